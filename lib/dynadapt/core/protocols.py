"""What consistency and adaptation need to know of a problem and of a heuristic."""

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from dynadapt.errors import InfeasibleError, InputError, PlanError, require_count, require_loaded

Plan = Any  # each kind of problem has its own

# Summing the same real legs in another order changes a cost by far less than this share of it.
TOLERANCE = 1e-11


class Problem(Protocol):
    """What `consistency` and `adapt` need from a problem.

    `TSP`, `Fleet` and `Inventory` are problems. A class of your own is one if it has the two attributes and the three
    methods below. It need not inherit from anything.

    Attributes
    ----------
    name : str
        The name in tables and messages. In `consistency` it also labels the random numbers of the problem's runs.
    n : int
        The number of stops that are divided into periods, counting the depot.

    Notes
    -----
    Four more members are used if a problem has them:

    - ``periods``: the default T.
    - ``unit``: the word for what ``n`` counts, such as "day", for messages.
    - ``window(plan, visited, horizon)``: needed for ``adapt(horizon=...)``. See `TSP.window`.
    - ``why_infeasible(plan)``: the reason that an `InfeasibleError` gives. See `TSP.why_infeasible`.

    Examples
    --------
    This function works for every kind of problem:

    >>> import dynadapt as da
    >>> def cost_of_second_half(problem: da.Problem, plan) -> float:
    ...     cut = problem.cut(plan, problem.n // 2)
    ...     return cut.remainder.cost(cut.rest)
    >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
    >>> cost_of_second_half(rectangle, [0, 1, 2, 3])
    10.0
    """

    @property
    def name(self) -> str:
        """The name in tables and messages."""

    @property
    def n(self) -> int:
        """The number of stops that are divided into periods, counting the depot."""

    def check(self, plan: Plan) -> Plan:
        """Make sure that a plan is well formed.

        Parameters
        ----------
        plan : plan
            What a heuristic returned, or a user gave.

        Returns
        -------
        plan
            The same plan in the problem's standard form.

        Raises
        ------
        PlanError
            If it is not a plan for this problem. The message says what is wrong.
        """

    def cost(self, plan: Plan) -> float:
        """Compute the cost of a plan, which heuristics try to make small.

        Parameters
        ----------
        plan : plan
            A well-formed plan for this problem.

        Returns
        -------
        float
            The cost. It is infinite if the plan breaks a constraint.
        """

    def cut(self, plan: Plan, visited: int) -> "Cut":
        """Split a plan into the part that has been driven and the problem that remains.

        Parameters
        ----------
        plan : plan
            A well-formed plan for this problem.
        visited : int
            How many of the plan's stops are done. The depot is the first.

        Returns
        -------
        Cut
            The remainder, and what is needed to put a new plan for it in place.
        """


@dataclass(frozen=True)
class Cut:
    """A plan part-way through, as a problem's ``cut`` method returns it.

    The cost of the whole plan is ``driven + remainder.cost(rest)``.

    Attributes
    ----------
    remainder : Problem
        The problem that is left: from where the vehicle stands, through the stops not yet visited, to the depot.
    rest : plan
        The part of the plan that has not been driven, as a plan for ``remainder``.
    driven : float
        The cost of the part that has been driven.
    join : callable
        Takes any plan for ``remainder``. Returns the plan for the whole problem that begins with the driven part and
        continues with that plan.

    Examples
    --------
    >>> import dynadapt as da
    >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
    >>> cut = rectangle.cut([0, 1, 3, 2], visited=2)
    >>> cut.driven, cut.remainder.cost(cut.rest)
    (4.0, 14.0)
    >>> cut.join([0, 1, 2]).tolist()  # the remainder numbers its stops anew, from where the vehicle stands
    [0, 1, 2, 3]
    """

    remainder: Problem
    rest: Plan
    driven: float
    join: Callable[[Plan], Plan]


