"""Workers run the code that the caller runs, whatever the caller has edited, reloaded or left in the folder."""

import subprocess
import sys
import textwrap

import pytest

SCRIPT = """
import importlib, sys
from pathlib import Path
sys.dont_write_bytecode = True
sys.path.append(".")
import dynadapt as da

def write(order):
    Path("orders.py").write_text(f"def order(problem, rng):\\n    return {order}\\n")
    Path("mine.py").write_text(HEURISTIC)

def levels():
    return [da.consistency([problem], mine.heuristic, 3, 4, 2, seed=1, jobs=jobs).level for jobs in (1, 2)]

problem = da.load("eil51")
write("list(range(problem.n))")
import mine
assert levels() == [1, 1]
write("[0, *rng.permutation(range(1, problem.n))]")
if EDITS_ARE_UNSEEN_BEFORE_A_RELOAD:
    assert levels() == [1, 1]
importlib.reload(sys.modules["orders"])
importlib.reload(mine)
alone, with_workers = levels()
assert alone == with_workers < 1, (alone, with_workers)
"""
HEURISTICS = {
    "imported at the top": ("from orders import order as heuristic", True),
    "through a module": ("import orders\ndef heuristic(problem, rng):\n    return orders.order(problem, rng)", True),
    "inside": (
        "def heuristic(problem, rng):\n    import orders\n    return orders.order(problem, rng)",
        False,
    ),
    "beside a lock": (
        "import threading, orders\nlock = threading.Lock()\n"
        "def heuristic(problem, rng):\n    with lock:\n        return orders.order(problem, rng)",
        False,
    ),
}


@pytest.mark.parametrize(("heuristic", "is_sent"), HEURISTICS.values(), ids=HEURISTICS)
def test_workers_run_a_reloaded_module_as_the_caller_does(heuristic, is_sent, tmp_path):
    (tmp_path / "signal.py").write_text("raise SystemExit('a script of the user')")
    script = f"HEURISTIC = {heuristic!r}\nEDITS_ARE_UNSEEN_BEFORE_A_RELOAD = {is_sent}\n{textwrap.dedent(SCRIPT)}"
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "bin/script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
