"""The table in a saved reply of OSRM, openrouteservice, Valhalla or GraphHopper. In each, null means no way."""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from dynadapt.errors import InputError
from dynadapt.formats.limits import MAX_MATRIX_STOPS, require_within
from dynadapt.formats.text import note
from dynadapt.toolkit.sheets.headers import DISTANCE_UNITS

_UNREAD = (
    "this JSON is not a table that dynadapt can read. Give a matrix, a list of legs as CSV, "
    "or a reply of OSRM, openrouteservice, Valhalla or GraphHopper"
)
_SLIGHTLY_NEGATIVE = {"s": -10.0, "m": -10.0, "km": -0.01, "mi": -0.01}  # as between two points on one stretch of road


@dataclass(frozen=True)
class Reply:
    matrix: np.ndarray
    unit: str | None = None
    # A row for each point: longitude, latitude, and the metres from the point that was asked for. NaN if not given.
    sources: np.ndarray | None = None
    destinations: np.ndarray | None = None


@dataclass(frozen=True)
class _Contents:
    """What a router keeps where. All give their times in seconds."""

    times: Any
    distances: Any
    request: str  # that brings both
    unit: Any = None  # of the distances, where the reply leaves no doubt
    usual_unit: str = "m"


def parse(text: str, path: object) -> Any:
    """The rows or the object in a JSON text. None for other text, which may also begin with a bracket."""
    if not re.match(r"\s*[\[{]", text):
        if re.search(r'^[\[ ]*\{\s*"\w+"\s*:', text[:2000], re.MULTILINE):
            raise InputError(f"{path}, line 1: other text stands before the JSON; save the reply alone")
        return None
    try:
        parsed = json.loads(text)
    except json.JSONDecodeError as error:
        if not re.match(r"""\s*(\{\s*["']|\[\s*[\[{"])""", text):
            return None
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}); is it cut short?") from None
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: this JSON cannot be read ({error})") from None
    if isinstance(parsed, list) and (
        not isinstance(_at(parsed, 0), list) or isinstance(_at(parsed, 0, 0), list | dict)
    ):
        raise InputError(f"{path}: {_UNREAD}")
    return parsed


def read(given: Any, kind: str, stated: str | None, where: str) -> Reply:
    """The distances or times in a reply, or in bare rows. The `stated` unit serves where the reply leaves it open."""
    if not isinstance(given, Mapping):
        return Reply(_square(given, where))
    if isinstance(given.get("solution"), Mapping):  # of GraphHopper's batch service
        given = {"info": {}, **given["solution"]}
    _require_success(given, where)
    contents = _contents(given)
    rows, unit = _of_router(contents, kind, stated, where) if contents else _of_no_router(given, kind, stated, where)
    matrix = _square(rows, f"{where}: its {kind}")
    matrix[(matrix < 0) & (matrix > _SLIGHTLY_NEGATIVE[unit or "m"])] = 0.0
    if contents:
        matrix[_without_a_way(contents, len(matrix))] = math.inf
    ends = given.get("sources"), given.get("destinations", given.get("targets"))
    sources, destinations = (_points(listed, len(matrix)) for listed in ends)
    if sources is None and given.get("sources"):
        note(f"{where} was matched by order, since the locations of its sources cannot be read")
    return Reply(matrix, unit, sources, destinations)


def _require_success(reply: Mapping[str, Any], where: str) -> None:
    cause = _at(reply, "error", "message") or reply.get("error") or reply.get("message")
    hints = _hints(reply)
    if isinstance(code := reply.get("code"), str) and code != "Ok":
        raise InputError(f"{where}: OSRM answered {_brief(code)}: {_brief(cause or 'no table')}")
    if (cause or hints) and not reply.keys() & {"durations", "times", "distances", "sources_to_targets"}:
        messages = " and ".join(map(repr, dict.fromkeys(_brief(text) for text in [cause, *hints[:3]] if text)))
        counting = "; the points are counted from 0, in the order of the request" * bool(re.search("point", str(hints)))
        raise InputError(f"{where}: this JSON holds no table, but the message {messages}{counting}")


def _hints(reply: Mapping[str, Any]) -> list[str]:
    """GraphHopper's message may be just "Bad Request". Its hints have the cause, and may list the points at fault."""
    hints = reply.get("hints")
    found = []
    for hint in hints if isinstance(hints, list) else [hints]:
        if isinstance(hint, Mapping):
            points = [
                f"{key} {value}" for key, value in hint.items() if "point" in str(key) and value not in ([], None)
            ]
            hint = ", ".join(map(str, filter(None, [hint.get("message") or hint.get("details"), *points])))
        if hint:
            found.append(str(hint))
    return found


