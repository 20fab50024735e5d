"""Stray files, the user's settings and a damaged folder do no harm, and bad values are found before any work."""

import errno
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from commands import finished, start
from lab import stored_in
from places import STORED

import dynadapt as da
from dynadapt.entry import cells, tasks
from dynadapt.entry.cli import main
from dynadapt.resources import PACKAGE
from dynadapt.study.running import library_code, parameters, parts
from dynadapt.study.running.folder import Folder

EVERY_PARAMETER = [(notebook, name) for notebook in parameters.notebook_names() for name in parameters.preset(notebook)]


def refusal(capsys, *arguments):
    assert main(["reproduce", *map(str, arguments)]) == 1
    return capsys.readouterr().err


@pytest.mark.parametrize(("notebook", "name"), EVERY_PARAMETER)
def test_every_parameter_has_bad_values_that_are_refused_before_any_work(notebook, name, tmp_path, capsys):
    like = parameters.preset(notebook)[name]
    for text in [
        "nowhere/nothing.txt",
        *["-1", "nan"] * isinstance(like[0] if like and type(like) is list else like, int | float),
    ]:
        assert name in refusal(capsys, "--only", notebook, f"{name}={text}", "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "setting",
    [
        "populations=1",
        "route_file=route.txt",
        "route_file=nowhere/route.csv",
        "wait_shares=1.5",
        "paper_instances=kroA100",
        "assembly_population=1",
        "held_out=",
        "late_percents=150",
        "tiny_stops=11",
        "tiny_stops=1",
        "T=46",
    ],
)
def test_values_beyond_a_declared_limit_are_refused_before_any_work(setting, tmp_path, capsys):
    name = setting.partition("=")[0]
    notebooks = ["10_your_own"] if name == "T" else [notebook for notebook, other in EVERY_PARAMETER if other == name]
    assert name in refusal(capsys, "--only", ",".join(notebooks), setting, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_startup_files_and_scripts_in_the_folder_do_not_run_but_the_users_heuristic_does(tmp_path):
    startup = tmp_path / "ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    for path in (startup / "00.py", tmp_path / "start.py"):
        path.write_text("import os\nos.chdir('/')\nT = 'mine'")
    for name in ("signal", "random", "pandas", "queue"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a script of the user')")
    (tmp_path / "mine.py").write_text(
        "def shuffled(problem, rng):\n    return [0, *rng.permutation(problem.n - 1) + 1]"
    )
    (tmp_path / "round.csv").write_text("x,y\n" + "".join(f"{k * k % 17},{k**3 % 13}\n" for k in range(9)))
    variables = {**os.environ, "IPYTHONDIR": str(tmp_path / "ipython"), "PYTHONSTARTUP": str(tmp_path / "start.py")}
    settings = ["instances=round.csv", "heuristic=mine:shuffled", "--jobs", 2, "--out", "out"]
    assert "Done" in finished(start("--quick", "--only", "consistency", *settings, cwd=tmp_path, env=variables))


def test_checkpoints_and_sidecars_are_not_the_librarys_code(tmp_path, monkeypatch):
    copy = shutil.copytree(PACKAGE, tmp_path / "dynadapt", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(library_code, "PACKAGE", copy)
    before = library_code.source_digest()
    (copy / "core" / ".ipynb_checkpoints").mkdir()
    for stray in ("core/.ipynb_checkpoints/tsp-checkpoint.py", "._jit.py", "core/tsp-Copy1.py", "jit copy.py"):
        (copy / stray).write_bytes(b"\xb0")
    assert library_code.source_digest() == before


def test_a_notebook_without_its_tags_is_named(monkeypatch, capsys):
    def stripped(path, read=cells.read):
        document = read(path)
        for cell in document.cells:
            cell.metadata = {}
        return document

    monkeypatch.setattr(tasks.cells, "read", stripped)
    assert "02_consistency.ipynb is tagged `parameters`" in refusal(capsys, "--only", "consistency", "--list")


@pytest.fixture
def folder(tmp_path):
    """Results of release 0.3.0."""
    return shutil.copytree(STORED / "results_0_3", tmp_path / "out")


def add(name, out):
    da.Experiment(name, {"out": out}).finish()


def test_results_of_0_3_stay_whole_when_a_notebook_is_added(folder):
    before = stored_in(folder)
    add("mine", folder)
    after = stored_in(folder)
    assert [name for name in before if after[name] != before[name] and not name.endswith(".md")] == [
        name for name in before if name in ("manifest.json", "tables/claims.csv") and after[name] != before[name]
    ]
    claims = json.loads(before["parts/02_consistency.json"])["claims"]
    assert all(claim["claim"][:15] in after["tables/claims.csv"].decode() for claim in claims)
    assert len(da.read_runs("checks_ga", folder)) == 500


@pytest.mark.parametrize("damage", ["", "{}", "[1]", '{"title": "x', "null", "\0\0\0"])
def test_a_damaged_part_is_named_before_any_work_or_replaced_by_its_own_notebook(damage, tmp_path, capsys):
    add("mine", tmp_path)
    (tmp_path / "parts" / "mine.json").write_text(damage)
    assert "mine.json is damaged" in refusal(capsys, "--quick", "--only", "lengths", "--out", tmp_path)
    add("mine", tmp_path)
    assert list(parts.parts_in(tmp_path)) == ["mine"]


def test_stray_copies_of_a_part_are_no_notebooks(folder):
    add("mine", folder)
    for name in ("02_consistency copy", "02_consistency_old", "mine (1)", "._mine"):
        shutil.copy(
            folder / "parts" / ("mine.json" if "mine" in name else "02_consistency.json"),
            folder / "parts" / f"{name}.json",
        )
    (folder / "parts" / "notes.json").write_bytes(b"\xb0")
    assert list(parts.parts_in(folder)) == ["02_consistency", "mine"]


def test_missing_parts_are_named_and_a_missing_manifest_is_rebuilt(folder, tmp_path):
    other = shutil.copytree(folder, tmp_path / "other")
    shutil.rmtree(other / "parts")
    with pytest.raises(da.InputError, match="02_consistency.json is missing"):
        add("mine", other)
    (folder / "manifest.json").unlink()
    add("mine", folder)
    assert list(parts.manifest_in(folder)["notebooks"]) == ["02_consistency", "mine"]


@pytest.mark.skipif(sys.platform == "win32", reason="flock is POSIX")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_file_system_without_locks_gets_a_note(code, tmp_path, monkeypatch, capsys):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    with Folder(tmp_path).stage() as stage:
        assert stage.is_dir()
    assert "without locks (flock)" in capsys.readouterr().out


def test_a_full_disk_says_what_to_do_and_replaces_nothing(folder, monkeypatch):
    def full(path, content):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = stored_in(folder)
    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(da.DynadaptError, match="No space left on device. Free some space"):
        add("mine", folder)
    assert stored_in(folder) == before
