"""Make a problem of a sheet's stops: a tour, or with demands, times or several depots a fleet."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, PlanError
from dynadapt.formats.labels import place_of
from dynadapt.formats.numerals import number, without_unit
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets import ends
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.sheets import headers, marks
from dynadapt.toolkit.sheets.headers import WINDOW
from dynadapt.toolkit.sheets.options import Options
from dynadapt.toolkit.sheets.stops import Stops
from dynadapt.toolkit.sheets.timetable import ACTUAL, Timetable

ANYWHERE = "anywhere"
_AMOUNTS = ("demand", "collection")


@dataclass(frozen=True)
class Roads:
    """The tables given beside the sheet, in the order of its stops."""

    distances: np.ndarray | None = None
    minutes: np.ndarray | None = None
    unit: str | None = None  # of the distances
    whole: Mapping[str, Any] = field(default_factory=dict)  # labels and matrix, of a table with further places


def problem_of(stops: Stops, name: str, roads: Roads, options: Options) -> TSP | Fleet:
    cells, origin = stops.cells, stops.cells.table.origin
    places, amounts = _places(stops, name, roads), [role for role in _AMOUNTS if role in cells.roles]
    if options.capacity is not None and not amounts:
        rivals = " or ".join(repr(title) for title in cells.header.cells if headers.names_goods(title))
        choice = (
            f"choose {rivals} with --columns demand=HEADER"
            if rivals
            else "or name another column with --columns demand=HEADER"
        )
        raise InputError(f"{origin}: a capacity needs a column called demand ({choice})")
    for role in amounts if options.capacity is None else ():
        if any(cells.of(role)):
            note(f"{origin}: the column {cells.title(role)!r} has no effect unless capacity is set")
    windowed = any(role in cells.roles for role in WINDOW)
    scheduled = roads.minutes is not None and (roads.distances is not None or "service" in cells.roles)
    is_fleet = windowed or scheduled or stops.depots > 1 or any((options.capacity, options.vehicles, options.speed))
    used = [*amounts * (options.capacity is not None), *(WINDOW + ("service",)) * is_fleet, "done", *ACTUAL]
    titles = {role: cells.title(role) for role in used if role in cells.roles}
    decimal = options.decimal or cells.decimal("x", "y", *titles)
    timetable = Timetable(cells, decimal, options.in_minutes)
    source = {**places.source, **timetable.facts(stops.ids), **_progress(stops, timetable)}
    source["options"] = options.recorded()
    source["unlimited"] = options.vehicles is None and options.capacity is not None  # as many vehicles as it takes
    places = replace(places, source={**source, "columns": source["columns"] | titles})
    if not is_fleet:
        if "service" in cells.roles:
            note(f"{origin}: the column {cells.title('service')!r} has no effect without time windows or speed")
        return ending_at(options.end, places, origin)
    if windowed and not options.in_minutes and (timetable.by_clock or stops.geographic or roads.unit):
        if options.plan and options.plan.fault:
            raise PlanError(
                f"{options.plan.path}: {options.plan.fault}. Give the plan as solve or replan wrote it, or give the "
                "options with which it was made, such as --speed and --capacity"
            )
        unit = "km/h" if stops.geographic or roads.unit or stops.coordinates is None else "units of x and y an hour"
        roles = [role for role in WINDOW if role in cells.roles]
        raise InputError(
            f"{origin}: the time windows in {' and '.join(repr(cells.title(role)) for role in roles)} need speed, "
            f"in {unit}; to ignore them, set columns {' and '.join(f'{role}=' for role in roles)}. "
            "A table of travel times, given as times, can take the place of speed"
        )
    end = _end(options.end, places, origin)
    demands, collections = (_amounts(role, stops, decimal, options, end) for role in _AMOUNTS)
    if demands.any() and "collection" not in cells.roles and (pickups := marks.collected(cells)):
        collections[pickups], demands[pickups] = demands[pickups], 0
        note(f"{cells.where(pickups[0])}: the amounts of {len(pickups)} row(s) marked as pickups are to be collected")
    fleet = Fleet.from_tsp(
        places,
        demands=demands,
        collections=collections,
        capacity=options.capacity,
        vehicles=options.vehicles or (1 if options.capacity is None else None),
        windows=timetable.windows(),
        service_times=timetable.service_times(),
        depots=list(range(stops.depots)),
        speed=_speed(stops, roads, options),
        times=roads.minutes,
    )
    return ending_at(options.end, fleet, origin)


def ending_at(end: object, problem: TSP | Fleet, where: object) -> TSP | Fleet:
    """The problem whose routes end anywhere, or at the stop called `end`."""
    last = _end(end, problem, where)
    if isinstance(problem, TSP):
        return problem.open_ended(None if isinstance(last, str) else last) if last else problem
    if last is None:
        return problem
    return ends.ending_anywhere(problem) if isinstance(last, str) else ends.ending_at(problem, last)


def _end(end: object, places: TSP | Fleet, where: object) -> int | str | None:
    if end is None or str(end).strip().casefold() == ANYWHERE:
        return None if end is None else ANYWHERE
    return place_of("end", end, where, places.ids.tolist(), places.source.get("names", ()))


def _places(stops: Stops, name: str, roads: Roads) -> TSP:
    """Without distances, what is to be short is the time on the road."""
    matrix = roads.minutes if roads.distances is None else roads.distances
    if matrix is None:
        assert stops.coordinates is not None
        metric = "GREAT_CIRCLE" if stops.geographic else "EUCLIDEAN"
        places = TSP.from_coordinates(stops.coordinates, metric=metric, name=name, ids=stops.ids)
        return replace(places, source=stops.source)
    if stops.coordinates is not None:
        stops.coordinates.flags.writeable = False
    source = {**stops.source, "unit": "min" if roads.distances is None else roads.unit, "roads": roads.whole}
    return replace(TSP.from_matrix(matrix, name=name, ids=stops.ids), coordinates=stops.coordinates, source=source)


def _speed(stops: Stops, roads: Roads, options: Options) -> float:
    """In the unit of the distances, a minute."""
    if options.speed is None:
        return 1.0
    if roads.distances is not None and not roads.unit and "x" not in stops.cells.roles:
        raise InputError("speed is in km/h, so the unit of the distances must be stated: --distance-unit m, km or mi")
    return options.speed / 60 / headers.KILOMETRES_IN[roads.unit or "km"]


def _amounts(role: str, stops: Stops, decimal: str, options: Options, end: object) -> np.ndarray:
    cells = stops.cells
    if options.capacity is None or role not in cells.roles:
        return np.zeros(len(cells.rows))
    either = all(other in cells.roles for other in _AMOUNTS)  # a stop then needs only one of them
    written = [
        "0" if not cell.strip("-–") and (either or row < stops.depots or row == end) else cell
        for row, cell in enumerate(without_unit(cells.of(role))[0])
    ]
    values = np.array([number(cell, decimal) for cell in written])
    for row in np.flatnonzero(values < 0)[:1]:
        hint = "; goods to be picked up go in a column called collection" * (role == "demand")
        raise InputError(f"{cells.where(row)}: the {role} is {written[row]}, but must not be negative{hint}")
    cells.require_amounts(role, values, written)
    for row in np.flatnonzero(values[: stops.depots])[:1]:
        raise InputError(f"{cells.where(row)}: the depot has a {role} of {written[row]}; clear it, or set depot")
    for row in np.flatnonzero((values > options.capacity) & (not options.drop))[:1]:
        raise InputError(f"{cells.where(row)}: the {role} {written[row]} is above the capacity {options.capacity:g}")
    return values


def _progress(stops: Stops, timetable: Timetable) -> dict[str, Any]:
    """What has really happened so far, by id, for re-planning. A stop with a time of finishing is done."""
    found = {role: timetable.actual(role, stops.ids) for role in ACTUAL if role in stops.cells.roles}
    if stops.cells.roles.keys() & {"done", "done_at"}:
        return {**found, "done": dict.fromkeys(found.get("done_at", ()), True) | marks.done(stops.cells, stops.ids)}
    return found
