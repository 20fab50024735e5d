"""A delivery is never lost or made twice in silence, and an ordinary day draws no note."""

import math
import re
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from small_days import LINE, SEARCH, VANS, again, done, edited, lacking, morning, revised, sheet, without, write

import dynadapt as da

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STOPS = ["Bakery,10,0,2,", "Mill,20,0,2,", "Pier,30,0,2,"]


def noting(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        return function(*arguments, **options), "\n".join(str(note.message) for note in notes)


def labelled(title, labels, stops=STOPS, depot="D"):
    rows = (f'"{label}",{stop}' for label, stop in zip(labels, stops, strict=True))
    return write(f"{title},name,x,y,demand,earliest", f"{depot},Depot,0,0,0,8:00", *rows)


def plan(path="stops.csv", **options):
    """At 8:25, the first two of the three stops are done."""
    da.save_plan("plan.csv", da.load(path, speed=60, capacity=9, **options), [[1, 2, 3]])


def as_written_by_0_3(table):
    return [[re.sub(r" rows=\d+", "", cell) for cell in row] for row in table]


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("status", "not delivered"),
        ("Delivery status", "FAILED"),
        ("status", "Delivery failed: nobody home"),
        ("status", "undelivered"),
        ("status", "NOT_DELIVERED"),
        ("status", "unsuccessful"),
        ("done", "failed"),
        ("Lieferstatus", "nicht zugestellt"),
        ("Statut", "non livré"),
        ("Estado", "no entregado"),
        ("Статус", "не доставлен"),
    ],
)
def test_a_failed_delivery_is_planned_again(title, cell):
    morning()
    result = again(LINE, "8:30", {title: {"E1": cell}}, {"vehicles": 3})
    assert done(result) == ["E2", "W1", "W2"]
    assert sum(route.count("E1") for route in result.routes.values()) == 1


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("status", "ei toimitettu"),
        ("status", "✗"),
        ("status", "0"),
        ("status", "pending"),
        ("status", "failed, then delivered"),
        ("状態", "配達失敗"),
        ("remarks", "not delivered"),
        ("", "gate locked"),
        ("not delivered", "x"),
        ("failed", "yes"),
    ],
)
def test_any_other_word_beside_a_stop_that_counts_as_done_is_named(title, cell):
    morning()
    _, notes = noting(again, LINE, "8:30", {title: {"E1": cell}})
    assert f"E1 counts as done, but the sheet now has {cell!r} under {title!r}" in notes


def test_a_failure_that_is_typed_into_the_plan_is_named():
    morning()
    edited(lambda table: [[*row, {0: "remarks", 2: "not delivered"}.get(k, "")] for k, row in enumerate(table)])
    assert "line 3: 'not delivered' has no effect in a plan" in noting(again, LINE, "8:30")[1]


def test_a_status_that_nobody_has_updated_is_named():
    pending = dict.fromkeys(list(LINE)[1:], "pending")
    da.save_plan("plan.csv", sheet(LINE, {"status": pending}, **VANS), [[1, 2, 3], [4, 5, 6]])
    _, notes = noting(again, LINE, "8:20", {"status": pending | {"E1": "failed"}})
    assert "planned again because the sheet still has 'pending' under 'status': W1" in notes


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"y": 9}, "at another place than in the plan: E1"),
        ({"opens": 780}, "E1 counts as done, but the sheet now has '13:00' under 'earliest'"),
        ({"demand": 5}, "E1 counts as done, but the sheet now has '5' under 'demand'"),
    ],
)
def test_a_new_order_under_the_name_of_a_served_one_is_named(change, doubt):
    morning()
    assert doubt in noting(again, LINE | {"E1": replace(LINE["E1"], **change)}, "8:30")[1]


@pytest.mark.parametrize("retyped", [str.upper, lambda title: {"x": "easting", "y": "northing"}.get(title, title)])
def test_also_when_the_header_was_retyped(retyped):
    morning()
    sheet(LINE | {"E1": replace(LINE["E1"], y=9)}, **VANS)
    edited(lambda table: [list(map(retyped, table[0])), *table[1:]], "stops.csv")
    assert "at another place than in the plan: E1" in noting(revised, "8:30")[1]


def test_so_is_a_new_address_in_a_sheet_without_coordinates():
    roads = [[0, 10, 20], [10, 0, 10], [20, 10, 0]]
    write("name,street,earliest", "Depot,Yard,8:00", "Bakery,High St,", "Mill,Low St,")
    da.save_plan("plan.csv", da.load("stops.csv", times=roads, time_unit="min"), [[1, 2]])
    write("name,street,earliest", "Depot,Yard,8:00", "Bakery,Far Rd,", "Mill,Low St,")
    assert "'Far Rd' under 'street'" in noting(revised, "8:15", load={"times": roads, "time_unit": "min"})[1]


