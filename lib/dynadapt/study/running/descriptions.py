"""A heuristic, a trial or a setting in words, with all its settings, as the record of a run shows it."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import PurePath
from types import MethodType
from typing import Any

import numpy as np

from dynadapt.study.running.fingerprints import fingerprint, is_readers

_MOST_ITEMS = 12
_DEEPEST = 5


def describe(value: Any, depth: int = 0) -> str:
    """Much as `repr`, but the same in every process. The reader's code carries a hash, which changes with any edit."""

    def inner(part: Any) -> str:
        return describe(part, depth + 1)

    def call(name: str, settings: Mapping[str, Any], *arguments: Any) -> str:
        listed = [*map(inner, arguments), *(f"{key}={inner(part)}" for key, part in settings.items())]
        return f"{name}({', '.join(listed)})"

    value = value.item() if isinstance(value, np.generic) else getattr(value, "py_func", value)
    kind = type(value).__name__
    if isinstance(value, bool | int | float | str | range | None):
        return repr(value)
    if isinstance(value, PurePath):
        return repr(value.as_posix())
    if hasattr(value, "cut") and hasattr(value, "n") and not inspect.ismodule(value):
        return f"{getattr(value, 'name', kind)} ({kind}, n={value.n})"
    is_large = isinstance(value, list | tuple | set | frozenset | Mapping) and len(value) > _MOST_ITEMS
    if is_large or depth > _DEEPEST or hasattr(value, "shape"):
        size = f" of {len(value)} items" if is_large else f" of shape {value.shape}" if hasattr(value, "shape") else ""
        return f"<{kind}{size}, {_hash(value)}>"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{inner(key)}: {inner(part)}" for key, part in value.items()) + "}"
    if isinstance(value, set | frozenset):
        return "{" + ", ".join(sorted(map(inner, value))) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inner, value))}]"
    if isinstance(value, partial):
        return call(inner(value.func), value.keywords, *value.args)
    if isinstance(value, MethodType):
        return f"{inner(value.__self__)}.{value.__name__}"
    if inspect.isroutine(value) or isinstance(value, type):
        captured = inspect.getclosurevars(value).nonlocals if inspect.isfunction(value) and value.__closure__ else {}
        name = call(value.__name__, captured) if captured else value.__name__
        return name + _mark(value, getattr(value, "__module__", None) or "builtins")
    if is_dataclass(value):
        settings = {field.name: getattr(value, field.name, None) for field in fields(value) if field.repr}
    else:
        settings = {name: part for name, part in getattr(value, "__dict__", {}).items() if not name.startswith("_")}
    if not settings and type(value).__repr__ is not object.__repr__:
        return re.sub(r" at 0x\w+", "", repr(value))[:200]
    return call(kind, settings) + _mark(type(value), type(value).__module__)


def without_code_marks(description: str) -> str:
    """What stays the same when the reader edits their code."""
    return re.sub(r" <your code, \w+>", "", description)


def is_heuristic(value: object) -> bool:
    """Whether it can be called as `value(problem, rng)`, judging by the name of its second argument."""
    if isinstance(value, type) or not callable(value):
        return False
    try:
        signature = inspect.signature(getattr(value, "py_func", value))
        signature.bind(None, None)
    except (TypeError, ValueError):
        return False
    return list(signature.parameters)[1:2] in (["rng"], ["generator"], ["random"], ["_"], ["_rng"])


def _mark(code: object, module: str) -> str:
    return f" <your code, {_hash(code)}>" if is_readers(module) else ""


def _hash(value: object) -> str:
    return fingerprint(value).digest[:8]
