"""What we can tell of a variable from its value alone."""

import inspect
from dataclasses import fields, is_dataclass
from pathlib import PurePath
from types import SimpleNamespace
from typing import Any

import numpy as np

from dynadapt.study.running.fingerprints import is_readers

IMPORTED = "imported"  # the start of the token of an installed module, class or function


def token_of(value: object) -> str | None:
    """A text that is equal for equal values, if the value is plain or imported. Otherwise None."""
    if is_plain(value):
        return repr(value)
    if inspect.ismodule(value) or inspect.isclass(value) or inspect.isroutine(value):
        home = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None) or "builtins"
        return None if is_readers(home) else f"{IMPORTED} {id(value)}"
    return None


def is_plain(value: object, depth: int = 0) -> bool:
    """Whether it could be a parameter: a number, a text, a path, or a small collection or dataclass of such."""
    if isinstance(value, bool | int | float | str | PurePath | range | np.number | np.bool_ | None):
        return True
    if isinstance(value, np.ndarray):
        return value.size <= 1000 and value.dtype.kind in "biufU"
    if depth < 4 and isinstance(value, SimpleNamespace):
        return is_plain(vars(value), depth + 1)
    if depth < 4 and is_dataclass(value) and not callable(value) and is_readers(type(value).__module__):
        return is_plain([getattr(value, part.name, None) for part in fields(value)], depth + 1)
    if depth < 4 and type(value) in (list, tuple, set, frozenset, dict) and len(value) <= 1000:  # type: ignore[arg-type]
        parts: Any = [*value, *value.values()] if isinstance(value, dict) else value
        return all(is_plain(part, depth + 1) for part in parts)
    return False


def home_of(value: object) -> str | None:
    """The name of the module that it is, or that its code comes from."""
    if inspect.ismodule(value):
        return value.__name__
    return getattr(value, "__module__", None) if callable(value) else type(value).__module__
