"""The book, opened from disk in headless Chromium (make test-book). Screenshots go to build/."""

import contextlib
import io
import json
import re
import shutil
from urllib.parse import unquote

import nbformat
import pytest
from places import STORED, TESTS

import dynadapt as da
from dynadapt.entry import book
from dynadapt.errors import DynadaptError
from dynadapt.resources import ROOT
from dynadapt.study.running import folder, report
from dynadapt.study.running.parts import parts_in

pytestmark = [pytest.mark.browser, pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")]  # Sphinx's own

BUILD = TESTS.parent / "build"
DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 844}
# Tables and equations that reach past a box which clips them, and have no visible hint just above that box.
CUT_OFF_UNSEEN = """() => [...document.querySelectorAll("article table, article mjx-math")].filter(thing => {
    const right = thing.getBoundingClientRect().right;
    for (let box = thing.parentElement; box; box = box.parentElement) {
        if (getComputedStyle(box).overflowX === "visible" || right <= box.getBoundingClientRect().right + 2) continue;
        const hint = box.previousElementSibling;
        box.scrollLeft = 5;
        return !(box.scrollLeft > 0 && hint?.offsetHeight && hint.innerText.includes("Scroll"));
    }
    return right > innerWidth;
}).map(thing => thing.parentElement.textContent.slice(0, 60))"""


def rewrite_pages(results):
    """The folder's article and pages, as today's code writes them from its parts."""
    for name, text in report.files(parts_in(results), is_reference=True).items():
        folder.write(results / name, text)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("book")
    rewrite_pages(results := shutil.copytree(ROOT / "results", scratch / "results"))
    with contextlib.redirect_stderr(io.StringIO()) as warnings:
        book.build(results, scratch / "_book")
    (scratch / "warnings.txt").write_text(warnings.getvalue())
    return scratch / "_book"


