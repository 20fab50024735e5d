"""The notebooks' parameters: their reference values, and the checks that the runner and the notebooks share.

`notebooks/parameters/NAME.toml` holds a notebook's `[reference]` values, what `[quick]` changes, and the `[limits]`.
The reference is kept apart from the parameters cell because a reader edits that cell, and we must still see that it
has changed. A reader's own notebook has no such file, and only `instances`, `seed` and `jobs` are checked.
"""

import ast
import os
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import name_of, require_heuristic
from dynadapt.core.streams import require_jobs
from dynadapt.errors import DynadaptError, InputError, require_positive
from dynadapt.formats import bundled
from dynadapt.formats.output import require_writable
from dynadapt.resources import NOTEBOOKS, listed
from dynadapt.study.running import heuristic_specs, limits
from dynadapt.study.running.limits import KINDS_OF_PROBLEM, Limit

PAPER = ("02_consistency", "03_lengths", "04_equal_time")
STUDY = (*PAPER, "06_controls", "08_sweeps", "19_chance")
TUTORIALS = ("01_walkthrough", "10_your_own", "11_playground")
DEFAULT_HEURISTIC = "ga"
# The names that mean the same in every notebook, each with a value of its kind and its limit.
UNDERSTOOD: dict[str, tuple[Any, Limit]] = {
    "instances": ([], Limit(kind="problem")),
    "optimum": ([], Limit(kind="optimum")),
    "load_options": ({}, Limit(kind="load_options")),
    "heuristic": (DEFAULT_HEURISTIC, Limit(kind="heuristic")),
    "seed": (1, Limit(least=0, comparable=True)),
}
_OF_ANY_NOTEBOOK = ("instances", "seed")  # a reader may mean something else by the other names


@dataclass
class Checked:
    """What a notebook's parameters name, loaded and ready for use."""

    problems: dict[str, list[Any]] = field(default_factory=dict)  # by parameter
    heuristic: Any = None
    heuristic_name: str = ""


def notebook_names() -> list[str]:
    """Our notebooks. A stray copy such as `02_consistency copy.toml` has no notebook, and is passed over."""
    stems = (path.stem for path in listed(NOTEBOOKS / "parameters", "*.toml"))
    return [stem for stem in stems if re.fullmatch(r"\w+", stem) and (NOTEBOOKS / f"{stem}.ipynb").is_file()]


def declaration(notebook: str) -> dict[str, Any]:
    """The notebook's TOML file, which is empty for a reader's own notebook."""
    if notebook not in notebook_names():
        return {}
    path = NOTEBOOKS / "parameters" / f"{notebook}.toml"
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}") from None


def preset(notebook: str, size: str = "reference") -> dict[str, Any]:
    return declaration(notebook).get(size, {})


def limits_of(notebook: str, values: Mapping[str, Any]) -> dict[str, Limit]:
    """For each parameter that is checked: all that our notebook declares, or the understood ones of a reader's."""
    declared = declaration(notebook)
    names = [*declared.get("reference", ()), *(name for name in _OF_ANY_NOTEBOOK if name in values and not declared)]
    written = declared.get("limits", {})
    return {name: replace(UNDERSTOOD.get(name, (None, Limit()))[1], **written.get(name, {})) for name in names}


