"""Where runs are computed: in the notebook itself, in processes on this machine, or on a Dask cluster.

Tasks are handed out in short batches, and only as workers become free. So a core that another notebook leaves, or a
worker that joins the cluster, gets its share of an experiment that has begun.
"""

import logging
import multiprocessing
import os
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

from joblib.externals import loky

from dynadapt import compiling, readers_code
from dynadapt.core.streams import worker_count
from dynadapt.cores import Cores
from dynadapt.errors import DynadaptError, InputError
from dynadapt.study.running import library_code

SCHEDULER_VARIABLE = "DYNADAPT_SCHEDULER"
CONNECT_SECONDS = 5
WORKER_WAIT_SECONDS = 60
NO_WORKERS = "the Dask scheduler has no workers left: start one to go on, or interrupt (finished runs are saved)"
SCHEDULER_LOST = (
    "the connection to the Dask scheduler was lost. The finished runs are saved: start the scheduler again, "
    "or leave it out, and the same command goes on from them"
)
WORKER_DIED = (
    "a worker process died, as happens when compiled code crashes or memory runs out. The finished runs are saved. "
    "With jobs=1 the runs need less memory, and a crash shows its cause"
)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_BATCH_SECONDS = 0.25  # long beside handing a batch over, and short beside a person's patience
_IDLE_WORKER_SECONDS = 300
_CASES_TRIED = 200  # the tasks go run by run, so the first ones hold every setting


@dataclass(frozen=True)
class _Outcome:
    """An error ends a batch, but the runs that it had finished still count."""

    results: dict[int, Any]
    seconds: float
    error: DynadaptError | None


@dataclass(frozen=True, repr=False)
class _Batch:
    """It takes no arguments, so that Dask scatters nothing: scattered data would die with its worker."""

    tasks: dict[int, Callable[[], Any]]
    code: str
    owner: int
    signal: Path  # a worker makes this file if it has to compile

    def __call__(self) -> _Outcome:
        if self.code != library_code.CODE:
            raise DynadaptError(
                "a worker has other code, or other versions of numba, NumPy, SciPy or PyVRP, than this notebook. "
                "After an edit, restart the kernel and any Dask workers"
            )
        if os.getpid() != self.owner:
            compiling.on_next_compilation(self._signal)
        began = time.monotonic()
        results = {}
        try:
            for place, task in self.tasks.items():
                results[place] = task()
        except DynadaptError as error:
            return _Outcome(results, time.monotonic() - began, error)
        return _Outcome(results, time.monotonic() - began, None)

    def _signal(self) -> None:
        with suppress(OSError):  # a worker on another machine has no such folder
            self.signal.touch()


class _Machine:
    """This machine's cores, as far as no other notebook holds them."""

    def __init__(self, jobs: int) -> None:
        self.most = usable_cores(jobs)
        self.cores = Cores.of_this_command()
        self.held = 1
        self.used_pool = False
        self.packer = readers_code.Packer()

    def room(self, wanted: int) -> int:
        """How many batches may be under way now."""
        self.held = self.cores.adjust(self.held, min(wanted, self.most))
        return self.held

    def submit(self, batch: _Batch) -> Future[Any]:
        if self.held > 1:
            self.used_pool = True
            with readers_code.starting_workers():
                return _pool(self.most).submit(self.packer.pack(batch))
        done: Future[Any] = Future()
        done.set_result(batch())  # with one core, a worker would only cost the time that it takes to start
        return done

    def close(self, failed: bool) -> None:
        if failed and self.used_pool:  # its workers may be busy or dead
            _pool(self.most).shutdown(kill_workers=True)
            _pool.cache_clear()
        self.room(1)


class _Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.executor = client.get_executor(pure=False)
        self.packer = readers_code.Packer()

    def room(self, wanted: int) -> int:
        """A thread has a batch in reserve, to cover the way to the scheduler and back."""
        with self._connected():
            return 2 * sum(self.client.nthreads().values())

    def submit(self, batch: _Batch) -> Future[Any]:
        parcel = self.packer.pack(batch)
        with self._connected():
            return self.executor.submit(parcel)

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, OSError | CancelledError):
                raise
            raise DynadaptError(SCHEDULER_LOST) from None

    def close(self, failed: bool) -> None:
        """The scheduler itself drops the tasks of a client that leaves."""


