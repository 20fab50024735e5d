"""Tell the reader's own modules from installed ones, and hand tasks to workers so that they run the caller's code.

A worker process stays alive from one call to the next, and imports a module only once. After the reader has edited
and reloaded a module, the worker would still run the old version. So a task carries the reader's functions with it,
and a worker forgets the modules that it has imported itself once they are out of date.
"""

import io
import os
import pickle
import secrets
import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from importlib import invalidate_caches
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, Generic, TypeVar

import numpy as np

Result = TypeVar("Result")

_SAFE_PATH = "PYTHONSAFEPATH"  # with it, Python does not import from the current folder as it starts
_MARK = "dynadapt"  # as its value, which tells our setting from the user's own
_THIS_PROCESS = secrets.token_hex(8)
_LARGE_ARRAY_BYTES = 1_000_000
_CACHED_FUNCTION: Any = type(cache(int))
_packing = threading.Lock()
_specs_seen: dict[int, ModuleSpec | None] = {}  # held, so that no later spec gets the same id


@cache
def is_readers_file(file: str) -> bool:
    """Whether this source file belongs neither to Python, nor to an installed package, nor to dynadapt."""
    path = Path(file).resolve()
    ours = (Path(sysconfig.get_path("stdlib")).resolve(), Path(__file__).resolve().parent)
    if any(map(path.is_relative_to, ours)) or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    return not any(_holds_installed_packages(entry) for entry in sys.path if path.is_relative_to(entry or "."))


@cache
def _holds_installed_packages(folder: str) -> bool:
    return any(Path(folder).glob("*.dist-info"))


def file_of(module: object) -> str:
    """The module's file, or "". It does not wake a module that loads on first use."""
    with suppress(AttributeError):
        file = object.__getattribute__(module, "__dict__").get("__file__")
        return file if isinstance(file, str) else ""
    return ""


def readers_modules() -> dict[str, ModuleType]:
    """The modules that were imported from the reader's files. A package with compiled parts cannot be sent."""
    files = {name: file_of(module) for name, module in list(sys.modules.items()) if not name.startswith("__m")}
    own = {name: file for name, file in files.items() if file and is_readers_file(file)}
    compiled = {name.partition(".")[0] for name, file in own.items() if file.endswith(tuple(EXTENSION_SUFFIXES))}
    return {name: sys.modules[name] for name in own if name.partition(".")[0] not in compiled}


class Packer:
    """Wraps tasks in parcels, with the reader's modules as they are now."""

    def __init__(self) -> None:
        self._modules = readers_modules()
        specs = [module.__spec__ for module in self._modules.values()]  # a reload gives a module a new spec
        _specs_seen.update({id(spec): spec for spec in specs})
        self._version = hash((_THIS_PROCESS, *map(id, specs)))

    def pack(self, task: Callable[[], Result]) -> "Parcel[Result]":
        try:
            with _by_value(list(self._modules.values())):
                content, arrays = _dumps(task)
        except Exception:  # the module holds something like a lock or a C library, so the worker must import it
            content, arrays = _dumps(task)
        return Parcel(task, content, arrays, self._version)


class Parcel(Generic[Result]):
    """A task on its way to a worker. Calling it unpacks the task and runs it."""

    def __init__(self, task: Callable[[], Result], content: bytes, arrays: list[np.ndarray], version: int) -> None:
        self._task: Callable[[], Result] | None = task
        self._content = content
        self._arrays = arrays  # outside the content, so that joblib can share large ones between its workers
        self._version = version
        self._search_path = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100
        self._sender = _THIS_PROCESS

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_task": None}

    def __call__(self) -> Result:
        if self._task is not None:  # it never left the caller's process
            return self._task()
        if self._sender == _THIS_PROCESS:
            return self._unpacked()()
        sys.path.extend(entry for entry in self._search_path if entry not in sys.path)
        _imported_here.forget_if_outdated(self._version)
        try:
            return self._unpacked()()
        finally:
            _imported_here.remember()

    def _unpacked(self) -> Callable[[], Result]:
        arrays = self._arrays

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, place: int) -> np.ndarray:
                return arrays[place]

        return Unpickler(io.BytesIO(self._content)).load()


class _ImportedHere:
    """The reader's modules that a worker has imported itself, as when a function has an import inside it."""

    def __init__(self) -> None:
        self.version: int | None = None
        self.files: dict[str, tuple[str, tuple[int, int] | None]] = {}

    def forget_if_outdated(self, version: int) -> None:
        if version != self.version or any(stamp(file) != earlier for file, earlier in self.files.values()):
            for name in self.files:
                sys.modules.pop(name, None)
            self.files = {}
            invalidate_caches()
        self.version = version

    def remember(self) -> None:
        for name, module in readers_modules().items():
            self.files.setdefault(name, (file_of(module), stamp(file_of(module))))


_imported_here = _ImportedHere()


def stamp(file: str | Path) -> tuple[int, int] | None:
    """What changes when a file is edited."""
    try:
        status = Path(file).stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


@contextmanager
def starting_workers() -> Iterator[None]:
    """Workers that start now do not take a script in the current folder, such as `signal.py`, for Python's own."""
    os.environ.setdefault(_SAFE_PATH, _MARK)
    try:
        yield
    finally:
        restore_environment()


def restore_environment() -> None:
    """A worker calls this too, since the programs that a reader's heuristic starts must not inherit the setting."""
    if os.environ.get(_SAFE_PATH) == _MARK:
        os.environ.pop(_SAFE_PATH, None)


@contextmanager
def _by_value(modules: list[ModuleType]) -> Iterator[None]:
    import cloudpickle

    with _packing:
        added = {module.__name__: module for module in modules if module.__name__ in sys.modules}
        for name in cloudpickle.cloudpickle.list_registry_pickle_by_value():
            added.pop(name, None)
        for module in added.values():
            cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            for module in added.values():
                cloudpickle.unregister_pickle_by_value(module)


def _dumps(task: object) -> tuple[bytes, list[np.ndarray]]:
    import cloudpickle

    arrays: list[np.ndarray] = []

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, part: object) -> int | None:
            if type(part) is not np.ndarray or part.nbytes < _LARGE_ARRAY_BYTES or part.dtype.hasobject:
                return None
            arrays.append(part)
            return len(arrays) - 1

        def reducer_override(self, part: Any) -> Any:
            if isinstance(part, _CACHED_FUNCTION) and _is_sent_by_value(part.__module__):
                return _cached, (part.__wrapped__, part.cache_parameters())
            return super().reducer_override(part)

    content = io.BytesIO()
    Pickler(content).dump(task)
    return content.getvalue(), arrays


def _is_sent_by_value(module: str) -> bool:
    import cloudpickle

    return module == "__main__" or module in cloudpickle.cloudpickle.list_registry_pickle_by_value()


def _cached(function: Callable[..., Result], settings: dict[str, Any]) -> Callable[..., Result]:
    """cloudpickle would send a function under `functools.cache` by its name, which a worker cannot look up."""
    return lru_cache(**settings)(function)
