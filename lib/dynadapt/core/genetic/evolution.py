"""The generations of the fast genetic algorithm, in the steps of §4. `plain.py` has the same steps in simple code.

The table of genes has a row for each member of the population and for each child. `rows` lists the `size` living first
and the children after them, so that selection moves row numbers and no genes.
"""

from typing import NamedTuple

import numpy as np

from dynadapt.core.genetic import grefenstette, other_crossovers
from dynadapt.core.genetic.genes import CHILD, FATHER, FIRST, MOTHER, decode, encode, twins
from dynadapt.core.kernel_random import random_below, random_share, skip
from dynadapt.jit import inline, kernel, routine

_index = np.uint64  # numba tests every signed index for being negative
Tables = tuple[np.ndarray, ...]  # the genes of all edges, the table of genes, its lengths, `rows`, and a workspace


class Rules(NamedTuple):
    """The settings of `GeneticAlgorithm` in a form that kernels take. `size` is that of the population."""

    size: int
    tournament: int
    other_parent_first: bool
    mutation: float
    inversion: bool


@kernel
def run_each(
    tables: Tables,
    anew: bool,
    start: np.ndarray,
    generations: int,
    rules: Rules,
    other_crossover: int | None,
    states: np.ndarray,
    plans: np.ndarray,
) -> int:
    """Make a run for each random state, begun `anew` or carried on. Return how many generations the last run bred.

    `other_crossover` is an index into `other_crossovers.NAMES`, or None for Grefenstette's crossover.
    """
    _, genes, lengths, rows, workspace = tables
    bred = 0
    for run in range(len(states)):
        state, plan = states[run], plans[run]  # until the end, the plan serves as room for any tour
        if anew:
            populate(tables, rules.size, start, plan, state)
            grefenstette.prepare(workspace, state)
        bred = evolve(tables, generations, rules, other_crossover, plan, state)
        best = rows[0]
        for member in range(1, rules.size):
            best = rows[member] if lengths[rows[member]] < lengths[best] else best
        decode(genes, best, plan)
    return bred


@routine
def populate(tables: Tables, size: int, start: np.ndarray, tour: np.ndarray, state: np.ndarray) -> None:
    """Step 1: uniformly random tours, each a shuffle of the one before. The first is `start`, unless that is empty."""
    edges, genes, lengths, rows, _ = tables
    for row in range(len(rows)):
        rows[row] = row
    for place in range(len(tour)):
        tour[place] = start[place] if len(start) else place
    for row in range(size):
        if row > 0 or len(start) == 0:
            for place in range(len(tour) - 1, 0, -1):
                other = _index(random_below(state, place + 1))
                tour[_index(place)], tour[other] = tour[other], tour[_index(place)]
        lengths[row] = encode(edges, tour, genes, row)


@inline
def evolve(
    tables: Tables, count: int, rules: Rules, other_crossover: int | None, tour: np.ndarray, state: np.ndarray
) -> int:
    """Step 2: go on for `count` generations, and return how many had to be bred. The others could change nothing."""
    edges, genes, lengths, rows, workspace = tables
    families = np.empty((len(rows) - rules.size, 4), dtype=np.uint64)
    scratch = np.empty((2, len(rows)), dtype=np.int64)
    bred = 0
    for _ in range(count):
        if _all_twins(genes, lengths, rows, rules.size):
            if rules.mutation == 0:
                break
            if _passes_idly(edges, genes, lengths, rows, rules, tour, state):
                continue
        crossed = _pair(genes, lengths, rows, rules, families, state)
        if other_crossover is None:  # numba settles this by the type, and compiles only the branch that is taken
            grefenstette.cross(edges, genes, lengths, families[:crossed], rules.other_parent_first, workspace)
        else:
            other_crossovers.cross(
                edges, genes, lengths, rows[: rules.size], families[:crossed], other_crossover, state
            )
        if rules.mutation > 0:
            for child in rows[rules.size :]:
                if random_share(state) < rules.mutation:
                    lengths[child] = _mutate(edges, genes, child, child, rules.inversion, tour, state)
        keep_shortest(lengths, rows, rules.size, scratch)
        bred += 1
    return bred


