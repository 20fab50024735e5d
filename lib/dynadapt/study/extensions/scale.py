"""The instances and tables with which notebook 13 follows conH and the gain from adaptation as instances grow."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from dynadapt.core.genetic import MAX_STOPS, GeneticAlgorithm
from dynadapt.core.tsp import TSP
from dynadapt.estimates import Estimate
from dynadapt.study.statistics import Optima, level, mean, percent_above, saving, tabulate, under_way, where
from dynadapt.toolkit.tours.generate import uniform


@dataclass(frozen=True)
class ScaledGA:
    """The GA with a number of generations for each stop of the problem or remainder, and never fewer than its default.

    With `whole_population`, the population also keeps growing with the stops, beyond the GA's usual limit.
    """

    generations_per_stop: float = 1.0
    whole_population: bool = False

    releases_gil: ClassVar[bool] = True

    def for_size(self, n: int) -> GeneticAlgorithm:
        """The GA that solves a problem of n stops."""
        usual = GeneticAlgorithm()
        generations = max(usual.generations, math.ceil(self.generations_per_stop * n))
        if not self.whole_population:
            return replace(usual, generations=generations)
        return replace(usual, generations=generations, max_population=max(2, math.ceil(usual.per_stop * n)))

    def __call__(self, problem: TSP, rng: np.random.Generator, start: np.ndarray | None = None) -> np.ndarray:
        return self.for_size(problem.n)(problem, rng, start)


def instances(sizes: Sequence[int], seed: int, files: Mapping[str, TSP], *, files_above: int = 0) -> dict[str, TSP]:
    """Uniform instances of these sizes, and the files with more stops than `files_above`, from the smallest up."""
    problems = {f"uniform{n}": uniform(n, seed) for n in sizes}
    problems |= {name: problem for name, problem in files.items() if problem.n > files_above}
    return dict(sorted(problems.items(), key=lambda named: named[1].n))


def for_the_ga(problems: Mapping[str, TSP], most_stops: int) -> dict[str, TSP]:
    """The problems that have at most `most_stops`, and that the GA can hold in memory."""
    return {name: problem for name, problem in problems.items() if problem.n <= min(most_stops, MAX_STOPS)}


def together(*parts: pd.DataFrame) -> pd.DataFrame:
    """Several sets of runs as one table. Some of them may be empty, for lack of instances."""
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def by_size(
    checks: pd.DataFrame, adapted: pd.DataFrame, problems: Mapping[str, TSP], best: Optima | None = None
) -> pd.DataFrame:
    """A row for each heuristic and instance. Gaps are measured against `best`, by default the published optima."""
    best = best or _optima(problems)
    return tabulate(
        adapted,
        ["heuristic", "instance"],
        stops=lambda rows: problems[rows["instance"].iloc[0]].n,
        one_run=lambda rows: rows["mean_run"].mean(),
        gap_percent=lambda rows: percent_above(where(rows, warm=False), best, "mean_run"),
        conh=lambda rows: level(_same_case(checks, rows)),
        gain_percent=lambda rows: saving(where(rows, warm=False), "mean_run", "cost"),
        warm_gain_percent=lambda rows: saving(where(rows, warm=True), "mean_run", "cost"),
        periods_add_percent=lambda rows: under_way(where(rows, warm=False)),
    )


def by_effort(
    plain: pd.DataFrame, adapted: pd.DataFrame, problems: Mapping[str, TSP], best: Optima | None = None
) -> pd.DataFrame:
    """For each version of the GA: its single runs, and its adaptations if it was adapted. `best` is as in `by_size`."""
    best = best or _optima(problems)
    cold = where(adapted, warm=False)

    def adapted_gap(rows: pd.DataFrame) -> Estimate | None:
        adaptations = _same_case(cold, rows)
        return percent_above(adaptations, best) if len(adaptations) else None

    def periods_add(rows: pd.DataFrame) -> Estimate | None:
        adaptations = _same_case(cold, rows)
        return under_way(adaptations) if len(adaptations) else None

    return tabulate(
        plain,
        ["instance", "heuristic"],
        one_run=lambda rows: mean(rows, "cost"),
        gap_percent=lambda rows: percent_above(rows, best),
        adapted_gap_percent=adapted_gap,
        periods_add_percent=periods_add,
    )


def at_largest(adapted: pd.DataFrame, problems: Mapping[str, TSP]) -> dict[str, pd.DataFrame]:
    """Each heuristic's cold adaptations on the largest instance that it had, under a key such as "GA on pr1002"."""
    found = {}
    for heuristic, rows in adapted.groupby("heuristic", sort=False):
        largest = max(rows["instance"].unique(), key=lambda name: problems[name].n)
        found[f"{heuristic} on {largest}"] = where(rows, instance=largest, warm=False)
    return found


def _optima(problems: Mapping[str, TSP]) -> Optima:
    return {name: problem.optimum for name, problem in problems.items()}


def _same_case(runs: pd.DataFrame, like: pd.DataFrame) -> pd.DataFrame:
    """The runs with the heuristic and the instance of the rows `like`."""
    return where(runs, heuristic=like["heuristic"].iloc[0], instance=like["instance"].iloc[0])
