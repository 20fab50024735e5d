"""Local search with 2-opt and Or-opt moves."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.kernel_random import new_state
from dynadapt.core.protocols import TOLERANCE
from dynadapt.core.tsp import TSP
from dynadapt.errors import require_count
from dynadapt.jit import kernel
from dynadapt.toolkit.tours.dense import matrix_for
from dynadapt.toolkit.tours.moves import MAX_SHIFTED_STOPS, first_route, reverse, shift

MAX_STOPS = 5_000
_PAIRS_PER_CALL = 1_000_000  # Ctrl-C is heard between kernel calls

# A move must save more than rounding could, or the search might go round in circles.
_SURELY_LESS = 1 - TOLERANCE


@dataclass(frozen=True)
class LocalSearch:
    """Local search with 2-opt and Or-opt moves, for a `TSP` of up to 5,000 stops.

    It shortens a random tour until no move helps. A 2-opt move reverses a part of the tour, and an Or-opt move puts a
    short chain of stops in another place. Called with ``start=plan``, it improves that plan instead of a random tour.

    Parameters
    ----------
    chain : int, default 3
        The most stops that one Or-opt move takes along, up to 20. With 0, the search is plain 2-opt.

    Raises
    ------
    InputError
        If `chain` is out of range. When called, if the problem is not a `TSP` or has too many stops.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
    >>> crossing = [0, 2, 1, 3]
    >>> plan = da.LocalSearch()(rectangle, np.random.default_rng(1), start=crossing)
    >>> rectangle.cost(crossing), rectangle.cost(plan)
    (16.0, 14.0)
    """

    chain: int = MAX_SHIFTED_STOPS

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_count("chain", self.chain, least=0, most=20)

    def __call__(self, problem: TSP, rng: np.random.Generator, start: ArrayLike | None = None) -> np.ndarray:
        distances = matrix_for(self, problem, MAX_STOPS)
        route = first_route(problem, start, new_state(rng))
        block = _PAIRS_PER_CALL // problem.n
        blocks = [(begin, min(begin + block, problem.n)) for begin in range(1, problem.n, block)]
        while True:
            # Shifts cost more to try, so they wait until no reversal is left.
            moves = sum(_reversals(distances, route, *places) for places in blocks)
            if not (moves or sum(_shifts(distances, route, *places, int(self.chain)) for places in blocks)):
                return route[:-1]


@kernel
def _reversals(d: np.ndarray, route: np.ndarray, begin: int, end: int) -> int:
    """For each place in the range, make the best reversal that starts there, if one helps. Returns the moves made."""
    moves = 0
    for first in range(begin, end):
        before, head = route[first - 1], route[first]
        forward, backward = d[before, head], 0.0  # the stretch is measured both ways, as they may differ
        best_saving, best_last = 0.0, first
        for last in range(first + 1, len(route) - 1):
            tail, after = route[last], route[last + 1]
            forward += d[route[last - 1], tail]
            backward += d[tail, route[last - 1]]
            saving = (forward + d[tail, after]) * _SURELY_LESS - (d[before, tail] + backward + d[head, after])
            if saving > best_saving:
                best_saving, best_last = saving, last
        if best_saving > 0:
            reverse(route, first, best_last)
            moves += 1
    return moves


@kernel
def _shifts(d: np.ndarray, route: np.ndarray, begin: int, end: int, chain: int) -> int:
    """For each place in the range, move the shortest chain from there that gains by it to its best gap."""
    n, moves = len(route) - 1, 0
    for first in range(begin, end):
        before, head = route[first - 1], route[first]
        forward, backward = 0.0, 0.0
        for last in range(first, min(first + chain, n)):
            tail, after = route[last], route[last + 1]
            if last > first:
                forward += d[route[last - 1], tail]
                backward += d[tail, route[last - 1]]
            taken_out, bridge = d[before, head] + forward + d[tail, after], d[before, after]
            best_saving, best_gap, best_flipped = 0.0, 0, False
            for gap in range(n):
                if first - 1 <= gap <= last:
                    continue
                left, right = route[gap], route[gap + 1]
                straight, flipped = d[left, head] + forward + d[tail, right], d[left, tail] + backward + d[head, right]
                saving = (taken_out + d[left, right]) * _SURELY_LESS - (bridge + min(straight, flipped))
                if saving > best_saving:
                    best_saving, best_gap, best_flipped = saving, gap, flipped < straight
            if best_saving > 0:
                shift(route, first, last, best_gap, best_flipped)
                moves += 1
                break
    return moves
