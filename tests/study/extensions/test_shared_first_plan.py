"""09_heuristics and 16_horizon go on from one plan in several ways. Their trials are taken from the notebooks."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import nbformat
import numpy as np
import pandas as pd
import pytest

import dynadapt as da
from dynadapt.core.best_of import best_of
from dynadapt.core.protocols import visited_after
from dynadapt.resources import NOTEBOOKS
from dynadapt.study import equal_time
from dynadapt.study.best_known import BestKnown
from dynadapt.study.extensions import carrying_over, controls, instance_sets, short_horizon


def defined_in(notebook, cell_id):
    (cell,) = (cell for cell in nbformat.read(NOTEBOOKS / notebook, as_version=4).cells if cell.id == cell_id)
    names = {"da": da, "controls": controls, "equal_time": equal_time, "partial": partial, "best_of": best_of}
    names |= {"sized": short_horizon.sized, "one_run": short_horizon.one_run, "visited_after": visited_after}
    exec(cell.source.partition("\nheuristics = ")[0], names)
    return SimpleNamespace(**names)


@pytest.mark.parametrize(("n", "T", "N"), [(60, 5, 10), (37, 3, 4), (3, 3, 2)])
def test_periods_and_restarts_do_the_same_work_from_the_same_plan(n, T, N):
    problem, runs = da.TSP.from_coordinates(np.random.default_rng(n).random((n, 2))), []

    class Recording(da.LocalSearch):
        def __call__(self, remainder, rng):
            plan = np.array([0, *rng.permutation(range(1, remainder.n))])
            runs.append((remainder.n, remainder.cost(plan)))
            return plan

    trial = defined_in("09_heuristics.ipynb", "contest").periods_or_restarts
    trial(problem, np.random.default_rng(1), Recording(), T, N)  # a run during which code is compiled is made twice
    runs.clear()
    row = trial(problem, np.random.default_rng(1), Recording(), T, N)
    first, under_way, further = runs[:N], runs[N : T * N], runs[T * N :]
    assert 0 <= len(further) * n**2 - sum(stops**2 for stops, _ in under_way) < n**2
    assert row["departure"] == min(first)[1]
    assert row["restarts"] == min(first + further)[1]
    assert row["adaptation"] <= row["departure"]


@pytest.mark.parametrize("horizon", [6, 15, 200])
@pytest.mark.parametrize("ending", ["restarts", "adaptation", "short horizon"])
def test_each_ending_of_the_ga_breeds_the_genes_that_it_is_allowed(ending, horizon):
    problem, genes = da.load("eil76"), []

    class OnlyCounting(da.GeneticAlgorithm):
        def __call__(self, problem, rng):
            genes.append(self.population * (1 + self.generations) * problem.n)
            return np.arange(problem.n)

    endings = defined_in("16_horizon.ipynb", "endings").endings(
        np.arange(76), OnlyCounting(), 2e7, T=5, horizon=horizon
    )
    endings[ending](problem, np.random.default_rng(1))
    assert 0.99 * 2e7 < sum(genes) <= 2e7


def test_endings_are_compared_run_by_run():
    costs = {"short horizon": [90, 180, 270], "adaptation": [100, 200, 300]}
    rows = [[ending, run, cost] for ending, own in costs.items() for run, cost in enumerate(own)]
    runs = pd.DataFrame(rows, columns=["ending", "run", "cost"]).assign(instance="a")
    lead = short_horizon.lead(runs, "short horizon", over="adaptation")
    assert (lead.value, lead.runs) == (pytest.approx(10), 3)
    one_run_each = runs.assign(instance=runs["run"].astype(str), run=0)
    assert short_horizon.lead(one_run_each, "short horizon", over="adaptation").runs == 3


def test_an_instance_is_not_held_out_under_another_name():
    eil51, st70, eil76 = (da.load(name) for name in ("eil51", "st70", "eil76"))
    candidates = {"copy": replace(eil51, name="copy"), "eil51": st70, "eil76": eil76}
    fresh = instance_sets.not_among(candidates, used={"eil51": eil51})
    assert {name: problem.n for name, problem in fresh.items()} == {"eil51 (another)": 70, "eil76": 76}


def test_random_instances_of_two_sizes_or_purposes_share_no_stops():
    sets = [instance_sets.scattered({5: 2, 8: 1}, 1, purpose) for purpose in ("one", "another")]
    assert len({problem.distances[0, 1] for problems in sets for problem in problems.values()}) == 6


def test_a_constructive_gap_says_on_how_many_instances_it_was_measured():
    built = pd.DataFrame({"heuristic": "mine", "instance": ["a", "b", "c"], "run": 0, "cost": [110, 260, np.nan]})
    gaps = carrying_over.with_gaps(built, BestKnown({"a": 100, "b": 200, "c": 1}, "the best known length"))
    (row,) = carrying_over.constructive(gaps, built.assign(period=1)).itertuples()
    assert (row.gap_percent.value, row.instances_solved, row.instances_checked) == (pytest.approx(20), 2, 3)
