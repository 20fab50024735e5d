"""Estimates with 95% intervals, from tidy runs: one row a run, with the columns `instance` and `run`.

The instances count as fixed, and each has the same weight. The mean of run r over all instances is one independent
observation, and SciPy's t tests turn these observations into an interval. A run without a feasible plan is left out,
and the later runs on its instance take its place.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from dynadapt.core.consistency import CONSISTENT
from dynadapt.core.intervals import share_interval
from dynadapt.core.protocols import TOLERANCE
from dynadapt.estimates import Estimate
from dynadapt.estimates import number as number  # saved notebooks of release 0.1 import it from here

MIN_RUNS = 10  # on each instance, for a verdict

Optima = Mapping[str, float | None]  # by instance


def mean(runs: pd.DataFrame, column: str) -> Estimate:
    """The mean of a column. If the column holds paired differences, its p-value tests them against zero."""
    table = _by_run(runs, column)
    sample = table.mean(axis=1).to_numpy()
    if len(sample) == 0:
        return Estimate(math.nan)
    value = float(sample.mean())
    if len(sample) < 2:
        return Estimate(value, runs=1)
    effect = float((1 + np.sign(table.to_numpy())).mean() / 2)  # the share above zero, where zero counts half
    if _constant(sample):
        return _without_spread(value, len(sample), effect)
    test = stats.ttest_1samp(sample, 0.0)
    return _tested(value, test, len(sample), effect)


def gain(before: pd.DataFrame, after: pd.DataFrame, column: str = "cost") -> Estimate:
    """Eq. 7.9 on the means of two independent sets of runs: by how many percent `after` is shorter."""
    longer, shorter = _both(before, after, column)
    scale = longer.mean().replace(0, 1)
    ratio = (shorter.mean() / scale).where(longer.mean() != 0, 1)
    # The delta method: two samples whose means differ by the gain, and whose spreads give the gain its variance.
    # To first order, the noise of the denominator enters the ratio of the means scaled by that ratio.
    baseline = 100 * (1 + ratio * (longer - longer.mean()) / scale)
    improved = 100 * (ratio + (shorter - shorter.mean()) / scale)
    return _welch(baseline, improved, _wins(longer, shorter))


def difference(higher: pd.DataFrame, lower: pd.DataFrame, column: str) -> Estimate:
    """The first mean minus the second, for two independent sets of runs."""
    a, b = _both(higher, lower, column)
    return _welch(a, b, _wins(a, b))


def share(checks: pd.DataFrame, column: str) -> Estimate:
    """The share of rows where `column` is true. The rows of one run are not independent, so a run counts once."""
    if checks.empty:
        return Estimate(math.nan)
    plans = checks.groupby(["instance", "run"])[column].mean()
    groups = [group.to_numpy(dtype=float) for _, group in plans.groupby(level=0)]
    low, high = share_interval(groups)
    return Estimate(float(np.mean([group.mean() for group in groups])), low, high, runs=min(map(len, groups)))


def held(checks: pd.DataFrame) -> pd.DataFrame:
    """The checks with a column `held`: 1 where no period saw a violation."""
    return checks.assign(held=(checks["period"] == CONSISTENT).astype(float))


def level(checks: pd.DataFrame) -> Estimate:
    """conH (eq. 5.7)."""
    return share(held(checks), "held")


def tabulate(runs: pd.DataFrame, by: str | list[str], **columns: Callable[[pd.DataFrame], Any]) -> pd.DataFrame:
    """One row for each group of runs, in their order, and one column for each function of a group."""
    keys = [by] if isinstance(by, str) else by
    rows = [[*key, *(make(group) for make in columns.values())] for key, group in runs.groupby(keys, sort=False)]
    return pd.DataFrame(rows, columns=[*keys, *columns])


def by_instance(runs: pd.DataFrame, **columns: Callable[[pd.DataFrame], Any]) -> pd.DataFrame:
    """`tabulate` with a row for each instance, and a last row for all together."""
    total = "all" if "all" not in set(runs["instance"]) else "all instances together"
    twice = pd.concat([runs.assign(row=runs["instance"]), runs.assign(row=total)], ignore_index=True)
    return tabulate(twice, "row", **columns).rename(columns={"row": "instance"})


def where(runs: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """The rows that have these values."""
    return runs[(runs[list(values)] == pd.Series(values, dtype=object)).all(axis=1)]


def stacked(parts: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """Several sets of runs as one, with their names in a new column."""
    named = [runs.assign(**{column: name}) for name, runs in parts.items()]
    return pd.concat([runs for runs in named if len(runs)] or named, ignore_index=True)


def alike(runs: pd.DataFrame, others: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """The runs on the instances of `others`, and with their values in any further columns."""
    keys = ["instance", *columns]
    return runs.merge(others[keys].drop_duplicates(), on=keys)


def percent_above(runs: pd.DataFrame, base: Optima, column: str = "cost") -> Estimate:
    """The mean excess over each instance's `base`, such as its optimum. Missing if no instance has one."""
    bases = runs["instance"].map(base).astype(float)
    excess = (100 * (runs[column] / bases - 1)).mask(_same(runs[column], bases), 0.0)
    with_a_base = runs.assign(excess=excess)[bases > 0]
    return mean(with_a_base, "excess")


