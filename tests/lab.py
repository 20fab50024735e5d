"""Drive a real kernel cell by cell, as a person does in JupyterLab."""

import json
import os
import sys
import time
from dataclasses import dataclass

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager

from dynadapt.resources import NOTEBOOKS


@dataclass
class Reply:
    error: str
    shown: str


class Lab:
    """With `ids`, each request names its cell, as JupyterLab's do. Other front ends send none."""

    def __init__(self, folder, ids=True, is_batch=False, **variables):
        class OurPython(KernelManager):
            kernel_spec = KernelSpec(argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"])

        self.ids, self.is_batch, self.cells = ids, is_batch, {}
        self.manager = OurPython()
        self.manager.start_kernel(cwd=str(folder), env={**os.environ, "IPYTHONDIR": str(folder / ".ipy"), **variables})
        self.client = self.manager.blocking_client()
        self.client.start_channels()
        self.client.wait_for_ready(120)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.stop_channels()
        self.manager.shutdown_kernel(now=True)

    def open(self, notebook, **values):
        """One of our notebooks, with other values in its parameters cell."""
        cells = json.loads((NOTEBOOKS / f"{notebook}.ipynb").read_bytes())["cells"]
        self.cells = {cell["id"]: "".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"}
        self.set(**values)

    def set(self, **values):
        first = next(iter(self.cells))
        lines = [line for line in self.cells[first].splitlines() if line.split(" =")[0] not in values]
        self.cells[first] = "\n".join([*lines, *(f"{name} = {value!r}" for name, value in values.items())])

    def find(self, text):
        return next(name for name, source in self.cells.items() if text in source)

    def edit(self, old, new):
        name = self.find(old)
        self.cells[name] = self.cells[name].replace(old, new)
        return name

    def below(self, text):
        names = list(self.cells)
        return names[names.index(self.find(text)) + 1 :]

    def run(self, *names, interrupt_when=None):
        """These cells, or all. As in JupyterLab, the first error ends it."""
        shown = ""
        for name in names or self.cells:
            reply = self.execute(self.cells[name], name, interrupt_when)
            shown += reply.shown
            if reply.error:
                return Reply(reply.error, shown)
        return Reply("", shown)

    def ok(self, *names):
        reply = self.run(*names)
        assert reply.error == "", reply.error
        return reply.shown

    def execute(self, source, name=None, interrupt_when=None):
        content = {"code": source, "silent": False, "store_history": True, "user_expressions": {}}
        content |= {"allow_stdin": not self.is_batch, "stop_on_error": False}
        metadata = {"cellId": name} if self.ids and name else {}
        request = self.client.session.msg("execute_request", content, metadata=metadata)
        self.client.shell_channel.send(request)
        reply = Reply("", "")
        while True:
            message = self.client.get_iopub_msg(timeout=400)
            if message["parent_header"].get("msg_id") != request["header"]["msg_id"]:
                continue
            content = message["content"]
            reply.shown += content.get("text", "") + content.get("data", {}).get("text/markdown", "") + "\n"
            if interrupt_when and interrupt_when in reply.shown:
                interrupt_when = None
                time.sleep(0.1)
                self.manager.interrupt_kernel()
            if message["msg_type"] == "error":
                reply.error = f"{content['ename']}: {content['evalue']}"
            if content.get("execution_state") == "idle":
                return reply


def part_in(folder, name):
    return json.loads((folder / "parts" / f"{name}.json").read_bytes())


def stored_in(folder):
    """Every file of a folder of results, but for those kept apart and those of unfinished work."""
    paths = [path for path in folder.glob("**/*") if path.is_file()]
    names = {path.relative_to(folder).as_posix(): path for path in paths}
    return {
        name: path.read_bytes()
        for name, path in names.items()
        if not (name.startswith((".work", "copies")) or ".ipy/" in name)
    }
