"""The time of `make paper` or `make reproduce`, as a ratio to an earlier commit, and whether the results are the same.

    python benchmarks/suite.py [paper | reproduce] [NAME=VALUE ...]

Both versions run here and now, one after the other, with this Python. Each is compiled first by a quick run, and then
timed into an empty folder, so no saved run helps it. Only the notebooks of the earlier commit count. Keep the machine
quiet: on two cores `paper` takes about 5 minutes, and `reproduce` about 40.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from dynadapt.resources import ROOT
from dynadapt.study.running import report, typesetting

BASE = "60128a2"  # release 0.3.0


def unpack(commit: str, folder: Path) -> Path:
    archive = folder / "base.tar"
    subprocess.run(["git", "archive", "--output", archive, commit, "lib", "data", "notebooks"], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder / "base")
    return folder / "base"


def seconds_to_reproduce(checkout: Path, out: Path, *arguments: str) -> float:
    variables = {name: value for name, value in os.environ.items() if not name.startswith("DYNADAPT_")}
    variables["PYTHONPATH"] = str(checkout / "lib")
    variables["DYNADAPT_STORE"] = f"{out}-store"  # an empty one
    command = [sys.executable, "-m", "dynadapt", "reproduce", "--out", out, *arguments]
    began = time.perf_counter()
    subprocess.run(command, cwd=checkout, env=variables, stdout=sys.stderr, check=True)
    return time.perf_counter() - began


def repeatable(out: Path) -> dict[str, pd.DataFrame]:
    """The tables and raw runs as text, without what depends on the clock."""
    parts = [json.loads(path.read_bytes()) for path in out.glob("parts/*.json")]
    names = [name for part in parts for name in part["files"] if name.endswith(".csv") and name not in part["clocked"]]
    tables = {name: pd.read_csv(out / name, dtype=str, keep_default_na=False) for name in sorted(names)}
    return {name: table[[column for column in table if "seconds" not in column]] for name, table in tables.items()}


def difference(before: pd.DataFrame, after: pd.DataFrame | None) -> str:
    """Columns that were added since do not count."""
    if after is None:
        return "no longer made under this name"
    if len(before) != len(after):
        return f"{len(after)} rows in place of {len(before)}"
    changed = [column for column in before if column not in after or not before[column].equals(after[column])]
    return f"differs in {', '.join(changed)}" if changed else ""


def compare(before: Path, after: Path) -> None:
    old, new = repeatable(before), repeatable(after)
    for kind in ("tables", "runs"):
        found = {name: difference(table, new.get(name)) for name, table in old.items() if name.startswith(kind)}
        print(f"\n{sum(not how for how in found.values())} of {len(found)} repeatable files in {kind}/ are identical.")
        print("".join(f"- {name}: {how}\n" for name, how in found.items() if how), end="")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", nargs="?", default="paper", choices=["paper", "reproduce"])
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE", help="for both versions, as in runs=50")
    parser.add_argument("--base", default=BASE, metavar="COMMIT")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="a new folder, in which both results stay")
    arguments = parser.parse_intermixed_args()
    with tempfile.TemporaryDirectory() as scratch:
        base = unpack(arguments.base, Path(scratch))
        if arguments.keep:
            arguments.keep.mkdir(parents=True)  # an old one might hold saved runs
        results = (arguments.keep or Path(scratch)).resolve()
        names = sorted(path.stem for path in base.glob("notebooks/parameters/*.toml"))
        only = ["--only", "paper" if arguments.work == "paper" else ",".join(names)]
        versions = {"before": base, "after": ROOT}
        for name, checkout in versions.items():
            seconds_to_reproduce(checkout, Path(scratch) / f"compiling-{name}", *only, "--quick")
        before, after = (
            seconds_to_reproduce(checkout, results / name, *only, *arguments.settings)
            for name, checkout in versions.items()
        )
        row = {"work": f"make {arguments.work}", f"{arguments.base}_seconds": before, "now_seconds": after}
        print(report.environment()["hardware"], end="\n\n")
        print(typesetting.markdown(pd.DataFrame([{**row, "ratio": after / before}])))
        compare(results / "before", results / "after")


if __name__ == "__main__":
    main()
