"""Put a sheet's times on the plan's clock. By itself a sheet counts from its first date, which one row can change."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dynadapt.errors import InputError
from dynadapt.formats.numerals import is_number
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.journeys import DayPlan
from dynadapt.toolkit.sheets import clock
from dynadapt.toolkit.sheets.clock import DAY
from dynadapt.toolkit.sheets.timetable import ACTUAL


def shift_of(problem: Fleet, plan: DayPlan) -> tuple[float, float]:
    """From the plan's first time to its last, and the depot's hours if they are those of one shift."""
    times = [time for journey in plan.journeys for time in (journey.calls[0].departure, journey.back) if time < np.inf]
    opens, closes = problem.vehicles[0].ready, problem.vehicles[0].due
    if closes - opens <= DAY:
        times += opens, closes
    elif min(times, default=opens) - opens < DAY / 2:
        times.append(opens)
    return min(times), max(times)


def on_plans_clock(problem: Fleet, plan: DayPlan, at: Any) -> tuple[Fleet, datetime.date | None]:
    """The problem, and the plan's date if it is known. A dated time keeps its date, and any other is in the shift."""
    source, day = problem.source, plan.record.day if plan.record else _first_date(problem, plan)
    if not plan.by_clock:
        return problem, day
    zone = plan.record.zone if plan.record else None
    if day is None and source.get("day"):
        day = _date_at(at, problem, plan)
        if day is None and any(source["dated"][role] for role in ("earliest", "latest")):
            note(
                f"the plan has no date, so it is taken to be for {source['day']}; to say otherwise, put a date in --at"
            )
    dated = source.get("dated", {}) if day or zone is not None else {}
    delay = DAY * (source["day"] - day).days if day and source.get("day") else 0
    delay += 0 if zone is None or source.get("zone") is None else zone - source["zone"]

    ids = [str(id_).removesuffix(" (end)") for id_ in problem.ids]
    has_date = np.array([[id_ in dated.get(role, ()) for role in ("earliest", "latest")] for id_ in ids])
    problem = _with_windows(problem, np.maximum(0.0, problem.windows + delay * has_date))
    shift = shift_of(problem, plan)
    nights = np.array([clock.days_into(shift, closes) for closes in problem.windows[:, 1]]) * ~has_date[:, 1]
    for place in np.flatnonzero(nights)[:1]:
        note(f"the window of {ids[place]} would close before the plan's shift begins, and was read as after midnight")
    problem = _with_windows(problem, problem.windows + DAY * nights[:, None] * (problem.windows < shift[0]))

    def reported(role: str, id_: Any, time: float) -> float:
        return time + (delay if str(id_) in dated.get(role, ()) else DAY * clock.days_into(shift, time))

    times = {
        role: {id_: reported(role, id_, t) for id_, t in source[role].items()} for role in ACTUAL if role in source
    }
    facts = {"shift": shift, "day": day or source.get("day"), "zone": source.get("zone") if zone is None else zone}
    return replace(problem, source={**source, **times, **facts}), day


def time_of(what: str, written: Any, problem: Fleet, plan: DayPlan, since: float | None = None) -> float:
    """The value of the option `what` on the plan's clock. A time of day is in its shift, from `since` on."""
    start, end = shift_of(problem, plan)
    shift = (max(start, since or 0), end) if plan.by_clock else None
    time = read_time(what, written, {**problem.source, "shift": shift}, by_clock=plan.by_clock)
    if isinstance(written, str) and not plan.by_clock and not is_number(written):
        note(f"the plan's times are plain numbers counted from 0, so {written} is read as the time {time:.10g}")
    elif isinstance(written, str) and plan.by_clock and not start - DAY / 2 < time < end + DAY / 2:
        span = f"{clock.text(start)} to {clock.text(end)}" + f" of {problem.source.get('day')}" * ("-" in written)
        note(f"{what}: {written} is more than 12 hours from the plan's shift, {span}")
    return time


def read_time(what: str, written: Any, source: Mapping[str, Any], *, by_clock: bool = False) -> float:
    if by_clock and isinstance(written, str) and is_number(written):
        raise InputError(f"{what}: the plan has clock times, so write {written!r} like 11:30")
    try:
        return clock.moment(written, source)
    except InputError as error:
        raise InputError(f"{what}: {error}") from None


def _with_windows(problem: Fleet, windows: np.ndarray) -> Fleet:
    if np.array_equal(windows, problem.windows):
        return problem
    vehicles = (
        replace(
            vehicle,
            ready=float(windows[vehicle.depot, 0] + problem.service_times[vehicle.depot]),
            due=float(windows[[vehicle.depot, vehicle.home], 1].min()),
        )
        for vehicle in problem.vehicles
    )
    return replace(problem, windows=windows, vehicles=tuple(vehicles))


def _nearest(date: str, problem: Fleet) -> datetime.date:
    """Of its readings, as 1/3/2026 has two."""
    return min(filter(None, clock.days(date)), key=lambda day: abs(day - (problem.source.get("day") or day)))


def _first_date(problem: Fleet, plan: DayPlan) -> datetime.date | None:
    """A plan without a record counts from the first date in its own rows, as its sheet did."""
    titles = [problem.source.get("columns", {}).get(role) for role in ("earliest", "latest", "window")]
    cells = {call.cells.get(title, "") for journey in plan.journeys for call in journey.calls for title in titles}
    moments = (clock.read(end) for cell in cells for end in clock.ends(cell) or [cell])
    dates = (found.date for found in moments if found and found.date and problem.source.get("day"))
    return min((_nearest(date, problem) for date in dates), default=None)


def _date_at(at: Any, problem: Fleet, plan: DayPlan) -> datetime.date | None:
    """Of an undated plan that is being driven at this date and time."""
    if not (found := clock.read(str(at))) or not found.date or found.minutes is None:
        return None
    return _nearest(found.date, problem) - datetime.timedelta(clock.days_into(shift_of(problem, plan), found.minutes))
