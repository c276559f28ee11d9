"""A square-root Kalman filter for ARMA errors, and the reverse sweep that differentiates it.

The state covariance is kept as LDLᵀ and only ever receives positive rank-one updates (Gentleman,
"Least squares computations by Givens transformations without square roots"), so it stays accurate
with repeated unit roots in the MA part. A time step shifts the state, so the factor is stored by
time: row t of `band` holds a pivot and the column of L below it. When step t is reached they are
the innovation variance and the Kalman gain. Rows are addressed as t & mask, which makes a ring
when the past is not needed.

A missing level of a series that is differenced by δ(B) adds an unknown u to the equation:
φ(B)w = θ(B)e + φ(B)δ(B)u. The difference at that time goes to determine u, so the gain in a gap is
the polynomial φδ, `gap_gain`. Any number of gaps therefore costs the same O(N).
"""

import math
from typing import NamedTuple

import numpy as np

from sysid.compiled import lean_kernel

# Once the innovation variance stays this close to 1, the gain equals θ to rounding.
_SETTLED = 1e-15
# A pivot below this is a direction that the data have fixed; inverting it could overflow.
_LEAST_PIVOT = 1e-100
# A product of variances is folded into its logarithm before it can overflow.
_LARGEST_PRODUCT = 1e100
# The rows of `Adjoint.slopes`.
BY_AR, BY_MA, BY_GAP_GAIN = range(3)
# The rows of `Adjoint.scratch` in `sweep_back`: the gain k, θ and g − K, then M times each.
_GAIN, _SHOCK, _EXCESS, _M_GAIN, _M_SHOCK, _M_EXCESS = range(6)


class Filtered(NamedTuple):
    """The arrays that `filter_forward` writes. Variances are in units of the shocks' variance."""

    band: np.ndarray
    innovations: np.ndarray  # a row for each column, with room for predictions past the end
    precisions: np.ndarray  # 1 / variance, and 0 in a gap
    gap_variances: np.ndarray  # written in gaps only, and not at all if it is empty
    steady: np.ndarray  # whether the gain had settled at θ
    update: np.ndarray  # scratch: the vector of a rank-one update


class Adjoint(NamedTuple):
    """The arrays that the reverse sweep, `sweep_back`, writes."""

    covariance: np.ndarray  # the derivative by the state covariance, a ring stored like `band`
    slopes: np.ndarray  # the derivatives by `ar`, `ma` and `gap_gain`
    scratch: np.ndarray


def new_trace(shape: tuple[int, ...], size: int, keep_past: bool, gap_variances: bool) -> Filtered:
    """Allocate the arrays to filter columns of this `shape` by polynomials of length `size`."""
    count, length = shape
    return Filtered(
        np.empty((length + size if keep_past else 1 << size.bit_length(), size)),
        np.empty((count, length + size)),
        np.empty(length),
        np.empty(length if gap_variances else 0),
        np.empty(length, dtype=np.bool_),
        np.empty(size),
    )


