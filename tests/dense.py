"""The three costs by textbook dense formulas, independent of the package."""

import numpy as np
import scipy.linalg


def banded(polynomial, rows):
    """The rows × (rows + degree) Toeplitz matrix that filters by a lag polynomial."""
    degree = len(polynomial) - 1
    return sum(c * np.eye(rows, rows + degree, degree - lag) for lag, c in enumerate(polynomial))


def whitened(ma_polynomial, columns):
    """L⁻¹ columns, where LLᵀ = T Tᵀ."""
    triangle = np.linalg.qr(banded(ma_polynomial, len(columns)).T, mode="r")
    return scipy.linalg.solve_triangular(triangle, columns, trans="T")


def arma_cost(y, ar, ma_polynomial, intercept=0.0):
    errors = banded([1, *-np.asarray(ar)], len(y) - len(ar)) @ y - intercept
    return np.sum(whitened(ma_polynomial, errors) ** 2)


def arma_profile(y, p, ma_polynomial, constant=True):
    """The cost at its best AR part and intercept."""
    y = np.asarray(y, dtype=float)
    lags = [y[p - lag : len(y) - lag] for lag in range(p + 1)]
    columns = whitened(ma_polynomial, np.column_stack(lags + [np.ones(len(y) - p)] * constant))
    basis = np.linalg.qr(columns[:, 1:])[0]
    return np.sum((columns[:, 0] - basis @ (basis.T @ columns[:, 0])) ** 2)


def misfit(y, denominator):
    basis = np.linalg.qr(banded(denominator, len(y) - len(denominator) + 1).T)[0]
    return np.sum((basis.T @ y) ** 2)


def realization(num, den):
    """(A, b, c) of a strictly proper transfer function, balanced for the Lyapunov solver."""
    num, den = np.asarray(num) / den[0], np.asarray(den) / den[0]
    a, (scales, _) = scipy.linalg.matrix_balance(
        scipy.linalg.companion(den), permute=False, separate=True
    )
    c = np.concatenate([np.zeros(len(a) - len(num)), num])
    return a, np.eye(len(a))[0] / scales, c * scales


def _gramian(first, second, discrete):
    a, b = scipy.linalg.block_diag(first[0], second[0]), np.concatenate([first[1], second[1]])
    if discrete:
        return scipy.linalg.solve_discrete_lyapunov(a, np.outer(b, b))
    return scipy.linalg.solve_continuous_lyapunov(a, -np.outer(b, b))


def h2_distance(first, second, discrete=False):
    """Between two (A, b, c), by a Lyapunov solve; good to about 1e-7 of their norms."""
    c = np.concatenate([first[2], -second[2]])
    return np.sqrt(max(c @ _gramian(first, second, discrete) @ c, 0))


def h2_profile(full, den, discrete=False):
    """The squared error at the best numerator for this denominator."""
    gramian, n, c = _gramian(full, realization([1.0], den), discrete), len(full[0]), full[2]
    mixed = c @ gramian[:n, n:]
    return c @ gramian[:n, :n] @ c - mixed @ np.linalg.solve(gramian[n:, n:], mixed)
