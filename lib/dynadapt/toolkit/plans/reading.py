"""Read a plan back from a sheet: its rows from top to bottom, matched with the problem's places by id."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise, zip_longest
from typing import Any, NamedTuple

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import PlanError
from dynadapt.formats import spoilt
from dynadapt.formats.labels import folded, loosely
from dynadapt.formats.numerals import number
from dynadapt.formats.output import inert
from dynadapt.formats.tables import Row, Table
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.facts import Vehicle
from dynadapt.toolkit.fleets.plan import FleetPlan, Route, route_faults, timetable
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.itineraries import _own_columns, _unused, as_read
from dynadapt.toolkit.plans.record import TITLE, plain_title
from dynadapt.toolkit.sheets import clock, contents, headers
from dynadapt.toolkit.sheets.contents import looks_cancelled

HALF_A_SECOND = 1 / 120  # in minutes: by so much a clock time may have been rounded


class Visit(NamedTuple):
    line: int
    place: int
    vehicle: str
    order: str
    departure: str


def read(tables: list[Table], problem: TSP | Fleet) -> Any:
    table, visits = _visits(tables, problem)
    if isinstance(problem, Fleet):
        return _fleet_plan(table, visits, problem)
    _note_disorder(table, visits)
    if len(visits) > 1 and visits[0].place == visits[-1].place:
        visits = visits[:-1]
    _require_each_once(table, visits, problem, range(problem.n))
    plan = np.array([visit.place for visit in visits])
    return np.roll(plan, -int(plan.argmin()))


def place_finder(problem: TSP | Fleet, table: Table, title: str) -> Callable[[str], int | None]:
    """From a cell under `title` to its place: as we wrote it, or else as a spreadsheet may have saved it again."""
    header, cells, column = _own_columns(problem)
    titles = [_title(each) for each in header]
    if titles[column] != _title(title) and _title(title) in titles:  # the plan is older than the sheet's id column
        column = titles.index(_title(title))
    labels = [str(row[column]) for row in cells]
    plain, marked = ([as_read(spell(label)) for label in labels] for spell in (str, inert))

    first, second, loose = map(
        _where, [*((marked, plain) if table.delimiter else (plain, marked)), map(loosely, plain)]
    )

    def find(cell: str) -> int | None:
        cell = as_read(cell)
        return first.get(cell, second.get(cell, loose.get(loosely(cell))))

    return find


def _where(keys: Any) -> dict[Hashable, int]:
    """The position of each key that occurs just once."""
    counts = Counter(keys := list(keys))
    return {key: place for place, key in enumerate(keys) if counts[key] == 1}


def _visits(tables: list[Table], problem: TSP | Fleet) -> tuple[Table, list[Visit]]:
    header, cells, column = _own_columns(problem)
    table, top, at = _id_column(tables, header, column)
    titles, find = [_title(cell) for cell in top.cells], place_finder(problem, table, top.cells[at])

    def ours(name: str) -> int | None:
        found = [titles.index(title) for title in (_unused(name, header), name) if title in titles]
        return next((index for index in found if index != at), None)

    def cell(row: Row, index: int | None) -> str:
        return row.cells[index] if index is not None and index < len(row.cells) else ""

    others, visits = [ours(name) for name in ("vehicle", "order", "departure")], []
    for row in table.rows():
        if row.line > top.line and row.cells != top.cells:
            if (place := find(label := cell(row, at))) is None:
                cause = f"the problem has no stop {label!r}" if label else f"the {top.cells[at]!r} is missing"
                raise PlanError(f"{table.where(row.line)}: {cause}{spoilt.hint(label)}")
            visits.append(Visit(row.line, place, *(cell(row, index) for index in others)))
            note_cancellation(table, top, row, cells[place])
    return table, visits


def note_cancellation(table: Table, top: Row, row: Row, own: Sequence[Any]) -> bool:
    """Of one that was typed into the plan, and is not among the stop's `own` cells. The next plan would lose it."""
    typed = [
        cell
        for title, cell in zip_longest(top.cells, row.cells, fillvalue="")
        if cell and cell not in own and plain_title(title) not in (TITLE, "undelivered")
        if looks_cancelled(cell) or (looks_cancelled(title) and cell.casefold() not in contents.NO)
    ]
    for cell in typed[:1]:
        note(f"{table.where(row.line)}: {cell[:40]!r} cancels nothing in a plan; cancel the stop in the sheet of stops")
    return bool(typed)