SPOILT = {
    "scientific": (["4500012345671", "4500022345672", "4500032345673"], ["4.50001E+12", "4.50002E+12", "4.50003E+12"]),
    "all alike": (["4500012345671", "4500012345672", "4500012345673"], ["4,5E+12"] * 3),
    "saved twice": (["4500012345671", "4500022345672", "7"], ["4500010000000", "4500020000000", "7"]),
    "15 digits": (["340434161094042557", "340434161094043558", "7"], ["340434161094042000", "340434161094043000", "7"]),
    "grouped": (["4500012", "4500013", "7"], ["4,500,012", "4.500.013", "7"]),
    "dates": (["3-12", "1/2", "MAR1"], ["12-Mar", "02.01.2026", "46082"]),
    "formulas": (["-A1", "B2", "C3"], ["#NAME?", "B2", "C3"]),
    "zeros": (["007", "008", "12E3"], ["7", "8", "1.20E+04"]),
    "letters": (["Ä1", "Ж2", "C3"], ["Ã„1", "?2", "C3"]),
}


@pytest.mark.parametrize("kind", SPOILT)
@pytest.mark.parametrize("title", ["order no", "id"])
@pytest.mark.parametrize("in_plan", [True, False])
def test_a_spoilt_label_is_still_the_same_order(kind, title, in_plan):
    whole, spoilt = SPOILT[kind]
    plan(labelled(title, whole))
    if in_plan:
        changes = dict(zip(["Bakery", "Mill", "Pier"], spoilt, strict=True))
        edited(lambda table: [[*row[:2], changes.get(row[3], row[2]), *row[3:]] for row in table])
    else:
        labelled(title, spoilt)
    if (kind, title, in_plan) == ("all alike", "id", False):
        with pytest.raises(da.InputError, match="repeated.*A spreadsheet seems to have changed this cell"):
            revised("8:25")
        return
    result, notes = noting(revised, "8:25")
    assert (result.added, result.cancelled, len(done(result))) == ({}, (), 2)
    assert kind == "zeros" or f"cell(s) under {title!r}" in notes


@pytest.mark.parametrize(("old", "new"), [("4500012345670", "4500012345671"), ("3-12", "3-13"), ("5001", "5001b")])
def test_a_similar_number_is_another_order_and_is_named_if_nothing_else_differs(old, new):
    plan(labelled("order no", [old, "8", "9"]))
    labelled("order no", [new, "8", "9"])
    result, notes = noting(revised, "8:25")
    assert result.added == {"Bakery": 2}
    assert f"only its order number or id differs from Bakery ({old})" in notes


def test_a_label_that_is_spoilt_later_than_an_equal_one():
    plan(labelled("order no", ["4.5E+12", "4500012345672", "7"]))
    labelled("order no", ["4.5E+12", "4.5E+12", "7"])
    assert done(revised("8:25")) == ["Bakery", "Mill"]


def test_a_result_in_memory_is_matched_with_a_spoilt_sheet():
    whole, spoilt = SPOILT["scientific"]
    plan(labelled("order no", whole))
    first = revised("8:05")
    problem = da.load(labelled("order no", spoilt), speed=60, capacity=9)
    assert done(da.replan(problem, SEARCH, plan=first, at="8:25", seed=1)) == ["Bakery", "Mill"]


def test_rows_that_are_numbered_anew_are_the_same_orders():
    stops = [*STOPS, "Quay,40,0,1,", "Rock,50,0,1,", "Spit,60,0,1,"]
    da.save_plan("plan.csv", da.load(labelled("id", range(2, 8), stops, 1), speed=60, capacity=9), [range(1, 7)])
    labelled("id", range(2, 7), stops[1:], 1)
    result = revised("8:25")
    assert (result.added, result.cancelled, done(result)) == ({}, (), ["2 (deleted)", 2])


@pytest.mark.parametrize("title", ["id", "stop id", "order no"])
@pytest.mark.parametrize("second_first", [False, True])
def test_the_id_column_that_we_advise_is_taken(title, second_first):
    plan(write("name,x,y,demand,earliest", "Depot,0,0,0,8:00", *STOPS))
    labels, stops = ["A1", "A2", "A3", "A4"], [*STOPS, "Bakery,10,0,1,13:00"]
    labelled(title, *((labels[::-1], stops[::-1]) if second_first else (labels, stops)))
    for at, added in (("8:25", {"A4": 2}), ("8:26", {})):
        result = revised(at)
        assert (result.added, result.cancelled, done(result)) == (added, (), ["A1", "A2"])


