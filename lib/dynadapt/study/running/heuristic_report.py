"""The front page of a folder that studies a reader's heuristic: the notebooks' findings, arranged by question."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from dynadapt.study.running import findings, typesetting
from dynadapt.study.running.findings import Part
from dynadapt.study.running.parameters import STUDY
from dynadapt.study.statistics import MIN_RUNS


@dataclass(frozen=True)
class _Question:
    heading: str
    notebook: str  # the one to run if the question has no answer
    topics: tuple[tuple[str, ...], ...]  # a paragraph for each; of several topics, the first that was measured
    figures: tuple[str, ...] = ()


_QUESTIONS = (
    _Question(
        "Is it time consistent?",
        "02_consistency",
        (("level in a large sample", "level"), ("rise",), ("rise of random tours",)),
        ("fig_7_1", "chance"),
    ),
    _Question("How much does adaptation gain, and when?", "03_lengths", (("gain",), ("split",))),
    _Question("Do the periods beat restarts?", "06_controls", (("restarts",), ("equal time", "long run"))),
    _Question("How far is it from Lin-Kernighan?", "03_lengths", (("Lin-Kernighan", "plain against Lin-Kernighan"),)),
    _Question(
        "Which T and N should you use?",
        "08_sweeps",
        (("T and N",),),
        ("sweep_work",),
    ),
)
_CAPTIONS = {
    "fig_7_1": "Fig. 7.1. The checks that have found no shorter remainder, after each period.",
    "chance": "Its level and its route length, beside other heuristics and the chance level.",
    "sweep_work": "The gain against the effort, with a curve for each number of periods.",
}
_TERMS = f"""\
A route is cut into T *periods*. After each period, the stops that are left form a *remainder*. A plan passes a
*check* if a fresh run finds no shorter way through any of its remainders. The share of checks that pass is the
*level of time consistency*. The *chance level* is what a heuristic scores by luck alone, if it has no ties and the
rest of its plan is no better than a fresh run. *Adaptation* leaves with the best of N runs, and after each period
takes the best of N more if that is shorter. *Restarts* spend the same effort before departure, and keep the best
run.

Every sentence here follows from the stored figures by a fixed rule. A range in brackets is a 95% confidence
interval, or a wider one where a verdict is corrected for multiple tests. It describes these instances only. An
answer needs at least {MIN_RUNS} runs on each instance. The results are not comparable with the paper, which studied
another heuristic."""


def studies_in(parts: Mapping[str, Part]) -> list[dict[str, Part]]:
    """The notebooks that ran a reader's heuristic, in a group for each heuristic."""
    groups: dict[tuple[str, str], dict[str, Part]] = {}
    for notebook, part in parts.items():
        if findings.has_another_heuristic(part) and (notebook in STUDY or findings.of(part)):
            # The description also tells two versions of a reader's code apart.
            description = part.get("heuristics", {}).get("heuristic", part["parameters"].get("heuristic"))
            heuristic = (part["heuristic_name"], str(description))
            groups.setdefault(heuristic, {})[notebook] = part
    return list(groups.values())


def text(parts: Mapping[str, Part]) -> str:
    """A report on each heuristic in `studies_in(parts)`, and then links to the folder's other notebooks."""
    studies = studies_in(parts)
    blocks = [block for study in studies for block in _report(study)]
    others = [notebook for notebook in parts if not any(notebook in study for study in studies)]
    if others:
        blocks += ["## Other notebooks in this folder", "They are no part of the report above."]
        blocks.append("\n".join(f"- {_link(notebook, parts[notebook])}" for notebook in others))
    return "\n\n".join([*blocks, "## Terms and rules", _TERMS]) + "\n"


def _report(study: Mapping[str, Part]) -> list[str]:
    first = next(iter(study.values()))
    name = typesetting.escape(first["heuristic_name"])
    given = typesetting.escape(str(first["parameters"].get("heuristic", first["heuristic_name"])))
    blocks = [
        f"# A study of {name}",
        "Is this heuristic time consistent, and would it pay to plan again on the way? "
        "[Terms and rules](#terms-and-rules) explains the words.",
    ]
    settings = _settings(study)
    if len(settings.drop(columns="notebook").drop_duplicates()) > 1:
        blocks.append("> **These notebooks ran with different instances, T or N.** The table at the end lists them.")
    for question in _QUESTIONS:
        blocks += [f"## {question.heading}", *_answer(question, study)]
    blocks += ["## What was run", f"The heuristic was {given}.", typesetting.markdown(settings, links="notebook")]
    verdicts = "The [scorecard](scorecard.md) has every verdict. " if any(p["claims"] for p in study.values()) else ""
    return [*blocks, f"{verdicts}[manifest.json](manifest.json) records all parameters, versions and hardware."]


def _answer(question: _Question, study: Mapping[str, Part]) -> list[str]:
    paragraphs = {
        finding.topic: f"{finding.text} ([evidence](experiments/{notebook}.md#{finding.evidence}))"
        for notebook, part in study.items()
        for finding in findings.of(part)
    }
    blocks = []
    for topics in question.topics:
        measured = [paragraphs[topic] for topic in topics if topic in paragraphs]
        blocks += measured[:1]
    if not any(topic in paragraphs for topic in question.topics[0]):
        is_partly_answered = bool(blocks)
        opening = "For the full answer," if is_partly_answered else "This was not measured. To measure it,"
        blocks.append(f"{opening} run the notebook `{question.notebook}` with this heuristic.")
    for name in question.figures:
        caption = _CAPTIONS[name]
        path = f"figures/{name}.png"
        if any(path in part["files"] for part in study.values()):
            blocks += [f"![{caption}]({path})", f"*{caption}*"]
    return blocks


def _settings(study: Mapping[str, Part]) -> pd.DataFrame:
    rows = []
    for notebook, part in study.items():
        values = part["parameters"]
        instances = ", ".join(map(str, values.get("instances", ())))
        rows.append([_link(notebook, part), instances, values.get("T"), values.get("N")])
    return pd.DataFrame(rows, columns=["notebook", "instances", "T", "N"])


def _link(notebook: str, part: Part) -> str:
    return f"[{typesetting.escape(part['title'])}](experiments/{notebook}.md)"
