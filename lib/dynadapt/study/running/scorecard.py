"""The claims and their verdicts as Markdown."""

import math
from typing import Any

import pandas as pd

from dynadapt.estimates import Estimate
from dynadapt.study import claims
from dynadapt.study.running import typesetting
from dynadapt.study.running.parameters import PAPER, notebook_names
from dynadapt.study.statistics import MIN_RUNS

Row = dict[str, Any]  # one of the rows that `claims.judge` returns, perhaps with the name of its `notebook`

RULES = f"<details><summary>How the verdicts are reached</summary>\n\n{claims.RULES}\n</details>"
# A claim's control stands right below it, although it comes from another notebook. Both are (notebook, name).
_CONTROL_OF = {("02_consistency", "rise"): ("19_chance", "rise_of_random_tours")}


def table(rows: list[Row], with_paper: bool = True) -> str:
    """Two header lines and one line for each claim. The paper has a column only if some claim is compared with it."""
    with_paper = with_paper and any(row["paper"] not in (claims.OURS, claims.NOT_COMPARED) for row in rows)
    shown = []
    for row in rows:
        cells = {"claim": row["claim"]}
        if with_paper:
            cells["the paper"] = row["paper"]
        cells |= {"ours": format(estimate(row), row["unit"]), "verdict": row["verdict"], "rule": _evidence(row)}
        if "notebook" in row:
            cells["from"] = f"[{_short_name(row['notebook'])}]({link(row['notebook'], row.get('name', ''))})"
        shown.append(cells)
    return typesetting.markdown(pd.DataFrame(shown), links="from")


def page(rows: list[Row]) -> str:
    """The whole scorecard, from rows that name their `notebook`."""
    central = _of_the_papers_experiments(rows)
    others = [row for row in rows if row not in central]
    groups = {
        "The paper's experiments": central,
        "The paper's other statements": [row for row in others if row["paper"] != claims.OURS],
        "Our own tests": [row for row in others if row["paper"] == claims.OURS],
    }
    introduction = (
        "Every claim that we tested, and its verdict. The last column leads to the claim's tables and raw runs. "
        "[The front page](README.md) sums them up."
    )
    blocks = ["# The scorecard", introduction]
    for title, group in groups.items():
        if group:
            blocks += [f"## {title}", table(group)]
    return "\n\n".join([*blocks, "## How the verdicts are reached", claims.RULES])


def estimate(row: Row) -> Estimate:
    """The figure that a claim was judged by."""
    return Estimate(_number(row, "ours"), _number(row, "ours_low"), _number(row, "ours_high"))


def link(notebook: str, claim: str) -> str:
    """The way from the top of a results folder to a claim on its notebook's page."""
    return f"experiments/{notebook}.md#{f'verdict-{claim}' if claim else 'verdicts'}"


def _of_the_papers_experiments(rows: list[Row]) -> list[Row]:
    by_name = {(row["notebook"], row.get("name")): row for row in rows}
    found = []
    for row in rows:
        if row["notebook"] in PAPER:
            found.append(row)
            control = _CONTROL_OF.get((row["notebook"], row.get("name", "")))
            if control is not None and control in by_name:
                found.append(by_name[control])
    return found


def _evidence(row: Row) -> str:
    """The name of the rule, and the figures of its test."""
    text = row["rule"]
    p = _number(row, "p_corrected")
    if not math.isnan(p):
        p_text = "p below 0.001" if p < 0.001 else f"p = {p:.3f}"
        text += f": {p_text}, A = {_number(row, 'effect_size'):.2f}"
    if (confidence := _number(row, "confidence")) > 0.95:
        text += f", {100 * confidence:.2f}% interval"
    if row["verdict"] == "too few runs":
        text += f": {row['runs']} of {MIN_RUNS}"
    return str(text)


def _number(row: Row, key: str) -> float:
    """JSON stores a missing figure as null."""
    return math.nan if row.get(key) is None else float(row[key])


def _short_name(notebook: str) -> str:
    """The number of a notebook of ours, and the whole name of any other."""
    number, _, _ = notebook.partition("_")
    return number if notebook in notebook_names() else typesetting.escape(notebook)
