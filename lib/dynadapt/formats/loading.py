"""Open a bundled instance or a file."""

import csv
from dataclasses import replace
from pathlib import Path

import tsplib95

from dynadapt.problems.tsp import TSP
from dynadapt.resources import DATA


def bundled_optima() -> dict[str, float]:
    with (DATA / "optima.csv").open(encoding="utf-8") as table:
        return {row["name"]: float(row["optimum"]) for row in csv.DictReader(table)}


def load(source: str | Path) -> TSP:
    optimum = bundled_optima().get(str(source))
    file = tsplib95.load(source if optimum is None else DATA / "instances" / f"{source}.tsp")
    stops = file.node_coords
    problem = TSP.from_coordinates(list(stops.values()), metric=file.edge_weight_type, name=file.name, ids=list(stops))
    return replace(problem, optimum=optimum)
