"""Kept only for saved copies of 16_horizon from releases 0.2 and 0.3. Today's notebook uses `short_horizon`."""

import math
import time
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dynadapt.core.adaptation import Adapted
from dynadapt.core.best_of import BestOf
from dynadapt.core.consistency import CONSISTENT, check_plan
from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import Heuristic, shorter, solve, visited_after
from dynadapt.core.streams import stream
from dynadapt.core.tsp import TSP
from dynadapt.errors import require_choice
from dynadapt.estimates import Estimate
from dynadapt.study.extensions.controls import ADAPTATION, LARGE_POPULATION, RESTARTS, ga_runs_worth, restarts_worth
from dynadapt.study.extensions.short_horizon import SHORT_HORIZON as SHORT_HORIZON
from dynadapt.study.extensions.short_horizon import gaps_by_horizon as gaps_by_horizon
from dynadapt.study.extensions.short_horizon import generations_for as generations_for
from dynadapt.study.extensions.short_horizon import one_run as one_run
from dynadapt.study.extensions.short_horizon import sized
from dynadapt.study.statistics import gain, level, mean, over_instances, percent_above, share, tabulate, where
from dynadapt.study.trials import Row, self_check, warm_up
from dynadapt.toolkit.tours.generate import uniform
from dynadapt.toolkit.tours.lin_kernighan import LinKernighan

AT_THE_DEPOT = "windows at the depot"
STRATEGIES = [ADAPTATION, RESTARTS, LARGE_POPULATION, SHORT_HORIZON, AT_THE_DEPOT]
CHOSEN_ON, HELD_OUT, LARGE = "chosen on", "held out", "large"
OVER_ADAPTATION, OVER_LARGE, DECOMPOSITION = "over §6", "over one large population", "from decomposition"
DRIVING, FREE_TIME = "from driving, at equal work", "from driving, at equal wait"
OVERLAP = 5  # a window moves on by a fifth of its length
PASSES = 2  # round the tour, at the depot


@dataclass(frozen=True)
class WindowsAtTheDepot:
    """Improve the plan of `first` by windows that begin at these places of the tour. They may hold the depot."""

    first: Heuristic
    heuristic: Heuristic
    horizon: int
    places: Sequence[int]

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        tour = solve(problem, self.first, rng)
        for place in self.places:
            around = (place + np.arange(min(self.horizon, problem.n - 1) + 2)) % problem.n
            start, *open_, end = tour[around]
            window = TSP.from_matrix(problem.distances[np.ix_([start, *open_], [end, *open_])])
            order = solve(window, self.heuristic, rng)
            if shorter(window.cost(order), than=window.cost(np.arange(window.n))):
                tour[around[:-1]] = tour[around[order]]
        return np.roll(tour, -int(tour.argmin()))


class Spending(NamedTuple):
    heuristic: Heuristic
    work: int  # in genes
    wait: int  # the part of that which is done before departure


@dataclass(frozen=True)
class Strategy:
    """A heuristic that spends, on whatever problem it is given, the work of adapting `ga` with T and N."""

    name: str
    ga: GeneticAlgorithm
    T: int
    N: int
    horizon: int

    def __post_init__(self) -> None:
        require_choice("strategy", self.name, STRATEGIES)

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        return self.spending(problem.n).heuristic(problem, rng)

    def spending(self, n: int) -> Spending:
        ga = one_run(self.ga, n)
        budget = round(ga_runs_worth(ga, n, self.T, self.N) * ga.work(n))
        if self.name == ADAPTATION:
            return Spending(Adapted(ga, self.T, self.N), budget, self.N * ga.work(n))
        if self.name == RESTARTS:
            count = restarts_worth(n, self.T, self.N, ga.work)
            return Spending(BestOf(ga, count), count * ga.work(n), count * ga.work(n))
        if self.name == LARGE_POPULATION:
            large = sized(self.ga, [n], budget)
            return Spending(large, large.work(n), large.work(n))
        return self._in_windows(n, budget)

    def _in_windows(self, n: int, budget: int) -> Spending:
        """Half of the budget makes the first plan, and the windows share the rest."""
        first, h = sized(self.ga, [n], budget / 2), self.horizon
        periods = min(n, max(2, round(n * OVERLAP / h)))
        if self.name == SHORT_HORIZON:
            sizes = [1 + min(h, n - visited_after(t, periods, n)) for t in range(1, periods)]
        else:
            sizes = [1 + min(h, n - 1)] * (PASSES * periods)
        small = sized(self.ga, sizes or [1], budget - first.work(n))
        work = first.work(n) + sum(map(small.work, sizes))
        if self.name == SHORT_HORIZON:
            return Spending(Adapted(small, periods, N=1, horizon=h, first=first), work, first.work(n))
        # Each pass begins a little further on, so that it does not meet the windows of the one before.
        places = [int(n * (t + turn / PASSES) / periods) for turn in range(PASSES) for t in range(periods)]
        return Spending(WindowsAtTheDepot(first, small, h, places), work, work)


