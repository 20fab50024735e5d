"""The appendix of 09_heuristics: the gaps of constructive heuristics, and the consistency of optimal plans."""

from collections.abc import Mapping
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import spearmanr

from dynadapt.core.protocols import Heuristic, solve
from dynadapt.core.tsp import TSP
from dynadapt.drawing import look
from dynadapt.errors import InputError
from dynadapt.estimates import Estimate
from dynadapt.study import statistics
from dynadapt.study.extensions.crossovers import yardsticks
from dynadapt.study.statistics import Optima, alike, level, over_instances, percent_above, saving, tabulate, where
from dynadapt.toolkit.tours import generate

Problems = Mapping[str, TSP]


def at_most(problems: Problems, stops: int) -> dict[str, TSP]:
    return {name: problem for name, problem in problems.items() if problem.n <= stops}


def scattered(count: int, seed: int, least: int) -> dict[str, TSP]:
    """Instances of uniformly random stops, from 50 to 100 of them, but at least `least`."""
    sizes = np.linspace(50, 100, count).round().astype(int).clip(min=least)
    return {f"random {k + 1}": generate.uniform(int(n), seed + k) for k, n in enumerate(sizes)}


def constructed(problem: TSP, rng: np.random.Generator, heuristic: Heuristic) -> dict[str, Any]:
    """A trial: the length of one run, which is NaN if the heuristic refuses the problem, and its gap to any optimum."""
    try:
        cost = problem.cost(solve(problem, heuristic, rng))
    except InputError:
        cost = np.nan
    return {"cost": cost, "gap_percent": 100 * (cost / problem.optimum - 1) if problem.optimum else np.nan}


def typical_gap(gaps: pd.DataFrame) -> Estimate:
    """The mean over the heuristics, with an interval over the instances."""
    return statistics.mean(over_instances(gaps), "gap_percent")


def proofs(exact: pd.DataFrame, optima: Optima) -> pd.DataFrame:
    """From adaptations of `Exact` with N = 1, which are also checks: a plan is consistent if it is never replaced."""
    return tabulate(
        exact,
        "instance",
        proved_optimum=lambda rows: rows["after_0"].max(),
        published_optimum=lambda rows: optima[rows["instance"].iloc[0]],
        plans=len,
        consistent=lambda rows: int((rows["replaced"] == 0).sum()),
    )


def never_replaced(exact: pd.DataFrame) -> Estimate:
    return statistics.share(exact.assign(kept=exact["replaced"] == 0), "kept")


# All that follows is kept only for saved copies of the notebooks of releases 0.2 and 0.3.


def constructive(gaps: pd.DataFrame, checks: pd.DataFrame) -> pd.DataFrame:
    """These heuristics have no randomness, so the intervals are over the instances."""
    return tabulate(
        over_instances(gaps),
        "heuristic",
        gap_percent=partial(statistics.mean, column="gap_percent"),
        conh=lambda rows: level(over_instances(where(checks, heuristic=rows["heuristic"].iloc[0]))),
    )


def summary(
    adapted: pd.DataFrame, restarts: pd.DataFrame, checks: pd.DataFrame, problems: Problems, by: list[str]
) -> pd.DataFrame:
    """Gaps are to the published optimum, or else to the shortest route in these runs."""
    optima = yardsticks({name: problem.optimum for name, problem in problems.items()}, adapted, restarts)
    return tabulate(
        adapted,
        by,
        gap_percent=lambda rows: percent_above(rows, optima, "mean_run"),
        conh=lambda rows: level(alike(checks, rows, "heuristic")),
        gain_percent=lambda rows: saving(rows, "mean_run", "cost"),
        periods_add_percent=statistics.under_way,
        lead_over_restarts_percent=lambda rows: statistics.gain(alike(restarts, rows, "heuristic"), rows),
    )


def rank_correlation(table: pd.DataFrame, one: str, other: str) -> str:
    x, y = table[one].map(float), table[other].map(float)
    return f"{spearmanr(x, y).statistic:.2f}" if x.nunique() > 1 and y.nunique() > 1 else "undefined"


def signs_figure(points: pd.DataFrame, chance: float, title: str) -> Figure:
    """What the periods add, against the two figures that might foretell it."""
    figure, axes = look.new_figure(1, 2, panel=(4.2, 3.6), sharey=True)
    colours, markers = look.colours(points["heuristic"]), cycle("oXsP")
    for name, rows in points.groupby("heuristic", sort=False):
        style = {"color": colours[name], "marker": next(markers), "s": 22, "label": name}
        for ax, sign in zip(axes, ("gap_percent", "conh"), strict=True):
            ax.scatter(rows[sign].map(float), rows["periods_add_percent"].map(float), **style)
    axes[0].set(xlabel="one run's gap to the optimum (%)", ylabel="what the periods add (%)")
    axes[1].set(xlabel="conH", xlim=(-0.02, 1.02))
    axes[1].axvline(chance, color=look.INK, linestyle=":", linewidth=0.9)
    axes[1].text(chance, 1.01, "chance level", ha="center", transform=axes[1].get_xaxis_transform())
    axes[1].legend(loc="upper right")
    look.add_title(figure, title)
    return figure
