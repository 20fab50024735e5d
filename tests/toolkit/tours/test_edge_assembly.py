"""The GA with edge assembly crossover, against brute force, published optima and its own definitions."""

import math
import tracemalloc
from collections import Counter
from itertools import count, permutations
from types import SimpleNamespace

import awkward
import numpy as np
import pytest

import dynadapt as da
from dynadapt.core.kernel_random import new_state
from dynadapt.toolkit.tours.edge_assembly import evolution
from dynadapt.toolkit.tours.edge_assembly.choice import best_for
from dynadapt.toolkit.tours.edge_assembly.crossover import breed, new_workshop
from dynadapt.toolkit.tours.edge_assembly.founders import found
from dynadapt.toolkit.tours.edge_assembly.graph import new_graph
from dynadapt.toolkit.tours.edge_assembly.population import new_population
from dynadapt.toolkit.tours.lin_kernighan.network import as_network

SMALL = ["att48", "berlin52", "eil101", "eil51", "eil76", "kroA100", "lin105", "pr76", "rd100", "st70"]


def solved(problem, seed=1, start=None, **arguments):
    return problem.check(da.EdgeAssembly(**arguments)(problem, np.random.default_rng(seed), start))


def scattered(rng, n):
    return da.TSP.from_coordinates(rng.random((n, 2)))


def one_way(rng, n):
    return da.TSP.from_matrix(rng.random((n, n)))


def remainder(rng, n):
    return scattered(rng, n + 2).cut(np.arange(n + 2), 3).remainder


def window(rng, n):
    return scattered(rng, n + 5).window(np.arange(n + 5), 3, max(1, n - 1)).remainder


def open_ended(rng, n):
    return scattered(rng, n).open_ended()


def ending_at_the_last(rng, n):
    return scattered(rng, n).open_ended(n - 1 or None)


def closed_roads(rng, n):
    """Most legs cannot be driven, but one hidden tour can."""
    matrix, tour = np.where(rng.random((n, n)) < 0.7, np.inf, rng.random((n, n))), rng.permutation(n)
    matrix[tour, np.roll(tour, 1)] = 1.0
    return da.TSP.from_matrix(matrix)


KINDS = [scattered, one_way, remainder, window, open_ended, ending_at_the_last, closed_roads]


def edges(order):
    return {frozenset(edge) for edge in zip(order.tolist(), np.roll(order, 1).tolist(), strict=True)}


@pytest.mark.parametrize("name", SMALL)
def test_the_default_population_finds_the_published_optimum(name):
    problem = da.load(name)
    assert [problem.cost(solved(problem, seed)) for seed in range(3)] == [problem.optimum] * 3


def test_a_thousand_stops_end_near_the_optimum_and_the_founders_do_not():
    problem = da.load("pr1002")
    assert problem.cost(solved(problem)) < 1.001 * problem.optimum
    assert problem.cost(solved(problem, generations=0)) > 1.01 * problem.optimum


@pytest.mark.parametrize(("file", "optimum"), [("ftv170", 2755), ("kro124p", 36230), ("ft70", 38673)])
def test_asymmetric_instances_end_near_their_published_optimum(public_data, file, optimum):
    problem = da.load(public_data / f"atsp/{file}.atsp")
    assert optimum <= problem.cost(solved(problem)) < 1.005 * optimum


@pytest.mark.parametrize("kind", KINDS)
def test_tiny_problems_match_brute_force(kind):
    for n in range(1, 9):
        problem = kind(np.random.default_rng(n), n)
        tours = np.array([(0, *order) for order in permutations(range(1, problem.n))])
        best = problem.distances[tours, np.roll(tours, -1, axis=1)].sum(axis=1).min()
        assert problem.cost(solved(problem, population=30)) == pytest.approx(best)


@pytest.mark.parametrize("kind", KINDS)
def test_forty_stops_match_the_exact_solver(kind):
    rng = np.random.default_rng(1)
    problem = kind(rng, 40)
    assert problem.cost(solved(problem)) == pytest.approx(problem.cost(da.Exact()(problem.searchable, rng)))


@pytest.mark.parametrize("kind", KINDS)
def test_every_generation_keeps_tours_shortens_them_and_counts_their_edges(kind):
    rng = np.random.default_rng(2)
    problem = kind(rng, 150).searchable
    network, numbering = as_network(problem)
    graph, state, size = new_graph(network), new_state(rng), len(network.mate)
    population = new_population(graph, np.stack([found(graph, None, state, lambda: True) for _ in range(8)]))
    tied = {frozenset(edge) for edge in enumerate(network.mate.tolist()) if edge[1] >= 0}
    workshop, replaced = new_workshop(size), 0
    for _ in range(10):
        before = np.array([problem.cost(numbering.plan(order)) for order in population.orders])
        ring = rng.permutation(8)
        changes = breed(graph, population, workshop, np.append(ring, ring[0]), state)
        after = np.array([problem.cost(numbering.plan(order)) for order in population.orders])
        assert (after <= before * (1 + 1e-12)).all()
        assert (after < before * (1 - 1e-12)).sum() == changes
        replaced += changes
        for order, position, links in zip(population.orders, population.positions, population.links, strict=True):
            assert position[order].tolist() == list(range(size))
            assert {frozenset((node, other)) for node, pair in enumerate(links) for other in pair} == edges(order)
            assert tied <= edges(order)
    assert np.array_equal(population.signatures, new_population(graph, population.orders).signatures)
    assert len({frozenset(edges(order)) for order in population.orders}) == 8
    users = Counter(edge for order in population.orders for edge in edges(order))
    for (node, slot), other in np.ndenumerate(graph.near):
        assert population.users[node, slot] == (users[frozenset((node, other))] if node < other else 0)
    assert replaced >= 8  # or the checks above saw too little


