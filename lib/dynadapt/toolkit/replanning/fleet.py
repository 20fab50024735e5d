"""Vehicles with times: the remainder at a moment of the day, and the whole day once that is planned again."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

from dynadapt.errors import InfeasibleError
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.facts import Vehicle
from dynadapt.toolkit.fleets.plan import FleetPlan, Route, exceeds, route_faults, timetable
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.fleets.wording import moment as shown
from dynadapt.toolkit.plans.journeys import (
    DONE,
    NOT_SERVED,
    UNDER_WAY,
    DayPlan,
    Journey,
    calls_of,
    end_of,
    leg_unit,
    length,
    with_undelivered,
)
from dynadapt.toolkit.plans.record import Record
from dynadapt.toolkit.replanning import goods, places, waiting
from dynadapt.toolkit.replanning.dropping import fit_fleet, why_dropped
from dynadapt.toolkit.replanning.progress import Moment, Progress
from dynadapt.toolkit.replanning.result import Replanned, compared
from dynadapt.toolkit.replanning.roster import roster
from dynadapt.toolkit.replanning.search import Search


def replan_fleet(
    moment: Moment, broken: Collection[int], interchangeable: bool, search: Search, record: Record
) -> Replanned:
    """`record` is that of the new plan."""
    problem, old, now = moment.problem, moment.plan, moment.now
    positions = roster(problem, old, now)
    states, elsewhere = _progress(moment, positions, broken)
    served = {call.place for state in states.values() for call in state.past[1:] if call.status != NOT_SERVED}
    stops = set(problem.stops) - served - elsewhere
    reasons = _stranded(problem, states, stops, interchangeable)
    stops -= reasons.keys()
    remainder = _remainder(moment, positions, states, stops, interchangeable)

    held: list[Route] = [()] * len(remainder.vehicles)
    for number, state in states.items():
        held[number - 1] = tuple(call.place for call in state.ahead if call.place is not None and call.place in stops)
    plan, unserved = fit_fleet(remainder, held, search)
    for fault in remainder.without(unserved).violations(plan):
        raise InfeasibleError(f"{problem.name}: {fault}")
    routes = _least_moved(remainder, plan.routes, held)
    reasons |= {stop: _reason(remainder, stop, routes) for stop in unserved}

    if not (interchangeable or problem.demands.any() or problem.collections.any()) and any(
        vehicle.out and set(route).difference(own) and len(remainder.vehicles) > 1
        for vehicle, route, own in zip(remainder.vehicles, routes, held, strict=True)
    ):
        note(
            "no stop has a demand, so any vehicle may take any stop. To keep each parcel on the vehicle "
            "that loaded it, "
            "give the stops demands and set --capacity"
        )

    rest, journeys = remainder.without(unserved), []
    paired = {stop for pair in problem.pairs for stop in pair}
    for number, route in enumerate(routes, start=1):
        vehicle, until = problem.vehicles[positions.get(number, 0)], record.wait_until
        leaves = None if until is None else waiting.departure(rest, vehicle, route, until)
        if journey := _journey(rest, number, route, states.get(number), interchangeable, leaves):
            aboard = remainder.vehicles[number - 1].aboard
            undelivered = tuple(problem.ids[stop] for stop in aboard if stop in unserved and stop not in paired)
            end = None if journey.broken else end_of(problem, vehicle, journey.back)
            journeys.append(replace(journey, undelivered=undelivered, end=end))
    new = with_undelivered(
        replace(_day_plan(moment, positions, journeys), record=record, unit=leg_unit(problem)), problem
    )
    dropped = {problem.ids[stop]: reasons[stop] for stop in sorted(reasons)}
    offers = (length(journeys) + excess for excess in search.excess)
    return compared(problem, (old, new), old.journeys, journeys, dropped, offers, now if moment.timed else None)


def _progress(
    moment: Moment, positions: Mapping[int, int], broken: Collection[int]
) -> tuple[dict[int, Progress], set[int]]:
    """Each vehicle's progress, and the stops that are reported done by a vehicle that nobody knows."""
    problem, journeys, reports = moment.problem, moment.plan.journeys, moment.reports
    planned = {call.place for journey in journeys for call in journey.served}
    unplanned = [stop for stop in problem.stops if reports.done.get(stop) and stop not in planned]
    alone = len(journeys) == 1 and not journeys[0].broken
    if unplanned and not alone:
        names = ", ".join(str(problem.ids[stop]) for stop in unplanned)
        note(f"these stops are marked done, but on no vehicle's route, so they are left out of the routes: {names}")
    states = {
        journey.vehicle: moment.progress(
            journey,
            problem.vehicles[positions.get(journey.vehicle, 0)],
            breaks=journey.vehicle in broken,
            unplanned=unplanned if alone else [],
        )
        for journey in journeys
    }
    silent = [
        str(number)
        for number, state in states.items()
        if any(call.status == DONE for call in state.past[1:]) and not state.journey.broken
        if not any(reports.reached(call.place) or call.place in reports.done for call in state.journey.served)
    ]
    if silent and reports.done:
        note(
            f"no stop of vehicle {', '.join(silent)} is marked as done, so its progress is taken from the plan's times"
        )
    return states, set(unplanned)


