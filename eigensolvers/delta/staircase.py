"""The common regular part of singular pencils Δ_i − λ_i Δ_0.

Follows Muhič and Plestenjak's staircase, as cited by Hochstenbach, Košir and Plestenjak. A step
drops the null space Z of Δ_0 from the columns, and the range of [Δ_1 Z, …, Δ_k Z] from the rows.
It keeps the left and the right eigenvector of every simple, finite eigenvalue.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from eigensolvers.delta.determinants import Block
from eigensolvers.delta.ranks import Ranks, gram_matrix
from eigensolvers.memory import require_memory
from eigensolvers.progress import report

_SMALL = 150  # columns, below which sparsity saves nothing
_DENSE = 0.03  # the share of nonzero entries above which dense products are faster
_OVERSAMPLING = 20
# The norm of a Δ that has cancelled: as the pencils are balanced, and relative to the largest Δ.
_ALL_CANCELLED, _CANCELLED = 1e-14, 1e-13
_LEAST_PIVOT = 1e-13  # of a Gram matrix, for a rank that only sizes a sample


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
        """After `clear_columns`, take steps on the transposes until Δ_0 is square and regular."""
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
        """A step for a small null space: reflect it, and its images, to the front."""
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
        """A step for a small row space `kept`. Z is never formed, and the Δ may be sparse."""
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
        """The row space, from a random sample of the range; None if it is not small."""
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
