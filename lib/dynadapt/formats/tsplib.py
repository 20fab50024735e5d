"""TSPLIB's TSP and ATSP files. The first notebook checks the distances against tsplib95's."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from dynadapt.core.metrics import GEOGRAPHIC, RULES
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.formats import keywords
from dynadapt.formats.keywords import Entry, KeywordFile
from dynadapt.formats.limits import MAX_MATRIX_STOPS, MAX_STOPS, require_within
from dynadapt.formats.numerals import decimal_mark, leg_values, numbers, require_finite
from dynadapt.formats.text import note, numbered_lines
from dynadapt.formats.triangles import mirrored_if_padded

_MOTOR_SPEEDS = {"XRAY1": (1.0, 1.0, 1.0), "XRAY2": (1.25, 1.5, 1.15)}
_UNROUNDED = ("EXACT_2D", "EXACT_3D")  # LKH-3's names for EUCLIDEAN
WEIGHT_TYPES = ("EXPLICIT", *RULES, *_UNROUNDED, *_MOTOR_SPEEDS)
# The triangle that each format fills row by row, and whether it has the diagonal. A column is its mirror image's row.
_TRIANGLES = {
    "UPPER_ROW": ("upper", False),
    "LOWER_ROW": ("lower", False),
    "UPPER_DIAG_ROW": ("upper", True),
    "LOWER_DIAG_ROW": ("lower", True),
    "UPPER_COL": ("lower", False),
    "LOWER_COL": ("upper", False),
    "UPPER_DIAG_COL": ("lower", True),
    "LOWER_DIAG_COL": ("upper", True),
}
_LISTED = re.compile(r"\d,[\d.]+,\d")  # two commas in one word separate weights, and are no decimal marks
_STRAY_SHARE = 0.02  # of GEO coordinates with 60 minutes or more: TSPLIB's own ali535 has 0.003
_CONSTRAINTS = {
    "FIXED_EDGES_SECTION": "fixed edges are not supported, since a tour here may use or leave out any edge",
    "EDGE_DATA_SECTION": "graphs with missing edges are not supported; give a full matrix",
    "DEMAND_SECTION": "demands need a VRPLIB file with TYPE: CVRP and a CAPACITY",
}


def read(text: str, path: str | Path, name: str, decimal: str | None = None) -> TSP:
    file = keywords.split(text, path)
    weight_type = _weight_type(file)
    if (dimension := file.dimension()) is not None:
        require_within(dimension, MAX_STOPS, f"stops: DIMENSION is {dimension:,}", file.where("DIMENSION"))
    name = file.entries.get("NAME", Entry(0, "")).text.removesuffix(".tsp") or name
    if weight_type == "EXPLICIT":
        matrix = _weights(file, decimal)
        problem = TSP.from_matrix(matrix, name=name, ids=range(1, len(matrix) + 1))
        problem = replace(problem, coordinates=_display(file, decimal))
    else:
        axes = 3 if weight_type.endswith("3D") or weight_type in _MOTOR_SPEEDS else 2
        ids, coordinates = _nodes(file, "NODE_COORD_SECTION", axes, decimal)
        if weight_type in _MOTOR_SPEEDS:
            require_within(len(ids), MAX_MATRIX_STOPS, f"stops for {weight_type}", path)
            problem = TSP.from_matrix(_positioning_times(coordinates, _MOTOR_SPEEDS[weight_type]), name=name, ids=ids)
        else:
            metric = "EUCLIDEAN" if weight_type in _UNROUNDED else weight_type
            problem = TSP.from_coordinates(coordinates, metric=metric, name=name, ids=ids)
    return replace(problem, source={"format": "TSPLIB", "comment": "\n".join(file.comments)})


def measured_by(metric: str | None, problem: TSP, path: str | Path) -> TSP:
    if metric is None:
        return problem
    if problem.coordinates is None or problem.matrix is not None:
        raise InputError(f"{path}: metric does not apply to a file that lists its distances")
    places = TSP.from_coordinates(problem.coordinates, metric=metric, name=problem.name, ids=problem.ids.tolist())
    return replace(places, source=problem.source)


def note_rounding(problem: TSP, path: str | Path) -> None:
    """Coordinates in a unit square, or degrees, leave nothing of a leg once it is rounded."""
    if problem.coordinates is None or problem.matrix is not None or problem.metric in ("EUCLIDEAN", *GEOGRAPHIC):
        return
    if np.ptp(problem.coordinates, axis=0).max() > 10:
        return
    sample = np.unique(problem.coordinates, axis=0, return_index=True)[1][:: 1 + problem.n // 300]
    lengths = problem.legs(*(sample[ends] for ends in np.triu_indices(len(sample), 1)))
    if lengths.size and (lengths == 0).mean() > 0.5:
        note(
            f"{path}: {'most' if lengths.any() else 'all'} legs round to 0 under {problem.metric}; for unrounded "
            "distances, set metric to EUCLIDEAN (--metric EUCLIDEAN) or write EDGE_WEIGHT_TYPE: EUCLIDEAN"
        )


def note_decimal_degrees(metric: str, coordinates: np.ndarray | None, path: str | Path) -> None:
    """Under GEO, 47.30 is 47 degrees and 30 minutes. Decimal degrees show by too many minutes, or by more digits."""
    if metric != "GEO" or coordinates is None:
        return
    minutes = np.round(100 * (np.abs(coordinates) % 1), 2)
    too_many = (minutes >= 60) & (minutes < 100)
    if too_many.mean() > _STRAY_SHARE:
        sign = f"{coordinates[too_many][0]:.10g} would have {minutes[too_many][0]:g} minutes"
    elif (minutes % 1 > 0).mean() > 0.5:
        sign = "most have more than two decimals"
    else:
        return
    note(
        f"{path}: the coordinates look like decimal degrees ({sign}), but GEO reads them as degrees and minutes, "
        "DDD.MM. For decimal degrees, use --metric GREAT_CIRCLE (in Python, metric='GREAT_CIRCLE')"
    )


def depot(text: str, path: str | Path) -> str | None:
    """The id in a DEPOT_SECTION, which a TSP keeps when it was made from a fleet's file."""
    section = keywords.split(text, path).entries.get("DEPOT_SECTION", Entry(0, ""))
    return next((word for word in section.text.split(maxsplit=1)[:1] if word != "-1"), None)


