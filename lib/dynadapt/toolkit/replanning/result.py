"""What replanning returns: the plans before and after, and the difference between them by id."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from dynadapt.core.adaptation import Adaptation, Period
from dynadapt.toolkit.loaded import LoadedProblem
from dynadapt.toolkit.plans.journeys import DONE, Journey, length


@dataclass(frozen=True, eq=False, repr=False)
class Replanned(Adaptation):
    """The result of `replan`: the new plan for the whole day, and how it differs from the old plan.

    Stops are named by their ids. Vehicles are numbered from 1, as in the plan's file.

    Attributes
    ----------
    plan
        The new plan, with the part that has already been driven. Pass it to `save_plan`.
    cost : float
        The length of the whole day under the new plan.
    history : tuple of Period
        The old plan and the new plan, so ``history[0].cost`` is the length before replanning.
    problem : TSP or Fleet
        The problem to which `plan` belongs. A TSP no longer has the rows of its dropped stops.
    routes : dict of int to list
        For each vehicle, its depot and then the stops that it has served or will serve.
    added : mapping of id to int
        Each new order, with the vehicle that serves it.
    moved : mapping of id to (int, int)
        Each stop that was moved, with its old and its new vehicle. The two are equal if the stop only has another
        position in its route.
    cancelled : tuple of id
        The stops of the old plan that are no longer served because they were cancelled.
    dropped : mapping of id to str
        Each stop that cannot be served, with the reason. Empty unless `replan` was given ``drop=True``.
    at : float or None
        The time of replanning, or None if no time was given. Clock times count minutes from midnight.
    before, after : tuple of Journey
        Each vehicle's timetable under the old and the new plan. A journey has the `vehicle` and its `calls`, and
        each call has an `id`, a `status` and the times `arrival`, `service` and `departure`.

    Examples
    --------
    >>> import dynadapt as da
    >>> corners = [(0, 0), (0, 3), (4, 3), (4, 0)]
    >>> problem = da.TSP.from_coordinates(corners, ids=["Depot", "Mill", "Pier", "Forge"])
    >>> result = da.replan(problem, da.Exact(), ["Mill"], plan=[0, 1, 3, 2], seed=1)
    >>> result.routes
    {1: ['Depot', 'Mill', 'Pier', 'Forge']}
    >>> result.history[0].cost, result.cost
    (16.0, 14.0)
    """

    problem: LoadedProblem | Any
    at: float | Any  # may be None, but a caller who gave a time need not test for that
    before: tuple[Journey, ...]
    after: tuple[Journey, ...]
    added: Mapping[Any, int]
    cancelled: tuple[Any, ...]
    moved: Mapping[Any, tuple[int, int]]
    dropped: Mapping[Any, str]

    @property
    def routes(self) -> dict[int, list[Any]]:
        """For each vehicle, the ids of its depot and of the stops that it has served or will serve."""
        return {journey.vehicle: [call.id for call in (journey.calls[0], *journey.served)] for journey in self.after}

    def __repr__(self) -> str:
        counts = ", ".join(f"{len(getattr(self, kind))} {kind}" for kind in ("moved", "added", "cancelled", "dropped"))
        return f"Replanned(length {self.history[0].cost:.10g} before and {self.cost:.10g} after; {counts})"


def compared(
    problem: Any,
    plans: tuple[Any, Any],
    before: Sequence[Journey],
    after: Sequence[Journey],
    dropped: Mapping[Any, str],
    offers: Iterable[float],
    at: float | None = None,
) -> Replanned:
    was, now = (
        {call.id: (journey.vehicle, turn, call) for journey in journeys for turn, call in enumerate(journey.served)}
        for journeys in (before, after)
    )
    added = {id_: vehicle for id_, (vehicle, _, _) in now.items() if id_ not in was}
    cancelled = tuple(id_ for id_, (_, _, call) in was.items() if id_ not in now and call.place is None)
    moved = {}
    for journey in after:
        ahead = [call.id for call in journey.served if call.status != DONE and call.id in was]
        own = [was[id_][1] for id_ in ahead if was[id_][0] == journey.vehicle]
        in_turn = _longest_rising(own)
        for id_ in ahead:
            if was[id_][0] != journey.vehicle or was[id_][1] not in in_turn:
                moved[id_] = was[id_][0], journey.vehicle
    visited = 1 + sum(call.status == DONE for _, _, call in now.values())
    changed = bool(added or cancelled or moved or was.keys() & dropped.keys())
    history = (
        Period(0, visited, plans[0], length(before), False, ()),
        Period(1, visited, plans[1], length(after), changed, tuple(offers)),
    )
    return Replanned(
        history, problem, at if at != -math.inf else None, tuple(before), tuple(after), added, cancelled, moved, dropped
    )


def _longest_rising(turns: Sequence[int]) -> set[int]:
    """The most stops that keep their order. The others are the fewest whose moving explains the new route."""
    ends: list[int] = []
    previous: dict[int, int | None] = {}
    for turn in turns:
        size = bisect_left(ends, turn)
        previous[turn] = ends[size - 1] if size else None
        ends[size : size + 1] = [turn]
    kept, last = set(), ends[-1] if ends else None
    while last is not None:
        kept.add(last)
        last = previous[last]
    return kept
