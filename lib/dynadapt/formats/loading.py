"""Open a bundled instance or a file, whose content tells its format."""

import csv
from dataclasses import replace
from pathlib import Path
from typing import Any

from dynadapt.errors import InputError
from dynadapt.formats import tours, tsplib
from dynadapt.formats.text import read_text
from dynadapt.resources import DATA


def bundled_optima() -> dict[str, float]:
    """The published optimum of each bundled instance."""
    with (DATA / "optima.csv").open(encoding="utf-8") as table:
        return {row["name"]: float(row["optimum"]) for row in csv.DictReader(table)}


def load(source: Any, **options: Any) -> Any:
    if hasattr(source, "cut") and hasattr(source, "cost"):
        return source
    optima = bundled_optima()
    optimum = optima.get(source) if isinstance(source, str) else None
    path = Path(source) if optimum is None else DATA / "instances" / f"{source}.tsp"
    if not path.exists():
        raise InputError(f"{source}: no such file, and not one of the bundled instances {', '.join(optima)}")
    return replace(tsplib.read(read_text(path), path, path.stem), optimum=optimum)


def load_plan(path: str | Path, problem: Any) -> Any:
    return tours.read(read_text(path), path, problem)
