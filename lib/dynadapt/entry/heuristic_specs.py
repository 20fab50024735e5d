"""The heuristic that `--heuristic` names, with whatever it prints kept out of a command's own output."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dynadapt.entry.console import prints_to_stderr
from dynadapt.study.running import heuristic_specs
from dynadapt.study.running.heuristic_specs import SHORT_NAMES as SHORT_NAMES


def heuristic_for(spec: str, problem: Any) -> Any:
    with prints_to_stderr():
        return heuristic_specs.heuristic_for(spec, problem)


@contextmanager
def blamed_on(*specs: str | None) -> Iterator[None]:
    with heuristic_specs.blamed_on(*specs), prints_to_stderr():
        yield
