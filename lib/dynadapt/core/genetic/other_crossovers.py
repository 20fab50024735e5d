"""The crossovers that §4 compares Grefenstette's with. None of them looks at a distance.

They work on lists of stops. Every list begins with stop 0, so that a place means the same in both parents, and the four
crossovers that go by places get the lists without it. Each writes into `child`; `marks` is scratch, one entry a stop.
"""

import numpy as np

from dynadapt.core.genetic.genes import CHILD, FATHER, FIRST, MOTHER, STOP_MASK, encode
from dynadapt.core.kernel_random import random_below, random_bits
from dynadapt.jit import inline, kernel

NAMES = ("pmx", "ox", "cx", "uniform_order", "erx", "alternating_edges")
_PMX, _OX, _CX, _UNIFORM_ORDER, _ERX, _ALTERNATING_EDGES = range(len(NAMES))
_DECODED_TOGETHER = 16

_index = np.uint64  # numba tests every signed index for being negative


@kernel
def cross(
    edges: np.ndarray,
    genes: np.ndarray,
    lengths: np.ndarray,
    living: np.ndarray,
    families: np.ndarray,
    kind: int,
    state: np.ndarray,
) -> None:
    """Write the child of each row of `families` into `genes`, by the crossover NAMES[kind]."""
    n = len(edges)
    tours = _tours(genes, living)
    child = np.zeros(n, dtype=np.uint32)
    marks = np.empty(n, dtype=np.uint32)
    coins = np.empty(n, dtype=np.bool_)
    table = np.empty((6, n), dtype=np.uint32)
    for family in range(len(families)):
        mother, father = tours[families[family, MOTHER]], tours[families[family, FATHER]]
        if kind in (_PMX, _OX):
            one, other = random_below(state, n - 1), random_below(state, n - 1)
            low, high = min(one, other), max(one, other) + 1
            if kind == _PMX:
                partially_mapped(mother[1:], father[1:], low, high, child[1:], marks)
            else:
                order(mother[1:], father[1:], low, high, child[1:], marks)
        elif kind == _CX:
            cycle(mother[1:], father[1:], _toss(coins, state), child[1:], marks)
        elif kind == _UNIFORM_ORDER:
            uniform_order(mother[1:], father[1:], _toss(coins, state), child[1:], marks, table[0])
        elif kind == _ERX:
            edge_recombination(mother, father, child, marks, table, state)
        else:
            alternating_edges(mother, father, families[family, FIRST], child, marks, table, state)
        lengths[families[family, CHILD]] = encode(edges, child, genes, families[family, CHILD])


@kernel
def partially_mapped(
    mother: np.ndarray, father: np.ndarray, low: int, high: int, child: np.ndarray, marks: np.ndarray
) -> None:
    """PMX: the father's list, in which swaps bring the mother's stops to the places from `low` to before `high`."""
    for place in range(len(father)):
        child[_index(place)] = stop = father[_index(place)]
        marks[stop] = place
    for place in range(_index(low), _index(high)):
        hers, displaced = mother[place], child[place]
        child[marks[hers]], marks[displaced] = displaced, marks[hers]
        child[place] = hers


@kernel
def order(mother: np.ndarray, father: np.ndarray, low: int, high: int, child: np.ndarray, marks: np.ndarray) -> None:
    """OX: the mother's stretch, and from its end on, the other stops in the order that the father has from there."""
    size = len(mother)
    free = high
    for place in range(size):
        marks[mother[_index(place)]] = (place < low) | (place >= high)
    for place in range(high, high + size):
        stop = father[_wrapped(place, size)]
        child[_wrapped(free, size)] = stop  # the next stop overwrites one that the stretch has
        free += marks[stop]
    for place in range(_index(low), _index(high)):
        child[place] = mother[place]


@kernel
def cycle(mother: np.ndarray, father: np.ndarray, coins: np.ndarray, child: np.ndarray, marks: np.ndarray) -> None:
    """CX: every stop keeps a parent's place. A cycle of places is the mother's if the coin of its first is true."""
    for at in range(len(mother)):
        marks[mother[_index(at)]] = at
        child[_index(at)] = 0
    for first in range(len(mother)):
        place = _index(first)
        hers = coins[place]
        while child[place] == 0:
            child[place] = mother[place] if hers else father[place]
            place = _index(marks[father[place]])


