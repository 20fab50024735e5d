"""The work behind `load` and `load_plan`: tell a file's format from its content, and call the reader for it."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, require_loaded
from dynadapt.formats import bundled, keywords, output, tours, tsplib
from dynadapt.formats.labels import place_of
from dynadapt.formats.limits import MAX_MATRIX_STOPS, require_within
from dynadapt.formats.tables import Table, csv_tables
from dynadapt.formats.text import as_path, decode, is_markup, read_bytes
from dynadapt.resources import DATA
from dynadapt.toolkit.fleets import files as fleet_files
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.inventory import deliveries, dimacs
from dynadapt.toolkit.inventory.problem import Inventory
from dynadapt.toolkit.plans import reading, record
from dynadapt.toolkit.roads.matching import roads_for
from dynadapt.toolkit.sheets import constraints, finding, frames, workbooks
from dynadapt.toolkit.sheets.options import Options
from dynadapt.toolkit.sheets.stops import Stops
from dynadapt.toolkit.tours import optimal_tours

_ROAD_OPTIONS = ("distances", "times", "distance_unit", "time_unit")
_SHEET_OPTIONS = ("depot", "end", "decimal", "columns", "capacity", "vehicles", "speed", *_ROAD_OPTIONS)


def read_problem(source: Any, options: Mapping[str, Any], *, find_optimum: bool) -> Any:
    """The problem for any source that `load` takes. With `find_optimum`, a tour beside the file gives its optimum."""
    settings = Options.of(record.completed(options))
    beside = [given for given in (settings.distances, settings.times) if isinstance(given, str | os.PathLike)]
    output.protect(*map(as_path, beside))
    if frames.recognise(source):
        settings.allow_only(*_SHEET_OPTIONS, source="the DataFrame", kind="a DataFrame")
        return _from_tables([frames.table(source)], "stops", settings)
    if hasattr(source, "cut") and hasattr(source, "cost"):
        settings.allow_only(source=source.name, kind="a problem that is already loaded")
        return source
    if any(kind.__module__ == "tsplib95.models" for kind in type(source).__mro__):
        return _from_tsplib95(source, settings)
    optima = bundled.optima()
    if isinstance(source, str) and source in optima:
        problem = _read(bundled.path(source), settings)
        return replace(problem, optimum=None if settings.metric or not problem.returns else optima[source])
    path, examples = as_path(source), {path.stem: path for path in sorted(DATA.glob("examples/*.csv"))}
    if isinstance(source, str) and source in examples and not path.is_file():
        return _read(examples[source], settings)
    if not os.path.lexists(path):
        known = ", ".join([*optima, *examples])
        raise InputError(f"{source}: no such file, and not one of the bundled instances {known}")
    problem = _read(path, settings)
    # A published tour says nothing about other distances, or about a route that ends elsewhere.
    if find_optimum and isinstance(problem, TSP) and problem.returns and not (settings.metric or settings.has_roads):
        problem = replace(problem, optimum=optimal_tours.length_beside(path, problem))
    paths = {"path": os.path.realpath(path), "other_paths": [os.path.realpath(as_path(given)) for given in beside]}
    return replace(problem, source={**problem.source, **paths})


def read_plan(path: str | os.PathLike[str], problem: object, encoding: str | None) -> Any:
    """The plan in a TSPLIB tour or a sheet in visiting order; for a fleet, in such a sheet or a VRPLIB solution."""
    if isinstance(path, str | os.PathLike):  # if not, the first two arguments may have been swapped
        require_loaded(problem)
    if not isinstance(problem, TSP | Fleet | Inventory):
        raise InputError(f"load_plan takes a path and then the problem that load gives, not {problem!r:.60}")
    data = read_bytes(path := as_path(path))
    sheets: Any = deliveries if isinstance(problem, Inventory) else reading
    if workbooks.recognise(data):
        return sheets.read(workbooks.tables(data, path), problem)
    text = decode(data, path, encoding)
    if re.match(r'\s*(\[\s*)?\{\s*"', text):
        raise InputError(f"{path}: a plan is not read from JSON; give the sheet or the solution file that --out writes")
    if _suffix(path) in (".csv", ".tsv") and re.match(r"\W*[^\W\d]", text):
        return sheets.read(csv_tables(text, path), problem)
    if isinstance(problem, Inventory):
        return dimacs.read_plan(text, path, problem)
    return fleet_files.read_plan(text, path, problem) if isinstance(problem, Fleet) else tours.read(text, path, problem)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _read(path: Path, options: Options) -> Any:
    output.protect(path)
    name = Path(path.name.removesuffix(".gz")).stem
    data = read_bytes(path)
    if workbooks.recognise(data):
        options.allow_only(*_SHEET_OPTIONS, "sheet", source=path, kind="a workbook")
        return _from_tables(workbooks.tables(data, path, options.sheet), name, options)
    text = decode(data, path, options.encoding)
    del data
    # A CSV file is always a sheet, even if its title happens to contain a keyword of a benchmark format.
    if _suffix(path) not in (".csv", ".tsv") and (problem := _from_benchmark(text, path, name, options)):
        return problem
    if is_markup(text):
        is_reply = re.search('"(durations|distances|times|sources_to_targets)"', text)
        hint = "; give a router's table with the option times or distances" * bool(is_reply)
        raise InputError(
            f"{path}: JSON, XML and HTML are not read; save the stops as CSV or as an Excel workbook{hint}"
        )
    options.allow_only(*_SHEET_OPTIONS, "encoding", source=path, kind="a CSV file")
    return _from_tables(csv_tables(text, path), name, options)


def _from_benchmark(text: str, path: str | Path, name: str, options: Options) -> TSP | Fleet | Inventory | None:
    common = ("encoding", "decimal", "metric")
    if dimacs.recognise(text):
        options.allow_only(*common, source=path, kind="a DIMACS inventory file")
        return dimacs.read(text, path, decimal=options.decimal, metric=options.metric)
    if kind := fleet_files.recognise(text):
        options.allow_only(*common, "end", source=path, kind=f"a {kind} file")
        routes = fleet_files.read(kind, text, path, decimal=options.decimal, metric=options.metric)
        tsplib.note_decimal_degrees(routes.metric, routes.coordinates, path)
        return constraints.ending_at(options.end, routes, path)
    if not keywords.recognise(text):
        return None
    options.allow_only(*common, "depot", "end", source=path, kind="a TSPLIB file")
    problem = tsplib.measured_by(options.metric, tsplib.read(text, path, name, options.decimal), path)
    tsplib.note_rounding(problem, path)
    tsplib.note_decimal_degrees(problem.metric, problem.coordinates, path)
    return _routed(problem, options if options.depots else replace(options, depot=tsplib.depot(text, path)), path)


def _from_tsplib95(problem: Any, options: Options) -> TSP | Fleet | Inventory:
    name, where = problem.name or "instance", "tsplib95's problem"
    if problem.is_special():  # the distances are a function of the user's
        options.allow_only("depot", "end", source=where, kind="special distances")
        nodes = list(problem.get_nodes())
        require_within(len(nodes), MAX_MATRIX_STOPS, "stops for a matrix", where)
        matrix = [[problem.get_weight(origin, end) for end in nodes] for origin in nodes]
        return _routed(TSP.from_matrix(matrix, name=name, ids=nodes), options, where)
    if found := _from_benchmark(problem.render(), where, name, options):
        return found
    raise InputError(f"{where} has no nodes")


def _from_tables(tables: list[Table], name: str, options: Options) -> TSP | Fleet:
    found = finding.read(tables, name, options)
    if isinstance(found, Stops):
        return constraints.problem_of(found, name, roads_for(found, options), options)
    return _routed(found, options, tables[0].origin)


def _routed(problem: TSP, options: Options, where: object) -> TSP | Fleet:
    """The tour of a matrix or a TSPLIB file, from the chosen depot to the chosen end."""
    if len(options.depots) > 1:
        raise InputError(f"{where}: several depots need a sheet of stops, with this file as its distances")
    for depot in options.depots:
        first = place_of("depot", depot, where, problem.ids.tolist())
        places = [first, *range(first), *range(first + 1, problem.n)]
        coordinates = None if problem.coordinates is None else problem.coordinates[places]
        matrix = None if problem.matrix is None else problem.matrix[np.ix_(places, places)]
        for array in (coordinates, matrix):
            if array is not None:
                array.flags.writeable = False
        source = {**problem.source, "places": places}
        problem = replace(problem, ids=problem.ids[places], coordinates=coordinates, matrix=matrix, source=source)
    return constraints.ending_at(options.end, problem, where)
