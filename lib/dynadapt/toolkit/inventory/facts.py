"""What is given in an inventory routing problem, and what follows from it before there is any plan."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

MAX_CUSTOMERS = 2_000
MAX_DAYS = 366
MAX_VEHICLES = 1_000
MAX_QUANTITY = 10**12  # so that a sum over all customers and days fits in 64 bits


@dataclass(frozen=True, eq=False, repr=False)
class Facts:
    """Each array has a row for each place. Row 0 is the depot, whose maximum, minimum and consumption are 0."""

    name: str
    ids: np.ndarray
    coordinates: np.ndarray | None
    metric: str
    distances: np.ndarray
    days: int
    vehicles: int
    capacity: int
    production: int  # a day, at the depot
    stocks: np.ndarray  # on the first morning
    maximum: np.ndarray
    minimum: np.ndarray
    consumption: np.ndarray  # a day
    holding: np.ndarray  # the cost of one unit in a day's closing stock
    first_day: int = 1  # later in a remainder
    known_plan: Any = None  # in a remainder, the rest of the plan that was cut: proof that it can be solved
    optimum: float | None = None
    source: Mapping[str, Any] = field(default_factory=dict)

    unit: ClassVar[str] = "day"

    @property
    def n(self) -> int:
        """The number of days. In inventory routing, periods are made of days instead of stops."""
        return self.days

    @property
    def periods(self) -> int:
        """The default T: each day is a period."""
        return self.days

    @property
    def customers(self) -> int:
        """The number of customers."""
        return len(self.ids) - 1

    @property
    def unserved(self) -> np.ndarray:
        """The closing stock on each day (a row) at each place (a column), if nothing were ever delivered."""
        change = np.append(self.production, -self.consumption[1:])
        return self.stocks + np.outer(np.arange(1, self.days + 1), change)

    @property
    def needs(self) -> np.ndarray:
        """The least that each place (a column) must have received in all by each day (a row)."""
        return np.maximum(self.minimum - self.unserved, 0)


def obstacles(problem: Facts) -> Iterator[str]:
    """Proofs, in words, that no plan is feasible. There may be none although no plan is: loads must also pack."""
    if not problem.days:
        return
    for place in np.flatnonzero(problem.consumption > problem.maximum - problem.minimum):
        yield (
            f"customer {problem.ids[place]} uses {problem.consumption[place]} a day, more than fits between its "
            f"minimum of {problem.minimum[place]} and its maximum of {problem.maximum[place]}"
        )
    needs, supplies = problem.needs, problem.unserved[:, 0]
    for passed, (need, supply) in enumerate(zip(needs, supplies, strict=True), start=1):
        by, most = f"by day {problem.first_day + passed - 1}", passed * problem.capacity
        if need.max() > most:
            yield (
                f"customer {problem.ids[need.argmax()]} needs {need.max()} {by}, and one visit a day brings "
                f"at most {most}"
            )
        if need.sum() > supply:
            yield f"the customers need {need.sum()} {by}, and the depot's stock and production come to {supply}"
        if need.sum() > problem.vehicles * most:
            yield (
                f"the customers need {need.sum()} {by}, and {problem.vehicles} vehicle(s) of capacity "
                f"{problem.capacity} carry at most {problem.vehicles * most}"
            )
