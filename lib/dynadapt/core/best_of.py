"""The best of N independent runs: steps 1 and 2, and again 4 and 5, of §6."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from dynadapt.core.protocols import Heuristic, Plan, Problem, require_heuristic, solve
from dynadapt.core.streams import releases_gil, run_all, worker_count
from dynadapt.errors import require_count


def best_of(
    problem: Problem, heuristic: Heuristic, N: int, rng: np.random.Generator, *, start: Plan = None, jobs: int = 1
) -> tuple[Plan, tuple[float, ...]]:
    """The best plan, and the cost of each run in the order of their streams."""
    # The GA can make many runs in one call. A subclass of it cannot, since it may have changed what a run is.
    at_once = "_run_batch" in vars(type(heuristic))
    workers = min(worker_count(jobs), N)
    sizes = _portions(N, workers) if at_once else [1] * N
    tasks = (partial(_runs, problem, heuristic, rng.spawn(size), start, at_once) for size in sizes)
    portions = run_all(tasks, workers, threads=releases_gil(heuristic))
    plans, costs = zip(*chain(*portions), strict=True)
    return plans[costs.index(min(costs))], costs


def _runs(problem: Problem, heuristic: Any, rngs: list[Any], start: Plan, at_once: bool) -> list[tuple[Plan, float]]:
    plans = heuristic._run_batch(problem, rngs, start) if at_once else [solve(problem, heuristic, rngs[0], start)]
    return [(plan, problem.cost(plan)) for plan in plans]


def _portions(runs: int, workers: int) -> Iterator[int]:
    """Ever smaller, so that the workers end together."""
    while runs:
        yield (size := runs if workers == 1 else max(1, runs // (workers + 1)))
        runs -= size


@dataclass(frozen=True)
class BestOf:
    """Restarts as a heuristic: the best plan of N independent runs."""

    heuristic: Heuristic
    N: int = 20

    def __post_init__(self) -> None:
        require_heuristic(self.heuristic)
        require_count("N", self.N)

    @property
    def releases_gil(self) -> bool:
        return releases_gil(self.heuristic)

    def __call__(self, problem: Problem, rng: np.random.Generator, start: Plan = None) -> Plan:
        require_heuristic(self.heuristic, warm=start is not None)
        return best_of(problem, self.heuristic, self.N, rng, start=start)[0]
