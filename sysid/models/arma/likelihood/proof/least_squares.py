"""A bound on S that frees the state and the regressors' lags, and so survives large boxes."""

import numpy as np

from sysid.compiled import as_int, lean_kernel
from sysid.models.arma.likelihood.proof import middle
from sysid.models.arma.likelihood.proof.algebra import (
    divide,
    fill_gram,
    fill_transposed_grams,
    minimize_in_cube,
)
from sysid.models.arma.likelihood.proof.arguments import PROBE, ROUNDING, Padded, Scratch, Side
from sysid.models.arma.likelihood.proof.centre import size_of
from sysid.models.kernels.lane_algebra import add, clear, dot, greater, lesser, sweep
from sysid.models.kernels.lanes import Lanes, as_lanes, where_above


@lean_kernel
def least_squares_bound(record: Padded, ar: Side, ma: Side, scratch: Scratch) -> Lanes:
    """min (λᵀAy)² / max ‖Bᵀλ‖² over the box; 0 if λᵀAy changes sign.

    λ is orthogonal to every other column of C, anywhere in the box. It belongs to the centre's MA
    part, and to the AR part in the box that fits best there.
    """
    rows, square, shift = as_lanes(scratch.rows), as_lanes(scratch.square), as_lanes(scratch.shift)
    a, b, grams = as_lanes(scratch.ar), as_lanes(scratch.ma), as_lanes(scratch.grams)
    excluded, columns, m, zero = record.excluded, record.columns, record.states, as_int(0)
    free, centre, series, width = (
        m + len(excluded),
        len(ar.steps) - 1,
        len(columns) - 1,
        record.width,
    )
    dual = free + len(shift)
    clear(rows, zero, dual + 1)
    for j in range(m):
        rows[j, m + j] = 1.0
    for j in range(len(excluded)):
        add(rows, m + j, a[centre, 0], excluded, j, zero)
    for lag in ar.lags:
        for i in range(len(shift) if lag else 0):
            change = (a[ar.controls + 2 * i, lag] - a[centre, lag]) / PROBE
            add(rows, free + i, change, columns, series, lag)
        add(rows, dual, a[centre, lag], columns, series, lag)
    divide(rows, zero, dual + 1, b, ma, record, as_int(1))
    fill_gram(record, scratch, zero, dual + 1, square)
    sweep(square, zero, free, dual + 1)
    minimize_in_cube(square, free, shift)
    for j in range(dual):
        weight = -square[j, dual] if j < free else shift[j - free]
        for i in range(len(shift) if j < free else 0):
            weight -= square[j, free + i] * shift[i]
        add(rows, dual, weight, rows, j, zero)

    # Whatever the errors above, λ is made feasible here, so the bound holds.
    divide(rows, dual, dual + 1, b, ma, record, as_int(-1))
    kind, extent = as_int(middle.FILTERED), middle.extent(record, scratch, dual)
    error = np.sqrt(dot(rows, dual, zero, rows, dual, zero, width))
    for j in range(len(scratch.sizes)):
        error += extent * as_lanes(scratch.sizes)[j] / record.norms[j]
    error *= ROUNDING * (dual + 1)
    for t in range(m):
        rows[dual, m + t] = 0.0
    for j in range(len(excluded)):
        share = dot(rows, dual, zero, excluded, j, zero, width)
        if len(record.spectra):  # the middle cannot be changed, so what is left counts as an error
            share += excluded[j, width] * middle.with_column(record, scratch, kind, dual, j, zero)
            error += abs(share)
        else:
            add(rows, dual, -share, excluded, j, zero)
    for term in range(len(ar.lags)):
        lag = ar.lags[term]
        square[0, term] = dot(rows, dual, m, columns, series, m - lag, record.length)
        square[0, term] += middle.with_column(record, scratch, kind, dual, series, lag)
    fill_transposed_grams(record, ma, scratch, dual, as_int(1), (zero, ma.controls))
    smallest, largest = np.inf, grams[0, 0, 0]
    for node in range(ar.controls):
        numerator = 0.0
        for term in range(len(ar.lags)):
            numerator += a[node, ar.lags[term]] * square[0, term]
        smallest = lesser(smallest, numerator)
    for node in range(1, ma.controls):
        largest = greater(largest, grams[node, 0, 0])
    largest += ROUNDING * (dual + 1) * extent * extent
    smallest -= error * size_of(a, ar) * record.norms[series]
    ratio = smallest / (np.sqrt(largest) + error * size_of(b, ma))
    return where_above(ratio, 0.0, ratio * ratio, 0.0)
