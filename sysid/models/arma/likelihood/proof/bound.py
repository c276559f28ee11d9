"""The deviance at each box's centre, a lower bound on it over the box, and the axis to split.

The bound is the better of two: the dual bound of `dual`, and a least-squares bound that frees the
state and the regressors' lags, and so survives large boxes. `arguments` gives the notation.
"""

import numpy as np

from sysid.compiled import as_int, inlined, lean_kernel
from sysid.costs.kernels.lanes import (
    LANES,
    Lanes,
    add,
    as_lanes,
    clear,
    dot,
    greater,
    lesser,
    sweep,
    where_above,
)
from sysid.costs.kernels.vertices import HARMLESS
from sysid.models.arma.likelihood.proof import middle
from sysid.models.arma.likelihood.proof.algebra import (
    divide,
    fill_gram,
    fill_transposed_grams,
    minimize_in_cube,
)
from sysid.models.arma.likelihood.proof.arguments import (
    PROBE,
    ROUNDING,
    BoxNodes,
    Padded,
    Scratch,
    Side,
)
from sysid.models.arma.likelihood.proof.centre import (
    complete_priors,
    fill_polynomials,
    fit_centre,
    size_of,
)
from sysid.models.arma.likelihood.proof.dual import bound_at, fill_products, fill_scales
from sysid.models.arma.likelihood.proof.trimming import trim
from sysid.selection.landscape import AXIS, COST, LOWER

# These constants were tuned on M3 and tourism series, and affect only the number of boxes.
# How much a slope, the curvature of S along an AR axis and a change of the pivots count beside the
# bound's own curvature, in the choice of an axis.
_SLOPE_WEIGHT, _AR_WEIGHT, _PIVOT_WEIGHT = 0.1, 0.2, 0.15
# The share of a box's margin that damping may cost, the margin for each state below which it costs
# less than that, and the smallest factor.
_DAMPING_COST, _SMALL_MARGIN, _LEAST_DAMPING = 0.3, 0.5, 0.25


@inlined
def _probe(
    record: Padded, layout: BoxNodes, scratch: Scratch, centre: tuple[Lanes, Lanes], count: int
) -> None:
    """The pivots and the bound at the first `count` probes: two on each axis, then the centre."""
    probes, square, points = as_lanes(scratch.probes), as_lanes(scratch.square), layout.points
    first, n = len(points) - len(probes), probes.shape[1]
    for k in range(count):
        squares, determinant = bound_at(record, layout.ar, scratch, points, first + k, centre)
        for i in range(n - 1):
            probes[k, i] = square[i, i]
        probes[k, n - 1] = squares + determinant


@inlined
def _choose_duals(
    record: Padded, layout: BoxNodes, scratch: Scratch, centre: tuple[Lanes, Lanes], margin: Lanes
) -> None:
    """Choose the dual vectors Λ = (BBᵀ)⁻¹C at the centre, or for the series at the best AR point.

    S is convex in the AR part, so its tangent there loses nothing along those axes. The other
    columns' vectors are damped by a factor τ, which keeps the matrix definite on a larger box. That
    lowers each of their pivots by up to 2τ − τ², which the centre's `margin` must pay for.
    """
    rows, slopes, shift = as_lanes(scratch.rows), as_lanes(scratch.slopes), as_lanes(scratch.shift)
    probes, n, axes = as_lanes(scratch.probes), len(scratch.weights), len(shift)
    ar, ma = layout.ar, layout.ma
    divide(rows, as_int(0), n + axes, as_lanes(scratch.ma), ma, record, as_int(-1))
    if axes:
        fill_products(record, ar, ma, scratch, len(ma.steps) - 1)
        _probe(record, layout, scratch, centre, 2 * axes)
    for i in range(axes):
        rise = probes[2 * i, n - 1] - probes[2 * i + 1, n - 1]
        slopes[i, axes] = rise / (4.0 * PROBE * record.observations * centre[0])
    minimize_in_cube(slopes, as_int(0), shift)
    for i in range(axes):
        add(rows, n - 1, shift[i], rows, n + i, as_int(0))
    each = margin / float(record.integrated)
    kept = np.exp(-_DAMPING_COST * each * each / (each + _SMALL_MARGIN))
    damping = greater(1.0 - np.sqrt(1.0 - kept), _LEAST_DAMPING)
    for j in range(n - 1):
        add(rows, j, damping - 1.0, rows, j, as_int(0))
    fill_products(record, ar, ma, scratch, as_int(0))


@inlined
def _dual_bound(
    record: Padded, layout: BoxNodes, scratch: Scratch, centre: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes, Lanes]:
    """The least of `bound_at`'s two terms over the control points, and the least of their sum.

    Each is concave in quantities that a point of the box has as a convex combination of theirs.
    """
    squares = determinant = both = np.inf
    for point in range(len(scratch.controls)):
        one, other = bound_at(record, layout.ar, scratch, layout.points, point, centre)
        squares, determinant = lesser(squares, one), lesser(determinant, other)
        both = lesser(both, one + other)
        as_lanes(scratch.controls)[point] = one + other
    return squares, determinant, both


