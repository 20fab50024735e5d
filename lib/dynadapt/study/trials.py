"""Single runs for `Experiment.repeat`. Each takes a problem, a generator and settings, and returns tidy rows."""

import copy
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dynadapt.core.adaptation import Adapted, periods
from dynadapt.core.consistency import check_plan
from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import Heuristic, Problem, shorter, solve, visited_after
from dynadapt.core.tsp import TSP

Row = dict[str, Any]
Named = Mapping[str, Heuristic]


def plain(problem: Problem, rng: np.random.Generator, heuristic: Heuristic) -> Row:
    """One run of the heuristic."""
    plan = solve(problem, heuristic, rng)
    return {"cost": problem.cost(plan)}


def adapted(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, T: int, N: int, warm: bool = False
) -> Row:
    """One adaptation, with the length of the whole plan after each period. Period 0 is the departure."""
    history = list(periods(problem, heuristic, T, N, rng, warm))
    runs_at_departure = history[0].offers
    return {
        "first_run": runs_at_departure[0],
        "mean_run": float(np.mean(runs_at_departure)),
        **{f"after_{period.t}": period.cost for period in history},
        "replaced": sum(period.replaced for period in history),
        "cost": history[-1].cost,
    }


def timed(problem: TSP, rng: np.random.Generator, heuristic: Heuristic) -> Row:
    """A run of the GA, plain, restarted or adapted, with its duration by the clock and in CPU time."""
    warm_up(heuristic, problem)
    wall = time.perf_counter()
    cpu = time.thread_time()
    plan = solve(problem, heuristic, rng)
    return {"seconds": time.perf_counter() - wall, "cpu_seconds": time.thread_time() - cpu, "cost": problem.cost(plan)}


def continued(problem: TSP, rng: np.random.Generator, heuristic: GeneticAlgorithm, generations: int) -> Row:
    """One GA run, and the same run carried on to `generations`."""
    longer = plain(problem, copy.deepcopy(rng), replace(heuristic, generations=generations))
    return {**plain(problem, rng, heuristic), "continued": longer["cost"]}


def self_check(problem: Problem, rng: np.random.Generator, heuristic: Heuristic, T: int, M: int) -> list[Row]:
    """One plan, checked M times against the heuristic that made it."""
    return check_plan(problem, rng, heuristic, heuristic, T, M)


def regrets(
    problem: Problem, rng: np.random.Generator, contest: tuple[Heuristic, Heuristic], T: int, M: int
) -> list[Row]:
    """One plan of the first heuristic, challenged by the second M times in every period, also after a violation.

    The *regret* is the length that the challenger would have saved, in percent of the whole plan.
    """
    heuristic, challenger = contest
    plan = solve(problem, heuristic, rng)
    whole = problem.cost(plan)
    rows = []
    for t in range(1, T):
        cut = problem.cut(plan, visited_after(t, T, problem.n))
        held = cut.remainder.cost(cut.rest)
        for check, check_rng in enumerate(rng.spawn(M)):
            offered = cut.remainder.cost(solve(cut.remainder, challenger, check_rng))
            beaten = shorter(offered, than=held)
            regret = 100 * (held - offered) / whole if beaten else 0.0
            rows.append({"period": t, "check": check, "beaten": int(beaten), "regret_percent": regret})
    return rows


def checks_by_each(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, challengers: Named, T: int, M: int
) -> list[Row]:
    """The rows of `check_plan` for each challenger, from a plan that is made only once."""
    plan_rng = copy.deepcopy(rng).spawn(1)[0]  # the stream on which `check_plan` makes its plan
    plan = solve(problem, heuristic, plan_rng)
    return [
        {"challenger": name, **row}
        for name, challenger in challengers.items()
        for row in check_plan(problem, copy.deepcopy(rng), lambda *_: plan, challenger, T, M)
    ]


def regrets_to_each(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, contests: Named, T: int, M: int
) -> list[Row]:
    """The rows of `regrets` for each challenger in `contests`, from a plan that is made only once."""
    plan = solve(problem, heuristic, rng)
    return [
        {"contest": name, **row}
        for name, challenger in contests.items()
        for row in regrets(problem, copy.deepcopy(rng), (lambda *_: plan, challenger), T, M)
    ]


def adapted_check(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, T: int, N: int, M: int
) -> list[Row]:
    """One adapted plan, checked M times against one run of the plain heuristic. Kept for saved notebooks."""
    return check_plan(problem, rng, Adapted(heuristic, T, N), heuristic, T, M)


def warm_up(heuristic: Any, problem: TSP) -> None:
    """Build the distance matrix and compile the kernels for the GA within `heuristic`."""
    ga = getattr(heuristic, "heuristic", heuristic)
    replace(ga, population=2, generations=1, seconds=None)(problem, np.random.default_rng(0))
