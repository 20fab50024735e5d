import time

import numpy as np
import pytest

import dynadapt as da
from dynadapt.study import equal_time, trials

PROBLEM = da.TSP.from_coordinates(np.random.default_rng(0).random((12, 2)))


def shuffle(problem, rng):
    return np.array([0, *1 + rng.permutation(problem.n - 1)])


def busy(problem, rng, seconds=0.01):
    began = time.process_time()
    while time.process_time() - began < seconds:
        pass
    return shuffle(problem, rng)


def test_restarts_fill_the_time_and_make_at_least_one_run():
    assert equal_time.restarts(PROBLEM, np.random.default_rng(1), busy, 1e-9)["restarts"] == 1
    row = equal_time.restarts(PROBLEM, np.random.default_rng(1), busy, 0.1)
    assert row["cpu_seconds"] == pytest.approx(0.1, abs=0.03)
    rng = np.random.default_rng(1)
    assert row["cost"] == min(PROBLEM.cost(shuffle(PROBLEM, rng)) for _ in range(row["restarts"]))


def test_waiting_is_not_cpu_time():
    def sleepy(problem, rng):
        time.sleep(0.2)
        return shuffle(problem, rng)

    assert equal_time.one_run(PROBLEM, np.random.default_rng(1), sleepy)["cpu_seconds"] < 0.1


def test_a_heuristic_with_seconds_gets_the_whole_time():
    assert not equal_time.takes_seconds(shuffle)
    assert not equal_time.takes_seconds(da.LocalSearch())
    assert equal_time.takes_seconds(busy)
    assert equal_time.long_run(PROBLEM, np.random.default_rng(1), busy, 0.05)["cpu_seconds"] >= 0.05
    assert equal_time.with_seconds(da.LinKernighan(steps=5), 2.0) == da.LinKernighan(seconds=2.0)


def test_timing_an_adapted_check_changes_no_row():
    timed = equal_time.timed_check(PROBLEM, np.random.default_rng(1), da.Adapted(shuffle, 3, 2), shuffle, 3, 4)
    for row in timed:
        assert row.pop("cpu_seconds") > 0
    assert timed == trials.adapted_check(PROBLEM, np.random.default_rng(1), shuffle, 3, 2, 4)
