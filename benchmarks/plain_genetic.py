"""The plain GA compiled, beside the same operators as ordinary Python, and beside the fast GA. Takes under a minute.

Compiled, it must be at least 25 times as fast as in Python. The exit status is 1 if it is not.
"""

import sys
import time

import numpy as np
import pandas as pd

import dynadapt as da
from dynadapt.core.genetic import plain
from dynadapt.study.running import report, typesetting

TARGET = 25
ROUNDS = 5
COMPILED, IN_PYTHON, FAST = "plain, compiled", "plain, in Python", "GeneticAlgorithm"
HEURISTICS = {
    IN_PYTHON: da.PlainGeneticAlgorithm(
        crossover=plain.grefenstette.py_func, mutation=plain.swap.py_func, selection=plain.shortest.py_func
    ),
    COMPILED: da.PlainGeneticAlgorithm(),
    FAST: da.GeneticAlgorithm(),
}


def one_run(problem: da.TSP, name: str, seed: int) -> dict[str, object]:
    began = time.process_time()
    plan = HEURISTICS[name](problem, np.random.default_rng(seed))
    return {"algorithm": name, "seed": seed, "seconds": time.process_time() - began, "length": problem.cost(plan)}


def main() -> None:
    problem = da.load("eil101")
    for name in HEURISTICS:
        one_run(problem, name, seed=0)  # compiling does not count
    # The three take turns, so that a slow spell of the machine hits all of them.
    runs = pd.DataFrame(one_run(problem, name, seed) for seed in range(1, ROUNDS + 1) for name in HEURISTICS)
    seconds = runs.pivot(index="seed", columns="algorithm", values="seconds")
    lengths = runs.pivot(index="seed", columns="algorithm", values="length")
    if not lengths[COMPILED].equals(lengths[IN_PYTHON]):
        sys.exit("compiled and in Python, the same seed gave different tours, so the two did not do the same work")

    speed_ups = {name: (seconds[IN_PYTHON] / seconds[name]).median() for name in HEURISTICS}
    table = pd.DataFrame(
        {
            "algorithm": name,
            "CPU_milliseconds_a_run": 1000 * seconds[name].median(),
            "speed_against_Python": f"{speed_ups[name]:.0f}×",
        }
        for name in HEURISTICS
    )
    print(report.environment()["hardware"])
    print(f"\n{typesetting.markdown(table)}")
    if speed_ups[COMPILED] < TARGET:
        sys.exit(f"compiled, the plain GA is {speed_ups[COMPILED]:.1f} times as fast, below the target of {TARGET}")


if __name__ == "__main__":
    main()
