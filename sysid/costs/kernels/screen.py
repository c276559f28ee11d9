"""The screen: a quick least-squares bound for eight boxes at once, in plain coefficients.

It solves normal equations, and takes ‖Tᵀλ‖² from λ's lagged products. Both lose digits where roots
crowd near the circle, which weakens the bound and never breaks it. A box that stays open for that
reason gets the cost NaN, and is left to the kernel of its own landscape.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_int, inlined, lean_kernel, lean_ordered_kernel
from sysid.costs.kernels.arguments import Batch, Tables
from sysid.costs.kernels.filters import DITHER
from sysid.costs.kernels.hull import nearest_combination
from sysid.costs.kernels.lanes import (
    LANES,
    Lanes,
    as_lanes,
    clear,
    dot,
    greater,
    lesser,
    sweep,
    where_above,
)
from sysid.costs.kernels.projection import DUAL_VECTORS
from sysid.costs.kernels.regression import Equations
from sysid.costs.kernels.vertices import HARMLESS, ROUNDING
from sysid.selection.landscape import AXIS, COST, LOWER

MOST_DEGREE = 6  # the highest degree at which a recursion's past values stay in registers
_GAIN_WEIGHT = 0.5  # weighs `gain` in `_widest_axis`; tuned on real series, only for speed


class ScreenScratch(NamedTuple):
    """One thread's scratch memory for the screen. All but `members` and `tables` are in lanes."""

    rows: np.ndarray  # λ, the impulse response of 1/a and each column over a, between zeros
    box: np.ndarray  # the centre, then the half-widths
    polynomials: np.ndarray  # by vertex; then the centre, and a scratch row
    images: np.ndarray  # R b for the same b, and last the combination that makes the dual vector
    gram: np.ndarray  # of the free responses and the filtered columns
    sums: np.ndarray  # λ's lagged products, and its products with the columns
    norms: np.ndarray  # by vertex: ‖Tᵀλ‖
    ratios: np.ndarray  # by vertex: ℓ/‖Tᵀλ‖
    results: np.ndarray
    members: np.ndarray  # by lane: the row of its box in the batch
    tables: Tables


@lean_kernel
def _fill_polynomials(
    patch: np.ndarray, box: np.ndarray, radius: float, out: np.ndarray, first: int, kind: int
) -> None:
    """Multiply out the box's sections, and write the coefficients into the rows from `first`.

    `kind` 0 gives every vertex, 1 the centre, and 2 the centre with all its roots made stable.
    """
    dimension, count, axis = len(box) // 2, 1, 0
    for k in range(out.shape[1]):
        out[first, k] = 0.0 if k else 1.0
    for s in range(len(patch)):
        degree, mirrored = patch[s, 0], patch[s, 2] == 1 and kind < 2
        variants = 1 if kind else 1 << degree
        for variant in range(variants - 1 if degree else -1, -1, -1):
            step, second_step = (
                (0.0, 0.0) if kind else (2.0 * (variant & 1) - 1, (variant & 2) - 1.0)
            )
            b0, b1, b2 = 1.0, (box[axis] + step * box[dimension + axis]) * radius, 0.0
            if degree == 2:
                b2 = box[axis + 1] + second_step * box[dimension + axis + 1]
                b1, b2 = b1 * (1.0 + b2), b2 * (radius * radius)
            if mirrored:
                b0, b1, b2 = (b2, b1, b0) if degree == 2 else (b1, b0, b2)
            for i in range(first, first + count):
                source, target = np.uint64(i), np.uint64(i + variant * count)
                last = before = 0.0
                for k in range(MOST_DEGREE + 1):
                    here = out[source, k]
                    out[target, k] = b0 * here + b1 * last + b2 * before
                    last, before = here, last
        count, axis = count * variants, axis + degree


