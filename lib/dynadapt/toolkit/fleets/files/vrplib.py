"""VRPLIB: TSPLIB's layout with a fleet's terms added.

vrplib parses a checked copy of those terms, with the rows put in order, because it ignores their ids. The places come
from our TSPLIB reader, which rounds and knows every layout of a matrix.
"""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from vrplib.parse import parse_vrplib

from dynadapt.core.tsp import TSP
from dynadapt.errors import InputError
from dynadapt.formats import keywords, tsplib
from dynadapt.formats.keywords import Entry, KeywordFile
from dynadapt.formats.rows import File, rows
from dynadapt.formats.tables import Row
from dynadapt.toolkit.fleets.problem import Fleet

TYPES = ("CVRP", "VRP", "ACVRP", "DCVRP", "VRPTW", "CVRPTW", "MDVRP", "MDVRPTW", "HFVRP", "TSPTW", "PDPTW")
_KEYS = ("CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE")
_BY_PLACE = {
    "DEMAND_SECTION": ("id", "demand"),
    "TIME_WINDOW_SECTION": ("id", "open", "close"),
    "SERVICE_TIME_SECTION": ("id", "service time"),
    "PICKUP_AND_DELIVERY_SECTION": ("id", "load", "open", "close", "service time", "pickup", "delivery"),
}
_BY_VEHICLE = {"CAPACITY_SECTION": ("id", "capacity"), "VEHICLES_DEPOT_SECTION": ("id", "depot")}
_OTHER_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION", "DEPOT_SECTION")
_FLAGS = re.IGNORECASE | re.MULTILINE
_TYPE = re.compile(r"^[^\S\n]*TYPE\b[^\w\n]*(\w*).*", _FLAGS)
_TERM = re.compile(
    r"^[^\S\n]*(CAPACITY|DISTANCE|SERVICE_TIME|SCALE|VEHICLES\w*)\b(?<!_SECTION)[^\S\n]*[:=]?(.*)", _FLAGS
)
# CVRPLIB writes EUC_2D for these sets too, but their published values are unrounded.
_UNROUNDED_SETS = re.compile(r"(CMT|Golden_|Li_)\d+|tai\d+[a-d]?", re.IGNORECASE)


def recognise(text: str) -> bool:
    kind = found[1].upper() if (found := _TYPE.search(text, 0, 100_000)) else ""
    if kind != "PDPTW" and not keywords.recognise(text):
        return False
    if kind in TYPES or "VRP" in kind:
        return True
    sections = "TIME_WINDOW" if kind in ("TSP", "ATSP") else "TIME_WINDOW|DEMAND"
    return kind in ("TSP", "ATSP", "") and re.search(rf"^[^\S\n]*({sections})_SECTION", text, _FLAGS) is not None


def read(file: File) -> Fleet:
    layout = keywords.split(file.text, file.path)
    kind = layout.word("TYPE")
    if kind not in (*TYPES, "TSP", "ATSP", ""):
        raise InputError(f"{layout.where('TYPE')}: TYPE {kind} is not supported; use one of {', '.join(TYPES)}")
    if re.search(r"^\s*NODES\s*$", file.text, _FLAGS) and re.search(r"^\s*EDGES\s*$", file.text, _FLAGS):
        raise InputError(
            f"{file.path}: this is Sartori and Buriol's format for pickup and delivery, which is not read; "
            "use Li and Lim's format, or VRPLIB with a PICKUP_AND_DELIVERY_SECTION"
        )
    for key in layout.entries:
        if key.endswith("_SECTION") and key not in (*_BY_PLACE, *_BY_VEHICLE, *_OTHER_SECTIONS):
            raise InputError(f"{layout.where(key)}: {key} is not supported, and a plan that ignored it could be wrong")
    places = _places(file)
    ids = places.ids.tolist()
    depots = _depots(file, layout, ids)
    given = parse_vrplib("\n".join(_keys(file) + _sections(file, layout, ids, depots)), compute_edge_weights=False)
    terms = _stop_terms(file, layout, given, ids)
    terms |= _vehicle_terms(file, given, ids, depots, alone="TSP" in kind)
    metric = file.metric or ("EUCLIDEAN" if _is_unrounded(places) else None)
    if metric is None or places.metric == "EXPLICIT" or places.coordinates is None:
        tsplib.note_rounding(places, file.path)
        return Fleet.from_tsp(places, **terms)
    problem = Fleet.from_coordinates(places.coordinates, metric=metric, name=places.name, ids=ids, **terms)
    return replace(problem, source=places.source)


def _places(file: File) -> TSP:
    """The file as a TSP, line for line, with its places in the order of their ids."""
    text = re.sub(r"^[^\S\n]*DEMAND_SECTION", "OTHER_SECTION", _TYPE.sub("", file.text), flags=_FLAGS)
    places = tsplib.read(text, file.path, file.name, file.decimal)
    order = np.argsort(places.ids)
    return replace(
        places,
        name=places.name.removesuffix(".vrp"),
        ids=places.ids[order],
        coordinates=None if places.coordinates is None else places.coordinates[order],
        matrix=None if places.matrix is None else places.matrix[np.ix_(order, order)],
    )


def _is_unrounded(places: TSP) -> bool:
    """By the set's name, or by a comment that is nothing but a best known value with decimals."""
    real_value = re.fullmatch(r"\d+\.\d*[1-9]\d*", places.source.get("comment", ""))
    return places.metric == "EUC_2D" and bool(real_value or _UNROUNDED_SETS.fullmatch(places.name))


