"""From approximate eigenvalues to a Solution, and the checks that they are roots."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.errors import RankDecisionError
from eigensolvers.newton import eigenpairs, error_radii, settle
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.solution import Method, Solution

ROOT_RESIDUAL = 1e-8  # the most that a root may have; a multiple one cannot be fully refined

_REACH = 0.4  # of the distance to the nearest other root: under a half, so no two can meet
_TINY = 1e-60
_ROUNDING_MOVE = 1e-8  # relative; about √ε, by which rounding can have moved a double root
_REAL = 1e-15  # a relative imaginary part that Newton's method leaves of a real root
_ISOLATED = 1e-2  # of the distance to the next root: with a smaller error, a root is simple
_LARGEST_ERROR = 1e-3  # relative; a point near a solution at infinity has a larger one
_TIE = 1e-9  # relative; closer parts are equal for sorting
_NEARLY_REAL = 1e-2  # relative; the methods leave errors under 1e-3, so no real root lies further
_CHEAP_NEWTON = 10**8  # eigenvalues times cubed rows, up to which refining all takes a moment

_real_only = ContextVar("real_only", default=False)


@contextmanager
def refining_only_real() -> Iterator[None]:
    """Within this context, a large problem's clearly complex eigenvalues are only counted.

    Refining an eigenvalue takes several dense solves, which is most of the time on a large
    matrix. The eigenvalues that are passed over get NaN for an eigenvector and a residual.
    """
    token = _real_only.set(True)
    try:
        yield
    finally:
        _real_only.reset(token)


def finish(
    problem: MatrixPolynomial, eigenvalues: ArrayLike, method: Method, refine: bool = True
) -> Solution:
    """Add eigenvectors and relative residuals to `eigenvalues`, refine them, and sort them.

    Newton's method moves no eigenvalue as far as halfway to another. The copies of a root that is
    repeated exactly move together, and by rounding errors only.
    """
    points = np.array(eigenvalues, dtype=complex).reshape(-1, problem.parameters)
    if not np.isfinite(points).all():
        raise RankDecisionError(f"the {method} method took an infinite eigenvalue for a finite one")
    reach = _REACH * separations(points) if refine else np.zeros(len(points))
    # The terms at such a point underflow, and a step that ignores them still has no residual.
    tiny = _norms(points) < _TINY
    reach[tiny] = np.minimum(reach, _ROUNDING_MOVE * _norms(points))[tiny]
    if refine and not reach.all():
        roots, copies = np.unique(points[reach == 0], axis=0, return_inverse=True)
        room = np.minimum(_REACH * separations(roots), _ROUNDING_MOVE * _norms(roots))
        points[reach == 0] = settle(problem, roots, room)[copies.ravel()]
    points, vectors, residuals = _wanted_eigenpairs(problem, points, reach)
    if refine and not np.iscomplexobj(problem.coefficients):
        real = np.abs(points.imag).max(axis=1) <= _REAL * _norms(points)
        points[real] = points[real].real
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1)[:, None], axis=1)
    order = _lexicographic(points)
    vectors = vectors * (np.abs(largest) / largest)
    return Solution(points[order], vectors[order], residuals[order], method)


def isolated(problem: MatrixPolynomial, eigenvalues: np.ndarray) -> np.ndarray:
    """Which of `eigenvalues` Newton's method takes to a simple root, well apart from the others.

    Those that `refining_only_real` passes over count as simple.
    """
    reach = _REACH * separations(eigenvalues)
    points, vectors, residuals = _wanted_eigenpairs(problem, eigenvalues, reach)
    room, simple = np.minimum(separations(points), 1 + _norms(points)), np.isnan(residuals)
    roots = residuals <= ROOT_RESIDUAL
    simple[roots] = error_radii(problem, points[roots], vectors[roots]) < _ISOLATED * room[roots]
    return simple


def checked_roots(problem: MatrixPolynomial, eigenvalues: np.ndarray, method: Method) -> Solution:
    """The refined `eigenvalues` as a solution. Raises `RankDecisionError` unless each is a root.

    A small residual is not enough, as every point near a solution at infinity has one. So an
    eigenvalue that is not repeated must also have a small error bound.
    """
    solution = finish(problem, eigenvalues, method)
    worst = np.nanmax(solution.residuals, initial=0)
    single = (solution.multiplicities == 1) & ~np.isnan(solution.residuals)
    points = solution.eigenvalues[single]
    radii = error_radii(problem, points, solution.eigenvectors[single]) / (1 + _norms(points))
    if not (worst <= ROOT_RESIDUAL and (radii < _LARGEST_ERROR).all()):
        raise RankDecisionError(
            f"the {solution.method} method found {len(solution)} eigenvalues, but some are not "
            f"roots to working precision (relative residual up to {worst:.0e}, "
            f"relative error up to {radii.max(initial=0):.0e})"
        )
    return solution


def separations(points: np.ndarray) -> np.ndarray:
    """The distance from each point to the nearest other."""
    if len(points) < 2:
        return np.full(len(points), np.inf)
    nearest = np.empty(len(points))
    coordinates = np.hstack([points.real, points.imag]).T.copy()
    for start in range(0, len(points), 64):
        squares = np.zeros((len(points[start : start + 64]), len(points)))
        with np.errstate(over="ignore"):
            for axis in coordinates:
                squares += (axis[start : start + 64, None] - axis) ** 2
        np.fill_diagonal(squares[:, start:], np.inf)
        nearest[start : start + 64] = np.sqrt(squares.min(axis=1))
    return nearest


def _wanted_eigenpairs(
    problem: MatrixPolynomial, starts: np.ndarray, reach: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Refined eigenvalues, eigenvectors and residuals, as far as `refining_only_real` allows."""
    if not _real_only.get() or len(starts) * problem.shape[0] ** 3 <= _CHEAP_NEWTON:
        return eigenpairs(problem, starts, reach)
    wanted = _norms(starts.imag) <= _NEARLY_REAL * (1 + _norms(starts))
    points, residuals = starts.astype(complex), np.full(len(starts), np.nan)
    vectors = np.full((len(starts), problem.shape[1]), np.nan, complex)
    points[wanted], vectors[wanted], residuals[wanted] = eigenpairs(
        problem, starts[wanted], reach[wanted]
    )
    return points, vectors, residuals


def _lexicographic(points: np.ndarray) -> np.ndarray:
    """The order by real, then imaginary parts, in which rounding errors break no ties."""
    keys = []
    noise = _TIE * np.abs(points).max(axis=1)
    for values in (part for column in points.T for part in (column.real, column.imag)):
        order = np.argsort(values)
        rank = np.zeros(len(points), int)
        rank[order[1:]] = np.cumsum(np.diff(values[order]) > noise[order[1:]])
        keys.append(rank)
    return np.lexsort(keys[::-1])


def _norms(points: np.ndarray) -> np.ndarray:
    return np.abs(points).max(axis=1)
