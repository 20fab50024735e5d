"""95% intervals for a mean over instances. The instances are fixed; the runs on each are resampled."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import stats

RESAMPLES = 4000
# Resampling stands in for an exact computation, so its seed is a constant: the same data give the same interval.
_RESAMPLING_SEED = 0


def resampled_means(groups: Sequence[np.ndarray]) -> np.ndarray:
    """The bootstrap distribution of the mean of the groups' means.

    Drawing one run fewer than a group holds undoes the plain bootstrap's too small variance in small groups.
    """
    rng = np.random.default_rng(_RESAMPLING_SEED)
    return np.mean([rng.choice(group, (RESAMPLES, max(1, len(group) - 1))).mean(axis=1) for group in groups], axis=0)


def share_interval(groups: Sequence[np.ndarray]) -> tuple[float, float]:
    """The interval for a share of checks, given that share for each plan, in one group for each instance.

    Resampling sees no spread where all plans agree, and too little near 0 and 1. The interval is therefore never
    narrower than the exact binomial one: over the plans if they all agree, else over the sample size that the
    resampled variance implies (Korn and Graubard's effective sample size).
    """
    if min(map(len, groups)) < 2:
        return math.nan, math.nan
    share = float(np.mean([group.mean() for group in groups]))
    means = resampled_means(groups)
    variance = float(means.var())
    size = share * (1 - share) / variance if variance > 1e-15 else sum(map(len, groups))
    low = stats.beta.ppf(0.025, size * share, size * (1 - share) + 1) if share > 0 else 0.0
    high = stats.beta.ppf(0.975, size * share + 1, size * (1 - share)) if share < 1 else 1.0
    return float(min(low, np.quantile(means, 0.025))), float(max(high, np.quantile(means, 0.975)))
