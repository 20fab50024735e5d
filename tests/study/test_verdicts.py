import math

import pytest

from dynadapt.estimates import Estimate
from dynadapt.study import claims
from dynadapt.study.running import scorecard


def test_holms_correction_on_a_worked_example():
    assert claims.holm([0.01, 0.04, math.nan, 0.03, 0.005]) == pytest.approx(
        [0.03, 0.06, math.nan, 0.06, 0.02], nan_ok=True
    )


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        (claims.figure("", 5, Estimate(5.5, 5, 5.9, 20), 1), "replicates"),
        (claims.figure("", 5, Estimate(5.5, 5, 6.1, 20), 1), "within the margin, not certain"),
        (claims.figure("", 5, Estimate(6.5, 5.9, 7, 20), 1), "outside the margin, not certain"),
        (claims.figure("", 5, Estimate(3, 2, 3.9, 20), 1), "does not replicate"),
        (claims.figure("", 5, Estimate(5.5, 5, 5.9, 20), 1, rivals=[Estimate(4, 3, 4.9)]), "not identified"),
        (claims.figure("", 5, Estimate(5.5, 5, 5.9, 20), 1, rivals=[Estimate(5, 4, 5.1)]), "replicates"),
        (claims.periods_add("", "", Estimate(0.2, 0.1, 0.3, 20, p=1e-9)), "does not hold"),
        (claims.effect("", "", Estimate(1, 0.5, 1.5, 10, p=0.001)), "holds"),
        (claims.effect("", "", Estimate(-1, -1.5, -0.5, 20, p=0.001)), "reversed"),
        (claims.effect("", "", Estimate(1, 0.1, 1.9, 20, p=0.02)), "no clear difference"),
        (claims.effect("", "", Estimate(1, 0.5, 1.5, 9, p=1e-9)), "too few runs"),
        (claims.bound("", "", Estimate(0.2, 0.1, 0.3, 20), most=0.3), "holds"),
        (claims.bound("", "", Estimate(0.2, 0.1, 0.3, 20), most=0.25), "inconclusive"),
        (claims.bound("", "", Estimate(0.2, 0.1, 0.3, 20), least=0.9), "does not hold"),
        (claims.always("", "", Estimate(1, 0.9, 1, 20)), "holds"),
        (claims.always("", "", Estimate(0.99, runs=1)), "does not hold"),
    ],
)
def test_verdicts_follow_the_stated_rules(claim, verdict):
    assert claims.judge([claim], comparable=True)[0]["verdict"] == verdict
    assert claims.judge([claim], comparable=False)[0]["verdict"] == (
        "not comparable" if claim.rule == "figure" else verdict
    )


def effects_with(seeded, clocked):
    made = [claims.effect("", "", Estimate(1, 0.5, 1.5, 20, p=p)) for p in (*seeded, *clocked)]
    return claims.judge([*made[: len(seeded)], *map(claims.by_the_clock, made[len(seeded) :])], comparable=True)


@pytest.mark.parametrize("clocked", [(1e-12, 1e-11), (1e-12, 1e-4), (1.2e-5, 0.5), (0.9, 1.0)])
def test_the_clock_changes_nothing_in_the_rows_that_a_seed_repeats(clocked):
    rows = effects_with((1e-5, 0.002), clocked)[:2]
    tests_left = [4 * claims.NOTEBOOKS_WITH_CLAIMS, 3 * claims.NOTEBOOKS_WITH_CLAIMS]
    assert [row["p_corrected"] for row in rows] == pytest.approx([1e-5 * tests_left[0], 0.002 * tests_left[1]])
    assert [row["confidence"] for row in rows] == pytest.approx([1 - 0.05 / tests for tests in tests_left])
    assert [row["verdict"] for row in rows] == ["holds", "no clear difference"]


def test_a_claim_by_the_clock_is_corrected_for_the_seeded_ones_too():
    row = effects_with((1e-9, 0.5), [1e-4])[-1]
    assert row["p_corrected"] == pytest.approx(1e-4 * 2 * claims.NOTEBOOKS_WITH_CLAIMS)


@pytest.mark.parametrize(
    ("ours", "rival", "verdict"),
    [
        (9, 9.5, "within the margin, not certain"),
        (20, 21, "outside the margin, not certain"),
        (9, 14, "not identified"),
    ],
)
def test_a_maximum_is_never_certain(ours, rival, verdict):
    claim = claims.maximum("The greatest gain", 9, ours, 2, runs=500, rivals=[rival])
    assert claims.judge([claim], comparable=True)[0]["verdict"] == verdict


def test_a_run_that_is_not_comparable_shows_no_number_of_the_paper():
    claim = claims.figure("The level", 0.364, Estimate(0.3, 0.2, 0.4, 20), 0.1)
    assert "0.364" in scorecard.table(claims.judge([claim], comparable=True))
    shown = scorecard.table(claims.judge([claim], comparable=False))
    assert "0.364" not in shown and "paper" not in shown
