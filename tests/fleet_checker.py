"""A plain judge of fleet plans on the original problem. It shares no code with the product, and imports none."""

import math
from dataclasses import dataclass
from itertools import combinations_with_replacement, pairwise, permutations

SLACK = 1e-7


@dataclass
class Rules:
    matrix: list
    homes: list  # one for each vehicle, as are capacities and limits
    capacities: list
    limits: list
    demands: list
    windows: list
    service: list
    pairs: list
    depots: list
    speed: float = 1.0
    charge: float = 0.0  # for each vehicle used

    @property
    def stops(self):
        return [place for place in range(len(self.matrix)) if place not in self.depots]


def cost(rules, routes):
    paths = [[home, *route, home] for home, route in zip(rules.homes, routes, strict=True) if route]
    return sum(rules.charge + sum(rules.matrix[a][b] for a, b in pairwise(path)) for path in paths)


def legs(rules, k, route, leave):
    """(time of setting off, where to, time at which service there begins) for each leg of vehicle k."""
    place, time, found = rules.homes[k], leave, []
    for stop in [*route, rules.homes[k]]:
        begins = max(time + rules.matrix[place][stop] / rules.speed, rules.windows[stop][0])
        found.append((time, stop, begins))
        place, time = stop, begins + rules.service[stop]
    return found


def keeps_windows(rules, k, route, leave):
    return all(begins <= rules.windows[stop][1] + SLACK for _, stop, begins in legs(rules, k, route, leave))


def keeps_times(rules, k, route, leave):
    in_limit = legs(rules, k, route, leave)[-1][2] - leave <= rules.limits[k] + SLACK
    return leave >= rules.windows[rules.homes[k]][0] - SLACK and in_limit and keeps_windows(rules, k, route, leave)


def can_keep_times(rules, k, route, earliest):
    """Leaving later never lengthens a trip, so bisect for the last moment that keeps the windows."""
    early, late = max(earliest, rules.windows[rules.homes[k]][0]), 1e5
    if not keeps_windows(rules, k, route, early):
        return False
    for _ in range(50 * (not keeps_times(rules, k, route, early))):
        middle = (early + late) / 2
        early, late = (middle, late) if keeps_windows(rules, k, route, middle) else (early, middle)
    return keeps_times(rules, k, route, early)


def keeps_loads(rules, k, route):
    for pickup, delivery in rules.pairs:
        if (pickup in route) != (delivery in route) or (
            pickup in route and route.index(pickup) > route.index(delivery)
        ):
            return False
    pickups, paired = [pickup for pickup, _ in rules.pairs], [stop for pair in rules.pairs for stop in pair]
    load = peak = sum(rules.demands[stop] for stop in route if stop not in paired)
    for stop in route:
        load += rules.demands[stop] if stop in pickups else -rules.demands[stop]
        peak = max(peak, load)
    return peak <= rules.capacities[k] + SLACK


def accepts(rules, routes, leaves=None):
    """With `leaves`, each vehicle sets off at exactly its time; without, whenever suits it."""
    return sorted(stop for route in routes for stop in route) == rules.stops and all(
        keeps_loads(rules, k, route)
        and (keeps_times(rules, k, route, leaves[k]) if leaves else can_keep_times(rules, k, route, 0))
        for k, route in enumerate(routes)
        if route
    )


def moment(rules, routes, leaves, done):
    """When service begins at the last of the first `done` stops."""
    visits = [leg[2] for k, route in enumerate(routes) if route for leg in legs(rules, k, route, leaves[k])[:-1]]
    return sorted(visits)[done - 1] if done else -math.inf


def past(rules, routes, leaves, now):
    """For each vehicle, the legs on which it set off before `now`."""
    return [
        [leg for leg in legs(rules, k, route, leaves[k]) if leg[0] < now - SLACK] if route else []
        for k, route in enumerate(routes)
    ]


def all_plans(stops, vehicles):
    for order in permutations(stops):
        for ends in combinations_with_replacement(range(len(order) + 1), vehicles - 1):
            yield [order[a:b] for a, b in pairwise([0, *ends, len(order)])]


def best_continuation(rules, routes, leaves, now):
    """The least whole cost of a plan that has the same past. Legs must take time, so that there are no ties."""
    heads = [tuple(stop for _, stop, _ in history) for history in past(rules, routes, leaves, now)]
    going_home = [bool(head) and head[-1] in rules.depots for head in heads]
    heads = [head[:-1] if home else head for head, home in zip(heads, going_home, strict=True)]

    def drivable(k, tail):
        route = heads[k] + tail
        if not route or going_home[k]:
            return not tail
        in_time = keeps_times(rules, k, route, leaves[k]) if heads[k] else can_keep_times(rules, k, route, now)
        return in_time and keeps_loads(rules, k, route)

    free = [stop for stop in rules.stops if not any(stop in head for head in heads)]
    return min(
        cost(rules, [head + tail for head, tail in zip(heads, tails, strict=True)])
        for tails in all_plans(free, len(routes))
        if all(drivable(k, tail) for k, tail in enumerate(tails))
    )
