"""The GA with edge assembly crossover (Nagata and Kobayashi, 2013), in its localised form.

A child is one parent with a few edges of the other: one AB-cycle of them, and the joins that make it a tour again. It
may replace only that parent, and is chosen for the length it gains against the diversity that the population loses.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, PlanError, require_count, require_kind, require_positive
from dynadapt.toolkit.tours.edge_assembly.evolution import BYTES_PER_NODE, Clock, evolve, evolve_in_time
from dynadapt.toolkit.tours.edge_assembly.graph import new_graph
from dynadapt.toolkit.tours.lin_kernighan import LinKernighan
from dynadapt.toolkit.tours.lin_kernighan.network import as_network

_DEFAULT_POPULATION, _MOST_POPULATION = 100, 100_000
_MOST_BYTES = 8e9
_MENDING_KICKS = 2000  # or one a stop, if that is more


@dataclass(frozen=True)
class EdgeAssembly:
    """Nagata and Kobayashi's genetic algorithm with edge assembly crossover, a strong heuristic for a `TSP`.

    A child is a copy of one parent in which a few edges are exchanged for those of the other parent. By default the
    population is bred until it has converged. With too little time, as is usual beyond 10,000 stops, the result is far
    worse than that of `LinKernighan`.

    Parameters
    ----------
    population : int, optional
        The number of tours, at least 2. By default it is 100, or with `seconds` the largest population that can
        converge in that time.
    generations : int, optional
        The most generations to breed.
    seconds : float, optional
        A time limit, which includes setting up but not compiling. A run with a time limit does not repeat exactly.

    Raises
    ------
    InputError
        If a setting is out of range. When called, if the problem is not a `TSP`, or if the population would need more
        than 8 GB.

    Notes
    -----
    Called with ``start=plan``, it puts that plan into the first population, and the result is never longer.

    If the best tour has a leg that cannot be driven, `LinKernighan` goes on from it, for at most `seconds` more.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> problem = da.load("berlin52")
    >>> plan = da.EdgeAssembly(population=30)(problem, np.random.default_rng(1))
    >>> problem.cost(plan)
    7542.0
    """

    population: int | None = None
    generations: int | None = None
    seconds: float | None = None

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.population is not None:
            require_count("population", self.population, least=2, most=_MOST_POPULATION)
        if self.generations is not None:
            require_count("generations", self.generations, least=0)
        if self.seconds is not None:
            require_positive("seconds", self.seconds)

    def __call__(self, problem: TSP, rng: np.random.Generator, start: ArrayLike | None = None) -> np.ndarray:
        require_kind(problem, TSP, "EdgeAssembly")
        if problem.n < 5:
            return LinKernighan()(problem, rng, start)  # which tries every order
        try:
            start = None if start is None else problem.check(start)
        except PlanError as error:
            raise PlanError(f"start: {error}") from None
        if self.seconds is not None:
            _compile()
        clock = Clock.start(self.seconds or math.inf)
        searchable = problem.searchable
        plan = self._search(searchable, rng, start, clock)
        if start is not None and searchable.cost(start) <= searchable.cost(plan):
            plan = start
        if math.isinf(problem.cost(plan)):
            # Children only ever get shorter, so a population can settle on a closed leg. Kicks get out of that.
            return LinKernighan(max(_MENDING_KICKS, problem.n), self.seconds)(problem, rng, plan)
        return plan

    def _search(self, problem: TSP, rng: np.random.Generator, start: np.ndarray | None, clock: Clock) -> np.ndarray:
        network, numbering = as_network(problem)
        cycle = None if start is None else numbering.cycle(start)
        generations = math.inf if self.generations is None else self.generations
        if self.population is None and self.seconds is not None:
            return numbering.plan(evolve_in_time(new_graph(network), cycle, generations, clock, rng))
        members = int(self.population or _DEFAULT_POPULATION)
        if (needed := BYTES_PER_NODE * members * len(network.mate)) > _MOST_BYTES:
            raise InputError(
                f"population={members} needs {needed / 1e9:.1f} GB for the {problem.n:,} stops of {problem.name}, and "
                f"the limit is {_MOST_BYTES / 1e9:.0f} GB. Use a smaller population, or LinKernighan"
            )
        return numbering.plan(evolve(new_graph(network), cycle, members, generations, clock, rng))


@cache
def _compile() -> None:
    """Compile or load every kernel, so that no budget of seconds pays for it."""
    line = TSP.from_coordinates(np.arange(10).reshape(5, 2))
    for problem in (line, TSP.from_matrix(line.distances)):
        EdgeAssembly(population=2)(problem, np.random.default_rng(0))
