"""Only the reference's own runs reach results/. Tried on a small project, whose reference run takes a second."""

import json
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from commands import finished, start
from lab import part_in, stored_in
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from dynadapt.resources import DATA, NOTEBOOKS, ROOT

CELLS = [
    "N = 2\nseed = 1\nout = None",
    'import dynadapt as da\nfrom dynadapt import drawn\nexperiment = da.Experiment("01_first", globals())',
    'rows = experiment.repeat("draws", drawn.trial, N, {"nothing": None}, size=3)  # a comment',
    'experiment.table("means", rows.assign(paper=0.5), "Draws.")\nexperiment.finish()',
]
TRIAL = "def trial(problem, rng, size):\n    return {'mean': rng.random(size).mean()}\n"


def write_notebook(project, old="", new=""):
    cells = [new_markdown_cell("# Title"), *(new_code_cell(source.replace(old, new)) for source in CELLS)]
    cells[1].metadata["tags"] = ["parameters"]
    nbformat.write(new_notebook(cells=cells), project / "notebooks" / "01_first.ipynb")


def options(project):
    variables = {**os.environ, "PYTHONPATH": str(project / "lib"), "JUPYTER_PREFER_ENV_PATH": "1"}
    return {"cwd": project, "env": variables}


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    shutil.copytree(ROOT / "lib", project / "lib", ignore=shutil.ignore_patterns("kernels"))
    shutil.copytree(DATA, project / "data")
    shutil.copytree(NOTEBOOKS / "conclusions", project / "notebooks" / "conclusions")
    (project / "lib" / "dynadapt" / "drawn.py").write_text(TRIAL)
    (project / "notebooks" / "parameters").mkdir()
    (project / "notebooks" / "parameters" / "01_first.toml").write_text("[reference]\nN = 2\nseed = 1\n")
    write_notebook(project)
    finished(start("--as-reference", **options(project)))
    subprocess.run([sys.executable, "-m", "dynadapt", "verify", "--record"], check=True, **options(project))
    return project


@pytest.fixture
def project(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "project")


def test_a_changed_comment_is_still_the_reference_and_is_computed_afresh(project, store):
    write_notebook(project, "a comment", "another")
    for _ in range(2):
        output = finished(start(**options(project)))
        assert "Agrees with the reference run" in output
        assert "reusing" not in output
    assert "reusing 2 finished runs of 3" in finished(start("N=3", **options(project)))
    assert "reusing" not in finished(start("N=3", "--fresh", **options(project)))
    assert [path.name for path in (project / "my-results").iterdir()] == ["n=3"]


@pytest.mark.parametrize(
    ("file", "old", "new", "is_comparable"),
    [
        ("notebook", "size=3", "size=4", False),
        ("notebook", "Draws.", "My draws.", True),
        ("library", "mean()", "max()", False),
    ],
)
def test_an_edit_is_kept_out_of_results_and_is_comparable_only_with_the_same_runs(
    file, old, new, is_comparable, project
):
    before = stored_in(project / "results")
    if file == "notebook":
        write_notebook(project, old, new)
    else:
        (project / "lib" / "dynadapt" / "drawn.py").write_text(TRIAL.replace(old, new))
    assert "kept apart, because results holds the reference run" in finished(start(**options(project)))
    (apart,) = (project / "my-results").iterdir()
    assert part_in(apart, "01_first")["comparable"] is is_comparable
    assert ("paper" in (apart / "tables" / "means.csv").read_text()) is is_comparable
    assert stored_in(project / "results") == before


def test_papermill_cannot_put_other_runs_there_either(project):
    before = stored_in(project / "results")
    write_notebook(project, "size=3", "size=4")
    command = [
        "papermill",
        "-k",
        "python3",
        "-l",
        "python",
        "notebooks/01_first.ipynb",
        "done.ipynb",
        "-p",
        "out",
        "results",
    ]
    done = subprocess.run([sys.executable, "-m", *command], capture_output=True, text=True, **options(project))
    assert "holds the reference run, which a run that differs from it (in draws) never overwrites" in done.stderr
    assert stored_in(project / "results") == before


def test_our_notebooks_are_those_of_the_recorded_reference_run():
    from dynadapt.study.running.kernel import cell_code, watch

    for name, recorded in json.loads((DATA / "reference.json").read_bytes())["notebooks"].items():
        cells = [cell_code.analyse(source).digest for _, source in watch.code_cells(NOTEBOOKS / f"{name}.ipynb")]
        assert cells == recorded["cells"], f"{name} needs a new reference run: see docs/architecture.md"
