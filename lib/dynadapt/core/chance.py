"""The chance level of conH: what a memoryless heuristic scores, however good its tours are.

A heuristic is memoryless if the rest of its plan is no better and no worse than a fresh run on the remainder. The model
takes the lengths of the periods to be independent and normal, with equal variance. With `left` periods to go, the rest
of the plan then differs from its mean length by a random walk of `left` steps, and so does the challenger's solution,
independently. Notebook 19_chance says when this model fits, and proves bounds that need no model.
"""

import math

import numpy as np
from scipy.special import ndtr

from dynadapt.errors import require_count

MAX_PERIODS = 100_000
# The grid, in standard deviations. Sums over such a grid give integrals of normal curves to about ten digits.
_SPACING = 0.5
_REACH = 8


def chance_curve(T: int) -> np.ndarray:
    """The share of checks that chance leaves without a violation after period t, for t = 0 to T - 1 (eq. 7.8)."""
    require_count("T", T, most=MAX_PERIODS)
    excess = _grid(_REACH * math.sqrt(T))  # how much longer the plan's remainder is than an average one
    one_period = _normal_weights(_grid(_REACH), variance=1)
    survived = np.ones_like(excess)  # the chance of having come so far, given the excess now
    curve = [1.0]
    for left in range(T - 1, 0, -1):
        survived *= ndtr(-excess / math.sqrt(left))  # the challenger is longer still
        curve.append(float(_normal_weights(excess, variance=left) @ survived))
        survived = np.convolve(survived, one_period, mode="same")
    return np.array(curve)


def chance_level(T: int) -> float:
    """Compute the conH that a heuristic gets by luck alone, as a scale for a measured level.

    This is the level of a heuristic whose plan is no better on a remainder than a fresh run, if it is its own
    challenger and there are no ties. It comes from a model with normally distributed lengths, and is not in the paper.

    Parameters
    ----------
    T : int
        The number of periods.

    Returns
    -------
    float
        The level, from 0 to 1. It falls as T grows, because each period is another chance to be beaten.

    Raises
    ------
    InputError
        If ``T`` is not a whole number from 1 to 100,000.

    Examples
    --------
    >>> import dynadapt as da
    >>> round(da.chance_level(2), 3), round(da.chance_level(5), 3)
    (0.5, 0.154)
    """
    return float(chance_curve(T)[-1])


def _grid(reach: float) -> np.ndarray:
    points = math.ceil(reach / _SPACING)
    return _SPACING * np.arange(-points, points + 1)


def _normal_weights(grid: np.ndarray, variance: int) -> np.ndarray:
    density = np.exp(-(grid**2) / (2 * variance))
    return density / density.sum()
