"""What `dynadapt replan` prints and draws."""

import json
import math
import re
import shutil
import warnings

import pytest
from day_checker import Order
from places import INPUTS
from small_days import VANS, again, morning, sheet, without

import dynadapt as da
from dynadapt.entry.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_the_command(capsys):
    morning()
    sheet(without("E3") | {"Late": Order(9, 9, closes=490), "Shop": Order(-25, 0, collection=1)}, **VANS)
    command = ["replan", "stops.csv", "--plan", "plan.csv", "--speed", "60", "--heuristic", "pyvrp(iterations=20)"]
    for wrong, cause in [
        (["--at", "8:20", "--end", "W3"], "made without --end"),
        (["--capacity", "8"], "what time it is"),
        (["--capacity", "8", "--at", "11"], "like 11:30"),
        (["--capacity", "8", "--at", "8:20"], "Late closes at 08:10"),
    ]:
        assert main(command + wrong) == 1
        assert cause in capsys.readouterr().err
    command += ["--capacity", "8", "--at", "8:20", "--drop"]
    assert main([*command, "--out", "new.csv", "--plot", "new.svg"]) == 0
    printed = capsys.readouterr().out
    for line in (
        "Cancelled E3",
        "Added Shop to vehicle 2",
        "Dropped Late",
        "120 before, 100 after",
        "[Depot > E1] > E2",
    ):
        assert line in printed
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["done"] == ["E1", "W1"]


def test_the_plot_shows_what_is_driven_kept_and_new():
    morning()
    result = again(without("E3"), "8:20")
    ax = da.plot(result.problem, result).axes[0]
    lengths = {lines.get_label(): sum(math.dist(*leg) for leg in lines.get_segments()) for lines in ax.collections}
    assert lengths == pytest.approx({"driven": 30, "kept": 5 + 45, "new": 20, "discarded": 40})


@pytest.mark.parametrize(
    ("folder_name", "case"),
    [
        pytest.param(name, case, id=case["name"])
        for name in ("replanning", "mishaps")
        for case in json.loads((INPUTS / name / "cases.json").read_text())
    ],
)
def test_a_day_as_planners_edit_it(folder_name, case, capsys):
    warnings.simplefilter("default", UserWarning)  # the notes
    for name in case["files"]:
        shutil.copy(INPUTS / folder_name / name, name)
    status, check = main(case["args"]), case["check"]
    printed = "".join(capsys.readouterr())
    assert (status == 0) == (check["exit"] == 0), printed
    assert re.search(check["stdout_or_stderr_matches"], printed)
    assert not re.search(check["not_matches"], printed)
