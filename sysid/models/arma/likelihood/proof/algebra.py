"""Filters and inner products of long rows, and the elimination of small matrices, in lanes."""

import numpy as np

from sysid.compiled import as_int, lean_kernel, lean_ordered_kernel
from sysid.models.arma.likelihood.proof.arguments import TILE, Padded, Side
from sysid.models.kernels.filters import DITHER
from sysid.models.kernels.lanes import Lanes, where_above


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


@lean_ordered_kernel
def divide(
    rows: np.ndarray, first: int, last: int, ma: np.ndarray, side: Side, record: Padded, step: int
) -> None:
    """B⁻¹x at the centre for the rows x in [first, last), or B⁻ᵀx for a `step` of −1.

    What they held after the record is dropped.
    """
    start, stop, centre = record.states, record.states + record.length, len(side.steps) - 1
    for i in range(first, last):
        for t in range(stop, rows.shape[1]):
            rows[i, t] = 0.0
    for offset in range(record.length if len(side.lags) > 1 else 0):
        t = start + offset if step > 0 else stop - 1 - offset
        for term in range(len(side.lags) - 1, 0, -1):
            lag = side.lags[np.uint64(term)]
            weight, at, past = ma[centre, np.uint64(lag)], np.uint64(t), np.uint64(t - step * lag)
            for i in range(np.uint64(first), np.uint64(last)):
                rows[i, at] = (rows[i, at] + DITHER) - weight * rows[i, past]


@lean_kernel
def fill_gram(rows: np.ndarray, first: int, count: int, gram: np.ndarray) -> None:
    """gramᵢⱼ = xᵢᵀxⱼ, for the `count` rows x from `first` on."""
    clear(gram, as_int(0), count)
    for at in range(0, rows.shape[1], TILE):
        size = min(TILE, rows.shape[1] - at)
        for i in range(count):
            for j in range(i + 1):
                gram[i, j] += dot(rows, first + i, at, rows, first + j, at, size)
                gram[j, i] = gram[i, j]


@lean_kernel
def fill_transposed_grams(
    rows: np.ndarray, first: int, count: int, ma: np.ndarray, side: Side, nodes: tuple[int, int],
    record: Padded, tile: np.ndarray, grams: np.ndarray,
) -> None:  # fmt: skip
    """The lower triangle of (BᵀΛ)ᵀ(BᵀΛ) at the MA `nodes`, for Λ the `count` rows from `first`."""
    start, stop, zero = record.states, record.states + record.length, as_int(0)
    for at in range(start, stop, TILE):
        size = min(TILE, stop - at)
        for node in range(nodes[0], nodes[1]):
            for i in range(count):
                for t in range(size):
                    tile[i, t] = rows[first + i, np.uint64(at + t)]
                for term in range(1, len(side.lags)):
                    lag = side.lags[term]
                    weight = ma[node, lag]
                    for t in range(size):
                        tile[i, t] += weight * rows[first + i, np.uint64(at + t + lag)]
                for j in range(i + 1):
                    total = dot(tile, i, zero, tile, j, zero, size)
                    grams[node, i, j] = total + grams[node, i, j] if at > start else total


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


@lean_kernel
def minimize_in_cube(matrix: np.ndarray, first: int, shift: np.ndarray) -> None:
    """Roughly minimize sᵀJs + 2gᵀs over |s| ≤ 1, for [J, g] the block of `matrix` from `first`."""
    axes = len(shift)
    for i in range(axes):
        shift[i] = 0.0
    for _ in range(axes * axes):
        for i in range(axes):
            pull = matrix[first + i, first + axes]
            for j in range(axes):
                pull += matrix[first + i, first + j] * shift[j]
            moved = shift[i] - pull / matrix[first + i, first + i]
            shift[i] = where_above(abs(moved), -1.0, lesser(greater(moved, -1.0), 1.0), 0.0)