def added_since(notebook: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The reference values of the parameters that a saved copy of the notebook is too old to have."""
    reference = preset(notebook)
    missing = {name: value for name, value in reference.items() if name not in values}
    return missing if len(missing) < len(reference) else {}  # with none at all, the parameters cell was not run


def changed(notebook: str, values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: values[name] for name, reference in preset(notebook).items() if values[name] != reference}


def read_texts(notebook: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The true values of the parameters that came as text, as from `papermill -r T 5`, or as a tuple."""
    kinds = {name: UNDERSTOOD[name][0] for name in _OF_ANY_NOTEBOOK} | preset(notebook) | {"jobs": -1}
    found = {}
    for name in kinds.keys() & values.keys():
        value, like = values[name], kinds[name]
        if isinstance(value, str) and not isinstance(like, str):
            found[name] = from_text(name, value, like)
        elif isinstance(like, list) and not isinstance(value, list | None):
            found[name] = list(value) if isinstance(value, tuple | range) else [value]
    return found


def from_text(name: str, text: str, like: Any, *, is_strict: bool = True) -> Any:
    """A value as typed on a command line, of the kind of `like`. The items of a list are separated by commas.

    Unless `is_strict`, a fraction may stand for a whole number: a reader who writes `noise = 0` may well mean 0.0.
    """
    if not is_strict and type(like) is int and not text.strip().lstrip("+-").replace("_", "").isdigit():
        like = 0.0
    if isinstance(like, list | tuple):
        if os.path.isfile(text):  # noqa: PTH113  (a file's name may hold a comma; pathlib fails on a long one)
            return [text]
        items = [item.strip().strip("'\"") for item in text.strip().removeprefix("[").removesuffix("]").split(",")]
        is_text = name == "instances" or (is_strict and name != "optimum")
        like_item = like[0] if like else "" if is_text else None
        return [from_text(name, item, like_item, is_strict=is_strict) for item in items if item]
    if not isinstance(like, bool | int | float | str):
        try:
            return ast.literal_eval(text)
        except (SyntaxError, ValueError):
            return text
    try:
        return {"true": True, "false": False}[text.strip().lower()] if isinstance(like, bool) else type(like)(text)
    except (KeyError, ValueError):
        kind = {bool: "true or false", int: "a whole number", float: "a number"}[type(like)]
        raise InputError(f"{name} must be {kind}, not {text!r}") from None


def check(notebook: str, values: Mapping[str, Any]) -> Checked:
    """Raise `InputError` for the first value that cannot be used."""
    require_jobs(values.get("jobs", 1))
    reference, declared, checked = preset(notebook), limits_of(notebook, values), Checked()
    for name in declared:
        if name not in values:
            raise InputError(f"the parameter {name} is missing: run the parameters cell of {notebook} first")
    options = values["load_options"] if "load_options" in declared else {}
    limits.check_form("load_options", options, {}, Limit())
    for name, limit in declared.items():
        like = reference[name] if reference else UNDERSTOOD[name][0]
        if limit.kind in KINDS_OF_PROBLEM:
            checked.problems[name] = _problems(name, values[name], like, limit, options)
        elif limit.kind not in ("heuristic", "optimum"):
            limits.check_form(name, values[name], like, limit)
    if "optimum" in declared:
        _apply_optima(values["optimum"], next(iter(checked.problems.values()), []))
    if "heuristic" in declared:
        checked.heuristic, checked.heuristic_name = _heuristic(values, checked, is_ours=True)
    elif not reference and isinstance(values.get("heuristic"), str):
        with suppress(DynadaptError):  # the reader's own cells may give this text another meaning
            checked.heuristic, checked.heuristic_name = _heuristic(values, checked, is_ours=False)
    used = {name: found or _examples(declared[name]) for name, found in checked.problems.items()}
    for name, limit in declared.items():
        limits.check_bounds(name, limit, {**values, **used})
        if limit.kind == "output" and values[name]:
            _check_output(name, values[name], limit, [problem for found in used.values() for problem in found])
        if limit.for_the_ga and isinstance(ga := checked.heuristic or GeneticAlgorithm(), GeneticAlgorithm):
            for problem in checked.problems[name]:
                ga.require_fit(problem)
    return checked


def _problems(name: str, value: Any, like: Any, limit: Limit, options: Mapping[str, Any]) -> list[Any]:
    sources = list(value) if isinstance(value, list | tuple) else [value]
    if not sources and like and not limit.may_be_empty:
        raise InputError(f"{name} is empty: give at least one")
    if len(sources) != 1 and not isinstance(like, list):
        raise InputError(f"{name} takes one instance, not {len(sources)}")
    try:
        problems = [_load(source, options) for source in sources]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    for problem in problems:
        kind = type(problem).__name__.lower()
        if limit.kind not in ("problem", kind) and kind in KINDS_OF_PROBLEM:
            wanted = KINDS_OF_PROBLEM[limit.kind]
            raise InputError(f"{name}: {problem.name} is {KINDS_OF_PROBLEM[kind]}, but this parameter takes {wanted}")
    return problems


def _load(source: Any, options: Mapping[str, Any]) -> Any:
    if bundled.has(source) and not options:
        return bundled.load(source)
    from dynadapt.toolkit.loading import load  # only a reader's own file needs the toolkit

    return load(source) if hasattr(source, "cut") else load(source, **options)


def _examples(limit: Limit) -> list[Any]:
    return [_load(limit.if_empty, {"columns": {"demand": None}})] if limit.if_empty else []


def _apply_optima(optima: Any, problems: list[Any]) -> None:
    """There is one for each instance, or for each that has none yet. None leaves an instance as it is."""
    if not optima:
        return
    unknown = [place for place, problem in enumerate(problems) if getattr(problem, "optimum", None) is None]
    places = range(len(problems)) if len(optima) == len(problems) else unknown
    if len(optima) != len(places):
        names = ", ".join(problems[place].name for place in unknown) or "there are none"
        raise InputError(
            f"optimum has {len(optima)} value(s): give one for each instance, or for each whose optimum is not "
            f"known ({names})"
        )
    for place, optimum in zip(places, optima, strict=True):
        if optimum is not None:
            require_positive("optimum", optimum)
            problems[place] = replace(problems[place], optimum=float(optimum))


def _heuristic(values: Mapping[str, Any], checked: Checked, is_ours: bool) -> tuple[Any, str]:
    """The heuristic and its name. In our notebooks, a GA that is named in text takes their `generations`."""
    given = values["heuristic"]
    if is_ours and values.get("printed") and given != DEFAULT_HEURISTIC:
        raise InputError(
            "printed=True chooses a form of the paper's GA, so it cannot be combined with another heuristic"
        )
    if not isinstance(given, str):
        require_heuristic(given)
        return given, name_of(given)
    first = next((problem for found in checked.problems.values() for problem in found), None)
    heuristic = heuristic_specs.heuristic_for(given, first)
    has_generations = ":" not in given and hasattr(heuristic, "generations") and "generations" in values
    if is_ours and has_generations and "generations" not in heuristic_specs.settings_in(given):
        heuristic = replace(heuristic, generations=values["generations"])
    return heuristic, "GA" if given == DEFAULT_HEURISTIC else heuristic_specs.short_name(given)


def _check_output(name: str, value: str, limit: Limit, problems: list[Any]) -> None:
    try:
        for problem in problems:  # each knows the files that it was read from
            require_writable(Path(value).expanduser(), list(limit.suffixes), problem)
        if problems:
            from dynadapt.toolkit.saving import require_saveable

            require_saveable(Path(value).expanduser(), problems[0])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
