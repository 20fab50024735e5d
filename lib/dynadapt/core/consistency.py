"""Time consistency (§5): how often is a plan beaten on its own remainder?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from dynadapt.core.progress import progress_bar
from dynadapt.core.protocols import (
    Cut,
    Heuristic,
    Problem,
    default_periods,
    no_feasible_plan,
    require_heuristic,
    require_problem,
    shorter,
    solve,
    visited_after,
)
from dynadapt.core.streams import releases_gil, require_jobs, run_all, stream
from dynadapt.errors import InputError, require_count, require_loaded

if TYPE_CHECKING:
    import pandas as pd

CONSISTENT = 0  # in place of a period, for a check that found no violation

Row = dict[str, float]


def check_plan(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, challenger: Heuristic, T: int, M: int
) -> list[Row]:
    """Make one plan and check it M times. Return a row for each check, with the columns of `Consistency.checks`.

    An infeasible plan cannot be driven, so it gives no rows.
    """
    rows = check_with_ties(problem, rng, heuristic, challenger, T, M)
    return [{name: value for name, value in row.items() if name != "ties"} for row in rows]


def check_with_ties(
    problem: Problem, rng: np.random.Generator, heuristic: Heuristic, challenger: Heuristic, T: int, M: int
) -> list[Row]:
    """As `check_plan`. A row also counts the periods in which the challenger's solution was just as long."""
    plan_rng, *check_rngs = rng.spawn(M + 1)
    plan = solve(problem, heuristic, plan_rng)
    cost = problem.cost(plan)
    if math.isinf(cost):
        return []
    cuts = [problem.cut(plan, visited_after(t, T, problem.n)) for t in range(1, T)]
    return [
        {"check": check, "cost": cost, **_one_check(cuts, challenger, check_rng)}
        for check, check_rng in enumerate(check_rngs)
    ]


def _one_check(cuts: list[Cut], challenger: Heuristic, rng: np.random.Generator) -> Row:
    """Let the challenger solve each remainder in turn, until it beats the rest of the plan."""
    ties = 0
    for t, cut in enumerate(cuts, start=1):
        held = cut.remainder.cost(cut.rest)
        offered = cut.remainder.cost(solve(cut.remainder, challenger, rng))
        if shorter(offered, than=held):  # a violation, by eq. 5.5
            return {"period": t, "regret": held - offered, "ties": ties}
        if not shorter(held, than=offered):
            ties += 1
    return {"period": CONSISTENT, "regret": 0.0, "ties": ties}


def share_of_ties(checks: "pd.DataFrame", T: int) -> float:
    """The share of comparisons that were ties, in rows of `check_with_ties`. A check ends at its first violation."""
    comparisons = checks["period"].replace(CONSISTENT, T - 1).sum()
    return float(checks["ties"].sum() / comparisons) if comparisons else 0.0


def level(violations: Sequence[float], checks: Sequence[float]) -> float:
    """conH (eq. 5.7), from each instance's violations Σ b(s, t) and its M·N checks."""
    return float(1 - np.mean(np.divide(violations, checks)))


@dataclass(frozen=True, eq=False)
class Consistency:
    """The result of `consistency`: the level conH, and the outcome of every check behind it.

    Attributes
    ----------
    checks : pandas.DataFrame
        A row for each check. ``instance`` is the problem's name, ``run`` numbers the plans, ``check`` numbers the
        checks of one plan, and ``cost`` is the plan's cost. ``period`` is the period of the first violation, or 0 if
        there was none. ``regret`` is how much shorter the challenger's solution was then.
    T : int
        The number of periods.
    infeasible : int
        How many plans broke a constraint. They cannot be driven, so they were not checked.
    ties : float or None
        The share of all comparisons in which the challenger's solution was just as long as the rest of the plan.
        Ties raise the level. None if they were not counted.
    self_challenged : bool
        Whether the challenger was the heuristic itself.

    Examples
    --------
    >>> import dynadapt as da
    >>> report = da.consistency([da.load("eil51")], da.GeneticAlgorithm(), T=3, seed=1)
    >>> list(report.table.columns)
    ['instance', 'checks', 't=1', 't=2', 'consistent', 'level']
    >>> low, high = report.interval
    >>> low < report.level < high
    True
    """

    checks: "pd.DataFrame"
    T: int
    infeasible: int = 0
    ties: float | None = None
    self_challenged: bool = True

    @property
    def chance(self) -> float | None:
        """The `chance_level` for this T, with which to compare `level`. None if the challenger is another heuristic."""
        from dynadapt.core.chance import chance_level

        return chance_level(self.T) if self.self_challenged else None

    @property
    def table(self) -> "pd.DataFrame":
        """The paper's Table 7.1 without its sum, with a row for each instance.

        The columns count its checks, those with their first violation in each period (b(s, t) of eq. 5.6), and those
        that passed. The last column is the instance's level.
        """
        import pandas as pd

        rows = []
        for instance, checks in self.checks.groupby("instance", sort=False):
            counts = np.bincount(checks["period"], minlength=self.T)
            passed = counts[CONSISTENT]
            rows.append([instance, counts.sum(), *counts[1:], passed, passed / counts.sum()])
        violated = [f"t={t}" for t in range(1, self.T)]
        return pd.DataFrame(rows, columns=["instance", "checks", *violated, "consistent", "level"])

    @property
    def level(self) -> float:
        """conH (eq. 5.7): the share of checks that found no violation, averaged over the instances."""
        table = self.table
        return level(table["checks"] - table["consistent"], table["checks"])

    @property
    def survivors(self) -> np.ndarray:
        """For t = 0 to T - 1, the number of checks that have found no violation up to period t (eq. 7.8)."""
        violated = np.bincount(self.checks["period"], minlength=self.T)
        violated[CONSISTENT] = 0
        return len(self.checks) - violated.cumsum()

    @property
    def interval(self) -> tuple[float, float]:
        """A 95% confidence interval for `level`, as (low, high).

        Each plan is one observation, because the checks of one plan are not independent. Both ends are NaN if an
        instance has fewer than two plans.
        """
        from dynadapt.core.intervals import share_interval

        passed = self.checks["period"] == CONSISTENT
        share_by_plan = passed.groupby([self.checks["instance"], self.checks["run"]]).mean()
        return share_interval([shares.to_numpy() for _, shares in share_by_plan.groupby(level="instance")])

    def __repr__(self) -> str:
        return f"Consistency(level={self.level:.3f}, checks={len(self.checks)}, T={self.T})"


