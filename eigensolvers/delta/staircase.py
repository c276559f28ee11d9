"""The common regular part of singular pencils Δ_i − λ_i Δ_0.

Follows Muhič and Plestenjak's staircase, as cited by Hochstenbach, Košir and Plestenjak. A step
drops the null space Z of Δ_0 from the columns, and the range of [Δ_1 Z, …, Δ_k Z] from the rows.
It keeps the left and the right eigenvector of every simple, finite eigenvalue.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import linalg, sparse

from eigensolvers.delta.determinants import Block
from eigensolvers.errors import RankDecisionError
from eigensolvers.factorizations import svd
from eigensolvers.memory import require_memory
from eigensolvers.progress import report

_SMALL = 150  # columns, below which sparsity saves nothing
_DENSE = 0.03  # the share of nonzero entries above which dense products are faster
_OVERSAMPLING = 20
# The norm of a Δ that has cancelled: as the pencils are balanced, and relative to the largest Δ.
_ALL_CANCELLED, _CANCELLED = 1e-14, 1e-13
_LEAST_PIVOT = 1e-13  # of a Gram matrix, for a rank that only sizes a sample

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


class Staircase:
    """The matrices Δ_i / `scales[i]`, of norm about 1, as the steps make them smaller."""

    def __init__(self, deltas: Sequence[sparse.csr_array]) -> None:
        # A Δ that cancels out leaves rounding errors, which must not be scaled up.
        norms = np.array([_norm(delta) for delta in deltas])
        largest = norms.max() if norms.max() > _ALL_CANCELLED else 1.0
        self.scales = np.where(norms > _CANCELLED * largest, norms, largest)
        self.ranks, self._steps = Ranks(), 0
        self._report(deltas[0].shape)
        rows = np.flatnonzero(sum(np.diff(delta.indptr) for delta in deltas))
        counts = (np.bincount(delta.indices, minlength=delta.shape[1]) for delta in deltas)
        columns = np.flatnonzero(sum(counts))
        if (len(rows), len(columns)) != deltas[0].shape:
            deltas = [delta[rows][:, columns] for delta in deltas]
        deltas = [delta / scale for delta, scale in zip(deltas, self.scales, strict=True)]
        kept = self._low_rank_row_space(deltas[0])
        if kept is None or max(delta.nnz for delta in deltas) > _DENSE * len(rows) * len(columns):
            self._require(len(deltas) + 5, len(rows), len(columns), deltas[0].dtype)
            deltas = [delta.toarray() for delta in deltas]
        if kept is not None:
            self._require(3, len(rows), len(rows), deltas[0].dtype)
            deltas = self._keep(deltas, kept)
        self.deltas: list[np.ndarray] = list(deltas)

    def clear_columns(self) -> None:
        """Take steps until Δ_0 has full column rank."""
        while self.deltas[0].size:
            lead = self.deltas[0]
            self._report(lead.shape)
            if 2 * lead.shape[0] < lead.shape[1]:
                self.deltas = self._keep(self.deltas, self.ranks.row_space(lead))
                continue
            null = self.ranks.null_space(
                gram_matrix(lead), lead.__matmul__, lead.conj().T.__matmul__
            )
            if not null.size:
                return
            self._remove(null)
        self.deltas = [delta[:0, :0] for delta in self.deltas]

    def clear_rows(self) -> None:
        """Take steps on the transposes until Δ_0 is square and regular, given full column rank."""
        while self.deltas[0].shape[0] != self.deltas[0].shape[1]:
            self.deltas = [delta.T for delta in self.deltas]
            self.clear_columns()
            self.deltas = [delta.T for delta in self.deltas]
            if self.deltas[0].shape[0] < self.deltas[0].shape[1]:
                self.clear_columns()

    def _report(self, shape: tuple[int, ...]) -> None:
        report(f"Δ, staircase step {self._steps}: {shape[0]:,}×{shape[1]:,} matrices")
        self._steps += 1

    def _remove(self, null: np.ndarray) -> None:
        """Take a step for a small `null` space of Δ_0: reflect it and its images to the front."""
        images = np.hstack([delta @ null for delta in self.deltas[1:]])
        left, left_weighted = _reflections(self.ranks.row_space(images.conj().T, images=True))
        right, right_weighted = _reflections(null)
        rows, columns = left.shape[1], right.shape[1]
        for index, delta in enumerate(self.deltas):
            narrow = (delta @ -right_weighted) @ right[columns:].conj().T
            narrow += delta[:, columns:]
            self.deltas[index] = -left[rows:] @ (left_weighted.conj().T @ narrow)
            self.deltas[index] += narrow[rows:]

    def _keep(self, deltas: Sequence[Block], kept: np.ndarray) -> list[np.ndarray]:
        """The `deltas` after a step that keeps the small row space `kept` of Δ_0.

        The null space is never formed, and the Δ may be sparse.
        """
        images = [delta @ kept for delta in deltas]
        adjoints = [delta.conj().T for delta in deltas[1:]]
        gram = sum(delta @ adjoint for delta, adjoint in zip(deltas[1:], adjoints, strict=True))
        stacked = np.hstack(images[1:])
        gram = gram_matrix(stacked.conj().T, subtract_from=gram)

        support = np.flatnonzero(kept.any(axis=1))
        short = kept[support]

        def apply(block: np.ndarray) -> np.ndarray:
            """Z Zᴴ Δ_iᴴ times the block, for all i."""
            result = np.empty((len(adjoints), len(kept), block.shape[1]), block.dtype)
            for part, adjoint in zip(result, adjoints, strict=True):
                part[:] = adjoint @ block
                part[support] -= short @ (short.conj().T @ part[support])
            return result.reshape(-1, block.shape[1])

        def apply_adjoint(block: np.ndarray) -> np.ndarray:
            parts = np.split(block, len(adjoints))
            inside = np.vstack([short.conj().T @ part[support] for part in parts])
            total = sum(delta @ part for delta, part in zip(deltas[1:], parts, strict=True))
            return total - stacked @ inside

        left = self.ranks.null_space(gram, apply, apply_adjoint, images=True).conj().T
        return [left @ image for image in images]

    def _low_rank_row_space(self, delta: sparse.csr_array) -> np.ndarray | None:
        """The row space of `delta`, from a random sample of its range; None if it is not small."""
        rows, columns = delta.shape
        if columns < _SMALL or rows > 2 * columns or delta.nnz > rows * columns / 20:
            return None
        # The first pivots of the Gram matrix tell the rank well enough to size the sample.
        used, support = (np.flatnonzero(abs(delta).sum(axis=axis)) for axis in (1, 0))
        delta = delta[used][:, support]
        self._require(2, min(delta.shape), min(delta.shape), delta.dtype)
        short_side = delta if len(used) < len(support) else delta.T
        gram = (short_side @ short_side.conj().T).toarray()
        (factorize,) = linalg.get_lapack_funcs(("pstrf",), (gram,))
        rank = factorize(gram.T, tol=_LEAST_PIVOT, overwrite_a=True)[2] if len(used) else 0
        if not 0 < rank <= columns / 2:
            return None
        sample = np.random.default_rng(0).standard_normal((len(support), rank + _OVERSAMPLING))
        left = np.linalg.qr(delta @ sample)[0]
        short = self.ranks.row_space((delta.conj().T @ left).conj().T)
        kept = np.zeros((columns, short.shape[1]), short.dtype)
        kept[support] = short
        return kept if kept.shape[1] <= rank + _OVERSAMPLING / 2 else None

    @staticmethod
    def _require(copies: int, rows: int, columns: int, dtype: np.dtype) -> None:
        require_memory(
            copies * rows * columns * dtype.itemsize,
            f"The staircase on {rows}×{columns} Δ matrices",
        )


def _reflections(basis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """V and W of a unitary matrix I − W Vᴴ whose first columns span the range of `basis`."""
    if not basis.size:
        return basis, basis
    (factorize,) = linalg.get_lapack_funcs(("geqrt",), (basis,))
    packed, weights, _ = factorize(basis.shape[1], basis)
    vectors = np.tril(packed, -1) + np.eye(*packed.shape)
    return vectors, vectors @ np.triu(weights)


def _norm(delta: sparse.csr_array) -> float:
    """The 2-norm, roughly, by the power method."""
    vector = np.random.default_rng(0).standard_normal(delta.shape[1])
    norm = 0.0
    for _ in range(3):
        image = delta @ (vector / (np.linalg.norm(vector) or 1))
        norm = float(np.linalg.norm(image))
        vector = (delta.T @ image.conj()).conj()
    return norm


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
        """An orthonormal basis of the row space of `matrix`, which is Δ_0 or the `images`."""
        _, values, right = svd(matrix)
        return right[: self.decide(values, images)].conj().T

    def null_space(
        self, gram: np.ndarray, apply: Operator, adjoint: Operator, images: bool = False
    ) -> np.ndarray:
        """An orthonormal basis of the null space of a matrix B, which is Δ_0 or the `images`.

        `gram` is the upper triangle of BᴴB, and is overwritten. `apply` multiplies by B, and
        `adjoint` by Bᴴ.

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
    """The upper triangle of BᴴB for `matrix` B, or of `subtract_from` − BᴴB, in Fortran order."""
    update = linalg.blas.zherk if np.iscomplexobj(matrix) else linalg.blas.dsyrk
    if subtract_from is None:
        return update(1.0, matrix.conj().T)
    gram = subtract_from.conj()
    gram = (gram if isinstance(gram, np.ndarray) else gram.toarray()).T
    if not matrix.size:
        return gram
    return update(-1.0, matrix.conj().T, beta=1.0, c=gram, overwrite_c=True)
