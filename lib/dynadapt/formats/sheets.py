"""Tell a sheet of stops from a matrix, and find either among a workbook's sheets or a text's possible delimiters."""

from dynadapt.errors import InputError
from dynadapt.formats import matrices, stops
from dynadapt.formats.matrix_layout import has_same_labels, likeness
from dynadapt.formats.options import Options
from dynadapt.formats.tables import Table
from dynadapt.formats.text import note
from dynadapt.problems.tsp import TSP


def read(tables: list[Table], name: str, options: Options) -> "TSP | stops.Stops":
    filled = [table for table in tables if table.head]
    if not filled:
        next(tables[0].rows(), None)  # a first row that cannot be read says why
        raise InputError(f"{tables[0].origin}: the sheet is empty")
    # A matrix may well have stops called X and Y.
    with_stops = [table for table in filled if stops.header(table, options) and not has_same_labels(table)]
    ranked = with_stops or sorted(map(matrices.in_minutes, filled), key=likeness, reverse=True)
    if ranked[0].delimiter is None and len(filled) > 1:
        note(f"{ranked[0].origin} was read, of {len(filled)} sheets; set sheet to choose another")
    table = ranked[0]
    if with_stops:
        return stops.read(table, name, options)
    if options.columns:
        wanted = ", ".join(f"{role}={header!r}" for role, header in options.columns.items())
        raise InputError(f"{table.origin}: no header has a pair of coordinates under columns {wanted}")
    matrix = matrices.read(table, name, options.decimal)
    options.allow_only("depot", "encoding", "decimal", "sheet", source=table.origin, kind="a matrix")
    return matrix
