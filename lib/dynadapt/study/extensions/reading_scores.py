"""How far each of the 48 readings is from the paper's tables. The runs come from `readings.three_tables`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from dynadapt.core.tsp import TSP
from dynadapt.drawing import plots
from dynadapt.errors import require_choice
from dynadapt.estimates import Estimate
from dynadapt.study import paper
from dynadapt.study.extensions.readings import (
    BEST_OF_N,
    ONE_RUN,
    OUR_OWN,
    OURS,
    OUTCOMES,
    PATH_HOME,
    PRINTED,
    REMAINDERS,
    USUAL,
    Reading,
)
from dynadapt.study.statistics import mean, saving, share, tabulate, under_way, where
from dynadapt.toolkit.loading import load

FACTORS = list(Reading._fields)
# For each table: the figures that are compared, all in percent, and the distance that counts as a misfit of 1.
COMPARED = {
    "7.1": ([f"ga {outcome}" for outcome in OUTCOMES], 10.0),
    "7.2": ([f"adapted {outcome}" for outcome in OUTCOMES], 10.0),
    "7.3": (["gain"], 1.0),
}
_SHARES = COMPARED["7.1"][0] + COMPARED["7.2"][0]


def instances(names: Sequence[str]) -> dict[str, TSP]:
    """Only the paper's own instances have figures to be compared with."""
    for name in names:
        require_choice("paper_instances", name, list(paper.table("7.1").index))
    return {name: load(name) for name in names}


def printed_figures(names: Sequence[str]) -> pd.Series:
    """The paper's value of each compared figure, averaged over these instances."""
    plain, adapted, lengths, timed = (paper.table(number).loc[list(names)] for number in (*COMPARED, "7.4"))
    figures = {
        f"{name} {outcome}": counts[outcome] / counts["checks"]
        for name, counts in {"ga": plain, "adapted": adapted}.items()
        for outcome in OUTCOMES
    }
    figures["gain"] = 1 - lengths["adapted_mean"] / lengths["ga_mean"]
    figures["gain from more time"] = 1 - timed["ga_mean"] / lengths["ga_mean"]
    return 100 * pd.DataFrame(figures).mean()


def misfits(runs: pd.DataFrame) -> pd.DataFrame:
    """Each reading's misfit to Tables 7.1 to 7.3, and their root mean square as `all`. The closest comes first."""
    printed = printed_figures(runs["instance"].unique().tolist())
    rows = []
    for reading, own_runs in _by_reading(runs):
        by_instance = _figures(own_runs).groupby(own_runs["instance"])
        estimates = by_instance.mean().mean()
        variances = (by_instance.var() / by_instance.count()).mean().fillna(0) / by_instance.ngroups
        # Noise adds its variance to a squared distance. Left in, it would punish a reading for having few checks.
        squares = (estimates - printed) ** 2 - variances
        scores = {table: max(squares[names].sum(), 0) ** 0.5 / unit for table, (names, unit) in COMPARED.items()}
        rows.append({**reading._asdict(), **scores, "all": _root_mean_square(list(scores.values()))})
    return pd.DataFrame(rows).sort_values("all", kind="stable", ignore_index=True)


def leaders(scores: pd.DataFrame, count: int) -> list[Reading]:
    """The closest readings apart from our own, which is run again in any case."""
    return [reading for reading, _ in _by_reading(scores) if reading not in OUR_OWN][:count]


def clues_figure(runs: pd.DataFrame, with_paper: bool = True) -> Figure:
    """Each reading's gain against its violations in the last period, with our own ringed and the paper as a star."""
    all_but_the_challenger = [runs[factor] for factor in FACTORS[:-1]]
    clues = _figures(runs).groupby(all_but_the_challenger, sort=False)[["gain", "ga t=4"]].mean()
    legend = {end: end if end == PATH_HOME else f"closed tour: {end}" for end in REMAINDERS}
    figure = plots.scatter(
        clues.rename(legend).reset_index(),
        "gain",
        "ga t=4",
        "remainder",
        labels={"gain": "gain from adaptation (%)", "ga t=4": "checks that fail in the last period (%)"},
        title="What changes if a remainder is a closed tour?",
    )
    if with_paper:
        printed = printed_figures(runs["instance"].unique().tolist())
        plots.point_out(figure.axes[0], "the paper", printed["gain"], printed["ga t=4"], marker="*")
    plots.point_out(figure.axes[0], "our reading", *clues.loc[USUAL[:-1]])
    return figure


def confirmation(runs: pd.DataFrame, explored: pd.DataFrame) -> pd.DataFrame:
    """Each reading on fresh runs, the closest first, beside the misfit that it was chosen with."""
    before = {reading: row["all"].item() for reading, row in _by_reading(explored)}
    rows = []
    for reading, score in _by_reading(misfits(runs)):
        own = where(runs, **reading._asdict())
        rows.append(
            {
                "reading": str(reading),
                "misfit_explored": before.get(reading, np.nan),
                "misfit_confirmed": score["all"].item(),
                "furthest_table": score[list(COMPARED)].iloc[0].idxmax(),
                **_headlines(own),
                "periods_add_percent": under_way(own),
            }
        )
    return pd.DataFrame(rows)


def as_printed(runs: pd.DataFrame) -> pd.DataFrame:
    """The headline figures of both GAs in our own reading of §5 and §6."""
    columns = {}
    for name, ga in {"as_printed": PRINTED, "ours": OURS}.items():
        columns[name] = _headlines(where(runs, ga=ga, challenger=ONE_RUN))
        columns[name]["con_adapted_best_of_N"] = share(where(runs, ga=ga, challenger=BEST_OF_N), "adapted consistent")
    table = pd.DataFrame(columns).rename_axis("figure").reset_index()
    return table.assign(paper=table["figure"].str.removesuffix("_best_of_N").map(paper.headline))


