"""A plan as a sheet: a row for each stop in visiting order, with the user's own columns between ours."""

import csv
import io
import json
import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.formats.numerals import Stored, number, plain
from dynadapt.formats.output import inert
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.identity import order_number, order_title
from dynadapt.toolkit.plans.journeys import BROKEN, DONE, NOT_SERVED, Call, DayPlan, call_at, day_plan, leg_unit
from dynadapt.toolkit.plans.record import TITLE, Record
from dynadapt.toolkit.sheets import clock

_UNWRITABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # in XML


@dataclass(frozen=True)
class Itinerary:
    header: list[str]
    rows: list[list[Any]]
    positions: list[Any]  # of each row, where known


def paths_of(problem: TSP | Fleet, plan: Any) -> list[list[int]]:
    """The places along each route, from its start to wherever it ends."""
    plan = problem.check(plan)
    if isinstance(problem, Fleet):
        closed = [list(trip.places) for trip in problem.trips(plan).values()]
    else:
        closed = [[*plan.tolist(), 0]]
    return closed if problem.returns else [path[:-1] for path in closed]


def routes_of(problem: TSP | Fleet, plan: Any) -> list[list[int]]:
    """As `paths_of`, but without the return to a route's own start."""
    return [path[:-1] if len(path) > 1 and path[-1] == path[0] else path for path in paths_of(problem, plan)]


def itinerary(problem: TSP | Fleet, plan: Any, *, typed: bool = False) -> Itinerary:
    """With `typed`, the user's coordinates, demands and whatever a workbook held as a number are numbers again."""
    header, own, key = _own_columns(problem, typed)
    before: dict[str, list[Any]]
    if isinstance(problem, Fleet):
        plan = plan if isinstance(plan, DayPlan) else day_plan(problem, plan)
        calls, before, after = _schedule(problem, plan)
        cells = [_cells_of(call, problem, header, own, key) for call in calls]
        positions = [call.position for call in calls]
    else:
        (places,) = routes_of(problem, plan)
        before = {"order": list(range(problem.n))}
        after = {leg_title(problem): [_figure(leg) for leg in problem.legs(np.array(places), np.roll(places, -1))]}
        cells = [own[place] for place in places]
        positions = [None] * problem.n if problem.coordinates is None else problem.coordinates[places].tolist()
    record = _record(problem, plan, header, after)
    if record != Record() or TITLE in header:
        if isinstance(problem, Fleet):
            record = replace(record, rows=len(cells))
        after[TITLE] = [record.text(), *[""] * (len(cells) - 1)]
    for row in cells if typed else ():
        if isinstance(row[key], int | float) and float(f"{row[key]:.15g}") != row[key]:
            row[key] = str(row[key])  # a spreadsheet keeps 15 digits of a number
    first, last = ([_unused(name, header) for name in ours] for ours in (before, after))
    rows = [
        [*(column[k] for column in before.values()), *row, *(column[k] for column in after.values())]
        for k, row in enumerate(cells)
    ]
    return Itinerary([*first, *header, *last], rows, positions)


def leg_title(problem: TSP | Fleet) -> str:
    return f"{leg_unit(problem)}_to_next"


def _record(problem: TSP | Fleet, plan: Any, header: list[str], ours: Collection[str]) -> Record:
    if not isinstance(plan, DayPlan) or isinstance(problem, TSP):
        return Record.of(problem)
    needs = [name for name in ("status", "undelivered") if name in ours]
    calls = [call for journey in plan.journeys for call in journey.calls]
    if any(order_number(call.cells, problem) for call in calls):
        needs += filter(None, [order_title(tuple(header))])
    last = float(math.floor(max(call.departure for call in calls))) if plan.by_clock and calls else None
    return replace(plan.record or Record.of(problem), needs=tuple(needs), last_time=last, rows=None)


def _schedule(problem: Fleet, plan: DayPlan) -> tuple[list[Call], dict[str, list[Any]], dict[str, list[Any]]]:
    """The call of each row, and our columns before and after the user's."""

    def time(value: float) -> Any:
        if not value > -math.inf:
            return ""
        value = round(value, 9)
        return clock.text(value) if plan.by_clock and math.isfinite(value) else _figure(value)

    calls: list[Call] = []
    before: dict[str, list[Any]] = {"vehicle": [], "order": []}
    titles = ["arrival", "service_start", "departure", "load", leg_title(problem), "return"]
    titles += ["status", "replanned_at"] * (plan.revised_at is not None)
    titles += ["undelivered"] * any(journey.undelivered for journey in plan.journeys)
    after: dict[str, list[Any]] = {title: [] for title in titles}
    for journey in plan.journeys:
        carried = [*journey.loads, 0.0]
        for order, call in enumerate([*journey.calls, *filter(None, [journey.end])]):
            calls.append(call)
            row = [journey.vehicle, order, *map(time, (call.arrival, call.service, call.departure))]
            row += _figure(round(carried[order], 9)), _figure(call.onward), time(journey.back)
            if plan.revised_at is not None:
                kept = json.dumps(journey.undelivered, ensure_ascii=False, default=str)
                row += BROKEN if journey.broken and not order else call.status, time(plan.revised_at)
                row.append(kept if journey.undelivered and not order else "")
            for column, value in zip([*before.values(), *after.values()], row, strict=False):
                column.append(value)
    return calls, before, after


