"""A reader's own notebook or script gets the same runner, checks and folder of results as ours."""

import json
import os
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from commands import finished, start
from lab import Lab, part_in, stored_in
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import dynadapt as da
from dynadapt.entry.cli import main
from dynadapt.resources import NOTEBOOKS, ROOT
from dynadapt.study.running import destinations

STOPS = "name,x,y\n" + "".join(f"s{k},{k * k % 17},{k * k * k % 13}\n" for k in range(9))
CELLS = [
    'instances, seed, jobs, out = ["stops.csv"], 1, -1, None\nnoise = 0  # it is recorded too\nn, N = 1, 2',
    'import dynadapt as da\nimport shaking\nexperiment = da.Experiment("any_name", globals())',
    "def trial(problem, rng, k):\n    return {'value': shaking.shake(rng) * noise + k + len(experiment.problems)}",
    "rows = experiment.repeat('mine', trial, N, k=da.Each([1, 2]))\n"
    "experiment.table('means', rows.groupby('k')[['value']].mean(), 'Means.')\nexperiment.finish()",
]


def write_notebook(path, sources=CELLS, is_tagged=True):
    cells = [new_markdown_cell("# My question"), *map(new_code_cell, sources)]
    cells[1].metadata["tags"] = ["parameters"] * is_tagged
    path.parent.mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells), path)
    (path.parent / "stops.csv").write_text(STOPS)
    (path.parent / "shaking.py").write_text("def shake(rng):\n    return rng.random()\n")


def run_stored(notebook):
    with Lab(notebook.parent) as lab:
        lab.cells = {cell.id: cell.source for cell in nbformat.read(notebook, 4).cells if cell.cell_type == "code"}
        lab.ok()
        return lab.ok()


def test_the_runner_runs_it_keeps_its_copy_apart_and_stores_it_so_that_it_runs_again(tmp_path):
    write_notebook(tmp_path / "work" / "mine.ipynb")
    write_notebook(tmp_path / "work" / "mine-Copy1.ipynb", is_tagged=False)
    (tmp_path / "other.csv").write_text(STOPS)
    both = ["--only", "work/mine.ipynb", "--only", "work/mine-Copy1.ipynb"]
    output = finished(start(*both, "noise=0.2", "N=3", "instances=other.csv", "--out", "out", cwd=tmp_path))
    assert "kept apart" in output
    (copy,) = (tmp_path / "out" / "copies").iterdir()
    for folder in (tmp_path / "out", copy):
        part = part_in(folder, "any_name")
        assert part["parameters"] == {"instances": ["../other.csv"], "seed": 1, "noise": 0.2, "n": 1, "N": 3}
        assert part["runs"]["mine"]["settings"] == {"k": "each of 1, 2"}
    front_page = (tmp_path / "out" / "README.md").read_text()
    assert "## My question" in front_page
    assert "paper" not in front_page

    before = stored_in(tmp_path / "out")
    assert "my-results" in run_stored(tmp_path / "out" / "notebooks" / "any_name.ipynb")
    assert stored_in(tmp_path / "work" / "my-results" / "lab")["runs/mine.csv"] == before["runs/mine.csv"]
    assert stored_in(tmp_path / "out") == before

    finished(start("--only", "work/mine.ipynb", "noise=0.5", "jobs=1", cwd=tmp_path))
    rows = da.read_runs("mine", tmp_path / "out", tmp_path / "work" / "my-results" / "mine_noise=0.5")
    assert rows.groupby(["noise", "N"]).size().to_dict() == {(0.2, 3): 6, (0.5, 2): 4}


def test_one_of_our_stored_notebooks_finds_the_readers_file_again(tmp_path):
    (tmp_path / "round.csv").write_text(STOPS)
    finished(start("--quick", "--only", "consistency", "instances=round.csv", "--out", "o", cwd=tmp_path))
    run_stored(tmp_path / "o" / "notebooks" / "02_consistency.ipynb")
    again = stored_in(tmp_path / "my-results" / "lab")
    assert again["runs/checks_ga.csv"] == stored_in(tmp_path / "o")["runs/checks_ga.csv"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nois=1"], "mine has no parameter nois: did you mean noise?"),
        (["noise=loud"], "noise must be a number, not 'loud'"),
        (["seed=-1"], "seed must be a whole number of at least 0"),
        (["instances=none.csv"], "none.csv: no such file"),
        (["--out", str(ROOT / "results")], "holds the reference run"),
        (["--only", "nowhere/02_consistency.ipynb"], "no such file"),
    ],
)
def test_its_bad_values_are_refused_before_any_work(arguments, cause, tmp_path, capsys):
    write_notebook(tmp_path / "mine.ipynb")
    assert main(["reproduce", "--only", str(tmp_path / "mine.ipynb"), *arguments]) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "my-results").exists()


def test_a_script_needs_no_other_file_and_other_settings_never_share_its_default_folder(tmp_path):
    write_notebook(tmp_path / "unused.ipynb")
    for noise in (0.1, 0.2, 0.1, 0.2):
        (tmp_path / "script.py").write_text(
            "\n".join(CELLS).replace("noise = 0", f"noise = {noise}").replace("-1", "1")
        )
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True, capture_output=True)
    folders = sorted((tmp_path / "my-results").iterdir())
    assert [part_in(folder, "any_name")["parameters"]["noise"] for folder in folders] == [0.1, 0.2]


