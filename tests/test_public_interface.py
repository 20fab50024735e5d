"""What a user's editor and type checker see of the package, and what importing it costs."""

import ast
import inspect
import os
import subprocess
import sys
import typing
from dataclasses import fields
from pathlib import Path

import pytest

import dynadapt as da
from dynadapt.toolkit.sheets.options import Options

SCRIPTS = sorted((Path(__file__).parent / "typed_scripts").glob("*.py"))


def test_a_users_scripts_pass_mypy_and_their_mistakes_do_not(tmp_path):
    # As for an installed package, mypy reports nothing about the library's own files.
    options = ["--strict", "--follow-imports=silent", "--ignore-missing-imports"]
    variables = {**os.environ, "MYPYPATH": str(Path(da.__file__).parents[1])}
    command = [sys.executable, "-m", "mypy", *options, *SCRIPTS]
    run = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert "no issues found in 2 source files" in run.stdout, run.stdout + run.stderr


def test_a_type_checker_sees_the_same_names_as_python():
    imports = [node for node in ast.walk(ast.parse(inspect.getsource(da))) if isinstance(node, ast.ImportFrom)]
    exported = {name.asname: node.module for node in imports for name in node.names if name.asname}
    assert exported == {name: getattr(da, name).__module__ for name in da.__all__}


def test_load_lists_every_option_as_a_keyword():
    source, *options = inspect.signature(da.load).parameters.values()
    assert {option.kind for option in options} == {inspect.Parameter.KEYWORD_ONLY}
    assert {option.name for option in options} == {"optimum", *(field.name for field in fields(Options))}
    assert typing.get_type_hints(da.load)["return"] is not typing.Any


def test_a_misspelt_option_gets_the_list_of_options():
    with pytest.raises(da.InputError, match="capacity.*optimum, not 'capcity'"):
        da.load(source="eil51", capcity=3)


def test_a_bundled_instance_imports_none_of_the_readers():
    script = "import sys, dynadapt as da; da.load('eil51'); da.load('st70', optimum=675); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    toolkit = {module for module in modules if module.startswith("dynadapt.toolkit.")}
    assert toolkit == {"dynadapt.toolkit.loading", "dynadapt.toolkit.loaded"}
    assert not {"pandas", "matplotlib", "openpyxl", "vrplib"} & set(modules)


def test_that_shortcut_gives_the_same_problem_as_the_readers():
    short, long = da.load("att48"), da.load("att48", encoding="utf-8")
    assert (short.name, short.metric, short.optimum, short.source) == (long.name, long.metric, 10628, long.source)
    assert short.ids.tolist() == long.ids.tolist() and (short.distances == long.distances).all()
