"""Which run of which cell made each variable, and from which other variables.

IPython tells us before and after each cell. The cells that ran before the first `Experiment` are read from its history.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from IPython import get_ipython

from dynadapt.readers_code import file_of, readers_modules, stamp
from dynadapt.study.running.kernel.cell_code import CellCode, analyse
from dynadapt.study.running.kernel.values import home_of, token_of


class MakesResults:
    """The base of `Experiment`, by which the history knows one among the variables."""

    notebook: str
    serial: int  # each `Experiment` has its own


@dataclass(eq=False)
class Cell:
    """One cell of the notebook, through all its edits."""

    place: int  # among the cells, in the order of their first runs since the last Experiment was made
    runs: list["CellRun"] = field(default_factory=list)


@dataclass(eq=False)
class CellRun:
    code: CellCode
    cell_id: str | None  # JupyterLab sends one. papermill and `jupyter execute` do not
    number: int
    cell: Cell
    reads: dict[str, "Variable"] = field(default_factory=dict)
    makes: dict[str, "Variable"] = field(default_factory=dict)
    results: dict[str, str] = field(default_factory=dict)  # what it stored, with a hash of each set's rows
    experiments: set[int] = field(default_factory=set)  # the serials of those that it made or used
    has_paragraphs: bool = False
    has_failed: bool = False
    misread: "Variable | None" = None  # what it should have read, where it found a later value of that name
    overwritten: str = ""  # the name of its set of runs, if another cell has since stored other runs under it

    @property
    def latest(self) -> "CellRun":
        return self.cell.runs[-1]


@dataclass(eq=False)
class Variable:
    """One value that a name has had."""

    name: str
    run: CellRun
    inputs: list["Variable"]
    token: str | None  # the value itself as text, if it is plain or imported
    signature: str  # equal if the same code made it from the same inputs
    experiments: set[tuple[str, int]]  # the name and serial of each `Experiment` that its statements used
    reads_when_called: tuple[str, ...]
    will_remember: bool = False  # a compiled or cached function that no later cell has used yet
    is_replaced: bool = False  # its module was reloaded, or a cell that read it has since read another of its name


@dataclass
class _Flow:
    """How a name gets its value within one cell."""

    statements: set[int] = field(default_factory=set)
    inputs: set[str] = field(default_factory=set)  # from earlier cells
    through: set[str] = field(default_factory=set)  # every name on the way
    reads_when_called: tuple[str, ...] = ()


class History:
    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.namespace: dict[str, Any] = shell.user_ns
        self.runs: list[CellRun] = []
        self.variables: dict[str, Variable] = {}
        self.current: CellRun | None = None
        self.has_gone_back = False  # a cell that stores results has been run a second time
        self.setup_number = -1  # of the run that made the last Experiment
        self._modules: dict[str, tuple[object, object]] = {}  # the reader's: each one's spec, and its file's stamp
        self._reloads = 0
        self._flows: dict[str, _Flow] = {}
        self._before: dict[str, Any] = {}
        self._depth = 0  # a command such as %%capture runs a cell inside a cell
        self._catch_up()
        shell.events.register("pre_run_cell", self._before_a_cell)
        shell.events.register("post_run_cell", self._after_a_cell)

    @property
    def is_interactive(self) -> bool:
        """False under papermill and `jupyter execute`, which run each cell once, from the top."""
        return self.has_gone_back or bool(self._request().get("content", {}).get("allow_stdin", True))

    def notebook_file(self) -> Path | None:
        """The notebook that this kernel was started for, if the front end has said so."""
        named = self.namespace.get("__vsc_ipynb_file__") or os.environ.get("JPY_SESSION_NAME") or ""
        places = (Path(named), Path(Path(named).name))
        return next((path.resolve() for path in places if path.suffix == ".ipynb" and path.is_file()), None)

    def note_result(self, key: str, content: str = "") -> None:
        """The current cell stores a result. If another cell stored one of that name, this may be its edited form."""
        run = self.current
        if run is None:
            return
        for other in [other for other in self.runs if key in other.results and other.cell is not run.cell]:
            if not (run.cell_id and other.cell_id) and len(run.cell.runs) == 1 and _are_alike(run, other):
                self.has_gone_back = True
                self._join(run, other.cell)
            elif content and other.results[key] not in ("", content) and other.experiments & run.experiments:
                other.overwritten = key
        run.results[key] = content

    def _request(self) -> Mapping[str, Any]:
        return getattr(self.shell, "parent_header", None) or {}

    def _catch_up(self) -> None:
        *earlier, current = self.shell.history_manager.input_hist_raw
        request = self._request()
        running = request.get("content", {}).get("code", current)
        if running.strip() != current.strip():  # this cell is kept out of the history
            earlier.append(current)
        for source in filter(None, earlier):
            self._begin(source, None, is_new=True)
            self._end(has_failed=False, before={})
        self._begin(running, request.get("metadata", {}).get("cellId"), is_new=True)
        self._depth = 1
        self._before = {name: self.namespace[name] for name in self.namespace if name not in self._flows}

    def _before_a_cell(self, info: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            cell_id = getattr(info, "cell_id", None) or self._request().get("metadata", {}).get("cellId")
            self._begin(info.raw_cell or "", cell_id)
            self._before = dict(self.namespace)

    def _after_a_cell(self, result: Any) -> None:
        self._depth = max(0, self._depth - 1)
        if self._depth == 0 and self.current:
            self._end(has_failed=not (result and result.success), before=self._before)
            self._before = {}

    def _begin(self, source: str, cell_id: str | None, is_new: bool = False) -> None:
        run = CellRun(analyse(source), cell_id, len(self.runs), Cell(len(self.runs)))
        run.cell.runs.append(run)
        self._flows, inputs = self._follow(run.code)
        run.reads = {name: self.variables[name] for name in inputs if name in self.variables}
        run.experiments = {serial for _, serial in self._experiments_among(inputs)}
        self._note_reloads(run)  # %autoreload has done its work by now
        for variable in run.reads.values():
            if variable.will_remember:
                variable.will_remember = False
                variable.inputs += self._read_by_a_call_of(variable)
        earlier = None if is_new else self._earlier_run_of(run)
        self.runs.append(run)
        self.current = run
        if earlier:
            self.has_gone_back |= bool(earlier.results)
            self._join(run, earlier.cell)

    def _read_by_a_call_of(self, function: Variable) -> list[Variable]:
        found = [function]
        for variable in found:
            known = (self.variables[name] for name in variable.reads_when_called if name in self.variables)
            found += [other for other in known if other not in found]
        return found[1:]

    def _earlier_run_of(self, run: CellRun) -> CellRun | None:
        for other in reversed(self.runs):
            if run.cell_id and other.cell_id:
                if run.cell_id == other.cell_id:
                    return other
            elif run.code.digest == other.code.digest and (
                self.is_interactive or other.results or other.has_paragraphs
            ):
                return other
        return None

    def _join(self, run: CellRun, cell: Cell) -> None:
        """It is a further run of this cell. Does it read what a run from the top would read?"""
        earlier = next((other for other in reversed(cell.runs) if other.misread is None), cell.runs[-1])
        is_first_since_the_setup = cell.runs[-1].number <= self.setup_number
        if is_first_since_the_setup:
            cell.place = run.number
        run.cell = cell
        cell.runs.append(run)
        if not (run.code.assigns or run.experiments):  # it only looks at something
            return
        for name, new in run.reads.items():
            old = earlier.reads.get(name, new)
            is_own = new.run.cell is cell
            if is_own and name in run.code.builds_on:
                run.misread = old
            elif is_own or is_first_since_the_setup or new.run.cell is old.run.cell or is_equal(old, new):
                continue
            elif new.run.cell.place > cell.place and self._has_other_work(new):
                run.misread = old
            elif old not in ancestors([new]):
                old.is_replaced = True

    def _has_other_work(self, variable: Variable) -> bool:
        """If not, its cell may be a new one that the reader has put in further up."""
        readers = (run for run in self.runs if run.cell.place > variable.run.cell.place)
        return bool(variable.run.results) or any(run.reads.get(variable.name) is variable for run in readers)

    def _note_reloads(self, run: CellRun) -> None:
        """Once an edited module of the reader's is reloaded, whatever was made with its old code is out of date."""
        modules = readers_modules()
        has_new_code = False
        for name, module in modules.items():
            spec, file_stamp = self._modules.get(name, (None, None))
            if spec is not module.__spec__:
                self._modules[name] = module.__spec__, stamp(file_of(module))
                has_new_code |= spec is not None and file_stamp != stamp(file_of(module))
        self._reloads += has_new_code
        for name, old in list(self.variables.items()) if has_new_code else ():
            if home_of(self.namespace.get(name)) in modules:
                new = replace(old, signature=f"{old.signature} {self._reloads}")
                old.is_replaced = True
                self.variables[name] = new
                if name in run.reads:
                    run.reads[name] = new

    def _follow(self, code: CellCode) -> tuple[dict[str, _Flow], list[str]]:
        """For each name that the cell assigns, where its value comes from; and all that it takes from other cells."""
        flows: dict[str, _Flow] = {}
        inputs: dict[str, None] = {}
        for place, statement in enumerate(code.statements):
            flow = _Flow({place}, reads_when_called=statement.reads_when_called)
            altered = [name for name in statement.may_alter if name in flows and name not in code.asks_for_results]
            waiting = [*statement.reads, *altered]
            while waiting:
                name = waiting.pop(0)
                if name in flow.through:
                    continue
                flow.through.add(name)
                source = flows.get(name) or self.variables.get(name)
                waiting += source.reads_when_called if source else ()
                if name not in flows:
                    flow.inputs.add(name)
                    inputs[name] = None
            for name in flow.through & flows.keys():
                flow.statements |= flows[name].statements
                flow.inputs |= flows[name].inputs
                flow.through = flow.through | flows[name].through
            flows |= dict.fromkeys((*statement.assigns, *statement.changes), flow)
            for name in set(altered) - set(statement.assigns) - set(statement.changes):
                flows[name] = replace(flows[name], statements=flows[name].statements | {place})
        return flows, list(inputs)

    def _end(self, has_failed: bool, before: Mapping[str, Any]) -> None:
        run, self.current = self.current, None
        assert run is not None
        run.has_failed = has_failed
        self._note_reloads(run)
        changed_in_place = {name for statement in run.code.statements for name in statement.changes}
        if has_failed:  # a mistyped `rows["gain"] = ...` has changed nothing, but a broken loop leaves a list half full
            changed_in_place &= run.code.builds_on
        # We cannot see which statement assigned any other name, as after `from mine import *` or `%run`.
        whole_cell = _Flow(set(range(len(run.code.statements))), set(run.reads), set(run.reads))
        for name, value in list(self.namespace.items()):
            is_new = name not in before or before[name] is not value
            if name.startswith("_") or (name not in self._flows and not (before and is_new)):
                continue
            token = token_of(value)
            # An assignment that did not run leaves the earlier variable, and one of an equal number does not show.
            if is_new or name in changed_in_place or (token and not has_failed):
                variable = self._variable(name, token, run, self._flows.get(name, whole_cell))
                run.makes[name] = self.variables[name] = variable

    def _variable(self, name: str, token: str | None, run: CellRun, flow: _Flow) -> Variable:
        inputs = [run.reads[source] for source in sorted(flow.inputs) if source in run.reads]
        experiments = self._experiments_among([name, *flow.through])
        parts: list[object] = [run.code.statements[place].digest for place in sorted(flow.statements)]
        parts += [source.token or source.signature for source in inputs]
        parts += [sorted(experiments), sorted(run.results.items()) if experiments else None]
        parts.append(self._reloads if home_of(self.namespace[name]) in self._modules else 0)
        signature = hashlib.sha256(repr(parts).encode()).hexdigest()
        remembers = any(name in statement.assigns and statement.remembers for statement in run.code.statements)
        return Variable(name, run, inputs, token, signature, experiments, flow.reads_when_called, remembers)

    def _experiments_among(self, names: Iterable[str]) -> set[tuple[str, int]]:
        values = [self.namespace.get(name) for name in names]
        return {(value.notebook, value.serial) for value in values if isinstance(value, MakesResults)}


def is_equal(old: Variable, new: Variable) -> bool:
    return old.token == new.token if old.token or new.token else old.signature == new.signature


def ancestors(variables: Iterable[Variable], stop_at: Iterable[str] = ()) -> Iterator[Variable]:
    """These variables and all that they were made from, but for those with the names in `stop_at`."""
    waiting = list(variables)
    seen: set[Variable] = set()
    stop_at = set(stop_at)
    while waiting:
        variable = waiting.pop()
        if variable not in seen and variable.name not in stop_at:
            seen.add(variable)
            waiting += variable.inputs
            yield variable


def _are_alike(one: CellRun, other: CellRun) -> bool:
    return SequenceMatcher(None, one.code.source, other.code.source, autojunk=False).ratio() > 0.5


def history_for(values: Mapping[str, Any]) -> History | None:
    """None unless `values` are the variables of a running notebook."""
    shell: Any = get_ipython()
    if shell is None or values is not shell.user_ns:
        return None
    known = getattr(shell, "dynadapt_history", None)
    if known is None or known.namespace is not values:
        shell.dynadapt_history = History(shell)
    return shell.dynadapt_history
