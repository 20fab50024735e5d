"""`dynadapt solve FILE`: plan a route and adapt it."""

import argparse
from typing import Any

import dynadapt as da
from dynadapt.entry import common, inventory, planning, routes
from dynadapt.entry.heuristic_specs import blamed_on, heuristic_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    planning.add_arguments(parser)
    parser.add_argument(
        "--optimum",
        type=float,
        metavar="LENGTH",
        help="the optimal length, to print the gap to it (default: from a .opt.tour file beside FILE)",
    )
    group = parser.add_argument_group("beyond the paper's scheme")
    group.add_argument("--horizon", type=int, metavar="STOPS", help="in each period, plan only this many stops ahead")
    group.add_argument("--first", metavar="NAME", help="make the plan at departure with this other heuristic")
    group.add_argument(
        "--at", metavar="SHARES", help="instead of -T, plan again after these shares of the stops, as in 0.05,0.2,0.5"
    )


def run(arguments: argparse.Namespace) -> int:
    # Imported here, so that --help does not wait for Numba.
    from dynadapt.core.variants import Variant, shares_in
    from dynadapt.entry.effort import effort_for, with_first
    from dynadapt.toolkit.replanning import first_waiting, require_timed
    from dynadapt.toolkit.replanning.dropping import leave_out

    problem = common.load(arguments.file, arguments)
    planning.require_outputs(problem, arguments)
    if arguments.wait_until is not None:
        require_timed(problem, arguments.wait_until)
    at = None if arguments.at is None else shares_in(arguments.at)
    Variant(arguments.horizon, None, at).require_fit(problem, arguments.T)
    spec = planning.spec_for(problem, arguments)
    effort = effort_for(problem, heuristic_for(spec, problem), arguments, None if at is None else len(at) + 1)
    effort, first = with_first(effort, problem, arguments)
    settings: dict[str, Any] = {"N": effort.N, "seed": arguments.seed, "warm": effort.warm}
    settings |= {"horizon": arguments.horizon, "at": at}
    names = {
        "heuristic": planning.described(spec, effort.heuristic),
        "first": first and planning.described(arguments.first or "", first),
    }
    dropped: dict[Any, str] = {}
    with blamed_on(spec, arguments.first):
        if arguments.drop:
            search = {"seed": arguments.seed, "N": effort.N, "jobs": arguments.jobs}
            problem, first, dropped = leave_out(problem, first or effort.heuristic, **search)
        T = min(effort.T, problem.n) if dropped else effort.T
        result = da.adapt(
            problem, effort.heuristic, T if at is None else None, jobs=arguments.jobs, first=first, **settings
        )
    is_inventory = isinstance(problem, da.Inventory)
    summary = (inventory if is_inventory else routes).summary(problem, result) | names | settings
    summary |= {"T": len(result.history), "dropped": [{"id": id_, "reason": why} for id_, why in dropped.items()]}
    plan = result.plan if arguments.wait_until is None else first_waiting(problem, result.plan, arguments.wait_until)
    summary |= planning.waiting_summary(plan)

    def print_text() -> None:
        inventory.print_text(summary) if is_inventory else routes.print_text(summary, problem, result.plan)
        planning.print_waiting(summary)
        planning.print_dropped(dropped)

    planning.deliver(problem, plan, result.plan, summary, print_text, arguments)
    return 0
