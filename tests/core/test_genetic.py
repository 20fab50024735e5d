import random
from collections import Counter
from typing import get_args

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import shortest_tour, tour_length
from scipy import stats

import dynadapt as da
from dynadapt.core import genetic, metrics
from dynadapt.core.genetic import evolution, grefenstette
from dynadapt.core.genetic.genes import decode, pack_edges
from dynadapt.jit import kernel

# Only kernels can call these two, so we compile them for Python.
prepare, keep_shortest = kernel(grefenstette.prepare.py_func), kernel(evolution.keep_shortest.py_func)


def stops_of(genes, row):
    tour = np.empty(genes.shape[1], dtype=np.int64)
    decode(genes, row, tour)
    return tour.tolist()


def children(matrix, mother, father, first, other_parent_first, count=1):
    """The kernel's children of two tours, each listed from `first`."""
    matrix, n = np.array(matrix, dtype=float), len(mother)
    edges = pack_edges(matrix)
    genes, lengths = np.zeros((2 + count, n), dtype=edges.dtype), np.zeros(2 + count, dtype=np.int64)
    for row, tour in enumerate((mother, father)):
        genes[row, tour] = edges[tour, np.roll(tour, -1)]
    families = np.array([[0, 1, 2 + child, first] for child in range(count)], dtype=np.uint64)
    workspace = grefenstette.new_workspace(n)
    prepare(workspace, np.array([1], dtype=np.uint64))
    grefenstette.cross(edges, genes, lengths, families, other_parent_first, workspace)
    assert (lengths[2:] == (genes[2:] >> grefenstette.STOP_BITS).sum(axis=1)).all()
    tours = [stops_of(genes, 2 + child) for child in range(count)]
    return [tuple(tour[tour.index(first) :] + tour[: tour.index(first)]) for tour in tours]


def choices(matrix, mother, father, child, other_parent_first):
    """The stops that §4 allows next, all equally likely."""
    here = child[-1]
    ends = sorted(
        (tour[(tour.index(here) + 1) % len(tour)] for tour in (mother, father)), key=lambda e: matrix[here][e]
    )
    free = [end for end in ends[: 1 + other_parent_first] if end not in child]
    return free[:1] or [stop for stop in range(len(mother)) if stop not in child]


def chances(matrix, mother, father, child, other_parent_first):
    if len(child) == len(mother):
        return {child: 1.0}
    stops = choices(matrix, mother, father, child, other_parent_first)
    return {
        tour: chance / len(stops)
        for stop in stops
        for tour, chance in chances(matrix, mother, father, (*child, stop), other_parent_first).items()
    }


def test_the_crossover_on_a_worked_example():
    # Stops on a line. From 0 the edges go to 1 and 3: take 1. From 1 to 4 and 2: take 2. From 2 to 0 and 4: the
    # nearer, 0, is used. The variant then takes 4; the printed scheme jumps to 3 or 4.
    x = np.array([0, 1, 2, 5, 9])
    example = abs(x[:, None] - x), [0, 1, 4, 3, 2], [0, 3, 1, 2, 4], 0
    assert set(children(*example, True, count=50)) == {(0, 1, 2, 4, 3)}
    assert set(children(*example, False, count=50)) == {(0, 1, 2, 4, 3), (0, 1, 2, 3, 4)}


@pytest.mark.parametrize("other_parent_first", [False, True])
@pytest.mark.parametrize("scale", [1, 0.37], ids=["whole", "real"])
def test_children_have_the_distribution_that_the_scheme_gives(other_parent_first, scale):
    rng, jumped = np.random.default_rng(3), 0
    for _ in range(12):
        matrix = rng.integers(1, 9, (9, 9)) * scale  # with ties, which the mother wins
        family = matrix, rng.permutation(9).tolist(), rng.permutation(9).tolist()
        expected = chances(*family, (4,), other_parent_first)
        seen = Counter(children(*family, 4, other_parent_first, count=3001))
        assert set(seen) == set(expected)
        if len(expected) > 1:
            jumped += 1
            assert stats.chisquare([seen[t] for t in expected], [3001 * c for c in expected.values()]).pvalue > 1e-4
    assert jumped >= 6


def mutant(tour, kind, draw):
    tour = tour[tour.index(0) :] + tour[: tour.index(0)]
    i, j = sorted(draw.sample(range(kind == "inversion", len(tour)), 2))
    between = tour[i + 1 : j]
    return [*tour[:i], tour[j], *(between if kind == "swap" else between[::-1]), tour[i], *tour[j + 1 :]]


