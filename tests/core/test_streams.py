import threading

import pytest
from simple_heuristics import in_order, on_a_line, shuffled

import dynadapt as da

GA = da.GeneticAlgorithm(generations=15)


@pytest.mark.parametrize("heuristic", [GA, shuffled], ids=["threads", "processes"])
@pytest.mark.slow
def test_one_worker_or_two_give_the_same_results(heuristic):
    problem = da.load("eil51")
    one, two = (da.consistency([problem], heuristic, N=4, M=2, seed=3, jobs=jobs) for jobs in (1, 2))
    assert one.checks.equals(two.checks)
    one, two, other = (da.adapt(problem, heuristic, N=4, seed=seed, jobs=j) for seed, j in ((3, 1), (3, 2), (4, 1)))
    assert one.plan.tolist() == two.plan.tolist() != other.plan.tolist()


class Watched:
    """Notes the threads of this process that run it. A run goes on only once another has begun beside it."""

    releases_gil = True

    def __init__(self):
        self.threads, self.both = [], threading.Barrier(2, timeout=60)

    def __call__(self, problem, rng):
        self.threads.append(threading.current_thread())
        self.both.wait()
        return in_order(problem, rng)


def test_with_two_jobs_the_runs_of_a_heuristic_that_releases_the_gil_go_side_by_side_in_threads():
    watched = Watched()
    da.adapt(on_a_line(4), watched, T=2, N=2, seed=0, jobs=2)
    da.consistency([on_a_line(4)], watched, T=2, N=2, M=1, seed=0, jobs=2)
    assert len(watched.threads) == 4 + 4 and len(set(watched.threads)) > 1


def test_a_composite_releases_the_gil_only_if_all_its_parts_do():
    free, held = Watched(), in_order
    assert da.BestOf(free).releases_gil and da.Adapted(free).releases_gil
    for composite in (da.BestOf(held), da.Adapted(held, first=free), da.Adapted(free, first=held)):
        assert not composite.releases_gil
