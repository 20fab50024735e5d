"""Our options for choices that §6 fixes.

They say which heuristic makes the first plan, when the plan is revised, with how many runs, and how far ahead.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dynadapt.core.protocols import Cut, Heuristic, Plan, Problem, require_heuristic, visited_after
from dynadapt.errors import InputError, require_count, require_share


@dataclass(frozen=True)
class Variant:
    """The arguments of `adapt` that have these names. None stands for the paper's choice."""

    horizon: int | None = None
    first: Heuristic | None = None
    at: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.horizon is not None:
            require_count("horizon", self.horizon)
        if self.first is not None:
            require_heuristic(self.first)
        if self.at is not None:
            object.__setattr__(self, "at", _rising_shares(self.at))

    def require_fit(self, problem: Problem | None, T: int | None) -> None:
        """Refuse options that do not go with the problem, or with a T that the caller gave."""
        if self.at is not None and T is not None:
            raise InputError(f"at is given in place of T, to say when to plan again: leave out T={T}")
        if self.horizon is not None and problem is not None and not hasattr(problem, "window"):
            raise InputError(
                f"horizon needs one route, on which the next stops lie between two fixed ends. {problem.name} is "
                f"of the kind {type(problem).__name__}, which has no such window: leave horizon out"
            )

    def at_departure(self, heuristic: Heuristic) -> Heuristic:
        return heuristic if self.first is None else self.first

    def period_count(self, T: int) -> int:
        return T if self.at is None else len(self.at) + 1

    def runs_by_period(self, N: int | Iterable[int], T: int) -> tuple[int, ...]:
        """The number of runs at departure and at each revision, from one number for all or a list of them."""
        count = self.period_count(T)
        if not isinstance(N, Iterable):
            require_count("N", N)
            return (int(N),) * count
        is_ordered = isinstance(N, Sequence) or getattr(N, "ndim", None) == 1  # an array is no Sequence
        if isinstance(N, str | bytes) or not is_ordered:
            raise InputError(f"N must be a whole number, or a list of them such as [20, 10, 5], not {N!r}")
        runs = list(N)
        for number in runs:
            require_count("each number in N", number)
        if len(runs) != count:
            cause = f"T={T}" if self.at is None else f"at={list(self.at)}"
            raise InputError(
                f"N has {len(runs)} number(s), but {cause} needs {count}: "
                f"one for the departure, and one for each of the {count - 1} time(s) that the plan is revised"
            )
        return tuple(map(int, runs))

    def revisions(self, n: int, T: int) -> list[int]:
        """How many of the n stops are done at each revision."""
        if self.at is None:
            return [visited_after(t, T, n) for t in range(1, T)]
        return [max(1, int(n * share + 1e-9)) for share in self.at]  # 0.29 of 100 stops is 29, not 28.999…

    def cut(self, problem: Any, plan: Plan, visited: int) -> Cut:
        return problem.cut(plan, visited) if self.horizon is None else problem.window(plan, visited, self.horizon)


def shares_in(text: str) -> list[float]:
    """Read `at` as a person types it: "0.05, 0.2" or "5%, 20%"."""
    try:
        words = text.strip(" []").replace(",", " ").split()
        return [float(word[:-1]) / 100 if word.endswith("%") else float(word) for word in words]
    except ValueError:
        raise InputError(f"at must be shares of the route, such as 0.05,0.2,0.5, not {text!r}") from None


def _rising_shares(at: object) -> tuple[float, ...]:
    if isinstance(at, str) or not isinstance(at, Iterable):
        raise InputError(f"at must be a list of shares of the route, such as [0.05, 0.2, 0.5], not {at!r}")
    shares = list(at)
    for share in shares:
        require_share("each share in at", share)
    if any(earlier >= later for earlier, later in pairwise([*shares, 1])):
        raise InputError(f"the shares in at must rise and stay below 1, not {shares}")
    return tuple(map(float, shares))


AS_PRINTED = Variant()
