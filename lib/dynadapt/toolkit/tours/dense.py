"""What the heuristics that work on a full distance matrix ask of a problem."""

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, require_kind
from dynadapt.jit import kernel


def matrix_for(heuristic: object, problem: TSP, max_stops: int) -> np.ndarray:
    """The problem's searchable distances. A problem that the heuristic cannot take is refused before they are built."""
    name = type(heuristic).__name__
    require_kind(problem, TSP, name)
    if problem.n > max_stops:
        raise InputError(
            f"{name} takes at most {max_stops:,} stops, and {problem.name} has {problem.n:,}. Use LinKernighan"
        )
    return np.asarray(problem.searchable.distances)


def symmetric_inside(distances: np.ndarray) -> bool:
    """Whether every leg that does not touch stop 0 is as long both ways, as in any remainder of a symmetric problem."""
    return np.array_equal(distances[1:, 1:], distances[1:, 1:].T)


@kernel
def nearest_stops(distances: np.ndarray, count: int) -> np.ndarray:
    """For each stop the `count` others that are nearest from it, in order. Of equals, the lower number comes first."""
    n = len(distances)
    nearest = np.empty((n, count), dtype=np.int64)
    for stop in range(n):
        found = 0
        for other in range(n):
            if other == stop or (found == count and distances[stop, other] >= distances[stop, nearest[stop, -1]]):
                continue
            found = min(found + 1, count)
            rank = found - 1
            while rank > 0 and distances[stop, other] < distances[stop, nearest[stop, rank - 1]]:
                nearest[stop, rank] = nearest[stop, rank - 1]
                rank -= 1
            nearest[stop, rank] = other
    return nearest
