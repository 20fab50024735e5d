"""Which stop of a plan is which row of the sheet: by its order number where both have one, and otherwise by its id."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from dynadapt.core.tsp import TSP
from dynadapt.formats.labels import folded, loosely
from dynadapt.formats.numerals import number
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.sheets import clock, headers

_NO_NUMBER = clock.NO_BOUND | {"0", "?", "tbd", "tba", "new", "depot"}


class Stop(NamedTuple):
    id: str
    order: str  # its number, or blank
    position: tuple[float, ...] | None
    is_depot: bool = False


@lru_cache(maxsize=64)
def order_title(titles: tuple[str, ...]) -> str | None:
    ranks = {title: rank for title in titles if (rank := headers.order_number_rank(title)) is not None}
    return min(ranks, key=ranks.__getitem__, default=None)


def order_number(cells: Mapping[str, Any], problem: TSP | Fleet) -> str:
    title = order_title(tuple(cells))
    if title is None or title in problem.source.get("columns", {}).values():
        return ""
    cell = str(cells[title])
    # Under a bare "order", small numbers are turns in a route, and change when a row is deleted.
    is_turn = headers.order_number_rank(title) == headers.BARE and number(cell) < max(100, 2 * len(problem.ids))
    is_name = any(cell == cells[other] for other in cells if headers.spelling_rank(other, "name") is not None)
    return "" if is_turn or is_name or cell.casefold() in _NO_NUMBER else cell


def goes_by_position(problem: TSP | Fleet) -> bool:
    """A sheet without ids has only its rows' numbers, which shift when one is deleted."""
    return "rows" in problem.source and problem.source["id_column"] is None and problem.coordinates is not None


def places_of(planned: Sequence[Stop], listed: Sequence[Stop], by_position: bool) -> dict[Stop, int]:
    """The row of each planned stop that is still listed. The surest signs come first, and a row is given out once."""
    counts = [Counter(loosely(stop.order) for stop in side) for side in (planned, listed)]

    def lone_order(stop: Stop) -> Hashable:  # one order may have several stops
        return stop.order and all(count[loosely(stop.order)] <= 1 for count in counts) and (loosely(stop.order),)

    def label(stop: Stop) -> Hashable:
        return stop.position if by_position else stop.id

    signs: list[Callable[[Stop], Hashable]] = [
        lambda stop: (stop.order, label(stop)),
        lone_order,
        lambda stop: stop.order and stop.position and (loosely(stop.order), stop.position),
        label,
        lambda stop: not by_position and folded(stop.id),
        lambda stop: stop.is_depot and stop.position,
    ]
    found: dict[Stop, int] = {}
    for sign in signs:
        if len(found) == len(planned):
            break
        free, taken = defaultdict(list), set(found.values())
        for place, row in enumerate(listed):
            if place not in taken and (key := sign(row)):
                free[key].append(place)
        for stop in planned:
            rows = [] if stop in found else free[sign(stop)]
            if (fitting := next((row for row in rows if _may_be(stop, listed[row])), None)) is not None:
                found[stop] = fitting
                rows.remove(fitting)
    return found


def _may_be(one: Stop, other: Stop) -> bool:
    return not (one.order and other.order) or loosely(one.order) == loosely(other.order) or one.is_depot
