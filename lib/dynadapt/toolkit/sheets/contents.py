"""What a column holds, judged by its cells."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from dynadapt.formats.numerals import is_number, without_unit
from dynadapt.toolkit.sheets import clock
from dynadapt.toolkit.sheets.headers import words

YES = {"yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "ja", "j", "wahr", "oui", "si", "sí"}
NO = {"no", "n", "false", "f", "0", "0.0", "-", "nein", "falsch", "non"}
_DONE = (
    "done completed complete delivered collected visited served finished fulfilled success successful "
    "erledigt geliefert ausgeliefert zugestellt abgeholt livré livrée livre effectué terminé entregado entregada "
    "entregue completado consegnato consegnata bezorgd geleverd afgeleverd dostarczono dostarczone "
    "доставлен доставлено выполнен выполнено"
)
DONE = set(_DONE.split())
AHEAD = {"open", "pending", "planned", "scheduled", "new", "todo", "to do", "en route", "offen"}
COLLECTION = {"pickup", "collection", "collect", "return", "backhaul", "abholung"}
DEPOT = {"depot", "deposito", "депо"}
PERHAPS_DEPOT = {"warehouse", "hub", "base", "home", "start", "origin", "dc", "lager"}  # or a kind of customer
_MEASURES = {"kg", "kgs", "t", "lb", "lbs", "l", "m³", "pcs", "pallets", "boxes", "parcels", "units"}
_SAMPLE = 300
_CALLED_OFF = (
    r"cancell?ed|cancel|cancellation|cxl|canx|called off|void(?:ed)?|withdrawn|deleted|removed|storniert|storno"
    r"|abgesagt|annul[eé]e?|annullat[oa]|(?:anu|cance)lad[oa]|geannuleerd|отмен[её]н[ао]?"
)
_CANCELLED = re.compile(rf"(?i)\W*(?:(?:order|delivery|job|customer|is|was) )*(?:{_CALLED_OFF})(?![^\W_])")
_ANY_DONE = "|".join(sorted(DONE))
_FAILED = re.compile(
    r"(?i)\W*(?:(?:order|delivery|attempt|customer|was|zustellung|lieferung|livraison|entrega|consegna)[ _])*"
    rf"(?:(?:not|never|nicht|non|pas|no|não|niet|nie|не|un|in|could not be)[-_ ]?(?:yet )?(?:{_ANY_DONE})"
    r"|fail(?:ed|ure)?|undeliverable|missed|attempted|(?:not|nobody|no[- ]one) (?:at )?(?:home|in)|no answer"
    r"|fehlgeschlagen|unzustellbar|nicht angetroffen|[ée]chec|[ée]chouée?|absente?|ausente|assente|fallid[oa]"
    r"|fallit[oa]|falhou|mislukt|niet thuis|nieudan[ae])"
    rf"(?![^\W_])(?!.*\b(?<!not )(?:{_ANY_DONE})\b)"
)
_UNSETTLED = re.compile(
    r"(?i)\?|\b(?:not|no$|nicht|if|unless|but|then|may|might|maybe|request\w*|pending|denied|rejected"
    r"|withdrawn|fee|policy|re(?:book|instat|open|order|vers|vok)\w*|by \d+|before|until)\b"
)
_PERHAPS_CANCELLED = re.compile(
    rf"(?im)(?<![^\W_])(?:{_CALLED_OFF}|cancel\w*|on hold|postponed|rescheduled|rejected|refused|inactive"
    r"|^skip(?:ped)?$|no[- ]show|not (?:needed|required|today)|no longer|(?:do not|don't) (?:deliver|visit|go))"
    r"(?![^\W_])"
)


@dataclass(frozen=True)
class Contents:
    values: list[str]  # the first different ones

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Contents":
        return cls(list(islice(dict.fromkeys(filter(None, cells)), _SAMPLE)))

    @cached_property
    def kinds(self) -> Counter[str]:
        return Counter(_kind(cell) for cell in self.values if cell.casefold() not in clock.NO_BOUND)

    @property
    def kind(self) -> str:
        """That of most cells. A few words among times, such as "ask", leave them times."""
        for kind, count in self.kinds.most_common():
            if kind not in ("word", "other") and 3 * count >= self.kinds.total():
                return "clock" if kind in ("date", "midnight") and self.kinds["clock"] else kind
        return "text" if self.kinds else "empty"

    @property
    def mentions_times(self) -> bool:
        """In most cells, as opening hours by weekday do."""
        return 2 * sum(bool(re.search(r"\d:[0-5]\d", cell)) for cell in self.values) > len(self.values) > 1

    @property
    def folded(self) -> set[str]:
        return {cell.casefold() for cell in self.values}


def cancels(cell: str) -> bool:
    """As "Cancelled by customer" does, and "cancellation requested" does not."""
    return bool((found := _CANCELLED.match(cell)) and not _UNSETTLED.search(cell, found.end()))


def failed(cell: str) -> bool:
    """Whether the cell says that a stop was not served, as "not delivered" and "Failed: nobody home" do."""
    return bool(_FAILED.match(cell))


def looks_cancelled(text: str) -> bool:
    return bool(_PERHAPS_CANCELLED.search(text))


def marks(cell: str, marking: set[str]) -> bool:
    return "".join(words(cell)) in marking


def _kind(cell: str) -> str:
    if is_number(cell):
        return "number"
    if found := clock.read(cell):
        if found.date and not found.minutes:
            return "date" if found.minutes is None else "midnight"
        return "clock" if math.isnan(clock.duration(cell)) else "duration"
    if ends := clock.ends(cell) or clock.first_of_several(cell):
        return "range" if any(map(clock.read, ends)) else "span"  # 10-12 may be house numbers
    if without_unit([cell])[1] in _MEASURES:
        return "number"
    return "other" if re.search(r"\d", cell) else "word"