def test_every_search_ends_with_a_plan():
    watched = awkward.Watched()
    for kind in awkward.KINDS:
        for population in (2, 12):
            for n, plan in watched(awkward.plans, da.EdgeAssembly(population), kind, range(60), 120):
                assert plan[0] == 0
                assert sorted(plan) == list(range(n))
    watched.close()


def test_the_seed_alone_decides_the_plan():
    problem = scattered(np.random.default_rng(3), 400)
    first, again, other = (solved(problem, seed, population=6, generations=5).tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_more_generations_continue_the_same_run():
    problem = scattered(np.random.default_rng(3), 400)
    costs = [problem.cost(solved(problem, population=10, generations=limit)) for limit in (0, 3, 8, None)]
    assert costs == sorted(set(costs), reverse=True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_warm_start_is_never_lost(kind):
    problem = kind(np.random.default_rng(4), 200)
    good = solved(problem, population=30)
    kept = good.copy()
    assert problem.cost(solved(problem, population=2, generations=1)) > problem.cost(good)
    for arguments in ({"population": 2, "generations": 1}, {"seconds": 1e-9}):
        assert problem.cost(solved(problem, start=good, **arguments)) <= problem.cost(good)
    assert np.array_equal(good, kept)


def test_a_warm_start_breeds():
    problem = da.load("pr1002")
    start = solved(problem, population=8)
    warm, cold = (problem.cost(solved(problem, 2, plan, population=8, generations=15)) for plan in (start, None))
    assert warm < problem.cost(start) < cold


def test_it_adapts_with_a_short_horizon():
    problem, first = da.load("kroA100"), da.NearestNeighbour()
    plain = da.adapt(problem, first, T=1, N=1, seed=1)
    adapted = da.adapt(problem, da.EdgeAssembly(10), T=10, N=1, seed=1, warm=True, horizon=30, first=first)
    assert problem.optimum <= adapted.cost < 0.95 * plain.cost


def test_the_population_grows_with_the_time_and_the_run_keeps_to_it(monkeypatch):
    """On a clock that advances by a second whenever it is read."""
    ticks, sizes = count(), []
    monkeypatch.setattr(evolution, "time", SimpleNamespace(perf_counter=lambda: next(ticks)))
    monkeypatch.setattr(evolution, "new_population", lambda g, o: sizes.append(len(o)) or new_population(g, o))
    problem, founded = da.load("pr1002"), []
    solved(problem, seconds=1)
    for seconds in (300, 1200):
        sizes.clear()
        began = next(ticks)
        solved(problem, seconds=seconds)
        assert 0.8 * seconds < next(ticks) - began < seconds + 20
        founded.append(sizes[0])
    assert founded[1] > 2 * founded[0]


def test_a_small_problem_does_not_wait_for_its_seconds_to_pass():
    problem = da.load("eil51")
    assert problem.cost(solved(problem, seconds=1e9)) == problem.optimum


def test_the_choice_is_the_ga_only_with_time_enough_for_the_size():
    thousand, many = da.load("pr1002"), scattered(np.random.default_rng(1), 50_000)
    assert best_for(thousand, 5) == da.EdgeAssembly(seconds=5)
    assert best_for(thousand, 0.02) == da.LinKernighan(seconds=0.02)
    assert best_for(many, 5) == da.LinKernighan(seconds=5)


def test_memory_is_linear_in_the_stops():
    peaks = []
    for n in (10, 2000, 16_000):  # the first loads the kernels, and the last is too many for a matrix
        problem = scattered(np.random.default_rng(5), n)
        tracemalloc.start()
        solved(problem, population=4, generations=2)
        peaks.append(tracemalloc.get_traced_memory()[1] / n)
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] < 3000


@pytest.mark.parametrize(
    ("name", "value"),
    [("population", 1), ("population", 2.5), ("generations", -1), ("seconds", 0), ("seconds", math.nan)],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(da.InputError, match=name):
        da.EdgeAssembly(**{name: value})


def test_what_it_cannot_take_is_refused():
    with pytest.raises(da.InputError, match="da.load"):
        da.EdgeAssembly()("eil51", np.random.default_rng(1))
    with pytest.raises(da.PlanError, match="start: .*missing"):
        solved(da.load("eil51"), start=[0, 1, 2])
    with pytest.raises(da.InputError, match="population=100000 needs 16.0 GB"):
        solved(scattered(np.random.default_rng(1), 10_000), population=100_000)
