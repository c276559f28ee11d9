"""H2 errors of models with several channels, by Lyapunov solves independent of the package."""

import numpy as np
import scipy.linalg


def random_plant(rng, outputs, inputs, discrete=False, states=6):
    a = rng.standard_normal((states, states))
    poles = np.linalg.eigvals(a)
    if discrete:
        a /= np.abs(poles).max() * rng.uniform(1.05, 1.5)
    else:
        a -= np.eye(states) * (poles.real.max() + rng.uniform(0.1, 1))
    return a, rng.standard_normal((states, inputs)), rng.standard_normal((outputs, states))


def _gramian(full, a, b, discrete):
    a, b = scipy.linalg.block_diag(full[0], a), np.vstack([full[1], b])
    if discrete:
        return scipy.linalg.solve_discrete_lyapunov(a, b @ b.T)
    return scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T)


def distance(full, reduced, discrete=False):
    c = np.hstack([full[2], -reduced[2]])
    return np.trace(c @ _gramian(full, *reduced[:2], discrete) @ c.T) ** 0.5


def best_outputs(full, a, b, discrete, match_dc):
    """The squared error of (a, b) with the best c, by the conditions of Lagrange for the gain."""
    gramian, n = _gramian(full, a, b, discrete), len(full[0])
    matrix, right = gramian[n:, n:], gramian[n:, :n] @ full[2].T
    if match_dc:
        steady = np.linalg.solve(discrete * np.eye(len(a)) - a, b)
        gain = full[2] @ np.linalg.solve(discrete * np.eye(n) - full[0], full[1])
        matrix = np.block([[matrix, steady], [steady.T, np.zeros((b.shape[1],) * 2)]])
        right = np.vstack([right, gain.T])
    c = np.hstack([full[2], -np.linalg.solve(matrix, right)[: len(a)].T])
    return np.trace(c @ gramian @ c.T)


def profile(full, den, discrete=False, match_dc=False):
    """The squared error with this denominator in every channel, each with its best numerator."""
    a, b = scipy.linalg.companion(den), np.eye(len(den) - 1, 1)
    return sum(
        best_outputs((full[0], column[:, None], full[2]), a, b, discrete, match_dc)
        for column in full[1].T
    )