@lean_ordered_kernel
def _divide(
    source: np.ndarray, j: int, shift: int, rows: np.ndarray, row: int, a: np.ndarray, step: int
) -> Lanes:
    """Filter xₜ = source[j, t + shift] by 1/a[-1] into rows[row]; returns the squared norm.

    A `step` of −1 applies the transposed filter.
    """
    a1, a2, a3, a4, a5, a6 = a[-1, 1], a[-1, 2], a[-1, 3], a[-1, 4], a[-1, 5], a[-1, 6]
    x1 = x2 = x3 = x4 = x5 = x6 = square = 0.0
    start = MOST_DEGREE if step > 0 else rows.shape[1] - MOST_DEGREE - 1
    for offset in range(rows.shape[1] - 2 * MOST_DEGREE):
        t = start + step * offset
        x = source[np.uint64(j), np.uint64(t + shift)] + DITHER
        x = x - a6 * x6 - a5 * x5 - a4 * x4 - a3 * x3 - a2 * x2 - a1 * x1
        rows[np.uint64(row), np.uint64(t)] = x
        square += x * x
        x1, x2, x3, x4, x5, x6 = x, x1, x2, x3, x4, x5
    return square


@lean_ordered_kernel
def _lagged(rows: np.ndarray, row: int, other: int, out: np.ndarray, at: int) -> None:
    """Write the lagged products out[at, k] = Σ xₜ yₜ₋ₖ of the rows x = `row` and y = `other`."""
    y1 = y2 = y3 = y4 = y5 = y6 = s0 = s1 = s2 = s3 = s4 = s5 = s6 = 0.0
    for t in range(MOST_DEGREE, rows.shape[1] - MOST_DEGREE):
        x, y = rows[np.uint64(row), np.uint64(t)], rows[np.uint64(other), np.uint64(t)]
        s0, s1, s2, s3 = s0 + x * y, s1 + x * y1, s2 + x * y2, s3 + x * y3
        s4, s5, s6 = s4 + x * y4, s5 + x * y5, s6 + x * y6
        y1, y2, y3, y4, y5, y6 = y, y1, y2, y3, y4, y5
    out[at, 0], out[at, 1], out[at, 2], out[at, 3] = s0, s1, s2, s3
    out[at, 4], out[at, 5], out[at, 6] = s4, s5, s6


@inlined
def _whiten(data: Equations, scratch: ScreenScratch) -> None:
    """Fill the Gram matrix of the free responses Bᵏ/a and of the columns filtered by 1/a.

    The free responses and the regressors are then swept out, which leaves the block of the target's
    columns Q.
    """
    rows, gram, a = as_lanes(scratch.rows), as_lanes(scratch.gram), as_lanes(scratch.polynomials)
    n, first, one, start = data.free, as_int(MOST_DEGREE), as_int(1), data.spans[0, 0]
    length, count, sums = data.spans[0, 1] - start, len(data.columns), as_lanes(scratch.sums)
    for t in range(length):
        rows[1, np.uint64(first + t)] = 0.0 if t else 1.0
    _divide(rows, one, as_int(0), rows, one, a, one)
    for j in range(count):
        gram[n + j, n + j] = _divide(data.columns, j, start - first, rows, j + 2, a, one)
        _lagged(rows, j + 2, one, sums, one)
        for i in range(n):
            gram[n + j, i] = sums[1, i]
        for i in range(j):
            gram[n + j, n + i] = dot(rows, j + 2, first, rows, i + 2, first, length)
    _lagged(rows, one, one, sums, one)
    for i in range(n):
        gram[i, 0] = sums[1, i]
        for j in range(1, i + 1):
            lost = rows[1, first + length - i] * rows[1, first + length - j]
            gram[i, j] = gram[i - 1, j - 1] - lost
    for i in range(len(gram)):
        for j in range(i):
            gram[j, i] = gram[i, j]
    sweep(gram, as_int(0), len(gram) - len(data.ties), len(gram))


@inlined
def _fill_sums(data: Equations, scratch: ScreenScratch) -> Lanes:
    """Form the dual vector λ, and write its lagged products and its products with the columns.

    λ = (TTᵀ)⁻¹(Qu − Xβ), where u is the last row of `scratch.images`. Returns ‖λ‖² as it was before
    the regressors were projected out, which sets the size of the rounding errors.
    """
    rows, gram, sums = as_lanes(scratch.rows), as_lanes(scratch.gram), as_lanes(scratch.sums)
    a, images, zero = as_lanes(scratch.polynomials), as_lanes(scratch.images), as_int(0)
    n, first, start = data.free, as_int(MOST_DEGREE), data.spans[0, 0]
    length, swept = data.spans[0, 1] - start, len(gram) - len(data.ties)
    clear(rows, zero, zero + 1)
    for j in range(len(gram)):
        weight = images[-1, j - swept] if j >= swept else 0.0
        for i in range(len(data.ties) if j < swept else 0):
            weight -= gram[j, swept + i] * images[-1, i]
        if j < n:
            rows[0, first + j] = weight
        for t in range(0 if j < n else length):
            rows[0, np.uint64(first + t)] += weight * data.columns[j - n, np.uint64(start + t)]
    for step in (1, -1):
        _divide(rows, zero, zero, rows, zero, a, step)
    # Whatever the errors above, λ is made a feasible dual vector here, so the bound holds.
    for t in range(n):
        rows[0, first + t] = 0.0
    removed = 0.0
    for j in range(len(data.columns)):
        share = sums[1, j] = dot(rows, zero, first, data.columns, j, start, length)
        if n + j < swept:
            removed += share * share
            for t in range(length):
                rows[0, np.uint64(first + t)] -= share * data.columns[j, np.uint64(start + t)]
    _lagged(rows, zero, zero, sums, zero)
    return sums[0, 0] + removed


