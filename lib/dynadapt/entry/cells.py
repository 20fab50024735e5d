"""A notebook as a document: the values in its parameters cell, and the form in which an executed one is stored."""

import ast
import json
import re
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from dynadapt.errors import InputError
from dynadapt.resources import NOTEBOOKS, ROOT
from dynadapt.study.running import folder
from dynadapt.study.running.kernel import cell_code
from dynadapt.study.running.publishing import STORED_IN

_LINK = re.compile(r"(?<=\]\()(?:\.\./[^\s)#]+|\w+\.ipynb)")
_MAKES_AN_EXPERIMENT = re.compile(r"""\bExperiment\(\s*(?:notebook\s*=\s*)?(?:(["'])(?P<name>[^"']+)\1\s*,)?""")
_ADDED = "added-when-stored"  # the tag of the cells that `for_a_reader` adds
_BANNER = (
    "> This notebook is part of a stored run, and JupyterLab saves every change into it by itself. Before you change "
    "or run it, make a copy with *File > Save Notebook As*."
)
_GO_TO_THE_FILES = f"""\
# The run read its files from another folder. This goes there, so that the notebook can be run again.
import os

{STORED_IN} = globals().get("{STORED_IN}", os.getcwd())
os.chdir(os.path.join({STORED_IN}, {{way}}))"""


def read(notebook: str | Path) -> NotebookNode:
    """One of our notebooks by its name, or any by its path."""
    path = notebook if isinstance(notebook, Path) else NOTEBOOKS / f"{notebook}.ipynb"
    try:
        return nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
    except (AttributeError, LookupError, TypeError, ValueError, nbformat.ValidationError) as error:
        raise InputError(f"{folder.relative(path)} cannot be read as a notebook: {error!s:.200}") from None


def experiment_name(document: NotebookNode) -> str | None:
    """The name that the notebook gives to its first `Experiment`, if it is written out there."""
    calls = (_MAKES_AN_EXPERIMENT.search(_without_comments(cell.source)) for cell in _code_cells(document))
    return next((call["name"] for call in calls if call), None)


def has_tagged_parameters(document: NotebookNode) -> bool:
    return any("parameters" in _tags(cell) for cell in _code_cells(document))


def values(notebook: str | NotebookNode) -> dict[str, Any]:
    """The literals in the notebook's parameters cell, as the reader last saved it."""
    document = read(notebook) if isinstance(notebook, str) else notebook
    lines = [line for cell in _parameters_cells(document) for line in _assignments(cell.source)]
    return {name: ast.literal_eval(value) for name, value in lines}


def with_values(document: NotebookNode, wanted: Mapping[str, Any]) -> NotebookNode:
    """Write the values into the parameters cell, and keep its comments. A name that it lacks gets a new line."""
    document.cells = [cell for cell in document.cells if "injected-parameters" not in _tags(cell)]
    cells = _parameters_cells(document)
    lacking = dict(wanted)
    for cell in cells:
        lines = cell.source.encode().splitlines(keepends=True)  # ast counts columns in bytes
        for name, old in reversed(_assignments(cell.source)):
            lacking.pop(name, None)
            if name in wanted and repr(wanted[name]) != repr(ast.literal_eval(old)):
                before = lines[old.lineno - 1][: old.col_offset]
                after = lines[old.end_lineno - 1][old.end_col_offset :]
                lines[old.lineno - 1 : old.end_lineno] = [before + _literal(wanted[name]).encode() + after]
        cell.source = b"".join(lines).decode()
    for cell in cells[-1:]:
        lines = cell.source.splitlines()
        end = _end_of_parameters(cell.source)
        added = [f"{name} = {_literal(value)}" for name, value in lacking.items()]
        cell.source = "\n".join([*lines[:end], *added, *lines[end:]]) if added else cell.source
    return document


