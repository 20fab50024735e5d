"""A hash of everything that a run depends on: data, settings, and the reader's code with all of theirs that it calls.

The library's code and installed packages enter by name and version. The reader's functions enter by their bytecode,
so a comment or a moved cell changes nothing, and any other edit does.
"""

import dis
import hashlib
import importlib
import random
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from functools import cache, cached_property
from importlib import metadata, util
from logging import Logger
from pathlib import Path, PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from dynadapt.readers_code import file_of, is_readers_file

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_ALWAYS_THE_SAME = ("dynadapt", "numpy", "builtins", "functools", "copyreg", "collections", "types", "operator")
_HIDES_WHAT_IT_CALLS = frozenset({"eval", "exec", "globals", "__import__", "import_module", "run_path", "run_module"})
# Behind `from random import shuffle`. Their state differs in every process, and is no part of the code.
_GLOBAL_GENERATORS = [vars(random)["_inst"], vars(np.random.mtrand)["_rand"]]
_BOOKKEEPING = frozenset(
    {"__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__static_attributes__", "__slotnames__"}
    | {"__dataclass_fields__", "__dataclass_params__", "__annotations__", "__annotate_func__", "__annotations_cache__"}
    | {"__orig_bases__", "__parameters__", "_abc_impl"}
)


@dataclass(frozen=True)
class Fingerprint:
    digest: str
    is_library_only: bool  # no code of the reader's or of another package is involved
    has_time_limit: bool  # a setting gives seconds, so the runs stop by the clock
    doubt: str  # why an edit could go unseen, or "" if it could not


def fingerprint(*inputs: object, without_seconds: bool = False) -> Fingerprint:
    """With `without_seconds`, time limits are left out, since they often come from a measurement."""
    walk = _Walk(without_seconds)
    try:
        walk.add(inputs)
    except RecursionError:
        walk.doubt = "its data is nested too deeply to compare"
    return Fingerprint(walk.hash.hexdigest()[:32], walk.is_library_only, walk.has_time_limit, walk.doubt)


def is_readers(module_name: str | None) -> bool:
    """Whether code of this module is the reader's. So is code from a cell, or from a module that cannot be found."""
    module = sys.modules.get(module_name or "")
    if module is None or module_name in ("__main__", "__mp_main__"):
        return True
    if file := file_of(module):
        return is_readers_file(file)
    return any(map(is_readers_file, getattr(module, "__path__", ()))) or getattr(module, "__spec__", None) is None


