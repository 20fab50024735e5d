"""Which runs are taken from disk, and which are computed again."""

import io
import sys
import threading
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import dynadapt as da
from dynadapt.study import trials
from dynadapt.study.running import repeats, saved_runs
from dynadapt.study.running.descriptions import describe
from dynadapt.study.running.fingerprints import fingerprint

PROBLEM = da.TSP.from_coordinates([[k * k % 17, k * k * k % 13] for k in range(9)], name="stops")


def repeat(folder, trial=trials.plain, runs=4, jobs=1, clocked=False, **given):
    """The rows, and what was said."""
    log = io.StringIO()
    cases = repeats.cases({"stops": PROBLEM}, given, "label")
    where = folder / "notebook" / "set"
    rows = repeats.repeat(trial, cases, runs, 1, jobs=jobs, folder=where, title="t", screen=log, clocked=clocked)
    return rows, " ".join(line for line in log.getvalue().splitlines() if "to go" not in line).strip()


def test_finished_runs_of_the_library_are_reused_in_any_folder_unless_fresh(store, tmp_path, monkeypatch):
    first, said = repeat(tmp_path / "a", heuristic=da.RandomTour())
    assert said == ""
    more, said = repeat(tmp_path / "b", runs=6, heuristic=da.RandomTour())
    assert "reusing 4 finished runs of 6" in said
    monkeypatch.setenv("DYNADAPT_FRESH", "1")
    afresh, said = repeat(tmp_path / "c", runs=6, heuristic=da.RandomTour())
    assert said == ""
    assert more.equals(afresh)
    assert first.equals(afresh[:4])


def in_order(problem, rng):
    return range(problem.n)


@pytest.mark.parametrize(
    "given",
    [
        {"heuristic": da.RandomTour(), "clocked": True},
        {"heuristic": da.BestOf(da.GeneticAlgorithm(seconds=0.001), 1)},
        {"heuristic": da.BestOf(in_order, 2)},
    ],
    ids=["marked as clocked", "with a time limit", "the reader's"],
)
def test_runs_by_the_clock_and_the_readers_are_not_reused_once_finished(given, store, tmp_path):
    assert [repeat(tmp_path, **given)[1] for _ in range(2)] == ["", ""]
    assert not list(store.iterdir())


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=25)
@given(st.integers(0, 10_000), st.binary(max_size=3))
def test_a_damaged_store_costs_time_and_never_a_wrong_number(store, tmp_path_factory, place, noise):
    right, _ = repeat(tmp_path_factory.mktemp("a"), heuristic=da.RandomTour())
    (path,) = store.iterdir()
    content = path.read_bytes()
    place %= len(content)
    path.write_bytes(content[:place] + noise + content[place + 1 :])
    assert repeat(tmp_path_factory.mktemp("b"), heuristic=da.RandomTour())[0].equals(right)


def test_the_store_drops_what_was_used_longest_ago_and_nothing_foreign(store, tmp_path, monkeypatch):
    monkeypatch.setattr(saved_runs, "STORE_BYTES", 2 * 4096)
    (store / "mine.runs").write_bytes(b"x" * 10_000)
    said = [
        repeat(tmp_path / str(turn), heuristic=da.BestOf(da.RandomTour(), N))[1]
        for turn, N in enumerate([1, 2, 1, 3, 1, 2])
    ]
    assert ["reusing" in line for line in said] == [False, False, True, False, True, False]
    assert len(list(store.iterdir())) == 3
    assert (store / "mine.runs").exists()


