"""`dynadapt consistency FILE...`: Table 7.1 for any instances and heuristic."""

import argparse
import math
from typing import Any

import dynadapt as da
from dynadapt.entry import common, inventory
from dynadapt.entry.console import one_line, print_json, print_table
from dynadapt.entry.heuristic_specs import blamed_on, heuristic_for
from dynadapt.errors import InputError

FLEET_HEURISTIC = "pyvrp(iterations=100)"  # the experiment makes hundreds of runs on each instance


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="bundled names such as eil51, or files")
    common.add_run_options(parser, f"ga, or {FLEET_HEURISTIC} for fleets")
    parser.add_argument("-N", type=int, default=20, help="the number of plans for each instance (default: 20)")
    parser.add_argument("-M", type=int, default=5, help="how often each plan is checked (default: 5)")
    parser.add_argument(
        "--challenger",
        metavar="NAME",
        help="the heuristic that solves the remainders in a check (default: the same as --heuristic)",
    )
    common.add_file_options(parser)


def run(arguments: argparse.Namespace) -> int:
    problems = [common.load(file, arguments) for file in arguments.files]
    if len({type(problem) for problem in problems}) > 1 and ":" not in (arguments.heuristic or ""):
        raise InputError("none of our heuristics solves two kinds of problem: measure them separately")
    spec = arguments.heuristic or {da.Fleet: FLEET_HEURISTIC, da.Inventory: inventory.CHECKING}.get(
        type(problems[0]), "ga"
    )
    heuristic = heuristic_for(spec, problems[0])
    challenger = (
        heuristic_for(arguments.challenger, problems[0]) if arguments.challenger not in (None, "", spec) else None
    )
    counts = {"T": arguments.T, "N": arguments.N, "M": arguments.M, "seed": arguments.seed}
    with blamed_on(spec, arguments.challenger):
        report = da.consistency(problems, heuristic, **counts, jobs=arguments.jobs, challenger=challenger)
    summary = {
        "level": report.level,
        "interval": None if math.isnan((interval := report.interval)[0]) else list(interval),
        "chance": report.chance,
        "ties": report.ties,
        "table": report.table.to_dict("records"),
        "infeasible": report.infeasible,
        "heuristic": spec,
        "challenger": arguments.challenger or spec,
        **counts,
        "T": report.T,
    }
    if arguments.json:
        print_json(summary)
    else:
        _print_text(summary)
    return 0


def _print_text(summary: dict[str, Any]) -> None:
    print(
        one_line("Heuristic {heuristic}, challenger {challenger}, T={T}, N={N}, M={M}, seed {seed}".format(**summary))
    )
    print("Checks by the period of their first violation\n")
    table = summary["table"]
    counted = list(table[0])[1:-1]
    total = {
        "instance": "Sum",
        **{name: sum(row[name] for row in table) for name in counted},
        "level": summary["level"],
    }
    rows = ([row["instance"], *(row[name] for name in counted), f"{row['level']:.3f}"] for row in [*table, total])
    print_table(list(total), rows)
    interval = summary["interval"]
    spread = (
        "95% interval {:.3f} to {:.3f}".format(*interval)
        if interval
        else "an interval needs at least two plans for each instance"
    )
    print(f"\nLevel of time consistency {summary['level']:.3f} ({spread})")
    if summary["chance"] is None:
        print("No chance level: it applies only where a heuristic is its own challenger")
    else:
        print(
            f"Chance level {summary['chance']:.3f}: the level to expect, without ties, if the rest of a "
            "plan is no better "
            "than a fresh run"
        )
    print(f"Ties {summary['ties']:.1%} of all comparisons: a tie is not a violation, so ties raise the level")
    if summary["infeasible"]:
        print(f"{summary['infeasible']} plan(s) were infeasible and were not checked")
