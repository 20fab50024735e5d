"""The simulated model against what can be worked out on paper."""

import math

import numpy as np
import pytest

import dynadapt as da
from dynadapt.core.chance import chance_curve
from dynadapt.study import normal_model


@pytest.mark.parametrize("T", [1, 2, 5])
def test_one_run_against_one_run_is_the_chance_curve(T):
    assert normal_model.survival([1], [1], T, seed=1) == pytest.approx(chance_curve(T), abs=0.01)


@pytest.mark.parametrize("N", [2, 5])
def test_one_plan_survives_the_best_of_n_once_in_n_plus_one(N):
    assert normal_model.survival([1], [N], 2, seed=1)[-1] == pytest.approx(1 / (N + 1), abs=0.01)


def test_a_plan_revised_by_n_runs_is_the_best_of_n_plus_one():
    assert normal_model.survival([1, 3], [1], 2, seed=1)[-1] == pytest.approx(4 / 5, abs=0.01)


def test_the_gain_of_restarts_is_the_known_mean_of_a_normal_maximum():
    assert normal_model.gain([2], 5, seed=1) == pytest.approx(1 / math.sqrt(math.pi), abs=0.02)
    assert normal_model.gain([3], 5, seed=1) == pytest.approx(1.5 / math.sqrt(math.pi), abs=0.02)


@pytest.mark.slow
def test_it_predicts_adapted_random_tours_where_the_legs_are_independent():
    problem = da.TSP.from_matrix(np.random.default_rng(1).uniform(1, 2, (60, 60)))
    adapted = da.Adapted(da.RandomTour(), T=3, N=3)
    measured = da.consistency([problem], adapted, T=3, N=600, M=1, seed=1)
    assert measured.level == pytest.approx(normal_model.survival([3] * 3, [3] * 3, 3, seed=1)[-1], abs=0.05)
