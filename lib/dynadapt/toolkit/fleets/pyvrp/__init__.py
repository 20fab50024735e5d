"""PyVRP's iterated local search as a heuristic for fleets (Wouda, Lan and Kool). It is an optional dependency."""

import math
import time
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np

from dynadapt.errors import DynadaptError, InputError, require_count, require_loaded, require_positive
from dynadapt.toolkit.fleets.plan import FleetPlan, Route
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.fleets.remainder import finish_legs
from dynadapt.toolkit.fleets.repair import repaired

DEFAULT_ITERATIONS = 1000


def require_pyvrp() -> None:
    try:
        from pyvrp import Shipment  # noqa: F401  (older versions have no pickup and delivery)
    except ImportError:
        raise DynadaptError(
            "fleet problems need PyVRP 0.14, the extra dynadapt[fleet]: run pip install 'pyvrp>=0.14,<0.15'"
        ) from None


@dataclass(frozen=True)
class PyVRP:
    """The iterated local search of PyVRP (Wouda, Lan and Kool), as a heuristic for a `Fleet`.

    It needs the extra ``dynadapt[fleet]``. A call returns a `FleetPlan`. If no feasible plan was found, the cost of
    that plan is infinite.

    Parameters
    ----------
    iterations : int, optional
        The number of iterations. If `seconds` is not given either, it is 1,000.
    seconds : float, optional
        A time limit. A run with a time limit does not repeat exactly. Given both limits, the search stops at whichever
        comes first.

    Raises
    ------
    InputError
        If a setting is out of range. When called, if the problem is not a `Fleet`.
    DynadaptError
        When called, if PyVRP is not installed.

    Notes
    -----
    Called with ``start=plan``, it goes on from that plan, and the result never costs more.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0), (-5, 0)], demands=1, capacity=2)
    >>> plan = da.PyVRP(iterations=50)(fleet, np.random.default_rng(1))
    >>> fleet.cost(plan)
    26.0
    """

    iterations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.iterations is not None:
            require_count("iterations", self.iterations, least=0)
        if self.seconds is not None:
            require_positive("seconds", self.seconds)

    def __call__(self, problem: Fleet, rng: np.random.Generator, start: Any = None) -> FleetPlan:
        """The best plan found, never worse than `start`. If none was feasible, one whose cost is infinite."""
        require_loaded(problem)
        if not isinstance(problem, Fleet):
            raise InputError(f"PyVRP solves a Fleet, not a {type(problem).__name__}. Fleet.from_tsp converts a TSP")
        require_pyvrp()
        free, heads = finish_legs(problem)
        held = None if start is None else problem.check(start)
        tails = None
        if held is not None and problem.cost(held) < math.inf:
            tails = [route[len(head) :] for route, head in zip(held.routes, heads, strict=True)]
        found = self._search(free, int(rng.integers(2**32)), tails)
        plan = problem.check([head + tail for head, tail in zip(heads, found, strict=True)])
        if problem.cost(plan) == math.inf or problem.left_out(plan):
            # PyVRP works with rounded values and finite penalties, so it can pass over a plan that is there to see.
            routes, unplaced = repaired(problem, plan.routes, give_up=True)
            if set(unplaced) <= set(problem.optional) and problem.cost(routes) < problem.cost(plan):
                plan = problem.check(routes)
        return held if held is not None and problem.cost(held) < problem.cost(plan) else plan

    def _search(self, problem: Fleet, seed: int, start: list[Route] | None) -> list[Route]:
        from dynadapt.toolkit.fleets.pyvrp.model import Model
        from dynadapt.toolkit.fleets.pyvrp.search import search

        deadline = time.perf_counter() + (self.seconds or math.inf)  # building the model counts
        limit = self.iterations if self.iterations is not None else math.inf if self.seconds else DEFAULT_ITERATIONS
        made = count()
        model = Model(problem)
        routes: list[Route] = [()] * len(problem.vehicles)
        if problem.stops and model.kinds:
            data = model.data()
            first = None if start is None else model.solution(data, start)
            best = search(
                data, model.worst, seed, lambda best_cost: next(made) >= limit or time.perf_counter() >= deadline, first
            )
            routes = model.routes(best)
        # A plan has to name every required stop, even if no vehicle could take it.
        routes[0] += tuple(sorted(set(problem.stops).difference(problem.optional, *routes)))
        return routes
