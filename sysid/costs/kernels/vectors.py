"""Operations on the rows of a workspace, up to column `stop` or on each of the column `spans`."""

import numpy as np

from sysid.compiled import lean_kernel


@lean_kernel
def dot(left: np.ndarray, i: int, right: np.ndarray, j: int, stop: int) -> float:
    """The inner product of row i of `left` and row j of `right`, up to column `stop`."""
    total = 0.0
    for t in range(stop):
        total += left[i, t] * right[j, t]
    return total


@lean_kernel
def add(target: np.ndarray, i: int, weight: float, source: np.ndarray, j: int, stop: int) -> None:
    """Add `weight` times row j of `source` to row i of `target`, up to column `stop`."""
    for t in range(stop):
        target[i, t] += weight * source[j, t]


@lean_kernel
def assign(
    target: np.ndarray, i: int, weight: float, source: np.ndarray, j: int, stop: int
) -> None:
    """Set row i of `target` to `weight` times row j of `source`, up to column `stop`."""
    for t in range(stop):
        target[i, t] = weight * source[j, t]


@lean_kernel
def project_out(rows: np.ndarray, row: int, first: int, last: int, spans: np.ndarray) -> None:
    """On each span, remove from `row` its projection on the orthonormal rows in [first, last)."""
    for span in range(len(spans)):
        start, stop = np.uint64(spans[span, 0]), np.uint64(spans[span, 1])  # unsigned vectorizes
        for other in range(first, last):
            share = 0.0
            for t in range(start, stop):
                share += rows[row, t] * rows[other, t]
            for t in range(start, stop):
                rows[row, t] -= share * rows[other, t]


@lean_kernel
def project_out_together(
    rows: np.ndarray, row: int, first: int, last: int, spans: np.ndarray
) -> None:
    """Do what `project_out` does, four rows at a time, which halves the loads from memory.

    It relies on the orthogonality of the rows in [first, last).
    """
    for a in range(first, last - 1, 4):
        b, c, d = a + 1, min(a + 2, last - 1), min(a + 3, last - 1)
        for span in range(len(spans)):
            start, stop = np.uint64(spans[span, 0]), np.uint64(spans[span, 1])
            sa = sb = sc = sd = 0.0
            for t in range(start, stop):
                x = rows[row, t]
                sa, sb = sa + x * rows[a, t], sb + x * rows[b, t]
                sc, sd = sc + x * rows[c, t], sd + x * rows[d, t]
            sc, sd = sc if c > b else 0.0, sd if d > c else 0.0
            for t in range(start, stop):
                rows[row, t] -= (
                    sa * rows[a, t] + sb * rows[b, t] + sc * rows[c, t] + sd * rows[d, t]
                )
    if (last - first) % 4 == 1:
        project_out(rows, row, last - 1, last, spans)


@lean_kernel
def normalize(rows: np.ndarray, row: int, spans: np.ndarray) -> float:
    """Scale `row` to norm 1 on each span. Returns the norm that it had over all the spans."""
    total = 0.0
    for span in range(len(spans)):
        start, stop = np.uint64(spans[span, 0]), np.uint64(spans[span, 1])
        square = 0.0
        for t in range(start, stop):
            square += rows[row, t] * rows[row, t]
        weight = 1.0 / np.sqrt(square) if square > 0.0 else 0.0
        for t in range(start, stop):
            rows[row, t] *= weight
        total += square
    return np.sqrt(total)


@lean_kernel
def orthonormalize(rows: np.ndarray, first: int, last: int, spans: np.ndarray) -> None:
    """Modified Gram–Schmidt on the rows in [first, last), on each span."""
    for row in range(first, last):
        project_out(rows, row, first, row, spans)
        normalize(rows, row, spans)


@lean_kernel
def fill_gram(rows: np.ndarray, first: int, count: int, gram: np.ndarray) -> None:
    """Write the inner products of the `count` rows from `first` on into `gram`, three in a pass."""
    for i in range(count):
        for j in range(0, i + 1, 3):
            x, a, b, c = first + i, first + j, first + min(j + 1, i), first + min(j + 2, i)
            sa = sb = sc = 0.0
            for t in range(rows.shape[1]):
                value = rows[x, t]
                sa, sb, sc = (
                    sa + value * rows[a, t],
                    sb + value * rows[b, t],
                    sc + value * rows[c, t],
                )
            for other, total in ((a - first, sa), (b - first, sb), (c - first, sc)):
                gram[i, other] = gram[other, i] = total
