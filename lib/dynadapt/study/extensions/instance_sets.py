"""Sets of instances beside those that a reader names: random ones, and ones that must not repeat another set."""

from collections.abc import Mapping

import numpy as np

from dynadapt.core.streams import stream
from dynadapt.core.tsp import TSP
from dynadapt.toolkit.tours.generate import uniform

Problems = Mapping[str, TSP]


def scattered(counts: Mapping[int, int], seed: int, purpose: str) -> dict[str, TSP]:
    """Instances of uniformly random stops. `counts` says how many for each number of stops.

    Sets with different purposes are independent, and a larger count keeps the instances of a smaller one.
    """
    problems = {}
    for stops, count in counts.items():
        seeds = stream(seed, purpose, stops).integers(2**62, size=count)
        for number, own_seed in enumerate(seeds, start=1):
            problems[f"uniform{stops}-{number}"] = uniform(stops, int(own_seed))
    return problems


def not_among(problems: Problems, used: Problems) -> dict[str, TSP]:
    """The problems that are none of the `used` ones, whatever they are called, under names that those do not have."""
    fresh: dict[str, TSP] = {}
    for name, problem in problems.items():
        if not any(_are_the_same(problem, other) for other in used.values()):
            free_name = name
            while free_name in used or free_name in fresh:
                free_name += " (another)"
            fresh[free_name] = problem
    return fresh


def counted(count: int) -> str:
    return "1 instance" if count == 1 else f"{count:,} instances"


def span_of_sizes(problems: Problems) -> str:
    """Such as "76 to 105 stops"."""
    sizes = [problem.n for problem in problems.values()]
    return " to ".join(f"{n:,}" for n in sorted({min(sizes), max(sizes)})) + " stops"


def _are_the_same(one: TSP, other: TSP) -> bool:
    return one.n == other.n and np.array_equal(one.distances, other.distances)
