"""10_your_own as a form: a reader's sheets, the options for them, and the file of the route."""

import nbformat
import pytest

import dynadapt as da
from dynadapt.entry.cli import main

SHEET = "name,x,y,open,close\nD,0,0,8:00,18:00\nA,30,0,8:00,9:00\nB,30,40,9:00,12:00\nC,0,40,9:00,17:00\n"


@pytest.fixture
def sheets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(SHEET)
    return tmp_path


def fill_in(*settings):
    form = ["own_files=a.csv,b.csv", "load_options={'speed': 60}", "T=2", "N=2", "M=1", "seed=1", "jobs=1"]
    return main(["reproduce", "--only", "10_your_own", "--out", "mine", *form, *settings])


def test_opening_hours_are_kept_and_the_page_names_the_heuristic(sheets):
    pytest.importorskip("pyvrp")
    assert fill_in("route_file=route.csv") == 0
    problem = da.load("a.csv", speed=60)
    assert problem.cost(da.load_plan("route.csv", problem)) == 140
    page = (sheets / "mine/experiments/10_your_own.md").read_text("utf-8")
    assert page.count("conH is") == 1 and "For PyVRP(iterations=10" in page
    cells = nbformat.read(sheets / "mine/notebooks/10_your_own.ipynb", as_version=4).cells
    printed = "".join(output.get("text", "") for cell in cells for output in cell.get("outputs", []))
    assert f"The route is saved as {(sheets / 'route.csv').resolve()}" in printed


def test_the_second_input_is_refused_as_the_routes_file_before_any_work(sheets, capsys):
    assert fill_in("route_file=b.csv") != 0
    assert "this is the input file" in capsys.readouterr().err
    assert (sheets / "b.csv").read_text() == SHEET and not (sheets / "mine/notebooks").exists()
