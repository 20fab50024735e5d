"""What editors and type checkers know of the result of `load`. These classes do not exist at run time.

Only a file's content tells whether it holds a `TSP`, a `Fleet` or an `Inventory`. A union of the three would force a
cast on every caller. So a loaded problem counts as all three at once: it has the attributes of each, it can be passed
wherever one of them is needed, and a misspelt attribute is still an error.

In `X | Any`, a checker looks attributes up on X, but lets the variable be given any other value later.
"""

from typing import TYPE_CHECKING, Any

import numpy as np

from dynadapt.core.protocols import Cut, Problem

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import ArrayLike

    from dynadapt.core.plan_hints import SomePlan
    from dynadapt.core.tsp import TSP
    from dynadapt.toolkit.fleets.problem import Fleet
    from dynadapt.toolkit.inventory.problem import Inventory

    class LoadedCut(Cut):
        remainder: "LoadedProblem | Any"

    class LoadedProblem(TSP, Fleet, Inventory):  # type: ignore[misc]
        """A `TSP`, a `Fleet` or an `Inventory`, whichever the source holds."""

        # These may be None, but a caller who knows the file need not test for that.
        coordinates: np.ndarray | Any
        matrix: np.ndarray | Any
        depot: np.ndarray | Any
        times: np.ndarray | Any
        optimum: float | Any

        ids: Any  # an array, which callers also pass where a sequence is asked for
        vehicles: Any  # a fleet's vehicles, or an inventory problem's number of them

        @property
        def searchable(self) -> "LoadedProblem | Any": ...
        def check(self, plan: Any) -> SomePlan | Any: ...
        def cost(self, plan: Any) -> float: ...
        def why_infeasible(self, plan: Any) -> str: ...
        def cut(self, plan: Any, visited: Any) -> LoadedCut | Any: ...
        def window(self, plan: Any, visited: Any, horizon: Any) -> LoadedCut | Any: ...
        def follow(self, visited: Any, plan: Any = None) -> tuple[SomePlan | Any, int]: ...
        def legs(self, origins: ArrayLike, ends: ArrayLike) -> np.ndarray: ...
        def open_ended(self, last: Any = None) -> "LoadedProblem | Any": ...
        def without(self, stops: Iterable[Any]) -> "LoadedProblem | Any": ...

else:  # for tools that read annotations at run time
    LoadedProblem = Problem
