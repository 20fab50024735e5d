"""The errors that a user is meant to read, and the checks of parameters that raise them."""

import math
from collections.abc import Collection
from numbers import Integral, Real


class DynadaptError(Exception):
    """Base of our errors. The command line prints these as one line."""


class InputError(DynadaptError, ValueError):
    """A file or parameter cannot be used. The message names it and the cause."""


class PlanError(InputError):
    """Something that should be a plan for a problem is not one."""


class InfeasibleError(DynadaptError):
    """No run of the heuristic found a plan that keeps the problem's constraints."""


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
