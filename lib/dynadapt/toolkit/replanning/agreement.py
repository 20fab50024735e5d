"""Check a plan against the problem that it is revised for. What differs is kept, converted, noted or refused."""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, PlanError
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.journeys import PLANNED, UNDER_WAY, Call, DayPlan, Journey, leg_unit, matched
from dynadapt.toolkit.plans.record import ANYWHERE, AT_A_STOP, AT_THE_DEPOT, ends_of, flags
from dynadapt.toolkit.replanning import places
from dynadapt.toolkit.sheets.constraints import ending_at
from dynadapt.toolkit.sheets.headers import KILOMETRES_IN

OTHER_UNIT = 30  # no detour or jam makes most legs so many times as long, and no two units are closer but km and mi


def agreed(problem: TSP | Fleet, plan: DayPlan) -> tuple[TSP | Fleet, DayPlan]:
    """The problem with the plan's ends, and the plan with its legs in the problem's unit."""
    if plan.record and "options" in problem.source:
        _compare_options(plan.record.options, problem.source["options"])
    if isinstance(problem, Fleet):
        _require_fleet(problem, plan)
    if (ended := _with_ends(problem, plan)) is not problem:
        problem, plan = ended, matched(plan, ended)
    plan = _in_unit(problem, plan)
    return problem, _measured(problem, plan) if isinstance(problem, Fleet) else plan


def other_options(plan: DayPlan, difference: str) -> InputError:
    """The error for a sheet that was read with other options than those with which the plan was made."""
    advice = "give the options that solve had, such as speed, times, capacity and vehicles"
    if plan.file and plan.file.lost_record:
        damage = "is damaged: it has lost its first row, or the cell made_with in that row, which held its options"
        return PlanError(f"{plan.called} {damage}. Use the plan as it was written, or {advice}")
    return InputError(f"{difference}: {advice}")


def _compare_options(old: Any, new: Any) -> None:
    """A new value is news. One that is left out was most likely forgotten."""
    timed = new.keys() & {"speed", "times"}
    missing = [name for name in ("capacity", "distances", *["speed", "times"] * (not timed)) if name not in new]
    if forgotten := {name: old[name] for name in missing if name in old}:
        raise InputError(f"the plan was made with {flags(forgotten)}: give the options that solve had")
    for name in ("capacity", "vehicles", "speed", "distances", "times"):
        is_table = name in ("distances", "times")  # whose file may have any name
        if (name in old) != (name in new) or (old.get(name) != new.get(name) and not is_table):
            was, now = (
                f"with {flags({name: side[name]})}" if name in side else f"without --{name}" for side in (old, new)
            )
            note(f"the plan was made {was}, and goes on {now} for the rest of the day")


def _require_fleet(problem: Fleet, plan: DayPlan) -> None:
    calls = [call for journey in plan.journeys for call in journey.served]
    places.require_same_map(problem, calls)
    known = [call for call in calls if call.place is not None and call.change]
    if len(known) > 1 and not (problem.demands.any() or problem.collections.any()):
        raise other_options(plan, f"the plan has loads, but {problem.name} was read without any")
    if plan.by_clock and problem.source.get("in_minutes") is False:
        raise other_options(plan, f"the plan has clock times, but {problem.name} was read without any")


def _with_ends(problem: TSP | Fleet, plan: DayPlan) -> TSP | Fleet:
    whole = [journey for journey in plan.journeys if len(journey.calls) > 1 and not journey.broken]
    was, now = plan.record.ends if plan.record else _ends_by_legs(problem, whole), ends_of(problem)
    if was is None or not whole:
        return problem
    ends = [journey.end or journey.calls[-1] for journey in whole if journey.end or isinstance(problem, TSP)]
    end = str(ends[0].id).removesuffix(" (end)") if was == AT_A_STOP and ends else ANYWHERE
    if now == AT_THE_DEPOT != was:
        note(f"the plan's routes do not return to the depot, so {flags({'end': end})} is kept")
        return ending_at(end, problem, problem.name)
    if was != now or (was == AT_A_STOP and ends and not _is_an_end(problem, ends[0].place)):
        made = "without --end" if was == AT_THE_DEPOT else f"with {flags({'end': end})}"
        raise InputError(f"the plan was made {made}, and its routes cannot be given other ends")
    return problem


def _is_an_end(problem: TSP | Fleet, place: int | None) -> bool:
    if isinstance(problem, Fleet):
        return any(vehicle.home == place for vehicle in problem.vehicles)
    return place is None or problem.distances[place, 0] == 0


def _ends_by_legs(problem: TSP | Fleet, journeys: list[Journey]) -> str | None:
    """Of a plan without a record, if its last legs tell. One open route does not show whether its end was fixed."""
    if any(journey.end for journey in journeys):
        return AT_A_STOP
    lasts = [(journey.calls[-1], journey) for journey in journeys]
    if any(last.onward > 0 or journey.back > last.departure for last, journey in lasts):
        return AT_THE_DEPOT
    stopping = [(last, journey) for last, journey in lasts if last.onward == 0 or journey.back == last.departure]
    if ends_of(problem) != AT_THE_DEPOT:
        return ANYWHERE if any(not _is_an_end(problem, last.place) for last, _ in stopping) else None
    ways_home = _lengths(problem, [(last, journey.calls[0]) for last, journey in stopping])
    return ANYWHERE if (ways_home > 0.5).any() else None  # a spreadsheet may have rounded a shorter one to 0


