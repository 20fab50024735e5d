"""How the fast genetic algorithm stores a tour.

An individual is a row of genes indexed by stop. A gene packs the edge out of that stop into one integer: its weight in
the high bits and its end in the low 16. Comparing two parents is then a vector operation on whole rows.
"""

import numpy as np

from dynadapt.jit import inline, kernel

STOP_BITS = 16
LOSES_TIES = 1 << (STOP_BITS - 1)  # no stop's number has this bit, so a crossover may set it
STOP_MASK = LOSES_TIES - 1
WEIGHT_BITS = 46  # a tour of 2¹⁶ such weights still sums within 63 bits
_GAP_BITS = 16  # a leg this many bits above the others outweighs a whole tour of them

MOTHER, FATHER, CHILD, FIRST = range(4)  # the columns of `families`: three rows of genes, and the child's first stop

_index = np.uint64  # numba tests every signed index for being negative


def pack_edges(distances: np.ndarray) -> np.ndarray:
    """The gene of every edge: of 32 bits where small whole weights allow it, which is quicker, and else of 64."""
    longest = distances.max()
    ends = np.arange(len(distances), dtype=np.int32)
    if longest < 2 ** (31 - STOP_BITS) and np.array_equal(weights := distances.astype(np.int32), distances):
        return (weights << STOP_BITS) | ends
    if np.count_nonzero(distances > longest * 2.0 ** (-2 * _GAP_BITS)) < np.count_nonzero(distances):
        distances = _narrow_gaps(distances)
        longest = distances.max()
    scale = 2.0 ** (WEIGHT_BITS - np.ceil(np.log2(max(longest, 1e-200))))  # a power of two keeps whole weights exact
    return ((distances * scale + 0.5).astype(np.int64) << STOP_BITS) | ends


def _narrow_gaps(distances: np.ndarray) -> np.ndarray:
    """Bring huge legs, such as 1e30 for a closed road, down to where they leave the real ones some bits."""
    fractions, exponents = np.frexp(distances)
    present = np.unique(exponents[distances > 0])
    narrowed = np.concatenate([[0], np.minimum(np.diff(present), _GAP_BITS).cumsum()])
    return np.ldexp(fractions, np.interp(exponents, present, narrowed - narrowed[-1]).astype(np.int32))


@kernel
def encode(edges: np.ndarray, tour: np.ndarray, genes: np.ndarray, row: int) -> int:
    """Write `tour` into a row of `genes`, and return its length."""
    length = 0
    previous = _index(tour[-1])
    for place in range(len(tour)):
        stop = _index(tour[_index(place)])
        genes[_index(row), previous] = gene = edges[previous, stop]
        length = length + (gene >> STOP_BITS)
        previous = stop
    return length


@kernel
def decode(genes: np.ndarray, row: int, tour: np.ndarray) -> None:
    """Write a row's stops into `tour`, from stop 0 on."""
    stop = _index(0)
    for place in range(len(tour)):
        tour[_index(place)] = stop
        stop = _index(genes[_index(row), stop] & STOP_MASK)


@inline
def twins(genes: np.ndarray, lengths: np.ndarray, one: int, other: int) -> bool:
    """Whether two rows hold the same tour."""
    if lengths[_index(one)] != lengths[_index(other)]:
        return False
    differences = 0
    for stop in range(genes.shape[1]):
        differences |= genes[_index(one), _index(stop)] ^ genes[_index(other), _index(stop)]
    return differences == 0
