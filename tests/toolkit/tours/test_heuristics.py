"""Nearest neighbour, local search and simulated annealing."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import shortest_tour, tour_length

import dynadapt as da

IMPROVERS = [da.LocalSearch(), da.SimulatedAnnealing()]
HEURISTICS = [da.NearestNeighbour(), da.NearestNeighbour(greed=0, alternatives=5), *IMPROVERS]
seeds = st.integers(0, 2**32)


def random_problem(kind, n, rng):
    if kind == "asymmetric":
        return da.TSP.from_matrix(rng.random((n, n)))
    if kind == "forbidden legs":
        return da.TSP.from_matrix(np.where(rng.random((n, n)) < 0.2, 1e99, rng.random((n, n))))
    if kind == "coincident":
        return da.TSP.from_coordinates(rng.integers(2, size=(n, 2)))
    if kind == "remainder":
        return da.TSP.from_coordinates(rng.random((n + 2, 2))).cut(np.arange(n + 2), 3).remainder
    return da.TSP.from_coordinates(rng.random((n, 2)))


kinds = st.sampled_from(["plane", "asymmetric", "forbidden legs", "coincident", "remainder"])


@pytest.mark.parametrize("heuristic", HEURISTICS, ids=repr)
@given(kind=kinds, n=st.integers(1, 30), seed=seeds)
def test_plans_are_valid_and_follow_from_the_seed(heuristic, kind, n, seed):
    problem = random_problem(kind, n, np.random.default_rng(seed))
    plan, again = (heuristic(problem, np.random.default_rng(seed)).tolist() for _ in range(2))
    assert plan == again
    assert plan[0] == 0
    assert sorted(plan) == list(range(n))


@pytest.mark.parametrize("heuristic", HEURISTICS, ids=repr)
@pytest.mark.parametrize("n", [1, 2, 3, 12])
def test_all_stops_may_be_in_one_place(heuristic, n):
    assert da.adapt(da.TSP.from_coordinates(np.ones((n, 2))), heuristic, N=2, seed=1).cost == 0


@pytest.mark.parametrize("heuristic", HEURISTICS, ids=repr)
def test_runs_differ_and_threads_do_not_change_them(heuristic):
    one, two = (da.adapt(da.load("eil51"), heuristic, N=4, seed=1, jobs=jobs).history for jobs in (1, 2))
    assert [period.offers for period in one] == [period.offers for period in two]
    assert len(set(one[0].offers)) > 1


@given(kind=kinds, n=st.integers(1, 30), seed=seeds)
def test_plain_nearest_neighbour_is_the_textbook_rule_and_time_consistent(kind, n, seed):
    rng = np.random.default_rng(seed)
    problem, plain = random_problem(kind, n, rng), da.NearestNeighbour(greed=1)
    expected = [0]
    while unvisited := [stop for stop in range(n) if stop not in expected]:
        expected.append(min(unvisited, key=lambda stop: problem.distances[expected[-1], stop]))
    assert plain(problem, rng).tolist() == expected
    for visited in range(1, n + 1):
        cut = problem.cut(expected, visited)
        assert plain(cut.remainder, rng).tolist() == cut.rest.tolist()


def test_greed_is_the_share_of_nearest_choices():
    line, rng = da.TSP.from_coordinates([(x, 0) for x in range(6)]), np.random.default_rng(1)
    firsts = [da.NearestNeighbour(greed=0.6, alternatives=2)(line, rng)[1] for _ in range(4000)]
    assert np.bincount(firsts) / 4000 == pytest.approx([0, 0.6, 0.2, 0.2], abs=0.03)


def neighbours_of(plan):
    for begin, end in combinations(range(1, len(plan) + 1), 2):
        chain, others = plan[begin:end], plan[:begin] + plan[end:]
        for gap in range(1, len(others) + 1) if len(chain) <= 3 else [begin]:
            yield others[:gap] + chain + others[gap:]
            yield others[:gap] + chain[::-1] + others[gap:]


@given(kind=kinds, n=st.integers(2, 14), seed=seeds)
def test_local_search_ends_where_no_move_helps(kind, n, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(kind, n, rng)
    plan, matrix = da.LocalSearch()(problem, rng).tolist(), problem.distances.tolist()
    assert min(tour_length(matrix, other) for other in neighbours_of(plan)) >= tour_length(matrix, plan) * (1 - 1e-9)


@given(kind=st.sampled_from(["plane", "asymmetric", "remainder"]), n=st.integers(3, 7), seed=seeds)
def test_a_few_annealing_runs_solve_tiny_problems(kind, n, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(kind, n, rng)
    plan = da.BestOf(da.SimulatedAnnealing(), N=10)(problem, rng)
    assert tour_length(problem.distances, plan) == pytest.approx(shortest_tour(problem.distances.tolist()))


@pytest.mark.parametrize("factor, service_time", [(2.0**-40, 0), (2.0**40, 0), (1, 10_000)])
def test_annealing_takes_its_temperature_from_the_instance(factor, service_time):
    matrix = da.load("eil51").distances
    problems = da.TSP.from_matrix(matrix), da.TSP.from_matrix(matrix * factor + service_time)
    plan, scaled = (da.SimulatedAnnealing()(problem, np.random.default_rng(1)).tolist() for problem in problems)
    assert plan == scaled


@pytest.mark.parametrize("heuristic, name, gap", [(IMPROVERS[0], "st70", 0.07), (IMPROVERS[1], "st70", 0.04)])
def test_tours_come_close_to_a_published_optimum(heuristic, name, gap):
    problem, rng = da.load(name), np.random.default_rng(1)
    assert np.mean([problem.cost(heuristic(problem, rng)) for _ in range(20)]) < (1 + gap) * problem.optimum


@pytest.mark.parametrize("heuristic", [da.LocalSearch(), da.SimulatedAnnealing(sweeps=1, hot=50, cold=50)], ids=repr)
@given(kind=kinds, n=st.integers(1, 20), seed=seeds)
def test_a_start_is_left_untouched_and_never_made_longer(heuristic, kind, n, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(kind, n, rng)
    start = da.NearestNeighbour()(problem, rng)
    start.flags.writeable = False
    assert problem.cost(heuristic(problem, rng, start=start)) <= problem.cost(start)


@pytest.mark.parametrize("heuristic", IMPROVERS, ids=repr)
def test_a_start_that_is_no_plan_is_refused(heuristic):
    with pytest.raises(da.PlanError, match="start is not a plan.*stop 2 is missing"):
        heuristic(da.TSP.from_coordinates(np.eye(3)), np.random.default_rng(1), start=[0, 1])


@pytest.mark.parametrize("heuristic", HEURISTICS, ids=repr)
def test_what_cannot_fit_is_refused_with_what_to_use(heuristic):
    with pytest.raises(da.InputError, match="at most .* stops.*LinKernighan"):
        heuristic(da.TSP.from_coordinates(np.zeros((20_000, 2))), np.random.default_rng(1))
    with pytest.raises(da.InputError, match="problem must be a TSP for .*, not a list"):
        heuristic([[0, 1], [1, 0]], np.random.default_rng(1))
    with pytest.raises(da.InputError, match=r"da.load\('eil51'\)"):
        heuristic("eil51", np.random.default_rng(1))


@pytest.mark.parametrize(
    "kind, name, value",
    [
        (da.NearestNeighbour, "greed", 1.5),
        (da.NearestNeighbour, "alternatives", 0),
        (da.LocalSearch, "chain", -1),
        (da.SimulatedAnnealing, "sweeps", 2.5),
        (da.SimulatedAnnealing, "hot", float("nan")),
        (da.SimulatedAnnealing, "cold", 100),
    ],
)
def test_bad_parameters_are_named(kind, name, value):
    with pytest.raises(da.InputError, match=name):
        kind(**{name: value})


@pytest.mark.parametrize("heuristic", IMPROVERS, ids=repr)
def test_many_stops_at_each_site_are_served_in_one_visit(heuristic):
    angles = np.repeat(np.arange(12), 10) * np.pi / 6
    problem = da.TSP.from_coordinates(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert problem.cost(heuristic(problem, np.random.default_rng(1))) == pytest.approx(24 * np.sin(np.pi / 12))
