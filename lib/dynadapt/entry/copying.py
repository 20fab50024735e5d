"""`dynadapt notebooks DIR`: copy the notebooks and the manual out of the package, to open and change them."""

import argparse
import json
import os
import re
from pathlib import Path, PurePosixPath

from dynadapt.errors import InputError
from dynadapt.resources import NOTEBOOKS, ROOT, listed

_LINK = re.compile(r"(?P<image>!?)\[(?P<text>[^\]]*)\]\((?![a-z]+:|#)(?P<path>[^)#\s]+)(?P<anchor>#[^)\s]*)?\)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="it is made if need be, and no file in it is overwritten")


def run(arguments: argparse.Namespace) -> int:
    target = Path(arguments.folder).expanduser()
    places = {path: Path(path.name) for path in listed(NOTEBOOKS, "*.ipynb")}
    manual = [path for path in listed(ROOT / "docs", "*") if path.suffix != ".py"]
    places |= {path: Path("docs", path.name) for path in manual}
    kept = []
    try:
        for source, place in places.items():
            (target / place).parent.mkdir(parents=True, exist_ok=True)
            content = _with_links_for(source, places)
            try:
                with (target / place).open("xb") as file:
                    file.write(content)
            except FileExistsError:
                kept.append(place.as_posix())
    except OSError as error:
        raise InputError(f"cannot write to {error.filename or target}: {error.strerror}") from None
    print(f"Copied {len(places) - len(kept)} files to {target}. Begin with: jupyter lab {target / '00_start.ipynb'}")
    if kept:
        print(f"These were there already, and are left as they are: {', '.join(kept)}")
    return 0


def _with_links_for(source: Path, places: dict[Path, Path]) -> bytes:
    """A link to a file that is not copied, such as one of the reference run, becomes plain text."""

    def relink(link: re.Match[str]) -> str:
        goal = places.get(Path(os.path.normpath(source.parent / link["path"])))
        if goal is None:
            return link["text"]
        way = PurePosixPath(*Path(os.path.relpath(goal, places[source].parent)).parts)
        return f"{link['image']}[{link['text']}]({way}{link['anchor'] or ''})"

    def relinked(markdown: str) -> str:
        pieces = re.split(r"(?s)(```.*?```)", markdown)  # code may look like a link
        return "".join(piece if place % 2 else _LINK.sub(relink, piece) for place, piece in enumerate(pieces))

    if source.suffix == ".md":
        return relinked(source.read_text(encoding="utf-8")).encode()
    if source.suffix != ".ipynb":
        return source.read_bytes()
    document = json.loads(source.read_bytes())
    for cell in document["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = relinked("".join(cell["source"])).splitlines(keepends=True)
    return (json.dumps(document, indent=1, ensure_ascii=False) + "\n").encode()