def distinct_names(problems: Iterable[Problem]) -> list[str]:
    """The problems' names, numbered where one repeats, so that tables never merge two instances."""
    names: list[str] = []
    for problem in problems:
        name = problem.name
        copy = 1
        while name in names:
            copy += 1
            name = f"{problem.name} ({copy})"
        names.append(name)
    return names


def consistency(
    problems: Iterable[Problem] | Problem,
    heuristic: Heuristic,
    T: int | None = None,
    N: int = 20,
    M: int = 5,
    *,
    seed: int,
    jobs: int = 1,
    challenger: Heuristic | None = None,
    progress: bool = False,
) -> Consistency:
    """Measure how often a heuristic's plans stay unbeaten while they are driven: the paper's conH (§5).

    The heuristic makes N plans for each problem, and each plan is checked M times. In a check, the challenger solves
    the remainder after each period but the last. The check fails as soon as that solution is strictly shorter than the
    rest of the plan. conH is the share of checks that pass.

    Parameters
    ----------
    problems : list of Problem
        The instances, for example from `load`. A single problem needs no list.
    heuristic : Heuristic
        Any function ``heuristic(problem, rng)`` that returns a plan.
    T : int, optional
        The number of periods. By default 5, or the stops of the smallest problem if they are fewer. In inventory
        routing, the default makes each day a period.
    N : int, default 20
        The number of plans for each problem.
    M : int, default 5
        The number of checks of each plan.
    seed : int
        The seed of all random numbers. The result does not depend on ``jobs`` or ``progress``.
    jobs : int, default 1
        How many plans may be made and checked in parallel. -1 uses every core.
    challenger : Heuristic, optional
        The heuristic that solves the remainders. By default, ``heuristic`` itself.
    progress : bool, default False
        Show a bar of the checked plans on standard error.

    Returns
    -------
    Consistency
        The ``level`` with its ``interval``, the ``chance`` level, the share of ``ties``, and a ``table`` by instance.

    Raises
    ------
    InputError
        If an argument cannot be used, such as a name in place of a problem or a ``T`` above the number of stops.
    PlanError
        If the heuristic or the challenger returns an invalid plan.
    InfeasibleError
        If none of a problem's N plans is feasible.

    Examples
    --------
    >>> import dynadapt as da
    >>> report = da.consistency([da.load("eil51")], da.GeneticAlgorithm(), T=5, N=20, M=5, seed=1)
    >>> len(report.checks), round(report.chance, 2)
    (100, 0.15)
    >>> 0 < report.level < 1
    True
    """
    import pandas as pd

    problems = _list_of(problems)
    challenger = heuristic if challenger is None else challenger
    T = default_periods(T, min(problems, key=lambda problem: problem.n))
    require_heuristic(heuristic)
    require_heuristic(challenger)
    require_count("N", N)
    require_count("M", M)
    require_jobs(jobs)

    named = dict(zip(distinct_names(problems), problems, strict=True))
    runs = [(name, run) for name in named for run in range(N)]
    tasks = (
        partial(check_with_ties, named[name], stream(seed, name, run), heuristic, challenger, T, M)
        for name, run in runs
    )
    in_threads = releases_gil(heuristic) and releases_gil(challenger)
    with progress_bar(progress, "consistency", total=len(runs), unit="plans") as on_done:
        rows_by_plan = run_all(tasks, jobs, threads=in_threads, on_done=on_done)
    rows = [
        {"instance": name, "run": run, **row}
        for (name, run), plan_rows in zip(runs, rows_by_plan, strict=True)
        for row in plan_rows
    ]
    checked = {row["instance"] for row in rows}
    for name, problem in named.items():
        if name not in checked:  # make its first plan again, so that the error can say what is wrong with it
            first_attempt = solve(problem, heuristic, stream(seed, name, 0).spawn(1)[0])
            raise no_feasible_plan(problem, heuristic, N, first_attempt)
    checks = pd.DataFrame(rows)
    return Consistency(
        checks=checks.drop(columns="ties"),
        T=T,
        infeasible=rows_by_plan.count([]),
        ties=share_of_ties(checks, T),
        self_challenged=_same(challenger, heuristic),
    )


def _list_of(problems: Iterable[Problem] | Problem) -> list[Problem]:
    require_loaded(problems)  # before a name is taken for a list of letters
    listed = list(problems) if isinstance(problems, Iterable) else [problems]
    if not listed:
        raise InputError("problems is empty: give at least one")
    for problem in listed:
        require_problem(problem)
    return listed


def _same(one: Heuristic, other: Heuristic) -> bool:
    try:
        return one is other or bool(one == other)
    except ValueError:  # dataclasses that hold arrays cannot be compared
        return False
