"""A least-squares cost and its bound on a long record, from its two ends and lagged products.

A filter that forgets within L samples sees the record's middle only through the lagged products up
to L. So each inner product is that of the ends, spliced together, plus a sum over frequencies of
the spectrum of what the splice left out. docs/proof.md has the details.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_bool, as_int, lean_kernel
from sysid.costs.kernels.arguments import Batch, Box, Tables, Workspace, box_at
from sysid.costs.kernels.filters import divide_all, expand, section_at
from sysid.costs.kernels.hull import nearest_combination
from sysid.costs.kernels.projection import DUAL_VECTORS
from sysid.costs.kernels.regression import Equations, whiten
from sysid.costs.kernels.vectors import add, assign, dot
from sysid.costs.kernels.vertices import (
    HARMLESS,
    ROUNDING,
    fill_derivatives,
    fill_vertices,
    vertex_bound,
)
from sysid.selection.landscape import COST, LOWER

_ACCURATE = 1e-8  # the relative error allowed to a cost: a hundredth of the proof's tolerance


class Summary(NamedTuple):
    """All that a filter with a memory of L samples can see of the data."""

    ends: Equations  # the first and last L samples of each record
    spectra: np.ndarray  # of the middle, by pair (i, j ≤ i) of columns, at L + 1 frequencies ω
    cosines: np.ndarray  # cos kω, for k up to the polynomial's degree
    sines: np.ndarray  # sin(lag × ω), by section


class SpectralScratch(NamedTuple):
    """The scratch memory that the long-record kernel needs beside a `Workspace`."""

    weights: np.ndarray  # by frequency: 1/|b|², and the spectrum of λ
    gram: np.ndarray  # of the whitened columns
    basis: np.ndarray  # the box's basis polynomials, each after an impulse at `span[0, 0]`
    span: np.ndarray
    images: np.ndarray  # R b for the same b
    products: np.ndarray  # Σ λₜλₜ₊ₖ


@lean_kernel
def _eliminate(summary: Summary, box: Box, work: Workspace, scratch: SpectralScratch) -> None:
    """Fill the lower triangle of G = Dᵀ(TTᵀ)⁻¹D for the columns D, and eliminate the regressors."""
    rows, weights, gram, first = work.rows, scratch.weights, scratch.gram, summary.ends.free
    size, axis, zero = weights.shape[1], as_int(0), as_int(0)
    for f in range(size):
        weights[0, f] = 1.0
    for s in range(len(box.patch)):
        c1, c2, lag = section_at(box, s, axis)
        axis += box.patch[s, 0]
        for f in range(size):
            real = (1.0 + c2) * summary.cosines[lag, f] + c1
            imaginary = (1.0 - c2) * summary.sines[s, f]
            weights[0, f] /= real * real + imaginary * imaginary
    whiten(summary.ends, box, rows, work.reaches)
    for i in range(len(gram)):
        for j in range(i + 1):
            gram[i, j] = dot(rows, first + i, rows, first + j, rows.shape[1])
            gram[i, j] += dot(summary.spectra, i * (i + 1) // 2 + j, weights, zero, size)
    for k in range(len(gram) - len(summary.ends.ties)):
        for i in range(k + 1, len(gram)):
            for j in range(k + 1, i + 1):
                gram[i, j] -= gram[i, k] * gram[j, k] / gram[k, k]


@lean_kernel
def _fill_response(ties: np.ndarray, count: int, scratch: SpectralScratch, out: np.ndarray) -> None:
    """Write ⟨b, c⟩ = (Rb)ᵀ G (Rc) into `out`, for each pair of the box's basis polynomials.

    R is `ties`, and G is the block of `scratch.gram` that is left once the regressors are
    eliminated.
    """
    images, first, start = scratch.images, len(scratch.gram) - len(ties), scratch.span[0, 0]
    for i in range(count):
        for k in range(len(ties)):
            images[i, k] = 0.0
            for lag in range(ties.shape[1]):
                images[i, k] += ties[k, lag] * scratch.basis[i, start + lag]
        for j in range(i + 1):
            total = 0.0
            for k in range(len(ties)):
                for other in range(len(ties)):
                    entry = scratch.gram[first + max(k, other), first + min(k, other)]
                    total += images[i, k] * entry * images[j, other]
            out[i, j] = out[j, i] = total


@lean_kernel
def _combine(tables: Tables, count: int, scratch: SpectralScratch, w: np.ndarray) -> None:
    """Write the weights w of the columns D that give the residual Dw = QRc − Xβ.

    c is the polynomial in `tables.mix`. The numerators ℓ(b) = ⟨b, c⟩ go into `tables.linear`.
    """
    gram, first = scratch.gram, len(w) - scratch.images.shape[1]
    for k in range(len(w) - 1, -1, -1):
        w[k] = 0.0
        for i in range(count if k >= first else 0):
            w[k] += tables.mix[i] * scratch.images[i, k - first]
        for i in range(k + 1, len(w) if k < first else 0):
            w[k] -= gram[i, k] * w[i] / gram[k, k]
    # ℓ is computed from w, which defines λ. From `mix` it would cancel where the residual is tiny.
    for i in range(count):
        tables.linear[i] = 0.0
        for k in range(first, len(w)):
            for other in range(first, len(w)):
                entry = gram[max(k, other), min(k, other)]
                tables.linear[i] += scratch.images[i, k - first] * entry * w[other]


@lean_kernel
def _dual_products(
    summary: Summary, box: Box, rows: np.ndarray, scratch: SpectralScratch, w: np.ndarray
) -> float:
    """Write the lagged products Σ λₜλₜ₊ₖ of λ = (TTᵀ)⁻¹Dw into `scratch.products`.

    Returns the size of the terms that were summed, which sets the size of the rounding errors.
    """
    ends, weights, width, one = summary.ends, scratch.weights, rows.shape[1], as_int(1)
    row, size = ends.free + len(w), weights.shape[1]
    assign(rows, row, w[0], rows, ends.free, width)
    for i in range(1, len(w)):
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
def _fill_gram(count: int, scratch: SpectralScratch, out: np.ndarray) -> None:
    """Write (T_bᵀλ)ᵀT_cᵀλ = Σ bᵢcⱼ Σ λₜλₜ₊ᵢ₋ⱼ into `out`, for all basis polynomials b and c."""
    basis, products, start = scratch.basis, scratch.products, scratch.span[0, 0]
    for i in range(count):
        for j in range(i + 1):
            total = 0.0
            for k in range(len(products)):
                for other in range(len(products)):
                    total += (
                        basis[i, start + k] * basis[j, start + other] * products[abs(k - other)]
                    )
            out[i, j] = out[j, i] = total


@lean_kernel
def _errors(
    data: Equations, box: Box, damping: float, summed: float, tables: Tables,
    scratch: SpectralScratch, w: np.ndarray,
) -> tuple[float, float, float]:  # fmt: skip
    """Estimate the rounding errors of the cost wᵀGw, and of ℓ and ‖Tᵀλ‖² at a vertex.

    The lagged products are off by a rounding of 1, which the filters' largest gain amplifies.
    """
    gain = combined = reach = extent = 0.0
    for f in range(scratch.weights.shape[1]):
        gain = max(gain, scratch.weights[0, f])
    for i in range(len(w)):
        combined += abs(w[i])
    for i in range(len(box.centre)):
        reach += box.half_widths[i] + 1.0 - damping
    largest = 2.0 ** len(box.centre)  # the most that a polynomial's Σ|coefficient| can be
    # Where z moves with b, so does w; its norm is at most `largest` × √⟨b, b⟩.
    for i in range(len(tables.linear) if box.bounding and len(data.ties) > 1 else 0):
        extent += abs(tables.vertices[-1, i]) * np.sqrt(len(w) * abs(tables.response[i, i]))
    own = ROUNDING * (combined * combined * gain + largest * largest * summed)
    own += 2.0 * data.error * largest * np.sqrt(summed)
    linear = own + ROUNDING * combined * gain * largest * extent
    return own, linear, own + ROUNDING * (combined * largest * reach * gain) ** 2


@lean_kernel
def examine(
    summary: Summary, batch: Batch, dampings: np.ndarray, work: Workspace, scratch: SpectralScratch,
    combinations: np.ndarray, out: np.ndarray,
) -> None:  # fmt: skip
    """Write each box's cost, derivatives and bound into `out`, from a long record's `summary`.

    The dual vector λ is that of the box's centre with its roots multiplied by the box's damping.

    The cost is that of the damped centre, and NaN where rounding spoils it. Each box's best
    combination of the columns goes into `combinations`.
    """
    tables, data, basis, start = work.tables, summary.ends, scratch.basis, scratch.span[0, 0]
    for b in range(len(batch.boxes)):
        box, w = box_at(batch, b), combinations[b]
        damped = Box(box.patch, box.centre, box.half_widths, box.bounding, box.radius * dampings[b])
        _eliminate(summary, damped, work, scratch)
        for t in range(data.free + 1):
            basis[0, start + t] = 0.0 if t else 1.0
        count = expand(basis, as_int(0), box, scratch.span, as_int(1), as_bool(False))
        _fill_response(data.ties, count, scratch, tables.response)
        if box.bounding:
            fill_vertices(box, tables.vertices)
        for i in range(count):
            tables.mix[i] = 0.0 if i else 1.0
        cost, out[b, LOWER] = tables.response[0, 0], 0.0
        for attempt in range(DUAL_VECTORS if box.bounding and len(data.ties) > 1 else 1):
            hoped = nearest_combination(tables, count) if attempt else np.inf
            _combine(tables, count, scratch, w)
            summed = _dual_products(summary, damped, work.rows, scratch, w)
            _fill_gram(count, scratch, tables.gram)
            own, linear, square = _errors(data, box, dampings[b], summed, tables, scratch, w)
            if not attempt:
                margin = HARMLESS * (cost - batch.enough) if box.bounding else 0.0
                out[b, COST] = cost if own < max(_ACCURATE * cost, margin) else np.nan
            fill_derivatives(box, tables, out[b])
            if box.bounding:
                norm = np.sqrt(tables.gram[0, 0])
                lower = vertex_bound(tables, count, linear / norm, 2.0 * square / norm)
                out[b, LOWER] = max(lower, out[b, LOWER])
                lost = 2.0 * linear / abs(tables.linear[0]) + 4.0 * square / (norm * norm)
                if lower > 0.0 and lost * lower > HARMLESS * (batch.enough - lower) > 0.0:
                    out[b, COST] = np.nan
            if out[b, LOWER] >= batch.enough or hoped < batch.enough:
                break
