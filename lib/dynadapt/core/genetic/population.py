"""Runs of the fast genetic algorithm: the arrays that its kernels work on."""

import numpy as np

from dynadapt.core.genetic import evolution, grefenstette
from dynadapt.core.genetic.genes import pack_edges
from dynadapt.core.kernel_random import new_state

_GENES_PER_CALL = 10_000_000  # Ctrl-C waits for a kernel to return, so no call may take long


class Population:
    """The members of a run. Evolving them in several steps gives the same tours as evolving them in one step.

    `bred` counts the generations that were really computed. `settled` says that no later generation can change
    anything, because all members are the same tour and there is no mutation.
    """

    def __init__(
        self,
        distances: np.ndarray,
        rules: evolution.Rules,
        other_crossover: int | None,
        children: int,
        start: np.ndarray | None,
    ) -> None:
        n = len(distances)
        rows = rules.size + children
        edges = pack_edges(distances)
        lengths = np.empty(rows, dtype=np.int64)
        self._rules = rules
        self._other_crossover = other_crossover
        self._start = np.arange(0) if start is None else start
        self._genes = np.empty((rows, n), dtype=edges.dtype)
        self._tables = edges, self._genes, lengths, np.arange(rows), grefenstette.new_workspace(n)

    def runs(self, rngs: list[np.random.Generator], generations: int) -> list[np.ndarray]:
        """The plans of independent runs. After a single run, its population can evolve further."""
        states = [new_state(rng) for rng in rngs]
        first_step = min(generations, _GENES_PER_CALL // self._genes.size)
        runs_per_call = max(1, _GENES_PER_CALL // (self._genes.size * (generations + 1)))
        plans: list[np.ndarray] = []
        for done in range(0, len(states), runs_per_call):
            self._states = np.array(states[done : done + runs_per_call])
            self.bred = 0
            self._step(first_step, anew=True)
            self.evolve(generations - first_step)  # if a run is too long for one call
            plans.extend(self._plans)
        return plans

    def evolve(self, generations: int) -> None:
        """Breed this many more generations."""
        generations_per_call = max(1, _GENES_PER_CALL // self._genes.size)
        for done in range(0, generations, generations_per_call):
            if self.settled:
                return
            self._step(int(min(generations_per_call, generations - done)), anew=False)

    def best(self) -> np.ndarray:
        """The shortest tour among the members, as a plan."""
        return self._plans[-1]

    def _step(self, generations: int, anew: bool) -> None:
        self._plans = np.empty((len(self._states), self._genes.shape[1]), dtype=np.int64)
        bred = evolution.run_each(
            self._tables, anew, self._start, generations, self._rules, self._other_crossover, self._states, self._plans
        )
        self.bred += bred
        self.settled = bred < generations and self._rules.mutation == 0
