"""Simulated annealing with 2-opt and Or-opt moves."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.kernel_random import new_state, random_below, random_share
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, require_count, require_positive
from dynadapt.jit import kernel
from dynadapt.toolkit.tours.dense import matrix_for, nearest_stops, symmetric_inside
from dynadapt.toolkit.tours.local_search import MAX_STOPS, LocalSearch
from dynadapt.toolkit.tours.moves import MAX_SHIFTED_STOPS, first_route, reverse, shift

_NEIGHBOURS = 7
_WORK_PER_CALL = 50_000_000  # steps × stops, since a move may rewrite the whole route; Ctrl-C is heard between calls
_HOPELESS = 15  # a move this many temperatures uphill is accepted less than once in a million


@dataclass(frozen=True)
class SimulatedAnnealing:
    """Simulated annealing with 2-opt and Or-opt moves, for a `TSP` of up to 5,000 stops.

    It tries random moves, and accepts one that lengthens the tour by Δ with probability exp(-Δ / temperature). The
    temperature falls geometrically from `hot` to `cold`. A run ends with `LocalSearch`.

    Parameters
    ----------
    sweeps : int, default 500
        The number of moves to try for each stop. A run tries ``sweeps * problem.n`` moves in all.
    hot : float, default 1.0
        The first temperature. Its unit adapts to the instance: it is the median of how much farther a stop's other
        near neighbours are than its nearest neighbour.
    cold : float, default 0.05
        The last temperature, in the same unit. It must not be above `hot`.

    Raises
    ------
    InputError
        If a setting is out of range. When called, if the problem is not a `TSP` or has too many stops.

    Notes
    -----
    Called with ``start=plan``, it begins at the geometric mean of the two temperatures, since more heat would destroy
    that plan. The result is then never longer than `start`.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> problem = da.load("eil51")
    >>> plan = da.SimulatedAnnealing(sweeps=1000)(problem, np.random.default_rng(1))
    >>> problem.cost(plan) < 1.1 * problem.optimum
    True
    """

    sweeps: int = 500
    hot: float = 1.0
    cold: float = 0.05

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_count("sweeps", self.sweeps, most=10**12)
        require_positive("hot", self.hot)
        require_positive("cold", self.cold)
        if self.cold > self.hot:
            raise InputError(f"cold={self.cold} must not be above hot={self.hot}")

    def __call__(self, problem: TSP, rng: np.random.Generator, start: ArrayLike | None = None) -> np.ndarray:
        distances = matrix_for(self, problem, MAX_STOPS)
        state = new_state(rng)
        route = first_route(problem, start, state)
        first_plan = route[:-1].copy()
        if problem.n < 3:
            return first_plan
        nearest = nearest_stops(distances, min(_NEIGHBOURS, problem.n - 1))
        symmetric = symmetric_inside(distances)
        hot = self.hot if start is None else math.sqrt(self.hot * self.cold)
        steps, block = int(self.sweeps) * problem.n, min(1_000_000, _WORK_PER_CALL // problem.n)
        temperature, cooling = float(hot * _unit(problem, nearest)), float(self.cold / hot) ** (1 / steps)
        for done in range(0, steps, block):
            count = min(block, steps - done)
            temperature = _anneal(distances, nearest, symmetric, route, count, temperature, cooling, state)
        # The last descent tries every move, also those between stops that are not each other's near neighbours.
        return min(first_plan, LocalSearch()(problem, rng, start=route[:-1]), key=problem.searchable.cost)


def _unit(problem: TSP, nearest: np.ndarray) -> float:
    """A median of differences: neither a few huge legs nor a service time added to every leg disturbs it."""
    ways = np.take_along_axis(problem.distances, nearest, axis=1)
    stops, ranks = np.nonzero(ways < np.inf)
    detours = ways[stops, ranks] - ways[stops, 0]
    return float(np.median(detours[detours > 0])) if detours.any() else 0.0


@kernel
def _anneal(
    d: np.ndarray,
    nearest: np.ndarray,
    symmetric: bool,
    route: np.ndarray,
    steps: int,
    temperature: float,
    cooling: float,
    state: np.ndarray,
) -> float:
    """Each step proposes to join a stop to a near one, as most other moves are hopeless. Returns the temperature."""
    n, neighbours = nearest.shape
    places, skew = np.zeros(n, dtype=np.int64), np.zeros(n)
    _index(d, symmetric, route, places, skew, 1, n - 1)
    for _ in range(steps):
        temperature *= cooling
        here = random_below(state, n)
        rank = random_below(state, neighbours + 1)
        # Now and then any stop is the partner, or clusters would never be rejoined.
        there = places[nearest[route[here], rank]] if rank < neighbours else random_below(state, n)
        if here == there:
            continue
        kind = random_below(state, 4 * MAX_SHIFTED_STOPS)
        flipped, is_reversal = kind % 2 == 1, kind >= 2 * MAX_SHIFTED_STOPS
        if is_reversal:
            # The two stops become neighbours by giving up either their next legs or their last ones.
            first, last, gap = min(here, there) + 1 - flipped, max(here, there) - flipped, 0
            if first == 0:
                first, last = last + 1, n - 1  # the last leg of stop 0 is the way home
            if first >= last:
                continue
            before, head, tail, after = route[first - 1], route[first], route[last], route[last + 1]
            change = d[before, tail] + d[head, after] - d[before, head] - d[tail, after] + (skew[last] - skew[first])
        else:
            # A chain that ends at the one stop is put in front of the other.
            first = here if flipped else here - kind // 2
            last, gap = first + kind // 2, there - 1 if there > 0 else n - 1
            if first < 1 or last >= n or first - 1 <= gap <= last:
                continue
            before, head, tail, after = route[first - 1], route[first], route[last], route[last + 1]
            left, right = route[gap], route[gap + 1]
            change = d[before, after] - d[before, head] - d[tail, after] - d[left, right]
            if flipped:
                change += d[left, tail] + d[head, right] + (skew[last] - skew[first])
            else:
                change += d[left, head] + d[tail, right]
        if change > _HOPELESS * temperature or (change > 0 and random_share(state) >= math.exp(-change / temperature)):
            continue
        if is_reversal:
            reverse(route, first, last)
        else:
            shift(route, first, last, gap, flipped)
            first, last = min(first, gap + 1), max(last, gap)
        _index(d, symmetric, route, places, skew, first, last)
    return temperature


@kernel
def _index(
    d: np.ndarray, symmetric: bool, route: np.ndarray, places: np.ndarray, skew: np.ndarray, first: int, last: int
) -> None:
    """Catch up with a change from `first` to `last`. Driving from place j back to i adds `skew[j] - skew[i]`."""
    for place in range(first, last + 1):
        places[route[place]] = place
    if not symmetric:
        for place in range(max(first, 2), len(skew)):
            skew[place] = skew[place - 1] + (d[route[place], route[place - 1]] - d[route[place - 1], route[place]])
