"""The forecast of a study's duration, on a clock that only the heuristic moves."""

import pytest

import dynadapt as da
from dynadapt.study.running import forecast, parameters


@pytest.fixture
def slow(monkeypatch):
    """Makes a heuristic whose runs take `seconds(stops)`, and the list of those times."""
    spent = []
    monkeypatch.setattr(forecast.time, "perf_counter", lambda: sum(spent))

    def make(seconds):
        def heuristic(problem, rng):
            spent.append(seconds(problem.n))
            return list(range(problem.n))

        return heuristic, spent

    return make


@pytest.mark.parametrize("power", [0, 1, 2, 3])
def test_a_few_small_runs_predict_a_large_one(slow, power):
    heuristic, spent = slow(lambda stops: 0.1 * (stops / 15) ** power)
    run_time = forecast.timed(heuristic, da.load("pr1002"))
    assert run_time(1002) == pytest.approx(0.1 * (1002 / 15) ** power)
    assert sum(spent) < 5


def test_a_very_slow_heuristic_runs_only_once(slow):
    heuristic, spent = slow(lambda stops: 60)
    forecast.timed(heuristic, da.load("eil51"))
    assert spent == [60]


def test_the_forecast_counts_the_runs_and_names_the_parameter_that_shortens_it(slow, capsys):
    heuristic, _ = slow(lambda stops: 0.1)
    values = {**parameters.preset("03_lengths"), "heuristic": heuristic}
    forecast.announce({"03_lengths": values}, cores=2)
    said = capsys.readouterr().out
    hours = 5 * 500 * (1 + 5 * 20) * 0.1 / 2 / 3600  # instances, runs, the calls of both methods, seconds, cores
    assert f"roughly {hours:.1f} hours on 2 cores" in said
    assert "runs=10 shortens it most, to 4.4 minutes" in said


def test_there_is_no_forecast_for_the_default_or_for_a_heuristic_that_fails(capsys):
    forecast.announce({name: parameters.preset(name) for name in parameters.STUDY}, cores=2)
    assert capsys.readouterr().out == ""
    forecast.announce({"03_lengths": {**parameters.preset("03_lengths"), "heuristic": lambda *_: 1 / 0}}, cores=2)
    assert "no forecast" in capsys.readouterr().out


def test_every_notebook_of_the_study_has_a_forecast(slow, capsys):
    heuristic, _ = slow(lambda stops: 0.1)
    forecast.announce({name: {**parameters.preset(name), "heuristic": heuristic} for name in parameters.STUDY}, cores=1)
    said = capsys.readouterr().out
    assert all(f"  {name}: " in said for name in parameters.STUDY)
