"""Single runs for `Experiment.repeat`. Each takes a problem, a generator and settings, and returns tidy rows."""

import time
from typing import Any

import numpy as np

from dynadapt.core.adaptation import periods
from dynadapt.core.consistency import check_plan
from dynadapt.core.protocols import Heuristic, Problem, solve
from dynadapt.problems.tsp import TSP

Row = dict[str, Any]

_warmed: set[type] = set()


def plain(problem: Problem, rng: np.random.Generator, heuristic: Heuristic) -> Row:
    return {"cost": problem.cost(solve(problem, heuristic, rng))}


def adapted(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, T: int, N: int, warm: bool = False
) -> Row:
    """The first of the N runs before departure, their mean, and the whole cost after each period."""
    history = list(periods(problem, heuristic, T, N, rng, warm))
    offers = history[0].offers
    after = {f"after_{period.t}": period.cost for period in history}
    return {"first_run": offers[0], "mean_run": float(np.mean(offers)), **after, "cost": history[-1].cost}


def timed(problem: TSP, rng: np.random.Generator, heuristic: Heuristic) -> Row:
    """`plain` with its duration by the clock and in CPU time. Compiling and the distance matrix are not counted."""
    _warm_up(heuristic, problem)
    wall, cpu = time.perf_counter(), time.thread_time()
    plan = solve(problem, heuristic, rng)
    return {"seconds": time.perf_counter() - wall, "cpu_seconds": time.thread_time() - cpu, "cost": problem.cost(plan)}


def self_check(problem: Problem, rng: np.random.Generator, heuristic: Heuristic, T: int, M: int) -> list[Row]:
    """One plan, checked M times against the heuristic that made it."""
    return check_plan(problem, rng, heuristic, heuristic, T, M)


def _warm_up(heuristic: Any, problem: TSP) -> None:
    while hasattr(heuristic, "heuristic"):
        heuristic = heuristic.heuristic
    if type(heuristic) not in _warmed:
        _warmed.add(type(heuristic))
        type(heuristic)()(TSP.from_coordinates(np.arange(12).reshape(6, 2)), np.random.default_rng(0))
    problem.distances  # noqa: B018  (built on first use)
