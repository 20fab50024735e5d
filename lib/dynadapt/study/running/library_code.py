"""Which version of the library is running, so that runs of one version are never taken for those of another."""

import hashlib
import sys
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from dynadapt.readers_code import stamp
from dynadapt.resources import PACKAGE, listed


def versions(*packages: str) -> dict[str, str]:
    found = {}
    for package in packages:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found


def sources() -> list[Path]:
    """The library's modules. A copy such as `tsp-Copy1.py` is none, since nothing can import it."""
    found = {path: path.relative_to(PACKAGE).with_suffix("").parts for path in listed(PACKAGE, "**/*.py")}
    return [path for path, parts in found.items() if "_bundled" not in parts and all(map(str.isidentifier, parts))]


def source_digest() -> str:
    texts = [path.read_bytes().replace(b"\r\n", b"\n") for path in sources()]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


# Taken on import, since that is the code that runs.
_STAMPS = {path: stamp(path) for path in sources()}
SOURCE = source_digest()
CODE = hashlib.sha256(repr([SOURCE, versions("numba", "numpy", "pyvrp", "scipy")]).encode()).hexdigest()[:16]


def doubt() -> str:
    """Why `CODE` may no longer describe the code that runs in this process, or "" if it does."""
    if any(stamp(path) != earlier for path, earlier in _STAMPS.items()) and source_digest() != SOURCE:
        return "a file of the library was edited after it had been imported (restart the kernel to settle that)"
    for name, module in list(sys.modules.items()):
        if name.startswith("dynadapt.") and module:
            classes = [part for part in vars(module).values() if isinstance(part, type) and part.__module__ == name]
            for owner in (module, *classes):
                for attribute, part in list(vars(owner).items()):
                    if callable(part) and getattr(part, "__module__", None) == "__main__":
                        return f"the library's {attribute} was replaced by your own code"
    return ""