CELL = """
import dataclasses, functools, numba, numpy as np
import helper
LIMIT = 3
WEIGHTS = np.arange(3)
def inner(x): return x + 1
@numba.njit
def compiled(x): return x * 2
@functools.cache
def remembered(x): return x - 5
@dataclasses.dataclass
class Colony:
    ants: int = 7
    def __call__(self): return self.size() / 11
    @staticmethod
    def size(): return 13
def maker(k): return lambda: k
made = maker(17)
def trial(problem, rng, extra=19):
    import late
    def nested(): return [inner(x) for x in {"a", "b"}]  # a comment
    return LIMIT, WEIGHTS, compiled, remembered, Colony(), made, helper.far, late.far, nested, trial
unused = 23
"""
FILES = {"helper": "def far(): return deeper()\ndef deeper(): return 29", "late": "def far(): return 31"}
EDITS = {"= 3\n": "= 4\n", "arange(3)": "arange(4)", "x + 1": "x - 1", "x * 2": "x * 3", "x - 5": "x - 6"}
EDITS |= {"= 7": "= 8", "/ 11": "* 11", "13": "14", "17": "18", "19": "20", "29": "30", "31": "32", '"b"': '"c"'}


def digest_after(old, new, folder, monkeypatch):
    folder.mkdir()
    monkeypatch.syspath_prepend(folder)
    for name, text in FILES.items():
        (folder / f"{name}.py").write_text(text.replace(old, new))
    names = {"__name__": "__main__"}
    try:
        exec(CELL.replace(old, new), names)
        found = fingerprint(names["trial"])
    finally:
        for name in FILES:
            sys.modules.pop(name, None)
    assert (found.doubt, found.is_library_only) == ("", False)
    return found.digest


def test_any_edit_of_the_readers_code_that_a_trial_uses_changes_its_fingerprint_and_no_other_does(
    tmp_path, monkeypatch
):
    harmless = {"a comment": "another", "unused = 23": "unused = 24", "LIMIT = 3": "\n\nLIMIT = 3"}
    digests = [
        digest_after(old, new, tmp_path / str(place), monkeypatch)
        for place, (old, new) in enumerate([*harmless.items(), *EDITS.items()])
    ]
    assert len(set(digests[: len(harmless)])) == 1
    assert len(set(digests)) == 1 + len(EDITS)


def test_an_unfinished_set_of_the_readers_runs_goes_on_until_their_code_is_edited(tmp_path):
    def trial_of(factor):
        def trial(problem, rng):
            with (tmp_path / "calls").open("a") as calls:
                calls.write("x")
                if calls.tell() in (3, 8):
                    raise ValueError("no more ink")
            return {"value": factor * rng.random()}

        return trial

    with pytest.raises(da.DynadaptError, match=r"trial failed on stops in run 2: ValueError: no more ink.*line \d+ of"):
        repeat(tmp_path, trial_of(1))
    rows, said = repeat(tmp_path, trial_of(1))
    assert "going on from 2 saved runs of 4" in said
    with suppress(da.DynadaptError):
        repeat(tmp_path / "other", trial_of(1))
    doubled, said = repeat(tmp_path / "other", trial_of(2))
    assert said == ""
    assert doubled["value"].equals(2 * rows["value"])


def test_code_that_cannot_be_compared_or_sent_is_run_here_with_the_reason(tmp_path):
    lock = threading.Lock()
    rows, said = repeat(tmp_path, lambda problem, rng, k: {"value": k + lock.locked()}, jobs=2, k=da.Each([1, 2]))
    assert rows["value"].tolist() == [1] * 4 + [2] * 4
    assert "not saved, because it uses a lock" in said
    assert "cannot be sent to a worker" in said
    assert "uses eval" in repeat(tmp_path, lambda problem, rng: {"value": eval("1")})[1]


def test_a_failure_names_the_heuristic_inside_its_wrappers(tmp_path):
    def colony(problem, rng):
        return 1 / 0

    with pytest.raises(da.DynadaptError, match="colony failed on stops in run 0: ZeroDivisionError"):
        repeat(tmp_path, heuristic=da.Adapted(colony, 2, 2))
    with pytest.raises(da.InputError, match="a trial returns a dict"):
        repeat(tmp_path, lambda problem, rng: 3)


def test_a_description_has_every_setting_and_no_address():
    assert "population=8" in describe(da.Adapted(da.GeneticAlgorithm(population=8), 5, 20))
    assert "0x" not in describe({"a": [in_order, object(), lambda: 1]})
    assert list(da.Each([in_order, [1, 2]])) == ["in_order", "[1, 2]"]
