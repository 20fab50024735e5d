"""The way of one experiment's results to their folder: through the runner's stage, or directly from a notebook."""

import os
import re
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TextIO

from IPython import get_ipython

from dynadapt.errors import InputError
from dynadapt.resources import NOTEBOOKS
from dynadapt.study.running import destinations, folder, parts
from dynadapt.study.running.destinations import Destination
from dynadapt.study.running.folder import Folder
from dynadapt.study.running.outcome import Outcome

JOBS_VARIABLE = "DYNADAPT_JOBS"  # the runner's workers, for a notebook that has no `jobs` of its own
STORED_IN = "_stored_in"  # a variable that only a stored notebook has, once it has gone to the folder of its files
STORED_NOTEBOOK = (
    "This notebook is part of a stored run, and JupyterLab saves your changes into it by itself. To leave the stored "
    "run as it was, work in a copy: File > Save Notebook As. New results go to another folder in any case."
)
_RELATIVE_LINK = re.compile(r"\[([^\]]*)\]\((?![a-z]+:)([^)#\s]+)(#[^)\s]*)?\)")
_runners_out: list[object] = []  # the `out` of the first experiment in this kernel, which the runner overrides


class Publisher:
    def __init__(self, outcome: Outcome, values: Mapping[str, Any], is_notebook: bool) -> None:
        self._outcome = outcome
        self._values = values
        self._start = Path.cwd()
        self._runners_stage = os.environ.get(folder.STAGE_VARIABLE)
        if self._runners_stage and is_notebook and not _runners_out:
            _runners_out.append(values.get("out"))
        self._is_notebook = is_notebook
        self.default_jobs = int(os.environ.get(JOBS_VARIABLE) or 1)
        target = self._destination().folder
        if not self._is_staged(target):
            self._require_allowed(target)
            target.require_usable([outcome.notebook])
            if outcome.source and outcome.source.parent.name == "notebooks" and self._is_stored(outcome.source):
                print(STORED_NOTEBOOK)

    @property
    def screen(self) -> TextIO:
        """For progress: the runner's terminal, a notebook's output, or a script's stderr, apart from its results."""
        if self._runners_stage and sys.__stderr__:
            return sys.__stderr__
        return sys.stdout if get_ipython() else sys.stderr

    def saved_runs(self) -> Path:
        return self._destination().folder.saved_runs(self._outcome.notebook)

    def with_working_links(self, markdown: str) -> str:
        """Our conclusions link from notebooks/ in a checkout. A copy elsewhere may have the manual beside it."""

        def relink(link: re.Match[str]) -> str:
            text, path, anchor = link.groups("")
            found = next((way for way in (path, path.removeprefix("../")) if Path(way).exists()), None)
            return f"[{text}]({found}{anchor})" if found else text

        return markdown if self._runners_stage else _RELATIVE_LINK.sub(relink, markdown)

    def require_whole(self, may_be_partial: bool) -> bool:
        """Whether we can see that no cell was skipped. If we can see that one was, that is an error."""
        if self._runners_stage:
            return True
        ours = None if self._outcome.setup.is_own else NOTEBOOKS / f"{self._outcome.notebook}.ipynb"
        return self._outcome.watch.has_run_every_cell(ours, may_refuse=not may_be_partial) and not may_be_partial

    def publish(self, facts: Mapping[str, Any], is_whole: bool) -> None:
        files = self._outcome.files(facts)
        destination = self._destination()
        if self._runners_stage and self._is_staged(destination.folder):  # it publishes once every notebook has run
            _write(files, Path(tempfile.mkdtemp(prefix=f"{time.time_ns()}-", dir=self._runners_stage)))
            return
        destination.folder.require_usable([self._outcome.notebook])
        with destination.folder.stage() as stage:
            _write(files, stage)
            if departure := destinations.why_not_the_reference(parts.parts_in(stage)[self._outcome.notebook]):
                destination.folder.require_unprotected(departure)
            target, reason = destination.publish(stage, is_whole=is_whole)
        print(f"{reason}\n" * bool(reason) + f"Results are in {folder.relative(target.path)}")

    def _destination(self) -> Destination:
        out = self._values.get("out")
        if self._runners_stage and self._is_notebook and _runners_out == [out]:
            return Destination(Folder(os.environ[folder.OUT_VARIABLE]), is_default=False)
        if out:
            if not isinstance(out, str | os.PathLike):
                raise InputError(f"out must be the name of a folder, or None, not {out!r:.60}")
            path = self._start / Path(out).expanduser()
        else:
            has_own_folder = self._outcome.setup.is_own and STORED_IN not in self._values
            name = destinations.folder_name(self._outcome.notebook) if has_own_folder else "lab"
            path = folder.home_of(self._start) / "my-results" / name
        return Destination(Folder(Path(out) if out and Path.cwd() == self._start else folder.relative(path)), not out)

    def _is_staged(self, target: Folder) -> bool:
        return bool(self._runners_stage) and target.path == Path(os.environ[folder.OUT_VARIABLE])

    def _require_allowed(self, target: Folder) -> None:
        """As far as we know before any run."""
        if self._outcome.setup.is_own:
            target.require_unprotected("a notebook of your own")
        elif changed := self._outcome.setup.changed:
            target.require_unprotected(f"a run with changed parameters ({', '.join(changed)})")

    @staticmethod
    def _is_stored(notebook: Path) -> bool:
        return notebook.stem in parts.manifest_in(notebook.parents[1]).get("notebooks", {})


def _write(files: Mapping[str, str | bytes], stage: Path) -> None:
    for name, content in files.items():
        folder.write(stage / name, content)