def _cells_of(call: Call, problem: Fleet, header: list[str], own: list[list[Any]], key: int) -> list[Any]:
    """From the sheet; but for a place that it no longer has, as the earlier plan had them."""
    if call.place is not None and (call.status != NOT_SERVED or call.position == call_at(problem, call.place).position):
        changed = call.status == DONE and call.goods != problem.demands[call.place]
        title = problem.source.get("columns", {}).get("demand") if changed else None  # what was delivered stands
        return [
            call.cells.get(name, cell) if name == title else cell
            for name, cell in zip(header, own[call.place], strict=False)
        ]
    known = call.cells or dict(zip(header[key + 1 :], call.position or (), strict=False))
    label = (order_number(known, problem) and known.get(header[key])) or call.id  # its number tells it from a namesake
    return [label if column == key else known.get(title, "") for column, title in enumerate(header)]


def _figure(value: float) -> int | float | str:
    """Neither a workbook nor JSON has a number for a leg that cannot be driven."""
    return plain(value) if math.isfinite(value) else "inf"


def _own_columns(problem: TSP | Fleet, typed: bool = False) -> tuple[list[str], list[list[Any]], int]:
    """The user's header, each place's cells, and which column tells the places apart."""
    source, ids = problem.source, problem.ids.tolist()
    if "rows" in source:
        header, column, rows = source["header"], source["id_column"], list(source["rows"])
        if typed:
            rows = [_typed(row, id_, source) for id_, row in zip(ids, rows, strict=False)]
        for id_ in ids[len(rows) :]:  # a place that the sheet does not have, such as the end beside a stop
            rows.append([id_ if at == column else "" for at in range(len(header))])
        if column is None:
            header, column = [_unused("id", header), *header], 0
            rows = [[id_, *row] for id_, row in zip(ids, rows, strict=True)]
        return header, rows, column
    xy = np.empty((len(ids), 0)) if problem.coordinates is None else problem.coordinates
    axes = ["latitude", "longitude"] if problem.metric == "GREAT_CIRCLE" else list("xyz"[: xy.shape[1]])
    rows = [[id_, *map(plain, row)] for id_, row in zip(ids, xy.tolist(), strict=True)]
    if all(len({as_read(spell(id_)) for id_ in ids} - {""}) == len(ids) for spell in (str, inert)):
        return ["id", *axes], rows, 0
    return ["place", "id", *axes], [[place, *row] for place, row in enumerate(rows)], 0  # such as 1 beside "1"


def as_read(text: str) -> str:
    """What is left of a cell once it has been written and read."""
    text = _UNWRITABLE.sub(" ", re.sub("\r+\n?", "\n", text))
    return unicodedata.normalize("NFC", text).strip()


def _typed(row: list[str], id_: Any, source: Mapping[str, Any]) -> list[Any]:
    cells: list[Any] = list(row)
    for column, cell in enumerate(row):
        if column == source["id_column"]:
            cells[column] = id_
        elif isinstance(cell, Stored) or column in source["number_columns"]:
            value = number(cell, source["decimal"])
            cells[column] = plain(value) if math.isfinite(value) else cell
    return cells


def _unused(name: str, header: list[str]) -> str:
    taken = {cell.casefold() for cell in header}
    while name in taken:
        name = f"route_{name}"
    return name


def csv_text(problem: TSP | Fleet, plan: Any) -> str:
    """With semicolons and decimal commas if the stops came that way, so that the user's spreadsheet opens it."""
    sheet, comma = itinerary(problem, plan), problem.source.get("decimal") == ","
    semicolons = comma or problem.source.get("delimiter") == ";"
    out = io.StringIO()
    csv.writer(out, delimiter=";" if semicolons else ",").writerows(
        [str(cell).replace(".", ",") if comma and isinstance(cell, float) else inert(cell) for cell in row]
        for row in [sheet.header, *sheet.rows]
    )
    text = re.sub("[\0\ud800-\udfff]", " ", out.getvalue())
    return text if text.isascii() else f"\ufeff{text}"  # without the mark, Excel takes UTF-8 for a local code page


def workbook_bytes(problem: TSP | Fleet, plan: Any) -> bytes:
    import openpyxl
    from openpyxl.cell.cell import WriteOnlyCell

    sheet = itinerary(problem, plan, typed=True)
    book = openpyxl.Workbook(write_only=True)
    page = book.create_sheet("route")

    def typed(value: Any) -> Any:
        if value == "":
            return None
        if isinstance(value, int | float):
            return value
        cell = WriteOnlyCell(page, _UNWRITABLE.sub(" ", str(value)))
        cell.data_type = "s"  # or openpyxl would store =1+1 as a formula
        return cell

    for row in [sheet.header, *sheet.rows]:
        page.append([typed(value) for value in row])
    book.save(out := io.BytesIO())
    return out.getvalue()
