"""Ruin and recreate for inventory routing. docs/inventory.md describes the search."""

import math
import time
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

import numpy as np

from dynadapt.core.kernel_random import new_state
from dynadapt.errors import InfeasibleError, PlanError, require_count, require_kind, require_positive
from dynadapt.toolkit.inventory.facts import obstacles
from dynadapt.toolkit.inventory.plan import Deliveries
from dynadapt.toolkit.inventory.problem import Inventory
from dynadapt.toolkit.inventory.search.crossings import new_survey
from dynadapt.toolkit.inventory.search.insertion import new_table
from dynadapt.toolkit.inventory.search.rounds import Search, advance
from dynadapt.toolkit.inventory.search.ruin import Removed
from dynadapt.toolkit.inventory.search.schedule import Terms, plan_of, schedule_of, terms_of
from dynadapt.toolkit.inventory.search.settling import settle

_DEFAULT_ITERATIONS, _MOST_ITERATIONS = 10_000, 2**62
_HOT, _WARM, _COLD = 1.3, 0.3, 0.04  # temperatures, in units of the usual cost of a visit
_COOLING = 60  # × customers²: the most iterations from hot to cold. A longer search then heats up again
_FEASIBLE_SHARE = 0.25  # of the iterations, toward which the penalty on overload is steered
_STEERING = 1.2  # the factor on the penalty after a block that misses that share by 1
_WORTH_SETTLING = 1_000  # iterations; settling takes as long as a few hundred
_BLOCK = 100  # iterations between two looks at the clock, the temperature and the penalty
_WORK_PER_BLOCK = 1_000_000  # iterations × customers × days, so that a huge problem also stops in time


@dataclass(frozen=True)
class InventorySearch:
    """A ruin-and-recreate heuristic for an `Inventory`.

    Each iteration takes a few customers out of the plan, and puts each back on the days, routes and quantities that
    cost least. Changes are accepted as in simulated annealing. If no feasible plan is found, the result is the plan
    that overloads the vehicles least, whose cost is infinite.

    Parameters
    ----------
    iterations : int, optional
        The number of iterations. If `seconds` is not given either, it is 10,000.
    seconds : float, optional
        A time limit, which includes setting up but not compiling. A first plan is always finished. A run with a time
        limit does not repeat exactly. Given both limits, the search stops at whichever comes first.

    Raises
    ------
    InputError
        If a setting is out of range. When called, if the problem is not an `Inventory`.
    InfeasibleError
        When called, if a customer's storage, the depot's supply or the fleet is provably too small.

    Notes
    -----
    Called with a feasible ``start=plan``, it goes on from that plan, and the result never costs more. An infeasible
    `start` is ignored.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> shop = da.Inventory.from_coordinates(
    ...     [(0, 0), (3, 4)], days=3, capacity=20, stocks=10, maximum=20, consumption=10, production=10
    ... )
    >>> plan = da.InventorySearch(iterations=200)(shop, np.random.default_rng(1))
    >>> shop.cost(plan)  # one delivery is enough
    10.0
    """

    iterations: int | None = None
    seconds: float | None = None

    releases_gil: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_count("iterations", self.iterations, least=0, most=_MOST_ITERATIONS)
        if self.seconds is not None:
            require_positive("seconds", self.seconds)

    def __call__(self, problem: Inventory, rng: np.random.Generator, start: Any = None) -> Deliveries:
        require_kind(problem, Inventory, "InventorySearch")
        try:
            start = None if start is None or problem.violations(start) else problem.check(start)
        except PlanError as error:
            raise PlanError(f"start: {error}") from None
        for obstacle in obstacles(problem):
            raise InfeasibleError(f"{problem.name} has no feasible plan: {obstacle}")
        if not problem.days:
            return ()
        if self.seconds is not None:
            _compile()
        default = _MOST_ITERATIONS if self.seconds else _DEFAULT_ITERATIONS
        iterations = default if self.iterations is None else int(self.iterations)
        plan = _search(problem, rng, start, iterations, self.seconds or math.inf)
        if start is not None:
            return min(start, plan, key=problem.cost)
        return problem.known_plan if problem.known_plan and problem.violations(plan) else plan


def _search(
    problem: Inventory, rng: np.random.Generator, start: Deliveries | None, iterations: int, seconds: float
) -> Deliveries:
    deadline = time.perf_counter() + seconds
    terms = terms_of(problem)
    search = _new_search(problem, terms, start, rng)
    penalty = 3 * search.unit / max(problem.consumption[1:].mean(), 1)
    # At the highest penalty, no detour is too long to be rid of one unit of overload.
    lowest, highest = penalty / 100, 100 * problem.days * (search.unit + terms.distances.max())
    advance(terms, search, start is None, 0, 0.0, highest)
    block = max(1, min(_BLOCK, iterations // 20, _WORK_PER_BLOCK // (problem.customers * problem.days)))
    hot, spent = _HOT if start is None else _WARM, 0
    while spent < iterations and (began := time.perf_counter()) < deadline:
        length, done = min(iterations - spent, _COOLING * max(problem.customers, 5) ** 2), 0
        while (progress := max(done / length, (time.perf_counter() - began) / (deadline - began))) < 1:
            rounds, temperature = min(block, length - done), search.unit * hot * (_COLD / hot) ** progress
            feasible = advance(terms, search, False, rounds, temperature, penalty)
            found = search.best.load.max() <= problem.capacity
            penalty *= _STEERING ** (_FEASIBLE_SHARE - feasible / rounds) if found else 2
            penalty, done = min(max(penalty, lowest), highest), done + rounds
        hot, spent = _HOT, spent + done
    plan = problem.check(plan_of(search.best))
    return settle(problem, terms, plan) if spent >= _WORTH_SETTLING else plan


def _new_search(problem: Inventory, terms: Terms, start: Deliveries | None, rng: np.random.Generator) -> Search:
    current, trial, best = (schedule_of(problem, terms, start) for _ in range(3))
    near_leg = np.sort(terms.distances[1:], axis=1)[:, 1:6].mean()
    days_holding = (np.abs(terms.dearer) * problem.consumption)[1:].mean()
    return Search(
        current,
        trial,
        best,
        table=new_table(*current.load.shape),
        removed=Removed(1 + rng.permutation(problem.customers), np.zeros(len(problem.ids), dtype=np.bool_)),
        survey=new_survey(current.order.shape[1]),
        carrier=np.zeros_like(current.quantity),
        state=new_state(rng),
        unit=float(near_leg + days_holding or terms.distances.mean() or 1),
    )


@cache
def _compile() -> None:
    """Compile or load the kernel, so that no budget of seconds pays for it."""
    shop = Inventory.from_coordinates(np.eye(2), days=1, capacity=1, stocks=0, maximum=1, consumption=1, production=1)
    _search(shop, np.random.default_rng(0), None, 0, math.inf)
