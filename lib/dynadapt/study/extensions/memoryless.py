"""The trials and tables of notebook 19_chance, which sets conH beside its chance level."""

import math
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from dynadapt.core.consistency import check_with_ties, share_of_ties
from dynadapt.core.protocols import Heuristic, shorter, solve, visited_after
from dynadapt.core.tsp import TSP
from dynadapt.errors import require_count
from dynadapt.estimates import Estimate
from dynadapt.study import paper, violations
from dynadapt.study.statistics import Optima, held, level, percent_above, share, tabulate, where
from dynadapt.study.trials import Row

MAX_ENUMERATED_STOPS = 10


def second_opinions(problem: TSP, rng: np.random.Generator, heuristic: Heuristic, T: int, fresh: int) -> Row:
    """Make a plan, drive one period, and solve the remainder `fresh` more times.

    The row has the whole length of each of these routes, and the plan's place among them. Ties are broken at random.
    """
    plan = solve(problem, heuristic, rng)
    own_length = problem.cost(plan)
    cut = problem.cut(plan, visited_after(1, T, problem.n))
    fresh_lengths = [cut.driven + cut.remainder.cost(solve(cut.remainder, heuristic, rng)) for _ in range(fresh)]
    shorter_runs = sum(shorter(length, than=own_length) for length in fresh_lengths)
    longer_runs = sum(shorter(own_length, than=length) for length in fresh_lengths)
    place = 1 + rng.integers(shorter_runs, fresh - longer_runs, endpoint=True)
    columns = {f"fresh_{number}": length for number, length in enumerate(fresh_lengths, start=1)}
    return {"cost": own_length, "place": place, **columns}


def own_check(problem: TSP, rng: np.random.Generator, heuristic: Heuristic, T: int, M: int) -> list[Row]:
    """Make one plan, and check it M times against the heuristic that made it. Each row also counts its ties."""
    return check_with_ties(problem, rng, heuristic, heuristic, T, M)


def from_any_depot(problem: TSP, rng: np.random.Generator, heuristic: Heuristic, T: int) -> list[Row]:
    """One check with the stops renumbered at random, so that a deterministic heuristic gives different plans.

    Another stop becomes the depot, which does not change the length of the optimal tour.
    """
    order = rng.permutation(problem.n)
    renumbered = TSP.from_matrix(problem.distances[np.ix_(order, order)])
    return own_check(renumbered, rng, heuristic, T, M=1)


def tossed_level(checks: pd.DataFrame) -> Estimate:
    """conH if a coin decided each tie. A check that passed with k ties would then pass with probability 1/2^k."""
    passes = held(checks)["held"] * 0.5 ** checks["ties"]
    return share(checks.assign(passes=passes), "passes")


def levels(checks: pd.DataFrame, optima: Optima, T: int) -> pd.DataFrame:
    """A row for each kind and heuristic: its gap to `optima`, its level, and the part that ties play in the level."""
    best_lengths = _best_lengths(optima, checks)
    return tabulate(
        checks,
        ["kind", "heuristic"],
        gap_percent=lambda rows: percent_above(rows, best_lengths).value,
        conh=level,
        ties_percent=lambda rows: 100 * share_of_ties(rows, T),
        conh_with_ties_tossed=tossed_level,
    )


def papers_levels(optima: Optima) -> pd.DataFrame:
    """The paper's plain and adapted GA as rows for `levels`. Their gaps come from the means in its Table 7.3."""
    mean_lengths = paper.table("7.3")[["ga_mean", "adapted_mean"]]
    ratios = mean_lengths.div(pd.Series(optima), axis=0).mean()
    return pd.DataFrame(
        {
            "kind": "the paper",
            "heuristic": ["the paper's GA", "the paper's adapted GA"],
            "gap_percent": 100 * (ratios.to_numpy() - 1),
            "conh": [Estimate(paper.headline("con_ga")), Estimate(paper.headline("con_adapted"))],
        }
    )


def enumerated(problem: TSP, T: int) -> dict[str, float]:
    """The exact conH of random tours, from every plan and every challenger: as it is, and with ties tossed."""
    require_count("tiny_stops", problem.n, least=2, most=MAX_ENUMERATED_STOPS)
    plans = np.array([(0, *order) for order in permutations(range(1, problem.n))])
    lengths = problem.distances[plans, np.roll(plans, -1, axis=1)].sum(axis=1)
    lengths = np.round(lengths / lengths.max(), 11)  # the same legs in another order are a tie
    passes = np.ones(len(plans))
    passes_with_coins = np.ones(len(plans))
    for t in range(1, T):
        # The plans are in lexicographic order, so those with the same driven part stand together. They make one row
        # here, and each is a possible challenger of every plan in that row.
        challengers = math.factorial(problem.n - visited_after(t, T, problem.n))
        rows = lengths.reshape(-1, challengers)
        no_shorter = rankdata(-rows, "max", axis=1)
        longer_and_half_of_the_ties = rankdata(-rows, "average", axis=1) - 0.5
        passes *= no_shorter.ravel() / challengers
        passes_with_coins *= longer_and_half_of_the_ties.ravel() / challengers
    return {"exact": passes.mean(), "exact_with_ties_tossed": passes_with_coins.mean()}


def _best_lengths(optima: Optima, *run_tables: pd.DataFrame) -> dict[str, float]:
    """Where a caller has no length for an instance, the shortest of these runs takes its place."""
    shortest = pd.concat(run_tables).groupby("instance")["cost"].min()
    return {str(name): optima[str(name)] or length for name, length in shortest.items()}


# The rest of this file is kept only for saved copies of the notebook of release 0.3.0.


def contest_check(
    problem: TSP, rng: np.random.Generator, heuristic: tuple[Heuristic, Heuristic], T: int, M: int
) -> list[Row]:
    """As `own_check`, for a pair: the maker of the plan, and its challenger."""
    return check_with_ties(problem, rng, *heuristic, T, M)


def gaps(runs: pd.DataFrame, optima: Optima) -> dict[str, float]:
    """Each heuristic's mean gap, in percent."""
    best_lengths = _best_lengths(optima, runs)
    return {str(name): percent_above(rows, best_lengths).value for name, rows in runs.groupby("heuristic", sort=False)}


def rises(plain: pd.DataFrame, adapted: pd.DataFrame, optima: Optima) -> pd.DataFrame:
    """A row for each adapted heuristic: its two levels, and the gaps of the same plans."""
    best_lengths = _best_lengths(optima, plain, adapted)
    rows = []
    for name, after in adapted.groupby("heuristic", sort=False):
        before = where(plain, heuristic=name)
        both_gaps = [percent_above(runs, best_lengths).value for runs in (before, after)]
        rows.append([name, level(before), level(after), violations.rise(before, after), *both_gaps])
    return pd.DataFrame(rows, columns=["heuristic", "plain", "adapted", "rise", "gap_percent", "adapted_gap_percent"])


def papers_rise() -> pd.DataFrame:
    """The paper's two levels as a row for `rises`."""
    printed = {"plain": paper.headline("con_ga"), "adapted": paper.headline("con_adapted")}
    return pd.DataFrame([{"heuristic": "the paper's GA", **printed}])
