"""The user's own ids for stops."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Sequence
from difflib import get_close_matches

from dynadapt.errors import InputError
from dynadapt.formats import spoilt
from dynadapt.formats.numerals import number

TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?|итого:?", re.IGNORECASE)


def require_distinct(labels: Sequence[str], what: str, where: Callable[[int], str], hint: str = "") -> None:
    first: dict[str, int] = {}
    for index, label in enumerate(labels):
        if not label:
            raise InputError(f"{where(index)}: the {what} is missing")
        if first.setdefault(label, index) != index:
            earlier = where(first[label]).rpartition(", ")[2]
            advice = spoilt.hint(label) or hint
            raise InputError(f"{where(index)}: the {what} {label!r} is repeated, first on {earlier}{advice}")


def as_ids(labels: Sequence[str]) -> list[str] | list[int]:
    """Numbers only where that changes no id's spelling: 007 stays text. Programs write 1.0 for 1 throughout."""
    for ending in ("", ".0", ",0"):
        whole = re.compile(rf"(0|[1-9][0-9]{{0,14}}){re.escape(ending)}")
        if all(map(whole.fullmatch, labels)):
            return [int(label.removesuffix(ending)) for label in labels]
    return [str(label) for label in labels]


def folded(label: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())


def loosely(label: str) -> Hashable:
    """What a spreadsheet leaves of a label that it saves again: 7 for 007, 7.0 and 7,0."""
    value = number(label.replace(",", "."))
    return value if abs(value) < 1e15 else folded(label.lstrip("'"))


def place_of(what: str, wanted: object, where: object, ids: Sequence[object], names: Sequence[str] = ()) -> int:
    """The row of the stop that the user calls `wanted`, by its id or its name. `what` is the option that names it."""
    for spelling, labels in ((str, ids), (str, names), (folded, ids), (folded, names)):
        spelled = spelling(wanted)
        matches = [place for place, label in enumerate(labels) if label != "" and spelling(label) == spelled]
        if len(matches) > 1:
            raise InputError(f"{where}: {what} {wanted!r} fits {len(matches)} stops; give its id")
        if matches:
            return matches[0]
    known = list(dict.fromkeys(str(label) for label in [*ids[:2000], *names[:2000]] if label != ""))
    examples = ", ".join(map(repr, get_close_matches(str(wanted), known) or known[:3]))
    raise InputError(f"{where}: {what} {wanted!r} is not one of the stops, which include {examples}")
