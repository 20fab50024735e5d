"""The genetic algorithm of §4, step by step, in code that is meant to be read beside the paper and changed.

A tour is an array of all stops in visiting order, and its last leg leads back to its first stop. The distances need not
be symmetric: in a remainder, the leg to stop 0 is the way home. `@kernel` compiles a function with numba. Without it,
the same code runs as ordinary Python.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np
from numba.core.errors import TypingError
from numba.extending import is_jitted, register_jitable
from numpy.random import Generator
from numpy.typing import ArrayLike

from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.genetic.operator_checks import checked_survivors, checked_tour, explained, require_operator
from dynadapt.core.protocols import name_of
from dynadapt.core.tsp import TSP
from dynadapt.errors import require_count, require_kind, require_share
from dynadapt.jit import inline, kernel

Crossover = Callable[[np.ndarray, np.ndarray, np.ndarray, Generator], ArrayLike]
Mutation = Callable[[np.ndarray, np.ndarray, Generator], ArrayLike]
Selection = Callable[[np.ndarray, int, Generator], ArrayLike]

_GENERATIONS_PER_CALL = 20  # Ctrl-C waits for compiled code to return


def random_tours(size: int, n: int, rng: Generator) -> np.ndarray:
    """Step 1: the first population, with a row for each tour."""
    tours = np.tile(np.arange(n), (size, 1))
    tours[:, 1:] = rng.permuted(tours[:, 1:], axis=1)  # each row is shuffled, and stop 0 stays in front
    return tours


def evolve(
    population: np.ndarray,
    distances: np.ndarray,
    generations: int,
    crossover: Crossover,
    mutation: Mutation,
    mutation_rate: float,
    selection: Selection,
    rng: Generator,
) -> list[np.ndarray]:
    """Steps 2 to 5: breed the population for some generations, and return its last members."""
    size, n = population.shape
    members = [population[row] for row in range(size)]

    # Step 2: repeat until the stop criterion is met, which is the number of generations.
    for _ in range(generations):
        children = []
        for _birth in range(size):
            # Step 3: cross two random members. The crossover gets copies, so it cannot harm the population.
            mother, father = two_different(size, rng)
            child = crossover(members[mother].copy(), members[father].copy(), distances, rng)
            tour = checked_tour(child, n, "crossover")

            # Step 4: mutate some of the children.
            if rng.random() < mutation_rate:
                tour = checked_tour(mutation(tour, distances, rng), n, "mutation")
            children.append(tour)

        # Step 5: evaluate members and children together, and select the next population from them.
        everyone = members + children
        lengths = np.array([length_of(tour, distances) for tour in everyone])
        survivors = checked_survivors(selection(lengths, size, rng), size)
        members = [everyone[survivor] for survivor in survivors]
    return members


@kernel
def grefenstette(mother: np.ndarray, father: np.ndarray, distances: np.ndarray, rng: Generator) -> np.ndarray:
    """The default crossover. The comments give the five steps that §4 lists for it."""
    n = len(mother)
    after_in_mother = successors(mother)
    after_in_father = successors(father)
    child = np.empty(n, dtype=np.int64)
    used = np.zeros(n, dtype=np.bool_)

    here = random_below(n, rng)  # 1. The child begins with a random stop.
    child[0] = here
    used[here] = True
    for place in range(1, n):  # 2. Until the child is complete:
        nearer, farther = after_in_mother[here], after_in_father[here]  # 3. Compare the parents' edges from here.
        if distances[here, farther] < distances[here, nearer]:
            nearer, farther = farther, nearer
        if not used[nearer]:
            here = nearer
        elif not used[farther]:  # Our addition, as in `GeneticAlgorithm()`. Delete this branch to get §4 as printed.
            here = farther
        else:  # 4. The edge leads to a used stop, so jump to a random stop that is still free.
            while used[here]:
                here = random_below(n, rng)
        child[place] = here  # 5. That stop comes next.
        used[here] = True
    return child


@kernel
def swap(tour: np.ndarray, distances: np.ndarray, rng: Generator) -> np.ndarray:
    """The default mutation: two random stops change places."""
    one, other = two_different(len(tour), rng)
    mutant = tour.copy()
    mutant[one], mutant[other] = tour[other], tour[one]
    return mutant


@kernel
def shortest(lengths: np.ndarray, size: int, rng: Generator) -> np.ndarray:
    """The default selection: the shortest tours survive. A member wins a tie with a child."""
    return np.argsort(lengths, kind="mergesort")[:size]


@kernel
def two_different(count: int, rng: Generator) -> tuple[int, int]:
    """Two different random numbers from 0 to count - 1."""
    one = random_below(count, rng)
    other = (one + 1 + random_below(count - 1, rng)) % count
    return one, other


@register_jitable  # compiled in compiled code, and ordinary Python elsewhere
def random_below(bound: int, rng: Generator) -> int:
    """A random whole number from 0 to bound - 1. This is several times quicker than `rng.integers`."""
    return int(bound * rng.random())


@kernel
def successors(tour: np.ndarray) -> np.ndarray:
    """For each stop, the stop that follows it in the tour."""
    after = np.empty_like(tour)
    for place in range(len(tour)):
        after[tour[place - 1]] = tour[place]  # at place 0 this is the leg from the last stop back to the first
    return after


@kernel
def length_of(tour: np.ndarray, distances: np.ndarray) -> float:
    """The fitness function: the length of a tour."""
    length = 0.0
    for place in range(len(tour)):
        length += distances[tour[place - 1], tour[place]]
    return length


@dataclass(frozen=True, repr=False)
class PlainGeneticAlgorithm:
    """The paper's genetic algorithm (§4), with its three operators as functions that you can replace.

    With the defaults, its tours are distributed like those of ``GeneticAlgorithm()``, which is faster. The two use
    random numbers differently, so one seed does not give both the same tour.

    Parameters
    ----------
    population : int, optional
        The number of tours in the population, and of children in each generation. By default it is 1.2 times the
        number of stops, but at least 4 and at most 200.
    generations : int, default 100
        How many generations are bred.
    crossover : callable, default Grefenstette's crossover
        ``crossover(mother, father, distances, rng)`` returns the child of two different members.
    mutation : callable, default a swap of two stops
        ``mutation(tour, distances, rng)`` returns the mutant. It may change ``tour`` and return that.
    mutation_rate : float, default 0.0
        The probability that a child is mutated. While it is 0, ``mutation`` is never called.
    selection : callable, default the shortest tours
        ``selection(lengths, size, rng)`` returns the indices of the ``size`` survivors, and may repeat an index.
        ``lengths`` holds the lengths of the members, followed by those of the children.

    Raises
    ------
    InputError
        If a number is out of range, or an operator does not take the arguments above.

    Notes
    -----
    An operator gets tours as arrays of stop numbers that begin with stop 0. A tour that it returns must list every
    stop once, and may begin with any stop. ``distances[i, j]`` is the leg from stop i to stop j. The matrix is
    read-only, and on a remainder it is not symmetric.

    If all three operators are compiled, as the defaults are, the whole run is compiled too, and is many times faster.
    To compile an operator of your own, put ``@numba.njit`` above it. Otherwise the run is ordinary Python.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> def inversion(tour, distances, rng):
    ...     low, high = np.sort(rng.integers(1, len(tour), 2))
    ...     tour[low : high + 1] = tour[low : high + 1][::-1].copy()
    ...     return tour
    >>> ga = da.PlainGeneticAlgorithm(generations=30, mutation=inversion, mutation_rate=0.2)
    >>> problem = da.load("eil51")
    >>> problem.cost(ga(problem, np.random.default_rng(1))) < 1.5 * problem.optimum
    True
    """

    population: int | None = None
    generations: int = 100
    crossover: Crossover = grefenstette
    mutation: Mutation = swap
    mutation_rate: float = 0.0
    selection: Selection = shortest

    def __post_init__(self) -> None:
        if self.population is not None:
            require_count("population", self.population, least=2)
        require_count("generations", self.generations, least=0)
        require_share("mutation_rate", self.mutation_rate)
        for role, operator in self._operators.items():
            require_operator(role, operator)

    def __call__(self, problem: TSP, rng: Generator, start: np.ndarray | None = None) -> np.ndarray:
        """Run the algorithm once.

        Parameters
        ----------
        problem : TSP
            A whole problem or a remainder. One of fewer than 3 stops has only one plan, and needs no operator.
        rng : numpy.random.Generator
            The source of the run's random numbers, which the operators get too.
        start : array of int, optional
            A plan to put into the first population.

        Returns
        -------
        numpy.ndarray
            The shortest tour of the last population, beginning with stop 0.

        Raises
        ------
        PlanError
            If the crossover or the mutation returns something that is not a tour. The message says what is wrong.
        InputError
            If the problem is not a `TSP`, or the selection does not return ``size`` valid indices.
        """
        require_kind(problem, TSP, "PlainGeneticAlgorithm")
        if problem.n <= 2:
            return np.arange(problem.n)
        distances = problem.searchable.distances
        size = GeneticAlgorithm(self.population).population_for(problem.n)
        population = random_tours(size, problem.n, rng)
        if start is not None:
            population[0] = problem.check(start)
        with explained(self._operators, problem, size):
            population = self._evolve(population, distances, rng)
        return min(population, key=lambda tour: length_of(tour, distances)).copy()

    # The rest of this file is not part of the algorithm. It chooses how to run `evolve`, and serves worker processes.

    @property
    def releases_gil(self) -> bool:
        """Whether runs can go in parallel threads, which they can if all operators are compiled."""
        return all(map(is_jitted, self._operators.values()))

    @property
    def _operators(self) -> dict[str, Callable[..., ArrayLike]]:
        return {"crossover": self.crossover, "mutation": self.mutation, "selection": self.selection}

    def _evolve(self, population: np.ndarray, distances: np.ndarray, rng: Generator) -> np.ndarray:
        for done in range(0, self.generations, _GENERATIONS_PER_CALL):
            generations = min(_GENERATIONS_PER_CALL, int(self.generations) - done)
            population = np.array(self._breed(population, distances, generations, rng))
        return population

    def _breed(self, population: np.ndarray, distances: np.ndarray, count: int, rng: Generator) -> list[np.ndarray]:
        rate = float(self.mutation_rate)
        operators = (self.crossover, self.mutation, self.selection)
        if operators == (grefenstette, swap, shortest):
            return _evolve_with_defaults(population, distances, count, rate, rng)
        arguments = (population, distances, count, self.crossover, self.mutation, rate, self.selection, rng)
        if self.releases_gil and operators not in _failed_to_compile:
            try:
                return _compiled_evolve(*arguments)
            except TypingError:  # numba cannot use an operator's result. Python can, or else says what is wrong
                _failed_to_compile.add(operators)
        return evolve(*arguments)

    def _changed(self) -> dict[str, object]:
        return {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) != f.default}

    def __repr__(self) -> str:
        settings = [f"{name}={name_of(value) if callable(value) else value}" for name, value in self._changed().items()]
        return f"{type(self).__name__}({', '.join(settings)})"

    def __getstate__(self) -> dict[str, object]:
        """Leave out the default operators, since numba would send a worker copies that must be compiled again."""
        return {name: value for name, value in vars(self).items() if value is not _DEFAULTS.get(name, ...)}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(_DEFAULTS | state)


_DEFAULTS: dict[str, object] = {"crossover": grefenstette, "mutation": swap, "selection": shortest}
_compiled_evolve = inline(evolve)
_failed_to_compile: set[tuple[Crossover, Mutation, Selection]] = set()


@kernel
def _evolve_with_defaults(
    population: np.ndarray, distances: np.ndarray, generations: int, mutation_rate: float, rng: Generator
) -> list[np.ndarray]:
    """Numba can keep this on disk, whereas a function that takes operators is compiled anew in every process."""
    return _compiled_evolve(population, distances, generations, grefenstette, swap, mutation_rate, shortest, rng)
