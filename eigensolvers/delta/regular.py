"""From pencils to their finite, regular eigenvalues."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eigensolvers.delta.determinants import Pencil, operator_determinants
from eigensolvers.delta.joint import joint_eigenvalues
from eigensolvers.delta.multiplicity import can_be_copies
from eigensolvers.delta.staircase import Staircase
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.progress import report
from eigensolvers.solution import copy_counts

_SURE_ERROR = 1e-5
_SURE_SIZE = 1e4


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The finite eigenvalues of the regular part.

    Attributes:
        points: one a row.
        doubtful: which simple ones may be too sensitive to be roots.
        regular: whether Δ_0 was regular, so that nothing was removed.
    """

    points: np.ndarray
    doubtful: np.ndarray
    regular: bool


def regular_eigenvalues(
    pencils: Sequence[Pencil], equations: Sequence[MatrixPolynomial]
) -> Spectrum:
    """The finite eigenvalues of the regular part of `pencils`, which linearize `equations`."""
    deltas = operator_determinants(pencils)
    order = deltas[0].shape[1]
    staircase = Staircase(deltas)
    del deltas
    staircase.clear_columns()
    staircase.clear_rows()
    wanted = equations[0].parameters + 1  # any others belong to helper pencils
    points, errors = staircase_eigenvalues(staircase, np.eye(wanted), equations)
    narrow = bool(staircase.ranks.narrow)
    sure = (errors < _SURE_ERROR) & (np.abs(points).max(axis=1) < _SURE_SIZE)
    doubtful = (~sure | narrow) & (copy_counts(points) == 1)
    return Spectrum(points, doubtful, len(points) == order)


def staircase_eigenvalues(
    staircase: Staircase, embedding: np.ndarray, equations: Sequence[MatrixPolynomial]
) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues λ of a finished `staircase`, and a bound on the error of each.

    The staircase is in the coordinates t, where (1, λ) = `embedding` @ (1, t).
    """
    count = embedding.shape[1]
    embedding = embedding * staircase.scales[:count]

    def affine(homogeneous: np.ndarray) -> np.ndarray:
        points = homogeneous @ embedding.T
        return points[:, 1:] / points[:, :1]

    def residuals(homogeneous: np.ndarray) -> np.ndarray:
        points = affine(homogeneous)
        return np.max([singular_values(e, points)[:, -1] for e in equations], axis=0)

    def copies(mean: np.ndarray, number: int, scatter: float) -> bool:
        if len(equations) > 1 or count <= equations[0].parameters:  # a system, or a slice
            return True
        return can_be_copies(equations[0], affine(mean[None])[0], number, scatter)

    deltas = staircase.deltas[:count]
    report(f"Δ: the eigenvalues of matrices of order {len(deltas[0]):,}")
    points, errors = joint_eigenvalues(deltas, staircase.ranks.noise, residuals, copies)
    return affine(points), errors


def singular_values(equation: MatrixPolynomial, points: np.ndarray) -> np.ndarray:
    """The singular values of `equation` at each point, relative to the size of its terms there."""
    norms = np.linalg.norm(equation.coefficients, axis=(1, 2))
    sizes = np.maximum(np.abs(equation.factors(points)), 1).prod(axis=-1) @ norms
    return np.linalg.svd(equation(points), compute_uv=False) / np.maximum(sizes, 1e-300)[:, None]
