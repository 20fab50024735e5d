"""Maps of a replanned day: what is driven, what is kept and what is new."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from dynadapt.core.tsp import TSP
from dynadapt.drawing import look, maps
from dynadapt.errors import InputError
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.journeys import DONE, NOT_SERVED, PLANNED, Call, Journey
from dynadapt.toolkit.replanning.result import Replanned
from dynadapt.toolkit.sheets import clock

MAX_COLUMNS, MAX_LISTED = 3, 24
_LEGS = {"discarded": "discarded", "kept": "still planned", "new": "new", "driven": "driven"}
_RING: dict[str, Any] = {
    "linestyle": "none",
    "markersize": 13,
    "markerfacecolor": "none",
    "markeredgewidth": 1.5,
    "zorder": 4,
}
_STYLES: dict[str, dict[str, Any]] = {
    **{kind: maps.LEGS[look_alike] for kind, look_alike in _LEGS.items()},
    "depot": maps.MARKS["depot"],
    "vehicle": maps.MARKS["vehicle"] | {"marker": "D", "markersize": 10},
    "broken down": maps.MARKS["vehicle"] | {"marker": "D", "markersize": 10, "markerfacecolor": look.GREY},
    "new order": _RING | {"marker": "o", "markeredgecolor": look.GREEN},
    "cancelled": _RING | {"marker": "x", "markersize": 9, "markeredgecolor": look.GREY},
    "dropped": _RING | {"marker": "X", "markeredgecolor": look.VERMILION},
}


def replan_figure(problem: TSP | Fleet, result: Replanned, ax: Axes | None = None) -> Figure:
    panel = maps.Panel(ax, (9.4, 6.4))
    ax = panel.ax
    drawn = _draw(ax, problem, result, captions=True)
    ax.set_title(f"{maps.short_label(problem.name, 40)}{_when(result, ' at ')}: {_lengths(problem, result)}")
    vehicles = [_entry(result, journey) for journey in result.after[:MAX_LISTED] if isinstance(problem, Fleet)]
    return panel.finish(_handles(drawn) + vehicles, loc="outside right upper", fontsize=8)


def day_figure(problem: Fleet, results: Sequence[Replanned]) -> Figure:
    """A panel for each revision, all of the same area."""
    figure, axes = look.new_grid(len(results), min(len(results), MAX_COLUMNS), panel=(3.6, 3.6))
    drawn = set()
    for ax, result in zip(axes, results, strict=True):
        drawn |= _draw(ax, problem, result, captions=False)
        ax.update_datalim(np.asarray(problem.coordinates))
        ax.set_title(
            f"{_when(result, 'At ')}: {maps.counted(len(result.added), 'new order')}\n{_lengths(problem, result)}"
        )
    figure.legend(handles=_handles(drawn), loc="outside lower center", ncols=len(drawn))
    return figure


def _when(result: Replanned, word: str) -> str:
    if result.at is None:
        return ""
    return word + (clock.text(result.at).removesuffix(":00") if result.plan.by_clock else f"{result.at:.5g}")


def _lengths(problem: TSP | Fleet, result: Replanned) -> str:
    after = maps.length_with_unit(result.cost, problem.metric, problem.source.get("unit"))
    return f"length {maps.length_text(result.history[0].cost)} → {after}"


def _handles(drawn: set[str]) -> list[Line2D]:
    return [Line2D([], [], label=kind, **_STYLES[kind]) for kind in _STYLES if kind in drawn]


def _colour(journey: Journey) -> str:
    return look.PALETTE[(journey.vehicle - 1) % (len(look.PALETTE) - 1)]  # not the yellow


def _entry(result: Replanned, journey: Journey) -> Line2D:
    """The lines tell what has changed, so a vehicle is known by the colour of its visiting numbers."""
    label = f"Vehicle {journey.vehicle}: {maps.counted(len(journey.served), 'stop')}"
    if result.plan.by_clock and not journey.broken:
        label += f", until {clock.text(round(journey.back)).removesuffix(':00')}"
    return Line2D([], [], label=label, marker="o", markersize=9, ls="none", mfc="none", mew=1.5, mec=_colour(journey))


def _draw(ax: Axes, problem: TSP | Fleet, result: Replanned, *, captions: bool) -> set[str]:
    """Returns the kinds of line and mark that it has drawn."""
    if problem.coordinates is None:
        raise InputError(f"{problem.name} cannot be drawn: it has distances but no coordinates")
    before, after = (
        [[call for call in journey.path(problem.returns) if call.position] for journey in journeys]
        for journeys in (result.before, result.after)
    )
    spots = {id_: tuple(row) for id_, row in zip(problem.ids, problem.coordinates.tolist(), strict=True)}
    named = [(call.id, call.position) for path in after + before for call in path]
    named += [(id_, spots[id_]) for id_ in result.dropped if id_ in spots]
    rows = {spot: row for row, spot in enumerate(dict.fromkeys(named))}
    names = dict(zip(problem.ids, problem.source.get("names", ()), strict=False))
    labels = np.array([str(names.get(id_) or id_) for id_, _ in rows], dtype=object)
    source = {"geographic": problem.source.get("geographic")}
    chart = TSP(problem.name, labels, np.array([position for _, position in rows]), problem.metric, source=source)
    points = maps.draw_stops(ax, chart)
    by_id = {id_: points[row] for (id_, _), row in reversed(rows.items())}

    def row(call: Call) -> int:
        return rows[call.id, call.position]

    formerly, now = (
        {
            (frozenset(map(row, leg)), j.vehicle)
            for j, path in zip(journeys, paths, strict=True)
            for leg in pairwise(path)
        }
        for journeys, paths in ((result.before, before), (result.after, after))
    )
    discarded = {leg for leg, _ in formerly} - {leg for leg, _ in now}
    shapes: dict[str, list[Any]] = {kind: [] for kind in _STYLES}
    shapes["discarded"] = [points[ends] for ends in sorted(map(sorted, discarded)) if len(ends) == 2]
    for journey, path in zip(result.after, after, strict=True):
        here, legs = None, list(pairwise(path))
        for turn, (a, b) in enumerate(legs):
            share = _share_driven(journey, a, b, result.at, last=turn == len(journey.calls) - 1)
            origin, end = points[row(a)], points[row(b)]
            middle = origin + share * (end - origin)
            if share > 0:
                shapes["driven"].append([origin, here := middle])
            if share < 1:
                shapes["kept" if (frozenset((row(a), row(b))), journey.vehicle) in formerly else "new"].append(
                    [middle, end]
                )
        shapes["depot"] += [points[row(call)] for call in path[:1]]
        if here is not None and (journey.broken or result.at is None or not journey.back <= result.at):
            shapes["broken down" if journey.broken else "vehicle"].append(here)
            ax.text(here[0], here[1], str(journey.vehicle), ha="center", va="center_baseline", fontsize=7, zorder=6)
    for kind, ids in (("new order", result.added), ("cancelled", result.cancelled), ("dropped", result.dropped)):
        shapes[kind] = [by_id[id_] for id_ in ids if id_ in by_id]
    for kind, found in shapes.items():
        if found and kind in _LEGS:
            ax.add_collection(LineCollection(found, label=kind, **_STYLES[kind]), autolim=False)
        elif found:
            ax.plot(*np.array(found).T, label=kind, **_STYLES[kind])
    if captions:
        routes = [
            ([row(call) for call in journey.served if call.position], _colour(journey)) for journey in result.after
        ]
        maps.draw_names(ax, chart, points, routes)
    return {kind for kind, found in shapes.items() if found}


def _share_driven(journey: Journey, origin: Call, end: Call, now: float | None, *, last: bool) -> float:
    if now is None:
        return float(not last and end.status in (DONE, NOT_SERVED))
    arrival = journey.back if last else end.arrival
    if origin.status == PLANNED or origin.departure > now:
        return 0.0
    return 1.0 if arrival <= now else (now - origin.departure) / (arrival - origin.departure)
