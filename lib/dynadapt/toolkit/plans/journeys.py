"""A plan that stands on its own: by the stops' ids and with its times, so that it outlives a change in the sheet."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.toolkit.fleets.facts import Vehicle
from dynadapt.toolkit.fleets.plan import FleetPlan, Trip, loads
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans import identity
from dynadapt.toolkit.plans.identity import Stop, order_number
from dynadapt.toolkit.plans.record import Record

DONE, UNDER_WAY, PLANNED, NOT_SERVED, BROKEN = "done", "under way", "planned", "not served", "broken"


@dataclass(frozen=True)
class Call:
    """A vehicle's stay at one place. In a plan without times, they are NaN."""

    id: Any
    place: int | None  # its row in the problem, or None if the sheet no longer has it
    position: tuple[float, ...] | None
    arrival: float = math.nan
    service: float = math.nan
    departure: float = math.nan
    onward: float = math.nan  # the length of the next leg
    change: float = 0.0  # in the load; at the depot, the load on leaving
    goods: float = 0.0  # from the depot, for this stop
    status: str = PLANNED
    cells: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)  # the user's own, by title


@dataclass(frozen=True)
class Journey:
    vehicle: int  # its number, from 1
    calls: tuple[Call, ...]  # the depot first
    back: float = math.nan
    broken: bool = False
    undelivered: tuple[Any, ...] = ()  # the dropped stops whose goods it carries
    end: Call | None = None  # where it ends, if that is neither its depot nor its last stop

    @property
    def served(self) -> tuple[Call, ...]:
        return tuple(call for call in self.calls[1:] if call.status != NOT_SERVED)

    def path(self, returns: bool) -> tuple[Call, ...]:
        return self.calls if self.broken or not returns else (*self.calls, self.end or self.calls[0])

    @property
    def loads(self) -> list[float]:
        return list(accumulate(call.change for call in self.calls))


@dataclass(frozen=True)
class PlanFile:
    """What the sheet from which a plan was read shows about its own completeness."""

    origin: str
    rows: int
    timed: bool
    lost_record: bool  # it has the column made_with, but not the cell


@dataclass(frozen=True)
class DayPlan(FleetPlan):
    """A fleet's plan with what has really happened, which the routes alone would not give back."""

    journeys: tuple[Journey, ...] = field(default=(), repr=False)
    revised_at: float | None = None  # only in the result of replanning: -inf if nobody said the time
    by_clock: bool = False
    rounding: float = field(default=0.0, repr=False)  # by how much a file's times may be off
    record: Record | None = field(default=None, repr=False, compare=False)  # None in a file that has none
    unit: str | None = field(default=None, repr=False, compare=False)  # of the legs, if known
    file: PlanFile | None = field(default=None, repr=False, compare=False)

    @property
    def called(self) -> str:
        """For messages."""
        return "the plan" if self.file is None else f"the plan {self.file.origin}"


def length(journeys: Sequence[Journey]) -> float:
    return math.fsum(call.onward for journey in journeys for call in journey.calls)


def leg_unit(problem: TSP | Fleet) -> str:
    return problem.source.get("unit") or ("km" if problem.metric == "GREAT_CIRCLE" else "distance")


def call_at(problem: TSP | Fleet, place: int, **facts: Any) -> Call:
    position = None if problem.coordinates is None else tuple(problem.coordinates[place].tolist())
    rows = problem.source.get("rows", ())
    cells = dict(zip(problem.source["header"], rows[place], strict=False)) if place < len(rows) else {}
    return Call(problem.ids[place], place, position, cells=cells, **facts)


def calls_of(problem: Fleet, vehicle: Vehicle, trip: Trip) -> list[Call]:
    """From the vehicle's start to its last stop."""
    paired = {stop for pair in problem.pairs for stop in pair}
    carried = [0.0, *loads(problem, vehicle, trip.places[1:-1])]
    return [
        call_at(
            problem,
            place,
            arrival=trip.arrivals[i],
            service=trip.services[i],
            departure=trip.departures[i],
            onward=float(problem.distances[place, following]),
            change=carried[i + 1] - carried[i],
            goods=0.0 if place in paired else float(problem.demands[place]),
        )
        for i, (place, following) in enumerate(pairwise(trip.places))
    ]


def end_of(problem: Fleet, vehicle: Vehicle, back: float) -> Call | None:
    if not problem.returns or vehicle.home == vehicle.depot:
        return None
    return call_at(problem, vehicle.home, arrival=back, service=back, departure=back, onward=0.0)


