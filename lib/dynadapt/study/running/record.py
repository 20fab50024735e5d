"""What made an experiment's results, and whether its runs are those of the reference run.

The record comes from what ran: `Experiment.repeat` sees the trial, every setting, the problems and the seed.
"""

import io
import json
import os
import platform
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dynadapt.study.running import agreement, library_code, repeats
from dynadapt.study.running.conclusions import REFERENCE
from dynadapt.study.running.descriptions import describe
from dynadapt.study.running.fingerprints import fingerprint
from dynadapt.study.running.repeats import Case, Trial

AS_REFERENCE_VARIABLE = "DYNADAPT_AS_REFERENCE"  # set while a maintainer makes a new reference run
_DECIDE_THE_RUNS = ("numba", "numpy", "pyvrp", "scipy")


@dataclass(frozen=True)
class RunSet:
    """One call of `Experiment.repeat`."""

    description: dict[str, Any]  # as the part stores it
    heuristics: dict[str, str]
    is_the_references: bool


def description(
    trial: Trial, cases: Sequence[Case], settings: Mapping[str, Any], *, runs: int, seed: int, clocked: bool
) -> dict[str, Any]:
    """Its digest covers the trial, the settings, the problems and the number of runs, but not the seed."""
    digests = [each.digest for each in repeats.fingerprints(trial, cases, without_seconds=clocked)]
    varied = {name: setting for name, setting in settings.items() if isinstance(setting, repeats.Each)}
    return {
        "trial": describe(trial),
        "settings": {name: _in_words(setting, name in varied) for name, setting in settings.items()},
        "instances": list(dict.fromkeys(str(case.columns["instance"]) for case in cases)),
        "runs": int(runs),
        "seed": int(seed),
        "digest": fingerprint(digests, int(runs)).digest[:16],
    }


def _in_words(setting: Any, is_varied: bool) -> str:
    if isinstance(setting, repeats.ByInstance):
        return "by instance: " + "; ".join(f"{name}: {describe(value)}" for name, value in setting.items())
    if not is_varied:
        return describe(setting)
    if all(label is value for label, value in setting.items()):
        return f"each of {', '.join(map(describe, setting))}"
    return "each of " + "; ".join(f"{label}: {_in_words(value, False)}" for label, value in setting.items())


class Reference:
    """What data/reference.json says of one of our notebooks. Of a notebook that it lacks, it doubts nothing."""

    def __init__(self, notebook: str) -> None:
        everything = json.loads(REFERENCE.read_bytes())
        self._library = everything.get("library")
        self._recorded = everything["notebooks"].get(notebook, {})
        self._is_known = "runs" in self._recorded and not os.environ.get(AS_REFERENCE_VARIABLE)

    def is_edited(self, cells: Collection[str]) -> bool:
        """Whether any of these cells, given by their digests, is not one of ours."""
        return self._is_known and not set(cells) <= set(self._recorded["cells"])

    def lacking(self, names: Collection[str]) -> list[str]:
        return [name for name in self._recorded["runs"] if name not in names] if self._is_known else []

    def has(self, name: str, digest: str, cells: Collection[str], csv: str | None) -> bool:
        """Whether a set of runs is the reference's.

        `cells` are those that made it, if they are known. `csv` has its rows, if they should be the reference's too:
        that is, unless they stop by the clock or have another seed.
        """
        if not self._is_known:
            return True
        # Our own cells make the reference's runs even where a setting comes from a measurement or from the seed.
        if not (cells and not self.is_edited(cells)) and self._recorded["runs"].get(name) != digest:
            return False
        expected = self._recorded["digests"].get(f"runs/{name}.csv")
        if csv is None or expected is None or not self._could_an_edit_be_the_cause():
            return True
        return agreement.column_digests(pd.read_csv(io.StringIO(csv))) == expected

    def _could_an_edit_be_the_cause(self) -> bool:
        """Other rows from our own code, on another system or with other packages, are still a replication."""
        is_edited = self._library != library_code.SOURCE or bool(library_code.doubt())
        versions = library_code.versions(*_DECIDE_THE_RUNS)
        has_same_versions = all(self._recorded["versions"].get(name) == text for name, text in versions.items())
        return is_edited and has_same_versions and platform.system() == self._recorded.get("system")
