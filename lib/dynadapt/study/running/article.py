"""The README of a folder of results: those passages of notebooks/conclusions/article.md that its runs bear out.

The article calls a notebook by its name without the number, as in `{lengths.gain:.0f}` and `lengths.gain = holds`.
A notebook that no passage can speak for gets a section of its own, with its figures.
"""

import re
from collections.abc import Mapping

from dynadapt.study.running import conclusions, heuristic_report, pages
from dynadapt.study.running.conclusions import Part, Passage
from dynadapt.study.running.parameters import TUTORIALS, notebook_names
from dynadapt.study.running.parts import FORMAT_VERSION

_EMPTY_SECTION = re.compile(r"^## .*\n+(?=## |\Z)", re.MULTILINE)
_OTHERS = "{others}"  # the passage in whose place those sections go


def text(parts: Mapping[str, Part]) -> str:
    """The article, or the report on a reader's heuristic if the folder holds a study of one."""
    if heuristic_report.studies_in(parts):
        return heuristic_report.text(parts)
    passages, told, disputed = _passages_that_hold(parts)
    is_an_article = bool(told)  # then it need not repeat the tutorials
    untold = [
        name for name in parts if _short(name) not in told - disputed and not (is_an_article and name in TUTORIALS)
    ]
    sections = "\n\n".join(_section(name, parts[name]) for name in untold)
    title, *body = (sections if passage == _OTHERS else passage for passage in passages)
    contents = "\n".join(f"- [{part['title']}](experiments/{name}.md)" for name, part in parts.items())
    blocks = [title, *_warning(parts, disputed), *body, contents]
    return _EMPTY_SECTION.sub("", "\n\n".join(filter(None, blocks)) + "\n")


def _passages_that_hold(parts: Mapping[str, Part]) -> tuple[list[str], set[str], set[str]]:
    """The passages with their figures, the notebooks that they tell of, and those whose runs contradict a passage."""
    # An earlier release may have meant something else by a figure's name. Its notebooks keep their own conclusions.
    current = {name: part for name, part in parts.items() if part["format_version"] == FORMAT_VERSION}
    concluded = {_short(name): part for name, part in current.items() if "figures" in part}
    places = {name: conclusions.namespace(part) for name, part in concluded.items()}
    outcomes = {
        f"{name}.{key}": outcome
        for name, part in concluded.items()
        for key, outcome in conclusions.outcomes(part).items()
    }
    files = {path for part in parts.values() for path in part["files"]}
    passages = []
    told: set[str] = set()
    disputed: set[str] = set()
    for passage in conclusions.written_for("article"):
        if passage.text == _OTHERS:
            passages.append(_OTHERS)
            continue
        sources = {name.partition(".")[0] for name in passage.names}
        pictures = set(re.findall(r"\]\((figures/.*?)\)", passage.text))
        if not (sources <= concluded.keys() and pictures <= files):
            continue  # one of its notebooks was not run
        against = _against(passage, sources, concluded, outcomes)
        disputed |= against
        if not against and (filled := passage.filled(places)):
            passages.append(filled)
            if passage.rests_on is not None:
                told |= sources
    return passages, told, disputed


def _short(notebook: str) -> str:
    """The name by which the article calls one of our notebooks. A reader's notebook never stands in for it."""
    return notebook[3:] if notebook in notebook_names() else f"the reader's {notebook}"


def _against(passage: Passage, sources: set[str], parts: Mapping[str, Part], outcomes: Mapping[str, str]) -> set[str]:
    """The notebooks whose run is not the one for which the passage was written."""
    if passage.rests_on is None:
        return set()
    changed = {name for name in sources if parts[name]["changed"] or parts[name].get("other_runs")}
    return changed | {name.partition(".")[0] for name in passage.objections(outcomes) if "." in name}


def _warning(parts: Mapping[str, Part], disputed: set[str]) -> list[str]:
    sentences = []
    if changed := [name for name, part in parts.items() if not part["comparable"]]:
        which = "this run" if len(changed) == len(parts) else ", ".join(changed)
        sentences.append(f"**Not comparable with the paper:** {which} used other parameters or made other runs.")
    if disputed:
        sentences.append(
            "This article was written for the reference run. Where this run has other parameters or verdicts, its "
            "passages are left out, and the run's own figures stand in their place."
        )
    return [f"> {' '.join(sentences)}"] if sentences else []


def _section(notebook: str, part: Part) -> str:
    """A notebook's answer with its main table or figure. Releases 0.1 and 0.2 stored only a `page`, shown whole."""
    shown = [part["page"][place] for place in part["main"]] if "main" in part else part["page"]
    source = f"From [{notebook}](experiments/{notebook}.md), with {pages.listed(part['parameters'])}."
    return "\n\n".join(filter(None, [f"## {part['title']}", part.get("conclusion"), *shown, source]))
