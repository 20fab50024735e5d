"""`dynadapt reproduce`: check every parameter, execute the notebooks, and publish their results together."""

import argparse
import os
import sys
import tempfile
import time
from collections import deque
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

from dynadapt.cores import Cores
from dynadapt.entry import notebooks, tasks
from dynadapt.entry.tasks import Task
from dynadapt.errors import DynadaptError, InputError
from dynadapt.study.running import (
    agreement,
    destinations,
    folder,
    forecast,
    parameters,
    progress,
    publishing,
    record,
    saved_runs,
    workers,
)
from dynadapt.study.running.destinations import Destination

_FLAGS = {
    "-T": "the number of periods",
    "-N": "the runs in each period, and the plans for each instance",
    "-M": "the checks of each plan",
    "--seed": "the seed of all runs",
    "--jobs": "the number of workers (default: -1, which is every core)",
}
_MOST_AT_ONCE = 3  # notebooks. Each may start a worker for every core, and workers take memory


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "settings",
        nargs="*",
        metavar="NAME=VALUE",
        help="a value for every notebook that has this parameter, as in T=10 or instances=eil51,stops.csv",
    )
    for flag, meaning in _FLAGS.items():
        parser.add_argument(flag, help=meaning)
    parser.add_argument("--quick", action="store_true", help="run every notebook at a tiny size")
    parser.add_argument(
        "--only",
        action="append",
        metavar="NOTEBOOK",
        help="one of ours by name or number; `paper` for the three of §7; `study` for the six that take any "
        "heuristic; or the path of your own .ipynb file. It may be repeated",
    )
    parser.add_argument("--out", metavar="DIR", help="default: results, or for any other run a folder in my-results")
    parser.add_argument("--fresh", action="store_true", help="compute every run, and reuse none from earlier commands")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="compute on this Dask cluster")
    parser.add_argument("--list", action="store_true", help="show the notebooks and their parameters, and run nothing")
    parser.add_argument(
        "--as-reference", action="store_true", help="for maintainers: treat edited notebooks as the new reference"
    )


def run(arguments: argparse.Namespace) -> int:
    given = _given(arguments)
    chosen = tasks.selected(arguments.only)
    tasks.give_values(chosen, given, arguments.quick)
    if arguments.list:
        for task in chosen:
            shown = (f"\n    {name} = {value}" for name, value in task.values.items() if name != "out")
            print(task.label, *shown, sep="")
        return 0
    chosen = _without_those_that_lack_pyvrp(chosen, asked_for=bool(arguments.only) or "fleet_files" in given)
    for task in chosen:
        task.check()
    scheduler = given.get("scheduler") or os.environ.get(workers.SCHEDULER_VARIABLE)
    if scheduler:
        with workers.cluster(scheduler):
            pass
    is_reference = all(task.is_ours and not task.changed for task in chosen)
    destination = _destination(chosen, given, arguments.quick)
    results = destination.folder
    if not is_reference:
        changed = ", ".join(dict.fromkeys(name for task in chosen for name in task.changed))
        is_ours = all(task.is_ours for task in chosen)
        results.require_unprotected(f"a run with changed parameters ({changed})" if is_ours else "your own notebook")
    results.require_usable([task.name for task in chosen])
    jobs = int(given.get("jobs", 1 if arguments.quick else -1))
    variables = {
        workers.SCHEDULER_VARIABLE: scheduler or "",
        publishing.JOBS_VARIABLE: str(jobs),
        record.AS_REFERENCE_VARIABLE: "1" if arguments.as_reference else "",
    }
    if arguments.fresh or is_reference:  # to compute the reference run again is the very purpose of asking for it
        variables[saved_runs.FRESH_VARIABLE] = "1"
    with results.stage() as stage:
        for earlier in results.work.glob("runs/*") if arguments.fresh else ():
            results.forget_saved_runs(earlier.name)
        # A cluster's workers hold none of our cores, though they may use them. Beside them only one notebook runs.
        cores = 1 if scheduler else workers.usable_cores(int(given.get("jobs", -1)))
        forecast.announce(
            {task.name: parameters.preset(task.name) | task.values for task in chosen if task.is_ours}, cores
        )
        kernels = notebooks.Kernels(results.path, stage, variables)
        _execute_all(chosen, kernels, cores)
        published = kernels.publish(destination)
    for target in published:
        print(f"Done: see {Path(target.shown) / 'README.md'}")
    if is_reference and published and not arguments.as_reference:
        print(agreement.compare(published[0].path).summary)
    return 0


