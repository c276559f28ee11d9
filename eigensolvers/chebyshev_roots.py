"""Real roots of a smooth function of one variable, as eigenvalues of colleague matrices.

This is the Macaulay method for one polynomial in the Chebyshev basis (Good, 1961; Boyd, 2002).
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

_DEGREE = 18
_RESOLVED = 1e-9  # size of the last coefficients, relative to the largest
_NOISY = 1e-6  # the same, where they have stopped falling: the function's own rounding errors
_MOST_HALVINGS = 6
_SLACK = 1e-8  # rounding moves a double root off the axis, or out of its piece, by about √ε
_CLEARLY = 1 + 1e-3  # the margin by which a constant term must outweigh the others
_NEGLIGIBLE = 1e-11  # a smaller last coefficient would only make the colleague matrix huge


@cache
def interpolation(degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev nodes in [−1, 1], and the matrix from a row of values there to coefficients."""
    nodes = chebyshev.chebpts1(degree + 1)
    return nodes, np.linalg.inv(chebyshev.chebvander(nodes, degree)).T


def real_roots(
    function: Callable[[np.ndarray], np.ndarray], breakpoints: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Find the real roots of a smooth function on an interval.

    The function is interpolated on pieces, which are halved until each interpolant has converged.

    Args:
        function: takes an array of points, and returns the values there.
        breakpoints: the increasing ends of the first pieces, from one end of the interval to the
            other.

    Returns:
        The roots in increasing order, and whether all pieces converged. If not, roots may be
        missing.
    """
    nodes, transform = interpolation(_DEGREE)
    centres, radii = (breakpoints[1:] + breakpoints[:-1]) / 2, np.diff(breakpoints) / 2
    roots: list[float] = []
    for halvings in range(_MOST_HALVINGS + 1):
        points = centres[:, None] + radii[:, None] * nodes
        coefficients = function(points.ravel()).reshape(points.shape) @ transform
        sizes = np.abs(coefficients)
        largest = sizes.max(axis=1)
        tail = sizes[:, -3:].max(axis=1)
        plateau = sizes[:, -6:-3].max(axis=1) < 5 * tail
        resolved = tail < np.where(plateau, _NOISY, _RESOLVED) * largest
        # Where the constant term outweighs the rest there is no root, converged or not.
        rootless = 2 * sizes[:, 0] > _CLEARLY * sizes.sum(axis=1) + 100 * tail
        last = halvings == _MOST_HALVINGS
        for i in np.flatnonzero((resolved | last) & ~rootless & (largest > 0)):
            degree = np.flatnonzero(sizes[i] > _NEGLIGIBLE * largest[i])[-1]
            roots.extend(centres[i] + radii[i] * _colleague_roots(coefficients[i, : degree + 1]))
        again = ~(resolved | rootless)
        if not again.any():
            break
        centres, radii = centres[again], radii[again] / 2
        centres, radii = np.concatenate([centres - radii, centres + radii]), np.tile(radii, 2)
    # A root on a breakpoint is found from both sides.
    roots.sort()
    twice = 10 * _SLACK * np.diff(breakpoints).min()
    distinct = [root for i, root in enumerate(roots) if i == 0 or root - roots[i - 1] > twice]
    return np.array(distinct), not again.any()


@cache
def _recurrence(degree: int) -> np.ndarray:
    """Multiplication by x on T₀ … T_(degree − 1), short of the last row's T_degree."""
    matrix = (np.eye(degree, k=1) + np.eye(degree, k=-1)) / 2
    matrix[0] *= 2
    return matrix


def _colleague_roots(coefficients: np.ndarray) -> np.ndarray:
    """The real roots in [−1, 1] of the Chebyshev series with these `coefficients`."""
    degree = len(coefficients) - 1
    if degree == 0:
        return np.empty(0)
    colleague = _recurrence(degree).copy()
    colleague[-1] -= coefficients[:-1] / (coefficients[-1] * min(degree, 2))
    roots = np.linalg.eigvals(colleague.T)
    return roots.real[(np.abs(roots.imag) <= _SLACK) & (np.abs(roots.real) <= 1 + _SLACK)]
