"""The tables in which notebook 15 compares crossovers, and checks the consistency of a much better GA."""

import math
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from dynadapt.estimates import Estimate
from dynadapt.study.statistics import Optima, gain, level, percent_above, saving, tabulate, under_way, where

GREFENSTETTE = "Grefenstette"


def lead(runs: pd.DataFrame, mutation: str, rival: str) -> Estimate:
    """By how many percent Grefenstette's crossover gives shorter tours than the rival, with the same mutation."""
    same_mutation = where(runs, mutation=mutation)
    return gain(where(same_mutation, crossover=rival), where(same_mutation, crossover=GREFENSTETTE))


def best_rival(runs: pd.DataFrame, mutation: str, rivals: Iterable[str]) -> str:
    """The rival over which Grefenstette's crossover has the smallest lead."""
    return min(rivals, key=lambda rival: lead(runs, mutation, rival).value)


def curves(runs: pd.DataFrame, effort: str, optima: Optima) -> pd.DataFrame:
    """The mean gap for each mutation, crossover and value of the column `effort`."""
    return tabulate(runs, ["mutation", "crossover", effort], gap_percent=lambda rows: percent_above(rows, optima))


def by_instance(runs: pd.DataFrame, optima: Optima) -> pd.DataFrame:
    """The mean gap for each mutation and crossover, with a column for each instance."""
    gaps = {f"on {name}": partial(percent_above, base={name: optimum}) for name, optimum in optima.items()}
    return tabulate(runs, ["mutation", "crossover"], **gaps)


def consistency(checks: pd.DataFrame, adapted: pd.DataFrame, optima: Optima) -> pd.DataFrame:
    """For each heuristic: one run's gap, conH, the whole gain from adaptation, and what the periods add."""
    table = tabulate(checks, "heuristic", gap_percent=lambda rows: percent_above(rows, optima), conh=level)
    adaptations = [where(adapted, heuristic=name) for name in table["heuristic"]]
    return table.assign(
        gain_percent=[saving(rows, "mean_run", "cost") for rows in adaptations],
        periods_add_percent=[under_way(rows) for rows in adaptations],
    )


def regrets(checks: pd.DataFrame, optima: Optima) -> pd.DataFrame:
    """How good each heuristic's plans are on each instance, how often they are beaten, and by how much at most."""
    return tabulate(
        checks,
        ["instance", "heuristic"],
        gap_percent=lambda rows: percent_above(rows, optima),
        plans_without_a_gap_percent=lambda rows: _without_a_gap_percent(rows, optima),
        conh=level,
        greatest_saving_percent=greatest_saving,
    )


def greatest_saving(checks: pd.DataFrame) -> float:
    """The most that one violation would take off its plan, in percent."""
    return float((100 * checks["regret"] / checks["cost"]).fillna(0).max())


def _without_a_gap_percent(checks: pd.DataFrame, optima: Optima) -> float:
    optimum = optima[checks["instance"].iloc[0]]
    if optimum is None:
        return math.nan
    return 100 * float(np.isclose(checks["cost"], optimum, rtol=1e-11).mean())
