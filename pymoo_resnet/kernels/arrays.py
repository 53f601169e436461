"""Array chores. numba's own slice assignment allocates, and is slow to compile."""

import numpy as np

from pymoo_resnet.kernels.jit import inline


def integers(*shape: int) -> np.ndarray:
    return np.zeros(shape, dtype=np.int64)


@inline
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(source)):
        target[i] = source[i]


@inline
def fill(target: np.ndarray, value: float) -> None:
    for i in range(len(target)):
        target[i] = value
