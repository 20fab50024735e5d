"""Grefenstette's crossover (§4), where the fast genetic algorithm spends its time. Read `plain.py` first.

From a first stop, the child follows the shorter of its parents' two edges, and jumps to a random free stop where it
cannot. Written plainly, every step waits for the one before and branches unpredictably. So LANES children grow side by
side, and a step is one minimum over three places in the list of free stops: the place of the nearer parental end, of
the farther one, and a random one. High bits rank the three, and a used stop's place is greater than all.

Stop s of lane k has the number k·n + s, and place p of lane k has the number p·LANES + k, so that a step computes no
addresses. A chosen stop changes places with the last free one, which leaves the child's tour in the list, backwards.
"""

import numpy as np

from dynadapt.core.genetic.genes import CHILD, FATHER, FIRST, LOSES_TIES, MOTHER, STOP_BITS, STOP_MASK
from dynadapt.core.kernel_random import random_bits
from dynadapt.jit import inline, kernel, routine

LANES = 8
_SECOND_CHOICE, _LAST_RESORT, _USED = np.uint32(1 << 30), np.uint32(1 << 31), np.uint32(2**32 - 1)

_index = np.uint64  # numba tests every signed index for being negative
_word = np.uint32  # numba widens every result to 64 bits, which would halve each vector


def new_workspace(n: int) -> np.ndarray:
    return np.empty((9, LANES * n), dtype=np.uint32)


@routine
def prepare(workspace: np.ndarray, state: np.ndarray) -> None:
    """Fill the rows that outlive a call of `cross`: the lists as they begin, the generators, and each place."""
    n = workspace.shape[1] // LANES
    for lane in range(LANES):
        for stop in range(n):
            number, place = lane * n + stop, stop * LANES + lane
            workspace[0, place], workspace[1, number], workspace[8, place] = number, place, place
            workspace[2, place] = max(random_bits(state) >> _index(32), _index(1))


@kernel
def cross(
    edges: np.ndarray,
    genes: np.ndarray,
    lengths: np.ndarray,
    families: np.ndarray,
    other_parent_first: bool,
    workspace: np.ndarray,
) -> None:
    """Write the child of each row of `families` into `genes`, and its length into `lengths`."""
    n = len(edges)
    size = workspace.shape[1]
    first_stops, first_places, generators, jumps = workspace[0], workspace[1], workspace[2], workspace[3]
    stops, places, nearer, farther = workspace[4], workspace[5], workspace[6], workspace[7]
    fallback = farther if other_parent_first else nearer
    chosen = np.empty(LANES, dtype=np.uint16)  # a place has 16 bits, so this drops the rank

    for batch in range(0, len(families), LANES):
        for at in range(size):
            stops[_index(at)], places[_index(at)] = first_stops[_index(at)], first_places[_index(at)]
        _draw_jumps(generators, workspace[8], jumps)
        for lane in range(LANES):
            family = min(batch + lane, len(families) - 1)  # spare lanes repeat the last family
            base = lane * n
            mother, father = families[family, MOTHER], families[family, FATHER]
            for stop in range(n):
                hers, his = genes[mother, _index(stop)], genes.dtype.type(genes[father, _index(stop)] | LOSES_TIES)
                nearer[_index(base + stop)] = base + (min(hers, his) & STOP_MASK)
                farther[_index(base + stop)] = base + (max(hers, his) & STOP_MASK)
            _take(stops, places, families[family, FIRST] * _index(LANES) + _index(lane), _index(size - LANES + lane))

        for row in range(size - 2 * LANES, -1, -LANES):
            # All lanes read before any writes, so that no load has to wait for the address of another lane's store.
            for lane in range(LANES):
                here = stops[_index(row + LANES + lane)]
                others = min(jumps[_index(row + lane)], _word(places[fallback[here]] | _SECOND_CHOICE))
                chosen[lane] = min(others, places[nearer[here]])
            for lane in range(LANES):
                _take(stops, places, chosen[lane], _index(row + lane))

        for lane in range(min(LANES, len(families) - batch)):
            offset = _index(lane * n)
            child = families[batch + lane, CHILD]
            length = 0
            following = families[batch + lane, FIRST]
            for place in range(n):
                stop = stops[_index(place * LANES + lane)] - offset
                genes[child, stop] = gene = edges[stop, following]
                length = length + (gene >> STOP_BITS)
                following = stop
            lengths[child] = length


@inline
def _draw_jumps(generators: np.ndarray, in_order: np.ndarray, jumps: np.ndarray) -> None:
    """For each lane and each length that its list of free stops will have, a random place in that list.

    Each has a generator of its own, Marsaglia's 32-bit xorshift, so that one vector instruction advances many.
    """
    for at in range(len(jumps)):
        bits = generators[_index(at)]
        bits = _word(bits ^ _word(bits << _word(13)))
        bits = _word(bits ^ _word(bits >> _word(17)))
        generators[_index(at)] = bits = _word(bits ^ _word(bits << _word(5)))
        # ⌊bits · count / 2³²⌋, from the two halves of `bits`, since vectors multiply only 32 bits quickly.
        place = in_order[_index(at)]  # equal to `at`, whose 64 bits would spread to all that follows
        lane = place & _word(LANES - 1)
        count = _word((place | _word(LANES - 1)) + _word(1))
        high, low = _word((bits >> _word(16)) * count), _word((bits & _word(0xFFFF)) * count)
        anywhere = _word(high + (low >> _word(16))) >> _word(16)
        jumps[_index(at)] = (anywhere & ~_word(LANES - 1)) | lane | _LAST_RESORT


@inline
def _take(stops: np.ndarray, places: np.ndarray, chosen: np.unsignedinteger, last: np.uint64) -> None:
    """Use the stop at the place `chosen`: it changes places with the last free stop."""
    stop, moved = stops[chosen], stops[last]
    stops[chosen], places[moved] = moved, chosen
    stops[last], places[stop] = stop, _USED
