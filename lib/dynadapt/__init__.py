"""Time consistency and dynamic adaptation of routing heuristics, after Zakharov and Mugayskikh."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Names load on first use, so that `--help` and a worker process do not wait for pandas, SciPy and every kernel.
_HOMES = {
    "DynadaptError": "errors",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "PlanError": "errors",
    "Cut": "core.protocols",
    "Heuristic": "core.protocols",
    "Problem": "core.protocols",
    "Adapted": "core.adaptation",
    "adapt": "core.adaptation",
    "replan": "core.adaptation",
    "BestOf": "core.best_of",
    "consistency": "core.consistency",
    "TSP": "problems.tsp",
    "Fleet": "problems.fleet",
    "ClosedTourSolver": "heuristics.closed_tour",
    "Exact": "heuristics.exact",
    "GeneticAlgorithm": "heuristics.genetic",
    "LinKernighan": "heuristics.lin_kernighan",
    "LocalSearch": "heuristics.local_search",
    "NearestNeighbour": "heuristics.nearest_neighbour",
    "PyVRP": "heuristics.pyvrp",
    "SimulatedAnnealing": "heuristics.annealing",
    "load": "formats.loading",
    "load_plan": "formats.loading",
    "save_plan": "formats.saving",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'dynadapt' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"dynadapt.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
