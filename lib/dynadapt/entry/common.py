"""The options that `solve` and `consistency` share."""

import argparse
import warnings
from typing import Any

import dynadapt as da
from dynadapt.entry.heuristic_specs import SHORT_NAMES

_ROAD_OPTIONS = ("distances", "times", "distance_unit", "time_unit")
_LOAD_OPTIONS = ("depot", "end", "encoding", "decimal", "sheet", "metric", "capacity", "vehicles", "speed")


def add_run_options(parser: argparse.ArgumentParser, default_heuristic: str) -> None:
    parser.add_argument(
        "--heuristic",
        metavar="NAME",
        help=f"one of {', '.join(SHORT_NAMES)}, perhaps with settings as in 'ga(population=50)'; "
        f"or your own, as module:function or file.py:function (default: {default_heuristic})",
    )
    parser.add_argument(
        "-T",
        type=int,
        help="the number of periods into which the route is cut (default: 5, or the number of stops if that is less)",
    )
    parser.add_argument("--seed", type=int, default=1, help="the same seed gives the same result (default: 1)")
    parser.add_argument("--jobs", type=int, default=1, help="the number of workers, or -1 for every core (default: 1)")
    parser.add_argument("--json", action="store_true", help="print one JSON object instead of text")


def add_file_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--depot",
        action="append",
        metavar="STOP",
        help="the depot's id or name; may be repeated (default: the rows marked as depots, or the first stop)",
    )
    group.add_argument(
        "--end", metavar="STOP", help="where routes end: an id, a name or 'anywhere' (default: the depot)"
    )
    group.add_argument("--encoding", help="the encoding of a file that is not Unicode, such as cp1250")
    group.add_argument(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="the decimal mark, '.' or ','; needed where a number such as 1,234 could be read both ways",
    )
    group.add_argument("--sheet", help="the name of the sheet to read from a workbook")
    group.add_argument(
        "--columns",
        "--column",
        action="append",
        default=[],
        type=_role_and_header,
        metavar="ROLE=HEADER",
        help="say which column has a role, as in x=East; ROLE= alone uses no column for that role; may be repeated",
    )
    group.add_argument(
        "--metric", help="measure a benchmark file's distances by another rule, such as EUCLIDEAN or GREAT_CIRCLE"
    )
    group = parser.add_argument_group("roads for a sheet of stops, as a matrix, a from/to list or a router's reply")
    group.add_argument("--distances", metavar="FILE", help="road distances, used instead of straight lines")
    group.add_argument(
        "--times", metavar="FILE", help="travel times; without --distances, the total travel time is minimised"
    )
    group.add_argument(
        "--distance-unit", metavar="UNIT", help="the unit of --distances: m, km or mi; needed with --speed"
    )
    group.add_argument(
        "--time-unit", metavar="UNIT", help="the unit of --times: s, min or h (default: as the file says, or min)"
    )
    group = parser.add_argument_group("a fleet for a sheet of stops")
    group.add_argument("--capacity", type=float, help="the capacity of each vehicle, in the unit of the demand column")
    group.add_argument(
        "--vehicles",
        type=int,
        help="the number of vehicles at each depot (default: as many as needed with --capacity, otherwise one)",
    )
    group.add_argument(
        "--speed",
        type=float,
        help="in km/h, or in units of x and y per hour; times in the sheet are then read as minutes",
    )


def _role_and_header(text: str) -> tuple[str, str | None]:
    role, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected ROLE=HEADER, as in x=East, not {text!r}")
    return role.strip().lower(), header or None


def load(source: str, arguments: argparse.Namespace) -> Any:
    options = {name: getattr(arguments, name) for name in (*_LOAD_OPTIONS, *_ROAD_OPTIONS)}
    options |= {name: getattr(arguments, name, None) for name in ("plan", "optimum")}  # only some commands have them
    problem = da.load(source, columns=dict(arguments.columns), drop=getattr(arguments, "drop", False), **options)
    done = sum(problem.source.get("done", {}).values())
    if done and not hasattr(arguments, "plan"):
        message = (
            f"{source}: {done} stop(s) are marked as done, but are planned all the same; "
            "use replan to plan only the others"
        )
        warnings.warn(message, stacklevel=1)
    return problem
