"""Tell a sheet of stops from a matrix, and find either among a workbook's sheets or a text's possible delimiters."""

import re
from collections.abc import Iterator
from dataclasses import replace

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.formats.numerals import is_number
from dynadapt.formats.tables import Row, Table
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets import columns, coordinates, headers, leg_lists, matrices, stops
from dynadapt.toolkit.sheets.matrix_layout import has_same_labels, most_like_a_matrix
from dynadapt.toolkit.sheets.options import Options

_ADDRESS = {"address", "street", "city", "town", "zip", "postcode", "postal", "adresse", "strasse", "plz", "ort"}
_SHEET_NAMES = {"distances": "dist|km|metre|meter|mile", "times": "time|duration|minute|second"}


def read(tables: list[Table], name: str, options: Options) -> "TSP | stops.Stops":
    filled = _filled(tables)
    for located in (True, False) if options.has_roads else (True,):
        for table in filled:
            # A matrix may well have stops called X and Y.
            if (top := stops.header(table, options, located)) and not has_same_labels(table):
                _note_choice(table, filled)
                return stops.read(table, top, options)
    if options.columns:
        wanted = ", ".join(f"{role}={header!r}" for role, header in options.columns.items())
        raise InputError(f"{filled[0].origin}: no header has a pair of coordinates under columns {wanted}")
    try:
        matrix, origin = _legs(filled, name, options.decimal, None)
    except InputError:
        for table in filled:
            if headed := _with_header(table):
                note(
                    f"{table.origin} has no header, and was read as x and y; for degrees, add a header with lat and lon"
                )
                return stops.read(headed, headed.head[0], options)
        for table in filled:
            for cause in _why_no_stops(table, options):
                raise InputError(f"{table.origin}: {cause}") from None
        raise
    options.allow_only("depot", "end", "encoding", "decimal", "sheet", source=origin, kind="a matrix")
    return matrix


def legs(tables: list[Table], kind: str, decimal: str | None) -> tuple[TSP, str]:
    """The distances or times in a matrix or a list of legs, and where they were found."""
    filled = _filled(tables)
    named = [table for table in filled if re.search(f"sheet '.*({_SHEET_NAMES[kind]})", table.origin, re.IGNORECASE)]
    return _legs(named or filled, kind, decimal, kind)


def _filled(tables: list[Table]) -> list[Table]:
    filled = [table for table in tables if table.head]
    if not filled:
        next(tables[0].rows(), None)  # a first row that cannot be read says why
        raise InputError(f"{tables[0].origin}: the sheet is empty")
    return filled


def _note_choice(table: Table, filled: list[Table], can_choose: bool = True) -> None:
    if table.delimiter is None and len(filled) > 1:
        note(f"{table.origin} was read, of {len(filled)} sheets{'; set sheet to choose another' * can_choose}")


def _legs(filled: list[Table], name: str, decimal: str | None, kind: str | None) -> tuple[TSP, str]:
    lists = [table for table in filled if leg_lists.header(table) and not has_same_labels(table)]
    converted = [matrices.in_minutes(table) for table in filled]
    table = lists[0] if lists else most_like_a_matrix(converted)
    _note_choice(table, filled, can_choose=kind is None)
    if lists:
        return leg_lists.read(table, name, decimal, kind), table.origin
    matrix = matrices.read(table, name, decimal)
    unit = matrix.source["worded_in"] if table in filled else "min"
    return replace(matrix, source={**matrix.source, "unit": unit}), table.origin


def _with_header(table: Table) -> Table | None:
    """Bare coordinates: rows of x and y, perhaps each after an id, and perhaps all below their count."""
    head = [(line, [cell for cell in cells if cell]) for line, cells in table.head if not cells[0].startswith("#")]
    head = [(line, cells) for line, cells in head if cells != ["EOF"]]
    count = head.pop(0) if head and len(head[0][1]) == 1 and head[0][1][0].isdecimal() else None
    rows = [cells for _, cells in head]
    if len(rows) < 3 or {len(cells) for cells in rows} not in ({2}, {3}):
        return None
    if not all(is_number(cell) for cells in rows for cell in cells[-2:]):
        return None
    first = [cells[0] for cells in rows]
    counted = len(rows) > 3 and first in ([str(start + k) for k in range(len(rows))] for start in (0, 1))
    if len(rows[0]) == 3 and not (counted or (len(set(first)) == len(first) and not any(map(is_number, first)))):
        return None

    def body() -> Iterator[Row]:
        return (row for row in table.rows() if row.line >= head[0][0] and row.cells != ["EOF"])

    def headed() -> Iterator[Row]:
        yield Row(0, ["id", "x", "y"][-len(rows[0]) :])
        yield from body()

    if count and count[1][0] != str(found := sum(1 for _ in body())):
        raise InputError(f"{table.where(count[0])}: {count[1][0]} points are declared, but {found} follow")
    return replace(table, read=headed)


def _why_no_stops(table: Table, options: Options) -> Iterator[str]:
    """For a table that is no matrix either, what it lacks."""
    top = next((row for row in table.head[:10] if sum(map(bool, row.cells)) > 1), table.head[0])
    body = [row.cells for row in table.head if row.line > top.line]
    if any(map(is_number, top.cells)) or not body or has_same_labels(table):
        return
    for column, title in enumerate(top.cells):
        filled = [cells[column] for cells in body if any(cells[column : column + 1])]
        names_both = all(headers.spelling_rank(title, role) is not None for role in headers.PAIRS[0])
        if 2 * sum(map(coordinates.is_a_point, filled)) > len(filled) or (names_both and len(top.cells) > 1):
            yield f"the column {title!r} has both coordinates; split it into two, called latitude and longitude"
    if not top.cells[0]:
        return
    for pair in headers.PAIRS:
        for role, other in (pair, pair[::-1]):
            for title in [title for title in top.cells if headers.spelling_rank(title, role) == 0]:
                yield f"there is a column {title!r}, but none for the {other}; name it with --columns {other}=HEADER"
    if options.has_roads and len(top.cells) > 1:
        yield "there are no coordinates, and no column called id or name; name one with --columns name=HEADER"
    if any(_ADDRESS.intersection(headers.words(title)) for title in top.cells):
        yield (
            f"there are no coordinates, and addresses are not geocoded. {matrices.OR_STOPS}, "
            "or a table of the legs between the stops, given with --distances or --times"
        )
    if len(top.cells) > 1 and len(body) != len(top.cells) - 1 and columns.names_stops(top.cells, {}):
        yield f"there are no coordinates among {', '.join(top.cells)[:200]}. {matrices.OR_STOPS}"
