"""Whatever `save_plan` writes as a sheet, `load_plan` reads back."""

import csv
import json
import math
import warnings

import numpy as np
import pytest

import dynadapt as da
from dynadapt.toolkit.fleets.generate import VARIANTS, generate
from dynadapt.toolkit.fleets.plan import FleetPlan

LINE = [(0, 0), (10, 0), (20, 0), (-5, 0)]
SHEETS = ["plan.csv", "plan.xlsx"]
AWKWARD_IDS = [
    ["Dépôt", "=1+1", "'t Hoekje", "-5"],
    ["007", "7", "7.0", "1e3"],
    [0.1 + 0.2, 1.0, 2.5, -3.0],
    [2**63, 2**63 + 1, 10**15 + 1, -1],
    [1, "1", " 1", ""],
    ["=a", "'=a", "a", "A"],
    [" lead", "trail ", "two\r\nlines", "bell\a\0"],
    ["e\u0301", "a;b", "a\tb", 'q"|'],
    [None, True, (1, 2), "#N/A"],
    ["id", "order", "vehicle", "Total"],
]
# As the first release wrote it, for STOPS with a capacity of 5 and a speed of 60.
STOPS = "name,x,y,demand,open,close\nD,0,0,0,8:00,18:00\nA,30,0,4,,\nB,0,45,5,10:00,11:00\n"
RELEASED = """vehicle,order,name,x,y,demand,open,close,arrival,service_start,departure,load,distance_to_next
1,0,D,0,0,0,8:00,18:00,09:15:00,09:15:00,09:15:00,5,45
1,1,B,0,45,5,10:00,11:00,10:00:00,10:00:00,10:00:00,0,45
2,0,D,0,0,0,8:00,18:00,08:00:00,08:00:00,08:00:00,4,30
2,1,A,30,0,4,,,08:30:00,08:30:00,08:30:00,0,30
"""


def round_trip(path, problem, plan):
    da.save_plan(path, problem, plan)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return da.load_plan(path, problem)


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


@pytest.fixture
def day(tmp_path):
    (tmp_path / "stops.csv").write_text(STOPS)
    return da.load(tmp_path / "stops.csv", capacity=5, speed=60)


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize("ids", AWKWARD_IDS, ids=ascii)
def test_any_ids_read_back(tmp_path, name, ids):
    tour = da.TSP.from_coordinates(LINE, ids=ids)
    assert round_trip(tmp_path / name, tour, [0, 3, 1, 2]).tolist() == [0, 3, 1, 2]
    assert round_trip(tmp_path / name, da.Fleet.from_tsp(tour), [[3], [2, 1]]).routes == ((3,), (2, 1), ())


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize(
    "text",
    [
        "id,x,y\n1.0,0,0\n2.0,3,4\n3.0,6,0\n",
        "id;x;y\n1,0;0;0\n2,0;3,5;4\n3,0;6;0\n",
        "x,y\n0,0\n3,4\n6,0\n",
        "name,x,y,vehicle,order,departure,return\nD,0,0,van,9,noon,no\nA,3,4,van,8,,\nB,6,0,bike,7,,\n",
    ],
)
def test_the_plan_for_any_sheet_reads_back(tmp_path, name, text):
    (source := tmp_path / "stops.csv").write_text(text)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        tour, fleet = da.load(source), da.load(source, vehicles=2)
    assert round_trip(tmp_path / name, tour, [0, 2, 1]).tolist() == [0, 2, 1]
    assert round_trip(tmp_path / name, fleet, [[2], [1]]).routes == ((2,), (1,))


@pytest.mark.parametrize("name", SHEETS)
@pytest.mark.parametrize("variant", VARIANTS)
def test_an_adapted_plan_reads_back_with_its_timetable(tmp_path, name, variant):
    problem = generate(variant, 20, seed=2)
    plan = da.adapt(problem, da.PyVRP(2), N=1, seed=1).plan
    ours, read = (problem.trips(each).values() for each in (plan, round_trip(tmp_path / name, problem, plan)))
    assert {trip.places: pytest.approx(trip.arrivals) for trip in ours} == {trip.places: trip.arrivals for trip in read}