@inlined
def _axis(scratch: Scratch, weight: Lanes, lower: Lanes, margin: Lanes) -> Lanes:
    """The axis whose width costs the bound most, judged from the probes.

    Where the matrix was not definite, so that `lower` is −∞, a change of a pivot by its own size
    costs a share of the `margin`. `weight` is N/S.
    """
    probes, slopes, box = as_lanes(scratch.probes), as_lanes(scratch.slopes), as_lanes(scratch.box)
    dimension, n, axis, largest = len(box) // 2, probes.shape[1], 0.0, -1.0
    for i in range(dimension):
        pivots = slope = bend = curvature = 0.0
        for c in range(n):
            above, below, base = probes[2 * i, c], probes[2 * i + 1, c], probes[2 * dimension, c]
            slope = abs(above - below) / (2.0 * PROBE)
            bend = abs(2.0 * base - above - below) / (2.0 * PROBE * PROBE)
            if c < n - 1:
                pivots += (slope + bend) * (slope + bend) / (base * base)
        if i < len(slopes):
            curvature = weight * slopes[i, i]
        loss = where_above(lower, -np.inf, _SLOPE_WEIGHT * slope, _PIVOT_WEIGHT * margin * pivots)
        loss += bend + _AR_WEIGHT * curvature
        loss = where_above(np.inf, loss, loss, 1e200 * box[dimension + i])  # else the widest
        axis, largest = where_above(loss, largest, float(i), axis), greater(loss, largest)
    return axis


@inlined
def _examine_lanes(record: Padded, layout: BoxNodes, enough: float, scratch: Scratch) -> None:
    """Write the cost, lower bound, axis and trims of the box in each lane to `scratch.results`."""
    ar, ma, count = layout.ar, layout.ma, float(record.observations)
    box, results = as_lanes(scratch.box), as_lanes(scratch.results)
    fill_polynomials(ar, box, as_lanes(scratch.ar))
    fill_polynomials(ma, box, as_lanes(scratch.ma))
    fill_scales(ma, scratch)
    if len(record.spectra):
        middle.fill_moments(record, ma, size_of(as_lanes(scratch.ma), ma), scratch)
    squares, determinant = fit_centre(record, ar, ma, scratch)
    level, centre = count * np.log(squares), (1.0 / squares, np.exp(-determinant))
    cost = level + determinant + complete_priors(record, ar, scratch)
    results[COST] = where_above(cost, -np.inf, cost, np.inf)

    margin = greater(cost - enough, 0.0)
    _choose_duals(record, layout, scratch, centre, margin)
    least_squares, least_determinant, both = _dual_bound(record, layout, scratch, centre)
    # log det Σ ≥ 0, since no prediction is better than that from the whole past.
    least_determinant = greater(least_determinant + determinant, 0.0)
    lower = greater(greater(both + determinant, least_squares + least_determinant) + level, -np.inf)
    closed = trim(scratch, enough - level - determinant)
    lower = where_above(1.0, closed, lower, greater(lower, enough))
    _probe(record, layout, scratch, centre, len(scratch.probes))
    ar_size = size_of(as_lanes(scratch.ar), ar)
    doubt = count / squares * middle.rounding(record, scratch, len(scratch.weights) - 1, ar_size)
    results[AXIS] = _axis(scratch, count / squares, lower, margin)
    freed = count * np.log(least_squares_bound(record, ar, ma, scratch))
    results[LOWER] = greater(freed + least_determinant, lower)
    if len(record.spectra):  # a box that rounding may keep open is left to the whole record
        trusted = where_above(doubt, HARMLESS * abs(cost - enough), np.nan, results[COST])
        results[COST] = where_above(results[LOWER], enough, results[COST], trusted)


@lean_kernel
def examine(
    record: Padded, layout: BoxNodes, boxes: np.ndarray, enough: float, scratch: Scratch,
    out: np.ndarray,
) -> None:  # fmt: skip
    """Write each box's deviance at the centre, its lower bound and the axis to split to `out`.

    A box whose bound reaches the deviance `enough` is closed, as in `Landscape.examine`.
    """
    for first in range(0, len(boxes), LANES):
        for lane in range(LANES):
            for i in range(len(scratch.box)):
                scratch.box[i, lane] = boxes[min(first + lane, len(boxes) - 1), 1 + i]
        _examine_lanes(record, layout, enough, scratch)
        for lane in range(min(LANES, len(boxes) - first)):
            for i in range(len(scratch.results)):
                out[first + lane, i] = scratch.results[i, lane]


@lean_kernel
def least_squares_bound(record: Padded, ar: Side, ma: Side, scratch: Scratch) -> Lanes:
    """A lower bound on S: min (λᵀAy)² / max ‖Bᵀλ‖² over the box, or 0 if λᵀAy changes sign.

    λ is orthogonal to every other column of C, anywhere in the box. It belongs to the centre's MA
    part, and to the AR part in the box that fits best there.
    """
    rows, square, shift = as_lanes(scratch.rows), as_lanes(scratch.square), as_lanes(scratch.shift)
    a, b, grams = as_lanes(scratch.ar), as_lanes(scratch.ma), as_lanes(scratch.grams)
    excluded, columns, m, zero = record.excluded, record.columns, record.states, as_int(0)
    free, centre = m + len(excluded), len(ar.steps) - 1
    series, width = len(columns) - 1, record.width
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
