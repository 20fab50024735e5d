"""Written prose with named places for a run's figures, shown as a finding only where the run bears it out.

A passage begins with `<!-- rests on: rise = holds; most_is_best_of_n = true -->`, which names the verdicts and facts
that its words depend on, or with `<!-- holds for any run -->`. Its places are format fields, as in `{gain:.1f}`.
"""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from string import Formatter
from types import SimpleNamespace
from typing import Any

import pandas as pd

from dynadapt.estimates import Estimate, number
from dynadapt.resources import DATA, NOTEBOOKS
from dynadapt.study.running import findings, typesetting
from dynadapt.study.running.descriptions import describe

Part = Mapping[str, Any]  # what a notebook's run has stored: see `Outcome.files`

REFERENCE = DATA / "reference.json"
_PASSAGE = re.compile(r"^<!-- (?:rests on:(.*?)|holds for any run) -->$(.*?)(?=^<!-- |\Z)", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Passage:
    text: str
    rests_on: dict[str, str] | None  # None if it holds for any run

    @property
    def names(self) -> list[str]:
        """Of its places, and of what it rests on."""
        return [*(field for _, field, _, _ in Formatter().parse(self.text) if field), *(self.rests_on or ())]

    def objections(self, outcomes: Mapping[str, str]) -> list[str]:
        """What it rests on, and came out otherwise."""
        return [name for name, needed in (self.rests_on or {}).items() if outcomes.get(name) != needed]

    def filled(self, places: Mapping[str, Any]) -> str | None:
        """None if the run lacks one of its figures or has another kind, as a reader's saved copy may."""
        try:
            return _Figures().vformat(self.text, (), places)
        except (AttributeError, LookupError, TypeError, ValueError):
            return None


def passages(markdown: str) -> list[Passage]:
    found = []
    for match in _PASSAGE.finditer(markdown):
        terms = (term.partition("=") for term in (match[1] or "").split(";") if term.strip())
        rests_on = {name.strip(): " ".join(outcome.lower().split()) for name, _, outcome in terms}
        found.append(Passage(match[2].strip(), None if match[1] is None else rests_on))
    return found


def written_for(notebook: str) -> list[Passage]:
    return passages((NOTEBOOKS / "conclusions" / f"{notebook}.md").read_text(encoding="utf-8"))


def places(part: Part) -> dict[str, Any]:
    return {**part["parameters"], **{name: _figure(stored) for name, stored in part["figures"].items()}}


def outcomes(part: Part) -> dict[str, str]:
    """The run's facts, and its verdicts."""
    facts = {name: str(figure).lower() for name, figure in places(part).items()}
    return facts | {row["name"]: row["verdict"] for row in part["claims"] if row.get("name")}


def stored(figure: Any) -> Any:
    """A figure as JSON."""
    if isinstance(figure, Estimate):
        return {"value": float(figure.value), "low": float(figure.low), "high": float(figure.high)}
    if isinstance(figure, list | tuple):
        return [stored(item) for item in figure]
    if hasattr(figure, "tolist"):
        return stored(figure.tolist())
    if isinstance(figure, range):
        return list(figure)
    if isinstance(figure, PurePath):
        return figure.as_posix()
    if isinstance(figure, str | int | float | None):
        return figure
    return describe(figure) if callable(figure) or isinstance(figure, set) or hasattr(figure, "cut") else str(figure)


def conclusion(notebook: str, part: Part) -> str:
    """The notebook's answer, or else the run's figures and why the answer is not theirs."""
    if part.get("own"):
        rows = [[typesetting.heading(name), _figure(figure)] for name, figure in part["figures"].items()]
        return typesetting.markdown(pd.DataFrame(rows, columns=["figure", "this run"], dtype=object)) if rows else ""
    if findings.has_another_heuristic(part) and (answer := findings.answer(part)):
        return answer
    written = written_for(notebook)
    texts = [passage.filled(places(part)) for passage in written]
    objections = [name for passage in written for name in passage.objections(outcomes(part))]
    if part["changed"] and any(passage.rests_on is not None for passage in written):
        cause = f"has other parameters ({', '.join(part['changed'])})"
    elif part.get("other_runs") and any(passage.rests_on is not None for passage in written):
        cause = f"has other runs ({', '.join(part['other_runs'])})"
    elif objections:
        cause = f"came out otherwise on {', '.join(name.replace('_', ' ') for name in objections)}"
    elif None in texts:
        cause = "lacks some of its figures"
    else:
        return "\n\n".join(filter(None, texts))
    return _beside_the_reference(notebook, part, written, cause)


def _beside_the_reference(notebook: str, part: Part, written: list[Passage], cause: str) -> str:
    reference = json.loads(REFERENCE.read_bytes())["notebooks"].get(notebook, {})
    theirs = places({"parameters": {}, "figures": {}, **reference})
    rows = [[typesetting.heading(name), _figure(figure), theirs.get(name)] for name, figure in part["figures"].items()]
    blocks = [f"**The conclusion was written for the reference run.** This run {typesetting.escape(cause)}."]
    if rows:
        table = pd.DataFrame(rows, columns=["figure", "this run", "the reference run"], dtype=object)
        blocks += [f"{blocks.pop()} Go by its own figures:", typesetting.markdown(table)]
    quoted = [passage.filled(theirs) for passage in written]
    if "figures" in reference and None not in quoted and not findings.has_another_heuristic(part):
        lines = "\n\n".join(filter(None, quoted)).splitlines()
        blocks += ["Of the reference run, and not of this one, we wrote:", "\n".join(f"> {line}" for line in lines)]
    return "\n\n".join(blocks)


def namespace(part: Part) -> SimpleNamespace:
    """The run's places as attributes, for prose that quotes several notebooks."""
    return SimpleNamespace(**places(part))


def _figure(kept: Any) -> Any:
    if isinstance(kept, dict):
        return Estimate(*(_figure(kept[key]) for key in ("value", "low", "high")))
    return math.nan if kept is None else kept


class _Figures(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, list):
            return ", ".join(self.format_field(item, format_spec) for item in value)
        if isinstance(value, str):
            return typesetting.escape(value)
        if isinstance(value, Estimate) and not format_spec:
            return str(value)
        figure = value.value if isinstance(value, Estimate) else value
        if not math.isfinite(figure):
            return "–"
        if not format_spec and isinstance(figure, float):
            return f"{figure:,.0f}" if figure.is_integer() else number(figure)
        text = format(figure, format_spec)
        return text.replace("-", "−" if re.search("[1-9]", text) else "")  # no minus on what rounds to zero
