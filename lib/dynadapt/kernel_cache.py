"""Numba's disk cache of compiled code, made safe against damaged files.

Numba trusts its files. One that is cut short raises an error on every later call, and garbled machine code may crash
the process. So each file that we write ends in a checksum, and a kernel whose file fails the check is compiled again.
"""

import hashlib
import io
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from numba.core.caching import IndexDataCacheFile

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_noted: list[Path] = []  # one note is enough, however many files are damaged


def add_checksums(kernel: object) -> None:
    """Make a kernel's cache write a checksum into each file, and test it before the file is used."""
    files = getattr(getattr(kernel, "_cache", None), "_cache_file", None)
    # There are none under NUMBA_DISABLE_JIT, and a later numba may store its files in another way.
    if files is not None and type(files) is IndexDataCacheFile:
        files.__class__ = _CheckedFiles


class _CheckedFiles(IndexDataCacheFile):
    """One kernel's index (.nbi), and its code for each set of argument types (.nbc)."""

    def save(self, key: Hashable, data: object) -> None:
        with suppress(OSError):  # on a full disk the kernel still runs, and the next process compiles it again
            super().save(key, (key, data))

    def load(self, key: Hashable) -> object:
        # A new index numbers its files from 1 again, so for a moment it may point at code for other argument types.
        stored_key, data = super().load(key) or (None, None)
        return data if stored_key == key else None

    def _load_index(self) -> dict[Hashable, str]:
        return super()._load_index() if _is_intact(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> object:
        return super()._load_data(name) if _is_intact(Path(self._data_path(name))) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + _checksum(content.getvalue()))  # pickle ignores what follows its data


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _is_intact(path: Path) -> bool:
    try:
        stored = path.read_bytes()
    except OSError:  # most often it has not been written yet
        return False
    if _checksum(stored[:-_CHECKSUM_BYTES]) == stored[-_CHECKSUM_BYTES:]:
        return True
    with suppress(OSError):
        path.unlink()  # first, since the warning is an exception under `python -W error`
    if not _noted:
        _noted.append(path)
        note = f"a file in the cache of compiled code is damaged, so the code is compiled again: {path}"
        warnings.warn(note, stacklevel=1)
    return False
