"""The divisions of 06_controls. Those that the notebook defines are taken from its cells."""

import functools

import nbformat
import numpy as np
import pandas as pd
import pytest

import dynadapt as da
from dynadapt.resources import NOTEBOOKS
from dynadapt.study import equal_time
from dynadapt.study.best_known import BestKnown
from dynadapt.study.extensions import controls, division_results, divisions, divisions_by_clock
from dynadapt.study.extensions.iterated_search import IteratedLocalSearch, double_bridge


@functools.cache
def notebook():
    names = {"da": da, "controls": controls, "divisions": divisions, "equal_time": equal_time, **vars(divisions)}
    for cell in nbformat.read(NOTEBOOKS / "06_controls.ipynb", as_version=4).cells:
        if cell.id in ("work", "divide"):
            exec(cell.source, names)
    return names


@pytest.mark.parametrize("limit", ["equal work", "equal wait"])
@pytest.mark.parametrize("settings", [{}, {"population": 50}, {"children": 2.0}, {"max_population": 40}])
def test_every_candidate_of_every_division_breeds_as_many_genes_as_adaptation(limit, settings):
    genes = []

    class OnlyCounting(da.GeneticAlgorithm):
        def __call__(self, problem, rng, start=None):
            tours = self.population_for(problem.n) + self.children_for(problem.n) * self.generations
            genes.append((problem.n, tours * problem.n))
            return np.arange(problem.n)

    def spent(whole_problem_only):
        total = sum(count for n, count in genes if n == problem.n or not whole_problem_only)
        genes.clear()
        return total

    problem, ga = da.load("st70"), OnlyCounting(**settings)
    da.adapt(problem, ga, T=5, N=20, seed=1)
    allowed = spent(whole_problem_only=limit == "equal wait")
    for division, candidates in notebook()["candidates"].items():
        for candidate in range(len(candidates)):
            notebook()["trial"](problem, np.random.default_rng(1), ga, division, limit, 5, 20, candidate)
            assert spent(whole_problem_only=limit == "equal wait") == pytest.approx(allowed, rel=0.03), division


def test_only_a_ga_with_counted_work_has_all_divisions():
    def possible(heuristic):
        return [division for division in notebook()["candidates"] if divisions.applies(division, heuristic)]

    assert len(possible(da.GeneticAlgorithm())) == 6
    assert possible(lambda problem, rng: np.arange(problem.n)) == ["adaptation", "restarts"]
    assert not divisions.has_counted_work(da.GeneticAlgorithm(seconds=1.0))


def test_warm_restarts_make_n_runs_each_from_the_best_of_the_earlier_rounds():
    problem, starts, costs = da.load("eil51"), [], []

    def shuffle(problem, rng, start=None):
        plan = np.array([0, *rng.permutation(range(1, problem.n))])
        starts.append(None if start is None else problem.cost(start))
        costs.append(problem.cost(plan))
        return plan

    plan = divisions.WarmRestarts(shuffle, N=7, rounds=3)(problem, np.random.default_rng(3))
    assert starts == [None] * 3 + [min(costs[:3])] * 2 + [min(costs[:5])] * 2
    assert problem.cost(plan) == min(costs)


def test_tuning_weighs_a_small_instance_like_a_large_one():
    costs = {("small", 0): 10, ("small", 1): 15, ("large", 0): 1010, ("large", 1): 1000}
    runs = pd.DataFrame([[*key, cost] for key, cost in costs.items()], columns=["instance", "candidate", "cost"])
    chosen = divisions.best_candidates(runs.assign(division="restarts", limit="equal work"))
    assert chosen == {("restarts", "equal work"): 0}


def test_adaptation_meets_the_best_rival_under_each_limit_and_never_its_warm_self():
    costs = [
        ("adaptation", "equal work", 99),
        ("warm adaptation", "equal work", 50),
        ("restarts", "equal work", 90),
        ("restarts", "equal wait", 120),
        ("one long run", "equal work", 100),
        ("one long run", "equal wait", 110),
    ]
    runs = pd.DataFrame(costs, columns=["division", "limit", "cost"]).assign(heuristic="mine", instance="a", run=0)
    leads = division_results.leads_over_the_best_rivals(runs)
    assert leads["best_rival"].tolist() == ["restarts", "one long run"]
    assert leads["adaptation_is_shorter_by_percent"].map(float).tolist() == pytest.approx([-10, 10])
    gaps = division_results.gaps(runs, BestKnown({"a": 50.0}, "the optimum"))
    assert gaps["gap_at_equal_wait_percent"].map(float).tolist() == pytest.approx([98, 0, 140, 120])


def test_by_the_clock_a_rival_gets_the_time_of_the_cold_adaptation(monkeypatch):
    problem, clock = da.load("eil51"), [0.0]

    def a_second_a_stop(problem, rng, start=None):
        clock[0] += problem.n * (1 if start is None else 100)
        return np.arange(problem.n)

    monkeypatch.setattr(equal_time, "cpu_time", lambda: clock[0])
    rng = np.random.default_rng(0)
    rows = [
        {"division": name, **divisions_by_clock.timed_adaptation(problem, rng, a_second_a_stop, name, T=2, N=4)}
        for name in divisions.ADAPTATIONS
    ]
    seconds = divisions_by_clock.seconds_allowed(pd.DataFrame(rows).assign(instance="eil51", N=4))["eil51"]
    assert seconds == {("equal work", 4): 4 * (51 + 27), ("equal wait", 4): 4 * 51}
    for limit, restarts in (("equal work", 6), ("equal wait", 4)):
        row = divisions_by_clock.timed_rival(problem, rng, a_second_a_stop, "restarts", limit, 4, seconds)
        assert row["restarts"] == restarts


@pytest.mark.parametrize("n", [1, 2, 3, 4, 9])
def test_a_kick_changes_the_order_but_keeps_the_depot_and_every_stop(n):
    rng = np.random.default_rng(n)
    for _ in range(30):
        kicked = double_bridge(np.arange(n), rng).tolist()
        assert kicked[0] == 0 and sorted(kicked) == list(range(n))
        assert (kicked != sorted(kicked)) == (n >= 3)


def test_more_kicks_carry_the_same_search_further():
    problem = da.load("eil101")
    costs = [problem.cost(IteratedLocalSearch(kicks)(problem, np.random.default_rng(2))) for kicks in (0, 10, 100)]
    assert costs[0] >= costs[1] >= costs[2] and costs[0] > costs[2] >= problem.optimum
