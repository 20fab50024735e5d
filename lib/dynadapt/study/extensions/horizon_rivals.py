"""Kept only for saved copies of 16_horizon from release 0.3: the opponents that the short horizon met there."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dynadapt.core.best_of import BestOf
from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import solve
from dynadapt.core.tsp import TSP
from dynadapt.drawing import plots
from dynadapt.estimates import Estimate
from dynadapt.study.extensions.controls import INVERTING, SEARCHES, with_inversion
from dynadapt.study.extensions.horizon import SHORT_HORIZON, Strategy, lead, one_run
from dynadapt.study.statistics import alike, mean, over_instances, saving, stacked, tabulate, where
from dynadapt.study.trials import Row, warm_up
from dynadapt.toolkit.tours.generate import uniform
from dynadapt.toolkit.tours.local_search import LocalSearch

ON_TOP, POLISHED = "half a long run, then the horizon", "one GA run, then local search"
OPPONENTS = [INVERTING, POLISHED, SEARCHES]


def two_endings(
    problem: TSP, rng: np.random.Generator, ga: GeneticAlgorithm, T: int, N: int, horizon: int
) -> list[Row]:
    """Half of the short horizon's work on a run with inversion. Then either that run goes on, or the windows follow.

    Sharing the first half saves its time, and takes its luck out of the comparison.
    """
    windows, work, wait = Strategy(SHORT_HORIZON, ga, T, N, horizon).spending(problem.n)
    inverting = with_inversion(ga)
    generation = inverting.children_for(problem.n) * problem.n
    warm_up(inverting, problem)
    began = time.thread_time()
    population = inverting.populate(problem, rng)
    population.evolve(wait // generation - 1)  # the first population counts as one
    half_way, forked = population.best(), time.thread_time()

    def ending(strategy: str, plan: np.ndarray, since: float) -> Row:
        seconds = forked - began + time.thread_time() - since
        return {"strategy": strategy, "cpu_seconds": seconds, "cost": problem.cost(plan)}

    population.evolve((work - wait) // generation)
    gone_on, since = ending(INVERTING, population.best(), forked), time.thread_time()
    on_top = replace(windows, first=lambda *_: half_way)  # type: ignore[type-var]
    return [gone_on, ending(ON_TOP, solve(problem, on_top, rng), since)]


def local_searches(problem: TSP, rng: np.random.Generator, ga: GeneticAlgorithm, N: int) -> list[Row]:
    """Local search from the plan of one GA run, and the best of N local searches from random tours."""
    search, ga, rows = LocalSearch(), one_run(ga, problem.n), []
    warm_up(ga, problem)
    search(uniform(5, seed=0), np.random.default_rng(0))  # compiles before the clock starts
    for strategy, heuristic, first in ((POLISHED, search, ga), (SEARCHES, BestOf(search, N), None)):
        began = time.thread_time()
        plan = solve(problem, heuristic, rng, first(problem, rng) if first else None)
        rows.append({"strategy": strategy, "cpu_seconds": time.thread_time() - began, "cost": problem.cost(plan)})
    return rows


def field(spent: pd.DataFrame, *opponents: pd.DataFrame) -> pd.DataFrame:
    """The runs of all strategies at the greatest effort, on the instances that the first opponent has solved."""
    return alike(pd.concat([where(spent, N=spent["N"].max()), *opponents]), opponents[0])


def standings(fields: Mapping[str, pd.DataFrame], best: Mapping[str, float]) -> pd.DataFrame:
    """For each group of instances, the strategies from the shortest routes to the longest."""
    runs = stacked(fields, "instances")
    runs["gap"] = 100 * (runs["cost"] / runs["instance"].map(best) - 1)
    table = tabulate(
        runs,
        ["instances", "strategy"],
        # With one run on each, the instances are the sample.
        gap_percent=lambda rows: mean(rows if rows["run"].nunique() > 1 else over_instances(rows), "gap"),
        cpu_seconds=lambda rows: rows["cpu_seconds"].mean(),
    )
    groups = [rows.sort_values("gap_percent", key=lambda gaps: gaps.map(float)) for rows in _groups(table)]
    return pd.concat(groups, ignore_index=True)


def lead_on_top(runs: pd.DataFrame) -> Estimate:
    """By how many percent the windows end shorter than the long run whose first half they share."""
    return saving(runs.pivot_table("cost", ["instance", "run"], "strategy").reset_index(), INVERTING, ON_TOP)


def leads(fields: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The short horizon's lead over each opponent that it has met: a column for each group of instances."""
    columns = {name: {rival: lead(runs, SHORT_HORIZON, rival) for rival in OPPONENTS} for name, runs in fields.items()}
    return pd.DataFrame(columns).rename_axis("opponent").reset_index()


def standings_figure(table: pd.DataFrame, title: str) -> Figure:
    """A row for each strategy, with its CPU time written beside its gap."""
    labels = {"gap_percent": "above the best known length (%)"}
    figure = plots.intervals(table, "gap_percent", "strategy", "strategy", col="instances", labels=labels, title=title)
    figure.legends.clear()  # the rows have names
    places = {name: place for place, name in enumerate(table["strategy"].unique())}
    for ax, rows in zip(figure.axes, _groups(table), strict=True):
        for name, gap, seconds in zip(rows["strategy"], rows["gap_percent"], rows["cpu_seconds"], strict=True):
            end = np.fmax(gap.value, gap.high), places[name]
            ax.annotate(f"{1000 * seconds:,.0f} ms", end, (6, 0), textcoords="offset points", va="center")
        left, right = ax.get_xlim()
        ax.set_xlim(min(left, 0), 1.2 * right)
    return figure


def _groups(table: pd.DataFrame) -> list[pd.DataFrame]:
    return [rows for _, rows in table.groupby("instances", sort=False)]
