"""The comparisons that notebooks 12, 13, 15, 17 and 18 define in their own cells, taken from the notebooks."""

import ast
import math

import nbformat
import numpy as np
import pandas as pd
import pytest

import dynadapt as da
from dynadapt.resources import NOTEBOOKS
from dynadapt.study.extensions import arriving_orders, driving
from dynadapt.toolkit.inventory.generate import generate as inventory


def defined_in(notebook):
    """The notebook's imports and functions, without running its experiments."""
    names = {}
    for cell in nbformat.read(NOTEBOOKS / f"{notebook}.ipynb", as_version=4).cells:
        if cell.cell_type == "code":
            kept = ast.Import | ast.ImportFrom | ast.FunctionDef
            statements = [statement for statement in ast.parse(cell.source).body if isinstance(statement, kept)]
            exec(compile(ast.Module(statements, []), notebook, "exec"), names)
    return names


@pytest.mark.parametrize(("T", "N"), [(2, 1), (5, 3), (7, 2)])
def test_a_fleets_rivals_get_the_effort_of_adaptation_and_less_than_one_run_more(T, N, monkeypatch):
    efforts = []

    def counted(self, problem, rng, start=None):
        efforts.append(len(problem.stops) * self.iterations)
        return [problem.stops]

    monkeypatch.setattr(da.PyVRP, "__call__", counted)
    problem = da.Fleet.from_coordinates(np.arange(46).reshape(23, 2))
    defined_in("12_fleets")["three_dispatchers"](problem, np.random.default_rng(0), da.PyVRP(10), T, N)
    on_the_way = sum(efforts[N : N * T])
    *restarts, long_run = efforts[N * T :]
    assert sum(restarts) == long_run
    assert on_the_way <= long_run < on_the_way + 22 * 10


def test_a_fleet_without_a_feasible_plan_gives_a_row_without_figures():
    impossible = da.Fleet.from_coordinates(np.eye(4, 2), demands=2, capacity=1)
    row = defined_in("12_fleets")["three_dispatchers"](impossible, np.random.default_rng(0), da.PyVRP(1), 2, 1)
    assert {"one_run", "adapted", "restarts", "long_run"} <= row.keys()
    assert np.isnan(list(row.values())).all()


@pytest.mark.parametrize("strategy", ["adaptation", "restarts", "one_long_run"])
def test_each_inventory_strategy_plans_as_many_days_in_all(strategy, monkeypatch):
    efforts = []
    search = da.InventorySearch.__call__

    def counted(self, problem, rng):
        efforts.append(self.iterations * problem.days)
        return search(self, problem, rng)

    monkeypatch.setattr(da.InventorySearch, "__call__", counted)
    defined_in("17_inventory")[strategy](
        inventory(6, 4, 2, seed=1), np.random.default_rng(1), da.InventorySearch(10), 2
    )
    assert sum(efforts) == 2 * 10 * (4 + 3 + 2 + 1)


def test_each_point_of_a_crossovers_curve_is_a_run_of_so_many_generations():
    problem = da.load("eil51")
    mutation = {"mutation_kind": "inversion", "mutation": 0.2}
    curve = defined_in("15_crossovers")["for_generations"](
        problem, np.random.default_rng(1), "ox", mutation, [1, 7, 30]
    )
    assert [row["generations"] for row in curve] == [1, 7, 30]
    for row in curve:
        alone = da.GeneticAlgorithm(generations=row["generations"], crossover="ox", per_stop=1, children=2, **mutation)
        assert row["cost"] == problem.cost(alone(problem, np.random.default_rng(1)))


def test_one_descent_ends_by_itself_and_the_whole_search_uses_its_wait():
    leave_early = defined_in("13_large_scale")["leave_early"]
    problem = da.load("eil51")
    descent = leave_early(problem, np.random.default_rng(1), "one descent only", wait=0.2, budget=1)
    search = leave_early(problem, np.random.default_rng(1), "plans no more", wait=0.2, budget=1)
    assert descent["left_after"] < 0.2 <= search["left_after"] < 1


def test_leaving_early_is_measured_from_the_patient_vehicle_on_the_same_instance():
    patient = pd.DataFrame({"instance": ["a", "b"], "run": 0, "cost": [100, 300]})
    early = patient.assign(wait=1.0, vehicle="plans on", left_after=1.0, cost=[101, 330])
    assert driving.cost_of_leaving(early, patient)["longer_percent"].map(float).tolist() == pytest.approx([1, 10])


def driven_by_hand(day, route, leaves):
    """A route's length, and the minute at which it reaches each stop."""
    xy = day.problem.coordinates
    clock, length, reached = leaves, 0.0, {}
    for here, there in zip([0, *route], [*route, 0], strict=True):
        leg = math.dist(xy[here], xy[there])
        length += leg
        reached[there] = clock + leg
        clock += leg + 10
    return length, reached


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("deadline", "departures"), [(math.inf, [240]), (200, [120, 240]), (160, [0, 80, 160, 240])])
def test_waves_serve_each_order_once_after_it_is_placed_and_before_its_deadline(seed, deadline, departures):
    day = arriving_orders.generate(15, 60, seed, deadline)
    waves = day.waves(departures)
    plans = [da.PyVRP(10)(wave, np.random.default_rng(seed)) for wave in waves]
    total, served = 0.0, []
    for leaves, plan in zip(departures, plans, strict=True):
        for route in filter(None, plan.routes):
            length, reached = driven_by_hand(day, route, leaves)
            total += length
            served += route
            assert reached[0] <= 480 + 1e-6
            assert all(day.known_at[stop] <= leaves for stop in route)
            assert all(reached[stop] <= day.known_at[stop] + deadline + 1e-6 for stop in route)
    assert sorted(served) == list(range(1, 16))
    outcome = arriving_orders.outcome_of_waves(waves, plans)
    assert outcome["length"] == pytest.approx(total)
    assert outcome["served_at"] > departures[0]


@pytest.mark.parametrize("seed", range(10))
def test_holding_is_ruled_out_just_when_a_van_for_each_order_would_be_late(seed):
    (wave,) = arriving_orders.generate(4, 50, seed, deadline=285).waves([240])
    assert arriving_orders.can_be_served(wave) == (not wave.violations([[stop] for stop in wave.stops]))


def test_a_deadline_rules_out_holding_and_leaves_the_other_strategies():
    all_strategies = defined_in("18_real_day")["all_strategies"]
    for deadline, infeasible in [(math.inf, []), (150, ["hold and solve once"])]:
        rows = all_strategies(12, np.random.default_rng(1), deadline, 50, 4, da.PyVRP(20), da.PyVRP(3))
        assert [row["strategy"] for row in rows if math.isnan(row["length"])] == infeasible


def test_a_saving_pairs_the_same_days_and_leaves_out_infeasible_ones():
    ours = pd.DataFrame({"instance": "a", "run": [0, 1, 2], "strategy": "ours", "length": [90, 180, 5], "served_at": 1})
    theirs = ours.assign(strategy="theirs", length=[100, 200, math.nan], served_at=2)
    saved = arriving_orders.saving(pd.concat([theirs[::-1], ours]), of="ours", over="theirs")
    assert (saved.value, saved.runs) == (pytest.approx(10), 2)
