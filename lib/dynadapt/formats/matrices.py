"""A square table of distances or travel times, with labels above, on the left, on both sides or on neither."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median_high

import numpy as np

from dynadapt.errors import InputError
from dynadapt.formats.labels import as_ids, folded, require_distinct
from dynadapt.formats.limits import MAX_MATRIX_STOPS, require_within
from dynadapt.formats.numerals import decimal_mark, is_number, numbers, require_finite
from dynadapt.formats.tables import Row, Table
from dynadapt.problems.tsp import TSP

_NO_VALUE = {"", "-", "--", "–", "—", "x", "na", "n/a", "nan", "inf", "∞", "null", "none"}
_OR_STOPS = "A sheet of stops needs a header with x and y, or latitude and longitude (or set columns)"


@dataclass(frozen=True)
class Layout:
    table: Table
    first_line: int  # below any title
    margin: int  # empty columns on the left
    top: bool = False  # whether there are labels there
    left: bool = False

    def trimmed(self, row: Row) -> Row:
        end = len(row.cells)
        while end and not row.cells[end - 1]:
            end -= 1
        return Row(row.line, row.cells[self.margin : end])

    def head(self) -> list[list[str]]:
        return [self.trimmed(row).cells for row in self.table.head if row.line >= self.first_line]

    def body(self) -> Iterator[tuple[int, str, list[str]]]:
        """Each row's line, label and values."""
        for line, cells in map(self.trimmed, self.table.rows()):
            if line >= self.first_line + self.top and cells:
                yield line, cells[0] if self.left else "", cells[self.left :]


def likeness(table: Table) -> float:
    """The share of numbers among the first cells, which is highest under the right delimiter."""
    cells = [cell for row in table.head for cell in row.cells[:40] if cell]
    split = median_high(len(row.cells) for row in table.head) > 1
    # Spaces also split labels, whose numbers must not count in their favour.
    return sum(map(is_number, cells)) / len(cells) * (1 if split else 0.01) * (0.9 if table.delimiter == " " else 1)


def has_same_labels(table: Table) -> bool:
    top, *rows = _layout(table).head()
    return len(rows) > 1 and {folded(cells[0]) for cells in rows if cells} <= set(map(folded, top[1:]))


def _is_label(cell: str) -> bool:
    return cell.casefold() not in _NO_VALUE and not is_number(cell)


def _counts(cells: list[str]) -> bool:
    """Whether these are the numbers that a program gives to rows and columns that have no names."""
    return len(cells) > 1 and any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _layout(table: Table) -> Layout:
    rows = table.head
    usual = median_high(sum(map(bool, row.cells)) for row in rows)
    while len(rows) > 1 and _is_title(rows[0].cells, rows[1].cells, usual):
        rows = rows[1:]
    margin = min(next(column for column, cell in enumerate(row.cells) if cell) for row in rows)
    layout = Layout(table, rows[0].line, margin)
    first, *others = layout.head()
    above, beside = first[1:], [cells[0] for cells in others]
    # Labels are told from a stray word among the numbers by being at least half of their row or column.
    top = 2 * sum(map(_is_label, above)) > len(above) or (bool(others) and not any(map(is_number, first)))
    left = 2 * sum(map(_is_label, beside)) > len(beside) or (not top and _is_label(first[0]) and not others)
    if others and not is_number(first[0]) and set(beside) <= set(above):
        diagonal = [cells[k] for k, cells in enumerate(others, start=1) if k < len(cells)]
        if top or _is_label(first[0]) or any(map(is_number, diagonal)) or _counts(above):
            top = left = True  # otherwise these are distances, and the diagonal is left blank
    if top and not left and others:
        left = _counts(beside) and len(others[0]) > len(first) - (not first[0])
    if not top and not left and others and (_counts(first) or _counts([first[0], *beside])):
        count = sum(1 for _ in layout.body())
        top = _counts(first) and count == len(first) + 1 and _zero_diagonal(others)
        left = count == len(first) - 1 and _zero_diagonal([cells[1:] for cells in [first, *others]])
    return replace(layout, top=top, left=left)


def _is_title(cells: list[str], below: list[str], usual: int) -> bool:
    filled = sum(map(bool, cells))
    if not any(map(_is_label, cells)):
        return False
    header_below = sum(map(bool, below)) >= filled and not any(map(is_number, below))
    return filled < usual - 1 or (filled == 1 and usual > 1 and bool(cells[0])) or header_below


def _zero_diagonal(rows: list[list[str]]) -> bool:
    return all(k >= len(cells) or not cells[k].strip("0.,-") for k, cells in enumerate(rows))


