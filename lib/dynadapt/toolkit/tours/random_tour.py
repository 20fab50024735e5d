"""The control for every other heuristic: a tour chosen without looking at a distance."""

from dataclasses import dataclass

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import require_kind


@dataclass(frozen=True)
class RandomTour:
    """A uniformly random tour of a `TSP`, as a control in experiments.

    Every order of the stops is equally likely, even one with a leg that cannot be driven. The rest of a random tour is
    itself a random tour, so its level of time consistency is about ``chance_level(T)``.

    Raises
    ------
    InputError
        When called, if the problem is not a `TSP`.

    Examples
    --------
    >>> import dynadapt as da
    >>> report = da.consistency([da.load("eil51")], da.RandomTour(), N=200, M=1, seed=1)
    >>> abs(report.level - da.chance_level(5)) < 0.1
    True
    """

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        require_kind(problem, TSP, "RandomTour")
        plan = np.arange(problem.n)
        rng.shuffle(plan[1:])
        return plan