def _lengths(problem: TSP | Fleet, legs: list[tuple[Call, Call]], measure: Any = None) -> np.ndarray:
    """As the problem has them; NaN where a stop has gone or moved."""
    rows = np.array([[places.row_of(problem, call) for call in leg] for leg in legs], dtype=float).reshape(-1, 2)
    origins, ends = np.nan_to_num(rows).astype(np.intp).T
    measure = measure or (problem.legs if isinstance(problem, TSP) else lambda a, b: problem.distances[a, b])
    return np.where(np.isnan(rows).any(axis=1), math.nan, measure(origins, ends))


def _in_unit(problem: TSP | Fleet, plan: DayPlan) -> DayPlan:
    legs = [leg for journey in plan.journeys for leg in pairwise(journey.path(problem.returns))]
    legs = [leg for leg in legs if leg[0].status in (PLANNED, UNDER_WAY)] or legs  # a driven one had older roads
    old, new = np.array([origin.onward for origin, _ in legs]), _lengths(problem, legs)
    was, now = plan.unit or leg_unit(problem), leg_unit(problem)
    known = (old > 0) & (old < math.inf) & (new > 0) & (new < math.inf)
    alike = known.any() and 2 * _differing(old, new)[known].sum() < known.sum()
    has_table = problem.metric == "EXPLICIT"
    convertible = was != now and has_table and {was, now} <= KILOMETRES_IN.keys()
    factor = KILOMETRES_IN[was] / KILOMETRES_IN[now] if convertible else 1.0
    ratio = np.median(new[known] / old[known]) / factor if known.any() else 1.0
    # The same figures under another unit are a mistake, unless one side only leaves its unit unsaid.
    at_odds = was != now and (alike if convertible else not (alike and "distance" in (was, now)))
    differing = np.flatnonzero(_differing(factor * old, new))
    measured_otherwise = not has_table and not plan.record and len(differing) > known.sum() / 2
    if at_odds or not 1 / OTHER_UNIT < ratio < OTHER_UNIT or (measured_otherwise and len(differing) >= known.sum() > 1):
        units = f" ({was}_to_next and {now}_to_next)" * (was != now)
        raise InputError(
            f"the plan's legs are measured otherwise than those of {problem.name}{units}: give the options that solve "
            "had, such as --distances, --times, --distance-unit, --time-unit and --metric"
        )
    tables = " and ".join(dict.fromkeys(problem.source.get("by_order", ())))
    if tables and isinstance(problem, Fleet) and problem.times is not None and not len(differing):
        times = np.array([end.arrival - origin.departure for origin, end in legs])
        slower = abs(times - _lengths(problem, legs, problem.durations)) > 2 * plan.rounding + 1e-6
        differing = np.flatnonzero(slower & (times >= 0))
    for origin, end in [legs[leg] for leg in differing[:1] if tables or measured_otherwise]:
        doubt = f"{tables} was matched by order; is it the table for the rows as they are now?"
        note(
            f"{len(differing)} leg(s), such as {origin.id} to {end.id}, are not as in the plan: "
            + (doubt if tables else "was it made with --distances or --metric?")
        )
    if not convertible:
        return plan
    note(f"the plan's legs were converted from {was} to {now}")
    return _with_legs(plan, lambda origin, end: factor * origin.onward)


def _differing(old: np.ndarray, new: np.ndarray) -> np.ndarray:
    """By more than a spreadsheet's rounding, to as few decimals as the plan's legs show."""
    decimals = next((k for k in range(6) if np.array_equal(old, old.round(k), equal_nan=True)), 6)
    with np.errstate(invalid="ignore"):  # both may be infinite
        return abs(old - new) > 0.51 * 10.0**-decimals + 1e-3 * old


def _measured(problem: Fleet, plan: DayPlan) -> DayPlan:
    """A plan that has kept its times but lost its legs gets those of the problem."""
    first = [journey.calls[0] for journey in plan.journeys]
    if not any(math.isnan(call.onward) and not math.isnan(call.departure) for call in first):
        return plan
    title = f"{leg_unit(problem)}_to_next"

    def length(origin: Call, end: Call | None) -> float:
        if (leg := places.leg(problem, origin, end) if end else (0.0, 0.0)) is None:
            raise InputError(f"the plan has lost its column {title!r}, and the leg from {origin.id} is no longer known")
        return leg[0]

    note(f"the plan has lost its column {title!r}, so its legs are measured again from the sheet")
    return _with_legs(plan, length)


def _with_legs(plan: DayPlan, length: Callable[[Call, Call | None], float]) -> DayPlan:
    def changed(journey: Journey) -> Journey:
        ends = [*journey.calls[1:], None if journey.broken else journey.end or journey.calls[0]]
        calls = (replace(call, onward=length(call, end)) for call, end in zip(journey.calls, ends, strict=True))
        return replace(journey, calls=tuple(calls), end=journey.end and replace(journey.end, onward=0.0))

    return replace(plan, journeys=tuple(map(changed, plan.journeys)))
