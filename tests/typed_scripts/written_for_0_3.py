"""A user's script that passed `mypy --strict` with release 0.3.0. It must always pass. It is checked, never run."""

import dataclasses
import random
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import dynadapt as da

rng = np.random.default_rng(1)


def shuffled(problem: da.TSP, rng: np.random.Generator) -> list[int]:
    return [0, *rng.permutation(range(1, problem.n))]


def first_stops(plan: Sequence[int]) -> Sequence[int]:
    return plan[:3]


def any_problem(name: str) -> da.Problem:
    problem: da.Problem = da.load(name)
    return problem


# A loaded problem needs no cast, whatever its kind.
tour = da.load("eil51")
print(
    tour.distances[0, 1], tour.coordinates[:, 0], tour.optimum * 1.05, tour.legs([0], [1]), tour.searchable.optimum + 1
)
fleet = da.load(Path("stops.csv"), capacity=np.int64(20), depot=["North", 3], end="anywhere", times=np.eye(3))
print(fleet.demands.sum(), fleet.vehicles[0].capacity, fleet.times[0, 1], fleet.without([1]).coordinates[0])
shops = da.load(source="shops.dat")
print(shops.days * shops.vehicles, shops.stocks[1:], shops.costs([]).total)
as_tsp: da.TSP = da.load("eil51")
as_fleet: da.Fleet = da.load("fleet.vrp")
as_inventory: da.Inventory = da.load("shops.dat")
copy = da.TSP.from_coordinates(tour.coordinates, ids=tour.ids, metric=tour.metric)
print(random.sample(tour.ids, 2), dataclasses.replace(tour, name="mine").optimum + 1)
if isinstance(tour, da.Fleet):
    print(tour.stops)
else:
    print(tour.n)

# Options and choices may be held in variables.
options = {"capacity": 20, "end": "anywhere"}
print(da.load("stops.csv", **options))
for choice in ["nearest", "pmx", "km", "GEO"]:
    print(da.Insertion(choice), da.GeneticAlgorithm(crossover=choice, mutation_kind=choice))
    print(da.load("stops.csv", distance_unit=choice, decimal=choice), da.Fleet.from_coordinates([], metric=choice))

# A variable may be given another problem or plan later.
problem = da.load("eil51")
problem = da.Fleet.from_tsp(problem, capacity=3)
problems = [da.load("eil51"), da.load("st70")]
problems.append(copy)
plan = da.load_plan("eil51.tour", tour)
plan = [0, 1, 2]

# Plans and results.
result = da.adapt(tour, shuffled, seed=1)
listed: list[int] = da.load_plan("eil51.tour", copy)
print(first_stops(result.plan), tour.ids[result.plan], result.plan[1:], [*result.plan], len(result.plan))
print(copy.follow(result.plan[:5]), copy.cost(result.plan), np.roll(result.plan, 1), result.history[0].plan.tolist())
print(da.LinKernighan()(tour, rng, start=result.plan), da.consistency(problems, shuffled, seed=1).level)
print(tour.cut(result.plan, 5).remainder.coordinates[0], tour.open_ended().coordinates[0], tour.check(plan)[1:])
routed = da.adapt(fleet, da.PyVRP(), seed=1)
print(routed.plan.routes[0], fleet.trips(fleet.check(routed.plan))[0].arrivals, da.load_plan("day.csv", fleet).routes)
print(da.replan(fleet, da.PyVRP(), ["Mill"], plan="day.csv", seed=1).moved)
print(da.replan(tour, shuffled, [0, 3], plan=result.plan, seed=1).cost)
print([route for day in da.adapt(shops, da.InventorySearch(), seed=1).plan for route in day])
da.save_plan("day.csv", fleet, routed.plan)
da.plot(tour, result).savefig("periods.png")
