"""How far each vehicle has come: by its plan, unless the planner reports otherwise."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.facts import Vehicle
from dynadapt.toolkit.fleets.plan import exceeds
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.journeys import DONE, NOT_SERVED, UNDER_WAY, Call, DayPlan, Journey, call_at
from dynadapt.toolkit.replanning.places import leg, row_of
from dynadapt.toolkit.replanning.reports import Reports


@dataclass(frozen=True)
class Progress:
    journey: Journey  # as planned
    past: tuple[Call, ...]  # what cannot be changed, up to the end of the present leg; empty if it has not left
    ahead: tuple[Call, ...]  # the planned stops that it has not served
    back: float | None = None  # once its day is settled: NaN if it broke down


@dataclass(frozen=True)
class Moment:
    problem: Fleet
    plan: DayPlan
    now: float
    reports: Reports
    timed: bool = True  # if not, the reports are all that is known, and every vehicle stands at its last done stop

    def progress(self, journey: Journey, vehicle: Vehicle, *, breaks: bool, unplanned: list[int]) -> Progress:
        """`unplanned` are the stops that it has served although the plan does not have them."""
        journey = self._unrounded(journey, vehicle)
        if journey.broken:
            return Progress(journey, journey.calls, (), math.nan)
        calls = [*journey.calls, *(self._unplanned(stop) for stop in unplanned)]
        reported = not self.timed or any(self.reports.reached(call.place) for call in calls[1:] if _is_visit(call))
        turns = self._reported(calls) if reported else self._planned(calls)
        ahead = [call for turn, call in enumerate(calls) if turn and _is_visit(call)]
        if not turns and not (self.timed and calls[0].departure < self.now):
            if breaks:
                return Progress(journey, (replace(calls[0], onward=0.0, change=0.0),), tuple(ahead), math.nan)
            return Progress(journey, (), tuple(ahead))

        past = self._as_driven(journey, calls, turns)
        served = {call.id for call in past if call.status == DONE}
        ahead = [call for call in ahead if call.id not in served]
        last, final = past[-1], turns[-1] if turns else 0
        in_turn = turns == list(range(1, len(turns) + 1)) and not unplanned
        on_a_leg = self.timed and last.departure < self.now
        if on_a_leg and len(turns) == len(calls) - 1 and self.problem.returns:
            planned = (calls[final], journey.back) if in_turn else None
            past[-1], back = self._leg(last, vehicle.home, planned)
            if back <= self.now or not breaks:
                return Progress(journey, tuple(past), tuple(ahead), back)
        if breaks:
            return Progress(journey, (*past[:-1], replace(last, onward=0.0)), tuple(ahead), math.nan)
        if on_a_leg and in_turn and final + 1 < len(calls):
            target = calls[final + 1]
            past[-1], arrival = self._leg(last, target, (calls[final], target.arrival))
            past.append(self._arriving(target, arrival, vehicle.capacity - sum(call.change for call in past)))
            if past[-1].status == UNDER_WAY:
                ahead = [call for call in ahead if call.id != target.id]
        elif last.departure < self.now:
            past[-1] = replace(last, departure=self.now)
        return Progress(journey, tuple(past), tuple(ahead))

    def _unrounded(self, journey: Journey, vehicle: Vehicle) -> Journey:
        """A file has whole seconds, and half a second can close a window. Exact times are those that round alike."""
        rounding, problem = self.plan.rounding, self.problem
        if not rounding or len(journey.calls) < 2:
            return journey

        def exact(written: float, *candidates: float) -> float:
            return next((time for time in candidates if abs(time - written) <= rounding), written)

        def travel(origin: Call, end: Call | int) -> float:
            return (leg(problem, origin, end) or (math.nan, math.nan))[1]

        def terms(call: Call) -> tuple[float, float]:
            if call.place is None:
                return math.nan, call.departure - call.service
            return float(problem.windows[call.place, 0]), float(problem.service_times[call.place])

        depot, first = journey.calls[:2]
        time = exact(depot.departure, vehicle.ready, terms(first)[0] - travel(depot, first))
        calls = [replace(depot, arrival=time, service=time, departure=time)]
        for call in journey.calls[1:]:
            opens, duration = terms(call)
            arrival = exact(call.arrival, time + travel(calls[-1], call))
            service = exact(call.service, max(arrival, opens), arrival)
            time = exact(call.departure, service + duration)
            calls.append(replace(call, arrival=arrival, service=service, departure=time))
        return replace(journey, calls=tuple(calls), back=exact(journey.back, time + travel(calls[-1], vehicle.home)))

    def _unplanned(self, stop: int) -> Call:
        return call_at(self.problem, stop, change=float(self.problem.collections[stop]))

    def _planned(self, calls: list[Call]) -> list[int]:
        """The calls that have begun by the plan. One that is denied was passed if a later one stands."""
        begun = [
            turn
            for turn, call in enumerate(calls)
            if turn and call.service <= self.now and not (_is_visit(call) and self._denied(call))
        ]
        return list(range(1, max(begun, default=0) + 1))

    def _reported(self, calls: list[Call]) -> list[int]:
        """The calls that are reported, in their real order. A deleted row has no report, so there the plan stands."""
        reached = {turn for turn, call in enumerate(calls) if turn and _is_visit(call) and self._reached(call)}
        last = max(reached, default=0)
        for turn, call in enumerate(calls[1:], start=1):
            if call.place is None or not _is_visit(call):
                settled = call.status in (DONE, NOT_SERVED) and call.service <= self.now
                if settled or (turn < last and call.service <= self.now and (turn == 1 or turn - 1 in reached)):
                    reached.add(turn)
        turns = sorted(reached)
        missed = [
            str(call.id)
            for turn, call in enumerate(calls)
            if self.timed and turn and turn not in reached and call.service <= self.now
            if call.place is not None and call.place not in self.reports.done
        ]
        if missed:
            note(
                "these stops are not marked done, and so are planned again although their time has "
                f"passed: {', '.join(missed)}"
            )
        places = [calls[turn].place if _is_visit(calls[turn]) else None for turn in turns]
        return [turns[i] for i in self.reports.in_order(places)]

    def _reached(self, call: Call) -> bool:
        return self.reports.reached(call.place)

    def _denied(self, call: Call) -> bool:
        return call.place is not None and self.reports.done.get(call.place) is False

    def _as_driven(self, journey: Journey, calls: list[Call], turns: list[int]) -> list[Call]:
        """The reported times, and between them the planned ones, moved along by any delay."""
        reports, problem = self.reports, self.problem
        places = [calls[turn].place if _is_visit(calls[turn]) else None for turn in turns]
        limits = [self.now]  # no stay can end after the next one that has a time
        for place in reversed(places):
            limits.insert(0, limits[0] if (time := reports.time(place)) is None else time)
        left = min(calls[0].departure, limits[0])
        past = [replace(calls[0], arrival=left, service=left, departure=left, status=DONE)]
        for i, (before, turn) in enumerate(pairwise([0, *turns])):
            call, place, last = calls[turn], places[i], past[-1]
            if turn == before + 1 and turn < len(journey.calls):
                arrival = call.arrival + (last.departure - calls[before].departure)
            else:
                onward, time = leg(problem, last, call) or (last.onward, 0.0)
                past[-1], arrival = replace(last, onward=onward), last.departure + time
            arrival = (
                min(reports.arrived.get(place, arrival), limits[i]) if place is not None else min(arrival, limits[i])
            )
            arrival = max(arrival, last.departure)  # by rounding
            service, departure = call.service, call.departure
            duration = departure - service if place is None else float(problem.service_times[place])
            if arrival != call.arrival:
                service = arrival if place is None else max(arrival, float(problem.windows[place, 0]))
                departure = service + duration
            service = min(service, limits[i + 1])
            if place is not None and place in reports.finished:
                departure = max(arrival, reports.finished[place])
                service = max(arrival, departure - duration)
                if self._waited(call, service, duration):
                    departure = max(departure, min(call.departure, limits[i + 1]))
            elif i + 1 < len(turns) or (place is not None and reports.done.get(place)):
                departure = min(departure, limits[i + 1])
            elif place in reports.arrived and place not in reports.done:  # it is still there
                service = max(arrival, float(problem.windows[place, 0]))
                departure = max(service + duration, self.now)
            call = replace(call, arrival=arrival, service=service, departure=departure)
            past.append(replace(call, status=DONE) if _is_visit(call) and not self._denied(call) else _passed(call))
        return past

    def _waited(self, call: Call, service: float, duration: float) -> bool:
        """Whether an earlier revision knew this report, and had the vehicle stay on until it had new orders."""
        rounding, title = 2 * self.plan.rounding + 1e-9, self.problem.source.get("columns", {}).get("done_at")
        if call.status != DONE or call.place is None or abs(service - call.service) > rounding:
            return False
        reported = call.cells.get(title) and call.cells[title] == call_at(self.problem, call.place).cells[title]
        return bool(reported) or call.departure > service + duration + rounding

    def _leg(self, last: Call, end: Call | int, planned: tuple[Call, float] | None) -> tuple[Call, float]:
        """The call with the length of the leg that the vehicle is on, and when that leg ends."""
        distance, time = leg(self.problem, last, end) or (math.inf, math.inf)
        if planned is None:
            return replace(last, onward=distance), last.departure + time
        origin, arrival = planned
        arrival += last.departure - origin.departure
        usual = arrival - last.departure
        retimed = last.departure < (self.plan.revised_at or 0)  # then `usual` is no longer the time of the whole leg
        if arrival > self.now and time < math.inf and abs(time - usual) > 2 * self.plan.rounding + 1e-9 and not retimed:
            arrival = self.now + time * (arrival - self.now) / usual
        return last, arrival

    def _arriving(self, call: Call, arrival: float, room: float) -> Call:
        """The end of the present leg. The vehicle serves it as planned if it can, and is otherwise free there."""
        problem, place = self.problem, row_of(self.problem, call)
        opens = -math.inf if call.place is None else float(problem.windows[call.place, 0])
        if arrival < self.now and opens <= self.now and call.service <= self.now:
            arrival = self.now  # it is late, and nobody has said by how much
        free = max(arrival, self.now)
        passing = _passed(replace(call, arrival=arrival, service=free, departure=free))
        if place is None or not _is_visit(call):
            return passing
        service = max(free, opens)
        paired = any(place in pair for pair in problem.pairs)
        goods = 0.0 if paired else float(problem.demands[place])
        change = call.change if paired else float(problem.collections[place]) - goods
        postponed = opens > max(free, call.service + self.plan.rounding)
        grown = exceeds(goods, call.goods) or change > max(0.0, room) + 1e-9
        if postponed or grown or exceeds(service, problem.windows[place, 1]):
            return passing
        departure = service + float(problem.service_times[place])
        times = {"arrival": arrival, "service": service, "departure": departure}
        return call_at(problem, place, **times, change=change, goods=goods, status=UNDER_WAY)


def _is_visit(call: Call) -> bool:
    return call.status != NOT_SERVED


def _passed(call: Call) -> Call:
    return replace(call, status=NOT_SERVED, change=0.0, goods=0.0)
