"""SplitMix64 (Steele, Lea and Flood 2014). Each run owns its state: nothing is shared."""

import numpy as np

from models.arrays import Array
from models.compiling import inline_kernel

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


def seeded(seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inline_kernel
def random_bits(rng: Array) -> int:
    """64 fair bits, as a signed word."""
    rng[0] += _STEP
    return _mixed(rng[0])


@inline_kernel
def fill_with_bits(words: Array, rng: Array) -> None:
    """What `random_bits` would give, in a loop that compiles to vectors."""
    state = rng[0]
    for k in range(len(words)):
        state += _STEP
        words[k] = _mixed(state)
    rng[0] = state


@inline_kernel
def _mixed(state: np.uint64) -> int:
    bits = (state ^ (state >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@inline_kernel
def random_below(rng: Array, count: int) -> int:
    """An integer in [0, count), for a count under 2**31."""
    return ((random_bits(rng) & 0xFFFFFFFF) * count) >> 32


@inline_kernel
def random_share(rng: Array) -> float:
    """A real number in (0, 1)."""
    return ((random_bits(rng) & (2**52 - 1)) + 0.5) / 2**52
