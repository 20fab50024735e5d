"""Check the terms of a fleet problem as a user gives them, and put them in the form that `Fleet` keeps."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from dynadapt.core.tsp import MAX_MAGNITUDE, TSP
from dynadapt.errors import InputError, require_count
from dynadapt.toolkit.fleets.facts import Vehicle


def numbers(what: str, values: Any, shape: tuple[int, ...], each: str) -> np.ndarray:
    """One value for all, or one for each."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers ({error})") from None
    if array.shape not in (shape, shape[1:]):
        raise InputError(f"{what} must have shape {shape}, an entry for each {each}, not {array.shape}")
    return np.broadcast_to(array, shape).copy()


def refuse_any(faults: np.ndarray, what: str, values: np.ndarray, ids: np.ndarray, cause: str) -> None:
    for place in np.flatnonzero(faults):
        raise InputError(f"the {what} of {ids[place]}, {values[place].tolist()}, {cause}")


def places(what: str, values: Any, count: int) -> list[int]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    for place in listed:
        require_count(f"each row number in {what}", place, least=0, most=count - 1)
    return [int(place) for place in listed]


def checked_pairs(pairs: Any, depots: list[int], ids: np.ndarray) -> tuple[tuple[int, int], ...]:
    rows = [places("pairs", pair, len(ids)) for pair in pairs] if isinstance(pairs, Iterable) else [[]]
    if any(len(row) != 2 for row in rows):
        raise InputError("pairs must be a list of (pickup, delivery) row numbers")
    taken = set(depots)
    for place in (place for row in rows for place in row):
        if place in taken:
            raise InputError(f"pairs: {ids[place]} is {'a depot' if place in depots else 'named twice'}")
        taken.add(place)
    return tuple((pickup, delivery) for pickup, delivery in rows)


def checked_demands(demands: Any, depots: list[int], pairs: Iterable[tuple[int, int]], ids: np.ndarray) -> np.ndarray:
    amounts = numbers("demands", demands, ids.shape, "place, depots included")
    if np.ndim(demands) == 0:
        amounts[depots] = 0
    for pickup, delivery in pairs:
        if abs(amounts[delivery]) not in (0, abs(amounts[pickup])):
            raise InputError(
                f"{amounts[pickup]:g} is picked up at {ids[pickup]}, but {abs(amounts[delivery]):g} is delivered at "
                f"{ids[delivery]}"
            )
        amounts[delivery] = abs(amounts[pickup])
    refuse_any(~((amounts >= 0) & (amounts < MAX_MAGNITUDE)), "demand", amounts, ids, "must be finite and not negative")
    refuse_any(np.isin(np.arange(len(ids)), depots) & (amounts != 0), "demand", amounts, ids, "must be 0 at a depot")
    return amounts


def checked_collections(collections: Any, depots: list[int], pairs: Iterable[Any], ids: np.ndarray) -> np.ndarray:
    amounts = numbers("collections", collections, ids.shape, "place, depots included")
    unfit = np.isin(np.arange(len(ids)), [*depots, *(stop for pair in pairs for stop in pair)])
    if np.ndim(collections) == 0:
        amounts[unfit] = 0
    usable = (amounts >= 0) & (amounts < MAX_MAGNITUDE)
    refuse_any(~usable, "collection", amounts, ids, "must be finite and not negative")
    refuse_any(unfit & (amounts != 0), "collection", amounts, ids, "must be 0 at a depot and in a pair")
    return amounts


def checked_times(times: Any, speed: float, count: int) -> np.ndarray | None:
    if times is None:
        return None
    if speed != 1:
        raise InputError("times and speed both say how long a leg takes: give one of them")
    matrix = numbers("times", times, (count, count), "pair of places")
    if np.ndim(times) != 2:
        raise InputError(f"times must be a matrix of shape {matrix.shape}, not {np.shape(times)}")
    np.fill_diagonal(matrix, 0.0)
    for origin, end in np.argwhere(~((matrix >= 0) & ((matrix < MAX_MAGNITUDE) | (matrix == math.inf)))):
        cause = "must be a time from 0 on, or inf for a leg that cannot be driven"
        raise InputError(f"times[{origin}, {end}] = {matrix[origin, end]} {cause}")
    return matrix


def checked_end(end: Any, tour: TSP, depots: list[int]) -> int | str | None:
    """None, "anywhere" or a row number. A tour that does not return has said which in its column 0."""
    if not tour.returns:
        if end is not None or depots != [0]:
            raise InputError("the tour has an open end already. Pass a TSP that returns to its depot, and set end")
        last = np.flatnonzero(tour.distances[1:, 0] == 0) + 1
        return "anywhere" if len(last) == tour.n - 1 else int(last[0])
    if isinstance(end, str) and end != "anywhere":
        raise InputError(f"end must be 'anywhere' or a row number, not {end!r}")
    if end is None or isinstance(end, str):
        return end
    require_count("end", end, least=0, most=tour.n - 1)
    return int(end)


def checked_windows(windows: Any, ids: np.ndarray) -> np.ndarray:
    spans = numbers("windows", (0, math.inf) if windows is None else windows, (len(ids), 2), "place, depots included")
    opens, closes = spans.T
    refuse_any(~((opens >= 0) & (opens < MAX_MAGNITUDE)), "window", spans, ids, "must open at a finite time from 0 on")
    refuse_any(~(closes >= opens), "window", spans, ids, "must not close before it opens")
    return spans


def checked_service_times(service_times: Any, depots: list[int], ids: np.ndarray) -> np.ndarray:
    times = numbers("service_times", service_times, ids.shape, "place, depots included")
    refuse_any(~((times >= 0) & (times < MAX_MAGNITUDE)), "service time", times, ids, "must be finite and not negative")
    if np.ndim(service_times) == 0:
        times[depots] = 0
    return times


def vehicles_at(
    depots: list[int], counts: Any, capacity: Any, route_limit: Any, windows: np.ndarray, service_times: np.ndarray
) -> tuple[Vehicle, ...]:
    enough = max(1, len(windows) - len(set(depots)))  # one for each stop: no plan can use more
    counts = list(counts) if isinstance(counts, Iterable) and not isinstance(counts, str) else [counts] * len(depots)
    if len(counts) != len(depots):
        raise InputError(f"vehicles must be one number, or one for each of the {len(depots)} depot(s)")
    capacities, limits = _limits("capacity", capacity, len(depots)), _limits("route_limit", route_limit, len(depots))
    vehicles = []
    for depot, given, room, limit in zip(depots, counts, capacities, limits, strict=True):
        count = enough if given is None else given
        require_count("vehicles", count, least=0 if len(depots) > 1 else 1)
        opens, closes = windows[depot].tolist()
        vehicle = Vehicle(depot, depot, room, opens + float(service_times[depot]), closes, limit)
        vehicles += [vehicle] * min(count, enough)
    if not vehicles:
        raise InputError("vehicles must be at least 1 at some depot")
    return tuple(vehicles)


def _limits(what: str, values: Any, count: int) -> list[float]:
    limits = numbers(what, math.inf if values is None else values, (count,), "depot")
    if not (limits > 0).all():
        raise InputError(f"{what} must be positive, not {limits.min():g}")
    return limits.tolist()
