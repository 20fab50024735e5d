"""The paper's experiments and the sweeps, with a reader's heuristic. The notebooks' cells run in this process."""

import json
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import dynadapt as da
from dynadapt.errors import DynadaptError, InputError
from dynadapt.resources import NOTEBOOKS
from dynadapt.study.running import parameters

pytestmark = pytest.mark.slow

OURS = [*parameters.PAPER, "08_sweeps"]
ENOUGH = {"runs": 10, "launches": 10, "N": 10, "T": 3, "M": 1}


def nearest(problem, rng):
    plan = [0]
    while len(plan) < problem.n:
        plan.append(min(set(range(problem.n)) - set(plan), key=lambda stop: problem.distances[plan[-1], stop]))
    return plan


def shuffle(problem, rng):
    return [0, *rng.permutation(range(1, problem.n))]


@dataclass(frozen=True)
class Hasty:
    """It takes a time limit, and makes no use of it."""

    seconds: float | None = None

    def __call__(self, problem, rng):
        return shuffle(problem, rng)


@pytest.fixture
def study(tmp_path):
    """Runs notebooks on a sheet that is no benchmark, and returns the folder of results."""
    points = pd.DataFrame(np.random.default_rng(3).random((14, 2)) * 100, columns=["x", "y"])
    points.to_csv(tmp_path / "stops.csv", index=False)

    def run(notebooks, **given):
        given = {"instances": [str(tmp_path / "stops.csv")], "seed": 7, **given}
        for notebook in notebooks:
            values = {"__name__": "notebook"}
            for cell in json.loads((NOTEBOOKS / f"{notebook}.ipynb").read_bytes())["cells"]:
                if cell["cell_type"] == "code":
                    exec("".join(cell["source"]), values)
                if "parameters" in cell["metadata"].get("tags", ()):
                    values |= parameters.preset(notebook, "quick") | {"jobs": 1, "out": str(tmp_path / "out")}
                    values |= {name: value for name, value in given.items() if name in values}
        return tmp_path / "out"

    return run


def texts(out, *patterns):
    return "\n".join(path.read_text("utf-8") for pattern in patterns for path in out.glob(pattern))


def test_a_deterministic_heuristic_ties_with_itself_and_gains_nothing(study):
    out = study(OURS, heuristic=nearest, **ENOUGH)
    report = texts(out, "README.md")
    assert report.startswith("# A study of nearest\n") and report.count("# A study of") == 1
    assert "above the chance level, but ties may be the reason" in report and "Ties made up 100.0%" in report
    assert "There is no gain, before departure or after it" in report
    assert "no clear difference between adaptation and restarts" in report
    assert "None of the settings of T and N clearly gains" in report
    assert "too few runs" not in report
    everything = texts(out, "*.md", "experiments/*", "tables/*")
    assert not re.search(r"\bGA\b|\bga_mean|paper's (level|gain|adapted)|0\.364|6\.01%|the optimum", everything)
    assert all("nearest" in path.read_text("utf-8") for path in out.glob("tables/*.tex"))
    assert "cpu_time" in pd.read_csv(out / "tables" / "sweep_T_N.csv")


def test_the_report_agrees_with_the_raw_runs(study):
    out = study(["03_lengths"], heuristic=shuffle, optimum=[200], **ENOUGH)
    plain, adapted, strong = (
        pd.read_csv(out / "runs" / f"lengths_{name}.csv").mean(numeric_only=True)
        for name in ("ga", "adapted", "lin_kernighan")
    )
    before = (adapted.mean_run - adapted.after_0) / (adapted.mean_run - adapted.cost)
    report = texts(out, "README.md")
    assert f"one run of shuffle is {100 * (1 - adapted.cost / plain.cost):.2f}%" in report
    assert f"**{100 * before:.0f}% of the gain comes before departure" in report
    stated = float(re.search(r"Adapted routes are ([\d.]+)% \(.*?\) longer than Lin-Kernighan", report)[1])
    assert stated == pytest.approx(100 * (adapted.cost / strong.cost - 1), abs=0.05)
    assert f"gap to the optimum is {100 * (plain.cost / 200 - 1):.1f}%" in report
    assert "This was not measured. To measure it, run the notebook `02_consistency`" in report


def test_a_tiny_study_says_that_it_cannot_tell_and_keeps_two_heuristics_apart(study):
    study(["02_consistency", "08_sweeps"], heuristic="ga(population=50, mutation=0.1)")
    out = study(["04_equal_time"], heuristic=Hasty())
    first, second = texts(out, "README.md").split("# A study of ")[1:]
    assert first.startswith("ga(population=50, mutation=0.1)") and "Hasty" not in first
    headlines = re.findall(r"^\*\*(.*?)\*\*", first + second, re.MULTILINE)
    assert len(headlines) == 4 and all(line.startswith("There are too few runs to tell") for line in headlines)
    assert "takes the work of" in first
    assert "one long run of Hasty" in second and "It stopped early" in second


def test_a_changed_T_is_not_compared_with_the_paper(study):
    out = study(parameters.PAPER, instances=["eil51"], T=1)
    own_voice = re.sub(r"(?m)^>.*", "", texts(out, "experiments/*"))  # without the reference run's words
    assert not re.search(r"paper's|0\.364|0\.668|6\.01%|9\.12%|6\.19%", own_voice + texts(out, "tables/*"))


def test_an_error_part_way_stops_the_study(study):
    def fails_on_remainders(problem, rng):
        if problem.n < 10:
            raise ValueError("no ants left")
        return shuffle(problem, rng)

    with pytest.raises(DynadaptError, match="no ants left") as raised:
        study(["03_lengths"], heuristic=fails_on_remainders)
    assert all(word in str(raised.value) for word in ("fails_on_remainders", "stops", "run 0"))


def test_plans_that_cannot_be_driven_do_not_count_as_runs(study):
    distances = np.random.default_rng(1).random((9, 9)) + 1
    np.fill_diagonal(distances, 0)
    distances[[1, 3, 5, 2], [2, 4, 0, 7]] = np.inf
    out = study(["03_lengths"], heuristic=shuffle, instances=[da.TSP.from_matrix(distances)], **ENOUGH)
    feasible = np.isfinite(pd.read_csv(out / "runs" / "lengths_ga.csv")["cost"]).sum()
    report = texts(out, "README.md")
    assert feasible < 10 and f"from {feasible} runs" in report
    assert "too few runs to tell whether adaptation shortens" in report and "nan%" not in report


def test_a_third_party_solver(study):
    elkai = pytest.importorskip("elkai")
    solver = da.ClosedTourSolver(lambda matrix: elkai.DistanceMatrix(matrix.tolist()).solve_tsp(runs=1), 100_000)
    out = study(["03_lengths"], heuristic=solver, T=2, N=1, runs=10)
    assert "not clearly longer or shorter than Lin-Kernighan's" in texts(out, "README.md")


def test_the_printed_ga_cannot_be_combined_with_another_heuristic(study):
    with pytest.raises(InputError, match="printed=True"):
        study(["03_lengths"], heuristic="ga(mutation=0.1)", printed=True)
