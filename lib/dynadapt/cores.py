"""The cores of one command, which its notebooks share.

A process computes only while it holds a core. A notebook starts with one, and borrows those that are free for its
repeated runs. So no core idles while another notebook has runs to make, and a run by the clock never shares its core.

A core is a file in a temporary folder, and is taken by renaming it, which only one process can do.
"""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

VARIABLE = "DYNADAPT_CORES"  # the folder. The runner sets it for its kernels


@dataclass(frozen=True)
class Cores:
    folder: Path | None = None  # None for a notebook on its own, which gets all that it asks for

    @classmethod
    def of_this_command(cls) -> "Cores":
        folder = os.environ.get(VARIABLE)
        return cls(Path(folder) if folder else None)

    @classmethod
    def create(cls, folder: Path, count: int, taken: int) -> "Cores":
        for core in range(count):
            (folder / f"{core}.{'taken' if core < taken else 'free'}").touch()
        return cls(folder)

    def take(self) -> bool:
        return self._rename(".free", ".taken")

    def give(self) -> None:
        _until(lambda: self._rename(".taken", ".free"))  # any will do, but another process may have just given that one

    def adjust(self, held: int, wanted: int) -> int:
        """Take or give cores, to come as near to `wanted` as is possible now. Returns how many are then held."""
        while held < wanted and self.take():
            held += 1
        for _ in range(held - wanted):
            self.give()
        return min(held, wanted)

    @contextmanager
    def borrowed(self, wanted: int) -> Iterator[int]:
        held = self.adjust(1, wanted)
        try:
            yield held
        finally:
            self.adjust(held, 1)

    def claim(self, name: str) -> bool:
        """Get something that only one notebook may have at a time, if it is free."""
        try:
            if self.folder:
                (self.folder / "claims" / name).mkdir(parents=True)
        except FileExistsError:
            return False
        return True

    def release(self, name: str) -> None:
        if self.folder:
            (self.folder / "claims" / name).rmdir()

    @contextmanager
    def claiming(self, names: Iterable[str]) -> Iterator[None]:
        """Wait for all of them, and meanwhile leave our core to the notebook that we wait for."""
        ordered = sorted(set(names))  # so that no two wait for each other
        for name in ordered:
            if not self.claim(name):
                self.give()
                _until(self.claim, name)
                _until(self.take)
        try:
            yield
        finally:
            for name in ordered:
                self.release(name)

    def _rename(self, old: str, new: str) -> bool:
        if self.folder is None:
            return True
        for core in self.folder.glob(f"*{old}"):
            with suppress(OSError):
                core.rename(core.with_suffix(new))
                return True
        return False


def _until(succeeds: Callable[..., bool], *arguments: str) -> None:
    while not succeeds(*arguments):
        time.sleep(0.02)
