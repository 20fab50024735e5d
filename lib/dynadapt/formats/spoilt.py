"""Recognise a label that a spreadsheet has spoilt by opening a file and saving it again."""

import re
from decimal import Decimal

_GROUPED = re.compile(r"\d{1,3}(?:[,.' \xa0\u202f]\d{3})+")
_NUMBER = re.compile(r"\d{1,40}(?:\.\d{1,40})?(?P<exponent>[eE][-+]?\d{1,3})?")
_MONTH = r"(?:jan|feb|fév|mar|mär|mrz|apr|abr|avr|ma[yi]|jun|jul|jui|aug|ago|aoû|sep|o[ck]t|nov|d[eéi][cz]|ene)\w{0,6}"
_DATE_OR_TIME = re.compile(
    r"(?i)(?:\d{1,4}(?:[-/.:]\d{1,4}){1,2}"
    rf"|\d{{1,4}}[-/. ]*{_MONTH}\.?(?:[-/ ]*\d{{2,4}})?|{_MONTH}[-/. ]*\d{{1,4}})"
    r"(?:[ T]\d\d?(?::\d\d){1,2})?(?: ?[ap]m)?|\d\d? ?[ap]m?"
)
_SERIAL_DAY = re.compile(r"[1-6]\d{4}(?:[.,]0+)?|0[.,]\d+")  # a date or a time that has lost its format
_ERROR = re.compile(r"#{2,}|#[^\W\d][\w/]*[!?]|#N/[AV]|Err:\d+")
_UNKNOWN_LETTERS = re.compile(r"[?\ufffd]+")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "latin-1", "mac-roman")
_SHOWN_DIGITS, _KEPT_DIGITS = 6, 15  # of a long number: in a spreadsheet's scientific notation, and in its memory
_LONG = 10**11  # from here on, a spreadsheet shows a number in scientific notation


def may_be_spoilt(one: str, other: str) -> bool:
    """Whether either label could be what a spreadsheet made of the other, as 4.50001E+12 is of 4500012345671."""
    kinds = (_is_rounded, _is_grouped, _is_dated, _is_error, _is_garbled)
    return bool(one and other) and any(kind(one, other) or kind(other, one) for kind in kinds)


def hint(label: object) -> str:
    """Advice to append to an error about a label, if the label itself shows that it was spoilt."""
    if not re.fullmatch(r"\d[.,]?\d*[eE]\+\d+", str(label)) and not _ERROR.fullmatch(str(label)):
        return ""
    return (
        ". A spreadsheet seems to have changed this cell: go back to the original file, and format the column as text"
    )


def _is_rounded(saved: str, original: str) -> bool:
    written, exact = (_NUMBER.fullmatch(label.lstrip("'+").replace(",", ".")) for label in (saved, original))
    if not written or not exact:
        return False
    rounded, value = Decimal(written[0]).normalize(), Decimal(exact[0])
    digits = len(rounded.as_tuple().digits)
    if written["exponent"]:
        kept = digits
    elif digits <= _SHOWN_DIGITS and value >= _LONG:  # saved once more, 4.50001E+12 becomes 4500010000000
        kept = max(digits, 3)
    else:
        kept = max(digits, _KEPT_DIGITS)
    return abs(rounded - value) < Decimal(10) ** (value.adjusted() + 1 - kept)


def _is_grouped(saved: str, original: str) -> bool:
    return bool(_GROUPED.fullmatch(saved)) and re.sub(r"\D", "", saved) == original.lstrip("0")


def _is_dated(saved: str, original: str) -> bool:
    """3-12 becomes 12-Mar. Two labels of one pattern, such as 3-12 and 3-13, are just different labels."""
    if not _DATE_OR_TIME.fullmatch(original):
        return False
    if _SERIAL_DAY.fullmatch(saved):
        return True
    return bool(_DATE_OR_TIME.fullmatch(saved)) and _pattern(saved) != _pattern(original)


def _pattern(label: str) -> str:
    return re.sub(r"[^\W\d]+", "a", re.sub(r"\d+", "9", label))


def _is_error(saved: str, original: str) -> bool:
    """A label such as -A1 is taken for a formula, and a column that is too narrow shows ####."""
    return bool(_ERROR.fullmatch(saved))


def _is_garbled(saved: str, original: str) -> bool:
    """Saved in another encoding, Bäckerei becomes B?ckerei or BÃ¤ckerei."""
    if original.isascii():
        return False
    if _UNKNOWN_LETTERS.search(saved):
        skeletons = {re.sub(r"(?:[^\0-\x7f]|\?)+", "?", label) for label in (saved, original)}
        if len(skeletons) == 1:
            return True
    return any(original.encode().decode(page, "replace").strip() == saved for page in _CODE_PAGES)
