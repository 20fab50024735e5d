"""The tables that set readings of the scheme beside the paper's Tables 7.2 and 7.3."""

import math

import pandas as pd
import pytest

from dynadapt.study.extensions import reading_fits


def checks(level, plans=100, **columns):
    """One check of each plan. This share passes, and the others fail in period 1."""
    return pd.DataFrame({"run": run, "period": int(run >= round(plans * level)), **columns} for run in range(plans))


def test_a_reading_has_its_gain_its_level_and_its_early_failures():
    plain = pd.DataFrame({"instance": "a", "run": [0, 1], "cost": [190, 210]})
    rows = pd.DataFrame({"heuristic": "x", "instance": "a", "run": range(4), "cost": 180, "period": [0, 1, 3, 0]})
    found = reading_fits.compared(plain, rows).set_index("reading").loc["x"]
    assert found.map(float).tolist() == pytest.approx([10, 0.5, 0.25])


@pytest.mark.parametrize(("target", "factor"), [(0.4, 1), (0.6, math.sqrt(0.25)), (0.25, 2), (0.95, 0.25), (0, 4)])
def test_a_factor_is_interpolated_on_a_log_scale_and_stays_among_those_tried(target, factor):
    levels = {4.0: 0.1, 0.25: 0.8, 1.0: 0.4}
    search = pd.concat([checks(level, instance="a", challenger=tried) for tried, level in levels.items()])
    assert reading_fits.fitted_factors(search, pd.Series({"a": target})) == pytest.approx({"a": factor})


def test_the_errors_of_the_predictions_are_those_worked_out_from_the_papers_tables():
    # Table 7.1 has 0.08 and 0.57 for these two, and Table 7.2 has 0.30 and 0.82.
    fitted = pd.concat([checks(0.33, instance="eil51"), checks(0.78, instance="st70")])
    not_fitted = pd.concat([checks(0.30, instance="eil51"), checks(0.82, instance="st70")])
    assert reading_fits.errors(reading_fits.rivals(fitted, not_fitted)).to_dict() == pytest.approx(
        {
            reading_fits.FITTED: math.sqrt((0.03**2 + 0.04**2) / 2),
            reading_fits.SHIFTED: 0.015,
            reading_fits.NOT_FITTED: 0,
            reading_fits.CONSTANT: 0.26,
        }
    )


def test_the_sampling_error_counts_plans_and_not_checks():
    once = checks(0.5, instance="a")
    assert reading_fits.sampling_error(pd.concat([once] * 5), plans=25) == pytest.approx(0.1, rel=0.01)
