"""What editors and type checkers show of a plan whose kind of problem is not known until the program runs."""

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:

    class _KnownAttributes(Any):
        """Other attributes are allowed too, since a reader's own kind of problem has its own kind of plan."""

        # The plan of a `TSP` is an array of stops.
        shape: tuple[int, ...]

        def tolist(self) -> list[int]: ...

        # The plan of a `Fleet` is a `FleetPlan`.
        routes: tuple[tuple[int, ...], ...]
        not_before: tuple[float, ...]
        done: tuple[int, ...]

    SomePlan: TypeAlias = _KnownAttributes | Any  # with `Any`, a variable that holds one may be given a list later
else:
    SomePlan = Any
