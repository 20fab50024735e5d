"""Routing a fleet: capacities, time windows, route limits, several depots, pickup and delivery.

What remains of one is a `Fleet` again, with the same numbering of places. docs/fleets.md gives the rules.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core import metrics
from dynadapt.core.protocols import Cut
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, PlanError, require_choice, require_count, require_loaded, require_positive
from dynadapt.formats.limits import MAX_PLACES
from dynadapt.toolkit.fleets import ends, reasons, remainder
from dynadapt.toolkit.fleets import terms as checks
from dynadapt.toolkit.fleets.facts import Facts, Vehicle
from dynadapt.toolkit.fleets.legs import longest_real
from dynadapt.toolkit.fleets.plan import FleetPlan, Trip, paths, standard_form, trips, violations

TRUNCATED = "TRUNCATED"  # Euclidean, cut off after one decimal: the rule of Solomon's published optima


@dataclass(frozen=True, eq=False, repr=False)
class Fleet(Facts):
    """A routing problem for several vehicles, with capacities, time windows, several depots, or pickup and delivery.

    Make one with `load`, `Fleet.from_coordinates`, `Fleet.from_matrix` or `Fleet.from_tsp`, and solve it with `PyVRP`.
    A *place* is a depot or a stop, and is known by its row number. A plan is a `FleetPlan`, or a list with a route for
    each vehicle, where a route is a list of row numbers. Each stop must be served exactly once.

    Attributes
    ----------
    name : str
        The name in tables and messages.
    ids : numpy.ndarray
        What the user calls each place.
    coordinates : numpy.ndarray or None
        A row for each place, if positions are known.
    metric : str
        The rule that made the distances, or "EXPLICIT" for a given matrix.
    distances : numpy.ndarray
        ``distances[i, j]`` is the length of the leg from place i to place j, or ``inf`` if it cannot be driven.
    demands : numpy.ndarray
        The goods that each place receives. A pickup and its delivery hold the same amount.
    windows : numpy.ndarray
        For each place, the earliest and the latest time at which service may begin.
    service_times : numpy.ndarray
        How long service takes at each place.
    stops : tuple of int
        The places that are still to be served. A remainder keeps all places, and lists fewer here.
    pairs : tuple of (int, int)
        Each pickup that is still to be made, with its delivery.
    vehicles : tuple
        For each vehicle: the places `start` and `home`, its `capacity` and `route_limit`, and the times `ready` and
        `due`. In a remainder it may be `bound_for` a place, and have the goods of some stops `aboard`.
    speed : float
        A leg takes its distance divided by this, unless there are `times`.
    vehicle_cost : float
        What is added to a plan's cost for each vehicle that leaves its depot.
    optimum : float or None
        The cost of an optimal plan, if it is known.
    source : mapping
        Details of the file that the problem came from, which are needed to save a plan in the same terms.
    times : numpy.ndarray or None
        The travel time of each leg, if those were given.
    collections : numpy.ndarray
        The goods that each place hands over, to be taken to the end of the route.
    returns : bool
        False if routes end at their last stop.
    optional : tuple of int
        The stops that a plan may leave out, each at the `omission_cost`.

    Examples
    --------
    >>> import dynadapt as da
    >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=1)
    >>> fleet.cost([[1], [2]])
    22.0
    >>> fleet.violations([[1, 2]])
    ['vehicle 1 carries 2, above its capacity of 1']
    """

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        *,
        metric: metrics.Metric | Literal["TRUNCATED"] | str = "EUCLIDEAN",
        name: str = "fleet",
        ids: Sequence[Hashable] | None = None,
        **terms: Any,
    ) -> "Fleet":
        """Make a fleet problem from the positions of its places.

        Parameters
        ----------
        xy : array_like
            A row of coordinates for each place. By default the first row is the depot.
        metric : str, default "EUCLIDEAN"
            Any metric of `TSP.from_coordinates`, or "TRUNCATED" for straight lines cut off after one decimal, as in
            Solomon's instances.
        name : str, optional
            The name in tables and messages.
        ids : sequence, optional
            A different label for each place. By default, the row numbers.
        **terms
            The vehicles and constraints, as listed under `from_tsp`.

        Returns
        -------
        Fleet
            The problem.

        Raises
        ------
        InputError
            If the coordinates or a term cannot be used.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=[0, 6, 5], capacity=10)
        Fleet('fleet', 2 stops, 1 depot(s), EUCLIDEAN)
        """
        require_choice("metric", metric, [*metrics.RULES, TRUNCATED])
        if metric != TRUNCATED:
            return cls.from_tsp(TSP.from_coordinates(xy, metric=metric, name=name, ids=ids), **terms)
        places = TSP.from_coordinates(xy, name=name, ids=ids)
        tenths = np.floor(10 * _matrix(places) + 1e-9)  # 0.4999…9 is 0.5
        return replace(cls.from_tsp(replace(places, matrix=tenths / 10), **terms), metric=TRUNCATED)

    @classmethod
    def from_matrix(
        cls, d: ArrayLike, *, name: str = "fleet", ids: Sequence[Hashable] | None = None, **terms: Any
    ) -> "Fleet":
        """Make a fleet problem from a matrix of distances.

        Parameters
        ----------
        d : array_like
            A square matrix. ``d[i, j]`` is the length of the leg from place i to place j, or ``inf`` if that leg cannot
            be driven. The diagonal is ignored.
        name : str, optional
            The name in tables and messages.
        ids : sequence, optional
            A different label for each place. By default, the row numbers.
        **terms
            The vehicles and constraints, as listed under `from_tsp`.

        Returns
        -------
        Fleet
            The problem.

        Raises
        ------
        InputError
            If the matrix or a term cannot be used.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_matrix([[0, 2, 9], [3, 0, 4], [5, 8, 0]], route_limit=15)
        >>> fleet.cost([[1, 2]]), fleet.cost([[2, 1]])
        (11.0, inf)
        """
        return cls.from_tsp(TSP.from_matrix(d, name=name, ids=ids), **terms)

    @classmethod
    def from_tsp(
        cls,
        places: TSP,
        *,
        demands: ArrayLike = 0,
        capacity: ArrayLike | None = None,
        vehicles: int | Sequence[int] | None = None,
        windows: ArrayLike | None = None,
        service_times: ArrayLike = 0,
        route_limit: ArrayLike | None = None,
        depots: int | Sequence[int] = 0,
        pairs: Iterable[Sequence[int]] = (),
        speed: float = 1.0,
        fewest_vehicles: bool = False,
        times: ArrayLike | None = None,
        end: int | Literal["anywhere"] | str | None = None,
        collections: ArrayLike = 0,
    ) -> "Fleet":
        """Make a fleet problem on the places of a `TSP`.

        `demands`, `collections`, `windows` and `service_times` take one value for all stops, or one for each place,
        depots included. `vehicles`, `capacity` and `route_limit` take one value for all depots, or one for each.

        Parameters
        ----------
        places : TSP
            Gives the name, ids, coordinates and distances. It may have up to 10,001 places.
        demands : array_like, default 0
            The goods that are brought to a stop from the depot, or that a pickup hands over for its delivery.
        capacity : array_like, optional
            The most that a vehicle can carry. By default there is no limit.
        vehicles : int or sequence of int, optional
            The number of vehicles at a depot. By default there are as many as any plan could use.
        windows : array_like, optional
            The times ``(open, close)`` between which service must begin. A depot's window bounds the whole day of its
            vehicles.
        service_times : array_like, default 0
            How long service takes. A depot's service time delays the first departure.
        route_limit : array_like, optional
            The longest time that a vehicle may take from leaving its depot to the end of its route.
        depots : int or sequence of int, default 0
            The row numbers of the depots. List a depot twice to give it two kinds of vehicle.
        pairs : iterable of (int, int), optional
            The row numbers of each pickup and its delivery. One vehicle must serve both, in that order.
        speed : float, default 1.0
            A leg takes its distance divided by this.
        fewest_vehicles : bool, default False
            Prefer a plan with fewer vehicles to any shorter plan. Each vehicle then adds `vehicle_cost` to the cost.
        times : array_like, optional
            A matrix of travel times, in place of `speed`. The cost is still the distance.
        end : int or "anywhere", optional
            The row number of the place where every route ends. With "anywhere", a route ends at its last stop. By
            default routes return to their depot.
        collections : array_like, default 0
            The goods that a stop hands over, which stay on board to the end. They share the capacity with demands.

        Returns
        -------
        Fleet
            The problem.

        Raises
        ------
        InputError
            If a term has the wrong shape or an impossible value, such as a window that closes before it opens.

        Examples
        --------
        >>> import dynadapt as da
        >>> da.Fleet.from_tsp(da.load("eil51"), demands=1, capacity=10, depots=[0, 25])
        Fleet('eil51', 49 stops, 2 depot(s), EUC_2D)
        """
        distances, ids = _matrix(places), places.ids
        try:
            require_positive("speed", speed)
            homes = checks.places("depots", depots, len(ids))
            if not homes:
                raise InputError("depots is empty: give at least one")
            couples = checks.checked_pairs(pairs, homes, ids)
            amounts = checks.checked_demands(demands, homes, couples, ids)
            returned = checks.checked_collections(collections, homes, couples, ids)
            travel = checks.checked_times(times, speed, len(ids))
            last = checks.checked_end(end, places, homes)
            spans = checks.checked_windows(windows, ids)
            durations = checks.checked_service_times(service_times, homes, ids)
            fleet = checks.vehicles_at(homes, vehicles, capacity, route_limit, spans, durations)
        except InputError as error:
            raise InputError(f"{places.name}: {error}") from None
        if travel is not None and (blocked := np.isinf(travel) | np.isinf(distances)).any():
            distances, travel = np.where(blocked, math.inf, distances), np.where(blocked, math.inf, travel)
        problem = cls(
            name=places.name,
            ids=ids,
            coordinates=places.coordinates,
            metric=places.metric,
            distances=distances,
            demands=amounts,
            windows=spans,
            service_times=durations,
            stops=tuple(sorted(set(range(len(ids))).difference(homes))),
            pairs=couples,
            vehicles=fleet,
            speed=float(speed),
            vehicle_cost=_above_any_plan(distances) if fewest_vehicles else 0.0,
            source=places.source,
            times=travel,
            collections=returned,
        )
        if last is None:
            return problem
        return ends.ending_anywhere(problem) if isinstance(last, str) else ends.ending_at(problem, last)

    def check(self, plan: Any) -> FleetPlan:
        """Make sure that a plan serves each stop once. It may still break a constraint.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            The routes of the first vehicles, or of all. A flat list of stops is the route of the first vehicle.

        Returns
        -------
        FleetPlan
            The plan, with a route for every vehicle.

        Raises
        ------
        PlanError
            If a stop is missing, unknown or served twice, or if there are more routes than vehicles.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=2)
        >>> fleet.check([[2, 1]]).routes
        ((2, 1), ())
        """
        return standard_form(self, plan)

    def violations(self, plan: Any) -> list[str]:
        """List the constraints that a plan breaks.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            A plan that serves each stop once.

        Returns
        -------
        list of str
            A sentence for each broken constraint. The list is empty if the plan is feasible.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=1)
        >>> fleet.violations([[1, 2]])
        ['vehicle 1 carries 2, above its capacity of 1']
        """
        return list(violations(self, self.check(plan)))

    def cost(self, plan: Any) -> float:
        """Compute the cost of a plan.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            A plan that serves each stop once.

        Returns
        -------
        float
            The distance, plus `vehicle_cost` for each vehicle that leaves its depot and `omission_cost` for each
            optional stop that is left out. It is infinite if the plan breaks a constraint.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=1)
        >>> fleet.cost([[1], [2]]), fleet.cost([[1, 2]])
        (22.0, inf)
        """
        plan = self.check(plan)
        if any(violations(self, plan)):
            return math.inf
        sent_out = sum(not self.vehicles[k].out for k in paths(self, plan))
        omissions = self.omission_cost * len(self.left_out(plan)) if self.optional else 0.0
        return self._distance(plan) + self.vehicle_cost * sent_out + omissions

    @property
    def omission_cost(self) -> float:
        """The cost of leaving out an `optional` stop. It exceeds the cost of any plan's distance and vehicles."""
        return 10 * max(_above_any_plan(self.distances), self.vehicle_cost * len(self.stops))

    def left_out(self, plan: Any) -> tuple[int, ...]:
        """List the `optional` stops that a plan does not serve.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            A plan that serves each required stop once.

        Returns
        -------
        tuple of int
            The row numbers of those stops, in rising order.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dataclasses, dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)])
        >>> dataclasses.replace(fleet, optional=(2,)).left_out([[1]])
        (2,)
        """
        return tuple(sorted(set(self.stops).difference(*self.check(plan).routes)))

    def without(self, stops: Iterable[int]) -> "Fleet":
        """Make the same problem without some stops.

        Parameters
        ----------
        stops : iterable of int
            The row numbers of the stops to remove. A pickup and its delivery are always removed together.

        Returns
        -------
        Fleet
            A new problem, in which all places keep their row numbers.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=2)
        >>> fleet.without([1]).stops
        (2,)
        """
        gone = set(stops)
        gone.update(*(pair for pair in self.pairs if not gone.isdisjoint(pair)))

        def others(places: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(place for place in places if place not in gone)

        def undelivered(vehicle: Vehicle) -> Vehicle:
            stays = float(self.demands[list(gone.intersection(vehicle.aboard))].sum())
            return replace(vehicle, aboard=others(vehicle.aboard), collected=vehicle.collected + stays)

        return replace(
            self,
            stops=others(self.stops),
            optional=others(self.optional),
            pairs=tuple(pair for pair in self.pairs if pair[0] not in gone),
            vehicles=tuple(undelivered(vehicle) if vehicle.aboard else vehicle for vehicle in self.vehicles),
            optimum=None if gone else self.optimum,
        )

    def why_infeasible(self, plan: Any) -> str:
        """Explain why a search found no feasible plan.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            The best attempt.

        Returns
        -------
        str
            The reason why no plan can exist, if one stop or the total load shows that. Otherwise, the constraints that
            this plan breaks.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4)], demands=12, capacity=10)
        >>> fleet.why_infeasible([[1]])
        'the demand of 1, 12, is above the capacity of 10'
        """
        return reasons.why_infeasible(self, self.check(plan))

    def why_unserved(self, stop: int, plan: Any) -> str:
        """Explain why a stop does not fit into a plan.

        Parameters
        ----------
        stop : int
            The row number of one of `stops`.
        plan : FleetPlan or list of routes
            A plan for this problem, which may leave the stop out if it is `optional`.

        Returns
        -------
        str
            The reason why no plan can serve the stop, if there is one. Otherwise, the constraint that its cheapest
            insertion into this plan would break.

        Raises
        ------
        InputError
            If `stop` is not one of `stops`, or `plan` is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4)], windows=[(0, 99), (0, 2)], ids=["Depot", "Mill"])
        >>> fleet.why_unserved(1, [[1]])
        'Mill closes at 2, but it is 5 from Depot, which a vehicle cannot leave before 0'
        """
        if stop not in self.stops:
            raise InputError(f"{stop!r} is not one of the stops to serve, which `problem.stops` lists")
        return reasons.why_unserved(self, stop, self.check(plan))

    def distance(self, plan: Any) -> float:
        """Compute the length of all routes of a plan, whether or not it is feasible.

        Use this to compare with published values, which are distances even where the number of vehicles counts first.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            A plan that serves each stop once.

        Returns
        -------
        float
            The total length.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=1)
        >>> fleet.distance([[1, 2]])
        16.0
        """
        return self._distance(self.check(plan))

    def trips(self, plan: Any) -> dict[int, Trip]:
        """Work out the timetable of each vehicle that drives.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            A plan that serves each stop once.

        Returns
        -------
        dict
            A trip for each such vehicle, under its position in `vehicles`. A trip has the lists `places`, `arrivals`,
            `services` (when service begins) and `departures`, with an entry for the start, each stop and the end.

        Raises
        ------
        PlanError
            If it is not a plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=2)
        >>> trip = fleet.trips([[1, 2]])[0]
        >>> trip.places, trip.arrivals
        ((0, 1, 2, 0), [0.0, 5.0, 10.0, 16.0])
        """
        return trips(self, plan if isinstance(plan, FleetPlan) else self.check(plan))

    def cut(self, plan: Any, visited: int) -> Cut:
        """Split a plan into the part that has been driven and the problem that remains.

        Stops count as done in the order in which their service begins. In the remainder, each vehicle goes on from its
        own position, time and load. The manual's page "Fleets" gives the full rule.

        Parameters
        ----------
        plan : FleetPlan or list of routes
            A feasible plan.
        visited : int
            One more than the number of stops that are done, since the start counts as the first.

        Returns
        -------
        Cut
            Its remainder is a `Fleet` with the same row numbers.

        Raises
        ------
        InputError
            If `visited` is not from 1 to `n`.
        PlanError
            If the plan is not a feasible plan for this problem.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], demands=1, capacity=2)
        >>> cut = fleet.cut([[1, 2]], visited=2)
        >>> cut.driven, cut.remainder.cost(cut.rest)
        (5.0, 11.0)
        """
        plan = self.check(plan)
        require_count("visited", visited, most=self.n)
        for fault in violations(self, plan):
            raise PlanError(f"a plan that cannot be driven has no remainder: {fault}")
        return Cut(*remainder.cut(self, plan, visited))

    def _distance(self, plan: FleetPlan) -> float:
        return math.fsum(leg for path in paths(self, plan).values() for leg in self.distances[path[:-1], path[1:]])

    def __repr__(self) -> str:
        return f"Fleet({self.name!r}, {len(self.stops)} stops, {len(self.depots)} depot(s), {self.metric})"


def _above_any_plan(distances: np.ndarray) -> float:
    """No plan has more than two legs a stop. A power of ten keeps counts and distance legible in one number."""
    return 10.0 ** math.ceil(math.log10(2 * len(distances) * longest_real(distances) + 1))


def _matrix(places: TSP) -> np.ndarray:
    require_loaded(places)
    if not isinstance(places, TSP) or places.is_remainder:
        raise InputError(f"places must be a TSP that is not a remainder, not {places!r:.60}")
    if places.n > MAX_PLACES:
        raise InputError(f"{places.name}: a fleet problem may have {MAX_PLACES:,} places, and this has {places.n:,}")
    return places.distances
