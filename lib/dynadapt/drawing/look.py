"""One look for every figure, whatever the reader's matplotlibrc says."""

import io
import textwrap
from collections.abc import Iterable
from contextlib import AbstractContextManager
from itertools import cycle
from typing import Any

import matplotlib.style
from cycler import cycler
from matplotlib.figure import Figure

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW = PALETTE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY = "#222222", "#999999"
# From Paul Tol's muted palette, for what is not a method of the table below.
_OTHERS = ("#332288", "#CC6677", "#44AA99", "#DDCC77", "#117733", "#88CCEE", "#882255", "#999933", "#AA4499", "#777777")

METHOD_COLOURS = {
    "GA": BLUE,
    "adapted GA": VERMILION,
    "adaptation": VERMILION,
    "warm adaptation": ORANGE,
    "restarts": SKY,
    "warm restarts": "#1B4F72",
    "local search": "#8A5A44",
    "iterated local search": "#3D5A00",
    "one long run": PURPLE,
    "one long run with inversion": "#661100",
    "one large population": GREEN,
    "short horizon": INK,
    "windows at the depot": "#B8860B",
    "half a long run, then the horizon": "#8C6D31",
    "one GA run, then local search": "#1F3A93",
    "restarts of local search": "#6B8E23",
    "Lin-Kernighan": "#7F3FBF",
    "edge assembly": "#004D40",
    "replanning": "#B3003C",
    "insertion": "#5B6C8F",
    "the paper": GREY,
}

STYLE: dict[Any, Any] = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "lines.markersize": 4,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a stop called "$5 store" is text, not a formula
}
_LETTERS_PER_INCH = 11  # of a title


def own_settings() -> AbstractContextManager[None]:
    """Matplotlib's defaults and our style inside the block, and the reader's settings again after it."""
    return matplotlib.style.context(["default", STYLE])


class Picture(Figure):
    """A figure that a notebook can show, although pyplot does not know of it.

    Ticks are made, fonts found and file formats set up only when it is drawn or saved, so our settings hold then too.
    """

    def draw(self, renderer: Any) -> None:
        with own_settings():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_settings():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def colours(names: Iterable[Any]) -> dict[Any, str]:
    """A colour for each name. A method has the same colour in every figure, and nothing else has that colour.

    A reader's heuristic takes the GA's place: if "X" stands beside "adapted X", they get the colours of the GA and of
    the adapted GA.
    """
    distinct = list(dict.fromkeys(names))
    known = dict(METHOD_COLOURS)
    adapted = [name for name in distinct if isinstance(name, str) and name.startswith("adapted ")]
    if len(adapted) == 1 and not {"adaptation", "adapted GA"} & set(distinct):
        known[adapted[0]] = METHOD_COLOURS["adapted GA"]
        if "GA" not in distinct:
            known[adapted[0].removeprefix("adapted ")] = METHOD_COLOURS["GA"]
    spare = cycle(_OTHERS)
    return {name: known.get(name) or next(spare) for name in distinct}


def new_figure(rows: int = 1, columns: int = 1, *, panel: tuple[float, float] = (5.6, 3.6), **shared: Any) -> Any:
    """A figure and a flat list of its axes, each `panel` inches in size. It needs no screen and no pyplot.

    Our settings stay in force for what the caller draws next. To give the reader's back, call it in `own_settings`.
    """
    matplotlib.style.use(["default", STYLE])
    figure = Picture(figsize=(columns * panel[0], rows * panel[1]), dpi=130, layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **shared).flat)


def new_grid(count: int, columns: int, *, panel: tuple[float, float], **shared: Any) -> Any:
    """As `new_figure`, with just `count` axes in as many rows as they need."""
    figure, axes = new_figure(-(-count // columns), columns, panel=panel, **shared)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def add_title(figure: Figure, title: str) -> None:
    """A heading over all panels, in as many lines as it needs. The figure grows by as much."""
    if lines := textwrap.wrap(title, int(_LETTERS_PER_INCH * figure.get_figwidth())):
        figure.suptitle("\n".join(lines), fontsize=10.5, fontweight="bold")
        figure.set_figheight(figure.get_figheight() + 0.1 + 0.18 * len(lines))