@lean_kernel
def filter_forward(
    columns: np.ndarray,
    missing: np.ndarray,
    ar: np.ndarray,
    ma: np.ndarray,
    gap_gain: np.ndarray,
    factors: np.ndarray,
    trace: Filtered,
) -> float:
    """Filter each row w of `columns`, and return Σ log Fₜ = log det Σ over the values present.

    With the state's mean x and covariance P, a step is vₜ = wₜ − x₀, Fₜ = P₀₀, K = P₍:,₀₎/Fₜ, then
    x ← shift(x + K vₜ − ar wₜ) and P ← shift(P − Fₜ KKᵀ) + θθᵀ. In a gap, `gap_gain` g replaces K
    in the mean, and Fₜ(K − g)(K − g)ᵀ stays in P. The first P is θθᵀ plus the `factors`.
    """
    band, innovations, precisions, gap_variances, steady, update = trace
    count, length = columns.shape
    size = len(ar)
    mask = -1 if len(band) >= length + size else len(band) - 1
    for c in range(count):
        for t in range(size):
            innovations[c, t] = 0.0
    log_determinant = 0.0
    determinant = 1.0
    settled = 0
    for t in range(length):
        gap = missing[t]
        steady[t] = settled >= size and not gap
        if steady[t]:
            precisions[t] = 1.0
            for c in range(count):
                value = columns[c, t]
                error = value - innovations[c, t]
                innovations[c, t] = error
                innovations[c, t + size] = 0.0
                for lag in range(1, size):
                    innovations[c, t + lag] += ma[lag] * error - ar[lag] * value
            continue

        row = t & mask
        for j in range(0 if settled >= size or t == 0 else size - 1, size):
            for lag in range(size):
                band[(t + j) & mask, lag] = 0.0
        # Negative terms build the stationary start from `factors`, and term 0 is the new shock.
        # In a gap, term 1 then keeps the unobserved innovation in the state.
        for term in range(0 if t else 1 - size, 2 if gap else 1):
            if term < 0:
                weight = factors[-1 - term, size]
                for lag in range(size):
                    update[lag] = factors[-1 - term, lag]
            elif term == 0:
                settled = settled + 1 if band[row, 0] < _SETTLED and not gap else 0
                weight = 1.0
                for lag in range(size):
                    update[lag] = ma[lag]
            else:
                weight = band[row, 0]
                for lag in range(size):
                    update[lag] = band[row, lag] - gap_gain[lag]
            for j in range(1 if term > 0 else 0, size):
                target = (t + j) & mask
                head = update[j]
                pivot = band[target, 0] + weight * head * head
                if head != 0.0 and pivot > _LEAST_PIVOT:
                    inverse = 1.0 / pivot
                    kept = band[target, 0] * inverse
                    added = weight * head * inverse
                    band[target, 0] = pivot
                    for lag in range(1, size - j):
                        old, new = band[target, lag], update[j + lag]
                        band[target, lag] = kept * old + added * new
                        update[j + lag] = new - head * old
                    weight *= kept
                    if weight == 0.0:
                        break

        precisions[t] = 0.0 if gap else 1.0 / band[row, 0]
        if not gap:
            determinant *= band[row, 0]
            if determinant > _LARGEST_PRODUCT:
                log_determinant += math.log(determinant)
                determinant = 1.0
        elif len(gap_variances):
            gap_variances[t] = band[row, 0]
        for c in range(count):
            value = columns[c, t]
            error = value - innovations[c, t]
            innovations[c, t] = error
            innovations[c, t + size] = 0.0
            for lag in range(1, size):
                gain = gap_gain[lag] if gap else band[row, lag]
                innovations[c, t + lag] += gain * error - ar[lag] * value
    return log_determinant + math.log(determinant)


@lean_kernel
def _sweep_steady(
    columns: np.ndarray,
    mixing: np.ndarray,
    ma: np.ndarray,
    weight: float,
    errors: np.ndarray,
    slopes: np.ndarray,
    stretch: tuple[int, int],
) -> None:
    """Undo the filter over a steady `stretch`, where it is ma(B)v = ar(B)w, for one row w.

    The row is w = mixing @ columns.

    The derivative λ by the prediction obeys ma(B⁻¹)λ = −2 weight v, and replaces v in `errors`.
    """
    for t in range(stretch[1] - 1, stretch[0] - 1, -1):
        value = 0.0
        for k in range(len(mixing)):
            value += mixing[k] * columns[k, t]
        error = errors[t]
        total = 2.0 * weight * error
        for lag in range(1, len(ma)):
            later = errors[t + lag]
            total += later * ma[lag]
            slopes[BY_AR, lag] -= later * value
            slopes[BY_MA, lag] += later * error
        errors[t] = -total


