"""The one length of each instance against which a page measures all its gaps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

import dynadapt as da
from dynadapt.core.protocols import Problem
from dynadapt.core.streams import stream
from dynadapt.core.tsp import TSP

_KICKS_PER_STOP = 20
_MOST_KICKS = 20_000


@dataclass(frozen=True)
class BestKnown:
    lengths: dict[str, float]  # by instance; NaN where no feasible plan is known
    name: str  # what a caption calls them: "the optimum" or "the best known length"


def best_known(problems: Mapping[str, Problem], *run_tables: pd.DataFrame, seed: int = 0) -> BestKnown:
    """Each instance's optimum, or else the shortest of the given runs and of one run of Lin-Kernighan.

    Parameters
    ----------
    problems
        The instances by name, as in `experiment.problems`.
    run_tables
        Every set of runs whose gaps will be shown, with the columns `instance` and `cost`.
    seed
        The seed of the Lin-Kernighan run. Pages that leave it alone make the same run.
    """
    optima = {name: getattr(problem, "optimum", None) for name, problem in problems.items()}
    lengths = {}
    for name, problem in problems.items():
        optimum = optima[name]
        lengths[name] = _shortest_found(name, problem, run_tables, seed) if optimum is None else float(optimum)
    return BestKnown(lengths, "the best known length" if None in optima.values() else "the optimum")


def _shortest_found(name: str, problem: Problem, run_tables: tuple[pd.DataFrame, ...], seed: int) -> float:
    costs = [cost for runs in run_tables if len(runs) for cost in runs.loc[runs["instance"] == name, "cost"]]
    if isinstance(problem, TSP):
        search = da.LinKernighan(steps=min(_KICKS_PER_STOP * problem.n, _MOST_KICKS))
        costs.append(problem.cost(search(problem, stream(seed, name, "best known"))))
    return float(min(filter(math.isfinite, costs), default=math.nan))
