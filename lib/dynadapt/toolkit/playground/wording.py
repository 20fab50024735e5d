"""What the playground says, and how it reads the options that are typed into it."""

import ast
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from dynadapt.core.adaptation import Period
from dynadapt.core.consistency import Consistency
from dynadapt.core.tsp import TSP
from dynadapt.drawing import maps
from dynadapt.errors import InputError
from dynadapt.estimates import number

EXAMPLE_OPTIONS = 'depot="Mill", columns={"x": "East"}'
_MISSING_GLYPHS = "The font lacks some letters of the names, so the pictures show boxes in their place."


def options_in(text: str) -> dict[str, Any]:
    """The options of `load`, typed as keyword arguments or as a dictionary. Only literals are read: nothing is run."""
    with suppress(SyntaxError, ValueError, TypeError):
        if text.strip().startswith("{"):
            return dict(**ast.literal_eval(text.strip()))
        call = ast.parse(f"load({text})", mode="eval").body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name) and not call.args:
            return {str(keyword.arg): ast.literal_eval(keyword.value) for keyword in call.keywords}
    raise InputError(f"Write the options as you would give them to da.load, such as {EXAMPLE_OPTIONS}")


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Add any warnings to `notes`. JupyterLab would send those of a control to its log console, which is closed."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            texts = [str(warning.message) for warning in caught if issubclass(warning.category, UserWarning)]
            texts = [_MISSING_GLYPHS if text.startswith(("Glyph ", "Matplotlib currently")) else text for text in texts]
            notes[:] = dict.fromkeys([*notes, *texts])


def summary(problem: TSP, history: Sequence[Period], report: Consistency) -> str:
    lengths = " → ".join(maps.length_text(period.cost) for period in history if period.replaced or period.t == 0)
    periods = [str(period.t) for period in history if period.replaced]
    sentences = [f"{problem.name}: length {lengths}."]
    if periods:
        gain = number(100 * (1 - history[-1].cost / history[0].cost))
        which = f"period{'s' * (len(periods) > 1)} {', '.join(periods)}"
        sentences.append(f"The plan changed after {which}, and became {gain}% shorter.")
    else:
        sentences.append("No period changed the plan.")
    if problem.optimum is not None:
        sentences.append(f"The optimum is {maps.length_text(problem.optimum)}.")
    if problem.coordinates is None:
        sentences.append("It has distances but no coordinates, so there is no map.")
    sentences.append(f"conH is {report.level:.2f}. Chance gives {report.chance:.2f}, and ties are {report.ties:.0%}.")
    return " ".join(sentences)
