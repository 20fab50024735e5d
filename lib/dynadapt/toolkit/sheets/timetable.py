"""The times in a sheet of stops: windows, service times, and when stops were really done."""

import datetime
import math
import re
from typing import Any

import numpy as np

from dynadapt.errors import InputError
from dynadapt.formats.numerals import is_number, number
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets import clock, headers
from dynadapt.toolkit.sheets.cells import Cells

ACTUAL = ("arrived_at", "done_at")
_UNIX_SECONDS = (1e9, 4e9)  # the years 2001 to 2096
_DAY_0 = datetime.datetime(1899, 12, 30)  # of spreadsheets
_WEEK = 7 * clock.DAY


class Timetable:
    """Minutes since the midnight before the first window, or plain numbers if no speed relates them to legs."""

    def __init__(self, cells: Cells, decimal: str, in_minutes: bool) -> None:
        self.cells, self.decimal, self.in_minutes, self.origin = cells, decimal, in_minutes, cells.table.origin
        self.titles = {role: cells.title(role) for role in cells.roles}
        self.written = {role: _bounds(cells.of(role)) for role in ("earliest", "latest", *ACTUAL)}
        if "window" in cells.roles:
            self._split_ranges()
        elif "earliest" in cells.roles:
            self._share_afternoons()
        self.by_program = False  # whether the windows are in seconds though no header says so
        if in_minutes:
            self._recognise_numbers()
        self.moments = {
            role: [clock.read(cell) if cell else None for cell in cells] for role, cells in self.written.items()
        }
        self.by_clock = any(self.moments["earliest"] + self.moments["latest"])
        self.day, self.days = self._calendar()
        self.zone = self._zone()

    def facts(self, ids: list[Any]) -> dict[str, Any]:
        shown_by_clock = self.by_clock or any(any(self.moments[role]) for role in ACTUAL)
        facts = {"clock": shown_by_clock, "in_minutes": self.in_minutes, "day": self.day, "zone": self.zone}
        dated = {
            role: {str(id_): True for id_, found in zip(ids, moments, strict=True) if found and found.date}
            for role, moments in self.moments.items()
        }
        dated["latest"] |= dated["earliest"]  # a window closes on the day on which it opens
        return {**facts, "dated": dated}

    def windows(self) -> np.ndarray:
        opens, closes = self._times("earliest"), self._times("latest")
        for index, (first, last) in enumerate(zip(self.moments["earliest"], self.moments["latest"], strict=True)):
            if first and last and not last.date:
                closes[index] += clock.DAY * self.days.get(first.date, 0)
            if last and not last.date and last.minutes == 0:  # nothing closes as the day begins
                closes[index] += clock.DAY
        windows = np.column_stack([np.nan_to_num(opens), np.where(np.isnan(closes), math.inf, closes)])
        for index in [row for row, last in enumerate(self.moments["latest"]) if last and last.minutes is None][:1]:
            note(f"{self.cells.where(index)}: a date without a time was read as the midnight at which that day begins")
        if self.in_minutes and not self.by_clock and not (self._unit("earliest") or self._unit("latest")):
            self._doubt_minutes(windows[np.isfinite(windows)])
        for index in np.flatnonzero(windows[:, 0] > windows[:, 1])[:1]:
            first, last = self.written["earliest"][index], self.written["latest"][index]
            hint = "; write 2 in the afternoon as 14:00, and 1 on the next morning as 25:00" * self.by_clock
            raise InputError(
                f"{self.cells.where(index)}: the window closes at {last}, before it opens at {first}{hint}"
            )
        return windows

    def service_times(self) -> np.ndarray:
        written = _bounds(self.cells.of("service"))
        if not any(written):
            return np.zeros(len(written))
        title, unit = self.titles["service"], self._unit("service")
        spelled = np.array([clock.minutes(re.sub(r"(?<=\d)\s*m$", " min", cell)) for cell in written])
        if re.search(r"(?<![h:])\bmm?:ss", title, re.IGNORECASE):
            spelled /= [60 if cell.count(":") == 1 else 1 for cell in written]
        bare = np.array([number(cell or "0", self.decimal) for cell in written])
        for index in np.flatnonzero(~np.isnan(spelled) & (not self.in_minutes))[:1]:
            raise InputError(
                f"{self.cells.where(index)}: a time in hours and minutes needs speed, so that legs have "
                "travel times too"
            )
        if self.by_program and not unit and (bare > 0).any():
            unit = "s" if bare[bare > 0].min() >= 60 else "min"
            note(f"{self.origin}: {title!r} was read in {unit}; to be sure, write (s) or (min) in its header")
        values = np.where(np.isnan(spelled), bare * headers.MINUTES_IN[unit or "min"], spelled)
        self.cells.require_amounts(title, values, written)
        for index in np.flatnonzero((values >= 300) & (self.by_clock and not unit))[:1]:
            note(
                f"{self.cells.where(index)}: {written[index]!r} under {title!r} was read as {values[index] / 60:.3g} "
                "hours; if that is wrong, write (s) or (mm:ss) in the header"
            )
        return values

    def actual(self, role: str, ids: list[Any]) -> dict[Any, float]:
        return {id_: time for id_, time in zip(ids, self._times(role).tolist(), strict=True) if not math.isnan(time)}

    def _unit(self, role: str) -> str | None:
        column = self.cells.roles.get(role, self.cells.roles.get("window") if role in headers.WINDOW else None)
        if column is None or not self.in_minutes:
            return None
        return headers.unit_in(f"{self.cells.header.cells[column]} {self.cells.units[column]}", headers.TIME_UNITS)

    def _split_ranges(self) -> None:
        title = self.titles["earliest"] = self.titles["latest"] = self.titles["window"]
        if any(self.written["earliest"] + self.written["latest"]):
            raise InputError(
                f"{self.origin}: {title!r} and other columns both give time windows; set columns to choose"
            )
        written, doubled = _bounds(self.cells.of("window")), []
        for index, cell in enumerate(written):
            ends = clock.ends(cell) if cell else ("", "")
            if ends is None:
                doubled.append(index)
                if not (ends := clock.first_of_several(cell)):
                    where = self.cells.where(index)
                    raise InputError(f"{where}: the window {cell[:60]!r} is not a range such as 9:00-12:00")
            self.written["earliest"][index], self.written["latest"][index] = ends
        if doubled:
            note(
                f"{self.cells.where(doubled[0])}: {title!r} has a second window here, in {len(doubled)} row(s) in all; "
                "a stop can have only one window, so the first is used"
            )

    def _share_afternoons(self) -> None:
        opens, changed = self.written["earliest"], []
        for index, (first, last) in enumerate(zip(opens, self.written["latest"], strict=True)):
            if ":" in first and clock.minutes(meant := clock.completed(first, last)[0]) > clock.minutes(first):
                opens[index] = meant
                changed.append(f"{self.cells.where(index)}: {first} was read as {meant}, beside {last}")
        for message in changed[:1]:
            note(f"{message}; if the morning is meant, here or in {len(changed) - 1} more row(s), write AM")

    def _recognise_numbers(self) -> None:
        """Rewrite as clock times the numbers that cannot be minutes: Unix time, days, seconds, and 0930."""
        values = {cell: number(cell, self.decimal) for cells in self.written.values() for cell in cells if cell}
        given = {cell: value for cell, value in values.items() if value > 0}
        closes = [values[cell] for cell in self.written["latest"] if cell]
        unit = self._unit("earliest") or self._unit("latest")
        stamps = {cell: value / 1000 if value >= 1e12 else value for cell, value in given.items()}
        if stamps and all(_UNIX_SECONDS[0] <= value < _UNIX_SECONDS[1] for value in stamps.values()):
            times = {cell: datetime.datetime.fromtimestamp(at, datetime.UTC).isoformat() for cell, at in stamps.items()}
            note(f"{self.origin}: the times were read as Unix time, and are shown in UTC")
        elif not unit and _are_days(list(given.values())):
            times = {
                cell: str(_DAY_0 + datetime.timedelta(minutes=round(clock.DAY * at))) for cell, at in given.items()
            }
            note(f"{self.origin}: the times were read as a spreadsheet's count of days, from {min(times.values())} on")
        elif not unit and _are_seconds(closes):
            times = {cell: clock.text(value / 60) for cell, value in given.items()}
            note(
                f"{self.origin}: the time windows were read as seconds of the day, {max(closes):g} as "
                f"{clock.text(max(closes) / 60)}; if they are minutes, write (min) in their headers"
            )
        else:
            if _are_hours_and_minutes(list(given)) and any(len(cell) == 4 and cell[0] == "0" for cell in given):
                self._rewrite({cell: f"{cell[:-2]}:{cell[-2:]}" for cell in given})
            return
        self.by_program = True
        self._rewrite(times)

    def _rewrite(self, times: dict[str, str]) -> None:
        self.written = {role: [times.get(cell, cell) for cell in cells] for role, cells in self.written.items()}

    def _doubt_minutes(self, bounds: np.ndarray) -> None:
        latest, read = bounds.max(), f"{self.origin}: the time windows were read as minutes"
        if 0 < latest <= 24:
            note(f"{read}; write hours of the day like 9:00")
        elif latest > clock.DAY or (latest and _are_hours_and_minutes([f"{b:g}" for b in np.unique(bounds) if b], 15)):
            note(
                f"{read}, {latest:g} as {clock.text(latest)}; if that is wrong, write them like 9:00, or "
                "put (s) in their headers"
            )

    def _calendar(self) -> tuple[datetime.date | None, dict[str, int]]:
        """The first window's day, and how many days after it each written date is."""
        dates = {
            role: [found.date for found in moments if found and found.date] for role, moments in self.moments.items()
        }
        every = list(dict.fromkeys(date for written in dates.values() for date in written))
        if not every:
            return None, {}
        readings = []
        for order in (0, 1):
            days = {date: day for date in every if (day := clock.days(date)[order])}
            if len(days) == len(every):
                first = min(days[date] for date in dates["earliest"] + dates["latest"] or every)
                readings.append((first, {date: (day - first).days for date, day in days.items()}))
        if not readings or readings[0][1] != readings[-1][1]:
            date = next(date for date in every if len(set(clock.days(date))) > 1)
            rows = (row for row, (_, cells) in enumerate(self.cells.rows) if any(date in cell for cell in cells))
            raise InputError(
                f"{self.cells.where(next(rows))}: the dates do not show whether {date!r} has the day or the month "
                "first; write them like 2024-03-01"
            )
        return readings[0][0] if readings[0] == readings[-1] else None, readings[0][1]

    def _zone(self) -> int | None:
        zones = [found.zone for moments in self.moments.values() for found in moments if found]
        first = next((zone for zone in zones if zone is not None), None)
        if first is not None and len(set(zones)) > 1:
            offset = f"UTC{'-' if first < 0 else '+'}{clock.text(abs(first))[:5]}"
            note(
                f"{self.origin}: the times differ in zone; all are shown in {offset}, and times without a "
                "zone are taken to be in it"
            )
        return first

    def _times(self, role: str) -> np.ndarray:
        """NaN where a cell is blank."""
        written, moments, unit = self.written[role], self.moments[role], self._unit(role)
        if not any(written):
            return np.full(len(written), math.nan)
        values = np.array([number(cell or "0", self.decimal) for cell in written]) * headers.MINUTES_IN[unit or "min"]
        bare = values > 0
        for index in np.flatnonzero(np.isnan(values) & [found is None for found in moments])[:1]:
            if self.in_minutes and not is_number(written[index]):
                cause = f"is {written[index][:40]!r}, which is not a time such as 9:30 or 2024-03-01 09:30"
                raise InputError(f"{self.cells.where(index)}: the {self.titles[role]} {cause}")
        self.cells.require_amounts(self.titles[role], np.where(list(map(bool, moments)), 0, values), written)
        for index in np.flatnonzero(bare & ((self.by_clock or any(moments)) and not unit))[:1]:
            raise InputError(
                f"{self.cells.where(index)}: {written[index]!r} stands among clock times; write it like 9:00"
            )
        for index, found in enumerate(moments):
            if found:
                shift = 0 if found.zone is None or self.zone is None else self.zone - found.zone
                values[index] = max(0, clock.DAY * self.days.get(found.date, 0) + (found.minutes or 0) + shift)
        return np.where([bool(cell) for cell in written], values, math.nan)


def _bounds(cells: list[str]) -> list[str]:
    return ["" if not cell or cell.casefold() in clock.NO_BOUND else cell for cell in cells]


def _are_seconds(closes: list[float]) -> bool:
    """As minutes they would reach beyond a week, with none on the first day. As seconds they lie within two days."""
    late = all(value > _WEEK or (value > clock.DAY and value % 60 == 0) for value in closes)
    return bool(closes) and late and _WEEK < max(closes) <= 2 * 60 * clock.DAY


def _are_days(values: list[float]) -> bool:
    """Dates of this century that have lost their format. As seconds they would all lie within one minute."""
    return any(value % 1 for value in values) and 36_526 < min(values) <= max(values) < min(73_051, min(values) + 60)


def _are_hours_and_minutes(cells: list[str], step: int = 1) -> bool:
    """Like 930 and 1700. With a `step`, several of them, and all on such a part of the hour."""
    fitting = all(re.fullmatch(r"([01]?\d|2[0-4])[0-5]\d", cell) and int(cell[-2:]) % step == 0 for cell in cells)
    return fitting and (step == 1 or (len(cells) > 2 and min(map(int, cells)) >= 500))