def journey_of(problem: Fleet, number: int, vehicle: Vehicle, trip: Trip) -> Journey:
    back = trip.arrivals[-1]
    return Journey(number, tuple(calls_of(problem, vehicle, trip)), back, end=end_of(problem, vehicle, back))


def tour_journey(problem: TSP, stops: Sequence[int] | np.ndarray, done: int = 0) -> Journey:
    legs = problem.legs(np.asarray(stops), np.roll(stops, -1)).tolist()
    calls = (
        call_at(problem, int(stop), onward=leg, status=DONE if i < done else PLANNED)
        for i, (stop, leg) in enumerate(zip(stops, legs, strict=True))
    )
    return Journey(1, tuple(calls))


def day_plan(problem: TSP | Fleet, plan: Any) -> DayPlan:
    """A plan in row numbers, with the vehicles numbered as in its file."""
    plan = problem.check(plan)
    made: dict[str, Any] = {"record": Record.of(problem), "unit": leg_unit(problem)}
    if isinstance(problem, TSP):
        return DayPlan((), journeys=(tour_journey(problem, plan),), **made)
    journeys = (
        journey_of(problem, number, problem.vehicles[k], trip)
        for number, (k, trip) in enumerate(problem.trips(plan).items(), start=1)
    )
    return DayPlan(
        plan.routes, plan.not_before, plan.done, tuple(journeys), by_clock=bool(problem.source.get("clock")), **made
    )


def matched(plan: DayPlan, problem: TSP | Fleet) -> DayPlan:
    """The plan with each call's row and id in this problem. A stop that has gone gets an id that no other has."""
    ids, depots = problem.ids.tolist(), problem.depots if isinstance(problem, Fleet) else (0,)
    every = [call for journey in plan.journeys for call in (*journey.calls, journey.end) if call]
    in_place = (call.place is not None and ids[call.place : call.place + 1] == [call.id] for call in every)
    if "rows" not in problem.source and all(in_place) and not any(journey.undelivered for journey in plan.journeys):
        return plan  # as on a simulated day, which is revised thousands of times
    starts = {str(journey.calls[0].id) for journey in plan.journeys}
    orders = plan.record.undelivered if plan.record else {}

    def stop_of(call: Call, is_depot: bool | None = None) -> Stop:
        is_depot = str(call.id) in starts if is_depot is None else is_depot
        return Stop(str(call.id), order_number(call.cells, problem), call.position, is_depot)

    stops: dict[tuple[str, str], Stop] = {}  # a stop that was passed and is served later has two calls
    for stop in map(stop_of, every):
        stops.setdefault(stop[:2], stop)
    for id_ in (str(id_) for journey in plan.journeys for id_ in journey.undelivered):
        stops.setdefault((id_, orders.get(id_, "")), Stop(id_, orders.get(id_, ""), None))
    planned = list(stops.values())
    listed = [stop_of(call_at(problem, place), place in depots) for place in range(len(ids))]
    found = identity.places_of(planned, listed, identity.goes_by_position(problem))
    uses = Counter([*map(str, ids), *(stop.id for stop in planned if stop not in found)])

    def placed(call: Call) -> Call:
        stop = stops[stop_of(call)[:2]]
        if (place := found.get(stop)) is not None:
            return call if (call.place, call.id) == (place, ids[place]) else replace(call, id=ids[place], place=place)
        return replace(call, id=f"{call.id} ({stop.order or 'deleted'})" if uses[stop.id] > 1 else call.id, place=None)

    def carried(journey: Journey) -> tuple[Any, ...]:
        places = (found.get(stops[str(id_), orders.get(str(id_), "")]) for id_ in journey.undelivered)
        return tuple(ids[place] for place in places if place is not None)

    journeys = tuple(
        replace(
            each, calls=tuple(map(placed, each.calls)), end=each.end and placed(each.end), undelivered=carried(each)
        )
        for each in plan.journeys
    )
    return with_undelivered(replace(plan, journeys=journeys), problem)


def with_undelivered(plan: DayPlan, problem: TSP | Fleet) -> DayPlan:
    """A dropped stop has no row in the plan, so its order number goes into the record."""
    ids = problem.ids.tolist()
    calls = (call_at(problem, ids.index(id_)) for journey in plan.journeys for id_ in journey.undelivered)
    orders = {str(call.id): order for call in calls if (order := order_number(call.cells, problem))}
    return replace(plan, record=plan.record and replace(plan.record, undelivered=orders))
