"""The comparison of 06_controls for a heuristic that has no count of work: equal effort is then equal CPU time."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dynadapt.core.adaptation import periods
from dynadapt.core.protocols import Heuristic, Problem
from dynadapt.study import equal_time
from dynadapt.study.experiment import ByInstance, Each, Experiment
from dynadapt.study.extensions.controls import ADAPTATION, LONG_RUN, RESTARTS
from dynadapt.study.extensions.divisions import ADAPTATIONS, EQUAL_WAIT, EQUAL_WORK, WARM_ADAPTATION, can_start_warm
from dynadapt.study.statistics import where
from dynadapt.study.trials import Row

Seconds = Mapping[tuple[str, int], float]  # by limit and N


def compare(experiment: Experiment, runs: int, T: int, efforts: Sequence[int]) -> pd.DataFrame:
    """Time the adaptations with each N in `efforts`, and then give the rivals those times."""
    heuristic = experiment.heuristic
    adaptations = ADAPTATIONS if can_start_warm(heuristic) else [ADAPTATION]
    rivals = [RESTARTS, LONG_RUN] if equal_time.takes_seconds(heuristic) else [RESTARTS]
    adapted = experiment.repeat(
        "timed_adaptations",
        timed_adaptation,
        runs,
        clocked=True,
        heuristic=heuristic,
        division=Each(adaptations),
        T=T,
        N=Each(efforts),
    )
    others = experiment.repeat(
        "timed_rivals",
        timed_rival,
        runs,
        clocked=True,
        heuristic=heuristic,
        division=Each(rivals),
        limit=Each([EQUAL_WORK, EQUAL_WAIT]),
        N=Each(efforts),
        seconds=seconds_allowed(adapted),
    )
    return pd.concat([adapted.assign(limit=EQUAL_WORK), others], ignore_index=True)


def timed_adaptation(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, division: str, T: int, N: int
) -> Row:
    """One adaptation, with its CPU time in all and before departure."""

    def adapt(rng: np.random.Generator) -> Row:
        began = equal_time.cpu_time()
        history = periods(problem, heuristic, T, N, rng, warm=division == WARM_ADAPTATION)
        departure = next(history)
        wait = equal_time.cpu_time() - began
        last = [departure, *history][-1]
        return {"wait_seconds": wait, "cost": last.cost}

    row, seconds = equal_time.measured(adapt, rng)
    return {"cpu_seconds": seconds, **row}


def seconds_allowed(adapted: pd.DataFrame) -> ByInstance:
    """For each instance, the mean times of the cold adaptations: in all, and before departure."""
    allowed = ByInstance()
    for (instance, N), rows in where(adapted, division=ADAPTATION).groupby(["instance", "N"]):
        times = allowed.setdefault(instance, {})
        times[EQUAL_WORK, int(N)] = float(rows["cpu_seconds"].mean())
        times[EQUAL_WAIT, int(N)] = max(float(rows["wait_seconds"].mean()), 1e-6)  # a coarse clock may show 0
    return allowed


def timed_rival(
    problem: Problem,
    rng: np.random.Generator,
    heuristic: Heuristic,
    division: str,
    limit: str,
    N: int,
    seconds: Seconds,
) -> Row:
    """Restarts or one long run, for as long as adaptation took in all or before departure."""
    spend = equal_time.restarts if division == RESTARTS else equal_time.long_run
    return spend(problem, rng, heuristic, seconds[limit, N])


def explanation(heuristic: Heuristic, name: str) -> str:
    """What the page says about the measure of effort and the rivals."""
    measure = (
        f"{name} has no count of work, so equal work here means equal CPU time. Each rival gets the time that "
        "adaptation took on that instance. These runs do not repeat exactly."
    )
    if equal_time.takes_seconds(heuristic):
        return f"{measure} It can run for a given time, so the rivals are restarts and one long run."
    return f"{measure} It cannot run for a given time, so the only rival is restarts."
