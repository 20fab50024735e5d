"""The 48 readings in the appendix of notebook 14_readings: ways to read §4 to §6 where the text leaves a choice.

They are hypotheses about the text. Some of them would be a poor way to route a vehicle.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from dynadapt.core.best_of import BestOf, best_of
from dynadapt.core.consistency import CONSISTENT
from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import Cut, Heuristic, shorter, solve, visited_after
from dynadapt.core.tsp import TSP
from dynadapt.study import trials
from dynadapt.study.extensions import controls
from dynadapt.study.running.repeats import Each
from dynadapt.study.trials import Row

T = 5  # Tables 7.1 and 7.2 have a column for each period, so no other value can be scored
OUTCOMES = {f"t={t}": t for t in range(1, T)} | {"consistent": CONSISTENT}

# The GA: with §4's crossover and a mutation step, or our default.
PRINTED = "printed"
OURS = "ours"
GAS = (PRINTED, OURS)

# The population on a remainder: as large as on the whole problem, or in proportion to the stops that are left.
KEPT = "kept"
SHRUNK = "shrunk"
POPULATIONS = (KEPT, SHRUNK)

# The remainder: a path to the depot, or a closed tour from where the vehicle stands, without or with the depot.
PATH_HOME = "path home"
NEW_DEPOT = "new depot"
BOTH_DEPOTS = "both depots"
REMAINDERS = (PATH_HOME, NEW_DEPOT, BOTH_DEPOTS)

# What makes the plan at departure, and what challenges an adapted plan.
ONE_RUN = "one run"
BEST_OF_N = "best of N"
ADAPTED_GA = "adapted GA"
DEPARTURES = (ONE_RUN, BEST_OF_N)
CHALLENGERS = (ONE_RUN, ADAPTED_GA)


class Reading(NamedTuple):
    """One choice from each of the five groups above."""

    ga: str
    population: str
    remainder: str
    departure: str
    challenger: str

    def __str__(self) -> str:
        return f"{self.ga}, {self.population}, {self.remainder}, {self.departure}; against {self.challenger}"


ALL = [Reading(*choices) for choices in product(GAS, POPULATIONS, REMAINDERS, DEPARTURES, CHALLENGERS)]
USUAL = Reading(OURS, SHRUNK, PATH_HOME, BEST_OF_N, BEST_OF_N)  # that of 02_consistency; its challenger is not in ALL
OUR_OWN = [USUAL._replace(ga=ga, challenger=challenger) for ga in GAS for challenger in (ONE_RUN, BEST_OF_N)]


def families(readings: Iterable[Reading]) -> Each:
    """The readings in groups that differ only in departure and challenger, and so can share runs."""
    groups: dict[str, list[Reading]] = {}
    for reading in readings:
        groups.setdefault(", ".join(reading[:3]), []).append(reading)
    return Each(groups)


def sub_problem(problem: TSP, plan: np.ndarray, visited: int, remainder: str) -> tuple[Cut, TSP]:
    """The cut with the true path home, and the problem that the heuristic gets in this reading of the remainder."""
    cut = problem.cut(plan, visited)
    if remainder == PATH_HOME:
        return cut, cast(TSP, cut.remainder)
    stops = [plan[visited - 1], *np.sort(plan[visited:])]  # numbered as in the cut's remainder
    if remainder == BOTH_DEPOTS and visited > 1:
        stops.append(0)
    return cut, TSP.from_matrix(problem.distances[np.ix_(stops, stops)])


def revised(
    problem: TSP, plan: np.ndarray, rng: np.random.Generator, ga: Heuristic, remainder: str, N: int
) -> np.ndarray:
    """Steps 3 to 7 of §6. A closed tour wins by its own length, but is driven as a path, which may be longer."""
    periods = min(T, problem.n)
    for t in range(1, periods):
        cut, to_solve = sub_problem(problem, plan, visited_after(t, periods, problem.n), remainder)
        tour, lengths = best_of(to_solve, ga, N, rng)
        if shorter(min(lengths), than=cut.remainder.cost(cut.rest)):
            without_depot = tour[tour < cut.remainder.n]  # a depot among the stops has the highest number
            plan = cut.join(without_depot)
    return plan


@dataclass(frozen=True)
class AdaptedAsRead:
    """The adapted GA of one reading, as a heuristic."""

    ga: Heuristic
    reading: Reading
    N: int

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        plan, _ = best_of(problem, self.ga, self.N if self.reading.departure == BEST_OF_N else 1, rng)
        return revised(problem, plan, rng, self.ga, self.reading.remainder, self.N)


def first_violations(
    problem: TSP, plan: np.ndarray, rngs: Sequence[np.random.Generator], challenger: Heuristic, remainder: str
) -> list[int]:
    """Check one plan as in §5, once for each generator. Each check gives its first violation, or `CONSISTENT`."""
    cuts = [sub_problem(problem, plan, visited_after(t, T, problem.n), remainder) for t in range(1, T)]

    def check(rng: np.random.Generator) -> int:
        for t, (cut, to_solve) in enumerate(cuts, start=1):
            if shorter(to_solve.cost(solve(to_solve, challenger, rng)), than=cut.remainder.cost(cut.rest)):
                return t
        return CONSISTENT

    return [check(rng) for rng in rngs]


def three_tables(
    problem: TSP,
    rng: np.random.Generator,
    family: Sequence[Reading],
    gas: Mapping[str, GeneticAlgorithm],
    N: int,
    M: int,
) -> list[Row]:
    """A row for each reading of the family, with what one adaptation contributes to Tables 7.1 to 7.3.

    The N runs before departure are the plans of Table 7.1, checked once each. The adapted plan is checked M times
    against one run, but only once against the other challengers, which cost as much as N runs or more.
    """
    ga = gas[family[0].ga]
    remainder = family[0].remainder
    if family[0].population == KEPT:
        ga = replace(ga, population=ga.population_for(problem.n))
    plans = [solve(problem, ga, child) for child in rng.spawn(N)]
    checks = [first_violations(problem, plan, rng.spawn(1), ga, remainder)[0] for plan in plans]
    plain = {"mean_run": float(np.mean([problem.cost(plan) for plan in plans])), **_shares("ga", checks)}

    rows = []
    for departure in dict.fromkeys(reading.departure for reading in family):
        leaving = min(plans, key=problem.cost) if departure == BEST_OF_N else plans[0]
        plan = revised(problem, leaving, rng, ga, remainder, N)
        lengths = {"after_0": problem.cost(leaving), "cost": problem.cost(plan)}
        for reading in (reading for reading in family if reading.departure == departure):
            rngs = rng.spawn(M if reading.challenger == ONE_RUN else 1)
            checks = first_violations(problem, plan, rngs, _challenger(ga, reading, N), remainder)
            rows.append({**reading._asdict(), **plain, **lengths, **_shares("adapted", checks)})
    return rows


def _challenger(ga: Heuristic, reading: Reading, N: int) -> Heuristic:
    if reading.challenger == ADAPTED_GA:
        return AdaptedAsRead(ga, reading, N)
    return BestOf(ga, N) if reading.challenger == BEST_OF_N else ga


def _shares(name: str, checks: Sequence[int]) -> Row:
    """The share of the checks with each outcome, in columns such as "ga t=1" and "ga consistent"."""
    return {f"{name} {outcome}": checks.count(period) / len(checks) for outcome, period in OUTCOMES.items()}


# Kept only for saved copies of the notebook of releases 0.2.0 and 0.3.0.
def given_more_time(problem: TSP, rng: np.random.Generator, ga: GeneticAlgorithm, N: int) -> Row:
    """Table 7.4: one run, and the same run carried on until it has done the work of an adaptation."""
    worth = controls.ga_runs_worth(ga, problem.n, T, N)
    return trials.continued(problem, rng, ga, round(worth * (ga.generations + 1)) - 1)
