"""The common eigenvalues of regular, commuting pencils Δ_i − λ_i Δ_0, from one random combination.

Eigenvalues are homogeneous here, (η_0, η_1, …) with λ_i = η_i / η_0, so Δ_0 may be singular.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import linalg
from scipy.cluster import hierarchy

# The relative residual of the original problem at each of some homogeneous points.
Residuals = Callable[[np.ndarray], np.ndarray]

_WELL_CONDITIONED = 1e-5
_MARGIN = 100  # on the first-order error of an eigenvalue
_LOOSEST_ROOT = 1e-9


def joint_eigenvalues(
    deltas: Sequence[np.ndarray], noise: float = 0.0, residuals: Residuals | None = None
) -> np.ndarray:
    """One homogeneous eigenvalue a row. The Δ have norm about 1, and errors of size `noise`.

    Rounding scatters a multiple eigenvalue, but hardly moves the mean. Given `residuals`, a group
    is replaced by copies of its mean wherever that solves the problem no worse than its members.
    """
    if not len(deltas[0]):
        return np.empty((0, len(deltas)), complex)
    generator = np.random.default_rng(0)
    divisor, factors = _divisor(deltas, generator)
    combination = _combine(generator.standard_normal(len(deltas)), deltas)
    quotient = linalg.lu_solve(factors, combination, check_finite=False)
    triangle, basis = linalg.schur(quotient, check_finite=False)
    values, left, right = linalg.eig(triangle, left=True, check_finite=False)

    if residuals is not None and len(values) > 1:
        cosines = np.maximum(np.abs(np.einsum("ij,ij->j", left.conj(), right)), 1e-100)
        errors = _MARGIN * max(noise, 1e-15) * np.linalg.norm(triangle, 1) / cosines
        groups = _suspected_groups(values, errors)
        if groups.max() + 1 < len(values):
            family = [linalg.lu_solve(factors, delta, check_finite=False) for delta in deltas]
            return _with_multiples(family, triangle, basis, values, groups, residuals)
    vectors = _times(basis, right)
    images = [_times(delta, vectors) for delta in deltas]
    probes = _combine(divisor, images).conj()
    return np.transpose([np.einsum("ij,ij->j", probes, image) for image in images])


def _combine(weights: np.ndarray, matrices: Sequence[np.ndarray]) -> np.ndarray:
    pairs = zip(weights, matrices, strict=True)
    return reduce(np.add, (weight * matrix for weight, matrix in pairs if weight))


def _divisor(
    deltas: Sequence[np.ndarray], generator: np.random.Generator
) -> tuple[np.ndarray, tuple[np.ndarray, np.ndarray]]:
    """Weights and LU factors of Δ_0 or, if that is better conditioned, a random combination."""
    factorize, condition = linalg.get_lapack_funcs(("getrf", "gecon"), deltas)
    options = []
    for weights in [np.eye(len(deltas))[0], *generator.standard_normal((3, len(deltas)))]:
        packed, pivots, singular = factorize(_combine(weights, deltas))
        inverse = 0.0 if singular else condition(packed, np.linalg.norm(weights))[0]
        options.append((inverse, weights, (packed, pivots)))
        if inverse > _WELL_CONDITIONED:
            break
    _, weights, (packed, pivots) = max(reversed(options), key=lambda option: option[0])
    # In a singular family, as in QZ, the regular eigenvalues survive a change of rounding size.
    np.fill_diagonal(packed, np.where(packed.diagonal() == 0, 1e-16, packed.diagonal()))
    return weights, (packed, pivots)


def _suspected_groups(values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Labels that join eigenvalues within each other's error bounds."""
    labels = np.arange(len(values))
    for index, (value, error) in enumerate(zip(values, errors, strict=True)):
        near = labels[np.abs(values - value) <= np.minimum(errors, error)]
        if (near != labels[index]).any():
            labels[np.isin(labels, near)] = labels[index]
    return np.unique(labels, return_inverse=True)[1]


def _with_multiples(
    family: list[np.ndarray],
    triangle: np.ndarray,
    basis: np.ndarray,
    values: np.ndarray,
    groups: np.ndarray,
    residuals: Residuals,
) -> np.ndarray:
    """Eigenvalues from the Schur form, in which a group side by side gives its mean as a trace."""
    if not np.iscomplexobj(triangle):
        triangle, basis = linalg.rsf2csf(triangle, basis, check_finite=False)
    diagonal = triangle.diagonal().copy()
    groups = groups[[np.abs(values - value).argmin() for value in diagonal]]
    order: list[int] = []
    trees = []
    for label in dict.fromkeys(groups.tolist()):
        members = np.flatnonzero(groups == label)
        if len(members) > 1:
            plane = np.column_stack([diagonal[members].real, diagonal[members].imag])
            distances = np.abs(diagonal[members, None] - diagonal[members])
            links = hierarchy.linkage(distances[np.triu_indices(len(plane), 1)])
            tree = hierarchy.to_tree(links)
            trees.append((len(order), tree))
            members = members[tree.pre_order()]
        order.extend(members.tolist())

    basis = _reordered(triangle, basis, order)
    points = np.transpose([np.einsum("ij,ij->j", basis.conj(), _times(g, basis)) for g in family])
    while trees:
        start, tree = trees.pop()
        members = points[start : start + tree.count]
        mean = members.mean(axis=0)
        misfit = residuals(mean[None])[0]
        if misfit < 1e-14 or (misfit < _LOOSEST_ROOT and misfit <= residuals(members).max()):
            members[:] = mean
        else:
            halves = [(start, tree.left), (start + tree.left.count, tree.right)]
            trees.extend(half for half in halves if half[1].count > 1)
    return points


def _reordered(triangle: np.ndarray, basis: np.ndarray, order: list[int]) -> np.ndarray:
    """The Schur vectors that have the diagonal of `triangle` in the given order."""
    triangle, basis = np.asfortranarray(triangle), np.asfortranarray(basis)
    current = list(range(len(order)))
    for target, index in enumerate(order):
        source = current.index(index, target)
        if source != target:
            triangle, basis, _ = linalg.lapack.ztrexc(
                triangle, basis, source + 1, target + 1, overwrite_a=True, overwrite_q=True
            )
            current.insert(target, current.pop(source))
    return basis


def _times(matrix: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The product, without making a real matrix complex."""
    if np.iscomplexobj(matrix) or not np.iscomplexobj(vectors):
        return matrix @ vectors
    return (matrix @ np.ascontiguousarray(vectors).view(float)).view(complex)
