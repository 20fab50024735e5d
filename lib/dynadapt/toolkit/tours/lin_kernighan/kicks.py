"""Chained Lin-Kernighan (Martin, Otto and Felten, 1991): kick the tour, repair it, and keep it unless it is longer."""

import numpy as np

from dynadapt.core.kernel_random import random_below, random_share
from dynadapt.jit import kernel, routine, signed, small_routine
from dynadapt.toolkit.tours.lin_kernighan.descent import Search, improve_next, wake
from dynadapt.toolkit.tours.lin_kernighan.exchanges import cost, locate, make, rank_ends
from dynadapt.toolkit.tours.lin_kernighan.tour import FIXED, Tour, conclude, cost_of, growth

# There are three ways to find the four edges that a kick removes. Long edges join clusters, whose order the other two
# would hardly ever change.
_LONG_SHARE, _LONG_WINDOW, _LONG_DRAWS = 0.3, 50, 32  # the longest of many, from a window of at least this size
_WALK_SHARE, _WALK_STEPS = 0.2, 30  # a random walk apart in the graph of candidates
_SHORTEST_STRETCH, _LONGEST_STRETCH = 5, 300  # or else a random stretch apart along the tour


@kernel
def advance(search: Search, state: np.ndarray, chains: int, kicks: int, origins: np.ndarray, first: int) -> int:
    """Work off the queue, then make up to `kicks` kicks, for about so many chains in all. Returns the kicks made.

    A kick begins at one of the nodes `origins`, and removes no edge before index `first` of the tour.
    """
    return _advance(search, state, chains, kicks, origins, first)


@routine
def _advance(search: Search, state: np.ndarray, chains: int, kicks: int, origins: np.ndarray, first: int) -> int:
    tour, waiting, made = search.tour, search.queue.span, signed(0)
    while waiting[1] and chains > 0:
        improve_next(search, made > 0)
        chains -= 1
        if tour.piece_count[0] > 64 + tour.block // 4 or waiting[1] == 0 or chains == 0:
            conclude(tour, made == 0)  # keep; a literal True would compile it a second time
    while made < kicks and chains > 0:
        made += 1
        _double_bridge(search, state, first, signed(tour.index_of[origins[_below(state, len(origins))]]))
        while waiting[1]:
            improve_next(search, made > 0)
            chains -= 1
        conclude(tour, growth(tour) <= 0)
    return made


@routine
def _below(state: np.ndarray, bound: int) -> int:
    return random_below(state, bound)


@routine
def _any_size(state: np.ndarray, least: int, most: int) -> int:
    """Uniform on a logarithmic scale."""
    return int(least * (most / least) ** random_share(state))


@routine
def _edge_length(search: Search, index: int) -> float:
    """Of the edge that follows the index. -inf if it is fixed."""
    tour, penalty = search.tour, search.candidates.penalty
    a, b = tour.order[index], tour.order[index + 1 if index + 1 < len(tour.order) else 0]
    return cost_of(tour, a, b) - (penalty[a] + penalty[b])


@small_routine
def _onward(tour: Tour, first: int, index: int, by: int) -> int:
    """Round and round the indices from `first` on."""
    return first + (index - first + by) % (len(tour.order) - first)


@routine
def _long_edge(search: Search, state: np.ndarray, first: int, origin: int, window: int) -> int:
    """The index of the longest among some random edges in the window that begins at index `origin`."""
    longest, found = -np.inf, origin
    for _ in range(min(_LONG_DRAWS, window // 4 + 1)):
        index = _onward(search.tour, first, origin, _below(state, window))
        length = _edge_length(search, index)
        if length > longest:
            longest, found = length, index
    return found


@routine
def _double_bridge(search: Search, state: np.ndarray, first: int, origin: int) -> None:
    tour, move, candidates = search.tour, search.move, search.candidates
    size, index = len(tour.order), origin
    k, kind = min(4, size // 2), random_share(state)
    window = _any_size(state, signed(_LONG_WINDOW), size)
    stretch = _any_size(state, signed(_SHORTEST_STRETCH), signed(_LONGEST_STRETCH))
    for edge in range(k):
        if kind < _LONG_SHARE:
            index = _long_edge(search, state, first, origin, window)
        elif edge and kind < _LONG_SHARE + _WALK_SHARE:
            node = tour.order[index]
            for _ in range(_WALK_STEPS):
                way = _below(state, candidates.nodes.shape[1] + 2)
                node = tour.links[node, way] if way < 2 else candidates.nodes[node, way - 2]
            index = max(first, signed(tour.index_of[node]))
        elif edge:
            index = _onward(tour, first, index, _below(state, stretch))
        while True:
            taken = _edge_length(search, index) == FIXED
            for earlier in range(edge):
                taken |= move.nodes[2 * earlier] == tour.order[index]
            if not taken:
                break
            index = _onward(tour, first, index, signed(1))
        move.nodes[2 * edge], move.nodes[2 * edge + 1] = tour.order[index], tour.order[(index + 1) % size]
        locate(tour, move, edge)
    rank_ends(move, k)
    for edge in range(k):
        a, b = move.by_rank[2 * edge], move.by_rank[(2 * edge + 2 * k - 3) % (2 * k)]
        move.partner[a], move.partner[b] = b, a
        move.costs[a] = move.costs[b] = cost(search.network, candidates.penalty, move.nodes[a], move.nodes[b])
        wake(search.queue, move.nodes[a])
        wake(search.queue, move.nodes[b])
    make(tour, move, k)
