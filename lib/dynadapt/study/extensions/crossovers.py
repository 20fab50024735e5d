"""Kept only for saved copies of notebook 15 from releases 0.2 and 0.3. Today's notebook uses `crossover_tables`."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.tsp import TSP
from dynadapt.estimates import Estimate
from dynadapt.study import paper
from dynadapt.study.claims import ALPHA, NOTEBOOKS_WITH_CLAIMS
from dynadapt.study.extensions.crossover_tables import GREFENSTETTE, best_rival, by_instance, lead
from dynadapt.study.extensions.crossover_tables import consistency as consistency
from dynadapt.study.extensions.crossover_tables import curves as curves
from dynadapt.study.extensions.crossover_tables import greatest_saving as greatest_saving
from dynadapt.study.extensions.crossover_tables import regrets as regrets
from dynadapt.study.running.repeats import Each
from dynadapt.study.statistics import Optima, percent_above, where
from dynadapt.study.trials import Row, warm_up
from dynadapt.toolkit.tours.edge_assembly import EdgeAssembly

EDGE_ASSEMBLY = "edge assembly"
RIVALS = {
    "partially mapped": "pmx",
    "order": "ox",
    "cycle": "cx",
    "uniform order": "uniform_order",
    "edge recombination": "erx",
    "alternating edges": "alternating_edges",
}
CROSSOVERS = Each({GREFENSTETTE: "printed", "Grefenstette, other parent first": "other_parent_first", **RIVALS})
SWAPS, INVERSIONS = "rare swaps", "inversions"
_HALVINGS = 5  # of the time allowed, down to the first point of a curve


@dataclass(frozen=True)
class Contest:
    """The best rival in some runs, and by how many percent Grefenstette's crossover as printed is shorter."""

    rival: str
    lead: Estimate

    @property
    def outcome(self) -> str:
        """No surer than the scorecard, which corrects for many tests."""
        if not self.lead.p * NOTEBOOKS_WITH_CLAIMS < ALPHA:
            return "has no clear lead"
        return "beats six rivals" if self.lead.value > 0 else f"loses to {self.rival} crossover"

    def __str__(self) -> str:
        return f"{self.lead:%} over {self.rival}"


def mutations(generations: int, inverted_share: float) -> Each:
    """The GA as printed, and the same with a mutation that can carry a search by itself."""
    printed = paper.as_printed(GeneticAlgorithm(generations=generations))
    return Each({SWAPS: printed, INVERSIONS: replace(printed, mutation=inverted_share, mutation_kind="inversion")})


def contenders(ga: GeneticAlgorithm, edge_assembly: EdgeAssembly) -> Each:
    gas = {name: replace(ga, crossover=crossover) for name, crossover in CROSSOVERS.items()}
    return Each({**gas, EDGE_ASSEMBLY: edge_assembly})


def by_generation(
    problem: TSP, rng: np.random.Generator, mutation: GeneticAlgorithm, crossover: str, until: int
) -> list[Row]:
    """The best length of one run after 1, 2, 5, 10, … generations, after the GA's own number, and at the end."""
    steps = {digit * 10**power for power in range(len(str(until))) for digit in (1, 2, 5)}
    marks = sorted({step for step in steps if step < until} | {mutation.generations, until})
    population, rows = replace(mutation, crossover=crossover).populate(problem, rng), []
    for done, mark in zip([0, *marks], marks, strict=False):
        population.evolve(mark - done)
        rows.append({"generations": mark, "cost": problem.cost(population.best())})
    return rows


def by_time(
    problem: TSP, rng: np.random.Generator, mutation: GeneticAlgorithm, crossover: str, seconds: float
) -> list[Row]:
    """The best length of one run whenever its CPU time has doubled, up to `seconds`."""
    ga = replace(mutation, crossover=crossover)
    warm_up(ga, problem)
    began = time.thread_time()
    population, plans = ga.populate(problem, rng), {}
    for mark in (seconds / 2**halvings for halvings in range(_HALVINGS, -1, -1)):
        while time.thread_time() - began < mark:
            population.evolve(2)  # about a millisecond for the slowest, and long beside a reading of the clock
        plans[mark] = population.best()
    return [{"milliseconds": 1000 * mark, "cost": problem.cost(plan)} for mark, plan in plans.items()]


def assemblies(populations: Sequence[int]) -> Each:
    return Each({f"population {size}": EdgeAssembly(size) for size in populations})


def yardsticks(optima: Optima, *runs: pd.DataFrame) -> dict[str, float]:
    """Each instance's optimum or, where that is not known, the shortest length in these runs."""
    shortest = pd.concat(runs).groupby("instance")["cost"].min()
    return {name: optima[name] or length for name, length in shortest.items()}


def standings(runs: pd.DataFrame, assembled: pd.DataFrame, optima: Optima) -> pd.DataFrame:
    """The gap at one effort, with a column for each instance."""
    both = pd.concat([runs, assembled.assign(mutation="none", crossover=EDGE_ASSEMBLY)])
    return by_instance(both, optima)


def at_the_end(timed: pd.DataFrame) -> pd.DataFrame:
    return timed[timed["milliseconds"] == timed["milliseconds"].max()]


def contest(runs: pd.DataFrame, mutation: str) -> Contest:
    rival = best_rival(runs, mutation, RIVALS)
    return Contest(rival, lead(runs, mutation, rival))


def gap_at(stops: int, runs: pd.DataFrame, problems: Mapping[str, TSP], mutation: str) -> Estimate:
    """Grefenstette's gap on the instances of that size whose optimum is known."""
    optima = {name: problem.optimum for name, problem in problems.items() if problem.n == stops}
    return percent_above(where(runs, mutation=mutation, crossover=GREFENSTETTE), optima)
