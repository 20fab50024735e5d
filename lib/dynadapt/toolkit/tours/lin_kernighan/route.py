"""A search that can be taken up again and again: set up once, then improved a few milliseconds at a time."""

import math
from collections.abc import Callable

import numpy as np

from dynadapt.core.kernel_random import new_state
from dynadapt.core.tsp import TSP
from dynadapt.toolkit.tours.lin_kernighan.candidates import choose_candidates
from dynadapt.toolkit.tours.lin_kernighan.descent import line_up, new_search
from dynadapt.toolkit.tours.lin_kernighan.first_tour import follow, greedy_cycle, rejoined_cycle
from dynadapt.toolkit.tours.lin_kernighan.kicks import advance
from dynadapt.toolkit.tours.lin_kernighan.merging import Links, merge
from dynadapt.toolkit.tours.lin_kernighan.neighbours import distinct, near_edges
from dynadapt.toolkit.tours.lin_kernighan.network import as_network, edge_lengths, edges_of
from dynadapt.toolkit.tours.lin_kernighan.tour import fix

FEWEST_OPEN = 10  # nodes beyond the fixed ones, so that a kick finds four edges to remove
MOST_ROUNDS = 200  # of tuning the penalties

_TUNING_SHARE = 0.2  # of the seconds
_CHAINS_PER_CALL = 300
_NEXT, _LONG = 0.02, 5  # under way, this share of the route comes first, then edges this many times the median
_AHEAD = 0.15  # under way, kicks begin within this share of the route from the vehicle
_CUTTING_NOISE = 3.0  # the most by which a length is stretched, as a share of it, when the longest edges are chosen


class Route:
    """It has a first `cycle` of nodes at once, and can improve it after `prepare`. Index 0 is always the depot."""

    def __init__(self, problem: TSP, rng: np.random.Generator, start: np.ndarray | None = None) -> None:
        self.network, self.numbering = as_network(problem)
        self._rng, self._state = rng, new_state(rng)
        self._edges = near_edges(self.network, np.arange(len(self.network.mate)))
        cycle = greedy_cycle(self.network, self._edges, rng) if start is None else self.numbering.cycle(start)
        self.cycle = self.numbering.from_depot(cycle)
        self.fixed = 0  # the index up to which the cycle stays as it is

    def prepare(
        self, seconds: float, now: Callable[[], float], rounds: float = MOST_ROUNDS, deadline: float = math.inf
    ) -> None:
        """Choose the candidates. Tuning takes at most `rounds` and a share of `seconds`, and ends by the deadline."""
        edges, began = distinct(self._edges, edges_of(self.cycle)), now()
        allowed = min(_TUNING_SHARE * seconds, deadline - began)

        def progress(done: int) -> float:
            return max((done + 1) / (rounds + 1), (now() - began) / allowed) if allowed > 0 else 1

        self._candidates = choose_candidates(self.network, edges, progress)
        del self._edges
        typical = np.median(np.maximum(edge_lengths(self.network, edges_of(self.cycle)), 0))
        self._long_costs = 2 * self._candidates.penalty + _LONG * typical
        self.go_back_to(self.cycle)

    def go_back_to(self, cycle: np.ndarray) -> None:
        """The cycle must begin as the present one does, as far as that is fixed."""
        self._take(cycle)
        line_up(self._search.queue, self._rng.permutation(cycle[self.fixed :]))

    @property
    def descending(self) -> bool:
        return bool(self._search.queue.span[1])

    def improve(self, kicks: int, origins: np.ndarray | None = None) -> int:
        """One turn of the descent, or once that is over of up to so many kicks. Returns the kicks made."""
        origins = self.cycle[self.fixed :] if origins is None else origins
        return advance(self._search, self._state, _CHAINS_PER_CALL, kicks, origins, self.fixed)

    def improve_beyond(self, fixed: int) -> None:
        """Fix the cycle up to this index, and give the next turn to what follows soonest, and to very long edges."""
        fix(self._search.tour, self.fixed, fixed)
        self.fixed, queue, ahead = fixed, self._search.queue, self.cycle[fixed:]
        if self.descending:
            # A very long edge is mended by changes all along the route, so it cannot wait until much of that is fixed.
            costs = self._search.tour.costs
            is_long = np.maximum(costs[:, 0], costs[:, 1]) > self._long_costs
            places = np.flatnonzero(queue.holds[ahead])
            waiting = ahead[places]
            urgent = is_long[waiting] | (places < _NEXT * len(self.cycle))
            line_up(queue, np.concatenate([waiting[urgent], waiting[~urgent]]))
        self.improve(_CHAINS_PER_CALL, ahead[: math.ceil(_AHEAD * len(self.cycle))])

    def branch(self, share: float) -> Links:
        """Cut this share of the edges, mostly long ones, and join the paths anew. Returns the tour as it was."""
        trunk, edges = self._links, edges_of(self.cycle)
        lengths = edge_lengths(self.network, edges) * (1 + _CUTTING_NOISE * self._rng.random(len(edges)))
        kept = edges[np.argsort(lengths, kind="stable")[: -math.ceil(share * len(edges))]]
        self._take(self.numbering.from_depot(rejoined_cycle(self.network, kept, self._rng)))
        line_up(self._search.queue, self._rng.permutation(self.changed_since(trunk)))
        return trunk

    def changed_since(self, trunk: Links) -> np.ndarray:
        """The nodes that have other neighbours now."""
        (a, b), (c, d) = self._links.nodes.T, trunk.nodes.T
        return np.flatnonzero(((a != c) | (b != d)) & ((a != d) | (b != c))).astype(self.cycle.dtype)

    def merge_with(self, trunk: Links) -> None:
        self._take(self.numbering.from_depot(follow(merge(trunk, self._links).astype(np.int32), 0)))
        line_up(self._search.queue, self.changed_since(trunk))

    @property
    def _links(self) -> Links:
        return Links(self._search.tour.links, self._search.tour.costs)

    def _take(self, cycle: np.ndarray) -> None:
        self._search = new_search(self.network, self._candidates, cycle)
        self.cycle = self._search.tour.order
        fix(self._search.tour, 0, self.fixed)
