"""TSPLIB's instances and tours."""

import csv
import gzip
import math
import re
import tracemalloc

import numpy as np
import pytest
from noting import noted, written
from oracles import tour_length
from places import INPUTS

import dynadapt as da

EXPECTED = list(csv.DictReader((INPUTS / "expected.csv").read_text().splitlines()))
CAUSES = {
    "dimension_too_big.tsp": "line 6: DIMENSION declares 7 nodes, but 5 are found",
    "truncated.tsp": "line 10: .* cut short",
    "duplicate_id.tsp": "line 10: id 3 appears twice",
    "missing_weight_type.tsp": "no EDGE_WEIGHT_TYPE",
    "nan_coord.tsp": "line 10: .* node 4 .* not a finite number",
    "empty.tsp": "empty",
    "explicit_dimension_too_small.tsp": "3 weights are expected .* 6 are found",
    "unknown_weight_type.tsp": "GEOM is not supported.* EUC_2D",
}
WEIGHTS = [[0, 1.5, 2, 3], [1.5, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.fixture
def instance(tmp_path):
    def write(dimension, weight_type, body):
        path = tmp_path / "made.tsp"
        path.write_text(
            f"NAME: made\nTYPE: TSP\nDIMENSION: {dimension}\nEDGE_WEIGHT_TYPE: {weight_type}\n{body}\nEOF\n"
        )
        return path

    return write


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["file"])
def test_awkward_files_get_the_listed_answer(row):
    path = INPUTS / row["file"]
    if row["expect"] == "refuse":
        with pytest.raises(da.InputError, match=f"{re.escape(path.name)}.*{CAUSES[path.name]}"):
            da.load(path)
    else:
        problem = da.load(path)
        assert (problem.n, problem.cost(range(problem.n))) == (int(row["n"]), float(row["length"]))


def test_comments_and_unknown_keys_change_nothing_else():
    assert da.load(INPUTS / "comment_overrides_name.tsp").name == "five"
    assert da.load(INPUTS / "unknown_key_after_name.tsp").name == "five"
    assert len(da.load(INPUTS / "several_comments.tsp").source["comment"].splitlines()) == 2


def test_tours_number_the_stops_of_a_matrix_from_one():
    problem = da.load(INPUTS / "explicit_ids.tsp")
    assert problem.ids.tolist() == [1, 2, 3, 4]
    assert problem.cost(da.load_plan(INPUTS / "explicit_ids.opt.tour", problem)) == 10
    assert da.load_plan(INPUTS / "no_final_newline.tour", problem).tolist() == [0, 1, 2, 3]


def geo_file(folder, points):
    nodes = "".join(f"{node} {point}\n" for node, point in enumerate(points, start=1))
    return written(folder, f"TYPE: TSP\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n{nodes}", "towns.tsp")


@pytest.mark.parametrize(
    "points",
    [
        ["47.98 15.97", "48.01 16.02", "47.95 16.08"],
        ["-33.87 151.21", "-33.42 151.34", "-34.42 150.49"],
        ["48.2082 16.3738", "48.1486 17.1077", "48.3069 14.2858"],  # none has 60 minutes or more
    ],
)
def test_decimal_degrees_under_geo_draw_a_note_until_the_metric_is_set(tmp_path, points):
    assert "--metric GREAT_CIRCLE" in noted(geo_file(tmp_path, points))[1]
    assert noted(geo_file(tmp_path, points), metric="GREAT_CIRCLE")[1] == ""


def test_degrees_and_minutes_draw_none(tmp_path):
    assert noted(geo_file(tmp_path, ["47.59 15.58", "-48.01 16.469999", "47.00 -16.08"]))[1] == ""


def test_nor_do_the_geo_files_of_tsplib(public_data):
    paths = [path for path in public_data.glob("tsplib/*.tsp") if re.search(r"TYPE ?: GEO", path.read_text()[:500])]
    assert "ali535" in [path.stem for path in paths]
    assert [noted(path)[1] for path in paths] == [""] * len(paths)


def test_every_public_instance_loads_and_every_tour_measures_its_optimum(public_data):
    listed = {row["name"]: row for row in csv.DictReader((public_data / "optima.csv").read_text().splitlines())}
    measured = 0
    for path in [*public_data.glob("tsplib/*.tsp"), *public_data.glob("atsp/*.atsp")]:
        if path.stem == "linhp318":
            with pytest.raises(da.InputError, match="fixed edges are not supported"):
                da.load(path)
            continue
        problem = da.load(path)
        assert problem.n == int(listed[path.stem]["dimension"])
        if (tour := path.with_suffix(".opt.tour")).exists():
            assert problem.cost(da.load_plan(tour, problem)) == float(listed[path.stem]["optimum"]), path.name
            measured += 1
    assert measured == len(list(public_data.glob("tsplib/*.tour"))) > 0


@pytest.mark.parametrize(
    "layout, weights",
    [
        ("FULL_MATRIX", "9999 1.5 2 3 1.5 9999 4 5 2 4 9999 6 3 5 6 9999"),
        ("FULL_MATRIX", "0,1.5,2,3\n1.5,0,4,5\n2,4,0,6\n3,5,6,0"),
        ("UPPER_ROW", "1.5 2 3\n4 5\n6"),
        ("UPPER_ROW", "1,5 2 3 4 5 6"),
        ("LOWER_ROW", "1.5 2 4 3 5 6"),
        ("UPPER_DIAG_ROW", "0 1.5 2 3 0 4 5 0 6 0"),
        ("LOWER_DIAG_ROW", "0 1.5 0 2 4 0 3 5 6 0"),
        ("UPPER_COL", "1.5 2 4 3 5 6"),
        ("LOWER_COL", "1.5 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1.5 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1.5 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_matrix_format(instance, layout, weights):
    path = instance(4, "EXPLICIT", f"EDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{weights}")
    assert da.load(path).distances.tolist() == WEIGHTS


@pytest.mark.parametrize(
    "weight_type, far, distance",
    [
        ("EUC_2D", "1.5 2", 3),  # 2.5 goes up
        ("EUC_3D", "2 3 6", 7),
        ("CEIL_2D", "1 1", 2),
        ("MAN_2D", "3 -4.4", 7),
        ("MAN_3D", "3 4 5", 12),
        ("MAX_2D", "3 -4.6", 5),
        ("MAX_3D", "3 4 9", 9),
        ("ATT", "30 40", math.ceil(math.sqrt(250))),
        ("GEO", "0 1.30", int(6378.388 * 3.141592 * 1.5 / 180 + 1)),
        ("XRAY1", "350 4 5", 1000),
        ("XRAY2", "350 4 5", 800),
    ],
)
def test_every_weight_type(instance, weight_type, far, distance):
    origin = " 0" * len(far.split())
    assert da.load(instance(2, weight_type, f"NODE_COORD_SECTION\n1{origin}\n2 {far}")).distances[0, 1] == distance


def test_gzip_is_told_by_content(tmp_path):
    for name in ("five.tsp.gz", "five"):
        (tmp_path / name).write_bytes(gzip.compress((INPUTS / "baseline.tsp").read_bytes()))
        assert da.load(tmp_path / name).cost(range(5)) == 300
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-12])
    with pytest.raises(da.InputError, match="damaged or cut short"):
        da.load(tmp_path / name)


def test_another_depot_comes_first_and_keeps_every_distance(instance):
    path = instance(3, "EXPLICIT", "EDGE_WEIGHT_SECTION\n0 1 2\n3 0 4\n5 6 0\nDEPOT_SECTION\n2\n-1")
    assert da.load(path).distances.tolist() == [[0, 3, 4], [1, 0, 2], [6, 5, 0]]
    assert da.load(path, depot=3).ids.tolist() == [3, 1, 2]


@pytest.mark.parametrize(
    "dimension, weight_type, body, cause",
    [
        (2, "GEO", "NODE_COORD_SECTION\n1 0 0\n2 95.0 0", "line 7: the latitude 95.0 is beyond"),
        (2, "EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 1e999 0", "line 7: .* not a finite number"),
        (1, "EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 1 0", "declares 1 nodes, but 2"),
        (2, "EUC_2D", "NODE_COORD_SECTION\n1 0 0 0\n2 1 0 0", "line 6: expected an id and 2 coordinates"),
        (2, "EXPLICIT", "EDGE_WEIGHT_SECTION\n0 1\n-2 0", "line 7: the weight '-2' is negative"),
        (0, "EUC_2D", "NODE_COORD_SECTION", "line 3: DIMENSION must be"),
        (10**9, "EUC_2D", "NODE_COORD_SECTION\n1 0 0", "line 3: more than the limit of 200,000 stops"),
        (50_000, "EXPLICIT", "EDGE_WEIGHT_SECTION\n0", "line 3: more than the limit of 5,000 stops"),
    ],
)
def test_faults_are_named_with_their_line(instance, dimension, weight_type, body, cause):
    with pytest.raises(da.InputError, match=f"made.tsp.*{cause}"):
        da.load(instance(dimension, weight_type, body))


@pytest.mark.parametrize("millions, limit", [(20, "[\\d,]+"), (200, "200,000,000")])
def test_an_endless_gzip_is_refused_in_little_memory(tmp_path, millions, limit):
    path = tmp_path / "endless.tsp.gz"
    path.write_bytes(gzip.compress(b"1 0 0\n" * 1_000_000) * millions)
    da.load("eil51")  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(da.InputError, match=f"limit of {limit} bytes once unpacked"):
            da.load(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("tour", ["3 4 5 1 2", "2 3 4 0 1", "3, 4, 5, 1, 2, 3", "TOUR_SECTION\n3 4 5\n1 2 -1\nEOF"])
def test_a_tour_is_turned_to_begin_at_the_depot(tmp_path, tour):
    (tmp_path / "a.tour").write_text(tour)
    assert da.load_plan(tmp_path / "a.tour", da.load(INPUTS / "baseline.tsp")).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(
    "tour, cause",
    [
        ("1\n2\n2\n4\n5", "line 3: stop 2 is visited twice"),
        ("1 2 3 4", "stop 5 is missing"),
        ("1 2 3 4 9", "no stop 9"),
        ("DIMENSION: 4\nTOUR_SECTION\n1 2 3 4 -1", "the tour has 4 stops, but five has 5"),
    ],
)
def test_a_tour_of_another_problem_is_refused(tmp_path, tour, cause):
    (tmp_path / "a.tour").write_text(tour)
    with pytest.raises(da.PlanError, match=cause):
        da.load_plan(tmp_path / "a.tour", da.load(INPUTS / "baseline.tsp"))


def test_a_written_tour_has_the_ids_of_the_file(tmp_path):
    problem = da.load(INPUTS / "zero_based_ids.tsp")
    plan = np.array([0, 3, 1, 4, 2])
    da.save_plan(tmp_path / "a.tour", problem, plan)
    head, body = (tmp_path / "a.tour").read_text().split("TOUR_SECTION")
    assert body.split() == ["0", "3", "1", "4", "2", "-1", "EOF"]
    assert f"Length {tour_length(problem.distances, plan):g}" in head


@pytest.mark.parametrize(
    "source, options, cause",
    [
        ("eil50", {}, "no such file, and not one of the bundled instances .*eil51"),
        (INPUTS, {}, "a folder"),
        (None, {}, "expected a bundled name or the path"),
        (INPUTS / "explicit_ids.opt.tour", {}, "a tour, not an instance"),
        ("eil51", {"depots": 3}, "an option of load must be one of depot"),
        ("eil51", {"capacity": 3}, "capacity does not apply to a TSPLIB file"),
        ("eil51", {"encoding": "klingon"}, "encoding must name"),
    ],
)
def test_a_wrong_source_or_option_is_named(source, options, cause):
    with pytest.raises(da.InputError, match=cause):
        da.load(source, **options)