def _stranded(problem: Fleet, states: Mapping[int, Progress], stops: set[int], interchangeable: bool) -> dict[int, str]:
    """Goods from the depot can be sent again when their vehicle's day is over. What it has picked up cannot."""
    reasons = {}
    for number, state in states.items():
        if state.back is None:
            continue
        why = "has broken down" if math.isnan(state.back) else "has ended its route"
        for stop in goods.picked_up(problem, state, stops):
            reasons[stop] = f"the goods for {problem.ids[stop]} are on vehicle {number}, which {why}"
        if not interchangeable and state.past[0].status == DONE and (lost := goods.parcels(problem, state, stops)):
            names = ", ".join(str(problem.ids[stop]) for stop in lost)
            note(f"vehicle {number} {why}, so the goods for these stops must be loaded anew at the depot: {names}")
    return reasons


def _remainder(
    moment: Moment, positions: Mapping[int, int], states: Mapping[int, Progress], stops: set[int], interchangeable: bool
) -> Fleet:
    """Vehicle k + 1 has position k. One whose day is settled stands at home, bound for home."""
    problem, now = moment.problem, moment.now
    driving = {number: state for number, state in states.items() if state.past and state.back is None}
    starts = {number: places.row_of(problem, state.past[-1]) for number, state in driving.items()}
    apart = [number for number, start in starts.items() if start is None or start in stops]
    stand_ins = [next(call.place for call in driving[number].past[::-1] if call.place is not None) for number in apart]
    wider = places.with_starts(problem, [driving[number].past[-1] for number in apart], stand_ins)
    starts |= {number: row for row, number in enumerate(apart, start=len(problem.ids))}

    vehicles = []
    for number in range(1, max([*positions, *states]) + 1):
        vehicle = problem.vehicles[positions.get(number, 0)]
        if (start := starts.get(number)) is not None:
            vehicle = _under_way(wider, number, vehicle, start, states[number])
            vehicles.append(goods.laden(problem, vehicle, states[number], stops, interchangeable))
        elif number in positions and (number not in states or states[number].back is None):
            vehicles.append(replace(vehicle, ready=max(vehicle.ready, now)))
        else:
            vehicles.append(Vehicle(vehicle.home, vehicle.home, ready=now, out=True, bound_for=vehicle.home))
    pairs = tuple(pair for pair in problem.pairs if stops.issuperset(pair))
    return replace(
        wider, stops=tuple(places.in_own_order(problem, stops)), pairs=pairs, vehicles=tuple(vehicles), optimum=None
    )


def _under_way(problem: Fleet, number: int, vehicle: Vehicle, start: int, state: Progress) -> Vehicle:
    ready, due = state.past[-1].departure, min(vehicle.due, state.past[0].departure + vehicle.route_limit)
    soonest = ready + float(problem.durations(start, vehicle.home))
    if soonest < math.inf and exceeds(soonest, due):
        note(f"vehicle {number} is due at {shown(problem, due)}, and cannot finish before {shown(problem, soonest)}")
        due = soonest
    return replace(vehicle, start=start, ready=ready, due=due, route_limit=math.inf, out=True)


