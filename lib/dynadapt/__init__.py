"""Time consistency and dynamic adaptation of routing heuristics, after Zakharov and Mugayskikh.

`load` reads a problem. `consistency` measures how often a heuristic's plan stays unbeaten while it is driven, and
`adapt` plans again on the way and keeps the better plan.

Examples
--------
>>> import dynadapt as da
>>> problem = da.load("eil51")
>>> ga = da.GeneticAlgorithm()
>>> report = da.consistency([problem], ga, N=4, seed=1)
>>> 0 <= report.level <= 1
True
>>> result = da.adapt(problem, ga, N=4, seed=1)
>>> result.cost <= result.history[0].cost
True
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dynadapt import moved

__version__ = "0.4.0"

moved.keep_old_paths()

if TYPE_CHECKING:  # what editors and type checkers see
    from dynadapt.core.adaptation import Adaptation as Adaptation
    from dynadapt.core.adaptation import Adapted as Adapted
    from dynadapt.core.adaptation import Period as Period
    from dynadapt.core.adaptation import adapt as adapt
    from dynadapt.core.best_of import BestOf as BestOf
    from dynadapt.core.chance import chance_level as chance_level
    from dynadapt.core.consistency import Consistency as Consistency
    from dynadapt.core.consistency import consistency as consistency
    from dynadapt.core.genetic import GeneticAlgorithm as GeneticAlgorithm
    from dynadapt.core.genetic.plain import PlainGeneticAlgorithm as PlainGeneticAlgorithm
    from dynadapt.core.protocols import Cut as Cut
    from dynadapt.core.protocols import Heuristic as Heuristic
    from dynadapt.core.protocols import Problem as Problem
    from dynadapt.core.tsp import TSP as TSP
    from dynadapt.errors import DynadaptError as DynadaptError
    from dynadapt.errors import InfeasibleError as InfeasibleError
    from dynadapt.errors import InputError as InputError
    from dynadapt.errors import PlanError as PlanError
    from dynadapt.study.experiment import Experiment as Experiment
    from dynadapt.study.running.reading import read_runs as read_runs
    from dynadapt.study.running.repeats import Each as Each
    from dynadapt.toolkit.fleets.plan import FleetPlan as FleetPlan
    from dynadapt.toolkit.fleets.problem import Fleet as Fleet
    from dynadapt.toolkit.fleets.pyvrp import PyVRP as PyVRP
    from dynadapt.toolkit.inventory.problem import Inventory as Inventory
    from dynadapt.toolkit.inventory.search import InventorySearch as InventorySearch
    from dynadapt.toolkit.loading import load as load
    from dynadapt.toolkit.loading import load_plan as load_plan
    from dynadapt.toolkit.pictures import plot as plot
    from dynadapt.toolkit.playground import Playground as Playground
    from dynadapt.toolkit.replanning import replan as replan
    from dynadapt.toolkit.replanning.result import Replanned as Replanned
    from dynadapt.toolkit.saving import save_plan as save_plan
    from dynadapt.toolkit.tours.annealing import SimulatedAnnealing as SimulatedAnnealing
    from dynadapt.toolkit.tours.closed_tour import ClosedTourSolver as ClosedTourSolver
    from dynadapt.toolkit.tours.edge_assembly import EdgeAssembly as EdgeAssembly
    from dynadapt.toolkit.tours.exact import Exact as Exact
    from dynadapt.toolkit.tours.greedy import Greedy as Greedy
    from dynadapt.toolkit.tours.insertion import Insertion as Insertion
    from dynadapt.toolkit.tours.lin_kernighan import LinKernighan as LinKernighan
    from dynadapt.toolkit.tours.local_search import LocalSearch as LocalSearch
    from dynadapt.toolkit.tours.nearest_neighbour import NearestNeighbour as NearestNeighbour
    from dynadapt.toolkit.tours.random_tour import RandomTour as RandomTour
else:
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
        "Adaptation": "core.adaptation",
        "Period": "core.adaptation",
        "adapt": "core.adaptation",
        "replan": "toolkit.replanning",
        "Replanned": "toolkit.replanning.result",
        "BestOf": "core.best_of",
        "chance_level": "core.chance",
        "Consistency": "core.consistency",
        "consistency": "core.consistency",
        "TSP": "core.tsp",
        "Fleet": "toolkit.fleets.problem",
        "FleetPlan": "toolkit.fleets.plan",
        "Inventory": "toolkit.inventory.problem",
        "ClosedTourSolver": "toolkit.tours.closed_tour",
        "EdgeAssembly": "toolkit.tours.edge_assembly",
        "Exact": "toolkit.tours.exact",
        "GeneticAlgorithm": "core.genetic",
        "PlainGeneticAlgorithm": "core.genetic.plain",
        "Greedy": "toolkit.tours.greedy",
        "Insertion": "toolkit.tours.insertion",
        "InventorySearch": "toolkit.inventory.search",
        "LinKernighan": "toolkit.tours.lin_kernighan",
        "LocalSearch": "toolkit.tours.local_search",
        "NearestNeighbour": "toolkit.tours.nearest_neighbour",
        "PyVRP": "toolkit.fleets.pyvrp",
        "RandomTour": "toolkit.tours.random_tour",
        "SimulatedAnnealing": "toolkit.tours.annealing",
        "load": "toolkit.loading",
        "load_plan": "toolkit.loading",
        "save_plan": "toolkit.saving",
        "plot": "toolkit.pictures",
        "Playground": "toolkit.playground",
        "Experiment": "study.experiment",
        "Each": "study.running.repeats",
        "read_runs": "study.running.reading",
    }
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dynadapt' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"dynadapt.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