@lean_kernel
def sweep_back(
    columns: np.ndarray,
    missing: np.ndarray,
    ma: np.ndarray,
    gap_gain: np.ndarray,
    mixing: np.ndarray,
    weights: np.ndarray,
    diffuse: int,
    trace: Filtered,
    derivatives: Adjoint,
) -> None:
    """Differentiate Σₜ log Fₜ + Σₜ,c weights[c] v²[c, t] / Fₜ, by undoing the filter's steps.

    The sum is over the last column and the first `diffuse` ones.

    The innovations v in `trace` belong to `mixing @ columns`, and are overwritten. `derivatives`
    must start at zero; its ring ends as the derivative by the first state covariance.

    Let λ and M be the derivatives by the state's mean and covariance after step t, before the
    shift. The step's gain k is K, or g in a gap, and its precision π is 1/Fₜ, or 0 in a gap. With
    sums over the columns, each of which has its own weight ω, undoing the step gives

        s = ω π v + λᵀk                     an intermediate sum for each column
        λ₀ = −s − ω π v                     the derivative by the prediction, which replaces v
        M₀₀ = π + kᵀMk − Σ s π v            the new corner of M
        M₀ⱼ = −(Mk)ⱼ + Σ λⱼ π v / 2         the rest of its new first row
        slopes[BY_AR] −= Σ λ w
        slopes[BY_MA] += 2 Mθ               from the shock θθᵀ, with M taken after the shift
        slopes[BY_GAP_GAIN] += Σ λ v + 2 Fₜ M(g − K), in a gap only.
    """
    band, innovations, precisions, _, steady, _ = trace
    adjoint, slopes, scratch = derivatives
    count, length = columns.shape
    size = len(ma)
    mask = len(adjoint) - 1
    for c in range(count):
        for lag in range(size):
            innovations[c, length + lag] = 0.0
    t = length
    while t > 0:
        t -= 1
        gap, precision, row = missing[t], precisions[t], t & mask
        calm = steady[t]
        for lag in range(1, size):
            scratch[_GAIN, lag] = gap_gain[lag] if gap else band[t, lag]
            scratch[_SHOCK, lag] = ma[lag - 1]
            scratch[_EXCESS, lag] = gap_gain[lag] - band[t, lag]
        scratch[_SHOCK, size] = ma[size - 1]
        # Multiply M, which is stored by diagonals, by each vector that this step needs.
        for z in range(_SHOCK if calm else _GAIN, _EXCESS + 1 if gap else _EXCESS):
            end = size + 1 if z == _SHOCK else size
            for j in range(1, end):
                scratch[_M_GAIN + z, j] = 0.0
            for j in range(1, end):
                source = (t + j) & mask
                head = scratch[z, j]
                total = scratch[_M_GAIN + z, j] + adjoint[source, 0] * head
                for lag in range(1, end - j):
                    total += adjoint[source, lag] * scratch[z, j + lag]
                    scratch[_M_GAIN + z, j + lag] += adjoint[source, lag] * head
                scratch[_M_GAIN + z, j] = total
        corner = precision
        for lag in range(1, size):
            slopes[BY_MA, lag] += 2.0 * scratch[_M_SHOCK, lag + 1]
            corner += scratch[_GAIN, lag] * scratch[_M_GAIN, lag]
            adjoint[row, lag] = -scratch[_M_GAIN, lag]
            if gap:
                slopes[BY_GAP_GAIN, lag] += 2.0 * band[t, 0] * scratch[_M_EXCESS, lag]
        adjoint[row, 0] = corner
        if calm:
            # A steady covariance does not depend on the past, and the gain is θ.
            for j in range(mask + 1):
                for lag in range(size):
                    adjoint[j, lag] = 0.0
            end = t + 1
            while t > 0 and steady[t - 1]:
                t -= 1
            for c in range(count):
                if c < diffuse or c == count - 1:
                    shares, errors = mixing[c, : c + 1], innovations[c]
                    _sweep_steady(columns, shares, ma, weights[c], errors, slopes, (t, end))
            continue

        c = count - 1
        while c >= 0:
            value = 0.0
            for k in range(c + 1):
                value += mixing[c, k] * columns[k, t]
            error, weight = innovations[c, t], weights[c]
            scaled = error * precision
            total = weight * scaled
            if gap:
                for lag in range(1, size):
                    later = innovations[c, t + lag]
                    total += later * gap_gain[lag]
                    slopes[BY_AR, lag] -= later * value
                    slopes[BY_GAP_GAIN, lag] += later * error
            else:
                for lag in range(1, size):
                    later = innovations[c, t + lag]
                    total += later * band[t, lag]
                    slopes[BY_AR, lag] -= later * value
                    adjoint[row, lag] += 0.5 * later * scaled
            adjoint[row, 0] -= total * scaled
            innovations[c, t] = -total - weight * scaled
            c = min(c, diffuse) - 1
