"""The main tables of notebook 14_readings: readings of the adaptation scheme, beside the paper's Tables 7.2 and 7.3.

This module reads the paper's tables, because they are the notebook's subject. `fitted_factors` takes Table 7.1 as an
input, so nothing that follows from it is a replication.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dynadapt.drawing import look, plots
from dynadapt.study import paper
from dynadapt.study.extensions.reading_scores import printed_figures
from dynadapt.study.statistics import gain, held, level, share, tabulate, where

PAPER = "the paper"
FITTED = "no periods, with the fitted population"
NOT_FITTED = "no periods, with our usual population"
SHIFTED = "Table 7.1 plus the paper's mean rise"
CONSTANT = "the paper's mean level on every instance"

_LABELS = {
    "gain_percent": "gain over one run (%)",
    "conh": "conH of the adapted plans",
    "fail_in_period_1": "share of checks that fail in period 1",
}


def compared(plain: pd.DataFrame, checks: pd.DataFrame) -> pd.DataFrame:
    """For each reading in `checks`: its gain over the `plain` runs, its level, and its failures in period 1."""
    return tabulate(
        checks.assign(fails_first=checks["period"] == 1),
        "heuristic",
        gain_percent=lambda rows: gain(plain, rows),
        conh=level,
        fail_in_period_1=lambda rows: share(rows, "fails_first"),
    ).rename(columns={"heuristic": "reading"})


def papers_figures(names: list[str]) -> dict[str, float]:
    """The paper's values for the columns of `compared`, averaged over these instances."""
    percent = printed_figures(names)
    return {
        "gain_percent": percent["gain"],
        "conh": percent["adapted consistent"] / 100,
        "fail_in_period_1": percent["adapted t=1"] / 100,
    }


def compared_figure(table: pd.DataFrame, printed: Mapping[str, float]) -> Figure:
    """A panel for each figure of `compared`, with a line for each `printed` value."""
    title = "The same plan at departure, revised with fewer and fewer runs"
    figure = plots.intervals(table, list(_LABELS), "reading", labels=_LABELS, title=title)
    for ax, column in zip(figure.axes, _LABELS, strict=True):
        if column in printed:
            ax.axvline(printed[column], color=look.VERMILION, linestyle="--", linewidth=1.2)
            ax.set_title(f"the paper: {printed[column]:#.2g}", color=look.VERMILION)
            ax.autoscale(axis="x")
    return figure


def papers_levels(number: str) -> pd.Series:
    """conH on each instance, in Table "7.1" or "7.2"."""
    counts = paper.table(number)
    return counts["consistent"] / counts["checks"]


def fitted_factors(checks: pd.DataFrame, targets: pd.Series) -> dict[str, float]:
    """For each instance, the factor at which the level of `checks` equals its target.

    The column `challenger` has the factors that were tried. We interpolate on their logarithms, and never go beyond
    them. A larger factor gives a lower level, so sorting the levels only irons out noise.
    """
    fitted = {}
    for name, rows in held(checks).groupby("instance", sort=False):
        levels = rows.groupby("challenger")["held"].mean()
        falling_factors = levels.index.to_numpy(dtype=float)[::-1]
        logarithm = np.interp(targets[name], np.sort(levels), np.log(falling_factors))
        fitted[str(name)] = round(math.exp(logarithm), 2)
    return fitted


def predictions(factors: Mapping[str, float], plain: pd.DataFrame, best_of_n: pd.DataFrame) -> pd.DataFrame:
    """For each instance: the levels of plain plans and of the best of N at its fitted factor, and the paper's."""
    printed = paper.table("7.2")
    rows = [
        {
            "instance": name,
            "factor": factor,
            "plain_level": level(where(plain, instance=name)),
            "paper_table_7.1": papers_levels("7.1")[name],
            "predicted_level": level(where(best_of_n, instance=name)),
            "paper_table_7.2": papers_levels("7.2")[name],
            "predicted_period_1": (where(best_of_n, instance=name)["period"] == 1).mean(),
            "paper_period_1": printed["t=1"][name] / printed["checks"][name],
        }
        for name, factor in factors.items()
    ]
    return pd.DataFrame(rows)


def rivals(fitted: pd.DataFrame, not_fitted: pd.DataFrame) -> pd.DataFrame:
    """Table 7.2's level on each instance, and four predictions of it. The arguments are checks of the best of N."""
    names = fitted["instance"].unique()
    plain = papers_levels("7.1")[names]
    adapted = papers_levels("7.2")[names]
    columns = {
        PAPER: adapted,
        FITTED: [level(where(fitted, instance=name)) for name in names],
        SHIFTED: plain + (adapted - plain).mean(),
        NOT_FITTED: [level(where(not_fitted, instance=name)) for name in names],
        CONSTANT: adapted.mean(),
    }
    return pd.DataFrame(columns).rename_axis("instance")


def errors(by_instance: pd.DataFrame) -> pd.Series:
    """The root mean square distance of each prediction in `rivals` from the paper's levels."""
    misses = by_instance.map(float).drop(columns=PAPER).sub(by_instance[PAPER], axis=0)
    return misses.pow(2).mean().pow(0.5).rename_axis("prediction").rename("rms_error")


def rivals_figure(by_instance: pd.DataFrame) -> Figure:
    """The paper's levels of `rivals`, with the fitted prediction and its simplest rival."""
    shown = by_instance[[PAPER, FITTED, SHIFTED]].sort_values(PAPER).reset_index()
    dots = shown.melt("instance", var_name="source", value_name="conh")
    title = "Table 7.2 on each instance, predicted from Table 7.1 in two ways"
    return plots.intervals(dots, "conh", "instance", "source", labels=_LABELS, title=title)


def sampling_error(checks: pd.DataFrame, plans: int) -> float:
    """The standard error of one instance's level in a sample of so many plans, if they vary as these do."""
    by_plan = held(checks).groupby(["instance", "run"])["held"].mean()
    return math.sqrt(by_plan.groupby("instance").var().mean() / plans)
