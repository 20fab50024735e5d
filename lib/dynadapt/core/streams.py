"""Random streams and workers. Each run has a stream of its own, so no result depends on the number of workers."""

import hashlib
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from dynadapt.errors import InputError, require_count

Result = TypeVar("Result")


def stream(seed: int, *labels: object) -> np.random.Generator:
    """The generator for a seed and labels such as instance and run number. More runs keep the earlier ones."""
    require_count("seed", seed, least=0)
    digest = hashlib.sha256("\0".join(map(str, labels)).encode()).digest()
    return np.random.default_rng([int.from_bytes(digest[:16], "little"), int(seed)])


def require_jobs(jobs: int) -> None:
    if isinstance(jobs, bool) or not isinstance(jobs, int | np.integer) or (jobs < 1 and jobs != -1):
        raise InputError(f"jobs must be a whole number of at least 1, or -1 for every core, not {jobs!r}")


def run_all(tasks: Iterable[Callable[[], Result]], jobs: int, *, threads: bool = False) -> list[Result]:
    """The tasks' results in order. Threads start at once, but help only code that releases the GIL."""
    if jobs == 1:
        return [task() for task in tasks]
    from joblib import Parallel, delayed

    return Parallel(n_jobs=jobs, prefer="threads" if threads else "processes")(delayed(task)() for task in tasks)


def releases_gil(heuristic: object) -> bool:
    return getattr(heuristic, "releases_gil", False)
