"""Before a study of a reader's heuristic: time a few runs, and say how long it will take and how to shorten it."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.core.protocols import Heuristic, Problem, require_heuristic, solve, visited_after
from dynadapt.study.equal_time import takes_seconds
from dynadapt.study.running import parameters

Values = Mapping[str, Any]  # a notebook's parameters
RunTime = Callable[[float], float]  # the seconds of one run, from its number of stops

_PROBING_SECONDS = 4.0  # no run is started that is expected to end later than this
_FIRST_PROBE = 8  # stops
_START_UP_SECONDS = 10.0  # of a notebook: its kernel, its workers and its figures. Up to three overlap
_OTHER_PLANS_SECONDS = 0.08  # in 19_chance: one plan of each of our own heuristics, with its checks
_LONG_SECONDS = 300.0  # a shorter study needs no advice
# Smaller values that still leave the ten runs on each instance that a verdict needs.
_SMALLER: dict[str, Any] = {
    "runs": 10,
    "launches": 10,
    "N": 10,
    "M": 2,
    "ga_plans": 20,
    "plans": 10,
    "experiments": 2,
    "tuning_instances": 3,
    "N_values": [1, 3],
    "T_values": [2, 5],
    "M_values": [1, 5],
}


def announce(plans: Mapping[str, Values], cores: int) -> None:
    """Print the forecast for those notebooks that study another heuristic than the paper's GA, if there are any."""
    studies = {
        notebook: values
        for notebook, values in plans.items()
        if notebook in _NOTEBOOKS and values.get("heuristic", "ga") != parameters.DEFAULT_HEURISTIC
    }
    if not studies:
        return
    checked = {notebook: parameters.check(notebook, values) for notebook, values in studies.items()}
    first = next(iter(checked.values()))
    largest = max((problem for found in checked.values() for problem in found.problems["instances"]), key=lambda p: p.n)
    print(f"Timing a few runs of {first.heuristic_name}", flush=True)
    try:
        run_time = timed(first.heuristic, largest)
    except (Exception, SystemExit):  # the notebook will meet the same error, and say in which run
        print("There is no forecast, because one of those runs failed.", flush=True)
        return
    sizes = {notebook: [problem.n for problem in found.problems["instances"]] for notebook, found in checked.items()}
    print(f"One run on {largest.name} takes about {in_words(run_time(largest.n))}.", flush=True)
    print(*Forecast(studies, sizes, first.heuristic, run_time, cores).lines(), sep="\n", flush=True)


def timed(heuristic: Heuristic, problem: Problem) -> RunTime:
    """Time runs on ever larger remainders of the problem, for a few seconds, and extrapolate to any size."""
    times: dict[int, float] = {}
    spent = 0.0
    for stops in _probe_sizes(problem.n):
        if times and spent + _interpolated(times, stops) > _PROBING_SECONDS:
            break
        remainder = problem.cut(np.arange(problem.n), problem.n - stops + 1).remainder
        seconds = _seconds_of_a_run(heuristic, remainder)
        spent += seconds
        if not times and spent < _PROBING_SECONDS:  # the first run may also have imported a library
            seconds = _seconds_of_a_run(heuristic, remainder)
            spent = seconds
        times[stops] = seconds
    return cache(lambda stops: _interpolated(times, stops))


@dataclass(frozen=True)
class Forecast:
    studies: Mapping[str, Values]  # by notebook
    sizes: Mapping[str, Sequence[int]]  # by notebook: the stops of each instance
    heuristic: Heuristic
    run_time: RunTime
    cores: int

    def seconds(self, changes: Values | None = None) -> dict[str, float]:
        """How long each notebook would take on all cores, with these parameters changed."""
        found = {}
        for notebook, values in self.studies.items():
            changed = {**values, **(changes or {})}
            instances = [_Costs(stops, self.heuristic, self.run_time) for stops in self.sizes[notebook]]
            work = sum(_NOTEBOOKS[notebook](changed, costs) for costs in instances)
            found[notebook] = work / self.cores + _START_UP_SECONDS / min(self.cores, len(self.studies), 3)
        return found

    def total(self, changes: Values | None = None) -> float:
        return sum(self.seconds(changes).values())

    def lines(self) -> list[str]:
        cores = "1 core" if self.cores == 1 else f"{self.cores} cores"
        lines = [f"The study will take roughly {in_words(self.total())} on {cores}."]
        if self.total() > _LONG_SECONDS:
            lines += [f"  {notebook}: {in_words(seconds)}" for notebook, seconds in self.seconds().items()]
        lines += self._advice()
        if self.total() > _LONG_SECONDS:
            lines.append("Ctrl-C stops the study, and the same command goes on from the finished runs.")
        return lines

    def _advice(self) -> list[str]:
        known = {name for values in self.studies.values() for name in values}
        totals = {name: self.total({name: value}) for name, value in _SMALLER.items() if name in known}
        helpful = sorted((name for name in totals if totals[name] < 0.99 * self.total()), key=totals.__getitem__)
        if not helpful:
            return ["Fewer instances, a smaller N or a faster heuristic would shorten it."]
        best = helpful[0]
        lines = [f"{_as_typed(best)} shortens it most, to {in_words(totals[best])}."]
        if len(helpful) > 1 and self.total() > _LONG_SECONDS:
            together = self.total({name: _SMALLER[name] for name in helpful})
            lines.append(f"With {' '.join(map(_as_typed, helpful))} it takes {in_words(together)}.")
            lines.append("Fewer or smaller instances shorten it further.")
        return lines


