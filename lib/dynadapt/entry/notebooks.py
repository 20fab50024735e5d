"""Execute our notebooks with papermill, in this very Python and whatever kernels the user has installed."""

import logging
import os
import signal
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat

from dynadapt import cores
from dynadapt.entry import cells
from dynadapt.errors import DynadaptError
from dynadapt.study.running import folder, workers

# Without the capture, what a notebook writes to the process's own stderr reaches the terminal: its progress bars.
_KERNEL = ["-m", "ipykernel_launcher", "--IPKernelApp.capture_fd_output=False", "--HistoryManager.enabled=False"]


class Kernels:
    """The kernels of one command."""

    def __init__(self, out: Path, stage: Path, scheduler: str | None, shared: cores.Cores, names: list[str]) -> None:
        self.out, self.stage, self.names, self.managers, self.killed = out, stage, names, list[Any](), False
        self.variables = {folder.OUT_VARIABLE: str(out), folder.STAGE_VARIABLE: str(stage), **workers.ONE_THREAD}
        self.variables |= {workers.SCHEDULER_VARIABLE: scheduler or "", cores.VARIABLE: str(shared.folder)}

    def execute(self, notebook: str, values: dict[str, Any]) -> None:
        import papermill

        for name in ("papermill", "traitlets", "blib2to3"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        failed = self.out / ".work" / f"failed-{notebook}.ipynb"
        failed.unlink(missing_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            draft = Path(scratch) / "draft.ipynb"
            try:
                executed = papermill.execute_notebook(
                    cells.with_values(cells.read(notebook), values),  # papermill would add a cell that overrides it
                    str(draft).replace("{", "{{").replace("}", "}}"),  # it takes a path as a format string
                    kernel_name="python3",
                    language="python",
                    progress_bar=False,
                    request_save_on_cell_execute=False,
                    autosave_cell_every=0,
                    kernel_manager_class=self._manager_class(Path(scratch)),
                    shutdown_kernel="immediate",
                )
            except papermill.PapermillExecutionError as error:
                cause = (
                    error.evalue
                    if error.ename.endswith(("InputError", "DynadaptError"))
                    else f"{error.ename}: {error.evalue}"
                )
                with suppress(OSError):
                    failed.write_bytes(draft.read_bytes())
                    cause += f" (see {folder.relative(failed)})"
                raise DynadaptError(f"{notebook} failed, and no result was replaced: {cause}") from None
            except RuntimeError as error:  # such as a kernel that died
                raise DynadaptError(f"{notebook} failed, and no result was replaced: {error}") from None
        if not (self.stage / "parts" / f"{notebook}.json").exists():
            raise DynadaptError(f"{notebook} never called experiment.finish(), so no result was replaced")
        stored = cells.for_a_reader(executed, self.out / "notebooks", self.names)
        folder.write(self.stage / "notebooks" / f"{notebook}.ipynb", nbformat.writes(stored) + "\n")

    def kill(self) -> None:
        """At once, with their workers. Finished runs are on disk already."""
        self.killed = True
        for manager in self.managers:
            with suppress(AttributeError, OSError):
                process = manager.provisioner.process
                os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()

    def _manager_class(self, scratch: Path) -> type:
        from jupyter_client.kernelspec import KernelSpec
        from jupyter_client.manager import AsyncKernelManager

        kernels = self

        class OurPython(AsyncKernelManager):
            # Jupyter would expand braces in a specification's command, and $ in its variables. So it has neither.
            kernel_spec = KernelSpec(language="python")

            def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
                return [sys.executable, *_KERNEL, "-f", self.connection_file, *(extra_arguments or [])]

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                if os.name == "posix" and len(str(scratch)) < 80:  # a socket's path has a limit
                    self.transport, self.ip = "ipc", str(scratch / "kernel")
                await super().start_kernel(**{**options, "env": os.environ | kernels.variables})
                kernels.managers.append(self)
                if kernels.killed:
                    kernels.kill()

            async def shutdown_kernel(self, now: bool = False, restart: bool = False) -> None:  # type: ignore[override]
                # Jupyter interrupts before it kills, and a kernel that lives to notice prints an error.
                if now and self.provisioner is not None:
                    await self.provisioner.kill()
                await super().shutdown_kernel(now, restart)

        return OurPython
