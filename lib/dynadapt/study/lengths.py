"""Tables of §7.2 and §7.3, from runs of a plain heuristic and of its adaptation.

`plain` holds rows of `trials.plain`, and `adapted` rows of `trials.adapted`, in which `after_0` is the length of the
plan at departure. The columns about the plain heuristic are named after the GA: see `headed`.
"""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from dynadapt.core.protocols import Problem
from dynadapt.estimates import Estimate
from dynadapt.study import paper
from dynadapt.study.best_known import best_known
from dynadapt.study.statistics import Optima, alike, by_instance, gain, mean, percent_above, saving, tabulate


def table_7_3(plain: pd.DataFrame, adapted: pd.DataFrame) -> pd.DataFrame:
    """The mean lengths, and the *effective run*: the adaptation that shortened its plan at departure most."""
    ours = tabulate(
        adapted,
        "instance",
        ga_mean=lambda rows: mean(alike(plain, rows), "cost"),
        adapted_mean=lambda rows: mean(rows, "cost"),
        effective_ga=lambda rows: _effective(rows, "after_0")["after_0"],
        effective_adapted=lambda rows: _effective(rows, "after_0")["cost"],
    )
    return _beside(ours, paper.table("7.3"))


def table_7_4(clocked: pd.DataFrame, adapted: pd.DataFrame, clock: str = "seconds") -> pd.DataFrame:
    """The mean lengths at equal time. `clock` is the column of both sets of runs that holds their durations."""
    ours = tabulate(
        adapted,
        "instance",
        ga_mean=lambda rows: mean(alike(clocked, rows), "cost"),
        adapted_mean=lambda rows: mean(rows, "cost"),
        t_dyn=lambda rows: mean(rows, clock),
        ga_seconds=lambda rows: mean(alike(clocked, rows), clock),
    )
    return _beside(ours, paper.table("7.4"))


def headed(table: pd.DataFrame, *, is_the_ga: bool) -> pd.DataFrame:
    """The table with "plain" in place of "ga" in the names of its columns, unless it is about the paper's GA."""
    if is_the_ga:
        return table
    return table.rename(columns=lambda name: "_".join("plain" if word == "ga" else word for word in name.split("_")))


def gaps_in_words(
    problems: Mapping[str, Problem], routes: Mapping[str, pd.DataFrame], others: Sequence[pd.DataFrame] = ()
) -> str:
    """A sentence with the gap of each named set of runs. The `others` may only lower the best known length."""
    best = best_known(problems, *routes.values(), *others)
    gaps = [f"{percent_above(runs, best.lengths):%} for {name}" for name, runs in routes.items()]
    return f"The mean gap to {best.name} is {', and '.join(gaps)}."


def gains_over(usual: pd.DataFrame, contenders: pd.DataFrame) -> pd.DataFrame:
    """Eq. 7.9 against the `usual` runs, for each instance and each `method` of the contenders."""
    return tabulate(contenders, ["instance", "method"], gain_percent=lambda rows: gain(alike(usual, rows), rows))


def share_of_time_used(clocked: pd.DataFrame, t_dyn: pd.Series, clock: str = "seconds") -> float:
    """How much of the allowed time `t_dyn` the runs took, in percent, as the mean over the instances."""
    used = clocked.groupby("instance")[clock].mean()
    return float(100 * (used / t_dyn).mean())


def before_and_after_departure(adapted: pd.DataFrame) -> pd.DataFrame:
    """The gain over the mean of the runs at departure, split into the best of those runs and the periods."""
    return by_instance(
        adapted,
        before_departure_percent=lambda rows: saving(rows, "mean_run", "after_0"),
        in_the_periods_percent=lambda rows: saving(rows, "after_0", "cost", base="mean_run"),
        in_all_percent=lambda rows: saving(rows, "mean_run", "cost"),
    )


def longer_than(strong: pd.DataFrame, plain: pd.DataFrame, adapted: pd.DataFrame) -> pd.DataFrame:
    """By how many percent the plain and the adapted routes are longer than those of a `strong` heuristic."""
    return by_instance(
        adapted,
        plain_longer_by_percent=lambda rows: -gain(alike(strong, rows), alike(plain, rows)),
        adapted_longer_by_percent=lambda rows: -gain(alike(strong, rows), rows),
    )


