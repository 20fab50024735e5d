"""The examples of the manual run, and its links lead somewhere.

Each ```python and ```sh block runs in a process of its own, in a folder outside the checkout. It may read the files
that earlier blocks of its page wrote, but none of their variables. Other blocks are only shown.
"""

import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import dynadapt as da
from dynadapt.entry.cli import COMMANDS
from dynadapt.resources import ROOT
from dynadapt.study.running.heuristic_specs import SHORT_NAMES

PAGES = [ROOT / "README.md", ROOT / "lib" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    page.relative_to(ROOT).as_posix(): re.findall(r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for page in PAGES
}


@pytest.mark.parametrize("page", [name for name, blocks in EXAMPLES.items() if blocks])
def test_the_examples_run(page, tmp_path):
    variables = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, code in EXAMPLES[page]:
        command = [sys.executable, "-c", code] if language == "python" else ["bash", "-ec", code]
        run = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert run.returncode == 0, f"{code}\n{run.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    """Of its headings, as GitHub and the book make them."""
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    named = set(re.findall(r'<a id="(.*?)">', prose))
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings} | named


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_to_a_section_leads_to_its_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)#\s]*\.md|)#([^)\s]+)", page.read_text("utf-8"))
    assert [link for link in links if link[1] not in anchors(page.parent / link[0] if link[0] else page)] == []


def test_the_reference_lists_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert [name for name in da.__all__ if not re.search(rf"`{name}\b", reference) or not getattr(da, name)] == []


def test_the_reference_lists_just_the_commands_that_exist():
    reference = (ROOT / "docs" / "reference.md").read_text("utf-8")
    assert set(re.findall(r"`dynadapt ([a-z]+)", reference)) == set(COMMANDS)


def test_the_table_of_heuristics_agrees_with_the_library():
    page = (ROOT / "docs" / "heuristics.md").read_text("utf-8")
    rows = re.findall(r"^\| `(\w+)` \| `(\w+)` \|.*\| (yes|no) \|$", page, re.M)
    assert {short: name for name, short, _ in rows} == SHORT_NAMES
    for name, _, warm in rows:
        assert ("start" in inspect.signature(getattr(da, name)()).parameters) == (warm == "yes"), name


def test_the_map_from_the_paper_to_the_code_names_what_is_there():
    rows = re.findall(r"\]\((dynadapt/.*?)\) \| (`.*) \|", (ROOT / "lib" / "README.md").read_text("utf-8"))
    assert len(rows) > 15
    for path, names in rows:
        defined = re.findall(r"^ *(?:def|class) (\w+)", (ROOT / "lib" / path).read_text("utf-8"), re.M)
        assert set(re.findall(r"\w+", names)) <= set(defined), path
