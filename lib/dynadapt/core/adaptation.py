"""Dynamic adaptation (§6): after each period, solve what remains again and take the result if it is shorter."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dynadapt.core.best_of import best_of
from dynadapt.core.plan_hints import SomePlan
from dynadapt.core.progress import progress_bar
from dynadapt.core.protocols import (
    Cut,
    Heuristic,
    Plan,
    Problem,
    default_periods,
    no_feasible_plan,
    require_heuristic,
    require_problem,
    shorter,
)
from dynadapt.core.streams import releases_gil, require_jobs, stream
from dynadapt.core.variants import AS_PRINTED, Variant
from dynadapt.errors import require_count


@dataclass(frozen=True, eq=False)
class Period:
    """The plan in force after one period of an adaptation. `Adaptation.history` holds one for each period.

    Attributes
    ----------
    t : int
        The number of the period. Period 0 is the departure.
    visited : int
        How many stops are done, counting the depot.
    plan : plan
        The whole plan: the part that has been driven, followed by the part that lies ahead.
    cost : float
        The cost of the whole plan.
    replaced : bool
        Whether a run of this period beat the rest of the plan, and so replaced it. False at departure.
    offers : tuple of float
        For each run of this period, the cost that the whole plan would have had with that run's result.

    Examples
    --------
    >>> import dynadapt as da
    >>> result = da.adapt(da.load("eil51"), da.GeneticAlgorithm(), T=3, N=4, seed=1)
    >>> [(period.t, period.visited, len(period.offers)) for period in result.history]
    [(0, 1, 4), (1, 17, 4), (2, 34, 4)]
    """

    t: int
    visited: int
    plan: SomePlan | Any
    cost: float
    replaced: bool
    offers: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Adaptation:
    """The result of `adapt`: the route as it is driven, and how the plan changed on the way.

    Attributes
    ----------
    history : tuple of Period
        The plan at departure, and then the plan after each period but the last. Its cost never rises.

    Examples
    --------
    >>> import dynadapt as da
    >>> result = da.adapt(da.load("eil51"), da.GeneticAlgorithm(), seed=1)
    >>> at_departure = result.history[0]
    >>> len(result.plan), result.cost <= at_departure.cost
    (51, True)
    """

    history: tuple[Period, ...]

    @property
    def plan(self) -> SomePlan | Any:
        """The final plan, which is the route as it is driven."""
        return self.history[-1].plan

    @property
    def cost(self) -> float:
        """The cost of the final plan."""
        return self.history[-1].cost

    def __repr__(self) -> str:
        return f"Adaptation(cost after each period: {', '.join(f'{period.cost:.10g}' for period in self.history)})"


def periods(
    problem: Problem,
    heuristic: Heuristic,
    T: int,
    N: int | Sequence[int],
    rng: np.random.Generator,
    warm: bool = False,
    jobs: int = 1,
    variant: Variant = AS_PRINTED,
    *,
    on_run: Callable[[], object] | None = None,
) -> Iterator[Period]:
    """The scheme of §6, one period at a time. Yields only period 0 if no run finds a feasible plan."""
    runs = variant.runs_by_period(N, T)

    # Steps 1 and 2: leave with the best of N runs.
    plan, offers = best_of(problem, variant.at_departure(heuristic), runs[0], rng, jobs=jobs, on_run=on_run)
    yield Period(t=0, visited=1, plan=plan, cost=problem.cost(plan), replaced=False, offers=offers)
    if math.isinf(min(offers)):
        return

    # Step 3: drive on, one period at a time.
    for t, visited in enumerate(variant.revisions(problem.n, T), start=1):
        cut = variant.cut(problem, plan, visited)
        period = revise(
            problem, heuristic, plan, cut, t=t, visited=visited, N=runs[t], rng=rng, warm=warm, jobs=jobs, on_run=on_run
        )
        plan = period.plan
        yield period


def revise(
    problem: Problem,
    heuristic: Heuristic,
    plan: Plan,
    cut: Cut,
    t: int,
    visited: int,
    N: int,
    rng: np.random.Generator,
    warm: bool,
    jobs: int,
    on_run: Callable[[], object] | None = None,
) -> Period:
    """Steps 4 to 7: solve the remainder N times, and take the best result if it beats the rest of the plan."""
    start = cut.rest if warm else None
    best, costs = best_of(cut.remainder, heuristic, N, rng, start=start, jobs=jobs, on_run=on_run)
    replaced = shorter(min(costs), than=cut.remainder.cost(cut.rest))
    if replaced:
        plan = cut.join(best)
    offers = tuple(cut.driven + cost for cost in costs)
    return Period(t=t, visited=visited, plan=plan, cost=problem.cost(plan), replaced=replaced, offers=offers)


def adapt(
    problem: Problem,
    heuristic: Heuristic,
    T: int | None = None,
    N: int | Sequence[int] = 20,
    *,
    seed: int,
    jobs: int = 1,
    warm: bool = False,
    horizon: int | None = None,
    first: Heuristic | None = None,
    at: Sequence[float] | None = None,
    progress: bool = False,
) -> Adaptation:
    """Improve a route while it is driven, by the paper's dynamic adaptation (§6).

    The vehicle leaves with the best of N runs of the heuristic. After each period but the last, N more runs solve the
    remainder. The best of them replaces the rest of the plan if it is shorter.

    Parameters
    ----------
    problem : Problem
        The problem, for example from `load`.
    heuristic : Heuristic
        Any function ``heuristic(problem, rng)`` that returns a plan.
    T : int, optional
        The number of periods. By default 5, or the number of stops if that is less. In inventory routing, the default
        makes each day a period.
    N : int or list of int, default 20
        The number of runs at departure, and again in each later period. A list of T numbers gives them one by one,
        beginning with the departure. With ``at``, the list has one number more than ``at``.
    seed : int
        The seed of all random numbers. The result does not depend on ``jobs`` or ``progress``.
    jobs : int, default 1
        How many runs may go in parallel. -1 uses every core.
    warm : bool, default False
        Start each run on a remainder from the rest of the plan. The heuristic must take ``start=plan``.
    horizon : int, optional
        Put only this many of the next stops in a new order in each period. For a `TSP` only.
    first : Heuristic, optional
        Another heuristic to make the plan at departure.
    at : list of float, optional
        When to plan again, as rising shares of the stops, such as ``[0.05, 0.2, 0.5]``. It takes the place of ``T``.
    progress : bool, default False
        Show a bar of the finished runs on standard error.

    Returns
    -------
    Adaptation
        The final ``plan``, its ``cost``, and the ``history`` of the periods.

    Raises
    ------
    InputError
        If an argument cannot be used, such as a ``T`` above the number of stops or a list ``N`` of the wrong length.
    PlanError
        If the heuristic returns an invalid plan.
    InfeasibleError
        If no run at departure finds a feasible plan.

    Examples
    --------
    >>> import dynadapt as da
    >>> result = da.adapt(da.load("eil51"), da.GeneticAlgorithm(), T=3, N=[20, 10, 5], seed=1)
    >>> [len(period.offers) for period in result.history]
    [20, 10, 5]
    >>> result.cost <= result.history[0].cost
    True
    """
    require_problem(problem)
    variant = Variant(horizon=horizon, first=first, at=at)
    variant.require_fit(problem, T)
    T = default_periods(T, problem)
    require_heuristic(heuristic, warm=warm)
    runs = variant.runs_by_period(N, T)
    require_jobs(jobs)

    with progress_bar(progress, "adapt", total=sum(runs), unit="runs") as on_run:
        history = tuple(periods(problem, heuristic, T, runs, stream(seed), warm, jobs, variant, on_run=on_run))
    result = Adaptation(history)
    if math.isinf(result.cost):
        raise no_feasible_plan(problem, variant.at_departure(heuristic), runs[0], result.plan)
    return result


def require_settings(heuristic: Heuristic, N: int, warm: bool, jobs: int = 1) -> None:
    """Check the settings of a single call of `revise`."""
    require_heuristic(heuristic, warm=warm)
    require_count("N", N)
    require_jobs(jobs)


@dataclass(frozen=True)
class Adapted:
    """The whole of `adapt` as one heuristic, so that it can be measured and compared like any other.

    Parameters
    ----------
    heuristic : Heuristic
        The heuristic to adapt.
    T : int, default 5
        The number of periods. On a problem or remainder with fewer than T stops, each stop is a period.
    N : int or list of int, default 20
        The number of runs at departure, and again in each later period. A list of T numbers gives them one by one,
        beginning with the departure. Where there are fewer than T stops, the last numbers are not used.
    warm : bool, default False
        Start each run on a remainder from the rest of the plan.
    horizon : int, optional
        Put only this many of the next stops in a new order in each period.
    first : Heuristic, optional
        Another heuristic to make the plan at departure.
    at : list of float, optional
        When to plan again, as rising shares of the stops. It takes the place of ``T``.

    Raises
    ------
    InputError
        If a setting cannot be used, such as a list ``N`` of the wrong length.

    Examples
    --------
    How often does one run of the GA beat the rest of an adapted plan?

    >>> import dynadapt as da
    >>> problem, ga = da.load("eil51"), da.GeneticAlgorithm()
    >>> plain = da.consistency([problem], ga, N=10, seed=1)
    >>> adapted = da.consistency([problem], da.Adapted(ga), N=10, seed=1, challenger=ga)
    >>> adapted.level > plain.level
    True
    """

    heuristic: Heuristic
    T: int = 5
    N: Any = 20  # a number or a sequence; a union would fail the type checks of code that reads it as a number
    warm: bool = False
    horizon: int | None = None
    first: Heuristic | None = None
    at: Sequence[float] | None = None

    def __post_init__(self) -> None:
        require_count("T", self.T)
        require_heuristic(self.heuristic, warm=self.warm)
        # Lists become tuples, so that the settings cannot change and can be hashed.
        object.__setattr__(self, "at", self._variant.at)
        given_T = None if self.T == Adapted.T else self.T  # the default may stand beside `at`
        self._variant.require_fit(None, given_T)
        if isinstance(self.N, Iterable):
            object.__setattr__(self, "N", self._variant.runs_by_period(self.N, self.T))
        else:
            require_count("N", self.N)

    @property
    def releases_gil(self) -> bool:
        """Whether runs can go in parallel threads, which they can if those of the inner heuristics can."""
        return releases_gil(self.heuristic) and releases_gil(self._variant.at_departure(self.heuristic))

    @property
    def _variant(self) -> Variant:
        return Variant(horizon=self.horizon, first=self.first, at=self.at)

    def __call__(self, problem: Problem, rng: np.random.Generator) -> Plan:
        """Make one adaptation.

        Parameters
        ----------
        problem : Problem
            Any problem that the inner heuristic solves.
        rng : numpy.random.Generator
            The source of all random numbers.

        Returns
        -------
        plan
            The final plan. If no run at departure was feasible, it is the first attempt, with an infinite cost.

        Raises
        ------
        PlanError
            If a run returns an invalid plan.
        """
        require_problem(problem)
        variant = self._variant
        variant.require_fit(problem, None)
        T = min(self.T, problem.n)
        runs = self.N[: variant.period_count(T)] if isinstance(self.N, tuple) else self.N
        *_, last = periods(problem, self.heuristic, T, runs, rng, self.warm, variant=variant)
        return last.plan