def _weight_type(file: KeywordFile) -> str:
    kind, weight_type = file.word("TYPE"), file.word("EDGE_WEIGHT_TYPE")
    if kind == "TOUR" or ("TOUR_SECTION" in file.entries and not weight_type):
        raise InputError(f"{file.path}: this is a tour, not an instance; read it with load_plan(path, problem)")
    if kind not in ("TSP", "ATSP", ""):
        raise InputError(f"{file.where('TYPE')}: TYPE {kind} is not supported; TSP, ATSP and VRPLIB's types are")
    for section, cause in _CONSTRAINTS.items():
        if section in file.entries and file.entries[section].text.split(maxsplit=1)[:1] not in ([], ["-1"]):
            raise InputError(f"{file.where(section)}: {section}: {cause}")
    supported = ", ".join(WEIGHT_TYPES)
    if not weight_type:
        raise InputError(f"{file.path}: there is no EDGE_WEIGHT_TYPE; add one of {supported}")
    if weight_type not in WEIGHT_TYPES:
        where = file.where("EDGE_WEIGHT_TYPE")
        raise InputError(f"{where}: EDGE_WEIGHT_TYPE {weight_type} is not supported; use one of {supported}")
    return weight_type


def _section(file: KeywordFile, key: str) -> Entry:
    if key not in file.entries:
        raise InputError(f"{file.path}: there is no {key}; is the file cut short?")
    return file.entries[key]


def _nodes(file: KeywordFile, key: str, axes: int, decimal: str | None) -> tuple[list[int], np.ndarray]:
    lines, cells = _node_rows(file, key, axes)
    ids = list(lines)
    values = numbers(
        cells,
        decimal or decimal_mark(cells, ".", lambda cell: f"{file.path}, line {lines[ids[cells.index(cell) // axes]]}"),
    )
    require_finite(
        values, cells, lambda i: f"{file.path}, line {lines[ids[i // axes]]}: a coordinate of node {ids[i // axes]}"
    )
    if key == "NODE_COORD_SECTION" and file.word("EDGE_WEIGHT_TYPE") in GEOGRAPHIC:
        for node in np.flatnonzero(np.abs(values[::axes]) > 90)[:1]:
            raise InputError(f"{file.path}, line {lines[ids[node]]}: the latitude {cells[node * axes]} is beyond ±90")
    if not ids or len(ids) != (file.dimension() or len(ids)):
        declared = f"DIMENSION declares {file.dimension()} nodes, but " if file.dimension() else ""
        hint = "; is the file cut short?" if len(ids) < (file.dimension() or 1) else ""
        raise InputError(f"{file.where(key)}: {declared}{len(ids)} are found in {key}{hint}")
    return ids, values.reshape(-1, axes)


