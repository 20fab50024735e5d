"""Which of a notebook's or a script's variables are the parameters of its `Experiment`."""

import ast
import inspect
import linecache
import math
import sys
from collections.abc import Collection, Mapping
from typing import Any

from dynadapt.study.running.kernel import cell_code
from dynadapt.study.running.kernel.history import History
from dynadapt.study.running.kernel.values import is_plain

READ_WHEN_USED = ("jobs", "out")  # they change no number, so they may change at any time
_MISSING = object()


def parameter_names(values: Mapping[str, Any], history: History | None, earlier: Collection[str] | None) -> list[str]:
    """The plain values that exist as an `Experiment` is made. `earlier` are the parameters of the one before it."""
    hidden = history.shell.user_ns_hidden if history else {}
    names = [name for name, value in values.items() if not name.startswith("_") and is_plain(value)]
    names = [name for name in names if hidden.get(name, _MISSING) is not values[name] and name not in READ_WHEN_USED]
    names = [name for name in names if not _is_imported_constant(name, values[name])]

    source, line = _caller(values, history)
    above, left_by_loops, below = _assignments(source, line)
    for name, variable in history.variables.items() if history else ():
        if name not in above and name in names and name in _assignments(variable.run.code.source, math.inf)[1]:
            left_by_loops.add(name)
    names = [name for name in names if name not in left_by_loops]
    if earlier is None:
        return names
    # In a loop, or in a second Run All, the variables that are assigned further down exist too.
    names = [name for name in names if name in above or name in earlier or name not in below]
    if history is None or history.current is None:
        return names
    return [name for name in names if name in above or _is_from_a_cell_above(name, history, earlier)]


def first_literals(history: History | None) -> dict[str, object]:
    """The values that papermill's cell of injected parameters has overridden. They show what kind each should be."""
    found: dict[str, object] = {}
    for run in history.runs if history else ():
        if run.code.source.startswith("# Parameters\n"):
            return {name: value for name, value in found.items() if name in run.code.literals}
        found |= run.code.literals
    return {}


def _is_from_a_cell_above(name: str, history: History, earlier: Collection[str]) -> bool:
    """Whether it was set since the last cell that used an experiment, or since the parameters cell was last run."""
    before = history.runs[:-1]
    setters = [run for run in before if run.code.literals.keys() & set(earlier) and not run.experiments]
    start = max([run.number + 1 for run in before if run.experiments] + [run.number for run in setters[-1:]], default=0)
    variable = history.variables.get(name)
    if variable is None:
        return True
    maker = variable.run
    if maker.latest is not maker and name not in maker.latest.code.assigns:  # its line has been deleted
        return False
    if variable.inputs and any(source.experiments or source.run.experiments for source in variable.inputs):
        return False  # it holds results, as an empty list does that a later cell has filled
    if name in earlier or maker in setters:
        return True
    # The cell may stand below the Experiment, and only have been run out of turn.
    same_cell = maker.cell.runs if maker.cell_id else before
    return maker.number >= start and not any(name in run.makes for run in same_cell if run.number < start)


def _is_imported_constant(name: str, value: object) -> bool:
    """As after `from math import pi`. Python shares small numbers and texts anyway, so there the name must tell."""
    if isinstance(value, int | str | None) and not (name.isupper() and len(name) > 2):
        return False
    homes = [module for key, module in list(sys.modules.items()) if key in ("math", "numpy") or "dynadapt." in key]
    return any(vars(module).get(name, _MISSING) is value for module in homes if module)


def _caller(values: Mapping[str, Any], history: History | None) -> tuple[str, float]:
    """The cell or the script that is making the `Experiment`, and the line that it has come to."""
    frame = inspect.currentframe()
    while frame and not (frame.f_globals is values and frame.f_code.co_name == "<module>"):
        frame = frame.f_back
    if frame is None:
        return "", math.inf
    if history and history.current:
        return history.current.code.source.lstrip("\n"), frame.f_lineno
    return "".join(linecache.getlines(frame.f_code.co_filename)), frame.f_lineno


def _assignments(source: str, line: float) -> tuple[set[str], set[str], set[str]]:
    """The names that are assigned above the line, those last assigned by a finished loop, and those below it."""
    last: dict[str, bool] = {}  # whether that was in a finished loop
    below: set[str] = set()

    def visit(node: ast.AST, is_in_finished_loop: bool) -> None:
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            if node.lineno <= line:
                last[node.id] = is_in_finished_loop
            else:
                below.add(node.id)
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Lambda | ast.comprehension):
            is_finished = isinstance(node, ast.For | ast.While) and (node.end_lineno or 0) < line
            for child in ast.iter_child_nodes(node):
                visit(child, is_in_finished_loop or is_finished)

    for statement in cell_code.parse(source):
        visit(statement, False)
    left_by_loops = {name for name, is_in_loop in last.items() if is_in_loop}
    return last.keys() - left_by_loops, left_by_loops, below
