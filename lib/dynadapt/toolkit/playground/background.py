"""Compute for the latest choice only.

A kernel reads no message while it computes. So the work goes to a thread, which a newer choice can cancel, and
everything that touches a widget comes back to the kernel's event loop.
"""

import asyncio
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from typing import Any

import numpy as np

from dynadapt.core.protocols import Heuristic, Plan, Problem, name_of
from dynadapt.core.streams import releases_gil

Update = Callable[[], None]  # shows one finished piece of the work
PAUSE = 0.3  # seconds without a further change, after which the work begins


class Cancelled(BaseException):
    """Not an `Exception`, so that nothing on the way takes it for a fault of the heuristic."""


def stoppable(heuristic: Heuristic, cancelled: threading.Event) -> Heuristic:
    """The same heuristic, which refuses to begin another run once `cancelled` is set."""

    def run(problem: Problem, rng: np.random.Generator) -> Plan:
        if cancelled.is_set():
            raise Cancelled
        return heuristic(problem, rng)

    vars(run)["releases_gil"] = releases_gil(heuristic)
    run.__name__ = name_of(heuristic)
    return run


class Background:
    """`on_failure` is given whatever ends the latest work early, an interrupt of the kernel too."""

    def __init__(self, on_failure: Callable[[BaseException], None]) -> None:
        self._on_failure = on_failure
        self._cancelled = threading.Event()
        self._earlier_handler: Any = None
        self._loop: asyncio.AbstractEventLoop | None = None
        with suppress(RuntimeError):  # outside a kernel there is no loop
            self._loop = asyncio.get_running_loop()

    @property
    def is_available(self) -> bool:
        return self._loop is not None and self._loop.is_running()

    def renew(self) -> threading.Event:
        """Cancel the present work. The result is the event that will cancel the next."""
        self._cancelled.set()
        self._cancelled = threading.Event()
        self._soon(self._ignore_interrupts, self._cancelled)
        return self._cancelled

    def after_a_pause(self, begin: Update) -> None:
        """Call `begin`, unless the choice is renewed in the meantime."""
        timer = threading.Timer(PAUSE, self._soon, (begin, self._cancelled))
        timer.daemon = True
        timer.start()

    def compute(self, updates: Iterator[Update], cancelled: threading.Event, turn: AbstractContextManager[Any]) -> None:
        """Go through `updates` in a thread, once it holds the lock `turn`, and show each unless it is out of date."""

        def work() -> None:
            try:
                with turn:
                    for update in updates:
                        self._soon(update, cancelled)
            except BaseException as error:
                self._soon(lambda error=error: self._on_failure(error), cancelled)  # type: ignore[misc]
            self._soon(self._ignore_interrupts, cancelled)

        self._accept_interrupts()
        threading.Thread(target=work, daemon=True).start()

    def _soon(self, update: Update, cancelled: threading.Event) -> None:
        def unless_cancelled() -> None:
            try:
                if not cancelled.is_set():
                    update()
            except Exception as error:  # the loop would only write it to a log
                self._on_failure(error)

        if self._loop is not None and self.is_available:
            self._loop.call_soon_threadsafe(unless_cancelled)

    def _accept_interrupts(self) -> None:
        """A kernel that runs no cell ignores "Interrupt Kernel", but here it should stop the work."""

        def interrupt(*_: object) -> None:
            self._soon(lambda: self._on_failure(KeyboardInterrupt()), self.renew())

        if self._earlier_handler is None and threading.current_thread() is threading.main_thread():
            self._earlier_handler = signal.signal(signal.SIGINT, interrupt)

    def _ignore_interrupts(self) -> None:
        if self._earlier_handler is not None:
            signal.signal(signal.SIGINT, self._earlier_handler)
            self._earlier_handler = None
