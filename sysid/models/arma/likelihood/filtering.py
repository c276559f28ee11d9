"""Prediction errors from one run of the Kalman filter, also with unknown starting values."""

import math

import numpy as np

from sysid.compiled import lean_kernel
from sysid.models.arma.likelihood.gaps import UNDETERMINED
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
    ar, ma, gap_gain = _padded(ar, ma, differencing)
    size, length = len(ar), len(missing)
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


def filter_gains(
    missing: np.ndarray, ar: np.ndarray, ma: np.ndarray, differencing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The variance of each present value's one-step error, and a row of its weights by lag."""
    ar, ma, gap_gain = _padded(ar, ma, differencing)
    factors, rows = np.zeros((len(ar), len(ar) + 1)), np.zeros((1, len(missing)))
    factor_start(ar, ma, factors)
    trace = new_trace(rows.shape, len(ar), keep_past=True, gap_variances=False)
    filter_forward(rows, missing, ar, ma, gap_gain, factors, trace)
    gains = np.where(trace.steady[:, None], ma, trace.band[: len(missing)])
    variances, gains[:, 0] = gains[:, 0].copy(), 1.0
    return variances, gains


def _padded(ar: np.ndarray, ma: np.ndarray, differencing: np.ndarray) -> np.ndarray:
    """The AR and MA polynomials and the gain in a gap, as rows of one length."""
    gap_gain = np.convolve(ar, differencing)
    polynomials = np.zeros((3, max(len(gap_gain), len(ma))))
    for padded, polynomial in zip(polynomials, (ar, ma, gap_gain), strict=True):
        padded[: len(polynomial)] = polynomial
    return polynomials


@lean_kernel
def eliminate(
    errors: np.ndarray, variances: np.ndarray, missing: np.ndarray, triangle: np.ndarray
) -> float:
    """Regress the last row v of `errors` on the others V, each time on its past; in place.

    With Mₜ = Σ VₛVₛᵀ/Fₛ over s < t, the error becomes vₜ − Vₜᵀbₜ and its variance Fₜ + VₜᵀMₜ⁻¹Vₜ,
    which is infinite while Vₜ is new. `triangle` starts at zero and holds M as LDLᵀ, updated by
    Gentleman's rotations. Returns log det M over the directions that the data determine.
    """
    count = len(triangle)
    for t in range(len(missing)):
        weight = 1.0 / variances[t]
        for j in range(count):
            head, pivot = errors[j, t], triangle[j, j]
            if weight == 0.0 or (pivot == 0.0 and abs(head) < UNDETERMINED):
                continue
            grown = pivot + weight * head * head
            for i in range(j + 1, count + 1):
                old, new = triangle[j, i], errors[i, t]
                errors[i, t] = new - head * old
                if not missing[t]:
                    triangle[j, i] = (pivot * old + weight * head * new) / grown
            if not missing[t]:
                triangle[j, j] = grown
            weight *= pivot / grown
        variances[t] = 1.0 / weight
    log_determinant = 0.0
    for j in range(count):
        if triangle[j, j] > 0.0:
            log_determinant += math.log(triangle[j, j])
    return log_determinant
