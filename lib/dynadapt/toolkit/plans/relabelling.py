"""Give a plan's stops the labels that the sheet now has for them, where the old labels no longer match.

That happens when a spreadsheet spoils ids or order numbers, when the sheet gains an id column, and when all its rows
are numbered anew. Such a stop is recognised by its name and position instead.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from dynadapt.core.tsp import TSP
from dynadapt.formats.labels import loosely
from dynadapt.formats.spoilt import may_be_spoilt
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans import identity, likeness
from dynadapt.toolkit.plans.journeys import Call, DayPlan, call_at

Pairs = list[tuple[Call, Call]]  # a stop of the plan, and its row in the sheet


def relabelled(plan: DayPlan, problem: TSP | Fleet) -> DayPlan:
    header = tuple(problem.source.get("header", ()))
    for title in dict.fromkeys([identity.order_title(header), likeness.id_title(problem)]):
        if title is not None:
            column = _Labels(problem, plan, title)
            if pairs := column.missing() or column.spoilt() or column.renumbered():
                plan = column.taken_over(pairs)
    return plan


class _Labels:
    """One column of labels, in the plan and in the sheet."""

    def __init__(self, problem: TSP | Fleet, plan: DayPlan, title: str) -> None:
        self.problem = problem
        self.plan = plan
        self.title = title
        self.is_id = title == likeness.id_title(problem)
        self.name = likeness.name_title(problem)
        self.describing = likeness.describing_titles(problem)
        calls = [call for journey in plan.journeys for call in journey.calls if call.cells]
        rows = [call_at(problem, place) for place in range(len(problem.source["rows"]))]
        # Nearly always, nearly all stops are just as they were, and need no closer look.
        self.unchanged = set(map(self._written, calls)) & set(map(self._written, rows))
        self.stops = list({self._key(call): call for call in calls if self._has_changed(call)}.values())
        self.rows = list(filter(self._has_changed, rows))

    def missing(self) -> Pairs:
        """The sheet has gained its id column since the plan was made."""
        if not self.is_id or any(self.title in stop.cells for stop in self.stops):
            return []
        pairs = self._paired(self.stops, self.rows, lambda stop, row: not self._are_other_orders(stop, row))
        if pairs:
            note(f"the plan has no column {self.title!r}, so its stops were recognised by their names and positions")
        return pairs

    def spoilt(self) -> Pairs:
        stops, rows = self._unmatched(self.stops, self.rows), self._unmatched(self.rows, self.stops)
        pairs = self._paired(stops, rows, lambda stop, row: may_be_spoilt(self._label(stop), self._label(row)))
        if pairs:
            note(
                f"a spreadsheet seems to have changed {len(pairs)} cell(s) under {self.title!r}: "
                f"{self._example(pairs)}. These stops were recognised by their other cells. Format that column as "
                "text to keep its numbers and names as they are"
            )
        return pairs

    def renumbered(self) -> Pairs:
        """Most stops have another label, and are otherwise just as they were."""
        rows = {loosely(self._label(row)): row for row in self.rows}
        strays, claimed = [], set()
        for stop in filter(self._label, self.stops):
            row = rows.get(loosely(self._label(stop)))
            if row is not None and stop.position in (None, row.position) and self._have_one_name(stop, row):
                claimed.add(row.place)
            else:
                strays.append(stop)
        if not self._are_most(len(strays)):
            return []

        def is_same_order(stop: Call, row: Call) -> bool:
            has_sign = stop.position is not None or (self.name != self.title and self.name in stop.cells)
            same_order = not self.is_id or not self._are_other_orders(stop, row)
            return has_sign and same_order and not likeness.differing(stop, row, self.describing)

        free = [row for row in self.rows if row.place not in claimed and self._label(row)]
        pairs = self._paired(strays, free, is_same_order)
        pairs = [(stop, row) for stop, row in pairs if loosely(self._label(stop)) != loosely(self._label(row))]
        if not self._are_most(len(pairs)):
            return []
        note(
            f"most stops have another number or name under {self.title!r}, but are otherwise unchanged: "
            f"{self._example(pairs)}. They were taken for the same orders; if they are new orders, use solve"
        )
        return pairs

    def taken_over(self, pairs: Pairs) -> DayPlan:
        """The plan with the sheet's labels on the paired stops."""
        twins = {self._key(stop): row for stop, row in pairs}
        given_out = {loosely(self._label(row)) for _, row in pairs}
        names = self._ids_by_name()
        new_ids = {**names, **{str(stop.id): row.id for stop, row in pairs if self.is_id}}

        def changed(call: Call) -> Call:
            if not self._has_changed(call):
                return call
            if (row := twins.get(self._key(call))) is not None:
                id_ = row.id if self.is_id else call.id
                return replace(call, id=id_, cells={**call.cells, self.title: row.cells[self.title]})
            label = str(call.id) if self.is_id else self._label(call)
            if loosely(label) in given_out:  # it is another stop's label now
                id_ = f"{label} (deleted)" if self.is_id else call.id
                return replace(call, id=id_, cells={**call.cells, self.title: f"{label} (deleted)"})
            if label.endswith(" (end)") and (stop := new_ids.get(label.removesuffix(" (end)"))) is not None:
                return replace(call, id=f"{stop} (end)")
            return call

        journeys = (
            replace(
                journey,
                calls=tuple(map(changed, journey.calls)),
                end=journey.end and changed(journey.end),
                undelivered=tuple(names.get(id_, id_) for id_ in journey.undelivered),
            )
            for journey in self.plan.journeys
        )
        return replace(self.plan, journeys=tuple(journeys))

    def _paired(self, stops: Sequence[Call], rows: Sequence[Call], fits: Callable[[Call, Call], bool]) -> Pairs:
        """Each stop with the fitting row at its place that is most like it. A row is given out once."""
        if not stops or not rows:
            return []
        neighbours = likeness.Neighbours(self.problem, rows)
        done = self.problem.source.get("done", {})
        candidates = [
            (len(likeness.differing(stop, row, self.describing)), not done.get(row.id), rank, turn, row)
            for turn, stop in enumerate(stops)
            for rank, row in enumerate(neighbours.of(stop))
            if self._have_one_name(stop, row) and fits(stop, row)
        ]
        found: dict[int, Call] = {}
        taken = set()
        for *_, turn, row in sorted(candidates, key=lambda candidate: candidate[:-1]):
            if turn not in found and row.place not in taken:
                found[turn] = row
                taken.add(row.place)
        return [(stops[turn], row) for turn, row in sorted(found.items())]

    def _ids_by_name(self) -> Mapping[str, Any]:
        """For a fixed end and for dropped stops, which a plan without an id column knows only by name."""
        if not self.is_id or self.name is None or any(self.title in stop.cells for stop in self.stops):
            return {}
        return {row.cells[self.name]: row.id for row in reversed(self.rows)}

    def _written(self, call: Call) -> tuple[Hashable, ...]:
        return call.cells.get(self.title), call.position, self._name(call)

    def _has_changed(self, call: Call) -> bool:
        return self._written(call) not in self.unchanged

    def _key(self, call: Call) -> tuple[Hashable, ...]:
        """The same for all calls at one stop, and different for stops whose labels were spoilt alike."""
        return str(call.id), identity.order_number(call.cells, self.problem), call.position, self._name(call)

    def _label(self, call: Call) -> str:
        return str(call.cells.get(self.title, "")) if self.is_id else identity.order_number(call.cells, self.problem)

    def _name(self, call: Call) -> str:
        return "" if self.name in (None, self.title) else str(call.cells.get(self.name or "", ""))

    def _unmatched(self, calls: Sequence[Call], others: Sequence[Call]) -> list[Call]:
        known = {loosely(self._label(other)) for other in others}
        return [call for call in calls if self._label(call) and loosely(self._label(call)) not in known]

    def _have_one_name(self, stop: Call, row: Call) -> bool:
        return not (self._name(stop) and self._name(row)) or likeness.same_cell(self._name(stop), self._name(row))

    def _are_other_orders(self, stop: Call, row: Call) -> bool:
        old, new = (identity.order_number(call.cells, self.problem) for call in (stop, row))
        is_label = identity.order_title(tuple(row.cells)) == self.title
        return bool(old and new) and not is_label and loosely(old) != loosely(new)

    def _example(self, pairs: Pairs) -> str:
        stop, row = pairs[0]
        return f"the plan has {self._label(stop)[:40]!r} where the sheet has {self._label(row)[:40]!r}"

    def _are_most(self, count: int) -> bool:
        return count > max(2, (len(self.stops) + len(self.unchanged)) / 2)
