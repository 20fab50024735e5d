"""A square table of distances or travel times, or one triangle of it, with or without labels."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.formats.labels import TOTAL, as_ids, folded, require_distinct
from dynadapt.formats.limits import MAX_MATRIX_STOPS, require_within
from dynadapt.formats.numerals import (
    Stored,
    decimal_mark,
    is_number,
    is_sum,
    leg_values,
    numbers,
    plain,
    require_finite,
)
from dynadapt.formats.tables import Row, Table
from dynadapt.formats.text import note
from dynadapt.formats.triangles import mirrored_if_padded
from dynadapt.toolkit.sheets import clock, worded_lengths
from dynadapt.toolkit.sheets.matrix_extras import without_extras
from dynadapt.toolkit.sheets.matrix_layout import Layout, has_zero_diagonal, layout_of

OR_STOPS = "A sheet of stops needs a header with x and y, or latitude and longitude (--columns names other headers)"


class _Outline(NamedTuple):
    """What is kept of a row until the size of the matrix is known."""

    line: int
    label: str
    first: str
    indent: int  # empty cells before the first value
    width: int
    numeric: bool


def in_minutes(table: Table) -> Table:
    """The table with travel times such as 1:30 turned into numbers."""

    def converted(cell: str) -> str:
        return cell if math.isnan(minutes := clock.minutes(cell)) else Stored(plain(minutes))

    return _mapped(table, converted) if _changes_values(table, converted) else table


def _changes_values(table: Table, converted: Callable[[str], str]) -> bool:
    return any(converted(cell) != cell for row in table.head[1:] for cell in row.cells[1:40])


def _mapped(table: Table, converted: Callable[[str], str]) -> Table:
    def rows() -> Iterator[Row]:
        return (Row(line, [converted(cell) for cell in cells]) for line, cells in table.read())

    return replace(table, read=rows)


def _in_one_unit(table: Table, decimal: str | None) -> tuple[Layout, str | None]:
    """The layout, of a table in which lengths such as 850 m are turned into numbers, and the unit of those."""
    if not _changes_values(table, worded_lengths.amount):
        return layout_of(table), None
    layout = replace(layout_of(_mapped(table, worded_lengths.amount)), table=table)
    cells = (cell for *_, cells in layout.body() for cell in cells)
    converted, unit = worded_lengths.conversions(cells, decimal, table.usual_decimal, partial(_line_of, layout))
    return replace(layout, table=_mapped(table, lambda cell: converted.get(cell, cell))), unit


def read(table: Table, name: str, decimal: str | None = None) -> TSP:
    if not any(is_number(worded_lengths.amount(cell)) for row in table.head for cell in row.cells):
        raise InputError(f"{table.origin}: neither TSPLIB nor a matrix of numbers. {OR_STOPS}")
    layout, unit = _in_one_unit(without_extras(table), decimal)
    rows = _without_footer(layout, _outlines(layout))
    n, labels = len(rows), [row.label for row in rows]
    side = _triangle(rows)
    if side is None:
        _require_square(layout, rows)
    if layout.left:
        require_distinct(labels, "label", lambda index: table.where(rows[index].line))
    above = _labels_above(layout, n) if layout.top else []
    order = _column_order(layout, rows, above) if layout.top and layout.left else list(range(n))
    if side and order != sorted(order):
        raise InputError(f"{table.where(layout.first_line)}: a triangle needs its columns in the order of its rows")
    labels = labels if layout.left else above or [str(stop) for stop in range(1, n + 1)]
    matrix = _values(layout, order, labels, side, decimal)
    source = {"format": "matrix", "labelled": layout.top or layout.left, "worded_in": unit}
    return replace(TSP.from_matrix(matrix, name=name, ids=as_ids(labels)), source=source)


def _outlines(layout: Layout) -> list[_Outline]:
    rows, origin = [], layout.table.origin
    for line, label, cells in layout.body():
        indent = next((column for column, cell in enumerate(cells) if cell), 0)
        rows.append(_Outline(line, label, "".join(cells[:1]), indent, len(cells), any(map(is_number, cells))))
        require_within(len(cells), MAX_MATRIX_STOPS, "columns in a matrix", origin)
        require_within(len(rows), MAX_MATRIX_STOPS, f"rows in a matrix. {OR_STOPS}", origin)
    if not rows:
        raise InputError(f"{layout.table.where(layout.first_line)}: there are no numbers below the header")
    return rows


def _without_footer(layout: Layout, rows: list[_Outline]) -> list[_Outline]:
    """Leave out notes and a row of totals. Were one of them a stop, its column would be left over and be reported."""
    above, end = set(layout.head()[0]), len(rows)
    while end > 1 and not rows[end - 1].numeric and not (layout.top and rows[end - 1].label in above):
        end -= 1
    if TOTAL.fullmatch(rows[end - 1].label) and is_sum([row.first for row in rows[:end]]):
        end -= rows[end - 1].label not in above
    if end < len(rows):
        text = (rows[end].label or rows[end].first)[:40]
        note(f"{layout.table.where(rows[end].line)}: {text!r} was taken for a footer, not a row of the matrix")
    return rows[:end]


def _triangle(rows: list[_Outline]) -> str | None:
    """The side of the diagonal that has values, if the other has none. Two stops are too few to tell it from a gap."""
    n = len(rows)
    if n < 3:
        return None
    if all(row.width == k + 1 for k, row in enumerate(rows)) or all(row.width == k for k, row in enumerate(rows)):
        return "lower"
    if all((row.width == n and row.indent >= k) or (k, row.width) == (n - 1, 0) for k, row in enumerate(rows)):
        return "upper"
    return None


def _require_square(layout: Layout, rows: list[_Outline]) -> None:
    table, n, widths = layout.table, len(rows), [row.width for row in rows]
    usual = max(sorted(set(widths), key=lambda width: width != n), key=widths.count)
    for row in rows if abs(usual - n) <= 1 else ():  # else this is no matrix, ragged or not
        blank_corner = row is rows[-1] and row.width == usual - 1
        if row.width != usual and not blank_corner:
            written = next(len(cells) for line, cells in table.rows() if line == row.line)
            if row.width < usual == n and (written >= layout.margin + layout.left + n or not table.delimiter):
                return  # its last cells are empty, and will be named as missing
            where = table.where(row.line)
            raise InputError(f"{where}: the matrix is ragged: {row.width} values where others have {usual}")
    if usual != n:
        where = table.where(rows[0].line)
        raise InputError(f"{where}: {n} rows of {usual} values are not a square matrix. {OR_STOPS}")


def _labels_above(layout: Layout, n: int) -> list[str]:
    where, above = layout.table.where(layout.first_line), layout.head()[0]
    above = above[1:] if layout.left and len(above) == n + 1 else above
    if len(above) != n:
        raise InputError(f"{where}: the matrix has {n} rows, but its header has {len(above)} cells. {OR_STOPS}")
    require_distinct(above, "label", lambda index: f"{where}, column {index + 1 + layout.left + layout.margin}")
    return above


def _column_order(layout: Layout, rows: list[_Outline], above: list[str]) -> list[int]:
    """The column of each row's stop. Labels that share nothing, such as names and their initials, go by position."""
    spelling = str if {row.label for row in rows} == set(above) else folded
    columns = {spelling(label): column for column, label in enumerate(above)}
    if not any(spelling(row.label) in columns for row in rows) and has_zero_diagonal(layout):
        return list(range(len(rows)))
    order = []
    for row in rows:
        if spelling(row.label) not in columns:
            where = layout.table.where(row.line)
            raise InputError(f"{where}: the row {row.label!r} has no column of that name. {OR_STOPS}")
        order.append(columns.pop(spelling(row.label)))
    return order


