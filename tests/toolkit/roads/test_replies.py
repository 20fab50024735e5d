"""Saved replies of four routers, laid out as their makers document them."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import dynadapt as da

pytestmark = pytest.mark.filterwarnings("error")

STOPS = pd.DataFrame({"name": list("DABC"), "lat": [43.73, 43.733, 43.731, 43.735], "lon": [7.42, 7.423, 7.426, 7.421]})
SECONDS = np.array([[0, 60, 120, 180], [240, 0, 300, 360], [420, 480, 0, 540], [600, 660, 720, 0]])
METRES = 10 * SECONDS
ON_ROADS = [(lon, lat + 0.0008) for lon, lat in zip(STOPS.lon, STOPS.lat, strict=True)]  # 89 m to the north


def osrm():
    points = [{"location": point, "distance": 89.0} for point in ON_ROADS]
    tables = {"durations": SECONDS.tolist(), "distances": METRES.tolist()}
    return {"code": "Ok", **tables, "sources": points, "destinations": points}


def openrouteservice(metres=1, **query):
    points = [{"location": point, "snapped_distance": 89.0} for point in ON_ROADS]  # in metres, whatever the units
    tables = {"durations": SECONDS.tolist(), "distances": (METRES / metres).tolist()}
    return {**tables, "sources": points, "destinations": points, "metadata": {"service": "matrix", "query": query}}


def valhalla(metres=1000, units="kilometers", wrapped=False):
    points = [{"lon": lon, "lat": lat} for lon, lat in ON_ROADS]
    points = [points] if wrapped else points
    legs = [
        [{"from_index": i, "to_index": j, "time": time, "distance": 10 * time / metres} for j, time in enumerate(row)]
        for i, row in enumerate(SECONDS.tolist())
    ]
    return {"sources_to_targets": legs, "sources": points, "targets": points, "units": units}


def concise_valhalla():
    return {"sources_to_targets": {"durations": SECONDS.tolist(), "distances": (METRES / 1000).tolist()}, "units": "km"}


def graphhopper():
    return {"times": SECONDS.tolist(), "distances": METRES.tolist(), "info": {"copyrights": ["GraphHopper"]}}


LOCATED = [
    (osrm(), "m"),
    (openrouteservice(), "m"),
    (openrouteservice(1000, units="km"), "km"),
    (openrouteservice(1609.344, units="mi"), "mi"),
    (valhalla(), "km"),
    (valhalla(1609.344, "miles"), "mi"),
    (valhalla(wrapped=True), "km"),
]
BY_ORDER = [(concise_valhalla(), "km"), (graphhopper(), "m"), ({"status": "finished", "solution": graphhopper()}, "m")]


@pytest.fixture
def saved(tmp_path):
    def saved(reply, encoding="utf-8"):
        text = reply if isinstance(reply, str) else json.dumps(reply, indent=1)
        (tmp_path / "reply.json").write_text(text, encoding, newline="\r\n")
        return tmp_path / "reply.json"

    return saved


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("reply, unit", LOCATED + BY_ORDER)
def test_a_reply_is_read_in_its_own_units(saved, reply, unit, encoding):
    fleet = da.load(STOPS, distances=(path := saved(reply, encoding)), times=path)
    assert fleet.source["unit"] == unit
    assert np.allclose(fleet.distances * {"m": 1, "km": 1000, "mi": 1609.344}[unit], METRES)
    assert np.allclose(fleet.times, SECONDS / 60)


@pytest.mark.parametrize("order", [[0, 3, 2, 1], [2, 0, 1], [0, 1, 2, 3, 1]])
@pytest.mark.parametrize("reply, _", LOCATED)
def test_rows_may_be_sorted_deleted_and_repeated_where_the_reply_has_locations(reply, _, order):
    stops = STOPS.iloc[order].assign(name=[f"stop {row}" for row in range(len(order))])
    assert np.allclose(da.load(stops, times=reply).distances, SECONDS[np.ix_(order, order)] / 60)


@pytest.mark.parametrize("reply, _", LOCATED)
def test_a_stop_that_the_reply_lacks_is_named(reply, _):
    with pytest.raises(da.InputError, match="none of its points is 'B'.*ask for the table again"):
        da.load(STOPS.replace(43.731, 43.8), times=reply)
    with pytest.raises(da.InputError, match="none of its points is 'E'"):
        da.load(pd.concat([STOPS, pd.DataFrame([{"name": "E", "lat": 43.738, "lon": 7.421}])]), times=reply)


def test_a_stop_far_from_valhallas_point_is_told():
    with pytest.warns(UserWarning, match="'C' is 0.5 km from its point"):
        assert np.allclose(da.load(STOPS.replace(43.735, 43.74), times=valhalla()).distances, SECONDS / 60)


def test_a_point_without_a_road_cannot_be_reached():
    reply = valhalla()
    reply["sources"][3] = None
    for row in reply["sources_to_targets"][:3]:
        row[3] |= {"time": None, "distance": None}
    assert da.load(STOPS, times=reply).distances[:, 3].tolist() == [math.inf] * 3 + [0]
    assert da.load(STOPS.iloc[[0, 2, 1]], times=reply).distances[0].tolist() == [0, 2, 1]


def test_a_table_of_no_known_router_is_still_matched_by_location():
    reply = {key: value for key, value in osrm().items() if key != "code"}
    assert da.load(STOPS.iloc[[0, 3, 1]], times=reply, time_unit="min").distances[0].tolist() == [0, 180, 60]


def test_damaged_locations_and_text_before_the_reply_are_told(saved):
    with pytest.warns(UserWarning, match="matched by order, since the locations"):
        da.load(STOPS, times=osrm() | {"sources": [{"location": ["n/a", 43]}] * 4})
    with pytest.raises(da.InputError, match="other text stands before the JSON"):
        da.load(STOPS, times=saved("HTTP/1.1 200 OK\n\n" + json.dumps(osrm())))


def test_a_stated_unit_serves_only_where_the_reply_names_none():
    assert da.load(STOPS, distances=openrouteservice(1000), distance_unit="km").source["unit"] == "km"
    with pytest.raises(da.InputError, match="gives its values in km, but distance_unit is m"):
        da.load(STOPS, distances=valhalla(), distance_unit="m")
    bare = {"times": SECONDS.tolist()}
    assert da.load(STOPS, times=bare, time_unit="min").distances[0, 1] == 60
    with pytest.warns(UserWarning, match="read in s, as GraphHopper gives them"):
        assert da.load(STOPS, times=bare).distances[0, 1] == 1


@pytest.mark.parametrize(
    "reply, cause",
    [
        ([{"originIndex": 0, "destinationIndex": k, "distanceMeters": k} for k in range(99)], "JSON is not a table"),
        ({"rows": [{"elements": [{"distance": {"value": 5}}] * 99}]}, "JSON is not a table"),
        ([[{"distance": 5}] * 99], "JSON is not a table"),
        (list(range(999)), "JSON is not a table"),
        ([], "JSON is not a table"),
        ({"distances": 5}, "JSON is not a table"),
        ('{"from": 1, "to": 2}\n' * 99, "line 2: not valid JSON"),
        (str(graphhopper()), "not valid JSON"),
        ("<html>" + "from, to, " * 999, "HTML are not read"),
        ({"error": {"code": 6004, "message": "Too many\nroutes" * 99}}, "message 'Too many routes"),
        ({"error_code": 171, "error": "No suitable edges near location"}, "No suitable edges"),
        ({"message": "Cannot find point 2", "hints": []}, "Cannot find point 2"),
        (openrouteservice() | {"distances": None}, "ask openrouteservice with .metrics"),
        ({"weights": [[0]]}, "ask GraphHopper with .out_arrays"),
        ({"sources_to_targets": [5]}, "ask Valhalla"),
        (valhalla(units="leagues"), "in 'leagues'"),
        (valhalla() | {"targets": valhalla()["targets"][::-1]}, "sources and destinations differ"),
    ],
    ids=lambda value: "",
)
def test_what_is_not_read_gets_one_short_line(saved, reply, cause):
    path = saved(reply)
    with pytest.raises(da.InputError, match=cause) as as_table:
        da.load(STOPS, distances=path)
    with pytest.raises(da.InputError, match="JSON, XML and HTML are not read") as as_stops:
        da.load(path)
    with pytest.raises(da.InputError) as as_plan:
        da.load_plan(path, da.load(STOPS))
    for error in (as_table, as_stops, as_plan):
        assert len(str(error.value)) < len(str(path)) + 250 and "\n" not in str(error.value)


@pytest.mark.parametrize("form", ["concise", "verbose", "verbose without the key"])
def test_a_leg_to_which_valhalla_gives_no_duration_is_closed(form):
    if form == "concise":
        reply = concise_valhalla()
        reply["sources_to_targets"]["durations"][1][2] = None
        reply["sources_to_targets"]["distances"][1][2] = 0.0
    else:
        reply = valhalla()
        reply["sources_to_targets"][1][2] |= {"time": None, "distance": 0.0}
        if form != "verbose":
            del reply["sources_to_targets"][1][2]["time"]
    expected = METRES / 1000
    expected[1, 2] = math.inf
    assert np.array_equal(da.load(STOPS, distances=reply).distances, expected)


@pytest.mark.parametrize(
    ("hint", "quoted"),
    [
        ({"details": "java.lang.IllegalArgumentException", "message": "Cannot find from_points: 3"}, "from_points: 3"),
        ({"message": "Connection between locations not found", "point_pairs": [[0, 2]]}, r"point_pairs \[\[0, 2\]\]"),
        ({"details": "PointOutOfBoundsException", "point_index": 0}, "OutOfBoundsException, point_index 0"),
    ],
)
def test_graphhoppers_cause_is_quoted_from_its_hints(hint, quoted):
    with pytest.raises(da.InputError, match=f"'Bad Request' and .*{quoted}"):
        da.load(STOPS, distances={"message": "Bad Request", "hints": [hint]})