@pytest.mark.parametrize("name", SHEETS)
def test_a_late_departure_and_the_kind_of_vehicle_read_back(tmp_path, name):
    problem = da.Fleet.from_coordinates(LINE, depots=[0, 0], vehicles=2, capacity=[1, 2], demands=1)
    held = FleetPlan(((), (), (1, 2), (3,)), not_before=(0, 0, 12.5, 0))
    read = round_trip(tmp_path / name, problem, held)
    assert problem.cost(read) == 50
    assert {trip.places: trip.departures[0] for trip in problem.trips(read).values()} == {
        (0, 1, 2, 0): 12.5,
        (0, 3, 0): 0,
    }


def test_the_released_sheet_opens_and_gains_only_the_time_of_return_and_the_record(tmp_path, day):
    (path := tmp_path / "plan.csv").write_text(RELEASED)
    da.save_plan(path, day, da.load_plan(path, day))
    gains = [
        "return,made_with",
        "10:45:00,version=1 capacity=5 speed=60 last_time=600 rows=4",
        "10:45:00,",
        *["09:00:00,"] * 2,
    ]
    assert path.read_text().splitlines() == [",".join(row) for row in zip(RELEASED.splitlines(), gains, strict=True)]


@pytest.mark.parametrize(
    "text", ["name\nD\nB\nD\nA\nD\n", "Vehicle;Name\nAnn;b\nBob;A\n", "vehicle,name\n1,D\n,B\n2,D\n,A"]
)
def test_a_sheet_typed_by_hand_is_read(tmp_path, day, text):
    (path := tmp_path / "plan.csv").write_text(text)
    assert da.load_plan(path, day).routes == ((2,), (1,))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2,1,A,", "2,1,Z,", "line 5: the problem has no stop 'Z'"),
        ("2,1,A,", "2,1,B,", "line 5: stop 'B' is visited twice, first on line 3"),
        ("2,1,A,", "2,1,D,", "1 of the 2 stops: stop 'A' is missing"),
        ("\n2,", "\n1,", "line 4: a vehicle makes one trip"),
        ("name", "who", "a sheet with the column 'name'"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, day, old, new, cause):
    (path := tmp_path / "plan.csv").write_text(RELEASED.replace(old, new))
    with pytest.raises(da.InputError, match=f"plan.csv.*{cause}"):
        da.load_plan(path, day)


@pytest.mark.parametrize(
    ("old", "new", "remark"),
    [
        ("09:15:00,5", "12:00:00,5", "too late"),
        ("09:15:00,5", "soon,5", "not a time"),
        ("1,0,D", "1,7,D", "top to bottom"),
    ],
)
def test_what_is_passed_over_draws_a_note(tmp_path, day, old, new, remark):
    (path := tmp_path / "plan.csv").write_text(RELEASED.replace(old, new))
    with pytest.warns(UserWarning, match=remark):
        assert day.cost(da.load_plan(path, day)) == 150


@pytest.mark.parametrize("fleet", [False, True])
@pytest.mark.parametrize(("end", "plan"), [("anywhere", [0, 1, 2]), (2, [0, 1, 2])])
def test_a_route_that_does_not_return_is_written_so(tmp_path, fleet, end, plan):
    problem = da.TSP.from_coordinates([(0, 0), (0, 1), (0, 3)], metric="GREAT_CIRCLE")
    problem = problem.open_ended(None if end == "anywhere" else end)
    if fleet:
        problem = da.Fleet.from_tsp(problem, vehicles=1)
        plan = problem.check([problem.stops])
    assert problem.cost(round_trip(tmp_path / "plan.csv", problem, plan)) == pytest.approx(333.6, abs=0.1)
    rows = table(tmp_path / "plan.csv")
    assert [(row["id"], round(float(row["km_to_next"]))) for row in rows] == [("0", 111), ("1", 222), ("2", 0)]
    da.save_plan(path := tmp_path / "plan.geojson", problem, plan)
    assert json.loads(path.read_text())["features"][0]["geometry"]["coordinates"] == [[0, 0], [1, 0], [3, 0]]


@pytest.mark.parametrize("name", SHEETS)
def test_an_end_that_is_also_a_stop_and_a_leg_that_cannot_be_driven_read_back(tmp_path, name):
    (source := tmp_path / "stops.csv").write_text("name,x,y\nD,0,0\nA,3,4\nB,6,0\n")
    problem = da.Fleet.from_tsp(da.load(source), demands=1, capacity=1, end=2)
    assert round_trip(tmp_path / name, problem, [[1], [2]]).routes == ((1,), (2,))
    blocked = da.Fleet.from_matrix(np.where(np.eye(3), 0, math.inf))
    assert round_trip(tmp_path / name, blocked, [[2, 1]]).routes == ((2, 1), ())
