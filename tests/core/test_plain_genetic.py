import pickle
import subprocess
import sys
from collections import Counter

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dynadapt as da
from dynadapt.core.genetic import plain
from dynadapt.study.running.heuristic_specs import heuristic_for

Plain = da.PlainGeneticAlgorithm
IN_PYTHON = {
    "crossover": plain.grefenstette.py_func,
    "mutation": plain.swap.py_func,
    "selection": plain.shortest.py_func,
}
EIL51 = da.load("eil51")
REMAINDER = EIL51.cut(np.arange(51), 26).remainder
SIGNIFICANCE = 0.001


def rng(seed=1):
    return np.random.default_rng(seed)


def lengths(heuristic, problem, seed, runs=300):
    return [problem.cost(heuristic(problem, child)) for child in rng(seed).spawn(runs)]


def p_value(ours, theirs):
    """Of a difference in the mean or in the shape, corrected for making two tests."""
    return 2 * min(stats.ttest_ind(ours, theirs, equal_var=False).pvalue, stats.ks_2samp(ours, theirs).pvalue)


@pytest.mark.parametrize(
    ("problem", "ours", "fast", "unlike"),
    [
        (EIL51, {}, {}, [{"crossover": "printed"}, {"tournament": 2}, {"per_stop": 0.9}]),
        (REMAINDER, {}, {}, [{"crossover": "printed"}, {"per_stop": 0.8}]),
        (REMAINDER, {"mutation_rate": 0.5}, {"mutation": 0.5}, [{}, {"mutation": 0.5, "mutation_kind": "inversion"}]),
        (EIL51, {"generations": 3}, {"generations": 3}, [{"generations": 2}, {"generations": 4}]),
    ],
    ids=["defaults", "remainder", "mutation", "early"],
)
@pytest.mark.slow
def test_its_lengths_are_those_of_the_fast_ga_by_a_test_that_tells_other_settings_apart(problem, ours, fast, unlike):
    sample = lengths(Plain(**ours), problem, seed=1)
    assert p_value(sample, lengths(da.GeneticAlgorithm(**fast), problem, seed=2)) > SIGNIFICANCE
    for settings in unlike:
        assert p_value(sample, lengths(da.GeneticAlgorithm(**settings), problem, seed=2)) < SIGNIFICANCE, settings


def test_the_crossover_takes_the_shorter_edge_then_the_other_and_else_any_free_stop():
    distances = rng().random((7, 7))
    generator, jumps = rng(2), Counter()
    for _ in range(2000):
        mother, father = generator.permutation(7), generator.permutation(7)
        child = plain.grefenstette(mother, father, distances, generator).tolist()
        assert sorted(child) == list(range(7))
        for place, here in enumerate(child[:-1]):
            free = sorted(child[place + 1 :])
            offered = {parent[(list(parent).index(here) + 1) % 7] for parent in (mother, father)}.intersection(free)
            if offered:
                assert child[place + 1] == min(offered, key=distances[here].__getitem__)
            elif len(free) == 2:
                jumps[free.index(child[place + 1])] += 1
    assert stats.binomtest(jumps[0], jumps.total()).pvalue > SIGNIFICANCE


@given(st.integers(0, 999), st.integers(1, 12), st.integers(0, 25), st.sampled_from([0.0, 0.5]))
def test_compiled_and_in_python_give_one_valid_plan_that_is_no_longer_than_the_start(seed, n, generations, rate):
    problem = da.TSP.from_matrix(rng(seed).integers(1, 9, (n, n)))
    start = np.arange(n)
    compiled, in_python = (
        Plain(4, generations, mutation_rate=rate, **operators)(problem, rng(seed), start)
        for operators in ({}, IN_PYTHON)
    )
    assert problem.check(compiled).tolist() == in_python.tolist()
    assert problem.cost(compiled) <= problem.cost(start)


def test_it_avoids_legs_that_cannot_be_driven():
    ring = np.where(np.roll(np.eye(5), 1, axis=1), 9.0, np.inf)
    assert Plain(population=30, mutation_rate=0.5)(da.TSP.from_matrix(ring), rng()).tolist() == [0, 1, 2, 3, 4]


def test_operators_get_what_the_docstring_promises_and_may_spoil_their_arguments():
    calls = Counter()

    def crossover(mother, father, distances, rng):
        calls["crossover"] += 1
        assert mother[0] == father[0] == 0 and np.array_equal(distances, REMAINDER.distances)
        child = np.roll(mother, 3).tolist()
        mother[:] = father[:] = 0
        return child

    def mutation(tour, distances, rng):
        calls["mutation"] += 1
        assert tour[0] == 0
        return tour.astype(float)

    def selection(lengths, size, rng):
        calls["selection"] += 1
        assert (len(lengths), size) == (12, 6) and set(lengths[6:]) <= set(lengths[:6])
        return [int(np.argmax(lengths))] * size

    start = [0, *range(REMAINDER.n - 1, 0, -1)]
    plan = Plain(6, 23, crossover, mutation, 1.0, selection)(REMAINDER, rng(), start)
    assert calls == {"crossover": 6 * 23, "mutation": 6 * 23, "selection": 23}
    assert REMAINDER.cost(REMAINDER.check(plan)) > REMAINDER.cost(start)  # this selection keeps the longest


