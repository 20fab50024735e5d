"""The first generation: random walks to near nodes, each shortened by 3-opt moves."""

from collections.abc import Callable

import numpy as np

from dynadapt.core.kernel_random import random_below, random_share
from dynadapt.jit import kernel, routine, signed, small_routine
from dynadapt.toolkit.tours.edge_assembly.graph import ROUNDING, WIDTH, Graph
from dynadapt.toolkit.tours.edge_assembly.tours import Tour, beside
from dynadapt.toolkit.tours.lin_kernighan.network import NOBODY, NODE, length

_NODES_PER_CALL = 2000
_BREADTH = 6  # how many near nodes are tried for a move's second new edge
_SKIP = 0.5  # the chance that the walk passes over a free node for one farther off


def found(graph: Graph, cycle: np.ndarray | None, state: np.ndarray, in_time: Callable[[], bool]) -> np.ndarray:
    """The order of a member, made of a walk or of `cycle`. It is a whole tour however soon the time is up."""
    size = len(graph.near)
    tour = Tour(np.empty(size, dtype=NODE), np.empty(size, dtype=NODE), np.empty((0, 2), dtype=NODE))
    if cycle is None:
        _walk(graph, tour.order, np.zeros(size, dtype=np.bool_), state)
    else:
        tour.order[:] = cycle
    tour.position[tour.order] = np.arange(size)
    awake = np.ones(size, dtype=np.bool_)
    while awake.any():
        for first in range(0, size, _NODES_PER_CALL):
            if not in_time():
                return tour.order
            _descend(graph, tour, awake, first, min(first + _NODES_PER_CALL, size))
    return tour.order


@kernel
def _walk(graph: Graph, order: np.ndarray, visited: np.ndarray, state: np.ndarray) -> None:
    """At a dead end it goes on at the free node with the nearest number, since numbers follow space."""
    size, mate = len(order), graph.network.mate
    node, count = random_below(state, size), 0
    while count < size:
        chosen = NOBODY
        for slot in range(WIDTH if count else 0):
            if not visited[graph.near[node, slot]]:
                chosen = signed(graph.near[node, slot])
                if random_share(state) >= _SKIP:
                    break
        if chosen == NOBODY:
            chosen, offset = node, 0
            while visited[chosen]:
                offset = -offset if offset > 0 else 1 - offset
                chosen = min(max(node + offset, 0), size - 1)
            chosen = max(chosen, mate[chosen])  # of two tied nodes, the higher is the one to arrive at
        for node in (chosen, chosen if mate[chosen] == NOBODY else signed(mate[chosen])):
            if not visited[node]:
                order[count], visited[node] = node, True
                count += 1


@kernel
def _descend(graph: Graph, tour: Tour, awake: np.ndarray, first: int, last: int) -> None:
    for node in range(first, last):
        if awake[node]:
            awake[node] = False
            for step in (1, -1):
                _improve(graph, tour, awake, NODE(node), step)  # type: ignore[arg-type]


@routine
def _improve(graph: Graph, tour: Tour, awake: np.ndarray, t1: int, step: int) -> None:
    """Make the first move found that gains by trading t1-t2, t3-t4 and t5-t6 for t2-t3, t4-t5 and t6-t1."""
    network, t2 = graph.network, beside(tour, t1, step)
    if network.mate[t1] == t2:
        return
    first_length = length(network, t1, t2)
    for slot in range(WIDTH):
        t3, added = graph.near[t2, slot], graph.reach[t2, slot]
        if added >= first_length:
            return
        if t3 == t1 or t3 == beside(tour, t2, step):
            continue
        for turn in (-step, step):
            t4 = beside(tour, t3, turn)
            if network.mate[t3] == t4:
                continue
            removed = first_length + length(network, t3, t4)
            if turn != step and removed - added - length(network, t4, t1) > ROUNDING * removed:
                _exchange(tour, awake, t1, t2, t4, t3)
                return
            for next_slot in range(_BREADTH):
                t5, both_added = graph.near[t4, next_slot], added + graph.reach[t4, next_slot]
                if both_added >= removed:
                    break
                inside = _is_between(tour, t2, t5, t3, step)
                if t5 in (t1, t3) or t5 == beside(tour, t4, turn) or (turn == step and not inside):
                    continue
                for way in (step, -step):
                    t6 = beside(tour, t5, way)
                    if network.mate[t5] == t6 or t6 == t1 or (turn != step and inside != (way == step)):
                        continue
                    all_removed = removed + length(network, t5, t6)
                    if all_removed - both_added - length(network, t6, t1) <= ROUNDING * all_removed:
                        continue
                    if turn != step:
                        _exchange(tour, awake, t1, t2, t4, t3)
                        _exchange(tour, awake, t1, t4, t6, t5)
                    elif way == step:  # two stretches change places: the only move that suits one-way legs
                        _exchange(tour, awake, t1, t2, t3, t4)
                        _exchange(tour, awake, t1, t3, t6, t5)
                        _exchange(tour, awake, t3, t5, t2, t4)
                    else:
                        _exchange(tour, awake, t1, t2, t6, t5)
                        _exchange(tour, awake, t2, t5, t3, t4)
                    return


@small_routine
def _is_between(tour: Tour, first: int, node: int, last: int, step: int) -> bool:
    a, b, c = (
        step * signed(tour.position[first]),
        step * signed(tour.position[node]),
        step * signed(tour.position[last]),
    )
    return a <= b <= c if a <= c else b >= a or b <= c


@routine
def _exchange(tour: Tour, awake: np.ndarray, a: int, b: int, c: int, d: int) -> None:
    """Turn a-b…c-d into a-c…b-d, by reversing the shorter side."""
    awake[a] = awake[b] = awake[c] = awake[d] = True
    if beside(tour, a, signed(1)) != b:
        a, b, c, d = d, c, b, a
    order, position, size = tour.order, tour.position, len(tour.order)
    count = (signed(position[c]) - signed(position[b])) % size + 1
    if 2 * count > size:
        b, c, count = d, a, size - count
    low, high = signed(position[b]), signed(position[c])
    for _ in range(count // 2):
        left, right = order[NODE(low)], order[NODE(high)]
        order[NODE(low)], order[NODE(high)], position[right], position[left] = right, left, low, high
        low, high = low + 1 if low + 1 < size else 0, high - 1 if high else size - 1
