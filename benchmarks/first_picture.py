"""How long a newcomer waits for the walkthrough's first pictures, here and at an earlier commit. Prints Markdown.

Each run gets a new copy of the sources, and empty caches for numba and matplotlib. The clock runs from the start of the
kernel, and the cells follow at once, as after "Run All Cells". Installing and starting JupyterLab are not counted.
"""

import argparse
import io
import os
import shutil
import statistics
import subprocess
import tarfile
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client.manager import start_new_kernel

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("lib", "data", "notebooks")
PICTURES = ("first picture", "second picture")
_ASK_FOR_CPU = {"seconds": "sum(__import__('os').times()[:4])"}


def copy_sources(commit: str | None, target: Path) -> None:
    if commit is None:
        for folder in FOLDERS:
            shutil.copytree(ROOT / folder, target / folder, ignore=shutil.ignore_patterns("__pycache__"))
    else:
        archive = subprocess.run(["git", "archive", commit, *FOLDERS], cwd=ROOT, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(target, filter="data")


def waits(copy: Path) -> list[tuple[float, float]]:
    """The wall and CPU seconds until each of `PICTURES`."""
    folders = {"PYTHONPATH": "lib", "NUMBA_CACHE_DIR": "numba", "MPLCONFIGDIR": "matplotlib", "IPYTHONDIR": "ipython"}
    environment = os.environ | {name: str(copy / folder) for name, folder in folders.items()}
    cells = nbformat.read(copy / "notebooks" / "01_walkthrough.ipynb", as_version=4).cells
    found, began = [], time.perf_counter()
    manager, kernel = start_new_kernel(env=environment, cwd=copy / "notebooks", stderr=subprocess.DEVNULL)
    try:
        for cell in (cell for cell in cells if cell.cell_type == "code"):
            shown: list[dict] = []
            reply = kernel.execute_interactive(cell.source, user_expressions=_ASK_FOR_CPU, output_hook=shown.append)
            if reply["content"]["status"] != "ok":
                raise RuntimeError(f"this cell failed with {reply['content']['evalue']}:\n{cell.source}")
            if any("image/png" in message["content"].get("data", {}) for message in shown):
                cpu = reply["content"]["user_expressions"]["seconds"]["data"]["text/plain"]
                found.append((time.perf_counter() - began, float(cpu)))
            if len(found) == len(PICTURES):
                return found
        raise RuntimeError("the walkthrough has too few pictures")
    finally:
        kernel.stop_channels()
        manager.shutdown_kernel(now=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--base", default="60128a2", help="the commit to compare with")
    parser.add_argument("--rounds", type=int, default=3, help="the table has the median of this many")
    options = parser.parse_args()
    runs: dict[str | None, list] = {options.base: [], None: []}
    for _ in range(options.rounds):
        for commit, measured in runs.items():  # in turn, so that a busy spell slows both
            with tempfile.TemporaryDirectory() as copy:
                copy_sources(commit, Path(copy))
                measured.append(waits(Path(copy)))
    print(f"| Seconds until the | {options.base} | this checkout | ratio |\n|---|--:|--:|--:|")
    for place, picture in enumerate(PICTURES):
        for kind, clock in enumerate(("wall", "CPU")):
            then, now = (statistics.median(run[place][kind] for run in measured) for measured in runs.values())
            print(f"| {picture}, {clock} | {then:.1f} | {now:.1f} | {now / then:.2f} |")


if __name__ == "__main__":
    main()
