"""`dynadapt replan FILE --plan PLAN --at TIME`: plan the rest of the day again."""

import argparse
import warnings
from functools import partial
from typing import Any

import dynadapt as da
from dynadapt.entry import common, planning, routes
from dynadapt.entry.console import one_line, print_settings
from dynadapt.entry.heuristic_specs import blamed_on, heuristic_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the day so far")
    group.add_argument(
        "--plan",
        required=True,
        metavar="PATH",
        help="the plan that is being driven, as solve or an earlier replan wrote it",
    )
    group.add_argument(
        "--at", metavar="TIME", help="the time now, such as 11:30; stops that the plan had served by then count as done"
    )
    group.add_argument(
        "--broken",
        action="append",
        default=[],
        type=int,
        metavar="VEHICLE",
        help="take the vehicle with this number out of service; may be repeated",
    )
    group.add_argument(
        "--interchangeable",
        action="store_true",
        help="let any vehicle take over a delivery; otherwise a parcel stays on the vehicle that loaded it",
    )
    planning.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    from dynadapt.entry.effort import effort_for  # here, so that --help does not wait for Numba

    problem = common.load(arguments.file, arguments)
    planning.require_outputs(problem, arguments)
    if arguments.T not in (None, 1):
        warnings.warn("-T has no effect: replan revises the plan once", stacklevel=1)
    spec = planning.spec_for(problem, arguments)
    effort = effort_for(problem, heuristic_for(spec, problem), arguments, T=1)
    settings = {"N": effort.N, "seed": arguments.seed, "warm": effort.warm}
    news = {
        name: getattr(arguments, name) for name in ("plan", "at", "broken", "interchangeable", "drop", "wait_until")
    }
    with blamed_on(spec):
        result = da.replan(problem, effort.heuristic, jobs=arguments.jobs, **settings, **news)
    summary = _summary(result) | {"heuristic": planning.described(spec, effort.heuristic), **settings}
    summary |= planning.waiting_summary(result.plan)
    planning.deliver(result.problem, result.plan, result, summary, partial(_print_text, result, summary), arguments)
    return 0


def _summary(result: Any) -> dict[str, Any]:
    from dynadapt.formats.numerals import plain
    from dynadapt.toolkit.plans.journeys import DONE
    from dynadapt.toolkit.sheets import clock

    by_clock = getattr(result.plan, "by_clock", False)
    before = result.history[0].cost
    return {
        "name": result.problem.name,
        "at": None if result.at is None else clock.text(result.at) if by_clock else plain(result.at),
        "changed": result.history[-1].replaced,
        "cost_before": plain(before) if before < float("inf") else None,
        "cost": plain(result.cost) if result.cost < float("inf") else None,
        "done": [call.id for journey in result.after for call in journey.served if call.status == DONE],
        "added": [{"id": id_, "vehicle": vehicle} for id_, vehicle in result.added.items()],
        "moved": [{"id": id_, "from": was, "to": now} for id_, (was, now) in result.moved.items()],
        "cancelled": list(result.cancelled),
        "dropped": [{"id": id_, "reason": reason} for id_, reason in result.dropped.items()],
        "broken": [journey.vehicle for journey in result.after if journey.broken],
        "vehicles": list(result.routes),
        "routes": list(result.routes.values()),
    }


def _print_text(result: Any, summary: dict[str, Any]) -> None:
    problem, is_fleet = result.problem, isinstance(result.problem, da.Fleet)
    count = sum(len(route) - 1 for route in summary["routes"])
    when = "" if summary["at"] is None else f" at {summary['at']}"
    print(one_line(f"{problem.name}{when}: {len(summary['done']):,} of {count:,} stops are done"))
    print_settings(summary | {"at": None})  # here it is the time of day, and stands in the line above
    for id_ in result.cancelled:
        print(one_line(f"Cancelled {id_}"))
    for id_, vehicle in result.added.items():
        print(one_line(f"Added {id_}" + f" to vehicle {vehicle}" * is_fleet))
    reordered: dict[int, list[str]] = {}
    for id_, (was, now) in result.moved.items():
        if was == now:
            reordered.setdefault(now, []).append(str(id_))
        else:
            print(one_line(f"Moved {id_} from vehicle {was} to vehicle {now}"))
    for vehicle, ids in reordered.items():
        listed = ", ".join(ids) if len(ids) <= routes.MAX_PRINTED_STOPS else f"{len(ids):,} stops"
        print(one_line(f"Moved within {f'vehicle {vehicle}' if is_fleet else 'the route'}: {listed}"))
    planning.print_dropped(result.dropped)
    if not summary["changed"]:
        print("The routes stay as they are")
    unit = routes.unit_of(problem)
    print(f"\nLength {result.history[0].cost:.10g} before, {result.cost:.10g} after" + f" ({unit})" * bool(unit))
    planning.print_waiting(summary)
    if count > routes.MAX_PRINTED_STOPS:
        print("The route is too long to print: --out and --json give it")
        return
    for journey in result.after:
        state = " (broken down)" * journey.broken
        print(f"Vehicle {journey.vehicle}{state}:" if is_fleet else "Route:", _route_text(result, journey))


def _route_text(result: Any, journey: Any) -> str:
    """What is behind the vehicle stands in brackets."""
    from dynadapt.toolkit.plans.journeys import DONE, NOT_SERVED

    path = journey.path(result.problem.returns)
    names = [one_line(call.id) + " (not served)" * (call.status == NOT_SERVED) for call in path]
    behind = max((turn + 1 for turn, call in enumerate(journey.calls) if call.status == DONE), default=0)
    if result.at is not None and journey.back <= result.at:
        behind = len(path)
    return " > ".join([f"[{' > '.join(names[:behind])}]"] * bool(behind) + names[behind:])