def papers_gains(number: str) -> pd.Series:
    """Eq. 7.9 on each instance's means in Table 7.3 or 7.4."""
    printed = paper.table(number)
    return 100 * (1 - printed["adapted_mean"] / printed["ga_mean"])


def gains_and_gaps(plain: pd.DataFrame, adapted: pd.DataFrame, optima: Optima) -> pd.DataFrame:
    """The gain of eq. 7.9, and how far both methods are above `optima` and above the paper's means."""
    printed = paper.table("7.3")
    return by_instance(
        adapted,
        gain_percent=lambda rows: gain(alike(plain, rows), rows),
        paper_gain_percent=lambda rows: papers_gains("7.3").reindex(rows["instance"].unique()).mean(),
        ga_gap_percent=lambda rows: percent_above(alike(plain, rows), optima),
        adapted_gap_percent=lambda rows: percent_above(rows, optima),
        paper_mean_exceeded_by_ga_percent=lambda rows: percent_above(alike(plain, rows), printed["ga_mean"]),
        paper_mean_exceeded_by_adapted_percent=lambda rows: percent_above(rows, printed["adapted_mean"]),
    )


def above_the_papers_adapted(adapted: pd.DataFrame) -> Estimate:
    """By how many percent our adapted routes are longer than the means in the paper's Table 7.3."""
    return percent_above(adapted, paper.table("7.3")["adapted_mean"])


def least_gain(plain: pd.DataFrame, adapted: pd.DataFrame) -> Estimate:
    """The gain on the instance where it is smallest."""
    gains = [gain(alike(plain, rows), rows) for _, rows in adapted.groupby("instance")]
    return min(gains, key=float)


def pairings(adapted: pd.DataFrame) -> pd.DataFrame:
    """The effective run, if an adaptation is compared with its plan at departure, and if with a single run."""
    ours = tabulate(
        adapted,
        "instance",
        departure=lambda rows: _effective(rows, "after_0")["after_0"],
        worst_departure=lambda rows: rows["after_0"].max(),
        single_run=lambda rows: _effective(rows, "first_run")["first_run"],
        gain_over_departure_percent=lambda rows: _effective_gain(rows, "after_0"),
        gain_over_single_run_percent=lambda rows: _effective_gain(rows, "first_run"),
    )
    printed = paper.table("7.3")
    ours.insert(4, "paper_effective_ga", ours["instance"].map(printed["effective_ga"]))
    gains = 100 * (1 - printed["effective_adapted"] / printed["effective_ga"])
    return ours.assign(paper_gain_percent=ours["instance"].map(gains))


def landmarks(optima: Optima, with_paper: bool, called: str = "optimum") -> pd.DataFrame:
    """The upright lines of the histograms: each instance's optimum or best known length, and the paper's means."""
    marks = pd.DataFrame({called: {name: optimum or math.nan for name, optimum in optima.items()}})
    printed = paper.table("7.3")
    means = {"the paper's GA mean": printed["ga_mean"], "the paper's adapted mean": printed["adapted_mean"]}
    return marks.assign(**means) if with_paper else marks


def _effective(rows: pd.DataFrame, before: str) -> pd.Series:
    """The run that is furthest below its own length in the column `before`."""
    saved = rows[before] - rows["cost"]
    return rows.loc[saved.fillna(0).idxmax()]  # a run without a feasible plan saves nothing


def _effective_gain(rows: pd.DataFrame, before: str) -> float:
    run = _effective(rows, before)
    return 100 * (1 - run["cost"] / run[before]) if run[before] else 0.0


def _beside(ours: pd.DataFrame, printed: pd.DataFrame) -> pd.DataFrame:
    """Each of our columns, followed by the paper's."""
    columns = {}
    for name in ours:
        columns[name] = ours[name]
        if name in printed:
            columns[f"paper_{name}"] = ours["instance"].map(printed[name])
    return pd.DataFrame(columns)