@lean_kernel
def _square(polynomials: np.ndarray, at: int, sums: np.ndarray) -> Lanes:
    """‖Tᵀλ‖² = Σ bᵢbⱼ Σ λₜλₜ₊ᵢ₋ⱼ, for the polynomial b in row `at` and λ's lagged `sums`."""
    total, row = 0.0, np.uint64(at)
    for k in range(MOST_DEGREE + 1):  # constant limits unroll
        product = 0.0
        for i in range(MOST_DEGREE + 1 - k):
            product += polynomials[row, i] * polynomials[row, np.uint64(i + k)]
        total += product * sums[0, k] * (2.0 if k else 1.0)
    return total


@inlined
def _bound(data: Equations, scratch: ScreenScratch, size: Lanes) -> tuple[Lanes, Lanes]:
    """The lower bound on each lane's box: the least ℓ²/‖Tᵀλ‖² at a vertex, or 0 if ℓ changes sign.

    An allowance for rounding is taken off. The second result is the share of its value that the
    centre loses to that allowance.
    """
    polynomials, images = as_lanes(scratch.polynomials), as_lanes(scratch.images)
    sums, norms, ratios = as_lanes(scratch.sums), as_lanes(scratch.norms), as_lanes(scratch.ratios)
    first, largest = len(data.columns) - len(data.ties), 2.0**data.free  # bounds Σ|coefficient|
    linear_error, lowest = (ROUNDING + data.error) * largest * np.sqrt(size), np.inf
    square_error = ROUNDING * largest**2 * size
    for v in range(len(norms)):
        linear = -linear_error
        for i in range(len(data.ties)):
            linear += images[v, i] * sums[1, first + i]
        norms[v] = np.sqrt(_square(polynomials, v, sums) + square_error)
        ratios[v] = linear / norms[v]
        lowest = lesser(lowest, greater(ratios[v], 0.0))
    lost = (2.0 * linear_error / abs(ratios[-1]) + square_error / norms[-1]) / norms[-1]
    return lowest * lowest, lost


@inlined
def _widest_axis(scratch: ScreenScratch, degree: int) -> Lanes:
    """The axis that moves Tᵀλ most, and along which the bound's worst vertex gains most."""
    polynomials, sums = as_lanes(scratch.polynomials), as_lanes(scratch.sums)
    norms, ratios = as_lanes(scratch.norms), as_lanes(scratch.ratios)
    axis, largest, top, spare = 0.0, -1.0, (1 << degree) - 1, len(polynomials) - 2
    for i in range(degree):
        movement = gain = 0.0
        for vertex in (as_int(0), top):
            for k in range(degree + 1):
                polynomials[spare, k] = polynomials[vertex, k] - polynomials[vertex ^ 1 << i, k]
            movement += _square(polynomials, spare, sums)
        worst = np.inf
        for v in range(top + 1):
            gain = where_above(worst, ratios[v], ratios[np.uint64(v ^ 1 << i)] - ratios[v], gain)
            worst = lesser(ratios[v], worst)
        score = movement / (8.0 * norms[-1] * norms[-1]) + _GAIN_WEIGHT * gain / abs(ratios[-1])
        axis, largest = where_above(score, largest, float(i), axis), greater(score, largest)
    return axis


