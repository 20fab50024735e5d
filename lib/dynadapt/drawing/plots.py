"""Statistical figures, drawn by seaborn from tidy tables. A cell may be an `Estimate`, which shows its interval.

In each, `col` makes a panel for each value of that column, and a list of columns in place of one a panel for each.
`labels` gives the axis label of a column, and `marks` reference lines, as {"no gain": 0}. `title` stands over the whole
figure. `log` names the logarithmic axes, as in "x" or "xy"; an axis with nothing above 0 to show stays linear.
"""

import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from dynadapt.drawing import look
from dynadapt.estimates import Estimate

Columns = str | Sequence[str]
Labels = Mapping[str, str] | None
Marks = Mapping[str, float] | None

# seaborn would resample, where we have intervals of our own. Given (low, value, high), these settings draw just that.
_AS_GIVEN: dict[str, Any] = {"estimator": "median", "errorbar": ("pi", 100)}
_LINE_STYLES = ((0, (1, 2)), (0, (5, 3)), (0, (5, 2, 1, 2)), "-")
_LONGEST_LINE = 80  # letters of a label
_NOISE = 1e-9  # sums of the same legs in another order differ by less


def curves(
    table: pd.DataFrame,
    x: str,
    y: Columns,
    hue: str | None = None,
    *,
    col: str | None = None,
    style: str | None = None,
    log: str = "",
    dots: bool = True,
    labels: Labels = None,
    marks: Marks = None,
    title: str = "",
) -> Figure:
    """A line for each value of `hue`, with its band."""
    with _panels(table, y, col, (4.2, 3.2), title) as (figure, panels):
        for ax, rows, column in panels:
            series = {**_hue(table, hue), "style": style, "marker": "o" if dots else None}
            sns.lineplot(_spread(rows, column), x=x, y=column, **series, **_AS_GIVEN, ax=ax)
            _logarithmic(ax, log)
            if "x" not in log and pd.api.types.is_integer_dtype(table[x]):
                ax.xaxis.set_major_locator(MaxNLocator(integer=True))
            _finish(ax, x, column, labels, "y", marks)
    return figure


def intervals(
    table: pd.DataFrame,
    x: Columns,
    y: str,
    hue: str | None = None,
    *,
    col: str | None = None,
    labels: Labels = None,
    marks: Marks = None,
    log: str = "",
    title: str = "",
) -> Figure:
    """A row for each value of `y`, with a dot and its interval for each value of `hue`."""
    order = list(table[y].unique())
    side_by_side = hue is not None and table.groupby(y)[hue].nunique().max() > 1
    height = 1.2 + len(order) * (0.17 if len(order) > 20 else 0.42 if side_by_side else 0.3)
    margin = 0.07 * max(len(str(name)) for name in order)
    with _panels(table, x, col, (2.7, height), title, most=4, margin=margin, sharey=True) as (figure, panels):
        for ax, rows, column in panels:
            dots = {"linestyle": "none", "markersize": 3.5, "err_kws": {"linewidth": 1.2}, "dodge": 0.35 * side_by_side}
            spread = _spread(rows, column)
            sns.pointplot(
                spread, x=column, y=y, order=order, orient="h", **_hue(table, hue), **dots, **_AS_GIVEN, ax=ax
            )
            _logarithmic(ax, log)
            _finish(ax, column, None, labels, "x", marks)
    return figure


def scatter(
    table: pd.DataFrame,
    x: str,
    y: Columns,
    hue: str,
    *,
    labels: Labels = None,
    marks: Marks = None,
    log: str = "",
    title: str = "",
) -> Figure:
    with _panels(table, y, None, (4.4, 3.8), title) as (figure, panels):
        for ax, rows, column in panels:
            points = rows.assign(**{name: rows[name].map(float) for name in (x, column)})
            sns.scatterplot(points, x=x, y=column, **_hue(table, hue), style=hue, s=34, ax=ax)
            _logarithmic(ax, log)
            _finish(ax, x, column, labels, "y", marks)
    return figure


