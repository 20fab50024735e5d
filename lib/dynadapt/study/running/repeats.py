"""Repeat a trial over problems, settings and runs, and gather tidy rows."""

import json
import shutil
import time
import traceback
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, TextIO

import pandas as pd
from numba.core import event

from dynadapt.core.protocols import name_of
from dynadapt.core.streams import stream
from dynadapt.cores import Cores
from dynadapt.errors import DynadaptError, InputError
from dynadapt.readers_code import is_readers_file
from dynadapt.study.running import library_code, progress, saved_runs, workers
from dynadapt.study.running.descriptions import describe, without_code_marks
from dynadapt.study.running.fingerprints import Fingerprint, fingerprint
from dynadapt.study.running.kernel.history import CellRun
from dynadapt.study.running.saved_runs import Key, Rows, Run

Trial = Callable[..., dict[str, Any] | Rows]  # (problem, rng, **settings) -> one row or several


class Each(dict[Any, Any]):
    """A setting that `Experiment.repeat` varies. Every combination of such settings is run.

    The rows get a column with the setting's name, which holds the label of the value that each run used.

    Parameters
    ----------
    values : list or dict
        The values, each of which is its own label; or a dict from label to value, as in ``{"GA": ga}``.

    Raises
    ------
    InputError
        If `values` is neither, or if two different values would get the same label.

    Examples
    --------
    >>> import dynadapt as da
    >>> da.Each([2, 5])
    {2: 2, 5: 5}
    >>> list(da.Each({"greedy": da.Greedy(), "local search": da.LocalSearch()}))
    ['greedy', 'local search']
    """

    def __init__(self, values: Mapping[Any, Any] | Iterable[Any]) -> None:
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"Each takes a list or a dict of values, as in Each([1, 2]), not {values!r}")
        super().__init__(values if isinstance(values, Mapping) else {})
        for value in () if isinstance(values, Mapping) else values:
            # A label seeds the runs, so it must read the same in every process.
            is_own_label = isinstance(value, Hashable) and " at 0x" not in repr(value)
            label = value if is_own_label else without_code_marks(describe(value))
            if self.setdefault(label, value) is not value and not is_own_label:
                raise InputError(f"two values of Each are called {label}: label them, as in Each({{'a': …, 'b': …}})")


class ByInstance(dict[str, Any]):
    """A setting with its own value for each instance."""


@dataclass(frozen=True)
class Case:
    """One problem with one combination of settings."""

    columns: dict[str, Any]
    labels: tuple[Any, ...]  # of its random streams, after instance and run
    problem: Any
    settings: dict[str, Any]


def cases(problems: Mapping[str, Any], settings: Mapping[str, Any], label: str | None) -> list[Case]:
    """Every combination. Each has streams of its own, unless `label` is None: then all share those of the seed."""
    varied = {name: each for name, each in settings.items() if isinstance(each, Each)}
    found = []
    for chosen in product(*varied.values()):
        labels = dict(zip(varied, chosen, strict=True))
        values = {**settings, **{name: varied[name][label] for name, label in labels.items()}}
        streams = () if label is None else (label, *chosen)
        for instance, problem in problems.items():
            own = {name: value[instance] if isinstance(value, ByInstance) else value for name, value in values.items()}
            found.append(Case({**labels, "instance": instance}, streams, problem, own))
    return found


def fingerprints(trial: Trial, cases: Sequence[Case], *, without_seconds: bool = False) -> list[Fingerprint]:
    """For each case, all that its runs depend on but for the seed and the library's code."""
    of_problem = {id(case.problem): case.problem for case in cases}
    of_problem = {key: fingerprint(problem) for key, problem in of_problem.items()}
    found = []
    for case in cases:
        problem = of_problem[id(case.problem)]
        labels = [str(label) for label in (case.columns["instance"], *case.labels)]
        settings = dict(sorted(case.settings.items()))
        own = fingerprint(trial, labels, problem.digest, settings, without_seconds=without_seconds)
        is_library_only = own.is_library_only and problem.is_library_only
        found.append(Fingerprint(own.digest, is_library_only, own.has_time_limit, own.doubt or problem.doubt))
    return found


# The cases of the reader's code whose runs this process has finished, each with the run of a cell that asked for them.
# Unless that cell then failed, running it again computes them again: the code may read data that has changed.
_finished_here: dict[str, CellRun | None] = {}


