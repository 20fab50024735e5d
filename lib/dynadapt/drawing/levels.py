"""Figures that show a level of time consistency beside its chance level."""

import math
import textwrap
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from dynadapt.core.chance import chance_level
from dynadapt.drawing import look
from dynadapt.drawing.checks_by_period import survival as survival  # for saved notebooks
from dynadapt.estimates import Estimate

UNDER_STUDY = "under study"  # the kind of the one heuristic that a page is about

_MARKS_BY_KIND: dict[str, dict[str, Any]] = {
    "memoryless": {"color": look.GREEN, "marker": "o", "markersize": 6},
    "search": {"color": look.PURPLE, "marker": "s", "markersize": 6},
    "construction": {"color": look.ORANGE, "marker": "^", "markersize": 6},
    "the paper": {"color": look.INK, "marker": "*", "markersize": 10},
    UNDER_STUDY: {"color": look.BLUE, "marker": "D", "markersize": 8, "markeredgecolor": "white", "zorder": 4},
}
_NAME_OFFSETS = {  # in points to the right and up, where a name would otherwise cover its neighbours
    "greedy": (-8, 0),
    "local search": (8, -4),
    "simulated annealing": (0, 22),
    "the paper's GA": (14, 0),
    "nearest insertion": (10, 26),
    "cheapest insertion": (0, 52),
    "farthest insertion": (0, 22),
    "randomised nearest neighbour": (16, 18),
    "random tours": (0, -22),
    "Boltzmann 0.5": (0, -24),
    "Boltzmann 0.25": (0, -30),
    "Boltzmann 0.15": (0, 18),
}
_LEADER = {"arrowstyle": "-", "color": look.GREY, "linewidth": 0.6, "shrinkA": 1, "shrinkB": 4}
_COMPARISON_LABELS = {
    "one run": "one run",
    "best of N": "the best of N",
    "the method itself": "the method itself\n(Definition 5.1)",
    "one run, then best of N": "plain: one run\nadapted: the best of N",
}


def one_of_the_crowd(opinions: pd.DataFrame, gaps: Collection[str], shown: int = 8) -> Figure:
    """From `memoryless.second_opinions`: a column for each heuristic, with its first plans above and all plans below.

    `gaps` has the names of the heuristics. If it maps each name to a gap in percent, the titles show that too.
    """
    figure, axes = look.new_figure(2, len(gaps), panel=(2.9, 2.3), sharey="row")
    for top, bottom, name in zip(axes, axes[len(gaps) :], gaps, strict=False):
        rows = opinions[opinions["heuristic"] == name]
        colour = look.BLUE if top is axes[len(gaps) - 1] else look.GREEN  # the heuristic under study comes last
        title = f"{name}\n{gaps[name]:.0f}% above the optimum" if isinstance(gaps, Mapping) else textwrap.fill(name, 34)

        fresh_lengths = rows.filter(like="fresh_").to_numpy()[:shown]
        plan_numbers = np.arange(1, len(fresh_lengths) + 1)
        top.plot(fresh_lengths, plan_numbers, "o", color=look.GREY, alpha=0.55, markeredgewidth=0, markersize=5)
        top.plot(rows["cost"][:shown], plan_numbers, "D", color=colour, markersize=5)
        top.set(title=title, xlabel="length of the route", yticks=[])
        top.xaxis.set_major_locator(MaxNLocator(3))

        places = np.arange(1, fresh_lengths.shape[1] + 2)
        bottom.bar(places, [100 * (rows["place"] == place).mean() for place in places], color=colour)
        bottom.axhline(100 / len(places), color=look.INK, linestyle=":", label="every place equally likely")
        bottom.set(xlabel="the plan's place (1 is shortest)", xticks=places)
    axes[0].set_ylabel("one plan a row")
    axes[len(gaps)].set_ylabel("share of all plans (%)")
    axes[len(gaps)].legend(loc="upper left")
    look.add_title(figure, "Where does a plan (diamond) stand among fresh runs on its own remainder (grey)?")
    return figure


def against_quality(table: pd.DataFrame, T: int, yardstick: str = "the optimum") -> Figure:
    """From `memoryless.levels`: each heuristic's level against its gap to `yardstick`."""
    figure, (ax,) = look.new_figure(panel=(8.2, 4.8))
    bounds = "proved range of a memoryless heuristic without ties"
    ax.axhspan(math.exp(1 - T), 1 / T, color=look.GREY, alpha=0.16, linewidth=0, label=bounds)
    ax.axhline(chance_level(T), color=look.INK, linestyle=":", label=f"chance level, {chance_level(T):.3f}")
    for kind, rows in table.groupby("kind", sort=False):
        marks = _MARKS_BY_KIND[str(kind)]
        if kind == UNDER_STUDY:  # it may land on top of any other heuristic, so only the legend names it
            label = textwrap.fill(f"under study: {rows['heuristic'].iloc[0]}", 45)
            _marks(ax, rows["gap_percent"], rows["conh"], label=label, **marks)
        else:
            _marks(ax, rows["gap_percent"], rows["conh"], label=kind, **marks)
            _name_each(ax, rows)
    memoryless = table[table["kind"] == "memoryless"].sort_values("gap_percent")
    ax.plot(memoryless["gap_percent"], memoryless["conh"].map(float), color=look.GREEN, linewidth=1)

    ax.set_xscale("symlog", linthresh=1, linscale=0.4)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}%"))
    least_gap = table["gap_percent"].min()
    ax.set_xlim(least_gap - abs(least_gap) / 2 - 0.1, 2 * max(table["gap_percent"].max(), 1))
    ax.set(xlabel=f"mean length above {yardstick}", ylabel=f"level of time consistency, conH, at T={T}", ylim=(0, 1.05))
    figure.legend(loc="outside lower center", ncols=3)
    look.add_title(figure, "Does a higher level of time consistency mean shorter tours?")
    return figure


