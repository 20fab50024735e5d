"""Write a plan in the format that the file's name asks for."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dynadapt.core.protocols import shorter
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, require_loaded
from dynadapt.formats import tours
from dynadapt.formats.output import require_writable, write_whole
from dynadapt.formats.text import as_path
from dynadapt.toolkit.fleets import files as fleet_files
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.inventory import deliveries, dimacs
from dynadapt.toolkit.inventory.problem import Inventory
from dynadapt.toolkit.plans import geojson, itineraries
from dynadapt.toolkit.plans.journeys import DayPlan, matched


def _writers(problem: TSP | Fleet | Inventory) -> dict[str, Callable[[Any, Any], str | bytes]]:
    if isinstance(problem, Inventory):
        return {".txt": dimacs.solution_text, ".csv": deliveries.csv_text}
    published: Any = {".sol": fleet_files.solution_text} if isinstance(problem, Fleet) else {".tour": tours.tour_text}
    return published | {".csv": itineraries.csv_text, ".xlsx": itineraries.workbook_bytes, ".geojson": geojson.text}


def require_saveable(path: str | Path, problem: TSP | Fleet | Inventory) -> str:
    """Return the file's suffix, or refuse the path. No plan is needed, so this can come before the search."""
    if isinstance(path, str | os.PathLike):  # if not, the first two arguments may have been swapped
        require_loaded(problem)
    if not isinstance(path, str | os.PathLike) or not isinstance(problem, TSP | Fleet | Inventory):
        raise InputError("save_plan takes a path, a TSP, Fleet or Inventory, and its plan, in that order")
    if problem.name.endswith(" (remainder)"):
        raise InputError(f"{path}: a remainder's plan is no round trip; join it to the driven part and save the whole")
    suffix = require_writable(path, list(_writers(problem)), problem)
    if suffix == ".geojson" and not isinstance(problem, Inventory):
        geojson.require_geographic(problem, path)
    return suffix


def save_plan(path: str | Path, problem: TSP | Fleet | Inventory, plan: Any) -> None:
    """Write a plan to a file, in the format that the file's name asks for.

    The file is written whole or not at all. An earlier file of that name is replaced, unless it is an input: a file
    from which this program has loaded a problem, or a table of roads.

    Parameters
    ----------
    path : str or path
        A name that ends in ``.csv`` or ``.xlsx`` gives a sheet of the stops in visiting order, and ``.geojson`` gives
        a map, which needs latitudes and longitudes. A `TSP` can also be written as a TSPLIB ``.tour``, and a `Fleet`
        as a VRPLIB ``.sol``. An `Inventory` is written as a sheet of deliveries (``.csv``) or as a DIMACS solution
        (``.txt``). A leading ``~`` stands for your home folder.
    problem : TSP, Fleet or Inventory
        The whole problem to which the plan belongs, not a remainder.
    plan : plan
        The plan to write.

    Raises
    ------
    InputError
        If the file is an input, has another ending, or cannot be written.
    PlanError
        If `plan` is not a plan for the problem.

    Examples
    --------
    >>> import dynadapt as da
    >>> problem = da.load("eil51")
    >>> result = da.adapt(problem, da.RandomTour(), seed=1)
    >>> da.save_plan("route.csv", problem, result.plan)
    >>> problem.cost(da.load_plan("route.csv", problem)) == result.cost
    True
    """
    suffix = require_saveable(path, problem)
    if not (isinstance(plan, DayPlan) and isinstance(problem, Fleet)):
        plan = problem.check(plan)
    elif suffix == ".sol":  # it has only the routes
        problem = problem.without(set(problem.stops).difference(*plan.routes))
    else:
        plan = matched(plan, problem)
    _spare_optimal_tour(path, problem, plan)
    content = _writers(problem)[suffix](problem, plan)
    write_whole(path, content.encode(errors="replace") if isinstance(content, str) else content)


def _spare_optimal_tour(path: str | Path, problem: TSP | Fleet | Inventory, plan: Any) -> None:
    """`load` takes the optimum from such a file, so only another optimal tour may replace it."""
    is_optimal_tour = str(path).lower().endswith(".opt.tour") and as_path(path).exists()
    if is_optimal_tour and problem.optimum is not None and shorter(problem.optimum, problem.cost(plan)):
        raise InputError(f"{path}: this file holds an optimal tour, and your plan is longer; choose another name")
