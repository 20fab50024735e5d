"""Runs on disk, in two places.

A folder of results keeps the runs of an unfinished experiment as they come, so that a broken one goes on where it
stopped. Each writer appends to a file of its own, so two commands need no lock.

The store, in the user's cache, keeps finished runs of the library's own code, so that they are not computed again.

In both, a line holds one run and a checksum. A line that a crash or a bad disk has spoilt is passed over, and its run
is computed again. A run's key is a hash of the code, the problem, every setting and the seed, and then its number.
"""

import hashlib
import json
import os
import secrets
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs

from dynadapt.errors import DynadaptError
from dynadapt.resources import listed

Rows = list[dict[str, Any]]
Run = tuple[Rows, float]  # with its seconds
Key = tuple[str, int]  # of the case, and the run's number

STORE_VARIABLE = "DYNADAPT_STORE"  # another place for the store
FRESH_VARIABLE = "DYNADAPT_FRESH"  # if set, nothing is taken from the store
STORE_BYTES = 200_000_000
_STORED_FILE = "[0-9a-f]" * 32 + ".runs"  # we delete nothing else, whatever folder the user has named


def read_unfinished(folder: Path, cases: Collection[str]) -> dict[Key, Run]:
    """The runs of these cases, from every notebook and every set of runs in the folder."""
    return _read(listed(folder, "*/*/*.jsonl"), cases)


@contextmanager
def appending(folder: Path) -> Iterator[Callable[[Key, Run], None]]:
    """Yields a function that saves one run of an unfinished experiment."""

    def refusal(error: OSError) -> DynadaptError:
        return DynadaptError(
            f"{folder}: cannot save a run: {error.strerror}. Once that is mended, the same command or cell goes on "
            "from the runs that were saved"
        )

    def save(key: Key, run: Run) -> None:
        line = _line(key, run)
        try:
            while line:
                line = line[file.write(line) :]
        except OSError as error:
            raise refusal(error) from None

    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / f"{secrets.token_hex(8)}.jsonl").open("ab", buffering=0)
    except OSError as error:
        raise refusal(error) from None
    with file:
        yield save


def store() -> Path:
    return Path(os.environ.get(STORE_VARIABLE) or platformdirs.user_cache_path("dynadapt") / "runs").expanduser()


def read_finished(cases: Collection[str]) -> dict[Key, Run]:
    if os.environ.get(FRESH_VARIABLE, "0") not in ("", "0"):
        return {}
    paths = [store() / f"{case}.runs" for case in cases]
    for path in paths:
        with suppress(OSError):
            os.utime(path)  # the files that were used longest ago are the first to go
    return _read(paths, cases)


def keep_finished(runs: Mapping[Key, Run]) -> None:
    """The store only saves time, so a failure to write it is no error."""
    by_case: dict[str, dict[Key, Run]] = {}
    for key, run in runs.items():
        by_case.setdefault(key[0], {})[key] = run
    draft = store() / f"{secrets.token_hex(16)}.runs"
    with suppress(OSError):
        store().mkdir(parents=True, exist_ok=True)
        for case, new in by_case.items():
            path = store() / f"{case}.runs"
            draft.write_bytes(b"".join(_line(*entry) for entry in (_read([path], [case]) | new).items()))
            draft.replace(path)
    with suppress(OSError):
        draft.unlink(missing_ok=True)
        _shrink_store()


def _shrink_store() -> None:
    files = [(path.stat(), path) for path in listed(store(), _STORED_FILE)]
    size = 0
    for status, path in sorted(files, key=lambda file: -file[0].st_mtime):
        size += max(status.st_size, 4096)  # a small file takes a whole block
        if size > STORE_BYTES:
            path.unlink(missing_ok=True)


def _line(key: Key, run: Run) -> bytes:
    content = json.dumps([key[1], *run]).encode()
    return b" ".join([key[0].encode(), _checksum(key[0].encode(), content), content]) + b"\n"


def _checksum(case: bytes, content: bytes) -> bytes:
    return hashlib.blake2b(case + content, digest_size=8).hexdigest().encode()


def _read(paths: Iterable[Path], cases: Collection[str]) -> dict[Key, Run]:
    wanted = {case.encode() for case in cases}
    found = {}
    for path in paths:
        with suppress(OSError):  # as when another command has just finished and cleared it
            for line in path.read_bytes().splitlines():
                case, _, rest = line.partition(b" ")
                checksum, _, content = rest.partition(b" ")
                if case in wanted and checksum == _checksum(case, content):
                    number, rows, seconds = json.loads(content)
                    found[case.decode(), number] = rows, seconds
    return found
