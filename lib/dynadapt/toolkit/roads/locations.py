"""Hold a table against the stops' coordinates: to find each stop's row, and to notice legs that cannot be right."""

import math

import numpy as np

from dynadapt.errors import InputError
from dynadapt.formats.text import note
from dynadapt.toolkit.roads.replies import Reply
from dynadapt.toolkit.sheets.coordinates import in_space
from dynadapt.toolkit.sheets.stops import Stops

LONGITUDE_FIRST = "OSRM takes the longitude first, like most routers: were the coordinates swapped in the request?"
_SAME_POINT_KM, _NEARBY_KM, _SNAPPED_KM, _OTHER_PLACE_KM = 0.025, 0.25, 1.0, 2.0


def rows_by_location(reply: Reply, stops: Stops, where: object) -> list[int] | None:
    """Each stop's row of the table, or None if that is a matter of order.

    The reply has the point on a road to which each stop was moved, and how far it was moved. Both together identify it.
    Valhalla does not say how far, but no other stop's point can be nearer than the nearest road.
    """
    sources, destinations = reply.sources, reply.destinations
    if sources is None or stops.coordinates is None or not stops.geographic:
        return None
    if destinations is not None and (np.abs(sources - destinations)[:, :2] > 1e-3).any():
        raise InputError(f"{where}: its sources and destinations differ; ask for the table between all stops")
    from scipy.spatial.distance import cdist

    moved = np.nan_to_num(sources[:, 2]) / 1000
    misfit = np.abs(cdist(in_space(stops.coordinates), in_space(sources[:, 1::-1])) - moved) - 0.01 * moved
    everyone, in_order = np.arange(len(misfit)), np.full(len(misfit), math.inf)
    if len(sources) == stops.rows_in_sheet:  # a point without a road may be any stop's
        in_order = np.nan_to_num(misfit[everyone, stops.positions])
    misfit[np.isnan(misfit)] = math.inf
    best, gaps = misfit.argmin(axis=1), misfit.min(axis=1)
    if np.isnan(sources[:, 2]).all() and len(np.unique(stops.coordinates, axis=0)) <= len(sources):
        found = gaps < _OTHER_PLACE_KM
        in_order[found] -= gaps[found]  # the way to the road is no misfit
    else:
        found = gaps < _SAME_POINT_KM
    if (in_order < _SAME_POINT_KM).all() or (not found.all() and (in_order < _SNAPPED_KM).all()):
        best, doubtful, how = np.array(stops.positions), in_order >= _SAME_POINT_KM, "order"
    elif found.all():
        doubtful, how = np.zeros(len(best), dtype=bool), "location"
    else:
        lost, hint = (
            (int(gaps.argmax()), "ask for the table again") if gaps.min() < _SNAPPED_KM else (0, LONGITUDE_FIRST)
        )
        raise InputError(f"{where}: none of its points is {stops.ids[lost]!r} ({stops.cells.where(lost)}); {hint}")
    gaps = misfit[everyone, best]
    for stop in np.flatnonzero(doubtful | ((gaps > _NEARBY_KM) & np.isfinite(gaps)))[:1]:
        gap = f"{stops.ids[stop]!r} is {gaps[stop]:.1g} km from its point"
        note(f"{where} was matched by {how}, though {gap}; ask for the table again if the stops have changed")
    for stop in np.flatnonzero(moved[best] > _SNAPPED_KM)[:1]:
        note(f"{where}: the road nearest to {stops.ids[stop]!r} is {moved[best[stop]]:.1f} km away; is it off the map?")
    return best.tolist()


def disagrees_with_the_map(matrix: np.ndarray, rows: list[int], stops: Stops) -> bool:
    """Roads are roughly as long as straight lines. With few stops, chance may hide that or feign it."""
    if stops.coordinates is None or len(rows) < 10:
        return False
    points = (in_space(stops.coordinates) if stops.geographic else stops.coordinates)[:100]
    straight = np.linalg.norm(points[:, None] - points, axis=2)
    legs = matrix[np.ix_(rows[:100], rows[:100])]
    usable = np.isfinite(legs) & (straight > 0)
    ranks = [np.unique(values[usable], return_inverse=True)[1] for values in (straight, legs)]
    return all(rank.any() for rank in ranks) and float(np.min(np.corrcoef(ranks))) < 0.25


def note_free_legs(legs: np.ndarray, stops: Stops, where: object) -> None:
    """A router may give 0 for a leg that it failed to find. `legs` are in the order of the stops."""
    if stops.coordinates is None:  # two stops on one spot are equally far from any other
        points = np.nan_to_num(legs[:, :50], posinf=0)
    else:
        points = in_space(stops.coordinates) if stops.geographic else stops.coordinates
    nearby = _NEARBY_KM if stops.geographic else 0.05 * np.linalg.norm(np.ptp(points, axis=0))
    free = legs == 0
    for origin, ends in enumerate(free):
        ends[ends] = np.linalg.norm(points[ends] - points[origin], axis=1) > nearby
    if free.any():
        origin, end = divmod(int(free.argmax()), len(free))
        apart = f"{np.linalg.norm(points[origin] - points[end]):,.1f} km" if stops.geographic else "far"
        note(
            f"{where}: {free.sum():,} leg(s) between distant stops are 0, such as {stops.ids[origin]!r} to "
            f"{stops.ids[end]!r}, {apart} apart. They count as free; write null for a leg that cannot be driven"
        )
