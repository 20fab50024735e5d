"""The genetic algorithm of §4, made fast. To read the algorithm or to change it, see `plain.py`."""

import time
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, get_args

import numpy as np

from dynadapt.core.genetic import other_crossovers
from dynadapt.core.genetic.evolution import Rules
from dynadapt.core.genetic.population import Population
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, require_choice, require_count, require_loaded, require_positive, require_share

Crossover = Literal["printed", "other_parent_first", "pmx", "ox", "cx", "uniform_order", "erx", "alternating_edges"]
Mutation = Literal["swap", "inversion"]

CROSSOVERS: tuple[str, ...] = get_args(Crossover)
MUTATIONS: tuple[str, ...] = get_args(Mutation)
MAX_STOPS = 5_000
MAX_GENES = 100_000_000  # of the members and their children: 0.8 GB
_GENES_PER_CLOCK_READING = 100_000


@dataclass(frozen=True)
class GeneticAlgorithm:
    """The paper's genetic algorithm (§4), with Grefenstette's crossover, as fast compiled code.

    The paper states only the number of generations. The other defaults are one of several settings that give about
    the paper's mean tour lengths. To read the algorithm, or to give it an operator of your own, use
    `PlainGeneticAlgorithm`.

    Parameters
    ----------
    population : int, optional
        The number of tours in the population, at least 2. By default it is ``per_stop`` times the number of stops,
        but at least 4 and at most ``max_population``, so a remainder gets a smaller population.
    generations : int, default 100
        How many generations are bred. In each, the shortest tours among members and children survive.
    mutation : float, default 0.0
        The probability that a child is mutated, from 0 to 1.
    crossover : str, default "other_parent_first"
        How a child is made from two parents. Grefenstette's crossover follows the shorter of the parents' edges. If
        that edge leads to a visited stop, "printed" jumps to a random stop, as §4 says, and "other_parent_first"
        tries the other parent's edge before it jumps. The other crossovers are "pmx" (partially mapped), "ox"
        (order), "cx" (cycle), "erx" (edge recombination), "uniform_order" and "alternating_edges". They ignore the
        distances, so they need a mutation and many more generations.
    tournament : int, default 1
        Each parent is the shortest of this many random members. 1 gives the random pair of §4.
    per_stop : float, default 1.2
        Members for each stop, if ``population`` is not given.
    max_population : int, default 200
        The largest population, if ``population`` is not given.
    seconds : float, optional
        Stop after this time instead of after ``generations``, or sooner if the population can no longer change.
        Such a run does not repeat exactly.
    children : float, default 1.0
        The number of children in a generation, as a multiple of the population.
    mutation_kind : {"swap", "inversion"}, default "swap"
        "swap" exchanges two random stops. "inversion" reverses the part of the tour between them.

    Raises
    ------
    InputError
        If a setting is out of range.

    Notes
    -----
    Once all members are the same tour, a generation without a mutation can change nothing, and is skipped. The plan
    is the same as if every generation had been bred.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> problem = da.load("eil51")
    >>> as_printed = da.GeneticAlgorithm(crossover="printed", children=2.0, mutation=0.01)
    >>> plan = as_printed(problem, np.random.default_rng(1))
    >>> problem.cost(plan) < 1.3 * problem.optimum
    True
    """

    population: int | None = None
    generations: int = 100
    mutation: float = 0.0
    crossover: Crossover | str = "other_parent_first"  # with `str`, so that a name held in a variable passes too
    tournament: int = 1
    per_stop: float = 1.2
    max_population: int = 200
    seconds: float | None = None
    children: float = 1.0
    mutation_kind: Mutation | str = "swap"

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.population is not None:
            require_count("population", self.population, least=2)
        require_count("generations", self.generations, least=0)
        require_share("mutation", self.mutation)
        require_choice("crossover", self.crossover, CROSSOVERS)
        require_count("tournament", self.tournament)
        require_positive("per_stop", self.per_stop)
        require_count("max_population", self.max_population, least=2)
        if self.seconds is not None:
            require_positive("seconds", self.seconds)
        require_positive("children", self.children)
        require_choice("mutation_kind", self.mutation_kind, MUTATIONS)

    def population_for(self, n: int) -> int:
        """Give the size of the population on a problem.

        Parameters
        ----------
        n : int
            The problem's number of stops.

        Returns
        -------
        int
            The number of members.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.GeneticAlgorithm().population_for(50)
        60
        """
        return self.population or min(max(4, round(self.per_stop * n)), self.max_population)

    def children_for(self, n: int) -> int:
        """Give the number of children in each generation on a problem.

        Parameters
        ----------
        n : int
            The problem's number of stops.

        Returns
        -------
        int
            The number of children, at least 1.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.GeneticAlgorithm(children=2.0).children_for(50)
        120
        """
        return max(1, round(min(self.children * self.population_for(n), MAX_GENES)))

    def work(self, n: int) -> int:
        """Count the effort of one run, in a way that is the same on every machine.

        Parameters
        ----------
        n : int
            The problem's number of stops.

        Returns
        -------
        int
            n for each first member and for each child. Generations that are skipped count too.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.GeneticAlgorithm(population=10, generations=9).work(50)
        5000
        """
        return (self.population_for(n) + self.children_for(n) * self.generations) * n

    def __call__(self, problem: TSP, rng: np.random.Generator, start: np.ndarray | None = None) -> np.ndarray:
        """Run the algorithm once.

        Parameters
        ----------
        problem : TSP
            A whole problem or a remainder, of at most 5,000 stops.
        rng : numpy.random.Generator
            The source of the run's random numbers.
        start : array of int, optional
            A plan to put into the first population. The result is then no longer than that plan.

        Returns
        -------
        numpy.ndarray
            The shortest tour of the last generation, beginning with stop 0.

        Raises
        ------
        InputError
            If the problem is not a `TSP` or is too large, or if ``start`` is not a plan for it.
        """
        return self._run_batch(problem, [rng], start)[0]

    def _run_batch(self, problem: TSP, rngs: list[np.random.Generator], start: np.ndarray | None) -> list[np.ndarray]:
        """A plan for each generator. The runs share their set-up, which on a small remainder is most of the work."""
        self.require_fit(problem)
        if problem.n <= 2:
            return [np.arange(problem.n) for _ in rngs]
        if self.seconds is not None:
            return [self._by_the_clock(problem, rng, start, self.seconds) for rng in rngs]
        return self._population(problem, start).runs(rngs, int(self.generations))

    def _by_the_clock(
        self, problem: TSP, rng: np.random.Generator, start: np.ndarray | None, seconds: float
    ) -> np.ndarray:
        warm_up = replace(self, population=2, children=1.0, generations=1, seconds=None)
        warm_up(problem, np.random.default_rng(0))  # so that the kernels are compiled before the clock starts
        deadline = time.perf_counter() + seconds
        population = self.populate(problem, rng, start)
        genes_per_generation = self.children_for(problem.n) * problem.n
        while time.perf_counter() < deadline and not population.settled:
            population.evolve(max(1, _GENES_PER_CLOCK_READING // genes_per_generation))
        return population.best()

    def populate(self, problem: TSP, rng: np.random.Generator, start: np.ndarray | None = None) -> Population:
        """Make the first population of a run, in order to watch it evolve step by step.

        Parameters
        ----------
        problem : TSP
            A problem of at least 3 stops.
        rng : numpy.random.Generator
            The source of the run's random numbers.
        start : array of int, optional
            A plan to put into the population.

        Returns
        -------
        Population
            Its ``evolve(generations)`` breeds more generations, and its ``best()`` returns the shortest tour.

        Raises
        ------
        InputError
            If the problem is not a `TSP`, or is too small or too large.

        Examples
        --------
        >>> import numpy as np, dynadapt as da
        >>> problem = da.load("eil51")
        >>> population = da.GeneticAlgorithm().populate(problem, np.random.default_rng(1))
        >>> at_first = problem.cost(population.best())
        >>> population.evolve(10)
        >>> problem.cost(population.best()) < at_first
        True
        """
        self.require_fit(problem)
        if problem.n < 3:
            raise InputError(f"a population needs at least 3 stops to evolve, and {problem.name} has {problem.n}")
        population = self._population(problem, start)
        population.runs([rng], generations=0)
        return population

    def _population(self, problem: TSP, start: np.ndarray | None) -> Population:
        rules = Rules(
            size=int(self.population_for(problem.n)),
            tournament=int(self.tournament),
            other_parent_first=self.crossover != "printed",
            mutation=float(self.mutation),
            inversion=self.mutation_kind == "inversion",
        )
        start = None if start is None else problem.check(start)
        others = other_crossovers.NAMES
        other_crossover = others.index(self.crossover) if self.crossover in others else None
        return Population(problem.searchable.distances, rules, other_crossover, self.children_for(problem.n), start)

    def require_fit(self, problem: TSP) -> None:
        """Make sure that the algorithm can run on a problem, without running it.

        Parameters
        ----------
        problem : TSP
            The problem to be solved.

        Raises
        ------
        InputError
            If the problem is not a `TSP`, or if its distances or the population would need too much memory.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.GeneticAlgorithm().require_fit(da.load("eil51"))
        """
        require_loaded(problem)
        if not isinstance(problem, TSP):
            raise InputError(f"GeneticAlgorithm solves a TSP, not a {type(problem).__name__}. For a fleet use PyVRP")
        if problem.n > MAX_STOPS:
            raise InputError(
                f"{problem.name} has {problem.n:,} stops, and GeneticAlgorithm takes at most {MAX_STOPS:,}: its tables "
                f"of all edges would need {16 * problem.n**2 / 1e9:.1f} GB. Use LinKernighan, which needs no matrix"
            )
        size = self.population_for(problem.n)
        if (size + self.children_for(problem.n)) * problem.n > MAX_GENES:
            raise InputError(
                f"population={size:,} with children={self.children:g} on the {problem.n:,} stops of {problem.name} "
                f"needs {8 * size * (1 + self.children) * problem.n / 1e9:.3g} GB. Use at most "
                f"{MAX_GENES // problem.n:,} members and children together"
            )
