"""A reader's saved copy of a released notebook still runs. The stored copies are never edited: mend the library."""

import tomllib

import nbformat
import pytest
from places import STORED

SAVED = sorted((STORED / "notebooks").glob("*/*.ipynb"))


def test_the_promised_notebooks_are_stored():
    numbers = [f"{path.parent.name}/{path.name[:2]}" for path in SAVED]
    whole_releases = [
        f"{release}/{number:02}" for release, count in (("0.2.0", 19), ("0.3.0", 20)) for number in range(count)
    ]
    assert numbers == ["0.1/01", "0.1/04", "0.1/10", "0.1/11", *whole_releases]


@pytest.mark.parametrize(
    "path", [path for path in SAVED if path.stem != "00_start"], ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_a_saved_notebook_runs_to_its_end_in_another_folder(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tiny = tomllib.loads(path.with_name("tiny.toml").read_text("utf-8"))[path.stem]
    names = {"__name__": "__main__"}
    for number, cell in enumerate(nbformat.read(path, as_version=4).cells, start=1):
        if cell.cell_type == "code":
            exec(compile(cell.source, f"{path.name}, cell {number}", "exec"), names)
        if "parameters" in cell.metadata.get("tags", ()):
            assert tiny.keys() <= names.keys()
            names |= {**tiny, "jobs": 1, "out": "mine"}
    assert (tmp_path / "mine" / "parts" / f"{path.stem}.json").exists()
    assert (tmp_path / "mine" / "README.md").exists()