def distributions(
    runs: pd.DataFrame,
    x: str,
    hue: str,
    col: str,
    *,
    labels: Labels = None,
    marks: pd.DataFrame | None = None,
    title: str = "",
) -> Figure:
    """Histograms on shared bins. `marks` has a row for each panel, and a column for each upright line."""
    with _panels(runs, x, col, (3.3, 2.6), title) as (figure, panels):
        for ax, rows, _ in panels:
            feasible = rows[np.isfinite(rows[x])]
            if len(feasible):
                sns.histplot(
                    feasible, x=x, **_hue(runs, hue), bins=_bins(feasible[x]), element="step", alpha=0.5, ax=ax
                )
            lines = None if marks is None else marks.loc[rows[col].iloc[0]].dropna().to_dict()
            _finish(ax, x, "runs", labels, "x", lines)
    return figure


def heat_maps(
    table: pd.DataFrame,
    x: str,
    y: str,
    values: Columns,
    *,
    labels: Labels = None,
    limit: float | None = None,
    boxes: Mapping[str, tuple[Any, Any]] | None = None,
    title: str = "",
) -> Figure:
    """With a `limit`, the colours run from 0 to it. `boxes` frames cells, as {"the choice": (x, y)}."""
    across, down = list(table[x].unique()), list(table[y].unique())
    size, margin = (
        (1.3 + 0.5 * len(across), max(2.6, 1.4 + 0.24 * len(down))),
        0.07 * max(len(str(name)) for name in down),
    )
    with _panels(table, values, None, size, title, margin=margin) as (figure, panels):
        for ax, rows, column in panels:
            grid = rows.assign(cell=rows[column].map(float)).pivot(index=y, columns=x, values="cell").loc[down, across]
            bar = {"label": _label(column, labels), "extend": "max" if limit else "neither"}
            ends = {"vmin": 0, "vmax": limit or 1} if limit or grid.isna().all(axis=None) else {}
            digits = ".2f" if grid.abs().max().max() <= 1 else ".1f"
            sns.heatmap(grid, annot=True, fmt=digits, cmap="cividis", **ends, cbar_kws=bar, ax=ax)
            for (name, (i, j)), line in zip((boxes or {}).items(), ("-", ":"), strict=False):
                frame: dict[str, Any] = {"fill": False, "color": look.VERMILION, "linewidth": 2.5, "linestyle": line}
                ax.add_patch(Rectangle((across.index(i), down.index(j)), 1, 1, label=name, clip_on=False, **frame))
            ax.set(xlabel=_label(x, labels), ylabel=_label(y, labels))
            ax.tick_params(rotation=0, length=0)
    return figure


def point_out(ax: Axes, name: str, x: float, y: float, marker: str = "o") -> None:
    """A large hollow mark with its name above it."""
    ax.plot(x, y, marker=marker, markersize=15, color=look.INK, markerfacecolor="none")
    ax.annotate(name, (x, y), (0, 10), textcoords="offset points", ha="center", fontweight="bold")
    ax.margins(0.12)


@contextmanager
def _panels(
    table: pd.DataFrame,
    columns: Columns,
    col: str | None,
    size: tuple[float, float],
    title: str,
    most: int = 3,
    margin: float = 0.0,
    **shared: Any,
) -> Iterator[tuple[Figure, list[tuple[Axes, pd.DataFrame, str]]]]:
    """A figure, and each panel with its rows and column. In the end the panels' legends become one."""
    groups = list(table.groupby(col, sort=False)) if col else [("", table)]
    wanted = [(*group, column) for column in ([columns] if isinstance(columns, str) else columns) for group in groups]
    across = len(groups) if 1 < len(groups) <= most else 2 if len(wanted) == 4 > most else min(len(wanted), most)
    width = max(size[0] + margin / across, 6.0 / across)
    figure, axes = look.new_grid(len(wanted), across, panel=(width, size[1]), **shared)
    look.add_title(figure, title)
    for ax, (name, _, _) in zip(axes, wanted, strict=True):
        ax.set_title(str(name))
    with warnings.catch_warnings():
        for passing in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):  # between seaborn and pandas
            warnings.simplefilter("ignore", passing)
        yield figure, [(ax, rows, column) for ax, (_, rows, column) in zip(axes, wanted, strict=True)]
    # seaborn puts the names of columns into a legend as subtitles. A reader's heuristic may have such a name too.
    names_in_cells = {cell for _, cells in table.items() for cell in cells if isinstance(cell, str)}
    _share_legend(figure, axes, hidden=set(table.columns) - names_in_cells)


