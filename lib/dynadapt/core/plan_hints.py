"""What editors and type checkers show of a plan whose kind of problem is not known until the program runs.

Annotate a result as `SomePlan | Any`, so that the variable that holds it may be given a plain list later.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:

    class SomePlan(Any):
        """Other attributes are allowed too, since a reader's own kind of problem has its own kind of plan."""

        # The plan of a `TSP` is an array of stops.
        shape: tuple[int, ...]

        def tolist(self) -> list[int]: ...

        # The plan of a `Fleet` is a `FleetPlan`.
        routes: tuple[tuple[int, ...], ...]
        not_before: tuple[float, ...]
        done: tuple[int, ...]

else:
    SomePlan = Any
