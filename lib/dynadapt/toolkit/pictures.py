"""`plot`: the picture of any plan or result."""

from types import ModuleType
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dynadapt.core.consistency import Consistency
from dynadapt.drawing import look, maps, survival
from dynadapt.errors import InputError, require_loaded
from dynadapt.toolkit.fleets import maps as fleet_maps
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.inventory import maps as inventory_maps
from dynadapt.toolkit.inventory.problem import Inventory
from dynadapt.toolkit.replanning import maps as replan_maps
from dynadapt.toolkit.replanning.result import Replanned

_NAMES_STAY_TEXT: dict[Any, Any] = {"text.parse_math": False, "text.usetex": False}


def plot(problem: Any, plan_or_result: Any, *, ax: Axes | None = None) -> Figure:
    """Draw a plan, or the result of `adapt`, `replan` or `consistency`.

    It needs no screen, and leaves your Matplotlib settings as they are. A notebook shows the figure if the call is the
    last line of a cell.

    Parameters
    ----------
    problem : TSP, Fleet or Inventory
        The problem to which the plan or result belongs. A map needs its coordinates.
    plan_or_result : plan, Adaptation, Replanned or Consistency
        A plan gives a map of its routes. For an `Inventory` it gives a map of each day, above charts of the stocks.
        An `Adaptation` gives a map for each period, and a `Replanned` one map of what has changed. A `Consistency`
        gives the paper's Fig. 7.1: the share of checks without a violation after each period, beside chance.
    ax : matplotlib.axes.Axes, optional
        Draw on these axes, with their fonts, in place of a new figure. The picture must have one panel, so this does
        not apply to an `Adaptation` or to an `Inventory`. The legend goes inside the axes. If it covers stops, move it
        with ``ax.get_legend().set(bbox_to_anchor=(1, 1), loc="upper left")``, or remove it.

    Returns
    -------
    matplotlib.figure.Figure
        The new figure, or the figure that holds `ax`.

    Raises
    ------
    InputError
        If a map is needed and the problem has no coordinates, or if `ax` is given for a picture of several panels.
    PlanError
        If the plan does not belong to the problem.

    Examples
    --------
    >>> import dynadapt as da
    >>> problem = da.load("eil51")
    >>> result = da.adapt(problem, da.RandomTour(), T=3, N=2, seed=1)
    >>> da.plot(problem, result).savefig("periods.png")

    Two plans side by side, in a figure of your own:

    >>> from matplotlib.figure import Figure
    >>> figure = Figure(figsize=(10, 5))
    >>> left, right = figure.subplots(1, 2)
    >>> figure = da.plot(problem, result.history[0].plan, ax=left)
    >>> figure = da.plot(problem, result.plan, ax=right)
    >>> figure.savefig("before_and_after.pdf")
    """
    if not isinstance(ax, Axes | None) or getattr(ax, "name", "") in ("3d", "polar"):
        raise InputError(f"ax must be one ordinary Matplotlib Axes, such as axes[0] of several, not {ax!r:.60}")
    with look.own_settings() if ax is None else matplotlib.rc_context(_NAMES_STAY_TEXT):
        if isinstance(plan_or_result, Consistency):
            return survival.survival_figure(plan_or_result, ax=ax)
        require_loaded(problem)
        if isinstance(plan_or_result, Replanned):
            return replan_maps.replan_figure(problem, plan_or_result, ax)
        if ax is not None:
            _require_one_panel(problem, plan_or_result)
            return _maps_for(problem).route_figure(problem, plan_or_result, ax)
        if hasattr(plan_or_result, "history"):
            return _maps_for(problem).periods_figure(problem, plan_or_result.history)
        return _maps_for(problem).route_figure(problem, plan_or_result)


def _require_one_panel(problem: object, plan_or_result: object) -> None:
    if isinstance(problem, Inventory):
        raise InputError("ax takes a picture of one panel, but an inventory plan needs several panels. Leave ax out")
    if hasattr(plan_or_result, "history"):
        raise InputError(
            "ax takes a picture of one panel, but this result is drawn with a panel for each period. Leave ax out, or "
            "draw one plan: result.plan is the final one, and result.history[t].plan the one after period t"
        )


def _maps_for(problem: object) -> ModuleType:
    if isinstance(problem, Inventory):
        return inventory_maps
    return fleet_maps if isinstance(problem, Fleet) else maps
