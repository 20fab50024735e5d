"""A page for each notebook in a folder of results: its answer, tables, figures and verdicts, and what made them.

Other pages link to the anchors `#verdict-NAME`, `#table-NAME` and `#figure-NAME`, where NAME is the name that the
notebook gave to the claim, table or figure.
"""

import html
import re
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import quote, unquote

import pandas as pd

from dynadapt.study.running import scorecard, typesetting
from dynadapt.study.running.conclusions import Part

# A Markdown link or image whose target is a relative path, an anchor, or both.
LINK = re.compile(r"(?P<image>!?)\[(?P<text>[^\]]*)\]\((?![a-z]+:|\))(?P<path>[^)#\s]*)(?P<anchor>#[^)\s]*)?\)")
_FORMATS = {"csv": "CSV", "tex": "LaTeX", "png": "PNG", "pdf": "PDF"}


def listed(values: Mapping[str, Any]) -> str:
    """Parameters as they are typed on the command line."""
    return typesetting.escape("; ".join(f"{name}={_typed(value)}" for name, value in values.items()))


def experiment(notebook: str, part: Part) -> str:
    """The notebook's page. Its links start from the top of the folder, until `relinked` has adjusted them."""
    shown = _shown(part)
    verdicts = _verdicts(part)
    sections = {"Tables and figures": shown, "Verdicts": verdicts, "What made it": _record(notebook, part)}
    contents = [f"[{title}](#{title.lower().replace(' ', '-')})" for title, blocks in sections.items() if blocks]
    page = [f"# Results: {part['title']}", " · ".join([*contents, f"[The notebook]({quote(notebook)}.ipynb)"])]
    page += [block for block in part["page"] if _is_notice(block)]
    page.append(part.get("conclusion", ""))
    for title, blocks in sections.items():
        if blocks:
            page += [f"## {title}", *blocks]
    return "\n\n".join(filter(None, page)) + "\n"


def relinked(markdown: str, page: str, files: Collection[str], has_manual: bool) -> str:
    """Adjust the links of a page at this path in the folder. A link to what the folder lacks becomes plain text."""
    top = "../" * page.count("/")

    def relink(link: re.Match[str]) -> str:
        image, text, path, anchor = link.groups("")
        if not path:
            return link[0]
        target = re.sub(r"^(?=[^/]+\.ipynb$)", "notebooks/", unquote(path)).removeprefix("../results/")
        if target not in files:  # a run from JupyterLab keeps no notebook, but has its page
            target = re.sub(r"^notebooks/([^/]+)\.ipynb", r"experiments/\1.md", target)
        if target == page and not anchor:
            return text
        if target in files or (has_manual and target.startswith("../")):
            return f"{image}[{text}]({top}{quote(target)}{anchor})"
        return text

    return LINK.sub(relink, markdown)


def _shown(part: Part) -> list[str]:
    """What the notebook showed, in its order. Each table and figure has an anchor, and links to its files."""
    keys = part.get("page_keys") or _guessed_keys(part)
    shown = [(key, block) for key, block in zip(keys, part["page"], strict=True) if not _is_notice(block)]
    for name in _names(part, "figures"):
        if f"figures/{name}" not in keys:  # releases 0.1 and 0.2 kept some figures without showing them
            shown.append((f"figures/{name}", f"![{typesetting.escape(name)}](figures/{quote(name)}.png)"))
    blocks = []
    for key, block in shown:
        folder, _, name = key.partition("/")
        files = {label: f"{key}.{suffix}" for suffix, label in _FORMATS.items() if f"{key}.{suffix}" in part["files"]}
        if files:
            kind = folder.removesuffix("s")
            downloads = " or ".join(f"[{label}]({quote(path)})" for label, path in files.items())
            raw_runs = " See also [the notebook's raw runs](#raw-runs)." if _names(part, "runs") else ""
            blocks += [_anchor(f"{kind}-{name}"), block, f"<sub>This {kind} as {downloads}.{raw_runs}</sub>"]
        else:
            blocks.append(block)
    return blocks


