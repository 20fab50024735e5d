"""The random numbers inside compiled kernels: SplitMix64 (Steele, Lea and Flood), seeded from the run's generator.

A number costs about a nanosecond, where a call to NumPy's generator costs thirty, and the sequence depends on no
library. Each run gets its NumPy generator from `streams.py`.
"""

import numpy as np

from dynadapt.jit import inline

_STEP = np.uint64(0x9E3779B97F4A7C15)


def new_state(rng: np.random.Generator) -> np.ndarray:
    """The state, in an array so that helpers can advance it and a search can go on over several kernel calls."""
    return np.array([rng.bit_generator.random_raw()], dtype=np.uint64)


@inline
def random_bits(state: np.ndarray) -> np.uint64:
    state[0] += _STEP
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inline
def random_below(state: np.ndarray, bound: int) -> int:
    """A whole number from 0 to bound - 1, by multiplying and shifting. The bias is below bound / 2³²."""
    return np.int64(((random_bits(state) >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def random_share(state: np.ndarray) -> float:
    """A number in [0, 1)."""
    return np.int64(random_bits(state) >> np.uint64(11)) * 2.0**-53


@inline
def skip(state: np.ndarray, draws: int) -> None:
    """Advance as that many draws would, in one step."""
    state[0] += _STEP * np.uint64(draws)
