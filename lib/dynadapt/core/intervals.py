"""The 95% interval of a share of checks, such as conH. The checks of one plan are not independent, but plans are."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq

_STEP = 0.01
_FREQUENCIES = np.exp(np.arange(-25, 25, _STEP))


def share_interval(groups: Sequence[np.ndarray]) -> tuple[float, float]:
    """The interval of the mean share. Each group holds the shares of one instance's plans, and groups weigh equally.

    This is Gaffke's interval for the mean of a bounded variable. Weigh the plans at random, as the Bayesian bootstrap
    does, along with one imagined plan that fails every check (for the lower end) or none (for the upper). That plan
    stands for what a small or skewed sample has not shown. Each end rises and falls with every single check, and for
    M = 1 the interval is Clopper and Pearson's.
    """
    fewest_plans = min(map(len, groups))
    if fewest_plans < 2:
        return math.nan, math.nan
    shares = np.concatenate(groups)
    weights = np.concatenate([np.full(len(group), fewest_plans / len(group)) for group in groups])
    return _lower_end(shares, weights), 1 - _lower_end(1 - shares, weights)


def _lower_end(shares: np.ndarray, weights: np.ndarray) -> float:
    if shares.max() <= 0:
        return 0.0
    plans = np.column_stack([np.append(shares, 0.0), np.append(weights, 1.0)])
    kinds, counts = np.unique(plans, axis=0, return_counts=True)

    def chance_of_at_most(mean: float) -> float:
        """The chance that the randomly weighted mean is at most `mean`.

        It is the chance that a weighted sum of exponential variables is negative, which Imhof's integral gives without
        sampling.
        """
        terms = np.outer(_FREQUENCIES, kinds[:, 1] * (kinds[:, 0] - mean))
        waves = np.sin(np.arctan(terms) @ counts) * np.exp(-np.log1p(terms**2) @ counts / 2)
        return float(0.5 - _STEP * waves.sum() / math.pi)

    return float(brentq(lambda mean: chance_of_at_most(mean) - 0.025, 0.0, shares.max(), xtol=1e-9))