def _node_rows(file: KeywordFile, key: str, axes: int) -> tuple[dict[int, int], list[str]]:
    """The line of each id, and all coordinates as written."""
    section = _section(file, key)
    lines: dict[int, int] = {}
    cells: list[str] = []
    for line, row in numbered_lines(section.text, section.line):
        fields = (
            re.split(r"[,;]?\s+|;", row.rstrip(" \t,;"), maxsplit=9) if "," in row or ";" in row else row.split(None, 9)
        )
        if len(fields) == 1:
            fields = fields[0].split(",", 9)
        if fields == ["-1"]:
            continue
        if len(fields) != axes + 1:
            hint = "; is the file cut short?" if len(fields) <= axes else ""
            raise InputError(f"{file.path}, line {line}: expected an id and {axes} coordinates, not {row[:60]!r}{hint}")
        id_ = whole_number(fields[0])
        if id_ is None or id_ < 0:
            raise InputError(f"{file.path}, line {line}: the id {fields[0][:40]!r} is not a whole number from 0 up")
        if lines.setdefault(id_, line) != line:
            raise InputError(f"{file.path}, line {line}: id {id_} appears twice, first on line {lines[id_]}")
        require_within(len(lines), MAX_STOPS, "stops", file.path)
        cells += fields[1:]
    return lines, cells


def whole_number(token: str) -> int | None:
    """Also when a program has written it as 1.0 or 1.0e+00."""
    try:
        value = float(token.replace(",", "."))
    except ValueError:
        return None
    return int(value) if value.is_integer() and abs(value) < 2**53 else None


def _display(file: KeywordFile, decimal: str | None) -> np.ndarray | None:
    """Coordinates that serve only for drawing, so a fault in them does not cost the user the instance."""
    for key in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"):
        try:
            ids, coordinates = _nodes(file, key, 2, decimal)
        except InputError:
            continue
        return coordinates[np.argsort(ids)]
    return None


def _weights(file: KeywordFile, decimal: str | None) -> np.ndarray:
    n, layout = file.dimension(), file.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
    if n is None:
        raise InputError(f"{file.path}: there is no DIMENSION, which EXPLICIT weights need")
    require_within(n, MAX_MATRIX_STOPS, f"stops for a matrix: DIMENSION is {n:,}", file.where("DIMENSION"))
    given = _cells_given(file, layout, n)
    section = _section(file, "EDGE_WEIGHT_SECTION")
    if decimal is None and _LISTED.search(section.text):
        section = replace(section, text=section.text.replace(",", " "))
    if decimal is None and "," in section.text:
        decimal = decimal_mark(chain.from_iterable(_blocks(section)), ".", lambda _: file.where("EDGE_WEIGHT_SECTION"))
    blocks, found, expected = [np.empty(0)], 0, int(given.sum())
    for cells in _blocks(section):
        found += len(cells)
        if found <= expected:
            blocks.append(leg_values(cells, decimal or "."))
    if found != expected:
        hint = "; is the file cut short?" if found < expected else ""
        raise InputError(
            f"{file.where('EDGE_WEIGHT_SECTION')}: {expected} weights are expected for DIMENSION {n} "
            f"and EDGE_WEIGHT_FORMAT {layout}, but {found} are found{hint}"
        )
    matrix = np.zeros((n, n))
    matrix[given] = np.concatenate(blocks)
    np.fill_diagonal(matrix, 0.0)
    for index in np.flatnonzero(~(matrix >= 0)[given])[:1]:
        line, token = _locate(section, index)
        raise InputError(f"{file.path}, line {line}: the weight {token[:40]!r} is negative or not a finite number")
    if layout != "FULL_MATRIX":
        return matrix + matrix.T
    return matrix if file.word("TYPE") == "ATSP" else mirrored_if_padded(matrix, file.path)


def _cells_given(file: KeywordFile, layout: str, n: int) -> np.ndarray:
    if layout == "FULL_MATRIX":
        return np.ones((n, n), dtype=bool)
    if layout not in _TRIANGLES:
        where, supported = file.where("EDGE_WEIGHT_FORMAT"), ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise InputError(f"{where}: EDGE_WEIGHT_FORMAT {layout} does not describe a matrix; use one of {supported}")
    side, diagonal = _TRIANGLES[layout]
    lower = np.tri(n, k=0 if diagonal else -1, dtype=bool)
    return lower if side == "lower" else lower.T


def _words(text: str) -> list[str]:
    return re.sub(r",(?!\S)|;", " ", text).split() if "," in text or ";" in text else text.split()


def _blocks(section: Entry) -> Iterator[list[str]]:
    """A large matrix as one list of strings would take ten times its size."""
    for block in re.finditer(r".{1,1000000}\S*", section.text, re.DOTALL):
        yield _words(block[0])


def _locate(section: Entry, index: int) -> tuple[int, str]:
    placed = ((line, token) for line, row in numbered_lines(section.text, section.line) for token in _words(row))
    return next(islice(placed, index, None))


def _positioning_times(angles: np.ndarray, speeds: tuple[float, ...]) -> np.ndarray:
    """The crystallography rule: the slowest of three motors, of which the first turns full circle."""
    times = np.zeros((len(angles), len(angles)))
    for motor, speed in enumerate(speeds):
        turn = np.abs(angles[:, motor, None] - angles[:, motor])
        times = np.maximum(times, (np.minimum(turn, np.abs(turn - 360)) if motor == 0 else turn) / speed)
    return np.floor(100 * times + 0.5)