def over_periods(table: pd.DataFrame) -> Figure:
    """The level of random tours for each T, with the model and the bounds."""
    figure, (ax,) = look.new_figure(panel=(6.4, 3.4))
    Ts = np.arange(min(2, table["T"].min()), table["T"].max() + 1)
    ax.fill_between(
        Ts, np.exp(1.0 - Ts), 1 / Ts, color=look.GREY, alpha=0.16, label="proved range, if there are no ties"
    )
    ax.plot(Ts, [chance_level(T) for T in Ts], ":", color=look.INK, label="the model: chance_level(T)")
    _marks(ax, table["T"], table["conh"], color=look.GREEN, marker="o", label="random tours, measured")
    ax.set(xlabel="periods T", ylabel="conH", xticks=table["T"], ylim=(0, None))
    ax.legend()
    look.add_title(figure, "The chance level over the number of periods")
    return figure


def rises_by_challenger(table: pd.DataFrame) -> Figure:
    """From `challengers.rises` and `modelled_levels`: a panel for each heuristic, with an arrow for each challenger."""
    panels = list(table.groupby("heuristic", sort=False))
    figure, axes = look.new_figure(1, len(panels), panel=(3.6 + 3 / len(panels), 3.5), sharey=True)
    for ax, (name, rows) in zip(axes, panels, strict=True):
        heights = np.arange(len(rows))
        for plans, colour in (("plain", look.BLUE), ("adapted", look.VERMILION)):
            low, value, high = _ends(rows[plans])
            ax.errorbar(value, heights, xerr=[value - low, high - value], fmt="o", color=colour, label=f"{plans} plans")
            model = rows[f"model_{plans}"]
            ax.plot(model, heights + 0.16, "^", color=colour, markerfacecolor="white", label=f"{plans}, by the model")
        for height, before, after in zip(heights, rows["plain"].map(float), rows["adapted"].map(float), strict=True):
            _arrow(ax, before, after, height - 0.17)
        ax.set(title=name, xlabel="level of time consistency, conH", xlim=(-0.03, 1.03), ylim=(len(rows) - 0.5, -0.7))
        ax.set_yticks(heights, rows["challenger"].replace(_COMPARISON_LABELS))
        ax.grid(axis="x")
    axes[0].set_ylabel("the challenger")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    look.add_title(figure, "Does adaptation raise the level? That depends on the challenger")
    return figure


def _arrow(ax: Axes, before: float, after: float, height: float) -> None:
    """From one level to another, with the difference written above it."""
    ax.annotate("", (after, height), (before, height), arrowprops={"arrowstyle": "->", "color": look.INK})
    ax.text((before + after) / 2, height - 0.05, f"{after - before:+.2f}".replace("-", "−"), ha="center", va="bottom")


def _name_each(ax: Axes, rows: pd.DataFrame) -> None:
    for name, gap, level in zip(rows["heuristic"], rows["gap_percent"], rows["conh"], strict=True):
        right, up = _NAME_OFFSETS.get(name, (8, 0))
        side = "left" if right > 0 else "right" if right < 0 else "center"
        text: dict[str, Any] = {"textcoords": "offset points", "va": "center", "ha": side, "fontsize": 8.5}
        ax.annotate(name, (gap, level.value), (right, up), arrowprops=_LEADER, **text)


def _marks(ax: Axes, x: pd.Series, cells: pd.Series, **style: Any) -> None:
    low, value, high = _ends(cells)
    ax.errorbar(x, value, [value - low, high - value], linestyle="none", linewidth=1, **style)


def _ends(cells: pd.Series) -> np.ndarray:
    """Three rows: the lower ends, the values and the upper ends. A cell without an interval has its value in all."""
    found = [cell if isinstance(cell, Estimate) else Estimate(cell) for cell in cells]
    return np.array([[np.fmin(cell.low, cell.value), cell.value, np.fmax(cell.high, cell.value)] for cell in found]).T


# The rest of this file is kept only for saved copies of the notebooks of release 0.3.0.


def rises(table: pd.DataFrame, T: int) -> Figure:
    """An arrow for each row, from its level `plain` to its level `adapted`."""
    figure, (ax,) = look.new_figure(panel=(7.2, 1 + 0.55 * len(table)))
    ax.axvline(chance_level(T), color=look.INK, linestyle=":", label="chance level")
    for column, colour in (("plain", look.BLUE), ("adapted", look.VERMILION)):
        low, value, high = _ends(table[column])
        ax.errorbar(value, range(len(table)), xerr=[value - low, high - value], fmt="o", color=colour, label=column)
    for row, (before, after) in enumerate(zip(_ends(table["plain"])[1], _ends(table["adapted"])[1], strict=True)):
        _arrow(ax, before, after, row - 0.17)
    ax.set(xlabel="level of time consistency, conH", xlim=(0, 1), ylim=(len(table) - 0.6, -0.7))
    ax.set_yticks(range(len(table)), table["heuristic"])
    ax.legend(loc="upper right")
    look.add_title(figure, "How far does adaptation raise the level?")
    return figure
