"""The polynomials at a box's nodes, and the exact deviance at its centre."""

import numpy as np

from sysid.compiled import as_int, lean_kernel
from sysid.costs.kernels.lanes import Lanes, add, as_lanes, clear, sweep
from sysid.models.arma.likelihood.proof.algebra import divide, fill_gram
from sysid.models.arma.likelihood.proof.arguments import PROBE, ROUNDING, Padded, Scratch, Side


@lean_kernel
def fill_polynomials(side: Side, box: np.ndarray, out: np.ndarray) -> None:
    """The product of the factors at each node, each built by Levinson's f ← f + κBᵏf(1/B)."""
    factors, dimension, factor = side.factors, len(box) // 2, len(out) - 1
    clear(out, as_int(0), len(side.steps))
    for node in range(len(side.steps)):
        out[node, 0] = 1.0
        axis = reach = 0
        for f in range(len(factors)):
            degree, lag = factors[f, 0], factors[f, 1]
            for k in range(1, degree + 1):
                at = side.first_axis + axis
                reflection = box[at] + side.steps[node, axis] * box[at + dimension]
                if side.sheared and axis == 0:
                    reflection += box[0] + side.steps[node, -1] * box[dimension]
                for i in range(1, k // 2 + 1):
                    low, high = out[factor, i], out[factor, k - i]
                    out[factor, i] = low + reflection * high
                    out[factor, k - i] = high + reflection * low
                out[factor, k] = reflection
                axis += 1
            for i in range(reach, -1, -1):
                for k in range(1, degree + 1):
                    out[node, i + k * lag] += out[factor, k] * out[node, i]
            reach += degree * lag


@lean_kernel
def fill_bezout(scratch: Scratch, ar_node: int, ma_node: int) -> None:
    """Fill `scratch.bezout` with the Bezout matrix Z of the polynomials a and b at these nodes.

    Z[t, l] = Z[t−1, l+1] + aₜbₗ₊₁ − aₗ₊₁bₜ, and in column m Z times the state in `weights`.
    """
    a, b, bezout = as_lanes(scratch.ar), as_lanes(scratch.ma), as_lanes(scratch.bezout)
    weights, m = as_lanes(scratch.weights), len(bezout)
    u, v = np.uint64(ar_node), np.uint64(ma_node)
    for t in range(m):
        total = 0.0
        for k in range(m):
            entry = a[u, t] * b[v, k + 1] - a[u, k + 1] * b[v, t]
            if t > 0 and k + 1 < m:
                entry += bezout[t - 1, k + 1]
            bezout[t, k] = entry
            total += entry * weights[k]
        bezout[t, m] = total


@lean_kernel
def size_of(polynomials: np.ndarray, side: Side) -> Lanes:
    """About the largest Σ|coefficient| in the box, for the allowances for rounding."""
    total = 0.0
    for lag in side.lags:
        total += abs(polynomials[len(side.steps) - 1, lag])
    return total + 1.0


@lean_kernel
def fit_centre(record: Padded, ar: Side, ma: Side, scratch: Scratch) -> tuple[Lanes, Lanes]:
    """Fit the states and the regressors at the box's centre.

    S and log det G₁ at the centre, with Q[i, j] = Q[i−1, j−1] + aᵢaⱼ − aₘ₋ᵢaₘ₋ⱼ at each node.

    That is the formula of Gohberg and Semencul. Leaves B⁻¹C in the first n rows, with the residual
    B⁻¹Cw as the last, and after them its change Rᵢ over half of each AR axis.
    """
    rows, square = as_lanes(scratch.rows), as_lanes(scratch.square)
    weights = as_lanes(scratch.weights)
    a, bezout, priors = as_lanes(scratch.ar), as_lanes(scratch.bezout), as_lanes(scratch.priors)
    m, n, axes, zero, forward = record.states, len(weights), ar.steps.shape[1], as_int(0), as_int(1)
    centre, ma_centre = len(ar.steps) - 1, len(ma.steps) - 1
    for node in range(len(ar.steps)):
        for i in range(m):
            for j in range(i + 1):
                entry = a[node, i] * a[node, j] - a[node, m - i] * a[node, m - j]
                priors[node, i, j] = entry + priors[node, i - 1, j - 1] if j else entry

    clear(rows, zero, n + axes)
    fill_bezout(scratch, centre, ma_centre)
    for j in range(m):
        for t in range(m):
            rows[j, m + t] = bezout[t, j]
    for j in range(m, n):
        for lag in ar.lags:
            add(rows, j, a[centre, lag], record.columns, j - m, lag)
    divide(rows, zero, n, as_lanes(scratch.ma), ma, record, forward)
    fill_gram(record, scratch, zero, n, square)
    for i in range(m):
        for j in range(m):
            square[i, j] += priors[centre, max(i, j), min(i, j)]
    determinant = sweep(square, zero, record.integrated, n)
    fitted = n - 1 - record.one_sided
    sweep(square, record.integrated, fitted, n)
    weights[fitted] = 0.0
    weights[n - 1] = 1.0
    for j in range(fitted):
        weights[j] = -square[j, n - 1]
        add(rows, n - 1, weights[j], rows, j, zero)

    for i in range(1 if ma.sheared else 0, axes):  # along a shear, the residual hardly changes
        for probe in range(ar.controls + 2 * i, ar.controls + 2 * i + 2):
            sign = ar.steps[probe, i] / (2.0 * PROBE**2)
            fill_bezout(scratch, probe, ma_centre)
            for t in range(m):
                rows[n + i, m + t] += sign * bezout[t, m]
        for lag in ar.lags[1:]:
            change = (a[ar.controls + 2 * i, lag] - a[centre, lag]) / PROBE
            for j in range(m, n):
                add(rows, n + i, change * weights[j], record.columns, j - m, lag)
    divide(rows, n, n + axes, as_lanes(scratch.ma), ma, record, forward)
    fill_gram(record, scratch, n, axes, as_lanes(scratch.slopes))
    return square[n - 1, n - 1], determinant


@lean_kernel
def complete_priors(record: Padded, ar: Side, scratch: Scratch) -> Lanes:
    """Add to each node's Q the terms Qw and wᵀQw, as row m, and the bound on −log det Q.

    That is log det W − tr WQ + m, for W the centre's Q⁻¹. All are quadratic along each AR axis, so
    a middle node then gets their Bézier coefficient 2f(0) − (f(−1) + f(1))/2. Returns log det W.
    """
    priors, square = as_lanes(scratch.priors), as_lanes(scratch.square)
    w = as_lanes(scratch.weights)
    m, size = record.states, size_of(as_lanes(scratch.ar), ar)
    error = ROUNDING * len(w) * size * size
    for i in range(m):
        for j in range(m):
            square[i, j] = priors[len(ar.steps) - 1, max(i, j), min(i, j)]
    determinant = -sweep(square, as_int(0), m, m)
    for node in range(len(ar.steps)):
        state, minorant = 0.0, determinant + float(m)
        for i in range(m):
            image = 0.0
            for j in range(m):
                entry = priors[node, max(i, j), min(i, j)]
                image += entry * w[j]
                minorant += entry * square[i, j]
            priors[node, m, i] = image
            state += w[i] * (image - error * w[i])
            minorant += error * square[i, i]
            priors[node, i, i] -= error
        priors[node, m, m], priors[node, 0, m + 1] = state, minorant

    stride = 1
    while stride < ar.controls:
        for start in range(stride, ar.controls, 3 * stride):
            for node in range(start, start + stride):
                for i in range(m + 1):
                    for j in range(i + 1 if i else m + 2):
                        ends = priors[node - stride, i, j] + priors[node + stride, i, j]
                        priors[node, i, j] = 2.0 * priors[node, i, j] - 0.5 * ends
        stride *= 3
    return determinant
