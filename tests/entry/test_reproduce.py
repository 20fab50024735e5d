import json
import os
import shutil
import signal
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from commands import contents, finished, start
from jupyter_client.provisioning import LocalProvisioner

import dynadapt as da
from dynadapt.entry import cells, notebooks
from dynadapt.entry.cli import main
from dynadapt.resources import NOTEBOOKS, ROOT
from dynadapt.study import claims
from dynadapt.study.experiment import Experiment
from dynadapt.study.running import folder, parameters

NAMES = sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb") if path.stem != "00_start")


def test_the_quick_run_makes_every_result_whatever_kernels_the_user_has(tmp_path):
    shadow = tmp_path / "jupyter" / "kernels" / "python3"
    shadow.mkdir(parents=True)
    (shadow / "kernel.json").write_text('{"argv": ["false"], "display_name": "mine", "language": "python"}')
    out = tmp_path / "out"
    finished(start("--quick", "--out", out, env={**os.environ, "JUPYTER_PATH": str(tmp_path / "jupyter")}))

    made = contents(out, "[!.]*/*")
    wanted = [f"tables/table_7_{number}.{kind}" for number in range(1, 5) for kind in ("csv", "tex")]
    wanted += ["figures/fig_7_1.png", "figures/fig_7_1.pdf", *(f"notebooks/{name}.ipynb" for name in NAMES)]
    assert set(wanted) <= set(made)
    assert not [
        name for name, content in made.items() if str(ROOT).encode() in content or str(tmp_path).encode() in content
    ]
    manifest = json.loads((out / "manifest.json").read_text())
    for name in NAMES:
        stored, values = nbformat.read(out / "notebooks" / f"{name}.ipynb", 4), {}
        (cell,) = (cell for cell in stored.cells if "parameters" in "".join(cell.metadata.get("tags", ())))
        exec(cell.source, {}, values)
        assert (values.pop("jobs", -1), values.pop("out", None)) == (-1, None)
        values = {key: str(value) if isinstance(value, dict) else value for key, value in values.items()}
        assert values == manifest["notebooks"][name]["parameters"]
    files = [name for part in manifest["notebooks"].values() for name in part["files"]]
    assert len(files) == len(set(files))

    assert "Not comparable with the paper" in (out / "README.md").read_text()[:100]
    assert not any(column.startswith("paper") for column in pd.read_csv(out / "tables" / "table_7_3.csv"))
    scorecard = pd.read_csv(out / "tables" / "claims.csv")
    assert set(scorecard["verdict"]) <= {"too few runs", "no data", "not comparable"}
    assert scorecard["notebook"].nunique() == claims.NOTEBOOKS_WITH_CLAIMS

    tiny = manifest["notebooks"]["02_consistency"]["parameters"]
    problems, ga = map(da.load, tiny["instances"]), da.GeneticAlgorithm(generations=tiny["generations"])
    report = da.consistency(problems, ga, tiny["T"], tiny["N"], tiny["M"], seed=tiny["seed"])
    assert pd.read_csv(out / "tables" / "table_7_1.csv")["level"].iloc[-1] == pytest.approx(report.level)


@pytest.mark.parametrize("name", NAMES)
def test_a_notebook_is_stripped_and_its_parameters_are_the_reference_ones(name):
    assert not any(cell.get("outputs") for cell in nbformat.read(NOTEBOOKS / f"{name}.ipynb", 4).cells)
    values = cells.values(name)
    assert {key: values[key] for key in values.keys() - {"jobs", "out"}} == parameters.preset(name)
    assert parameters.preset(name, "quick").keys() <= values.keys()


def test_the_opening_notebook_leads_to_every_other():
    text = "".join(cell.source for cell in nbformat.read(NOTEBOOKS / "00_start.ipynb", 4).cells)
    assert [name for name in NAMES if f"({name}.ipynb)" not in text] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["generatons=5"], "parameter generatons: did you mean generations?"),
        (["T=0"], "T must be a whole number of at least 1, not 0"),
        (["N=-1"], "N must be a whole number of at least 1, not -1"),
        (["-M", "many"], "M must be a whole number, not 'many'"),
        (["T=49", "--only", "2"], "T=49 is above the 48 stops of att48"),
        (["instances=eil51,eil52"], "eil52: no such file"),
        (["instances="], "instances is empty"),
        (["budget=0.2"], "budget must be above"),
        (["--only", "lengths", "M=3"], "03_lengths has no parameter"),
        (["--only", "length"], "there is no notebook 'length'"),
    ],
)
def test_a_bad_parameter_fails_before_any_work(arguments, cause, tmp_path, capsys):
    assert main(["reproduce", *arguments, "--out", str(tmp_path / "out")]) == 1
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_make_hands_on_every_variable_as_it_was_typed():
    clean = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    command = ["make", "--dry-run", "lengths", "TT=10", "OUT=it's here", "PYTHON=python3"]
    line = subprocess.check_output(command, cwd=ROOT, env=clean, text=True).splitlines()[-1]
    words = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {line}"], text=True).splitlines()
    assert sorted(words[2:]) == ["--only", "OUT=it's here", "TT=10", "lengths"]


