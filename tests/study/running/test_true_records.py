"""Whatever a reader does to one of our notebooks in a real kernel, the record is true or the notebook refuses."""

import json
import shutil

import pandas as pd
import pytest
from lab import Lab, part_in, stored_in
from places import STORED

from dynadapt.resources import NOTEBOOKS, ROOT

pytestmark = pytest.mark.slow
TINY = {"instances": ["eil51"], "N": 2, "M": 2, "generations": 5, "jobs": 1}
SETUP = "Experiment("
SHEET = "name,x,y\n" + "".join(f"{{0}}{k},{k * k % 17},{k * k * k % 13}\n" for k in range(9))


@pytest.fixture(params=[True, False], ids=["JupyterLab", "without cell ids"])
def lab(request, tmp_path):
    with Lab(tmp_path, ids=request.param) as kernel:
        yield kernel


def test_in_02_no_order_of_cells_stores_old_runs_under_new_parameters(lab, tmp_path):
    out = tmp_path / "out"
    lab.open("02_consistency", **TINY, T=4, out="out")
    first, setup, figure, answer = next(iter(lab.cells)), lab.find(SETUP), lab.find("fig_7_1"), lab.find(".finish()")
    shown = lab.ok()
    assert "covers" not in shown + (out / "experiments" / "02_consistency.md").read_text()
    before = stored_in(out)

    for name, value in {"N": 3, "seed": 7, "instances": ["att48"]}.items():  # the setup cell is skipped
        earlier = lab.cells[first]
        lab.set(**{name: value})
        error = lab.run(first, *lab.below(SETUP)).error
        assert f"{name} is now {value}" in error
        assert "Run the cell that begins `from dataclasses" in error
        assert lab.run(answer).error
        lab.cells[first] = earlier

    lab.ok()
    before = stored_in(out)
    lab.set(T=8)  # only the setup, the figure and the answer
    assert "for an earlier Experiment. Run that cell again" in lab.run(first, setup, figure).error
    assert "for an earlier Experiment" in lab.run(answer).error

    adapted = lab.edit(
        "adapted = experiment.checks(",
        "import time\nprint('busy', flush=True)\ntime.sleep(9)\nadapted = experiment.checks(",
    )
    assert "KeyboardInterrupt" in lab.run(interrupt_when="busy").error
    assert "Run that cell again" in lab.run(figure).error
    assert lab.run(answer).error
    assert stored_in(out) == before

    lab.edit("time.sleep(9)", "")
    lab.ok(adapted, *lab.below("adapted = experiment.checks("))
    assert part_in(out, "02_consistency")["parameters"]["T"] == 8
    assert stored_in(out).keys() == before.keys()


def test_a_skipped_cell_is_named_and_deletes_nothing(lab, tmp_path):
    lab.open("02_consistency", **TINY, out="out")
    lab.ok()
    before = stored_in(tmp_path / "out")
    error = lab.run(*(name for name in lab.cells if name != lab.find('"fig_7_1"'))).error
    assert "has not run to its end since the Experiment was made" in error
    assert "kept apart" in lab.ok(lab.edit(".finish()", ".finish(partial=True)"))
    assert stored_in(tmp_path / "out") == before


