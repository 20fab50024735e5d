"""What a plan was made from. Its sheet has this in one cell, as in `version=1 capacity=8 speed=30 day=2026-03-03`."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote_plus

import numpy as np

from dynadapt.core.tsp import TSP
from dynadapt.errors import PlanError
from dynadapt.formats.labels import folded
from dynadapt.formats.numerals import plain
from dynadapt.formats.tables import Table, csv_tables
from dynadapt.formats.text import as_path, decode, note, read_bytes
from dynadapt.toolkit.fleets.problem import Fleet
from dynadapt.toolkit.sheets import workbooks
from dynadapt.toolkit.sheets.options import Planned

VERSION = 1
TITLE = "made_with"
AT_THE_DEPOT, ANYWHERE, AT_A_STOP = "depot", "anywhere", "stop"
_UNITS = {"distance_unit": "distances", "time_unit": "times"}
_KINDS: dict[str, Any] = {"capacity": float, "speed": float, "vehicles": int, "zone": int, "wait_until": float}
_KINDS |= {"last_time": float, "rows": int, "day": datetime.date.fromisoformat}


@dataclass(frozen=True)
class Record:
    options: Mapping[str, Any] = field(default_factory=dict)  # of `load`, as `Options.recorded` gives them
    ends: str = AT_THE_DEPOT
    day: datetime.date | None = None  # from whose midnight the times count
    zone: int | None = None
    wait_until: float | None = None
    # These let a reader see what a spreadsheet has lost.
    last_time: float | None = None  # in a plan by the clock
    rows: int | None = None  # in a fleet's plan
    needs: tuple[str, ...] = ()  # titles of columns
    undelivered: Mapping[str, str] = field(default_factory=dict)  # by id, the order numbers of stops that have no row

    @classmethod
    def of(cls, problem: TSP | Fleet) -> "Record":
        source = problem.source
        return cls(source.get("options", {}), ends_of(problem), source.get("day"), source.get("zone"))

    def text(self) -> str:
        """Without commas, semicolons or quotes, so that the cell outlives any program that edits the sheet."""
        own = {name: value for name, value in vars(self).items() if value != getattr(Record(), name)}
        pairs = _flat({"version": VERSION, **own.pop("options", {}), **own})
        return " ".join(f"{quote_plus(name)}={quote_plus(str(value))}" for name, value in pairs)

    @classmethod
    def parsed(cls, text: str, where: str) -> "Record":
        values: dict[str, Any] = {}
        text = " ".join(text.split())  # a cell may have been wrapped
        try:
            for name, value in parse_qsl(text, keep_blank_values=True, strict_parsing=True, separator=" "):
                name, dot, key = name.partition(".")
                if name in ("columns", "undelivered") and dot:
                    values.setdefault(name, {})[key] = value or None
                elif name in ("depot", "needs"):
                    values[name] = (*values.get(name, ()), value)
                else:
                    values[name] = _KINDS.get(name, str)(value)
            version = int(values.pop("version"))
            if not all(math.isfinite(value) for value in values.values() if isinstance(value, float)):
                raise ValueError
            if any(values.get(name, 1) <= 0 for name in ("capacity", "speed", "vehicles")):
                raise ValueError
        except (ValueError, KeyError, TypeError):
            raise PlanError(
                f"{where}: {TITLE} is {text[:40]!r}, which is not as it was written; the plan is damaged"
            ) from None
        if version > VERSION:
            raise PlanError(f"{where}: this plan has format {version}, which needs a newer dynadapt")
        own = {each.name: values.pop(each.name) for each in fields(cls)[1:] if each.name in values}
        return cls(values, **own)


def _flat(values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from ((f"{name}.{key}", each or "") for key, each in value.items())
        else:
            listed = value if isinstance(value, tuple) else (value,)
            yield from ((name, plain(each) if isinstance(each, float) else each) for each in listed)


def ends_of(problem: TSP | Fleet) -> str:
    if isinstance(problem, Fleet) and problem.returns:
        return AT_A_STOP if any(vehicle.origin is not None for vehicle in problem.vehicles) else AT_THE_DEPOT
    if problem.returns:
        return AT_THE_DEPOT
    return AT_A_STOP if isinstance(problem, TSP) and np.isinf(problem.distances[1:, 0]).any() else ANYWHERE


def flags(options: Mapping[str, Any]) -> str:
    """As they are typed."""
    words = ((*name.replace("_", "-").partition("."), value) for name, value in _flat(options))
    return " ".join(f"--{name} {key}{'=' * bool(dot)}{value}" for name, dot, key, value in words)


def plain_title(title: str) -> str:
    """One of ours begins with route_ where the user's sheet has a column of that name."""
    return re.sub("^(route_)+", "", folded(title).replace(" ", "_"))


