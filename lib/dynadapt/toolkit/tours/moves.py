"""The moves of local search and annealing.

A route is a plan with stop 0 appended. Its two ends never move, so column 0 of the distances is always the way home.
"""

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.kernel_random import random_below
from dynadapt.core.tsp import TSP
from dynadapt.errors import PlanError
from dynadapt.jit import kernel

MAX_SHIFTED_STOPS = 3  # Or-opt moves chains of one to three stops


def first_route(problem: TSP, start: ArrayLike | None, state: np.ndarray) -> np.ndarray:
    """The route of `start`, or a random one."""
    if start is None:
        return _random_route(problem.n, state)
    try:
        return np.append(problem.check(start), 0)
    except PlanError as error:
        raise PlanError(f"start is not a plan for {problem.name}: {error}") from None


@kernel
def _random_route(n: int, state: np.ndarray) -> np.ndarray:
    route = np.zeros(n + 1, dtype=np.int64)
    for stop in range(1, n):
        place = 1 + random_below(state, stop)
        route[stop] = route[place]
        route[place] = stop
    return route


@kernel
def reverse(route: np.ndarray, first: int, last: int) -> None:
    """2-opt: drive the places from `first` to `last` the other way."""
    for step in range((last - first + 1) // 2):
        route[first + step], route[last - step] = route[last - step], route[first + step]


@kernel
def shift(route: np.ndarray, first: int, last: int, gap: int, flipped: bool) -> None:
    """Or-opt: move the places from `first` to `last` to between `gap` and `gap + 1`, flipped or not."""
    if not flipped:
        reverse(route, first, last)
    if gap > last:
        reverse(route, last + 1, gap)
        reverse(route, first, gap)
    else:
        reverse(route, gap + 1, first - 1)
        reverse(route, gap + 1, last)
