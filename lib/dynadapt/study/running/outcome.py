"""An experiment's part: what it showed, what made it, and whether it may stand beside the paper's figures."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dynadapt.resources import NOTEBOOKS
from dynadapt.study import claims
from dynadapt.study.running import conclusions, pages, parts, report, typesetting
from dynadapt.study.running.contents import Contents, Shown
from dynadapt.study.running.descriptions import describe, without_code_marks
from dynadapt.study.running.fingerprints import fingerprint
from dynadapt.study.running.kernel.watch import Watch
from dynadapt.study.running.record import Reference, RunSet
from dynadapt.study.running.setup import Setup

_EDITED = "These results come from a notebook whose code is not that of the reference run."


@dataclass
class Outcome:
    notebook: str
    setup: Setup
    contents: Contents
    watch: Watch
    reference: Reference
    source: Path | None  # the notebook's or the script's file, if we know it

    @property
    def declared(self) -> list[str]:
        return [name for name in self.setup.values if name not in self.setup.added]

    @property
    def run_sets(self) -> dict[str, RunSet]:
        return {key.removeprefix("sets/"): item.value for key, item in self.contents.current("sets/").items()}

    def other_runs(self, is_final: bool = False) -> list[str]:
        """The sets of runs that are not the reference's. In the end, a set that was never made counts too."""
        if self.setup.is_own or self.setup.blocking:
            return []
        differing = [name for name, runs in self.run_sets.items() if not runs.is_the_references]
        return differing + (self.reference.lacking(self.run_sets) if is_final else [])

    def is_comparable(self, is_final: bool = False) -> bool:
        return not (self.setup.is_own or self.setup.blocking or self.other_runs(is_final))

    def notice(self, is_final: bool = False) -> str:
        """What a reader must know first of a run that is not comparable with the paper."""
        if self.setup.is_own or self.is_comparable(is_final):
            return ""
        text = "> **Not comparable with the paper.**"
        if self.setup.changed:
            text += f" Changed parameters: {pages.listed(self._stored(self.setup.changed))}."
        if others := self.other_runs(is_final):
            text += f" These runs are not those of the reference run: {typesetting.escape(', '.join(others))}."
        return text

    def judged(self, is_final: bool = False) -> list[dict[str, Any]]:
        return claims.judge(self.contents.value("claims") or [], self.is_comparable(is_final))

    def verdicts(self, is_final: bool = False) -> dict[str, Any]:
        """The share of the part from which the conclusion is made, and that conclusion."""
        found: dict[str, Any] = {
            "own": self.setup.is_own,
            "parameters": self._stored(self.setup.values),
            "changed": list(self.setup.changed),
            "other_runs": self.other_runs(is_final),
            "heuristic_name": self.setup.checked.heuristic_name,
            "claims": self.judged(is_final),
        }
        if (figures := self.contents.value("conclusion")) is not None:
            if not (self.setup.is_own or self.is_comparable(is_final)):
                figures = {name: value for name, value in figures.items() if not _compares_with_the_paper(name, value)}
            found["figures"] = figures
            found["conclusion"] = conclusions.conclusion(self.notebook, found)
        return found

    def files(self, facts: Mapping[str, Any]) -> dict[str, str | bytes]:
        """All that is stored. `facts` go into the part as they are."""
        is_comparable = self.is_comparable(is_final=True)
        shown = dict(self.contents.shown(is_comparable or self.setup.is_own))
        first = {"notice": Shown(self.notice(is_final=True)), "finding": shown.get("finding", Shown())}
        record = self._record()
        last = {"edited": Shown(_EDITED if record["edited"] else "")}
        page = {key: block for key, block in (first | shown | last).items() if block.markdown}
        files = {path: content for block in shown.values() for path, content in block.files.items()}
        part = {
            "format_version": parts.FORMAT_VERSION,
            "notebook": self.notebook,
            "title": self._title(),
            **self.verdicts(is_final=True),
            "comparable": is_comparable,
            **record,
            **facts,
            **report.environment(),
            "files": sorted(files),
            "clocked": sorted(path for b in shown.values() if b.clocked for path in b.files if path.endswith(".csv")),
            "page": [block.markdown for block in page.values()],
            "page_keys": [key if key.startswith(("tables/", "figures/")) else "" for key in page],
            "main": [place for place, block in enumerate(page.values()) if block.is_main],
        }
        return {**files, f"parts/{self.notebook}.json": report.json_text(part)}

    def _record(self) -> dict[str, Any]:
        cell_runs = list(dict.fromkeys(item.run for item in self.contents.current().values()))
        cells = sorted({digest for run in cell_runs for digest in self.watch.code_behind(run, self.declared)})
        is_edited = not self.setup.is_own and self.reference.is_edited(cells)
        descriptions = {name: runs.description for name, runs in self.run_sets.items()}
        heuristic = self.setup.checked.heuristic
        heuristics = {"heuristic": describe(heuristic)} if heuristic else {}
        trials = {runs["trial"] for runs in descriptions.values()}
        heuristics |= {name: text for name, text in self.watch.heuristics(cell_runs).items() if text not in trials}
        for runs in self.run_sets.values():
            heuristics |= {name: text for name, text in runs.heuristics.items() if text not in heuristics.values()}
        # Our own cells may take a setting from a measurement, and that does not make their run another one.
        values = {name: value for name, value in self._stored(self.setup.values).items() if value not in ([], "{}")}
        settings: list[object] = [sorted(values.items()), describe(heuristic)]
        if is_edited or self.setup.is_own or self.other_runs():
            settings += [sorted((name, {**runs, "digest": ""}) for name, runs in descriptions.items()), heuristics]
        return {
            "added": self.setup.added,
            "source": self.source and self.source.name,
            "edited": is_edited,
            "heuristics": heuristics,
            "runs": descriptions,
            "cells": cells,
            "settings_digest": fingerprint(without_code_marks(repr(settings)), self.setup.checked.problems).digest[:16],
        }

    def _title(self) -> str:
        document = self.source if self.setup.is_own else NOTEBOOKS / f"{self.notebook}.ipynb"
        with suppress(AttributeError, LookupError, OSError, TypeError, ValueError):
            first = json.loads(document.read_bytes())["cells"][0]  # type: ignore[union-attr]
            if first["cell_type"] == "markdown" and (line := "".join(first["source"])).startswith("# "):
                return line.partition("\n")[0].lstrip("# ")
        return typesetting.escape(self.notebook)

    @staticmethod
    def _stored(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: conclusions.stored(value) for name, value in values.items()}


def _compares_with_the_paper(name: str, figure: object) -> bool:
    """Saved copies of our notebooks store facts such as `covers_the_papers_levels`, whatever their parameters."""
    return isinstance(figure, bool) and ("paper" in name or name.startswith("covers_"))
