from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import shortest_tour

import dynadapt as da
from dynadapt.core.genetic import other_crossovers


def stops(digits):
    return np.array([int(digit) for digit in digits], dtype=np.uint32)


def scratch(*shape):
    return np.full(shape, 7, dtype=np.uint32)


def child_of(crossover, mother, father, *choices, after=()):
    child = scratch(len(mother))
    crossover(stops(mother), stops(father), *choices, child, scratch(10), *after)
    return "".join(map(str, child))


def children_of(crossover, mother, father, *choices):
    after = scratch(6, len(mother)), np.array([1], dtype=np.uint64)
    return Counter(child_of(crossover, mother, father, *choices, after=after) for _ in range(1500))


def test_pmx_maps_the_stops_that_the_stretch_displaces():
    # The stretch 456 replaces 681. The father's 4 maps to 6 and on to 1, and his 5 to 8.
    assert child_of(other_crossovers.partially_mapped, "123456789", "937681452", 3, 6) == "937456182"


def test_ox_fills_in_the_fathers_order_from_the_end_of_the_stretch():
    # From there he has 452937681, and without the stretch 293781.
    assert child_of(other_crossovers.order, "123456789", "937681452", 3, 6) == "781456293"


def test_cx_takes_each_cycle_of_places_from_one_parent():
    # The cycles are at the places of the mother's 1 4 8 3 2, of her 5 7 9, and of her 6.
    assert child_of(other_crossovers.cycle, "123456789", "412876935", stops("100000000") == 1) == "123476985"
    assert child_of(other_crossovers.cycle, "123456789", "412876935", stops("011110111") == 1) == "412856739"


def test_uniform_order_keeps_the_marked_stops_and_orders_the_rest_as_the_father():
    # 2, 3, 5 and 6 stay. He has the others as 9 7 8 1 4.
    coins = stops("011011000") == 1
    assert child_of(other_crossovers.uniform_order, "123456789", "937681452", coins, after=[scratch(10)]) == "923756814"


def test_erx_goes_to_the_neighbour_with_the_fewest_neighbours():
    # Neighbours: 1 has 2 and 3; 2 has 1, 3, 4, 5; 3 has 1, 2, 4; 4 has 2, 3, 5; 5 has 2 and 4. From 1, stop 3 has two
    # left and stop 2 three. From 3, stops 2 and 4 tie, and so do the last two.
    seen = children_of(other_crossovers.edge_recombination, "012345", "013425")
    assert set(seen) == {"013245", "013254", "013425", "013452"}
    assert min(seen.values()) > 300


def test_alternating_edges_takes_turns_and_jumps_from_a_used_stop():
    # Hers 0→1, his 1→4, hers 4→5, and his 5→0 is used: jump to 2 or 3.
    assert set(children_of(other_crossovers.alternating_edges, "012345", "021435", np.uint64(0))) == {
        "014523",
        "014532",
    }


def erx_allows(mother, father, child):
    around = {stop: set() for stop in mother}
    for parent in (mother, father):
        for one, other in zip(parent, parent[1:], strict=False):
            around[one].add(other)
            around[other].add(one)
    for place in range(1, len(child)):
        used = set(child[:place])
        left = {stop: len(around[stop] - used) for stop in around[child[place - 1]] - used}
        if left and left.get(child[place]) != min(left.values()):
            return False
    return sorted(child) == sorted(mother)


@given(st.permutations("123456789"), st.permutations("123456789"))
def test_every_step_of_erx_keeps_its_rule(hers, his):
    parents, after = ("0" + "".join(hers), "0" + "".join(his)), (scratch(6, 10), np.array([1], dtype=np.uint64))
    assert all(
        erx_allows(*parents, child_of(other_crossovers.edge_recombination, *parents, after=after)) for _ in range(5)
    )


@pytest.mark.parametrize("crossover", other_crossovers.NAMES)
@given(st.integers(0, 999), st.integers(1, 7))
def test_each_finds_the_optimum_of_tiny_asymmetric_remainders(crossover, seed, n):
    rng = np.random.default_rng(seed)
    problem = da.TSP.from_matrix(rng.integers(0, 100, (n, n))).cut(np.arange(n), min(n, 2)).remainder
    plan = da.GeneticAlgorithm(400, generations=30, mutation=0.5, crossover=crossover)(problem, rng)
    assert problem.cost(problem.check(plan)) == shortest_tour(problem.distances)


def test_each_improves_on_random_tours_without_a_mutation_and_in_its_own_way():
    problem = da.load("st70")
    first = problem.cost(da.GeneticAlgorithm(generations=0)(problem, np.random.default_rng(1)))
    plans = [da.GeneticAlgorithm(crossover=name)(problem, np.random.default_rng(1)) for name in other_crossovers.NAMES]
    lengths = {problem.cost(problem.check(plan)) for plan in plans}
    assert len(lengths) == len(other_crossovers.NAMES)
    assert max(lengths) < 0.9 * first
