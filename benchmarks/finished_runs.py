"""What the store of finished runs saves: the time of a second run, as a share of the first.

    python benchmarks/finished_runs.py

Everything is compiled first. Each pair then starts with an empty store of its own, and writes to a temporary folder.
Keep the machine quiet: on two cores this takes about four minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from dynadapt.resources import NOTEBOOKS
from dynadapt.study.running import report, saved_runs, typesetting

RUN_ALL = ["papermill", "--no-progress-bar", str(NOTEBOOKS / "03_lengths.ipynb"), "done.ipynb", "-p", "out", "lab"]
PAPER = ["dynadapt", "reproduce", "--only", "paper"]
PAIRS = {
    "Run All of 03_lengths, twice, each in a new kernel": (RUN_ALL, RUN_ALL),
    "make paper, then make paper M=3": ([*PAPER, "--out", "first"], [*PAPER, "M=3", "--out", "second"]),
}


def seconds_of(*commands: list[str]) -> list[float]:
    """The commands share one store, which is empty at first."""
    seconds = []
    with tempfile.TemporaryDirectory() as scratch:
        variables = {name: value for name, value in os.environ.items() if not name.startswith("DYNADAPT_")}
        variables[saved_runs.STORE_VARIABLE] = str(Path(scratch) / "store")
        variables["JUPYTER_PREFER_ENV_PATH"] = "1"
        variables["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), variables["PATH"]])
        for command in commands:
            began = time.perf_counter()
            subprocess.run([sys.executable, "-m", *command], cwd=scratch, env=variables, stdout=sys.stderr, check=True)
            seconds.append(time.perf_counter() - began)
    return seconds


def main() -> None:
    seconds_of([*PAPER, "--quick", "--out", "compiling"])
    rows = []
    for work, commands in PAIRS.items():
        first, second = seconds_of(*commands)
        rows.append({"work": work, "first_seconds": first, "second_seconds": second, "ratio": second / first})
    print(report.environment()["hardware"], end="\n\n")
    print(typesetting.markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    main()
