"""The comparison of plain and adapted plans under each challenger."""

import math

import pandas as pd
import pytest

from dynadapt.study.extensions import challengers


def checks_with_levels(levels):
    """Ten checks against each challenger, of which this share passes."""
    return pd.DataFrame(
        {"challenger": name, "instance": "a", "run": run, "period": int(run >= 10 * level)}
        for name, level in levels.items()
        for run in range(10)
    )


def test_each_comparison_takes_the_challengers_that_its_name_says():
    plain = checks_with_levels({"one run": 0.3, "best of N": 0.1})
    adapted = checks_with_levels({"one run": 0.9, "best of N": 0.5, "adaptation": 0.2})
    table = challengers.rises(plain, adapted).set_index("challenger")
    wanted = {"one run": 0.6, "best of N": 0.4, "the method itself": -0.1, "one run, then best of N": 0.2}
    assert table["rise"].map(float).to_dict() == pytest.approx(wanted)


def test_with_two_periods_the_model_gives_what_symmetry_says():
    table = challengers.modelled_levels(T=2, N=3, seed=1).set_index("challenger")
    assert table["model_plain"].tolist() == pytest.approx([1 / 2, 1 / 4, 1 / 2, 1 / 2], abs=0.01)
    # An adapted plan is at least the best of four runs, and selection at departure makes it better still.
    assert table.loc["one run", "model_adapted"] > 4 / 5
    assert 4 / 7 < table.loc["best of N", "model_adapted"] < table.loc["one run", "model_adapted"]


def test_the_largest_miss_looks_at_plain_and_adapted_plans():
    table = pd.DataFrame({"plain": [0.2, 0.5], "model_plain": 0.3, "adapted": [0.9, 0.1], "model_adapted": [0.9, 0.4]})
    assert challengers.largest_miss(table) == pytest.approx(0.3)
    assert challengers.largest_miss(table.assign(model_adapted=table["adapted"])) == pytest.approx(0.2)


def test_a_gain_is_measured_in_each_instances_own_deviation_and_counts_a_plan_once():
    single = pd.DataFrame({"instance": list("aaabbb"), "run": [0, 1, 2] * 2, "cost": [9, 10, 11, 80, 100, 120]})
    shorter = single.assign(cost=single["cost"] - [1, 1, 1, 60, 60, 60])
    checked_twice = pd.concat([single, single])
    (row,) = challengers.gains_in_deviations(checked_twice, {"two": shorter}, {"two": [2]}, T=5, seed=1).itertuples()
    assert row.measured.value == pytest.approx((1 + 3) / 2)
    assert row.model == pytest.approx(1 / math.sqrt(math.pi), abs=0.02)
