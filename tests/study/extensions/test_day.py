"""The days of notebook 18 and of Kilby's instances."""

from pathlib import Path

import numpy as np
import pytest
from day_checker import Day, Order, read_kilby
from small_days import SEARCH

import dynadapt as da
from dynadapt.study.extensions import arriving_orders as days

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def judged(day, orders, known_at, capacity, moments, wait):
    checker, first = Day(capacity), SEARCH(day.as_known(0), np.random.default_rng(1))
    for now, result in zip(moments, days.drive(day, first, SEARCH, moments, 1, wait), strict=True):
        da.save_plan("plan.csv", day.problem, result.plan)
        known = {id_: order for id_, order in orders.items() if known_at.get(id_, 0) <= now}
        if not checker.plan:
            da.save_plan("old.csv", day.problem, result.history[0].plan)
            assert checker.revise("old.csv", {id_: orders[id_] for id_ in orders if not known_at.get(id_)}) == []
        assert checker.revise("plan.csv", known, now) == []
    assert known == orders
    assert checker.length() == pytest.approx(result.cost)


@pytest.mark.parametrize("wait", [False, True])
def test_a_generated_day_is_accepted(wait):
    day = days.generate(20, 50, seed=1)
    facts = zip(day.problem.coordinates.tolist(), day.problem.collections, day.problem.service_times, strict=True)
    orders = {str(i): Order(*xy, 0, amount, 0, 480, time) for i, (xy, amount, time) in enumerate(facts)}
    assert (day.known_at > 0).sum() == 10
    judged(day, orders, {str(i): time for i, time in enumerate(day.known_at)}, 100, days.moments(6), wait)


def test_waiting_vans_leave_when_the_last_order_is_known_or_the_reserve_is_all_that_is_left():
    day = days.generate(30, 40, seed=1)
    last = days.drive(day, SEARCH(day.as_known(0), np.random.default_rng(1)), SEARCH, days.moments(1), 1, wait=True)[0]
    assert all(trip.calls[0].departure == 240 or trip.back == pytest.approx(0.8 * 480) for trip in last.before)
    assert max(trip.calls[0].departure for trip in last.before) > 0


def test_kilbys_files(public_data):
    for path in sorted((public_data / "dvrp").glob("*.vrp")):
        (orders, known_at, capacity), problem = read_kilby(path), da.load(path)
        assert problem.coordinates.tolist() == [[order.x, order.y] for order in orders.values()]
        assert problem.collections.tolist() == [order.collection for order in orders.values()]
        assert problem.source["known_at"][1:] == list(known_at.values())
        assert (problem.vehicles[0].capacity, problem.vehicles[0].due) == (capacity, orders["0"].closes)


KILBY = """VRPTEST 1.0
NAME: two
NUM_VISITS: 2
CAPACITIES: 9
DATA_SECTION
DEMAND_SECTION
1 -7
2 3
LOCATION_COORD_SECTION
0 0 0
1 3 4
2 6 8.5
DEPOT_LOCATION_SECTION
0 0
VISIT_LOCATION_SECTION
1 2
2 1
TIME_AVAIL_SECTION
1 0
2 5
EOF
"""


def test_a_small_file_of_kilbys():
    Path("two.vrp").write_text(KILBY)
    with pytest.warns(UserWarning, match="TIME_AVAIL_SECTION is not applied"):
        problem = da.load("two.vrp")
    assert problem.coordinates.tolist() == [[0, 0], [6, 8.5], [3, 4]]
    assert (problem.demands.tolist(), problem.collections.tolist()) == ([0, 0, 3], [0, 7, 0])
    Path("two.vrp").write_text(KILBY.partition("2 5")[0])
    with pytest.raises(da.InputError, match="TIME_AVAIL_SECTION has no row for 2"):
        da.load("two.vrp")
