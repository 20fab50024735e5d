"""The best of N independent runs: steps 1 and 2 of §6 at departure, and steps 4 and 5 in each period."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Protocol, TypeGuard

import numpy as np

from dynadapt.core.protocols import Heuristic, Plan, Problem, require_heuristic, require_problem, solve
from dynadapt.core.streams import releases_gil, run_all, worker_count
from dynadapt.errors import require_count

Outcome = tuple[Plan, float]  # a run's plan and its cost


def best_of(
    problem: Problem,
    heuristic: Heuristic,
    N: int,
    rng: np.random.Generator,
    *,
    start: Plan = None,
    jobs: int = 1,
    on_run: Callable[[], object] | None = None,
) -> tuple[Plan, tuple[float, ...]]:
    """Return the best plan of N runs, and the cost of each run. `on_run` is called whenever a run ends.

    Each run has a generator of its own, spawned from `rng`. So neither workers nor batches change the result.
    """
    workers = min(worker_count(jobs), N)
    if _runs_in_batches(heuristic) and on_run is None:  # a batch could not report its runs one by one
        tasks = (partial(_batch, problem, heuristic, rng.spawn(size), start) for size in _batch_sizes(N, workers))
    else:
        tasks = (partial(_one_run, problem, heuristic, rng.spawn(1)[0], start) for _ in range(N))
    outcomes_by_task = run_all(tasks, workers, threads=releases_gil(heuristic), on_done=on_run)
    plans, costs = zip(*chain(*outcomes_by_task), strict=True)
    return plans[costs.index(min(costs))], costs


def _one_run(problem: Problem, heuristic: Heuristic, rng: np.random.Generator, start: Plan) -> list[Outcome]:
    plan = solve(problem, heuristic, rng, start)
    return [(plan, problem.cost(plan))]


class _RunsInBatches(Protocol):
    """A heuristic that saves time by setting up once for several runs, as `GeneticAlgorithm` does."""

    def _run_batch(self, problem: Problem, rngs: list[np.random.Generator], start: Plan) -> list[Plan]: ...


def _runs_in_batches(heuristic: object) -> TypeGuard[_RunsInBatches]:
    """An inherited `_run_batch` does not count, because it would bypass the `__call__` of a user's subclass."""
    return "_run_batch" in vars(type(heuristic))


def _batch(problem: Problem, heuristic: _RunsInBatches, rngs: list[np.random.Generator], start: Plan) -> list[Outcome]:
    return [(plan, problem.cost(plan)) for plan in heuristic._run_batch(problem, rngs, start)]


def _batch_sizes(runs: int, workers: int) -> Iterator[int]:
    """One worker gets one batch. Several get batches of falling size, so that they finish at about the same time."""
    while runs:
        size = runs if workers == 1 else max(1, runs // (workers + 1))
        yield size
        runs -= size


@dataclass(frozen=True)
class BestOf:
    """Restarts as a heuristic: run another heuristic N times, and return the best plan.

    Parameters
    ----------
    heuristic : Heuristic
        The heuristic to run. Each run has random numbers of its own.
    N : int, default 20
        The number of runs.

    Raises
    ------
    InputError
        If ``heuristic`` cannot be called, or ``N`` is not a whole number of at least 1.

    Examples
    --------
    Check the GA's plans against a stronger challenger than one run:

    >>> import dynadapt as da
    >>> problem, ga = da.load("eil51"), da.GeneticAlgorithm()
    >>> against_one = da.consistency([problem], ga, seed=1)
    >>> against_five = da.consistency([problem], ga, seed=1, challenger=da.BestOf(ga, N=5))
    >>> against_five.level < against_one.level
    True
    """

    heuristic: Heuristic
    N: int = 20

    def __post_init__(self) -> None:
        require_heuristic(self.heuristic)
        require_count("N", self.N)

    @property
    def releases_gil(self) -> bool:
        """Whether runs can go in parallel threads, which they can if those of the inner heuristic can."""
        return releases_gil(self.heuristic)

    def __call__(self, problem: Problem, rng: np.random.Generator, start: Plan = None) -> Plan:
        """Make the N runs.

        Parameters
        ----------
        problem : Problem
            Any problem that the inner heuristic solves.
        rng : numpy.random.Generator
            The source of all random numbers.
        start : plan, optional
            A plan from which every run starts, if the inner heuristic takes one.

        Returns
        -------
        plan
            The plan of least cost. Among equal ones, that of the earliest run.

        Raises
        ------
        PlanError
            If a run returns an invalid plan.
        """
        require_problem(problem)
        require_heuristic(self.heuristic, warm=start is not None)
        best, _ = best_of(problem, self.heuristic, self.N, rng, start=start)
        return best
