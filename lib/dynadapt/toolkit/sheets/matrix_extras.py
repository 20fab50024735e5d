"""Take away what stands around a matrix and is no part of it: a count of its stops, and running numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, takewhile

from dynadapt.errors import InputError
from dynadapt.formats.limits import MAX_STOPS
from dynadapt.formats.numerals import is_number, number
from dynadapt.formats.tables import Row, Table
from dynadapt.toolkit.sheets.matrix_layout import is_label
from dynadapt.toolkit.sheets.worded_lengths import amount


def without_extras(table: Table) -> Table:
    return _without_running_numbers(_without_count(table))


def _without_count(table: Table) -> Table:
    """A triangle below its number of stops, as one with a full diagonal and with each value in its own column."""
    first = next((row for row in table.head[:5] if any(map(is_number, row.cells))), None)
    filled = [cell for cell in first.cells if cell] if first else []
    count = _value(filled[0]) if len(filled) == 1 else 0.0
    if first is None or not count.is_integer() or not 3 <= count <= MAX_STOPS:
        return table
    n = int(count)

    def below() -> Iterator[Row]:
        return (row for row in table.rows() if row.line > first.line)

    head = list(islice(below(), 2))
    if len(head) == 2 and sum(map(_is_name, head[0].cells)) >= n:  # a header of labels gives the count too
        return replace(table, read=below)
    labelled = bool(head) and all(_is_name(row.cells[0]) for row in head)

    def values(row: Row) -> list[str]:
        return [cell for cell in row.cells[labelled:] if cell]

    body = takewhile(lambda row: labelled or not _is_name(row.cells[0]), below())
    widths = [len(values(row)) for row in islice(body, n + 1)]
    while len(widths) > n and not widths[-1]:  # a footer such as EOF
        widths.pop()
    steps = {later - earlier for earlier, later in zip(widths, widths[1:], strict=False)}
    is_lower = steps == {1} and widths[0] <= 1
    if not is_lower and not (steps == {-1} and widths[-1] <= 1):
        return table
    diagonal = [values(row)[-1 if is_lower else 0] for row in head if values(row)]
    has_diagonal = max(widths) == n or not any(_value(cell) > 0 for cell in diagonal)
    size = max(widths) + (not has_diagonal)
    if size != n or (labelled and len(widths) != n):
        found = len(widths) if labelled else size
        raise InputError(f"{table.where(first.line)}: {n} stops are declared, but the triangle below is for {found}")

    def rows() -> Iterator[Row]:
        body = below()
        lacks_a_row = len(widths) < n  # that of the first or last stop, which would hold only the diagonal
        if labelled:  # without a header, the short first row would pass for a title
            yield Row(first.line, ["", *(row.cells[0] for row in islice(below(), n))])
        if lacks_a_row and is_lower:
            yield Row(first.line, ["0"])
        for index, row in enumerate(islice(body, len(widths))):
            zero = [] if has_diagonal else ["0"]
            cells = [*values(row), *zero] if is_lower else [*[""] * index, *zero, *values(row)]
            yield Row(row.line, [*row.cells[:labelled], *cells])
        if lacks_a_row and not is_lower:
            yield Row(row.line, [*[""] * (n - 1), "0"])
        yield from body

    return replace(table, read=rows)


def _without_running_numbers(table: Table) -> Table:
    """A distance chart may number its stops, in a column beside their names and in a row above the values."""
    for start, row in enumerate(table.head[:10]):
        margin = next(column for column, cell in enumerate(row.cells) if cell)
        for counting, naming in ((margin, margin + 1), (margin + 1, margin)):
            if _is_numbered(table.head[start : start + 3], counting, naming):
                return _unnumbered(table, row.line, counting, naming)
    return table


def _is_numbered(rows: Sequence[Row], counting: int, naming: int) -> bool:
    named = all(_is_name(_cell(row, naming)) for row in rows)
    return len(rows) == 3 and named and _are_numbering([_cell(row, counting) for row in rows], counting < naming)


def _unnumbered(table: Table, first_line: int, counting: int, naming: int) -> Table:
    start = max(counting, naming) + 1  # of the values
    numbers: list[str] = []
    names: list[str] = []
    width = 0
    has_zero_diagonal = True
    for row in table.rows():
        if row.line >= first_line and is_number(_cell(row, counting)) and _cell(row, naming):
            has_zero_diagonal &= not _value(_cell(row, start + len(names))) > 0
            numbers.append(_cell(row, counting))
            names.append(_cell(row, naming))
            width = max(width, len(_trimmed(row.cells[start:])))
    # Right of the names, 0, 1, 2 may be the distances from the first stop, unless there is one column too many.
    if not _are_numbering(numbers, counting < naming) or width < len(names) - (counting < naming):
        return table
    above = [row for row in table.head if row.line < first_line]
    for row in above:  # a matrix whose first row has been passed over
        if _is_name(_cell(row, naming)) and not _is_name(_cell(row, counting)) and any(map(is_number, row.cells)):
            return table
    has_names = any(sum(map(_is_name, row.cells[start:])) > len(names) / 2 for row in above)
    if not has_names and not has_zero_diagonal:  # a few stops, each with as many figures
        return table

    def rows() -> Iterator[Row]:
        for line, cells in table.rows():
            heads = _trimmed(cells[start:]) if line < first_line else []
            if list(map(_value, heads)) == list(map(_value, numbers)):
                continue
            if line == first_line and not has_names:
                yield Row(line - 1, [*[""] * (start - 1), *names])
            if line < first_line and table.delimiter == " ":  # spaces leave no empty cells to delete
                yield Row(line, cells[-len(names) - 1 :])
            else:
                yield Row(line, cells[:counting] + cells[counting + 1 :])

    return replace(table, read=rows)


def _are_numbering(cells: Sequence[str], left_of_names: bool) -> bool:
    """Left of the names there are no distances, so there the numbers may have gaps or be in any order."""
    values = list(map(_value, cells))
    if left_of_names:
        return all(value.is_integer() for value in values) and len(set(values)) == len(values)
    return any(values == list(range(first, first + len(values))) for first in (0, 1))


def _value(cell: str) -> float:
    return number(amount(cell).replace(",", "."))


def _is_name(cell: str) -> bool:
    return is_label(amount(cell))


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return cells[: max((column + 1 for column, cell in enumerate(cells) if cell), default=0)]
