"""Refuse to make a result from a value that is out of date, and name the cell to run again.

A value is out of date if a parameter has changed since it was made, if it comes from an earlier `Experiment` of the
same name or from a cell that did not finish, or if one of its inputs has since been made again in another way.
"""

import json
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from dynadapt.errors import InputError
from dynadapt.study.running.descriptions import describe, is_heuristic
from dynadapt.study.running.kernel import cell_code
from dynadapt.study.running.kernel.cell_code import CellCode
from dynadapt.study.running.kernel.finding_parameters import READ_WHEN_USED
from dynadapt.study.running.kernel.history import CellRun, History, MakesResults, Variable, ancestors, is_equal
from dynadapt.study.running.kernel.values import IMPORTED, token_of

_MISSING = object()


class Watch:
    """It guards one `Experiment`. Outside a notebook there is no history, and it watches the parameters alone."""

    def __init__(
        self, owner: MakesResults, values: Mapping[str, Any], parameters: Collection[str], history: History | None
    ) -> None:
        self._owner = owner
        self._values = values
        self._history = history
        self._parameters = {name: (values[name], token_of(values[name])) for name in parameters}
        self._setup = history.current if history else None
        self._heuristics: dict[CellRun | None, dict[str, str]] = {}
        if history and self._setup:
            self._setup.experiments.add(owner.serial)
            history.setup_number = self._setup.number

    @property
    def cell_run(self) -> CellRun | None:
        """None also for a widget's callback."""
        return self._history.current if self._history else None

    def note_result(self, key: str, content: str = "") -> None:
        if self._history and (run := self.cell_run):
            run.experiments.add(self._owner.serial)
            self._history.note_result(f"{self._owner.notebook}/{key}", content)

    @property
    def is_script(self) -> bool:
        return self._history is None and "__file__" in self._values

    def note_paragraph(self) -> None:
        if run := self.cell_run:
            run.has_paragraphs = True

    def require_current(self) -> None:
        """Check the parameters, and all that the running cell reads."""
        self._require_same_parameters()
        if self._history and (run := self.cell_run):
            for name in self._parameters:  # one may be made from another, or be a function from another cell
                if name in self._history.variables and name not in run.code.assigns:
                    self._check_making(self._history.variables[name], set())
            self._require_current(run)
        names = self._values if self.cell_run is None else self._names_behind(self.cell_run)
        values = {name: self._values.get(name) for name in list(names) if not name.startswith("_")}
        self._heuristics[self.cell_run] = {
            name: describe(value) for name, value in values.items() if is_heuristic(value) and not token_of(value)
        }

    def require_all_current(self, runs: Iterable[CellRun | None]) -> None:
        """Check the cells whose results are about to be stored."""
        for run in sorted({run for run in runs if run}, key=lambda run: run.cell.place):
            if run.latest.has_failed:
                raise InputError(f"{_refusal(run.latest, 'did not finish')}. If you have deleted it, use Run All")
            self._require_current(run)

    def is_superseded(self, run: CellRun | None) -> bool:
        """Whether the cell has been run again since, so that its new results replace those of this run."""
        return run is not None and run.latest is not run and not run.latest.has_failed

    def heuristics(self, runs: Iterable[CellRun | None]) -> dict[str, str]:
        """The heuristics among the variables that these runs of cells used, as they were then."""
        return {name: text for run in runs for name, text in self._heuristics.get(run, {}).items()}

    def code_behind(self, run: CellRun | None, parameters: Collection[str]) -> set[str]:
        """The digests of this cell, and of every cell that it draws on other than for these parameters."""
        if run is None:
            return set()
        cells = {run, *(variable.run for variable in ancestors(run.reads.values(), [*parameters, *READ_WHEN_USED]))}
        return {cell.code.digest for cell in cells}

    def has_run_every_cell(self, ours: Path | None, *, may_refuse: bool) -> bool:
        """Whether we can see that no cell with results was skipped. `ours` is our own notebook of this name."""
        if self._history is None or self._setup is None:
            return self.is_script  # which runs from top to bottom
        runs = [run for run in self._history.runs[self._setup.number :] if self._owner.serial in run.experiments]
        runs = [run for run in runs if run.latest is run and not run.has_failed]
        own_file = self._history.notebook_file()
        document = own_file or ours
        cells = self._cells_with_results(document) if document else []
        ran = {run.cell_id for run in runs} | {run.code.digest for run in runs}
        skipped = [code for cell_id, code in cells if cell_id not in ran and code.digest not in ran]
        digests = {code.digest for _, code in cells}
        edited = [run for run in runs if run.code.asks_for_results and run.code.digest not in digests]
        # Without ids, a cell that the file lacks may be one of its cells in an edited form.
        if len(edited) >= len(skipped) and not any(run.cell_id for run in edited):
            return bool(cells)
        is_this_notebook = own_file is not None or not edited  # or it may be a copy of ours with other cells
        if skipped and may_refuse and is_this_notebook and self._history.is_interactive:
            raise InputError(
                f"{skipped[0].label} has not run to its end since the Experiment was made. Run it, and then this "
                "cell. If you have deleted it, save the notebook. To store only a part of the results, call "
                "finish(partial=True)"
            )
        return bool(cells) and not skipped

    def _cells_with_results(self, document: Path) -> list[tuple[str, CellCode]]:
        """From the cell that makes the experiment to the one that finishes it, with their ids."""
        names = {name for name, value in list(self._values.items()) if value is self._owner}
        found: list[tuple[str, CellCode]] = []
        for cell_id, source in code_cells(document):
            if "Experiment(" in source and self._owner.notebook in source:
                if found:  # several experiments of one name: we cannot tell which this is
                    return []
            elif not found:
                continue
            code = cell_code.analyse(source)
            if not found or (code.asks_for_results & names and not any(".finish(" in c.source for _, c in found)):
                found.append((cell_id, code))
        return [(cell_id, code) for cell_id, code in found if code.asks_for_results & names]

    def _names_behind(self, run: CellRun) -> list[str]:
        assert self._history is not None
        current = self._history.variables
        earlier = [old.name for old in ancestors(run.reads.values()) if is_equal(old, current[old.name])]
        return [*earlier, *run.code.assigns]

    def _require_same_parameters(self) -> None:
        for name, (value, token) in self._parameters.items():
            now = self._values.get(name, _MISSING)
            is_collecting = now is value and token in ("[]", "{}", "set()")  # as in `found = []`, filled later
            if (token_of(now) != token if token else now is not value) and not is_collecting:
                shown = "gone" if now is _MISSING else f"{describe(now):.60}"
                raise self._changed(name, f"is now {shown}, but was {token or describe(value):.60}")
        if self._history and self._setup:
            for run in self._history.runs[self._setup.number + 1 :]:
                added = run.code.literals.keys() - self._parameters.keys() - set(READ_WHEN_USED)
                if added and not run.experiments and run.code.literals.keys() & self._parameters.keys():
                    raise self._changed(min(added), "was not yet a parameter")

    def _changed(self, name: str, change: str) -> InputError:
        advice = "Make a new Experiment for the new value"
        if self._setup:
            advice = f"Run {self._setup.code.label} again, and then the cells below it"
        if self.cell_run is None or name in self.cell_run.code.assigns:
            advice += f". If {name} is not meant as a parameter, use another name for its later values"
        return InputError(f"{name} {change} when the Experiment was made. {advice}")

    def _require_current(self, run: CellRun) -> None:
        checked: set[Variable] = set()
        _require_right_inputs(run)
        for variable in run.reads.values():
            self._check(variable, run, checked)
        if run.overwritten and self._is_interactive:
            raise _overwritten(run)

    @property
    def _is_interactive(self) -> bool:
        return self._history is not None and self._history.is_interactive

    def _check(self, variable: Variable, reader: CellRun, checked: set[Variable]) -> None:
        """`reader` is the run of a cell that used the variable. The earliest cause is the one that is raised."""
        name, maker = variable.name, variable.run
        if name in READ_WHEN_USED or (variable.token or "").startswith(IMPORTED):
            return
        if name in self._parameters and variable.token:
            if variable.token != self._parameters[name][1] and self._is_interactive and self._was_parameter(variable):
                raise _refusal(reader, f"ran when {name} was {variable.token:.60}")
            return
        newer = maker.latest.makes.get(name)
        if maker.latest is not maker and maker.cell is not reader.cell:
            if maker.latest.has_failed and name in maker.latest.code.assigns:
                raise _refusal(maker.latest, "did not finish")
            if newer is not None and newer not in checked:
                checked.add(newer)
                self._check_making(newer, checked)
            if newer is not None and not is_equal(variable, newer):
                raise _refusal(reader, f"used an earlier value of `{name}`")
            if newer is not None and not variable.is_replaced:
                return
            if variable.experiments:
                raise _refusal(reader, f"uses `{name}`, which no cell makes any more")
        if variable not in checked:
            checked.add(variable)
            self._check_making(variable, checked)
        if variable.is_replaced or self._seems_edited(variable):
            raise _refusal(reader, f"used an earlier value of `{name}`")

    def _seems_edited(self, old: Variable) -> bool:
        """Without a cell's id, an edited cell looks like a later one that uses the name again.

        We take it for an edit once the reader has gone back to run a cell with results a second time.
        """
        assert self._history is not None
        new = self._history.variables[old.name]
        if new.run.cell is old.run.cell or (new.run.cell_id and old.run.cell_id) or is_equal(old, new):
            return False
        if old.experiments or new.experiments or old.run.results or new.run.results or old in ancestors([new]):
            return False
        ours = [run for run in self._history.runs if self._owner.serial in run.experiments]
        cells = [run.cell for run in ours if run.results or run.has_paragraphs or run.code.asks_for_results]
        return len(set(cells)) < len(cells)

    def _was_parameter(self, variable: Variable) -> bool:
        return not (variable.token in ("[]", "{}", "set()") or variable.experiments)

    def _check_making(self, variable: Variable, checked: set[Variable]) -> None:
        maker = variable.run
        if maker is self._setup and variable.experiments:
            return  # it has just been checked against the parameters, whatever happened later in that cell
        if any(name == self._owner.notebook and serial < self._owner.serial for name, serial in variable.experiments):
            raise _refusal(maker, f"made `{variable.name}` for an earlier Experiment")
        for source in variable.inputs:
            self._check(source, maker, checked)
        _require_right_inputs(maker)
        if maker.has_failed and maker.latest.has_failed:
            raise _refusal(maker, "did not finish")
        if maker.overwritten and variable.experiments and self._is_interactive:
            raise _overwritten(maker)


def _refusal(run: CellRun, cause: str) -> InputError:
    return InputError(f"{run.latest.code.label} {cause}. Run that cell again, and then the cells below it")


def _require_right_inputs(run: CellRun) -> None:
    if wanted := run.misread:
        raise InputError(
            f"{run.code.label} found `{wanted.name}` as it or a later cell had left it. Run "
            f"{wanted.run.latest.code.label} again, and then the cells below it"
        )


def _overwritten(run: CellRun) -> InputError:
    return InputError(
        f"{run.code.label} made {run.overwritten.partition('/')[2]}, and another cell has since stored other runs "
        "under that name. Give each set of runs a name of its own, and run both cells again"
    )


def code_cells(notebook: Path) -> list[tuple[str, str]]:
    """The id and the source of each code cell. A file that cannot be read has none."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        cells = json.loads(notebook.read_bytes())["cells"]
        return [(cell.get("id", ""), "".join(cell["source"])) for cell in cells if cell["cell_type"] == "code"]
    return []
