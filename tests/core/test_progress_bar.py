import pytest

import dynadapt as da

GA = da.GeneticAlgorithm(generations=3)


@pytest.mark.parametrize("jobs", [1, 2])
def test_adapt_counts_every_run_and_gives_the_same_result(jobs, capsys):
    problem = da.load("eil51")
    silent = da.adapt(problem, GA, T=3, N=[4, 3, 2], seed=1)
    assert tuple(capsys.readouterr()) == ("", "")
    shown = da.adapt(problem, GA, T=3, N=[4, 3, 2], seed=1, jobs=jobs, progress=True)
    printed = capsys.readouterr()
    assert "9/9 runs" in printed.err and printed.out == ""
    assert [period.offers for period in shown.history] == [period.offers for period in silent.history]


@pytest.mark.parametrize("jobs", [1, 2])
def test_consistency_counts_every_plan_and_gives_the_same_result(jobs, capsys):
    problems = [da.load("eil51"), da.load("st70")]
    silent = da.consistency(problems, GA, N=3, seed=1)
    assert tuple(capsys.readouterr()) == ("", "")
    shown = da.consistency(problems, GA, N=3, seed=1, jobs=jobs, progress=True)
    printed = capsys.readouterr()
    assert "6/6 plans" in printed.err and printed.out == ""
    assert shown.checks.equals(silent.checks)