def read(table: Table, name: str, decimal: str | None = None) -> TSP:
    layout = _layout(table)
    lines, labels, widths = [], [], []
    for line, label, cells in layout.body():
        lines.append(line)
        labels.append(label)
        widths.append(len(cells))
        if len(lines) > MAX_MATRIX_STOPS:
            raise InputError(
                f"{table.origin}: more than the limit of {MAX_MATRIX_STOPS:,} rows in a matrix. {_OR_STOPS}"
            )
    n = len(lines)
    if not n or not any(is_number(cell) for row in table.head for cell in row.cells):
        raise InputError(f"{table.origin}: neither TSPLIB nor a matrix of numbers. {_OR_STOPS}")
    require_within(max(widths), MAX_MATRIX_STOPS, "columns in a matrix", table.origin)
    _require_square(table, lines, widths)
    if layout.left:
        require_distinct(labels, "label", lambda index: table.where(lines[index]))
    above = _labels_above(layout, n) if layout.top else []
    order = _column_order(layout, labels, above, lines) if layout.top and layout.left else list(range(n))
    matrix = _values(layout, order, labels if layout.left else above, decimal)
    ids = as_ids(labels if layout.left else above) if layout.top or layout.left else range(1, n + 1)
    return replace(TSP.from_matrix(matrix, name=name, ids=ids), source={"format": "matrix"})


def _require_square(table: Table, lines: list[int], widths: list[int]) -> None:
    n = len(lines)
    usual = max(sorted(set(widths), key=lambda width: width != n), key=widths.count)
    for index, (line, width) in enumerate(zip(lines, widths, strict=True)):
        blank_corner = index == n - 1 and width == usual - 1
        if width != usual and not blank_corner:
            raise InputError(f"{table.where(line)}: the matrix is ragged: {width} values where others have {usual}")
    if usual != n:
        raise InputError(f"{table.where(lines[0])}: {n} rows of {usual} values are not a square matrix. {_OR_STOPS}")


def _labels_above(layout: Layout, n: int) -> list[str]:
    where, above = layout.table.where(layout.first_line), layout.head()[0]
    above = above[1:] if layout.left and len(above) == n + 1 else above
    if len(above) != n:
        raise InputError(f"{where}: the matrix has {n} rows, but its header has {len(above)} cells. {_OR_STOPS}")
    require_distinct(above, "label", lambda index: f"{where}, column {index + 1 + layout.left + layout.margin}")
    return above


def _column_order(layout: Layout, labels: list[str], above: list[str], lines: list[int]) -> list[int]:
    """The column of each row's stop. Labels that share nothing, such as names and their initials, go by position."""
    if set(labels) != set(above):
        labels, above = list(map(folded, labels)), list(map(folded, above))
    columns = {label: column for column, label in enumerate(above)}
    if not columns.keys() & set(labels) and _zero_diagonal([cells[1:] for cells in layout.head()[1:]]):
        return list(range(len(labels)))
    for line, label in zip(lines, labels, strict=True):
        if label not in columns or len(columns) != len(set(labels)) or len(columns) < len(labels):
            raise InputError(f"{layout.table.where(line)}: the row {label!r} has no column of that name. {_OR_STOPS}")
    return [columns[label] for label in labels]


def _values(layout: Layout, order: list[int], labels: list[str], decimal: str | None) -> np.ndarray:
    table, n = layout.table, len(order)
    names = labels or [str(stop) for stop in range(1, n + 1)]
    if decimal is None:
        marked = (cell for *_, cells in layout.body() if set(".,") & set("".join(cells)) for cell in cells)
        decimal = decimal_mark(marked, table.usual_decimal, lambda cell: _line_of(layout, cell))
    matrix, diagonal = np.empty((n, n)), []
    for row, (line, _, cells) in enumerate(layout.body()):
        cells += [""] * (n - len(cells))
        cells = [cells[column] for column in order]
        diagonal.append(cells[row])
        cells[row] = "0"

        def describe(column: int, line: int = line, row: int = row) -> str:
            return f"{table.where(line)}: the value from {names[row]!r} to {names[column]!r}"

        matrix[row] = numbers(cells, decimal)
        require_finite(matrix[row], cells, describe)
        for column in np.flatnonzero(matrix[row] < 0)[:1]:
            raise InputError(f"{describe(column)} is {cells[column]}, but must not be negative")
    # Two or three stops without a header make a square too. A matrix shows itself by zeros or fillers on its diagonal.
    fillers = numbers(diagonal, decimal)
    if n <= 3 and not (layout.top and layout.left) and np.any((fillers > 0) & (fillers <= matrix.max())):
        raise InputError(f"{table.origin}: the diagonal is not zero, so this may not be a matrix. {_OR_STOPS}")
    return matrix


def _line_of(layout: Layout, cell: str) -> str:
    return layout.table.where(next(line for line, _, cells in layout.body() if cell in cells))