def in_words(seconds: float) -> str:
    """A duration to about two digits."""
    for unit, size in (("days", 86_400), ("hours", 3_600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.{1 if seconds < 10 * size else 0}f} {unit}"
    if seconds < 0.1:
        return f"{1000 * seconds:.2g} ms"
    return f"{seconds:.0f} seconds" if seconds >= 10 else f"{seconds:.2g} seconds"


@dataclass(frozen=True)
class _Costs:
    """The seconds that the parts of a study take on one instance."""

    stops: int
    heuristic: Heuristic
    run_time: RunTime

    @property
    def run(self) -> float:
        return self.run_time(self.stops)

    def check(self, T: int) -> float:
        """One run on each remainder. A check that fails early takes less, but the first remainder is the dearest."""
        return sum(self.run_time(self.stops - visited_after(t, T, self.stops) + 1) for t in range(1, T))

    def adaptation(self, T: int, N: int) -> float:
        return N * (self.run + self.check(T))


def _consistency(values: Values, costs: _Costs) -> float:
    T, N, M = values["T"], values["N"], values["M"]
    plain = costs.run + M * costs.check(T)
    adapted = costs.adaptation(T, N) + M * N * costs.check(T)
    return float(N * (plain + adapted))


def _lengths(values: Values, costs: _Costs) -> float:
    return float(values["runs"] * (costs.run + costs.adaptation(values["T"], values["N"])))


def _equal_time(values: Values, costs: _Costs) -> float:
    return float(values["launches"] * (costs.run + 2 * costs.adaptation(values["T"], values["N"])))


def _controls(values: Values, costs: _Costs) -> float:
    T, N = values["T"], values["N"]
    # Each rival runs twice: with the effort of an adaptation, and with only the effort before its departure.
    if isinstance(costs.heuristic, GeneticAlgorithm):
        adaptations = 2  # cold and warm
        rivals = 4
        tuned = 6 * values["runs"] + 19 * values["tuning_instances"] / len(values["instances"])
    else:
        adaptations = 1 + _can_start_warm(costs.heuristic)
        rivals = 1 + takes_seconds(costs.heuristic)
        tuned = 0
    races = sum(
        (adaptations + rivals) * costs.adaptation(T, budget) + rivals * budget * costs.run
        for budget in {*values["budgets"], N}
    )
    return float(values["runs"] * races + (2 * values["runs"] + tuned) * costs.adaptation(T, N))


def _sweeps(values: Values, costs: _Costs) -> float:
    grid = sum(
        costs.adaptation(T, N) + values["M"] * costs.check(T)
        for T in {*values["T_values"], values["T"]}
        for N in {*values["N_values"], values["N"]}
        if costs.stops >= T
    )
    checked_plan = costs.run + max(values["M_values"]) * costs.check(values["T"])
    return float(values["runs"] * (20 * costs.run + grid) + values["experiments"] * values["N"] * checked_plan)


def _chance(values: Values, costs: _Costs) -> float:
    studied = values["ga_plans"] * (costs.run + values["M"] * costs.check(values["T"]))
    return float(studied + values["plans"] * _OTHER_PLANS_SECONDS)


_NOTEBOOKS: dict[str, Callable[[Values, _Costs], float]] = {
    "02_consistency": _consistency,
    "03_lengths": _lengths,
    "04_equal_time": _equal_time,
    "06_controls": _controls,
    "08_sweeps": _sweeps,
    "19_chance": _chance,
}


def _can_start_warm(heuristic: Heuristic) -> bool:
    try:
        require_heuristic(heuristic, warm=True)
    except ValueError:  # it takes no `start`, or has no signature
        return False
    return True


def _probe_sizes(stops: int) -> list[int]:
    """Each is about twice the one before, and the last is the whole problem."""
    sizes = [stops]
    while sizes[0] // 2 >= _FIRST_PROBE:
        sizes.insert(0, sizes[0] // 2)
    return sizes


def _seconds_of_a_run(heuristic: Heuristic, problem: Problem) -> float:
    compiling: list[float] = []
    with event.install_timer("numba:compiler_lock", compiling.append):
        began = time.perf_counter()
        solve(problem, heuristic, np.random.default_rng(0))
        seconds = time.perf_counter() - began
    return max(seconds - sum(compiling), 1e-6)


def _interpolated(times: Mapping[int, float], stops: float) -> float:
    """Between and beyond the measured sizes, the time is taken to grow as a power of the number of stops."""
    sizes = sorted(times)
    if len(sizes) == 1:
        return times[sizes[0]] * (stops / sizes[0]) ** 2  # as for most heuristics that compare all pairs of stops
    upper = next((size for size in sizes[1:] if size >= stops), sizes[-1])
    lower = sizes[sizes.index(upper) - 1]
    power = math.log(times[upper] / times[lower]) / math.log(upper / lower)
    return float(times[upper] * (stops / upper) ** min(max(power, 0), 4))


def _as_typed(name: str) -> str:
    value = _SMALLER[name]
    return f"{name}={','.join(map(str, value)) if isinstance(value, list) else value}"
