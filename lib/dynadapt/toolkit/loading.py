"""`load` and `load_plan`. The readers are imported only when needed, since a bundled instance needs none of them."""

from __future__ import annotations

import functools
import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, Literal, ParamSpec, TypeAlias, TypeVar

from dynadapt.core.plan_hints import SomePlan
from dynadapt.core.protocols import Problem
from dynadapt.errors import InputError, require_choice, require_positive
from dynadapt.formats import bundled
from dynadapt.toolkit.loaded import LoadedProblem

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

# An editor shows the type. `Any` lets `load(path, **options)` pass a type checker with a dictionary of mixed values.
Option: TypeAlias = Value | None | Any
FilePath: TypeAlias = str | os.PathLike[str]


def _refusing_unknown_options(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Options also come from a notebook's parameters, so a misspelt one gets an `InputError` that lists the others."""
    source, *options = inspect.signature(function).parameters

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        for name in keywords:
            if name != source:
                require_choice("an option of load", name, options)
        return function(*arguments, **keywords)

    return checked


@_refusing_unknown_options
def load(
    source: FilePath | Any,
    *,
    depot: Option[str | int | Sequence[str | int]] = None,
    end: Option[Literal["anywhere"] | str | int] = None,
    capacity: Option[float] = None,
    vehicles: Option[int] = None,
    speed: Option[float] = None,
    distances: Option[FilePath] = None,
    times: Option[FilePath] = None,
    distance_unit: Option[Literal["m", "km", "mi"]] = None,
    time_unit: Option[Literal["s", "min", "h"]] = None,
    drop: Option[bool] = False,
    columns: Option[Mapping[str, str | None]] = None,
    sheet: Option[str] = None,
    encoding: Option[str] = None,
    decimal: Option[Literal[".", ","]] = None,
    metric: Option[str] = None,
    plan: Option[FilePath] = None,
    optimum: Option[float] = None,
) -> LoadedProblem | Any:
    """Load a routing problem from a bundled instance, a file or a DataFrame.

    The content of a file tells its format, and any file may be gzipped. The manual's page "Input and output" describes
    the formats. An option that would have no effect on the source is refused.

    Parameters
    ----------
    source : str, path, DataFrame or problem
        The name of a bundled instance, such as ``"eil51"``; the path of a benchmark file, a CSV file or a workbook;
        a pandas DataFrame of stops or distances; or a problem of tsplib95. A problem that is already loaded is
        returned as it is.
    depot : str, int or list of them, optional
        The id or name of the depot. A sheet of stops may have several. By default the depots are the rows that are
        marked as such, or else the first row.
    end : str or int, optional
        The id or name of the stop where routes end, or ``"anywhere"``. By default they return to the depot.
    capacity : float, optional
        The load that each vehicle can carry. It makes a sheet of stops a `Fleet`, as `vehicles` and `speed` do.
    vehicles : int, optional
        The most vehicles that may leave each depot. By default there are enough if `capacity` is set, and else one.
    speed : float, optional
        In km/h, or in units of x and y per hour. Time windows given as times of day need `speed` or `times`.
    distances : path, DataFrame, array or dict, optional
        Road distances between the stops of a sheet, in place of straight lines: a matrix, a list of legs or the
        saved reply of a router such as OSRM.
    times : path, DataFrame, array or dict, optional
        Travel times, in the same forms. Without `distances`, plans minimise the time on the road.
    distance_unit : {"m", "km", "mi"}, optional
        The unit of `distances`, if that table does not state it.
    time_unit : {"s", "min", "h"}, optional
        The unit of `times`, if that table does not state it. The default is minutes.
    drop : bool, default False
        Accept stops whose demand exceeds the capacity, so that ``replan(..., drop=True)`` can leave them out.
    columns : dict, optional
        The header of the column for each role that is not recognised by itself, as in ``{"x": "East"}``.
        The value None means that no column has that role.
    sheet : str, optional
        The name of the worksheet to read. By default it is the first visible one that holds stops.
    encoding : str, optional
        The text encoding, such as ``"cp1250"``. By default Unicode is detected, and anything else is guessed.
    decimal : {".", ","}, optional
        The decimal mark, for a file in which ``1,234`` could be read either way.
    metric : str, optional
        The rule for distances, in place of the one in a benchmark file. ``"EUCLIDEAN"`` turns rounding off.
    plan : path, optional
        The sheet of an earlier plan. Options that you leave out are set to those with which that plan was made.
    optimum : float, optional
        The cost of an optimal plan, against which gaps are measured. By default a bundled instance has its published
        optimum, and a file such as ``ch150.tsp`` has the length of ``ch150.opt.tour``, if that lies beside it.
        Neither default applies with `end`, `metric`, `distances` or `times`, which change the problem.

    Returns
    -------
    TSP, Fleet or Inventory
        Whichever kind the source describes. A type checker allows the attributes of all three.

    Raises
    ------
    InputError
        If the source or an option cannot be used. The message names the file, the line and the cause.

    Warns
    -----
    UserWarning
        If the file was read under an assumption that you may want to check, or if the ``.opt.tour`` beside it was
        left unused because it is damaged or does not fit the instance.

    Examples
    --------
    >>> import dynadapt as da
    >>> problem = da.load("eil51")
    >>> problem.n, problem.optimum
    (51, 426.0)

    A sheet of stops with a capacity is a fleet problem:

    >>> with open("stops.csv", "w") as file:
    ...     print("name,x,y,demand", "Depot,0,0,0", "Mill,3,4,6", "Dock,6,0,5", sep="\\n", file=file)
    >>> da.load("stops.csv", capacity=10)
    Fleet('stops', 2 stops, 1 depot(s), EUCLIDEAN)
    """
    options = {
        "depot": depot,
        "end": end,
        "capacity": capacity,
        "vehicles": vehicles,
        "speed": speed,
        "distances": distances,
        "times": times,
        "distance_unit": distance_unit,
        "time_unit": time_unit,
        "drop": drop or None,
        "columns": columns,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "metric": metric,
        "plan": plan,
    }
    given = {name: value for name, value in options.items() if value is not None}
    if optimum is not None:
        require_positive("optimum", optimum)
    if bundled.has(source) and not given:
        problem = bundled.load(str(source))
    else:
        from dynadapt.toolkit.problem_files import read_problem

        problem = read_problem(source, given, find_optimum=optimum is None)
    return problem if optimum is None else _with_optimum(problem, float(optimum))


def _with_optimum(problem: Any, optimum: float) -> Any:
    if not is_dataclass(type(problem)) or "optimum" not in {field.name for field in fields(problem)}:
        raise InputError(f"optimum does not apply to a {type(problem).__name__}: give that class an attribute optimum")
    return replace(problem, optimum=optimum)


def load_plan(path: FilePath, problem: Problem, *, encoding: str | None = None) -> SomePlan | Any:
    """Read a plan from a file that `save_plan` or another program wrote.

    Parameters
    ----------
    path : str or path
        A CSV file or workbook with the stops in visiting order. For a `TSP` it may also be a TSPLIB tour or a bare
        list of nodes, for a `Fleet` a VRPLIB solution, and for an `Inventory` a DIMACS solution.
    problem : TSP, Fleet or Inventory
        The problem to which the plan belongs.
    encoding : str, optional
        The text encoding, as for `load`.

    Returns
    -------
    plan
        An array of stops for a `TSP`, a `FleetPlan` for a `Fleet`, and a tuple of days for an `Inventory`.

    Raises
    ------
    InputError
        If the file cannot be read.
    PlanError
        If it does not hold a plan for this problem, for example because a stop is missing.

    Examples
    --------
    >>> import dynadapt as da
    >>> square = da.TSP.from_coordinates([(0, 0), (1, 1), (0, 1), (1, 0)])
    >>> da.save_plan("square.tour", square, [0, 2, 1, 3])
    >>> da.load_plan("square.tour", square).tolist()
    [0, 2, 1, 3]
    """
    from dynadapt.toolkit.problem_files import read_plan

    return read_plan(path, problem, encoding)