class Heuristic(Protocol):
    """Any function or callable object ``heuristic(problem, rng)`` that returns a plan.

    It must take all its random numbers from ``rng``, so that a seed repeats its results. It is also called on
    remainders, whose distances need not be symmetric and which may have only one or two stops.

    Notes
    -----
    A heuristic that also takes the keyword ``start=plan`` can be used with ``adapt(warm=True)``. One that has the
    attribute ``releases_gil = True`` is run in threads, which start sooner than worker processes.

    Examples
    --------
    >>> import dynadapt as da
    >>> def shuffled(problem, rng):
    ...     return [0, *rng.permutation(range(1, problem.n))]
    >>> result = da.adapt(da.load("eil51"), shuffled, seed=1)
    >>> result.cost < result.history[0].cost
    True
    """

    def __call__(self, problem: Any, rng: np.random.Generator, /) -> Plan:
        """Make one plan.

        Parameters
        ----------
        problem : Problem
            A whole problem or a remainder.
        rng : numpy.random.Generator
            The source of all random numbers of this run.

        Returns
        -------
        plan
            For a `TSP`, every stop number once, in visiting order and beginning with 0.
        """


def solve(problem: Problem, heuristic: Heuristic, rng: np.random.Generator, start: Plan = None) -> Plan:
    """Run the heuristic once, and check its plan. With `start`, the run is a warm start from that plan."""
    require_loaded(problem)
    call: Callable[..., Plan] = heuristic
    plan = call(problem, rng) if start is None else call(problem, rng, start=problem.check(start))
    try:
        return problem.check(plan)
    except PlanError as error:
        raise PlanError(f"{name_of(heuristic)} returned an invalid plan for {problem.name}: {error}") from None


def shorter(cost: float, than: float) -> bool:
    """Whether `cost` is strictly lower (eq. 5.5), by more than a rounding error. An infinite cost never is."""
    return cost < than and not math.isclose(cost, than, rel_tol=TOLERANCE)


def visited_after(period: int, T: int, n: int) -> int:
    """How many stops are done after a period: the paper's n(t, s) = ⌊n·t/T⌋, but at least the depot."""
    return max(1, n * period // T)


def require_problem(problem: object) -> None:
    """Refuse what is not a problem, such as an instance's name or a bare matrix of distances."""
    require_loaded(problem)
    if not hasattr(problem, "n"):
        raise InputError(
            f"a problem is needed, not a value of type {type(problem).__name__}. Make one with da.load, "
            "da.TSP.from_coordinates or da.TSP.from_matrix"
        )


def require_periods(T: int, problem: Problem) -> None:
    require_count("T", T)
    if problem.n < T:
        unit = getattr(problem, "unit", "stop")
        raise InputError(f"T={T} is above the {problem.n} {unit}s of {problem.name}: each period needs one")


def default_periods(T: int | None, problem: Problem) -> int:
    """T, checked. By default it is the problem's own `periods`, or else the paper's 5, but no more than the stops."""
    if T is None:
        T = getattr(problem, "periods", min(5, problem.n))
    require_periods(T, problem)
    return T


def require_heuristic(heuristic: Heuristic, *, warm: bool = False) -> None:
    """Refuse what cannot be called as a heuristic, or with `warm`, what cannot be started from a plan."""
    if isinstance(heuristic, type):
        raise InputError(f"the heuristic is a class: pass {heuristic.__name__}(), with the brackets")
    if not callable(heuristic):
        raise InputError(f"a heuristic is a function (problem, rng) -> plan, not {heuristic!r}")
    if warm:
        try:
            inspect.signature(heuristic).bind(None, None, start=None)
        except TypeError:
            raise InputError(
                f"warm=True needs a heuristic that takes start=plan; {name_of(heuristic)} does not"
            ) from None


def no_feasible_plan(problem: Problem, heuristic: Heuristic, runs: int, attempt: Plan) -> InfeasibleError:
    """The error to raise when every run failed. The problem is asked what is wrong with `attempt`."""
    explain = getattr(problem, "why_infeasible", None)
    text = f"no feasible plan for {problem.name} was found in {runs} run(s) of {name_of(heuristic)}"
    return InfeasibleError(f"{text}: {explain(attempt)}" if explain else text)


def name_of(heuristic: Heuristic) -> str:
    return getattr(heuristic, "__name__", type(heuristic).__name__)
