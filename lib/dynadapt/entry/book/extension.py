"""The book's own Sphinx extension: figures with a description and a link, and tables that take less room."""

import re
from pathlib import PurePosixPath

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.osutil import relative_uri

_ESTIMATE = re.compile(r"(\S+) (\(\S+ to \S+\))")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("doctree-resolved", _finish_page)
    return {"parallel_read_safe": True}


def _finish_page(app: Sphinx, page: nodes.document, name: str) -> None:
    for image in list(page.findall(nodes.image)):
        _describe(image)
        _link_to_full_size(image, app, name)
    for cell in list(page.findall(nodes.entry)):
        _keep_intervals_whole(cell)


def _describe(image: nodes.image) -> None:
    """Make the caption the alternative text, which is otherwise a file's name, or missing in a notebook's output."""
    is_described = " " in image.get("alt", "") and image["alt"] != PurePosixPath(image["uri"]).stem
    if is_described:
        return
    below = image.next_node(nodes.paragraph, descend=False, ascend=True, siblings=True)
    if below is not None and len(below.children) == 1 and isinstance(below[0], nodes.emphasis):
        image["alt"] = below.astext()
        return
    section = image.parent
    while section.parent is not None and not isinstance(section, nodes.section):
        section = section.parent
    title = section.next_node(nodes.title)
    image["alt"] = f"A figure in the section “{title.astext()}”" if title else "A figure"


def _link_to_full_size(image: nodes.image, app: Sphinx, name: str) -> None:
    """On a phone, a figure's labels can be read only when the figure is opened by itself."""
    if isinstance(image.parent, nodes.reference) or image["uri"] not in app.env.images:
        return
    file = f"{app.builder.imagedir}/{app.env.images[image['uri']][1]}"
    address = relative_uri(app.builder.get_target_uri(name), file)
    link = nodes.reference(refuri=address, internal=True, classes=["full-size"])
    image.parent.replace(image, link)
    link.append(image)


def _keep_intervals_whole(cell: nodes.entry) -> None:
    """In a narrow column, `0.30 (0.28 to 0.32)` may break before its bracket, but nowhere else."""
    estimate = _ESTIMATE.fullmatch(cell.astext())
    paragraph = cell.next_node(nodes.paragraph)
    if estimate and paragraph is not None and len(paragraph.children) == 1:
        paragraph[:] = [nodes.Text(f"{estimate[1]} "), nodes.inline(text=estimate[2], classes=["interval"])]