def _title(cell: str) -> str:
    return folded(as_read(cell).lstrip("'"))


def _id_column(tables: list[Table], header: list[str], column: int) -> tuple[Table, Row, int]:
    wanted = _title(header[column])
    namesakes = [_title(cell) for cell in header[:column]].count(wanted)
    for table in tables:
        for top in table.head:
            if found := [at for at, cell in enumerate(top.cells) if _title(cell) == wanted]:
                return table, top, found[min(namesakes, len(found) - 1)]
    for table in tables:
        for top in table.head:
            if (at := _earlier_id_column(table, top, header)) is not None:
                return table, top, at
    raise PlanError(
        f"{tables[0].origin}: this plan is damaged, or it is not a plan. Give the file that solve or replan wrote, or "
        f"a sheet with the column {header[column]!r}"
    )


def _earlier_id_column(table: Table, top: Row, header: list[str]) -> int | None:
    """The column that told the stops apart when the plan was made, if the sheet has gained its id column since."""
    titles = [plain_title(cell) for cell in top.cells]
    if "order" not in titles and "vehicle" not in titles:
        return None
    rows = [row.cells for row in table.rows() if row.line > top.line]
    shared = set(map(_title, header))
    choices = []
    for at, title in enumerate(top.cells):
        labels = ["".join(cells[at : at + 1]) for cells in rows]
        signs = [
            headers.spelling_rank(title, "id") is not None,
            headers.spelling_rank(title, "name") is not None,
            headers.order_number_rank(title) not in (None, headers.BARE),
            _title(title) in shared and all(labels) and contents.Contents.of(labels).kind == "text",
        ]
        if any(signs) and all(labels):
            choices.append((len(set(labels)), signs, -at))
    return -max(choices)[2] if choices else None


def _note_disorder(table: Table, visits: list[Visit]) -> None:
    for before, visit in pairwise(visits):
        if visit.place != visits[0].place and number(visit.order) < number(before.order):
            note(
                f"{table.where(visit.line)}: the rows are not in their numbered order, and are read from top to bottom"
            )
            return


def _require_each_once(table: Table, visits: list[Visit], problem: TSP | Fleet, required: Any) -> None:
    seen: dict[int, int] = {}
    for visit in visits:
        if seen.setdefault(visit.place, visit.line) != visit.line:
            first = table.where(seen[visit.place]).rpartition(", ")[2]
            name = str(problem.ids[visit.place])
            raise PlanError(f"{table.where(visit.line)}: stop {name!r} is visited twice, first on {first}")
    if missing := [stop for stop in required if stop not in seen]:
        count, name = len(required), str(problem.ids[missing[0]])
        raise PlanError(
            f"{table.origin}: the plan has {count - len(missing)} of the {count} stops: stop {name!r} is missing"
        )


