"""Inner products of long rows, and the elimination of small matrices, in lanes."""

import numpy as np

from sysid.compiled import lean_kernel, lean_ordered_kernel
from sysid.models.kernels.lanes import Lanes, where_above

TILE = 64  # samples that are worked on together, so that they stay in the cache


@lean_kernel
def lesser(x: Lanes, y: Lanes) -> Lanes:
    """min(x, y), and y where either is NaN."""
    return where_above(y, x, x, y)


@lean_kernel
def greater(x: Lanes, y: Lanes) -> Lanes:
    """max(x, y), and y where either is NaN."""
    return where_above(x, y, x, y)


@lean_ordered_kernel
def dot(
    left: np.ndarray, i: int, at: int, right: np.ndarray, j: int, other: int, count: int
) -> Lanes:
    """Σ left[i, at + t] × right[j, other + t] over t < count; `right` may hold plain floats."""
    first = second = third = fourth = 0.0  # four sums, since each waits on its last addition
    for t in range(0, count - 3, 4):
        first += left[i, np.uint64(at + t)] * right[j, np.uint64(other + t)]
        second += left[i, np.uint64(at + t + 1)] * right[j, np.uint64(other + t + 1)]
        third += left[i, np.uint64(at + t + 2)] * right[j, np.uint64(other + t + 2)]
        fourth += left[i, np.uint64(at + t + 3)] * right[j, np.uint64(other + t + 3)]
    for t in range(count - count % 4, count):
        first += left[i, np.uint64(at + t)] * right[j, np.uint64(other + t)]
    return (first + second) + (third + fourth)


@lean_kernel
def clear(rows: np.ndarray, first: int, last: int) -> None:
    """x = 0 for the rows x in [first, last)."""
    for i in range(first, last):
        for t in range(rows.shape[1]):
            rows[np.uint64(i), t] = 0.0


@lean_kernel
def add(rows: np.ndarray, i: int, weight: Lanes, source: np.ndarray, j: int, lag: int) -> None:
    """rowsᵢ += weight × Bˡᵃᵍ sourceⱼ; `source` may hold plain floats."""
    for t in range(rows.shape[1] - lag):
        rows[i, np.uint64(t + lag)] += weight * source[j, t]


@lean_kernel
def sweep(matrix: np.ndarray, first: int, last: int, size: int) -> Lanes:
    """Goodnight's sweep of the pivots in [first, last); returns Σ log pivot, NaN if one is < 0.

    [[G, g], [gᵀ, s]] becomes [[−G⁻¹, G⁻¹g], [gᵀG⁻¹, s − gᵀG⁻¹g]].
    """
    total = 0.0
    for k in range(first, last):
        total += np.log(matrix[k, k])
        inverse = where_above(matrix[k, k], 0.0, 1.0 / matrix[k, k], 0.0)
        for i in range(size):
            if i != k:
                share = matrix[i, k] * inverse
                for j in range(size):
                    matrix[i, j] -= share * matrix[k, j]
                matrix[i, k] = share
        for j in range(size):
            matrix[k, j] = matrix[j, k]
        matrix[k, k] = -inverse
    return total
