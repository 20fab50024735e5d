"""Fig. 7.1 as the notebook draws it: plain and adapted plans, beside chance and the paper's counts."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dynadapt.core.chance import chance_curve
from dynadapt.drawing import look
from dynadapt.estimates import Estimate

_LINE_HEIGHT = 0.044  # of a label, as a share of the panel's height
_LETTERS_IN_A_LINE = 30
_MOST_LINES_OF_A_NAME = 3
_AS_WIDE_AS_A_LEVEL = "\u2007\u2008\u2007\u2007  "  # spaces of the width of digits and of a point
_LEADER = {"arrowstyle": "-", "color": look.GREY, "linewidth": 0.6, "shrinkA": 1, "shrinkB": 4, "relpos": (0, 0.5)}


@dataclass(frozen=True, order=True)
class _Label:
    end: float  # the number of checks at which its curve ends
    text: str
    colour: str


def survival(alive: pd.DataFrame, T: int, names: Mapping[str, str]) -> Figure:
    """From the rows of `violations.survivors`. `names` has the label of each method's curve."""
    figure, (ax,) = look.new_figure(panel=(7.6, 4.2))
    periods = np.arange(T)
    total = max(map(float, alive["checks"]))
    chance = chance_curve(T)
    ax.fill_between(periods, total * chance, color=look.GREY, alpha=0.16, linewidth=0)
    ax.plot(periods, total * chance, ":", color=look.INK, linewidth=1.6)
    labels = [_label(total * chance, "chance level: plans that are\nno better than a fresh run", look.INK)]
    colours = look.colours(alive["method"])
    for (method, source), rows in alive.groupby(["method", "source"], sort=False):
        counts = [count if isinstance(count, Estimate) else Estimate(count, count, count) for count in rows["checks"]]
        curve = np.array([count.value for count in counts])
        colour = colours[method]
        if source == "ours":
            lows = [count.low for count in counts]
            highs = [count.high for count in counts]
            ax.fill_between(periods, lows, highs, color=colour, alpha=0.15, linewidth=0)
            ax.plot(periods, curve, "o-", color=colour, linewidth=2, clip_on=False)
            labels.append(_label(curve, names[str(method)], colour))
        else:
            ax.plot(periods, curve, "o--", color=colour, linewidth=1, markerfacecolor="white", clip_on=False)
            labels.append(_label(curve, f"the paper's {method}", colour))
    ax.set(xlabel=f"periods driven, of {T}", ylabel="checks in which the plan is still unbeaten")
    ax.set(xlim=(0, T - 1) if T > 1 else (-0.5, 0.5), ylim=(0, 1.02 * total))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.grid(axis="y")
    _write_beside(ax, sorted(labels), last_period=T - 1)
    ax.text(1.04, 1.01, "Level of time consistency\nin this sample", transform=ax.transAxes, va="bottom", weight="bold")
    look.add_title(figure, "How often does a plan survive when the rest of its route is planned again?")
    return figure


def _label(curve: np.ndarray, name: str, colour: str) -> _Label:
    """The curve's level, and beside it the name in lines of bounded length."""
    lines = [
        line
        for part in name.splitlines()
        for line in textwrap.wrap(part, _LETTERS_IN_A_LINE, max_lines=_MOST_LINES_OF_A_NAME, placeholder="…")
    ]
    return _Label(curve[-1], f"{curve[-1] / curve[0]:.2f}  " + f"\n{_AS_WIDE_AS_A_LEVEL}".join(lines), colour)


def _write_beside(ax: Axes, labels: list[_Label], last_period: int) -> None:
    """Each label stands as near to the end of its curve as it can without covering another or leaving the panel."""
    heights = [_LINE_HEIGHT * (len(label.text.splitlines()) + 0.3) for label in labels]
    floor = 0.0
    for place, (label, height) in enumerate(zip(labels, heights, strict=True)):
        wanted = label.end / ax.get_ylim()[1] - height / 2
        highest = 1 - sum(heights[place:])  # leaves room for the labels above
        bottom = max(floor, min(wanted, highest))
        ax.annotate(
            label.text,
            (last_period, label.end),
            xytext=(1.04, bottom + height / 2),
            textcoords="axes fraction",
            va="center",
            color=label.colour,
            arrowprops=_LEADER,
        )
        floor = bottom + height
