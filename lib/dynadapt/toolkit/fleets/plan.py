"""A fleet's plan, and what happens when it is driven: times, loads and broken constraints."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any

from dynadapt.core.protocols import TOLERANCE
from dynadapt.errors import PlanError
from dynadapt.toolkit.fleets.facts import Facts, Vehicle
from dynadapt.toolkit.fleets.wording import moment, span

Route = tuple[int, ...]


@dataclass(frozen=True)
class FleetPlan:
    """A plan for a `Fleet`: a route for each vehicle.

    Wherever a fleet's plan is asked for, a plain list of routes will do as well.

    Attributes
    ----------
    routes : tuple of tuple of int
        ``routes[k]`` holds the row numbers of the stops of ``problem.vehicles[k]``, in visiting order and without the
        depot. A vehicle that stays at its depot has an empty route.
    not_before : tuple of float
        The earliest time at which each vehicle may leave its depot. Planning again sets it, so that a vehicle that was
        still at the depot does not leave in the past.
    done : tuple of int
        The stops that were done when the plan was last revised. They count first among stops served at the same time.

    Examples
    --------
    >>> import dynadapt as da
    >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], vehicles=2)
    >>> fleet.check([[2, 1]]).routes
    ((2, 1), ())
    """

    routes: tuple[Route, ...]
    not_before: tuple[float, ...] = ()  # the earliest time at which each vehicle leaves its depot
    done: tuple[int, ...] = ()  # these stops come first among those served at the same time


@dataclass(frozen=True)
class Trip:
    """One vehicle's timetable: an entry for its start, for each stop and for home."""

    places: Route
    arrivals: list[float]
    services: list[float]  # when service begins
    departures: list[float]


def exceeds(value: float, limit: float) -> bool:
    """Beyond rounding, so that 0.1 + 0.2 fits in 0.3."""
    return value > limit * (1 + TOLERANCE)


def standard_form(problem: Facts, plan: Any) -> FleetPlan:
    """The plan with an entry for every vehicle, or `PlanError` unless it serves each stop exactly once."""
    plan = plan if isinstance(plan, FleetPlan) else FleetPlan(plan)
    count = len(problem.vehicles)
    given = _as_list(plan.routes)
    if given and all(isinstance(stop, Real) for stop in given):
        given = [given]  # one vehicle's tour, as for a TSP
    routes = [_as_route(route) for route in given]
    if any(routes[count:]):
        raise PlanError(f"it has {len(routes)} routes, and there are only {count} vehicle(s)")
    routes = [
        route[1:] if route[:1] == (vehicle.start,) else route
        for vehicle, route in zip(problem.vehicles, routes + [()] * count, strict=False)
    ]
    visits = Counter(stop for route in routes for stop in route)
    for stray in visits.keys() - problem.stops:
        raise PlanError(f"{stray} is not one of the stops to serve, which `problem.stops` lists")
    optional = set(problem.optional)
    for stop in problem.stops:
        if visits[stop] > 1 or not (visits[stop] or stop in optional):
            fault = f"is visited {visits[stop]} times" if visits[stop] else "is missing"
            raise PlanError(f"stop {stop} (id {problem.ids[stop]}) {fault}")
    not_before = _as_list(plan.not_before)
    if len(not_before) > count or not all(isinstance(time, Real) and math.isfinite(time) for time in not_before):
        raise PlanError(f"not_before must hold a finite time for each of at most {count} vehicle(s)")
    times = [float(time) for time in not_before] + [0.0] * (count - len(not_before))
    return FleetPlan(tuple(routes), tuple(times), _as_route(plan.done))


def _as_list(values: Any) -> list[Any]:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise PlanError(f"it must be a list of routes, each a list of stop numbers; found {values!r:.60}")
    return list(values)


def _as_route(values: Any) -> Route:
    stops = _as_list(values)
    for stop in stops:
        if type(stop) is not int and (isinstance(stop, bool) or not (isinstance(stop, Real) and float(stop) % 1 == 0)):
            raise PlanError(f"stops must be whole numbers, not {stop!r:.60}")
    return tuple(map(int, stops))


def timetable(problem: Facts, vehicle: Vehicle, route: Route, not_before: float = 0.0) -> Trip:
    """Leave the depot in time for the first stop, leave each stop once it is served, and wait at a closed door."""
    places = (vehicle.start, *route, vehicle.home)
    legs = problem.durations(places[:-1], places[1:]).tolist()
    opens = [*problem.windows[list(route), 0].tolist(), 0.0]
    durations = [*problem.service_times[list(route)].tolist(), 0.0]

    def leaving_at(time: float) -> Trip:
        trip = Trip(places, [time], [time], [time])
        for leg, opening, duration in zip(legs, opens, durations, strict=True):
            trip.arrivals.append(trip.departures[-1] + leg)
            trip.services.append(max(trip.arrivals[-1], opening))
            trip.departures.append(trip.services[-1] + duration)
        return trip

    if vehicle.out:
        return leaving_at(vehicle.ready)
    in_time = opens[0] - legs[0]
    if in_time + legs[0] > opens[0]:  # by rounding, which would upset ties in service time
        in_time -= math.ulp(opens[0])
    trip = leaving_at(max(vehicle.ready, not_before, in_time))
    if math.inf in legs or not exceeds(trip.arrivals[-1], trip.departures[0] + vehicle.route_limit):
        return trip

    # Leaving later saves waiting. Go midway between the first time that keeps the limit and the last that is of use:
    # either end would leave a constraint with no slack, and a solver that rounds safely could not find the plan again.
    first = trip.arrivals[-1] - vehicle.route_limit
    last = trip.arrivals[-1] - legs[-1]
    for stop, leg, duration in reversed(list(zip(route, legs, durations, strict=False))):
        last = min(last - duration, float(problem.windows[stop, 1])) - leg
    return leaving_at((first + last) / 2) if not exceeds(first, last) else trip


