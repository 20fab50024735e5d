"""Random streams and workers. Each run has a stream of its own, so no result depends on the number of workers."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from importlib import import_module
from typing import TypeVar

import numpy as np

from dynadapt import readers_code
from dynadapt.cores import Cores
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


@cache
def worker_count(jobs: int) -> int:
    return import_module("joblib").cpu_count() if jobs == -1 else int(jobs)  # on demand, since it is slow to import


def run_all(
    tasks: Iterable[Callable[[], Result]],
    jobs: int,
    *,
    threads: bool = False,
    on_done: Callable[[], object] | None = None,
) -> list[Result]:
    """The tasks' results in order. Threads start at once, but help only code that releases the GIL."""

    def counted(result: Result) -> Result:
        if on_done:
            on_done()
        return result

    if jobs == 1:
        return [counted(task()) for task in tasks]
    # Notebooks that run side by side share the cores. Any other caller gets as many as it asks for.
    with Cores.of_this_command().borrowed(worker_count(jobs)) as workers:
        if threads:
            return _in_threads(tasks, workers, counted)
        return [counted(result) for result in _in_processes(tasks, workers)]


def _in_processes(tasks: Iterable[Callable[[], Result]], workers: int) -> Iterator[Result]:
    if workers == 1:
        return (task() for task in tasks)
    from joblib import Parallel, delayed

    packer = readers_code.Packer()
    parallel = Parallel(n_jobs=workers, return_as="generator", initializer=readers_code.restore_environment)
    with readers_code.starting_workers():
        return parallel(delayed(packer.pack(task))() for task in tasks)


def _in_threads(
    tasks: Iterable[Callable[[], Result]], workers: int, counted: Callable[[Result], Result]
) -> list[Result]:
    """joblib's threads sleep for longer than a period's runs take, and those of concurrent.futures hold up Ctrl-C."""
    numbered = enumerate(tasks)
    lock = threading.Lock()
    results: dict[int, Result] = {}
    errors: list[BaseException] = []

    def work() -> None:
        try:
            while not errors:
                with lock:
                    place, task = next(numbered, (0, None))
                if task is None:
                    return
                result = task()
                with lock:
                    results[place] = counted(result)
        except BaseException as error:
            errors.append(error)

    helpers = [threading.Thread(target=work, daemon=True) for _ in range(workers - 1)]
    for helper in helpers:
        helper.start()
    work()
    for helper in helpers:
        if not errors:
            helper.join()
    if errors:
        raise errors[0]
    return [results[place] for place in range(len(results))]


def releases_gil(heuristic: object) -> bool:
    return getattr(heuristic, "releases_gil", False)
