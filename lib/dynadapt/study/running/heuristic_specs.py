"""The heuristic that `--heuristic` or a notebook's parameter names: one of ours, or the user's `module:function`."""

import ast
import importlib
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial, reduce, update_wrapper
from pathlib import Path
from typing import Any

import dynadapt as da
from dynadapt.errors import DynadaptError, InputError

SHORT_NAMES = {
    "lk": "LinKernighan",
    "eax": "EdgeAssembly",
    "ga": "GeneticAlgorithm",
    "plain": "PlainGeneticAlgorithm",
    "nn": "NearestNeighbour",
    "greedy": "Greedy",
    "insertion": "Insertion",
    "ls": "LocalSearch",
    "sa": "SimulatedAnnealing",
    "exact": "Exact",
    "random": "RandomTour",
    "pyvrp": "PyVRP",
    "irp": "InventorySearch",
}
_KINDS = {"Fleet": ("a fleet problem", "pyvrp"), "Inventory": ("an inventory routing problem", "irp")}
_SPELLINGS = {
    **SHORT_NAMES,
    **{name.lower(): name for name in SHORT_NAMES.values()},
    **{"genetic": "GeneticAlgorithm", "annealing": "SimulatedAnnealing", "nearestneighbor": "NearestNeighbour"},
    "plainga": "PlainGeneticAlgorithm",
}


def heuristic_for(spec: str, problem: Any) -> Any:
    """`spec` is a name, or a name with literal settings in brackets. Nothing in it is evaluated."""
    name, _ = split(spec)
    settings = settings_in(spec)
    with blamed_on(spec):
        found = _imported(name) if ":" in name else _ours(name, problem)
        if isinstance(found, type):
            return found(**settings)
    if not callable(found):
        raise InputError(f"heuristic {spec}: it must be a function (problem, rng) -> plan, not {found!r:.60}")
    return update_wrapper(partial(found, **settings), found, updated=()) if settings else found


def split(spec: str) -> tuple[str, str]:
    """The name, and the brackets with their settings, which may be empty."""
    match = re.fullmatch(r"(.*?)(\([^/]*\))?", spec.strip(), re.DOTALL)
    assert match is not None  # the pattern takes any text
    return match[1], match[2] or ""


def short_name(spec: str) -> str:
    """Without the module or file: "AntColony(ants=10)" for "aco:AntColony(ants=10)"."""
    name, brackets = split(spec)
    return name.rpartition(":")[2] + brackets.removesuffix("()")


def file_of(spec: str, folder: Path) -> Path | None:
    """The user's file that `spec` names when it is read in `folder`, if there is one."""
    module = split(spec)[0].rpartition(":")[0]
    path = folder / (module if module.endswith(".py") else f"{module.replace('.', '/')}.py")
    return path if module and path.is_file() else None


def _ours(name: str, problem: Any) -> Any:
    known = _SPELLINGS.get(re.sub(r"[-_ ]", "", name.lower()))
    if known is None:
        raise InputError(f"heuristic must be one of {', '.join(SHORT_NAMES)}, or module:function, not {name!r}")
    kind, fitting = _KINDS.get(type(problem).__name__, ("a TSP", "lk"))
    if {"PyVRP": "pyvrp", "InventorySearch": "irp"}.get(known, "lk") != fitting:
        raise InputError(f"{problem.name} is {kind}, which {known} does not solve; use --heuristic {fitting}")
    return getattr(da, known)


def settings_in(spec: str) -> dict[str, Any]:
    try:
        call = ast.parse(f"f{split(spec)[1] or '()'}", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(setting.arg): ast.literal_eval(setting.value) for setting in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise InputError(f"heuristic {spec}: settings are name=value, with text in quotes, as in ga(population=50)")


def _imported(name: str) -> Any:
    module, _, attribute = name.rpartition(":")
    folder = Path.cwd()
    if is_file := module.endswith(".py"):
        if not Path(module).is_file():
            raise InputError(f"heuristic {name}: there is no file {module}")
        folder, module = Path(module).resolve().parent, Path(module).stem
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        imported = importlib.import_module(module)
    finally:
        # From now on the folder comes last, so that a user's `signal.py` cannot stand in for Python's own.
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
    own = folder / f"{module}.py"
    if (is_file or own.is_file()) and Path(getattr(imported, "__file__", None) or "").resolve() != own.resolve():
        raise InputError(f"heuristic {name}: Python has another module called {module}; rename {own.name}")
    return reduce(getattr, attribute.split("."), imported)


@contextmanager
def blamed_on(*specs: str | None) -> Iterator[None]:
    """Report a heuristic's exception with the user's line that raised it."""
    try:
        yield
    except DynadaptError:
        raise
    except (Exception, SystemExit) as error:
        named = [spec for spec in specs if spec]
        files = {re.split(r"[./\\]", spec.partition(":")[0].removesuffix(".py"))[-1] for spec in named if ":" in spec}
        # From the text, because that is all that is left of a traceback in a worker.
        frames = re.findall(r'File "(.*?)", line (\d+)', "".join(traceback.format_exception(error)))
        places = [f" ({Path(file).name}, line {line})" for file, line in frames if Path(file).stem in files]
        cause = f"{type(error).__name__}: {error}".removesuffix(": ")
        raise DynadaptError(f"heuristic {' or '.join(named)} failed: {cause}{''.join(places[-1:])}") from None
