"""`N` as a list, with a number of runs for the departure and for each later period."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dynadapt as da

GA = da.GeneticAlgorithm(generations=3)


class Counting:
    """Random tours, and a note of the size of each problem that they were asked for."""

    def __init__(self):
        self.sizes = []

    def __call__(self, problem, rng):
        self.sizes.append(problem.n)
        return [0, *rng.permutation(range(1, problem.n))]


def stops(n):
    return da.TSP.from_coordinates(np.random.default_rng(n).random((n, 2)))


@pytest.mark.parametrize("N", [[3, 1, 2], (3, 1, 2), np.array([3, 1, 2])])
def test_each_period_makes_its_own_number_of_runs(N):
    in_adapt, in_adapted = Counting(), Counting()
    da.adapt(stops(12), in_adapt, T=3, N=N, seed=1)
    da.Adapted(in_adapted, T=3, N=N)(stops(12), np.random.default_rng(1))
    assert in_adapt.sizes == in_adapted.sizes == [12, 12, 12, 9, 5, 5]


def test_with_at_the_list_has_one_number_more_than_the_shares():
    in_adapt, in_adapted = Counting(), Counting()
    da.adapt(stops(12), in_adapt, N=[1, 2], at=[0.5], seed=1)
    da.Adapted(in_adapted, N=[1, 2], at=[0.5])(stops(12), np.random.default_rng(1))
    assert in_adapt.sizes == in_adapted.sizes == [12, 7, 7]


def test_on_fewer_stops_than_periods_adapted_uses_the_first_numbers():
    counting = Counting()
    da.Adapted(counting, T=5, N=[1, 2, 3, 4, 5])(stops(3), np.random.default_rng(1))
    assert counting.sizes == [3, 3, 3, 2, 2, 2]


@given(st.integers(0, 999), st.integers(1, 5), st.integers(1, 4), st.integers(1, 12))
def test_a_list_of_equal_numbers_gives_the_result_of_the_number(seed, T, N, n):
    listed, single = (da.adapt(stops(n + T), GA, T, runs, seed=seed) for runs in ([N] * T, N))
    assert [period.offers for period in listed.history] == [period.offers for period in single.history]
    listed, single = (da.Adapted(GA, T, runs)(stops(n), np.random.default_rng(seed)) for runs in ([N] * T, N))
    assert listed.tolist() == single.tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"T": 3, "N": [20, 10]}, r"N has 2 number\(s\), but T=3 needs 3"),
        ({"T": 3, "N": [4, 3, 2, 1]}, "T=3 needs 3"),
        ({"N": [20, 10, 5]}, "T=5 needs 5"),
        ({"N": []}, "N has 0"),
        ({"at": [0.5], "N": [1, 1, 1]}, r"at=\[0.5\] needs 2"),
        ({"T": 2, "N": [5, 0]}, "each number in N .* not 0"),
        ({"T": 2, "N": [5, 1.5]}, "each number in N .* not 1.5"),
        ({"T": 2, "N": [[1], [1, 2]]}, "each number in N"),
        ({"T": 2, "N": "20"}, "N must be a whole number"),
        ({"T": 2, "N": {20, 10}}, "N must be a whole number, or a list"),
        ({"T": 2, "N": np.array(2)}, "N must be a whole number"),
    ],
)
def test_a_wrong_list_is_refused_before_any_run(settings, message):
    counting = Counting()
    with pytest.raises(da.InputError, match=message):
        da.adapt(stops(12), counting, seed=1, **settings)
    with pytest.raises(da.InputError, match=message):
        da.Adapted(counting, **settings)
    assert counting.sizes == []


def test_adapted_keeps_its_own_copy_of_the_list():
    runs = [3, 2]
    adapted = da.Adapted(GA, T=2, N=runs)
    runs[0] = 9
    assert {adapted} == {da.Adapted(GA, T=2, N=(3, 2))}
