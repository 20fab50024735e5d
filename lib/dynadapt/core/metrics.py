"""Distances between points: TSPLIB's rules (Reinelt, TSPLIB 95, §2), plain Euclidean, and great-circle kilometres."""

import math
from typing import Literal

import numpy as np

from dynadapt.jit import inline, kernel

EUCLIDEAN, ROUNDED, CEILED, PSEUDO_EUCLIDEAN, MANHATTAN, MAXIMUM, TSPLIB_GEO, GREAT_CIRCLE, FLOORED = range(9)

Metric = Literal[
    "EUCLIDEAN", "GREAT_CIRCLE", "EUC_2D", "EUC_3D", "CEIL_2D", "FLOOR_2D", "ATT", "MAN_2D", "MAN_3D", "MAX_2D",
    "MAX_3D", "GEO",
]  # fmt: skip
GEOGRAPHIC = ("GEO", "GREAT_CIRCLE")
RULES = {
    "EUCLIDEAN": EUCLIDEAN,
    "GREAT_CIRCLE": GREAT_CIRCLE,
    "EUC_2D": ROUNDED,
    "EUC_3D": ROUNDED,
    "CEIL_2D": CEILED,
    "FLOOR_2D": FLOORED,  # from LKH-3
    "ATT": PSEUDO_EUCLIDEAN,
    "MAN_2D": MANHATTAN,
    "MAN_3D": MANHATTAN,
    "MAX_2D": MAXIMUM,
    "MAX_3D": MAXIMUM,
    "GEO": TSPLIB_GEO,
}

EARTH_RADIUS_KM = 6371.0088  # the mean radius
_TSPLIB_RADIUS_KM = 6378.388
_TSPLIB_PI = 3.141592  # the published optima depend on this very value


def points_for(rule: int, coordinates: np.ndarray) -> np.ndarray:
    """Coordinates as `distance` takes them: always three columns, and latitude and longitude in radians."""
    if rule == TSPLIB_GEO:
        degrees = np.trunc(coordinates)  # written as degrees.minutes
        coordinates = _TSPLIB_PI * (degrees + 5.0 * (coordinates - degrees) / 3.0) / 180.0
    elif rule == GREAT_CIRCLE:
        coordinates = np.radians(coordinates)
    points = np.zeros((len(coordinates), 3))
    points[:, : coordinates.shape[1]] = coordinates
    return points


@inline
def distance(rule: int, points: np.ndarray, i: int, j: int) -> float:
    """The distance between rows i and j of `points`, by one of the `RULES`."""
    dx, dy, dz = points[i, 0] - points[j, 0], points[i, 1] - points[j, 1], points[i, 2] - points[j, 2]
    squared = dx * dx + dy * dy + dz * dz
    if rule == ROUNDED:
        return np.floor(math.sqrt(squared) + 0.5)  # halves go up, where np.rint would take them to even
    if rule == EUCLIDEAN:
        return math.sqrt(squared)
    if rule == CEILED:
        return np.ceil(math.sqrt(squared))
    if rule == FLOORED:
        return np.floor(math.sqrt(squared))
    if rule == PSEUDO_EUCLIDEAN:
        return np.ceil(math.sqrt(squared / 10.0))
    if rule == MANHATTAN:
        return np.floor(abs(dx) + abs(dy) + abs(dz) + 0.5)
    if rule == MAXIMUM:
        return np.floor(max(abs(dx), abs(dy), abs(dz)) + 0.5)
    if rule == TSPLIB_GEO:
        q1, q2, q3 = math.cos(dy), math.cos(dx), math.cos(points[i, 0] + points[j, 0])  # TSPLIB's own names
        return np.floor(_TSPLIB_RADIUS_KM * math.acos(min(1.0, 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3))) + 1.0)
    haversine = math.sin(dx / 2) ** 2 + math.cos(points[i, 0]) * math.cos(points[j, 0]) * math.sin(dy / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(1.0, haversine)))


@kernel
def leg_lengths(rule: int, points: np.ndarray, origins: np.ndarray, ends: np.ndarray) -> np.ndarray:
    lengths = np.empty(len(origins))
    for leg in range(len(origins)):
        lengths[leg] = distance(rule, points, origins[leg], ends[leg])
    return lengths
