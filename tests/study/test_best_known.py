from itertools import permutations

import numpy as np
import pandas as pd
import pytest

import dynadapt as da
from dynadapt.study.best_known import best_known


def test_a_known_optimum_is_used_and_called_so():
    found = best_known({"eil51": da.load("eil51")}, pd.DataFrame({"instance": ["eil51"], "cost": [500.0]}))
    assert (found.lengths, found.name) == ({"eil51": 426}, "the optimum")


def test_without_an_optimum_poor_runs_do_not_set_the_scale():
    problem = da.TSP.from_coordinates(np.random.default_rng(3).random((8, 2)))
    shortest = min(problem.cost(np.array([0, *order])) for order in permutations(range(1, 8)))
    poor = pd.DataFrame({"instance": "mine", "cost": [99.0, np.inf]})
    found = best_known({"mine": problem, "eil51": da.load("eil51")}, poor, poor[:0])
    assert found.lengths == pytest.approx({"mine": shortest, "eil51": 426})
    assert found.name == "the best known length"


def test_no_given_run_is_below_the_best_known_length():
    problem = da.TSP.from_coordinates(np.random.default_rng(3).random((8, 2)))
    runs = pd.DataFrame({"instance": ["mine", "another"], "cost": [0.5, 0.1]})
    assert best_known({"mine": problem}, runs).lengths == {"mine": 0.5}
