"""Newton's method from random starts: a check on a list of eigenvalues that uses no rank."""

from collections.abc import Sequence

import numpy as np

from eigensolvers.errors import RankDecisionError
from eigensolvers.newton import eigenpairs, error_radii
from eigensolvers.polynomial import MatrixPolynomial

_STARTS = 24
_STEPS = 30
_CONVERGED = 1e-10
_SIMPLE = 1e-7  # the least singular value of the Jacobian, for balanced equations
_SAME = 1e-3
_FAR_STARTS = 96
_FAR_ROUNDS = 3
_FARTHEST = 1e11
_ROUNDING = 1e-12  # entries this small may stand for zeros, and the roots that they bring are void
_LOST = (
    "a rank in the staircase was misjudged, and eigenvalues were lost. The problem is close to one "
    "with fewer of them; try method='macaulay'"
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


def require_far_listed(problem: MatrixPolynomial, listed: np.ndarray) -> None:
    """The same for one balanced equation, from starts of all sizes."""
    small = _ROUNDING * np.abs(problem.coefficients).max()
    problem = MatrixPolynomial({e: a * (np.abs(a) > small) for e, a in problem.terms.items()})
    generator = np.random.default_rng(0)
    points = generator.standard_normal((_FAR_STARTS, 2 * problem.parameters)).view(complex)
    points *= np.geomspace(10, 1e9, _FAR_STARTS)[:, None] ** generator.uniform(0, 1, points.shape)
    for _ in range(_FAR_ROUNDS):
        points, vectors, residuals = eigenpairs(problem, points, np.full(len(points), _FARTHEST))
        sizes = 1 + np.linalg.norm(points, axis=1)
        found = (residuals < 1e-14) & (error_radii(problem, points, vectors) < 1e-8 * sizes)
        for point, size in zip(points[found], sizes[found], strict=True):
            if np.linalg.norm(listed - point, axis=1).min(initial=np.inf) > _SAME * size:
                raise RankDecisionError(_LOST)
        points = points[~found]
        if not len(points):
            return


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
