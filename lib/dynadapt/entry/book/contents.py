"""The order of the book's pages."""

import re
from collections.abc import Collection, Iterable

from dynadapt.resources import NOTEBOOKS

OPENING = "00_start"
_MANUAL = (
    "overview installing glossary paper experiments own_notebooks heuristics study commands inputs fleets "
    "replanning inventory benchmarks reference library architecture"
)
_API = "docs/api.md"
_BIBLIOGRAPHY = "docs/related.md"


def reading_order() -> list[str]:
    """Our notebooks, in the order in which the tables of the opening notebook list them."""
    opening = (NOTEBOOKS / f"{OPENING}.ipynb").read_text(encoding="utf-8")
    return [OPENING, *re.findall(r'"\| [^|]*\((\w+)\.ipynb\)', opening)]


def chapters(pages: Collection[str]) -> dict[str, list[str]]:
    """The pages of each chapter, in order. A page that we do not know, such as a reader's notebook, comes last."""
    notebooks = reading_order()
    manual = [page for page in pages if page not in (_API, _BIBLIOGRAPHY)]
    results = _ordered(pages, "experiments/", (f"{name}.md" for name in notebooks))
    return {
        "Notebooks": _ordered(pages, "notebooks/", (f"{name}.ipynb" for name in notebooks)),
        "Manual": _ordered(manual, "docs/", (f"{name}.md" for name in _MANUAL.split())),
        "API": [_API],
        "Sources": [_BIBLIOGRAPHY],
        "All results": [page for page in ["scorecard.md", *results] if page in pages],
    }


def toctree(pages: Iterable[str], caption: str = "") -> str:
    """The MyST directive that puts these pages into the book's menu."""
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["\n```{toctree}", *options, *(f"/{page}" for page in pages), "```\n"])


def _ordered(pages: Collection[str], folder: str, first: Iterable[str]) -> list[str]:
    known = [folder + name for name in first if folder + name in pages]
    return list(dict.fromkeys([*known, *sorted(page for page in pages if page.startswith(folder))]))