def plain_ga(matrix, size, generations, mutation, draw, children=1, mutation_kind="swap"):
    n = len(matrix)
    population = [draw.sample(range(n), n) for _ in range(size)]
    for _ in range(generations):
        born = []
        for _ in range(round(children * size)):
            parents, child = draw.sample(population, 2), [draw.randrange(n)]
            while len(child) < n:
                child.append(draw.choice(choices(matrix, *parents, child, True)))
            if draw.random() < mutation:
                child = mutant(child, mutation_kind, draw)
            born.append(child)
        population = sorted(population + born, key=lambda tour: tour_length(matrix, tour))[:size]
    return tour_length(matrix, population[0])


@pytest.mark.parametrize(
    "setting",
    [
        {"mutation": 0.0},
        {"mutation": 0.5},
        {"mutation": 0.0, "children": 2.5},
        {"mutation": 1, "mutation_kind": "inversion"},
    ],
    ids=str,
)
@pytest.mark.slow
def test_the_tuned_kernel_gives_the_lengths_of_a_plain_python_ga(setting):
    problem, rng, draw = (
        da.TSP.from_coordinates(da.load("eil51").coordinates[:18]),
        np.random.default_rng(0),
        random.Random(0),
    )
    ga = da.GeneticAlgorithm(population=11, generations=12, **setting)
    ours = [problem.cost(ga(problem, rng)) for _ in range(2000)]
    plain = [plain_ga(problem.distances.tolist(), 11, 12, draw=draw, **setting) for _ in range(200)]
    assert stats.ks_2samp(ours, plain).pvalue > 0.001


@pytest.mark.parametrize("kind", ["swap", "inversion"])
@given(st.integers(0, 999), st.integers(1, 7), st.sampled_from([1, 1e-9, 400, 1e12]), st.booleans())
def test_it_finds_the_optimum_of_tiny_asymmetric_problems_and_remainders(kind, seed, n, scale, cut):
    rng = np.random.default_rng(seed)
    problem = da.TSP.from_matrix(rng.integers(0, 100, (n, n)) * scale)
    problem = problem.cut(np.arange(n), min(n, 2)).remainder if cut else problem
    plan = da.GeneticAlgorithm(population=200, mutation=0.5, mutation_kind=kind)(problem, rng)
    assert problem.cost(problem.check(plan)) == pytest.approx(shortest_tour(problem.distances), rel=1e-9, abs=0)


@pytest.mark.parametrize("huge", [[1e12], [1e18], [1e99], [1e20, 1e60]], ids=str)
@pytest.mark.parametrize("closed", [0.05, 0.7])
def test_huge_legs_leave_the_real_ones_their_differences(huge, closed):
    rng = np.random.default_rng(2)
    for _ in range(5):
        matrix, shut = 1 + rng.random((7, 7)) / 100, rng.random((7, 7)) < closed
        shut[np.arange(-1, 6), np.arange(7)] = False  # one tour stays open
        problem = da.TSP.from_matrix(np.where(shut, rng.choice(huge, (7, 7)), matrix))
        plan = da.GeneticAlgorithm(population=300, mutation=0.5)(problem, rng)
        assert problem.cost(plan) == pytest.approx(shortest_tour(problem.distances), rel=1e-9)


def hoares_selection(lengths, size):
    rows, low, high = list(range(len(lengths))), 0, len(lengths) - 1
    while low < high:
        pivot, left, right = lengths[rows[size]], low, high
        while left <= right:
            while lengths[rows[left]] < pivot:
                left += 1
            while lengths[rows[right]] > pivot:
                right -= 1
            if left <= right:
                rows[left], rows[right], left, right = rows[right], rows[left], left + 1, right - 1
        low, high = left if right < size else low, right if size < left else high
    return rows


def test_selection_leaves_the_order_of_the_textbook_on_which_seeded_runs_depend():
    rng = np.random.default_rng(1)
    for _ in range(5000):
        lengths = rng.integers(0, rng.integers(1, 30), rng.integers(2, 20))
        rows, size = np.arange(len(lengths)), int(rng.integers(1, len(lengths)))
        keep_shortest(lengths, rows, size, np.empty((2, len(rows)), dtype=np.int64))
        assert rows.tolist() == hoares_selection(lengths.tolist(), size)