@inlined
def _choose_duals(scratch: ScreenScratch, enough: float, hopeless: int) -> int:
    """Choose each open box's best combination of the images, from which its next λ is made.

    `hopeless` has a bit set for each lane that another dual vector cannot help. It is returned with
    the lanes added that are now closed or out of reach.
    """
    tables, swept = scratch.tables, len(scratch.gram) - len(scratch.tables.mix)
    for lane in range(LANES):
        is_open = scratch.results[LOWER, lane] < enough < scratch.results[COST, lane]
        if hopeless >> lane & 1 or not is_open:
            hopeless |= 1 << lane
            continue
        for i in range(len(tables.mix)):
            for j in range(len(tables.mix)):
                tables.response[i, j] = scratch.gram[swept + i, swept + j, lane]
            for v in range(len(tables.norms)):
                tables.vertices[v, i] = scratch.images[v, i, lane]
        for v in range(len(tables.norms)):
            tables.norms[v] = scratch.norms[v, lane] / scratch.norms[-1, lane]
        if nearest_combination(tables, len(tables.mix)) < enough:
            hopeless |= 1 << lane
        for i in range(len(tables.mix)):
            scratch.images[-1, i, lane] = tables.mix[i]
    return hopeless


@lean_kernel
def _examine_lanes(
    data: Equations, batch: Batch, patch: np.ndarray, scratch: ScreenScratch
) -> None:
    """Write the cost, bound and axis of the boxes in `scratch.box` into `scratch.results`."""
    polynomials, images = as_lanes(scratch.polynomials), as_lanes(scratch.images)
    gram, results, box = as_lanes(scratch.gram), as_lanes(scratch.results), as_lanes(scratch.box)
    ratios = as_lanes(scratch.ratios)
    ties, centre, swept = data.ties, 1 << data.free, len(scratch.gram) - len(data.ties)
    _fill_polynomials(patch, box, batch.radius, polynomials, as_int(0), as_int(0))
    _fill_polynomials(patch, box, batch.radius, polynomials, centre, as_int(1))
    _fill_polynomials(patch, box, batch.radius, polynomials, centre + 2, as_int(2))
    for v in range(centre + 1):
        for i in range(len(ties)):
            total = 0.0
            for k in range(data.free + 1):
                total += ties[i, k] * polynomials[v, k]
            images[v, i] = images[-1, i] = total
    _whiten(data, scratch)
    cost = doubt = lost = 0.0
    for i in range(len(ties)):
        for j in range(len(ties)):
            cost += images[centre, i] * gram[swept + i, swept + j] * images[centre, j]
    results[COST], results[LOWER], hopeless = cost, 0.0, as_int(0)
    for attempt in range(DUAL_VECTORS if len(ties) > 1 else 1):
        if attempt:
            before, hopeless = hopeless, _choose_duals(scratch, batch.enough, hopeless)
            if hopeless == (1 << LANES) - 1 and before:
                break
        lower, share = _bound(data, scratch, _fill_sums(data, scratch))
        lost = where_above(lower, results[LOWER], share, lost)
        results[LOWER] = greater(lower, results[LOWER])
        doubt = doubt if attempt else abs(cost - ratios[centre] * ratios[centre])
    results[AXIS] = _widest_axis(scratch, data.free)
    trusted = where_above(HARMLESS * (cost - batch.enough), doubt, cost, np.nan)
    shortfall = batch.enough - results[LOWER]
    trusted = where_above(HARMLESS * shortfall, lost * batch.enough, trusted, np.nan)
    results[COST] = where_above(
        results[LOWER], batch.enough, greater(cost, results[LOWER]), trusted
    )


@lean_kernel
def examine(data: Equations, batch: Batch, scratch: ScreenScratch, out: np.ndarray) -> None:
    """Write each box's cost, lower bound and axis into `out`, taking a patch's boxes by eights."""
    boxes, members = batch.boxes, scratch.members
    for patch in range(len(batch.patches)):
        filled = 0
        for b in range(len(boxes)):
            if boxes[b, 0] == patch:
                members[filled] = b
                filled += 1
            if filled < LANES and not (filled and b == len(boxes) - 1):
                continue
            for lane in range(LANES):
                for i in range(len(scratch.box)):
                    scratch.box[i, lane] = boxes[members[min(lane, filled - 1)], 1 + i]
            _examine_lanes(data, batch, batch.patches[patch], scratch)
            for lane in range(filled):
                for i in range(len(scratch.results)):
                    out[members[lane], i] = scratch.results[i, lane]
            filled = 0
