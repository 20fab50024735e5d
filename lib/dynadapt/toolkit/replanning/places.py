"""Legs from where a vehicle is, which may be a place that the sheet no longer has."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from dynadapt.core import metrics
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.formats.labels import folded
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.problem import TRUNCATED, Fleet
from dynadapt.toolkit.plans.journeys import Call
from dynadapt.toolkit.plans.likeness import SAME_PLACE


def row_of(problem: TSP | Fleet, call: Call) -> int | None:
    """None also if the stop has a new address since the plan was made."""
    if call.place is None or call.position is None or problem.coordinates is None:
        return call.place
    shift = max(abs(a - b) for a, b in zip(problem.coordinates[call.place].tolist(), call.position, strict=False))
    return call.place if not shift or shift <= SAME_PLACE * np.ptp(problem.coordinates, axis=0).max() else None


def in_own_order(problem: TSP | Fleet, places: Iterable[int]) -> list[int]:
    """By their cells and not by their rows, so that a search runs alike however the sheet is sorted."""
    rows = problem.source.get("rows")
    return sorted(places, key=(lambda place: (rows[place], place)) if rows else None)


def leg(problem: Fleet, origin: Call, end: Call | int) -> tuple[float, float] | None:
    """Its length and time as things now stand, if they can be known."""
    a, b = row_of(problem, origin), end if isinstance(end, int) else row_of(problem, end)
    if a is not None and b is not None:
        return float(problem.distances[a, b]), float(problem.durations(a, b))
    if b is not None:
        ways = _ways_from(problem, origin)
        return None if ways is None else (float(ways[0][b]), float(ways[1][b]))
    assert isinstance(end, Call)
    if not _as_the_crow_flies(problem) or origin.position is None or end.position is None:
        return None
    distance = float(_measure(problem, origin.position, np.array([end.position]))[0])
    return distance, distance / problem.speed


def with_starts(problem: Fleet, calls: list[Call], stand_ins: list[int]) -> Fleet:
    """A further row for each call, as a place to start from. A stand-in is used where nothing better is known."""
    if not calls:
        return problem
    count, rows, ways = len(problem.ids), [], []
    for call, stand_in in zip(calls, stand_ins, strict=True):
        row = row_of(problem, call)
        known = _ways_from(problem, call) if row is None else None
        if row is None and known is None:
            row = stand_in if call.position is None or problem.coordinates is None else _nearest(problem, call)
            note(
                f"a vehicle goes on from {call.id}, for which the sheet has no distances any more; the distances of "
                f"{problem.ids[row]} are used instead"
            )
        rows.append(row or 0)
        ways.append(known)
    every = [*range(count), *rows]
    distances = problem.distances[np.ix_(every, every)]
    times = None if problem.times is None else problem.times[np.ix_(every, every)]
    for extra, known in enumerate(ways, start=count):
        if known is not None:
            distances[extra, :count] = known[0]
            if times is not None:
                times[extra, :count] = known[1]
    ids = problem.ids[every]
    ids[count:] = [call.id for call in calls]
    return replace(
        problem,
        ids=ids,
        coordinates=None if problem.coordinates is None else problem.coordinates[every],
        distances=distances,
        times=times,
        windows=problem.windows[every],
        demands=np.pad(problem.demands, (0, len(calls))),
        collections=np.pad(problem.collections, (0, len(calls))),
        service_times=np.pad(problem.service_times, (0, len(calls))),
    )


def require_same_map(problem: Fleet, calls: list[Call]) -> None:
    """Ids can agree by chance, as 1, 2, 3 do in any two sheets."""
    known = [call for call in calls if call.place is not None]
    moved = sum(row_of(problem, call) is None for call in known)
    if moved > max(3, len(known) / 2):
        raise InputError(
            f"{moved} of the plan's stops lie elsewhere in {problem.name}: is this the plan of that sheet?"
        )


def _as_the_crow_flies(problem: Fleet) -> bool:
    return problem.times is None and problem.coordinates is not None and problem.metric in (*metrics.RULES, TRUNCATED)


def _ways_from(problem: Fleet, call: Call) -> tuple[np.ndarray, np.ndarray] | None:
    """The lengths and times of the legs to every place."""
    times = _from_table(problem, "times", call)
    distances = times if problem.source.get("unit") == "min" else _from_table(problem, "distances", call)
    if _as_the_crow_flies(problem) and call.position is not None and problem.coordinates is not None:
        distances = _measure(problem, call.position, problem.coordinates)
    if distances is None or (times is None and problem.times is not None):
        return None
    free = np.isin(np.arange(len(distances)), () if problem.returns else problem.depots)
    return np.where(free, 0.0, distances), np.where(free, 0.0, distances / problem.speed if times is None else times)


def _from_table(problem: Fleet, kind: str, call: Call) -> np.ndarray | None:
    """A table of roads with labels may still have the stop."""
    if call.place is not None or kind not in problem.source.get("roads", {}):
        return None
    labels, matrix = problem.source["roads"][kind]
    rows = {folded(label): row for row, label in enumerate(labels)}
    names = problem.source.get("names", ())
    named = zip_longest(problem.ids, names, fillvalue="")
    ends = [rows.get(folded(id_), rows.get(folded(name))) for id_, name in named]
    origin = rows.get(folded(call.id))
    return None if origin is None or None in ends else matrix[origin, ends]


def _measure(problem: Fleet, position: tuple[float, ...], ends: np.ndarray) -> np.ndarray:
    truncated = problem.metric == TRUNCATED
    points = TSP.from_coordinates(np.vstack([position, ends]), metric="EUCLIDEAN" if truncated else problem.metric)
    lengths = points.legs(np.zeros(len(ends), dtype=np.int64), np.arange(1, len(ends) + 1))
    return np.floor(10 * lengths + 1e-9) / 10 if truncated else lengths


def _nearest(problem: Fleet, call: Call) -> int:
    assert problem.coordinates is not None and call.position is not None
    offsets = problem.coordinates[:, :2] - call.position[:2]
    if problem.metric in metrics.GEOGRAPHIC or problem.source.get("geographic"):
        offsets[:, 1] *= math.cos(math.radians(call.position[0]))
    return int(np.hypot(*offsets.T).argmin())
