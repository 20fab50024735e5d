"""Turn the links of a checkout's pages into links between the book's pages."""

import html
import posixpath
import re
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote, unquote

from myst_parser.mdit_to_docutils.base import default_slugify

from dynadapt.resources import ROOT
from dynadapt.study.running.pages import LINK

_CODE = r"(?s:^ *```.*?^ *```)|`[^`\n]+`"  # in which `table[i](x)` is no link
_LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml", ".yml": "yaml", ".md": "markdown"}
_PLAIN_FILES = ("LICENSE", "Makefile", "requirements.lock")


class Links:
    """Files are named by their paths in a checkout, with the folder of results as `results/`.

    `files` says where each file really is, and `places` where it goes in the book.
    """

    def __init__(self, files: Mapping[str, Path], places: Mapping[str, str]) -> None:
        self._places = dict(places)
        # The manual links to our source notebooks. The book has the executed ones, or else their pages of results.
        for name, place in places.items():
            if name.startswith("results/experiments/"):
                self._places.setdefault(f"notebooks/{posixpath.basename(name).removesuffix('.md')}.ipynb", place)
            elif place.endswith(".ipynb"):
                self._places[place] = place
        texts = {places[name]: path.read_text("utf-8-sig") for name, path in files.items() if name.endswith(".md")}
        self._html_anchors = {place: re.findall(r'<a id="([^"]*)"', text) for place, text in texts.items()}
        self._headings = {place: re.findall(r"^#+ (.*)", text, re.MULTILINE) for place, text in texts.items()}
        self.listings: dict[str, str] = {}  # by place, a page for each file of code that some link leads to

    def relinked(self, markdown: str, name: str) -> str:
        """The Markdown of the file `name` with its links adjusted. A link to what the book lacks becomes plain text."""

        def relink(link: re.Match[str]) -> str:
            return link[0] if link["text"] is None else self._relinked(link, name)

        return re.sub(f"{_CODE}|{LINK.pattern}", relink, markdown, flags=re.MULTILINE)

    def _relinked(self, link: re.Match[str], name: str) -> str:
        image, text, path, anchor = link.groups("")
        place = self._place_of(unquote(path), name) if path else self._places[name]
        if place is None:
            return text
        relative = posixpath.relpath(f"/{place}", f"/{posixpath.dirname(self._places[name])}")
        if anchor[1:] in self._html_anchors.get(place, ()):  # MyST links only to headings
            return f'<a href="{html.escape(quote(relative.removesuffix(".md")))}.html{anchor}">{text}</a>'
        # A run may lack a claim or a section, and an older run may link to a section that the manual no longer has.
        may_be_gone = self.has_page(place) and (name.startswith("results/") or not place.startswith("docs/"))
        if place in self.listings or (may_be_gone and not self.has_heading(place, anchor)):
            anchor = ""
        return f"{image}[{text}]({quote(relative)}{anchor})"

    def has_page(self, place: str) -> bool:
        return place in self._headings

    def has_heading(self, place: str, anchor: str) -> bool:
        return anchor.removeprefix("#") in map(default_slugify, self._headings.get(place, ()))

    def _place_of(self, path: str, name: str) -> str | None:
        # A folder of results may lie at any depth, so a link that climbs may also start from the checkout's top.
        targets = [posixpath.normpath(posixpath.join(posixpath.dirname(name), path)), path.lstrip("./")]
        for target in targets:
            if target in self._places:
                return self._places[target]
        return next(filter(None, map(self._listing_of, targets)), None)

    def _listing_of(self, target: str) -> str | None:
        """Only a file of the project's own is listed, since a book may be published."""
        path = ROOT / target
        is_ours = target.startswith(("lib/", "benchmarks/", "tests/", "data/", "docs/", "notebooks/parameters/"))
        is_ours |= target in (*_PLAIN_FILES, "CITATION.cff", "pyproject.toml", "environment.yml")
        is_text = path.suffix in (*_LANGUAGES, ".csv") or target in _PLAIN_FILES
        if not (is_ours and is_text and ".." not in target and path.is_file()):
            return None
        place = f"code/{target}.md"
        fence = "`" * 6
        self.listings[place] = (
            f"---\norphan: true\nno-search: true\n---\n# `{target}`\n\n"
            f"{fence}{_LANGUAGES.get(path.suffix, 'text')}\n{path.read_text(encoding='utf-8-sig')}\n{fence}\n"
        )
        return place
