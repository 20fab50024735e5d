"""Trials that measure or spend CPU time, for a heuristic of which nothing is known but `(problem, rng)`."""

import copy
import dataclasses
import inspect
import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numba.core import event

from dynadapt.core.consistency import check_plan
from dynadapt.core.protocols import Heuristic, Plan, Problem, solve
from dynadapt.study.trials import Row

Outcome = TypeVar("Outcome")

_SHORTEST_TIME = 1e-6  # seconds; a coarse clock can show none at all, and times are divided by


def counts_work(heuristic: Heuristic) -> bool:
    """Whether `heuristic.work(n)` gives the effort of one run on n stops, as the GA's does."""
    return callable(getattr(heuristic, "work", None))


def takes_seconds(heuristic: Heuristic) -> bool:
    """Whether it can run for a given time: it is a dataclass with a field `seconds`, or takes that keyword."""
    if dataclasses.is_dataclass(heuristic):
        return any(field.name == "seconds" and field.init for field in dataclasses.fields(heuristic))
    try:
        return "seconds" in inspect.signature(heuristic).parameters
    except ValueError:  # a compiled function may have no signature
        return False


def with_seconds(heuristic: Any, seconds: float) -> Heuristic:
    """A heuristic that `takes_seconds`, set to run for so long."""
    if not dataclasses.is_dataclass(heuristic) or isinstance(heuristic, type):
        function: Callable[..., Plan] = heuristic
        return partial(function, seconds=seconds)
    changes: dict[str, float | None] = {"seconds": seconds}
    if type(heuristic).__module__.startswith("dynadapt.toolkit"):  # these stop at whichever limit comes first
        changes |= {limit: None for limit in ("steps", "generations") if hasattr(heuristic, limit)}
    timed: Any = dataclasses.replace(heuristic, **changes)
    return timed


def cpu_time() -> float:
    """The CPU seconds of this process so far, with its threads and the programs that it has run to their end."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def measured(run: Callable[[np.random.Generator], Outcome], rng: np.random.Generator) -> tuple[Outcome, float]:
    """The outcome of `run(rng)` and its CPU seconds. If numba compiled or loaded code meanwhile, it is made again."""
    same_rng = copy.deepcopy(rng)
    compilations: list[float] = []
    with event.install_timer("numba:compiler_lock", compilations.append):
        began = cpu_time()
        outcome = run(rng)
    if compilations:
        began = cpu_time()
        outcome = run(same_rng)
    return outcome, max(cpu_time() - began, _SHORTEST_TIME)


def one_run(problem: Problem, rng: np.random.Generator, heuristic: Heuristic) -> Row:
    """One run of any heuristic, such as `da.Adapted(heuristic, T, N)`, with its CPU time."""
    plan, seconds = measured(partial(solve, problem, heuristic), rng)
    return {"cpu_seconds": seconds, "cost": problem.cost(plan)}


def long_run(problem: Problem, rng: np.random.Generator, heuristic: Heuristic, seconds: float) -> Row:
    """One run of a heuristic that `takes_seconds`, with that limit. It is timed by the clock and in CPU time."""
    limited = with_seconds(heuristic, seconds)

    def by_the_clock(rng: np.random.Generator) -> tuple[float, float]:
        began = time.perf_counter()
        plan = solve(problem, limited, rng)
        return time.perf_counter() - began, problem.cost(plan)

    (elapsed, cost), used = measured(by_the_clock, rng)
    return {"seconds": elapsed, "cpu_seconds": used, "cost": cost}


def restarts(problem: Problem, rng: np.random.Generator, heuristic: Heuristic, seconds: float) -> Row:
    """The best of as many runs as come nearest to `seconds` of CPU time, and of at least one."""

    def costs_in_that_time(rng: np.random.Generator) -> list[float]:
        began = cpu_time()
        costs: list[float] = []
        while True:
            costs.append(problem.cost(solve(problem, heuristic, rng)))
            used = cpu_time() - began
            half_a_run = used / len(costs) / 2
            if used + half_a_run >= seconds:
                return costs

    costs, used = measured(costs_in_that_time, rng)
    return {"cpu_seconds": used, "restarts": len(costs), "cost": min(costs)}


def timed_check(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, challenger: Heuristic, T: int, M: int
) -> list[Row]:
    """The rows of `check_plan`, with the CPU time that it took to make the plan."""
    plan_rng = copy.deepcopy(rng).spawn(1)[0]  # the stream on which `check_plan` makes its plan
    plan, seconds = measured(partial(solve, problem, heuristic), plan_rng)
    return [{**row, "cpu_seconds": seconds} for row in check_plan(problem, rng, lambda *_: plan, challenger, T, M)]
