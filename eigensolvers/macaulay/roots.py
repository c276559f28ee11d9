"""From the affine null space to the eigenvalues: the shift problems, and their common eigenvalues.

Multiplication by each parameter is a matrix on that space, and these matrices commute. Multiple
roots are found by clustering, since the trace of a cluster's block is accurate even where its
single eigenvalues are not: see Corless, Gianni and Trager, as described in Vermeersch, "The (Block)
Macaulay Matrix".
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from eigensolvers.clusters import cluster_tree, largest_moment
from eigensolvers.errors import RankDecisionError
from eigensolvers.factorizations import svd
from eigensolvers.macaulay.gap import Gap
from eigensolvers.macaulay.matrix import Layout
from eigensolvers.macaulay.spaces import EPS
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.refine import ROOT_RESIDUAL, finish, isolated

_DEFECTIVE = 1e-14  # left and right eigenvectors this near orthogonal belong to a multiple root
_SAME_VALUE = 1e-9  # of the largest: closer eigenvalues of the shift mix their eigenvectors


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
    """The multiplication matrices `family`, found again in a basis where they are small.

    A large multiple root makes the X_i far larger than their eigenvalues, and their rounding then
    scatters it. Rotated first, the large entries fall in a few rows, which scaling reduces exactly.
    """
    rotated, _ = multiplication_matrices(gap, layout, basis @ svd(np.hstack(list(family)))[0])
    return balance_family(rotated)


def shift_matrix(shift: MatrixPolynomial, family: np.ndarray) -> np.ndarray:
    """The matrix g(X_1, …, X_k), for the polynomial `shift` g in monomials and the `family` X_i.

    Multiplying by g in this way needs no wider gap.
    """
    total = np.zeros(family.shape[1:])
    for exponent, coefficient in shift.terms.items():
        term = coefficient.item() * np.eye(family.shape[1])
        for matrix, power in zip(family, exponent, strict=True):
            term = term @ np.linalg.matrix_power(matrix, power)
        total = total + term
    return total


def common_eigenvalues(
    problem: MatrixPolynomial, family: np.ndarray, shift: np.ndarray | None, error: float
) -> np.ndarray:
    """The tuples of eigenvalues of `family`, from the eigenvectors of `shift` or of a random mix.

    Those that Newton's method confirms as simple roots of `problem` are final. The others are
    regrouped into the clusters that the relative `error` of the family cannot tell apart.
    """
    generator = np.random.default_rng(0)
    if shift is None:
        shift = _mix(family, generator)
    values, left, right = linalg.eig(shift, left=True)
    overlaps = np.einsum("ij,ij->j", left.conj(), right)
    doubtful = np.abs(overlaps) < _DEFECTIVE
    points = np.einsum("ij,kij->jk", left.conj(), family @ right).astype(complex)
    points /= np.where(doubtful, 1, overlaps)[:, None]
    doubtful[~doubtful] = ~isolated(problem, points[~doubtful])
    # Eigenvectors mean nothing where the shift takes one value at two solutions.
    same = np.abs(values[:, None] - values) <= _SAME_VALUE * np.abs(values).max()
    doubtful |= same.sum(axis=1) > 1
    if doubtful.any():
        noise = 1e3 * error * max(float(np.linalg.norm(family)), 1.0)
        block, _ = _separate(family, shift, values, doubtful)
        points[doubtful] = _clusters(problem, block, noise, generator)
    return points


def balance_family(family: np.ndarray) -> np.ndarray:
    """The matrices after one diagonal similarity that makes them small, and rounds nothing."""
    _, (scales, _) = linalg.matrix_balance(np.abs(family).sum(axis=0), permute=False, separate=True)
    return family * scales / scales[:, None]


def _clusters(
    problem: MatrixPolynomial,
    family: np.ndarray,
    family_noise: float,
    generator: np.random.Generator,
) -> np.ndarray:
    """The eigenvalues of `family`, with each cluster replaced by copies of its mean.

    Blocks are split at the widest gap in their spectrum, until each has one eigenvalue up to noise.
    """
    points, blocks = [], [(family, family_noise)]
    while blocks:
        block, noise = blocks.pop()
        size = block.shape[1]
        mean = np.trace(block, axis1=1, axis2=2) / size
        if size > 1:
            cut = _cut(_mix(block, generator))
            if cut.margin < 100 * noise:  # one parameter alone may keep the clusters further apart
                cut = max([cut, *map(_cut, block)], key=lambda option: option.margin)
            if not (
                cut.margin <= noise
                and _scattered(block, mean, noise)
                and finish(problem, mean, "macaulay", refine=False).residuals[0] <= ROOT_RESIDUAL
            ):
                # A narrow margin means a large spectral projector, which magnifies the errors.
                noise = max(noise, family_noise * cut.width / (100 * (cut.margin + family_noise)))
                parts = _separate(block, cut.matrix, cut.values, cut.side)
                blocks += [(part, noise) for part in parts]
                continue
        points += [mean] * size
    return np.array(points)


class _Cut(NamedTuple):
    matrix: np.ndarray
    values: np.ndarray  # its eigenvalues
    side: np.ndarray  # those on one side of the widest gap
    width: float  # of that gap
    margin: float  # the smallest change to the matrix that puts an eigenvalue in that gap


def _cut(matrix: np.ndarray) -> _Cut:
    values = linalg.eigvals(matrix)
    side, width, between = _widest_gap(values)
    margin = linalg.svdvals(matrix - between * np.eye(len(matrix)))[-1]
    return _Cut(matrix, values, side, width, margin)


def _scattered(block: np.ndarray, mean: np.ndarray, noise: float) -> bool:
    """Whether Σ (μ − mean)² vanishes: rounding scatters one root evenly, but not two roots."""
    centred = block - mean[:, None, None] * np.eye(block.shape[1])
    moment = np.abs(np.einsum("kij,kji->k", centred, centred)).max()
    limit = largest_moment(block.shape[1], float(np.linalg.norm(mean)))
    return bool(moment <= min(100 * noise * np.linalg.norm(centred), limit))


def _widest_gap(values: np.ndarray) -> tuple[np.ndarray, float, complex]:
    """One side of the longest edge of the minimum spanning tree, with its length and midpoint."""
    tree = cluster_tree(values)
    side = np.isin(np.arange(len(values)), tree.left.pre_order())
    near, far = np.meshgrid(values[side], values[~side])
    return side, tree.dist, (near + far).flat[np.abs(near - far).argmin()] / 2


def _separate(
    family: np.ndarray, mix: np.ndarray, values: np.ndarray, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The diagonal blocks of the family for the `chosen` eigenvalues of `mix`, and for the rest."""
    triangle, vectors = linalg.schur(mix, output="complex")
    select = chosen[np.abs(triangle.diagonal()[:, None] - values).argmin(axis=1)]
    if select.sum() != chosen.sum():
        raise RankDecisionError("the eigenvalues are too sensitive to be grouped into roots")
    vectors = linalg.lapack.ztrsen(select, triangle, vectors, job="N")[1]
    first, second = np.hsplit(vectors, [select.sum()])
    return first.conj().T @ family @ first, second.conj().T @ family @ second


def _mix(family: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    weights = generator.standard_normal(len(family))
    return np.tensordot(weights / np.linalg.norm(weights), family, 1)
