"""The input-output costs by textbook dense formulas, independent of the package."""

import numpy as np
import scipy.linalg

from tests.dense import banded, whitened


def lag_matrix(values, lags):
    """A column for each lag, with zeros before the record."""
    return np.column_stack([np.append(np.zeros(lag), values)[: len(values)] for lag in lags])


def _regressors(u, nb, delay, constant):
    u = np.reshape(u, (len(u), -1))
    nb, delay = (np.broadcast_to(value, u.shape[1]) for value in (nb, delay))
    columns = [lag_matrix(x, range(d, d + n)) for x, n, d in zip(u.T, nb, delay, strict=True)]
    return np.hstack([*columns, np.ones((len(u), int(constant)))]), int(max(nb + delay - 1))


def _left_over(columns):
    """The last column's squared distance from the span of the others."""
    return np.linalg.qr(columns, mode="r")[-1, -1] ** 2


def output_error(ys, us, f, nb, delay, constant=True, initial="estimate"):
    """The cost at the best B, constant and initial states, for lists of experiments."""
    parts, order = [], len(f) - 1
    for y, u in zip(ys, us, strict=True):
        x, reach = _regressors(u, nb, delay, constant)
        if initial == "zero":
            filtered = scipy.linalg.solve_triangular(banded(f, len(y))[:, order:], x, lower=True)
            parts.append(np.column_stack([filtered, y]))
        else:
            equations = np.column_stack([x, np.convolve(y, f)[: len(y)]])[max(order, reach) :]
            parts.append(whitened(f, equations))
    return _left_over(np.vstack(parts))


def armax(ys, us, c, na, nb, delay, constant=True):
    """The cost at the best A, B and constant."""
    parts = []
    for y, u in zip(ys, us, strict=True):
        x, reach = _regressors(u, nb, delay, constant)
        equations = np.hstack([x, lag_matrix(y, range(na, -1, -1))])
        parts.append(whitened(c, equations[max(na, reach) :]))
    return _left_over(np.vstack(parts))


def precise_output_error(y, u, poles, nb, delay):
    """`output_error` for one record with a constant, by the normal equations in 60 digits."""
    import mpmath

    with mpmath.workdps(60):
        f = np.array([mpmath.mpc(1)])
        for pole in poles:
            f = np.append(f, 0) - np.append(0, f) * mpmath.mpc(pole)
        f, order = [c.real for c in f], len(poles)
        start = max(order, delay + nb - 1) - order
        x = np.hstack([_regressors(u, nb, delay, True)[0][start:], np.eye(len(y) - start, order)])
        rows = np.vectorize(mpmath.mpf)(x)
        for t in range(len(rows)):
            for lag in range(1, min(t, order) + 1):
                rows[t] -= rows[t - lag] * f[lag]
        target = np.vectorize(mpmath.mpf)(y[start:])
        gram, products = mpmath.matrix((rows.T @ rows).tolist()), (target @ rows).tolist()
        return float(target @ target - mpmath.fdot(products, mpmath.lu_solve(gram, products)))
