"""Matrices modulo a prime, held in floats so that BLAS multiplies them without rounding."""

import numpy as np

PRIME = 1_073_741_789  # the largest below 2³⁰ in which −1 is a square
_IMAGINARY_UNIT = pow(2, PRIME // 4, PRIME)
# Residues are at most 2²⁹ in size. With one factor split in halves, 512 products sum below 2⁵³.
_HALF = 2.0**15
_MOST_TERMS = 512


class Residues:
    """The arithmetic of an elimination, modulo `PRIME`."""

    dtype: type = float

    def numbers(self, real: np.ndarray, imaginary: np.ndarray) -> np.ndarray:
        return reduced(((real + _IMAGINARY_UNIT * imaginary) % PRIME).astype(float))

    def less_product(self, total: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """total − left @ right."""
        for start in range(0, len(right), _MOST_TERMS):
            part, factor = left[:, start : start + _MOST_TERMS], right[start : start + _MOST_TERMS]
            high = np.rint(part / _HALF)
            total = reduced(total - _HALF * reduced(high @ factor) - (part - _HALF * high) @ factor)
        return total


RESIDUES = Residues()


def reduced(values: np.ndarray) -> np.ndarray:
    """The residues of least size."""
    multiples = np.rint(values * (1 / PRIME))
    multiples *= PRIME
    return np.subtract(values, multiples, out=multiples)


def echelon(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The reduced echelon form in any order of rows, its pivots, and the rows that it came from."""
    rows = np.flatnonzero(matrix.any(axis=1))
    if not len(rows):
        return matrix[rows], rows, rows
    if len(rows) == 1:
        pivot = np.flatnonzero(matrix[rows[0]])[:1]
        inverse = pow(int(matrix[rows[0], pivot[0]]), -1, PRIME)
        return reduced((matrix[rows].astype(np.int64) * inverse % PRIME).astype(float)), pivot, rows
    upper, lower = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    top, top_pivots, top_rows = echelon(matrix[upper])
    rest = matrix[lower]
    bottom, pivots, bottom_rows = echelon(RESIDUES.less_product(rest, rest[:, top_pivots], top))
    return (
        np.concatenate([RESIDUES.less_product(top, top[:, pivots], bottom), bottom]),
        np.concatenate([top_pivots, pivots]),
        np.concatenate([upper[top_rows], lower[bottom_rows]]),
    )
