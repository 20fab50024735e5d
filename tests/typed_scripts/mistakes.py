"""What a type checker knows. Under `mypy --strict`, a `type: ignore` on a line without that error is an error too."""

from typing import assert_type

import numpy as np

import dynadapt as da

problem = da.load("eil51", optimum=426)
print(problem.distnces)  # type: ignore[union-attr]
print(da.load("stops.csv", capacity=20).demnds)  # type: ignore[union-attr]
print(problem.cut([], 2).remainder.distnces)  # type: ignore[union-attr]
da.load("stops.csv", capcity=20)  # type: ignore[call-arg]
da.Insertion(rul="nearest")  # type: ignore[call-arg]
da.lod("eil51")  # type: ignore[attr-defined]
name: int = problem.name  # type: ignore[assignment]

result = da.adapt(problem, da.Greedy(), seed=1)
assert_type(result, da.Adaptation)
assert_type(result.history[0], da.Period)
assert_type(da.consistency([problem], da.Greedy(), seed=1), da.Consistency)
print(result.cots)  # type: ignore[attr-defined]
stops: str = result.plan.tolist()  # type: ignore[assignment]
route: str = da.load_plan("day.csv", problem).routes[0]  # type: ignore[assignment]

plan = da.PyVRP()(problem, np.random.default_rng(1))
assert_type(plan, da.FleetPlan)
print(plan.rutes)  # type: ignore[attr-defined]
