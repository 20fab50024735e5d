"""Finished runs, kept on disk as they come so that a broken experiment goes on where it stopped.

Each writer appends JSON lines to a file of its own, so two commands need no lock, and a crash or a full disk can
spoil only a last line. A line's key is a hash of the code, the problem, every setting and the seed.
"""

import hashlib
import io
import json
import pickle
import secrets
from collections.abc import Container, Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from types import FunctionType
from typing import Any

import joblib

from dynadapt.errors import DynadaptError
from dynadapt.resources import PACKAGE, listed

Rows = list[dict[str, Any]]
Run = tuple[Rows, float]  # with its seconds

_FINGERPRINTED = ("dynadapt", "numpy", "builtins", "functools", "copyreg", "pathlib")


def versions(*packages: str) -> dict[str, str]:
    found = {}
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def _is_module(path: Path) -> bool:
    """Not a copy such as `tsp-Copy1.py`, which nothing can import."""
    parts = path.relative_to(PACKAGE).with_suffix("").parts
    return "_bundled" not in parts and all(part.isidentifier() for part in parts)


def _code_fingerprint() -> str:
    sources = [path for path in listed(PACKAGE, "**/*.py") if _is_module(path)]
    texts = [path.read_text(encoding="utf-8") for path in sources]
    return hashlib.sha256(repr([texts, versions("numba", "numpy", "pyvrp", "scipy")]).encode()).hexdigest()[:16]


CODE = _code_fingerprint()  # on import, since that is the code that runs


def key_of(*inputs: object) -> str | None:
    """None if the inputs hold code from outside the library. We could not see it change, so its runs are not saved."""
    try:
        _OurCodeOnly(io.BytesIO()).dump(inputs)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return joblib.hash((CODE, inputs), hash_name="sha1")


class _OurCodeOnly(pickle.Pickler):
    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, type | FunctionType) and str(part.__module__).partition(".")[0] not in _FINGERPRINTED:
            raise pickle.PicklingError(part)
        return NotImplemented


def read(folder: Path, keys: Container[str | None]) -> dict[str, Run]:
    """The runs with these keys, from every notebook and experiment in the folder."""
    saved = {}
    for path in sorted(folder.glob("*/*/*.jsonl")):
        with suppress(FileNotFoundError):  # another command has just finished and cleared it
            for line in path.read_bytes().splitlines():
                with suppress(ValueError, TypeError):
                    if line[2:].partition(b"/")[0].decode() in keys:
                        key, rows, seconds = json.loads(line)
                        saved[key] = rows, seconds
    return saved


@contextmanager
def appending(folder: Path) -> Iterator[Any]:
    """Yields a function that saves one run, given its key."""

    def save(key: str, run: Run) -> None:
        line = json.dumps([key, *run]).encode() + b"\n"
        try:
            while line:
                line = line[file.write(line) :]
        except OSError as error:
            raise DynadaptError(
                f"{folder}: cannot save a run: {error.strerror}. Mend that and give the same command to go on"
            ) from None

    folder.mkdir(parents=True, exist_ok=True)
    with (folder / f"{secrets.token_hex(8)}.jsonl").open("ab", buffering=0) as file:
        yield save
