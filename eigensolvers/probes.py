"""Newton's method from random starts: a check on a list of eigenvalues that uses no rank."""

from collections.abc import Sequence

import numpy as np

from eigensolvers.errors import RankDecisionError
from eigensolvers.newton import eigenpairs, error_radii, limits, relative_residuals
from eigensolvers.polynomial import MatrixPolynomial

_STARTS = 24
_STEPS = 30
_CONVERGED = 1e-10
_SIMPLE = 1e-7  # the least singular value of the Jacobian, for balanced equations
_SAME = 1e-3
_WIDE_STARTS = 128
_WIDE_STEPS = 50
_WIDE_WORK = 1e6  # starts times cubed rows
_MOST_ROWS = 50  # beyond it, the few starts that are affordable would find nothing
_SPREAD = 1e-5
_DISTINCT = 1e-4
_FARTHEST = 1e11
_ROUNDING = 1e-12  # entries this small may stand for zeros, and the roots that they bring are void
_LOST = (
    "Newton's method finds an eigenvalue that the list lacks. The problem is close to one with "
    "fewer distinct eigenvalues"
)


def require_listed(equations: Sequence[MatrixPolynomial], listed: np.ndarray) -> None:
    """Raise if Newton's method finds a simple eigenvalue that is not among those `listed`."""
    parameters = equations[0].parameters
    slopes = [[e.derivative(index) for index in range(parameters)] for e in equations]
    points = np.random.default_rng(0).standard_normal((_STARTS, 2 * parameters)).view(complex)
    for _ in range(_STEPS):
        jacobian, defect = _linearized(equations, slopes, points)
        step = (np.linalg.pinv(jacobian) @ defect)[..., 0]
        sizes, lengths = 1 + np.linalg.norm(points, axis=1), np.linalg.norm(step, axis=1)
        done = (lengths < _CONVERGED * sizes) & (np.abs(defect).max(axis=(1, 2)) < _CONVERGED)
        simple = np.linalg.svd(jacobian, compute_uv=False)[:, -1] > _SIMPLE
        for point, size in zip(points[done & simple], sizes[done & simple], strict=True):
            if np.linalg.norm(listed - point, axis=1).min(initial=np.inf) > _SAME * size:
                raise RankDecisionError(_LOST)
        damping = np.maximum(2 * lengths / sizes, 1)
        points = (points - step / damping[:, None])[~done & (sizes < 1e3)]
        if not len(points):
            return


def widely_spread(problem: MatrixPolynomial) -> bool:
    """Whether a balanced problem has entries whose products may vanish among rounding errors."""
    sizes = np.abs(problem.coefficients) / (np.abs(problem.coefficients).max() or 1)
    return bool(((sizes > _ROUNDING) & (sizes < _SPREAD)).any())


def require_none_hidden(
    problem: MatrixPolynomial, listed: np.ndarray, leads: np.ndarray | None
) -> None:
    """Raise if Newton's method finds a simple eigenvalue beside a multiple one of those `listed`,
    or one that is far away, from random starts and from the `leads`. Without `leads`, the list is
    known to be long enough. The problem is balanced.

    Small entries can fix such an eigenvalue well, although a rank decision cannot see them.
    """
    if problem.shape[0] > _MOST_ROWS:
        return
    generator = np.random.default_rng(0)
    number = int(min(_WIDE_WORK / problem.shape[0] ** 3, _WIDE_STARTS))

    def offsets(largest: float) -> np.ndarray:
        directions = generator.standard_normal((number, 2 * problem.parameters)).view(complex)
        powers = generator.uniform(-0.5, 1, directions.shape)
        return directions * np.geomspace(largest**0.1, largest, number)[:, None] ** powers

    roots, counts = np.unique(listed, axis=0, return_counts=True)
    starts = [] if leads is None else [leads, offsets(1e9)]
    if (counts > 1).any():
        starts.append(generator.choice(roots[counts > 1], number) + 0.01 * offsets(1e-3))
    if not starts:
        return
    small = _ROUNDING * np.abs(problem.coefficients).max()
    problem = MatrixPolynomial({e: a * (np.abs(a) > small) for e, a in problem.terms.items()})
    points, vectors = limits(problem, np.concatenate(starts), _WIDE_STEPS, _FARTHEST)
    sizes = 1 + np.linalg.norm(points, axis=1)
    found = error_radii(problem, points, vectors, entrywise=True) < 1e-10 * sizes
    found &= relative_residuals(problem, points, vectors) < 1e-14
    for point, size in zip(points[found], sizes[found], strict=True):
        if _is_missing(problem, point, listed, _DISTINCT * size):
            raise RankDecisionError(_LOST)


def _is_missing(
    problem: MatrixPolynomial, point: np.ndarray, listed: np.ndarray, tolerance: float
) -> bool:
    """Whether `point` is neither listed, nor the refinement of the nearest that is."""
    distances = np.linalg.norm(listed - point, axis=1)
    if distances.min(initial=np.inf) <= tolerance:
        return False
    if not len(listed) or np.count_nonzero(distances == distances.min()) > 1:
        return True
    refined = eigenpairs(problem, listed[[distances.argmin()]], np.array([100 * tolerance]))[0]
    return bool(np.linalg.norm(refined - point) > tolerance)


def _linearized(
    equations: Sequence[MatrixPolynomial], slopes: list[list[MatrixPolynomial]], points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The part of M x that no change of x can remove, and its Jacobian in the parameters."""
    blocks = []
    for equation, derivatives in zip(equations, slopes, strict=True):
        matrices = equation(points)
        left, _, right = np.linalg.svd(matrices)
        vectors = right[:, -1, :, None].conj()
        images = np.concatenate(
            [m @ vectors for m in (*(d(points) for d in derivatives), matrices)], 2
        )
        blocks.append(left[:, :, equation.shape[1] - 1 :].conj().mT @ images)
    stacked = np.concatenate(blocks, axis=1)
    return stacked[:, :, :-1], stacked[:, :, -1:]
