"""Grefenstette's crossover (§4), where the genetic algorithm spends its time.

From a first stop, the child follows the shorter of its parents' two edges, and jumps to a random free stop where it
cannot. Written plainly, every step waits for the one before and branches unpredictably. So LANES children grow side by
side, and a step is one minimum over three places in the list of free stops: the place of the nearer parental end, of
the farther one, and a random one. High bits rank the three, and a used stop's place is greater than all.
"""

import numpy as np

from dynadapt.heuristics.randomness import STEP, scramble
from dynadapt.jit import inline, kernel

STOP_BITS = 16
_LOSES_TIES = 1 << (STOP_BITS - 1)  # set on the father's gene, or the stops' numbers would decide equal weights
STOP_MASK = _LOSES_TIES - 1
MOTHER, FATHER, CHILD, FIRST = range(4)  # the columns of `families`

LANES = 8
_SECOND_CHOICE, _LAST_RESORT, _USED = np.uint32(1 << 30), np.uint32(1 << 31), np.uint32(2**32 - 1)
_PLACE_MASK = np.uint32((1 << 30) - 1)
_HALF = np.uint64(32)

_index = np.uint64  # numba tests every signed index for being negative


@kernel
def cross(
    edges: np.ndarray, genes: np.ndarray, families: np.ndarray, other_parent_first: bool, state: np.ndarray
) -> None:
    """Write the child of each row of `families` into `genes`."""
    n = len(edges)
    # Stop s of lane k is number k·n + s in all of these, so that a step computes no addresses.
    nearer, farther = np.empty(LANES * n, dtype=np.uint32), np.empty(LANES * n, dtype=np.uint32)
    free, place = np.empty(LANES * n, dtype=np.uint32), np.empty(LANES * n, dtype=np.uint32)
    jumps, heres = np.empty(LANES * n, dtype=np.uint32), np.empty(LANES, dtype=np.uint32)
    fallback = farther if other_parent_first else nearer
    following = nearer  # a stop is left only once, so the child's edge can take the place of its parent's

    for batch in range(0, len(families), LANES):
        for lane in range(LANES):
            family, base = min(batch + lane, len(families) - 1), lane * n  # spare lanes repeat the last family
            mother, father = families[family, MOTHER], families[family, FATHER]
            for stop in range(n):
                hers, his = genes[mother, _index(stop)], genes[father, _index(stop)] | _LOSES_TIES
                nearer[_index(base + stop)] = base + (min(hers, his) & STOP_MASK)
                farther[_index(base + stop)] = base + (max(hers, his) & STOP_MASK)
            for stop in range(n):
                free[_index(base + stop)] = place[_index(base + stop)] = base + stop
            _draw_jumps(jumps, base, n, state)
            heres[lane] = _take(free, place, _index(base) + families[family, FIRST], _index(base + n - 1))

        for last in range(n - 2, -1, -1):
            for lane in range(LANES):
                here, end_of_list = heres[lane], _index(lane * n + last)
                parental = min(place[nearer[here]], np.uint32(place[fallback[here]] | _SECOND_CHOICE))
                chosen = np.uint32(min(parental, jumps[end_of_list]) & _PLACE_MASK)
                following[here] = heres[lane] = _take(free, place, chosen, end_of_list)

        for lane in range(min(LANES, len(families) - batch)):
            offset, child = _index(lane * n), families[batch + lane, CHILD]
            following[heres[lane]] = offset + families[batch + lane, FIRST]
            for stop in range(n):
                genes[child, _index(stop)] = edges[_index(stop), following[offset + _index(stop)] - offset]


@inline
def _draw_jumps(jumps: np.ndarray, base: int, n: int, state: np.ndarray) -> None:
    """For every length that the list of free stops will have, a random place in it. All at once is quickest."""
    counter = state[0]
    state[0] += _index(n) * STEP
    for last in range(n):
        counter += STEP
        below = ((scramble(counter) >> _HALF) * _index(np.uint32(last + 1))) >> _HALF
        jumps[_index(base + last)] = (_index(base) + below) | _LAST_RESORT


@inline
def _take(free: np.ndarray, place: np.ndarray, chosen: np.unsignedinteger, end_of_list: np.uint64) -> int:
    """Remove the stop at place `chosen` from the list of free stops, moving the list's last stop into the gap."""
    stop, moved = free[chosen], free[end_of_list]
    free[chosen], place[moved] = moved, chosen
    place[stop] = _USED
    return stop
