"""Which legacy code page a file that is not Unicode was saved in."""

import re

_LATIN = ["cp1252", "cp1250", "mac_roman", "cp850"]  # the commonest first, since it wins a tie
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp866", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp950", "cp949"]
_PUNCTUATION = "\xa0’“”«»–—…°€£"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_RARE_IN_NAMES = "ŸƒˆðþÐÞﬁﬂ"


def decode_legacy(data: bytes) -> tuple[str, str]:
    """The likeliest encoding, and the text. A code page hardly ever forms UTF-8's sequences by chance."""
    sample = data[:1_000_000].decode("utf-8", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(sample))
    if 2 * stray <= len(re.findall(r"[^\0-\x7f]", sample)):  # UTF-8, to which another program has added
        strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}
        return "UTF-8 mixed with cp1252", data.decode("utf-8", errors="surrogateescape").translate(strays)
    encoding = _guess_code_page(data)
    return encoding, data.decode(encoding, errors="replace")


def _guess_code_page(data: bytes) -> str:
    """charset-normalizer tells scripts apart, but a few accented names are too little for it to tell Latin pages."""
    sample = b" ".join(re.findall(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff@\[-`{-~]*", data[:1_000_000]))[:20_000]
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if in_runs > len(sample) / 3:
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return min(_LATIN, key=lambda encoding: _oddities(sample.decode(encoding, errors="replace")))


def _oddities(words: str) -> int:
    """Symbols among letters, and capitals after small letters: what the wrong code page makes of accents."""
    return sum(
        letter in _RARE_IN_NAMES
        or (letter.isupper() and before.islower())
        or (not letter.isalpha() and letter not in _PUNCTUATION)
        or (letter in _PUNCTUATION[2:] and before.isalpha() and after.isalpha())
        for before, letter, after in zip(f" {words}", words, f"{words[1:]} ", strict=False)
        if not letter.isascii()
    )
