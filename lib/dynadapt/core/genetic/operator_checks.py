"""The checks of what the operators of `PlainGeneticAlgorithm` return. They work in compiled code and in Python.

Compiled code does not check its indices, so a wrong result must be caught before it is used.
"""

import inspect
import reprlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numba import types
from numba.extending import overload, register_jitable
from numpy.typing import ArrayLike

from dynadapt.core.protocols import name_of
from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError, PlanError
from dynadapt.jit import kernel

_ARGUMENTS = {
    "crossover": ("mother", "father", "distances", "rng"),
    "mutation": ("tour", "distances", "rng"),
    "selection": ("lengths", "size", "rng"),
}


class InvalidResult(Exception):
    """Its arguments are an operator's role and what that operator returned. `explained` makes a message of them."""


def require_operator(role: str, operator: object) -> None:
    """Refuse what cannot be called as a crossover, a mutation or a selection."""
    wanted = f"{role} must be a function ({', '.join(_ARGUMENTS[role])})"
    if not callable(operator):
        hint = ". The probability of a mutation is mutation_rate" if role == "mutation" else ""
        raise InputError(f"{wanted}, not {operator!r}{hint}")
    try:
        inspect.signature(operator).bind(*_ARGUMENTS[role])
    except TypeError:
        raise InputError(f"{wanted}, but {name_of(operator)} takes {inspect.signature(operator)}") from None
    except ValueError:  # a function written in C may have no signature
        pass


@register_jitable
def checked_tour(result: ArrayLike, n: int, role: str) -> np.ndarray:
    """The tour that an operator returned, as a new array that begins with stop 0."""
    stops = _whole_numbers(result)
    if not _is_tour(stops, n):
        raise InvalidResult(role, result)
    return _from_stop_0(stops)


@register_jitable
def checked_survivors(result: ArrayLike, size: int) -> np.ndarray:
    """The indices that a selection returned: `size` of them, among as many members and as many children."""
    indices = _whole_numbers(result)
    if len(indices) != size or indices.min() < 0 or indices.max() >= 2 * size:
        raise InvalidResult("selection", result)
    return indices


@contextmanager
def explained(operators: Mapping[str, Callable[..., ArrayLike]], problem: TSP, size: int) -> Iterator[None]:
    """Turn an `InvalidResult` into an error that names the operator, the problem and the fault."""
    try:
        yield
    except InvalidResult as invalid:
        role, result = invalid.args
        culprit = f"the {role} {name_of(operators[role])}"
        if role == "selection":
            raise InputError(
                f"{culprit} must return the indices of {size} survivors, each from 0 to {2 * size - 1}. "
                f"On {problem.name} it returned {_fault_of_survivors(result, size)}"
            ) from None
        product = "child" if role == "crossover" else "mutant"
        fault = _fault_of_tour(result, problem)
        raise PlanError(f"{culprit} returned an invalid {product} for {problem.name}: {fault}") from None


def _fault_of_tour(result: ArrayLike, problem: TSP) -> str:
    if result is None:
        return "it is None. The function must end with a return statement"
    try:
        problem.cost(result)
    except PlanError as error:
        return str(error)
    return f"it must be an array of stop numbers, not {reprlib.repr(result)}"


def _fault_of_survivors(result: ArrayLike, size: int) -> str:
    indices = _whole_numbers(result)
    if len(indices) == 0:
        return reprlib.repr(result.tolist() if isinstance(result, np.ndarray) else result)
    if len(indices) != size:
        return f"{len(indices)} indices"
    return f"the index {indices.min() if indices.min() < 0 else indices.max()}"


def _whole_numbers(result: ArrayLike) -> np.ndarray:
    """A flat sequence of whole numbers as an array. Anything else gives an empty array, which no check accepts."""
    nothing = np.empty(0, dtype=np.int64)
    try:
        values = np.asarray(result)
    except ValueError:  # rows of different lengths
        return nothing
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        return nothing
    if values.dtype.kind == "f" and not np.all((np.abs(values) < 2**53) & (values == np.floor(values))):
        return nothing
    return values.astype(np.int64)


@overload(_whole_numbers, strict=False)
def _compiled_whole_numbers(result: types.Type) -> Callable[..., np.ndarray] | None:
    """Compiled code takes a flat array or a list of integers. For any other type, numba raises a `TypingError`."""
    if not isinstance(result, types.Array | types.List) or getattr(result, "ndim", 1) != 1:
        return None
    if not isinstance(result.dtype, types.Integer):
        return None
    return lambda result: np.asarray(result, dtype=np.int64)


@kernel
def _is_tour(stops: np.ndarray, n: int) -> bool:
    seen = np.zeros(n, dtype=np.bool_)
    for stop in stops:
        if not 0 <= stop < n or seen[stop]:
            return False
        seen[stop] = True
    return len(stops) == n


@kernel
def _from_stop_0(stops: np.ndarray) -> np.ndarray:
    first = np.argmin(stops)
    rotated = np.empty_like(stops)
    for place in range(len(stops)):
        rotated[place - first] = stops[place]  # a negative index counts from the end
    return rotated
