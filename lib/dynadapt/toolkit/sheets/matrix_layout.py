"""Where a matrix lies in a table: below which title, with labels on which sides, and beside which other columns."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import median_high, median_low

from dynadapt.formats.labels import TOTAL, folded
from dynadapt.formats.numerals import NO_WAY, is_number, is_sum
from dynadapt.formats.tables import Row, Table
from dynadapt.toolkit.sheets.worded_lengths import amount

_NO_VALUE = {"", "-", "--", "–", "—", "x", "na", "n/a", "nan", *NO_WAY}


@dataclass(frozen=True)
class Layout:
    table: Table
    first_line: int  # below any title
    margin: int  # empty columns on the left
    top: bool = False  # whether there are labels there
    left: bool = False
    others: tuple[int, ...] = ()  # columns of notes or totals, counted from the margin

    def head(self) -> list[list[str]]:
        return [self._trimmed(row) for row in self.table.head if row.line >= self.first_line]

    def body(self) -> Iterator[tuple[int, str, list[str]]]:
        """Each row's line, label and values."""
        for row in self.table.rows():
            if row.line >= self.first_line + self.top and (cells := self._trimmed(row)):
                yield row.line, cells[0] if self.left else "", cells[self.left :]

    def _trimmed(self, row: Row) -> list[str]:
        cells = row.cells[self.margin :]
        for column in reversed(self.others):
            del cells[column : column + 1]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def most_like_a_matrix(tables: list[Table]) -> Table:
    """Spaces also split labels such as "Stop 1", so they give way to a delimiter that leaves no numbers together."""
    if any(table.delimiter != " " and _is_split(table) and not _has_spaced_numbers(table) for table in tables):
        tables = [table for table in tables if table.delimiter != " "]
    return max(tables, key=_likeness)


def _is_split(table: Table) -> bool:
    return median_low(len(row.cells) for row in table.head) > 1


def _has_spaced_numbers(table: Table) -> bool:
    return any(re.search(r"\d\.?\s+[-+.]?\d", cell) for row in table.head for cell in row.cells[:40])


def _likeness(table: Table) -> float:
    """The share of numbers among the first cells, which is highest under the right delimiter."""
    cells = [cell for row in table.head for cell in row.cells[:40] if cell]
    split = _is_split(table)
    weight = (0.9 if split else 0) if table.delimiter == " " else (1 if split else 0.01)
    return weight * sum(is_number(amount(cell)) or cell.casefold() in NO_WAY for cell in cells) / len(cells)


def has_same_labels(table: Table) -> bool:
    top, *rows = _below_title(table).head()
    return len(rows) > 1 and {folded(cells[0]) for cells in rows if cells} <= set(map(folded, top[1:]))


def layout_of(table: Table) -> Layout:
    layout = _below_title(table)
    first, *others = layout.head()
    above, beside = first[1:], [cells[0] for cells in others]
    # Labels are told from a stray word among the numbers by being at least half of their row or column.
    top = 2 * sum(map(is_label, above)) > len(above) or (bool(others) and not any(map(is_number, first)))
    left = 2 * sum(map(is_label, beside)) > len(beside) or (not top and is_label(first[0]) and not others)
    if above and others and not is_number(first[0]) and set(beside) <= set(above):
        diagonal = [cells[k] for k, cells in enumerate(others, start=1) if k < len(cells)]
        if top or is_label(first[0]) or any(map(is_number, diagonal)) or _counts(above):
            top = left = True  # otherwise these are distances, and the diagonal is left blank
    if top and not left and others:
        left = all(beside) and len(others[0]) > max(1, len(first) - (not first[0])) and _zero_diagonal(others, 1)
    if not top and not left and others:  # numbers as labels show by one row or column too many
        top, left = _zero_diagonal(others), _zero_diagonal([first, *others], 1)
        surplus = sum(1 for _ in layout.body()) - len(first) if top or left else 0
        top, left = top and surplus == 1 and _distinct(first), left and surplus == -1 and _distinct([first[0], *beside])
    return replace(layout, top=top, left=left, others=_other_columns(first, others) if top and left else ())


def has_zero_diagonal(layout: Layout) -> bool:
    return _zero_diagonal(layout.head()[layout.top :], layout.left)


def _below_title(table: Table) -> Layout:
    rows = table.head
    usual = median_high(sum(map(bool, row.cells)) for row in rows)
    while len(rows) > 1 and _is_title(rows[0].cells, rows[1].cells, usual):
        rows = rows[1:]
    margin = min(next(column for column, cell in enumerate(row.cells) if cell) for row in rows)
    return Layout(table, rows[0].line, margin)


def _is_title(cells: list[str], below: list[str], usual: int) -> bool:
    filled = sum(map(bool, cells))
    if not any(map(is_label, cells)):  # programs write the number of stops first
        return len(cells) == 1 < len(below) and cells[0] == str(len(below))
    header_below = sum(map(bool, below)) >= filled and not any(map(is_number, below))
    return filled < usual - 1 or (filled == 1 and usual > 1 and bool(cells[0])) or header_below


def _other_columns(header: list[str], rows: list[list[str]]) -> tuple[int, ...]:
    labels = {folded(cells[0]) for cells in rows}
    notes = [
        column
        for column, title in enumerate(header)
        if column
        and not any(is_number(cells[column]) for cells in rows if column < len(cells))
        and any(is_label(cells[column]) for cells in rows if column < len(cells))
        and folded(title) not in labels
    ]
    totals = TOTAL.fullmatch(header[-1]) and rows and all(is_sum(cells[1:]) for cells in rows[:2])
    return (*notes, len(header) - 1) if totals else tuple(notes)


def is_label(cell: str) -> bool:
    return cell.casefold() not in _NO_VALUE and not is_number(cell)


def _counts(cells: list[str]) -> bool:
    """Whether these are the numbers that a program gives to rows and columns that have no names."""
    return len(cells) > 1 and any(cells == [str(first + k) for k in range(len(cells))] for first in (0, 1))


def _distinct(cells: list[str]) -> bool:
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells) > 1


def _zero_diagonal(rows: list[list[str]], shift: int = 0) -> bool:
    return all(k >= len(cells) or not cells[k].strip("0.,-") for k, cells in enumerate(rows, start=shift))
