"""Maps of a route, and of a route being adapted."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter
from numpy.typing import ArrayLike

from dynadapt.core.adaptation import Period
from dynadapt.core.metrics import GEOGRAPHIC
from dynadapt.core.tsp import TSP
from dynadapt.drawing import look
from dynadapt.drawing.captions import Captions
from dynadapt.errors import InputError, require_count, require_loaded

MAX_NAMED_STOPS = 60  # a larger map shows visiting numbers but no names
MAX_CAPTIONED_STOPS = 250
MAX_DOTTED_STOPS = 2_000  # beyond this, dots hide the route and a vector file grows large
MAX_NAME_LENGTH = 24
MAX_PANELS = 60

LEGS: dict[str, dict[str, Any]] = {
    "driven": {"color": look.INK, "linewidth": 1.8},
    "still planned": {"color": look.SKY, "linewidth": 1.4},
    "discarded": {"color": look.VERMILION, "linewidth": 1.1, "linestyle": (0, (2, 1.5))},
    "new": {"color": look.GREEN, "linewidth": 2.4},
}
_MARK = {"linestyle": "none", "markeredgecolor": look.INK}
MARKS: dict[str, dict[str, Any]] = {
    "depot": {**_MARK, "marker": "s", "markersize": 9, "markerfacecolor": "white", "zorder": 4},
    "vehicle": {**_MARK, "marker": "o", "markersize": 7, "markerfacecolor": look.ORANGE, "zorder": 5},
}
END: dict[str, Any] = {**_MARK, "marker": "D", "markersize": 11, "markerfacecolor": "white", "zorder": 3.2}
_NUMBER: dict[str, Any] = {**_MARK, "marker": "o", "markersize": 8, "markerfacecolor": "white"}
_BELOW: dict[str, Any] = {"loc": "outside lower center", "columnspacing": 1.4}


class Panel:
    """Where a picture of one panel is drawn: on the reader's axes, or else on a new figure of `size` inches."""

    def __init__(self, ax: Axes | None, size: tuple[float, float]) -> None:
        self.is_readers = ax is not None
        self.ax: Axes = look.new_figure(panel=size)[1][0] if ax is None else ax

    def finish(self, handles: Sequence[Artist], **beside: Any) -> Figure:
        """Add the legend and return the figure. `beside` places the legend in a figure of our own."""
        figure = self.ax.figure.figure  # the axes may lie in a subfigure
        assert isinstance(figure, Figure)
        if self.is_readers:  # the rest of that figure is not ours to draw on
            self.ax.legend(handles=handles, loc="best", fontsize="x-small", ncols=1 + len(handles) // 14)
            self.ax.title.set(parse_math=False, usetex=False)
        else:
            figure.legend(handles=handles, **beside)
        return figure


def route_figure(problem: TSP, plan: ArrayLike, ax: Axes | None = None) -> Figure:
    panel = Panel(ax, (7.2, 6.0))
    draw_route(panel.ax, problem, plan)
    shown = {
        "depot": True,
        "vehicle": problem.is_remainder,
        "end": not problem.returns,
        "visiting order": problem.n <= MAX_CAPTIONED_STOPS,
    }
    handles = [legend_entry(kind) for kind in shown if shown[kind]]
    return panel.finish(handles, ncols=len(handles), **_BELOW)


def periods_figure(problem: TSP, history: Sequence[Period]) -> Figure:
    """One panel for each period of `adapt(...).history`. Of more than 60 periods, 60 evenly spaced ones are shown."""
    shown = shown_periods(history)
    columns = len(shown) if len(shown) <= 3 else math.ceil(math.sqrt(len(shown)))
    figure, axes = look.new_grid(len(shown), columns, panel=(3.6 if columns > 1 else 6.4, 3.2))
    for ax, t in zip(axes, shown, strict=True):
        draw_period(ax, problem, history, t)
    add_legend(figure, [*LEGS, *MARKS])
    return figure


def shown_periods(history: Sequence[Period]) -> list[int]:
    require_count("the number of periods in history", len(history))
    return np.linspace(0, len(history) - 1, min(len(history), MAX_PANELS)).round().astype(int).tolist()


def period_figure(problem: TSP, history: Sequence[Period], t: int) -> Figure:
    """One period on its own, as a frame of an animation."""
    figure, (ax,) = look.new_figure(panel=(6.4, 4.8))
    draw_period(ax, problem, history, t)
    add_legend(figure, [*LEGS, *MARKS])
    return figure


def draw_route(ax: Axes, problem: TSP, plan: ArrayLike) -> None:
    """The route, with an arrow on its first leg and visiting numbers and names where they fit."""
    require_map(problem)
    legs = _legs(problem, plan)  # first, so that an invalid plan leaves the axes empty
    places = draw_stops(ax, problem)
    _draw_legs(ax, places, legs, label="route", color=look.BLUE, linewidth=1.4)
    origin, end = places[legs[0]]
    if problem.n <= MAX_DOTTED_STOPS and (origin != end).any():
        arrow = {"arrowstyle": "-|>", "color": look.BLUE, "linewidth": 0, "mutation_scale": 16, "shrinkB": 0}
        ax.annotate("", 0.35 * origin + 0.65 * end, origin, arrowprops=arrow)
    if problem.is_remainder:
        ax.plot(*places[0], label="vehicle", **MARKS["vehicle"])
    if not problem.returns:
        ax.plot(*places[legs[-1, 1]], label="end", **END)
    draw_names(ax, problem, places, [(problem.check(plan)[1:].tolist(), look.BLUE)])
    length = length_with_unit(problem.cost(plan), problem.metric, problem.source.get("unit"))
    ax.set_title(f"{short_label(problem.name, 48)}: {counted(problem.n, 'stop')}, length {length}", parse_math=False)


def draw_period(ax: Axes, problem: TSP, history: Sequence[Period], t: int) -> None:
    """The plan after period t: what is driven, what stays, and the legs that this period discarded and added."""
    require_count("t", t, least=0, most=len(history) - 1)
    places = draw_stops(ax, problem)
    now, before = history[t], history[max(t - 1, 0)]
    legs = _legs(problem, now.plan)
    ahead, formerly = legs[now.visited - 1 :], _legs(problem, before.plan)[now.visited - 1 :]
    draw_changes(ax, places, ahead, formerly)
    _draw_legs(ax, places, legs[: now.visited - 1], label="driven", **LEGS["driven"])
    ax.plot(*places[now.plan[now.visited - 1]], label="vehicle", **MARKS["vehicle"])
    change = f"{length_text(before.cost - now.cost)} shorter" if now.replaced else "plan kept"
    ax.set_title(
        f"After period {t}: {length_text(now.cost)} ({change})" if t else f"At departure: {length_text(now.cost)}"
    )


def draw_changes(ax: Axes, places: np.ndarray, legs: np.ndarray, formerly: np.ndarray) -> None:
    kept = _among(legs, formerly)
    kinds = {"discarded": formerly[~_among(formerly, legs)], "still planned": legs[kept], "new": legs[~kept]}
    for kind, chosen in kinds.items():
        _draw_legs(ax, places, chosen, label=kind, **LEGS[kind])


def require_map(problem: object) -> None:
    """Raise `InputError` unless the problem can be drawn, so that a caller can ask before it solves."""
    require_loaded(problem)
    if not isinstance(problem, TSP):
        raise InputError(f"problem must be a TSP to be drawn as one route, not a {type(problem).__name__}")
    if problem.coordinates is None:
        raise InputError(f"{problem.name} cannot be drawn: it has distances but no coordinates")


def draw_stops(ax: Axes, problem: TSP) -> np.ndarray:
    """Set up the map. Returns the position of each stop on it, and of the depot in row n."""
    require_map(problem)
    assert problem.coordinates is not None
    places = np.vstack([problem.coordinates, problem.coordinates[0] if problem.depot is None else problem.depot])[:, :2]
    if problem.metric in GEOGRAPHIC:
        places = _set_up_globe(ax, np.degrees(problem.points[:, 0]), np.degrees(problem.points[:, 1]))
    elif problem.source.get("geographic"):  # road distances between places on the globe
        places = _set_up_globe(ax, *places.T)
    else:
        ax.set(xlabel="x", ylabel="y")
        _set_aspect(ax, 1.0)
    ax.update_datalim(places)
    ax.margins(0.07)
    ax.locator_params(nbins=5)
    if problem.n <= MAX_DOTTED_STOPS:
        ax.plot(*places.T, "o", color=look.INK, markersize=3 * _thinning(problem.n), zorder=3)
    ax.plot(*places[-1], label="depot", **MARKS["depot"])
    return places


def _set_up_globe(ax: Axes, latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    """East is right and north is up, with a kilometre equally long both ways in the middle of the map."""
    eastward = longitude % 360
    if np.ptp(eastward) < np.ptp(longitude) - 1e-6:  # the stops lie on both sides of the date line
        longitude = eastward
        ax.xaxis.set_major_formatter(FuncFormatter(lambda east, _: f"{east - 360 * (east > 180):g}".replace("-", "−")))
    else:
        ax.ticklabel_format(useOffset=False)
    middle = math.radians((latitude.min() + latitude.max()) / 2)
    ax.set(xlabel="longitude (°)", ylabel="latitude (°)")
    _set_aspect(ax, 1 / max(math.cos(middle), 0.05))
    return np.column_stack([longitude, latitude])


def _set_aspect(ax: Axes, aspect: float) -> None:
    # Matplotlib cannot widen the limits of a panel that shares both of its axes with others.
    shares_both = ax in ax.get_shared_x_axes() and ax in ax.get_shared_y_axes()
    ax.set_aspect(aspect, adjustable="box" if shares_both else "datalim")


def _legs(problem: TSP, plan: ArrayLike) -> np.ndarray:
    """A row (from, to) for each leg. In a remainder the depot is not stop 0, and has the number n."""
    stops = np.append(problem.check(plan), problem.n if problem.is_remainder else 0)
    legs = np.column_stack([stops[:-1], stops[1:]])
    return legs if problem.returns or problem.n == 1 else legs[:-1]


def _among(legs: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Which legs are among the others. A leg that only changes direction is the same line on the map."""
    key = [2**32, 1]
    return np.isin(np.sort(legs) @ key, np.sort(others) @ key)


def _draw_legs(ax: Axes, places: np.ndarray, legs: np.ndarray, *, linewidth: float, **style: Any) -> None:
    # Separate segments, because one line through 100,000 stops can overflow the renderer.
    width, crowded = linewidth * _thinning(len(places)), len(places) > MAX_DOTTED_STOPS
    ax.add_collection(LineCollection(list(places[legs]), linewidth=width, rasterized=crowded, **style), autolim=False)


def draw_names(ax: Axes, problem: TSP, places: np.ndarray, routes: Sequence[tuple[Sequence[int], str]] = ()) -> None:
    """Add the places' names and visiting numbers where they fit. Each of `routes` is a list of stops and a colour."""
    if problem.n > MAX_CAPTIONED_STOPS:
        return
    points = [(x, y) for x, y in places[: problem.n].tolist()]
    given = [*problem.source.get("names", ()), *[""] * problem.n]
    together: dict[tuple[float, float], list[str]] = {}
    for point, id_, name in zip(points, problem.ids, given, strict=False):
        together.setdefault(point, []).append(short_label(name or id_, MAX_NAME_LENGTH))
    names = {
        point: ", ".join(here) if len(here) <= 2 else f"{here[0]} and {len(here) - 1} more"
        for point, here in together.items()
    }
    numbers = [(points[stop], order, colour) for stops, colour in routes for order, stop in enumerate(stops, start=1)]
    crowded = problem.n > MAX_NAMED_STOPS and numbers
    Captions(ax, {} if crowded else names, numbers, points)


def add_legend(figure: Figure, kinds: list[str]) -> None:
    handles = [legend_entry(kind) for kind in kinds]
    figure.legend(handles=handles, ncols=len(handles), **_BELOW)


def legend_entry(kind: str) -> Line2D:
    return Line2D([], [], label=kind, **(LEGS | MARKS | {"end": END, "visiting order": _NUMBER})[kind])


def _thinning(n: int) -> float:
    return min(1.0, max(0.15, (150 / n) ** 0.3))


def short_label(name: object, most: int) -> str:
    text = " ".join("".join(letter if letter.isprintable() else " " for letter in str(name)).split())
    return text if len(text) <= most else f"{text[: most - 1]}…"


def length_text(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e15 else f"{value:.4g}"


def length_with_unit(value: float, metric: str, unit: str | None = None) -> str:
    return length_text(value) + (f" {unit}" if unit else " km" if metric in GEOGRAPHIC else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
