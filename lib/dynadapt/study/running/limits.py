"""The values that a notebook's parameters may take, as its TOML file declares them under `[limits]`.

Without a declaration, a value must be of the same kind as its reference value: a whole number of at least 1, a number
above 0, or a list of such without repeats, which may be empty only if the reference is.
"""

import math
import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from dynadapt.errors import InputError, require_count, require_positive

Bound = float | str | Sequence[float | str]  # a number, the name of another parameter, or several of those

KINDS_OF_PROBLEM = {
    "tsp": "a TSP",
    "fleet": "a fleet problem",
    "inventory": "an inventory routing problem",
    "problem": "any problem",
}
_COMPARISONS = {
    "least": ("at least", operator.ge),
    "most": ("at most", operator.le),
    "above": ("above", operator.gt),
    "below": ("below", operator.lt),
}


@dataclass(frozen=True)
class Limit:
    """One line of `[limits]`. The bounds apply to each item of a list, and to a problem's number of stops."""

    least: Bound = ()
    most: Bound = ()
    above: Bound = ()
    below: Bound = ()
    choices: Sequence[Any] = ()
    may_be_empty: bool = False
    kind: str = ""  # a kind of problem, "heuristic", "optimum", "load_options", or "output" for a file to write
    for_the_ga: bool = False  # the problems must be small enough for the GA, if the notebook runs it
    if_empty: str = ""  # the bundled problem that the notebook takes when the list is empty
    suffixes: Sequence[str] = ()  # of an output file
    comparable: bool = False  # with another value, the run may still be compared with the paper

    def bounds(self, side: str) -> list[float | str]:
        declared = getattr(self, side)
        return list(declared) if isinstance(declared, list | tuple) else [declared]


def check_form(name: str, value: Any, like: Any, limit: Limit) -> None:
    """Whether `value` is of the kind of `like`, its reference value."""
    if isinstance(like, list):
        if not isinstance(value, list):
            raise InputError(f"{name} must be a list such as {like!r}, not {value!r}")
        if like and not value and not limit.may_be_empty:
            raise InputError(f"{name} is empty: give a list such as {like!r}")
        for item in value:
            check_form(name, item, like[0] if like else item, limit)
        if len(set(map(repr, value))) < len(value):
            raise InputError(f"{name} must not repeat a value: {value!r}")
    elif isinstance(like, bool | str | dict):
        if not isinstance(value, type(like)):
            raise InputError(f"{name} must be a value such as {like!r}, not {value!r}")
    elif isinstance(like, int):
        numbers = [bound for bound in limit.bounds("least") if not isinstance(bound, str)]
        require_count(name, value, least=int(max(numbers, default=1)))
    elif not limit.bounds("least") + limit.bounds("above"):
        require_positive(name, value)
    elif isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a number, not {value!r}")
    if limit.choices and not isinstance(value, list) and value not in limit.choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, limit.choices))}, not {value!r}")


def check_bounds(name: str, limit: Limit, values: Mapping[str, Any]) -> None:
    """`values` has every parameter, with the loaded problems in place of their names."""
    for side, (words, keeps) in _COMPARISONS.items():
        for bound in limit.bounds(side):
            others = _amounts(bound, values[bound]) if isinstance(bound, str) else [(bound, f"{bound:,g}")]
            for other, other_text in others:
                for own, own_text in _amounts(name, values[name]):
                    if not keeps(own, other):
                        raise InputError(_out_of_bounds(name, words, own, own_text, other_text, side))


def _amounts(name: str, value: Any) -> list[tuple[float, str]]:
    """Each number that a parameter stands for, with the words for it."""
    amounts = []
    for item in value if isinstance(value, list) else [value]:
        if hasattr(item, "n"):
            amounts.append((item.n, f"the {item.n:,} {getattr(item, 'unit', 'stop')}s of {item.name}"))
        else:
            amounts.append((item, f"{name}={item}"))
    return amounts


def _out_of_bounds(name: str, words: str, own: float, own_text: str, other_text: str, side: str) -> str:
    if not own_text.startswith(f"{name}="):
        return f"{name}: the size of a problem must be {words} {other_text}, which rules out {own_text}"
    if side == "most" and other_text.startswith("the "):
        return f"{own_text} is above {other_text}"
    return f"{name} must be {words} {other_text}, not {own}"
