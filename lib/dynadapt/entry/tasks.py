"""Which notebooks `dynadapt reproduce` is asked to run, and with which values."""

import difflib
import os
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from dynadapt.entry import cells
from dynadapt.errors import InputError
from dynadapt.resources import NOTEBOOKS
from dynadapt.study.running import folder, heuristic_specs, parameters

OF_THE_COMMAND = ("out", "scheduler", "jobs")  # settings that need no parameter of that name
_GROUPS = {"paper": parameters.PAPER, "study": parameters.STUDY}


@dataclass
class Task:
    """One notebook to execute."""

    path: Path
    document: NotebookNode
    name: str  # of its experiment
    folder: Path  # in which it runs
    values: dict[str, Any] = field(default_factory=dict)

    @property
    def is_ours(self) -> bool:
        return self.path == NOTEBOOKS / f"{self.name}.ipynb" and bool(parameters.preset(self.name))

    @property
    def label(self) -> str:
        return self.name if self.is_ours else self.path.stem

    @property
    def changed(self) -> dict[str, Any]:
        """The values that differ from the reference run's. For a notebook that has none, all of them."""
        reference = parameters.preset(self.name)
        values = {name: value for name, value in self.values.items() if name not in OF_THE_COMMAND}
        return {name: value for name, value in values.items() if name not in reference or reference[name] != value}

    @property
    def reads_files(self) -> bool:
        """Whether it may depend on the folder in which it runs."""
        texts = [text for value in self.changed.values() for text in _texts(value)]
        is_written = any(parameters.limits_of(self.name, {})[name].kind == "output" for name in self._declared_changes)
        return not self.is_ours or is_written or any(_is_nearby(text, self.folder) for text in texts)

    @property
    def _declared_changes(self) -> set[str]:
        return self.changed.keys() & parameters.preset(self.name).keys()

    def check(self) -> None:
        """As the notebook will, in its folder."""
        with chdir(self.folder):
            values = parameters.preset(self.name) | self.values
            parameters.check(self.name, values | parameters.read_texts(self.name, values))


def selected(wanted: list[str] | None) -> list[Task]:
    """Ours in their order, and then the reader's."""
    names = parameters.notebook_names()
    ours: set[str] = set()
    others: dict[Path, None] = {}
    for word in (word for words in wanted or names for word in ([words] if _is_file(words) else words.split(","))):
        path = Path(word).expanduser()
        if word.endswith(".ipynb") and _is_file(word) and path.resolve() not in {_our_file(name) for name in names}:
            others[path.resolve()] = None
            continue
        found = [name for name in names if path.stem in (name, name[3:]) or path.stem.zfill(2) == name[:2]]
        if word.endswith(".ipynb") and not _is_file(word) and (not found or path.parent.name not in ("", "notebooks")):
            raise InputError(f"{word}: no such file")
        if not (found := list(_GROUPS.get(word, found))):
            raise InputError(
                f"there is no notebook {word!r}. Give the path of your own .ipynb file, or paper, study, or one of "
                f"{', '.join(names)}"
            )
        ours.update(found)
    return [*map(_our_task, sorted(ours)), *map(_readers_task, others)]


def give_values(tasks: list[Task], given: Mapping[str, str], quick: bool) -> None:
    """Each notebook's values are those of its parameters cell, then the quick ones, then those given."""
    known = dict.fromkeys(OF_THE_COMMAND)
    used = set(OF_THE_COMMAND)
    for task in tasks:
        reference = parameters.preset(task.name)
        task.values = cells.values(task.document)
        kinds = {**task.values, **reference, "jobs": -1}
        kinds.pop("out", None)
        known |= dict.fromkeys(kinds)
        if quick:
            task.values |= {**parameters.preset(task.name, "quick"), "jobs": 1}
        for typed, text in given.items():
            if name := _meant(typed, kinds):
                used.add(typed)
                value = parameters.from_text(name, text, kinds[name], is_strict=name in (*reference, "jobs", "seed"))
                task.values[name] = _as_seen_from(task.folder, value)
    for typed in sorted(given.keys() - used):
        by_lower_case = {name.lower(): name for name in known}
        near = difflib.get_close_matches(typed.lower(), by_lower_case, n=1)
        advice = f"did you mean {by_lower_case[near[0]]}?" if near else f"there are {', '.join(known)}"
        who = f"{tasks[0].label} has no" if len(tasks) == 1 else "no notebook has a"
        if not all(task.is_ours for task in tasks):
            advice += ". Only a name that is set to a plain value, as in `rate = 0.1`, can be given here"
        raise InputError(f"{who} parameter {typed}: {advice}")


def _meant(typed: str, names: Mapping[str, Any]) -> str | None:
    """make's users write SEED for seed. But a notebook may have both an `n` and an `N`."""
    return typed if typed in names else next((name for name in names if name.lower() == typed.lower()), None)


def _our_file(name: str) -> Path:
    return (NOTEBOOKS / f"{name}.ipynb").resolve()


def _our_task(name: str) -> Task:
    path = NOTEBOOKS / f"{name}.ipynb"
    document = cells.read(path)
    if not cells.has_tagged_parameters(document):
        raise InputError(
            f"no cell of {folder.relative(path)} is tagged `parameters`, as happens when a tool strips the cells' "
            "metadata. Restore the file, or give its first code cell that tag, in JupyterLab's Property Inspector"
        )
    return Task(path, document, name, Path.cwd())


def _readers_task(path: Path) -> Task:
    document = cells.read(path)
    way = cells.as_before_storing(document)
    if not any("Experiment" in cell.source for cell in document.cells if cell.cell_type == "code"):
        raise InputError(
            f"{folder.relative(path)} makes no Experiment, so it would store nothing. After its parameters, add "
            '`experiment = da.Experiment("a_name", globals())`, and end it with `experiment.finish()`'
        )
    place = (path.parent / way).resolve()
    return Task(path, document, cells.experiment_name(document) or path.stem, place if place.is_dir() else path.parent)


def _as_seen_from(place: Path, value: Any) -> Any:
    """A file that was named from the current folder, for a notebook that runs in another."""
    if isinstance(value, list):
        return [_as_seen_from(place, item) for item in value]
    if not isinstance(value, str) or place == Path.cwd() or not _is_nearby(value, Path.cwd()):
        return value
    if _is_file(value):
        return Path(folder.relative(Path(value).resolve(), place)).as_posix()
    name, brackets = heuristic_specs.split(value)
    module = heuristic_specs.file_of(value, Path.cwd())
    assert module is not None
    return f"{Path(folder.relative(module, place)).as_posix()}:{name.rpartition(':')[2]}{brackets}"


def _is_nearby(text: str, place: Path) -> bool:
    """Whether the text names a file, or a heuristic in a file, by its way from this folder."""
    try:
        return not Path(text).is_absolute() and (_is_file(place / text) or bool(heuristic_specs.file_of(text, place)))
    except OSError:  # it is too long for a file's name
        return False


def _is_file(path: str | Path) -> bool:
    return os.path.isfile(os.path.expanduser(path))  # noqa: PTH111, PTH113  (pathlib fails on a long name)


def _texts(value: Any) -> list[str]:
    if isinstance(value, list | tuple | dict):
        return [text for item in (value.values() if isinstance(value, dict) else value) for text in _texts(item)]
    return [value] if isinstance(value, str) else []
