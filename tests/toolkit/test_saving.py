"""Plans written as tours, sheets and GeoJSON."""

import csv
import errno
import json
from pathlib import Path

import openpyxl
import pytest

import dynadapt as da

NAMES = ["Dépôt", '=HYPERLINK("x")', "+49 Taxi", "@home", "-1+1", 'a, "b"\nc']
PLAN = [0, 3, 1, 5, 2, 4]


@pytest.fixture
def source(tmp_path):
    rows = [
        ["Name", "Lat", "Lon", "order", "zip"],
        *([name, 50 + k, -k - 0.5, "=A1", "007"] for k, name in enumerate(NAMES)),
    ]
    with (tmp_path / "stops.csv").open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return tmp_path / "stops.csv"


def saved(source, name, plan=PLAN, **options):
    da.save_plan(source.with_name(name), da.load(source, **options), plan)
    return source.with_name(name)


def rows_of(path, delimiter=","):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file, delimiter=delimiter))


@pytest.mark.parametrize("name", ["route.tour", "route.csv", "ROUTE.XLSX"])
@pytest.mark.parametrize("depot", [None, "@home"])
def test_a_saved_plan_reads_back(source, name, depot):
    assert da.load_plan(saved(source, name, depot=depot), da.load(source, depot=depot)).tolist() == PLAN


def test_a_tour_numbers_named_stops_by_their_row(source):
    tour = saved(source, "route.tour", range(6), depot="@home").read_text()
    assert tour.split("TOUR_SECTION")[1].split() == ["4", "1", "2", "3", "5", "6", "-1", "EOF"]


def test_a_csv_has_the_users_columns_and_no_formula(source):
    header, *rows = rows_of(saved(source, "route.csv"))
    assert header == ["route_order", "Name", "Lat", "Lon", "order", "zip", "km_to_next"]
    assert [row[1] for row in rows] == ["Dépôt", "'@home", "'" + NAMES[1], NAMES[5], "'+49 Taxi", "'-1+1"]
    assert rows[1][:-1] == ["1", "'@home", "53", "-3.5", "'=A1", "007"]
    assert sum(float(row[-1]) for row in rows) == pytest.approx(da.load(source).cost(PLAN))


@pytest.mark.parametrize("delimiter", [";", "\t"])
def test_decimal_commas_go_out_as_they_came(source, delimiter):
    source.write_text("name x y\nA 0 0\nB 1,5 2\n".replace(" ", delimiter))
    assert rows_of(saved(source, "route.csv", [0, 1]), ";")[2] == ["1", "B", "1,5", "2", "2,5"]


def test_a_workbook_holds_names_as_text_and_coordinates_as_numbers(source):
    page = openpyxl.load_workbook(saved(source, "route.xlsx")).active
    assert [cell.value for cell in page[4]][:-1] == [2, NAMES[1], 51, -1.5, "=A1", "007"]
    assert {cell.data_type for row in page for cell in row} == {"s", "n"}


def test_geojson_has_the_closed_line_and_the_stops_longitude_first(source):
    line, *points = json.loads(saved(source, "route.geojson").read_text(encoding="utf-8"))["features"]
    assert line["geometry"] == {"type": "LineString", "coordinates": [[-k - 0.5, 50 + k] for k in [*PLAN, 0]]}
    assert [point["properties"]["Name"] for point in points] == [NAMES[k] for k in PLAN]
    assert [point["geometry"]["coordinates"] for point in points] == line["geometry"]["coordinates"][:-1]


def test_geojson_cuts_a_leg_at_the_antimeridian(source):
    source.write_text("lat,lon\n0,179\n2,-179\n")
    line = json.loads(saved(source, "route.geojson", [0, 1]).read_text())["features"][0]["geometry"]
    assert line["coordinates"] == [[[179, 0], [180, 1]], [[-180, 1], [-179, 2], [-180, 1]], [[180, 1], [179, 0]]]


