"""What a notebook works with: its checked parameters, its repeated runs, and the results that it shows and keeps."""

import io
import json
import os
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
import PIL.Image
from IPython.display import Image, Markdown, display
from matplotlib.figure import Figure

from dynadapt import compiling
from dynadapt.core.consistency import check_plan, distinct_names
from dynadapt.resources import NOTEBOOKS
from dynadapt.study import claims
from dynadapt.study.running import (
    conclusions,
    folder,
    pages,
    parameters,
    progress,
    repeats,
    report,
    scorecard,
    typesetting,
)
from dynadapt.study.running.repeats import ByInstance, Each, Trial

__all__ = ["ByInstance", "Each", "Experiment"]


class Experiment:
    """Make one after the parameters cell, as `Experiment("02_consistency", globals())`, and end with `finish()`.

    Nothing in the folder of results changes before then. Unless `out` names another, that folder is my-results/lab.
    """

    def __init__(self, notebook: str, values: Mapping[str, Any]) -> None:
        self.notebook, self._began = notebook, time.monotonic()
        if isinstance(values, dict):
            values.update(parameters.read_texts(notebook, values))
        added = parameters.added_since(notebook, values)
        values = {**values, **added}
        checked = parameters.check(notebook, values)
        self.loaded = {name: _named(found) for name, found in checked.problems.items()}
        self.heuristic, self.heuristic_name = checked.heuristic, checked.heuristic_name
        self.has_default_heuristic = values.get("heuristic", "ga") == "ga"
        self.problems: dict[str, Any] = next(iter(self.loaded.values()), {})
        self.parameters = {name: values[name] for name in parameters.preset(notebook)}
        self.changed = parameters.changed(notebook, values)
        self.comparable = not pages.notice(self.changed)
        self.optima = {name: problem.optimum for named in self.loaded.values() for name, problem in named.items()}
        self._jobs = values.get("jobs", 1)
        self._stage = os.environ.get(folder.STAGE_VARIABLE)
        out = os.environ.get(folder.OUT_VARIABLE) or values.get("out") or folder.home() / "my-results" / "lab"
        self._folder = folder.Folder(out)
        self._folder.require_usable(self.changed)
        self._files: dict[str, str | bytes] = {}
        # By key, so that a cell that is run again replaces what it showed. True marks its main table or figure.
        self._page: dict[object, tuple[str, bool]] = {}
        self._claims: list[dict[str, Any]] = []
        self._clocked: set[str] = set()
        self._figures: dict[str, Any] | None = None
        self._screen = sys.__stderr__ if self._stage else sys.stdout  # the runner's terminal, past the notebook
        compiling.on_next_compilation(self._say_compiling)
        if added:
            self.say(f"This copy lacks later parameters, which take their reference values: {added}.")
        if not self.comparable:
            self._show("notice", pages.notice(self.changed), article=False)

    def repeat(
        self,
        name: str,
        trial: Trial,
        runs: int,
        problems: Mapping[str, Any] | None = None,
        *,
        streams: str | None = "",
        clocked: bool = False,
        durations: bool = False,
        **settings: Any,
    ) -> pd.DataFrame:
        """`trial(problem, rng, **settings)`, `runs` times for each problem and each value of every `Each` setting.

        name: the rows are kept as runs/NAME.csv, so it is unique among all notebooks.
        problems: by name; by default those of the notebook's first instance parameter.
        streams: every run has a random stream of its own, after `name`. Give another experiment's name to get its very
            runs, which one command then computes only once. With None all settings share their streams.
        clocked: the runs stop by the clock, and do not repeat exactly. Columns named …seconds need no such mark.
        durations: add the column `seconds`, with the time that each run took, in whichever notebook it was made.
        """
        label = name if streams == "" else streams
        cases = repeats.cases(self.problems if problems is None else problems, settings, label)
        saved, seed = self._folder.saved_runs(self.notebook) / name, self.parameters["seed"]
        rows = repeats.repeat(
            trial,
            cases,
            runs,
            seed,
            jobs=self._jobs,
            folder=saved,
            title=name,
            screen=self._screen,
            durations=durations,
        )
        self._keep(f"runs/{name}.csv", typesetting.csv_text(rows), clocked)
        return rows

    def checks(
        self,
        name: str,
        plans: int,
        problems: Mapping[str, Any] | None = None,
        *,
        trial: Trial = check_plan,
        **settings: Any,
    ) -> pd.DataFrame:
        """The very checks that `da.consistency` makes with this seed. Settings: heuristic, challenger, T and M."""
        return self.repeat(name, trial, plans, problems, streams=None, **settings)

    def table(
        self, name: str, table: pd.DataFrame, caption: str, *, article: bool = False, clocked: bool = False
    ) -> None:
        """Show and keep a table. Columns named paper… are left out of a run that is not comparable."""
        if not self.comparable:
            table = table[[column for column in table if not column.startswith("paper")]]
            caption += " Changed parameters: not comparable with the paper."
        if clocked:
            caption += " It depends on the clock, and does not repeat exactly."
        self._keep(f"tables/{name}.csv", typesetting.csv_text(table), clocked)
        self._keep(f"tables/{name}.tex", typesetting.latex(table, caption, name))
        self._show(f"tables/{name}", f"{typesetting.escape(caption)}\n\n{typesetting.markdown(table)}", article)

    def figure(self, name: str, figure: Figure, caption: str, *, article: bool = False, show: bool = True) -> None:
        """Keep a figure, and show it unless the notebook has done so itself."""
        figure.savefig(vector := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
        self._keep(f"figures/{name}.pdf", vector.getvalue())
        self._keep(f"figures/{name}.png", image := _small_png(figure))
        if show:
            width = round(100 * figure.get_figwidth())
            display(Image(image, alt=name, width=width), Markdown(f"*{typesetting.escape(caption)}*"))
        self._page[f"figures/{name}"] = f"![{name}](figures/{name}.png)\n\n*{typesetting.escape(caption)}*", article

    def say(self, text: str) -> None:
        """Show a paragraph of plain text that is true of any run."""
        self._show(text, typesetting.escape(text), article=False)

    def finding(self, text: str, *, abstract: str = "") -> None:
        """An answer in plain text, for a notebook that has no written conclusion. `abstract` is no longer shown."""
        self._show("finding", typesetting.escape(text), article=True)

    def claims(self, *made: claims.Claim, **named: claims.Claim) -> None:
        """Judge all the notebook's claims, and keep them for the scorecard. A conclusion can rest on the named ones."""
        every = [*made, *(replace(claim, name=name) for name, claim in named.items())]
        self._claims = claims.judge(every, self.comparable)
        if every:
            display(Markdown(f"{scorecard.table(self._claims)}\n\n{scorecard.RULES}"))

    def conclude(self, **figures: Any) -> None:
        """Show the answer in notebooks/conclusions with these figures in its places, if the run bears it out."""
        self._figures = {name: conclusions.stored(figure) for name, figure in figures.items()}
        display(Markdown(self._outcome()["conclusion"]))

    def require_current(self) -> None:
        """Refuse to go on from stale values."""

    def finish(self) -> None:
        if self._stage:  # the runner publishes, once every notebook has run
            self._write(Path(self._stage), executed=[f"notebooks/{self.notebook}.ipynb"])
            return
        with self._folder.stage() as stage:
            self._write(stage, executed=[])
            self._folder.publish(stage)
        print(f"Results are in {folder.relative(self._folder.path)}")

    def _say_compiling(self) -> None:
        progress.say(self._screen, f"  {compiling.NOTICE}")

    def _keep(self, path: str, content: str | bytes, clocked: bool = False) -> None:
        self._files[path] = content
        if clocked:
            self._clocked.add(path)

    def _show(self, key: object, markdown: str, article: bool) -> None:
        self._page[key] = markdown, article
        display(Markdown(markdown))

    def _outcome(self) -> dict[str, Any]:
        outcome: dict[str, Any] = {
            "parameters": {name: conclusions.stored(value) for name, value in self.parameters.items()},
            "changed": list(self.changed),
            "heuristic_name": self.heuristic_name,
            "claims": self._claims,
        }
        if self._figures is not None:
            outcome["figures"] = self._figures
            outcome["conclusion"] = conclusions.conclusion(self.notebook, outcome)
        return outcome

    def _write(self, stage: Path, executed: list[str]) -> None:
        keys = sorted(self._page, key=lambda key: (key != "notice", key != "finding"))
        shown = [self._page[key] for key in keys]
        part = {
            "format_version": report.FORMAT_VERSION,
            "title": _title(self.notebook),
            **self._outcome(),
            "comparable": self.comparable,
            "jobs": self._jobs,
            "seconds": round(time.monotonic() - self._began, 1),
            **report.environment(),
            "files": sorted([*self._files, *executed]),
            "clocked": sorted(self._clocked),
            "page": [markdown for markdown, _ in shown],
            "page_keys": [key if str(key).startswith(("tables/", "figures/")) else "" for key in keys],
            "main": [place for place, (_, is_main) in enumerate(shown) if is_main],
        }
        for name, content in {**self._files, f"parts/{self.notebook}.json": report.json_text(part)}.items():
            folder.write(stage / name, content)


def _small_png(figure: Figure) -> bytes:
    """A plot has few colours, and a palette makes its file a third of the size."""
    figure.savefig(full := io.BytesIO(), format="png")
    PIL.Image.open(full).convert("RGB").quantize(method=PIL.Image.Quantize.MAXCOVERAGE).save(
        small := io.BytesIO(), format="png", optimize=True
    )
    return small.getvalue()


def _named(problems: Sequence[Any]) -> dict[str, Any]:
    return dict(zip(distinct_names(problems), problems, strict=True))


def _title(notebook: str) -> str:
    cells = json.loads((NOTEBOOKS / f"{notebook}.ipynb").read_bytes())["cells"]
    return "".join(cells[0]["source"]).partition("\n")[0].lstrip("# ")
