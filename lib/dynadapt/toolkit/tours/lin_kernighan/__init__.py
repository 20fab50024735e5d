"""Chained Lin-Kernighan: the strong heuristic, for a handful of stops or a hundred thousand."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.tsp import TSP
from dynadapt.errors import PlanError, require_count, require_kind, require_positive
from dynadapt.toolkit.tours.lin_kernighan.route import MOST_ROUNDS, Route

_MOST_STEPS = 2**62
_MOST_DEFAULT_STEPS = 10_000
_ROUNDS_PER_KICK_A_STOP = 100
# Before the first branch, each node gets at least so many kicks, and one for every so many nodes of the tour: in a long
# tour, merging is slow and the order of the clusters matters less.
_FIRST_KICKS, _NODES_PER_FIRST_KICK = 0.3, 4000
_LEAST_CUT = 0.02  # the share of its edges that a branch loses is between this and all, on a logarithmic scale
_BRANCH_KICKS = 1.0  # for each node that the branch has changed
_TRUNK_KICKS = 0.5  # after a branch, for each kick that it had
_FEWEST_KICKS = 50  # in a branch, so that its set-up pays
_LOOKS = 3  # how often a branch looks again for what it has changed


@dataclass(frozen=True)
class LinKernighan:
    """Chained Lin-Kernighan, a strong heuristic for a `TSP` of any size.

    It improves a first tour by Lin-Kernighan moves. Then it repeatedly *kicks* the tour, by a small random change, and
    improves it again. Kicks seldom change the order of whole clusters of stops. So from time to time it also cuts the
    tour's long legs, joins the pieces in a new way, improves that tour, and keeps the better parts of both.

    Parameters
    ----------
    steps : int, optional
        The number of kicks. If `seconds` is not given either, it is the number of stops, but at most 10,000.
    seconds : float, optional
        A time limit, which includes setting up but not compiling. A first tour is always finished. A run with a time
        limit does not repeat exactly. Given both limits, the search stops at whichever comes first.

    Raises
    ------
    InputError
        If a setting is out of range. When called, if the problem is not a `TSP`.

    Notes
    -----
    Called with ``start=plan``, it goes on from that plan, and the result is never longer.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> problem = da.load("berlin52")
    >>> plan = da.LinKernighan(steps=1000)(problem, np.random.default_rng(1))
    >>> problem.cost(plan)
    7542.0
    """

    steps: int | None = None
    seconds: float | None = None

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.steps is not None:
            require_count("steps", self.steps, least=0, most=_MOST_STEPS)
        if self.seconds is not None:
            require_positive("seconds", self.seconds)

    def __call__(self, problem: TSP, rng: np.random.Generator, start: ArrayLike | None = None) -> np.ndarray:
        return self.by_clock(problem, rng, start, time.perf_counter)

    def by_clock(
        self, problem: TSP, rng: np.random.Generator, start: ArrayLike | None, clock: Callable[[], float]
    ) -> np.ndarray:
        """Make one run whose `seconds` are measured by another clock than the wall clock.

        Parameters
        ----------
        problem : TSP
            The problem to solve.
        rng : numpy.random.Generator
            The source of all random numbers.
        start : array_like or None
            A plan to go on from, or None to begin afresh.
        clock : callable
            A function that returns the time in seconds, such as `time.process_time` for CPU time.

        Returns
        -------
        numpy.ndarray
            The shortest plan found.

        Raises
        ------
        InputError
            If the problem is not a `TSP`, or `start` is not a plan for it.

        Examples
        --------
        >>> import time, numpy as np, dynadapt as da
        >>> search = da.LinKernighan(seconds=0.05)
        >>> plan = search.by_clock(da.load("eil51"), np.random.default_rng(1), None, time.process_time)
        >>> len(plan)
        51
        """
        require_kind(problem, TSP, "LinKernighan")
        start = None if start is None else _checked(problem, start)
        problem = problem.searchable
        if problem.n < 5:
            return min((np.array([0, *order]) for order in permutations(range(1, problem.n))), key=problem.cost)
        if self.seconds is not None:
            compile_kernels()
        default = _MOST_STEPS if self.seconds else min(problem.n, _MOST_DEFAULT_STEPS)
        steps = default if self.steps is None else self.steps
        plan = _search(problem, rng, start, int(steps), self.seconds or math.inf, clock)
        return plan if start is None or problem.cost(plan) < problem.cost(start) else start


def _checked(problem: TSP, start: ArrayLike) -> np.ndarray:
    try:
        return problem.check(start)
    except PlanError as error:
        raise PlanError(f"start: {error}") from None


def _search(
    problem: TSP,
    rng: np.random.Generator,
    start: np.ndarray | None,
    steps: int,
    seconds: float,
    clock: Callable[[], float],
) -> np.ndarray:
    began = clock()
    route = Route(problem, rng, start)
    route.prepare(seconds, clock, rounds=min(MOST_ROUNDS, _ROUNDS_PER_KICK_A_STOP * steps / problem.n))

    def kick(count: float, origins: np.ndarray | None = None) -> bool:
        """Finish the descent and make so many kicks. Returns whether any budget is left."""
        nonlocal steps
        goal = max(0, steps - math.ceil(count))
        while route.descending or steps > goal:
            steps -= route.improve(steps - goal, origins)
            if clock() - began >= seconds:
                return False
        return steps > 0

    kicks = len(route.cycle) * max(_FIRST_KICKS, len(route.cycle) / _NODES_PER_FIRST_KICK)
    while kick(max(kicks, _FEWEST_KICKS)):
        trunk, before = route.branch(_LEAST_CUT ** rng.random()), steps
        for _ in range(_LOOKS):
            if not (kick(0) and len(changed := route.changed_since(trunk))):
                break
            kick(_BRANCH_KICKS * len(changed) / _LOOKS, changed)
        route.merge_with(trunk)
        kicks = _TRUNK_KICKS * (before - steps)
    return route.numbering.plan(route.cycle)


@cache
def compile_kernels() -> None:
    """Compile or load every kernel, so that no budget of seconds pays for it."""
    points = TSP.from_coordinates(np.random.default_rng(0).random((12, 2)))
    for problem in (points, TSP.from_matrix(points.distances)):
        _search(problem, np.random.default_rng(0), None, 2 * _FEWEST_KICKS, math.inf, time.perf_counter)
