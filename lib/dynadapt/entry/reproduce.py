"""`dynadapt reproduce`: check every parameter, execute the notebooks, and publish their results together."""

import argparse
import difflib
import os
import re
import sys
import tempfile
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

from dynadapt.cores import Cores
from dynadapt.entry import cells, notebooks
from dynadapt.errors import DynadaptError, InputError
from dynadapt.study.running import agreement, folder, forecast, parameters, progress, workers

_FLAGS = {"-T": "periods", "-N": "runs a period, and plans an instance", "-M": "checks a plan", "--seed": "of all runs"}
_FLAGS["--jobs"] = "workers (default: -1, every core)"
_MOST_AT_ONCE = 3  # notebooks. Each may start a worker for every core, and workers take memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "settings",
        nargs="*",
        metavar="NAME=VALUE",
        help="for every notebook that has this parameter, as in T=10 or instances=eil51,stops.csv",
    )
    for flag, meaning in _FLAGS.items():
        parser.add_argument(flag, help=meaning)
    parser.add_argument("--quick", action="store_true", help="every notebook at a tiny size")
    parser.add_argument(
        "--only", action="append", metavar="NOTEBOOK", help="by name or number, or paper for §7; may be repeated"
    )
    parser.add_argument("--out", metavar="DIR", help="default: results, or with changed parameters my-results/...")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    parser.add_argument("--list", action="store_true", help="show the notebooks and their parameters, and run nothing")


def run(arguments: argparse.Namespace) -> int:
    given = _given(arguments)
    out, scheduler = given.pop("out", None), given.pop("scheduler", None) or os.environ.get(workers.SCHEDULER_VARIABLE)
    plans = _plans(_selected(arguments.only), given, arguments.quick)
    if arguments.list:
        for notebook, values in plans.items():
            print(notebook, *(f"\n    {name} = {value}" for name, value in values.items()), sep="")
        return 0
    _leave_out_fleets_without_pyvrp(plans, asked_for=bool(arguments.only) or "fleet_files" in given)
    changed: dict[str, Any] = {}
    for notebook, values in plans.items():
        parameters.check(notebook, values)
        changed |= parameters.changed(notebook, values)
    if scheduler:
        with workers.cluster(scheduler):
            pass
    results = folder.Folder(out or _default_out(changed, given, arguments.quick))
    results.require_usable(changed)
    with results.stage() as stage:
        # A cluster's workers hold none of our cores, though they may use them. Beside them only one notebook runs.
        cores = 1 if scheduler else workers.usable_cores(int(given.get("jobs", -1)))
        forecast.announce(plans, cores)
        _execute_all(plans, results, stage, scheduler, cores)
        results.publish(stage)
    print(f"Done: see {Path(results.shown) / 'README.md'}")
    if not changed:
        print(agreement.compare(results.path).summary)
    return 0


def _given(arguments: argparse.Namespace) -> dict[str, str]:
    """The settings as typed, by their names in lower case: make's users write OUT and SEED."""
    flags = {name: getattr(arguments, name) for name in [*(flag.strip("-") for flag in _FLAGS), "out", "scheduler"]}
    given = {name.lower(): text for name, text in flags.items() if text is not None}
    for setting in arguments.settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"expected NAME=VALUE, as in T=10, not {setting!r}")
        if given.setdefault(name.lower(), text) != text:
            raise InputError(f"{name} is given twice, as {given[name.lower()]} and as {text}")
    return given


def _selected(wanted: list[str] | None) -> list[str]:
    names = parameters.notebook_names()
    chosen = set()
    for word in (word for words in wanted or names for word in words.split(",")):
        stem = Path(word).stem
        found = [name for name in names if stem in (name, name[3:]) or stem.zfill(2) == name[:2]]
        found = list({"paper": parameters.PAPER, "study": parameters.STUDY}.get(word, found))
        if not found:
            raise InputError(f"there is no notebook {word!r}; there are {', '.join(names)}")
        chosen.update(found)
    return sorted(chosen)


def _plans(selected: list[str], given: dict[str, str], quick: bool) -> dict[str, dict[str, Any]]:
    """Each notebook's values: those of its parameters cell, then the quick ones, then those given."""
    plans, known = {}, {"out": "out", "scheduler": "scheduler"}
    for notebook in selected:
        kinds = {**parameters.preset(notebook), "jobs": -1}
        known |= {name.lower(): name for name in kinds}
        values = {name: value for name, value in cells.values(notebook).items() if name in kinds}
        values |= {**parameters.preset(notebook, "quick"), "jobs": 1} if quick else {}
        typed = {name: given[name.lower()] for name in kinds if name.lower() in given}
        plans[notebook] = values | {name: parameters.from_text(name, text, kinds[name]) for name, text in typed.items()}
    for name in sorted(given.keys() - known.keys()):
        near = difflib.get_close_matches(name, known, n=1)
        advice = f"did you mean {known[near[0]]}?" if near else f"there are {', '.join(known.values())}"
        raise InputError(
            f"{selected[0] + ' has no' if len(selected) == 1 else 'no notebook has a'} parameter {name}: {advice}"
        )
    return plans


def _leave_out_fleets_without_pyvrp(plans: dict[str, dict[str, Any]], asked_for: bool) -> None:
    """PyVRP is optional, and its absence must not cost the other notebooks' results at the very end."""
    for notebook in [name for name in plans if parameters.declaration(name).get("needs_pyvrp")]:
        from dynadapt.toolkit.fleets.pyvrp import require_pyvrp

        try:
            require_pyvrp()
        except DynadaptError as error:
            if asked_for:
                raise
            print(f"{notebook} is left out: {error}", flush=True)
            del plans[notebook]


def _default_out(changed: dict[str, Any], given: dict[str, str], quick: bool) -> str:
    words = ["quick"] * quick + [f"{name}={text}" for name, text in sorted(given.items()) if name != "jobs"]
    name = re.sub(r"[^\w=.-]+", "-", "_".join(words))[:80] or "edited"
    return folder.relative(folder.home() / (f"my-results/{name}" if changed else "results"))


def _execute_all(
    plans: dict[str, dict[str, Any]], results: folder.Folder, stage: Path, scheduler: str | None, count: int
) -> None:
    """Several side by side, on `count` cores in all. In threads, so that the main one is free to answer Ctrl-C."""
    waiting, lanes = deque(enumerate(plans, start=1)), min(count, len(plans), _MOST_AT_ONCE)

    def lane() -> None:
        """It keeps its core from one notebook to the next, and in the end leaves it to those that still run."""
        while not kernels.killed:
            try:
                place, notebook = waiting.popleft()
            except IndexError:
                cores.give()
                return
            began, label = time.monotonic(), f"[{place}/{len(plans)}] {notebook}"
            progress.say(sys.stdout, label)
            kernels.execute(notebook, plans[notebook])
            progress.say(sys.stdout, f"{label} took {time.monotonic() - began:.0f} s")

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as shared, ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
        cores = Cores.create(Path(shared), count, taken=lanes)
        kernels = notebooks.Kernels(results.path, stage, scheduler, cores, list(plans))
        try:
            for future in as_completed([pool.submit(lane) for _ in range(lanes)]):
                future.result()
        except BaseException:
            kernels.kill()
            raise
