"""Maps of a fleet's routes, and of those routes being adapted."""

import math
from collections.abc import Sequence
from itertools import cycle, pairwise, product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dynadapt.core.adaptation import Period
from dynadapt.core.tsp import TSP
from dynadapt.drawing import look, maps
from dynadapt.errors import InputError
from dynadapt.toolkit.fleets.plan import Trip
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.fleets.remainder import done_by
from dynadapt.toolkit.fleets.wording import moment

MAX_COLUMNS = 5
_COLOURS = look.PALETTE[:-1]  # a yellow line is hard to see on white
_STYLES = list(product(["solid", "dashed", "dotted", "dashdot"], _COLOURS))


def route_figure(problem: Fleet, plan: Any, ax: Axes | None = None) -> Figure:
    """Each vehicle's route with an arrow on its first leg, visiting numbers and names where they fit, and a legend."""
    panel = maps.Panel(ax, (9.4, 6.0))
    ax = panel.ax
    places = draw_places(ax, problem)
    trips = list(problem.trips(problem.check(plan)).values())
    lines, routes = [], []
    for number, (trip, (dashes, colour)) in enumerate(zip(trips, cycle(_STYLES)), start=1):
        path, label = places[_driven(problem, trip)], _about(problem, number, trip)
        lines += ax.plot(*path.T, color=colour, linestyle=dashes, linewidth=1.4, label=label)
        if len(path) > 1 and (path[0] != path[1]).any():
            arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 0, "mutation_scale": 14}
            ax.annotate("", 0.35 * path[0] + 0.65 * path[1], path[0], arrowprops=arrow)
        routes.append((trip.places[1:-1], colour))
    maps.draw_names(ax, _as_tsp(problem), places, routes)
    warning = ", not feasible" if problem.violations(plan) else ""
    served = sum(len(stops) for stops, _ in routes)
    counts = f"{maps.counted(served, 'stop')}, {maps.counted(len(trips), 'vehicle')}"
    length = f"length {_length(problem, problem.distance(plan))}"
    ax.set_title(f"{maps.short_label(problem.name, 40)}: {counts}, {length}{warning}", parse_math=False)
    if len(lines) > len(_STYLES):  # further routes reuse colours and dashes
        lines[len(_STYLES) :] = [Line2D([], [], linestyle="none", label=f"and {len(lines) - len(_STYLES)} more")]
    numbered = len(problem.ids) <= maps.MAX_CAPTIONED_STOPS
    marks = map(maps.legend_entry, ["depot", *["end"] * bool(_ends(problem)), *["visiting order"] * numbered])
    return panel.finish([*marks, *lines], loc="outside right upper", fontsize=8)


def _about(problem: Fleet, number: int, trip: Trip) -> str:
    """A vehicle's line in the legend. Vehicles have the same numbers as in the saved sheet."""
    length = _length(problem, float(problem.distances[trip.places[:-1], trip.places[1:]].sum()))
    text = f"Vehicle {number}: {maps.counted(len(trip.places) - 2, 'stop')}, {length}"
    if problem.source.get("clock") and math.isfinite(trip.arrivals[-1]):
        text += f", {moment(problem, round(trip.departures[0]))}–{moment(problem, round(trip.arrivals[-1]))}"
    return text


def _length(problem: Fleet, value: float) -> str:
    return maps.length_with_unit(value, problem.metric, problem.source.get("unit"))


def periods_figure(problem: Fleet, history: Sequence[Period]) -> Figure:
    """One panel for each period of `adapt(...).history`. Of more than 60 periods, 60 evenly spaced ones are shown."""
    shown = maps.shown_periods(history)
    columns = min(len(shown), MAX_COLUMNS)
    figure, axes = look.new_grid(len(shown), columns, panel=(max(2.9, 6.4 / columns), 3.1))
    for ax, t in zip(axes, shown, strict=True):
        _draw_period(ax, problem, history[t], history[max(t - 1, 0)])
    maps.add_legend(figure, [*maps.LEGS, *maps.MARKS])
    return figure


def _draw_period(ax: Axes, problem: Fleet, period: Period, before: Period) -> None:
    """The fleet at the moment of the cut: what is driven, what stays, and the legs that were discarded and added."""
    places = draw_places(ax, problem)
    trips = list(problem.trips(period.plan).values())
    maps.draw_changes(ax, places, _legs(problem, period.plan), _legs(problem, before.plan))
    now, _ = done_by(problem, period.plan, period.visited)
    for trip in trips:
        if trip.departures[0] <= now:
            track = _track(trip, places[_driven(problem, trip)], now)
            ax.plot(*track.T, label="driven", **maps.LEGS["driven"])
            ax.plot(*track[-1], label="vehicle", **maps.MARKS["vehicle"])
    length = problem.distance(period.plan)
    change = f" ({'replanned' if period.replaced else 'plan kept'})" if period.t else ""
    when = f"After period {period.t}" if period.t else "At departure"
    ax.set_title(f"{when}{change}\nlength {maps.length_text(length)}, {maps.counted(len(trips), 'vehicle')}")


def _track(trip: Trip, points: np.ndarray, now: float) -> np.ndarray:
    """The places reached by `now`, and then the point on the present leg."""
    reached = sum(arrival <= now for arrival in trip.arrivals)
    if reached < len(points) and (left := trip.departures[reached - 1]) < now:
        share = (now - left) / (trip.arrivals[reached] - left)
        return np.vstack([points[:reached], (1 - share) * points[reached - 1] + share * points[reached]])
    return points[:reached]


def draw_places(ax: Axes, problem: Fleet) -> np.ndarray:
    """Set up the map, with the depots and any named end. Returns where each place is drawn."""
    places = maps.draw_stops(ax, _as_tsp(problem))
    ax.plot(*places[list(problem.depots)].T, **maps.MARKS["depot"])
    ax.plot(*places[_ends(problem)].T, label="end", **maps.END)
    return places


def _ends(problem: Fleet) -> list[int]:
    return sorted({vehicle.home for vehicle in problem.vehicles}.difference(problem.depots))


def _as_tsp(problem: Fleet) -> TSP:
    """Just enough of a TSP to set up the same map."""
    if not isinstance(problem, Fleet):
        raise InputError(f"problem must be a Fleet to be drawn as its routes, not a {type(problem).__name__}")
    home = None if problem.coordinates is None else problem.coordinates[problem.depots[0]]
    return TSP(problem.name, problem.ids, problem.coordinates, problem.metric, depot=home, source=problem.source)


def _driven(problem: Fleet, trip: Trip) -> list[int]:
    return list(trip.places if problem.returns else trip.places[:-1])


def _legs(problem: Fleet, plan: Any) -> np.ndarray:
    legs = [leg for trip in problem.trips(plan).values() for leg in pairwise(_driven(problem, trip))]
    return np.array(legs, dtype=np.int64).reshape(-1, 2)
