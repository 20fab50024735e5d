"""The theorem of 19_chance, its exact case, and its trials."""

import math
from collections import Counter
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import tour_length
from scipy.stats import chisquare

import dynadapt as da
from dynadapt.study.extensions import memoryless
from dynadapt.study.extensions.boltzmann import Boltzmann


def small_matrix(n, seed, longest=4):
    """Few different lengths, so that ties abound."""
    return np.random.default_rng(seed).integers(1, longest + 1, (n, n)).tolist()


def by_the_definition(matrix, T, weight=lambda length: 1):
    """conH, conH with ties tossed, and the ties in a check, if plans are drawn in proportion to `weight`."""
    n = len(matrix)
    lengths = {(0, *order): tour_length(matrix, (0, *order)) for order in permutations(range(1, n))}
    totals = np.zeros(3)
    for plan, own in lengths.items():
        survives, tossed, ties = 1, 1, 0
        for t in range(1, T):
            visited = max(1, n * t // T)
            rivals = [length for other, length in lengths.items() if other[:visited] == plan[:visited]]
            longer = sum(weight(length) for length in rivals if length > own) / sum(map(weight, rivals))
            equal = sum(weight(length) for length in rivals if length == own) / sum(map(weight, rivals))
            survives, tossed, ties = survives * (longer + equal), tossed * (longer + equal / 2), ties + survives * equal
        totals += weight(own) * np.array([survives, tossed, ties])
    return totals / sum(map(weight, lengths.values()))


@given(st.integers(0, 999), st.integers(1, 5), st.sampled_from([1, 3, 1000]), st.sampled_from([0.1, 1, math.inf]))
def test_the_bounds_hold_for_any_memoryless_heuristic_with_or_without_ties(seed, T, longest, heat):
    matrix = small_matrix(5, seed, longest)
    level, tossed, ties = by_the_definition(matrix, T, lambda length: math.exp(-length / (heat * longest)))
    assert math.exp(1 - T) - 1e-12 <= tossed <= 1 / T + 1e-12
    assert tossed - 1e-12 <= level <= tossed + ties / 2 + 1e-12


@pytest.mark.parametrize("T", [1, 2, 3, 6])
def test_the_enumeration_follows_the_definition(T):
    matrix = small_matrix(6, T)
    found = memoryless.enumerated(da.TSP.from_matrix(np.array(matrix) / 7), T)
    assert list(found.values()) == pytest.approx(by_the_definition(matrix, T)[:2])


@pytest.mark.slow
def test_measured_levels_and_ties_are_the_exact_ones():
    matrix, rng = small_matrix(6, 0), np.random.default_rng(0)
    problem = da.TSP.from_matrix(matrix)
    rows = [
        {"run": run, **row} for run in range(3000) for row in memoryless.own_check(problem, rng, da.RandomTour(), 3, 2)
    ]
    checks = pd.DataFrame(rows).assign(instance="")
    found = [(checks["period"] == 0).mean(), memoryless.tossed_level(checks).value, checks["ties"].mean()]
    assert found == pytest.approx(by_the_definition(matrix, 3), abs=0.035)


@pytest.mark.parametrize("symmetric", [True, False])
def test_boltzmann_draws_from_its_distribution_also_on_a_remainder(symmetric):
    matrix = np.array(small_matrix(7, 1))
    remainder = da.TSP.from_matrix(np.minimum(matrix, matrix.T) if symmetric else matrix).cut(range(7), 3).remainder
    rng, plans = np.random.default_rng(1), [(0, *order) for order in permutations(range(1, 5))]
    drawn = Counter(tuple(Boltzmann(2.0, sweeps=100)(remainder, rng)) for _ in range(4000))
    weights = np.exp([-tour_length(remainder.distances, plan) / 2.0 for plan in plans])
    assert chisquare([drawn[plan] for plan in plans], 4000 * weights / weights.sum()).pvalue > 0.001


@pytest.mark.parametrize("heuristic", [da.RandomTour(), da.NearestNeighbour(greed=1)])
def test_a_memoryless_plan_takes_every_place_equally_often_even_if_all_tie(heuristic):
    problem, rng = da.TSP.from_matrix(small_matrix(8, 2)), np.random.default_rng(2)
    places = Counter(memoryless.second_opinions(problem, rng, heuristic, T=4, fresh=3)["place"] for _ in range(600))
    assert sorted(places) == [1, 2, 3, 4]
    assert chisquare(list(places.values())).pvalue > 0.001


def test_nearest_neighbour_and_greedy_repeat_themselves_from_any_depot_and_insertion_does_not():
    rng = np.random.default_rng(3)
    problem = da.TSP.from_coordinates(rng.random((40, 2)))

    def ties(heuristic):
        return {memoryless.from_any_depot(problem, rng, heuristic, T=5)[0]["ties"] for _ in range(30)}

    assert ties(da.NearestNeighbour(greed=1)) == ties(da.Greedy()) == {4}
    assert min(ties(da.Insertion("farthest"))) < 4


def test_the_papers_figures_stand_at_the_gaps_of_its_mean_lengths():
    optima = {"att48": 10628, "eil51": 426, "berlin52": 7542, "st70": 675, "eil101": 629}
    ratios = [12270.72 / 10628, 493.72 / 426, 8836.31 / 7542, 803.25 / 675, 779.30 / 629]
    ga = memoryless.papers_levels(optima).iloc[0]
    assert (ga["gap_percent"], ga["conh"].value) == pytest.approx((100 * (np.mean(ratios) - 1), 0.364))


def test_too_many_stops_to_list_are_refused():
    with pytest.raises(da.InputError, match="tiny_stops must be at most 10"):
        memoryless.enumerated(da.load("eil51"), 5)


def test_two_heuristics_of_one_name_keep_their_own_gaps_to_the_one_best_known_length():
    same = {"heuristic": "greedy", "instance": "a", "run": 0, "period": 0, "ties": 0}
    checks = pd.DataFrame([{**same, "kind": "under study", "cost": 150}, {**same, "kind": "construction", "cost": 120}])
    assert memoryless.levels(checks, {"a": 100}, T=5)["gap_percent"].tolist() == pytest.approx([50, 20])
