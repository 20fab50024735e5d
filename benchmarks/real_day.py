"""Kilby's days of arriving orders, replanned in 25 slices, against the ant colony system's published means.

DYNADAPT_DATA names the folder of instances. Prints a Markdown table. Uses two processes, and drives one day of each
instance twice: with vehicles that wait at the depot, as `--wait-until` has them, and with vehicles that leave at once.
"""

import argparse
import csv
import os
import sys
import tempfile
import warnings
from pathlib import Path

import pandas as pd
from joblib import Parallel, delayed

import dynadapt as da
from dynadapt.core.streams import stream
from dynadapt.study.extensions import arriving_orders as days
from dynadapt.study.running import typesetting
from dynadapt.toolkit.replanning.waiting import RESERVE

TESTS = str(Path(__file__).resolve().parents[1] / "tests")
SLICES = 25
CUTOFF = 0.5  # of the day
TARGET = 5  # percent below the published mean


def drive(path, search, seed, wait):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that `load` does not apply the orders' times: `drive` does
        day = days.with_cutoff(da.load(path), CUTOFF)
    length = day.problem.vehicles[0].due
    moments = [length * boundary / SLICES for boundary in range(1, SLICES)]
    morning = search(day.as_known(0), stream(seed, path.name))
    results = days.drive(day, morning, search, moments, seed, wait)
    return checked(path, day.problem, moments, results)


def checked(path, problem, moments, results):
    """The day's length by the checker, which reads the instance and every plan's file for itself."""
    sys.path.insert(0, TESTS)
    import day_checker

    orders, times, capacity = day_checker.read_kilby(path)
    known_at = {id_: time for id_, time in times.items() if time <= CUTOFF * orders["0"].closes}
    checker = day_checker.Day(capacity)
    plans = [(0, results[0].history[0].plan), *zip(moments, (result.plan for result in results), strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        for now, plan in plans:
            da.save_plan(file := Path(folder, "plan.csv"), problem, plan)
            known = {id_: order for id_, order in orders.items() if known_at.get(id_, 0) <= now}
            for fault in checker.revise(file, known, now):
                raise AssertionError(f"{path.name} at {now:g}: {fault}")
    assert known == orders
    assert abs(checker.length() - results[-1].cost) < 1e-6
    return checker.length()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="instances (default: all)")
    parser.add_argument("--seconds", type=float, default=1.0, help="of search in each slice")
    parser.add_argument("--leave-at-once", action="store_true", help="only the days on which no vehicle waits")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if not (folder := os.environ.get("DYNADAPT_DATA")):
        print("The benchmark of real days is skipped: set DYNADAPT_DATA to a folder of public instances.")
        return
    try:
        with Path(folder, "dvrp", "published.csv").open(encoding="utf-8") as table:
            published = [row for row in csv.DictReader(table) if row["name"] in (arguments.names or [row["name"]])]
    except OSError as error:
        sys.exit(f"DYNADAPT_DATA: {error}")
    if not published:
        sys.exit(f"published.csv has none of {', '.join(arguments.names)}")
    search = da.PyVRP(seconds=arguments.seconds)
    table = pd.DataFrame(
        {"instance": row["name"], "ant_colony_best": float(row["acs_best"]), "ant_colony_mean": float(row["acs_mean"])}
        for row in published
    )
    verdicts = []
    for way in ("leaving",) if arguments.leave_at_once else ("waiting", "leaving"):
        table[way] = Parallel(n_jobs=arguments.jobs)(
            delayed(drive)(Path(folder, "dvrp", f"{name}D.vrp"), search, arguments.seed, way == "waiting")
            for name in table["instance"]
        )
        table[f"{way}_below_the_mean_percent"] = below = 100 * (1 - table[way] / table["ant_colony_mean"])
        verdicts.append(
            f"{way.capitalize()}: on average {below.mean():.1f}% below the published means; the target is {TARGET}%, "
            f"which {(below >= TARGET).sum()} of {len(table)} instances reach."
        )
    print(
        f"Kilby's instances in {SLICES} slices of {arguments.seconds:g} s, one day each. Orders after {CUTOFF:.0%} of "
        f"the day are known from the start. Vehicles are either waiting at the depot with {RESERVE:.0%} of the day in "
        "reserve, or leaving at once. The published protocol may differ in these points, so the comparison is "
        f"approximate.\n\n{typesetting.markdown(table)}\n\n{' '.join(verdicts)} "
        "The independent checker accepted every day."
    )


if __name__ == "__main__":
    main()
