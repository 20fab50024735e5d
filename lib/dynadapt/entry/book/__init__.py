"""`make book`: a website in _book/, made from a folder of results, the manual and the docstrings. It runs nothing."""

import re
import shutil
import sys
import tempfile
from collections.abc import Collection
from importlib.util import find_spec
from pathlib import Path

from dynadapt import __version__
from dynadapt.errors import DynadaptError, InputError
from dynadapt.resources import ROOT
from dynadapt.study.running import parameters
from dynadapt.study.running.parts import parts_in

_STATIC = Path(__file__).with_name("static")
_SETTINGS = {
    "project": "dynadapt",
    "release": __version__,
    "author": "the dynadapt developers",
    "extensions": [
        "myst_nb",
        "sphinx-mathjax-offline",  # Sphinx by itself loads MathJax from the network
        "sphinx_copybutton",
        "sphinx.ext.autodoc",
        "sphinx.ext.autosummary",
        "sphinx.ext.napoleon",
        "dynadapt.entry.book.extension",
    ],
    "myst_enable_extensions": ["dollarmath"],
    "myst_heading_anchors": 4,
    "nb_execution_mode": "off",
    "nb_render_markdown_format": "myst",
    "nb_output_stderr": "remove",
    "nb_code_prompt_show": "Show the bookkeeping",
    "nb_code_prompt_hide": "Hide the bookkeeping",
    "default_role": "py:obj",  # `name` in a docstring is code, and a link if the name is public
    "autodoc_member_order": "bysource",
    "autodoc_typehints": "none",  # the docstrings give the types in words
    "autodoc_preserve_defaults": True,
    "autosummary_generate": False,
    "napoleon_google_docstring": False,
    "napoleon_use_ivar": True,
    "napoleon_use_rtype": False,
    "toc_object_entries_show_parents": "hide",
    "maximum_signature_line_length": 80,
    "copybutton_exclude": ".linenos, .gp, .go",  # an example is copied without its prompts and its output
    "copybutton_selector": ":not(.output) > div.highlight > pre",
    "html_theme": "sphinx_book_theme",
    "html_title": "dynadapt",
    "html_theme_options": {"use_download_button": False, "use_fullscreen_button": False, "navbar_persistent": []},
    "html_context": {"default_mode": "auto"},
    "html_static_path": [str(_STATIC)],
    "html_css_files": ["book.css"],
    "html_js_files": ["book.js"],
    "html_search_scorer": str(_STATIC / "scorer.js"),
    "html_scaled_image_link": False,  # our extension links every figure
    "html_copy_source": False,
    "html_use_index": False,
    "html_show_copyright": False,
    "html_show_search_summary": False,  # summaries are fetched, which a browser refuses from disk
}


def build(results: Path, site: Path) -> None:
    """Replace the folder `site` with the book of these results. If the build fails, `site` stays as it was."""
    if not (results / "manifest.json").is_file():
        raise InputError(f"{results} is not a folder of results: it has no manifest.json. `make paper` makes one")
    notebooks = _complete_notebooks(results)
    if not (ROOT / "docs").is_dir() or not all(map(find_spec, ("myst_nb", "sphinx_copybutton"))):
        raise DynadaptError("the book needs a checkout of the project and the extra `book`: run `make book` there")
    from sphinx.cmd.build import build_main

    from dynadapt.entry.book import sources

    with tempfile.TemporaryDirectory() as scratch:
        source, built, log = (Path(scratch, name) for name in ("source", "built", "warnings.txt"))
        sources.gather(results, source)
        (source / "conf.py").write_text("".join(f"{name} = {value!r}\n" for name, value in _SETTINGS.items()), "utf-8")
        options = ["--quiet", "--no-color", "--warning-file", str(log), "--doctree-dir", f"{scratch}/trees"]
        has_failed = build_main([*options, str(source), str(built)])
        readers = set(notebooks) - set(parameters.notebook_names())
        if has_failed or _has_fault(log.read_text("utf-8"), readers):
            raise DynadaptError(f"Sphinx reported the faults above, so {site.name} was not replaced")
        shutil.rmtree(site, ignore_errors=True)
        shutil.move(built, site)


def _complete_notebooks(results: Path) -> list[str]:
    """The notebooks that have results in the folder. Raise `InputError` if a figure, table or set of runs is gone."""
    parts = parts_in(results)
    missing = {name: owner for owner, part in parts.items() for name in part["files"] if not (results / name).is_file()}
    lost = {name: owner for name, owner in missing.items() if not name.endswith(".ipynb")}
    if lost:
        owners = ", ".join(dict.fromkeys(lost.values()))
        raise InputError(f"{results} lacks {', '.join(lost)}. Restore what is missing, or run {owners} again")
    for name in missing:
        print(f"Note: {results} lacks {name}, so the book has that notebook's results only.", file=sys.stderr)
    return list(parts)


def _has_fault(log: str, readers_notebooks: Collection[str]) -> bool:
    """A warning is a fault, unless it is about a reader's notebook or about the layout of a docstring."""
    warnings = re.findall(r"^.*\b(?:WARNING|ERROR|CRITICAL): .*", log.replace("\\", "/"), re.MULTILINE)
    harmless = [f"{place}/{name}" for name in readers_notebooks for place in ("notebooks", "experiments")]
    harmless.append("docstring of ")
    return any(not any(words in warning for words in harmless) for warning in warnings)
