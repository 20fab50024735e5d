import errno
import io
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from commands import LENGTHS, contents, finished, saved_adaptations, start, wait_until

import dynadapt as da
from dynadapt.entry.cli import main
from dynadapt.study import trials
from dynadapt.study.running import library_code, repeats, workers

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    finished(start(*LENGTHS, "--out", out, "--jobs", 1))
    return contents(out)


def test_after_ctrl_c_and_then_kill_9_the_same_command_gives_the_tables_of_an_unbroken_run(tmp_path, unbroken):
    command = [*LENGTHS, "--out", tmp_path, "--jobs", 2]
    for blow, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        before = saved_adaptations(tmp_path)
        process = start(*command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler))
        wait_until(lambda before=before: saved_adaptations(tmp_path) > before, process)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(blow)
        assert "Traceback" not in finished(process, status) or blow == signal.SIGKILL
        assert all(child.status() == psutil.STATUS_ZOMBIE for child in psutil.wait_procs(family, timeout=3)[1])
        assert not (tmp_path / "tables").exists()

    first, second = start(*command), start(*command)  # and two at once do each other no harm
    assert "lengths_adapted: going on from" in finished(first) + finished(second)
    assert contents(tmp_path) == unbroken
    assert saved_adaptations(tmp_path) == 0


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_cluster_gives_the_local_tables_and_says_when_its_workers_are_gone(tmp_path, unbroken):
    port = free_port()
    address, out = f"tcp://127.0.0.1:{port}", tmp_path / "out"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", str(port), *local],
        *[["worker", address, "--nthreads", "1", "--no-nanny", *local]] * 2,
    ]
    cluster = [
        subprocess.Popen([sys.executable, "-m", "dask", *c], cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands
    ]
    try:
        import distributed

        with distributed.Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            process = start(*LENGTHS, "--out", out, f"SCHEDULER={address}")
            wait_until(lambda: saved_adaptations(out) >= 10, process)
            assert list(client.run(lambda: "dynadapt.study.trials" in sys.modules).values()) == [True, True]
        for worker in cluster[1:]:
            worker.kill()
        assert 0 < saved_adaptations(out) < 120
        assert any(workers.NO_WORKERS in line for line in process.stdout)
        cluster.append(subprocess.Popen(cluster[1].args, cwd=tmp_path, stderr=subprocess.DEVNULL))
        finished(process)
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    assert contents(out) == unbroken


def test_an_unreachable_scheduler_is_one_clear_line(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    address = f"tcp://127.0.0.1:{free_port()}"
    assert main(["reproduce", *LENGTHS, "--scheduler", address, "--out", str(tmp_path / "out")]) == 1
    assert capsys.readouterr().err.startswith(f"dynadapt: error: cannot reach a Dask scheduler at {address}")
    assert not (tmp_path / "out").exists()


def repeat(folder, runs=4, seed=1, shift=0, heuristic=None):
    """The costs, and whether any came from disk."""
    problem = da.TSP.from_coordinates(np.arange(24).reshape(12, 2) ** 2 % 17 + shift * np.eye(12, 2))
    cases = repeats.cases({"stops": problem}, {"heuristic": heuristic or da.GeneticAlgorithm(generations=1)}, "label")
    log, saved = io.StringIO(), folder / "notebook" / "experiment"
    rows = repeats.repeat(trials.plain, cases, runs, seed, jobs=1, folder=saved, title="", screen=log)
    return rows["cost"].tolist(), "saved runs" in log.getvalue()


def test_saved_runs_serve_only_the_same_parameters_instance_and_code(tmp_path, monkeypatch):
    costs, _ = repeat(tmp_path)
    assert repeat(tmp_path) == (costs, True)
    assert repeat(tmp_path, runs=6)[0][:4] == costs
    for change in ({"seed": 2}, {"shift": 1}, {"heuristic": da.GeneticAlgorithm(generations=2)}):
        assert not repeat(tmp_path, **change)[1]
    monkeypatch.setattr(library_code, "CODE", "edited")
    assert repeat(tmp_path) == (costs, False)


def test_a_full_disk_is_named_and_its_torn_line_is_passed_over(tmp_path, monkeypatch):
    class Filling(io.FileIO):
        def write(self, line):
            if self.tell() >= 200:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return super().write(line[: 200 - self.tell()])

    with monkeypatch.context() as patch, pytest.raises(da.DynadaptError, match="No space left.*same command"):
        patch.setattr(Path, "open", lambda path, *_, **__: Filling(path, "ab"))
        repeat(tmp_path / "full")
    assert repeat(tmp_path / "full") == (repeat(tmp_path / "roomy")[0], True)


def test_a_lost_scheduler_is_named_and_the_finished_runs_are_kept(tmp_path):
    port = free_port()
    address, out = f"tcp://127.0.0.1:{port}", tmp_path / "out"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", str(port), *local],
        ["worker", address, "--nthreads", "1", "--no-nanny", *local],
    ]
    cluster = [
        subprocess.Popen([sys.executable, "-m", "dask", *c], cwd=tmp_path, stderr=subprocess.DEVNULL) for c in commands
    ]
    try:
        import distributed

        distributed.Client(address, timeout=120).close()
        process = start("--only", "lengths", "instances=eil51", "runs=3000", "--out", out, f"SCHEDULER={address}")
        wait_until(lambda: saved_adaptations(out) >= 3, process)
        cluster[0].terminate()
        assert workers.SCHEDULER_LOST in finished(process, status=1)
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    assert saved_adaptations(out) >= 3