def test_a_fleets_sheet_has_vehicle_order_and_arrival(source):
    source.write_text("name,x,y,demand,open,close\nD,0,0,0,8:00,18:00\nA,30,0,4,,\nB,0,45,5,10:00,11:00\n")
    header, *rows = rows_of(saved(source, "routes.csv", [[2], [1]], capacity=5, speed=60))
    table = [dict(zip(header, row, strict=True)) for row in rows]
    assert [row["vehicle"] + row["order"] + row["name"] for row in table] == ["10D", "11B", "20D", "21A"]
    assert (table[1]["service_start"], table[3]["arrival"]) == ("10:00:00", "08:30:00")


@pytest.mark.parametrize(
    "name, cause",
    [
        ("stops.csv", "this is the input file"),
        ("link.csv", "this is the input file"),
        ("route.txt", "must end in one of .tour, .csv"),
        ("route.sol", "must end in one of"),
        ("nowhere/route.csv", "does not exist"),
        ("folder.csv", "a folder"),
    ],
)
def test_a_bad_path_is_refused_and_the_input_kept(source, name, cause):
    source.with_name("link.csv").symlink_to(source)
    source.with_name("folder.csv").mkdir()
    before = source.read_bytes()
    with pytest.raises(da.InputError, match=cause):
        da.save_plan(source.parent / name, da.load(source), PLAN)
    assert source.read_bytes() == before


def test_geojson_needs_the_globe(tmp_path):
    with pytest.raises(da.InputError, match="needs latitude and longitude"):
        da.save_plan(tmp_path / "route.geojson", da.load("eil51"), range(51))


def test_an_earlier_file_outlives_a_bad_plan_and_a_full_disk(source, monkeypatch):
    earlier = saved(source, "route.csv")
    before = earlier.read_bytes()
    with pytest.raises(da.PlanError):
        saved(source, "route.csv", PLAN[:-1])

    def write_half(path, content):
        path.write_text("route_or")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(da.InputError, match="No space left"):
        saved(source, "route.csv", range(6))
    assert earlier.read_bytes() == before
    assert {path.name for path in source.parent.iterdir()} == {"stops.csv", "route.csv"}


def test_the_input_of_another_problem_is_kept_too(source):
    other = source.with_name("other.csv")
    other.write_bytes(before := source.read_bytes())
    problem, _ = da.load(source), da.load(other)
    with pytest.raises(da.InputError, match="this is the input file"):
        da.save_plan(other, problem, PLAN)
    assert other.read_bytes() == before


def test_a_route_that_was_saved_and_loaded_as_stops_may_be_saved_again(source):
    da.load(route := saved(source, "route.csv"))
    before = route.read_bytes()
    assert saved(source, "route.csv", range(6)).read_bytes() != before


def test_a_tilde_is_the_home_folder(source, monkeypatch):
    monkeypatch.setenv("HOME", str(source.parent))
    monkeypatch.setenv("USERPROFILE", str(source.parent))
    da.save_plan("~/r.csv", problem := da.load(source), PLAN)
    assert da.load_plan(source.with_name("r.csv"), problem).tolist() == list(PLAN)
    with pytest.raises(da.InputError, match="this is the input file"):
        da.save_plan("~/stops.csv", problem, PLAN)


def test_only_an_optimal_plan_replaces_the_tour_that_gives_the_optimum(tmp_path):
    square = da.TSP.from_coordinates([(0, 0), (0, 9), (9, 9), (9, 0)])
    da.save_plan(tour := tmp_path / "square.opt.tour", square, [0, 1, 2, 3])
    known = da.load(square, optimum=36)
    with pytest.raises(da.InputError, match="holds an optimal tour"):
        da.save_plan(tour, known, [0, 2, 1, 3])
    da.save_plan(tour, known, [0, 3, 2, 1])
    assert da.load_plan(tour, square).tolist() == [0, 3, 2, 1]
