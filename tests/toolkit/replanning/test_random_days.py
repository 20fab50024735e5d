"""Seeded days full of news, judged by `day_checker`, and that checker itself."""

import itertools
import math
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from day_checker import Day, Order, minutes, read_plan
from small_days import (
    LINE,
    SEARCH,
    SECOND,
    VANS,
    again,
    done,
    edited,
    hours,
    lacking,
    morning,
    random_order,
    revised,
    sheet,
    without,
    write,
)

import dynadapt as da
from dynadapt.study.extensions import day as days
from dynadapt.toolkit.replanning import first_waiting
from dynadapt.toolkit.replanning.dropping import leave_out

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize("seed", range(12))
def test_the_checker_accepts_a_day_full_of_news(seed):
    rng, interchangeable = np.random.default_rng(seed), seed % 3 == 2
    orders = {"Depot": Order(0, 0, opens=480, closes=900)} | {f"S{i}": random_order(rng) for i in range(14)}
    options, day = {"speed": 50, "capacity": 14, "vehicles": 7}, Day(14, "name", 1.1 * SECOND, interchangeable)
    problem, first, dropped = leave_out(sheet(orders, **options), SEARCH, seed=1)
    da.save_plan("plan.csv", problem, first(problem, rng))
    assert day.revise("plan.csv", orders, speed=50 / 60, dropped=dropped) == []
    now, length = 480, day.length()
    for period in range(5):
        now += int(rng.integers(1, 70))
        orders = {name: order for name, order in orders.items() if name == "Depot" or rng.random() > 0.1}
        orders |= {f"N{period}{i}": random_order(rng, now) for i in range(rng.integers(0, 4))}
        changed, other = str(rng.choice(list(orders)[1:])), random_order(rng, now)
        orders[changed] = replace(orders[changed], opens=other.opens, closes=other.closes, demand=other.demand)
        options["speed"] = int(rng.choice([options["speed"], 25, 50]))
        broken = [int(rng.choice(list(day.plan)))] if rng.random() < 0.15 else []
        broken = [number for number in broken if not day.plan[number][0]["return"] <= now]
        problem = sheet(orders, **options)
        news = {"broken": broken, "drop": True, "interchangeable": interchangeable}
        result = da.replan(problem, SEARCH, plan="plan.csv", at=hours(now), seed=1, **news)
        da.save_plan("plan.csv", problem, result.plan)
        speed = options["speed"] / 60
        assert day.revise("plan.csv", orders, now, speed=speed, broken=broken, dropped=result.dropped) == []
        assert (result.history[0].cost, result.cost) == pytest.approx((length, length := day.length()))

        written = Path("plan.csv").read_text()
        calm = da.replan(problem, days.keep, plan="plan.csv", at=hours(now), seed=1, **news)
        if calm.dropped.keys() == result.dropped.keys():  # else a shorter route has made room
            assert not calm.history[1].replaced
            assert calm.cost == pytest.approx(result.cost)
        assert Path("plan.csv").read_text() == written


@pytest.mark.parametrize("seed", range(8))
def test_any_reports_give_a_plan_that_can_be_driven_and_revised(seed):
    rng, now, reports = np.random.default_rng(seed), 480, {"done": {}, "done at": {}, "arrived at": {}}
    orders = {"Depot": LINE["Depot"]} | {f"S{i}": replace(random_order(rng), opens=0, closes=1000) for i in range(9)}
    problem = sheet(orders, **VANS | {"vehicles": None})
    da.save_plan("new.csv", problem, SEARCH(problem, rng))
    for _ in range(4):
        now += int(rng.integers(1, 40))
        started = [row["id"] for rows in read_plan("new.csv", "name").values() for row in rows[1:]]
        for name in set(rng.choice(started, 2).tolist()).difference(*reports.values()):
            title = str(rng.choice(list(reports)))
            reports[title][name] = rng.choice(["yes", "no"]) if title == "done" else hours(rng.integers(480, now + 1))
        orders = {name: order for name, order in orders.items() if name == "Depot" or rng.random() > 0.05}
        result = again(orders, hours(now), reports, {"vehicles": None}, plan="new.csv", drop=True)
        served = [call for journey in result.after for call in journey.served if call.id in orders]
        assert sorted([*(call.id for call in served), *result.dropped]) == sorted(list(orders)[1:])
        for call in served:
            if call.id in reports["done at"]:
                assert call.status == "done"
                assert call.service <= minutes(reports["done at"][call.id] + ":00") <= call.departure
            if reports["done"].get(call.id) == "no" or call.status != "done":
                assert call.service >= now
        for journey in result.after:
            times = [time for call in journey.calls for time in (call.arrival, call.service, call.departure)]
            assert times == sorted(times)


