"""Plan the rest of a real day again, after orders, roads or vehicles have changed. docs/replanning.md has the rules."""

import math
import os
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, overload

import numpy as np

from dynadapt.core import adaptation
from dynadapt.core.protocols import Heuristic
from dynadapt.core.tsp import TSP
from dynadapt.errors import InfeasibleError, InputError, require_loaded
from dynadapt.formats.text import as_path, note
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.loading import load_plan
from dynadapt.toolkit.plans import journey_sheets
from dynadapt.toolkit.plans.journeys import DayPlan, day_plan, matched
from dynadapt.toolkit.plans.record import Record, tables
from dynadapt.toolkit.plans.relabelling import relabelled
from dynadapt.toolkit.replanning import last_check, waiting
from dynadapt.toolkit.replanning.agreement import agreed, other_options
from dynadapt.toolkit.replanning.by_rows import replan_rows
from dynadapt.toolkit.replanning.dropping import some
from dynadapt.toolkit.replanning.fleet import replan_fleet
from dynadapt.toolkit.replanning.progress import Moment
from dynadapt.toolkit.replanning.reports import Reports
from dynadapt.toolkit.replanning.result import Replanned
from dynadapt.toolkit.replanning.roster import with_times
from dynadapt.toolkit.replanning.search import Search
from dynadapt.toolkit.replanning.shift import on_plans_clock, read_time, time_of
from dynadapt.toolkit.replanning.tour import replan_tour
from dynadapt.toolkit.sheets import clock


@overload
def replan(
    problem: Any,
    heuristic: Heuristic,
    visited: Collection[str] | None = None,
    *,
    plan: Any = None,
    N: int = 1,
    seed: int,
    jobs: int = 1,
    warm: bool | None = None,
    at: Any = None,
    planned_for: TSP | Fleet | None = None,
    broken: int | Iterable[int] = (),
    interchangeable: bool = False,
    drop: bool = False,
    wait_until: Any = None,
) -> Replanned: ...


@overload  # with row numbers as `visited`, the type of the result depends on the other arguments' values
def replan(
    problem: Any,
    heuristic: Heuristic,
    visited: Any,
    *,
    plan: Any = ...,
    N: int = ...,
    seed: int,
    jobs: int = ...,
    warm: bool | None = ...,
    at: Any = ...,
    planned_for: TSP | Fleet | None = ...,
    broken: int | Iterable[int] = ...,
    interchangeable: bool = ...,
    drop: bool = ...,
    wait_until: Any = ...,
) -> Replanned | Any: ...


