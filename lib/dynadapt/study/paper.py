"""What the paper prints. Its figures are shown beside ours and never feed a result."""

from dataclasses import replace

import pandas as pd

from dynadapt.core.genetic import GeneticAlgorithm
from dynadapt.resources import DATA


def as_printed(ga: GeneticAlgorithm) -> GeneticAlgorithm:
    """The GA with the crossover and the mutation step as §4 prints them. The paper gives no sizes or rate: we chose."""
    return replace(ga, crossover="printed", children=2.0, per_stop=1.0, mutation=0.01)


def table(number: str) -> pd.DataFrame:
    """Table "7.1" to "7.4", indexed by instance."""
    return pd.read_csv(DATA / "paper" / f"table_{number.replace('.', '_')}.csv", index_col="instance")


def headline(name: str) -> float:
    """A number from the paper's text, by its name in data/paper/headlines.csv."""
    return float(pd.read_csv(DATA / "paper" / "headlines.csv", index_col="name").loc[name, "value"])


def survivors(number: str) -> list[int]:
    """Eq. 7.8 on the counts of Table 7.1 or 7.2."""
    counts = table(number).sum()
    failed_so_far = pd.Series([0, *counts.filter(like="t=")]).cumsum()
    return (counts["checks"] - failed_so_far).tolist()