@pytest.mark.parametrize(
    ("old", "new", "orders", "fault"),
    [
        ("08:10:00,08:10:00", "08:09:00,08:09:00", LINE, "changes its past"),
        ("08:40:00,08:40:00", "08:35:00,08:35:00", LINE, "cannot reach"),
        ("", "", without("E3"), "not known"),
        ("", "", LINE | {"E3": replace(LINE["E3"], demand=3)}, "does not have the parcel"),
        ("", "", LINE | {"New": Order(1, 1)}, "served 0 times"),
        ("E2,20", "E2,21", LINE, "does not finish its leg"),
    ],
)
def test_the_checker_finds_faults(old, new, orders, fault):
    morning()
    day = Day(8, "name", SECOND)
    assert day.revise("plan.csv", LINE) == []
    Path("new.csv").write_text(Path("plan.csv").read_text().replace(old, new))
    assert any(fault in found for found in day.revise("new.csv", orders, 500))


def write_day(rng, orders, names, marks, ids=False):
    """In any order of rows, with dates. `orders` and `names` go by order number, and the depot has none."""

    def dated(time):
        return "" if time == math.inf else f"2026-03-0{3 + int(time // 1440)} {hours(time % 1440)}"

    def line(number, o):
        opens = dated(o.opens) if o.opens else dated(-600) * (int(number) % 3 == 0)
        facts = o.x, o.y, o.demand, o.collection, opens, dated(o.closes), o.service
        return ",".join(map(str, [number, names[number], *facts, marks.get(number, ","), *[f"K{number}"] * ids]))

    lines = [line(*order) for order in orders.items()]
    header = "order no,customer,x,y,demand,collection,earliest,latest,service,status,cancelled" + ",id" * ids
    return write(header, *(rng.permutation(lines) if rng else lines))


def spoil_numbers(table):
    """As a spreadsheet saves long order numbers. Those that differ only in their last digits become equal."""
    at = table[0].index("order no")
    return [[f"{int(c):.5E}" if k == at and c.isdecimal() else c for k, c in enumerate(row)] for row in table]


