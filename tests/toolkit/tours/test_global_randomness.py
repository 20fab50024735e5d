"""`ClosedTourSolver` with a solver that draws from the global generators."""

# ruff: noqa: NPY002

import pickle
import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dynadapt as da

PROBLEM = da.TSP.from_coordinates(np.random.default_rng(0).random((12, 2)))


def from_both(matrix):
    tour = np.argsort(np.random.normal(size=len(matrix))).tolist()
    time.sleep(0.001)  # lets another thread in
    random.shuffle(tour)
    return tour


def run(seed, solve=from_both):
    return da.ClosedTourSolver(solve)(PROBLEM, np.random.default_rng(seed)).tolist()


def global_states():
    return pickle.dumps((random.getstate(), np.random.get_state()))


def test_a_seed_repeats_whatever_the_global_generators_held():
    first = [run(seed) for seed in range(5)]
    random.random()
    np.random.normal()  # leaves the second number of a pair waiting
    before = global_states()
    assert [run(seed) for seed in range(5)] == first
    assert global_states() == before


def test_each_run_gets_other_numbers():
    drawn = []

    def noting(matrix):
        drawn.extend([random.random(), np.random.random()])
        return list(range(len(matrix)))

    rng = np.random.default_rng(1)
    for _ in range(10):
        da.ClosedTourSolver(noting)(PROBLEM, rng)
    assert len(set(drawn)) == 20


@pytest.mark.parametrize("error", [RuntimeError, KeyboardInterrupt])
def test_the_global_generators_are_put_back_after_an_error(error):
    def failing(matrix):
        from_both(matrix)
        raise error

    before = global_states()
    with pytest.raises(error):
        run(1, failing)
    assert global_states() == before


def test_threads_get_the_results_of_one_thread():
    alone = [run(seed) for seed in range(20)]
    before = global_states()
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(run, range(20))) == alone
    assert global_states() == before


def test_workers_get_the_results_of_one_process():
    solver = da.ClosedTourSolver(lambda matrix: random.sample(range(len(matrix)), len(matrix)))
    one, two = (da.adapt(PROBLEM, solver, T=2, N=4, seed=1, jobs=jobs) for jobs in (1, 2))
    assert [period.offers for period in one.history] == [period.offers for period in two.history]


def test_seeding_takes_no_number_from_the_callers_generator():
    rng, twin = np.random.default_rng(1), np.random.default_rng(1)
    da.ClosedTourSolver(from_both)(PROBLEM, rng)
    da.NearestNeighbour(greed=1)(PROBLEM, twin)
    twin.permutation(PROBLEM.n)
    assert rng.random() == twin.random()
