"""The rows of a sheet of stops under their header, without the titles, remarks and totals around them."""

from dataclasses import dataclass, replace

import numpy as np

from dynadapt.errors import InputError
from dynadapt.formats.labels import TOTAL
from dynadapt.formats.limits import MAX_CELLS, MAX_STOPS, require_within
from dynadapt.formats.numerals import decimal_mark, is_number, is_sum, require_finite
from dynadapt.formats.tables import Row, Table
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets import headers
from dynadapt.toolkit.sheets.contents import looks_cancelled


@dataclass(frozen=True)
class Cells:
    table: Table
    header: Row
    roles: dict[str, int]
    rows: list[Row]
    units: list[str]  # from a row of their own below the header, or blank

    def of(self, role: str) -> list[str]:
        return self.column(self.roles[role]) if role in self.roles else [""] * len(self.rows)

    def column(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def title(self, role: str) -> str:
        return self.header.cells[self.roles[role]]

    def where(self, index: int) -> str:
        return self.table.where(self.rows[index].line)

    def only(self, indices: list[int]) -> "Cells":
        return replace(self, rows=[self.rows[index] for index in indices])

    def decimal(self, *roles: str) -> str:
        cells = (cell for role in roles for cell in self.of(role))
        return decimal_mark(cells, self.table.usual_decimal, self._line_of)

    def require_amounts(self, what: str, values: np.ndarray, written: list[str]) -> None:
        require_finite(values, written, lambda index: f"{self.where(index)}: the {what}")
        for index in np.flatnonzero(values < 0)[:1]:
            raise InputError(f"{self.where(index)}: the {what} is {written[index]}, but must not be negative")

    def _line_of(self, cell: str) -> str:
        return self.where(next(index for index, row in enumerate(self.rows) if cell in row.cells))


def below(table: Table, top: Row, axes: dict[str, int]) -> Cells:
    rows, units = _body(table, top, list(axes.values())), [""] * len(top.cells)
    if rows and _holds_units(rows[0].cells, list(axes.values())):
        units = rows.pop(0).cells
    rows = _without_footer(rows, table, list(axes.values()))
    if not rows:
        raise InputError(f"{table.where(top.line)}: there are no stops below the header")
    require_within(len(rows), MAX_STOPS, "stops", table.origin)
    return Cells(table, top, axes, rows, units)


def _holds_units(cells: list[str], axes: list[int]) -> bool:
    """Coordinates show it best. Without them a stop may be called M or H, so one letter is too little."""
    if axes and all(headers.are_units([cells[axis]]) for axis in axes):
        return True
    return headers.are_units(cells) and (bool(axes) or cells[0] in ("", "-"))


def _body(table: Table, top: Row, axes: list[int]) -> list[Row]:
    rows: list[Row] = []
    width = len(top.cells)
    for line, cells in table.rows():
        if line <= top.line or cells == top.cells:  # the header comes again where two files were joined
            continue
        padded = cells[:width] + [""] * (width - len(cells))
        if _is_remark(cells, padded[axes[0]] if axes else ""):
            continue
        if table.delimiter and any(cells[width:]):
            raise InputError(
                f"{table.where(line)}: {len(cells)} cells under a header of {width}; "
                f"put quotes around a name or number that has {table.delimiter!r} in it"
            )
        for cell in filter(looks_cancelled, cells[width:]):
            note(
                f"{table.where(line)}: {cell[:40]!r} has no effect, since its column has no header; call "
                "that column status"
            )
        if any(padded):
            rows.append(Row(line, padded))
        if len(rows) > MAX_STOPS + 2:
            break
        require_within(len(rows) * width, MAX_CELLS, "cells in a sheet", table.origin)
    return rows


def _is_remark(cells: list[str], coordinate: str) -> bool:
    """A stop may be called #5 too, so a remark has no coordinate, and either a space after its mark or no delimiter."""
    marked = cells[0].startswith("#") and (len(cells) == 1 or cells[0][1:2] in ("", " "))
    return marked and not any(map(is_number, cells[1:])) and not coordinate[:1].isdigit()


def _without_footer(rows: list[Row], table: Table, axes: list[int]) -> list[Row]:
    """Leave out notes that an empty row sets apart from the stops, and a last row of totals."""
    end = len(rows)
    while end > 1 and sum(map(bool, rows[end - 1].cells)) == 1 and not any(map(is_number, rows[end - 1].cells)):
        end -= 1
    if end == len(rows) or rows[end].line == rows[end - 1].line + 1:
        end = len(rows)
    if end > 1 and any(map(TOTAL.fullmatch, rows[end - 1].cells)):  # a filling station may be called Total
        coordinates = ([row.cells[axis] for row in rows[:end]] for axis in axes)
        end -= all(not column[-1] or is_sum(column) for column in coordinates)
    if end < len(rows):
        text = next(filter(None, rows[end].cells))[:40]
        note(f"{table.where(rows[end].line)}: {text!r} was taken for a footer, not a stop")
    return rows[:end]