class _Walk:
    def __init__(self, without_seconds: bool) -> None:
        self.hash = hashlib.sha256()
        self.without_seconds = without_seconds
        self.is_library_only = True
        self.has_time_limit = False
        self.doubt = ""
        self._open: dict[int, int] = {}  # the objects that we are inside of, with their depth
        self._code_seen: dict[int, tuple[int, object]] = {}

    def add(self, value: Any) -> None:
        if type(value) in _PLAIN:
            self._text(repr(value))
        elif id(value) in self._open:
            self._text(f"the object at depth {self._open[id(value)]}")
        elif id(value) in self._code_seen:
            self._text(f"code number {self._code_seen[id(value)][0]}")
        else:
            if isinstance(value, FunctionType | type | ModuleType):
                self._code_seen[id(value)] = len(self._code_seen), value
            self._open[id(value)] = len(self._open)
            self._text("(")
            self._add_object(value)
            self._text(")")
            del self._open[id(value)]

    def _text(self, text: str) -> None:
        self.hash.update(text.encode(errors="backslashreplace") + b"\0")

    def _add_object(self, value: Any) -> None:
        kind = type(value)
        if kind in (list, tuple):
            for item in (kind.__name__, *value):
                self.add(item)
        elif kind is dict:
            self._add_named(value)
        elif kind in (set, frozenset):  # their order differs from one process to the next
            self.add(sorted(value, key=lambda item: fingerprint(item).digest))
        elif isinstance(value, np.generic) or kind in (np.ndarray, np.memmap):
            self._add_array(np.asarray(value))
        elif isinstance(value, pd.DataFrame):
            self.add([value.index.tolist(), *((name, column.to_numpy()) for name, column in value.items())])
        elif isinstance(value, pd.Series):
            self.add([value.name, value.index.tolist(), value.to_numpy()])
        elif isinstance(value, PurePath | Logger):
            self._text(str(getattr(value, "name", "")) if isinstance(value, Logger) else value.as_posix())
        elif not self._add_code(value):
            self._add_instance(value)

    def _add_named(self, values: Mapping[Any, Any]) -> None:
        for name, value in list(values.items()):
            is_time = isinstance(name, str) and "seconds" in name and value is not None
            self.has_time_limit |= is_time
            self.add(name)
            self.add("a time" if is_time and self.without_seconds else value)

    def _add_array(self, array: np.ndarray) -> None:
        self._text(f"{array.dtype} {array.shape}")
        if array.dtype.hasobject:
            self.add(array.tolist())
        else:
            self.hash.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)

    def _add_code(self, value: Any) -> bool:
        """False if the value is no kind of code."""
        if isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, ModuleType):
            self._add_module(value)
        elif isinstance(value, MethodType):
            self.add([value.__func__, value.__self__])
        elif isinstance(value, staticmethod | classmethod):
            self.add(value.__func__)
        elif isinstance(value, property):
            self.add([value.fget, value.fset])
        elif isinstance(value, cached_property):
            self.add(value.func)
        elif type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            self.add([value.py_func, repr(getattr(value, "targetoptions", None))])
        elif hasattr(value, "cache_info") and hasattr(value, "__wrapped__"):
            self.add(value.__wrapped__)
        elif isinstance(value, BuiltinFunctionType) and isinstance(value.__self__, ModuleType | None):
            self._add_installed(value.__module__ or "builtins", value.__qualname__)
        else:
            return False
        return True

    def _add_installed(self, module: str, name: str = "") -> None:
        package = module.partition(".")[0]
        if package in _ALWAYS_THE_SAME:
            self._text(f"{module}.{name}")
        else:
            self.is_library_only = False
            self._text(f"{module}.{name} {_version_of(package)}")

    def _add_function(self, function: FunctionType) -> None:
        captured = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # a variable that has no value yet
                captured.append(cell.cell_contents)
        self.add([captured, function.__defaults__, function.__kwdefaults__, vars(function).get("__wrapped__")])
        home = function.__globals__.get("__name__", "")  # `functools.wraps` may have given it another `__module__`
        if not is_readers(home):
            self._add_installed(home, function.__qualname__)
            if "<" in function.__qualname__:  # two lambdas have the same name
                self._add_bytecode(function.__code__)
            return
        self.is_library_only = False
        self._add_bytecode(function.__code__)
        self.add(vars(function))
        steps = [step for code in _with_inner_code(function.__code__) for step in dis.get_instructions(code)]
        used = dict.fromkeys(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
        self.add({name: function.__globals__[name] for name in used if name in function.__globals__})
        attributes = {step.argval for step in steps if step.opname in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")}
        for name in sorted(_HIDES_WHAT_IT_CALLS & (used.keys() | attributes - {"eval", "exec"})):
            self.doubt = f"{function.__qualname__} uses {name}, so we cannot see what it calls"
        for place, step in enumerate(steps):
            if step.opname == "IMPORT_NAME":
                constants = [earlier.argval for earlier in steps[:place] if earlier.opname != "EXTENDED_ARG"]
                self._add_import(function, step.argval, *constants[-2:])

    def _add_import(self, function: FunctionType, name: str, level: int, members: tuple[str, ...] | None) -> None:
        """An import inside a function. A worker reads that module from its file, so the file counts too."""
        try:
            name = util.resolve_name("." * level + name, function.__globals__.get("__package__"))
            spec = util.find_spec(name.partition(".")[0])
            places = [spec.origin] if spec and spec.has_location else spec and spec.submodule_search_locations
            if not any(map(is_readers_file, filter(None, places or ()))):
                self._add_installed(name)
                return
            modules = [importlib.import_module(name)]
            if hasattr(modules[0], "__path__"):
                inner = [f"{name}.{member}" for member in members or () if util.find_spec(f"{name}.{member}")]
                modules += map(importlib.import_module, inner)
            self.add([(module, Path(file_of(module)).read_bytes() if file_of(module) else b"") for module in modules])
        except Exception as error:
            self.doubt = f"{function.__qualname__} imports {name}, which we could not read ({error})"

    def _add_bytecode(self, code: CodeType) -> None:
        for part in _with_inner_code(code):
            constants = [constant for constant in part.co_consts if not isinstance(constant, CodeType)]
            arguments = part.co_argcount, part.co_kwonlyargcount, part.co_varnames, part.co_freevars
            self.add([part.co_code, part.co_exceptiontable, part.co_names, arguments, constants])

    def _add_class(self, kind: type) -> None:
        if not is_readers(kind.__module__):
            self._add_installed(kind.__module__, kind.__qualname__)
            return
        self.is_library_only = False
        self.add([kind.__qualname__, kind.__bases__])
        for name, member in sorted(vars(kind).items()):
            if name not in _BOOKKEEPING and type(member).__name__ not in ("member_descriptor", "getset_descriptor"):
                self.add({name: member})

    def _add_module(self, module: ModuleType) -> None:
        if not is_readers(module.__name__):
            self._add_installed(module.__name__)
            return
        self.is_library_only = False
        if file_of(module) and not file_of(module).endswith(".py"):  # compiled code
            self.add(Path(file_of(module)).read_bytes())
        else:
            self.add({name: member for name, member in sorted(vars(module).items()) if not name.startswith("__")})

    def _add_instance(self, value: Any) -> None:
        self.add(type(value))
        if any(value is generator for generator in _GLOBAL_GENERATORS):
            return
        if is_dataclass(value) and type(value).__module__.startswith("dynadapt."):  # without what it builds on demand
            self.add({field.name: getattr(value, field.name) for field in fields(value)})
            return
        try:
            parts = value.__reduce_ex__(4)
        except Exception:
            self.doubt = f"it uses a {type(value).__name__}, which we cannot compare with an earlier one"
            return
        self.add(parts if isinstance(parts, str) else [list(p) if isinstance(p, Iterator) else p for p in parts])


def _with_inner_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner_code(constant)


@cache
def _version_of(package: str) -> str:
    if package in sys.stdlib_module_names:
        return ""
    with suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    return " ".join(map(metadata.version, metadata.packages_distributions().get(package, ())))