@kernel
def uniform_order(
    mother: np.ndarray, father: np.ndarray, coins: np.ndarray, child: np.ndarray, marks: np.ndarray, others: np.ndarray
) -> None:
    """The mother's stops stay where the coin is true, and the others fill the gaps in the father's order."""
    for place in range(len(mother)):
        marks[mother[_index(place)]] = not coins[_index(place)]
    count = _index(0)
    for stop in father:
        others[count] = stop
        count += marks[stop]
    count = _index(0)
    for place in range(len(mother)):
        hers, his = mother[_index(place)], others[count]
        child[_index(place)] = hers if coins[_index(place)] else his
        count += marks[hers]


@kernel
def edge_recombination(
    mother: np.ndarray, father: np.ndarray, child: np.ndarray, marks: np.ndarray, table: np.ndarray, state: np.ndarray
) -> None:
    """ERX: go to the free neighbour, in either parent, that has the fewest free neighbours itself.

    Chance settles ties and dead ends. Stop 0 is left as a parent leaves it, since on a remainder its other neighbour is
    next to home and not to the vehicle.
    """
    n = len(mother)
    counts, free_around = table[4], table[5]  # rows 0 to 3 list each stop's neighbours
    counts[:] = 0
    for parent in (mother, father):
        for place in range(1, n):
            one, other = parent[_index(place - 1)], parent[_index(place)]
            known = False
            for slot in range(2):  # the mother's come first, and only the father can repeat one
                known |= (slot < counts[one]) & (table[slot, one] == other)
            table[counts[one], one] = other
            counts[one] += not known
            if place > 1 and not known:
                table[counts[other], other] = one
                counts[other] += 1
    for stop in range(n):
        child[_index(stop)] = stop
        marks[_index(stop)] = stop
        free_around[_index(stop)] = counts[_index(stop)]
    for place in range(1, n):
        here = child[_index(place - 1)]
        luck = random_bits(state)
        best = _index(2**63) | _index(child[_index(place + random_below(state, n - place))])
        for slot in range(counts[here]):
            stop = table[slot, here]
            free_around[stop] -= place > 1
            tie = (luck >> _index(16 * slot)) & _index(0xFFFF)
            rank = (_index(free_around[stop]) << _index(48)) | (tie << _index(32)) | _index(stop)
            best = min(best, rank if marks[stop] >= place else best)
        _bring(child, marks, np.uint32(best), place)


@kernel
def alternating_edges(
    mother: np.ndarray,
    father: np.ndarray,
    first: int,
    child: np.ndarray,
    marks: np.ndarray,
    table: np.ndarray,
    state: np.ndarray,
) -> None:
    """From `first`, the mother's and the father's edge by turns, and a random free stop in place of a used one."""
    n = len(mother)
    for place in range(n):
        following = _wrapped(place + 1, n)
        table[1, mother[_index(place)]], table[0, father[_index(place)]] = mother[following], father[following]
        child[_index(place)], marks[_index(place)] = place, place
    _bring(child, marks, np.uint32(first), 0)
    for place in range(1, n):
        stop = table[place & 1, child[_index(place - 1)]]
        anywhere = child[_index(place + random_below(state, n - place))]
        _bring(child, marks, stop if marks[stop] >= place else anywhere, place)


@inline
def _bring(child: np.ndarray, places: np.ndarray, stop: np.uint32, place: int) -> None:
    """Make a free stop the next one. The free stops wait behind those already chosen."""
    moved, origin = child[_index(place)], places[stop]
    child[origin], places[moved] = moved, origin
    child[_index(place)], places[stop] = stop, place


@inline
def _wrapped(place: int, size: int) -> np.uint64:
    return _index(place - size if place >= size else place)


@inline
def _toss(coins: np.ndarray, state: np.ndarray) -> np.ndarray:
    for first in range(0, len(coins), 64):
        bits = random_bits(state)
        for bit in range(min(64, len(coins) - first)):
            coins[_index(first + bit)] = (bits >> _index(bit)) & _index(1)
    return coins


@kernel
def _tours(genes: np.ndarray, living: np.ndarray) -> np.ndarray:
    """The list of each living row. Several grow side by side, since each stop of one waits for the stop before."""
    tours = np.zeros(genes.shape, dtype=np.uint32)
    for first in range(0, len(living), _DECODED_TOGETHER):
        for place in range(1, genes.shape[1]):
            for member in range(first, min(first + _DECODED_TOGETHER, len(living))):
                row = _index(living[_index(member)])
                tours[row, _index(place)] = genes[row, tours[row, _index(place - 1)]] & STOP_MASK
    return tours
