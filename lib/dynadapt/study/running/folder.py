"""A folder of results. New ones are made in a stage inside it, and replace the old only once all are complete."""

import errno
import os
import shutil
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from dynadapt.errors import DynadaptError, InputError
from dynadapt.resources import IS_INSTALLED, ROOT, listed
from dynadapt.study.running import parts, report

# The runner sets these. As parameters they would put this machine's paths into the executed notebook.
OUT_VARIABLE, STAGE_VARIABLE = "DYNADAPT_OUT", "DYNADAPT_STAGE"
_CONTENTS = (
    "README.md",
    "scorecard.md",
    "manifest.json",
    "parts",
    "experiments",
    "tables",
    "figures",
    "runs",
    "notebooks",
)
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)


def home() -> Path:
    """Where the results of our notebooks go by default: the checkout, or for an installed copy the current folder."""
    return Path.cwd() if IS_INSTALLED else ROOT


def home_of(place: Path) -> Path:
    """The same for a notebook or a script that runs in this folder. Outside the checkout it is that folder."""
    return home() if place.resolve().is_relative_to(ROOT) else place


def relative(path: Path, start: Path | str = ".") -> str:
    """The way to `path`; or all of it where there is none, as to another drive on Windows."""
    try:
        return os.path.relpath(path, start)
    except ValueError:
        return str(path)


class Folder:
    def __init__(self, path: str | Path) -> None:
        self.shown = str(path)
        self.path = Path(path).expanduser().resolve()
        self.work = self.path / ".work"

    @property
    def is_reference(self) -> bool:
        return self.path == (home() / "results").resolve()

    @property
    def is_protected(self) -> bool:
        """Whether it is the folder of the reference run, lies inside it, or is a copy of it."""
        is_inside = self.path.is_relative_to((home() / "results").resolve())
        return is_inside or bool(parts.manifest_in(self.path).get("reference"))

    def require_unprotected(self, run: str) -> None:
        """`run` says which kind of run this is, as in "a run with changed parameters"."""
        if self.is_protected:
            raise InputError(
                f"{self.shown} holds the reference run, which {run} never overwrites: name another folder, or none"
            )

    def require_usable(self, replaced: Collection[str]) -> None:
        """Check, before any work, that the results of these notebooks can be added."""
        manifest = parts.manifest_in(self.path)
        is_ours = bool(manifest) or any(parts.survey(self.path))
        if not is_ours and (foreign := [name for name in _CONTENTS if (self.path / name).exists()]):
            raise InputError(f"{self.shown} is not a folder of our results and has its own {foreign[0]}: name another")
        formats = [stored["format_version"] for stored in (manifest, *parts.survey(self.path)[0].values()) if stored]
        if max(formats, default=0) > parts.FORMAT_VERSION:
            raise InputError(
                f"{self.shown} was written by a later release of dynadapt: upgrade, or name another folder"
            )
        parts.parts_in(self.path, replaced)
        try:
            self.work.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.shown}: cannot write results there: {_cause(error)}") from None

    def saved_runs(self, notebook: str) -> Path:
        return self.work / "runs" / notebook

    @contextmanager
    def stage(self) -> Iterator[Path]:
        """An empty stage. One command at a time has one; a second waits."""
        with self._locked():
            with _writing(self.work):
                stage = tempfile.TemporaryDirectory(prefix="stage-", dir=self.work, ignore_cleanup_errors=True)
            with stage:
                yield Path(stage.name)

    def publish(self, stage: Path) -> None:
        """Sum up the staged and the remaining notebooks, then move everything in. Moving needs no free space."""
        new = parts.parts_in(stage)
        old = parts.parts_in(self.path, replaced=new)
        in_the_manifest = parts.manifest_in(self.path).get("notebooks", {})  # it knows the files of a damaged part
        every = dict(sorted({**old, **new}.items()))
        for name, text in report.files(every, self.is_reference).items():
            write(stage / name, text)
        staged = [path.relative_to(stage) for path in listed(stage, "**/*")]
        with _writing(self.path):
            for inner in {path.parent for path in staged}:
                (self.path / inner).mkdir(exist_ok=True)
            # The manifest comes last, so that it never names a part that a crash has kept from arriving.
            for path in sorted(staged, key=lambda path: (path.name == "manifest.json", path.parts[0] != "parts")):
                (stage / path).replace(self.path / path)
        current = {name for part in every.values() for name in part["files"]}
        for notebook in new:
            for name in set((old.get(notebook) or in_the_manifest.get(notebook, {})).get("files", ())) - current:
                if (self.path / name).resolve().is_relative_to(self.path):
                    (self.path / name).unlink(missing_ok=True)
            self.forget_saved_runs(notebook)

    def forget_saved_runs(self, notebook: str) -> None:
        shutil.rmtree(self.saved_runs(notebook), ignore_errors=True)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with _writing(self.work):
            self.work.mkdir(parents=True, exist_ok=True)
            has_locks = _can_lock(self.work / "probe")
        if not has_locks:
            print(
                f"{self.shown} is on a file system without locks (flock). Going on without one: run only one command "
                "at a time on this folder, or name a folder on a local disk",
                flush=True,
            )
            yield
            return
        lock = FileLock(self.work / "lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print(f"Waiting for another command that is writing to {self.shown}", flush=True)
            lock.acquire()
        try:
            for abandoned in self.work.glob("stage-*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            yield
        finally:
            lock.release()


def _can_lock(probe: Path) -> bool:
    """Asked of the system itself, since filelock may wait for ever on a file system that has no locks."""
    if sys.platform == "win32":
        return True
    import fcntl

    with probe.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


def write(path: Path, content: str | bytes) -> None:
    with _writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DynadaptError(f"cannot write {relative(path)}: {_cause(error)}") from None


def _cause(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"{error.strerror}. Free some space and give the same command again: it goes on from the saved runs"
    return str(error.strerror)
