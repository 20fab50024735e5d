"""Read the table given as `distances` or `times`, and put it in the order of the sheet's stops."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.formats.labels import folded
from dynadapt.formats.numerals import is_number
from dynadapt.formats.tables import csv_tables
from dynadapt.formats.text import as_path, decode, is_markup, note, read_bytes
from dynadapt.toolkit.roads import locations, replies
from dynadapt.toolkit.sheets import finding, frames, headers, workbooks
from dynadapt.toolkit.sheets.constraints import Roads
from dynadapt.toolkit.sheets.options import Options
from dynadapt.toolkit.sheets.stops import Stops


@dataclass(frozen=True)
class _Table:
    where: str
    matrix: np.ndarray
    labels: list[Any] | None = None
    unit: str | None = None  # as the file itself states it
    reply: replies.Reply | None = None


def roads_for(stops: Stops, options: Options) -> Roads:
    """Times become minutes. Distances keep their unit."""
    matrices, whole, unit = {}, {}, None
    for kind, stated in (("distances", options.distance_unit), ("times", options.time_unit)):
        if (given := getattr(options, kind)) is None:
            continue
        table = _read(given, kind, stated, options)
        if not table.matrix.any() and len(table.matrix) > 2:
            raise InputError(f"{table.where}: every value is 0. {locations.LONGITUDE_FIRST}")
        rows, scale = _rows(table, stops), 1.0
        if table.unit and (table.unit in headers.MINUTES_IN) != (kind == "times"):
            held, option = ("distances", "distances") if kind == "times" else ("travel times", "times")
            raise InputError(f"{table.where}: these are {held}; give the file as {option}, not as {kind}")
        if kind == "times":
            scale = headers.MINUTES_IN[_time_unit(table, stated)]
        else:
            unit = _unit(table, "distance_unit", stated)
        matrices[kind] = table.matrix[np.ix_(rows, rows)] * scale
        locations.note_free_legs(matrices[kind], stops, table.where)
        if table.labels and len(table.labels) > len(set(rows)):  # a vehicle may stand at a stop that was cancelled
            whole[kind] = (table.labels, table.matrix * scale)
    return Roads(matrices.get("distances"), matrices.get("times"), unit, whole)


def _unit(table: _Table, option: str, stated: str | None) -> str | None:
    if table.unit and stated and table.unit != stated:
        raise InputError(f"{table.where}: the file gives its values in {table.unit}, but {option} is {stated}")
    return table.unit or stated


def _time_unit(table: _Table, stated: str | None) -> str:
    if not (unit := _unit(table, "time_unit", stated)):
        note(f"{table.where}: the travel times were read as minutes; state their unit with --time-unit s, min or h")
    return unit or "min"


def _read(given: Any, kind: str, stated: str | None, options: Options) -> _Table:
    if frames.recognise(given):
        tables = [frames.table(given, f"the DataFrame of {kind}")]
    elif not isinstance(given, str | os.PathLike):
        return _from_values(given, kind, stated, f"the given {kind}")
    elif workbooks.recognise(data := read_bytes(path := as_path(given))):
        tables = workbooks.tables(data, path)
    elif (parsed := replies.parse(text := decode(data, path, _encoding(data, options)), path)) is not None:
        return _from_values(parsed, kind, stated, str(path))
    elif is_markup(text):
        raise InputError(f"{path}: XML and HTML are not read; did the server send an error page instead of its table?")
    else:
        tables = csv_tables(text, path)
    legs, where = finding.legs(tables, kind, options.decimal)
    unit = legs.source["unit"] or legs.source.get("worded_in")
    return _Table(where, legs.distances, legs.ids.tolist() if legs.source["labelled"] else None, unit)


def _encoding(data: bytes, options: Options) -> str | None:
    """The sheet's, unless a program wrote this file in UTF-8."""
    return None if data.decode("utf-8", "ignore").encode() == data else options.encoding


def _from_values(given: Any, kind: str, stated: str | None, where: str) -> _Table:
    reply = replies.read(given, kind, stated, where)
    return _Table(where, TSP.from_matrix(reply.matrix, name=where).distances, None, reply.unit, reply)


def _rows(table: _Table, stops: Stops) -> list[int]:
    """Each stop's row in the table: by label, by location, or else by order."""
    size = len(table.matrix)
    if table.labels and (rows := _by_label(table, stops)):
        return rows
    if table.reply and (rows := locations.rows_by_location(table.reply, stops, table.where)):
        return rows
    if size not in (stops.rows_in_sheet, len(stops.ids)):
        raise InputError(
            f"{table.where}: it has {size} stops and {stops.cells.table.origin} has {len(stops.ids)}. "
            "Give it a row and a column for each stop in the sheet's order, or label them with the sheet's ids"
        )
    stops.source.setdefault("by_order", []).append(table.where)  # for `replan` to check against its plan
    rows = stops.positions if size == stops.rows_in_sheet else stops.source["places"]
    if locations.disagrees_with_the_map(table.matrix, rows, stops):
        note(f"{table.where} was matched by order, but does not follow the stops' coordinates; was the sheet sorted?")
    return list(rows)


def _by_label(table: _Table, stops: Stops) -> list[int] | None:
    """By the ids, or by any other column with the labels in it: two orders may share an address."""
    assert table.labels is not None
    labels, cells = table.labels, stops.cells
    named = stops.source["id_column"] is not None
    others = [cells.column(column) for column in range(len(cells.header.cells))]
    if all(is_number(str(label)) for label in labels):  # demands must not pass for labels
        others = [cells.of("id"), cells.of("name")]
    if named and labels == list(range(len(labels))) and set(stops.ids) <= set(labels[1:]):
        note(f"{table.where} was matched by id, but its labels count from 0 and the ids do not; are they the same?")
    for spelling in (str, folded):
        rows = {spelling(label): row for row, label in enumerate(labels)}
        for column in [*[stops.ids] * named, *others]:
            if len(rows) == len(labels) and all(spelling(cell) in rows for cell in column) and len(set(column)) > 1:
                return [rows[spelling(cell)] for cell in column]
    known = set(map(folded, labels))
    pairs = zip(stops.ids, cells.of("name"), strict=True)
    missing = [stop for stop, pair in enumerate(pairs) if known.isdisjoint(map(folded, pair))]
    counts = labels in (list(range(len(labels))), list(range(1, len(labels) + 1)))  # as programs number rows
    if named and missing and not (counts and len(labels) in (stops.rows_in_sheet, len(stops.ids))):
        examples = ", ".join(map(repr, labels[:3]))
        raise InputError(
            f"{table.where}: it has no {stops.ids[missing[0]]!r} ({cells.where(missing[0])}); "
            f"its labels, such as {examples}, must be the stops' ids or names"
        )
    if not counts or (named and len(missing) < len(stops.ids)):
        note(f"{table.where} was matched by order, since its labels are not those of the sheet's stops")
    return None
