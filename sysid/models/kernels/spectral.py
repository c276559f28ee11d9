"""The regression's cost and bound on a long record, from its two ends and its lagged products.

A filter that forgets within L samples sees the record's middle only through the lagged products up
to L. So each inner product is that of the ends, spliced together, plus a sum over frequencies of
the spectrum of what the splice left out. docs/proof.md has the details.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_bool, as_int, lean_kernel
from sysid.models.kernels.arguments import Batch, Box, Workspace, box_at
from sysid.models.kernels.filters import divide_all, expand, section_at
from sysid.models.kernels.regression import Equations, whiten
from sysid.models.kernels.vectors import add, assign, dot
from sysid.models.kernels.vertices import ROUNDING, fill_derivatives, fill_vertices, vertex_bound
from sysid.selection.landscape import COST, LOWER

_ACCURATE = 1e-8  # of a cost: a hundredth of the proof's tolerance
_HARMLESS = 0.1  # of the margin by which a box's centre is above the bound that closes it


class Summary(NamedTuple):
    """All that a filter with a memory of L samples can see of the data."""

    ends: Equations  # the first and last L samples of each record
    spectra: np.ndarray  # of the rest, by pair (i, j ≤ i) of columns, at L + 1 frequencies ω
    cosines: np.ndarray  # cos kω, for k up to the polynomial's degree
    sines: np.ndarray  # sin(lag × ω), by section


class SpectralScratch(NamedTuple):
    """What the kernel needs beside a `Workspace`."""

    weights: np.ndarray  # by frequency: 1/|b|², and the spectrum of λ
    gram: np.ndarray  # of the whitened columns
    basis: np.ndarray  # the box's basis polynomials, each after an impulse at `span[0, 0]`
    span: np.ndarray
    products: np.ndarray  # Σ λₜλₜ₊ₖ


@lean_kernel
def _fit(
    summary: Summary, box: Box, work: Workspace, scratch: SpectralScratch, w: np.ndarray
) -> float:
    """wᵀGw for the best combination w of the columns, which ends in 1, and G = Dᵀ(TTᵀ)⁻¹D."""
    rows, weights, gram, first = work.rows, scratch.weights, scratch.gram, summary.ends.free
    size, axis, zero = weights.shape[1], as_int(0), as_int(0)
    for f in range(size):
        weights[0, f] = 1.0
    for s in range(len(box.chart)):
        c1, c2, lag = section_at(box, s, axis)
        axis += box.chart[s, 0]
        for f in range(size):
            real = (1.0 + c2) * summary.cosines[lag, f] + c1
            imaginary = (1.0 - c2) * summary.sines[s, f]
            weights[0, f] /= real * real + imaginary * imaginary
    whiten(summary.ends, box, rows, work.reaches)
    for i in range(len(w)):
        for j in range(i + 1):
            gram[i, j] = dot(rows, first + i, rows, first + j, rows.shape[1])
            gram[i, j] += dot(summary.spectra, i * (i + 1) // 2 + j, weights, zero, size)
    for k in range(len(w)):
        for i in range(k + 1, len(w)):
            for j in range(k + 1, i + 1):
                gram[i, j] -= gram[i, k] * gram[j, k] / gram[k, k]
    for k in range(len(w) - 1, -1, -1):
        w[k] = 1.0 if k == len(w) - 1 else 0.0
        for i in range(k + 1, len(w)):
            w[k] -= gram[i, k] * w[i] / gram[k, k]
    return gram[len(w) - 1, len(w) - 1]


@lean_kernel
def _dual_products(
    summary: Summary, box: Box, rows: np.ndarray, scratch: SpectralScratch, w: np.ndarray
) -> float:
    """Σ λₜλₜ₊ₖ for λ = (TTᵀ)⁻¹Dw. Returns the size of the terms that were summed."""
    ends, weights, width, one = summary.ends, scratch.weights, rows.shape[1], as_int(1)
    row, size = ends.free + len(w) - 1, weights.shape[1]
    for i in range(len(w) - 1):
        add(rows, row, w[i], rows, ends.free + i, width)
    divide_all(rows, row, row + 1, box, ends.spans, as_int(-1))
    for span in range(len(ends.spans)):
        for t in range(ends.free):
            rows[row, ends.spans[span, 0] + t] = 0.0
    assign(weights, one, 0.0, summary.cosines, as_int(0), size)
    for i in range(len(w)):
        for j in range(i + 1):
            weight = w[i] * w[j] * (2.0 if j < i else 1.0)
            add(weights, one, weight, summary.spectra, i * (i + 1) // 2 + j, size)
    total = dot(rows, row, rows, row, width)
    for f in range(size):
        weights[1, f] *= weights[0, f] * weights[0, f]
        total += abs(weights[1, f])
    for k in range(len(scratch.products)):
        product = dot(weights, one, summary.cosines, k, size)
        for t in range(width - k):
            product += rows[row, t] * rows[row, np.uint64(t + k)]
        scratch.products[k] = product
    return total


@lean_kernel
def examine(
    summary: Summary, batch: Batch, dampings: np.ndarray, work: Workspace, scratch: SpectralScratch,
    combinations: np.ndarray, out: np.ndarray,
) -> None:  # fmt: skip
    """As `regression.examine`, with the λ of the centre's roots times its damping.

    The cost is that of the damped centre, and NaN where rounding spoils it. ‖Tᵀλ‖² is
    Σ bᵢbⱼ Σ λₜλₜ₊ᵢ₋ⱼ. Each box's best combination of the columns goes into `combinations`.
    """
    tables, basis, products = work.tables, scratch.basis, scratch.products
    start, degree = scratch.span[0, 0], len(products) - 1
    for b in range(len(batch.boxes)):
        box, w = box_at(batch, b), combinations[b]
        damped = Box(box.chart, box.centre, box.half_widths, box.bounding, dampings[b])
        cost = tables.linear[0] = _fit(summary, damped, work, scratch, w)
        summed = _dual_products(summary, damped, work.rows, scratch, w)
        for t in range(degree + 1):
            basis[0, start + t] = 0.0 if t else 1.0
        count = expand(basis, as_int(0), box, scratch.span, as_int(1), as_bool(False))
        for i in range(count):
            for j in range(i + 1):
                total = 0.0
                for k in range(degree + 1):
                    for other in range(degree + 1):
                        pair = basis[i, start + k] * basis[j, start + other]
                        total += pair * products[abs(k - other)]
                tables.gram[i, j] = tables.gram[j, i] = total

        # The lagged products are off by a rounding of 1, which the filters' largest gain amplifies.
        gain = combined = reach = 0.0
        for f in range(scratch.weights.shape[1]):
            gain = max(gain, scratch.weights[0, f])
        for i in range(len(w)):
            combined += abs(w[i])
        for i in range(len(box.centre)):
            reach += box.half_widths[i] + 1.0 - dampings[b]
        largest = 2.0 ** len(box.centre)  # of a polynomial's Σ|coefficient|
        cost_error = ROUNDING * (combined * combined * gain + largest * largest * summed)
        square_error = cost_error + ROUNDING * (combined * largest * reach * gain) ** 2
        allowed = max(_ACCURATE * cost, _HARMLESS * (cost - batch.enough) if box.bounding else 0.0)
        out[b, COST] = cost if cost_error < allowed else np.nan
        fill_derivatives(box, tables, out[b])
        if box.bounding:
            fill_vertices(box, tables.vertices)
            norm = np.sqrt(tables.gram[0, 0])
            out[b, LOWER] = vertex_bound(
                tables, count, cost_error / norm, 2.0 * square_error / norm
            )
