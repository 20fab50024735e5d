"""Choose some customers, and take all their visits out of the plan."""

from typing import NamedTuple

import numpy as np

from dynadapt.core.kernel_random import random_below, random_share
from dynadapt.jit import routine, signed
from dynadapt.toolkit.inventory.search.insertion import Table
from dynadapt.toolkit.inventory.search.schedule import Schedule, Terms

_MOST_CUSTOMERS = 10
_MOST_OF_A_ROUTE = 30
_ROUTE, _SCATTERED = 0.05, 0.05  # the chances of these ruins; the others take neighbours
_NEIGHBOUR = 0.6  # the chance of each in turn
# No customer alone would pay for a new route or move to an empty day, so the repair is sometimes given false prices.
_FREE_ROUTE = 0.2  # the chance that on one day a new route costs nothing
_NOISE, _NOISE_WIDTH = 0.4, 3.0  # the chance of a random surcharge on each day's visits, and its range in units
_EVICTION = 2.0  # the most, in units, that the customers of a ruined route are charged for keeping their day


class Removed(NamedTuple):
    customers: np.ndarray
    marked: np.ndarray  # for each place


@routine
def below(state: np.ndarray, bound: int) -> int:
    return random_below(state, bound)


@routine
def share(state: np.ndarray) -> float:
    return random_share(state)


@routine
def choose(terms: Terms, schedule: Schedule, table: Table, removed: Removed, state: np.ndarray, unit: float) -> int:
    """Mark customers, list them in a random order, and return how many. Also sets the false prices in `table`."""
    days, customers = len(schedule.size), len(removed.customers)
    for place in range(customers + 1):
        removed.marked[place] = False
    noise = _NOISE_WIDTH * unit if share(state) < _NOISE else 0.0
    for day in range(days):
        table.surcharge[day], table.opening[day] = noise * (share(state) - 0.5), 1.0
    wanted = 1 + below(state, min(customers, _MOST_CUSTOMERS))
    count, kind, day = signed(0), share(state), below(state, days)
    index = below(state, schedule.size[day])
    while schedule.order[day, index] == 0 and index > 0:
        index -= 1
    whole_route = kind < _ROUTE and index > 0
    if whole_route:
        while schedule.order[day, index - 1]:
            index -= 1
        while schedule.order[day, index] and count < _MOST_OF_A_ROUTE:
            count = _mark(removed, count, schedule.order[day, index], state)
            index += 1
        table.surcharge[day] += _EVICTION * unit * share(state)
    elif kind < _ROUTE + _SCATTERED:
        for _ in range(wanted):
            count = _mark(removed, count, 1 + below(state, customers), state)
    else:
        centre = schedule.order[day, index] if index else 1 + below(state, customers)
        for rank in range(terms.neighbours.shape[1]):
            if count < wanted and (rank == 0 or share(state) < _NEIGHBOUR):
                count = _mark(removed, count, terms.neighbours[centre, rank], state)
    if whole_route or share(state) < _FREE_ROUTE:
        table.opening[below(state, days)] = 0.0
    return count


@routine
def _mark(removed: Removed, count: int, customer: int, state: np.ndarray) -> int:
    if removed.marked[customer]:
        return count
    slot = below(state, count + 1)
    removed.customers[count] = removed.customers[slot]
    removed.customers[slot], removed.marked[customer] = customer, True
    return count + 1


@routine
def remove(terms: Terms, schedule: Schedule, removed: Removed, count: int) -> None:
    for day in range(len(schedule.size)):
        kept, vehicle, before, length = 1, 0, 0, 0.0
        for index in range(1, schedule.size[day]):
            place = schedule.order[day, index]
            if removed.marked[place]:
                schedule.load[day, vehicle] -= schedule.quantity[day, place]
                continue
            schedule.order[day, kept] = place
            length += terms.distances[before, place]
            kept, vehicle, before = kept + 1, vehicle + (place == 0), place
        schedule.size[day], schedule.length[day] = kept, length
    for slot in range(count):
        customer, received = removed.customers[slot], 0
        for day in range(len(schedule.size)):
            received += schedule.quantity[day, customer]
            schedule.spare[day] += received - terms.least[customer, day]
            schedule.quantity[day, customer] = 0
