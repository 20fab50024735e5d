"""A notebook's page in a folder of results, and what the book needs of the notebooks and of that folder."""

import json
import re
import shutil

import pytest

from dynadapt.entry import book
from dynadapt.entry.book import contents
from dynadapt.errors import InputError
from dynadapt.resources import NOTEBOOKS, ROOT, listed
from dynadapt.study.running import pages, parameters


@pytest.fixture
def part():
    claims = json.loads((ROOT / "results" / "parts" / "02_consistency.json").read_bytes())["claims"][:2]
    return {
        "title": "Mine",
        "parameters": {"instances": ["a", "b"], "noise": 0.1, "label": "*x*"},
        "claims": [{**claims[0], "name": "first"}, {**claims[1], "name": "second", "claim": "Another claim"}],
        "files": ["figures/same.png", "runs/my runs.csv", "tables/same.csv", "tables/same.tex"],
        "page": ["A remark.", "A caption\n\n| x |\n| - |\n| 1 |", "![A picture](figures/same.png)"],
        "page_keys": ["", "tables/same", "figures/same"],
        "heuristics": {"ga": "GeneticAlgorithm(population=8)"},
        "runs": {"my runs": {"trial": "length", "settings": {"T": "7"}, "instances": ["a"], "runs": 30, "seed": 4}},
    }


def test_each_verdict_table_and_figure_has_its_anchor(part):
    page = pages.experiment("mine", part)
    assert re.search(r'<a id="verdict-second"></a>.*Another claim', page)
    assert '<a id="table-same"></a>\n\nA caption' in page
    assert '<a id="figure-same"></a>\n\n![A picture]' in page
    verdicts = page.partition("## Verdicts")[2].partition("\n## ")[0]
    assert "(#table-same)" in verdicts and "(runs/my%20runs.csv)" in verdicts


def test_the_page_says_what_made_it(part):
    record = pages.experiment("mine", part).partition("## What made it")[2]
    for fact in ("instances=a,b; noise=0.1; label=&#42;x&#42;", "GeneticAlgorithm(population=8)", "T=7", "Seed: 4"):
        assert fact in record


def test_a_part_of_an_earlier_release_has_every_anchor_too(part):
    older = {key: value for key, value in part.items() if key not in ("page_keys", "heuristics", "runs")}
    anchors = re.findall(r'<a id="((?:verdict|table|figure)-.*?)"', pages.experiment("mine", older))
    assert sorted(anchors) == ["figure-same", "table-same", "verdict-first", "verdict-second"]


def test_links_are_adjusted_to_the_page_and_to_what_the_folder_has():
    files = {"experiments/my idea.md", "runs/my runs.csv"}
    text = "[a](my%20idea.ipynb) [b](runs/my%20runs.csv) [c](tables/gone.csv) [d](#here) [e](https://example.org)"
    assert pages.relinked(text, "experiments/other.md", files, has_manual=False) == (
        "[a](../experiments/my%20idea.md) [b](../runs/my%20runs.csv) c [d](#here) [e](https://example.org)"
    )


def test_the_article_links_only_to_names_that_its_notebooks_give():
    article = (NOTEBOOKS / "conclusions" / "article.md").read_text("utf-8")
    for notebook, kind, name in re.findall(r"experiments/(\w+)\.md#(verdict|table|figure)-([^)]+)", article):
        part = json.loads((ROOT / "results" / "parts" / f"{notebook}.json").read_bytes())
        assert f'<a id="{kind}-{name}">' in pages.experiment(notebook, part), (notebook, kind, name)


def test_the_opening_lists_every_notebook_once():
    assert sorted(contents.reading_order()[1:]) == parameters.notebook_names()


def test_the_book_names_a_missing_figure(tmp_path):
    results = shutil.copytree(ROOT / "results", tmp_path / "results")
    (results / "figures" / "fig_7_1.png").unlink()
    with pytest.raises(InputError, match=r"lacks figures/fig_7_1\.png.*02_consistency"):
        book.build(results, tmp_path / "_book")


def test_each_notebook_sends_its_reader_to_the_next_in_the_openings_order():
    order = contents.reading_order()[1:]
    for name, following in zip(order, [*order[1:], None], strict=True):
        cells = json.loads((NOTEBOOKS / f"{name}.ipynb").read_bytes())["cells"]
        paragraph = "".join(cells[-1]["source"]).partition("**Read next:**")[2].partition("\n\n")[0]
        assert re.findall(r"\((\w+)\.ipynb\)", paragraph) == ([following] if following else []), name


def test_every_link_to_the_glossary_leads_to_one_of_its_terms():
    glossary = (ROOT / "docs" / "glossary.md").read_text("utf-8")
    terms = {heading.lower().replace(" ", "-") for heading in re.findall(r"^#+ (.*)", glossary, re.MULTILINE)}
    paths = [*listed(NOTEBOOKS, "*.ipynb"), *listed(NOTEBOOKS, "*/*.md"), *listed(ROOT / "docs", "*.md")]
    used = {term for path in paths for term in re.findall(r"glossary\.md#([\w-]+)", path.read_text("utf-8"))}
    assert len(used) > 10 and (used | set(re.findall(r"\]\(#(.*?)\)", glossary))) - terms == set()
