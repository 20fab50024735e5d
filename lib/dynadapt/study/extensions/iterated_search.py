"""Iterated local search, the opponent that 06_controls and 09_heuristics set against every use of restarts."""

from dataclasses import dataclass

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.toolkit.tours.local_search import LocalSearch


@dataclass(frozen=True)
class IteratedLocalSearch:
    """One local search, and then `kicks` more. Each starts from the best plan so far, disturbed by a kick."""

    kicks: int

    def __call__(self, problem: TSP, rng: np.random.Generator, start: np.ndarray | None = None) -> np.ndarray:
        search = LocalSearch()
        best = search(problem, rng) if start is None else start
        for _ in range(self.kicks):
            offer = search(problem, rng, start=double_bridge(best, rng))
            if problem.cost(offer) <= problem.cost(best):
                best = offer
        return best


def double_bridge(plan: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The usual kick: cut the plan at three random places, and swap the two middle parts."""
    if len(plan) < 3:
        return plan
    cuts = np.sort(1 + rng.choice(len(plan), size=3, replace=False))
    first, second, third, fourth = np.split(plan, cuts)
    return np.concatenate([first, third, second, fourth])
