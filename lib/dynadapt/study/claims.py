"""The rows of the scorecard, and the rules by which the data give each its verdict."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from scipy import stats

from dynadapt.estimates import Estimate
from dynadapt.study.statistics import MIN_RUNS

ALPHA = 0.05
# Each notebook with claims gets an equal part of ALPHA. A verdict then does not depend on which others were run.
NOTEBOOKS_WITH_CLAIMS = 15
OURS = "not tried"  # in place of what the paper says, for a test of our own
NOT_COMPARED = "not compared"  # in place of what the paper says, in a run with other parameters than the paper's
WORTHWHILE = 0.5  # percent: the least by which the periods must shorten a route to count

RULES = f"""\
Each claim is judged by one of the five rules below. Intervals are 95% unless the row says otherwise. A claim needs at
least {MIN_RUNS} independent runs with a feasible plan on each instance. With fewer, its verdict is *too few runs*.

- **figure**: we compare our estimate with a number in the paper, allowing a margin that we chose. The number
  *replicates* if our whole interval lies within the margin, and *does not replicate* if all of it lies outside.
  Otherwise the verdict says whether our estimate is within or outside the margin, and that this is *not certain*. The
  number is *not identified* if the paper does not determine it: another setting fits the paper as well as ours does,
  and its interval does not overlap ours. In a run with other parameters than the paper's, it is *not comparable*.
- **maximum**: the same for the greatest value among many runs. Such a value has no interval, so the verdict is never
  certain. It is *not identified* if two readings of the paper give values that one margin cannot both contain.
- **effect**: a difference that is above zero if the claim is true. We use a two-sided t test (Welch's for independent
  runs). The claim *holds* or is *reversed* if the corrected p is below {ALPHA}. Otherwise there is *no clear
  difference*. We correct for multiple tests by Holm's method within a notebook, and by Bonferroni's over the
  {NOTEBOOKS_WITH_CLAIMS} notebooks with claims. A verdict from seeded runs must not depend on the clock, so its
  correction takes p as 1 for the tests by the clock, which can only make it stricter. The interval is widened by the
  same correction, so it leaves out zero exactly when the verdict is clear. The effect size A is the probability that a
  single run goes the claim's way, with ties counting half. A = 0.5 means no effect.
- **bound**: the claim *holds* if our whole interval is on the claimed side of the bound, and *does not hold* if all of
  it is on the other side. Otherwise it is *inconclusive*. Planning again on the way can never lengthen a route, so we
  count it as useful only if it shortens the route by at least {WORTHWHILE}%.
