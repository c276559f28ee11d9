"""The common eigenvalues of regular, commuting pencils Δ_i − λ_i Δ_0, from one random combination.

Eigenvalues are homogeneous here, (η_0, η_1, …) with λ_i = η_i / η_0, so Δ_0 may be singular.
"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import linalg

from eigensolvers.clusters import Groups
from eigensolvers.factorizations import (
    complex_schur,
    condition_numbers,
    reordered_basis,
    triangular_eigenvectors,
)

# The relative residual of the original problem at each of some homogeneous points.
Residuals = Callable[[np.ndarray], np.ndarray]
# Whether a root can have so many copies, with that relative scatter.
Copies = Callable[[np.ndarray, int, float], bool]

_WELL_CONDITIONED = 1e-5  # a reciprocal condition number that needs no other divisor
_PROBES = 32
_MARGIN = 100  # on the first-order error of an eigenvalue
_EXACT_ROOT = 1e-14, 1e-12  # the residual that passes for zero lies between, by the noise
_LOOSEST_ROOT = 1e-9  # a mean with a larger residual is no root, whatever its members have
_TIGHT_PAIR = 5e-7  # rounding scatters a double root by less
_TINY_PIVOT = 1e-16  # stands in for an exact zero


def joint_eigenvalues(
    deltas: Sequence[np.ndarray],
    noise: float = 0.0,
    residuals: Residuals | None = None,
    copies: Copies = lambda *_: True,
) -> tuple[np.ndarray, np.ndarray]:
    """The common homogeneous eigenvalues of `deltas`, one a row, and a bound on each one's error.

    The Δ have norm about 1, and errors of size `noise`. The bounds are infinite without
    `residuals`.

    Rounding scatters a multiple eigenvalue, but hardly moves the mean. Given `residuals`, a group
    is replaced by copies of its mean wherever that solves the problem no worse than its members,
    and `copies` agrees.
    """
    if not len(deltas[0]):
        return np.empty((0, len(deltas)), complex), np.empty(0)
    generator = np.random.default_rng(0)
    divisor, factors = _divisor(deltas, generator)
    weights = generator.standard_normal(len(deltas))
    weights -= divisor * (divisor @ weights)
    weights /= np.linalg.norm(weights)

    def quotient(weights: np.ndarray) -> np.ndarray:
        return linalg.lu_solve(factors, _combine(weights, deltas), check_finite=False)

    triangle, basis = complex_schur(quotient(weights))
    values, right = triangle.diagonal(), triangular_eigenvectors(triangle)

    errors = np.full(len(values), np.inf)
    if residuals is not None:
        size = max(float(np.linalg.norm(triangle)) / np.sqrt(len(values)), 1)
        errors = _MARGIN * noise * size * condition_numbers(right)
        groups = Groups(values, errors, size)
        if suspects := groups.outermost():
            # In the Schur form, a group side by side gives its mean as a trace.
            keys = groups.places.copy()
            for members in suspects:
                keys[members] = keys[members].min()  # the other eigenvalues need not move
            order = np.argsort(keys, kind="stable")
            basis = reordered_basis(triangle, basis, groups.places[order])
            points = divisor + np.outer(groups.values, weights)
            for axis in linalg.null_space(np.array([divisor, weights])).T:
                diagonal = np.einsum("ij,ij->j", basis.conj(), _times(quotient(axis), basis))
                points[order] += np.outer(diagonal, axis)
            exact = np.clip(10 * noise, *_EXACT_ROOT)
            return _merged(points, groups, suspects, residuals, copies, exact), errors[
                groups.places
            ]

    # The images Δ_i v of an eigenvector are parallel, so a few of their entries give the ratios.
    probes = generator.standard_normal((_PROBES, len(values)))
    images = [_times(probes @ delta, basis) @ right for delta in deltas]
    common = _combine(divisor, images).conj()
    return np.transpose([np.einsum("ij,ij->j", common, image) for image in images]), errors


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
        weights = weights / np.linalg.norm(weights)
        packed, pivots, singular = factorize(_combine(weights, deltas))
        inverse = 0.0 if singular else condition(packed, 1.0)[0]
        options.append((inverse, weights, (packed, pivots)))
        if inverse > _WELL_CONDITIONED:
            break
    _, weights, (packed, pivots) = max(reversed(options), key=lambda option: option[0])
    # In a singular family, as in QZ, the regular eigenvalues survive a change of rounding size.
    np.fill_diagonal(packed, np.where(packed.diagonal() == 0, _TINY_PIVOT, packed.diagonal()))
    return weights, (packed, pivots)


def _merged(
    points: np.ndarray,
    groups: Groups,
    suspects: list[slice],
    residuals: Residuals,
    copies: Copies,
    exact: float,
) -> np.ndarray:
    """`points`, with each suspect cluster that is one multiple root replaced by its mean."""
    while suspects:
        means = np.array([points[members].mean(axis=0) for members in suspects])
        parts = []
        for members, mean, misfit in zip(suspects, means, residuals(means), strict=True):
            values = groups.values[members]
            scatter = np.abs(values - values.mean()).max() / (1 + abs(values.mean()))
            # Two simple eigenvalues are often near by chance, so a wide pair has more to prove.
            bar = misfit * (10 if len(values) == 2 and scatter > _TIGHT_PAIR else 1)
            worse = (residuals(member[None])[0] >= bar for member in points[members])
            root = misfit < exact or (misfit < _LOOSEST_ROOT and any(worse))
            if root and copies(mean, len(values), scatter):
                points[members] = mean
            else:
                parts += groups.inside(members)
        suspects = parts
    return points


def _times(matrix: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """The product `matrix` @ `vectors`, without making a real matrix complex."""
    if np.iscomplexobj(matrix) or not np.iscomplexobj(vectors):
        return matrix @ vectors
    return (matrix @ np.ascontiguousarray(vectors).view(float)).view(complex)
