"""The optimum of a file, from the optimal tour beside it: TSPLIB publishes ch150.tsp with ch150.opt.tour.

Every gap on a page is measured against this number. A tour that is damaged, or that seems to belong to another
instance, is therefore left unused, with a note. The instance itself still loads.
"""

import math
import os
import re
from pathlib import Path

import numpy as np

from dynadapt.core.protocols import shorter
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.formats import keywords, tours
from dynadapt.formats.text import decode, note, read_bytes

_ENDINGS = (".opt.tour", ".opt.tour.gz", ".OPT.TOUR", ".OPT.TOUR.GZ")
_INSTANCE_ENDINGS = (".tsp", ".tsp.gz", ".atsp", ".atsp.gz")
# How a comment states the length, and by what share it may be off. TSPLIB's tsp225 says (3919) of a tour of 3916.
_STATED_LENGTHS = {
    r"\blength\s*[=:]?\s*(\d+(?:\.\d+)?)(?![\d.,]*[\de])": 1e-6,
    r"\boptim.*\((\d+(?:\.\d+)?)\)$": 1e-3,
}
_MOST_REVERSALS = 500_000  # about 0.05 seconds


def length_beside(path: Path, problem: TSP) -> float | None:
    """The length of the optimal tour beside the problem's file. None if there is no such tour that can be trusted."""
    stem = Path(re.sub(r"(?i)\.gz$", "", path.name)).stem
    tour_path = _first_existing(path, stem, _ENDINGS)
    if tour_path is None:
        return None
    if problem.source.get("format") != "TSPLIB" and _first_existing(path, stem, _INSTANCE_ENDINGS):
        return None  # the tour is that TSPLIB file's, whose distances are rounded in another way
    try:
        return _checked_length(tour_path, problem, stem)
    except InputError as error:
        note(f"{error}. That file was not used, so the optimum of {path.name} is unknown. If you know it, set optimum")
        return None


def _first_existing(path: Path, stem: str, endings: tuple[str, ...]) -> Path | None:
    candidates = (path.with_name(stem + ending) for ending in endings)
    return next(filter(os.path.lexists, candidates), None)


def _checked_length(path: Path, problem: TSP, stem: str) -> float:
    text = decode(read_bytes(path), path)
    plan = tours.read(text, path, problem)
    length = problem.cost(plan)
    if not 0 < length < math.inf:
        raise InputError(f"{path}: the tour has length {length:g}, against which no gap can be measured")
    if keywords.recognise(text):
        _check_header(keywords.split(text, path), length, problem, stem)
    shortened = _shortest_after_one_reversal(problem, plan)
    if shorter(shortened, than=length):
        raise InputError(
            f"{path}: the tour is not optimal for {problem.name}, since reversing a part of it shortens it from "
            f"{length:.10g} to {shortened:.10g}"
        )
    return length


def _check_header(file: keywords.KeywordFile, length: float, problem: TSP, stem: str) -> None:
    """Refuse a tour whose comment gives another length or, where it gives none, whose NAME is another instance's."""
    for pattern, tolerance in _STATED_LENGTHS.items():
        for comment in file.comments:
            if stated := re.search(pattern, comment, re.IGNORECASE):
                rounding = 0.5 * 10.0 ** -len(stated[1].partition(".")[2])
                if math.isclose(float(stated[1]), length, rel_tol=tolerance, abs_tol=rounding):
                    return
                raise InputError(
                    f"{file.path}: its comment gives the length {stated[1]}, but on {problem.name} the tour has "
                    f"length {length:.10g}"
                )
    title = file.entries["NAME"].text if "NAME" in file.entries else ""
    is_a_file_name = re.search(r"(?i)\.opt\w*\.tour$", title)  # any other title may say anything
    if is_a_file_name and not any(f"{name}.".casefold() in title.casefold() for name in (problem.name, stem)):
        raise InputError(f"{file.where('NAME')}: the tour is called {title!r}, but the instance is {problem.name}")


def _shortest_after_one_reversal(problem: TSP, plan: np.ndarray) -> float:
    """The best that one 2-opt move makes of the tour. On a large instance only short stretches are reversed.

    This cannot prove a tour optimal. But a tour of another instance is as good as random here, and always fails.
    """
    legs = problem.searchable.legs
    stops = np.append(plan, plan[0])
    forward = legs(stops[:-1], stops[1:])
    backward = legs(stops[1:], stops[:-1])
    extra_if_reversed = np.concatenate([[0], np.cumsum(backward - forward)])  # from the depot up to each stop
    best_change = 0.0
    for span in range(1, min(problem.n - 1, 2 + _MOST_REVERSALS // problem.n)):
        first = np.arange(1, problem.n - span)
        last = first + span
        added = legs(stops[first - 1], stops[last]) + legs(stops[first], stops[last + 1])
        removed = forward[first - 1] + forward[last]
        changes = added - removed + extra_if_reversed[last] - extra_if_reversed[first]
        best_change = min(best_change, float(changes.min()))
    return float(forward.sum()) + best_change
