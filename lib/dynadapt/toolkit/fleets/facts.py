"""What a fleet problem consists of. Timetables and remainders are worked out from this alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Vehicle:
    """A vehicle at its depot or, in a remainder, wherever the driven part left it."""

    start: int
    home: int  # where its route ends
    capacity: float = math.inf
    ready: float = 0.0  # when it can leave `start`; one that is out leaves at exactly this time
    due: float = math.inf  # when it must be home
    route_limit: float = math.inf  # the longest time from leaving to coming home; part of `due` once it is out
    out: bool = False  # it has left its depot, so it drives home even with no stop to serve
    bound_for: int | None = None  # the end of the leg it is on: its next stop, or home
    aboard: tuple[int, ...] = ()  # the stops whose goods it carries, and which no other vehicle can serve
    reserved: float = 0.0  # room that the driven part needed, which goods from the depot cannot also have taken
    collected: float = 0.0  # the load that stays on board until it is home
    barred: tuple[int, ...] = ()  # stops that it may not serve
    origin: int | None = None  # its depot, if that is not `home`

    @property
    def depot(self) -> int:
        return self.home if self.origin is None else self.origin


@dataclass(frozen=True, eq=False, repr=False)
class Facts:
    """The arrays have a row for each place, be it a depot or a stop."""

    name: str
    ids: np.ndarray  # what the user calls each place
    coordinates: np.ndarray | None
    metric: str
    distances: np.ndarray
    demands: np.ndarray  # never negative: a pickup and its delivery hold the same amount
    windows: np.ndarray  # the earliest and the latest time at which service may begin
    service_times: np.ndarray
    stops: tuple[int, ...]  # the places still to be served
    pairs: tuple[tuple[int, int], ...]  # (pickup, delivery), neither served yet
    vehicles: tuple[Vehicle, ...]
    speed: float = 1.0
    vehicle_cost: float = 0.0  # for each vehicle that leaves its depot
    optimum: float | None = None
    source: Mapping[str, Any] = field(default_factory=dict)  # what a reader keeps for the writers
    times: np.ndarray | None = None  # of each leg; without them, its distance over `speed`
    collections: np.ndarray = field(default_factory=lambda: np.zeros(0))  # what each stop hands over, to be taken home
    returns: bool = True  # False if routes end at their last stop: the leg home then has no length and takes no time
    optional: tuple[int, ...] = ()  # the stops that a plan may leave out, at a price

    def __post_init__(self) -> None:
        if not len(getattr(self, "collections", ())):
            object.__setattr__(self, "collections", np.zeros(len(self.ids)))
        amounts = self.demands, self.collections
        for array in (self.coordinates, self.distances, self.times, self.windows, self.service_times, *amounts):
            if array is not None:
                array.flags.writeable = False

    @property
    def n(self) -> int:
        """The number of stops to serve, plus one for the start, however many depots there are."""
        return len(self.stops) + 1

    @property
    def depots(self) -> tuple[int, ...]:
        """The row numbers of the depots."""
        return tuple(dict.fromkeys(vehicle.depot for vehicle in self.vehicles))

    def durations(self, origins: ArrayLike, ends: ArrayLike) -> np.ndarray:
        """Give the travel times of some legs.

        Parameters
        ----------
        origins, ends : array_like of int
            The row numbers of the places at which the legs begin and end.

        Returns
        -------
        numpy.ndarray
            The times, in the shape of ``distances[origins, ends]``.

        Examples
        --------
        >>> import dynadapt as da
        >>> fleet = da.Fleet.from_coordinates([(0, 0), (3, 4), (6, 0)], speed=2)
        >>> fleet.durations([0, 0], [1, 2]).tolist()
        [2.5, 3.0]
        """
        legs = np.asarray(origins, dtype=np.intp), np.asarray(ends, dtype=np.intp)
        return self.distances[legs] / self.speed if self.times is None else self.times[legs]

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()
