"""Newton's method from random starts: a check on a list of eigenvalues that uses no rank."""

from collections.abc import Sequence

import numpy as np

from eigensolvers.errors import RankDecisionError
from eigensolvers.polynomial import MatrixPolynomial

_STARTS = 24
_STEPS = 30
_CONVERGED = 1e-10
_SIMPLE = 1e-7  # the least singular value of the Jacobian, for balanced equations
_SAME = 1e-3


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
                raise RankDecisionError(
                    "a rank in the staircase was misjudged, and eigenvalues were lost. The problem "
                    "is close to one with fewer of them; try method='macaulay'"
                )
        damping = np.maximum(2 * lengths / sizes, 1)
        points = (points - step / damping[:, None])[~done & (sizes < 1e3)]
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
