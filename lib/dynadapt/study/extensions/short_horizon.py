"""The sizes of the GA's runs in 16_horizon, and that notebook's tables.

Its runs have a row for each *ending*: each way to go on from one first plan.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.estimates import Estimate
from dynadapt.study.best_known import BestKnown
from dynadapt.study.statistics import mean, over_instances, percent_above, share, tabulate, where

SHORT_HORIZON = "short horizon"
_USUAL_STOPS = 100  # the size for which a GA's own generations are about right

Groups = Mapping[str, pd.DataFrame]  # the runs on each group of instances


def generations_for(ga: GeneticAlgorithm, n: int) -> int:
    """The generations that a population needs to settle grow about as the square root of the stops."""
    return max(1, round(ga.generations * math.sqrt(n / _USUAL_STOPS)))


def one_run(ga: GeneticAlgorithm, n: int) -> GeneticAlgorithm:
    """The paper's GA, with more generations where the problem needs them. Its work is the unit of effort."""
    return replace(ga, generations=max(ga.generations, generations_for(ga, n)))


def sized(ga: GeneticAlgorithm, sizes: Sequence[int], work: float) -> GeneticAlgorithm:
    """The GA whose population is as large as `work` allows, for one run on a problem of each of these sizes."""
    generations = generations_for(ga, max(sizes))
    work_per_member = sum(sizes) * (1 + ga.children * generations)
    return replace(ga, generations=generations, population=max(2, int(work / work_per_member)))


def gaps_by_horizon(runs: pd.DataFrame, best: Mapping[str, float]) -> pd.DataFrame:
    return tabulate(runs, "horizon", gap_percent=lambda rows: percent_above(rows, best))


def best_horizon(runs: pd.DataFrame) -> int:
    """The horizon with the shortest routes, or the smaller of two that are equally good. Instances weigh the same."""
    relative_lengths = runs["cost"] / runs.groupby("instance")["cost"].transform("mean")
    return int(relative_lengths.groupby(runs["horizon"]).mean().idxmin())


def lead(runs: pd.DataFrame, of: str, over: str) -> Estimate:
    """By how many percent one ending is shorter than another that went on from the same first plan."""
    lengths = runs.pivot_table("cost", ["instance", "run"], "ending").reset_index()
    lengths["shorter"] = 100 * (1 - lengths[of] / lengths[over])
    return mean(_as_sample(lengths), "shorter")


def at_greatest_effort(runs: pd.DataFrame) -> pd.DataFrame:
    return where(runs, N=runs["N"].max())


def standings(groups: Groups, best: BestKnown) -> pd.DataFrame:
    """Each ending's gap and CPU time at the greatest effort."""
    runs = pd.concat([at_greatest_effort(rows).assign(instances=name) for name, rows in groups.items()])
    runs["gap"] = 100 * (runs["cost"] / runs["instance"].map(best.lengths) - 1)
    return tabulate(
        runs,
        ["instances", "ending"],
        gap_percent=lambda rows: mean(_as_sample(rows), "gap"),
        cpu_milliseconds=lambda rows: 1000 * rows["cpu_seconds"].mean(),
    )


def leads(groups: Groups, rivals: Sequence[str]) -> pd.DataFrame:
    """The short horizon's lead over each rival: a row for each group of instances and each N."""
    return pd.DataFrame(
        {"instances": name, "N": N, **{rival: lead(rows, SHORT_HORIZON, rival) for rival in rivals}}
        for name, runs in groups.items()
        for N, rows in runs.groupby("N")
    )


def levels(runs: pd.DataFrame) -> pd.DataFrame:
    """conH of each ending at the greatest effort, from the column `passed`: the share of a plan's checks."""
    return tabulate(at_greatest_effort(runs), "ending", conh=lambda rows: share(_as_sample(rows), "passed"))


def _as_sample(runs: pd.DataFrame) -> pd.DataFrame:
    """With one run on each instance, the intervals are over the instances."""
    return runs if runs["run"].nunique() > 1 else over_instances(runs)
