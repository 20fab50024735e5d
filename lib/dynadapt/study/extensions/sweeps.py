"""The grid of T and N: the gain of each setting against its effort, and the settings that are worth naming.

A *cell* of the grid is one pair of T and N. Its effort is in the column `work`, in units of one plain run.
"""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dynadapt.core.protocols import Heuristic
from dynadapt.core.tsp import TSP
from dynadapt.drawing import look, plots
from dynadapt.study.extensions.controls import RESTARTS, runs_worth
from dynadapt.study.statistics import gain, level, tabulate


def grid(plain: pd.DataFrame, swept: pd.DataFrame, ga: Heuristic, problems: Iterable[TSP]) -> pd.DataFrame:
    """Each cell's gain over the `plain` runs, its conH and its effort, from the checks of adapted plans in `swept`.

    `ga` may be any heuristic. The effort is its count of work if it has one, and otherwise the runs' `cpu_seconds`.
    """
    cells = tabulate(swept, ["T", "N"], gain_percent=lambda rows: gain(plain, rows), conh=level)
    if callable(work := getattr(ga, "work", None)):
        sizes = [problem.n for problem in problems]
        efforts = [np.mean([runs_worth(n, cell.T, cell.N, work) for n in sizes]) for cell in cells.itertuples()]
    else:
        efforts = [
            (_usual_seconds(rows) / _usual_seconds(plain)).mean() for _, rows in swept.groupby(["T", "N"], sort=False)
        ]
    return cells.assign(work=efforts)


def notable_cells(cells: pd.DataFrame, T: int, N: int) -> pd.DataFrame:
    """The cell of this T and N, and three cells that are picked for their gains."""
    gains = cells["gain_percent"].map(float)
    usual = cells.index[(cells["T"] == T) & (cells["N"] == N)][0]
    is_no_dearer = cells["work"] <= cells["work"][usual]
    is_nearly_best = gains >= gains.max() - abs(gains.max()) / 5
    chosen = {
        "the setting to compare with": usual,
        "the greatest gain": gains.idxmax(),
        "the greatest gain for no more work": gains[is_no_dearer].idxmax(),
        "four fifths of the greatest gain, most cheaply": cells["work"][is_nearly_best].idxmin(),
    }
    return cells.loc[list(chosen.values())].set_axis(pd.Index(chosen, name="cell")).reset_index()


def restarts_curve(plain: pd.DataFrame, most: float) -> pd.DataFrame:
    """What the best of k plain runs gains over one, for k up to `most`: the mean over all sets of k of these runs."""
    costs = np.sort(plain.pivot_table("cost", "run", "instance").to_numpy(), axis=0)
    n = len(costs)
    counts = range(1, min(math.ceil(most), n) + 1)
    gains = []
    for k in counts:
        # A run is the best of those sets that hold it and k - 1 of the longer ones.
        shares = [math.comb(longer, k - 1) / math.comb(n, k) for longer in reversed(range(n))]
        gains.append(100 * (1 - np.mean(shares @ costs / costs.mean(axis=0))))
    return pd.DataFrame({"work": counts, "gain_percent": gains})


def gain_figure(
    cells: pd.DataFrame, restarts: pd.DataFrame, title: str, *, heuristic: str = "GA", effort: str = "work"
) -> Figure:
    """A curve for each T, along which N grows, and the restarts as a dashed line."""
    labels = {"work": f"{effort}, in runs of {heuristic}", "gain_percent": "shorter than one run (%)"}
    named = cells.assign(periods="T = " + cells["T"].astype(str))
    figure = plots.curves(named, "work", "gain_percent", "periods", log="x", labels=labels, title=title)
    ax = figure.axes[0]
    colour = look.METHOD_COLOURS[RESTARTS]
    ax.plot(restarts["work"], restarts["gain_percent"].round(9), color=colour, linestyle="--", linewidth=2)
    last_point = tuple(restarts.iloc[-1])
    ax.annotate(RESTARTS, last_point, (0, -16), textcoords="offset points", ha="right", color=colour)
    return figure


def trend(cells: pd.DataFrame) -> tuple[float, float]:
    """Fit a straight line to the gain against the doublings of the effort: its slope, and its greatest residual."""
    doublings = np.log2(cells["work"].to_numpy(float))
    gains = cells["gain_percent"].map(float).to_numpy()
    terms = np.vander(doublings, 2)
    line = np.linalg.lstsq(terms, gains)[0]
    return float(line[0]), float(abs(gains - terms @ line).max())


def _usual_seconds(runs: pd.DataFrame) -> pd.Series:
    """For each instance. The median, because a worker's first run may also import and load code."""
    return runs.groupby("instance")["cpu_seconds"].median()
