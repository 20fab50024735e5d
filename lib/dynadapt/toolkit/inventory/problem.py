"""Inventory routing, by the rules of the 12th DIMACS Implementation Challenge. docs/inventory.md gives them.

What remains of one after some days is an `Inventory` again: the other days, from the stocks of that evening.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core.metrics import Metric
from dynadapt.core.protocols import Cut
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, PlanError, require_count, require_loaded
from dynadapt.toolkit.inventory.facts import MAX_CUSTOMERS, MAX_DAYS, MAX_QUANTITY, MAX_VEHICLES, Facts, obstacles
from dynadapt.toolkit.inventory.plan import Costs, Deliveries, closing_stocks, costs, standard_form, violations


@dataclass(frozen=True, eq=False, repr=False)
class Inventory(Facts):
    """An inventory routing problem: a depot keeps its customers in stock over several days, at the least cost.

    A plan says which customers to visit on each day, with how much and by which routes. It is a list of days. Each day
    is a list of routes, and each route is a list of ``(customer row, quantity)`` pairs. The cost is the driving plus
    the holding of stock. The rules are those of the 12th DIMACS Implementation Challenge.

    Make one with `load`, `Inventory.from_coordinates`, `Inventory.from_matrix` or `Inventory.from_tsp`, and solve it
    with `InventorySearch`. Each array has a row for each place, and row 0 is the depot.

    Attributes
    ----------
    name : str
        The name in tables and messages.
    ids : numpy.ndarray
        What the user calls each place.
    coordinates : numpy.ndarray or None
        The position of each place, if it is known.
    metric : str
        The rule that made the distances, or "EXPLICIT" for a given matrix.
    distances : numpy.ndarray
        ``distances[i, j]`` is the cost of driving from place i to place j.
    days : int
        The number of days to plan.
    vehicles : int
        The number of vehicles. Each drives at most one route a day.
    capacity : int
        The most that a vehicle can carry.
    production : int
        What the depot produces each day.
    stocks : numpy.ndarray
        The stock on the first morning.
    maximum, minimum : numpy.ndarray
        The bounds of each customer's stock.
    consumption : numpy.ndarray
        What each customer uses each day.
    holding : numpy.ndarray
        The cost of keeping one unit overnight.
    first_day : int
        The number of the first day. It is 1, except in a remainder.
    known_plan : plan or None
        In a remainder, the rest of the plan that was cut, which shows that a feasible plan exists.
    optimum : float or None
        The cost of an optimal plan, if it is known.
    source : mapping
        Details of the file that the problem came from.

    Examples
    --------
    >>> import dynadapt as da
    >>> shop = da.Inventory.from_coordinates(
    ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
    ... )
    >>> shop.cost([[], [[(1, 10)]]])  # nothing on day 1, and 10 units for customer 1 on day 2
    10.0
    >>> shop.violations([[], []])
    ['customer 1 runs dry on day 2, 10 short']
    """

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        *,
        metric: Metric | str = "EUC_2D",
        name: str = "inventory",
        ids: Sequence[Hashable] | None = None,
        **terms: Any,
    ) -> "Inventory":
        """Make an inventory problem from the positions of its places.

        Parameters
        ----------
        xy : array_like
            A row of coordinates for each place. The first row is the depot.
        metric : str, default "EUC_2D"
            Any metric of `TSP.from_coordinates`. The default rounds distances to whole numbers, as DIMACS does.
        name : str, optional
            The name in tables and messages.
        ids : sequence, optional
            A different label for each place. By default, the row numbers.
        **terms
            The days, vehicles and stocks, as listed under `from_tsp`.

        Returns
        -------
        Inventory
            The problem.

        Raises
        ------
        InputError
            If the coordinates or a term cannot be used.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4), (6, 0)], days=5, capacity=40, stocks=10, maximum=20, consumption=10, production=20
        ... )
        Inventory('inventory', 2 customers, 5 days, 1 vehicle(s))
        """
        return cls.from_tsp(TSP.from_coordinates(xy, metric=metric, name=name, ids=ids), **terms)

    @classmethod
    def from_matrix(
        cls, d: ArrayLike, *, name: str = "inventory", ids: Sequence[Hashable] | None = None, **terms: Any
    ) -> "Inventory":
        """Make an inventory problem from a matrix of driving costs.

        Parameters
        ----------
        d : array_like
            A square matrix. ``d[i, j]`` is the finite cost of driving from place i to place j. Place 0 is the depot.
        name : str, optional
            The name in tables and messages.
        ids : sequence, optional
            A different label for each place. By default, the row numbers.
        **terms
            The days, vehicles and stocks, as listed under `from_tsp`.

        Returns
        -------
        Inventory
            The problem.

        Raises
        ------
        InputError
            If the matrix or a term cannot be used.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Inventory.from_matrix(
        ...     [[0, 7], [9, 0]], days=5, capacity=40, stocks=10, maximum=20, consumption=10, production=10
        ... )
        Inventory('inventory', 1 customers, 5 days, 1 vehicle(s))
        """
        return cls.from_tsp(TSP.from_matrix(d, name=name, ids=ids), **terms)

    @classmethod
    def from_tsp(
        cls,
        places: TSP,
        *,
        days: int,
        capacity: int,
        stocks: ArrayLike,
        maximum: ArrayLike,
        consumption: ArrayLike,
        production: int,
        vehicles: int = 1,
        minimum: ArrayLike = 0,
        holding: ArrayLike = 0,
        depot_stock: int = 0,
        depot_holding: float = 0,
    ) -> "Inventory":
        """Make an inventory problem on the places of a `TSP`.

        `stocks`, `maximum`, `consumption`, `minimum` and `holding` take one value for all customers, or one for each
        customer and none for the depot. Quantities are whole numbers.

        Parameters
        ----------
        places : TSP
            Gives the name, ids, coordinates and distances. It may have up to 2,000 customers.
        days : int
            The number of days to plan, up to 366.
        capacity : int
            The most that a vehicle can carry.
        stocks : array_like
            A customer's stock on the first morning.
        maximum : array_like
            The most that a customer can hold after a delivery.
        consumption : array_like
            What a customer uses each day.
        production : int
            What the depot produces each day.
        vehicles : int, default 1
            The number of vehicles, which are all alike.
        minimum : array_like, default 0
            The least that a customer must hold each evening.
        holding : array_like, default 0
            The cost of keeping one unit overnight at a customer.
        depot_stock : int, default 0
            The depot's stock on the first morning.
        depot_holding : float, default 0
            The cost of keeping one unit overnight at the depot.

        Returns
        -------
        Inventory
            The problem.

        Raises
        ------
        InputError
            If a term has the wrong shape or an impossible value, such as a stock above its maximum.

        Examples
        --------
        >>> import dynadapt as da
        >>> terms = dict(days=3, vehicles=2, capacity=300, stocks=10, maximum=20, consumption=10, production=500)
        >>> da.Inventory.from_tsp(da.load("eil51"), **terms)
        Inventory('eil51', 50 customers, 3 days, 2 vehicle(s))
        """
        require_loaded(places)
        if not isinstance(places, TSP) or places.is_remainder:
            raise InputError(f"places must be a TSP that is not a remainder, not {places!r:.60}")
        each = partial(_for_each, places.ids[1:])
        try:
            require_count("the number of customers", places.n - 1, most=MAX_CUSTOMERS)
            require_count("days", days, most=MAX_DAYS)
            require_count("vehicles", vehicles, most=MAX_VEHICLES)
            for origin, end in np.argwhere(np.isinf(places.distances)):
                raise InputError(
                    f"every leg needs a finite cost, and {places.ids[origin]} to {places.ids[end]} has none"
                )
            problem = cls(
                name=places.name,
                ids=places.ids,
                coordinates=places.coordinates,
                metric=places.metric,
                distances=places.distances,
                days=int(days),
                vehicles=int(vehicles),
                capacity=int(_amount("capacity", capacity, least=1)),
                production=int(_amount("production", production)),
                stocks=each("stocks", stocks, _amount("depot_stock", depot_stock)),
                maximum=each("maximum", maximum),
                minimum=each("minimum", minimum),
                consumption=each("consumption", consumption),
                holding=each("holding", holding, _amount("depot_holding", depot_holding, whole=False), whole=False),
            )
            for what, values in (("stock", problem.stocks), ("minimum", problem.minimum)):
                for place in 1 + np.flatnonzero((values > problem.maximum)[1:]):
                    raise InputError(
                        f"customer {places.ids[place]} has a {what} of {values[place]}, "
                        f"above its maximum of {problem.maximum[place]}"
                    )
        except InputError as error:
            raise InputError(f"{places.name}: {error}") from None
        return problem

    def check(self, plan: Any) -> Deliveries:
        """Make sure that a plan is well formed. It may still break a rule.

        Parameters
        ----------
        plan : list of days
            Each day is a list of routes, and each route is a list of ``(customer row, quantity)`` pairs.

        Returns
        -------
        tuple
            The plan as nested tuples, with a route for every day and vehicle.

        Raises
        ------
        PlanError
            If it has the wrong number of days, too many routes, an unknown customer or an impossible quantity.

        Examples
        --------
        >>> import dynadapt as da
        >>> shop = da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
        ... )
        >>> shop.check([[], [[(1, 10)]]])
        (((),), (((1, 10),),))
        """
        return standard_form(self, plan)

    def violations(self, plan: Any) -> list[str]:
        """List the rules that a plan breaks.

        Parameters
        ----------
        plan : list of days
            Each day is a list of routes, and each route is a list of ``(customer row, quantity)`` pairs.

        Returns
        -------
        list of str
            A sentence for each broken rule, day by day. The list is empty if the plan is feasible.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> shop = da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
        ... )
        >>> shop.violations([[], []])
        ['customer 1 runs dry on day 2, 10 short']
        """
        return list(violations(self, self.check(plan)))

    def cost(self, plan: Any) -> float:
        """Compute the cost of a plan.

        Parameters
        ----------
        plan : list of days
            Each day is a list of routes, and each route is a list of ``(customer row, quantity)`` pairs.

        Returns
        -------
        float
            The cost of driving plus the cost of holding stock. It is infinite if the plan breaks a rule.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> shop = da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
        ... )
        >>> shop.cost([[], [[(1, 10)]]]), shop.cost([[], []])
        (10.0, inf)
        """
        plan = self.check(plan)
        return math.inf if any(violations(self, plan)) else costs(self, plan).total

    def costs(self, plan: Any) -> Costs:
        """Split the cost of a plan into its parts, whether or not the plan is feasible.

        Parameters
        ----------
        plan : list of days
            Each day is a list of routes, and each route is a list of ``(customer row, quantity)`` pairs.

        Returns
        -------
        Costs
            A named tuple of `transport`, `customer_holding` and `depot_holding`, which also has their `total`.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> shop = da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
        ... )
        >>> shop.costs([[], [[(1, 10)]]])
        Costs(transport=10.0, customer_holding=0.0, depot_holding=0.0)
        """
        return costs(self, self.check(plan))

    def closing_stocks(self, plan: Any) -> np.ndarray:
        """Work out the stocks at the end of each day.

        Parameters
        ----------
        plan : list of days
            Each day is a list of routes, and each route is a list of ``(customer row, quantity)`` pairs.

        Returns
        -------
        numpy.ndarray
            A row for each day and a column for each place. A negative stock means that the place has run out.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> shop = da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
        ... )
        >>> shop.closing_stocks([[], [[(1, 15)]]]).tolist()
        [[10, 0], [5, 5]]
        """
        return closing_stocks(self, self.check(plan))

    def why_infeasible(self, plan: Any) -> str:
        """Explain why a search found no feasible plan.

        Parameters
        ----------
        plan : list of days
            The best attempt.

        Returns
        -------
        str
            The reason why no plan can exist, if there is a simple one. Otherwise, the first rule that this plan breaks.
            It is empty if the plan is feasible.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> shop = da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
        ... )
        >>> shop.why_infeasible([[], []]).split(";")[0]
        'in the best attempt, customer 1 runs dry on day 2, 10 short'
        """
        for obstacle in obstacles(self):
            return f"there is none, as {obstacle}"
        for fault in self.violations(plan):
            return f"in the best attempt, {fault}; a longer search may help, or the loads may not fit the vehicles"
        return ""

    def cut(self, plan: Any, visited: int) -> Cut:
        """Split a plan into the days that have been driven and the problem that remains.

        Parameters
        ----------
        plan : list of days
            A feasible plan.
        visited : int
            The number of days that are done.

        Returns
        -------
        Cut
            Its remainder is an `Inventory` for the other days, which begins with the stocks of that evening.

        Raises
        ------
        InputError
            If `visited` is not from 1 to `days`.
        PlanError
            If the plan is not a feasible plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> shop = da.Inventory.from_coordinates(
        ...     [(0, 0), (3, 4)], days=2, capacity=20, stocks=10, maximum=20, consumption=10, production=10
        ... )
        >>> shop.cut([[], [[(1, 10)]]], visited=1).remainder
        Inventory('inventory (remainder)', 1 customers, 1 days, 1 vehicle(s))
        """
        plan = self.check(plan)
        require_count("visited", visited, most=self.days)
        for fault in violations(self, plan):
            raise PlanError(f"a plan that cannot be driven has no remainder: {fault}")
        done = plan[:visited]
        stocks = closing_stocks(self, done)[-1]
        stocks.flags.writeable = False
        remainder = replace(
            self,
            name=f"{self.name.removesuffix(' (remainder)')} (remainder)",
            days=self.days - int(visited),
            first_day=self.first_day + int(visited),
            stocks=stocks,
            known_plan=plan[visited:],
            optimum=None,
            source={},
        )
        return Cut(remainder, plan[visited:], costs(self, done).total, partial(_join, done, remainder))

    def __repr__(self) -> str:
        return f"Inventory({self.name!r}, {self.customers} customers, {self.days} days, {self.vehicles} vehicle(s))"


def _join(done: Deliveries, remainder: Inventory, plan: Any) -> Deliveries:
    return done + remainder.check(plan)


def _amount(what: str, value: Any, *, least: int = 0, whole: bool = True) -> float:
    try:
        amount = math.nan if isinstance(value, str | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        amount = math.nan
    if not least <= amount <= MAX_QUANTITY or (whole and amount % 1):
        raise InputError(
            f"{what} must be a {'whole ' * whole}number from {least} to {MAX_QUANTITY:,}, not {value!r:.60}"
        )
    return amount


def _for_each(ids: np.ndarray, what: str, values: ArrayLike, at_depot: float = 0, *, whole: bool = True) -> np.ndarray:
    """A read-only value for each place, from the depot's and those of the customers."""
    given = np.array(values, dtype=object)
    if given.shape not in ((), ids.shape):
        raise InputError(
            f"{what} must be one number, or one for each of the {len(ids)} customers without the depot; "
            f"its shape is {given.shape}"
        )
    pairs = zip(ids, np.broadcast_to(given, ids.shape), strict=True)
    amounts = [_amount(f"{what} of customer {id_}", value, whole=whole) for id_, value in pairs]
    array = np.array([at_depot, *amounts], dtype=np.int64 if whole else np.float64)
    array.flags.writeable = False
    return array
