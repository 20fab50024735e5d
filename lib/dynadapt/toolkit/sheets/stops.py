"""A sheet with a row for each stop: who they are, where they are, and which of them are depots."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dynadapt.formats.labels import as_ids, place_of, require_distinct
from dynadapt.formats.numerals import is_number
from dynadapt.formats.tables import Row, Table
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets import columns, coordinates, headers, marks
from dynadapt.toolkit.sheets.cells import Cells, below
from dynadapt.toolkit.sheets.contents import Contents
from dynadapt.toolkit.sheets.options import Options


@dataclass(frozen=True)
class Stops:
    """All in the order of the problem: the depots, then the others as the sheet has them."""

    cells: Cells
    ids: list[Any]
    coordinates: np.ndarray | None
    depots: int
    positions: list[int]  # among the sheet's rows, those left out included
    rows_in_sheet: int
    source: dict[str, Any]

    @property
    def geographic(self) -> bool:
        return "latitude" in self.cells.roles


def header(table: Table, options: Options, located: bool = True) -> Row | None:
    """The last row to name a pair of coordinates before the numbers begin: a title may name them too.

    Stops that need not be `located` have as their header the first row to name an id or a name.
    """
    if not located:
        return next((row for row in table.head[:10] if columns.names_stops(row.cells, options.columns)), None)
    found = None
    for row in table.head:
        if found and any(map(is_number, row.cells)):
            break
        is_split_cell = table.delimiter == " " and any(is_number(cell.strip(',;"')) for cell in row.cells)
        if columns.coordinate_roles(row.cells, options.columns) and not is_split_cell:  # "lat: 52.5, lon: 13.4"
            found = row
    return found


def read(table: Table, top: Row, options: Options) -> Stops:
    axes = columns.axes(top.cells, options.columns, table.where(top.line))
    sheet = below(table, top, axes)
    held = [Contents.of(sheet.column(column)) for column in range(len(top.cells))]
    roles = columns.roles(top.cells, held, options.columns, table.where(top.line))
    roles = _without_due_dates(roles, held, options)
    kept = marks.kept_rows(replace(sheet, roles=roles), options.depots)
    cells = replace(sheet, roles=roles).only(kept)
    points, decimal = coordinates.read(cells, options.decimal) if axes else (None, options.decimal or cells.decimal())
    id_column, ids = _ids(cells, options)
    for remark in columns.remarks(top.cells, held, roles, options.columns, id_column):
        note(f"{table.origin}: {remark}")
    names = cells.of("name")
    depots = list(dict.fromkeys(place_of("depot", depot, table.origin, ids, names) for depot in options.depots))
    if not depots:
        depots = marks.depots(cells)
        if depots or not (depots := marks.planned_depots(cells, options.plan.depots if options.plan else ())):
            marks.note_depots(cells, ids, depots, options.end is not None)
    depots = depots or [0]
    places = [*depots, *sorted(set(range(len(ids))).difference(depots))]
    cells, ids = cells.only(places), [ids[place] for place in places]
    if points is not None:
        points = points[places]
        coordinates.note_strays(cells, points, ids, len(depots))
    source = {
        "format": "sheet",
        "places": places,
        "header": top.cells,
        "rows": [row.cells for row in cells.rows],
        "names": cells.of("name"),
        "id_column": id_column,
        "number_columns": [roles[role] for role in (*axes, "demand", "collection") if role in roles],
        "columns": {role: cells.title(role) for role in axes},
        "geographic": "latitude" in roles,
        "decimal": decimal,
        "delimiter": table.delimiter,
    }
    return Stops(cells, ids, points, len(depots), [kept[place] for place in places], len(sheet.rows), source)


def _without_due_dates(roles: dict[str, int], held: list[Contents], options: Options) -> dict[str, int]:
    """Programs add 00:00 to a date. Such a column bounds a window only beside the other bound, in a timed plan."""
    paired = {"earliest", "latest"} <= roles.keys() and options.in_minutes
    dates = [role for role in headers.WINDOW if role in roles and held[roles[role]].kind == "midnight"]
    return {role: column for role, column in roles.items() if role not in dates or paired or role in options.columns}


def _ids(cells: Cells, options: Options) -> tuple[int | None, list[Any]]:
    """From the id column, else the name column, else the first other column that tells all stops apart.

    Where a customer has two orders, an order number takes the place of the customer's id or name.
    """
    ours = columns.our_own(cells.header.cells)
    free = [column for column in range(len(cells.header.cells)) if column not in (*cells.roles.values(), *ours)]
    for role in ("id", "name"):
        labels = cells.of(role)
        if not any(labels) or (headers.is_area(cells.title(role)) and not _tell_apart(labels)):
            continue
        if not _tell_apart(labels) and "id" not in options.columns:
            numbering = [column for column in free if headers.names_an_order(cells.header.cells[column])]
            numbering.sort(key=lambda column: not all(cells.column(column)[1:]))
            numbering += [k for k in free if headers.order_number_rank(cells.header.cells[k]) is not None]
            for column in numbering:
                written = cells.column(column)  # the depot is no order, wherever its row stands
                numbers = [
                    cell or name or label for cell, name, label in zip(written, cells.of("name"), labels, strict=True)
                ]
                if _tell_apart(numbers):
                    for row, cell in zip(cells.rows, numbers, strict=True):
                        row.cells[column] = cell
                    return column, as_ids(numbers)
        require_distinct(labels, role, cells.where, "; add an id column to tell the stops apart" * (role == "name"))
        return cells.roles[role], as_ids(labels) if role == "id" else [str(label) for label in labels]
    for column in free if not {"id", "name"} & set(options.columns) else ():
        labels, numbered = cells.column(column), column == 0 or headers.names_an_order(cells.header.cells[column])
        distinct = _tell_apart(labels) and (numbered or not any(map(is_number, labels)))
        if distinct and Contents.of(labels).kind not in ("clock", "range", "duration"):
            return column, as_ids(labels)
    return None, list(range(1, len(cells.rows) + 1))


def _tell_apart(labels: list[str]) -> bool:
    return all(labels) and len(set(labels)) == len(labels)
