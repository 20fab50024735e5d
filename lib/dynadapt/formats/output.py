"""The one place that writes a user's file: whole or not at all, and never over the input."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

from dynadapt.errors import InputError
from dynadapt.formats.numerals import is_number

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")

_inputs: set[str] = set()  # the real paths of all files from which this process has loaded a problem
_outputs: set[str] = set()  # and of all that it has written


def protect(*paths: str | Path) -> None:
    """Never write over these inputs, whichever problem is saved. A file that we wrote may be written again."""
    _inputs.update({os.path.realpath(path) for path in paths} - _outputs)


def require_writable(path: str | Path, suffixes: Collection[str], problem: Any) -> str:
    """The path's suffix, once nothing is known that would keep the file from being written."""
    suffix, target = Path(path).suffix.lower(), _target(path)
    inputs = filter(None, [problem.source.get("path"), *problem.source.get("other_paths", ()), *_inputs])
    try:
        if target.exists() and any(Path(given).exists() and target.samefile(given) for given in inputs):
            raise InputError(f"{path}: this is the input file, which is never overwritten; choose another name")
        if suffix not in suffixes:
            raise InputError(
                f"{path}: the name must end in one of {', '.join(suffixes)}, since the ending chooses the format"
            )
        if not target.parent.is_dir():
            raise InputError(f"{path}: the folder {Path(path).parent} does not exist")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device, not a file")
        tempfile.TemporaryFile(dir=target.parent).close()  # permissions do not tell of a read-only disk
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path}: the file is read-only")
    return suffix


def write_whole(path: str | Path, content: bytes) -> None:
    target = _target(path)
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
        _outputs.add(str(target))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _target(path: str | Path) -> Path:
    """We write through a link, not over it. A leading ~ is the home folder, as it is for an input."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111  (pathlib's fails on "~$a.xlsx")


def inert(cell: Any) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula. A signed decimal cannot be one."""
    text = str(cell)
    signed = is_number(text) and (text.startswith("-") or "." in text or "," in text)
    return f"'{text}" if text.startswith(_FORMULA_START) and not signed else text