def _headlines(runs: pd.DataFrame) -> dict[str, Estimate]:
    """The figures of one reading, by the names that `paper.headline` knows."""
    return {
        "con_ga": share(runs, "ga consistent"),
        "con_adapted": share(runs, "adapted consistent"),
        "mean_gain_percent": saving(runs, "mean_run", "cost"),
    }


def _figures(runs: pd.DataFrame) -> pd.DataFrame:
    """The compared figures of each single run, in percent. Their mean over the runs is the reading's figure."""
    scale = runs.groupby("instance")["mean_run"].transform("mean")
    return 100 * runs[_SHARES].assign(gain=(runs["mean_run"] - runs["cost"]) / scale)


def _by_reading(table: pd.DataFrame) -> Iterator[tuple[Reading, pd.DataFrame]]:
    return ((Reading(*choices), rows) for choices, rows in table.groupby(FACTORS, sort=False))


def _root_mean_square(values: Sequence[float]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


# The rest of this file is kept only for saved copies of the notebook of releases 0.2.0 and 0.3.0.

_MORE_TIME_UNIT = 1.0


def more_time(runs: pd.DataFrame) -> pd.DataFrame:
    """What each GA gains from the time of an adaptation, and its misfit to Table 7.4."""
    printed = printed_figures(runs["instance"].unique().tolist())["gain from more time"]
    table = tabulate(runs, "ga", gain_percent=lambda rows: saving(rows, "cost", "continued"))
    misfit = (table["gain_percent"].map(float) - printed).abs() / _MORE_TIME_UNIT
    return table.assign(paper_gain_percent=printed, misfit=misfit)


def chart(scores: pd.DataFrame, timed: pd.DataFrame) -> pd.DataFrame:
    """The misfits as cells. Only Table 7.2 has a challenger, so two readings share each row."""
    named = scores.assign(reading=scores[FACTORS[:-1]].agg(", ".join, axis=1))
    named["7.4"] = named["ga"].map(timed.set_index("ga")["misfit"])
    cells = named.melt(["reading", "challenger"], [*COMPARED, "7.4"], var_name="table", value_name="misfit")
    cells["table"] += ("\n" + cells["challenger"].str.replace(" ", "\n")).where(cells["table"] == "7.2", "")
    return cells.drop_duplicates(["reading", "table"]).sort_values("table", kind="stable").drop(columns="challenger")


def by_choice(runs: pd.DataFrame) -> pd.DataFrame:
    """The main figures for each choice, averaged over all the readings that make it."""
    figures = _figures(runs)[["ga consistent", "ga t=4", "adapted consistent", "gain"]]
    rows = [
        [f"{factor}: {choice}", *group.mean()]
        for factor in FACTORS
        for choice, group in figures.groupby(runs[factor], sort=False)
    ]
    rows.append(["the paper", *printed_figures(runs["instance"].unique().tolist())[figures.columns]])
    names = ["consistent_in_7.1", "fourth_period_in_7.1", "consistent_in_7.2", "gain"]
    return pd.DataFrame(rows, columns=["choice", *names])


def gains(ranking: pd.DataFrame) -> pd.DataFrame:
    """The two gains of `confirmation` in one column. The challenger changes neither, and is left out."""
    parts = {"mean_gain_percent": "the whole gain", "periods_add_percent": "what the periods add"}
    table = ranking.assign(reading=ranking["reading"].str.partition(";")[0]).drop_duplicates("reading")
    table["reading"] = table["reading"].replace(own := ", ".join(USUAL[:-1]), f"our reading: {own}")
    return table.rename(columns=parts).melt("reading", list(parts.values()), var_name="part", value_name="percent")


def outcomes(runs: pd.DataFrame, shown: Sequence[str]) -> pd.DataFrame:
    """The columns of Tables 7.1 and 7.2 in percent of the checks, for the paper and the readings of these names."""
    printed = printed_figures(runs["instance"].unique().tolist())
    sources = {"the paper": {name: Estimate(printed[name]) for name in _SHARES}}
    for reading, own in _by_reading(runs):
        if str(reading) in shown:
            percent = own.assign(**{name: 100 * own[name] for name in _SHARES})
            sources[str(reading)] = {name: mean(percent, name) for name in _SHARES}
    rows = [
        (source, f"Table {table}", outcome, figures[name])
        for source, figures in sources.items()
        for table in ("7.1", "7.2")
        for outcome, name in zip(OUTCOMES, COMPARED[table][0], strict=True)
    ]
    return pd.DataFrame(rows, columns=["reading", "table", "outcome", "checks_percent"])


def levels_by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    """conGA on each instance, for the paper and for each family of readings."""
    levels = runs.groupby(["family", "instance"], sort=False)["ga consistent"].mean().unstack(sort=False)
    counts = paper.table("7.1").loc[levels.columns]
    levels.loc["the paper"] = counts["consistent"] / counts["checks"]
    return levels.rename_axis(index="reading", columns=None).reset_index()


def largest_miss(levels: pd.DataFrame, reading: str) -> float:
    """How far a reading's row of `levels_by_instance` is from the paper's, on the instance where it is furthest."""
    rows = levels.set_index("reading")
    (family,) = (name for name in rows.index if reading.startswith(f"{name},"))
    return float((rows.loc[family] - rows.loc["the paper"]).abs().max())
