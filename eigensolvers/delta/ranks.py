"""Rank decisions that follow the growth of rounding errors, and the subspaces that they give."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from eigensolvers.errors import RankDecisionError

_ROUNDING = 1e-15  # in matrices of norm about 1
_GAP = 100  # the least ratio of a singular value that counts to one that does not
_SLACK = 100  # on the first-order bound of the noise
_JUMP = 500  # noise that grows more in one step cannot be told from a small singular value
_LARGEST_NOISE = 1e-8
_PROBES = 16
_CLEAR_PIVOT = 1e-8  # of a Gram matrix: far above its rounding errors

Operator = Callable[[np.ndarray], np.ndarray]


class Ranks:
    """Decides the ranks of one staircase, where each step inherits the errors of the last."""

    def __init__(self) -> None:
        self.noise = _ROUNDING  # the largest value that was taken for zero
        self._expected = _ROUNDING  # how large the next zeros may come out

    def decide(self, values: np.ndarray, above: float = 1.0) -> int:
        """How many of the descending singular `values` are not zero.

        `above` is the smallest of any larger singular values that were split off before.
        """
        ladder = np.maximum(np.concatenate([[above], values, [0]]), _ROUNDING)
        ratios = ladder[:-1] / ladder[1:]
        ratios[ladder[1:] > self._ceiling()] = 0
        rank = int(ratios.argmax())
        kept, dropped = ladder[rank], ladder[rank + 1]
        if kept < _GAP * dropped or kept < 10 * self.noise or dropped > _JUMP * self.noise:
            raise RankDecisionError(
                f"a rank in the staircase is unclear: singular values of {kept:.0e} and "
                f"{dropped:.0e} meet rounding errors of {self.noise:.0e}. The problem is close "
                "to one with fewer eigenvalues; try method='macaulay'"
            )
        self.noise = max(self.noise, dropped)
        if rank < len(values):
            self._expected = max(self._expected, self.noise / min(kept, 1))
        return rank

    def _ceiling(self) -> float:
        return min(_SLACK * self._expected, _LARGEST_NOISE)

    def row_space(self, matrix: np.ndarray) -> np.ndarray:
        """An orthonormal basis of the complement of the null space."""
        _, values, right = _svd(matrix)
        return right[: self.decide(values)].conj().T

    def null_space(self, matrix: np.ndarray) -> np.ndarray:
        """An orthonormal basis of the null space."""
        return self.implicit_null_space(
            gram_matrix(matrix), matrix.__matmul__, matrix.conj().T.__matmul__
        )

    def implicit_null_space(
        self, gram: np.ndarray, apply: Operator, adjoint: Operator
    ) -> np.ndarray:
        """The null space of B, from its `gram_matrix` (overwritten) and products with B and Bᴴ.

        A pivoted Cholesky factorization of BᴴB sets aside the clearly independent columns at a
        tenth of an SVD's cost. It squares the condition number, so it decides nothing else: the
        remaining directions are corrected with B itself, and then go to an SVD.
        """
        size = len(gram)
        clear, pivots, smallest = 0, np.arange(size), 1.0
        if gram.diagonal().real.max() > _CLEAR_PIVOT:  # LAPACK never tests the first pivot
            (factorize,) = linalg.get_lapack_funcs(("pstrf",), (gram,))
            factor, pivots, clear, _ = factorize(gram, tol=_CLEAR_PIVOT, overwrite_a=True)
            pivots, smallest = pivots - 1, abs(factor[clear - 1, clear - 1])
        basis = np.zeros((size, size - clear), gram.dtype)
        if clear == size:
            return basis
        basis[pivots[clear:], np.arange(size - clear)] = 1
        if clear:
            head, triangle = pivots[:clear], np.asfortranarray(factor[:clear, :clear])
            basis[head] = -linalg.solve_triangular(
                triangle, factor[:clear, clear:], check_finite=False
            )
            basis = linalg.qr(basis, mode="economic", overwrite_a=True, check_finite=False)[0]
            for _ in range(1 if smallest > 1e-3 else 2):
                defect = adjoint(apply(basis))[head]
                basis[head] -= linalg.cho_solve((triangle, False), defect, check_finite=False)
        if basis.shape[1] > _PROBES:  # usually all of it is null, which a few vectors can show
            probes = np.random.default_rng(0).standard_normal((basis.shape[1], _PROBES))
            frobenius = np.linalg.norm(apply(basis @ probes)) / np.sqrt(_PROBES)
            if frobenius < min(self._ceiling(), _JUMP * self.noise):
                self.decide(np.array([frobenius / basis.shape[1] ** 0.25]), smallest)
                return basis
        image = apply(basis)
        image = np.pad(image, ((0, max(image.shape[1] - len(image), 0)), (0, 0)))
        _, values, right = _svd(np.linalg.qr(image, mode="r"))
        return basis @ right[self.decide(values, smallest) :].conj().T


def gram_matrix(
    matrix: np.ndarray, subtract_from: np.ndarray | sparse.sparray | None = None
) -> np.ndarray:
    """The upper triangle of BᴴB, or of a Hermitian matrix less that, in Fortran order."""
    update = linalg.blas.zherk if np.iscomplexobj(matrix) else linalg.blas.dsyrk
    if subtract_from is None:
        return update(1.0, matrix.conj().T)
    gram = subtract_from.toarray(order="F") if sparse.issparse(subtract_from) else subtract_from
    if not matrix.size:
        return gram
    return update(-1.0, matrix.conj().T, beta=1.0, c=gram, overwrite_c=True)


def _svd(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    try:
        return np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # divide and conquer fails on rare matrices
        return linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