@pytest.mark.parametrize("seed", range(16))
def test_through_any_edits_each_live_order_is_served_once_or_named_as_dropped(seed):
    """Rows are sorted, renamed, deleted, marked and added, some dated yesterday. The plan is sorted and tidied.

    On one day in four, the sheet gains an id column.
    """
    rng = np.random.default_rng(seed)
    now = 1320 if seed % 2 else 480
    numbers = map(str, itertools.count(5001))
    orders = {"": Order(0, 0, opens=now, closes=now + 480)} | {next(numbers): random_order(rng, now) for _ in range(9)}
    names, marks = {number: f"Customer {number}" if number else "Depot" for number in orders}, {}
    day = Day(14, "order no", 1.1 * SECOND)
    problem = da.load(
        write_day(None, {n: replace(o, opens=o.opens or now) for n, o in orders.items()}, names, marks),
        speed=50,
        capacity=14,
    )
    problem, first, dropped = leave_out(problem, SEARCH, seed=1)
    da.save_plan(
        "plan.csv", problem, first_waiting(problem, first(problem, rng), hours((now + 90 * (seed % 4 > 1)) % 1440))
    )
    assert day.revise("plan.csv", dict(orders), speed=50 / 60, dropped=[name.split()[1] for name in dropped]) == []
    for revision in range(5):
        now += int(rng.integers(1, 70))
        for number in list(orders)[1:]:
            match rng.integers(16):
                case 0:
                    del orders[number]
                case 1:
                    marks[number] = rng.choice(["Cancelled by customer,", ",yes", "called off,no"])
                case 2:
                    names[number] += " Ltd"
                case 3 | 4:  # the same customer orders again, and perhaps the old row goes
                    orders[new := next(numbers)] = replace(
                        random_order(rng, now), x=orders[number].x, y=orders[number].y
                    )
                    names[new] = names[number]
                    if rng.random() < 0.6:
                        del orders[number]
        new = next(numbers)
        orders[new], names[new] = random_order(rng, now), f"Customer {new}"
        write_day(rng, orders, names, marks, ids=seed % 8 > 5 and revision >= seed // 8)
        edited(lambda table: [table[0], *rng.permutation(table[1:]).tolist()])
        edited(lacking(*rng.choice(["distance_to_next", "service", "latest", "collection", "replanned_at"], 1)))
        result = revised(hours(now % 1440), drop=True)
        live = {number: order for number, order in orders.items() if number not in marks}
        dropped = [number for number in live if {names[number], number, f"K{number}"} & set(map(str, result.dropped))]
        assert len(dropped) == len(result.dropped)
        assert day.revise("plan.csv", live, now, speed=50 / 60, dropped=dropped) == []
        assert result.cost == pytest.approx(day.length())


MISHAPS = ["failed", "unknown word", "spoilt plan", "spoilt sheet", "new address", "new order", "ids", "van", "row"]


@pytest.mark.parametrize("mishap", ["none", *MISHAPS])
@pytest.mark.parametrize("seed", range(6))
def test_after_any_mishap_no_delivery_is_lost_or_made_twice_in_silence(seed, mishap):
    """What was really delivered follows from the plan's file. A note must name each stop that is treated otherwise."""
    rng = np.random.default_rng(seed)
    numbers = [str(4500012345671 + k * 3_000_001) for k in range(10)]
    orders = {"": Order(0, 0, opens=480, closes=1080)}
    orders |= {number: replace(random_order(rng), opens=0, closes=math.inf, demand=2) for number in numbers}
    names, marks = {number: f"Customer {number[-2:]}" if number else "Depot" for number in orders}, {}
    problem = da.load(write_day(None, orders, names, marks), speed=50, capacity=8)
    da.save_plan("plan.csv", problem, SEARCH(problem, rng))
    if seed % 2:  # the mishap befalls a plan that has been revised before
        revised("8:10")
    routes = read_plan("plan.csv", "order no")
    now = math.ceil(np.median([row["departure"] for rows in routes.values() for row in rows[1:]]))
    delivered = {row["id"] for rows in routes.values() for row in rows[1:] if row["service_start"] <= now}
    victim, van = str(rng.choice(sorted(delivered))), str(rng.choice(list(routes)))

    match mishap:
        case "failed":
            marks[victim] = rng.choice(["not delivered", "Failed", "nicht zugestellt", "échec"]) + ","
        case "unknown word":
            marks[victim] = rng.choice(["ei toimitettu", "配達失敗", "gate locked"]) + ","
        case "new address":
            orders[victim] = replace(orders[victim], x=orders[victim].x + 5)
        case "new order":
            orders[victim] = replace(orders[victim], opens=780)
        case "spoilt plan":
            edited(spoil_numbers)
        case "van":
            edited(lambda table: [row for row in table if row[0] != van])
        case "row":
            edited(lambda table: [row for row in table if row[:2] != [van, str(len(routes[int(van)]) - 1)]])
    if mishap in ("failed", "unknown word", "new address", "new order"):
        delivered.remove(victim)
    write_day(rng, orders, names, marks, ids=mishap == "ids")
    if mishap == "spoilt sheet":
        edited(spoil_numbers, "stops.csv")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = revised(hours(now), load={"speed": 50, "capacity": 8})

    notes = " ".join(str(note.message) for note in caught)
    label = {number: f"K{number}" if mishap == "ids" else names[number] for number in numbers}
    assert sorted(stop for route in result.routes.values() for stop in route[1:]) == sorted(label.values())
    wrong = set(done(result)) ^ {label[number] for number in delivered}
    assert [stop for stop in wrong if stop not in notes] == []
    if mishap in ("none", "failed", "spoilt plan", "spoilt sheet", "ids"):
        assert not wrong
    if mishap == "none":
        assert notes == ""