def as_before_storing(document: NotebookNode) -> str:
    """Take out the cells that `for_a_reader` has added. Returns the way to the folder in which the notebook ran."""
    ways = [cell.metadata.get("way", ".") for cell in _code_cells(document) if _ADDED in _tags(cell)]
    document.cells = [cell for cell in document.cells if _ADDED not in _tags(cell)]
    return ways[0] if ways else "."


def for_a_reader(
    executed: NotebookNode, home: Path, executed_too: Container[str] | None, ran_in: Path | None = None
) -> NotebookNode:
    """Ready to be opened in the folder `home` and run again. Its results then go to my-results/lab.

    `executed_too` are our other notebooks in that folder, or None for a notebook of the reader's, whose links stay as
    they are. `ran_in` is the folder from which it has read files, if it has.
    """

    def moved(text: str) -> str:
        return text if executed_too is None else _LINK.sub(lambda link: _from(home, link[0], executed_too), text)

    present = values(executed)
    with_values(executed, {name: value for name, value in {"jobs": -1, "out": None}.items() if name in present})
    executed.metadata.pop("papermill", None)  # with this machine's paths, and timestamps that differ in every run
    for cell in executed.cells:
        for key in ("papermill", "execution"):
            cell.metadata.pop(key, None)
        if cell.cell_type == "markdown":
            cell.source = moved(cell.source)
        for shown in (output.get("data", {}) for output in cell.get("outputs", ())):
            if "text/markdown" in shown:
                shown["text/markdown"] = moved(shown["text/markdown"])
    added = [nbformat.v4.new_markdown_cell(_BANNER, id="stored-run")]
    if ran_in:
        way = Path(folder.relative(ran_in, home)).as_posix()
        source = _GO_TO_THE_FILES.format(way=_literal(way))
        added.append(nbformat.v4.new_code_cell(source, id="stored-folder", metadata={"way": way}))
    for cell in added:
        cell.metadata["tags"] = [_ADDED, "remove-cell"]  # the second keeps it out of the book
    below_the_title = int(executed.cells[0].cell_type == "markdown")
    executed.cells[below_the_title:below_the_title] = added
    return executed


def _from(home: Path, link: str, executed_too: Container[str]) -> str:
    """A link that was written for notebooks/, as it must read in `home`."""
    if link.startswith("../results/"):
        return link.replace("results/", "", 1)
    if not link.startswith("../") and (Path(link).stem in executed_too or (home / link).exists()):
        return link
    # From a folder elsewhere, the true way would spell out this machine's paths. It gets the links of results/.
    start = home if home.is_relative_to(ROOT) else ROOT / "results" / "notebooks"
    return Path(folder.relative(NOTEBOOKS / link, start)).as_posix()


def _tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags") or []


def _code_cells(document: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in document.cells if cell.cell_type == "code"]


def _parameters_cells(document: NotebookNode) -> list[NotebookNode]:
    """Those with the tag. Without one, all cells down to the one that makes the `Experiment`."""
    cells = [cell for cell in _code_cells(document) if _ADDED not in _tags(cell)]
    if has_tagged_parameters(document):
        return [cell for cell in cells if "parameters" in _tags(cell)]
    makers = [place for place, cell in enumerate(cells) if _MAKES_AN_EXPERIMENT.search(_without_comments(cell.source))]
    return cells[: makers[0] + 1] if makers else []


def _assignments(source: str) -> list[tuple[str, Any]]:
    above = [statement for statement in cell_code.parse(source) if statement.lineno <= _end_of_parameters(source)]
    return cell_code.literal_assignments(above)


def _end_of_parameters(source: str) -> int:
    """The number of lines above the statement that makes the `Experiment`, or of all lines."""
    makers = [part for part in cell_code.parse(source) if _MAKES_AN_EXPERIMENT.search(ast.unparse(part))]
    return makers[0].lineno - 1 if makers else len(source.splitlines())


def _without_comments(source: str) -> str:
    return "\n".join(map(ast.unparse, cell_code.parse(source)))


def _literal(value: Any) -> str:
    """As `repr`, but with the double quotes that the rest of the cell has."""
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) and value.isprintable() else repr(value)
