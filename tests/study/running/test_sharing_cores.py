import io
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import dynadapt as da
from dynadapt import cores
from dynadapt.core import streams
from dynadapt.cores import Cores
from dynadapt.study import trials
from dynadapt.study.running import progress, repeats, workers


@pytest.fixture
def shared(tmp_path, monkeypatch):
    """Two cores, held by two notebooks."""
    monkeypatch.setenv(cores.VARIABLE, str(tmp_path))
    monkeypatch.setattr(workers, "usable_cores", lambda jobs: 2)
    return Cores.create(tmp_path, 2, taken=2)


def test_no_more_work_at_once_than_there_are_cores_and_none_is_lost(tmp_path):
    shared, busy, seen = Cores.create(tmp_path, 4, taken=3), [], []

    def notebook():
        for _ in range(200):
            with shared.borrowed(3) as held:
                busy.append(held)
                seen.append(sum(busy.copy()))
                time.sleep(0)
                busy.remove(held)

    with ThreadPoolExecutor(3) as pool:
        [future.result() for future in [pool.submit(notebook) for _ in range(3)]]
    assert max(seen) == 4
    assert [shared.take(), shared.take()] == [True, False]


def test_an_experiment_keeps_to_its_core_until_another_is_left_to_it(shared):
    places = []
    for _, process in workers.as_completed([os.getpid] * 60, 2, print):
        places.append(process == os.getpid())
        if len(places) == 7:
            shared.give()
    assert all(places[:7])
    assert places.count(False) >= 30
    assert [shared.take(), shared.take()] == [True, False]


def test_a_worker_that_dies_fails_its_experiment_but_not_the_next(shared):
    shared.give()
    with pytest.raises(da.DynadaptError, match="a worker process died"):
        list(workers.as_completed([partial(os._exit, 1)] * 2, 2, print))
    assert sorted(workers.as_completed([int, int], 2, print)) == [(0, 0), (1, 0)]


def test_a_notebooks_own_calls_keep_to_its_core_too(shared, monkeypatch):
    tasks = [lambda: time.sleep(0.01) or threading.get_ident()] * 10
    assert len(set(streams.run_all(tasks, 2, threads=True))) == 1
    shared.give()
    assert len(set(streams.run_all(tasks, 2, threads=True))) == 2


def test_runs_that_two_notebooks_need_at_once_are_made_once_and_keep_their_durations(shared, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda jobs: 1)
    made, solve = [], trials.solve
    monkeypatch.setattr(trials, "solve", lambda *run: made.append(time.sleep(0.02)) or solve(*run))
    cases = repeats.cases({"eil51": da.load("eil51")}, {"heuristic": da.RandomTour()}, "label")
    repeat = partial(repeats.repeat, trials.plain, cases, 6, 1, jobs=1, title="", screen=io.StringIO(), durations=True)
    with ThreadPoolExecutor(2) as pool:
        one, other = pool.map(lambda name: repeat(folder=tmp_path / "runs" / name / "x"), "ab")
    assert len(made) == 6
    assert one.equals(other)
    assert one["seconds"].min() >= 0.02


def test_compiling_is_no_part_of_a_duration(tmp_path):
    from numba.core.compiler_lock import global_compiler_lock

    def compiles(problem, rng):
        with global_compiler_lock:
            time.sleep(0.3)
        return {}

    cases, where = repeats.cases({"": None}, {}, ""), tmp_path / "notebook" / "x"
    rows = repeats.repeat(compiles, cases, 1, 1, jobs=1, folder=where, title="", screen=io.StringIO(), durations=True)
    assert rows["seconds"][0] < 0.3


def test_two_bars_never_share_the_line(shared):
    screen = io.StringIO()
    with progress._OneAtATime(screen) as second:
        with progress._OneAtATime(screen) as first:
            for bar, text in ((first, "a"), (second, "b"), (first, "c")):
                bar.write(text)
        second.write("d")
    assert screen.getvalue() == "acd"


def test_a_cluster_of_one_thread_gets_every_run_and_a_late_worker_its_share(monkeypatch):
    import distributed

    def where():
        time.sleep(0.1)
        return distributed.get_worker().address  # which fails in the caller

    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        monkeypatch.setenv(workers.SCHEDULER_VARIABLE, cluster.scheduler_address)
        addresses = []
        for _, address in workers.as_completed([where] * 40, 1, print):
            addresses.append(address)
            if len(addresses) == 3:
                cluster.scale(2)
                cluster.wait_for_workers(2)
    assert len(addresses) == 40
    assert 10 <= addresses.count(addresses[0]) <= 30
