"""Which of the problem's vehicles each vehicle of the plan is."""

import math
from collections import Counter
from dataclasses import replace

from dynadapt.errors import InputError
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.plan import exceeds, timetable
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.journeys import DayPlan, Journey, journey_of
from dynadapt.toolkit.plans.record import Record


def roster(problem: Fleet, plan: DayPlan, now: float) -> dict[int, int]:
    """The position in `problem.vehicles` for each vehicle's number. Spare vehicles get the numbers that are free.

    A plan names only a vehicle's depot, so it is the smallest there that holds its load. If the fleet has become too
    small, those that are still at the depot stay there, and the others share a position.
    """
    vehicles, positions = problem.vehicles, dict[int, int]()
    free = list(range(len(vehicles)))
    unlimited = problem.source.get("unlimited", False)

    def out(journey: Journey) -> bool:
        return journey.broken or journey.calls[0].departure < now

    for journey in sorted(plan.journeys, key=lambda journey: (not out(journey), -max(journey.loads))):
        depot, peak = journey.calls[0], max(journey.loads)
        there = [k for k, vehicle in enumerate(vehicles) if vehicle.depot == depot.place]
        if not there:
            depots = " and ".join(str(problem.ids[place]) for place in problem.depots)
            raise InputError(
                f"in {plan.called}, vehicle {journey.vehicle} starts at {depot.id}, but {problem.name} starts at "
                f"{depots}. If the plan has lost that vehicle's first row, use the plan as it was written; "
                "otherwise set --depot"
            )
        choice = sorted(set(there).intersection(free))
        if choice or out(journey) or unlimited:
            fitting = [k for k in choice or there if not exceeds(peak, vehicles[k].capacity)]
            sizes = {k: vehicles[k].capacity * (1 if fitting else -1) for k in fitting or choice or there}
            positions[journey.vehicle] = position = min(sizes, key=sizes.__getitem__)
            if choice:
                free.remove(position)
            elif not unlimited and len(vehicles) < len(problem.stops):
                note(
                    f"vehicle {journey.vehicle} has left and goes on, although the fleet now has "
                    f"{len(vehicles)} vehicle(s)"
                )
    if unlimited:  # the problem has one for each stop, and the journeys may have used them up
        spare = Counter(vehicles[k] for k in free)
        for kind in dict.fromkeys(vehicles):
            free += [vehicles.index(kind)] * max(0, min(len(plan.journeys), len(problem.stops) - spare[kind]))
    taken = {journey.vehicle for journey in plan.journeys}
    numbers = (number for number in range(1, len(taken) + len(free) + 1) if number not in taken)
    return dict(sorted((positions | dict(zip(numbers, free, strict=False))).items()))


def with_times(problem: Fleet, plan: DayPlan) -> DayPlan:
    """A plan that is a mere list of stops gets the times and loads that it has in this problem."""
    if not any(math.isnan(call.departure) for journey in plan.journeys for call in journey.calls):
        return plan
    positions, stops, journeys = roster(problem, plan, math.inf), set(problem.stops), []
    for journey in plan.journeys:
        vehicle = problem.vehicles[positions.get(journey.vehicle, 0)]
        route = tuple(call.place for call in journey.served if call.place is not None and call.place in stops)
        journeys.append(journey_of(problem, journey.vehicle, vehicle, timetable(problem, vehicle, route)))
    gone = [str(call.id) for journey in plan.journeys for call in journey.served if call.place is None]
    note("the plan has no times, so they are worked out from the sheet" + f", without {', '.join(gone)}" * bool(gone))
    by_clock = bool(problem.source.get("clock"))
    return replace(plan, journeys=tuple(journeys), by_clock=by_clock, rounding=0.0, record=Record.of(problem))
