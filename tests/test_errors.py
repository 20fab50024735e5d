"""In a notebook, our errors show their sentence and other errors their traceback. Either stops the run."""

import re

import nbformat
import papermill
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook

SETUP = """
import dynadapt as da

square = da.TSP.from_coordinates([(0, 0), (0, 1), (1, 1), (1, 0), (2, 2)])

def faulty(problem, rng):
    return 1 / 0

def too_short(problem, rng):
    return [0, 1]
"""
OURS = {
    "da.load('eil51', capacity=-1)": "InputError: capacity must be a positive finite number, not -1",
    "da.load('eil51', encoding='utf-16')": "InputError: ",
    "da.adapt(square, too_short, seed=1)": "PlanError: .*stop 2 is missing",
    "da.adapt(square, too_short, seed=1, jobs=2)": "PlanError: .*stop 2 is missing",
}
WRAPPED = """
try:
    faulty(square, None)
except ZeroDivisionError as error:
    raise da.DynadaptError("the heuristic failed") from error
"""
THE_READERS = ["faulty(square, None)", "da.adapt(square, faulty, seed=1)", WRAPPED]
LAST_TRACEBACK = "import traceback; traceback.print_last()"


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    sources = [SETUP, *THE_READERS, *OURS, LAST_TRACEBACK]
    notebook = new_notebook(cells=list(map(new_code_cell, sources)))
    folder = tmp_path_factory.mktemp("errors")
    NotebookClient(notebook, allow_errors=True, resources={"metadata": {"path": folder}}).execute()
    return {cell.source: cell.outputs for cell in notebook.cells}


def shown_error(outputs):
    (error,) = [output for output in outputs if output.output_type == "error"]
    return re.sub(r"\x1b\[[\d;]*m", "", "\n".join(error.traceback))


@pytest.mark.parametrize("source", OURS)
def test_our_error_is_one_line(outputs, source):
    assert re.fullmatch(f"{OURS[source]}.*", shown_error(outputs[source]))


@pytest.mark.parametrize("source", THE_READERS, ids=["alone", "in adapt", "as the cause of ours"])
def test_the_readers_error_keeps_its_traceback(outputs, source):
    shown = shown_error(outputs[source])
    assert "ZeroDivisionError" in shown and "Traceback" in shown and "return 1 / 0" in shown


def test_the_hidden_traceback_can_be_asked_for(outputs):
    printed = "".join(output.text for output in outputs[LAST_TRACEBACK])
    assert "Traceback" in printed and "adaptation.py" in printed


def test_papermill_still_fails_and_runs_no_further_cell(tmp_path):
    cells = ["import dynadapt as da; da.load('nowhere.tsp')", "open('went_on', 'w')"]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    nbformat.write(new_notebook(cells=list(map(new_code_cell, cells)), metadata=kernel), tmp_path / "in.ipynb")
    with pytest.raises(papermill.PapermillExecutionError, match="nowhere.tsp: no such file") as failure:
        papermill.execute_notebook(tmp_path / "in.ipynb", tmp_path / "out.ipynb", cwd=tmp_path, progress_bar=False)
    assert failure.value.ename == "InputError"
    assert not (tmp_path / "went_on").exists()