- **always**: the claim *holds* if no check gave a counterexample.
"""


@dataclass(frozen=True)
class Claim:
    """A statement and its evidence. Make one with `figure`, `maximum`, `effect`, `bound`, `periods_add` or `always`."""

    rule: str
    text: str
    paper: str  # what the paper says, or OURS
    ours: Estimate
    unit: str = ""
    least: float = -math.inf  # the claim is that the true value lies between `least` and `most`
    most: float = math.inf
    rivals: Sequence[Estimate] = ()
    clocked: bool = False
    name: str = ""  # by which a written conclusion says that it rests on the verdict


def figure(
    text: str, paper: float, ours: Estimate, margin: float, unit: str = "", rivals: Sequence[Estimate] = ()
) -> Claim:
    """That a number in the paper replicates. `rivals` are our estimates under other settings that fit the paper."""
    printed = f"{paper:g}{unit} (margin ±{margin:g})"
    return Claim("figure", text, printed, ours, unit, paper - margin, paper + margin, rivals)


def maximum(
    text: str, paper: float, ours: float, margin: float, unit: str = "", *, runs: int, rivals: Sequence[float] = ()
) -> Claim:
    """As `figure`, for the greatest value among so many `runs` on each instance."""
    claim = figure(text, paper, Estimate(ours, runs=runs), margin, unit, [Estimate(rival) for rival in rivals])
    return replace(claim, rule="maximum")


def effect(text: str, paper: str, ours: Estimate, unit: str = "") -> Claim:
    """That `ours` is above 0. It comes from `gain`, from `difference`, or from `mean` of paired differences."""
    return Claim("effect", text, paper, ours, unit)


def bound(
    text: str, paper: str, ours: Estimate, *, least: float = -math.inf, most: float = math.inf, unit: str = ""
) -> Claim:
    """That `ours` lies between `least` and `most`."""
    return Claim("bound", text, paper, ours, unit, least, most)


def periods_add(subject: str, paper: str, under_way: Estimate) -> Claim:
    """That planning again on the way is worthwhile. `under_way` is the percentage gained after departure."""
    text = f"{subject}: the periods shorten the plan at departure by at least {WORTHWHILE}%"
    return bound(text, paper, under_way, least=WORTHWHILE, unit="%")


def by_the_clock(claim: Claim) -> Claim:
    """A claim whose runs stop by the clock, and so do not repeat exactly."""
    return replace(claim, text=f"{claim.text} (by the clock)", clocked=True)


def always(text: str, paper: str, ours: Estimate) -> Claim:
    """That there is no counterexample. `ours` is the share of checks that agree with the claim."""
    return Claim("always", text, paper, ours)


def judge(claims: Sequence[Claim], comparable: bool) -> list[dict[str, Any]]:
    """The scorecard's rows for all the claims of one notebook."""
    p_values = [claim.ours.p if claim.rule == "effect" else math.nan for claim in claims]
    # A row that a seed repeats must not depend on the clock, so it assumes the worst of the tests that do.
    seeded = [1.0 if claim.clocked and not math.isnan(p) else p for claim, p in zip(claims, p_values, strict=True)]
    rows = []
    for place, claim in enumerate(claims):
        family = p_values if claim.clocked else seeded
        p = min(holm(family)[place] * NOTEBOOKS_WITH_CLAIMS, 1.0)
        ours = claim.ours
        alpha = ALPHA
        if not math.isnan(p) and ours.runs >= MIN_RUNS:
            alpha /= NOTEBOOKS_WITH_CLAIMS * _holms_factor(family, place)
            ours = _widened(ours, alpha, is_clear=p < ALPHA)
        rows.append(
            {
                "claim": claim.text,
                "paper": claim.paper if comparable or claim.paper == OURS else NOT_COMPARED,
                "ours": ours.value,
                "ours_low": ours.low,
                "ours_high": ours.high,
                "unit": claim.unit,
                "verdict": _verdict(claim, p, comparable),
                "rule": claim.rule,
                "runs": ours.runs,
                "p_corrected": p if ours.runs >= MIN_RUNS else math.nan,
                "confidence": 1 - alpha,
                "name": claim.name,
                "effect_size": ours.effect if claim.rule == "effect" else math.nan,
                **({"clocked": True} if claim.clocked else {}),
            }
        )
    return rows


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction. NaN marks a place without a test."""
    tested = sorted((p, place) for place, p in enumerate(p_values) if not math.isnan(p))
    corrected = [math.nan] * len(p_values)
    highest = 0.0
    for rank, (p, place) in enumerate(tested):
        highest = max(highest, min(1.0, p * (len(tested) - rank)))
        corrected[place] = highest
    return corrected


def _holms_factor(p_values: Sequence[float], place: int) -> float:
    """Holm multiplies a p-value by the number of tests that are left, or by more to keep the p-values in order."""
    p = p_values[place]
    tests_left = sum(other >= p for other in p_values)
    return max(tests_left, holm(p_values)[place] / p if p else 1)


def _widened(ours: Estimate, alpha: float, is_clear: bool) -> Estimate:
    """The t interval at the corrected level. Runs without any spread have none that could agree with their test."""
    df = ours.runs - 1 if math.isnan(ours.df) else ours.df
    half = float((ours.high - ours.low) / 2 * stats.t.isf(alpha / 2, df) / stats.t.isf(ALPHA / 2, df))
    if (abs(ours.value) > half) != is_clear:
        half = math.nan
    return replace(ours, low=ours.value - half, high=ours.value + half)


def _verdict(claim: Claim, p: float, comparable: bool) -> str:
    ours = claim.ours
    is_about_a_printed_number = claim.rule in ("figure", "maximum")
    if claim.rule == "always" and ours.value < 1:
        return "does not hold"  # one counterexample is enough
    if math.isnan(ours.value):
        return "not comparable" if is_about_a_printed_number and not comparable else "no data"
    if ours.runs < MIN_RUNS:
        return "too few runs"
    if claim.rule == "always":
        return "holds"
    if claim.rule == "effect":
        if p < ALPHA:
            return "holds" if ours.value > 0 else "reversed"
        return "no clear difference"
    if is_about_a_printed_number:
        return _verdict_on_a_printed_number(claim) if comparable else "not comparable"
    if _is_inside(claim):
        return "holds"
    return "does not hold" if _is_outside(claim) else "inconclusive"


def _verdict_on_a_printed_number(claim: Claim) -> str:
    ours = claim.ours
    if claim.rule == "maximum":
        rivals_differ = any(abs(rival.value - ours.value) > claim.most - claim.least for rival in claim.rivals)
    else:
        rivals_differ = any(rival.high < ours.low or ours.high < rival.low for rival in claim.rivals)
    if rivals_differ:
        return "not identified"
    if _is_inside(claim):
        return "replicates"
    if _is_outside(claim):
        return "does not replicate"
    side = "within" if claim.least <= ours.value <= claim.most else "outside"
    return f"{side} the margin, not certain"


def _is_inside(claim: Claim) -> bool:
    return claim.least <= claim.ours.low and claim.ours.high <= claim.most


def _is_outside(claim: Claim) -> bool:
    return claim.ours.high < claim.least or claim.most < claim.ours.low
