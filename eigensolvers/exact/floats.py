"""Arrays of FLINT's numbers, used as floats of any precision: their error bounds are dropped."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx

Matrix = arb_mat | acb_mat

_PRECISION = threading.RLock()  # FLINT's working precision is one setting for all threads


@contextmanager
def precision(bits: int) -> Iterator[None]:
    with _PRECISION:
        before, ctx.prec = ctx.prec, bits
        try:
            yield
        finally:
            ctx.prec = before


def solved(matrix: Matrix, sides: Matrix) -> Matrix:
    """Both are real, or both complex. A singular matrix raises `ZeroDivisionError`."""
    return matrix.solve(sides, algorithm="approx").mid()  # type: ignore[arg-type]


class Floats:
    """The arithmetic of an elimination, real or complex."""

    dtype: type = object

    def __init__(self, is_complex: bool) -> None:
        self._kind = acb_mat if is_complex else arb_mat
        self.numbers = np.frompyfunc(acb if is_complex else lambda real, _: arb(real), 2, 1)

    def matrix(self, array: np.ndarray) -> Matrix:
        return self._kind(len(array), array.shape[1], array.ravel().tolist())

    def array(self, matrix: Matrix) -> np.ndarray:
        return np.array(matrix.mid().entries(), object).reshape(matrix.nrows(), matrix.ncols())

    def less_product(self, total: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        used = (right != 0).any(axis=1)
        product = self.matrix(left[:, used]) * self.matrix(right[used])
        return self.array(self.matrix(total) - product)

    def solve(self, matrix: np.ndarray, sides: np.ndarray) -> np.ndarray:
        return self.array(solved(self.matrix(matrix), self.matrix(sides)))
