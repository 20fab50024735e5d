"""`dynadapt verify`, on copies of the reference run."""

import json
import shutil

import pandas as pd
import pytest
from places import STORED

import dynadapt as da
from dynadapt.entry.cli import main
from dynadapt.resources import ROOT
from dynadapt.study.running import conclusions, parameters


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(
        ROOT / "results", tmp_path / "out", ignore=shutil.ignore_patterns("figures", "notebooks", ".work")
    )


def verified(folder, capsys):
    """The exit status, and the entries under each heading."""
    status, lists, entries = main(["verify", str(folder)]), {}, []
    for line in capsys.readouterr().out.splitlines():
        if line.startswith("  "):
            entries.append(line.strip())
        else:
            entries = lists[line.split(":")[0].split(",")[0]] = []
    return status, lists


def change(path, column):
    table = pd.read_csv(path)
    table.loc[0, column] += 1
    table.to_csv(path, index=False)


def test_the_stored_run_is_the_reference_and_used_the_reference_parameters(capsys):
    status, lists = verified(ROOT / "results", capsys)
    assert (status, list(lists)) == (0, ["Identical", "Depends on the clock", "Agrees with the reference run"])
    assert "tables/table_7_3.csv" in lists["Identical"] and "tables/table_7_4.csv" in lists["Depends on the clock"]
    stored = json.loads((ROOT / "results" / "manifest.json").read_text("utf-8"))["notebooks"]
    assert {name: part["parameters"] for name, part in stored.items()} == {
        name: {key: conclusions.stored(value) for key, value in parameters.preset(name).items()}
        for name in parameters.notebook_names()
    }


def test_one_changed_or_missing_number_differs_and_a_duration_does_not(copy, capsys):
    change(copy / "runs" / "timed_adapted.csv", "seconds")
    change(copy / "tables" / "table_7_4.csv", "ga_mean")
    assert verified(copy, capsys)[0] == 0
    change(copy / "runs" / "lengths_ga.csv", "cost")
    (copy / "tables" / "table_7_1.csv").unlink()
    status, lists = verified(copy, capsys)
    assert (status, lists["Differs"]) == (1, ["tables/table_7_1.csv: it is missing", "runs/lengths_ga.csv: in cost"])


def test_a_notebook_that_is_absent_or_had_other_parameters_was_not_run(copy, capsys):
    (copy / "parts" / "08_sweeps.json").unlink()
    part = copy / "parts" / "03_lengths.json"
    part.write_text(part.read_text("utf-8").replace('"T": 5', '"T": 6'), "utf-8")
    status, lists = verified(copy, capsys)
    assert (status, lists["Not run"]) == (0, ["03_lengths (only with other parameters: T)", "08_sweeps"])


def test_nothing_to_compare_is_no_agreement(tmp_path, capsys):
    assert verified(STORED / "results_format_1", capsys)[0] == 1
    assert main(["verify", str(tmp_path)]) == 1
    assert "is not a folder of results" in capsys.readouterr().err


def test_a_folder_of_an_earlier_release_is_named_and_held_against_that_releases_run(tmp_path, capsys):
    assert verified(STORED / "results_format_1", capsys)[1]["Made by an earlier release"] == ["04_equal_time (0.1.0)"]
    old = shutil.copytree(STORED / "results_0_2", tmp_path / "old")
    status, lists = verified(old, capsys)
    assert (status, lists["Made by an earlier release"]) == (0, ["04_equal_time (0.2.0)"])
    change(old / "runs" / "untimed_ga.csv", "cost")
    assert verified(old, capsys)[1]["Differs"] == ["runs/untimed_ga.csv: in cost"]


def test_the_code_still_gives_the_reference_runs():
    given = parameters.preset("02_consistency")
    problems = [da.load(name) for name in given["instances"]]
    report = da.consistency(problems, da.GeneticAlgorithm(), given["T"], given["N"], given["M"], seed=given["seed"])
    stored = pd.read_csv(ROOT / "results" / "runs" / "checks_ga.csv")
    assert report.checks[["cost", "period"]].to_numpy().tolist() == stored[["cost", "period"]].to_numpy().tolist()
