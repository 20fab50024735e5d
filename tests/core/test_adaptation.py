"""§6."""

import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import paper_by_hand
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import tour_length
from simple_heuristics import Script, asymmetric, in_order, in_turn, on_a_line, shuffled, whole_legs

import dynadapt as da


@pytest.mark.parametrize(("n", "T", "N"), [(11, 4, 3), (13, 5, 1), (7, 7, 2), (9, 2, 6), (5, 1, 4)])
def test_the_plan_after_every_period_is_that_of_section_6_by_hand(n, T, N):
    for seed in range(4):
        problem, matrix = whole_legs(n, seed)
        routes = paper_by_hand.adaptation(matrix, Script(seed).order, T, N)
        result = da.adapt(problem, Script(seed), T, N, seed=0)
        assert [period.plan.tolist() for period in result.history] == routes
        assert [period.cost for period in result.history] == [tour_length(matrix, route) for route in routes]
        assert [period.replaced for period in result.history] == [False, *(a != b for a, b in pairwise(routes))]
        assert [(period.t, period.visited) for period in result.history] == [(t, n * t // T or 1) for t in range(T)]
        assert (result.plan.tolist(), result.cost) == (routes[-1], tour_length(matrix, routes[-1]))
        assert da.Adapted(Script(seed), T, N)(problem, np.random.default_rng(0)).tolist() == routes[-1]


@pytest.mark.parametrize(
    ("choices", "posed"),
    [
        ({"T": 2, "horizon": 2}, [list(range(8)), [3, 4, 5]]),
        ({"at": [0.25, 0.75]}, [list(range(8)), list(range(1, 8)), [5, 6, 7]]),
        ({"T": 2, "first": in_order}, [list(range(3, 8))]),
    ],
)
def test_adapt_and_adapted_pose_the_problems_that_the_choices_call_for(choices, posed):
    seen = []
    heuristic = lambda problem, rng: seen.append(problem.ids.tolist()) or in_order(problem, rng)  # noqa: E731
    da.adapt(on_a_line(8), heuristic, N=1, seed=0, **choices)
    da.Adapted(heuristic, N=1, **choices)(on_a_line(8), np.random.default_rng(0))
    assert seen == 2 * posed


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({"T": 0}, "^T must"),
        ({"N": 0}, "^N must"),
        ({"warm": True}, "start=plan"),
        ({"T": 3, "at": [0.5]}, "leave out T=3"),
        ({"horizon": 2}, "no such window"),
    ],
)
def test_adapt_and_adapted_name_a_bad_setting(setting, cause):
    windowless = SimpleNamespace(name="mine", n=9)
    with pytest.raises(da.InputError, match=cause):
        da.adapt(windowless, in_order, seed=0, **setting)
    with pytest.raises(da.InputError, match=cause):
        da.Adapted(in_order, **setting)(windowless, np.random.default_rng(0))


def test_an_offer_is_the_whole_length_that_a_run_would_give():
    plans = in_turn([0, 3, 2, 1], [0, 1, 3, 2], [0, 1, 2], [0, 2, 1])
    result = da.adapt(on_a_line(4), plans, T=2, N=2, seed=0)
    assert [period.offers for period in result.history] == [(40, 31), (4, 31)]
    assert repr(result) == "Adaptation(cost after each period: 31, 4)"


@pytest.mark.parametrize(("saved", "plan"), [(1, [0, 1, 3, 2]), (0, [0, 1, 2, 3]), (-1, [0, 1, 2, 3])])
def test_one_unit_in_a_billion_replaces_the_plan_and_a_tie_does_not(saved, plan):
    matrix = np.full((4, 4), 3e8)
    matrix[3, 2] -= saved
    assert da.adapt(da.TSP.from_matrix(matrix), in_turn([0, 1, 2, 3], [0, 2, 1]), 2, 1, seed=0).plan.tolist() == plan


def test_every_run_of_every_period_has_random_numbers_of_its_own():
    draws = []
    for seed in (0, 1):
        da.adapt(on_a_line(9), lambda problem, rng: draws.append(rng.random()) or in_order(problem, rng), seed=seed)
    assert len(set(draws)) == len(draws) == 2 * 5 * 20  # the paper's T and N are the defaults


def test_without_a_plan_that_can_be_driven_the_vehicle_does_not_leave():
    matrix = on_a_line(4).distances.copy()
    matrix[1, 2] = math.inf
    problem = da.TSP.from_matrix(matrix, name="closed")
    with pytest.raises(da.InfeasibleError, match=r"for closed was found in 3 run\(s\) of in_order: .*: 1 to 2$"):
        da.adapt(problem, shuffled, N=3, seed=0, first=in_order)
    assert da.adapt(problem, in_turn([0, 1, 2, 3], [0, 1, 3, 2]), T=1, N=2, seed=0).cost == 31


def test_the_periods_of_eil51_leave_the_documented_sizes():
    sizes = []
    da.adapt(da.load("eil51"), lambda problem, rng: sizes.append(problem.n) or shuffled(problem, rng), T=5, N=1, seed=0)
    assert sizes == [51, 42, 32, 22, 12]


@given(st.integers(0, 999), st.integers(1, 12), st.integers(1, 4), st.data())
def test_adaptation_never_lengthens_a_plan_or_changes_the_driven_part(seed, n, N, data):
    problem, T = asymmetric(n, seed), data.draw(st.integers(1, n))
    history = da.adapt(problem, shuffled, T, N, seed=seed).history
    assert [period.t for period in history] == list(range(T))
    assert history[0].cost == min(history[0].offers)
    for before, after in pairwise(history):
        done = n * after.t // T
        assert after.plan[:done].tolist() == before.plan[:done].tolist()
        assert sorted(after.plan) == list(range(n))
        assert after.cost == pytest.approx(tour_length(problem.distances, after.plan))
        assert after.cost == pytest.approx(min(before.cost, *after.offers))
        assert after.replaced == (after.cost < before.cost)


def test_one_more_run_beats_an_adapted_plan_at_most_once_in_N_plus_one():
    problem, N = asymmetric(20), 3
    beaten = 1 - da.consistency([problem], da.Adapted(shuffled, 2, N), 2, 600, 2, seed=1, challenger=shuffled).level
    assert 0.05 < beaten <= 1 / (N + 1)


def test_a_warm_search_is_handed_the_rest_of_the_current_plan():
    problem, starts = asymmetric(10), []

    def idle(problem, rng, start=None):
        starts.append(None if start is None else problem.ids[start].tolist())
        return shuffled(problem, rng) if start is None else start

    plan = da.adapt(problem, idle, T=2, N=1, seed=0, warm=True).plan.tolist()
    assert starts == [None, plan[4:]]
    plan = da.Adapted(idle, T=2, N=1, warm=True)(problem, np.random.default_rng(0)).tolist()
    assert starts[2:] == [None, plan[4:]]
    with pytest.raises(da.InputError, match="start=plan"):
        da.adapt(problem, shuffled, seed=0, warm=True)
