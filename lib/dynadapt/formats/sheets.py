"""Tell a sheet of stops from a matrix, and find either among a workbook's sheets or a text's possible delimiters."""

import warnings

from dynadapt.errors import InputError
from dynadapt.formats import matrices, stops
from dynadapt.formats.options import Options
from dynadapt.formats.tables import Table
from dynadapt.formats.text import InputWarning
from dynadapt.problems.tsp import TSP


def read(tables: list[Table], name: str, options: Options) -> "TSP | stops.Stops":
    filled = [table for table in tables if table.head]
    if not filled:
        next(tables[0].rows(), None)  # a first row that cannot be read says why
        raise InputError(f"{tables[0].origin}: the sheet is empty")
    # A matrix may well have stops called X and Y.
    with_stops = [table for table in filled if stops.header(table, options) and not matrices.has_same_labels(table)]
    table = with_stops[0] if with_stops else max(filled, key=matrices.likeness)
    rivals = with_stops or [other for other in filled if matrices.likeness(other) > 0.5]
    if table.delimiter is None and len(rivals) > 1:
        message = f"{table.origin} was read, of {len(rivals)} sheets that could be; set sheet to choose another"
        warnings.warn(message, InputWarning, stacklevel=3)
    if with_stops:
        return stops.read(table, name, options)
    if options.columns:
        wanted = ", ".join(f"{role}={header!r}" for role, header in options.columns.items())
        raise InputError(f"{table.origin}: no header has a pair of coordinates under columns {wanted}")
    matrix = matrices.read(table, name, options.decimal)
    options.allow_only("depot", "encoding", "decimal", "sheet", source=table.origin, kind="a matrix")
    return matrix
