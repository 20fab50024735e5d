"""Fit the settings that the paper leaves out to its GA's mean lengths, and see what those means leave open.

A setting is known by its name, which the runs carry in their column `heuristic`.
"""

from collections.abc import Iterable, Sequence
from itertools import product

import pandas as pd

from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.tsp import TSP
from dynadapt.estimates import Estimate
from dynadapt.study import paper
from dynadapt.study.running.repeats import Each
from dynadapt.study.statistics import difference, gain, held, level, mean, percent_above, saving, tabulate, where
from dynadapt.toolkit.loading import load

DEFAULT = "our default"
PRINTED = "as printed"
# The two settings that are followed up whatever their error.
LANDMARKS = {DEFAULT: GeneticAlgorithm(), PRINTED: paper.as_printed(GeneticAlgorithm())}


def problems() -> dict[str, TSP]:
    """The paper's five instances, by name."""
    return {name: load(name) for name in _papers_means().index}


def named(settings: Iterable[GeneticAlgorithm]) -> Each:
    """The settings by name, such as "population 70, printed, children 2, mutation 0.1"."""
    return Each({_name(ga): ga for ga in settings})


def errors(runs: pd.DataFrame, settings: Each) -> pd.DataFrame:
    """Each setting's root mean square error over the instances, in percent of the paper's means."""
    means = runs.groupby(["heuristic", "instance"])["cost"].mean().unstack()
    rms = (100 * (means / _papers_means() - 1)).pow(2).mean(axis=1).pow(0.5)
    rows = [(name, *_in_words(ga), rms[name]) for name, ga in settings.items()]
    return pd.DataFrame(rows, columns=["heuristic", "population", "operators", "rms_error_percent"])


def closest(runs: pd.DataFrame, settings: Each, count: int) -> Each:
    """The `count` settings with the least error in each family, and the two `LANDMARKS` in any case.

    A family is one mutation rate, with either a fixed or a shrinking population.
    """
    best_first = errors(runs, settings).sort_values("rms_error_percent", kind="stable")["heuristic"]
    families: dict[tuple[float, bool], list[GeneticAlgorithm]] = {}
    for name in best_first:
        ga = settings[name]
        shrinks = ga.population is None
        families.setdefault((ga.mutation, shrinks), []).append(ga)
    chosen = [ga for family in families.values() for ga in family[:count]]
    return named([*chosen, *LANDMARKS.values()])


def ranking(fresh: pd.DataFrame, longer: pd.DataFrame, stagnation: float) -> pd.DataFrame:
    """The settings of `longer` in the order of the rule: first those that stagnate, and then by their error."""
    target = _papers_means()
    kept = fresh[fresh["heuristic"].isin(longer["heuristic"])]
    table = tabulate(
        kept, "heuristic", rms_error_percent=_rms_error, mean_error_percent=lambda rows: percent_above(rows, target)
    )
    gains = [saving(where(longer, heuristic=name), "cost", "continued") for name in table["heuristic"]]
    table = table.assign(gain_of_a_long_run_percent=gains, stagnates=[saved.value < stagnation for saved in gains])
    return table.sort_values(
        ["stagnates", "rms_error_percent"], ascending=[False, True], key=lambda cells: cells.map(float)
    )


def consequences(
    ranked: pd.DataFrame, fresh: pd.DataFrame, checks: pd.DataFrame, adapted: pd.DataFrame
) -> pd.DataFrame:
    """conGA and the gain of eq. 7.9 under each setting, the best fit first."""
    table = ranked[["heuristic", "rms_error_percent", "stagnates"]]
    names = table["heuristic"]
    return table.assign(
        conh=[level(where(checks, heuristic=name)) for name in names],
        gain_percent=[gain(where(fresh, heuristic=name), where(adapted, heuristic=name)) for name in names],
    ).sort_values("rms_error_percent", key=lambda cells: cells.map(float))


def described(table: pd.DataFrame, settings: Each) -> pd.DataFrame:
    """The table of `consequences`, with the labels for its figure in the columns `setting` and `population`."""
    labels = []
    populations = []
    for row in table.itertuples():
        stagnates = ", stagnates" if row.stagnates else ""
        labels.append(f"{row.heuristic} (error {float(row.rms_error_percent):.1f}%{stagnates})")
        is_fixed = settings[row.heuristic].population is not None
        populations.append("the population is fixed" if is_fixed else "the population shrinks on a remainder")
    return table.assign(setting=labels, population=populations)


