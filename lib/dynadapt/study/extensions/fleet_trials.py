"""The measurements and tables with which notebook 12 compares a fleet's adaptation with other uses of its effort."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from dynadapt.core.adaptation import Adaptation, periods
from dynadapt.core.protocols import Heuristic, Plan, solve
from dynadapt.core.streams import stream
from dynadapt.estimates import Estimate
from dynadapt.study.extensions.controls import ADAPTATION, LONG_RUN, RESTARTS, restarts_worth
from dynadapt.study.statistics import level, saving, stacked, tabulate, where
from dynadapt.toolkit.fleets.problem import Fleet

_SEEDS_TO_TRY = 10  # for a picture in which the plan changes
_COLUMN_OF = {ADAPTATION: "adapted", RESTARTS: "restarts", LONG_RUN: "long_run"}


def distances(problem: Fleet, plans: Mapping[str, Plan], single_runs: Sequence[Plan]) -> dict[str, float]:
    """Each named plan's distance and number of vehicles, and as `one_run` the mean distance of the single runs.

    The figures are distances, also for a problem that counts vehicles first. An infeasible plan, or None, gives NaN.
    """
    feasible = [problem.distance(plan) for plan in single_runs if not problem.violations(plan)]
    row = {"one_run": float(np.mean(feasible)) if feasible else math.nan}
    for name, plan in plans.items():
        drivable = plan is not None and not problem.violations(plan)
        row[name] = problem.distance(plan) if drivable else math.nan
        row[f"{name}_vehicles"] = len(problem.trips(plan)) if drivable else math.nan
    # Equal lengths must come out equal, or a test would find the last bit's difference in every run significant.
    return {name: float(f"{value:.12g}") for name, value in row.items()}


def instructive(problem: Fleet, heuristic: Heuristic, T: int, N: int, seed: int) -> Adaptation | None:
    """An adaptation in which the plan changes, from the first of ten seeds that gives one."""
    for attempt in range(_SEEDS_TO_TRY):
        history = tuple(periods(problem, heuristic, T, N, stream(seed + attempt)))
        if any(period.replaced for period in history):
            return Adaptation(history)
    return None


def summary(contests: pd.DataFrame, checks: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group: conH, the gain over one run, the part of it made on the way, and the lead over each rival."""

    def own_checks(runs: pd.DataFrame) -> pd.DataFrame:
        group = runs[by].iloc[0].to_dict()
        # A heuristic that never found a feasible plan made no checks, and its table lacks these columns.
        return where(checks, **group).reindex(columns=["instance", "run", "period"])

    def saved_over(column: str) -> Callable[[pd.DataFrame], Estimate]:
        return lambda runs: saving(_feasible(runs), column, "adapted", base="one_run")

    rivals = [column for column in ("restarts", "long_run") if column in contests]
    return tabulate(
        contests,
        by,
        conh=lambda runs: level(own_checks(runs)),
        gain_percent=saved_over("one_run"),
        under_way_percent=saved_over("at_departure"),
        **{f"lead_over_{rival}_percent": saved_over(rival) for rival in rivals},
        infeasible=lambda runs: int(runs["adapted"].isna().sum()),
    )


def savings(contests: pd.DataFrame) -> pd.DataFrame:
    """By how many percent each strategy shortens the plan at departure."""
    feasible = _feasible(contests)
    ends = {name: feasible.assign(end=feasible[column]) for name, column in _COLUMN_OF.items() if column in contests}
    return tabulate(
        stacked(ends, "strategy"),
        ["budget", "instance", "strategy"],
        saving_percent=lambda runs: saving(runs, "at_departure", "end", base="one_run"),
    )


def _feasible(contests: pd.DataFrame) -> pd.DataFrame:
    return contests.dropna(subset=["one_run", "adapted"])


# The rest is kept for the fleet benchmark, and for saved copies of notebook 12 from releases 0.2 and 0.3.


def contest(problem: Fleet, rng: np.random.Generator, heuristic: Heuristic, T: int, N: int) -> dict[str, float]:
    """Adaptation against restarts of equal effort, both from the same best of N runs."""
    adaptation_rng, restart_rng = rng.spawn(2)
    history = list(periods(problem, heuristic, T, N, adaptation_rng))
    count = restarts_worth(problem.n, T, N) - N
    singles = [solve(problem, heuristic, child) for child in restart_rng.spawn(max(count, 1))]
    plans = {
        "at_departure": history[0].plan,
        "adapted": history[-1].plan,
        "restarts": min([history[0].plan, *singles[:count]], key=problem.cost),
    }
    return distances(problem, plans, singles)
