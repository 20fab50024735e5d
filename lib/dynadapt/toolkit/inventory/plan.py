"""A plan of deliveries, and what happens when it is driven: stocks, costs and broken rules."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from dynadapt.errors import PlanError
from dynadapt.toolkit.inventory.facts import MAX_QUANTITY, Facts

Route = tuple[tuple[int, int], ...]  # (customer, quantity) in the order of the visits
Deliveries = tuple[tuple[Route, ...], ...]  # for each day, a route for each vehicle


class Costs(NamedTuple):
    transport: float
    customer_holding: float
    depot_holding: float

    @property
    def total(self) -> float:
        return math.fsum(self)


def standard_form(problem: Facts, plan: Any) -> Deliveries:
    days = _as_list(plan)
    if len(days) != problem.days:
        raise PlanError(f"it has {len(days)} day(s), and the problem has {problem.days}")
    checked = []
    for day, given in enumerate(days, start=problem.first_day):
        try:
            routes = [tuple(_visit(problem, visit) for visit in _as_list(route)) for route in _as_list(given)]
        except PlanError as error:
            raise PlanError(f"day {day}: {error}") from None
        if any(routes[problem.vehicles :]):
            raise PlanError(f"day {day} has {len(routes)} routes, and there are only {problem.vehicles} vehicle(s)")
        checked.append(tuple(routes + [()] * problem.vehicles)[: problem.vehicles])
    return tuple(checked)


def _as_list(values: Any) -> list[Any]:
    if type(values) is not tuple and (
        isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0
    ):
        raise PlanError(
            "a plan is a list of days, each day is a list of routes, and each route is a list of (customer, quantity) "
            f"pairs; found {values!r:.60}"
        )
    return list(values)


def _visit(problem: Facts, visit: Any) -> tuple[int, int]:
    pair = _as_list(visit)
    if len(pair) != 2 or not all(map(_is_whole, pair)):
        raise PlanError(f"a visit is two whole numbers, (customer, quantity), not {visit!r:.60}")
    customer, quantity = map(int, pair)
    if not 1 <= customer <= problem.customers:
        raise PlanError(f"customer {customer} does not exist: they are numbered from 1 to {problem.customers}")
    if not 0 <= quantity <= MAX_QUANTITY:
        raise PlanError(f"the quantity for customer {customer} must be from 0 to {MAX_QUANTITY:,}, not {quantity}")
    return customer, quantity


def _is_whole(value: Any) -> bool:
    return type(value) is int or (isinstance(value, Real) and not isinstance(value, bool) and float(value) % 1 == 0)


def received(problem: Facts, plan: Deliveries) -> np.ndarray:
    """What each place gets on each day. The depot's is what it ships, and so negative."""
    amounts = np.zeros((len(plan), len(problem.ids)), dtype=np.int64)
    for day, routes in enumerate(plan):
        for route in routes:
            for customer, quantity in route:
                amounts[day, customer] += quantity
    amounts[:, 0] = -amounts.sum(axis=1)
    return amounts


def closing_stocks(problem: Facts, plan: Deliveries) -> np.ndarray:
    """For each day of the plan, which may be only the first days of one, and each place."""
    return problem.unserved[: len(plan)] + received(problem, plan).cumsum(axis=0)


def path(route: Route) -> list[int]:
    return [0, *(customer for customer, _ in route), 0]


def costs(problem: Facts, plan: Deliveries) -> Costs:
    paths = [path(route) for routes in plan for route in routes if route]
    transport = math.fsum(leg for places in paths for leg in problem.distances[places[:-1], places[1:]].tolist())
    holding = problem.holding * closing_stocks(problem, plan).sum(axis=0, dtype=np.float64)
    return Costs(transport, math.fsum(holding[1:]), float(holding[0]))


def violations(problem: Facts, plan: Deliveries) -> Iterator[str]:
    """Each rule that the plan breaks, in words, day by day."""
    ids, maximum, minimum = problem.ids, problem.maximum, problem.minimum
    for day, (routes, closing) in enumerate(zip(plan, closing_stocks(problem, plan), strict=True), problem.first_day):
        for vehicle, route in enumerate(routes, start=1):
            if (load := sum(quantity for _, quantity in route)) > problem.capacity:
                yield f"vehicle {vehicle} carries {load} on day {day}, above its capacity of {problem.capacity}"
        for customer, visits in Counter(customer for route in routes for customer, _ in route).items():
            if visits > 1:
                yield f"customer {ids[customer]} is visited {visits} times on day {day}"
        filled = closing + problem.consumption
        for place in 1 + np.flatnonzero((filled > maximum)[1:]):
            yield f"customer {ids[place]} holds {filled[place]} on day {day}, above its maximum of {maximum[place]}"
        for place in np.flatnonzero(closing < minimum):
            who = f"customer {ids[place]}" if place else "the depot"
            if closing[place] < 0:
                yield f"{who} runs dry on day {day}, {-closing[place]} short"
            else:
                yield f"{who} closes day {day} with {closing[place]}, below its minimum of {minimum[place]}"
