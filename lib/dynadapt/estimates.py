"""An estimate with its confidence interval, and how numbers are written in tables and text."""

import math
from dataclasses import dataclass


def number(value: float, like: float | None = None) -> str:
    """The value with about four significant digits, or with as many decimals as `like` would be given."""
    if math.isnan(value):
        return "–"
    size = abs(value if like is None else like)
    if 0 < size < 0.001 and like is None:
        return f"{value:.1e}"
    decimals = 0 if size >= 1000 else 1 if size >= 100 else 2 if size >= 1 else 3
    return f"{value:z,.{decimals}f}"


@dataclass(frozen=True)
class Estimate:
    """A measured value and the ends of its confidence interval, which are NaN if there is none."""

    value: float
    low: float = math.nan
    high: float = math.nan
    runs: int = 0  # independent runs on each instance
    p: float = math.nan  # of a difference: the two-sided p-value for the hypothesis that it is 0
    effect: float = math.nan  # of a difference: the share of runs in which it has its direction, with ties as halves
    df: float = math.nan  # of a difference: the degrees of freedom of its t test

    def __float__(self) -> float:
        return float(self.value)

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, -self.high, -self.low, self.runs, self.p, 1 - self.effect, self.df)

    def __format__(self, unit: str) -> str:
        """f"{estimate:%}" puts the unit after the value."""
        if math.isnan(self.value):
            return "–"
        if math.isnan(self.low):
            return number(self.value) + unit
        like = max(abs(self.low), abs(self.high))
        return f"{number(self.value, like)}{unit} ({number(self.low, like)} to {number(self.high, like)})"

    def __str__(self) -> str:
        return format(self, "")
