"""One vehicle without times: it stands at the last stop that is reported done."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.toolkit.plans.journeys import Journey, tour_journey
from dynadapt.toolkit.replanning.dropping import fit_tour, only
from dynadapt.toolkit.replanning.places import in_own_order
from dynadapt.toolkit.replanning.reports import Reports
from dynadapt.toolkit.replanning.result import Replanned, compared
from dynadapt.toolkit.replanning.search import Search


def replan_tour(problem: TSP, old: Journey | None, reports: Reports, search: Search) -> Replanned:
    old = _measured(problem, old) if old else tour_journey(problem, range(problem.n))
    if old.calls[0].place != 0:
        raise InputError(
            f"the plan starts at {old.calls[0].id}, but the depot of {problem.name} is {problem.ids[0]}. If the plan "
            "has lost its first row, use it as it was written; otherwise set --depot"
        )
    planned = [call.place for call in old.served if call.place]
    new = in_own_order(problem, set(range(1, problem.n)).difference(planned))
    reached = [stop for stop in planned + new if reports.reached(stop) and reports.done.get(stop, True)]
    done = [0, *(reached[turn] for turn in reports.in_order(reached))]
    fixed = set(done)
    ahead = [stop for stop in planned if stop not in fixed]
    ahead = _with_inserted(problem, done[-1], ahead, (stop for stop in new if stop not in fixed))
    held = np.array(done + ahead)
    rows = np.array([0, *in_own_order(problem, range(1, problem.n))])
    searched, plan, dropped = fit_tour(only(problem, rows), np.argsort(rows)[held], len(done), search)
    left = only(problem, np.flatnonzero([id_ not in dropped for id_ in problem.ids]))
    places = {id_: place for place, id_ in enumerate(left.ids.tolist())}
    plan = np.array([places[id_] for id_ in searched.ids[plan]])

    # A leg that is driven keeps the length that it had, whatever has happened to the road since.
    driven = {(a.id, b.id): a.onward for a, b in zip(old.calls, old.calls[1:], strict=False)}
    calls = list(tour_journey(left, plan, len(done)).calls)
    for turn, (a, b) in enumerate(zip(calls, calls[1 : len(done)], strict=False)):
        calls[turn] = replace(a, onward=driven.get((a.id, b.id), a.onward))
    whole = math.fsum(call.onward for call in calls)
    offers = (whole + excess for excess in search.excess)
    return compared(left, (held, plan), [old], [Journey(1, tuple(calls))], dropped, offers)


def _measured(problem: TSP, journey: Journey) -> Journey:
    """A mere list of stops has no lengths, so it gets those of the stops that are still there."""
    if not any(math.isnan(call.onward) for call in journey.calls):
        return journey
    places = [call.place for call in journey.calls if call.place is not None]
    legs = {call.place: call.onward for call in tour_journey(problem, places).calls} if places else {}
    return replace(journey, calls=tuple(replace(call, onward=legs.get(call.place, 0.0)) for call in journey.calls))


def _with_inserted(problem: TSP, start: int, route: list[int], stops: Iterable[int]) -> list[int]:
    """Each stop where it adds least."""
    legs = problem.searchable.legs
    for stop in stops:
        before, after, here = np.array([start, *route]), np.array([*route, 0]), np.full(len(route) + 1, stop)
        route.insert(int(np.argmin(legs(before, here) + legs(here, after) - legs(before, after))), stop)
    return route
