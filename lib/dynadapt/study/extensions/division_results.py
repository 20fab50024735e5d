"""The tables and the main figure of 06_controls.

They take runs with the columns `division` and `limit`. An adaptation keeps both limits, so it is run only once, and its
rows stand under "equal work".
"""

from collections.abc import Mapping
from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dynadapt.drawing import look
from dynadapt.estimates import Estimate
from dynadapt.study.best_known import BestKnown
from dynadapt.study.extensions.controls import ADAPTATION
from dynadapt.study.extensions.divisions import ADAPTATIONS, EQUAL_WAIT, EQUAL_WORK, WARM_ADAPTATION
from dynadapt.study.statistics import gain, percent_above, tabulate, where

_GAP_COLUMNS = {EQUAL_WORK: "gap_at_equal_work_percent", EQUAL_WAIT: "gap_at_equal_wait_percent"}


def runs_of(runs: pd.DataFrame, division: str, limit: str = EQUAL_WORK) -> pd.DataFrame:
    return where(runs, division=division, limit=EQUAL_WORK if division in ADAPTATIONS else limit)


def lead(runs: pd.DataFrame, over: str, limit: str = EQUAL_WORK, of: str = ADAPTATION) -> Estimate:
    """By how many percent the routes of one division are shorter than those of another."""
    return gain(runs_of(runs, over, limit), runs_of(runs, of, limit))


def gain_of_warm_starts(runs: pd.DataFrame) -> Estimate:
    """The lead of warm over cold adaptation, averaged over the instances and over any values of N."""
    if "N" in runs:
        runs = runs.assign(instance=runs["instance"] + ", N = " + runs["N"].astype(str))
    return lead(runs, ADAPTATION, of=WARM_ADAPTATION)


def best_rival(runs: pd.DataFrame, limit: str) -> str:
    """Of the divisions that do all their work before departure, the one that does best against adaptation."""
    rivals = [division for division in runs["division"].unique() if division not in ADAPTATIONS]
    return str(min(rivals, key=lambda rival: lead(runs, rival, limit).value))


def leads_over_the_best_rivals(runs: pd.DataFrame) -> pd.DataFrame:
    """A row for each heuristic and limit."""
    rows = []
    for heuristic, own in runs.groupby("heuristic", sort=False):
        for limit in (EQUAL_WORK, EQUAL_WAIT):
            rival = best_rival(own, limit)
            shorter = lead(own, rival, limit)
            rows.append([heuristic, limit, rival, shorter])
    return pd.DataFrame(rows, columns=["heuristic", "limit", "best_rival", "adaptation_is_shorter_by_percent"])


def leads_by_effort(runs: pd.DataFrame) -> pd.DataFrame:
    """Adaptation's lead over every other division: a row for each limit and N."""
    others = [division for division in runs["division"].unique() if division != ADAPTATION]
    rows = [
        {"limit": limit, "N": N, **{other: lead(own, other, limit) for other in others}}
        for limit in (EQUAL_WORK, EQUAL_WAIT)
        for N, own in runs.groupby("N")
    ]
    return pd.DataFrame(rows)


def gaps_by_effort(runs: pd.DataFrame, best: BestKnown, effort: str) -> pd.DataFrame:
    """Each division's gap at equal work for each N, with the mean of the column `effort`."""
    return tabulate(
        where(runs, limit=EQUAL_WORK),
        ["division", "N"],
        effort=lambda rows: rows[effort].mean(),
        gap_percent=lambda rows: percent_above(rows, best.lengths),
    )


def gaps(runs: pd.DataFrame, best: BestKnown) -> pd.DataFrame:
    """A row for each heuristic and division: its gap under either limit, and what it used at equal work."""

    def gap(rows: pd.DataFrame, limit: str) -> Estimate:
        return percent_above(runs_of(rows, rows["division"].iloc[0], limit), best.lengths)

    def used(rows: pd.DataFrame, column: str) -> float:
        return float(where(rows, limit=EQUAL_WORK)[column].mean())

    columns = {column: partial(gap, limit=limit) for limit, column in _GAP_COLUMNS.items()}
    efforts = {column: partial(used, column=column) for column in ("work", "cpu_seconds") if column in runs}
    return tabulate(runs, ["heuristic", "division"], **columns, **efforts)


def chosen_settings(
    chosen: Mapping[str, Mapping[tuple[str, str], int]], candidates: Mapping[str, list[dict[str, float]]]
) -> pd.DataFrame:
    """What tuning chose for each heuristic and division, in words."""
    rows = []
    for heuristic, choices in chosen.items():
        for division in dict.fromkeys(division for division, _ in choices):
            row = {"heuristic": heuristic, "division": division}
            for limit in (EQUAL_WORK, EQUAL_WAIT):
                factors = candidates[division][choices.get((division, limit), choices[division, EQUAL_WORK])]
                words = ", ".join(f"{setting} × {factor:g}" for setting, factor in factors.items())
                row[f"at {limit}"] = words or "no change"
            rows.append(row)
    return pd.DataFrame(rows)


def gaps_figure(table: pd.DataFrame, best: BestKnown, title: str) -> Figure:
    """The table of `gaps`, with a panel for each heuristic."""
    divisions = list(table["division"].unique())
    panels = list(table.groupby("heuristic", sort=False))
    width = max(2.9, 6.0 / len(panels))
    figure, axes = look.new_figure(1, len(panels), panel=(width, 1.4 + 0.38 * len(divisions)), sharey=True)
    for ax, (heuristic, rows) in zip(axes, panels, strict=True):
        _draw_gaps(ax, rows, divisions)
        ax.set(title=heuristic, xlabel=f"gap to {best.name} (%)")
        ax.set_xlim(left=0)
        ax.grid(True, axis="x")
    axes[0].set_yticks(range(len(divisions)), divisions)
    axes[0].set_ylim(len(divisions) - 0.5, -0.5)
    marks = [
        Line2D([], [], color=look.INK, marker="o", linestyle="none", markersize=6, markerfacecolor=face)
        for face in (look.INK, "white")
    ]
    names = ["as much work in all as adaptation", "as much work before departure as adaptation"]
    figure.legend(marks, names, loc="outside lower center", ncols=2)
    look.add_title(figure, title)
    return figure


def _draw_gaps(ax: Axes, rows: pd.DataFrame, divisions: list[str]) -> None:
    colours = look.colours(divisions)
    for _, row in rows.iterrows():
        division = row["division"]
        colour = colours[division]
        is_adaptation = division in ADAPTATIONS
        for limit, shift in [(EQUAL_WORK, 0.0)] if is_adaptation else [(EQUAL_WORK, -0.15), (EQUAL_WAIT, 0.15)]:
            gap = row[_GAP_COLUMNS[limit]]
            height = divisions.index(division) + shift
            face = colour if limit == EQUAL_WORK else "white"
            ax.plot([gap.low, gap.high], [height, height], color=colour)
            ax.plot(gap.value, height, "o", color=colour, markerfacecolor=face, markersize=5, clip_on=False)
        if division == ADAPTATION:
            ax.axvline(gap.value, color=colour, linestyle=":", linewidth=0.9)
