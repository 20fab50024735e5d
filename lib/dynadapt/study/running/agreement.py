"""Did my run match? Compare a folder of results with the reference run, column by column.

data/reference.json keeps a digest of each column, so the comparison outlives `results/` and works in an installed copy.
What an earlier release has made is compared with that release's reference run, in data/reference_VERSION.json.
"""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from dynadapt.errors import InputError
from dynadapt.resources import DATA
from dynadapt.study.running import folder, library_code, parts, report
from dynadapt.study.running.conclusions import REFERENCE
from dynadapt.study.running.kernel import cell_code
from dynadapt.study.running.kernel.watch import code_cells

_DIGITS = "{:z.7g}"  # the last digits of a quantile or a sum may differ between processors
_JUDGED = ["claim", "ours", "ours_low", "ours_high", "runs"]


@dataclass
class Agreement:
    identical: list[str] = field(default_factory=list)
    clocked: list[str] = field(default_factory=list)
    not_run: list[str] = field(default_factory=list)
    different: list[str] = field(default_factory=list)
    earlier: dict[str, str] = field(default_factory=dict)  # the release, for the notebooks that an earlier one ran
    versions: dict[str, str] = field(default_factory=dict)  # those that are not the reference run's

    @property
    def summary(self) -> str:
        verdict = "DIFFERS from" if self.different else "Agrees with" if self.identical else "Nothing to compare with"
        releases = " and ".join(sorted(set(self.earlier.values())))
        earlier = f". {len(self.earlier)} notebook(s) are an earlier release's ({releases})" if self.earlier else ""
        return (
            f"{verdict} the reference run: {len(self.identical)} identical, {len(self.clocked)} depend on the clock, "
            f"{len(self.not_run)} notebook(s) not run, {len(self.different)} differ{earlier}"
        )


def compare(path: Path) -> Agreement:
    stored = _parts(path)
    found = Agreement()
    for notebook, reference in json.loads(REFERENCE.read_bytes())["notebooks"].items():
        part = stored.get(notebook)
        if part is not None and part["format_version"] < parts.FORMAT_VERSION:
            found.earlier[notebook] = release = part["versions"].get("dynadapt", "unknown")
            if not (theirs := DATA / f"reference_{release}.json").is_file():
                continue
            reference = json.loads(theirs.read_bytes())["notebooks"][notebook]
        if part is None:
            found.not_run.append(notebook)
        elif other := [
            name for name, value in reference["parameters"].items() if part["parameters"].get(name) != value
        ]:
            found.not_run.append(f"{notebook} (only with other parameters: {', '.join(other)})")
        elif part.get("added") and part["other_runs"]:
            found.not_run.append(f"{notebook} (only with added parameters: {', '.join(part['added'])})")
        else:
            _compare_notebook(path, part, reference, found)
    return found


def record(path: Path) -> None:
    """Make this folder the reference run."""
    notebooks = {
        notebook: {
            **{key: part[key] for key in ("parameters", "versions", "clocked", "figures") if key in part},
            "system": part["hardware"]["system"],
            "runs": {name: runs["digest"] for name, runs in part.get("runs", {}).items()},
            "cells": [cell_code.analyse(code).digest for _, code in code_cells(path / f"notebooks/{notebook}.ipynb")],
            "digests": {name: _digests(path, name, part) for name in _repeatable(notebook, part)},
        }
        for notebook, part in sorted(_parts(path).items())
    }
    folder.write(
        REFERENCE, report.json_text({"format_version": 2, "library": library_code.SOURCE, "notebooks": notebooks})
    )


def _parts(path: Path) -> dict[str, dict[str, Any]]:
    missing = [name for name, fault in parts.survey(path)[1].items() if fault == parts.MISSING]  # reported as not run
    if not (stored := parts.parts_in(path, replaced=missing)):
        raise InputError(f"{path} is not a folder of results: it has no parts/*.json. `make paper` makes one")
    return stored


def _compare_notebook(path: Path, part: dict[str, Any], reference: Any, found: Agreement) -> None:
    for package, version in part["versions"].items():
        if (expected := reference["versions"].get(package, version)) != version:
            found.versions[package] = f"{version}, not {expected}"
    for name in reference["clocked"]:
        if (path / name).is_file():
            found.clocked.append(name)
        else:
            found.different.append(f"{name}: it is missing")
    for name, expected in reference["digests"].items():
        try:
            digests = _digests(path, name, part)
        except (OSError, ValueError) as error:
            found.different.append(f"{name}: {'it is missing' if not (path / name).exists() else error}")
            continue
        if columns := [column for column in expected | digests if expected.get(column) != digests.get(column)]:
            found.different.append(f"{name}: in {', '.join(columns)}")
        else:
            found.identical.append(name)


def _repeatable(notebook: str, part: dict[str, Any]) -> list[str]:
    sheets = [name for name in part["files"] if name.endswith(".csv") and name not in part["clocked"]]
    return sheets + [f"the scorecard's rows of {notebook}"] * any(not row.get("clocked") for row in part["claims"])


def _digests(path: Path, name: str, part: dict[str, Any]) -> dict[str, str]:
    if name.endswith(".csv"):
        table = pd.read_csv(path / name)
    else:
        table = pd.DataFrame([row for row in part["claims"] if not row.get("clocked")], columns=_JUDGED)
    return column_digests(table)


def column_digests(table: pd.DataFrame) -> dict[str, str]:
    return {
        column: hashlib.sha256("\n".join(map(_text, cells)).encode()).hexdigest()[:12]
        for column, cells in table.items()
        if "seconds" not in column  # a measured duration never repeats
    }


def _text(cell: object) -> str:
    return _DIGITS.format(round(cell, 9)) if isinstance(cell, float) else str(cell)
