"""The paths that modules had in earlier releases. A reader's saved notebook imports them, so they keep working."""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module, util
from importlib.machinery import ModuleSpec
from types import ModuleType

_EXTENSIONS = (
    "calibration controls crossovers day driving fleet_trials horizon inventory_trials reading_scores readings scale "
    "survey sweeps"
)
# A folder takes its files along, but for those that have a line of their own.
MOVED = {
    "core.genetic.rivals": "core.genetic.other_crossovers",
    "core.randomness": "core.kernel_random",
    "drawing.fleet_maps": "toolkit.fleets.maps",
    "drawing.inventory_maps": "toolkit.inventory.maps",
    "drawing.pictures": "toolkit.pictures",
    "drawing.playground": "toolkit.playground",
    "drawing.replan_maps": "toolkit.replanning.maps",
    "formats.benchmarks": "formats",
    "formats.benchmarks.fleet": "toolkit.fleets.files",
    "formats.benchmarks.fleet.rows": "formats.rows",
    "formats.benchmarks.inventory": "toolkit.inventory.dimacs",
    "formats.loading": "toolkit.loading",
    "formats.plans": "toolkit.plans",
    "formats.plans.deliveries": "toolkit.inventory.deliveries",
    "formats.roads": "toolkit.roads",
    "formats.roads.osrm": "toolkit.roads.replies",
    "formats.saving": "toolkit.saving",
    "formats.sheets": "toolkit.sheets",
    "formats.sheets.tables": "formats.tables",
    "heuristics": "toolkit.tours",
    "heuristics.genetic": "core.genetic",
    "heuristics.inventory_search": "toolkit.inventory.search",
    "heuristics.lin_kernighan.routines": "jit",
    "heuristics.pyvrp": "toolkit.fleets.pyvrp",
    "heuristics.randomness": "core.kernel_random",
    "problems": "core",
    "problems.fleet": "toolkit.fleets",
    "problems.generate": "toolkit.tours.generate",
    "problems.inventory": "toolkit.inventory",
    "replanning": "toolkit.replanning",
    "study.maps": "drawing.maps",
    "study.running.cores": "cores",
    "study.playground": "toolkit.playground",
    **{f"study.{name}": f"study.extensions.{name}" for name in _EXTENSIONS.split()},
}
_CONTENTS = {"problems.fleet": "toolkit.fleets.problem", "problems.inventory": "toolkit.inventory.problem"}


def keep_old_paths() -> None:
    sys.meta_path.insert(0, _OldPaths())  # first, or Python would load a moved folder's files a second time


def _today(old: str) -> str | None:
    if old in MOVED:
        return MOVED[old]
    folder, _, name = old.rpartition(".")
    return f"{moved}.{name}" if folder and (moved := _today(folder)) else None


class _OldPaths:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != "dynadapt" or not (new := _today(old)) or not util.find_spec(f"dynadapt.{new}"):
            return None
        was_split = any(other.startswith(f"{old}.") for other in MOVED) or old in _CONTENTS
        home = f"dynadapt.{_CONTENTS.get(old, new)}"
        return ModuleSpec(name, self, loader_state=home, is_package=was_split)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """The old name becomes the very module of today. A folder that was split up stays apart, and forwards."""
        assert module.__spec__ is not None
        today = import_module(module.__spec__.loader_state)
        if hasattr(module, "__path__"):
            vars(module)["__getattr__"] = partial(getattr, today)
        else:
            sys.modules[module.__name__] = today
