"""Wherever a public name takes a problem, the name of an instance gets an error that says how to load it."""

import inspect
from pathlib import Path

import numpy as np
import pytest

import dynadapt as da

GA = da.GeneticAlgorithm()
NEEDS_SETTINGS = {"Adapted": (GA,), "BestOf": (GA,), "ClosedTourSolver": (sorted,)}
FUNCTIONS = {
    "adapt": lambda name: da.adapt(name, GA, seed=1),
    "consistency": lambda name: da.consistency(name, GA, seed=1),
    "consistency of a list": lambda name: da.consistency([da.load("st70"), name], GA, seed=1),
    "replan": lambda name: da.replan(name, GA, visited=[1], seed=1),
    "plot": lambda name: da.plot(name, range(51)),
    "load_plan": lambda name: da.load_plan("plan.csv", name),
    "save_plan": lambda name: da.save_plan("plan.csv", name, range(51)),
}


def heuristics():
    classes = {name: getattr(da, name) for name in da.__all__ if inspect.isclass(getattr(da, name))}
    return [name for name, kind in classes.items() if name != "Heuristic" and "__call__" in vars(kind)]


@pytest.mark.parametrize("name", ["eil51", Path("stops.csv")])
@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_mentions_load(function, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(da.InputError, match=rf"da\.load\('{name}'\)"):
        FUNCTIONS[function](name)


@pytest.mark.parametrize("heuristic", heuristics())
def test_a_heuristic_mentions_load(heuristic):
    with pytest.raises(da.InputError, match=r"da\.load\('eil51'\)"):
        getattr(da, heuristic)(*NEEDS_SETTINGS.get(heuristic, ()))("eil51", np.random.default_rng(1))


def test_a_bare_matrix_is_told_how_to_become_a_problem():
    for function in (da.adapt, da.consistency):
        with pytest.raises(da.InputError, match="from_matrix"):
            function(np.ones((4, 4)), GA, seed=1)
