"""One run of the Kalman filter, for its prediction errors."""

import math

import numpy as np

from sysid.models.arma.likelihood.recursions import filter_forward, new_trace
from sysid.models.arma.likelihood.stationary import factor_start


def run_filter(
    rows: np.ndarray,
    missing: np.ndarray,
    ar: np.ndarray,
    ma: np.ndarray,
    differencing: np.ndarray,
    from_rest: bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's prediction errors, and their variances in units of the shocks' variance.

    In a gap these belong to the value that stands there. The state starts stationary, or with
    `from_rest` at zero. Everything is NaN if `ar` is not stationary.
    """
    gap_gain, length = np.convolve(ar, differencing), len(missing)
    polynomials = np.zeros((3, size := max(len(gap_gain), len(ma))))
    for padded, polynomial in zip(polynomials, (ar, ma, gap_gain), strict=True):
        padded[: len(polynomial)] = polynomial
    ar, ma, gap_gain = polynomials
    factors = np.zeros((size, size + 1))
    if not from_rest and factor_start(ar, ma, factors) == math.inf:
        return np.full(rows.shape, np.nan), np.full(length, np.nan)
    trace = new_trace(rows.shape, size, keep_past=False, gap_variances=True)
    rows, missing = np.ascontiguousarray(rows), np.ascontiguousarray(missing)
    filter_forward(rows, missing, ar, ma, gap_gain, factors, trace)
    variances = np.divide(1.0, trace.precisions, out=trace.gap_variances, where=~missing)
    if not (finite := np.isfinite(variances)).all():  # an explosive model's; what follows is void
        variances[finite.argmin() :] = np.inf
    return trace.innovations[:, :length], variances