def _share_legend(figure: Figure, axes: list[Axes], hidden: set[str]) -> None:
    entries: dict[str, Any] = {}
    for ax in axes:
        if legend := ax.get_legend():
            entries |= {text.get_text(): mark for text, mark in zip(legend.texts, legend.legend_handles, strict=True)}
            legend.remove()
        entries |= {label: mark for mark, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    shown = {_wrapped(label): mark for label, mark in entries.items() if label not in hidden}
    if shown:
        fitting = int(figure.get_figwidth() / (0.6 + 0.065 * max(map(len, shown))))
        figure.legend(shown.values(), shown.keys(), loc="outside lower center", ncols=max(1, fitting))


def _hue(table: pd.DataFrame, hue: str | None) -> dict[str, Any]:
    if hue is None:
        return {"color": look.INK}
    palette = look.colours(table[hue])
    return {"hue": hue, "hue_order": list(palette), "palette": palette}


def _bins(values: pd.Series) -> np.ndarray:
    low, high = values.min(), values.max()
    if high - low <= _NOISE * abs(high):  # all runs are equally long, as on a handful of stops
        return low + 0.01 * (abs(low) or 1) * np.arange(-5.5, 6)
    if (values % 1 == 0).all():  # bins of unequal numbers of whole values would show false peaks
        width = (high - low) // 30 + 1
        return np.arange(low - 0.5, high + width, width)
    return np.linspace(low, high, 31)


def _spread(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Each row three times: with its estimate, and with either end of the interval."""
    cells = [
        cell if isinstance(cell, Estimate) else Estimate(np.nan if cell is None else cell) for cell in rows[column]
    ]
    values = np.array([[cell.low, cell.value, cell.high] for cell in cells], dtype=float).reshape(-1, 3)
    values = np.where(np.isnan(values), values[:, 1:2], values)
    values[abs(values) < _NOISE] = 0  # or the axis would magnify a gain of 1e-14 to fill the panel
    others = rows.drop(columns=column).map(lambda cell: cell.value if isinstance(cell, Estimate) else cell)
    return others.iloc[np.repeat(range(len(rows)), 3)].assign(**{column: values.ravel()}).reset_index(drop=True)


def _finish(ax: Axes, x: str, y: str | None, labels: Labels, marked_axis: str, marks: Marks) -> None:
    for (name, place), style in zip((marks or {}).items(), cycle(_LINE_STYLES), strict=False):
        line = ax.axvline if marked_axis == "x" else ax.axhline
        line(place, color=look.INK, linestyle=style, linewidth=0.9, label=name, zorder=1)
        ax.autoscale_view(scalex=marked_axis == "x", scaley=marked_axis == "y")  # or a line may lie on the frame
    ax.set(xlabel=_label(x, labels), ylabel=_label(y, labels) if y else "")
    ax.grid(True)


def _label(column: str, labels: Labels) -> str:
    in_words = column.replace("_percent", " (%)").replace("conh", "conH").replace("_", " ")
    return _wrapped((labels or {}).get(column) or in_words)


def _wrapped(label: str) -> str:
    """The name of a reader's heuristic may list many settings."""
    return "\n".join(textwrap.fill(line, _LONGEST_LINE) for line in label.splitlines())


def _logarithmic(ax: Axes, letters: str) -> None:
    for letter in letters:
        axis = getattr(ax, f"{letter}axis")
        if not axis.get_data_interval()[1] > _NOISE:
            continue
        ax.set(**{f"{letter}scale": "log"})
        ax.autoscale(axis="x" if letter == "x" else "y")
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}" if value < 1e6 else f"{value:,.0f}"))
        axis.set_minor_formatter(NullFormatter())
