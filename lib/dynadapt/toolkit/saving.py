"""Write a plan in the format that the file's name asks for."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, require_loaded
from dynadapt.formats import tours
from dynadapt.formats.output import require_writable, write_whole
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
    """The suffix. It needs no plan, so a command can refuse a bad name before it spends time on solving."""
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
    """Write a TSPLIB tour (.tour), a VRPLIB solution (.sol), a sheet in visiting order (.csv, .xlsx) or .geojson.

    An inventory plan is written as a DIMACS solution (.txt) or as a sheet of deliveries (.csv).
    """
    suffix = require_saveable(path, problem)
    if not (isinstance(plan, DayPlan) and isinstance(problem, Fleet)):
        plan = problem.check(plan)
    elif suffix == ".sol":  # it has only the routes
        problem = problem.without(set(problem.stops).difference(*plan.routes))
    else:
        plan = matched(plan, problem)
    content = _writers(problem)[suffix](problem, plan)
    write_whole(path, content.encode(errors="replace") if isinstance(content, str) else content)
