"""Copy the results, the notebooks and the manual into one folder, from which Sphinx builds the book."""

import re
import shutil
from pathlib import Path, PurePosixPath
from urllib.parse import quote

import nbformat

from dynadapt.entry.book import api, contents
from dynadapt.entry.book.links import Links
from dynadapt.errors import InputError
from dynadapt.resources import ROOT, listed
from dynadapt.study.running import typesetting
from dynadapt.study.running.parts import parts_in

_RENAMED = {"results/README.md": "index.md", "README.md": "docs/overview.md", "lib/README.md": "docs/library.md"}
_WIDGET = "application/vnd.jupyter.widget-view+json"
_READ_NEXT = re.compile(r"^\*\*Read next:\*\*.*?(?:\n\n|\Z)", re.MULTILINE | re.DOTALL)
# The headings of a notebook's page of results that its page in the book links to.
_EVIDENCE = {"#verdicts": "verdicts", "#tables-and-figures": "tables and figures", "#raw-runs": "raw runs"}


def gather(results: Path, source: Path) -> None:
    """Write every page of the book to `source`, with its links adjusted."""
    files = _files(results)
    places = {name: _RENAMED.get(name, name.removeprefix("results/")) for name in files}
    links = Links(files, places)
    chapters = contents.chapters([place for place in places.values() if place.endswith((".md", ".ipynb"))])
    following = dict(zip(chapters["Notebooks"], chapters["Notebooks"][1:], strict=False))
    for name, path in files.items():
        copy = source / places[name]
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".ipynb":
            nbformat.write(_as_page(_read_notebook(path), name, links, following.get(places[name])), copy)
        elif path.suffix == ".md":
            text = links.relinked(path.read_text(encoding="utf-8-sig"), name)
            copy.write_text(_titled_as_results(text) if name.startswith("results/experiments/") else text, "utf-8")
        else:
            shutil.copyfile(path, copy)
    for place, text in links.listings.items():
        _append(source / place, text)
    _append(source / "docs" / "api.md", api.write(source))
    for caption, pages in chapters.items():
        _append(source / "index.md", contents.toctree(pages, caption) if pages else "")


def _files(results: Path) -> dict[str, Path]:
    """By their paths in a checkout. Of the results, only what a run has made: a stray copy is no page."""
    made = ["README.md", "scorecard.md", "manifest.json", "tables/claims.csv"]
    for notebook, part in parts_in(results).items():
        made += [f"experiments/{notebook}.md", *part["files"]]
    present = {path.relative_to(results).as_posix() for path in listed(results, "*") + listed(results, "*/*")}
    if "README.md" not in present:
        raise InputError(f"{results} lacks README.md. Restore it, or run one of the folder's notebooks again")
    files = {f"results/{name}": results / name for name in made if name in present}
    files |= {f"docs/{path.name}": path for path in listed(ROOT / "docs", "*.*") if path.suffix != ".py"}
    return files | {name: ROOT / name for name in ("README.md", "lib/README.md", f"notebooks/{contents.OPENING}.ipynb")}


def _read_notebook(path: Path) -> nbformat.NotebookNode:
    try:
        return nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise InputError(f"{path} is damaged ({error}). Restore it, or run that notebook again") from None


def _as_page(notebook: nbformat.NotebookNode, name: str, links: Links, following: str | None) -> nbformat.NotebookNode:
    """`following` is the notebook that comes next in the book."""
    stem = PurePosixPath(name).stem
    notebook.metadata.setdefault("language_info", {"name": "python"})
    _replace_controls(notebook)
    _add_heading(notebook, stem, _evidence_line(stem, links))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = links.relinked(_in_reading_order(cell.source, following), name)
        for output in cell.get("outputs", []):
            if "text/markdown" in output.get("data", {}):
                output.data["text/markdown"] = links.relinked(output.data["text/markdown"], name)
    return notebook


def _replace_controls(notebook: nbformat.NotebookNode) -> None:
    """Controls need a kernel. In a cell with the tag `controls`, the notebook's first picture takes their place."""
    notebook.metadata.pop("widgets", None)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    picture = [output for output in outputs if "image/png" in output.get("data", {})][:1]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            others = [output for output in cell.outputs if _WIDGET not in output.get("data", {})]
            cell.outputs = picture if "controls" in cell.metadata.get("tags", ()) else others


def _add_heading(notebook: nbformat.NotebookNode, stem: str, below_the_title: str) -> None:
    """A reader's notebook may have no title, and then its name serves as one."""
    first = next((cell for cell in notebook.cells if cell.cell_type == "markdown"), None)
    if first is None or not first.source.startswith("# "):
        first = nbformat.v4.new_markdown_cell(f"# {typesetting.escape(stem)}")
        if notebook.nbformat_minor < 5:  # cells had no ids then
            del first["id"]
        notebook.cells.insert(0, first)
    title, _, rest = first.source.partition("\n")
    first.source = f"{title}\n\n{below_the_title}\n\n{rest}"


def _evidence_line(stem: str, links: Links) -> str:
    page = f"experiments/{stem}.md"
    if not links.has_page(page):
        return ""
    sections = [
        f"[{words}](../{quote(page)}{anchor})" for anchor, words in _EVIDENCE.items() if links.has_heading(page, anchor)
    ]
    return " · ".join([f"[The results of this notebook](../{quote(page)})", *sections])


def _in_reading_order(markdown: str, following: str | None) -> str:
    """Drop a "Read next" that disagrees with the book's own order, as one in a partial or older folder may."""

    def kept(paragraph: re.Match[str]) -> str:
        named = re.search(r"\((\w+\.ipynb)\)", paragraph[0])
        return paragraph[0] if named is None or f"notebooks/{named[1]}" == following else ""

    return _READ_NEXT.sub(kept, markdown)


def _titled_as_results(markdown: str) -> str:
    """Release 0.3 gave a page of results the same title as its notebook."""
    return re.sub(r"\A# (?!Results: )", "# Results: ", markdown)


def _append(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as page:
        page.write(text)
