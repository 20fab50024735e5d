"""Optimal plans: the model of §2.1, with subtour cuts added as they are needed."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.tsp import TSP
from dynadapt.errors import require_count
from dynadapt.toolkit.tours.annealing import SimulatedAnnealing
from dynadapt.toolkit.tours.dense import matrix_for
from dynadapt.toolkit.tours.exact.program import Model
from dynadapt.toolkit.tours.local_search import LocalSearch

# HiGHS works to an absolute 1e-6. On a tour scaled to about 2²⁴, that is far below what counts as shorter.
_SCALED_BITS = 24
_MARGIN = 1e-6
_STOPS_PER_ANNEALING_RUN = 10


@dataclass(frozen=True)
class Exact:
    """A solver that proves its plan optimal, for a small `TSP`.

    It solves the integer programme of the paper's §2.1 with HiGHS, and adds subtour constraints as they are needed. If
    several plans are optimal, the seed decides which one is returned. It accepts ``start=plan`` as a first upper bound.

    Parameters
    ----------
    max_stops : int, default 200
        Larger problems are refused, because the time grows steeply and unevenly with their size. At most 1,000.

    Raises
    ------
    InputError
        If `max_stops` is out of range. When called, if the problem is not a `TSP` or has too many stops.
    DynadaptError
        When called, if HiGHS fails.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> problem = da.load("berlin52")
    >>> problem.cost(da.Exact()(problem, np.random.default_rng(1)))
    7542.0
    """

    max_stops: int = 200

    releases_gil: ClassVar[bool] = False

    def __post_init__(self) -> None:
        require_count("max_stops", self.max_stops, most=1000)

    def __call__(self, problem: TSP, rng: np.random.Generator, start: ArrayLike | None = None) -> np.ndarray:
        matrix_for(self, problem, self.max_stops)
        problem = problem.searchable
        plans = [LocalSearch()(problem, rng, start)]
        if problem.n <= 3:  # one move leads to the only other plan
            return plans[0]
        plans += [SimulatedAnnealing()(problem, rng) for _ in range(problem.n // _STOPS_PER_ANNEALING_RUN)]
        plan, scaled_for = min(plans, key=problem.cost), math.inf
        # A much shorter tour, say one without a forbidden leg, needs a finer scale for its proof.
        while 0 < problem.cost(plan) < scaled_for / 2:
            scaled_for = problem.cost(plan)
            plan = _optimum(problem, plan, rng)
        return plan


def _optimum(problem: TSP, plan: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Improve on the plan until a lower bound meets it."""
    length = problem.cost(plan)
    exponent = _SCALED_BITS - math.frexp(length)[1]  # a power of two scales without rounding
    distances = np.minimum(problem.distances, 2 * length)
    model = Model(np.ldexp(distances, exponent))
    # Whole-numbered tours that differ at all differ by 1, which settles a proof sooner.
    step = math.ldexp(1, exponent) if np.array_equal(distances, np.round(distances)) else 0.0
    least_gain = max(step - _MARGIN, _MARGIN)
    relaxed, reduced = model.relax(plan)
    bound = relaxed
    while (target := math.ldexp(problem.cost(plan), exponent) - least_gain) >= bound:
        # To use or to avoid a leg against the relaxation's advice costs at least its reduced cost, so most legs are
        # settled for any shorter tour. The plan's own stay possible, so that there is always a solution.
        settled, in_plan = np.abs(reduced) > target - relaxed, model.legs_of(plan)
        legs = model.solve(allowed=~settled | (reduced < 0) | in_plan, required=settled & (reduced < 0) & in_plan)
        bound = model.costs[legs].sum()
        plan = min(plan, LocalSearch()(problem, rng, model.plan_of(legs)), key=problem.cost)
        if not model.cut_off(legs):
            break
    return plan
