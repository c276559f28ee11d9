"""The shift problems: multiplication by each parameter, as a matrix on the affine null space."""

import numpy as np
from scipy import linalg

from eigensolvers.macaulay.gap import Gap
from eigensolvers.macaulay.matrix import Layout
from eigensolvers.macaulay.ranks import EPS
from eigensolvers.macaulay.roots import balance_family
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.svd import svd


def multiplication_matrices(
    gap: Gap, layout: Layout, basis: np.ndarray
) -> tuple[np.ndarray, float]:
    """The matrices X_i with S₁W X_i = S_i W for the gap's `basis` W, and their relative error.

    The error shows how far W is from shift-invariant, and the X_i from commuting. It is large for a
    gap that opened before the rows above it had settled.
    """
    inside = np.flatnonzero((layout.degrees <= gap.box).all(axis=1))
    size = basis.shape[1]
    family = np.empty((layout.problem.parameters, size, size), basis.dtype)
    error = EPS
    for index, group in enumerate(layout.grading.groups):
        below = layout.degrees[inside, index] < gap.box[index]
        rows = basis[below]
        orthonormal, triangle = linalg.qr(rows, mode="economic")
        for parameter in group:
            shifted = layout.multiplication(parameter, inside[below])[:, inside] @ basis
            projected = orthonormal.conj().T @ shifted
            family[parameter] = linalg.solve_triangular(triangle, projected)
            error = max(error, np.abs(orthonormal @ projected - shifted).max())
    first, second = np.tensordot(np.random.default_rng(0).normal(size=(2, len(family))), family, 1)
    scale = max(float(np.linalg.norm(family)), 1.0)
    return family, max(error, float(np.linalg.norm(first @ second - second @ first)) / scale**2)


def balanced_matrices(
    gap: Gap, layout: Layout, basis: np.ndarray, family: np.ndarray
) -> np.ndarray:
    """The `family` again, in a basis where it is small.

    A large multiple root makes the X_i far larger than their eigenvalues, and their rounding then
    scatters it. Rotated first, the large entries fall in a few rows, which scaling reduces exactly.
    """
    rotated, _ = multiplication_matrices(gap, layout, basis @ svd(np.hstack(list(family)))[0])
    return balance_family(rotated)


def shift_matrix(shift: MatrixPolynomial, family: np.ndarray) -> np.ndarray:
    """Multiplication by g, given in monomials: g(X_1, …, X_k), which needs no wider gap."""
    total = np.zeros(family.shape[1:])
    for exponent, coefficient in shift.terms.items():
        term = coefficient.item() * np.eye(family.shape[1])
        for matrix, power in zip(family, exponent, strict=True):
            term = term @ np.linalg.matrix_power(matrix, power)
        total = total + term
    return total
