"""Days on which orders arrive while the vans are out, and the tables in which notebook 18 compares strategies."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dynadapt.core.protocols import Heuristic, Plan, solve
from dynadapt.core.streams import stream
from dynadapt.errors import require_count
from dynadapt.estimates import Estimate
from dynadapt.study import statistics
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.plans.journeys import Journey, day_plan, length
from dynadapt.toolkit.replanning import first_waiting, replan
from dynadapt.toolkit.replanning.maps import day_figure
from dynadapt.toolkit.replanning.result import Replanned

SIDE = 100.0  # of the square; a van drives one unit a minute
SERVICE_TIME = 10.0  # minutes at each stop
LARGEST_ORDER = 20
CAPACITY = 100
LENGTH = 480.0  # of the working day, in minutes
CUTOFF = 240.0  # no order comes later, which leaves time to serve it from the depot wherever it is

Outcome = dict[str, float]
INFEASIBLE: Outcome = {"length": math.nan, "served_at": math.nan}


@dataclass(frozen=True)
class Day:
    """A fleet problem whose orders become known one after another."""

    problem: Fleet  # with every order
    known_at: np.ndarray  # for each place, the time at which its order is placed
    cutoff: float = CUTOFF  # no order comes later

    def as_known(self, time: float) -> Fleet:
        """The problem with the orders that have been placed by `time`."""
        return self.problem.without(np.flatnonzero(self.known_at > time).tolist())

    def waves(self, departures: Sequence[float]) -> list[Fleet]:
        """A problem for each departure: the orders placed since the one before, for vans that leave no earlier."""
        problems = []
        sent: list[int] = []
        for departure in departures:
            wave = self.as_known(departure).without(sent)
            vans = tuple(replace(van, ready=departure) for van in wave.vehicles)
            problems.append(replace(wave, vehicles=vans))
            sent += wave.stops
        return problems


def generate(orders: int, late_percent: float, seed: int, deadline: float = math.inf) -> Day:
    """A day of collections on a square around the depot.

    A van must reach each customer within `deadline` minutes of the order. One seed gives the same customers whatever
    the deadline, and a larger `late_percent` only turns more of them into late orders.
    """
    require_count("late_percent", late_percent, least=0, most=100)
    rng = stream(seed, "day", orders)
    depot = [SIDE / 2, SIDE / 2]
    xy = np.vstack([depot, rng.uniform(0, SIDE, (orders, 2))])
    amounts = np.append(0, rng.integers(1, LARGEST_ORDER + 1, orders))
    is_late = np.arange(orders) < round(orders * late_percent / 100)
    known_at = np.append(0, is_late * rng.uniform(0, CUTOFF, orders))
    windows = [(0, LENGTH), *((0, placed + deadline) for placed in known_at[1:])]
    problem = Fleet.from_coordinates(
        xy, name="a generated day", windows=windows, collections=amounts, capacity=CAPACITY, service_times=SERVICE_TIME
    )
    return Day(problem, known_at)


def with_cutoff(problem: Fleet, share: float) -> Day:
    """One of Kilby's benchmark days. An order placed after this share of the day counts as left from the day before."""
    known_at = np.array(problem.source["known_at"])
    cutoff = share * problem.vehicles[0].due
    return Day(problem, np.where(known_at > cutoff, 0.0, known_at), cutoff)


def moments(T: int) -> list[float]:
    """T times at equal steps, of which the last is the cutoff."""
    return [CUTOFF * period / T for period in range(1, T + 1)]


def morning_plan(day: Day, heuristic: Heuristic, seed: int) -> Plan:
    """A plan for the orders that are known when the day begins."""
    return solve(day.as_known(0), heuristic, stream(seed, "morning"))


def keep(problem: Fleet, rng: np.random.Generator, start: Plan = None) -> Plan:
    """A heuristic that does not search. `replan` has already put each new order where it adds the least length."""
    return start


