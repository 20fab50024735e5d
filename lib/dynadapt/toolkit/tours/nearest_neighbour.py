"""A constructive heuristic: always drive on to a near stop."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dynadapt.core.kernel_random import new_state, random_below, random_share
from dynadapt.core.tsp import MAX_DENSE_STOPS, TSP
from dynadapt.errors import require_count, require_share
from dynadapt.jit import kernel
from dynadapt.toolkit.tours.dense import matrix_for

MAX_ALTERNATIVES = 20
_LOOKUPS_PER_CALL = 20_000_000  # Ctrl-C is heard between kernel calls


@dataclass(frozen=True)
class NearestNeighbour:
    """The nearest neighbour heuristic with some randomness, for a `TSP` of up to 15,000 stops.

    Parameters
    ----------
    greed : float, default 0.9
        The probability of driving on to the nearest unvisited stop. 1 gives the usual, deterministic heuristic.
    alternatives : int, default 2
        When the nearest stop is passed over, the choice is made at random among this many next nearest, up to 20.

    Raises
    ------
    InputError
        If a setting is out of range. When called, if the problem is not a `TSP` or has too many stops.

    Notes
    -----
    With ``greed=1`` the heuristic is exactly time consistent. It breaks ties by the lower stop number, and a remainder
    keeps the order of its stops, so it makes the same choices again on every remainder.

    It takes a leg that cannot be driven only if no other is left. If just one unvisited stop has a way to the depot,
    that stop is kept for last.

    Examples
    --------
    >>> import dynadapt as da
    >>> da.consistency([da.load("eil51")], da.NearestNeighbour(greed=1), N=2, seed=1).level
    1.0
    """

    greed: float = 0.9
    alternatives: int = 2

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_share("greed", self.greed)
        require_count("alternatives", self.alternatives, most=MAX_ALTERNATIVES)

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        matrix_for(self, problem, MAX_DENSE_STOPS)
        distances = problem.distances  # legs are only compared, so inf can stay
        plan, state, n = np.arange(problem.n), new_state(rng), problem.n
        block = _LOOKUPS_PER_CALL // n
        for begin in range(1, n, block):
            _extend(distances, plan, begin, min(begin + block, n), float(self.greed), int(self.alternatives), state)
        return plan


@kernel
def _extend(
    distances: np.ndarray, plan: np.ndarray, begin: int, end: int, greed: float, alternatives: int, state: np.ndarray
) -> None:
    """Choose the stops for the places from `begin` to before `end`. The unvisited ones wait behind them."""
    n, ways_home = len(plan), 0
    for place in range(begin, n):
        ways_home += distances[plan[place], 0] < np.inf
    for place in range(begin, end):
        if ways_home == 1 and n == len(plan):
            n -= 1
            for other in range(place, n):
                if distances[plan[other], 0] < np.inf:
                    plan[other], plan[n] = plan[n], plan[other]
        if place == n:
            return
        rank = 0
        if place < n - 1 and random_share(state) >= greed:
            rank = 1 + random_below(state, min(alternatives, n - 1 - place))
        ways = distances[plan[place - 1]]
        for front in range(place, place + rank + 1):  # a selection sort, as far as the wanted rank
            best, shortest = front, ways[plan[front]]
            for other in range(front + 1, n):
                way = ways[plan[other]]
                if way < shortest or (way == shortest and plan[other] < plan[best]):
                    best, shortest = other, way
            plan[front], plan[best] = plan[best], plan[front]
        while rank > 0 and ways[plan[place + rank]] == np.inf:
            rank -= 1
        plan[place], plan[place + rank] = plan[place + rank], plan[place]
        ways_home -= distances[plan[place], 0] < np.inf
