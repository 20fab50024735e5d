"""The last check before `replan` answers: compare the day as the plan knew it with the day as it now reads.

A delivery is lost if a stop counts as done and is not. It is made twice if a stop that was served is planned again.
Neither can be proved from the files, so whatever makes one of them likely draws a note that says what to do.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from dynadapt.core.tsp import TSP
from dynadapt.formats.labels import loosely
from dynadapt.formats.text import note
from dynadapt.toolkit.fleets.plan import exceeds
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans import likeness
from dynadapt.toolkit.plans.identity import order_number
from dynadapt.toolkit.plans.journeys import DONE, NOT_SERVED, Call, DayPlan, Journey, call_at
from dynadapt.toolkit.replanning import places
from dynadapt.toolkit.replanning.reports import Reports
from dynadapt.toolkit.replanning.result import Replanned
from dynadapt.toolkit.sheets import contents, headers

_MOST_NAMED = 10


def note_doubts(problem: TSP | Fleet, old: DayPlan, reports: Reports, result: Replanned) -> None:
    """`old` is the plan that was being driven, with its stops matched with the rows of `problem`."""
    day = _Day(problem, old, reports, result)
    for check in (day.lost_rows, day.done_elsewhere, day.done_but_changed, day.never_marked, day.new_but_known):
        for doubt in check():
            note(doubt)


class _Day:
    def __init__(self, problem: TSP | Fleet, old: DayPlan, reports: Reports, result: Replanned) -> None:
        self.problem = problem
        self.old = old
        self.reports = reports
        self.now = -math.inf if result.at is None else result.at
        self.done = {call.id for journey in result.after for call in journey.served if call.status == DONE}
        calls = [call for journey in old.journeys for call in journey.served]
        self.kept = [call for call in calls if call.place is not None]
        self.gone = [call for call in calls if call.place is None]
        planned = {call.id for call in calls}
        fresh = {*result.added, *result.dropped} - planned - self.done
        self.new = [call_at(problem, place) for place, id_ in enumerate(problem.ids.tolist()) if id_ in fresh]

    def lost_rows(self) -> Iterator[str]:
        """Stops whose rows were deleted from the plan look like new orders."""
        if isinstance(self.problem, Fleet) and (loss := next(_losses(self.problem, self.old), None)):
            effect = "If they held stops that are still in the sheet, these cannot be told from new orders"
            if self.new:
                effect = f"These stops are planned as new orders, but may have been served: {_listed(self.new)}"
            yield f"{self.old.called} seems to have lost rows: {loss}. {effect}. Use the plan as it was written"

    def done_elsewhere(self) -> Iterator[str]:
        """A stop at another place may be another order, which has taken over the label of the old one."""
        moved = [call for call in self.kept if places.row_of(self.problem, call) is None]
        served = [call for call in moved if call.id in self.done]
        if served:
            yield (
                f"these stops count as done, but are now at another place than in the plan: {_listed(served)}. "
                "If one of them is a new order, give it a name, id or order number of its own"
            )
        name = likeness.name_title(self.problem)
        for call in moved:
            row, order = self._row(call), order_number(call.cells, self.problem)
            if order and name and likeness.differing(call, row, [name]):
                yield (
                    f"order {order} was {call.cells[name]}, and is now {row.cells[name]} at another place; "
                    "was it renumbered?"
                )

    def done_but_changed(self) -> Iterator[str]:
        """Whatever was typed into the row of a stop that counts as done, in any words, may say that it is not."""
        roles = self.problem.source.get("columns", {})
        served = [(call, self._row(call)) for call in self.kept if call.id in self.done and call.cells]
        named = {call.id for call, _ in served if places.row_of(self.problem, call) is None}  # in an earlier note
        for title in likeness.describing_titles(self.problem) if served else ():
            if title == roles.get("service") or self._is_new_detail(title, served[0][0]):
                continue
            if title in roles.values():
                rows = [row for call, row in served if likeness.differing(call, row, [title]) and row.id not in named]
                named.update(row.id for row in rows)
                advice = "If it is a new order, give it a name, id or order number of its own"
            else:
                rows = [row for call, row in served if self._may_deny(title, call, row)]
                advice = "If it was not served, write 'no' for it in a column called done, or 'failed' under status"
            if rows:
                cell = str(rows[0].cells[title])[:40]
                others = f" (likewise {_listed(rows[1:])})" if rows[1:] else ""
                yield f"{rows[0].id} counts as done, but the sheet now has {cell!r} under {title!r}{others}. {advice}"

    def never_marked(self) -> Iterator[str]:
        """A mark that has said "not done" since the plan was made may just be out of date."""
        title = self.problem.source.get("columns", {}).get("done")
        overdue = [
            call
            for call in self.kept
            if self.reports.done.get(call.place or 0) is False and call.departure <= self.now
            if title in call.cells and not likeness.differing(call, self._row(call), [title])
        ]
        if overdue:
            yield (
                f"these stops should have been served by now, but are planned again because the sheet still has "
                f"{str(overdue[0].cells[title])[:40]!r} under {title!r}: {_listed(overdue)}"
            )

    def new_but_known(self) -> Iterator[str]:
        """A new stop at the place of one that has gone may be the same order under another label."""
        if not self.gone or not self.new:
            return
        neighbours = likeness.Neighbours(self.problem, self.new)
        titles = likeness.describing_titles(self.problem)
        renamed, repeated = [], []
        for call in self.gone:
            for row in neighbours.of(call):
                numbered = all(order_number(each.cells, self.problem) for each in (call, row))
                if not numbered and call.position is not None and call.position == row.position:
                    renamed.append((call, row))
                elif call.id in self.done and not likeness.differing(call, row, titles):
                    repeated.append((call, row))
        for call, row in renamed:
            yield (
                f"{row.id} is a new stop where {call.id} was. If it is the same order, change its label back; "
                "a name can be corrected only in a sheet that has order numbers"
            )
        if repeated:
            call, row = repeated[0]
            others = f" (likewise {_listed([row for _, row in repeated[1:]])})" if repeated[1:] else ""
            yield (
                f"{row.id} is planned as a new order, but only its order number or id differs from {call.id}, which "
                f"has been served{others}. If it is the same order, change its number back or mark it as done"
            )

    def _row(self, call: Call) -> Call:
        assert call.place is not None
        return call_at(self.problem, call.place)

    def _may_deny(self, title: str, call: Call, row: Call) -> bool:
        cell = str(row.cells[title])
        is_status = headers.suggests(title, "done")
        if contents.failed(cell) or (is_status and cell.casefold() in contents.AHEAD):
            return True
        if cell.casefold() in contents.DONE or (self.reports.done.get(call.place or 0) and not is_status):
            return False
        return bool(cell) and not likeness.same_cell(str(call.cells.get(title, "")), cell)

    def _is_new_detail(self, title: str, call: Call) -> bool:
        """A new column that is the same for all stops, or differs for all as phone numbers do, is no report."""
        if title in call.cells or headers.suggests(title, "done"):
            return False
        cells = [self._row(each).cells[title] for each in self.kept]
        if any(map(contents.failed, cells)):
            return False
        return len(cells) > 2 and all(cells) and len(set(map(loosely, cells))) in (1, len(cells))


def _losses(problem: Fleet, plan: DayPlan) -> Iterator[str]:
    """Signs that rows were deleted from the plan's file. Plans of earlier releases do not record their rows."""
    if plan.file is None or not plan.file.timed:
        return
    numbers = {journey.vehicle for journey in plan.journeys}
    first_free = min(set(range(1, len(numbers) + 2)) - numbers)
    if first_free < max(numbers) and (plan.revised_at is None or (first_free == 1 and plan.file.lost_record)):
        yield f"it has no vehicle {first_free}"  # only replanning leaves gaps in the numbers
    if plan.record and plan.record.rows is not None:
        if plan.file.rows < plan.record.rows:
            yield f"it was written with {plan.record.rows} rows for its vehicles and has {plan.file.rows}"
        return
    last = max(call.departure for journey in plan.journeys for call in journey.calls)
    if plan.record and plan.record.last_time and last < plan.record.last_time - 1:
        yield "the vehicle that was the last to leave a stop is missing"
    for journey in plan.journeys:
        if plan.revised_at is None and exceeds(journey.calls[0].change, 0.5 + sum(c.goods for c in journey.calls[1:])):
            yield f"vehicle {journey.vehicle} leaves with more goods than it delivers"
        if (call := _before_a_gap(problem, journey)) is not None:
            yield f"the leg of vehicle {journey.vehicle} from {call.id} does not lead to its next row"


def _before_a_gap(problem: Fleet, journey: Journey) -> Call | None:
    """The start of the only leg whose length in the plan is not its length on the map."""
    if problem.metric == "EXPLICIT" or problem.coordinates is None:  # roads may have changed since
        return None
    slack = 3 * likeness.SAME_PLACE * problem.distances.max()
    wrong = []
    legs = list(pairwise(journey.path(problem.returns)))
    for origin, end in legs:
        leg = places.leg(problem, origin, end)
        if leg and abs(leg[0] - origin.onward) > 0.5 + slack:
            wrong.append(origin)
    return wrong[0] if len(wrong) == 1 < len(legs) and wrong[0].status not in (DONE, NOT_SERVED) else None


def _listed(calls: Sequence[Call]) -> str:
    more = f" and {len(calls) - _MOST_NAMED} more" if len(calls) > _MOST_NAMED else ""
    return ", ".join(str(call.id) for call in calls[:_MOST_NAMED]) + more