def saving(runs: pd.DataFrame, before: str, after: str, base: str | None = None) -> Estimate:
    """By how much one column is below another of the same run, in percent of the mean of `base` (or of `before`)."""
    feasible = runs[base or before].replace(math.inf, math.nan)
    scale = feasible.groupby(runs["instance"]).transform("mean").replace(0, 1)
    saved = (runs[before] - runs[after]).mask(_same(runs[before], runs[after]), 0.0)
    return mean(runs.assign(saved=100 * saved / scale), "saved")


def under_way(adapted: pd.DataFrame) -> Estimate:
    """By how many percent the periods shorten the plan at departure, from the rows of `trials.adapted`."""
    return saving(adapted, "after_0", "cost")


def over_instances(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with each instance as one observation, for a deterministic method or a claim about other instances."""
    return runs.assign(run=runs["instance"], instance="")


def _by_run(runs: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row for each run and a column for each instance. Several rows of one run are averaged."""
    wide = runs.groupby(["run", "instance"])[column].mean().unstack().astype(float)
    feasible = {name: pd.Series(cells[np.isfinite(cells)].to_numpy()) for name, cells in wide.items()}
    return pd.DataFrame(feasible).dropna()  # every instance keeps as many runs as the one with the fewest


def _both(one: pd.DataFrame, other: pd.DataFrame, column: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`_by_run` of two sets of runs, on the instances that both have."""
    a = _by_run(one, column)
    b = _by_run(other, column)
    shared = a.columns.intersection(b.columns)
    return a[shared], b[shared]


def _wins(a: pd.DataFrame, b: pd.DataFrame) -> float:
    """Vargha and Delaney's A, averaged over the instances: the chance that a run of a is above a run of b."""
    if a.empty or b.empty:
        return math.nan
    beaten = []
    for name, ours in a.items():
        theirs = np.sort(b[name])
        rounding = TOLERANCE * ours.abs()
        without_ties = theirs.searchsorted(ours - rounding, "left")
        with_ties = theirs.searchsorted(ours + rounding, "right")
        beaten += [without_ties, with_ties]  # in the mean of the two, a tie counts half
    return float(np.mean(beaten) / len(b))


def _welch(a: pd.DataFrame, b: pd.DataFrame, effect: float) -> Estimate:
    """The mean of a minus the mean of b, with the interval and p-value of Welch's t test."""
    if a.empty or b.empty:
        return Estimate(math.nan)
    x = a.mean(axis=1).to_numpy()
    y = b.mean(axis=1).to_numpy()
    value = float(x.mean() - y.mean())
    runs = min(len(x), len(y))
    if runs < 2:
        return Estimate(value, runs=runs)
    if _constant(x) and _constant(y):
        value = 0.0 if _same(x.mean(), y.mean()) else value
        return _without_spread(value, runs, effect)
    if _constant(x) or _constant(y):  # Welch's test is then the one-sample test, which SciPy runs without a warning
        test = stats.ttest_1samp(x.mean() - y if _constant(x) else x - y.mean(), 0.0)
    else:
        test = stats.ttest_ind(x, y, equal_var=False)
    return _tested(value, test, runs, effect)


def _tested(value: float, test: Any, runs: int, effect: float) -> Estimate:
    low, high = test.confidence_interval()
    return Estimate(value, float(low), float(high), runs, float(test.pvalue), effect, float(test.df))


def _without_spread(value: float, runs: int, effect: float) -> Estimate:
    """If all runs are equal there can be no t test, so we use the sign test. A few equal runs give no interval."""
    end = value if runs >= MIN_RUNS else math.nan
    p = float(stats.binomtest(runs, runs).pvalue) if value else 1.0
    return Estimate(value, end, end, runs, p, effect)


def _constant(sample: np.ndarray) -> bool:
    return bool(np.ptp(sample) <= TOLERANCE * np.abs(sample).max())


def _same(one: Any, other: Any) -> Any:
    """Equal apart from rounding, as when one tour is summed in two orders. A test must not find that significant."""
    return abs(one - other) < TOLERANCE * abs(other)
