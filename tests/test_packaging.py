"""What installers, editors and type checkers see."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from itertools import chain

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import dynadapt as da
from dynadapt.resources import PACKAGE, ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
SUITE = {"numpy", "numba", "tsplib95", "jupyterlab", "papermill", "matplotlib", "seaborn"}
SYSTEMS = {
    "Linux": ("linux", "posix", "x86_64"),
    "Linux on Arm": ("linux", "posix", "aarch64"),
    "Mac": ("darwin", "posix", "arm64"),
    "Intel Mac": ("darwin", "posix", "x86_64"),
    "Windows": ("win32", "nt", "AMD64"),
}


def applying(lines, system, python):
    """The requirements whose markers hold there."""
    markers = dict(zip(("sys_platform", "os_name", "platform_machine"), SYSTEMS[system], strict=True))
    markers |= {"python_full_version": python, "python_version": python.rpartition(".")[0]}
    requirements = [Requirement(line) for line in lines if not line.startswith("#")]
    return [one for one in requirements if not one.marker or one.marker.evaluate(markers)]


def test_the_conda_environment_names_the_suites_packages_with_the_projects_bounds():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    named = {re.match(r"\w+", line)[0]: line for line in [*conda, *pip["pip"]] if line[0] != "-" and line != "pip"}
    python = re.fullmatch(r"python=(3\.\d+)", named.pop("python"))  # the only form that Binder reads
    assert python[1] in SpecifierSet(PROJECT["requires-python"])
    assert set(named) == SUITE
    extras = re.search(r"--editable \.\[(.*)\]", pip["pip"][-1])[1].split(",")
    installed = PROJECT["dependencies"] + [line for extra in extras for line in PROJECT["optional-dependencies"][extra]]
    assert set(named.values()) <= set(installed)


@pytest.mark.parametrize("python", ["3.11.9", "3.12.9", "3.13.9", "3.14.0"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_lock_has_one_fitting_version_of_each_requirement(system, python):
    assert python in SpecifierSet(PROJECT["requires-python"])
    pins = applying((ROOT / "requirements.lock").read_text("utf-8").splitlines(), system, python)
    locked = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    assert len(locked) == len(pins)
    wanted = applying(chain(PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()), system, python)
    assert [str(one) for one in wanted if one.name not in locked or locked[one.name] not in one.specifier] == []


def test_the_lock_names_no_registry():
    assert not re.search("://|--index|--find", (ROOT / "requirements.lock").read_text("utf-8"))


def test_the_plain_library_needs_no_tsplib95_and_caps_no_version_but_on_intel_macs():
    for system in SYSTEMS.keys() - {"Intel Mac"}:
        wanted = [f"{one.name}{one.specifier}" for one in applying(PROJECT["dependencies"], system, "3.13.9")]
        assert [line for line in wanted if re.search("tsplib95|<|==|~=", line)] == []
    code = "import sys; sys.modules['tsplib95'] = None; import dynadapt as da; print(da.load('att48').n)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "48\n"


def test_type_checkers_see_the_very_names_that_load_lazily():
    (branch,) = [node for node in ast.parse((PACKAGE / "__init__.py").read_text()).body if isinstance(node, ast.If)]
    seen = {node.names[0].asname: node.module.removeprefix("dynadapt.") for node in branch.body}
    assert seen == da._HOMES


def test_mypy_knows_the_public_names_and_their_signatures(tmp_path):
    script = tmp_path / "user.py"
    script.write_text("import dynadapt as da\nda.adpat\nda.GeneticAlgorithm(generations='many')\nda.Greedy()\n")
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--ignore-missing-imports",
        "--follow-imports=silent",
        "--no-site-packages",
    ]
    variables = {**os.environ, "MYPYPATH": str(PACKAGE.parent)}
    report = subprocess.run([*command, script.name], cwd=tmp_path, env=variables, capture_output=True, text=True).stdout
    assert re.findall(r"user.py:(\d): error.*\[(.*)\]", report) == [("2", "attr-defined"), ("3", "arg-type")]


def test_a_pipe_is_told_once_when_code_compiles(tmp_path):
    command = [sys.executable, "-m", "dynadapt", "solve", "eil51", "--heuristic", "nn"]
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    notes = [
        subprocess.run(command, env=variables, capture_output=True, text=True, check=True).stderr for _ in range(2)
    ]
    assert [note.count("compiling") for note in notes] == [1, 0]