@given(st.lists(st.integers(0, 9), min_size=2, max_size=30), st.data())
def test_selection_keeps_the_shortest(lengths, data):
    rows, size = np.arange(len(lengths)), data.draw(st.integers(1, len(lengths) - 1))
    keep_shortest(np.array(lengths), rows, size, np.empty((2, len(rows)), dtype=np.int64))
    assert sorted(rows) == list(range(len(lengths)))
    assert sorted(lengths[row] for row in rows[:size]) == sorted(lengths)[:size]


@pytest.mark.parametrize(
    ("setting", "total"),
    [
        ({}, 325713),
        ({"mutation": 0.02}, 322055),
        ({"crossover": "printed", "tournament": 3, "mutation": 0.1}, 327201),
        ({"population": 7, "mutation": 0.05}, 323982),
    ],
    ids=str,
)
def test_seeds_give_the_tours_of_version_0_1_which_bred_every_generation(setting, total):
    problem, rng = da.load("eil51"), np.random.default_rng(1)
    ga = da.GeneticAlgorithm(generations=400, **setting)
    assert sum(int(ga(problem, rng) @ np.arange(51)) for _ in range(10)) == total


@pytest.mark.parametrize("mutation", [0.0, 0.01])
def test_generations_that_can_change_nothing_are_not_bred(mutation):
    population = da.GeneticAlgorithm(mutation=mutation).populate(da.load("eil51"), np.random.default_rng(1))
    population.evolve(5_000 if mutation else 10**15)
    assert 20 < population.bred < 1_000


def test_work_counts_the_children():
    assert da.GeneticAlgorithm(10, generations=7).work(20) == (10 + 70) * 20
    assert da.GeneticAlgorithm(10, generations=7, children=2.5).work(20) == (10 + 175) * 20
    assert da.GeneticAlgorithm(10, generations=7, children=0.001).work(20) == (10 + 7) * 20


def test_too_many_children_are_refused_before_they_take_the_memory():
    with pytest.raises(da.InputError, match="children=1e"):
        da.GeneticAlgorithm(children=1e308)(da.load("eil51"), np.random.default_rng(0))


def test_more_generations_carry_the_same_run_on():
    problem = da.load("eil51")
    runs = [da.GeneticAlgorithm(generations=g)(problem, np.random.default_rng(1)) for g in range(0, 40, 2)]
    costs = [problem.cost(plan) for plan in runs]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0] / 2


def test_a_start_is_never_made_longer():
    problem, rng = da.load("eil51"), np.random.default_rng(1)
    start = da.BestOf(da.GeneticAlgorithm(), 5)(problem, rng)
    assert problem.cost(da.GeneticAlgorithm(generations=3)(problem, rng, start=start)) <= problem.cost(start)


@pytest.mark.parametrize("mutation", [0.0, 0.01])
def test_a_run_with_seconds_uses_them_all_unless_it_can_no_longer_change(mutation, monkeypatch):
    readings = iter(range(1000))
    monkeypatch.setattr("dynadapt.core.genetic.time", type("Clock", (), {"perf_counter": lambda: next(readings)}))
    problem = da.load("eil51")
    plan = da.GeneticAlgorithm(generations=0, seconds=50, mutation=mutation)(problem, np.random.default_rng(1))
    if mutation:
        assert 50 <= next(readings) <= 55
        assert problem.cost(plan) < 600  # random tours are above 1,200
    else:
        assert next(readings) < 10
        assert plan.tolist() == da.GeneticAlgorithm(generations=10**6)(problem, np.random.default_rng(1)).tolist()


def test_the_population_grows_with_the_problem_up_to_its_cap():
    assert [da.GeneticAlgorithm().population_for(n) for n in (2, 50, 100, 1000)] == [4, 60, 120, 200]


@pytest.mark.parametrize(
    "setting",
    [
        {"population": 1},
        {"generations": -1},
        {"mutation": 2},
        {"crossover": "pxm"},
        {"seconds": 0},
        {"children": 0},
        {"mutation_kind": "flip"},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(da.InputError, match=next(iter(setting))):
        da.GeneticAlgorithm(**setting)


def test_the_literal_types_list_every_choice():
    assert set(get_args(genetic.Crossover)) == {"printed", "other_parent_first", *genetic.other_crossovers.NAMES}
    assert set(get_args(metrics.Metric)) == set(metrics.RULES)
