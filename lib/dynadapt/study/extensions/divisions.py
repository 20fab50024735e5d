"""The parts from which 06_controls builds its divisions: the ways to spend a given amount of a heuristic's work.

A *budget* is an amount of work, in runs of the unchanged heuristic on the whole problem.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dynadapt.core.best_of import best_of
from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import Heuristic, Plan, Problem, require_heuristic
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.study import equal_time
from dynadapt.study.extensions.controls import ADAPTATION, LARGE_POPULATION, LONG_RUN
from dynadapt.study.extensions.instance_sets import scattered

WARM_ADAPTATION = "warm adaptation"
WARM_RESTARTS = "warm restarts"
ADAPTATIONS = (ADAPTATION, WARM_ADAPTATION)
EQUAL_WORK = "equal work"
EQUAL_WAIT = "equal wait"


def has_counted_work(heuristic: Heuristic) -> bool:
    """A heuristic that stops by the clock has no count of work, even if it is a GA."""
    return equal_time.counts_work(heuristic) and getattr(heuristic, "seconds", None) is None


def can_be_resized(heuristic: Heuristic) -> bool:
    """Whether `resized` can give the heuristic another population and other generations."""
    return isinstance(heuristic, GeneticAlgorithm) and has_counted_work(heuristic)


def can_start_warm(heuristic: Heuristic) -> bool:
    try:
        require_heuristic(heuristic, warm=True)
    except (InputError, ValueError):  # a compiled function may have no signature
        return False
    return True


def applies(division: str, heuristic: Heuristic) -> bool:
    """Whether this division can be made of a heuristic whose work is counted."""
    if division in (LONG_RUN, LARGE_POPULATION):
        return can_be_resized(heuristic)
    if division in (WARM_ADAPTATION, WARM_RESTARTS):
        return can_start_warm(heuristic)
    return True


def resized(ga: GeneticAlgorithm, population: float, generations: float) -> GeneticAlgorithm:
    """The GA with its population and its generations multiplied by these factors, and so its work by their product."""
    members = None
    if ga.population is not None:
        members = max(2, round(ga.population * population))
        generations *= ga.population * population / members  # makes up for the rounding
    first_population = 1 / ga.children  # making it is as much work as this many generations
    return replace(
        ga,
        population=members,
        per_stop=ga.per_stop * population,
        max_population=max(2, round(ga.max_population * population)),
        generations=max(0, round((ga.generations + first_population) * generations - first_population)),
    )


def split_into_runs(
    heuristic: Heuristic, budget: float, population: float = 1, generations: float = 1
) -> tuple[Heuristic, int]:
    """A resized heuristic, and the number of its runs that use up the budget.

    The population is adjusted so that the runs use the budget exactly. An unchanged heuristic cannot be adjusted, so
    the number of its runs is rounded up.
    """
    if population == generations == 1 or not isinstance(heuristic, GeneticAlgorithm):
        return heuristic, math.ceil(budget)
    count = max(1, round(budget / (population * generations)))
    return resized(heuristic, budget / (count * generations), generations), count


@dataclass(frozen=True)
class WarmRestarts:
    """N runs on the whole problem, in several rounds. Each run starts from the best plan of the earlier rounds."""

    heuristic: Heuristic
    N: int
    rounds: int

    def __call__(self, problem: Problem, rng: np.random.Generator) -> Plan:
        best = None
        for runs in np.array_split(range(self.N), min(self.rounds, self.N)):
            offer, _ = best_of(problem, self.heuristic, len(runs), rng, start=best)
            if best is None or problem.cost(offer) < problem.cost(best):
                best = offer
        return best


def instances_for_tuning(reported: Mapping[str, Problem], count: int, seed: int) -> dict[str, TSP]:
    """Instances of uniformly random stops, as large as the reported instances are on average."""
    stops = round(np.mean([problem.n for problem in reported.values()]))
    return scattered({stops: count}, seed, "tuning")


def best_candidates(tuning_runs: pd.DataFrame) -> dict[tuple[str, str], int]:
    """For each division and limit, the candidate with the shortest routes. Every instance weighs the same."""
    usual_length = tuning_runs.groupby("instance")["cost"].transform("mean")
    runs = tuning_runs.assign(relative_length=tuning_runs["cost"] / usual_length)
    return {
        (division, limit): int(rows.groupby("candidate")["relative_length"].mean().idxmin())
        for (division, limit), rows in runs.groupby(["division", "limit"], sort=False)
    }
