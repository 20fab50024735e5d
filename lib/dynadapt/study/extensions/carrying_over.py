"""The tables of 09_heuristics: what adaptation does for other heuristics than the paper's GA.

Its runs have a column for the length that each method reached, and `departure` for the best of the first N runs.
"""

from collections.abc import Collection, Sequence
from functools import partial

import pandas as pd

from dynadapt.core.tsp import TSP
from dynadapt.estimates import Estimate
from dynadapt.study.best_known import BestKnown
from dynadapt.study.extensions.controls import ADAPTATION, RESTARTS
from dynadapt.study.extensions.instance_sets import scattered
from dynadapt.study.statistics import level, mean, over_instances, percent_above, saving, tabulate, where


def by_heuristic(runs: pd.DataFrame, best: BestKnown, by: str | list[str] = "heuristic") -> pd.DataFrame:
    return tabulate(
        runs,
        by,
        gap_of_one_run_percent=lambda rows: percent_above(rows, best.lengths, "mean_run"),
        periods_gain_percent=lambda rows: saving(rows, "departure", ADAPTATION),
        lead_over_restarts_percent=lambda rows: saving(rows, RESTARTS, ADAPTATION),
    )


def shortest(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with the column `cost`, as `best_known` needs it."""
    return runs.assign(cost=runs[[ADAPTATION, RESTARTS]].min(axis=1))


def growing_instances(sizes: Collection[int], of_the_largest: int, seed: int) -> dict[str, TSP]:
    """Small instances cost little and vary more, so a size that is k times smaller gets k times as many, up to 3."""
    counts = {n: of_the_largest * min(max(sizes) // n, 3) for n in sorted(sizes)}
    return scattered(counts, seed, "local search")


def lead(runs: pd.DataFrame, of: str, over: str) -> Estimate:
    """By how many percent one column is shorter than another. Each instance has one run, so they are the sample."""
    return mean(over_instances(runs.assign(shorter=100 * (1 - runs[of] / runs[over]))), "shorter")


def gains_by_size(runs: pd.DataFrame, methods: Sequence[str]) -> pd.DataFrame:
    """A row for each size and method: its gain over the plan at departure, and its whole CPU time."""

    def seconds(rows: pd.DataFrame, method: str) -> float:
        return float(rows[f"{method} seconds"].mean())

    tables = [
        tabulate(
            runs.assign(method=method),
            ["stops", "method"],
            instances=len,
            gain_percent=partial(lead, of=method, over="departure"),
            cpu_seconds=partial(seconds, method=method),
        )
        for method in methods
    ]
    return pd.concat(tables).sort_values("stops", kind="stable", ignore_index=True)


def leads_by_size(runs: pd.DataFrame, rivals: Sequence[str]) -> pd.DataFrame:
    """Adaptation's lead over each rival: a row for each size."""
    return tabulate(runs, "stops", **{rival: partial(lead, of=ADAPTATION, over=rival) for rival in rivals})


def with_gaps(constructed: pd.DataFrame, best: BestKnown) -> pd.DataFrame:
    """The runs of the constructive heuristics, each with its gap to the page's best known length."""
    return constructed.assign(gap_percent=100 * (constructed["cost"] / constructed["instance"].map(best.lengths) - 1))


def constructive(gaps: pd.DataFrame, checks: pd.DataFrame) -> pd.DataFrame:
    """These heuristics have no randomness, so the intervals are over the instances that each could solve."""

    def checks_of(rows: pd.DataFrame) -> pd.DataFrame:
        return where(checks, heuristic=rows["heuristic"].iloc[0])

    return tabulate(
        over_instances(gaps),
        "heuristic",
        gap_percent=partial(mean, column="gap_percent"),
        instances_solved=lambda rows: int(rows["gap_percent"].count()),
        conh=lambda rows: level(over_instances(checks_of(rows))),
        instances_checked=lambda rows: checks_of(rows)["instance"].nunique(),
    )