def _values(layout: Layout, order: list[int], labels: list[str], side: str | None, decimal: str | None) -> np.ndarray:
    table, n = layout.table, len(order)
    if decimal is None:
        marked = (cell for *_, cells in layout.body() if _has_mark("".join(cells)) for cell in cells)
        decimal = decimal_mark(marked, table.usual_decimal, partial(_line_of, layout))
    matrix, diagonal = np.empty((n, n)), []
    for row, (line, _, cells) in enumerate(islice(layout.body(), n)):
        if len(cells) > n:
            raise InputError(f"{table.where(line)}: the matrix is ragged: {len(cells)} values where others have {n}")
        cells += [""] * (n - len(cells))
        cells = [cells[column] for column in order]
        diagonal.append(cells[row])
        start, end = 0 if side == "upper" else row, n if side == "lower" else row + 1
        cells[start:end] = ["0"] * (end - start)

        def describe(column: int, line: int = line, row: int = row) -> str:
            return f"{table.where(line)}: the value from {labels[row]!r} to {labels[column]!r}"

        matrix[row] = leg_values(cells, decimal)
        require_finite(np.where(np.isinf(matrix[row]), 0, matrix[row]), cells, describe)
        matrix[row] = without_negatives(matrix[row], cells, describe)
    _check_diagonal(layout, numbers(diagonal, decimal), matrix.max(where=np.isfinite(matrix), initial=0), side)
    return mirrored_if_padded(matrix, table.origin) if side is None else matrix + matrix.T


def without_negatives(values: np.ndarray, cells: list[str], describe: Callable[[int], str]) -> np.ndarray:
    """Routers give a value just below 0 for two stops on one stretch of road. -1 may stand for no way at all."""
    for index in np.flatnonzero(values <= -1)[:1]:
        raise InputError(f"{describe(index)} is {cells[index]}, but must not be negative; write inf if there is no way")
    for index in np.flatnonzero(values < 0)[:1]:
        note(f"{describe(index)} is {cells[index]}, and was read as 0")
    return np.maximum(values, 0)


def _check_diagonal(layout: Layout, diagonal: np.ndarray, longest: float, side: str | None) -> None:
    """A few stops without a header make a square too, and a triangle without its diagonal looks like a smaller one.

    A matrix shows itself by zeros on its diagonal, or by one filler that is above every distance.
    """
    given = np.unique(diagonal[np.isfinite(diagonal)])
    if (layout.top and layout.left) or len(given) == 0 or (len(given) == 1 and not 0 < given[0] <= longest):
        return
    if len(diagonal) <= 3 or side:
        raise InputError(f"{layout.table.origin}: the diagonal is not zero, so this may not be a matrix. {OR_STOPS}")
    note(f"{layout.table.origin} was read as a matrix, and its diagonal ignored. {OR_STOPS}")


def _has_mark(text: str) -> bool:
    return "." in text or "," in text


def _line_of(layout: Layout, cell: str) -> str:
    return layout.table.where(next(line for line, _, cells in layout.body() if cell in cells))