def usable_cores(jobs: int) -> int:
    return min(worker_count(jobs), worker_count(-1))


def as_completed(
    tasks: Sequence[Callable[[], Any]], jobs: int, tell: Callable[[str], None]
) -> Generator[tuple[int, Any], None, None]:
    """Each task's place and result, in the order in which they finish. `tell` hears why they take long."""
    if not tasks:
        return
    with ExitStack() as stack:
        signal = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "compiling"
        address = os.environ.get(SCHEDULER_VARIABLE)
        if (address or jobs != 1) and (obstacle := _why_it_cannot_be_sent(tasks)):
            tell(f"the runs are computed one by one, since they cannot be sent to a worker: {obstacle}")
            address, jobs = None, 1
        workers = _Cluster(stack.enter_context(cluster(address))) if address else _Machine(jobs)
        waiting = deque(enumerate(tasks))
        running: set[Future[Any]] = set()
        size = 1  # of the next batch
        told: set[str] = set()
        stack.push(lambda error, *_: workers.close(failed=error is not None))
        while waiting or running:
            room = workers.room(len(waiting) + len(running))
            while waiting and len(running) < room:
                count = max(1, min(size, len(waiting) // (2 * room)))  # smaller towards the end, so all end together
                taken = dict(waiting.popleft() for _ in range(count))
                running.add(workers.submit(_Batch(taken, library_code.CODE, os.getpid(), signal)))
            delays = {f"a worker is {compiling.NOTICE}": signal.exists(), NO_WORKERS: room == 0}
            present = {news for news, holds in delays.items() if holds}
            for news in present - told:
                tell(news)
            told = present
            if not running:
                time.sleep(_BATCH_SECONDS)
            for finished in wait(running, _BATCH_SECONDS, FIRST_COMPLETED).done:
                outcome = _outcome_of(finished)
                running.remove(finished)
                size = max(1, int(len(outcome.results) * _BATCH_SECONDS / max(outcome.seconds, _BATCH_SECONDS / 2)))
                yield from outcome.results.items()
                if outcome.error:
                    raise outcome.error


def _outcome_of(batch: Future[_Outcome]) -> _Outcome:
    try:
        return batch.result()
    except BrokenExecutor:
        raise DynadaptError(WORKER_DIED) from None
    except (CancelledError, ConnectionError):  # only Dask cancels a batch
        raise DynadaptError(SCHEDULER_LOST) from None


def _why_it_cannot_be_sent(tasks: Sequence[Callable[[], Any]]) -> str:
    try:
        readers_code.Packer().pack(partial(list, tasks[:_CASES_TRIED]))
    except Exception as error:
        return str(error)
    return ""


@contextmanager
def cluster(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler, once that has a worker."""
    try:
        import distributed
    except ImportError:
        raise DynadaptError("a scheduler needs Dask: install the extra `cluster`, or pip install distributed") from None
    logging.getLogger("distributed").setLevel(logging.ERROR)
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {address} had no worker for {WORKER_WAIT_SECONDS} s") from None
        yield client


@cache
def _pool(size: int) -> Any:
    """loky's workers can run a function that was defined in a notebook. They stay for the next experiment."""
    their_end, _ = _lifeline()
    options = {"timeout": _IDLE_WORKER_SECONDS, "env": ONE_THREAD}
    return loky.ProcessPoolExecutor(size, initializer=_die_with, initargs=(their_end,), **options)


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that nobody writes to. Every system closes it when this process ends, however that comes about."""
    return multiprocessing.Pipe(duplex=False)


def _die_with(lifeline: Any) -> None:
    """Or the workers of a command that was killed would compute on for nobody."""
    readers_code.restore_environment()

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
