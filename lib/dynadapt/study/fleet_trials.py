"""One fleet's adaptation beside plain restarts, and the table that sums up many such runs."""

import math
from typing import Any

import numpy as np
import pandas as pd

from dynadapt.core.adaptation import periods
from dynadapt.core.protocols import Heuristic, solve, visited_after
from dynadapt.problems.fleet import Fleet
from dynadapt.study.statistics import level, saving, tabulate, where


def further_restarts(n: int, T: int, N: int) -> int:
    """The runs on the whole problem that take the effort of all runs on remainders, counted as stops × iterations."""
    stops_left = sum(n - visited_after(t, T, n) for t in range(1, T))
    return math.ceil(N * stops_left / max(n - 1, 1))


def contest(problem: Fleet, rng: np.random.Generator, heuristic: Heuristic, T: int, N: int) -> dict[str, Any]:
    """Both sides start from the same best of N runs. One spends its further effort under way, the other at the depot.

    The figures are distances, also where vehicles come first, and NaN where no feasible plan was found.
    """
    adaptation_rng, restart_rng = rng.spawn(2)
    history = list(periods(problem, heuristic, T, N, adaptation_rng))
    count = further_restarts(problem.n, T, N)
    singles = [solve(problem, heuristic, child) for child in restart_rng.spawn(max(count, 1))]
    feasible = [problem.distance(plan) for plan in singles if not problem.violations(plan)]
    plans = {
        "at_departure": history[0].plan,
        "adapted": history[-1].plan,
        "restarts": min([history[0].plan, *singles[:count]], key=problem.cost),
    }
    row = {"one_run": float(np.mean(feasible)) if feasible else math.nan}
    for name, plan in plans.items():
        drivable = not problem.violations(plan)
        row[name] = problem.distance(plan) if drivable else math.nan
        row[f"{name}_vehicles"] = len(problem.trips(plan)) if drivable else math.nan
    return row


def summary(contests: pd.DataFrame, checks: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group: conH, the gain over one run, the part of it made under way, and the lead over restarts."""

    def own_checks(runs: pd.DataFrame) -> pd.DataFrame:
        return where(checks, **runs[by].iloc[0].to_dict())

    return tabulate(
        contests,
        by,
        conh=lambda runs: level(own_checks(runs).reindex(columns=["instance", "run", "period"])),
        gain_percent=lambda runs: saving(runs, "one_run", "adapted"),
        under_way_percent=lambda runs: saving(runs, "at_departure", "adapted", base="one_run"),
        lead_over_restarts_percent=lambda runs: saving(runs, "restarts", "adapted", base="one_run"),
        infeasible=lambda runs: int(runs["adapted"].isna().sum()),
    )
