"""The normal model of `chance_level`, extended by simulation to restarts and adaptation. Nothing in it is fitted.

A run is a list of period lengths, which are independent and standard normal. A method is given by the number of runs
that it makes at departure and after each period: `[1]` is one run, `[N]` the best of N, and `[N] * T` adaptation.
"""

import math
from collections.abc import Sequence

import numpy as np

from dynadapt.core.streams import stream

SAMPLES = 40_000  # the standard error of a simulated level is then below 0.003


def simulated_plans(method: Sequence[int], T: int, rng: np.random.Generator) -> np.ndarray:
    """Many plans of one method: a row for each plan, with the lengths of its T periods."""
    plans = np.full((SAMPLES, T), np.inf)
    for driven, runs in enumerate(method):
        for _ in range(runs):
            offers = rng.standard_normal((SAMPLES, T - driven))
            is_shorter = offers.sum(axis=1) < plans[:, driven:].sum(axis=1)
            plans[is_shorter, driven:] = offers[is_shorter]
    return plans


def survival(maker: Sequence[int], challenger: Sequence[int], T: int, seed: int) -> np.ndarray:
    """The share of checks without a violation after period t, for t = 0 to T - 1. The last share is conH."""
    rng = stream(seed, "normal model")
    plans = simulated_plans(maker, T, rng)
    whole_routes = simulated_plans(challenger, T, rng).sum(axis=1)
    unbeaten = np.ones(SAMPLES, dtype=bool)
    shares = [1.0]
    for driven in range(1, T):
        # A challenger treats the remainder as a whole problem. Only the variance is smaller.
        offers = math.sqrt(1 - driven / T) * rng.permutation(whole_routes)
        unbeaten &= plans[:, driven:].sum(axis=1) <= offers
        shares.append(float(unbeaten.mean()))
    return np.array(shares)


def gain(method: Sequence[int], T: int, seed: int) -> float:
    """How much shorter the method's routes are than those of one run, in standard deviations of one run."""
    routes = simulated_plans(method, T, stream(seed, "normal model")).sum(axis=1)
    return float(-routes.mean() / math.sqrt(T))
