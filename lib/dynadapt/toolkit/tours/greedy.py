"""A constructive heuristic: always add the shortest leg that still fits."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.jit import kernel
from dynadapt.toolkit.tours.dense import matrix_for, symmetric_inside

MAX_STOPS = 5_000


@dataclass(frozen=True)
class Greedy:
    """The greedy edge heuristic, for a `TSP` of up to 5,000 stops.

    It goes through all legs from the shortest to the longest. It keeps a leg unless that would give a stop a third leg,
    or close a loop that misses some stops. On an asymmetric problem, each leg has a direction.

    Of equally long legs, the one with the lower stop numbers comes first, so every run gives the same plan.

    Raises
    ------
    InputError
        When called, if the problem is not a `TSP` or has too many stops.

    Examples
    --------
    >>> import numpy as np, dynadapt as da
    >>> rectangle = da.TSP.from_coordinates([[0, 0], [2, 1], [0, 1], [2, 0]])
    >>> rectangle.cost(da.Greedy()(rectangle, np.random.default_rng(0)))
    6.0
    """

    releases_gil: ClassVar[bool] = True

    def __call__(self, problem: TSP, rng: np.random.Generator) -> np.ndarray:
        distances, n = matrix_for(self, problem, MAX_STOPS), problem.n
        # The plan is a path from stop 0 to node n, which is home. They differ on a remainder.
        legs = np.column_stack([distances, distances[:, 0]])
        if not problem.returns and not legs[1:, n].any():
            legs[:, n] = np.inf  # a route that may end anywhere chooses its end last
        directed = not symmetric_inside(distances)
        allowed = ~np.eye(n, n + 1, dtype=bool) if directed else ~np.tri(n, n + 1, dtype=bool)
        allowed[:, 0] = allowed[0, n] = False
        order = np.flatnonzero(allowed)[np.argsort(legs[allowed], kind="stable")]
        return _path(order, n, directed)


@kernel
def _path(order: np.ndarray, n: int, directed: bool) -> np.ndarray:
    """Join fragments by the legs in `order`, each given as origin · (n + 1) + end."""
    links = np.full((n + 1, 2), -1)  # with directed legs, the stop after and the stop before
    far_end = np.arange(n + 1)  # of the fragment that ends at a node
    links[0, 1], links[n, 0], far_end[0], far_end[n] = n, 0, n, 0  # what has been driven joins home to stop 0
    missing = n
    for leg in order:
        origin, end = divmod(leg, n + 1)
        out = 0 if directed or links[origin, 0] < 0 else 1
        into = 1 if directed or links[end, 1] < 0 else 0
        if links[origin, out] < 0 and links[end, into] < 0 and (far_end[origin] != end or missing == 1):
            links[origin, out], links[end, into] = end, origin
            head, tail = far_end[origin], far_end[end]
            far_end[head], far_end[tail] = tail, head
            missing -= 1
            if missing == 0:
                break

    plan, previous = np.zeros(n, dtype=np.int64), n
    for place in range(1, n):
        here = plan[place - 1]
        plan[place], previous = links[here, 0] + links[here, 1] - previous, here
    return plan