def test_in_10_new_files_and_a_new_heuristic_count_or_are_refused(lab, tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(SHEET.format(name))
    lab.open("10_your_own", own_files=["a.csv"], route_file="route_a.csv", N=2, M=1, T=3, jobs=1, out="out")
    lab.ok()
    lab.set(own_files=["b.csv"], route_file="route_b.csv")
    first = next(iter(lab.cells))
    errors = [lab.run(name).error for name in (first, *lab.below(SETUP))]
    assert "own_files is now ['b.csv']" in errors[-1]
    assert not (tmp_path / "route_b.csv").exists()

    lab.ok()
    assert "b3" in (tmp_path / "route_b.csv").read_text()
    chosen = lab.edit("heuristic = random_insertion", "heuristic = da.LocalSearch(chain=2)")
    assert "Run that cell again" in lab.run(chosen, lab.find("da.consistency("), lab.find("experiment.finish()")).error
    lab.ok(*lab.below("da.LocalSearch(chain=2)"))
    page = (tmp_path / "out" / "experiments" / "10_your_own.md").read_text()
    assert page.count("conH") == 1
    assert "chain=2" in page
    assert "random_insertion" not in str(part_in(tmp_path / "out", "10_your_own")["heuristics"])


def test_in_11_new_parameters_are_refused_until_the_setup_runs(tmp_path):
    with Lab(tmp_path) as lab:
        lab.open("11_playground", N=2, M=1, out="out")
        lab.ok(*list(lab.cells)[:2])
        lab.set(T=3)
        assert "T is now 3, but was 5" in lab.run(next(iter(lab.cells)), *lab.below(SETUP)).error
        assert lab.run(lab.find(".finish()")).error
    assert not (tmp_path / "out" / "parts").exists()


def test_in_10_workers_run_a_reloaded_module(tmp_path):
    (tmp_path / "a.csv").write_text(SHEET.format("a"))
    routes = []
    with Lab(tmp_path, PYTHONDONTWRITEBYTECODE="1") as lab:
        lab.open("10_your_own", own_files=["a.csv"], route_file="route.csv", N=2, M=1, T=2, jobs=2, out="out")
        lab.edit("heuristic = random_insertion", "import importlib, mine\nheuristic = importlib.reload(mine).order")
        for stops in ("range(problem.n)", "[0, *range(problem.n - 1, 0, -1)]"):
            (tmp_path / "mine.py").write_text(f"def order(problem, rng):\n    return list({stops})\n")
            lab.ok()
            routes.append((tmp_path / "route.csv").read_text())
    assert routes[0].index("a1") < routes[0].index("a8")
    assert routes[1].index("a8") < routes[1].index("a1")


def test_a_changed_copy_is_recorded_as_such_and_never_replaces_its_original(tmp_path):
    out = tmp_path / "out"
    with Lab(tmp_path) as lab:
        lab.open("02_consistency", **TINY, out="out")
        lab.ok()
    before = stored_in(out)
    with Lab(tmp_path) as lab:
        lab.open("02_consistency", **TINY, out="out", population=8)
        lab.edit("(generations=generations)\n    if", "(population, generations=generations)\n    if")
        assert "kept apart" in lab.ok()
        (copy,) = (out / "copies").iterdir()
        part = part_in(copy, "02_consistency")
        assert (part["parameters"]["population"], part["comparable"]) == (8, False)
        assert "population" in part["changed"]
        assert "population=8" in part["runs"]["checks_ga"]["settings"]["heuristic"]
        assert "population=8" in part["heuristics"]["method"]
        assert "does not replicate" not in [claim["verdict"] for claim in part["claims"]]
        lab.set(out=str(ROOT / "results"))
        assert "holds the reference run" in lab.run().error
    assert stored_in(out) == before


def test_only_the_references_own_runs_stand_beside_the_papers_figures(tmp_path):
    """At the reference's size, as far as Table 7.1."""
    with Lab(tmp_path) as lab:
        lab.open("02_consistency", jobs=1)
        as_far_as_the_table = list(lab.cells)[: list(lab.cells).index(lab.find("table_7_1 =")) + 1]
        assert "paper's" in lab.ok(*as_far_as_the_table)
        lab.edit("name = experiment.heuristic_name", "name = 'our GA'")
        assert "paper's" in lab.ok(*as_far_as_the_table[2:])
        lab.edit("(generations=generations)\n    if", "(8, generations=generations)\n    if")
        shown = lab.ok(*as_far_as_the_table[2:])
        assert "These runs are not those of the reference run: checks_ga" in shown
        assert "paper's" not in shown
        lab.execute("experiment.finish()")
    table = pd.read_csv(tmp_path / "my-results" / "lab" / "tables" / "table_7_1.csv")
    assert not [column for column in table if column.startswith("paper")]


def test_a_stored_notebook_leads_its_reader_to_a_copy(tmp_path):
    stored = json.loads((ROOT / "results" / "notebooks" / "02_consistency.ipynb").read_bytes())
    assert "Save Notebook As" in "".join(stored["cells"][1]["source"])
    (tmp_path / "notebooks").mkdir()
    shutil.copy(ROOT / "results" / "manifest.json", tmp_path)
    path = shutil.copy(NOTEBOOKS / "02_consistency.ipynb", tmp_path / "notebooks")
    with Lab(tmp_path / "notebooks", JPY_SESSION_NAME=path) as lab:
        lab.open("02_consistency")
        assert "work in a copy" in lab.ok(*list(lab.cells)[:2])


def test_a_saved_copy_of_0_3_runs_cell_by_cell_although_todays_notebook_has_other_cells(tmp_path):
    with Lab(tmp_path) as lab:
        lab.open(STORED / "notebooks" / "0.3.0" / "02_consistency", **TINY, out="out")
        assert "Results are in out" in lab.ok()
    assert "covers" not in (tmp_path / "out" / "experiments" / "02_consistency.md").read_text()
