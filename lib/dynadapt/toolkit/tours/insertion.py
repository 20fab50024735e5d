"""Constructive heuristics that grow a tour one stop at a time."""

from dataclasses import dataclass
from typing import ClassVar, Literal, get_args

import numpy as np

from dynadapt.core.tsp import MAX_DENSE_STOPS, TSP
from dynadapt.errors import require_choice
from dynadapt.jit import inline, kernel
from dynadapt.toolkit.tours.dense import matrix_for

Rule = Literal["nearest", "cheapest", "farthest"]

RULES: tuple[str, ...] = get_args(Rule)
_WAITING = -1
_LOOKUPS_PER_CALL = 5_000_000  # Ctrl-C is heard between kernel calls


@dataclass(frozen=True)
class Insertion:
    """An insertion heuristic, for a `TSP` of up to 15,000 stops.

    It begins with the leg from stop 0 to the depot, and inserts one stop after another at the place where it causes the
    smallest detour. Ties go to the lower stop number, so every run gives the same plan.

    Parameters
    ----------
    rule : {"farthest", "nearest", "cheapest"}, default "farthest"
        Which stop is inserted next: the one farthest from the tour, the one nearest to it, or the one with the smallest
        detour. A stop's distance from the tour is its shortest leg from or to any stop of the tour.

    Raises
    ------
    InputError
        If the rule is unknown. When called, if the problem is not a `TSP` or has too many stops.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> rectangle = da.TSP.from_coordinates([[0, 0], [2, 1], [0, 1], [2, 0]])
    >>> rectangle.cost(da.Insertion("cheapest")(rectangle, np.random.default_rng(0)))
    6.0
    """

    rule: Rule | str = "farthest"  # with `str`, so that a name held in a variable passes too

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_choice("rule", self.rule, RULES)

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        distances, n = matrix_for(self, problem, MAX_DENSE_STOPS), problem.n
        following, ways_out, ways_home = np.full(n, _WAITING), distances[0], distances[:, 0]
        following[0] = 0
        if not problem.returns:  # the way home is no leg then, and says only where the route may end
            last = 1 + ways_home[1:].argmin() if ways_home[1:].any() else 0
            following[0], following[last], ways_home = last, 0, distances[:, last] if last else ways_out
        reach = np.minimum(ways_out, ways_home)
        detours, places = np.full(n, -np.inf), np.full(n, _WAITING)
        while _grow(distances, following, reach, detours, places, self.rule == "cheapest", self.rule == "farthest"):
            pass
        plan = np.zeros(n, dtype=np.int64)
        for place in range(1, n):
            plan[place] = following[plan[place - 1]]
        return plan


@kernel
def _grow(
    distances: np.ndarray,
    following: np.ndarray,
    reach: np.ndarray,
    detours: np.ndarray,
    places: np.ndarray,
    cheapest: bool,
    farthest: bool,
) -> bool:
    """Insert some stops, and return whether any may still wait.

    `reach` is each stop's distance from the tour, and `places` the stop after which it makes its least detour. Where
    that is not known, its entry in `detours` is a lower bound, and the place is sought once the stop is chosen.
    """
    n = len(distances)
    for _ in range(1 + _LOOKUPS_PER_CALL // n):
        stop = _choose(detours if cheapest else reach, -1.0 if farthest else 1.0, following)
        if stop == _WAITING:
            return False
        if places[stop] == _WAITING:
            detours[stop] = np.inf
            for before in range(n):
                if following[before] != _WAITING:
                    _offer(distances, stop, before, following[before], detours, places)
            continue
        before, after = places[stop], following[places[stop]]
        following[before], following[stop] = stop, after
        for other in range(n):
            if following[other] == _WAITING:
                reach[other] = min(reach[other], distances[stop, other], distances[other, stop])
                if places[other] == before:
                    places[other] = _WAITING
                _offer(distances, other, before, stop, detours, places)
                _offer(distances, other, stop, after, detours, places)
    return True


@inline
def _choose(scores: np.ndarray, sign: float, following: np.ndarray) -> int:
    chosen, least = _WAITING, np.inf
    for stop in range(len(scores)):
        if following[stop] == _WAITING and sign * scores[stop] < least:
            chosen, least = stop, sign * scores[stop]
    return chosen


@kernel
def _offer(distances: np.ndarray, stop: int, before: int, after: int, detours: np.ndarray, places: np.ndarray) -> None:
    detour = distances[before, stop] + distances[stop, after] - distances[before, after]
    if detour < detours[stop] or (detour == detours[stop] and before < places[stop]):
        detours[stop], places[stop] = detour, before
