"""Kept only for saved copies of 09_heuristics from release 0.3. Today's notebook uses `carrying_over`."""

import time
from collections.abc import Collection

import numpy as np
import pandas as pd

from dynadapt.core.adaptation import periods
from dynadapt.core.best_of import best_of
from dynadapt.core.tsp import TSP
from dynadapt.estimates import Estimate
from dynadapt.study.extensions.controls import ADAPTATION, RESTARTS, restarts_worth
from dynadapt.study.extensions.horizon import random_instances
from dynadapt.study.statistics import mean, over_instances, tabulate
from dynadapt.study.trials import Row
from dynadapt.toolkit.tours.local_search import LocalSearch

LEAD = "lead"


def instances(sizes: Collection[int], of_the_largest: int, seed: int) -> dict[str, TSP]:
    """Small instances cost little and vary more, so a size that is k times smaller gets k times as many."""
    groups = (random_instances([n], of_the_largest * (max(sizes) // n), seed) for n in sorted(sizes))
    return {name: problem for group in groups for name, problem in group.items()}


def periods_or_restarts(problem: TSP, rng: np.random.Generator, T: int, N: int) -> Row:
    """The percent taken off the best of N local searches: by the periods, and by as much work in further restarts.

    A search tries all pairs of stops, so its work is counted as their square.
    """
    search, further = LocalSearch(), restarts_worth(problem.n, T, N, lambda n: n * n) - N
    history = periods(problem, search, T, N, rng)
    departure, began = next(history).cost, time.thread_time()
    adapted, driven = min([departure, *(period.cost for period in history)]), time.thread_time()
    restarted = min(departure, *best_of(problem, search, further, rng)[1]) if further else departure
    return {
        "stops": problem.n,
        ADAPTATION: 100 * (1 - adapted / departure),
        RESTARTS: 100 * (1 - restarted / departure),
        LEAD: 100 * (restarted - adapted) / departure,
        "periods_cpu_seconds": driven - began,
        "restarts_cpu_seconds": time.thread_time() - driven,
    }


def _added(runs: pd.DataFrame, by: str) -> Estimate:
    """Each instance has one run, so the instances are the sample."""
    return mean(over_instances(runs), by)


def by_size(runs: pd.DataFrame) -> pd.DataFrame:
    return tabulate(
        runs,
        "stops",
        instances=len,
        periods_add_percent=lambda rows: _added(rows, ADAPTATION),
        restarts_add_percent=lambda rows: _added(rows, RESTARTS),
        lead_in_points=lambda rows: _added(rows, LEAD),
        periods_cpu_seconds=lambda rows: rows["periods_cpu_seconds"].mean(),
        restarts_cpu_seconds=lambda rows: rows["restarts_cpu_seconds"].mean(),
    )


def curves(runs: pd.DataFrame) -> pd.DataFrame:
    both = runs.melt(["instance", "stops"], [ADAPTATION, RESTARTS], "strategy", "added")
    return tabulate(both, ["strategy", "stops"], added_percent=lambda rows: _added(rows, "added"))
