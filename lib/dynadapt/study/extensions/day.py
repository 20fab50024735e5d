"""Kept only for saved copies of notebook 18 from releases 0.2 and 0.3. Today's notebook uses `arriving_orders`."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dynadapt.core.protocols import Heuristic, solve
from dynadapt.core.streams import stream
from dynadapt.drawing import plots
from dynadapt.estimates import Estimate
from dynadapt.study import statistics
from dynadapt.study.extensions.arriving_orders import Day as Day
from dynadapt.study.extensions.arriving_orders import drive as drive
from dynadapt.study.extensions.arriving_orders import generate as generate
from dynadapt.study.extensions.arriving_orders import keep as keep
from dynadapt.study.extensions.arriving_orders import moments as moments
from dynadapt.study.extensions.arriving_orders import morning_plan, picture
from dynadapt.study.extensions.arriving_orders import with_cutoff as with_cutoff
from dynadapt.toolkit.fleets.pyvrp import PyVRP

METHODS = ("insertion", "replanning")
LEAVING, WAITING = "vans leave at once", "vans wait at the depot"


def contest(
    orders: int,
    rng: np.random.Generator,
    late_percents: Sequence[int],
    periods: Sequence[int],
    thorough: Heuristic,
    quick: Heuristic,
) -> list[dict[str, Any]]:
    """One day's lengths. Both methods leave with the same plan, and hear of each order at the same moment."""
    seed, rows = int(rng.integers(2**31)), []
    whole = generate(orders, 0, seed).problem
    best = solve(whole, thorough, stream(seed, "hindsight"))
    for late_percent in sorted({0, *late_percents}):
        day = generate(orders, late_percent, seed)
        morning = morning_plan(day, thorough, seed)
        for T in periods:
            inserted, replanned = (drive(day, morning, each, moments(T), seed) for each in (keep, quick))
            rows.append(
                {
                    "late_percent": late_percent,
                    "T": T,
                    "hindsight": whole.distance(best),
                    "insertion": inserted[-1].cost,
                    "replanning": replanned[-1].cost,
                    "moved": sum(was != now for result in replanned for was, now in result.moved.values()),
                }
            )
    return rows


def effort_contest(
    orders: int, rng: np.random.Generator, late_percent: int, T: int, efforts: Sequence[int], thorough: Heuristic
) -> list[dict[str, Any]]:
    """One day with each number of iterations a period, where 0 is insertion alone, with and without waiting."""
    day = generate(orders, late_percent, seed := int(rng.integers(2**31)))
    morning, rows = morning_plan(day, thorough, seed), []
    for vans, iterations in product((LEAVING, WAITING), sorted({0, *efforts})):
        last = drive(day, morning, PyVRP(iterations) if iterations else keep, moments(T), seed, vans == WAITING)[-1]
        served_at = np.mean([call.service for journey in last.after for call in journey.served])
        rows.append({"vans": vans, "iterations": iterations, "length": last.cost, "served_at": float(served_at)})
    return rows


def saving_over(days: pd.DataFrame, opponent: tuple[str, int], method: tuple[str, int]) -> Estimate:
    """In percent, between two of `effort_contest`'s ways through the same days: (vans, iterations)."""
    before, after = (statistics.where(days, vans=vans, iterations=effort) for vans, effort in (opponent, method))
    return statistics.saving(before.merge(after, on=["instance", "run"]), "length_x", "length_y")


def by_effort(days: pd.DataFrame) -> pd.DataFrame:
    """Each way's saving over insertion alone with vans that leave at once, and when it serves the average order."""
    return statistics.tabulate(
        days,
        ["vans", "iterations"],
        saving_percent=lambda rows: saving_over(days, (LEAVING, 0), (rows["vans"].iloc[0], rows["iterations"].iloc[0])),
        mean_minute_of_service=lambda rows: rows["served_at"].mean(),
    )


def effort_figure(table: pd.DataFrame) -> Figure:
    """`by_effort`, with the efforts at equal steps, since 0 has no place on a logarithmic axis."""
    efforts = sorted(set(table["iterations"]))
    steps = table.assign(step=table["iterations"].map(efforts.index))
    labels = {"step": "iterations of search in each period", "saving_percent": "shorter than insertion alone (%)"}
    title = "What more search saves, and what waiting saves"
    figure = plots.curves(steps, "step", "saving_percent", "vans", labels=labels, title=title)
    (ax,), (legend,) = figure.axes, figure.legends
    ax.set_xticks(range(len(efforts)), [str(effort or "0: insertion") for effort in efforts])
    ends = steps[steps["step"] == len(efforts) - 1]
    for (vans, saved), line in zip(ends[["vans", "saving_percent"]].to_numpy(), legend.get_lines(), strict=True):
        ax.annotate(vans, (len(efforts) - 1, saved.value), (6, 0), textcoords="offset points", color=line.get_color())
    legend.remove()
    return figure


def with_news(days: pd.DataFrame) -> pd.DataFrame:
    return days[days["late_percent"] > 0]


def without_news(days: pd.DataFrame) -> pd.DataFrame:
    return days[days["late_percent"] == 0]


def busiest(days: pd.DataFrame) -> pd.DataFrame:
    return statistics.where(days, late_percent=days["late_percent"].max(), T=days["T"].max())


def saving(days: pd.DataFrame) -> Estimate:
    """Of replanning against insertion, in percent."""
    return statistics.saving(days, "insertion", "replanning")


def excess(days: pd.DataFrame, method: str) -> Estimate:
    """Over hindsight, in percent."""
    return statistics.mean(days.assign(excess=100 * (days[method] / days["hindsight"] - 1)), "excess")


def summary(days: pd.DataFrame) -> pd.DataFrame:
    return statistics.tabulate(
        days,
        ["late_percent", "T"],
        insertion_above_hindsight_percent=lambda rows: excess(rows, "insertion"),
        replanning_above_hindsight_percent=lambda rows: excess(rows, "replanning"),
        saving_percent=saving,
        stops_moved=lambda rows: rows["moved"].mean(),
    )


def excesses(days: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, T and share, with the panel's title in `periods`."""
    long = days.melt(["instance", "run", "late_percent", "T", "hindsight"], list(METHODS), "method", "length")
    table = statistics.tabulate(long, ["T", "method", "late_percent"], excess=lambda rows: excess(rows, "length"))
    return table.assign(periods="T = " + table["T"].astype(str))


def more_periods(days: pd.DataFrame) -> Estimate:
    """By how many percent the replanned day is shorter with the most periods than with the fewest."""
    wide = with_news(days).pivot_table("replanning", ["instance", "run"], "T")
    return statistics.saving(wide.assign(few=wide.iloc[:, 0], many=wide.iloc[:, -1]).reset_index(), "few", "many")


def drawn(orders: int, late_percent: int, T: int, thorough: Heuristic, quick: Heuristic, seed: int) -> Figure:
    return picture(generate(orders, late_percent, seed), thorough, quick, T, seed)