def test_changed_parameters_never_reach_the_reference_run(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(folder, "home", lambda: tmp_path)
    (tmp_path / "link").symlink_to(tmp_path / "results")
    for out in ("results", "link", "results/tables"):
        assert main(["reproduce", "seed=2", "--out", str(tmp_path / out)]) == 1
        assert "never overwrites" in capsys.readouterr().err
    edited = {**parameters.preset("02_consistency"), "T": 10}
    with pytest.raises(da.InputError, match="never overwrites"):
        Experiment("02_consistency", {**edited, "out": str(tmp_path / "results")})

    Experiment("02_consistency", edited).finish()  # as in JupyterLab
    assert "Not comparable" in (tmp_path / "my-results" / "lab" / "README.md").read_text()
    assert not (tmp_path / "results").exists()


def test_a_folder_with_a_readme_of_its_own_is_refused(tmp_path, capsys):
    (tmp_path / "README.md").write_text("mine")
    assert main(["reproduce", "--quick", "--out", str(tmp_path)]) == 1
    assert "has its own README.md" in capsys.readouterr().err
    assert contents(tmp_path, "**/*") == {"README.md": b"mine"}


def test_results_stored_in_format_1_stay_whole_when_another_notebook_is_added(tmp_path):
    out = shutil.copytree(ROOT / "tests" / "stored" / "results_format_1", tmp_path / "out")
    before, page = contents(out), (out / "README.md").read_text()
    Experiment("01_walkthrough", {**parameters.preset("01_walkthrough"), "out": str(out)}).finish()
    assert contents(out) == before
    (finding,) = (line for line in page.splitlines() if line.startswith("At equal time"))
    assert finding in (out / "experiments" / "04_equal_time.md").read_text()


def test_a_failed_notebook_leaves_earlier_results_whole_and_dollars_and_braces_are_only_characters(tmp_path):
    tmp_path /= "$HOME$${x}{"  # of the checkout, the results and the temporary folder
    (tmp_path / "t").mkdir(parents=True)
    shutil.copytree(ROOT / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("kernels"))
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copytree(NOTEBOOKS / "conclusions", tmp_path / "notebooks" / "conclusions")
    (tmp_path / "notebooks" / "parameters").mkdir()
    for name, work in (("01_first", "N"), ("02_second", "1 / (N - 2)")):
        cells = [
            nbformat.v4.new_markdown_cell("# Title"),
            nbformat.v4.new_code_cell("N = 1", metadata={"tags": ["parameters"]}),
            nbformat.v4.new_code_cell(
                "from dynadapt.study.experiment import Experiment\n"
                f"experiment = Experiment('{name}', globals())\nexperiment.say(str({work}))\nexperiment.finish()"
            ),
        ]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "notebooks" / f"{name}.ipynb")
        (tmp_path / "notebooks" / "parameters" / f"{name}.toml").write_text("[reference]\nN = 1\n")
    options = {
        "cwd": tmp_path,
        "env": {**os.environ, "PYTHONPATH": str(tmp_path / "lib"), "TMPDIR": str(tmp_path / "t")},
    }

    finished(start("--only", "first", "--out", "out", **options))
    assert (tmp_path / "out" / "parts" / "01_first.json").exists()
    earlier = contents(tmp_path / "out", "[!.]*") | contents(tmp_path / "out", "[!.]*/*")
    output = finished(start("N=2", "--out", "out", **options), status=1)
    assert "02_second failed, and no result was replaced: ZeroDivisionError" in output
    assert contents(tmp_path / "out", "[!.]*") | contents(tmp_path / "out", "[!.]*/*") == earlier


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_finished_kernel_is_killed_before_it_can_report_an_interrupt(tmp_path, monkeypatch):
    sent, send = [], LocalProvisioner.send_signal
    monkeypatch.setattr(LocalProvisioner, "send_signal", lambda self, blow: sent.append(blow) or send(self, blow))
    assert main(["reproduce", "--quick", "--only", "walkthrough", "--out", str(tmp_path)]) == 0
    assert sent[0] == signal.SIGKILL


def test_a_built_wheel_reproduces_outside_the_checkout(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT], check=True)
    subprocess.run([*pip, "install", *offline, "--target", tmp_path / "site", *tmp_path.glob("*.whl")], check=True)
    bundled = tmp_path / "site" / "dynadapt" / "_bundled"
    assert contents(bundled, "data/*/*") | contents(bundled, "notebooks/*/*") == contents(ROOT, "data/*/*") | contents(
        ROOT, "notebooks/[!.]*/*"
    )

    variables = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    finished(start("--quick", "--only", "walkthrough", cwd=tmp_path, env=variables))
    assert (tmp_path / "my-results" / "quick" / "figures" / "walkthrough.png").exists()
    verify = [sys.executable, "-m", "dynadapt", "verify", ROOT / "results"]
    assert "Agrees with the reference run" in subprocess.check_output(verify, cwd=tmp_path, env=variables, text=True)


def test_without_pyvrp_the_fleets_are_left_out_unless_they_were_asked_for(tmp_path, monkeypatch, capsys):
    executed = []
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    monkeypatch.setattr(notebooks.Kernels, "execute", lambda self, task, cores: executed.append(task.name))
    assert main(["reproduce", "--quick", "--out", str(tmp_path)]) == 0
    assert set(NAMES) - set(executed) == {"12_fleets", "18_real_day"}
    assert "12_fleets is left out" in capsys.readouterr().out
    assert main(["reproduce", "--quick", "--only", "fleets", "--out", str(tmp_path)]) == 1
    assert "pip install 'pyvrp" in capsys.readouterr().err
