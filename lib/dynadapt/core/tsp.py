"""The travelling salesman problem, symmetric or not. What remains of one is a TSP again."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynadapt.core import metrics
from dynadapt.core.protocols import Cut
from dynadapt.errors import InputError, PlanError, require_choice, require_count

MAX_DENSE_STOPS = 15_000  # 1.8 GB of float64
MAX_MAGNITUDE = 1e100  # so that squares and sums stay finite


@dataclass(frozen=True, eq=False, repr=False)
class TSP:
    """A travelling salesman problem: one vehicle leaves stop 0, visits every other stop once, and goes home.

    Make one with `load`, `TSP.from_coordinates` or `TSP.from_matrix`. The distances need not be symmetric. A plan is
    an array that lists every stop number once, in visiting order and beginning with 0.

    Home is stop 0 itself, except in a remainder. There, stop 0 is where the vehicle stands, and a leg *to* stop 0 leads
    to the original depot. So a heuristic solves a remainder like any other asymmetric TSP.

    Attributes
    ----------
    name : str
        The name in tables and messages.
    ids : numpy.ndarray
        What the user calls each stop. Plans hold stop numbers, and ``ids[plan]`` translates them.
    coordinates : numpy.ndarray or None
        A row for each stop, as given. If there is also a ``matrix``, they serve only for drawing.
    metric : str
        The rule that turns coordinates into distances (see `from_coordinates`), or "EXPLICIT" for a given matrix.
    matrix : numpy.ndarray or None
        The distances, if they were given as a matrix. Use `distances`, which every TSP has.
    depot : numpy.ndarray or None
        In a remainder, the coordinates of home.
    is_remainder : bool
        Whether home is another place than stop 0.
    optimum : float or None
        The length of an optimal tour, if it is known.
    source : mapping
        Details of the file that the problem came from, which are needed to save a plan in the same terms.
    returns : bool
        False if the route ends at its last stop. See `open_ended`.

    Examples
    --------
    >>> import dynadapt as da
    >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
    >>> rectangle.cost([0, 1, 2, 3]), rectangle.cost([0, 2, 1, 3])
    (14.0, 16.0)
    """

    name: str
    ids: np.ndarray
    coordinates: np.ndarray | None
    metric: str
    matrix: np.ndarray | None = None
    depot: np.ndarray | None = None
    is_remainder: bool = False
    optimum: float | None = None
    source: Mapping[str, Any] = field(default_factory=dict)
    returns: bool = True

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        *,
        metric: metrics.Metric | str = "EUCLIDEAN",
        name: str = "stops",
        ids: Sequence[Hashable] | None = None,
    ) -> "TSP":
        """Make a problem from the positions of its stops.

        Parameters
        ----------
        xy : array_like
            A row of two or three coordinates for each stop. The first row is the depot.
        metric : str, default "EUCLIDEAN"
            "EUCLIDEAN" is the straight line, not rounded. "GREAT_CIRCLE" takes latitude and longitude in decimal
            degrees, and gives kilometres. The others are TSPLIB's rules, which give whole numbers: "EUC_2D",
            "EUC_3D", "CEIL_2D", "FLOOR_2D", "ATT", "MAN_2D", "MAN_3D", "MAX_2D", "MAX_3D" and "GEO".
        name : str, optional
            The name in tables and messages.
        ids : sequence, optional
            A different label for each stop. By default, the stop numbers.

        Returns
        -------
        TSP
            The problem. Its matrix of distances is built only when a heuristic asks for it.

        Raises
        ------
        InputError
            If the coordinates are not finite numbers in the right shape, the metric is unknown, or an id repeats.

        Examples
        --------
        >>> import dynadapt as da
        >>> cities = da.TSP.from_coordinates([[52.52, 13.40], [48.86, 2.35]], metric="GREAT_CIRCLE")
        >>> round(cities.distances[0, 1])
        877
        """
        require_choice("metric", metric, metrics.RULES)
        coordinates = _numbers(xy, f"{name}: coordinates")
        columns = [3] if metric.endswith("3D") else [2]
        if metric == "EUCLIDEAN":
            columns.append(3)
        if coordinates.ndim != 2 or len(coordinates) == 0 or coordinates.shape[1] not in columns:
            raise InputError(f"{name}: coordinates must have shape (stops, {columns[0]}), not {coordinates.shape}")
        _refuse_any(~(np.abs(coordinates) < MAX_MAGNITUDE), coordinates, f"{name}: coordinates", "must be finite")
        if metric == "GREAT_CIRCLE":
            _refuse_any(np.abs(coordinates[:, :1]) > 90, coordinates, f"{name}: coordinates", "is a latitude beyond 90")
        return cls(name, _ids(ids, len(coordinates), name), _read_only(coordinates), metric)

    @classmethod
    def from_matrix(cls, d: ArrayLike, *, name: str = "matrix", ids: Sequence[Hashable] | None = None) -> "TSP":
        """Make a problem from a matrix of distances or travel times.

        Parameters
        ----------
        d : array_like
            A square matrix. ``d[i, j]`` is the length of the leg from stop i to stop j, or ``inf`` if that leg cannot
            be driven. Stop 0 is the depot. The diagonal is ignored.
        name : str, optional
            The name in tables and messages.
        ids : sequence, optional
            A different label for each stop. By default, the stop numbers.

        Returns
        -------
        TSP
            The problem, with its own copy of the matrix.

        Raises
        ------
        InputError
            If the matrix is not square, an entry is negative or not a number, or an id repeats.

        Examples
        --------
        >>> import dynadapt as da
        >>> one_way = da.TSP.from_matrix([[0, 1, 9], [9, 0, 1], [1, 9, 0]])
        >>> one_way.cost([0, 1, 2]), one_way.cost([0, 2, 1])
        (3.0, 27.0)
        """
        matrix = _numbers(d, f"{name}: distances")
        if matrix.ndim != 2 or len(matrix) == 0 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"{name}: distances must be a square matrix, not of shape {matrix.shape}")
        np.fill_diagonal(matrix, 0.0)
        unusable = ~(matrix < MAX_MAGNITUDE) & (matrix != np.inf)
        _refuse_any(unusable, matrix, f"{name}: distances", "must be finite, or inf for a leg that cannot be driven")
        _refuse_any(matrix < 0, matrix, f"{name}: distances", "must not be negative")
        return cls(name, _ids(ids, len(matrix), name), None, "EXPLICIT", _read_only(matrix))

    @property
    def n(self) -> int:
        """The number of stops, counting the depot."""
        return len(self.ids)

    @cached_property
    def points(self) -> np.ndarray:
        """The coordinates as compiled code takes them: a row for each stop, and row n for home. Needs `coordinates`."""
        assert self.coordinates is not None
        home = self.coordinates[0] if self.depot is None else self.depot
        return metrics.points_for(metrics.RULES[self.metric], np.vstack([self.coordinates, home]))

    @cached_property
    def distances(self) -> np.ndarray:
        """The n×n matrix of leg lengths, read-only and built on first use. Column 0 holds the legs home.

        From coordinates it is built for at most 15,000 stops, and an `InputError` is raised for more. See `legs`.
        """
        if self.matrix is not None:
            return self.matrix
        if self.n > MAX_DENSE_STOPS:
            raise InputError(
                f"{self.name}: a distance matrix for {self.n:,} stops needs {8 * self.n**2 / 1e9:.1f} GB, and the "
                f"limit is {MAX_DENSE_STOPS:,} stops. Use LinKernighan, which needs no matrix"
            )
        stops = np.arange(self.n)
        matrix = np.empty((self.n, self.n))
        for rows in np.array_split(stops, 1 + self.n**2 // 1_000_000):  # in blocks, to keep the index arrays small
            matrix[rows] = self.legs(np.repeat(rows, self.n), np.tile(stops, len(rows))).reshape(-1, self.n)
        return _read_only(matrix)

    @property
    def searchable(self) -> "TSP":
        """The same problem with finite distances only, for heuristics that subtract one length from another.

        A leg that cannot be driven gets a length above that of any tour that can be driven.
        """
        return self._with_stand_ins or self

    @cached_property
    def _with_stand_ins(self) -> "TSP | None":
        if self.matrix is None or self.matrix.max() < np.inf:
            return None
        real = self.matrix < np.inf
        longest_tour = float(self.matrix.max(axis=1, where=real, initial=0.0).sum())
        stand_in = 2.0 ** math.ceil(math.log2(2 * longest_tour)) if longest_tour else 1.0
        return replace(self, matrix=_read_only(np.where(real, self.matrix, stand_in)))

    def open_ended(self, last: int | None = None) -> "TSP":
        """Make the same problem for a vehicle that does not return to the depot.

        Parameters
        ----------
        last : int, optional
            The number of the stop at which the route must end. By default it may end anywhere.

        Returns
        -------
        TSP
            A problem in which the leg home costs nothing.

        Raises
        ------
        InputError
            If ``last`` is the depot, or is not a stop.

        Examples
        --------
        >>> import dynadapt as da
        >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
        >>> rectangle.open_ended().cost([0, 1, 2, 3])
        11.0
        """
        matrix = self.distances.copy()
        matrix[1:, 0] = 0.0
        if last is not None:
            require_count("the last stop", last, most=self.n - 1)
            matrix[1:, 0] = np.where(np.arange(1, self.n) == last, 0.0, np.inf)
        return replace(self, matrix=_read_only(matrix), optimum=None, returns=False)

    def legs(self, origins: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Look up the lengths of some legs, without building the whole matrix.

        Parameters
        ----------
        origins, ends : array of int
            The stop at which each leg begins, and the stop at which it ends.

        Returns
        -------
        numpy.ndarray
            The same as ``distances[origins, ends]``.

        Raises
        ------
        InputError
            For a problem made from coordinates, if a stop does not exist or the two arrays differ in length.

        Examples
        --------
        >>> import dynadapt as da
        >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
        >>> rectangle.legs([0, 0], [1, 2]).tolist()
        [4.0, 5.0]
        """
        if self.matrix is not None:
            return self.matrix[origins, ends]
        origins, ends = np.array(origins, dtype=np.int64), np.array(ends, dtype=np.int64)
        if any(stops.size and not 0 <= stops.min() <= stops.max() < self.n for stops in (origins, ends)):
            raise InputError(f"{self.name}: stops are numbered from 0 to {self.n - 1}")
        if origins.ndim != 1 or origins.shape != ends.shape:
            raise InputError(f"{self.name}: origins and ends must be two lists of the same length")
        if self.is_remainder:
            ends[ends == 0] = self.n
        lengths = metrics.leg_lengths(metrics.RULES[self.metric], self.points, origins, ends)
        lengths[origins == ends] = 0.0  # TSPLIB's GEO rule would give 1
        return lengths

    def check(self, plan: ArrayLike) -> np.ndarray:
        """Make sure that a plan lists every stop once and begins with stop 0.

        Parameters
        ----------
        plan : array_like
            Stop numbers in visiting order.

        Returns
        -------
        numpy.ndarray
            The plan as a new array of integers.

        Raises
        ------
        PlanError
            If a stop is missing, repeated or unknown, or if the first is not stop 0.

        Examples
        --------
        >>> import dynadapt as da
        >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
        >>> rectangle.check([0, 2, 1, 3])
        array([0, 2, 1, 3])
        """
        stops = self._distinct_stops(plan)
        if len(stops) < self.n:
            missing = np.setdiff1d(np.arange(self.n), stops)
            raise PlanError(f"it has {len(stops)} of the {self.n} stops: stop {missing[0]} is missing")
        if stops[0] != 0:
            raise PlanError(f"it must begin with stop 0, where the vehicle stands, not with stop {stops[0]}")
        return stops

    def cost(self, plan: ArrayLike) -> float:
        """Compute the length of a tour, with the leg home.

        Parameters
        ----------
        plan : array_like
            Every stop number once, in visiting order. The tour is a cycle, so here it may begin with any stop.

        Returns
        -------
        float
            The length. It is infinite if a leg cannot be driven.

        Raises
        ------
        PlanError
            If a stop is missing, repeated or unknown.

        Examples
        --------
        >>> import dynadapt as da
        >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
        >>> rectangle.cost([0, 1, 2, 3])
        14.0
        """
        stops = self._distinct_stops(plan)
        if len(stops) < self.n:
            self.check(stops)  # raises the error that names a missing stop
        following = np.concatenate([stops[1:], stops[:1]])
        matrix = self.__dict__.get("distances")  # a look-up is quicker, if the matrix is there already
        legs = self.legs(stops, following) if matrix is None else matrix[stops, following]
        return float(legs.sum())

    def why_infeasible(self, plan: ArrayLike) -> str:
        """Explain why a plan has an infinite length.

        Parameters
        ----------
        plan : array_like
            A plan with a leg that cannot be driven.

        Returns
        -------
        str
            A sentence that names a stop which no plan can reach or leave, or else the plan's impossible legs.

        Examples
        --------
        >>> import dynadapt as da
        >>> closed = float("inf")
        >>> island = da.TSP.from_matrix([[0, 1, closed], [1, 0, closed], [1, 1, 0]], ids=["depot", "mill", "island"])
        >>> island.why_infeasible([0, 1, 2])
        'no leg to island can be driven'
        """
        ways = np.isfinite(self.distances) & ~np.eye(self.n, dtype=bool)
        for direction, possible in (("to", ways.any(axis=0)), ("from", ways.any(axis=1))):
            for stop in np.flatnonzero(~possible):
                return f"no leg {direction} {self.ids[stop]} can be driven"
        stops = self.check(plan)
        legs = [(a, b) for a, b in zip(stops, np.roll(stops, -1), strict=True) if not ways[a, b]]
        named = [f"{self.ids[a]} to {self.ids[b] if b or self.returns else 'the end'}" for a, b in legs[:3]]
        return f"the best attempt needs {len(legs)} leg(s) that cannot be driven: {', '.join(named)}"

    def cut(self, plan: ArrayLike, visited: int) -> Cut:
        """Split a plan into the part that has been driven and the problem that remains (§5).

        Parameters
        ----------
        plan : array_like
            A plan for this problem.
        visited : int
            How many of the plan's stops are done, from 1 (the depot alone) to `n`.

        Returns
        -------
        Cut
            Its remainder is a `TSP` whose stop 0 is the last stop visited. The other stops keep their ``ids``.

        Raises
        ------
        InputError
            If the plan is not valid, or ``visited`` is out of range.

        Examples
        --------
        >>> import dynadapt as da
        >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
        >>> cut = rectangle.cut([0, 1, 2, 3], visited=2)
        >>> cut.driven, cut.remainder.ids.tolist()
        (4.0, [1, 2, 3])
        """
        return self.window(plan, visited, self.n)

    def window(self, plan: ArrayLike, visited: int, horizon: int) -> Cut:
        """Split a plan as `cut` does, but leave only the next few stops open to change.

        Parameters
        ----------
        plan : array_like
            A plan for this problem.
        visited : int
            How many of the plan's stops are done, from 1 (the depot alone) to `n`.
        horizon : int
            How many of the following stops may be put in a new order. The stop after them is the remainder's home.

        Returns
        -------
        Cut
            Its ``driven`` is the length of all that is fixed: behind the vehicle, and beyond the horizon.

        Raises
        ------
        InputError
            If the plan is not valid, or a number is out of range.

        Examples
        --------
        >>> import dynadapt as da
        >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
        >>> cut = rectangle.window([0, 1, 2, 3], visited=1, horizon=2)
        >>> cut.driven, cut.remainder.ids.tolist()
        (3.0, [0, 1, 2])
        """
        stops = self.check(plan)
        require_count("visited", visited, most=self.n)
        require_count("horizon", horizon)
        done, ahead, beyond = np.split(stops, [visited, visited + horizon])
        # The remainder numbers its stops in the problem's order, so the numbers tell a heuristic nothing of the plan.
        ahead_by_number = np.sort(ahead)
        kept = np.concatenate([done[-1:], ahead_by_number])  # our number for each stop of the remainder
        rest = np.concatenate([[0], 1 + np.searchsorted(ahead_by_number, ahead)])
        way_home = np.append(beyond, 0)
        fixed_legs = self.legs(np.concatenate([done[:-1], beyond]), np.concatenate([done[1:], way_home[1:]]))
        remainder = self._remainder(kept, home=int(way_home[0]))
        return Cut(remainder, rest, float(fixed_legs.sum()), partial(_join, done[:-1], kept, beyond, remainder))

    def follow(self, visited: Sequence[int], plan: ArrayLike | None = None) -> tuple[np.ndarray, int]:
        """Bring a plan into line with the stops that the vehicle has really visited.

        Parameters
        ----------
        visited : sequence of int
            The numbers of the visited stops, in the order driven. The depot may be left out.
        plan : array_like, optional
            The plan that gives the order of the other stops. By default they are in the order of their numbers.

        Returns
        -------
        plan : numpy.ndarray
            The visited stops, followed by the others.
        done : int
            How many of its stops are done, counting the depot, as `cut` takes it.

        Raises
        ------
        PlanError
            If ``visited`` repeats a stop, has an unknown one or has the depot after another, or the plan is not valid.

        Examples
        --------
        >>> import dynadapt as da
        >>> rectangle = da.TSP.from_coordinates([[0, 0], [4, 0], [4, 3], [0, 3]])
        >>> rectangle.follow([2], plan=[0, 3, 2, 1])
        (array([0, 2, 3, 1]), 2)
        """
        try:
            done = self._distinct_stops(visited)
        except PlanError as error:
            raise PlanError(f"visited: {error}") from None
        if 0 in done[1:]:
            raise PlanError("visited: the depot, stop 0, can only come first")
        done = np.concatenate([[0], done[done != 0]])
        order = np.arange(self.n) if plan is None else self.check(plan)
        return np.concatenate([done, order[~np.isin(order, done)]]), len(done)

    def _remainder(self, left: np.ndarray, home: int) -> "TSP":
        """The problem of the stops `left`. The vehicle stands at the first of them, and must end at stop `home`."""
        matrix = None
        if self.matrix is not None:
            destinations = np.concatenate([[home], left[1:]])  # column 0 holds the legs home
            matrix = _read_only(self.matrix[np.ix_(left, destinations)])
        coordinates = None
        depot = self.depot
        if self.coordinates is not None:
            coordinates = _read_only(self.coordinates[left])
            if home != 0 or depot is None:  # otherwise this is a remainder already, and its home stays
                depot = self.coordinates[home]
        return replace(
            self,
            name=self.name if self.name.endswith(" (remainder)") else f"{self.name} (remainder)",
            ids=self.ids[left],
            coordinates=coordinates,
            matrix=matrix,
            depot=depot,
            is_remainder=self.is_remainder or bool(left[0] != 0 or home != 0),
            optimum=None,
            source={},
            returns=self.returns or home != 0,
        )

    def _distinct_stops(self, plan: ArrayLike) -> np.ndarray:
        """The plan as a new array, if it lists stops that exist and repeats none. Some may be missing."""
        try:
            stops = np.asarray(plan)
        except ValueError:
            raise PlanError("it must be one flat sequence of stop numbers, not a nested one") from None
        if stops.ndim != 1:
            found = f"an array of shape {stops.shape}" if stops.ndim else type(plan).__name__
            raise PlanError(f"it must be one flat sequence of stop numbers, not {found}")
        if stops.dtype == np.int64 and np.sort(stops).tobytes() == self._all_stops:  # the usual case, found quickly
            return stops.copy()
        if stops.dtype.kind not in "iu" and not (stops.dtype.kind == "f" and np.all(stops == np.floor(stops))):
            raise PlanError(f"stops must be whole numbers, not values such as {stops[:3].tolist()}")
        if stops.size and (stops.min() < 0 or stops.max() >= self.n):
            stray = stops[(stops < 0) | (stops >= self.n)][0]
            raise PlanError(f"stop {stray} does not exist: stops are numbered from 0 to {self.n - 1}")
        stops = stops.astype(np.int64)
        visits = np.bincount(stops, minlength=1)
        if visits.max() > 1:
            raise PlanError(f"stop {visits.argmax()} is visited {visits.max()} times")
        return stops

    @cached_property
    def _all_stops(self) -> bytes:
        return np.arange(self.n, dtype=np.int64).tobytes()

    def __getstate__(self) -> dict[str, Any]:
        # What is built on demand stays behind: a copy is small, and its fingerprint does not depend on past use.
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        for array in (self.coordinates, self.matrix):
            if array is not None:
                _read_only(array)

    def __repr__(self) -> str:
        return f"TSP({self.name!r}, {self.n} stops, {self.metric})"


def _join(done: np.ndarray, left: np.ndarray, beyond: np.ndarray, remainder: TSP, plan: ArrayLike) -> np.ndarray:
    return np.concatenate([done, left[remainder.check(plan)], beyond])


def _numbers(values: ArrayLike, what: str) -> np.ndarray:
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers, in rows of equal length ({error})") from None


def _refuse_any(faults: np.ndarray, values: np.ndarray, what: str, cause: str) -> None:
    if faults.any():
        row, column = np.argwhere(faults)[0]
        raise InputError(f"{what}[{row}, {column}] = {values[row, column]} {cause}")


def _ids(ids: Sequence[Hashable] | None, n: int, name: str) -> np.ndarray:
    labels = list(range(n)) if ids is None else [id_.item() if isinstance(id_, np.generic) else id_ for id_ in ids]
    if len(labels) != n or len(set(labels)) != n:
        raise InputError(f"{name}: ids must be {n} different values; got {len(labels)}, {len(set(labels))} different")
    return np.fromiter(labels, dtype=object, count=n)


def _read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array
