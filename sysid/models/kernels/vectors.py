"""Operations on the rows of a workspace, up to a given column."""

import numpy as np

from sysid.compiled import kernel


@kernel
def dot(left: np.ndarray, i: int, right: np.ndarray, j: int, stop: int) -> float:
    total = 0.0
    for t in range(stop):
        total += left[i, t] * right[j, t]
    return total


@kernel
def add(target: np.ndarray, i: int, weight: float, source: np.ndarray, j: int, stop: int) -> None:
    for t in range(stop):
        target[i, t] += weight * source[j, t]


@kernel
def assign(
    target: np.ndarray, i: int, weight: float, source: np.ndarray, j: int, stop: int
) -> None:
    for t in range(stop):
        target[i, t] = weight * source[j, t]


@kernel
def project_out(work: np.ndarray, row: int, first: int, last: int, stop: int) -> None:
    """Remove from `row` its components along the orthonormal rows `first` to `last` − 1."""
    for other in range(first, last):
        add(work, row, -dot(work, row, work, other, stop), work, other, stop)


@kernel
def orthonormalize(work: np.ndarray, first: int, last: int, stop: int) -> None:
    """Modified Gram–Schmidt on the rows `first` to `last` − 1."""
    for row in range(first, last):
        project_out(work, row, first, row, stop)
        norm = np.sqrt(dot(work, row, work, row, stop))
        weight = 1.0 / norm if norm > 0.0 else 0.0
        for t in range(stop):
            work[row, t] *= weight


@kernel
def fill_gram(work: np.ndarray, first: int, count: int, gram: np.ndarray) -> None:
    """Inner products of the `count` rows from `first` on."""
    for i in range(count):
        for j in range(i + 1):
            gram[i, j] = gram[j, i] = dot(work, first + i, work, first + j, work.shape[1])
