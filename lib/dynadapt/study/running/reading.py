"""Read stored runs back, from one folder of results or from several."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dynadapt.errors import InputError
from dynadapt.study.running import parts

Folder = str | os.PathLike[str]


def read_runs(name: str, *folders: Folder | Iterable[Folder]) -> pd.DataFrame:
    """Put the runs of one name from several folders of results into one table.

    Parameters
    ----------
    name : str
        The name that was given to `Experiment.repeat` or `Experiment.checks`, such as "checks_ga".
    *folders : str or path
        The folders of results, of this release or an earlier one. A list of folders will do too.

    Returns
    -------
    pandas.DataFrame
        The rows of all folders, in their order. In front is a column for each parameter that differs between the
        folders. A list is shown as its items with commas. If the rows have a column of that name with other values,
        the parameter's column is called `parameter_NAME`. Folders that no parameter tells apart, as when the code
        was edited, are told apart by a column `folder`.

    Raises
    ------
    InputError
        If a folder has no runs of that name. The message lists those that it has.

    Examples
    --------
    >>> import dynadapt as da
    >>> for T in (2, 4):
    ...     values = {"instances": ["eil51"], "seed": 1, "T": T, "out": f"periods_{T}"}
    ...     experiment = da.Experiment("periods", values)
    ...     greedy = da.Greedy()
    ...     _ = experiment.checks("checks", 1, heuristic=greedy, challenger=greedy, T=T, M=1)
    ...     experiment.finish()
    Results are in periods_2
    Results are in periods_4
    >>> da.read_runs("checks", "periods_2", "periods_4")[["T", "instance"]]
       T instance
    0  2    eil51
    1  4    eil51
    """
    groups = ([group] if isinstance(group, str | os.PathLike) else group for group in folders)
    paths = [Path(folder) for group in groups for folder in group]
    if not paths:
        raise InputError('read_runs needs at least one folder of results, as in da.read_runs("checks_ga", "results")')
    tables, parameters = zip(*(_read(name, path) for path in paths), strict=True)
    names = dict.fromkeys(key for values in parameters for key in values)
    columns = {key: [_cell(values.get(key)) for values in parameters] for key in names}
    columns = {key: cells for key, cells in columns.items() if any(cell != cells[0] for cell in cells)}
    if len({tuple(cells[place] for cells in columns.values()) for place in range(len(paths))}) < len(paths):
        columns["folder"] = [path.as_posix() for path in paths]
    rows = pd.concat(tables, ignore_index=True)
    for key, cells in reversed(columns.items()):
        column = pd.Series([cell for cell, table in zip(cells, tables, strict=True) for _ in range(len(table))])
        if key not in rows:
            rows.insert(0, key, column)
        elif not (rows[key] == column).all():
            rows.insert(0, f"parameter_{key}", column)
    return rows


def _read(name: str, folder: Path) -> tuple[pd.DataFrame, Mapping[str, Any]]:
    place = folder.expanduser()
    file = f"runs/{str(name).removesuffix('.csv')}.csv"
    sound, _ = parts.survey(place)
    part = next((part for part in sound.values() if file in part["files"]), None)
    if part is None:
        files = [path for part in parts.parts_in(place).values() for path in part["files"]]
        if not sound:
            raise InputError(f"{folder} is not a folder of results: it has no parts/*.json")
        others = ", ".join(Path(path).stem for path in files if path.startswith("runs/")) or "none"
        raise InputError(f"{folder} has no runs called {name}. It has: {others}")
    try:
        # Only an empty cell is missing: "NA" or "None" may be the label of a setting.
        table = pd.read_csv(place / file, dtype={"instance": str}, keep_default_na=False, na_values=[""])
    except (OSError, ValueError) as error:
        raise InputError(f"{folder / file} cannot be read ({error}): run {part['title']} again") from None
    # We store text that looks like a formula with an apostrophe before it, for the sake of spreadsheets.
    return table.replace(r"^'(?= *[=+@\t\r-])", "", regex=True), part["parameters"]


def _cell(value: Any) -> Any:
    return ",".join(map(str, value)) if isinstance(value, list) else value
