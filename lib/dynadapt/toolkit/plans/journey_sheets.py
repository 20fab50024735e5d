"""Read a plan's sheet with all that it records, also the rows whose stops the problem no longer has."""

import json
import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dynadapt.core.tsp import TSP
from dynadapt.errors import PlanError
from dynadapt.formats import spoilt
from dynadapt.formats.labels import as_ids
from dynadapt.formats.limits import MAX_PLACES
from dynadapt.formats.numerals import number
from dynadapt.formats.tables import Row, Table
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans import identity, record
from dynadapt.toolkit.plans.itineraries import _own_columns, _unused
from dynadapt.toolkit.plans.journeys import (
    BROKEN,
    DONE,
    NOT_SERVED,
    PLANNED,
    UNDER_WAY,
    Call,
    DayPlan,
    Journey,
    PlanFile,
    matched,
)
from dynadapt.toolkit.plans.reading import HALF_A_SECOND, _id_column, _title, note_cancellation, place_finder
from dynadapt.toolkit.plans.relabelling import relabelled
from dynadapt.toolkit.sheets import clock, contents, headers

_TIMES = ("arrival", "service_start", "departure")
_LATER = (*_TIMES, "load", "return", "status", "replanned_at", "undelivered", record.TITLE)
_LEAVE_IT = "make changes in the sheet of stops, and leave the plan as it was written"
_AXES = ("latitude", "longitude", "x", "y", "z")
_DAYS_ON = re.compile(r"(?:1899-12-31|1900-01-(\d\d))[ T](.+)")  # 25:00, once a spreadsheet has made a date of it


def read(tables: list[Table], problem: TSP | Fleet) -> DayPlan:
    sheet = _Sheet(tables, problem)
    by_vehicle: dict[int, list[Row]] = defaultdict(list)
    vehicle = 1
    for row in sheet.rows:
        by_vehicle[vehicle := sheet.vehicle(row, vehicle)].append(row)
    groups = {vehicle: sheet.in_turn(vehicle, rows) for vehicle, rows in sorted(by_vehicle.items())}
    listed = DayPlan((), journeys=tuple(map(sheet.journey, groups, groups.values())), record=sheet.record)
    plan = matched(relabelled(listed, problem), problem)
    lasts = Counter(journey.calls[-1].id for journey in plan.journeys if journey.calls[-1].onward == 0)
    journeys = tuple(sheet.finished(journey, groups[journey.vehicle], lasts) for journey in plan.journeys)
    sheet.require_clock(journeys)
    # A spreadsheet may show, and then save, no seconds.
    seconds = any(sheet.cell(row, "departure").count(":") > 1 for row in sheet.rows)
    rounding = (1.01 * HALF_A_SECOND if seconds else 1.0) if sheet.by_clock else 1e-8
    facts: dict[str, Any] = {"revised_at": sheet.revised_at, "by_clock": sheet.by_clock, "unit": sheet.unit}
    lost_record = sheet.record is None and record.TITLE in sheet.columns
    file = PlanFile(sheet.table.origin, len(sheet.rows), sheet.timed, lost_record)
    return replace(plan, journeys=journeys, rounding=rounding, file=file, **facts)


