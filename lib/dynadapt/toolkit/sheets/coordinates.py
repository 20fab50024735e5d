"""The coordinates in a sheet of stops, and the points among them that are probably mistakes."""

import math
import re

import numpy as np

from dynadapt.core.metrics import EARTH_RADIUS_KM
from dynadapt.errors import InputError
from dynadapt.formats.numerals import is_number, number, numbers, require_finite
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets.cells import Cells

_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([-+NSEW]?)\s*({_PART})\s*(?:[°º]\s*(?:({_PART})\s*['′’]\s*(?:({_PART})\s*(?:[\"″”]|''))?)?)?\s*([NSEW]?)"
)
_SEXAGESIMAL = r"""\d{1,3}(?:[.,]\d+)?(?:[°ºd:'′’m"″”s ]{1,3}\d{1,2}(?:[.,]\d+)?){0,2}[°º'′’"″”s]{0,2}"""
_EITHER_ANGLE = (
    rf"(?:(?:lat|lo?ng?)[a-z]*\W{{1,3}})?"
    rf"(?:[NSEWO] ?{_SEXAGESIMAL}|{_SEXAGESIMAL} ?[NSEWO]|[-+−]?(?=\d+(?:[.,]\d|[°º])){_SEXAGESIMAL})"
)
_POINT = re.compile(rf"(?i)(?:POINT ?|geo:)?[(\[]? *{_EITHER_ANGLE}[ ,;/|]{{0,3}}(?<![\d.]){_EITHER_ANGLE} *[)\]]?")
_BOUNDS = {"latitude": (90, "NS"), "longitude": (360, "EW")}
_FAR = 10  # times as far from the middle as every ordinary stop
_NEAR_KM, _NEAR_DEPOT_KM = 50, 500  # never worth a note


def read(cells: Cells, decimal: str | None) -> tuple[np.ndarray, str]:
    """A row for each stop, and the decimal mark."""
    if "x" in cells.roles:
        axes = ("x", "y")
        if "z" in map(str.casefold, cells.header.cells):
            note(f"{cells.table.origin}: the column z has no effect: distances are measured in x and y")
        decimal = decimal or cells.decimal(*axes)
        values = [numbers(cells.of(axis), decimal) for axis in axes]
    else:
        axes = ("latitude", "longitude")
        decimal = "," if any("," in cell for axis in axes for cell in cells.of(axis)) else "."
        values = [np.array([_degrees(cell, _BOUNDS[axis][1]) for cell in cells.of(axis)]) for axis in axes]
    for axis, column in zip(axes, values, strict=True):
        _require_coordinates(cells, axis, column)
    return np.column_stack(values), decimal


def is_a_point(cell: str) -> bool:
    """Whether one cell holds both coordinates, as "52.52, 13.40" and 52°31'N 13°24'E do."""
    is_one_angle = is_number(cell) or _ANGLE.fullmatch(cell.upper())
    return len(cell) < 100 and not is_one_angle and bool(_POINT.fullmatch(cell))


def in_space(degrees: np.ndarray) -> np.ndarray:
    """Latitude and longitude as kilometres from the centre of the earth, where the date line is no gap."""
    north, east = np.radians(degrees).T
    return EARTH_RADIUS_KM * np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )


def note_strays(cells: Cells, coordinates: np.ndarray, ids: list[object], depots: int) -> None:
    """A geocoder that fails answers 0,0, or with a namesake far away. The depots come first."""
    geographic = "latitude" in cells.roles
    points = in_space(coordinates) if geographic else coordinates
    reach = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    zero = (np.count_nonzero(coordinates, axis=1) == 0) & geographic
    if not zero.all() and np.abs(coordinates[~zero]).max(axis=1).min() <= 1:
        zero[:] = False  # the others are there too
    far = np.zeros(len(reach), dtype=bool)
    outer = np.sort(reach[~zero])[-(2 + len(reach) // 10) :]
    if (~zero).sum() >= 5:
        for gap in np.flatnonzero((outer[1:] > _FAR * outer[:-1]) & (outer[:-1] > 0))[:1]:
            far = ~zero & (reach > max(outer[gap], _NEAR_KM * geographic))
    far[:depots] &= geographic & (reach[:depots] > _NEAR_DEPOT_KM)
    for strays, cause in ((zero, "is at 0,0, which is usually a failed geocode"), (far, "is far from all other stops")):
        for index in np.flatnonzero(strays)[:1]:
            lines = [str(cells.rows[other].line) for other in np.flatnonzero(strays)[1:]]
            more = f" (so are {len(lines)} more, on {', '.join(lines[:5])})" if lines else ""
            note(f"{cells.where(index)}: the stop {ids[index]!r} {cause}{more}; check its coordinates")


def _degrees(cell: str, sides: str) -> float:
    """From 52.52, 52,52, 52.52° N or 52°31'12"N. An angle has no thousands, so either mark is the decimal one."""
    value = number(cell, "," if "," in cell else ".")
    if not math.isnan(value) or not (angle := _ANGLE.fullmatch(cell.upper().replace("−", "-"))):
        return value
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in angle.groups()[1:4])
    side = angle[1] + angle[5]
    if side not in ("", "+", "-", *sides) or max(minutes, seconds) > 60:
        return math.nan
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", sides[1]) else 1)


def _require_coordinates(cells: Cells, axis: str, values: np.ndarray) -> None:
    written = cells.of(axis)
    require_finite(values, written, lambda index: f"{cells.where(index)}: the {axis}")
    bound = _BOUNDS[axis][0] if axis in _BOUNDS else math.inf
    for index in np.flatnonzero(np.abs(values) > bound)[:1]:
        hint = "; are latitude and longitude swapped?" if abs(values[index]) <= 180 else ""
        raise InputError(f"{cells.where(index)}: the {axis} {written[index]} is beyond ±{bound}{hint}")