def _without_a_way(contents: _Contents, size: int) -> np.ndarray:
    """The legs that are null in either table. Valhalla may give such a leg no duration, but a distance of 0."""
    closed = np.zeros((size, size), dtype=bool)
    for rows in (contents.times, contents.distances):
        with suppress(InputError):  # only the table that was asked for must be sound
            missing = ~np.isfinite(_square(rows, ""))
            if missing.shape == closed.shape and not missing.all():
                closed |= missing
    return closed


def _brief(text: object) -> str:
    return " ".join(str(text)[:150].split())


def _contents(reply: Mapping[str, Any]) -> _Contents | None:
    durations, distances = reply.get("durations"), reply.get("distances")
    if "sources_to_targets" in reply:
        table = reply["sources_to_targets"]
        if isinstance(table, Mapping):  # the concise form
            durations, distances = table.get("durations"), table.get("distances")
        else:
            durations, distances = _of_legs(table, "time"), _of_legs(table, "distance")
        return _Contents(durations, distances, "Valhalla's sources_to_targets service", reply.get("units"), "km")
    if reply.get("code") == "Ok":
        return _Contents(durations, distances, "OSRM's table service with annotations=duration,distance", "m")
    if _at(reply, "metadata", "service") == "matrix" or _at(reply, "sources", 0, "snapped_distance") is not None:
        unit = _at(reply, "metadata", "query", "units")
        return _Contents(durations, distances, 'openrouteservice with "metrics": ["duration", "distance"]', unit)
    if "weights" in reply or (isinstance(reply.get("info"), Mapping) and ("times" in reply or "distances" in reply)):
        return _Contents(reply.get("times"), distances, 'GraphHopper with "out_arrays": ["times", "distances"]')
    return None


def _of_legs(rows: Any, key: str) -> list[list[Any]] | None:
    """Valhalla's verbose form has an object for each leg."""
    try:
        rows = sorted(rows, key=lambda row: row[0].get("from_index", 0))
        table = [[leg.get(key) for leg in sorted(row, key=lambda leg: leg.get("to_index", 0))] for row in rows]
        return table if any(key in leg for leg in rows[0]) else None
    except (TypeError, LookupError, AttributeError):
        return None


def _of_router(contents: _Contents, kind: str, stated: str | None, where: str) -> tuple[Any, str | None]:
    if (rows := getattr(contents, kind)) is None:
        raise InputError(f"{where}: there are no {kind} in this JSON; ask {contents.request}")
    unit = "s" if kind == "times" else DISTANCE_UNITS.get(str(contents.unit or stated or contents.usual_unit).lower())
    if unit is None:
        raise InputError(f"{where}: its distances are in {contents.unit!r:.40}, and not in m, km or mi")
    return rows, unit


def _of_no_router(reply: Mapping[str, Any], kind: str, stated: str | None, where: str) -> tuple[Any, str | None]:
    """People write such objects too, in any unit. With `times`, it may be a reply that was cut down to its tables."""
    rows = reply.get("durations", reply.get("times")) if kind == "times" else reply.get("distances")
    if not isinstance(rows, list | np.ndarray):
        raise InputError(f"{where}: {_UNREAD}")
    if "times" not in reply or stated:
        return rows, None
    unit, option = ("s", "--time-unit") if kind == "times" else ("m", "--distance-unit")
    note(f"{where}: its {kind} were read in {unit}, as GraphHopper gives them; state another unit with {option}")
    return rows, unit


def _at(value: Any, *keys: str | int) -> Any:
    try:
        for key in keys:
            value = value[key]
    except (TypeError, LookupError):
        return None
    return value


def _square(rows: Any, what: str) -> np.ndarray:
    """From an array, or from lists with None for a leg that cannot be driven."""
    try:
        if not isinstance(rows, np.ndarray) or rows.dtype == object:
            rows = [[math.inf if value is None else value for value in row] for row in rows]
        matrix = np.array(rows, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, in rows of equal length") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{what} must be square, from every stop to every stop, not of shape {matrix.shape}")
    require_within(len(matrix), MAX_MATRIX_STOPS, "stops in a matrix", what)
    return matrix


def _points(listed: Any, size: int) -> np.ndarray | None:
    """A point for which the router found no road is null."""
    if isinstance(_at(listed, 0), list):  # as older versions of Valhalla write them
        listed = listed[0]
    try:
        points = np.array([_point(point) if point else [None] * 3 for point in listed], dtype=np.float64)
    except (TypeError, KeyError, ValueError, OverflowError, AttributeError):
        return None
    return points if points.shape == (size, 3) and not np.isinf(points).any() and np.isfinite(points).any() else None


def _point(point: Mapping[str, Any]) -> list[Any]:
    location = point.get("location") or (point["lon"], point["lat"])
    return [*location, point.get("distance", point.get("snapped_distance"))]
