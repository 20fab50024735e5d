"""The work of an adaptation, counted in runs on the whole problem, and the steps from which its gain comes."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from dynadapt.core.adaptation import Adapted
from dynadapt.core.best_of import BestOf
from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import Heuristic, solve, visited_after
from dynadapt.core.tsp import TSP
from dynadapt.estimates import Estimate
from dynadapt.study.running.repeats import ByInstance
from dynadapt.study.statistics import gain, mean, percent_above, saving, tabulate, where
from dynadapt.study.trials import Row, plain, timed, warm_up

ADAPTATION = "adaptation"
RESTARTS = "restarts"
LONG_RUN = "one long run"
LARGE_POPULATION = "one large population"


def sizes_solved(n: int, T: int) -> list[int]:
    """The number of stops of the whole problem and of each remainder. The stop where the vehicle stands counts too."""
    T = min(T, n)
    return [n - visited_after(t, T, n) + 1 for t in range(T)]


def runs_worth(n: int, T: int, N: int, work: Callable[[int], int] | None = None) -> float:
    """How many runs on the whole problem are as much work as one adaptation.

    `work(size)` is the work of one run on so many stops. By default it is the number of stops to put in order.
    """
    efforts = [work(size) if work else size - 1 for size in sizes_solved(n, T)]
    return N * sum(efforts) / max(efforts[0], 1)


def restarts_worth(n: int, T: int, N: int, work: Callable[[int], int] | None = None) -> int:
    """`runs_worth` as a whole number of restarts. It is rounded up, which favours the restarts."""
    return max(N, math.ceil(runs_worth(n, T, N, work)))


def ga_runs_worth(ga: GeneticAlgorithm, n: int, T: int, N: int) -> float:
    """`runs_worth` for a GA, whose work is one step for each stop of each tour that it may breed."""
    return runs_worth(n, T, N, ga.work)


def gain_by_step(adapted: pd.DataFrame, T: int) -> pd.DataFrame:
    """The gain of `trials.adapted` over one run, by the step of §6 that brings it."""
    steps = {"the best of N at departure": ("mean_run", "after_0")}
    steps |= {f"period {t}": (f"after_{t - 1}", f"after_{t}") for t in range(1, T)}
    steps |= {"all periods": ("after_0", "cost"), "in all": ("mean_run", "cost")}
    gains = [saving(adapted, *step, base="mean_run") for step in steps.values()]
    return pd.DataFrame({"step": list(steps), "gain_percent": gains})


def lead(runs: pd.DataFrame, rival: str) -> Estimate:
    """By how many percent adaptation is shorter than the rival."""
    return gain(where(runs, strategy=rival), where(runs, strategy=ADAPTATION))


# All that follows is kept only for saved copies of the notebooks of releases 0.2 and 0.3.

INVERTING = "one long run with inversion"
SEARCHES = "restarts of local search"
RIVALS = [RESTARTS, LONG_RUN, INVERTING, LARGE_POPULATION]


def restarted(problem: TSP, rng: np.random.Generator, heuristic: Heuristic, T: int, N: int) -> Row:
    """The control for any heuristic: restarts that plan as many stops in all as adaptation does."""
    return plain(problem, rng, BestOf(heuristic, restarts_worth(problem.n, T, N)))


def at_equal_work(problem: TSP, rng: np.random.Generator, ga: GeneticAlgorithm, strategy: str, T: int, N: int) -> Row:
    """One run of the strategy with as many genes as adaptation with T and N, or the nearest that it can have."""
    n, worth = problem.n, ga_runs_worth(ga, problem.n, T, N)
    heuristic: Heuristic
    if strategy == ADAPTATION:
        heuristic, work = Adapted(ga, T, N), worth
    elif strategy == RESTARTS:
        work = count = restarts_worth(n, T, N, ga.work)
        heuristic = BestOf(ga, count)
    else:
        longer = replace(_mutating(ga, strategy), generations=round(worth * (ga.generations + 1)) - 1)
        heuristic = larger = _with_population(ga, n, worth) if strategy == LARGE_POPULATION else longer
        work = larger.work(n) / ga.work(n)
    return {"work": work, **timed(problem, rng, heuristic)}


def at_equal_time(
    problem: TSP, rng: np.random.Generator, ga: GeneticAlgorithm, strategy: str, seconds: float, populations: float
) -> Row:
    """One run of a rival in about `seconds` of CPU time. The large population is `populations` times the usual one."""
    if strategy == LARGE_POPULATION:
        return timed(problem, rng, _with_population(ga, problem.n, populations))
    warm_up(ga, problem)
    if strategy != RESTARTS:
        return timed(problem, rng, replace(_mutating(ga, strategy), seconds=seconds))
    began, costs = time.thread_time(), list[float]()
    while not costs or time.thread_time() - began < seconds * len(costs) / (len(costs) + 0.5):  # the nearest count
        costs.append(problem.cost(solve(problem, ga, rng)))
    return {"cpu_seconds": time.thread_time() - began, "cost": min(costs)}


def time_allowed(spent: pd.DataFrame) -> dict[str, ByInstance]:
    """The settings of `at_equal_time`, from the times that were measured at equal work."""
    ours, large = (where(spent, strategy=name).groupby("instance") for name in (ADAPTATION, LARGE_POPULATION))
    seconds = ours["cpu_seconds"].mean().clip(lower=1e-6)
    populations = large["work"].mean() * seconds / large["cpu_seconds"].mean().clip(lower=1e-6)
    return {"seconds": ByInstance(seconds), "populations": ByInstance(populations)}


def effort_curves(spent: pd.DataFrame, adapted: pd.DataFrame) -> pd.DataFrame:
    """Each strategy's effort at each N, and its length against the single runs within `adapted`."""
    one_run = adapted.groupby("instance")["mean_run"].mean()
    return tabulate(
        spent,
        ["strategy", "N"],
        work=lambda rows: rows["work"].mean(),
        cpu_seconds=lambda rows: rows["cpu_seconds"].mean(),
        length_percent=lambda rows: percent_above(rows, one_run),
    )


def leads_at_equal_work(spent: pd.DataFrame) -> pd.DataFrame:
    leads = {rival.replace(" ", "_"): lambda rows, rival=rival: lead(rows, rival) for rival in RIVALS}
    return tabulate(spent, "N", work=lambda rows: where(rows, strategy=ADAPTATION)["work"].mean(), **leads)


def leads_at_equal_time(clocked: pd.DataFrame, spent: pd.DataFrame) -> pd.DataFrame:
    both = pd.concat([where(spent, strategy=ADAPTATION), clocked])
    return tabulate(
        both,
        "strategy",
        cpu_seconds=lambda rows: mean(rows, "cpu_seconds"),
        adaptation_is_shorter_by_percent=lambda rows: (
            None if (rival := rows["strategy"].iloc[0]) == ADAPTATION else lead(both, rival)
        ),
    )


def with_inversion(ga: GeneticAlgorithm) -> GeneticAlgorithm:
    return replace(ga, mutation=1.0, mutation_kind="inversion")


def _mutating(ga: GeneticAlgorithm, strategy: str) -> GeneticAlgorithm:
    return with_inversion(ga) if strategy == INVERTING else ga


def _with_population(ga: GeneticAlgorithm, n: int, factor: float) -> GeneticAlgorithm:
    return replace(ga, population=max(2, round(factor * ga.population_for(n))))