def _guessed_keys(part: Part) -> list[str]:
    """Releases up to 0.3 stored no keys. A figure's block names its file, but a table's does not."""
    figures = (re.match(r"!\[.*?\]\((figures/.*)\.png\)", block) for block in part["page"])
    return [figure[1] if figure else "" for figure in figures]


def _verdicts(part: Part) -> list[str]:
    if not part["claims"]:
        return []
    lines = scorecard.table(part["claims"]).splitlines()
    header = lines[: -len(part["claims"])]
    rows = [
        row.replace("| ", f"| {_anchor('verdict-' + claim['name'])}", 1) if claim.get("name") else row
        for row, claim in zip(lines[len(header) :], part["claims"], strict=True)
    ]
    evidence = ["[The scorecard](scorecard.md) has the rules by which a verdict is reached."]
    if tables := [_table_link(name, part) for name in _names(part, "tables")]:
        evidence.append(f"The notebook's tables: {', '.join(tables)}.")
    if runs := [_file_link("runs", name) for name in _names(part, "runs")]:
        evidence.append(f"Its raw runs: {', '.join(runs)}.")
    return ["\n".join([*header, *rows]), *evidence]


def _record(notebook: str, part: Part) -> list[str]:
    """Parts of releases up to 0.3 have neither `heuristics` nor `runs`."""
    source = f"The notebook is [{typesetting.escape(notebook)}]({quote(notebook)}.ipynb)"
    blocks = [f"{source}, with {listed(part['parameters'])}." if part["parameters"] else f"{source}."]
    if part.get("edited"):
        blocks.append("The notebook's code was not that of the reference run.")
    if part.get("source") not in (None, f"{notebook}.ipynb"):
        blocks.append(f"It was run from the file {typesetting.escape(part['source'])}.")
    if heuristics := part.get("heuristics"):
        table = pd.DataFrame({"variable": list(heuristics), "heuristic": list(map(str, heuristics.values()))})
        blocks += ["Its heuristics, with their settings:", typesetting.markdown(table)]
    if tables := _names(part, "tables"):
        # A table whose place on the page is not known has its anchor here, beside its file.
        placed = part.get("page_keys", ())
        anchors = ["" if f"tables/{name}" in placed else _anchor(f"table-{name}") for name in tables]
        links = [anchor + _file_link("tables", name) for anchor, name in zip(anchors, tables, strict=True)]
        blocks.append(f"Its tables as CSV: {', '.join(links)}.")
    if names := _names(part, "runs"):
        blocks += ["### Raw runs", _raw_runs(names, part.get("runs", {}))]
    return blocks


def _raw_runs(names: list[str], described: Mapping[str, Mapping[str, Any]]) -> str:
    items = []
    for name in names:
        item = f"- {_file_link('runs', name)}"
        if runs := described.get(name):
            instances = typesetting.escape(", ".join(map(str, runs["instances"])))
            item += f": the trial {typesetting.escape(str(runs['trial']))} on {instances}."
            item += f" Runs of each case: {runs['runs']}. Seed: {runs['seed']}."
            item += f" Settings: {listed(runs['settings'])}." if runs["settings"] else ""
        items.append(item)
    return "\n".join(items)


def _is_notice(block: str) -> bool:
    """A warning about the whole run, which must be read before the answer."""
    return block.startswith("> **")


def _typed(value: Any) -> str:
    return ",".join(map(str, value)) if isinstance(value, list) and value else str(value) or '""'


def _names(part: Part, folder: str) -> list[str]:
    """The names of the notebook's tables, figures or runs."""
    paths = map(PurePosixPath, part["files"])
    return [path.stem for path in paths if path.parts[0] == folder and path.suffix in (".csv", ".png")]


def _anchor(name: str) -> str:
    return f'<a id="{html.escape(quote(name))}"></a>'


def _file_link(folder: str, name: str) -> str:
    return f"[{typesetting.escape(name)}]({folder}/{quote(name)}.csv)"


def _table_link(name: str, part: Part) -> str:
    if f"tables/{name}" in part.get("page_keys", ()):
        return f"[{typesetting.escape(name)}](#table-{quote(name)})"
    return _file_link("tables", name)