def _depots(file: File, layout: KeywordFile, ids: list[int]) -> list[int]:
    section = layout.entries.get("DEPOT_SECTION", Entry(0, ""))
    found = [Row(row.line, [cell]) for row in rows(section.text, section.line) for cell in row.cells]
    named = file.table(found, ("depot",), signed=("depot",))[:, 0].tolist()
    for row, id_ in zip(found, named, strict=True):
        if id_ != -1 and id_ not in ids:
            raise file.error(row.line, f"the depot {id_:g} is not one of the nodes")
    return list(dict.fromkeys(int(id_) for id_ in named if id_ != -1)) or ids[:1]


def _keys(file: File) -> list[str]:
    values: dict[str, float] = {}
    for found in _TERM.finditer(file.text):
        key, line = found[1].upper(), file.text.count("\n", 0, found.start()) + 1
        if key not in _KEYS:
            raise file.error(line, f"{key} is not supported, and a plan that ignored it could be wrong")
        value = float(file.table([Row(line, [found[2].partition("#")[0].strip().strip('";,')])], (key,))[0, 0])
        if key == "VEHICLES":
            value = file.whole(line, key, value, least=1)
        if values.setdefault(key, value) != value:
            raise file.error(line, f"{key} is given twice")
    if "CAPACITY" in values and re.search(r"^\s*CAPACITY_SECTION", file.text, _FLAGS):
        del values["CAPACITY"]
    if "SERVICE_TIME" in values and re.search(r"^\s*SERVICE_TIME_SECTION", file.text, _FLAGS):
        del values["SERVICE_TIME"]
    return [f"{key}: {value!r}" for key, value in values.items()]


def _sections(file: File, layout: KeywordFile, ids: list[int], depots: list[int]) -> list[str]:
    lines = []
    for key, columns in (_BY_PLACE | _BY_VEHICLE).items():
        if key not in layout.entries:
            continue
        section = layout.entries[key]
        found = file.places(row for row in rows(section.text, section.line) if row.cells != ["-1"])
        table = file.table(found, columns, signed=("load",))
        values = dict(zip(*file.by_id(found, table), strict=True))
        if key in ("DEMAND_SECTION", "SERVICE_TIME_SECTION"):
            values = {depot: np.array([depot, 0]) for depot in depots} | values
        expected = ids if key in _BY_PLACE else range(1, max(1, len(found)) + 1)
        for stray in sorted(values.keys() - set(expected)):
            line = found[table[:, 0].tolist().index(stray)].line
            raise file.error(line, f"{key} names {stray}, which is not a {'node' if key in _BY_PLACE else 'vehicle'}")
        for missing in sorted(set(expected) - values.keys()):
            raise file.error(section.line, f"{key} has no row for {missing}; is the file cut short?")
        if key == "PICKUP_AND_DELIVERY_SECTION":
            file.pairs(found, table)
        lines += [key, *(" ".join(map(repr, values[id_].tolist())) for id_ in expected)]
    return lines


def _stop_terms(file: File, layout: KeywordFile, given: dict[str, Any], ids: list[int]) -> dict[str, Any]:
    if "pickup_and_delivery" in given:
        table = given["pickup_and_delivery"]
        pairs = [(row, ids.index(delivery)) for row, delivery in enumerate(table[:, 5]) if delivery]
        return {"demands": table[:, 0], "windows": table[:, 1:3], "service_times": table[:, 3], "pairs": pairs}
    kind = layout.word("TYPE")
    if "demand" not in given and ("CVRP" in kind or ("capacity" in given and "TSP" not in kind)):
        raise InputError(f"{file.path}: there is no DEMAND_SECTION; is the file cut short?")
    if "time_window" not in given and kind.endswith("TW"):
        raise InputError(f"{file.path}: there is no TIME_WINDOW_SECTION; is the file cut short?")
    if np.any(given.get("demand", 0)) and "capacity" not in given:
        raise InputError(f"{layout.where('DEMAND_SECTION')}: there are demands, but there is no CAPACITY")
    return {
        "demands": given.get("demand", 0),
        "windows": given.get("time_window"),
        "service_times": given.get("service_time", 0),
    }


def _vehicle_terms(file: File, given: dict[str, Any], ids: list[int], depots: list[int], alone: bool) -> dict[str, Any]:
    if "vehicles_max_distance" in given and given.keys() & {"time_window", "service_time", "pickup_and_delivery"}:
        raise InputError(f"{file.path}: VEHICLES_MAX_DISTANCE is not supported beside service times or windows")
    limits = [given.get(key) or math.inf for key in ("distance", "vehicles_max_duration", "vehicles_max_distance")]
    capacity, count = given.get("capacity"), given.get("vehicles", 1 if alone else None)
    homes = depots
    listed = [given[key] for key in ("vehicles_depot", "capacity") if isinstance(given.get(key), np.ndarray)]
    if len(depots) > 1 and (count or listed) and "vehicles_depot" not in given:
        raise InputError(f"{file.path}: add a VEHICLES_DEPOT_SECTION to say at which of the depots each vehicle stands")
    if listed:
        if {len(rows) for rows in listed} != {count or len(listed[0])}:
            raise InputError(f"{file.path}: VEHICLES and the sections with a row for each vehicle differ in number")
        homes, count = list(given.get("vehicles_depot", depots * len(listed[0]))), 1
        for stray in set(homes) - set(depots):
            raise InputError(f"{file.path}: VEHICLES_DEPOT_SECTION names {stray:g}, which is not in DEPOT_SECTION")
        unused = [depot for depot in depots if depot not in homes]  # still no stop to serve
        homes, count = homes + unused, [1] * len(homes) + [0] * len(unused)
        capacity = [*capacity, *[math.inf] * len(unused)] if isinstance(capacity, np.ndarray) else capacity
    rows_of_homes = [ids.index(home) for home in homes]
    return {"depots": rows_of_homes, "vehicles": count, "capacity": capacity, "route_limit": min(limits)}