def replan(
    problem: Any,
    heuristic: Heuristic,
    visited: Any = None,
    *,
    plan: Any = None,
    N: int = 1,
    seed: int,
    jobs: int = 1,
    warm: bool | None = None,
    at: Any = None,
    planned_for: TSP | Fleet | None = None,
    broken: int | Iterable[int] = (),
    interchangeable: bool = False,
    drop: bool = False,
    wait_until: Any = None,
) -> Any:
    """Plan the rest of a day again, from where the vehicles really are.

    What has been driven stays as it is. The remaining stops are solved again, and new orders are fitted in.

    Parameters
    ----------
    problem : TSP or Fleet
        The day as it stands now: with the new orders, and without the cancelled ones.
    heuristic : callable
        Solves the remainder, as in `adapt`.
    visited : sequence or mapping, optional
        The stops that are done, in the order in which they were visited. Give row numbers as integers, and ids or
        names as text. A mapping gives the time at which each stop was finished. By default, the stops that the
        sheet marks as done.
    plan : path, Replanned or plan, optional
        The plan that is being driven; a fleet needs one. A file or an earlier result of `replan` is matched with
        `problem` by the ids of the stops. A plan in row numbers refers to the rows of `planned_for`.
    N : int, default 1
        The number of runs of the heuristic, of which the best is taken.
    seed : int
        The same seed gives the same result, with any number of workers.
    jobs : int, default 1
        The number of workers that share the N runs, or -1 for every core.
    warm : bool, optional
        Whether each run starts from the current plan. By default it does if the heuristic can, except for a TSP
        that is given only row numbers.
    at : str or float, optional
        The time now, such as ``"11:30"``. A stop whose service had begun by then, according to the plan, counts as
        done unless `visited` or the sheet says otherwise.
    planned_for : TSP or Fleet, optional
        The problem for which a plan in row numbers was made. By default `problem`.
    broken : int or iterable of int, optional
        The vehicles that are out of service, numbered from 1 as in the plan's file.
    interchangeable : bool, default False
        Whether any vehicle may take over a delivery, as in `adapt`. Otherwise a parcel stays on the vehicle that
        left the depot with it.
    drop : bool, default False
        Whether to leave out the stops that cannot be served, and list them in the result, instead of raising an error.
    wait_until : str or float, optional
        Keep vehicles at the depot until this time, as far as they have time to spare. Later revisions keep this
        setting. For the first plan of a day, pass what `adapt` or a heuristic returned as `plan`, and no `at`.

    Returns
    -------
    Replanned
        The new plan for the whole day, with the stops that were added, moved, cancelled and dropped. If the problem
        is a TSP, `visited` and `plan` are row numbers, and no argument from `at` on is given, the result is a plain
        `Adaptation`, which has only `plan`, `cost` and `history`.

    Raises
    ------
    InputError
        If an argument is invalid, or the plan does not belong to the problem.
    PlanError
        If the plan is damaged, or `visited` names a stop twice.
    InfeasibleError
        If a stop cannot be served and `drop` is false.

    Warns
    -----
    UserWarning
        If a delivery may be lost or made twice, as when the row of a stop that counts as done has changed, or rows
        are missing from the plan.

    Examples
    --------
    The driver has been to the mill when the forge places an order:

    >>> import dynadapt as da
    >>> points = [(0, 0), (0, 3), (4, 3), (4, 0)]
    >>> names = ["Depot", "Mill", "Pier", "Forge"]
    >>> morning = da.TSP.from_coordinates(points[:3], ids=names[:3])
    >>> now = da.TSP.from_coordinates(points, ids=names)
    >>> result = da.replan(now, da.Exact(), visited=["Mill"], plan=[0, 1, 2], planned_for=morning, seed=1)
    >>> result.routes
    {1: ['Depot', 'Mill', 'Pier', 'Forge']}
    >>> result.added
    {'Forge': 1}
    """
    require_loaded(problem)
    broken = list(broken) if isinstance(broken, Iterable) else [broken]
    news = at is not None or planned_for is not None or broken or interchangeable or drop or wait_until is not None
    if not isinstance(problem, TSP | Fleet) and (news or visited is None):
        raise InputError(f"replan takes a TSP or a Fleet, such as load gives, not {problem!r:.60}")
    by_id = isinstance(plan, str | os.PathLike | adaptation.Adaptation | DayPlan) or _has_names(visited)
    if not isinstance(problem, Fleet) and not (isinstance(problem, TSP) and (news or by_id or visited is None)):
        return replan_rows(problem, heuristic, visited, plan=plan, N=N, seed=seed, jobs=jobs, warm=bool(warm))

    search = Search.of(heuristic, N, seed, jobs, warm)
    if wait_until is not None:
        require_timed(problem, wait_until)
    old = None
    if plan is not None:
        problem, old = agreed(problem, _day_plan(plan, planned_for or problem, problem))
    if isinstance(problem, TSP):
        reports = Reports.of(problem, visited)
        _require_tour(problem, old, at, broken, reports, told=visited is not None)
        result = replan_tour(problem, old.journeys[0] if old else None, reports, search)
    elif old is None:
        raise InputError("replanning a fleet needs the plan that it is following: pass plan=")
    else:
        _require_vehicles(old, broken)
        if at is None and wait_until is not None and not isinstance(plan, str | os.PathLike | Replanned | DayPlan):
            at = 0  # the day has not begun
        old = with_times(problem, old)
        problem, day = on_plans_clock(problem, old, at)
        until = old.record.wait_until if old.record else None
        until = until if wait_until is None else time_of("wait_until", wait_until, problem, old)
        reports = Reports.of(problem, visited)
        moment = _moment(problem, old, at, reports, waits=until is not None)
        record = replace(Record.of(problem), day=day, wait_until=until)
        result = replan_fleet(moment, broken, interchangeable, search, record)
    if old is not None:
        last_check.note_doubts(problem, old, reports, result)
    if result.dropped and not drop:
        raise InfeasibleError(
            f"{problem.name}: {len(result.dropped)} stop(s) cannot be served: {some(result.dropped)}. "
            "To plan the others, use --drop (in Python, drop=True)"
        )
    return result