def tables(path: Path) -> list[Table]:
    """None in a published format, which has neither ids nor times."""
    if workbooks.recognise(data := read_bytes(path)):
        return workbooks.tables(data, path)
    return csv_tables(decode(data, path, None), path) if {".csv", ".tsv"} & set(map(str.lower, path.suffixes)) else []


def read(sheets: list[Table]) -> tuple[Record | None, list[dict[str, str]]]:
    """The record, which an older or a plain tour's plan lacks, and the cells of the rows at which routes begin."""
    for table in sheets:
        for top in table.head:
            titles = list(map(plain_title, top.cells))
            if len(titles) > 2 and {"order", TITLE} & set(titles):
                rows = [row for row in table.rows() if row.line > top.line and row.cells != top.cells]
                order = titles.index("order") if "order" in titles else len(titles)
                starts = [row.cells for row in rows if row.cells[order : order + 1] == ["0"]]
                at = max((column for column, title in enumerate(titles) if title == TITLE), default=None)
                filled = (row for row in rows if at is not None and any(row.cells[at : at + 1]))
                found = next((Record.parsed(row.cells[at or 0], table.where(row.line)) for row in filled), None)
                return found, [dict(zip(top.cells, cells, strict=False)) for cells in starts]
    return None, []


def completed(options: Mapping[str, Any]) -> Mapping[str, Any]:
    """The options of `load`, with those of its `plan` in place of any that are left out."""
    if options.get("plan") is None:
        return options
    sheets = tables(as_path(options["plan"]))
    record, depots = read(sheets)
    given = {name: value for name, value in options.items() if value is not None}
    made_with = record.options if record else {}
    kept = {name: made_with[name] for name in ("depot", "end", "capacity", "vehicles", "speed") if name in made_with}
    if "times" in given:
        kept.pop("speed", None)
    for unit, table in _UNITS.items():  # another file may have another unit
        if unit in made_with and Path(str(given.get(table))).name == made_with.get(table):
            kept[unit] = made_with[unit]
    kept = {name: value for name, value in kept.items() if name not in given}
    chosen, roles = given.get("columns", {}), made_with.get("columns", {})
    if isinstance(chosen, Mapping) and (others := {role: roles[role] for role in roles if role not in chosen}):
        kept["columns"], given["columns"] = others, {**others, **chosen}
    if kept:
        note(f"{options['plan']} was made with {flags(kept)}, which is kept for the rest of the day")
    planned = Planned(str(options["plan"]), depots, None if record else _why_no_record(sheets))
    return {**kept, **given, "plan": planned}


def _why_no_record(sheets: list[Table]) -> str:
    headers = [set(map(plain_title, row.cells)) for table in sheets for row in table.head]
    if any(TITLE in titles for titles in headers):
        return (
            f"this plan is damaged: it has lost its first row, or the cell {TITLE} in that row, which held its options"
        )
    if not sheets or any({"vehicle", "departure"} <= titles for titles in headers):
        return f"this plan does not record its options, since it has no column {TITLE}"
    return f"this plan is damaged, or was not written by dynadapt, since it has no header with the column {TITLE}"
