"""The decorators of all jitted code, with a disk cache that cannot go stale.

Numba watches only the file that defines a cached function, so an edit to a helper in another file goes unnoticed.
We name the cache folder after the text of the defining module and of every module of ours that it imports.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs

from dynadapt.compiling import listen
from dynadapt.kernel_cache import add_checksums
from dynadapt.resources import PACKAGE

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^(?:from (dynadapt[\w.]*) import (\([^)]*\)|.*)|import (dynadapt[\w.]*))", re.MULTILINE)
# No compiled code uses these files, so a reworded error message need not compile every kernel again.
_NEVER_COMPILED = {PACKAGE / name for name in ("compiling.py", "errors.py", "resources.py")}
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_ROUTINE: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}

# One type for whole numbers: numba would compile a function anew for each literal or unsigned argument.
signed = cast(Callable[[Any], int], np.int64)

listen()


def kernel(function: Function) -> Function:
    """Compile a serial function that releases the GIL, and keep the result on disk where a folder is writable."""
    root = _cache_root()
    if root is None:
        return cast(Function, numba.njit(**_OPTIONS)(function))
    config: Any = numba.config
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(root / _fingerprint(Path(function.__code__.co_filename)))  # read once, while decorating
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = previous
    add_checksums(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile a small helper into each kernel that calls it."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compile a function that only kernels call and that allocates nothing. It is cached as part of its kernel.

    A search hands some twenty arrays from function to function. Counting references to them would take longer than the
    search itself, so a routine borrows them.
    """
    return cast(Function, numba.njit(**_ROUTINE)(function))


def small_routine(function: Function) -> Function:
    """A `routine` that LLVM inlines, which compiles much sooner than numba's own inlining."""
    return cast(Function, numba.njit(forceinline=True, **_ROUTINE)(function))


@cache
def _cache_root() -> Path | None:
    """The first folder for compiled code that we can write to."""
    chosen = [Path(os.environ["NUMBA_CACHE_DIR"])] if os.environ.get("NUMBA_CACHE_DIR") else []
    for folder in [*chosen, PACKAGE / "__pycache__", platformdirs.user_cache_path("dynadapt")]:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder / "kernels"
    return None


@cache
def _fingerprint(source: Path) -> str:
    """A hash of a source file and of all our files that it imports, directly or through others."""
    texts: dict[Path, str] = {}
    waiting = [source]
    while waiting:
        path = waiting.pop()
        if path not in texts and path not in _NEVER_COMPILED and path.is_file():
            texts[path] = path.read_text(encoding="utf-8")
            waiting += _imported_files(texts[path])
    return hashlib.sha256("".join(sorted(texts.values())).encode()).hexdigest()[:16]


def _imported_files(text: str) -> list[Path]:
    """Where the modules of ours that `text` imports may be. Not every path exists."""
    modules = []
    for package, names, module in _IMPORT.findall(text):
        modules += [module or package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    stems = [PACKAGE.parent.joinpath(*module.split(".")) for module in modules]
    return [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
