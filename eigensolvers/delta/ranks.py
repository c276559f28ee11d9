"""Rank decisions that follow the growth of rounding errors, and the subspaces that they give."""

from collections.abc import Callable

import numpy as np
from scipy import linalg, sparse

from eigensolvers.errors import RankDecisionError
from eigensolvers.svd import svd

_ROUNDING = 1e-15  # in matrices of norm about 1
_GAP = 1e4  # the least ratio of a singular value that counts to one that does not
_SLACK = 100  # on the first-order bound of the noise
_JUMP = 500  # in Δ_0, noise that grows more in one step may as well be a small singular value
_LARGEST_NOISE = 1e-8  # half the digits; a larger value is never taken for zero
_CLEAR_PIVOT = 1e-8  # of a Gram matrix: far above its rounding errors
_PROBES = 16

Operator = Callable[[np.ndarray], np.ndarray]
_WEAK_PIVOT = 5e-4  # below it, one correction does not restore the digits that squaring lost
# Past either, less than a few gaps separate the values that were kept from the noise.
_SMALL_VALUE, _HIGH_NOISE = 1e-6, 1e-12


class Ranks:
    """Decides the ranks of one staircase, where each step inherits the errors of the last.

    A step decides the rank of Δ_0, and then that of the `images` of its null space. Those carry
    the error of that space: the noise over the smallest singular value of Δ_0 that was kept.
    """

    def __init__(self) -> None:
        self.noise = _ROUNDING  # the largest value that was taken for zero
        self._bound = _ROUNDING  # how large the next zeros may come out
        # A large eigenvalue gives a small singular value that lasts from step to step. Once it has
        # stood clear of the noise, nothing of its size is taken for zero. By `images`:
        self._trusted = {False: 1.0, True: 1.0}

    def decide(self, values: np.ndarray, images: bool, above: float = 1.0) -> int:
        """How many of the descending singular `values` are not zero: those above the widest gap.

        `above` is the smallest of any larger singular values that were set aside before.
        """
        ladder = np.maximum(np.concatenate([[above], values, [0]]), _ROUNDING)
        ratios = ladder[:-1] / ladder[1:]
        ratios[ladder[1:] > self._ceiling(images)] = 0
        rank = int(ratios.argmax())
        kept, dropped = ladder[rank], ladder[rank + 1]
        jumped = not images and dropped > _JUMP * self.noise
        floor = min(_SLACK * self.noise, np.inf if images else self._trusted[images] / 10)
        if kept < _GAP * dropped or kept < floor or jumped:
            raise RankDecisionError(
                f"a rank in the staircase is unclear: singular values of {kept:.0e} and "
                f"{dropped:.0e} meet rounding errors of {self.noise:.0e}. The problem is close "
                "to one with fewer eigenvalues; try method='macaulay'"
            )
        self.noise = max(self.noise, dropped)
        if kept >= _SLACK * self.noise:
            self._trusted[images] = min(self._trusted[images], kept)
        if rank < len(values):
            self._bound = max(self._bound, self.noise / min(kept, 1))
        return rank

    @property
    def narrow(self) -> bool:
        """Whether small values or large noise came up, so that a decision may be wrong."""
        return min(self._trusted.values()) < _SMALL_VALUE or self.noise > _HIGH_NOISE

    def _ceiling(self, images: bool) -> float:
        """The largest value that may be taken for zero."""
        return min(_SLACK * self._bound, _LARGEST_NOISE, self._trusted[images] / _SLACK)

    def row_space(self, matrix: np.ndarray, images: bool = False) -> np.ndarray:
        """An orthonormal basis of the complement of the null space."""
        _, values, right = svd(matrix)
        return right[: self.decide(values, images)].conj().T

    def null_space(
        self, gram: np.ndarray, apply: Operator, adjoint: Operator, images: bool = False
    ) -> np.ndarray:
        """That of B, orthonormal, from its `gram_matrix` (overwritten) and products with B and Bᴴ.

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
        basis = np.eye(size, size - clear, dtype=gram.dtype)
        if clear == size:
            return basis
        if clear:
            # Completed by an identity, the factor solves for the clear columns without a copy.
            coupling = np.vstack([-factor[:clear, clear:], np.eye(size - clear)])
            factor[:, clear:] = np.eye(size, size - clear, k=-clear)
            basis[pivots] = linalg.solve_triangular(factor, coupling, check_finite=False)
            basis = linalg.qr(basis, mode="economic", overwrite_a=True, check_finite=False)[0]
            for _ in range(1 if smallest > _WEAK_PIVOT else 2):
                defect = adjoint(apply(basis))[pivots]
                correction = linalg.cho_solve((factor, False), defect, check_finite=False)
                basis[pivots[:clear]] -= correction[:clear]
        if basis.shape[1] > _PROBES:  # usually all of it is null, which a few vectors can show
            probes = np.random.default_rng(0).standard_normal((basis.shape[1], _PROBES))
            frobenius = np.linalg.norm(apply(basis @ probes)) / np.sqrt(_PROBES)
            if frobenius < min(self._ceiling(images), _JUMP * self.noise):
                # The 2-norm lies between the Frobenius norm and that over the root of the order.
                self.decide(np.array([frobenius / basis.shape[1] ** 0.25]), images, smallest)
                return basis
        image = apply(basis)
        image = np.pad(image, ((0, max(image.shape[1] - len(image), 0)), (0, 0)))
        _, values, right = svd(linalg.qr(image, mode="raw", check_finite=False)[1])
        return basis @ right[self.decide(values, images, smallest) :].conj().T


def gram_matrix(
    matrix: np.ndarray, subtract_from: np.ndarray | sparse.csr_array | None = None
) -> np.ndarray:
    """The upper triangle of BᴴB, or of a Hermitian matrix less that, in Fortran order."""
    update = linalg.blas.zherk if np.iscomplexobj(matrix) else linalg.blas.dsyrk
    if subtract_from is None:
        return update(1.0, matrix.conj().T)
    gram = subtract_from.conj()
    gram = (gram if isinstance(gram, np.ndarray) else gram.toarray()).T
    if not matrix.size:
        return gram
    return update(-1.0, matrix.conj().T, beta=1.0, c=gram, overwrite_c=True)
