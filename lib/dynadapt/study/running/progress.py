"""Show how far an experiment has come: as a bar on a terminal or in a notebook, and as a line now and then in a log."""

import io
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm

from dynadapt.cores import Cores

_WIDTH = 79
_BLANK = f"\r{' ' * _WIDTH}\r"


def say(screen: Any, line: str) -> None:
    """Over any bar, and in one write, so that the lines of two notebooks stay apart."""
    print(f"{_BLANK * screen.isatty()}{line}\n", end="", file=screen, flush=True)


@contextmanager
def bar(screen: Any, title: str, total: int, done: int) -> Iterator[Callable[[], object]]:
    """Yields the function that counts a finished run."""
    shared = screen is sys.__stderr__  # the runner's own, to which other notebooks write too
    is_log = shared and not screen.isatty()
    with (
        _Lines(screen) if is_log else _OneAtATime(screen) as file,
        tqdm(
            desc=title,
            total=total,
            initial=done,
            file=file,
            bar_format="  {desc}: {n_fmt}/{total_fmt} runs {bar:20} {elapsed}, {remaining} to go",
            ascii=" #",
            ncols=None if is_log else _WIDTH,
            mininterval=10 if is_log else 0.5,
            maxinterval=60,
            miniters=1,
            smoothing=0,
            delay=1,
            leave=False,
        ) as counter,
    ):
        yield counter.update


class _Lines(io.TextIOBase):
    """A log cannot redraw a line, so each state of the bar gets a new one."""

    def __init__(self, log: Any) -> None:
        self.log = log

    def write(self, text: str) -> int:
        if text.strip():
            say(self.log, text.strip("\r").rstrip())
        return len(text)


class _OneAtATime(io.TextIOBase):
    """Two bars would take turns on one line. So the first keeps it until its experiment ends."""

    def __init__(self, screen: Any) -> None:
        self.screen, self.cores, self.has_line = screen, Cores.of_this_command(), False

    def write(self, text: str) -> int:
        self.has_line = self.has_line or self.cores.claim("screen")
        if self.has_line:
            print(text, end="", file=self.screen, flush=True)
        return len(text)

    def close(self) -> None:
        if self.has_line:
            self.cores.release("screen")
            self.has_line = False
