import asyncio
import html
import re
import threading

import numpy as np
import pytest
from oracles import tour_length

import dynadapt as da
from dynadapt.toolkit.playground import Playground


@pytest.fixture
def playground():
    return Playground("att48", T=3, N=2)


def said(playground):
    return html.unescape(re.sub("<.*?>", "", playground.message.value))


def shown_map(playground):
    return None if playground.map.layout.display == "none" else bytes(playground.map.value)


def shown_curves(playground):
    return None if playground.curves.layout.display == "none" else bytes(playground.curves.value)


def test_it_shows_the_consistency_that_its_controls_name():
    playground = Playground("att48", {"mine": da.RandomTour()}, 3, 4, 7, 2)  # M comes after the released arguments
    assert (playground.T.value, playground.N.value, playground.seed.value, playground.M.value) == (3, 4, 7, 2)
    curves = {shown_curves(playground)}
    for control, value in {"T": 2, "N": 6, "M": 3}.items():
        getattr(playground, control).value = value
        curves.add(shown_curves(playground))
    expected = da.consistency([da.load("att48")], da.RandomTour(), T=2, N=6, M=3, seed=7)
    assert playground.report.checks.equals(expected.checks)
    assert f"conH is {expected.level:.2f}. Chance gives 0.50, and ties are 0%" in said(playground)
    assert None not in curves and len(curves) == 4


def test_adapted_plans_are_checked_on_request_against_the_best_of_N():
    playground = Playground("att48", {"mine": (tour := da.RandomTour())}, T=3, N=4)
    before = shown_curves(playground)
    assert playground.adapted_report is None
    playground.adapted.value = True
    expected = da.consistency([da.load("att48")], da.Adapted(tour, 3, 4), 3, 4, seed=1, challenger=da.BestOf(tour, 4))
    assert playground.adapted_report.checks.equals(expected.checks)
    assert shown_curves(playground) not in (None, before)


def test_it_shows_the_adaptation_that_its_controls_name(playground):
    maps = {shown_map(playground)}
    for control, value in {"instance": "st70", "heuristic": "NearestNeighbour", "T": 4, "N": 3, "seed": 7}.items():
        getattr(playground, control).value = value
        maps.add(shown_map(playground))
    problem = da.load("st70")
    expected = da.adapt(problem, da.NearestNeighbour(), T=4, N=3, seed=7)
    assert [period.plan.tolist() for period in playground.history] == [p.plan.tolist() for p in expected.history]
    assert f"{tour_length(problem.distances, expected.plan):,.0f}. " in said(playground)
    assert "The optimum is 675" in said(playground)
    assert None not in maps and len(maps) >= 4  # T and N need not change the plan at departure


def test_it_offers_a_horizon_another_first_heuristic_and_chosen_revisions(playground):
    playground.horizon.value, playground.first.value, playground.at.value = 9, "Greedy", "0.1, 0.4, 0.8"
    variant = {"horizon": 9, "first": da.Greedy(), "at": [0.1, 0.4, 0.8]}
    expected = da.adapt(da.load("att48"), da.GeneticAlgorithm(), N=2, seed=1, **variant)
    assert [period.cost for period in playground.history] == [period.cost for period in expected.history]
    playground.at.value = "soon"
    assert "at must be shares" in said(playground)


def test_each_period_has_its_own_map_and_the_slider_follows_T(playground):
    maps = set()
    for t in range(3):
        playground.period.value = t
        maps.add(shown_map(playground))
    assert len(maps) == 3
    playground.T.value = 1
    assert (playground.period.value, playground.period.max) == (0, 0)
    assert shown_map(playground).startswith(b"\x89PNG")


def test_every_heuristic_in_the_menu_runs(playground):
    playground.M.value, playground.instance.value = 1, "deliveries"
    for name in playground.heuristic.options:
        playground.heuristic.value = name
        assert sorted(playground.history[-1].plan) == list(range(45))
    assert playground.heuristic.value == "Exact"
    assert "No period changed the plan" in said(playground)


def test_a_bad_choice_is_a_message_in_place_of_the_map_until_it_is_mended(playground):
    before = shown_map(playground)
    for control, value, cause in [
        (playground.T, 0, "T must be a whole number of at least 1"),
        (playground.T, 49, "above the 48 stops"),
        (playground.N, -1, "N must be a whole number"),
        (playground.N, 10**9, "N must be at most 10,000"),
        (playground.M, 0, "M must be a whole number"),
        (playground.seed, -1, "seed must be"),
        (playground.file, "<b>lost</b>.csv", "<b>lost</b>.csv: no such file"),
    ]:
        good, control.value = control.value, value
        assert cause in said(playground)
        assert shown_map(playground) is None and shown_curves(playground) is None and playground.period.disabled
        control.value = good
        assert shown_map(playground) == before and not playground.period.disabled


