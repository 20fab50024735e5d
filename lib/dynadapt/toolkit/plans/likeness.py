"""Compare a row of a plan with a row of the sheet by everything except their ids."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.formats.labels import folded, loosely
from dynadapt.formats.numerals import number
from dynadapt.formats.spoilt import may_be_spoilt
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans import identity
from dynadapt.toolkit.plans.journeys import Call
from dynadapt.toolkit.sheets import clock, columns, contents, headers, marks

SAME_PLACE = 0.002  # of the map's extent: more than a spreadsheet's rounding moves a point
_MOST_COMPARED = 200  # rows with which a stop is compared if it has neither a position nor a name


def id_title(problem: TSP | Fleet) -> str | None:
    column = problem.source.get("id_column")
    return None if column is None else problem.source["header"][column]


def name_title(problem: TSP | Fleet) -> str | None:
    header = problem.source.get("header", ())
    ranks = {title: rank for title in header if (rank := headers.spelling_rank(title, "name")) is not None}
    return min(ranks, key=ranks.__getitem__, default=None)


def describing_titles(problem: TSP | Fleet) -> list[str]:
    """The columns that describe an order: not its labels, its position, its progress or the number of its row."""
    header, roles = problem.source.get("header", ()), problem.source.get("columns", {})
    labels = {id_title(problem), name_title(problem), identity.order_title(tuple(header))}
    others = {roles.get(role) for role in ("latitude", "longitude", "x", "y", "done", "done_at", "arrived_at")}
    ours = columns.our_own(header)
    return [
        title
        for column, title in enumerate(header)
        if column not in ours and title not in labels | others
        if not title or folded(title) not in marks.COUNTERS
    ]


def differing(old: Call, new: Call, titles: Collection[str]) -> list[str]:
    """Those of the columns that both rows have, and in which they say different things."""
    shared = [title for title in titles if title in old.cells and title in new.cells]
    return [title for title in shared if not same_cell(str(old.cells[title]), str(new.cells[title]))]


def same_cell(one: str, other: str) -> bool:
    """Whether two cells differ at most in the way in which a spreadsheet has formatted them."""
    if one == other or loosely(one) == loosely(other) or may_be_spoilt(one, other):
        return True
    if any({one.casefold(), other.casefold()} <= words for words in (contents.YES, contents.NO, clock.NO_BOUND)):
        return True
    first, second = clock.read(one), clock.read(other)
    if first and second:
        return first.minutes == second.minutes and clock.days(first.date) == clock.days(second.date)
    shown, exact = sorted((one.replace(",", "."), other.replace(",", ".")), key=len)
    value = number(exact)
    return math.isfinite(value) and round(value, len(shown.partition(".")[2])) == number(shown)


class Neighbours:
    """Finds, among some rows of the sheet, those that are at the same place as a stop of the plan."""

    def __init__(self, problem: TSP | Fleet, rows: Sequence[Call]) -> None:
        self.rows = rows
        name = name_title(problem)
        self.name = None if name == id_title(problem) else name
        self.by_name = defaultdict(list)
        for row in rows:
            self.by_name[self._name_of(row)].append(row)
        self.tree = None
        if problem.coordinates is not None and rows:
            from scipy.spatial import KDTree

            self.tree = KDTree(np.array([row.position for row in rows]))
            self.radius = SAME_PLACE * np.ptp(problem.coordinates, axis=0).max()

    def of(self, call: Call) -> Iterator[Call]:
        """By position, nearest first. Without coordinates, the name stands for the place."""
        if self.tree is not None and call.position is not None and len(call.position) == self.tree.m:
            near = self.tree.query_ball_point(call.position, self.radius, p=math.inf)
            near.sort(key=lambda index: math.dist(call.position or (), self.rows[index].position or ()))
            yield from (self.rows[index] for index in near)
        elif name := self._name_of(call):
            yield from self.by_name[name]
        elif len(self.rows) <= _MOST_COMPARED:
            yield from self.rows

    def _name_of(self, call: Call) -> str:
        return "" if self.name is None else folded(call.cells.get(self.name, ""))