def repeat(
    trial: Trial,
    cases: Sequence[Case],
    runs: int,
    seed: int,
    *,
    jobs: int,
    folder: Path,
    title: str,
    screen: TextIO,
    durations: bool = False,
    clocked: bool = False,
    cell_run: CellRun | None = None,
) -> pd.DataFrame:
    """New runs are saved in `folder`, as runs/NOTEBOOK/NAME. Those that any notebook has saved are used again."""

    def tell(news: str) -> None:
        progress.say(screen, f"  {title}: {news}")

    prints = fingerprints(trial, cases)
    names = [fingerprint(library_code.CODE, each.digest, seed).digest for each in prints]
    library_doubt = library_code.doubt()
    if doubt := library_doubt or next((each.doubt for each in prints if each.doubt), ""):
        tell(f"these runs are computed afresh and not saved, because {doubt}")
    savable = {name: each for name, each in zip(names, prints, strict=True) if not (library_doubt or each.doubt)}
    by_the_clock = {name for name, each in savable.items() if clocked or each.has_time_limit}
    storable = {name for name, each in savable.items() if each.is_library_only} - by_the_clock
    cores = Cores.of_this_command()
    askers = [_finished_here.pop(name) for name in savable if name in _finished_here]
    if any(asker is None or not asker.has_failed for asker in askers):
        shutil.rmtree(folder, ignore_errors=True)

    names = [name if name in savable else f"case {place}" for place, name in enumerate(names)]
    # Run by run rather than case by case, so that quick and slow tasks mix evenly in batches and in the progress bar.
    wanted = {(name, run): case for run in range(runs) for name, case in zip(names, cases, strict=True)}
    with cores.claiming(savable):  # another notebook may be making these very runs
        stored = _among(saved_runs.read_finished(storable), wanted)
        resumed = _among(saved_runs.read_unfinished(folder.parents[1], savable), wanted.keys() - stored.keys())
        if stored:
            tell(f"reusing {len(stored):,} finished runs of {len(wanted):,} from the store of earlier runs")
        if resumed:
            tell(f"going on from {len(resumed):,} saved runs of {len(wanted):,}")
        done = stored | resumed
        missing = [key for key in wanted if key not in done]
        tasks = [partial(_run, trial, wanted[key], seed, key[1]) for key in missing]
        finished = workers.as_completed(tasks, jobs, lambda news: progress.say(screen, f"  {news}"))
        bar = progress.bar(screen, title, len(wanted), len(done))
        with saved_runs.appending(folder) as save, bar as advance, closing(finished):
            for place, outcome in finished:
                done[missing[place]] = outcome
                if missing[place][0] in savable:
                    save(missing[place], outcome)
                advance()
        if new := {key: run for key, run in done.items() if key[0] in storable and key not in stored}:
            saved_runs.keep_finished(new)
    if cores.folder is None:  # the runner goes on from all that it has saved, until it has published
        _finished_here.update(dict.fromkeys(savable.keys() - storable, cell_run))
        if by_the_clock:
            shutil.rmtree(folder, ignore_errors=True)
    return _table(cases, [[done[name, run] for run in range(runs)] for name in names], durations)


def _among(runs: Mapping[Key, Run], keys: Iterable[Key]) -> dict[Key, Run]:
    return {key: runs[key] for key in keys if key in runs}


def _table(cases: Sequence[Case], outcomes: Sequence[Sequence[Run]], durations: bool) -> pd.DataFrame:
    table = pd.DataFrame(
        {**case.columns, "run": run, **row, **({"seconds": seconds} if durations else {})}
        for case, runs in zip(cases, outcomes, strict=True)
        for run, (rows, seconds) in enumerate(runs)
        for row in rows
    )
    return table if len(table) else pd.DataFrame(columns=[*(cases[0].columns if cases else ["instance"]), "run"])


def _run(trial: Trial, case: Case, seed: int, run: int) -> Run:
    """Every run is timed, since a later notebook may ask how long it took. Compiling and loading code do not count."""
    rng = stream(seed, case.columns["instance"], run, *case.labels)
    compiling: list[float] = []
    try:
        with event.install_timer("numba:compiler_lock", compiling.append):
            began = time.perf_counter()
            outcome = trial(case.problem, rng, **case.settings)
            seconds = time.perf_counter() - began
        rows = _as_read_back(outcome)
        if not getattr(trial, "__module__", "").startswith("dynadapt."):
            _require_own_columns(rows, {**case.columns, "run": run})
    except (Exception, SystemExit) as error:
        raise _failure(error, trial, case, run) from error
    return rows, max(seconds - sum(compiling), 1e-6)


def _as_read_back(outcome: Any) -> Rows:
    """The rows as they would come from disk, so that a resumed experiment has the same ones."""

    def plain(value: Any) -> Any:
        if not hasattr(value, "tolist"):
            raise InputError(f"a trial's row may hold numbers, text and lists, but not a {type(value).__name__}")
        return value.tolist()

    rows = [outcome] if isinstance(outcome, dict) else outcome
    if not isinstance(rows, list | tuple) or not all(isinstance(row, dict) for row in rows):
        raise InputError(f"a trial returns a dict such as {{'cost': 1.5}}, or a list of dicts, not {outcome!r:.60}")
    return json.loads(json.dumps(rows, default=plain))


def _require_own_columns(rows: Rows, ours: Mapping[str, Any]) -> None:
    for row in rows:
        for name in row.keys() & ours.keys():
            if str(row[name]) != str(ours[name]) and row[name] != ours[name]:
                raise InputError(f"its row has a column {name}, which `repeat` fills in itself. Give it another name")


def _failure(error: BaseException, trial: Trial, case: Case, run: int) -> DynadaptError:
    """It names the reader's line, because a traceback does not survive the way back from a worker."""
    heuristics = [name_of(setting) for setting in case.settings.values() if callable(setting)]
    heuristic = case.settings.get("heuristic")
    while callable(inner := getattr(heuristic, "heuristic", None)):  # as in BestOf and Adapted
        heuristic = inner
    culprit = name_of(heuristic) if callable(heuristic) else " with ".join([name_of(trial), *heuristics[:1]])
    labels = "".join(f", {name}={label}" for name, label in case.columns.items() if name != "instance")
    cause = str(error) if isinstance(error, DynadaptError) else f"{type(error).__name__}: {error}".removesuffix(": ")
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_readers_file(frame.filename)]
    for frame in [frame for frame in frames if not frame.filename.startswith("<")][-1:]:
        file = Path(frame.filename)
        cause += f" (in {frame.name}, line {frame.lineno} of {'its cell' if file.stem.isdigit() else file.name})"
    kind = type(error) if type(error).__module__ == DynadaptError.__module__ else DynadaptError
    text = f"{culprit} failed on {case.columns['instance']} in run {run}{labels}: {cause}"
    return kind(text)  # type: ignore[return-value]
