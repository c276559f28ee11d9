"""The null space of the block Macaulay matrix: three ways to follow it from degree to degree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from eigensolvers.macaulay.ranks import Noise, matrix_rank, truncation_rank
from eigensolvers.svd import svd

Blocks = Iterator[sparse.csr_array]  # the rows that each degree adds
_CLEAR_PIVOT = 1e-5  # of a Gram matrix: its column is plainly independent
_LEAST_RECIPROCAL_CONDITION = 1e-7  # of its factor; about √ε, below which refinement diverges
_REFINED = 1e-10  # after a correction this small, the next would be below rounding


@dataclass(frozen=True, eq=False)
class NullSpace:
    """An orthonormal basis Z of the null space, or of its rows up to some degree."""

    vectors: np.ndarray
    noise: Noise

    @property
    def dimension(self) -> int:
        return self.vectors.shape[1]

    def basis(self) -> np.ndarray:
        return self.vectors

    def restricted(self, keep: np.ndarray) -> "NullSpace":
        """The column compression of the rows `keep`."""
        rows = self.vectors[keep]
        # The Gram matrix settles the large singular values; only the small ones need an SVD.
        squares, rotation = np.linalg.eigh(rows.conj().T @ rows)
        count = np.count_nonzero(squares < 0.01)
        large = rows @ (rotation[:, count:] / np.sqrt(squares[count:]))
        small = rows @ rotation[:, :count]
        small -= large @ (large.conj().T @ small)
        left, values, _ = svd(small)
        rank, noise = truncation_rank(np.r_[np.sqrt(squares[count:])[::-1], values], self.noise)
        return NullSpace(np.hstack([large[:, ::-1], left])[:, :rank], noise)


def standard_updates(blocks: Blocks) -> Iterator[NullSpace]:
    """An SVD of the whole matrix at every degree."""
    for matrix in stacked(blocks):
        yield NullSpace(*_kernel(matrix.toarray()))


def recursive_updates(blocks: Blocks) -> Iterator[NullSpace]:
    """Keep the matrix, and update the basis by an SVD of what its new rows do to it."""
    space, done = NullSpace(np.empty((0, 0)), Noise()), 0
    for matrix in stacked(blocks):
        known, new = _split(space, matrix[done:])
        space, done = _extended(space, *_kernel(np.hstack([known, new.toarray()]))), matrix.shape[0]
        yield space


def sparse_updates(blocks: Blocks) -> Iterator[NullSpace]:
    """Update the basis from the new rows alone, which stay sparse; the matrix is never formed."""
    space = NullSpace(np.empty((0, 0)), Noise())
    for block in blocks:
        space = _extended(space, *_sparse_kernel(*_split(space, block)))
        yield space


def stacked(blocks: Blocks) -> Blocks:
    """The whole block Macaulay matrix of each degree."""
    matrix = sparse.csr_array((0, 0))
    for block in blocks:
        matrix.resize((matrix.shape[0], block.shape[1]))
        matrix = sparse.vstack([matrix, block], format="csr")
        yield matrix


def _split(space: NullSpace, block: sparse.csr_array) -> tuple[np.ndarray, sparse.csr_array]:
    """X·Z and Y, for the new rows [X Y]."""
    old = len(space.vectors)
    return block[:, :old] @ space.vectors, block[:, old:]


def _extended(space: NullSpace, kernel: np.ndarray, noise: Noise) -> NullSpace:
    vectors = np.vstack([space.vectors @ kernel[: space.dimension], kernel[space.dimension :]])
    return NullSpace(
        vectors, Noise(max(space.noise.seen, noise.seen), max(space.noise.bound, noise.bound))
    )


def _kernel(matrix: np.ndarray, least_known: float = 1.0) -> tuple[np.ndarray, Noise]:
    if len(matrix) > matrix.shape[1]:
        matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    _, values, right = svd(matrix, full=True)
    rank, noise = matrix_rank(values, least_known)
    return right[rank:].conj().T, noise


def _sparse_kernel(known: np.ndarray, new: sparse.csr_array) -> tuple[np.ndarray, Noise]:
    """The null space of [known new].

    A pivoted Cholesky factorization of the Gram matrix eliminates the columns that are plainly
    independent, at a small fraction of the cost of an SVD. Iterative refinement restores the digits
    that squaring lost, and an SVD of the few directions that remain decides the rank.
    """
    split, size = known.shape[1], known.shape[1] + new.shape[1]
    if size < 100 or len(known) < 50:
        return _kernel(np.hstack([known, new.toarray()]))
    adjoint = new.conj().T.tocsr()
    gram = np.zeros((size, size), np.result_type(known, new.dtype), order="F")
    gram[:split, :split] = known.conj().T @ known
    gram[split:, :split] = adjoint @ known
    gram[split:, split:] = (adjoint @ new).toarray()
    pstrf, trcon = linalg.get_lapack_funcs(("pstrf", "trcon"), (gram,))
    gram, pivots, rank, _ = pstrf(gram, tol=_CLEAR_PIVOT, lower=True, overwrite_a=True)
    factor = np.asfortranarray(gram[:rank, :rank])
    del gram
    weak = not rank or abs(factor[0, 0]) ** 2 < _CLEAR_PIVOT / 10  # LAPACK never tests the first
    if weak or trcon(factor, uplo="L")[0] < _LEAST_RECIPROCAL_CONDITION:
        return _kernel(np.hstack([known, new.toarray()]))
    eliminated, free = pivots[:rank] - 1, pivots[rank:] - 1
    candidates = np.zeros((size, len(free)), factor.dtype)
    candidates[free, np.arange(len(free))] = 1

    def image() -> np.ndarray:
        return known @ candidates[:split] + new @ candidates[split:]

    for _ in range(6):
        defect = image()
        gradient = np.vstack([known.conj().T @ defect, adjoint @ defect])[eliminated]
        correction = linalg.cho_solve((factor, True), gradient, check_finite=False)
        candidates[eliminated] -= correction
        if np.abs(correction).max(initial=0) < _REFINED:
            break
    candidates = np.linalg.qr(candidates)[0]
    kernel, noise = _kernel(image(), min(float(np.abs(factor.diagonal()).min()), 1.0))
    return candidates @ kernel, noise