def row_of(table: pd.DataFrame, landmark: str) -> pd.Series:
    """The row of one of the `LANDMARKS`."""
    return table.set_index("heuristic").loc[_name(LANDMARKS[landmark])]


def as_close_as_the_default(table: pd.DataFrame) -> pd.DataFrame:
    """The rows whose error is within the interval of our default's, or below it."""
    limit = row_of(table, DEFAULT)["rms_error_percent"].high
    return table[[not error.value > limit for error in table["rms_error_percent"]]]


def apart(levels: Iterable[Estimate]) -> bool:
    """Whether any two of the intervals have no value in common."""
    return any(one.high < other.low for one, other in product(levels, repeat=2))


def default_above_printed(checks: pd.DataFrame) -> Estimate:
    """The difference between the two landmarks in conGA."""
    ours, printed = (held(where(checks, heuristic=_name(ga))) for ga in LANDMARKS.values())
    return difference(ours, printed, "held")


def _rms_error(runs: pd.DataFrame) -> Estimate:
    """The root mean square error, with an interval.

    To first order it is a weighted mean of the runs' errors, in which each weight is the mean error of the instance.
    """
    error = 100 * (runs["cost"] / runs["instance"].map(_papers_means()) - 1)
    means = error.groupby(runs["instance"]).mean()
    weights = runs["instance"].map(means) / means.pow(2).mean() ** 0.5
    return mean(runs.assign(weighted=weights * error), "weighted")


def _papers_means() -> pd.Series:
    return paper.table("7.3")["ga_mean"]


def _in_words(ga: GeneticAlgorithm) -> tuple[str, str]:
    """The population and the operators, in words."""
    operators = [ga.crossover.replace("_", " "), f"children {ga.children:g}", f"mutation {ga.mutation:g}"]
    if ga.tournament > 1:
        operators.append(f"tournament {ga.tournament}")
    return str(ga.population or f"{ga.per_stop:g} n"), ", ".join(operators)


def _name(ga: GeneticAlgorithm) -> str:
    population, operators = _in_words(ga)
    title = "".join(f"{title}: " for title, landmark in LANDMARKS.items() if ga == landmark)
    return f"{title}population {population}, {operators}"


# The rest of this file is kept only for saved copies of the notebook of releases 0.2.0 and 0.3.0.


def grid(
    populations: Sequence[int],
    per_stop: Sequence[float],
    children: Sequence[float],
    mutations: Sequence[float],
    tournaments: Sequence[int],
) -> Each:
    """Every combination, with both readings of the crossover."""
    sizes = [(size, GeneticAlgorithm.per_stop) for size in populations] + [(None, factor) for factor in per_stop]
    combinations = product(["printed", "other_parent_first"], children, tournaments, mutations, sizes)
    return named(
        GeneticAlgorithm(size, per_stop=factor, crossover=crossover, children=brood, tournament=entrants, mutation=rate)
        for crossover, brood, entrants, rate, (size, factor) in combinations
    )


def frames(fresh: pd.DataFrame, finalists: Each, screened: Each) -> dict[str, tuple[str, str]]:
    """The cells of the heat map that hold the best fit on fresh runs and our default, if the grid has them."""
    best = errors(fresh, finalists).set_index("heuristic")["rms_error_percent"].idxmin()
    marked = {"the best fit on fresh runs": finalists[best], DEFAULT: LANDMARKS[DEFAULT]}
    return {label: _in_words(ga) for label, ga in marked.items() if _name(ga) in screened}


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    """The table of `consequences`, with the words that its figure shows."""
    fits = zip(table["heuristic"], table["rms_error_percent"], strict=True)
    return table.assign(
        setting=[f"{name} (error {error.value:.1f}%)" for name, error in fits],
        long_run=table["stagnates"].map({True: "stagnates, like the paper's GA", False: "a long run keeps improving"}),
    )


def span(estimates: Iterable[Estimate], digits: int = 2) -> str:
    values = [estimate.value for estimate in estimates]
    return f"{min(values):.{digits}f} to {max(values):.{digits}f}"
