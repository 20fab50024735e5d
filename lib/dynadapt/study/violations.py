"""Tables and curves of §7.1, from the rows of consistency checks.

Each row of `checks` is one check, as `Experiment.checks` returns them. Its `period` is the period of the first
violation, or `CONSISTENT` if the check passed.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd
from scipy.stats import binomtest

from dynadapt.core.consistency import CONSISTENT
from dynadapt.errors import InputError
from dynadapt.estimates import Estimate
from dynadapt.study import paper
from dynadapt.study.statistics import by_instance, difference, held, level, mean, share, tabulate, where

PAPERS_TABLES = {"GA": "7.1", "adapted GA": "7.2"}


def counts(checks: pd.DataFrame, T: int, printed: pd.DataFrame) -> pd.DataFrame:
    """Table 7.1 or 7.2: the checks that fail in each period, and conH, beside the paper's `printed` table."""
    if checks.empty:
        raise InputError("no plan could be checked, because every plan uses a leg that cannot be driven")
    table = by_instance(checks, **_tallies(T))
    total = printed.sum().to_frame("all").T
    printed = pd.concat([printed, total])
    by_period = printed.filter(like="t=").astype(str).agg(", ".join, axis=1)
    table["paper_level"] = table["instance"].map(printed["consistent"] / printed["checks"])
    table["paper_violations"] = table["instance"].map(by_period)
    return table


def counts_by(checks: pd.DataFrame, T: int, by: list[str]) -> pd.DataFrame:
    """The columns of Table 7.1 over all instances together, with a row for each group of checks."""
    return tabulate(checks, by, **_tallies(T))


def apart_from_the_paper(table: pd.DataFrame) -> list[str]:
    """The instances in a table from `counts` on which the paper's level lies outside our interval."""
    instances = table[:-1]  # the last row is their total
    return [row.instance for row in instances.itertuples() if not row.level.low <= row.paper_level <= row.level.high]


def survivors(checks: Mapping[str, pd.DataFrame], T: int, with_paper: bool) -> pd.DataFrame:
    """Eq. 7.8: for each method, how many checks have found no violation after period t, for t = 0 to T - 1."""
    rows: list[tuple[str, str, int, Estimate | int]] = []
    for method, own in checks.items():
        total = len(own)
        rows.append((method, "ours", 0, total))
        for t in range(1, T):
            has_failed = own["period"].between(1, t)
            alive = share(own.assign(alive=~has_failed), "alive")
            count = replace(alive, value=total * alive.value, low=total * alive.low, high=total * alive.high)
            rows.append((method, "ours", t, count))
        if with_paper:
            printed = paper.survivors(PAPERS_TABLES[method])
            rows += [(method, "the paper's", t, count) for t, count in enumerate(printed)]
    return pd.DataFrame(rows, columns=["method", "source", "period", "checks"])


def rise(before: pd.DataFrame, after: pd.DataFrame) -> Estimate:
    """The level of the checks `after`, minus that of those `before`."""
    return difference(held(after), held(before), "held")


def regret_by_period(regrets: pd.DataFrame) -> pd.DataFrame:
    """From the rows of `trials.regrets`: how often a plan is beaten, and by how much."""
    return tabulate(
        regrets,
        ["contest", "period"],
        share_beaten=lambda rows: share(rows, "beaten"),
        mean_regret_percent=lambda rows: mean(rows, "regret_percent"),
        median_when_beaten_percent=lambda rows: where(rows, beaten=1)["regret_percent"].median(),
        greatest_percent=lambda rows: rows["regret_percent"].max(),
    )


def papers_first_period(bound: float, M: int) -> tuple[float, float]:
    """The share of checks that fail in period 1 of Table 7.2, and the probability of so many if `bound` held.

    The test is cautious. It counts the M checks of a plan as one, since only the plans are independent.
    """
    printed = paper.table("7.2").sum()
    test = binomtest(printed["t=1"] // M, printed["checks"] // M, bound, alternative="greater")
    return printed["t=1"] / printed["checks"], test.pvalue


def interval_widths(checks: pd.DataFrame, plans: int, M_values: Sequence[int]) -> pd.DataFrame:
    """The mean width of conH's interval, in experiments of so many plans that use only the first M checks of each."""
    widths = []
    for M in sorted(M_values):
        first_checks = checks[checks["check"] < M]
        for experiment, rows in first_checks.groupby(first_checks["run"] // plans):
            found = level(rows)
            widths.append({"M": M, "instance": "", "run": experiment, "width": found.high - found.low})
    return tabulate(pd.DataFrame(widths), "M", width=lambda rows: mean(rows, "width"))


def _tallies(T: int) -> dict[str, Callable[[pd.DataFrame], Estimate | int]]:
    """The columns of Table 7.1, each as a function of a group of checks."""
    failures = {f"t={t}": partial(_ending_in, t) for t in range(1, T)}
    return {"checks": len, **failures, "consistent": partial(_ending_in, CONSISTENT), "level": level}


def _ending_in(period: int, checks: pd.DataFrame) -> int:
    return int((checks["period"] == period).sum())
