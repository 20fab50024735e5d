"""The chance level of conH, and the share of ties."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import chisquare, multivariate_normal
from simple_heuristics import asymmetric, brute_force

import dynadapt as da
from dynadapt.core.chance import chance_curve
from dynadapt.core.consistency import Consistency


def test_up_to_three_comparisons_have_a_closed_form():
    def angle(a, b):  # Sheppard's formula needs the correlation of the comparisons with a and b periods left
        return math.asin(min(a, b) / (2 * math.sqrt(a * b)))

    three = 1 / 8 + (angle(1, 2) + angle(1, 3) + angle(2, 3)) / (4 * math.pi)
    exact = [1, 1 / 2, 1 / 4 + angle(1, 2) / (2 * math.pi), three]
    assert [da.chance_level(T) for T in (1, 2, 3, 4)] == pytest.approx(exact, abs=1e-9)
    assert chance_curve(100)[2] == pytest.approx(1 / 4 + angle(98, 99) / (2 * math.pi), abs=1e-9)


@pytest.mark.parametrize("T", [5, 8])
def test_the_level_is_the_chance_that_a_normal_vector_is_negative(T):
    left = np.arange(1, T)
    vector = multivariate_normal(cov=np.minimum.outer(left, left) + np.diag(left), seed=1)
    assert da.chance_level(T) == pytest.approx(vector.cdf(np.zeros(T - 1)), abs=1e-4)


@pytest.mark.parametrize("T", [5, 20, 100])
def test_the_curve_is_that_of_simulated_periods(T):
    rng, draws = np.random.default_rng(T), 60_000
    rests = rng.normal(size=(draws, T - 1)).cumsum(axis=1)[:, ::-1]
    challengers = rng.normal(size=(draws, T - 1)) * np.sqrt(np.arange(T - 1, 0, -1))
    simulated = np.append(1, (rests <= challengers).cumprod(axis=1).mean(axis=0))
    assert np.all(np.abs(chance_curve(T) - simulated) <= 4 * np.sqrt(simulated * (1 - simulated) / draws))


def test_the_level_falls_with_T_and_keeps_the_proved_bounds():
    Ts = np.array([*range(1, 101), 1000])
    levels = np.array([da.chance_level(T) for T in Ts])
    assert np.all(np.diff(levels) < 0)
    assert np.all((np.exp(1.0 - Ts) <= levels) & (levels <= 1 / Ts + 1e-12))


@pytest.mark.parametrize("T", [0, -3, 2.5, "5", None, True, 10**9])
def test_a_bad_number_of_periods_is_named(T):
    with pytest.raises(da.InputError, match=r"^T must be"):
        da.chance_level(T)


def test_random_tours_are_uniform():
    problem, rng = asymmetric(5), np.random.default_rng(0)
    plans, counts = np.unique(
        [problem.check(da.RandomTour()(problem, rng)) for _ in range(2400)], axis=0, return_counts=True
    )
    assert len(plans) == 24
    assert chisquare(counts).pvalue > 0.001


def test_a_random_tour_needs_a_tsp():
    with pytest.raises(da.InputError, match="must be a TSP for RandomTour"):
        da.RandomTour()(da.Fleet.from_tsp(da.load("eil51")), np.random.default_rng(0))


def test_random_tours_score_the_chance_level():
    report = da.consistency([da.load("kroA100")], da.RandomTour(), T=5, N=1000, M=2, seed=1)
    assert report.chance == da.chance_level(5)
    assert report.level == pytest.approx(report.chance, abs=0.03)
    assert report.ties < 0.002


@pytest.mark.parametrize(
    ("plan", "rest", "level", "ties"),
    [
        ([0, 1, 2, 3, 4, 5], brute_force, 1, 1),
        ([0, 1, 2, 4, 3, 5], brute_force, 0, 0),  # beaten at once, so the tie of period 2 is never seen
        ([0, 1, 2, 3, 4, 5], lambda problem, rng: [0, 2, 1, 3, 4] if problem.n == 5 else [0, 1, 2], 1, 1 / 2),
        ([0, 1, 4, 2, 3, 5], lambda problem, rng: [0, 3, 1, 2, 4] if problem.n == 5 else [0, 2, 1], 1, 1),
    ],
)
def test_ties_are_a_share_of_the_comparisons_that_were_made(plan, rest, level, ties):
    line = da.TSP.from_coordinates([[x, 0] for x in range(6)])
    report = da.consistency([line], lambda *_: plan, T=3, N=2, M=3, seed=0, challenger=rest)
    assert (report.level, report.ties) == (level, ties)
    assert list(report.checks) == ["instance", "run", "check", "cost", "period", "regret"]


def test_one_period_has_no_comparison_and_so_no_tie():
    report = da.consistency([asymmetric(6)], da.RandomTour(), T=1, N=2, seed=0)
    assert (report.level, report.chance, report.ties) == (1, 1, 0)


@dataclass
class Fixed:
    order: np.ndarray

    def __call__(self, problem, rng):
        return self.order[: problem.n]


def test_only_a_heuristic_that_challenges_itself_has_a_chance_level():
    def chance(heuristic, challenger):
        return da.consistency([asymmetric(6)], heuristic, T=2, N=1, M=1, seed=0, challenger=challenger).chance

    assert chance(brute_force, brute_force) == chance(da.RandomTour(), da.RandomTour()) == pytest.approx(0.5)
    assert chance(da.RandomTour(), da.BestOf(da.RandomTour(), 2)) is None
    assert chance(Fixed(np.arange(6)), Fixed(np.arange(6))) is None


def test_a_result_built_from_its_checks_does_not_claim_to_know_its_ties():
    report = da.consistency([asymmetric(6)], da.RandomTour(), T=3, N=2, seed=0)
    rebuilt = Consistency(report.checks, 3, 0)
    assert (rebuilt.level, rebuilt.ties) == (report.level, None)