@pytest.mark.parametrize(
    "error, message", [(KeyError(3), "mine failed: KeyError: 3"), (KeyboardInterrupt, "Interrupted")]
)
def test_a_heuristic_that_fails_or_is_interrupted_leaves_a_message(error, message):
    def mine(problem, rng):
        if problem.name == "st70":
            raise error
        return np.arange(problem.n)

    playground = Playground("att48", {"mine": mine}, T=2, N=1)
    playground.instance.value = "st70"
    assert message in said(playground)
    assert shown_map(playground) is None


def test_a_matrix_gets_its_length_without_a_map(playground, tmp_path):
    (tmp_path / "times.csv").write_text(",a,b,c\na,0,1,9\nb,9,0,2\nc,3,9,0\n")
    playground.file.value = str(tmp_path / "times.csv")
    assert re.search("times: length 6.*no map", said(playground))
    assert shown_map(playground) is None and shown_curves(playground)


def test_bad_arguments_raise():
    with pytest.raises(da.InputError, match="T must be"):
        Playground(T=0)
    with pytest.raises(da.InputError, match="M must be"):
        Playground(M=0)


def click(control, **state):
    """As a message from the browser does it."""
    control.set_state(state)


def test_the_first_view_shows_a_period_that_changed_the_plan():
    playground = Playground()
    assert playground.history[playground.period.value].replaced


def test_play_at_the_last_period_begins_again(playground):
    playground.period.value = playground.period.max
    play = playground._play
    click(play, value=play.value + play.step)
    assert playground.period.value == 0


def test_a_sheet_with_time_windows_is_loaded_with_the_options_that_the_message_advises(playground, tmp_path):
    sheet = tmp_path / "day.csv"
    sheet.write_text("name,x,y,open,close\nD,0,0,8:00,18:00\nA,3,0,9:00,10:00\nB,3,4,9:00,12:00\n")
    playground.file.value = str(sheet)
    assert "speed" in said(playground)
    playground.options.value = "speed=30"
    playground.options.value = re.search(r"columns=\{.*\}", said(playground))[0]
    assert "day: length 12" in said(playground)
    for bad in ("speed", "speed=open('x', 'w')", "{1: 2}", "a=1)(b=2"):
        playground.options.value = bad
        assert "Write the options" in said(playground)
    assert Playground(sheet, T=2, N=1, load_options={"columns": {"earliest": None, "latest": None}}).problem.n == 3


@pytest.mark.filterwarnings("error::UserWarning")
def test_notes_on_a_file_stand_beside_the_controls(playground, tmp_path):
    rows = ["name,lat,lon", "倉庫,52.1,10.2", "A,52.2,10.1", "B,52.3,10.3", "Lost,0,0", "C,52.15,10.25"]
    (tmp_path / "stops.csv").write_text("\n".join(rows), encoding="utf-8")
    playground.file.value = str(tmp_path / "stops.csv")
    assert re.search("Note: .*stops.csv", said(playground)) and said(playground).count("font") <= 1
    playground.file.value = ""
    assert "Note" not in said(playground)


def test_only_the_last_choice_from_the_browser_is_computed_and_shown():
    calls, has_begun, may_end = [], threading.Event(), threading.Event()

    def mine(problem, rng):
        calls.append(problem.name)
        if problem.name == "st70":
            has_begun.set()
            may_end.wait(60)
        return np.arange(problem.n)

    def choose(playground, instance):
        click(playground.instance, index=playground.instance.options.index(instance))

    async def session():
        playground, shown = Playground("eil51", {"mine": mine}, T=2, N=2), []
        playground.curves.observe(lambda _: shown.append(playground.problem.name), "value")
        choose(playground, "eil76")  # replaced at once
        choose(playground, "st70")  # replaced while it is computed
        await asyncio.to_thread(has_begun.wait, 60)
        click(playground.T, value=3)
        choose(playground, "att48")
        may_end.set()
        async with asyncio.timeout(60):
            while not playground.history:
                await asyncio.sleep(0.02)
        return playground, shown

    playground, shown = asyncio.run(session())
    assert "eil76" not in calls and calls.count("st70") == 1
    assert shown == ["att48"] and len(playground.history) == 3 and said(playground).startswith("att48")
