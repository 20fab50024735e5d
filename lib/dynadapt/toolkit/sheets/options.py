"""What a user can tell `load` about a file."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from dynadapt.errors import InputError, require_choice, require_count, require_positive
from dynadapt.toolkit.sheets.headers import DISTANCE_UNITS, ROLES, TIME_UNITS


@dataclass(frozen=True)
class Planned:
    """What `load` needs to know about the plan that it is given."""

    path: str
    depots: Sequence[Mapping[str, str]]  # the cells of the rows at which its routes begin
    fault: str | None  # why it does not give the options with which it was made


@dataclass(frozen=True)
class Options:
    depot: str | int | Sequence[str | int] | None = None  # ids or names; by default the marked rows, or the first
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None  # of a workbook
    columns: Mapping[str, str | None] = field(default_factory=dict)  # role -> header, or None to do without it
    metric: str | None = None  # for a benchmark file, in place of its format's
    capacity: float | None = None
    vehicles: int | None = None
    speed: float | None = None  # distance an hour; with it, times are minutes
    distances: Any = None  # a path, a DataFrame, an array or a router's reply
    times: Any = None
    distance_unit: str | None = None
    time_unit: str | None = None
    end: str | int | None = None  # an id, a name or "anywhere"; by default the depot
    drop: bool = False  # a stop that no vehicle can carry is then left for the solver to name
    plan: Planned | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if not isinstance(self.encoding, str | None):
            raise InputError(f"encoding must be a name such as 'cp1252', not {self.encoding!r}")
        if not isinstance(self.columns, Mapping):
            raise InputError(f"columns must map roles to headers, as in {{'x': 'East'}}, not {self.columns!r}")
        for role in self.columns:
            require_choice("a role in columns", role, ROLES)
        if self.vehicles is not None:
            require_count("vehicles", self.vehicles)
        for name in ("capacity", "speed"):
            if getattr(self, name) is not None:
                require_positive(name, getattr(self, name))
        for name, table, units in (("distance_unit", "distances", DISTANCE_UNITS), ("time_unit", "times", TIME_UNITS)):
            if (unit := getattr(self, name)) is not None:
                unit = units.get(str(unit).casefold(), unit)
                require_choice(name, unit, dict.fromkeys(units.values()))
                object.__setattr__(self, name, unit)
                if getattr(self, table) is None:
                    raise InputError(
                        f"{name} is the unit of {table}, which is not set; write a column's unit in its header"
                    )
        if self.speed is not None and self.times is not None:
            raise InputError("speed has no effect beside times; set one of them")

    @property
    def depots(self) -> list[Any]:
        return list(self.depot) if isinstance(self.depot, list | tuple) else [self.depot] * (self.depot is not None)

    @property
    def has_roads(self) -> bool:
        return self.distances is not None or self.times is not None

    @property
    def in_minutes(self) -> bool:
        return self.speed is not None or self.times is not None

    def recorded(self) -> dict[str, Any]:
        """Those that shape a plan, with just the name of a table's file."""
        found: dict[str, Any] = {"depot": tuple(map(str, self.depots)), "columns": dict(self.columns)}
        for name in ("end", "capacity", "vehicles", "speed", "distance_unit", "time_unit"):
            found[name] = getattr(self, name)
        for name in ("distances", "times"):
            if (table := getattr(self, name)) is not None:
                found[name] = Path(table).name if isinstance(table, str | os.PathLike) else "(a table)"
        return {name: value for name, value in found.items() if value or value == 0}

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        for name in given:
            require_choice("an option of load", name, [option.name for option in fields(cls)])
        return cls(**{name: value for name, value in given.items() if value is not None})

    def allow_only(self, *names: str, source: object, kind: str) -> None:
        """An option that would have no effect is refused, so that nobody trusts a plan that ignores it."""
        for option in fields(self):
            given = (self.columns or None) if option.name == "columns" else getattr(self, option.name)
            if option.name not in (*names, "drop", "plan") and given is not None:
                raise InputError(f"{source}: {option.name} does not apply to {kind}")