def spend(
    problem: TSP,
    rng: np.random.Generator,
    strategy: str,
    ga: GeneticAlgorithm,
    T: int,
    N: int,
    horizon: int,
    M: int = 0,
) -> Row:
    """One run of the strategy, with its effort in GA runs. `held` is the share of M checks against one GA run."""
    heuristic, work, wait = Strategy(strategy, ga, T, N, horizon).spending(problem.n)
    plain = one_run(ga, problem.n)
    warm_up(plain, problem)
    began = time.thread_time()
    plan = solve(problem, heuristic, rng)
    row = {"cpu_seconds": time.thread_time() - began, "cost": problem.cost(plan), "stops": problem.n}
    if checks := check_plan(problem, rng, lambda *_: plan, plain, T, M):
        row["held"] = sum(check["period"] == CONSISTENT for check in checks) / M
    return {"work": work / plain.work(problem.n), "wait": wait / plain.work(problem.n), **row}


def against_itself(
    problem: TSP, rng: np.random.Generator, strategy: str, ga: GeneticAlgorithm, T: int, N: int, horizon: int
) -> list[Row]:
    """Definition 5.1: one plan of the strategy, checked once against the same strategy."""
    return self_check(problem, rng, Strategy(strategy, ga, T, N, horizon), T, M=1)


def random_instances(sizes: Sequence[int], of_each: int, seed: int) -> dict[str, TSP]:
    seeds = stream(seed, "horizon instances").integers(2**62, size=of_each)
    return {f"uniform{n}-{k}": uniform(n, int(own)) for n in sizes for k, own in enumerate(seeds, start=1)}


def best_known(problems: Mapping[str, TSP], seed: int) -> dict[str, float]:
    """The optimum, or where none is published the length that Lin-Kernighan finds."""
    return {
        name: problem.optimum or problem.cost(solve(problem, LinKernighan(), stream(seed, "best known", name)))
        for name, problem in problems.items()
    }


def choose(gaps: pd.DataFrame) -> int:
    """The horizon with the least mean gap; of equals, the shortest."""
    return int(min(zip(map(float, gaps["gap_percent"]), gaps["horizon"], strict=True))[1])


def curves(groups: Mapping[str, pd.DataFrame], best: Mapping[str, float], apart: Container[str] = ()) -> pd.DataFrame:
    """Effort, length and consistency for each group of instances, strategy and N. Large ones `apart` stand alone."""
    panels = []
    for name, rows in groups.items():
        alone = rows["instance"].map(lambda instance: instance in apart) & (name == LARGE)
        for label, panel in rows.groupby(rows["instance"].where(alone, name), sort=False):
            span = " to ".join(f"{n:,}" for n in sorted({panel["stops"].min(), panel["stops"].max()}))
            panels.append(panel.assign(instances=f"{label}: {span} stops"))
    runs = pd.concat(panels, ignore_index=True)
    return tabulate(
        runs,
        ["instances", "strategy", "N"],
        work=lambda rows: rows["work"].mean(),
        wait=lambda rows: rows["wait"].mean(),
        gap_percent=lambda rows: percent_above(rows, best),
        conh=lambda rows: share(rows, "held") if rows["held"].notna().all() else None,
    )


def lead(runs: pd.DataFrame, of: str, over: str) -> Estimate:
    """By how many percent one strategy is shorter than another. With one run on each, the instances are the sample."""
    ours, theirs = where(runs, strategy=of), where(runs, strategy=over)
    if runs["run"].nunique() > 1:
        return gain(theirs, ours)
    ratios = ours["cost"] / ours["instance"].map(theirs.set_index("instance")["cost"])
    return mean(over_instances(ours.assign(shorter=100 * (1 - ratios))), "shorter")


def lead_at_equal_wait(runs: pd.DataFrame) -> Estimate:
    """The short horizon at the greatest N, over the windows at the depot with half the work, if those were run."""
    N = runs["N"].max()
    ours, rivals = where(runs, strategy=SHORT_HORIZON, N=N), where(runs, strategy=AT_THE_DEPOT, N=N / 2)
    return Estimate(math.nan) if rivals.empty else lead(pd.concat([ours, rivals]), SHORT_HORIZON, AT_THE_DEPOT)


def sources(groups: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The short horizon's lead at the greatest N, and where it comes from: a column for each group of instances."""
    columns = {}
    for name, runs in groups.items():
        full = where(runs, N=runs["N"].max())
        columns[name] = {
            OVER_ADAPTATION: lead(full, SHORT_HORIZON, ADAPTATION),
            OVER_LARGE: lead(full, SHORT_HORIZON, LARGE_POPULATION),
            DECOMPOSITION: lead(full, AT_THE_DEPOT, LARGE_POPULATION),
            DRIVING: lead(full, SHORT_HORIZON, AT_THE_DEPOT),
            FREE_TIME: lead_at_equal_wait(runs),
        }
    return pd.DataFrame(columns).rename_axis("lead").reset_index()


def by_size(runs: pd.DataFrame, best: Mapping[str, float]) -> pd.DataFrame:
    """Each strategy's mean gap for each number of stops, at the greatest N."""
    full = where(runs, N=runs["N"].max())
    gaps = full.assign(gap=100 * (full["cost"] / full["instance"].map(best) - 1))
    table = gaps.pivot_table("gap", "stops", "strategy", sort=False).sort_index()
    return table.rename_axis(columns=None).reset_index()


def cpu_times(groups: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The mean CPU seconds of each strategy at the greatest N: a column for each group of instances."""
    columns = {
        name: where(runs, N=runs["N"].max()).groupby("strategy", sort=False)["cpu_seconds"].mean()
        for name, runs in groups.items()
    }
    return pd.DataFrame(columns).reset_index()


def own_levels(checks: pd.DataFrame) -> pd.DataFrame:
    return tabulate(checks, "strategy", conh=level)
