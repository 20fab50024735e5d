"""The instances and tables with which notebook 17 compares adaptation with other uses of the same effort."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dynadapt.core.adaptation import periods
from dynadapt.core.best_of import BestOf
from dynadapt.core.consistency import distinct_names
from dynadapt.estimates import Estimate
from dynadapt.study.extensions.controls import ADAPTATION, LONG_RUN, RESTARTS, lead
from dynadapt.study.statistics import level, mean, percent_above, saving, tabulate, under_way, where
from dynadapt.study.trials import Row, plain, self_check
from dynadapt.toolkit.inventory.generate import generate
from dynadapt.toolkit.inventory.problem import Inventory
from dynadapt.toolkit.inventory.search import InventorySearch


def instances(
    customers: Sequence[int], days: int, vehicles: int, seed: int, files: Mapping[str, Inventory]
) -> dict[str, Inventory]:
    """A generated instance of each size, and then the reader's own."""
    generated = [generate(count, days, vehicles, seed) for count in customers]
    problems = [*generated, *files.values()]
    return dict(zip(distinct_names(problems), problems, strict=True))


def daily_check(problem: Inventory, rng: np.random.Generator, search: InventorySearch, M: int) -> list[Row]:
    """One plan, checked M times against the search that made it, with each day as a period."""
    return self_check(problem, rng, search, problem.days, M)


def summary(spent: pd.DataFrame, checks: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group: conH, the gain over one run, what the periods add, and adaptation's lead over each rival."""

    def adapted(runs: pd.DataFrame) -> pd.DataFrame:
        return where(runs, strategy=ADAPTATION)

    def own_checks(runs: pd.DataFrame) -> pd.DataFrame:
        group = runs[by].iloc[0].to_dict()
        # A search that never found a feasible plan made no checks, and its table lacks these columns.
        return where(checks.reindex(columns=["search", "instance", "run", "period"]), **group)

    return tabulate(
        spent,
        by,
        conh=lambda runs: level(own_checks(runs)),
        gain_percent=lambda runs: saving(adapted(runs), "mean_run", "cost"),
        periods_add_percent=lambda runs: under_way(adapted(runs)),
        lead_over_restarts_percent=lambda runs: lead(runs, RESTARTS),
        lead_over_long_run_percent=lambda runs: lead(runs, LONG_RUN),
        infeasible=lambda runs: int(np.isinf(runs["cost"]).sum()),
    )


def savings(spent: pd.DataFrame) -> pd.DataFrame:
    """What each strategy saves over the mean of the single runs with which the adaptations began."""

    def saved(runs: pd.DataFrame) -> Estimate:
        adapted = where(spent, search=runs["search"].iloc[0], strategy=ADAPTATION)
        return -percent_above(runs, adapted.groupby("instance")["mean_run"].mean())

    return tabulate(spent, ["search", "instance", "strategy"], saving_percent=saved)


def cpu_times(spent: pd.DataFrame) -> pd.DataFrame:
    """The mean CPU time of each strategy with each search."""
    return tabulate(spent, ["search", "strategy"], cpu_seconds=lambda runs: mean(runs, "cpu_seconds"))


# The rest is kept only for saved copies of notebook 17 from releases 0.2 and 0.3.

RIVALS = [RESTARTS, LONG_RUN]


def runs_worth(days: int, N: int) -> float:
    """The days that an adaptation plans, N · (days + … + 1), in runs on all the days."""
    return N * (days + 1) / 2


def at_equal_effort(
    problem: Inventory, rng: np.random.Generator, search: InventorySearch, strategy: str, N: int
) -> Row:
    """One run of the strategy with the iterations × days of an adaptation, rounded in favour of the rivals."""
    assert search.iterations is not None
    InventorySearch(iterations=0)(problem, np.random.default_rng(0))  # compiles, before the clock starts
    worth, began = runs_worth(problem.days, N), time.thread_time()
    if strategy == ADAPTATION:
        first, *later = periods(problem, search, problem.days, N, rng)
        row = {"mean_run": np.mean(first.offers), "after_0": first.cost, "cost": [first, *later][-1].cost}
    elif strategy == RESTARTS:
        row = plain(problem, rng, BestOf(search, math.ceil(worth)))
    else:
        row = plain(problem, rng, replace(search, iterations=math.ceil(worth * search.iterations)))
    return {**row, "cpu_seconds": time.thread_time() - began}