def _fleet_plan(table: Table, visits: list[Visit], problem: Fleet) -> FleetPlan:
    stops = set(problem.stops)
    required = sorted(stops.difference(problem.optional))
    _require_each_once(table, [visit for visit in visits if visit.place in stops], problem, required)
    journeys = {name: rows for name, rows in _by_vehicle(visits, stops).items() if any(v.place in stops for v in rows)}
    for rows in journeys.values():
        _note_disorder(table, rows)
        for visit in rows[1:-1]:
            if visit.place not in stops:
                name = problem.ids[visit.place]
                raise PlanError(f"{table.where(visit.line)}: a vehicle makes one trip, and cannot call at {name} on it")
    routes: list[Route] = [()] * len(problem.vehicles)
    not_before = [0.0] * len(routes)
    for rows, k in zip(journeys.values(), _drivers(table, journeys, problem), strict=True):
        routes[k] = tuple(visit.place for visit in rows if visit.place in stops)
        if rows[0].place not in stops and rows[0].departure:
            not_before[k] = _held_until(table, rows[0], problem, problem.vehicles[k], routes[k])
    return problem.check(FleetPlan(tuple(routes), tuple(not_before)))


def _by_vehicle(visits: list[Visit], stops: set[int]) -> dict[str, list[Visit]]:
    """A blank vehicle is the one above. With no vehicles at all, each depot row begins a route."""
    journeys: dict[str, list[Visit]] = defaultdict(list)
    name, named = "1", any(visit.vehicle for visit in visits)
    for visit in visits:
        if named:
            name = re.sub(r"^(\d+)[.,]0+$", r"\1", visit.vehicle) or name
        elif visit.place not in stops:
            name = str(len(journeys) + 1)
        journeys[name].append(visit)
    return journeys


def _drivers(table: Table, journeys: dict[str, list[Visit]], problem: Fleet) -> list[int]:
    """A vehicle for each route. The sheet numbers only those that drive, so go by the depot and by what fits."""
    from scipy.optimize import linear_sum_assignment

    if len(journeys) > len(problem.vehicles):
        counts = f"{len(journeys)} routes, and {problem.name} has {len(problem.vehicles)} vehicle(s)"
        raise PlanError(f"{table.origin}: the plan has {counts}")
    kinds = defaultdict(list)
    for k, vehicle in enumerate(problem.vehicles):
        kinds[vehicle].append(k)
    stops, count = set(problem.stops), len(journeys)
    elsewhere, faulty = 4.0 * (count + 1) ** 2, 2.0 * (count + 1)
    misfits = np.tile(np.arange(len(problem.vehicles)) / len(problem.vehicles) / (count + 1) + 1, (count, 1))
    for misfit, (name, rows) in zip(misfits, journeys.items(), strict=True):
        route = tuple(visit.place for visit in rows if visit.place in stops)
        if name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(misfit):
            misfit[int(name) - 1] -= 1
        for kind, members in kinds.items():
            if rows[0].place not in stops and rows[0].place != kind.start:
                misfit[members] += elsewhere
            elif len(kinds) > 1 and any(route_faults(problem, kind, route)):
                misfit[members] += faulty
    chosen = linear_sum_assignment(misfits)[1].tolist()
    for misfit, rows, k in zip(misfits, journeys.values(), chosen, strict=True):
        if misfit[k] >= elsewhere:
            raise PlanError(
                f"{table.where(rows[0].line)}: no vehicle is left that starts at {problem.ids[rows[0].place]}"
            )
    return chosen


def _held_until(table: Table, start: Visit, problem: Fleet, vehicle: Vehicle, route: Route) -> float:
    """The written departure, if replanning made it later than the route's own. Else 0."""
    by_clock = ":" in start.departure
    written = clock.minutes(start.departure) if by_clock else number(start.departure.replace(",", "."))
    where = f"{table.where(start.line)}: the departure {start.departure!r}"
    if not math.isfinite(written) or (problem.source.get("clock") and not by_clock):
        note(f"{where} is not a time, and has no effect")
        return 0.0
    rounding = 1.01 * HALF_A_SECOND if by_clock else 1e-9 + 1e-14 * written
    if written <= timetable(problem, vehicle, route).departures[0] + rounding:
        return 0.0
    for time in (written, written - rounding):
        if not any(route_faults(problem, vehicle, route, time)):
            return time
    if any(route_faults(problem, vehicle, route)):
        return written
    note(f"{where} is too late for this route, which leaves earlier")
    return 0.0
