"""A memoryless heuristic whose tours can be made as good or as bad as we like."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dynadapt.core.kernel_random import new_state, random_share
from dynadapt.core.tsp import MAX_DENSE_STOPS, TSP
from dynadapt.jit import kernel
from dynadapt.study.running.repeats import ByInstance
from dynadapt.toolkit.tours.dense import matrix_for, symmetric_inside
from dynadapt.toolkit.tours.moves import first_route, reverse

_COOLING = np.append(np.geomspace(2.5, 1, 12), np.ones(4))  # each stage's temperature, in units of the final one
_HOPELESS = 15  # a move this many temperatures uphill is accepted less than once in a million


@dataclass(frozen=True)
class Boltzmann:
    """Draw a tour with probability proportional to exp(-length / temperature), by a random walk over 2-opt moves.

    The temperature is a length, and stays the same on a remainder. The walk tries each move about `sweeps` times, and
    comes the nearer to that distribution the longer it is.
    """

    temperature: float
    sweeps: int

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        distances, state = matrix_for(self, problem, MAX_DENSE_STOPS), new_state(rng)
        route, symmetric = first_route(problem, None, state), symmetric_inside(distances)
        sweeps = math.ceil(self.sweeps / len(_COOLING))
        for factor in _COOLING:
            _walk(distances, route, factor * self.temperature, sweeps, symmetric, state)
        return route[:-1]


def samplers(problems: Mapping[str, TSP], heats: Sequence[float], sweeps: int) -> dict[str, ByInstance]:
    """From hot to cold. A heat of 1 is the mean distance from a stop to the nearest other place, and gets `sweeps`."""
    units = {}
    for name, problem in problems.items():
        legs = problem.distances
        units[name] = float(legs.min(axis=1, where=legs > 0, initial=legs.max()).mean() or 1)
    return {
        f"Boltzmann {heat:g}": ByInstance({name: Boltzmann(heat * units[name], round(sweeps / heat)) for name in units})
        for heat in sorted(heats, reverse=True)
    }


@kernel
def _walk(
    distances: np.ndarray, route: np.ndarray, temperature: float, sweeps: int, symmetric: bool, state: np.ndarray
) -> None:
    """Choose between the route and each reversal in turn, by their odds. Every such choice keeps the distribution."""
    home = len(route) - 1
    for _ in range(sweeps):
        for first in range(1, home):
            for last in range(first + 1, home):
                before, head, tail, after = route[first - 1], route[first], route[last], route[last + 1]
                change = distances[before, tail] + distances[head, after]
                change -= distances[before, head] + distances[tail, after]
                if not symmetric:
                    for place in range(first, last):
                        change += distances[route[place + 1], route[place]] - distances[route[place], route[place + 1]]
                if change < _HOPELESS * temperature and random_share(state) * (1 + math.exp(change / temperature)) < 1:
                    reverse(route, first, last)
