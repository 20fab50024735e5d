"""The errors that a user is meant to read, and the checks of parameters that raise them."""

import math
import os
import traceback
from collections.abc import Collection
from numbers import Integral, Real


class DynadaptError(Exception):
    """The base class of every error that dynadapt raises on purpose.

    Its message says what is wrong. The command line, IPython and Jupyter therefore show the message without a
    traceback. To see the traceback in a notebook, run ``import traceback; traceback.print_last()`` or ``%debug``.

    Examples
    --------
    >>> import dynadapt as da
    >>> try:
    ...     da.load("no_such_file.tsp")
    ... except da.DynadaptError as error:
    ...     print(type(error).__name__)
    InputError
    """

    def _render_traceback_(self) -> list[str]:
        """The lines that IPython shows in place of a traceback. The cell still fails."""
        lines = [f"{type(self).__name__}: {self}", *getattr(self, "__notes__", ())]
        cause = self.__cause__
        while isinstance(cause, DynadaptError):
            cause = cause.__cause__
        # A worker process attaches the text of our own traceback as the cause, which tells a reader nothing.
        if cause is None or type(cause).__name__ == "_RemoteTraceback":
            return lines
        # Other code failed, such as the user's heuristic, and its author needs to know where.
        return ["".join(traceback.format_exception(cause)), *lines]


class InputError(DynadaptError, ValueError):
    """A file or a parameter cannot be used.

    The message names the file and line, or the parameter, and gives the cause. It is also a `ValueError`.

    Examples
    --------
    >>> import dynadapt as da
    >>> try:
    ...     da.LocalSearch(chain=-1)
    ... except da.InputError as error:
    ...     print(error)
    chain must be a whole number of at least 0, not -1
    """


class PlanError(InputError):
    """Something that was given or returned as a plan is not a plan for its problem.

    For example, it leaves out a stop or visits one twice. A plan that is well formed but breaks a constraint raises
    no error: its cost is infinite. A `PlanError` is also an `InputError`.

    Examples
    --------
    >>> import dynadapt as da
    >>> triangle = da.TSP.from_coordinates([[0, 0], [3, 0], [0, 4]])
    >>> try:
    ...     triangle.check([0, 1, 1])
    ... except da.PlanError as error:
    ...     print(error)
    stop 1 is visited 2 times
    """


class InfeasibleError(DynadaptError):
    """No run of the heuristic found a plan that meets the problem's constraints.

    The message gives the reason why no plan can exist, if there is a simple one. Otherwise it names the constraint
    that the best attempt broke, and a longer search may succeed.

    Examples
    --------
    >>> import dynadapt as da
    >>> closed = float("inf")
    >>> island = da.TSP.from_matrix([[0, 1, closed], [1, 0, closed], [1, 1, 0]])  # no road leads to stop 2
    >>> try:
    ...     da.adapt(island, da.RandomTour(), seed=1)
    ... except da.InfeasibleError as error:
    ...     print(type(error).__name__)
    InfeasibleError
    """


def require_loaded(problem: object) -> None:
    """Refuse the name of an instance, or a path, where the problem itself is needed."""
    if isinstance(problem, str | os.PathLike):
        name = os.fspath(problem)
        raise InputError(f"{name!r} is a name, not a problem. Load the problem first, with da.load({name!r})")


def require_kind(problem: object, kind: type, needed_by: str) -> None:
    """Refuse anything but a problem of this kind. `needed_by` is the heuristic or function to name in the error."""
    require_loaded(problem)
    if not isinstance(problem, kind):
        wanted, given = _with_article(kind.__name__), _with_article(type(problem).__name__)
        raise InputError(f"problem must be {wanted} for {needed_by}, not {given}")


def _with_article(noun: str) -> str:
    return f"an {noun}" if noun[0] in "AEIOUaeiou" else f"a {noun}"


def require_count(name: str, value: object, least: int = 1, most: int | None = None) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be at most {most:,}, not {value!r}")


def require_positive(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} must be a positive finite number, not {value!r}")


def require_share(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a number from 0 to 1, not {value!r}")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
