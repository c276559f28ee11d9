"""Filters and Gram matrices of the rows, and a small quadratic program, in lanes."""

import numpy as np

from sysid.compiled import as_int, lean_kernel, lean_ordered_kernel
from sysid.costs.kernels.filters import DITHER
from sysid.costs.kernels.lanes import TILE, as_lanes, clear, dot, greater, lesser, where_above
from sysid.models.arma.likelihood.proof import middle
from sysid.models.arma.likelihood.proof.arguments import Padded, Scratch, Side


@lean_ordered_kernel
def divide(
    rows: np.ndarray, first: int, last: int, ma: np.ndarray, side: Side, record: Padded, step: int
) -> None:
    """Filter the rows x in [first, last) in place, by the inverse of the centre's MA polynomial.

    The result is B⁻¹x, or B⁻ᵀx for a `step` of −1. What the rows held after the record is dropped.
    """
    start, stop, centre = record.states, record.states + record.length, len(side.steps) - 1
    for i in range(first, last):
        for t in range(stop, record.width):
            rows[i, t] = 0.0
    for offset in range(record.length if len(side.lags) > 1 else 0):
        t = start + offset if step > 0 else stop - 1 - offset
        for term in range(len(side.lags) - 1, 0, -1):
            lag = side.lags[np.uint64(term)]
            weight, at, past = ma[centre, np.uint64(lag)], np.uint64(t), np.uint64(t - step * lag)
            for i in range(np.uint64(first), np.uint64(last)):
                rows[i, at] = (rows[i, at] + DITHER) - weight * rows[i, past]


@lean_kernel
def fill_gram(record: Padded, scratch: Scratch, first: int, count: int, gram: np.ndarray) -> None:
    """Fill `gram` with the inner products xᵢᵀxⱼ of the `count` rows x from `first` on."""
    rows, kind = as_lanes(scratch.rows), as_int(middle.FILTERED)
    for at in range(0, record.width, TILE):
        size = min(TILE, record.width - at)
        for i in range(count):
            for j in range(i + 1):
                one, other = first + i, first + j
                total = gram[i, j] if at else middle.with_row(record, scratch, kind, one, other)
                gram[i, j] = gram[j, i] = total + dot(rows, one, at, rows, other, at, size)


@lean_kernel
def _add_gram(tile: np.ndarray, count: int, size: int, gram: np.ndarray) -> None:
    """Add the inner products of `count` rows, over `size` samples, to `gram`'s lower triangle.

    Three rows meet three others at once, since loading a sample takes longer than multiplying it.
    """
    last = count - 1
    for i in range(0, count, 3):
        second, third = np.uint64(min(i + 1, last)), np.uint64(min(i + 2, last))
        for j in range(0, i + 1, 3):
            other, another = np.uint64(min(j + 1, last)), np.uint64(min(j + 2, last))
            ax = ay = az = bx = by = bz = cx = cy = cz = 0.0 * tile[i, 0]  # zeros in lanes
            for t in range(size):
                a, b, c = tile[i, t], tile[second, t], tile[third, t]
                x, y, z = tile[j, t], tile[other, t], tile[another, t]
                ax, ay, az = ax + a * x, ay + a * y, az + a * z
                bx, by, bz = bx + b * x, by + b * y, bz + b * z
                cx, cy, cz = cx + c * x, cy + c * y, cz + c * z
            for k, total in enumerate((ax, ay, az, bx, by, bz, cx, cy, cz)):
                if j + k % 3 <= i + k // 3 < count:
                    gram[i + k // 3, j + k % 3] += total


@lean_kernel
def fill_transposed_grams(
    record: Padded, side: Side, scratch: Scratch, first: int, count: int, nodes: tuple[int, int]
) -> None:
    """The lower triangle of (BᵀΛ)ᵀ(BᵀΛ) at the MA `nodes`, for Λ the `count` rows from `first`."""
    rows, ma = as_lanes(scratch.rows), as_lanes(scratch.ma)
    tile, grams = as_lanes(scratch.tile), as_lanes(scratch.grams)
    start, stop = record.states, record.states + record.length
    for node in range(nodes[0], nodes[1]):
        clear(grams[node], as_int(0), count)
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
            _add_gram(tile, count, size, grams[node])
    for node in range(nodes[0], nodes[1] if len(record.spectra) else 0):
        middle.fill_node_moments(record, side, node, scratch)
        for i in range(count):
            for j in range(i + 1):
                kind = as_int(middle.AT_NODE)
                grams[node, i, j] += middle.with_row(record, scratch, kind, first + i, first + j)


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
