"""One run of the GA: found a population, then cross its members until none improves."""

import math
import time
from itertools import count
from typing import NamedTuple

import numpy as np

from dynadapt.core.kernel_random import new_state
from dynadapt.toolkit.tours.edge_assembly.crossover import breed, new_workshop
from dynadapt.toolkit.tours.edge_assembly.founders import found
from dynadapt.toolkit.tours.edge_assembly.graph import Graph
from dynadapt.toolkit.tours.edge_assembly.population import new_population, shortest

BYTES_PER_NODE = 16  # of each member

_IDLE_GENERATIONS = 5  # in a row without a better child, which end a run
_NODES_PER_CALL = 200_000  # over all the pairs that are crossed between two looks at the clock
_FEWEST, _MOST, _MOST_BYTES = 4, 1000, 2**30  # of a population that is fitted to the time
_FOUNDING_SHARE = 0.28  # of a whole run, up to 1,500 nodes; beyond, it falls slowly
_LAST_SHARE = 0.4  # of the time, in which a fitted population shrinks so as to converge
_SPARE_SHARE = 0.15  # of the time, which is worth another population


class Clock(NamedTuple):
    began: float
    seconds: float

    @classmethod
    def start(cls, seconds: float) -> "Clock":
        return cls(time.perf_counter(), seconds)

    def left(self) -> float:
        """The share of the time that remains."""
        return 1 - (time.perf_counter() - self.began) / self.seconds

    def in_time(self) -> bool:
        return self.left() > 0


def evolve(
    graph: Graph, start: np.ndarray | None, members: int, generations: float, clock: Clock, rng: np.random.Generator
) -> np.ndarray:
    """The best cycle of a population of the given size."""
    orders = _found(graph, start, members, 0.0, clock, rng)
    return _converge(graph, orders, generations, 0.0, clock, rng)


def evolve_in_time(
    graph: Graph, start: np.ndarray | None, generations: float, clock: Clock, rng: np.random.Generator
) -> np.ndarray:
    """The best cycle of a population that is as large as can converge in the time.

    Founding takes a steady share of a run, on any machine and with any metric. So it simply goes on for that share.
    Time that is left over goes to a new population around the best cycle.
    """
    size = len(graph.near)
    most = max(_FEWEST, min(_MOST, _MOST_BYTES // (BYTES_PER_NODE * size)))
    share = _FOUNDING_SHARE / max(1.0, size / 1500) ** 0.3
    while True:
        rest = Clock.start(max(clock.left() * clock.seconds, 1e-9))
        orders = _found(graph, start, most, 1 - share, rest, rng)
        start = _converge(graph, orders, generations, _LAST_SHARE, rest, rng)
        if len(orders) == most or generations < math.inf or clock.left() < _SPARE_SHARE:
            return start


def _found(
    graph: Graph, start: np.ndarray | None, most: int, until: float, clock: Clock, rng: np.random.Generator
) -> np.ndarray:
    """Members are added until only that share of the time is left."""
    state = new_state(rng)
    orders = [found(graph, start, state, clock.in_time)]
    while len(orders) < most and clock.left() > (until if len(orders) >= _FEWEST else 0):
        orders.append(found(graph, None, state, clock.in_time))
    return np.stack(orders)


def _converge(
    graph: Graph, orders: np.ndarray, generations: float, last_share: float, clock: Clock, rng: np.random.Generator
) -> np.ndarray:
    """In the `last_share` of the time, the longest members leave as fast as that time runs out."""
    founded, size = orders.shape
    population, workshop, state = new_population(graph, orders), new_workshop(size), new_state(rng)
    pairs, idle = 1 + _NODES_PER_CALL // size, 0
    for generation in count():
        if generation >= generations or idle == _IDLE_GENERATIONS or not clock.in_time():
            break
        if last_share and (room := max(_FEWEST, founded * clock.left() / last_share)) < 0.8 * len(orders):
            del population  # before its successor takes memory
            orders = shortest(graph, orders, int(room))
            population = new_population(graph, orders)
        ring = rng.permutation(len(orders))
        ring, idle = np.append(ring, ring[0]), idle + 1
        for first in range(0, len(orders), pairs):
            if clock.in_time() and breed(graph, population, workshop, ring[first : first + pairs + 1], state):
                idle = 0
    return shortest(graph, orders, 1)[0]