def test_papermill_passes_text_for_any_parameter(tmp_path):
    write_notebook(tmp_path / "mine.ipynb")
    options = [
        "-k",
        "python3",
        "-l",
        "python",
        "-r",
        "noise",
        "0.5",
        "-r",
        "N",
        "1",
        "-r",
        "jobs",
        "1",
        "-p",
        "out",
        "out",
    ]
    variables = {**os.environ, "JUPYTER_PREFER_ENV_PATH": "1"}
    command = [sys.executable, "-m", "papermill", "mine.ipynb", "done.ipynb", *options]
    subprocess.run(command, cwd=tmp_path, env=variables, check=True, capture_output=True)
    assert part_in(tmp_path / "out", "any_name")["parameters"]["noise"] == 0.5


def test_long_settings_that_begin_alike_get_different_folders():
    names = {destinations.folder_name(f"instances={'é' * 90}_seed={seed}") for seed in (1, 2)}
    assert len(names) == 2
    assert max(len(name.encode()) for name in names) <= 80
    assert destinations.folder_name("quick_T=10") == "quick_T=10"


def finish(name, out, table="table", **values):
    experiment = da.Experiment(name, {"instances": ["eil51"], "seed": 1, "out": out, **values})
    experiment.repeat(f"runs_of_{name}", lambda problem, rng, k: {"T": 9}, 1, k=da.Each(["NA", "=1"]))
    if table:
        experiment.table(table, pd.DataFrame({"paper_size": [1]}), "Sizes.")
    experiment.finish()


def test_neither_another_notebook_nor_a_partial_run_overwrites_a_table(tmp_path):
    finish("one", tmp_path)
    before = stored_in(tmp_path)
    assert b"paper_size" in before["tables/table.csv"]
    finish("two", tmp_path)
    finish("one", tmp_path, table=None)
    assert stored_in(tmp_path) == before
    assert len(list((tmp_path / "copies").iterdir())) == 2


def test_read_runs_keeps_text_as_text_and_tells_every_folder_apart(tmp_path):
    for name, T in (("a", 5), ("b", 10), ("c", 10)):
        finish("one", tmp_path / name, T=T)
    rows = da.read_runs("runs_of_one", tmp_path / "a", tmp_path / "b")
    assert rows[["parameter_T", "k", "T"]].to_numpy().tolist() == [[T, k, 9] for T in (5, 10) for k in ("NA", "=1")]
    assert da.read_runs("runs_of_one", [tmp_path / "b", tmp_path / "c"])["folder"].nunique() == 2
    with pytest.raises(da.InputError, match="has no runs called other. It has: runs_of_one"):
        da.read_runs("other", tmp_path / "a")


def test_copied_notebooks_have_links_that_work_and_overwrite_nothing(tmp_path, capsys):
    (tmp_path / "02_consistency.ipynb").write_text("mine")
    assert main(["notebooks", str(tmp_path)]) == 0
    assert "left as they are: 02_consistency.ipynb" in capsys.readouterr().out
    assert (tmp_path / "02_consistency.ipynb").read_text() == "mine"
    shutil.copy(tmp_path / "00_start.ipynb", tmp_path / "02_consistency.ipynb")
    assert {path.name for path in tmp_path.glob("*.ipynb")} == {path.name for path in NOTEBOOKS.glob("*.ipynb")}
    links = []
    for path in [*tmp_path.glob("*.ipynb"), *tmp_path.glob("docs/*.md")]:
        text = path.read_text()
        if path.suffix == ".ipynb":
            text = "".join("".join(c["source"]) for c in json.loads(text)["cells"] if c["cell_type"] == "markdown")
        prose = re.sub(r"(?s)```.*?```", "", text)
        links += [path.parent / link for link in re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)]
    assert len(links) > 50
    assert [link for link in links if not link.is_file()] == []


def test_a_script_may_loop_over_a_parameter_and_an_edit_of_its_code_replaces_its_results(tmp_path):
    script = """
import dataclasses, dynadapt as da
@dataclasses.dataclass
class Settings:
    noise: float
instances, seed, settings = ["eil51"], 1, Settings(0.5)
for k in (1, 2):
    experiment = da.Experiment("mine", globals())
    mean = float(experiment.repeat("r", lambda problem, rng: {"v": k * FACTOR}, 1)["v"].mean())
    experiment.finish()
"""
    for factor in ("10", "30"):
        (tmp_path / "script.py").write_text(script.replace("FACTOR", factor))
        subprocess.run([sys.executable, "script.py"], cwd=tmp_path, check=True)
    folders = sorted((tmp_path / "my-results").iterdir())
    assert da.read_runs("r", folders)[["k", "v"]].to_numpy().tolist() == [[1, 30], [2, 60]]
    assert part_in(folders[0], "mine")["parameters"]["settings"] == "Settings(noise=0.5)"


def test_what_pandas_and_matplotlib_return_is_kept_with_its_labels(tmp_path):
    from matplotlib.figure import Figure

    experiment = da.Experiment("mine", {"out": tmp_path})
    rows = pd.DataFrame({"k": [3, 3, 4]})
    experiment.table("levels", pd.Series({5: 0.2, 10: 0.4}, name="level"), "Levels.")
    experiment.table("counts", rows.groupby("k")["k"].count(), "Counts.")
    experiment.figure("panels", Figure().subplots(2, 2), "Panels.")
    with pytest.raises(da.InputError, match="is empty"):
        experiment.figure("nothing", Figure(), "Nothing.")
    experiment.finish()
    assert (tmp_path / "tables" / "levels.csv").read_text().split() == ["index,level", "5,0.2", "10,0.4"]
    assert (tmp_path / "tables" / "counts.csv").read_text().split() == ["k_label,k", "3,2", "4,1"]
