"""An adapter for solvers that know only symmetric closed tours."""

import copy
import random
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, PlanError, require_count
from dynadapt.toolkit.tours.dense import matrix_for, symmetric_inside
from dynadapt.toolkit.tours.local_search import LocalSearch
from dynadapt.toolkit.tours.nearest_neighbour import NearestNeighbour

MAX_STOPS = 5_000

# All threads share the global generators, so only one solver at a time may use them.
_GLOBAL_GENERATORS = threading.RLock()


@dataclass(frozen=True)
class ClosedTourSolver:
    """Turn a solver that knows only symmetric closed tours into a heuristic.

    A remainder is a path and a road matrix is asymmetric, so most TSP solvers cannot take either. This adapter gives
    the solver a symmetric matrix whose shortest closed tour is the shortest plan. That takes one extra node for a
    remainder, and twice the nodes for an asymmetric problem. A problem may have up to 5,000 stops.

    Parameters
    ----------
    solve : callable
        A function ``solve(matrix) -> tour``. It gets a symmetric NumPy matrix, and returns the row numbers in
        visiting order. The tour may begin anywhere, and may repeat its first node at the end.
    max_integer : int, optional
        For a solver that needs whole numbers: the matrix is scaled and rounded to lie from 0 to this bound, which
        must be at least 100. The cost of a plan is still measured with the problem's own distances.

    Raises
    ------
    InputError
        If a parameter is invalid. When called, if the problem is not a `TSP` or has too many stops.
    PlanError
        When called, if `solve` returns something other than a tour of all nodes.

    Notes
    -----
    The nodes are shuffled for each run, so even a deterministic solver gives independent runs.

    A seed repeats a run also if the solver draws from the global `random` or `numpy.random`. Both are seeded before
    each call, and put back as they were after it. For that reason threads take turns at the solver, while worker
    processes run side by side. A run cannot be repeated if the solver stops by the clock, or has an unseeded generator
    of its own, as compiled code often does.

    Examples
    --------
    >>> import random
    >>> import dynadapt as da
    >>> def shuffled(matrix):
    ...     return random.sample(range(len(matrix)), len(matrix))
    >>> problem = da.load("eil51")
    >>> solver = da.ClosedTourSolver(shuffled)
    >>> da.adapt(problem, solver, N=2, seed=1).cost == da.adapt(problem, solver, N=2, seed=1).cost
    True
    """

    solve: Callable[[np.ndarray], ArrayLike]
    max_integer: int | None = None

    def __post_init__(self) -> None:
        if not callable(self.solve):
            raise InputError(f"solve must be a function from a matrix to a tour, not {self.solve!r}")
        if self.max_integer is not None:
            require_count("max_integer", self.max_integer, least=100, most=2**53)

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        distances = matrix_for(self, problem, MAX_STOPS)
        tour = np.arange(problem.n)
        if problem.n > 3:  # fewer have only one closed tour, and many solvers refuse them
            matrix = _symmetric_form(distances, _some_length(problem, rng))
            if self.max_integer is not None:
                matrix = _whole_numbers(matrix, self.max_integer)
            order = rng.permutation(len(matrix))
            with _global_generators_seeded(rng):
                found = self.solve(matrix[np.ix_(order, order)])
                tour = order[_checked(found, len(matrix))]
        stops = tour[tour < problem.n]
        plan = np.roll(stops, -stops.argmin())
        return min(plan, np.roll(plan[::-1], 1), key=problem.searchable.cost)


@contextmanager
def _global_generators_seeded(rng: np.random.Generator) -> Iterator[None]:
    """Inside the block `random` and `numpy.random` follow `rng`. After it they are as they were before."""
    # Drawn from a copy, so that a solver without randomness keeps the results that its seeds have always given.
    python_seed, numpy_seed = copy.deepcopy(rng).integers(2**32, size=(2, 4), dtype=np.uint32)
    with _GLOBAL_GENERATORS:
        python_state = random.getstate()
        numpy_state = np.random.get_state(legacy=False)  # noqa: NPY002
        try:
            random.seed(python_seed.astype("<u4").tobytes())
            np.random.seed(numpy_seed)  # noqa: NPY002
            yield
        finally:
            random.setstate(python_state)
            np.random.set_state(numpy_state)  # noqa: NPY002


def _some_length(problem: TSP, rng: np.random.Generator) -> float:
    """The length of a quick plan. It avoids closed legs if it can, since their huge lengths would spoil the scaling."""
    plan = NearestNeighbour(greed=1)(problem, rng)
    return problem.searchable.cost(plan if problem.cost(plan) < np.inf else LocalSearch()(problem, rng, plan))


def _symmetric_form(distances: np.ndarray, known_length: float) -> np.ndarray:
    """A symmetric matrix whose first n nodes are the stops. Penalties stay small, to leave integers their precision."""
    n = len(distances)
    too_long = 1.25 * known_length or 1.0  # no shortest plan is this long, so longer legs need not be told apart
    legs = np.minimum(distances, too_long)
    np.fill_diagonal(legs, 0)
    if np.array_equal(legs, legs.T):
        return legs
    if symmetric_inside(legs):
        # Node n is home. Every leg at home or at stop 0 pays a toll, except the one between them.
        matrix, toll = np.pad(legs, (0, 1)), legs.max()
        matrix[0, 1:n] = matrix[1:n, 0] = legs[0, 1:] + toll
        matrix[n, 1:n] = matrix[1:n, n] = legs[1:, 0] + toll
        return matrix
    # Node i is the arrival at stop i and node n + i the departure from it. Only the leg between them pays no toll.
    matrix = np.full((2 * n, 2 * n), 2 * too_long)
    matrix[n:, :n] = (legs + too_long) * ~np.eye(n, dtype=bool)
    matrix[:n, n:] = matrix[n:, :n].T
    np.fill_diagonal(matrix, 0)
    return matrix


def _whole_numbers(matrix: np.ndarray, bound: int) -> np.ndarray:
    if matrix.max() > bound or not np.array_equal(matrix, np.round(matrix)):
        matrix = np.round(matrix / matrix.max() * bound)
    return matrix.astype(np.int64)


def _checked(tour: ArrayLike, size: int) -> np.ndarray:
    """The solver's tour, which may begin anywhere and may repeat its first node at the end."""
    nodes = TSP.from_coordinates(np.zeros((size, 2)))
    if isinstance(tour, list | tuple | np.ndarray) and np.iterable(tour) and len(tour) == size + 1:
        tour = tour[:-1] if np.array_equal(tour[0], tour[-1]) else tour
    try:
        nodes.cost(tour)
    except PlanError as error:
        raise PlanError(f"solve returned an invalid tour for a {size}×{size} matrix: {error}") from None
    return np.asarray(tour, dtype=np.int64)