def drive(
    day: Day, morning: Plan, heuristic: Heuristic, moments: Sequence[float], seed: int, wait: bool = False
) -> list[Replanned]:
    """Revise the morning's plan at each moment, with the orders that are known by then.

    With `wait`, the vans are told to wait at the depot until the revision that hears of the last order.
    An order that cannot be served in time raises `InfeasibleError`.
    """
    if wait:
        last_news = min((moment for moment in moments if moment >= day.cutoff), default=day.cutoff)
        plan = first_waiting(day.as_known(0), morning, last_news)
    else:
        plan = day_plan(day.as_known(0), morning)
    revisions = []
    for period, now in enumerate(moments):
        revision = replan(day.as_known(now), heuristic, plan=plan, at=now, seed=seed + period)
        revisions.append(revision)
        plan = revision.plan
    return revisions


def picture(day: Day, thorough: Heuristic, quick: Heuristic, T: int, seed: int) -> Figure:
    """A map of the day after each of T revisions."""
    morning = morning_plan(day, thorough, seed)
    return day_figure(day.problem, drive(day, morning, quick, moments(T), seed))


def can_be_served(wave: Fleet) -> bool:
    """Whether a van of its own could reach each order in time. With as many vans as orders, nothing else can fail."""
    van = wave.vehicles[0]
    return all(van.ready + wave.distances[van.start, stop] <= wave.windows[stop, 1] for stop in wave.stops)


def outcome(journeys: Iterable[Journey]) -> Outcome:
    """The length of all the vans' journeys, and the minute at which the average order is served."""
    journeys = list(journeys)
    served_at = [call.service for journey in journeys for call in journey.served]
    return {"length": length(journeys), "served_at": float(np.mean(served_at))}


def outcome_of_waves(waves: Sequence[Fleet], plans: Sequence[Plan]) -> Outcome:
    """`outcome` for a plan for each wave."""
    journeys: list[Journey] = []
    for wave, plan in zip(waves, plans, strict=True):
        if wave.violations(plan):
            return INFEASIBLE
        journeys += day_plan(wave, plan).journeys
    return outcome(journeys)


def saving(days: pd.DataFrame, of: object, over: object, by: str = "strategy") -> Estimate:
    """By how many percent one value of the column `by` gives a shorter day than another, where both are feasible."""
    same_day = [column for column in days if column not in (by, "length", "served_at")]
    ours = days[days[by] == of]
    theirs = days[days[by] == over]
    pairs = ours.merge(theirs, on=same_day, suffixes=("_ours", "_theirs"))
    return statistics.saving(pairs.dropna(subset=["length_ours", "length_theirs"]), "length_theirs", "length_ours")


def by_strategy(days: pd.DataFrame, hindsight: pd.DataFrame) -> pd.DataFrame:
    """For each deadline and strategy: the days on which it was feasible, and its length and service on those days."""
    shortest = days["run"].map(hindsight.set_index("run")["length"])
    days = days.assign(excess=100 * (days["length"] / shortest - 1))
    return statistics.tabulate(
        days,
        ["deadline", "strategy"],
        feasible_days=lambda rows: int(rows["length"].count()),
        longer_than_hindsight_percent=lambda rows: statistics.mean(rows, "excess"),
        mean_minute_of_service=lambda rows: rows["served_at"].mean(),
    )


def note_infeasible_days(figure: Figure, standings: pd.DataFrame, days: int) -> None:
    """Give the panels of a figure of `by_strategy` one scale, and say in each row how often a deadline was missed."""
    panels = [rows for _, rows in standings.groupby("deadline", sort=False)]
    longest = max(ax.get_xlim()[1] for ax in figure.axes)
    for ax, rows in zip(figure.axes, panels, strict=True):
        ax.set_xlim(0, longest)
        for row, feasible in enumerate(rows["feasible_days"]):
            if feasible < days:
                text = f"infeasible on {days - feasible} of {days} days"
                ax.text(0.02 * longest, row, text, va="bottom" if feasible else "center", style="italic", size=8)
