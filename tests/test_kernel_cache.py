import os
import shutil
import subprocess
import sys

from dynadapt.resources import PACKAGE

HELPER = "from dynadapt.jit import inline\n\n@inline\ndef helper():\n    return {}\n"
CALLER = "from dynadapt.helper import helper\nfrom dynadapt.jit import kernel\n@kernel\ndef caller(): return helper()\n"
PROGRAM = "from dynadapt.caller import caller; print(caller(), sum(caller.stats.cache_hits.values()))"


def test_an_edit_to_a_helper_in_another_file_is_never_served_from_the_cache(tmp_path):
    package = tmp_path / "lib" / "dynadapt"
    shutil.copytree(PACKAGE, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "caller.py").write_text(CALLER)

    def value_and_cache_hits(helper_returns):
        (package / "helper.py").write_text(HELPER.format(helper_returns))
        variables = {**os.environ, "PYTHONPATH": str(package.parent)}
        return subprocess.check_output([sys.executable, "-B", "-c", PROGRAM], env=variables, text=True).split()

    assert [value_and_cache_hits(value) for value in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_a_terminal_hears_of_compiling_once_and_not_of_a_cached_kernel(tmp_path):
    program = "import sys; from dynadapt.entry.cli import main; sys.stderr.isatty = lambda: True; main(sys.argv[1:])"
    command = [sys.executable, "-c", program, "solve", "eil51", "--heuristic", "nn"]
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    said = [subprocess.run(command, env=variables, capture_output=True, text=True).stderr for _ in range(2)]
    assert [text.count("compiling") for text in said] == [1, 0]
