import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from dynadapt.entry import cells
from dynadapt.resources import ROOT
from dynadapt.study.running import folder

CELL = 'name = "Zürich"; T = 5  # periods\nsizes = [\n    1,\n]  # of § 4\njobs = 1  # workers\nout = "/mine"'


def notebook(*others):
    return new_notebook(cells=[new_code_cell(CELL, metadata={"tags": ["parameters"]}), *others])


def run(document):
    found = {}
    for cell in document.cells:
        if cell.cell_type == "code":
            exec(cell.source, {}, found)
    return found


def test_values_go_into_the_one_parameters_cell_and_its_comments_stay():
    injected = new_code_cell("T = 9", metadata={"tags": ["injected-parameters"]})
    (cell,) = cells.with_values(notebook(injected), {"T": 10, "sizes": ["a", "b"], "later": True}).cells
    assert cell.source.splitlines() == [
        'name = "Zürich"; T = 10  # periods',
        'sizes = ["a", "b"]  # of § 4',
        "jobs = 1  # workers",
        'out = "/mine"',
        "later = True",
    ]


@given(st.text(), st.lists(st.text() | st.floats(allow_nan=False, allow_infinity=False)))
def test_any_value_reads_back_from_the_cell(name, sizes):
    document = nbformat.reads(nbformat.writes(cells.with_values(notebook(), {"name": name, "sizes": sizes})), 4)
    assert run(document) == {"name": name, "T": 5, "sizes": sizes, "jobs": 1, "out": "/mine"}


def test_a_stored_notebook_uses_every_core_and_writes_to_the_readers_own_folder(tmp_path):
    values = run(cells.for_a_reader(notebook(), tmp_path, []))
    assert (values["jobs"], values["out"]) == (-1, None)


@pytest.mark.parametrize("out", ["no-such-results", "my-results/no such/run"])
def test_links_lead_to_the_same_files_from_the_folder_of_results(out):
    home = ROOT / out / "notebooks"
    targets = {
        "03_lengths.ipynb": home / "03_lengths.ipynb",
        "00_start.ipynb": ROOT / "notebooks" / "00_start.ipynb",  # which is never executed
        "../docs/paper.md": ROOT / "docs" / "paper.md",
        "../results/README.md": ROOT / out / "README.md",
    }
    for link, target in targets.items():
        text = f"[a]({link}#part)"
        shown = new_code_cell(outputs=[new_output("display_data", {"text/markdown": text})])
        *_, prose, code = cells.for_a_reader(notebook(new_markdown_cell(text), shown), home, ["03_lengths"]).cells
        assert prose.source == code.outputs[0].data["text/markdown"]
        assert (home / prose.source.removeprefix("[a](").removesuffix("#part)")).resolve() == target


def test_a_path_on_another_drive_is_shown_whole(tmp_path, monkeypatch):
    def as_on_windows(path, start):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    assert folder.relative(tmp_path / "out", tmp_path) == "out"
    with monkeypatch.context() as patch:
        patch.setattr("os.path.relpath", as_on_windows)
        shown = folder.relative(tmp_path / "out")
    assert shown == str(tmp_path / "out")
