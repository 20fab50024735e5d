"""AB-cycles: the edges that only one of two parents has fall into closed walks that take A's and B's in turn."""

from typing import NamedTuple

import numpy as np

from dynadapt.core.kernel_random import random_below, random_bits
from dynadapt.jit import routine, signed, small_routine
from dynadapt.toolkit.tours.edge_assembly.tours import are_linked
from dynadapt.toolkit.tours.lin_kernighan.network import NOBODY, NODE


class Cycles(NamedTuple):
    nodes: np.ndarray  # cycle after cycle, each beginning with an edge of A
    starts: np.ndarray  # into `nodes`
    path: np.ndarray  # the walk that has not closed yet; A's edges leave its even places
    place: np.ndarray  # where in `path` a node is left by an edge of A, and of B; or NOBODY
    walked: np.ndarray  # for each node, parent and link


def new_cycles(size: int) -> Cycles:
    nodes, path = np.zeros(2 * size, dtype=NODE), np.zeros(2 * size + 1, dtype=NODE)
    place, walked = np.full((size, 2), NOBODY, dtype=np.int32), np.zeros((size, 2, 2), dtype=np.bool_)
    return Cycles(nodes, np.zeros(size + 1, dtype=np.int64), path, place, walked)


@routine
def trace_cycles(cycles: Cycles, a: np.ndarray, b: np.ndarray, most: int, state: np.ndarray) -> int:
    """Find up to `most` cycles of the parents with links `a` and `b`, and return how many.

    They come from one random region, so the work does not grow with the tour while the parents differ widely.
    """
    path, place, size = cycles.path, cycles.place, len(a)
    count, depth, origin, passed = 0, 0, random_below(state, size), 0
    while count < most and passed < size:
        if depth == 0:
            path[0] = origin + passed if origin + passed < size else origin + passed - size
            node = path[0]
            if (are_linked(b, node, a[node, 0]) & are_linked(b, node, a[node, 1])) or not (
                _is_open(cycles, a, b, node, signed(0), signed(0)) or _is_open(cycles, a, b, node, signed(0), signed(1))
            ):
                passed += 1
                continue
        node, parent = path[depth], depth & 1
        own, other = (b, a) if parent else (a, b)
        side = signed(random_bits(state) & np.uint64(1))
        if not _is_open(cycles, own, other, node, parent, side):
            side = 1 - side
        reached = own[node, side]
        cycles.walked[node, parent, side] = cycles.walked[reached, parent, signed(own[reached, 0] != node)] = True
        place[node, parent] = depth
        depth += 1
        path[depth] = reached
        first = signed(place[reached, depth & 1])
        if first != NOBODY:
            start = cycles.starts[count]
            for index in range(first, depth):
                cycles.nodes[start + index - first] = path[index + (first & 1)]
                place[path[index], index & 1] = NOBODY
            count += 1
            cycles.starts[count], depth = start + depth - first, first
    for index in range(depth + 1):
        _forget(cycles, path[index])
    for index in range(cycles.starts[count]):
        _forget(cycles, cycles.nodes[index])
    return count


@small_routine
def _is_open(cycles: Cycles, own: np.ndarray, other: np.ndarray, node: int, parent: int, side: int) -> bool:
    return not (cycles.walked[node, parent, side] | are_linked(other, node, own[node, side]))


@small_routine
def _forget(cycles: Cycles, node: int) -> None:
    for parent in range(2):
        cycles.place[node, parent] = NOBODY
        cycles.walked[node, parent, 0] = cycles.walked[node, parent, 1] = False