def test_an_id_column_in_a_sheet_that_had_no_labels_or_a_fixed_end():
    plan(write("x,y,demand,earliest", "0,0,0,8:00", "10,0,2,", "20,0,2,", "30,0,2,"))
    write("id,x,y,demand,earliest", "0,0,0,0,8:00", "1,10,0,2,", "2,20,0,2,", "3,30,0,2,")
    assert done(revised("8:25")) == [1, 2]
    plan(write("name,x,y,demand,earliest", "Depot,0,0,0,8:00", *STOPS), end="Pier")
    labelled("id", ["A1", "A2", "A3"])
    assert done(revised("8:25")) == ["A1", "A2"]


def test_load_plan_takes_the_id_column_too():
    plan(write("name,x,y,demand,earliest", "Depot,0,0,0,8:00", *STOPS))
    problem = da.load(labelled("id", ["A3", "A2", "A1"], STOPS[::-1]), plan="plan.csv")
    assert da.load_plan("plan.csv", problem).routes[0] == (3, 2, 1)


@pytest.mark.parametrize("release", ["now", "0.3"])
@pytest.mark.parametrize("revised_before", [False, True])
@pytest.mark.parametrize("lost", [("E1", "E2", "E3"), ("W1", "W2", "W3"), ("E3",), ("W3",)], ids=str)
def test_rows_that_are_deleted_from_the_plan_are_missed(lost, revised_before, release):
    orders = LINE | {"W3": replace(LINE["W3"], x=-35)}
    da.save_plan("plan.csv", sheet(orders, **VANS), [[1, 2, 3], [4, 5, 6]])
    if revised_before:
        revised("8:05")
    van = "1" if lost[0][0] == "E" else "2"
    edited(lambda table: [row for row in table if row[2] not in lost and (len(lost) == 1 or row[0] != van)])
    if release == "0.3":
        edited(as_written_by_0_3)
    _, notes = noting(again, orders, "9:00", options={"vehicles": 3})
    assert re.search(f"plan.csv seems to have lost rows.*may have been served: {', '.join(lost)}\\.", notes)


@pytest.mark.parametrize(
    "damage",
    [
        lambda lines: ["no plan at all"],
        lambda lines: lines[:1],
        lambda lines: lines[1:],
        lambda lines: [lines[0], *lines[2:]],
        lambda lines: [lines[0], *lines[5:]],
        lambda lines: [lines[0], lines[1][:30]],
        lambda lines: [*lines[:3], lines[3][:30]],
        lambda lines: [line.replace("speed=60", "speed=0") for line in lines],
    ],
)
@pytest.mark.parametrize("windows", [True, False])
def test_a_refusal_of_a_damaged_plan_blames_the_plan(damage, windows):
    always = {name: replace(order, opens=math.inf, closes=math.inf) for name, order in LINE.items()}  # blank cells
    orders = LINE if windows else always
    da.save_plan("plan.csv", sheet(orders, **VANS), [[1, 2, 3], [4, 5, 6]])
    Path("plan.csv").write_text("\n".join(damage(Path("plan.csv").read_text().splitlines())))
    with pytest.raises(da.PlanError, match=r"^(the plan )?plan\.csv") as refusal:
        revised("8:30")
    assert "stops.csv" not in str(refusal.value)


@pytest.mark.parametrize("release", ["now", "0.3"])
def test_an_ordinary_day_draws_no_note(release):
    """Rows are deleted and added, a column of details is added, and a spreadsheet reformats the plan."""
    remarks = {"remarks": {"E1": "ring twice"}, "price": {"E1": "12.3456", "W1": "007"}}
    da.save_plan("plan.csv", sheet(LINE, remarks, **VANS), [[1, 2, 3], [4, 5, 6]])
    forms = {"0:00": "12:00:00 AM", "2": "2.0", "12.3456": "12.35", "007": "7"}
    edited(lambda table: [[*row[:3], *(forms.get(cell, cell) for cell in row[3:])] for row in table])
    edited(lacking("latest"))
    if release == "0.3":
        edited(as_written_by_0_3)
    orders = without("E2", "W3") | {"New": replace(LINE["E3"], y=5, demand=0)}
    phones = {name: f"555-010{k}" for k, name in enumerate(orders)}
    remarks["remarks"] |= {"E3": "back door"}
    assert noting(again, orders, "8:30", remarks | {"phone": phones})[1] == ""
