"""Tables that compare plain and adapted plans under each challenger, beside what the normal model predicts."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dynadapt.study import normal_model, violations
from dynadapt.study.statistics import difference, level, where

# The three challengers, as they are named in the column `challenger` of the checks.
ONE_RUN = "one run"
BEST_OF_N = "best of N"
ADAPTATION = "adaptation"

# Four ways to compare. Each names the challenger of the plain plans, and then that of the adapted plans.
COMPARISONS = {
    "one run": (ONE_RUN, ONE_RUN),
    "best of N": (BEST_OF_N, BEST_OF_N),
    "the method itself": (ONE_RUN, ADAPTATION),
    "one run, then best of N": (ONE_RUN, BEST_OF_N),
}


def rises(plain_checks: pd.DataFrame, adapted_checks: pd.DataFrame) -> pd.DataFrame:
    """For each comparison: conH of the plain plans, conH of the adapted plans, and the difference."""
    rows = []
    for name, (plain_challenger, adapted_challenger) in COMPARISONS.items():
        plain = where(plain_checks, challenger=plain_challenger)
        adapted = where(adapted_checks, challenger=adapted_challenger)
        rows.append([name, level(plain), level(adapted), violations.rise(plain, adapted)])
    return pd.DataFrame(rows, columns=["challenger", "plain", "adapted", "rise"])


def modelled_levels(T: int, N: int, seed: int) -> pd.DataFrame:
    """The two levels of each comparison, as the normal model predicts them for any memoryless heuristic."""
    runs_by_period = {ONE_RUN: [1], BEST_OF_N: [N], ADAPTATION: [N] * T}
    rows = []
    for name, (plain_challenger, adapted_challenger) in COMPARISONS.items():
        plain = normal_model.survival(runs_by_period[ONE_RUN], runs_by_period[plain_challenger], T, seed)
        adapted = normal_model.survival(runs_by_period[ADAPTATION], runs_by_period[adapted_challenger], T, seed)
        rows.append([name, plain[-1], adapted[-1]])
    return pd.DataFrame(rows, columns=["challenger", "model_plain", "model_adapted"])


def largest_miss(table: pd.DataFrame) -> float:
    """The greatest distance between a level of `rises` and the model's, in a table that has the columns of both."""
    misses = [table[plans].map(float) - table[f"model_{plans}"] for plans in ("plain", "adapted")]
    return float(pd.concat(misses).abs().max())


def gains_in_deviations(
    single_runs: pd.DataFrame,
    methods: Mapping[str, pd.DataFrame],
    runs_by_period: Mapping[str, Sequence[int]],
    T: int,
    seed: int,
) -> pd.DataFrame:
    """How much shorter each method's routes are than single runs, measured and by the model.

    The unit is the standard deviation of the single runs on each instance, which the intervals treat as known.
    `runs_by_period` describes each of the `methods` to the model: see `normal_model`.
    """
    lengths = single_runs.groupby(["instance", "run"])["cost"].first()
    deviations = lengths.groupby("instance").std()

    def scaled(runs: pd.DataFrame) -> pd.DataFrame:
        return runs.assign(cost=runs["cost"] / runs["instance"].map(deviations[deviations > 0]))

    rows = []
    for name, runs in methods.items():
        measured = difference(scaled(single_runs), scaled(runs), "cost")
        rows.append([name, measured, normal_model.gain(runs_by_period[name], T, seed)])
    return pd.DataFrame(rows, columns=["method", "measured", "model"])
