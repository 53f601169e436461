"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood, 2014).

A stream is a uint64 array of length one. Each row of a population has its own, so results do not depend on
how rows are shared among threads.
"""

import math

import numpy as np

from pymoo_resnet.kernels.jit import inline, inner


def streams(random_state: np.random.Generator | None, count: int) -> np.ndarray:
    """One stream a row. Without a generator they are fixed."""
    return (random_state or np.random.default_rng(0)).integers(2**64, size=(count, 1), dtype=np.uint64)


@inline
def scramble(number: int) -> np.uint64:
    word = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inline
def bits(rng: np.ndarray) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(rng[0])


@inline
def uniform(rng: np.ndarray) -> float:
    """A number in [0, 1)."""
    return np.int64(bits(rng) >> np.uint64(11)) * 2.0**-53


@inline
def below(rng: np.ndarray, limit: int) -> int:
    """An integer in [0, limit)."""
    return int(uniform(rng) * limit)


@inline
def exponential(rng: np.ndarray) -> float:
    return -math.log(1.0 - uniform(rng))


@inner
def shuffle(rng: np.ndarray, values: np.ndarray) -> None:
    for i in range(len(values) - 1, 0, -1):
        j = below(rng, i + 1)
        values[i], values[j] = values[j], values[i]