@routine
def _pair(
    genes: np.ndarray, lengths: np.ndarray, rows: np.ndarray, rules: Rules, families: np.ndarray, state: np.ndarray
) -> int:
    """Step 3: draw each child's parents. Return how many `families` need the crossover: twins have a copy at once."""
    size = rules.size
    crossed = 0
    for birth in range(size, len(rows)):
        one = random_below(state, size)
        other = one + 1 + random_below(state, size - 1)
        mother, father = rows[_index(one)], rows[_index(other - size if other >= size else other)]
        for _ in range(1, rules.tournament):
            opponent = rows[random_below(state, size)]
            mother = opponent if lengths[opponent] < lengths[mother] else mother
            opponent = rows[random_below(state, size)]
            father = opponent if lengths[opponent] < lengths[father] else father
        child = rows[_index(birth)]
        if twins(genes, lengths, mother, father):
            for stop in range(genes.shape[1]):
                genes[_index(child), _index(stop)] = genes[_index(mother), _index(stop)]
            lengths[_index(child)] = lengths[_index(mother)]
        else:
            families[crossed, MOTHER], families[crossed, FATHER] = mother, father
            families[crossed, CHILD] = child
            families[crossed, FIRST] = random_below(state, genes.shape[1])
            crossed += 1
    return crossed


@routine
def _mutate(
    edges: np.ndarray, genes: np.ndarray, source: int, row: int, inversion: bool, tour: np.ndarray, state: np.ndarray
) -> int:
    """Step 4: write a mutant of `source` into `row`, and return its length. All legs are priced anew, as driven."""
    decode(genes, source, tour)
    fixed = int(inversion)  # a stretch through stop 0 would make a remainder leave from its far end
    movable = len(tour) - fixed
    one = random_below(state, movable)
    other = (one + 1 + random_below(state, movable - 1)) % movable
    low, high = fixed + min(one, other), fixed + max(one, other)
    for step in range((high - low + 1) // 2 if inversion else 1):
        tour[low + step], tour[high - step] = tour[high - step], tour[low + step]
    return encode(edges, tour, genes, row)


@routine
def keep_shortest(lengths: np.ndarray, rows: np.ndarray, size: int, scratch: np.ndarray) -> None:
    """Step 5: move the `size` shortest of `rows` to its front, by Hoare's selection.

    The places to swap are listed first and without a branch, since no processor could predict one.
    """
    low, high = 0, len(rows) - 1
    long_ones, short_ones = scratch[0], scratch[1]
    while low < high:
        pivot = lengths[rows[size]]
        longs, shorts = 0, 0
        for place in range(low, high + 1):
            length = lengths[_index(rows[_index(place)])]
            long_ones[_index(longs)] = short_ones[_index(shorts)] = place
            longs, shorts = longs + (length >= pivot), shorts + (length <= pivot)
        left, right = low, high
        for swap in range(min(longs, shorts)):
            one, other = long_ones[_index(swap)], short_ones[_index(shorts - 1 - swap)]
            if one > other:
                break
            rows[_index(one)], rows[_index(other)] = rows[_index(other)], rows[_index(one)]
            left, right = one + 1, other - 1
        if left <= right:
            while lengths[rows[left]] < pivot:
                left += 1
            while lengths[rows[right]] > pivot:
                right -= 1
        if right < size:
            low = left
        if size < left:
            high = right


@routine
def _all_twins(genes: np.ndarray, lengths: np.ndarray, rows: np.ndarray, size: int) -> bool:
    member = 1
    while member < size and twins(genes, lengths, rows[0], rows[member]):
        member += 1
    return member == size


@routine
def _passes_idly(
    edges: np.ndarray,
    genes: np.ndarray,
    lengths: np.ndarray,
    rows: np.ndarray,
    rules: Rules,
    tour: np.ndarray,
    state: np.ndarray,
) -> bool:
    """In a population of twins only a mutant can matter. Pass over the generation if none of its mutants would live.

    It draws the numbers that breeding would draw, and puts them back if it has to be bred after all.
    """
    before = state[0]
    births = len(rows) - rules.size
    skip(state, 2 * rules.tournament * births)
    for _ in range(births):
        mutates = random_share(state) < rules.mutation
        if mutates and _mutate(edges, genes, rows[0], rows[-1], rules.inversion, tour, state) <= lengths[rows[0]]:
            state[0] = before
            return False
    return True
