"""The null space or column space of the block Macaulay matrix, followed from degree to degree.

There are three ways to update the null space. The column-space method is a backward QR
factorization, one degree block at a time. Every rank decision keeps a running account of the
rounding errors behind it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from eigensolvers.errors import RankDecisionError
from eigensolvers.factorizations import svd

EPS = float(np.finfo(float).eps)

_CLEAR_RATIO = 1e3  # between the last singular value that is kept and the first that is not
# Singular values of a matrix with unit rows: zero up to √ε, and in doubt up to ten times that.
_ZERO, _NONZERO = 1e-8, 1e-7
_LARGEST_NOISE = 1e-6  # to drop a larger value could lose a solution of size 10⁶

Blocks = Iterator[sparse.csr_array]  # the rows that each degree adds
_CLEAR_PIVOT = 1e-5  # of a Gram matrix: its column is plainly independent
_LEAST_RECIPROCAL_CONDITION = 1e-7  # of its factor; about √ε, below which refinement diverges
_REFINED = 1e-10  # after a correction this small, the next would be below rounding


@dataclass(frozen=True)
class Noise:
    """The rounding errors in a subspace."""

    seen: float = EPS  # the largest singular value that was taken for zero
    bound: float = EPS  # what the last decision may have amplified that to
    clear: bool = True  # whether every decision so far fell in a wide gap


def matrix_rank(values: np.ndarray, least_known: float = 1.0) -> tuple[int, Noise]:
    """The rank of a Macaulay matrix with rows of unit length, from its small singular values.

    `least_known` is the smallest of those that are left out of `values` for being large. Taking an
    error for a singular value would lose a solution, so the threshold is generous.
    """
    rank = int(np.count_nonzero(values > _ZERO))
    kept, dropped = values[:rank].min(initial=least_known), values[rank:].max(initial=EPS)
    if kept < max(_CLEAR_RATIO * dropped, _NONZERO):
        raise RankDecisionError(
            f"the rank of the Macaulay matrix is unclear: it has the singular value {kept:.1e}, "
            f"and its rounding errors are about {dropped:.0e}"
        )
    return rank, Noise(dropped, dropped / kept)


def truncation_rank(values: np.ndarray, noise: Noise) -> tuple[int, Noise]:
    """The rank of an orthonormal basis without its top degree, from falling singular values.

    A solution of size R leaves a singular value of about 1/R, and one at infinity leaves none.
    Here it is dropping a value that would lose a solution. So only those that `noise` can explain
    may go, and among them the cut is at the widest gap.
    """
    ladder = np.maximum(np.r_[1.0, values, 0.0], noise.seen)
    explained = min(100 * noise.bound, 1e4 * noise.seen)
    ratios = np.where(ladder[1:] <= explained, ladder[:-1] / ladder[1:], 0)
    rank = int(ratios.argmax())
    kept, dropped = ladder[rank : rank + 2]
    clear = noise.clear and kept >= _CLEAR_RATIO * dropped and dropped < _LARGEST_NOISE
    return rank, Noise(dropped, max(dropped / kept, noise.bound), bool(clear))


@dataclass(frozen=True, eq=False)
class NullSpace:
    """An orthonormal basis Z of the null space, or of its rows up to some degree."""

    vectors: np.ndarray
    noise: Noise

    @property
    def dimension(self) -> int:
        """The number of vectors in the basis."""
        return self.vectors.shape[1]

    def basis(self) -> np.ndarray:
        """The orthonormal basis, with one vector in each column."""
        return self.vectors

    def restricted(self, keep: np.ndarray) -> "NullSpace":
        """The space that the rows `keep` of the basis span, by a column compression."""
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
    """The null space at each degree, from an SVD of the whole matrix."""
    for matrix in stacked(blocks):
        yield NullSpace(*_kernel(matrix.toarray()))


def recursive_updates(blocks: Blocks) -> Iterator[NullSpace]:
    """The null space at each degree, from an SVD of what the stored matrix's new rows do to it."""
    space, done = NullSpace(np.empty((0, 0)), Noise()), 0
    for matrix in stacked(blocks):
        known, new = _split(space, matrix[done:])
        space, done = _extended(space, *_kernel(np.hstack([known, new.toarray()]))), matrix.shape[0]
        yield space


def sparse_updates(blocks: Blocks) -> Iterator[NullSpace]:
    """The null space at each degree, from the sparse new rows alone, with no whole matrix."""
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
    """X·Z and Y, for the null space's basis Z and the new rows [X Y], with Y in the new columns."""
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


@dataclass(frozen=True, eq=False)
class ColumnSpace:
    """The rows of the matrix that remain when its columns above some degree are eliminated.

    They are orthonormal, so that each rank decision sees one degree only.
    """

    relations: np.ndarray
    noise: Noise

    @property
    def dimension(self) -> int:
        """The number of dependent columns: the standard monomials."""
        return self.relations.shape[1] - self.relations.shape[0]

    def basis(self) -> np.ndarray:
        """Every unknown in terms of the standard monomials: −R₃₃⁻¹R₃₄ beside the identity."""
        rank, size = self.relations.shape
        triangle, order = linalg.qr(self.relations, mode="r", pivoting=True)
        normal_form = np.empty((size, self.dimension), self.relations.dtype)
        normal_form[order[:rank]] = -linalg.solve_triangular(triangle[:, :rank], triangle[:, rank:])
        normal_form[order[rank:]] = np.eye(self.dimension)
        return normal_form

    def restricted(self, keep: np.ndarray) -> "ColumnSpace":
        """One step of the backward QR factorization: eliminate the columns other than `keep`."""
        rotation, triangle, _ = linalg.qr(self.relations[:, ~keep], pivoting=True)
        rank, noise = truncation_rank(np.abs(triangle.diagonal()), self.noise)
        relations = rotation[:, rank:].conj().T @ self.relations[:, keep]
        return ColumnSpace(relations, noise)


def column_spaces(blocks: Blocks) -> Iterator[ColumnSpace]:
    """The column space at each degree, from a pivoted QR factorization of the whole matrix."""
    for matrix in stacked(blocks):
        rows, triangle, _ = linalg.qr(matrix.T.toarray(), mode="economic", pivoting=True)
        rank, noise = matrix_rank(np.abs(triangle.diagonal()))
        yield ColumnSpace(rows[:, :rank].T, noise)