def paths(problem: Facts, plan: FleetPlan) -> dict[int, Route]:
    """The places that each vehicle passes, if it drives at all."""
    return {
        k: (vehicle.start, *route, vehicle.home)
        for k, (vehicle, route) in enumerate(zip(problem.vehicles, plan.routes, strict=True))
        if route or vehicle.out
    }


def trips(problem: Facts, plan: FleetPlan) -> dict[int, Trip]:
    return {
        k: timetable(problem, problem.vehicles[k], plan.routes[k], plan.not_before[k]) for k in paths(problem, plan)
    }


def from_depot(problem: Facts, vehicle: Vehicle, route: Sequence[int]) -> float:
    """The goods that the route's unpaired stops receive."""
    paired = {stop for pair in problem.pairs for stop in pair}.union(vehicle.aboard)
    return float(problem.demands[[stop for stop in route if stop not in paired]].sum())


def loads(problem: Facts, vehicle: Vehicle, route: Sequence[int]) -> list[float]:
    """The load on leaving the start and each stop."""
    pickups = {pickup for pickup, _ in problem.pairs}
    changes = (
        float(problem.demands[stop] * (1 if stop in pickups else -1) + problem.collections[stop]) for stop in route
    )
    first = from_depot(problem, vehicle, route) + float(problem.demands[list(vehicle.aboard)].sum()) + vehicle.collected
    return list(accumulate(changes, initial=first))


def violations(problem: Facts, plan: FleetPlan) -> Iterator[str]:
    """Each constraint that the plan breaks, in words."""
    ids = problem.ids
    slot = {stop: (k, order) for k, route in enumerate(plan.routes) for order, stop in enumerate(route)}
    for pickup, delivery in problem.pairs:
        first, second = slot.get(pickup), slot.get(delivery)
        if (first or second) and not (first and second and first[0] == second[0] and first < second):
            yield f"stop {ids[delivery]} does not follow its pickup, stop {ids[pickup]}, on the same vehicle"
    for k, vehicle in enumerate(problem.vehicles):
        route, who = plan.routes[k], f"vehicle {k + 1}"
        for stop in vehicle.aboard:
            if slot[stop][0] != k if stop in slot else stop not in problem.optional:
                yield f"{who} has the goods for stop {ids[stop]} on board and does not go there"
        if route or vehicle.out:
            yield from (f"{who} {fault}" for fault in route_faults(problem, vehicle, route, plan.not_before[k]))


def route_faults(problem: Facts, vehicle: Vehicle, route: Route, not_before: float = 0.0) -> Iterator[str]:
    """What one vehicle does wrong, as the rest of a sentence about it."""
    ids = problem.ids
    if vehicle.bound_for not in (None, (*route, vehicle.home)[0]):
        yield f"is on its way to {ids[vehicle.bound_for]} and must go there first"
    for stop in sorted(set(vehicle.barred).intersection(route)):
        yield f"may not serve stop {ids[stop]}"
    load = max(*loads(problem, vehicle, route), vehicle.reserved + from_depot(problem, vehicle, route))
    if exceeds(load, vehicle.capacity):
        yield f"carries {load:.10g}, above its capacity of {vehicle.capacity:.10g}"
    trip = timetable(problem, vehicle, route, not_before)
    left, back = trip.departures[0], trip.arrivals[-1]
    if back == math.inf:
        for origin, end in pairwise(trip.places):
            if problem.distances[origin, end] == math.inf or problem.durations(origin, end) == math.inf:
                yield f"needs the leg from {ids[origin]} to {ids[end]}, which cannot be driven"
        return
    for stop, time in zip(route, trip.services[1:], strict=False):
        if exceeds(time, closing := problem.windows[stop, 1]):
            late, closes = moment(problem, time), moment(problem, closing)
            yield f"reaches stop {ids[stop]} at {late}, after its window closes at {closes}"
    if exceeds(back, vehicle.due):
        yield f"is {at_end(problem, vehicle)} at {moment(problem, back)}, and is due at {moment(problem, vehicle.due)}"
    if exceeds(back, left + vehicle.route_limit):
        yield f"is out for {span(problem, back - left)}, above the route limit of {span(problem, vehicle.route_limit)}"


def at_end(problem: Facts, vehicle: Vehicle) -> str:
    return "done" if not problem.returns else "home" if vehicle.origin is None else f"at {problem.ids[vehicle.home]}"
