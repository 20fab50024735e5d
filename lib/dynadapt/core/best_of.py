"""The best of N independent runs: steps 1 and 2, and again 4 and 5, of §6."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dynadapt.core.protocols import Heuristic, Plan, Problem, require_heuristic, solve
from dynadapt.core.streams import releases_gil, run_all
from dynadapt.errors import require_count


def best_of(
    problem: Problem, heuristic: Heuristic, N: int, rng: np.random.Generator, *, start: Plan = None, jobs: int = 1
) -> tuple[Plan, tuple[float, ...]]:
    """The best plan, and the cost of each run in the order of their streams."""
    runs = (partial(solve, problem, heuristic, child, start) for child in rng.spawn(N))
    plans = run_all(runs, jobs if N > 1 else 1, threads=releases_gil(heuristic))
    costs = tuple(problem.cost(plan) for plan in plans)
    return plans[costs.index(min(costs))], costs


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