@numba.njit
def reversal(tour, distances, rng):
    return tour[::-1]


@numba.njit
def as_list(lengths, size, rng):
    return [index for index in range(size, 2 * size)]  # noqa: C416


@pytest.mark.slow
def test_compiled_operators_of_ones_own_run_compiled(monkeypatch):
    in_python = Plain(5, 9, mutation=reversal.py_func, mutation_rate=0.5, selection=as_list.py_func)
    expected = in_python(REMAINDER, rng())
    monkeypatch.setattr(plain, "evolve", None)  # the Python version
    compiled = Plain(5, 9, mutation=reversal, mutation_rate=0.5, selection=as_list)
    assert compiled(REMAINDER, rng()).tolist() == expected.tolist()
    assert (compiled.releases_gil, in_python.releases_gil) == (True, False)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda tour: tour[1:], "stop 0 is missing"),
        (lambda tour: [], "0 of the 51 stops"),
        (lambda tour: [*tour, 0], "stop 0 is visited 2 times"),
        (lambda tour: tour + 1, "stop 51 does not exist"),
        (lambda tour: tour - 1, "stop -1 does not exist"),
        (lambda tour: tour + 0.5, "whole numbers"),
        (lambda tour: tour * np.nan, "whole numbers"),
        (lambda tour: (tour, tour), "one flat sequence"),
        (lambda tour: (tour, 1.0), "one flat sequence"),
        (lambda tour: set(tour), "one flat sequence"),
        (lambda tour: None, "return statement"),
    ],
)
def test_an_invalid_child_or_mutant_is_named(spoil, fault):
    def mine(tour, *others):
        return spoil(tour)

    with pytest.raises(da.PlanError, match=f"the crossover mine returned an invalid child for eil51: .*{fault}"):
        Plain(crossover=mine)(EIL51, rng())
    with pytest.raises(da.PlanError, match=f"the mutation mine returned an invalid mutant for eil51: .*{fault}"):
        Plain(mutation=mine, mutation_rate=1.0)(EIL51, rng())


@pytest.mark.parametrize(
    ("result", "fault"),
    [
        ([0, 1], "2 indices"),
        ([0, 1, 6], "the index 6"),
        ([0, -1, 2], "the index -1"),
        ([0.5, 1, 2], r"\[0.5, 1, 2\]"),
        (np.arange(6) < 3, r"\[True"),
        (None, "None"),
    ],
)
def test_an_invalid_selection_is_named(result, fault):
    with pytest.raises(da.InputError, match=f"selection <lambda> .* 3 survivors, each from 0 to 5.* returned {fault}"):
        Plain(population=3, selection=lambda lengths, size, rng: result)(EIL51, rng())


@pytest.mark.parametrize(
    ("crossover", "fault"),
    [(lambda mother, father, distances, rng: mother + 1, "does not exist"), (lambda *_: None, "return statement")],
)
@pytest.mark.slow
def test_an_invalid_child_of_a_compiled_crossover_is_named_too(crossover, fault):
    with pytest.raises(da.PlanError, match=f"invalid child for eil51: .*{fault}"):
        Plain(crossover=numba.njit(crossover))(EIL51, rng())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": 1}, "^population must"),
        ({"generations": -1}, "^generations must"),
        ({"mutation_rate": 2}, "^mutation_rate must"),
        ({"mutation": 0.1}, "probability of a mutation is mutation_rate"),
        ({"crossover": "pmx"}, r"must be a function \(mother, father, distances, rng\), not 'pmx'"),
        ({"selection": lambda lengths: 0}, r"\(lengths, size, rng\), but <lambda> takes \(lengths\)"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(da.InputError, match=message):
        Plain(**settings)


@pytest.mark.parametrize("operators", [{}, {"mutation": lambda tour, distances, rng: np.roll(tour[::-1], 1)}])
@pytest.mark.slow
def test_adapt_and_consistency_give_the_same_in_threads_and_on_workers(operators):
    ga = Plain(6, 5, mutation_rate=0.3, **operators)
    alone, together = (da.adapt(EIL51, ga, N=3, seed=1, warm=True, jobs=jobs) for jobs in (1, 2))
    assert [period.offers for period in alone.history] == [period.offers for period in together.history]
    alone, together = (da.consistency([EIL51], ga, N=3, M=2, seed=1, jobs=jobs) for jobs in (1, 2))
    assert alone.checks.equals(together.checks)


@pytest.mark.slow
def test_another_process_gets_the_default_operators_and_compiles_nothing():
    ga = Plain(generations=2)
    expected = ga(EIL51, rng()).tolist()
    program = """
import pickle, sys, numpy, dynadapt
from dynadapt.core.genetic import plain
print(pickle.load(sys.stdin.buffer)(dynadapt.load("eil51"), numpy.random.default_rng(1)).tolist())
print(sum(plain._evolve_with_defaults.stats.cache_hits.values()))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], input=pickle.dumps(ga))
    assert printed.decode().splitlines() == [str(expected), "1"]


def test_it_has_a_short_name_and_prints_without_addresses():
    assert heuristic_for("plain(population=9)", EIL51) == Plain(population=9)
    assert repr(Plain(9, mutation=reversal)) == "PlainGeneticAlgorithm(population=9, mutation=reversal)"
