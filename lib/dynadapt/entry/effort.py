"""How hard `solve` works when it is not told. Effort is counted in steps, not seconds, so that a seed repeats."""

import argparse
import math
from dataclasses import dataclass, replace
from typing import Any

from joblib import effective_n_jobs

from dynadapt.core.protocols import default_periods, name_of
from dynadapt.core.streams import require_jobs
from dynadapt.errors import InputError, require_count, require_positive

PAPERS_N = 20


@dataclass(frozen=True)
class Effort:
    heuristic: Any
    T: int
    N: int
    warm: bool


def effort_for(problem: Any, heuristic: Any, arguments: argparse.Namespace) -> Effort:
    kind = name_of(heuristic) if type(heuristic).__module__.startswith("dynadapt.") else None
    strong = kind in ("LinKernighan", "PyVRP")
    T = default_periods(arguments.T, problem)
    N = 1 if strong or kind == "Exact" else PAPERS_N
    untuned = strong and heuristic == type(heuristic)()
    if arguments.seconds is None and untuned:
        heuristic, N = (_lin_kernighan if kind == "LinKernighan" else _pyvrp)(heuristic, problem.n)
    N = N if arguments.N is None else arguments.N
    require_count("N", N)
    if arguments.seconds is not None:
        heuristic = _timed(heuristic, arguments.seconds, T, N, arguments.jobs)
    return Effort(heuristic, T, N, strong if arguments.warm is None else arguments.warm)


def _lin_kernighan(heuristic: Any, n: int) -> tuple[Any, int]:
    """A kick costs more in a longer tour, and there the first descent does nearly all the good."""
    return replace(heuristic, steps=min(5 * n, 2000, 25_000_000 // n)), 3 if n <= 300 else 1


def _pyvrp(heuristic: Any, n: int) -> tuple[Any, int]:
    return replace(heuristic, iterations=min(30 * n, 1500, 300_000 // n)), 1


def _timed(heuristic: Any, seconds: float, T: int, N: int, jobs: int) -> Any:
    require_positive("seconds", seconds)
    require_jobs(jobs)
    if "seconds" not in getattr(heuristic, "__dataclass_fields__", ()):
        raise InputError(
            f"--seconds needs a heuristic that stops by the clock (lk, ga, pyvrp), not {name_of(heuristic)}"
        )
    return replace(heuristic, seconds=seconds / (T * math.ceil(N / effective_n_jobs(jobs))))