def _has_names(visited: Any) -> bool:
    return isinstance(visited, Mapping) or (
        isinstance(visited, Collection) and any(isinstance(s, str) for s in visited)
    )


def first_waiting(problem: Fleet, plan: Any, wait_until: Any) -> DayPlan:
    """The plan with its vehicles waiting, and its routes as they are."""
    return waiting.held(problem, plan, time_of("wait_until", wait_until, problem, day_plan(problem, plan)))


def require_timed(problem: Any, wait_until: Any) -> None:
    """What can be refused before a search."""
    if not isinstance(problem, Fleet):
        raise InputError(
            f"{problem.name} has no times of day, so no vehicle can wait: --wait-until needs --speed or time windows"
        )
    read_time("wait_until", wait_until, problem.source, by_clock=bool(problem.source.get("clock")))


def _day_plan(plan: Any, planned_for: TSP | Fleet, problem: TSP | Fleet) -> DayPlan:
    """With the rows and ids of `problem`."""
    if isinstance(plan, str | os.PathLike):
        if sheets := tables(as_path(plan)):
            return matched(journey_sheets.read(sheets, planned_for), problem)
        plan = load_plan(as_path(plan), planned_for)
    elif isinstance(plan, Replanned) and isinstance(plan.problem, TSP):
        plan = replace(day_plan(plan.problem, plan.plan), journeys=plan.after)
    plan = plan.plan if isinstance(plan, adaptation.Adaptation) else plan
    plan = plan if isinstance(plan, DayPlan) else day_plan(planned_for, plan)
    return matched(relabelled(plan, problem), problem)


def _require_tour(problem: TSP, old: DayPlan | None, at: Any, broken: list[int], reports: Reports, told: bool) -> None:
    if old and (len(old.journeys) != 1 or (at is not None and not math.isnan(old.journeys[0].calls[0].departure))):
        raise other_options(old, f"the plan is a fleet's, but {problem.name} was read as a plain tour")
    if broken:
        raise InputError(f"{problem.name} has only one vehicle, so no other vehicle can take over if it breaks down")
    marked = told or bool(reports.done or reports.arrived)
    if at is not None and not marked:
        raise InputError(
            f"a tour has no times, so the time {at} does not tell where the vehicle is. Either mark the stops that are "
            "done in a column called done, or make the plan with --speed"
        )
    if not marked:
        note("no stop is marked done, so the tour is planned from the depot")


def _require_vehicles(old: DayPlan, broken: list[int]) -> None:
    numbers = [journey.vehicle for journey in old.journeys]
    for number in broken:
        if isinstance(number, bool) or not isinstance(number, Integral) or number not in numbers:
            raise InputError(f"broken: the plan has no vehicle {number!r}; it has {', '.join(map(str, numbers))}")


def _moment(problem: Fleet, old: DayPlan, at: Any, reports: Reports, waits: bool) -> Moment:
    times = {**reports.arrived, **reports.finished}
    if at is None:
        if old.by_clock or waits or np.isfinite(problem.windows[:, 1]).any() or not reports.done:
            raise InputError("say what time it is, as in --at 11:30 (in Python, at='11:30')")
        ends = (call.departure for journey in old.journeys for call in journey.served if reports.reached(call.place))
        return Moment(problem, old, max([0.0, *times.values(), *ends]), reports, timed=False)

    now = time_of("at", at, problem, old, since=(old.revised_at or 0) - old.rounding)
    shown = clock.text if old.by_clock else "{:.10g}".format
    if old.revised_at is not None and now < old.revised_at - old.rounding:
        raise InputError(f"at: this plan was made at {shown(old.revised_at)}, so it cannot be revised at {shown(now)}")
    for place, time in times.items():
        if time > now:
            raise InputError(f"{problem.ids[place]} is reported at {shown(time)}, but it is only {shown(now)} now")
    return Moment(problem, old, now, reports)
