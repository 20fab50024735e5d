import ast
import importlib.util
import os
import re
import shutil
import subprocess
import sys
from importlib.machinery import PathFinder
from pathlib import Path

import pytest

from dynadapt import jit, kernel_cache
from dynadapt.resources import PACKAGE, listed

HELPER = "from dynadapt.jit import inline\n\n@inline\ndef helper():\n    return {}\n"
FILES = {  # the kernel reaches its helper by way of a folder's __init__
    "one/__init__.py": "",
    "one/two/__init__.py": "from dynadapt.one.two.deep import helper\n",
    "one/caller.py": "from dynadapt.jit import kernel\nfrom dynadapt.one.two import helper\n"
    "@kernel\ndef caller(): return helper()\n",
}
PROGRAM = "from dynadapt.one.caller import caller; print(caller(), sum(caller.stats.cache_hits.values()))"


def test_an_edit_to_a_helper_in_a_nested_folder_is_never_served_from_the_cache(tmp_path):
    package = tmp_path / "lib" / "dynadapt"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "one" / "two").mkdir(parents=True)
    for name, text in FILES.items():
        (package / name).write_text(text)

    def value_and_cache_hits(helper_returns):
        (package / "one" / "two" / "deep.py").write_text(HELPER.format(helper_returns))
        variables = {**os.environ, "PYTHONPATH": str(package.parent)}
        return subprocess.check_output([sys.executable, "-B", "-c", PROGRAM], env=variables, text=True).split()

    assert [value_and_cache_hits(value) for value in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def file_of(module):
    """As Python finds it on disk, and so None for a path that only `moved` knows."""
    spec = PathFinder.find_spec(module, [str(PACKAGE.parent.joinpath(*module.split(".")[:-1]))])
    return spec and spec.origin and Path(spec.origin)


def test_the_cache_follows_every_import_at_the_top_of_every_source_file():
    for source in listed(PACKAGE, "**/*.py"):
        text, modules = source.read_text("utf-8"), []
        for node in ast.parse(text).body:
            if isinstance(node, ast.Import):
                modules += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                modules += [node.module, *filter(file_of, (f"{node.module}.{alias.name}" for alias in node.names))]
        followed = jit._imported_files(text)
        assert [name for name in modules if name.startswith("dynadapt") and file_of(name) not in followed] == [], source


def test_a_terminal_hears_of_compiling_once_and_not_of_a_cached_kernel(tmp_path):
    program = "import sys; from dynadapt.entry.cli import main; sys.stderr.isatty = lambda: True; main(sys.argv[1:])"
    command = [sys.executable, "-c", program, "solve", "eil51", "--heuristic", "nn"]
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    said = [subprocess.run(command, env=variables, capture_output=True, text=True).stderr for _ in range(2)]
    assert [text.count("compiling") for text in said] == [1, 0]


def test_stray_files_beside_a_source_do_not_change_the_key_of_its_kernels(tmp_path, monkeypatch):
    package = tmp_path / "dynadapt"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(jit, "PACKAGE", package)
    folder = package / "core" / "genetic"

    def key():
        return jit._fingerprint.__wrapped__(folder / "evolution.py")

    before = key()
    (folder / "._genes.py").write_bytes(b"\x00\x05\x16\x07\xb0")
    (folder / ".ipynb_checkpoints").mkdir()
    shutil.copy(folder / "genes.py", folder / ".ipynb_checkpoints" / "genes-checkpoint.py")
    assert key() == before
    (folder / "genes.py").write_text("STOP_BITS = 1")
    assert key() != before


def test_the_files_that_the_key_leaves_out_lead_to_no_compiled_code():
    for source in jit._NEVER_COMPILED:
        assert not re.search(r"^(from|import) (numba|dynadapt)", source.read_text("utf-8"), re.M), source


def one_bit_flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


DAMAGES = {
    "emptied": lambda content: b"",
    "cut in half": lambda content: content[: len(content) // 2],
    "one byte short": lambda content: content[:-1],
    "zeroed": lambda content: bytes(len(content)),
    "one bit flipped": one_bit_flipped,
}


@pytest.fixture
def load_kernel(tmp_path, monkeypatch):
    """A function that loads one small kernel anew, as another process would, with its cache in `tmp_path`."""
    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path)
    monkeypatch.setattr(kernel_cache, "_noted", [])
    source = tmp_path / "doubling.py"
    source.write_text("from dynadapt.jit import kernel\n@kernel\ndef double(x): return 2 * x\n")

    def load():
        spec = importlib.util.spec_from_file_location("doubling", source)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "doubling", module)
        spec.loader.exec_module(module)
        return module.double

    return load


@pytest.mark.parametrize("suffix", [".nbi", ".nbc"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_cache_is_compiled_again_with_one_note_and_is_then_whole(load_kernel, tmp_path, suffix, damage):
    double = load_kernel()
    assert (double(2), double(0.25)) == (4, 0.5)
    for file in tmp_path.rglob(f"*{suffix}"):
        file.write_bytes(DAMAGES[damage](file.read_bytes()))
    double = load_kernel()
    with pytest.warns(UserWarning, match="damaged") as notes:
        assert (double(0.25), double(2)) == (0.5, 4)
    assert len(notes) == 1
    double = load_kernel()
    assert (double(2), double(0.25)) == (4, 0.5)
    assert sum(double.stats.cache_hits.values()) == 2


def test_code_for_other_argument_types_is_never_run(load_kernel, tmp_path):
    double = load_kernel()
    double(2)
    double(0.25)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(for_integers, for_floats)
    assert load_kernel()(0.25) == 0.5