@pytest.fixture
def page():
    """A browser without a network, in which no page may ask for one or lack a file."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        installed = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=installed, args=["--disable-gpu", "--disable-quic"])
        context = browser.new_context(offline=True, viewport=DESKTOP, permissions=["clipboard-read"])
        page, faults = context.new_page(), []
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        yield page
        browser.close()
    assert faults == []


def visit(page, path):
    page.goto(path.as_uri())
    page.wait_for_selector("html[data-measured]")


def pages_of(site):
    return {path: path.read_text("utf-8") for path in site.rglob("*.html") if "_static" not in path.parts}


def article_of(text):
    return text.partition('<article class="bd-article"')[2].partition("</article>")[0]


def test_no_docstring_makes_sphinx_warn(site):
    assert (site.parent / "warnings.txt").read_text() == ""


def test_every_link_leads_to_a_file_and_its_anchor(site):
    texts = pages_of(site)
    for path, text in texts.items():
        for target, anchor in re.findall(r'(?:href|src)="(?!https?:|data:)([^"#?]*)(?:\?[^"#]*)?#?([^"]*)"', text):
            linked = (path.parent / unquote(target)).resolve() if target else path
            assert linked.is_file() and (not anchor or f'id="{anchor}"' in texts[linked]), (path.name, target, anchor)


def test_no_table_or_equation_is_cut_off_unseen(site, page):
    equations = 0
    for path in [path for path in pages_of(site) if path.relative_to(site).parts[0] not in ("api", "code")]:
        for size in (DESKTOP, PHONE):
            page.set_viewport_size(size)
            if size is DESKTOP:
                visit(page, path)
            page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
            page.wait_for_timeout(50)
            assert page.evaluate(CUT_OFF_UNSEEN) == [], (path.name, size)
            assert page.evaluate("document.documentElement.scrollWidth") <= size["width"], (path.name, size)
        assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0, path.name
        equations += page.locator(".math").count()
    assert equations > 50


def test_tables_7_1_and_7_2_fit_a_desktop_and_a_phone_is_told_to_scroll(site, page):
    visit(page, site / "experiments" / "02_consistency.html")
    assert page.locator(".scroll-hint").count() == 0
    page.set_viewport_size(PHONE)
    page.locator(".scroll-hint").first.wait_for()
    page.screenshot(path=BUILD / "book_on_a_phone.png")
    page.add_style_tag(content=".scroll-hint { display: none }")
    assert page.evaluate(CUT_OFF_UNSEEN), "the check must notice a table without its hint"


def test_every_headline_of_the_article_links_to_evidence(site, page):
    visit(page, site / "index.html")
    headlines = page.locator("article section > p:has(> strong:first-child)")
    evidence = page.locator("a[href*='experiments/'][href*='#'], a[href*='scorecard.html#']")
    assert headlines.count() > 5
    assert headlines.filter(has_not=evidence).all_inner_texts() == []


def test_a_verdict_is_a_click_from_its_claim_and_another_from_its_raw_runs(site, page):
    visit(page, site / "index.html")
    page.locator("article a[href*='02_consistency.html#verdict-']").first.click()
    page.wait_for_selector("html[data-measured] tr :target", state="attached")
    assert 0 < page.locator("tr:has(:target)").bounding_box()["y"] < DESKTOP["height"]
    raw_runs = page.locator("#verdicts a[href$='checks_ga.csv']").get_attribute("href")
    assert (site / "experiments" / raw_runs).read_bytes() == (ROOT / "results/runs/checks_ga.csv").read_bytes()
    assert page.locator("#verdicts a[href*='table_7_1']").count() == 1


def test_a_notebook_links_to_its_evidence_and_reads_on_in_one_order(site, page):
    visit(page, site / "notebooks" / "00_start.html")
    order = page.locator("article table a").evaluate_all("links => links.map(link => link.getAttribute('href'))")
    assert order[0] == page.locator("a.right-next").get_attribute("href")
    for name, following in zip(order, order[1:], strict=False):
        text = (site / "notebooks" / name).read_text("utf-8")
        assert re.search(r'class="right-next"\s+href="([^"]*)"', text)[1] == following
        assert re.findall(r'Read next:</strong>.*?href="([^"]*)"', text, re.DOTALL) in ([following], [])
        assert f"../experiments/{name}#tables-and-figures" in article_of(text)


def test_titles_differ_and_a_search_for_a_public_name_finds_its_docstring_first(site, page):
    titles = [re.search("<title>(.*?)</title>", text, re.DOTALL)[1] for text in pages_of(site).values()]
    assert len(set(titles)) == len(titles)
    for query, first in {"adapt": "adapt", "da.load": "load", "Experiment": "Experiment", "plot": "plot"}.items():
        page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
        assert re.search(rf"api/\w+/{first}\.html", page.locator("ul.search a").first.get_attribute("href"))
    page.goto(f"{(site / 'search.html').as_uri()}?q=memoryless")
    page.wait_for_selector("ul.search a[href*='19_chance']")


def test_every_public_name_has_a_page_and_an_example_is_copied_without_its_prompts(site, page):
    assert sorted(path.stem for path in site.glob("api/*/*.html")) == sorted(da.__all__)
    visit(page, site / "api" / "classes" / "InputError.html")
    page.locator("button.copybtn").first.click(force=True)
    copied = page.evaluate("navigator.clipboard.readText()")
    assert "import dynadapt as da" in copied
    exec(copied, {})


def test_a_figure_has_its_caption_as_text_and_opens_at_full_size(site, page):
    for path, text in pages_of(site).items():
        for alternative in re.findall(r'<img alt="([^"]*)"', article_of(text)):
            assert " " in alternative, path.name
    visit(page, site / "notebooks" / "02_consistency.html")
    figure = page.locator("article img[alt^='Fig. 7.1']")
    figure.click()
    page.wait_for_url("**/_images/*.png")


def test_the_book_follows_a_dark_device_and_a_phones_menu_closes(site, page):
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size(PHONE)
    visit(page, site / "index.html")
    ground = page.evaluate("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", ground)[:3])) < 60
    page.locator("button.secondary-toggle:visible").click()
    page.locator("dialog[open] a[href^='#']").last.click()
    assert page.locator("dialog[open]").count() == 0
    page.screenshot(path=BUILD / "book_in_the_dark.png")


def test_code_is_linked_and_keeps_its_indentation(site, page):
    visit(page, site / "docs" / "library.html")
    page.locator("article a", has_text="core/tsp.py").first.click()
    assert "class TSP" in page.locator("article pre").inner_text()
    visit(page, site / "notebooks" / "01_walkthrough.html")
    assert page.locator(".cell_input pre").first.evaluate("code => getComputedStyle(code).whiteSpace") == "pre"
    assert "code/LICENSE.html" in (site / "docs" / "overview.html").read_text("utf-8")


def test_bookkeeping_is_folded_and_the_playground_is_a_picture(site, page):
    page.goto((site / "notebooks" / "11_playground.html").as_uri())
    assert page.locator(".tag_controls .cell_output img").count() == 1 and "jupyter.widget" not in page.content()
    page.goto((site / "notebooks" / "02_consistency.html").as_uri())
    assert "experiment.finish" in page.locator("article").first.text_content()
    assert "experiment.finish" not in page.locator("article").first.inner_text()


def test_a_partial_folder_of_an_earlier_release_builds_and_a_warning_fails_the_build(tmp_path):
    results = shutil.copytree(STORED / "results_format_1", tmp_path / "results")
    book.build(results, tmp_path / "_book")
    front = (tmp_path / "_book" / "index.html").read_text("utf-8")
    assert "Table 7.4" in front
    (results / "README.md").write_text("# Results\n\n```{no-such-directive}\n```\n")
    with pytest.raises(DynadaptError, match="was not replaced"):
        book.build(results, tmp_path / "_book")
    assert (tmp_path / "_book" / "index.html").read_text("utf-8") == front


def test_the_folder_of_release_0_3_builds_as_it_was_stored(tmp_path):
    book.build(STORED / "results_0_3", tmp_path / "_book")
    pages = list((tmp_path / "_book" / "experiments").glob("*.html"))
    assert pages and all("<title>Results: " in path.read_text("utf-8") for path in pages)


def test_a_readers_notebook_among_stray_files_builds(tmp_path):
    results = shutil.copytree(STORED / "results_0_2", tmp_path / "results")
    part = json.loads((results / "parts" / "04_equal_time.json").read_bytes())
    part |= {"notebook": "my idea (2)", "own": True, "title": "Mine", "main": []}
    part |= {"files": ["notebooks/my idea (2).ipynb"], "page": [], "claims": []}
    (results / "parts" / "my idea (2).json").write_text(json.dumps(part))
    cells = [
        nbformat.v4.new_code_cell("!ls ?", outputs=[nbformat.v4.new_output("display_data", {"image/x-odd": "?"})]),
        nbformat.v4.new_markdown_cell("#### No title, `row[0](x)`, ![a picture](gone.png), [a link](#nowhere)\n\n---"),
    ]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), results / "notebooks" / "my idea (2).ipynb")
    rewrite_pages(results)
    (results / "notebooks" / ".ipynb_checkpoints").mkdir()
    strays = ["._README.md", "notebooks/._04_equal_time.ipynb", "notebooks/.ipynb_checkpoints/a-checkpoint.ipynb"]
    for stray in [*strays, "notebooks/Untitled.ipynb", "experiments/._04_equal_time.md", "notes.md"]:
        (results / stray).write_bytes(b"\x00\x05\x16\x07\xff")
    book.build(results, tmp_path / "_book")
    mine = (tmp_path / "_book" / "notebooks" / "my idea (2).html").read_text("utf-8")
    assert "row[0](x)" in mine and "experiments/my%20idea%20%282%29.html" in article_of(mine)
