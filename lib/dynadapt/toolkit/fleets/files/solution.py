"""VRPLIB solutions: a `Route #k:` line of stop numbers for each vehicle, then the cost.

Places are numbered from 0 in the order of their ids, so that customer k of a VRPLIB file is its node k + 1.
"""

import re
from pathlib import Path
from typing import Any, NoReturn

from dynadapt.errors import InputError, PlanError
from dynadapt.formats.numerals import plain
from dynadapt.formats.rows import File, opening
from dynadapt.formats.tables import Row
from dynadapt.formats.text import numbered_lines
from dynadapt.toolkit.fleets.files import cordeau
from dynadapt.toolkit.fleets.plan import FleetPlan
from dynadapt.toolkit.fleets.problem import Fleet

_ROUTE = re.compile(r"\W*Route\s*#?\s*\d+\s*:?(.*)", re.IGNORECASE)
_LIST = re.compile(r"\W*(Vehicle numbers|Not before)\s*:(.*)", re.IGNORECASE)


def recognise(text: str) -> bool:
    return re.search(r"^Route\s*#?\s*1\s*:[\d\s]+$", text[:100_000], re.IGNORECASE | re.MULTILINE) is not None


def read(file: File) -> NoReturn:
    raise InputError(f"{file.path}: this is a plan, not an instance; read it with load_plan(path, problem)")


def solution_text(problem: Fleet, plan: Any) -> str:
    """Two lines are ours, and written only when needed: which vehicle drives each route, and when it may leave."""
    plan = problem.check(plan)
    first = problem.source.get("first_number", 0)
    used = [k for k, route in enumerate(plan.routes) if route]
    lines = [_line(f"Route #{i}", [first + stop for stop in plan.routes[k]]) for i, k in enumerate(used, start=1)]
    lines.append(f"Cost: {plain(round(problem.distance(plan), 9))}")
    if len(set(problem.vehicles)) > 1:
        lines.append(_line("Vehicle numbers", [k + 1 for k in used]))
    if problem.trips(plan) != problem.trips(problem.check(plan.routes)):
        lines.append(_line("Not before", [plain(plan.not_before[k]) for k in used]))
    return "\n".join(lines) + "\n"


def _line(key: str, values: list[Any]) -> str:
    return " ".join([f"{key}:", *map(str, values)])


def read_plan(text: str, path: str | Path, problem: Fleet) -> FleetPlan:
    """The plan in a VRPLIB solution, or in one of Li and Lim's or Cordeau's. It may break the problem's constraints."""
    file = File(text, path)
    found, lists = [], {}
    for line, content in numbered_lines(text):
        if route := _ROUTE.match(content):
            found.append(Row(line, re.findall(r'[^\s,;"]+', route[1].partition("#")[0])))
        elif named := _LIST.match(content):
            lists[named[1].lower()] = Row(line, named[2].split())
    vehicles, times = list(range(len(found))), [0.0] * len(found)
    if not found:
        cost, first_route = opening(text)
        if len(cost) in (1, 2) and len(first_route) > 4:  # a lone 576,87 counts as two cells
            vehicles, found = map(list, zip(*cordeau.read_routes(file, problem), strict=True))
            times = [0.0] * len(found)
        elif problem.stops:
            raise InputError(f"{path}: there is no line such as 'Route #1: 3 1 2', so this is not a fleet's plan")
    elif row := lists.get("vehicle numbers"):
        vehicles = [number - 1 for number in _whole_numbers(file, row, "a vehicle number", least=1)]
        if not len(found) == len(vehicles) == len(set(vehicles)):
            raise file.error(row.line, f"expected a different vehicle for each of the {len(found)} routes")
    elif len(set(problem.vehicles)) > 1 and len(found) < len(problem.vehicles) and all(row.cells for row in found):
        raise InputError(f"{path}: the vehicles differ; add a line 'Vehicle numbers:' with the vehicle of each route")
    if row := lists.get("not before"):
        times = file.table([row], ["a time for each route"] * len(found))[0].tolist()

    first = problem.source.get("first_number", 0)
    routes: list[tuple[int, ...]] = [()] * len(problem.vehicles)
    not_before = [0.0] * len(routes)
    for k, row, time in zip(vehicles, found, times, strict=True):
        if not row.cells:
            continue
        if k >= len(routes):
            raise file.error(row.line, f"this route needs vehicle {k + 1}, and {problem.name} has {len(routes)}")
        stops = [number - first for number in _whole_numbers(file, row, "a stop")]
        routes[k], not_before[k] = tuple(stop for stop in stops if stop != problem.vehicles[k].home), time
    try:
        return problem.check(FleetPlan(tuple(routes), tuple(not_before)))
    except PlanError as error:
        raise PlanError(f"{path}: not a plan for {problem.name}: {error}") from None


def _whole_numbers(file: File, row: Row, what: str, least: int = 0) -> list[int]:
    values = file.table([Row(row.line, [cell]) for cell in row.cells], (what,))[:, 0]
    return [file.whole(row.line, what, value, least) for value in values]
