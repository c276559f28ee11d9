"""The column-space method: a backward QR factorization, one degree block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from eigensolvers.macaulay.null_space import Blocks, stacked
from eigensolvers.macaulay.ranks import Noise, matrix_rank, truncation_rank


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
    for matrix in stacked(blocks):
        rows, triangle, _ = linalg.qr(matrix.T.toarray(), mode="economic", pivoting=True)
        rank, noise = matrix_rank(np.abs(triangle.diagonal()))
        yield ColumnSpace(rows[:, :rank].T, noise)
