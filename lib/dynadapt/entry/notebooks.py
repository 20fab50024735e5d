"""Execute notebooks with papermill, in this very Python, whatever kernels and IPython settings the user has."""

import copy
import logging
import os
import signal
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from dynadapt import cores, errors
from dynadapt.entry import cells
from dynadapt.entry.tasks import Task
from dynadapt.errors import DynadaptError
from dynadapt.study.running import destinations, folder, parts, report, workers
from dynadapt.study.running.destinations import Destination
from dynadapt.study.running.folder import Folder

_KERNEL = [
    *("-m", "ipykernel_launcher"),
    "--IPKernelApp.capture_fd_output=False",  # so that progress bars on the process's own stderr reach the terminal
    "--IPKernelApp.exec_PYTHONSTARTUP=False",
    "--HistoryManager.enabled=False",
]
# In our notebooks, a script in the current folder must not stand in for a module of Python's or an installed package.
# A reader's own notebook imports as it does in JupyterLab.
_CURRENT_FOLDER_LAST = ["--IPKernelApp.ignore_cwd=True", "--IPKernelApp.exec_lines=__import__('sys').path.append('')"]


@dataclass(frozen=True)
class _Staged:
    """What one `Experiment` has stored, with the executed notebook that made it."""

    place: Path
    name: str
    files: frozenset[str]
    task: Task
    executed: NotebookNode


class Kernels:
    """The kernels of one command, and what they have made."""

    def __init__(self, out: Path, stage: Path, variables: Mapping[str, str]) -> None:
        self.out = out
        self.stage = stage
        self.variables = {**variables, **workers.ONE_THREAD, folder.OUT_VARIABLE: str(out)}
        self.managers: list[Any] = []
        self.killed = False
        self._staged: list[_Staged] = []

    def execute(self, task: Task, shared: cores.Cores) -> None:
        own_stage = Path(tempfile.mkdtemp(dir=self.stage))
        variables = {folder.STAGE_VARIABLE: str(own_stage), cores.VARIABLE: str(shared.folder)}
        executed = self._run(task, variables | {"JPY_SESSION_NAME": str(task.path)})
        if not (places := sorted(own_stage.iterdir())):
            raise DynadaptError(f"{task.label} never called experiment.finish(), so no result was replaced")
        latest = {}  # an experiment that is finished twice counts once
        for place in places:
            ((name, part),) = parts.parts_in(place).items()
            latest[name, part["settings_digest"]] = _Staged(place, name, frozenset(part["files"]), task, executed)
        self._staged += latest.values()

    def publish(self, destination: Destination) -> list[Folder]:
        """All together. Only results that would overwrite each other are published one after another."""
        groups: list[list[_Staged]] = []
        for staged in sorted(self._staged, key=lambda staged: (not staged.task.is_ours, staged.task.path)):
            if not groups or any(staged.name == other.name or staged.files & other.files for other in groups[-1]):
                groups.append([])
            groups[-1].append(staged)
        published = []
        for group in groups:
            together = Path(tempfile.mkdtemp(dir=self.stage))
            for staged in group:
                destinations.merge(staged.place, together)
            target, reason = destination.publish(together, complete=partial(_add_notebooks, group, together))
            if reason:
                print(reason)
            published.append(target)
            destination = replace(destination, is_just_written=True)
        return published

    def kill(self) -> None:
        """At once, with their workers. Finished runs are on disk already."""
        self.killed = True
        for manager in self.managers:
            with suppress(AttributeError, OSError):
                process = manager.provisioner.process
                os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()

    def _run(self, task: Task, variables: dict[str, str]) -> NotebookNode:
        import papermill

        for name in ("papermill", "traitlets", "blib2to3"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        failed = self.out / ".work" / f"failed-{task.label}.ipynb"
        failed.unlink(missing_ok=True)
        has_jobs = "jobs" in cells.values(task.document)
        values = {name: value for name, value in task.values.items() if name != "jobs" or has_jobs}
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            draft = Path(scratch) / "draft.ipynb"
            try:
                return papermill.execute_notebook(
                    cells.with_values(task.document, values),  # papermill would add a cell that overrides them
                    str(draft).replace("{", "{{").replace("}", "}}"),  # it takes a path as a format string
                    kernel_name="python3",
                    language="python",
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    autosave_cell_every=0,
                    kernel_manager_class=self._manager_class(task, Path(scratch), variables),
                    shutdown_kernel="immediate",
                )
            except papermill.PapermillExecutionError as error:
                cause = error.evalue if hasattr(errors, error.ename) else f"{error.ename}: {error.evalue}"
                if any(path.stat().st_size for path in (self.out / ".work").glob("runs/*/*/*.jsonl")):
                    cause = f"{cause.rstrip('.')}. The finished runs are kept, for the same command to go on from"
                with suppress(OSError):
                    failed.write_bytes(draft.read_bytes())
                    cause += f" (see {folder.relative(failed)})"
                raise DynadaptError(f"{task.label} failed, and no result was replaced: {cause}") from None
            except RuntimeError as error:  # such as a kernel that died
                raise DynadaptError(f"{task.label} failed, and no result was replaced: {error}") from None

    def _manager_class(self, task: Task, scratch: Path, variables: dict[str, str]) -> type:
        from jupyter_client.kernelspec import KernelSpec
        from jupyter_client.manager import AsyncKernelManager

        kernels = self
        command = (
            [sys.executable, "-P", *_KERNEL, *_CURRENT_FOLDER_LAST] if task.is_ours else [sys.executable, *_KERNEL]
        )
        # An empty profile, since the user's startup files could change the folder or the variables.
        environment = os.environ | self.variables | variables | {"IPYTHONDIR": str(scratch / "ipython")}

        class OurPython(AsyncKernelManager):
            # Jupyter would expand braces in a specification's command, and $ in its variables. So it has neither.
            kernel_spec = KernelSpec(language="python")

            def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
                return [*command, "-f", self.connection_file, *(extra_arguments or [])]

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                if os.name == "posix" and len(str(scratch)) < 80:  # a socket's path has a limit
                    self.transport, self.ip = "ipc", str(scratch / "kernel")
                await super().start_kernel(**{**options, "env": environment, "cwd": str(task.folder)})
                kernels.managers.append(self)
                if kernels.killed:
                    kernels.kill()

            async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
                # Jupyter interrupts before it kills, and a kernel that lives to notice prints an error.
                if now and self.provisioner is not None:
                    await self.provisioner.kill()
                await super().shutdown_kernel(now, restart)

        return OurPython


def _add_notebooks(group: list[_Staged], stage: Path, target: Folder) -> None:
    """The executed notebooks, whose links and paths depend on the folder that they go to."""
    ours = [staged.name for staged in group if staged.task.is_ours]
    staged_parts = parts.parts_in(stage)
    for staged in group:
        task = staged.task
        stored = cells.for_a_reader(
            copy.deepcopy(staged.executed),
            target.path / "notebooks",
            executed_too=ours if task.is_ours else None,
            ran_in=task.folder if task.reads_files else None,
        )
        file = f"notebooks/{staged.name}.ipynb"
        folder.write(stage / file, nbformat.writes(stored) + "\n")
        part = staged_parts[staged.name]
        folder.write(
            stage / f"parts/{staged.name}.json", report.json_text(part | {"files": sorted([*part["files"], file])})
        )