def _given(arguments: argparse.Namespace) -> dict[str, str]:
    """The settings as typed. make's users write OUT and JOBS."""
    flags = {name: getattr(arguments, name) for name in [*(flag.strip("-") for flag in _FLAGS), "out", "scheduler"]}
    given = {name: text for name, text in flags.items() if text is not None}
    is_ours = not any(word.endswith(".ipynb") for word in arguments.only or ())
    for setting in arguments.settings:
        name, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"expected NAME=VALUE, as in T=10, not {setting!r}")
        if is_ours or name.lower() in tasks.OF_THE_COMMAND:
            name = next((known for known in (*flags, *given) if known.lower() == name.lower()), name.lower())
        if given.setdefault(name, text) != text:
            raise InputError(f"{name} is given twice, as {given[name]} and as {text}")
    return given


def _without_those_that_lack_pyvrp(chosen: list[Task], asked_for: bool) -> list[Task]:
    """PyVRP is optional, and its absence must not cost the other notebooks' results at the very end."""
    needing = [task for task in chosen if parameters.declaration(task.name).get("needs_pyvrp")]
    if needing:
        from dynadapt.toolkit.fleets.pyvrp import require_pyvrp

        try:
            require_pyvrp()
        except DynadaptError as error:
            if asked_for:
                raise
            for task in needing:
                print(f"{task.label} is left out: {error}", flush=True)
            return [task for task in chosen if task not in needing]
    return chosen


def _destination(chosen: list[Task], given: dict[str, str], quick: bool) -> Destination:
    readers = [task for task in chosen if not task.is_ours]
    if given.get("out"):
        return Destination(folder.Folder(given["out"]), is_default=False)
    if len(chosen) == len(readers) == 1 and isinstance(out := readers[0].values.get("out"), str) and out:
        return Destination(folder.Folder(folder.relative(readers[0].folder / Path(out).expanduser())), is_default=False)
    settings = sorted((name.lower(), text) for name, text in given.items() if name not in tasks.OF_THE_COMMAND)
    words = [task.label for task in readers[:1]] + ["quick"] * quick + [f"{name}={text}" for name, text in settings]
    path = folder.home_of(readers[0].folder) if readers else folder.home()
    if readers or any(task.changed for task in chosen):
        path = path / "my-results" / (destinations.folder_name("_".join(words)) or "edited")
    else:
        path = path / "results"
    return Destination(folder.Folder(folder.relative(path)), is_default=True)


def _execute_all(chosen: list[Task], kernels: notebooks.Kernels, count: int) -> None:
    """Several side by side, on `count` cores in all. In threads, so that the main one is free to answer Ctrl-C."""
    waiting = deque(enumerate(chosen, start=1))
    lanes = min(count, len(chosen), _MOST_AT_ONCE)

    def lane() -> None:
        """It keeps its core from one notebook to the next, and in the end leaves it to those that still run."""
        while not kernels.killed:
            try:
                place, task = waiting.popleft()
            except IndexError:
                cores.give()
                return
            began = time.monotonic()
            label = f"[{place}/{len(chosen)}] {task.label}"
            progress.say(sys.stdout, label)
            kernels.execute(task, cores)
            progress.say(sys.stdout, f"{label} took {time.monotonic() - began:.0f} s")

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as shared, ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
        cores = Cores.create(Path(shared), count, taken=lanes)
        try:
            for future in as_completed([pool.submit(lane) for _ in range(lanes)]):
                future.result()
        except BaseException:
            kernels.kill()
            raise