class _Sheet:
    def __init__(self, tables: list[Table], problem: TSP | Fleet) -> None:
        self.problem = problem
        self.header, self.cells, self.own_key = _own_columns(problem)
        self.table, self.top, self.key = _id_column(tables, self.header, self.own_key)
        self.titles = [_title(cell) for cell in self.top.cells]
        self.find = place_finder(problem, self.table, self.top.cells[self.key])
        self.rows = [row for row in self.table.rows() if row.line > self.top.line and row.cells != self.top.cells]
        if not self.rows:
            raise PlanError(f"{self.table.origin}: the plan has no rows")
        self.record, _ = record.read([self.table])
        self.columns = self._our_columns()
        leg = self.columns.get("leg")
        self.unit = None if leg is None else record.plain_title(self.titles[leg]).removesuffix("_to_next")
        self._require_whole()
        self._require_columns()
        self.timed = all(name in self.columns for name in (*_TIMES, "load"))
        self.by_clock = self.timed and any(":" in self.cell(row, "departure") for row in self.rows)
        roles = problem.source.get("columns") or {title: title for title in self.header}
        self.axes = [roles[role] for role in _AXES if role in roles and problem.coordinates is not None]
        self.demand = roles.get("demand")
        self.sheet_titles = self._as_in_the_sheet(roles)
        self.positions = {
            tuple(str(cells[self.header.index(axis)]) for axis in self.axes): place
            for place, cells in enumerate(self.cells)
        }
        self.repeats = Counter(cell for row in self.rows for cell in row.cells[self.key : self.key + 1])
        first = self.rows[0]
        self.revised_at = self.time(first, "replanned_at") if self.cell(first, "replanned_at") else None
        self.depots = set(range(len(problem.ids))).difference(problem.stops) if isinstance(problem, Fleet) else {0}
        self.lines: dict[str, int] = {}

    def _our_columns(self) -> dict[str, int]:
        """Ours stand first and last. One has a longer title if the user's sheet had the plain one at the time."""
        plain = list(map(record.plain_title, self.titles))
        legs = [column for column, title in enumerate(plain) if title.endswith("_to_next")]
        found = {"leg": legs[-1]} if legs else {}
        services = [column - 1 for column, title in enumerate(plain) if title == "service_start"]
        if plain[:2] == ["vehicle", "order"]:
            found |= {"vehicle": 0, "order": 1}
            for start in (services or legs)[-1:]:
                found |= {name: plain.index(name, start) for name in _LATER if name in plain[start:]}
        for name in ("vehicle", "order", *_LATER):  # the columns may have been moved
            if name not in found and (title := _unused(name, self.header)) in self.titles:
                found[name] = self.titles.index(title)
        return {name: column for name, column in found.items() if column != self.key}

    def _as_in_the_sheet(self, roles: Mapping[str, str]) -> list[str]:
        """The plan's titles as the sheet spells them, since a header may have been retyped in either file."""
        spellings = {_title(title): title for title in self.header}
        titles = [title if title in self.header else spellings.get(_title(title), title) for title in self.top.cells]
        for role in (role for role in _AXES if role in roles and roles[role] not in titles):
            titles = [roles[role] if headers.spelling_rank(title, role) == 0 else title for title in titles]
        return titles

    def _require_whole(self) -> None:
        last = self.rows[-1]
        if "service_start" in self.columns and len(last.cells) <= self.columns.get("load", -1):
            raise self.error(last, "the plan ends in the middle of this row; is the file cut short?")

    def _require_columns(self) -> None:
        """A plan that was typed by hand has no times to lose. One of ours must have kept what cannot be worked out."""
        needs = list(self.record.needs) if self.record else []
        signs = self.columns.keys() & {"leg", "service_start", "load", "return", "replanned_at"}
        if len(signs) > 1 or signs & {"service_start", "replanned_at"} or (self.record and self.record.last_time):
            needs += ["vehicle", *_TIMES, "load"]
        stranded = "return" in self.columns and any(
            not self.cell(row, "return") for row in self.rows if len(signs) > 1 and self.cell(row, "order") == "0"
        )
        needs += ["status"] * ("replanned_at" in self.columns or stranded)
        for name in needs:
            if name not in self.columns and (name in _LATER or _title(name) not in self.titles):
                raise PlanError(f"{self.table.origin}: the plan has lost its column {name!r}; {_LEAVE_IT}")

    def require_clock(self, journeys: tuple[Journey, ...]) -> None:
        """A spreadsheet may save a time as a part of a day, and 25:00 as 1:00."""
        if self.record and (last := self.record.last_time):
            read = max(call.departure for journey in journeys for call in journey.calls)
            if not self.by_clock or read < clock.DAY <= last:
                raise PlanError(
                    f"{self.table.origin}: the column 'departure' went up to {clock.text(last)[:-3]} when the plan was "
                    "written, but a spreadsheet seems to have changed these times. Give them the format [h]:mm:ss, or "
                    "use the plan as it was written"
                )

    def cell(self, row: Row, name: str) -> str:
        column = self.columns.get(name, len(row.cells))
        return row.cells[column] if column < len(row.cells) else ""

    def error(self, row: Row, cause: str) -> PlanError:
        return PlanError(f"{self.table.where(row.line)}: {cause}")

    def figure(self, row: Row, name: str) -> float:
        if name not in self.columns:
            return math.nan
        cell = self.cell(row, name)
        value = math.inf if cell == "inf" else _number(cell)
        if not value >= 0:
            title = self.top.cells[self.columns[name]]
            raise self.error(row, f"the {title} is {cell[:40]!r}, but must be a number that is 0 or more")
        return value

    def time(self, row: Row, name: str) -> float:
        if not self.timed or not self.by_clock:
            return self.figure(row, name) if self.timed else math.nan
        cell = self.cell(row, name)
        dated = _DAYS_ON.fullmatch(cell)
        value = 24 * 60 * int(dated[1] or 0) + clock.minutes(dated[2]) if dated else clock.minutes(cell)
        if math.isnan(value):
            raise self.error(row, f"the {name} is {cell[:40]!r}, which is not a time such as 11:30:00")
        return value

    def vehicle(self, row: Row, above: int) -> int:
        if not (cell := self.cell(row, "vehicle")):
            return above
        if not (1 <= (value := _number(cell)) <= MAX_PLACES and value.is_integer()):
            raise self.error(row, f"the vehicle is {cell[:40]!r}; vehicles are numbered from 1")
        return int(value)

    def in_turn(self, vehicle: int, rows: list[Row]) -> list[Row]:
        """The sheet may have been sorted."""
        if any(math.isnan(_number(self.cell(row, "order"))) for row in rows):
            return rows
        ordered = sorted(rows, key=lambda row: _number(self.cell(row, "order")))
        for order, row in enumerate(ordered):
            if _number(self.cell(row, "order")) != order:
                if not self.timed:
                    return rows
                raise self.error(
                    row, f"vehicle {vehicle} has no row {order} in the column 'order', or has a row twice; {_LEAVE_IT}"
                )
        if ordered != rows and not self.timed:
            note(f"{self.table.origin}: the rows were put back in their numbered order")
        return ordered

    def journey(self, vehicle: int, rows: list[Row]) -> Journey:
        """As it is written, before its calls are matched with the problem's places."""
        calls, carried = [], 0.0
        for row in rows:
            load = self.figure(row, "load") if self.timed else 0.0
            calls.append(self._call(row, round(load - carried, 9)))
            carried = load
        broken = self.cell(rows[0], "status").casefold() == BROKEN
        return Journey(vehicle, tuple(calls), broken=broken, undelivered=self._undelivered(rows[0]))

    def finished(self, journey: Journey, rows: list[Row], lasts: Counter[Any]) -> Journey:
        """With what depends on the places. `lasts` counts the routes that stop at each id."""
        calls = [
            replace(call, goods=0.0 if call.status == NOT_SERVED else self._goods(call.cells, call.place, call.change))
            for call in journey.calls
        ]
        for call, row in zip(calls, rows, strict=True):
            self._note_edits(call, row)
        last, end = calls[-1], None
        fixed = (
            self.record.ends == record.AT_A_STOP
            if self.record
            else lasts[last.id] > 1 or str(last.id).endswith(" (end)")
        )
        if len(calls) > 1 and (
            last.place in self.depots or (fixed and self.timed and not journey.broken and not last.onward > 0)
        ):
            end = calls.pop()
        self._require_sound(calls, rows)
        back = math.nan if journey.broken or not self.timed else self._back(rows[0], calls[-1], end)
        return replace(journey, calls=tuple(calls), back=back, end=end)

    def _note_edits(self, call: Call, row: Row) -> None:
        own = list(call.cells.values()) if call.place is None else self.cells[call.place]
        if note_cancellation(self.table, self.top, row, own):
            return
        status = self.cell(row, "status")
        ahead = self.timed and call.status == DONE and call.arrival > (self.revised_at or -math.inf) + 1
        if status.casefold() not in ("", DONE, UNDER_WAY, PLANNED, NOT_SERVED, BROKEN) or (ahead and self.revised_at):
            note(f"{self.table.where(row.line)}: the status {status[:40]!r} has no effect; {_LEAVE_IT}")
        for cell in call.cells.values():
            if cell not in own and contents.failed(cell) and not self._is_in_sheet(cell, call):
                note(f"{self.table.where(row.line)}: {cell[:40]!r} has no effect in a plan; {_LEAVE_IT}")

    def _is_in_sheet(self, cell: str, call: Call) -> bool:
        """Whether the cell is an earlier report from the sheet's own status column, which has been updated since."""
        title = self.problem.source.get("columns", {}).get("done")
        return call.cells.get(title) == cell

    def _call(self, row: Row, change: float) -> Call:
        ours = set(self.columns.values())
        cells = {
            self.sheet_titles[column]: re.sub(r"^'(?=[-=+@])", "", cell)
            for column, cell in enumerate(row.cells[: len(self.titles)])
            if column not in ours
        }
        # The sheet may go by order numbers now, and a row that has none by its name.
        names = (cell for title, cell in cells.items() if headers.spelling_rank(title, "name") is not None)
        label = "".join(row.cells[self.key : self.key + 1])
        title = self.sheet_titles[self.key]
        if not label and (headers.names_an_order(title) or headers.order_number_rank(title) is not None):
            label = next(names, "") or str(self.problem.ids[0]) * (self.cell(row, "order") == "0")
        if not label:
            raise self.error(row, f"the {title!r} is missing")
        written = tuple(cells.get(axis, "") for axis in self.axes)
        position: tuple[float, ...] | None = tuple(map(_number, written))
        if written in self.positions and self.problem.coordinates is not None:
            position = tuple(self.problem.coordinates[self.positions[written]].tolist())
        if not position or not all(map(math.isfinite, position)):
            position = None
        place = None if identity.goes_by_position(self.problem) else self.find(label)
        id_ = cells.get(title) or label if place is None else self.problem.ids[place]
        if place is None and isinstance(self.problem.ids[0], int):
            (id_,) = as_ids([id_])
        if other := self._other_stop(label, cells, place):
            id_, place = f"{label} ({other})", None
        status = self.cell(row, "status").casefold()
        status = status if status in (DONE, UNDER_WAY, NOT_SERVED) else DONE if status == BROKEN else PLANNED
        arrival, service, departure = (self.time(row, name) for name in _TIMES)
        return Call(
            id_, place, position, arrival, service, departure, self.figure(row, "leg"), change, 0.0, status, cells
        )

    def _other_stop(self, label: str, cells: dict[str, str], place: int | None) -> str | None:
        """Two stops of one name went by a column such as `no`. Once one is cancelled, the sheet goes by the name."""
        if self.repeats[label] < 2 or place in self.depots or identity.order_number(cells, self.problem):
            return None
        for column, title in enumerate(self.header):
            if column != self.own_key and headers.names_an_order(title) and title in cells:
                return None if place and cells[title] == self.cells[place][column] else cells[title]
        return None

    def _goods(self, cells: Mapping[str, Any], place: int | None, change: float) -> float:
        """The load's change does not tell, where a stop also hands something over."""
        problem = self.problem
        if not isinstance(problem, Fleet) or any(place in pair for pair in problem.pairs):
            return 0.0
        if place is not None and math.isclose(
            problem.collections[place] - problem.demands[place], change, abs_tol=1e-7
        ):
            return float(problem.demands[place])
        both = "collection" in problem.source.get("columns", {})
        written = _number(cells.get(self.demand or "", "")) if both else math.nan
        return max(0.0, -change, 0.0 if math.isnan(written) else written)

    def _require_sound(self, calls: list[Call], rows: list[Row]) -> None:
        time = -math.inf
        for turn, (call, row) in enumerate(zip(calls, rows, strict=False)):
            if self.timed and not time <= call.arrival <= call.service <= call.departure < math.inf:
                raise self.error(row, "the times do not follow each other: one is earlier than the time before it")
            time = call.departure
            if turn and call.status != NOT_SERVED and self.lines.setdefault(str(call.id), row.line) != row.line:
                first = self.lines[str(call.id)]
                raise self.error(row, f"stop {call.id!r} is visited twice, first on line {first}{spoilt.hint(call.id)}")

    def _back(self, first: Row, last: Call, end: Call | None) -> float:
        """Older plans do not have the time of return."""
        if self.cell(first, "return") or end:
            return end.arrival if end else self.time(first, "return")
        if math.isnan(last.onward):
            raise self.error(first, f"the plan has lost its columns 'return' and 'distance_to_next'; {_LEAVE_IT}")
        return last.departure + last.onward / getattr(self.problem, "speed", 1.0)

    def _undelivered(self, row: Row) -> tuple[str, ...]:
        cell = self.cell(row, "undelivered")
        with suppress(ValueError, RecursionError):
            if isinstance(ids := json.loads(cell or "[]"), list):
                return tuple(map(str, ids))
        raise self.error(row, f'undelivered is {cell[:40]!r}, which is not a list such as ["Bakery"]')


def _number(cell: str) -> float:
    """We write no thousands marks, so a comma is a decimal one."""
    return number(cell, "," if "," in cell else ".")
