"""The paper's published figures. They are shown beside ours and never feed a result."""

import pandas as pd

from dynadapt.resources import DATA


def table(number: str) -> pd.DataFrame:
    """Table "7.1" to "7.4", indexed by instance."""
    return pd.read_csv(DATA / "paper" / f"table_{number.replace('.', '_')}.csv", index_col="instance")


def headline(name: str) -> float:
    return float(pd.read_csv(DATA / "paper" / "headlines.csv", index_col="name").loc[name, "value"])


def survivors(number: str) -> list[int]:
    """Eq. 7.8 on the counts of Table 7.1 or 7.2."""
    counts = table(number).sum()
    return (counts["checks"] - pd.Series([0, *counts.filter(like="t=")]).cumsum()).tolist()
