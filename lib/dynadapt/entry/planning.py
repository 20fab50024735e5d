"""What `solve` and `replan` share: the options of the search, and the files that they write."""

import argparse
import io
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import dynadapt as da
from dynadapt.entry import common, inventory
from dynadapt.entry.console import one_line, print_json
from dynadapt.errors import InputError

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a bundled name such as eil51, or an instance, sheet or matrix")
    common.add_run_options(parser, "lk, eax, pyvrp or irp, chosen by the kind and size of the problem")
    parser.add_argument(
        "-N", type=int, help="the number of runs in each period (default: 20, or 1 to 3 for a strong search)"
    )
    parser.add_argument(
        "--seconds",
        type=float,
        help="search for about this many seconds in total; the same seed may then give different results",
    )
    parser.add_argument(
        "--warm",
        action=argparse.BooleanOptionalAction,
        help="start each run from the current plan (default: only for lk, eax, pyvrp and irp)",
    )
    parser.add_argument(
        "--drop",
        action="store_true",
        help="leave out the stops that cannot be served and list them, instead of ending with an error",
    )
    parser.add_argument(
        "--wait-until",
        metavar="TIME",
        help="keep vehicles at the depot for new orders until this time, as far as they have time to spare",
    )
    parser.add_argument(
        "--out",
        action="append",
        default=[],
        metavar="PATH",
        help="write the plan as .csv, .xlsx, .geojson, .tour, .sol (fleets) or .txt (inventories); may be repeated",
    )
    parser.add_argument("--plot", metavar="PATH", help=f"draw the plan as {', '.join(PLOT_SUFFIXES)}")
    common.add_file_options(parser)


def spec_for(problem: Any, arguments: argparse.Namespace) -> str:
    return arguments.heuristic or {da.Fleet: "pyvrp", da.Inventory: inventory.SOLVING}.get(type(problem), "lk")


def described(spec: str, heuristic: Any) -> str:
    return spec if ":" in spec else repr(heuristic)


def require_outputs(problem: Any, arguments: argparse.Namespace) -> None:
    """Before the search, so that none is wasted."""
    # Imported here, so that --help does not wait for Numba.
    from dynadapt.formats.output import require_writable
    from dynadapt.toolkit.saving import require_saveable

    for path in arguments.out:
        if require_saveable(path, problem) == ".sol" and arguments.wait_until is not None:
            warnings.warn(f"{path} holds no times, so it does not keep --wait-until; a .csv does", stacklevel=1)
    if arguments.plot is not None:
        require_writable(arguments.plot, PLOT_SUFFIXES, problem)
        if problem.coordinates is None:
            raise InputError(f"{arguments.plot}: {problem.name} has distances but no coordinates to draw")


def deliver(
    problem: Any,
    plan: Any,
    drawn: Any,
    summary: dict[str, Any],
    print_text: Callable[[], None],
    arguments: argparse.Namespace,
) -> None:
    """Write the plan and the picture of `drawn`, and print the summary."""
    try:
        for path in arguments.out:
            da.save_plan(path, problem, plan)
        if arguments.plot is not None:
            _write_plot(arguments.plot, problem, drawn)
    finally:  # a full disk does not cost the user the result, nor does a closed pipe the files
        print_json(summary) if arguments.json else print_text()
    if not arguments.json:
        for path in filter(None, [*arguments.out, arguments.plot]):
            print(one_line(f"Wrote {path}"))


def waiting_summary(plan: Any) -> dict[str, Any]:
    """Nothing, unless vehicles are told to wait."""
    from dynadapt.formats.numerals import plain
    from dynadapt.toolkit.sheets import clock

    if not getattr(plan, "record", None) or plan.record.wait_until is None:
        return {}
    shown = clock.text if plan.by_clock else lambda time: plain(round(time, 6))
    departures = [{"vehicle": each.vehicle, "at": shown(each.calls[0].departure)} for each in plan.journeys]
    return {"wait_until": shown(plan.record.wait_until), "departures": departures}


def print_waiting(summary: Mapping[str, Any]) -> None:
    if "wait_until" in summary:
        times = ", ".join("vehicle {vehicle} at {at}".format(**each) for each in summary["departures"])
        print(f"Departures (waiting until {summary['wait_until']}): {times}")


def print_dropped(dropped: Mapping[Any, str]) -> None:
    for id_, reason in dropped.items():
        print(one_line(f"Dropped {id_}: {reason}"))


def _write_plot(path: str, problem: Any, drawn: Any) -> None:
    from dynadapt.formats.output import write_whole

    with warnings.catch_warnings(record=True) as complaints:
        da.plot(problem, drawn).savefig(picture := io.BytesIO(), format=Path(path).suffix[1:].lower())
    for complaint in complaints[:1]:  # Matplotlib has one for each letter that its font lacks
        warnings.warn(f"in the plot: {complaint.message}", stacklevel=1)
    write_whole(path, picture.getvalue())