def _least_moved(remainder: Fleet, routes: tuple[Route, ...], held: list[Route]) -> list[Route]:
    """A solver cannot tell equal vehicles apart, but their drivers can. Each gets the route that is most its own."""
    equals = defaultdict(list)
    for k, vehicle in enumerate(remainder.vehicles):
        equals[vehicle].append(k)
    owner = {stop: k for k, route in enumerate(held) for stop in route}
    given: list[Route] = [()] * len(routes)
    rank = {stop: turn for turn, stop in enumerate(remainder.stops)}  # not its row, which sorting changes
    for members in equals.values():
        waiting = [routes[k] for k in members if routes[k]]
        shares = [
            (-sum(owner.get(stop) == k for stop in route), not held[k], k, route) for route in waiting for k in members
        ]
        for _, _, k, route in sorted(shares, key=lambda share: (*share[:3], rank[share[3][0]])):
            if route in waiting and not given[k]:
                given[k] = route
                waiting.remove(route)
    return given


def _reason(remainder: Fleet, stop: int, routes: list[Route]) -> str:
    name = remainder.ids[stop]
    able = [vehicle for vehicle in remainder.vehicles if vehicle.bound_for is None]
    if not able:
        return (
            f"no vehicle is left for {name}: each has broken down or is on its last leg, and none makes a second trip"
        )
    if all(stop in vehicle.barred for vehicle in able):
        return f"the goods for {name} are at the depot, and no vehicle is left there to load them"
    reason = why_dropped(remainder, stop, FleetPlan(tuple(routes)))
    carriers = (k for k, vehicle in enumerate(remainder.vehicles, start=1) if stop in vehicle.aboard)
    return reason + "".join(f" (its goods are on vehicle {number})" for number in carriers)


def _journey(
    remainder: Fleet, number: int, route: Route, state: Progress | None, interchangeable: bool, leaves: float | None
) -> Journey | None:
    """A vehicle at its depot `leaves` when it has waited, or else when the earlier plan said."""
    vehicle = remainder.vehicles[number - 1]
    if state and state.back is not None:
        return Journey(number, state.past, state.back, broken=math.isnan(state.back))
    if not (route or vehicle.out):
        return None
    promised = state.journey.calls[0].departure if state and not vehicle.out else 0.0
    promised = promised if leaves is None else leaves
    trip = timetable(
        remainder, vehicle, route, 0.0 if any(route_faults(remainder, vehicle, route, promised)) else promised
    )
    start, *calls = calls_of(remainder, vehicle, trip)
    if not (state and state.past):
        return Journey(number, (start, *calls), trip.arrivals[-1])
    past = [*state.past[:-1], replace(state.past[-1], onward=start.onward)]
    if past[-1].status == NOT_SERVED and calls and calls[0].id == past[-1].id and not start.onward:
        calls[0] = replace(calls[0], arrival=past.pop().arrival, status=UNDER_WAY)  # it serves the stop after all
    if interchangeable:  # it has left with what its route now needs
        past[0] = replace(past[0], change=past[0].change + start.change - math.fsum(call.change for call in past))
    return Journey(number, (*past, *calls), trip.arrivals[-1])


def _day_plan(moment: Moment, positions: Mapping[int, int], journeys: list[Journey]) -> DayPlan:
    count = len(moment.problem.vehicles)
    routes: list[Route] = [()] * count
    departures = [0.0] * count
    for journey in journeys:
        k = positions.get(journey.vehicle, 0)
        if routes[k]:  # more vehicles are out than the fleet now has
            k, routes, departures = len(routes), [*routes, ()], [*departures, 0.0]
        routes[k] = tuple(call.place for call in journey.served if call.place is not None)
        departures[k] = journey.calls[0].departure
    done = sorted(
        (call for journey in journeys for call in journey.served if call.status == DONE), key=lambda call: call.service
    )
    return DayPlan(
        tuple(routes),
        tuple(departures),
        tuple(call.place for call in done if call.place is not None),
        tuple(journeys),
        moment.now if moment.timed else -math.inf,
        moment.plan.by_clock or bool(moment.problem.source.get("clock")),
    )
