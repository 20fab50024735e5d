"""A vehicle that leaves before the search is over, and drives its route at a steady pace while the search goes on."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.estimates import Estimate
from dynadapt.study.statistics import gain, mean, tabulate, where
from dynadapt.study.trials import Row
from dynadapt.toolkit.tours.lin_kernighan import LinKernighan, compile_kernels
from dynadapt.toolkit.tours.lin_kernighan.route import FEWEST_OPEN, Route

Clock = Callable[[], float]  # reads the time in seconds

_MARGIN = 2.0  # a turn of the search is allowed this many times as long as the slowest recent turn took
_FADING = 0.8  # with each turn, the allowance for an earlier slow turn shrinks by this factor


@dataclass(frozen=True)
class Pace:
    """A vehicle that passes `size` stops at equal steps between two times."""

    leaves: float
    arrives: float
    size: int

    def heading_for(self, now: float) -> int:
        """The position in the route up to which nothing may change any more."""
        if now <= self.leaves:
            return 0
        share = (now - self.leaves) / (self.arrives - self.leaves) if now < self.arrives else 1
        return math.ceil(share * self.size)


def revisions(route: Route, pace: Pace, now: Clock) -> Iterator[float]:
    """Improve the route in turns of a few milliseconds, and yield the time at which each new route comes into force."""
    allowed = 0.0  # seconds for the next turn
    while True:
        began = now()
        fixed = max(route.fixed, pace.heading_for(began + allowed))
        if fixed > pace.size - FEWEST_OPEN:
            return
        before = route.cycle.copy()
        route.improve_beyond(fixed)
        finished = now()
        passed = slice(pace.heading_for(finished) + 1)
        if np.array_equal(route.cycle[passed], before[passed]):
            yield finished
        else:  # the turn took too long, and changed stops that the vehicle has reached by now
            route.go_back_to(before)
        allowed = max(_MARGIN * (finished - began), _FADING * allowed)


def plan_then_leave(
    problem: TSP, rng: np.random.Generator, search: LinKernighan, clock: Clock = time.thread_time
) -> Row:
    """One run of the search, whose seconds are those of `clock`. The vehicle then drives that plan unchanged."""
    compile_kernels()
    began = clock()
    plan = search.by_clock(problem, rng, None, clock)
    left_after = clock() - began
    length = problem.cost(plan)
    return {"left_after": left_after, "at_departure": length, "cost": length}


def drive(problem: TSP, rng: np.random.Generator, wait: float, budget: float, clock: Clock = time.thread_time) -> Row:
    """Leave after `wait` seconds, or as soon after that as there is a plan, and plan on until `budget` is spent."""
    if not 0 < wait <= budget:
        raise InputError(f"wait must be above 0 and at most budget={budget}, not {wait}")
    if wait == budget or problem.n < FEWEST_OPEN:  # nothing can be planned on the way
        row = plan_then_leave(problem, rng, LinKernighan(seconds=wait), clock)
        return {**row, "left_after": max(wait, row["left_after"])}
    compile_kernels()
    began = clock()

    def now() -> float:
        return clock() - began

    route = Route(problem, rng)
    pace = Pace(leaves=max(wait, now()), arrives=budget, size=len(route.cycle))
    at_departure = route.cycle.copy()
    # To get ahead of the vehicle before it leaves, the search needs about as long as the first plan took.
    route.prepare(budget, now, deadline=wait - now())
    for finished in revisions(route, pace, now):
        if finished <= pace.leaves:
            at_departure = route.cycle.copy()
    return {
        "left_after": pace.leaves,
        "at_departure": problem.cost(route.numbering.plan(at_departure)),
        "cost": problem.cost(route.numbering.plan(route.cycle)),
    }


def cost_of_leaving(early: pd.DataFrame, patient: pd.DataFrame) -> pd.DataFrame:
    """For each instance, vehicle and wait: by how many percent the route is longer than the patient vehicle's."""
    return tabulate(
        early.sort_values("wait", kind="stable"),
        ["instance", "wait", "vehicle"],
        drives=len,
        left_after_seconds=lambda rows: rows["left_after"].mean(),
        longer_percent=lambda rows: -gain(patient, rows),
    )


# The rest is kept only for saved copies of notebook 13 from releases 0.2 and 0.3.


def excess(drives: pd.DataFrame, wait: float, column: str = "cost") -> Estimate:
    """By how many percent a length is above that of the vehicle that waits longest. The interval has both's noise."""
    patient, hasty = where(drives, wait=drives["wait"].max()), where(drives, wait=wait)
    return Estimate(0.0) if wait == drives["wait"].max() else -gain(patient, hasty.assign(cost=hasty[column]))


def by_wait(drives: pd.DataFrame) -> pd.DataFrame:
    """For each instance and wait: when the vehicle really left, and its excess at departure and in the end."""

    def above(rows: pd.DataFrame, column: str) -> Estimate:
        return excess(where(drives, instance=rows["instance"].iloc[0]), rows["wait"].iloc[0], column)

    table = tabulate(
        drives.sort_values("wait", kind="stable"),
        ["instance", "wait"],
        left_after_seconds=lambda rows: rows["left_after"].mean(),
        length=lambda rows: mean(rows, "cost"),
        longer_at_departure_percent=lambda rows: above(rows, "at_departure"),
        longer_in_the_end_percent=lambda rows: above(rows, "cost"),
    )
    return pd.concat(rows for _, rows in table.groupby("instance", sort=False)).reset_index(drop=True)


def by_vehicle(drives: pd.DataFrame, unrevised: pd.DataFrame) -> pd.DataFrame:
    """Each vehicle's excess over the one that waits longest. The `unrevised` drives keep their first plan."""
    patient = where(drives, wait=drives["wait"].max())
    hasty = pd.concat([unrevised.assign(then="plans no more"), drives.drop(patient.index).assign(then="plans on")])
    hasty = hasty.sort_values(["then", "wait"], kind="stable")
    hasty["vehicle"] = [f"leaves after {row.wait:g} s and {row.then}" for row in hasty.itertuples()]
    return tabulate(hasty, ["instance", "vehicle"], longer_percent=lambda rows: -gain(patient, rows))
