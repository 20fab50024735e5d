"""A file's optimum comes from `optimum=`, or from a tour beside it that can be trusted."""

import gzip
import shutil
import warnings
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from oracles import shortest_tour, tour_length

import dynadapt as da
from dynadapt.formats.text import InputWarning
from dynadapt.resources import DATA

pytestmark = pytest.mark.filterwarnings("error")
INSTANCES = DATA / "instances"
TOUR = (INSTANCES / "kroA100.opt.tour").read_text()
NODES = TOUR.partition("TOUR_SECTION")[2].split()[:100]


@pytest.fixture
def instance(tmp_path):
    return shutil.copy(INSTANCES / "kroA100.tsp", tmp_path / "mine.tsp")


def test_each_bundled_file_has_the_published_optimum():
    for name, optimum in pd.read_csv(DATA / "optima.csv")[["name", "optimum"]].to_numpy():
        assert da.load(INSTANCES / f"{name}.tsp").optimum == optimum


def test_tsplibs_own_tours_are_all_used_without_a_note(public_data):
    found = {}
    for tour in (public_data / "tsplib").glob("*.opt.tour"):
        found[tour.name] = da.load(str(tour).replace(".opt.tour", ".tsp")).optimum
    assert None not in found.values()
    assert (found["ch150.opt.tour"], found["tsp225.opt.tour"], found["gr666.opt.tour"]) == (6528, 3916, 294358)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("mine.opt.tour", TOUR.encode()),
        ("mine.OPT.TOUR", TOUR.encode()),
        ("mine.opt.tour.gz", gzip.compress(TOUR.encode())),
        ("mine.opt.tour", TOUR.replace("\n", "\r\n").encode("utf-16")),
        ("mine.opt.tour", " ".join(NODES[::-1]).encode()),
    ],
    ids=["plain", "capitals", "gzip", "windows", "bare list"],
)
def test_the_tour_beside_a_file_gives_its_optimum(instance, name, content):
    assert da.load(instance).optimum is None
    instance.with_name(name).write_bytes(content)
    assert da.load(instance).optimum == 21282
    assert da.load(instance, depot=7).optimum == 21282


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        (TOUR[:300], "stop"),
        (TOUR.replace("\n47\n", "\n93\n"), "visited twice"),
        ((INSTANCES / "eil51.opt.tour").read_text(), "the tour has 51 stops"),
        ((INSTANCES / "rd100.opt.tour").read_text(), "its comment gives the length 7910"),
        (TOUR.replace("(21282)", "Length 21283"), "its comment gives the length 21283"),
        (TOUR.replace("(21282)", "").replace("kroA100", "kroB100"), "is called 'kroB100.opt.tour'"),
        (" ".join(map(str, range(1, 101))), "is not optimal"),
        (" ".join([*NODES[:40], NODES[41], NODES[40], *NODES[42:]]), "is not optimal"),
    ],
    ids=["empty", "cut", "repeat", "other size", "same size", "length", "name", "any order", "two stops swapped"],
)
def test_a_damaged_or_foreign_tour_is_named_and_not_used(instance, text, cause):
    instance.with_name("mine.opt.tour").write_text(text)
    with pytest.warns(InputWarning, match=f"mine.opt.tour.*{cause}.*set optimum"):
        assert da.load(instance).optimum is None
    assert da.load(instance, optimum=21282).optimum == 21282


@pytest.mark.parametrize("options", [{"metric": "EUCLIDEAN"}, {"end": "anywhere"}, {"end": 5}], ids=str)
def test_the_tour_says_nothing_of_a_changed_problem(instance, options):
    instance.with_name("mine.opt.tour").write_text(TOUR)
    assert da.load(instance, **options).optimum is None
    assert da.load(instance, optimum=20000, **options).optimum == 20000


def test_a_sheet_does_not_take_the_tour_of_the_tsplib_file_of_its_name(instance):
    instance.with_name("mine.opt.tour").write_text(TOUR)
    pd.DataFrame(da.load(instance).coordinates, columns=["x", "y"]).to_csv(instance.with_suffix(".csv"), index=False)
    assert da.load(instance.with_suffix(".csv")).optimum is None


@pytest.mark.parametrize("seed", range(12))
def test_a_saved_optimal_tour_is_used_and_an_improvable_one_is_not(tmp_path, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.uniform(1, 100, (7, 7)).round(3)
    matrix = matrix + matrix.T if seed % 2 else matrix
    np.fill_diagonal(matrix, 0)
    np.savetxt(path := tmp_path / "roads.csv", matrix, delimiter=",")
    problem = da.load(path)
    tours = [[0, *rng.permutation(range(1, 7))] for _ in range(10)]
    best = min(([0, *rest] for rest in permutations(range(1, 7))), key=lambda tour: tour_length(matrix, tour))
    for tour in [*tours, best]:
        da.save_plan(tmp_path / "roads.opt.tour", problem, tour)
        length = tour_length(matrix, tour)
        reversals = [tour[:a] + tour[a:b][::-1] + tour[b:] for a in range(1, 7) for b in range(a + 2, 8)]
        improvable = min(tour_length(matrix, other) for other in reversals) < length - 1e-9
        with warnings.catch_warnings(record=True, action="always") as notes:
            optimum = da.load(path).optimum
        assert len(notes) == improvable
        assert optimum == (None if improvable else pytest.approx(length))
    assert optimum == pytest.approx(shortest_tour(matrix))


def test_any_source_takes_an_optimum():
    stops = pd.DataFrame({"x": [0, 3, 6], "y": [0, 4, 0], "demand": [0, 6, 5]})
    problems = [da.load("eil51", optimum=16), da.load(stops, capacity=10, optimum=16)]
    problems.append(da.load(da.load("eil51"), optimum=np.int64(16)))
    assert [problem.optimum for problem in problems] == [16.0] * 3


@pytest.mark.parametrize("optimum", [0, -1, "426", True, float("nan"), float("inf"), [426]], ids=repr)
def test_a_bad_optimum_is_refused(optimum):
    with pytest.raises(da.InputError, match="optimum must be a positive finite number"):
        da.load("eil51", optimum=optimum)
