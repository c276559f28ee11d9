"""The compiled cost min ‖w(H − b/a)‖² over b, and its lower bound.

At the points B = exp(−iθ) the operator T multiplies by a(B), and Tᵀ by its conjugate. A row holds
a span for each channel: the real parts at all points, then the imaginary parts. The workspace's
rows are a basis of the models w·b/a on each span, a ratio for each coordinate on the first span
alone, the images, and the duals.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_int, lean_kernel
from sysid.costs.kernels.arguments import Batch, Box, Tables, Workspace, box_at
from sysid.costs.kernels.projection import DUAL_VECTORS, assess_dual, begin_box, choose_dual
from sysid.costs.kernels.vectors import assign, normalize, project_out, project_out_together
from sysid.selection.landscape import AXIS, LOWER

_EPSILON = float(np.finfo(float).eps)
# The weights in the choice of an axis; see `_choose_axis`. They were tuned on measured responses.
_SLOPE, _CURVATURE, _LEAST_SCALE = 0.2, 0.02, 0.05


class Samples(NamedTuple):
    """The weighted frequency response and its points on the circle, as the kernel's rows."""

    response: np.ndarray  # one row: y = wH, of norm at most 1
    lowest: np.ndarray  # one row: w times the first numerator, over B^(order/2)
    shift: np.ndarray  # one row of one span: B
    cosines: np.ndarray  # p = cos θ/2
    sines: np.ndarray  # q = sin θ/2
    spans: np.ndarray  # the columns of each channel
    numerators: int  # how many coefficients b has


@lean_kernel
def _multiply(
    data: Samples, rows: np.ndarray, target: int, source: int, factors: np.ndarray, factor: int,
    sign: float,
) -> None:  # fmt: skip
    """Set row `target` to row `source` times row `factor` of `factors`, point by point.

    With `sign` −1 the factor is conjugated.
    """
    count = np.uint64(len(data.sines))
    for channel in range(len(data.spans)):
        first = np.uint64(data.spans[channel, 0])
        for k in range(count):
            real, imag, at = factors[factor, k], sign * factors[factor, count + k], first + k
            x, y = rows[source, at], rows[source, count + at]
            rows[target, at], rows[target, count + at] = x * real - y * imag, x * imag + y * real


@lean_kernel
def _divide_by_sections(data: Samples, box: Box, rows: np.ndarray) -> None:
    """Row 0 becomes w·b₀/a, and the ratios become B/section and (κ₁B + B²)/section.

    A section is √B·((1 + κ)p + i(1 − κ)q), or B·((1 + κ₂)(κ₁ + cos θ) + i(1 − κ₂) sin θ). With
    κ₁ + cos θ = (1 + κ₁)p² − (1 − κ₁)q², nothing cancels where θ is near 0 or π.
    """
    count, axis = np.uint64(len(data.sines)), 0
    assign(rows, as_int(0), 1.0, data.lowest, as_int(0), rows.shape[1])
    for s in range(len(box.patch)):
        linear, ratio = box.patch[s, 0] == 1, data.numerators + axis
        plus, minus = 1.0 + box.centre[axis], 1.0 - box.centre[axis]
        second = 0.0 if linear else box.centre[axis + 1]
        for k in range(count):
            p, q = data.cosines[k], data.sines[k]
            along, across = plus * p * p - minus * q * q, 2.0 * p * q
            real = plus * p if linear else (1.0 + second) * along
            imag = minus * q if linear else (1.0 - second) * across
            inverse = 1.0 / (real * real + imag * imag)
            rows[ratio, k], rows[ratio, count + k] = real * inverse, -imag * inverse
        _multiply(data, rows, as_int(0), as_int(0), rows, ratio, 1.0)
        last = ratio if linear else ratio + 1
        for k in range(count):
            p, q = data.cosines[k], data.sines[k]
            real = p if linear else plus * p * p - minus * q * q
            imag = -q if linear else -2.0 * p * q
            x, y = rows[ratio, k], rows[ratio, count + k]
            rows[last, k], rows[last, count + k] = x * real - y * imag, x * imag + y * real
        axis += box.patch[s, 0]


@lean_kernel
def _fill_models(data: Samples, rows: np.ndarray) -> float:
    """Fill the first rows with an orthonormal basis of the models Bʲ × row 0.

    It uses Arnoldi's method, since the powers themselves are nearly parallel.

    Returns ε Σ |qᵀy| ‖x‖/‖x⊥‖, by which rounding in the rows x moves y's fit.
    """
    error, first = 0.0, as_int(0)
    normalize(rows, first, data.spans)
    for row in range(1, data.numerators):
        _multiply(data, rows, row, row - 1, data.shift, first, 1.0)
        project_out(rows, row, first, row, data.spans)
        for channel in range(len(data.spans)):
            span, share = data.spans[channel : channel + 1], 0.0
            shrinkage = 1.0 / normalize(rows, row, span)
            project_out(rows, row, first, row, span)  # each row inherits the last one's errors
            normalize(rows, row, span)
            for k in range(np.uint64(span[0, 0]), np.uint64(span[0, 1])):
                share += rows[row, k] * data.response[0, k]
            error += _EPSILON * shrinkage * abs(share)
    return error


@lean_kernel
def _expand(data: Samples, rows: np.ndarray, root: int, box: Box, sign: float) -> int:
    """Fill the rows from `root` on with (b/a)·x for each basis polynomial b, and return their
    count.

    x is the row `root`. With `sign` −1 the transposed operators are applied.
    """
    count, ratio = 1, data.numerators
    for s in range(len(box.patch)):
        branches = count if box.bounding else 1
        for _ in range(box.patch[s, 0]):
            for i in range(branches):
                _multiply(data, rows, root + count + i, root + i, rows, ratio, sign)
            count, ratio = count + branches, ratio + 1
    return count


@lean_kernel
def _choose_axis(box: Box, tables: Tables, out: np.ndarray) -> None:
    """Write into `out` the axis whose range loses most of the bound, if any is seen to lose.

    The bound does not change with the length of Tᵀλ, so only a move across that vector counts, and
    most at the end where the vector is shortest. The cost's slope and curvature count too, or a box
    would be cut many times along a spare pole before it was once across a sharp resonance.
    """
    gram, linear, response = tables.gram, tables.linear, tables.response
    count, axis, largest = 1, 0, 0.0
    for s in range(len(box.patch)):
        degree = box.patch[s, 0]
        for term in range(degree):
            i, width = count * (term + 1), box.half_widths[axis]
            if degree == 2 and term == 0:
                width *= 1.0 + box.centre[axis + 1] + box.half_widths[axis + 1]
            along = gram[0, i] / gram[0, 0]
            across = max(gram[i, i] / gram[0, 0] - along * along, 0.0)
            bend = max(
                response[i, i] / response[0, 0] - (response[0, i] / response[0, 0]) ** 2, 0.0
            )
            loss = width * width * (across + _CURVATURE * bend)
            loss += _SLOPE * width * abs(linear[i] / linear[0] - along)
            loss /= max(1.0 - abs(along * width), _LEAST_SCALE) ** 4
            if loss > largest:
                largest, out[AXIS] = loss, axis
            axis += 1
        count *= degree + 1


@lean_kernel
def examine(data: Samples, batch: Batch, work: Workspace, out: np.ndarray) -> None:
    """Write each box's cost ‖y − w·b/a‖² and its lower bound (λᵀTy)²/‖Tᵀλ‖² into `out`.

    Any combination of the images (b/a)·y, less the models, is Tᵀλ for a λ orthogonal to every w·b.
    """
    rows, first = work.rows, as_int(0)
    for b in range(len(batch.boxes)):
        box = box_at(batch, b)
        images = data.numerators + len(box.centre)
        duals = images + len(work.tables.linear)
        _divide_by_sections(data, box, rows)
        data_error = _fill_models(data, rows)
        assign(rows, images, 1.0, data.response, first, rows.shape[1])
        count = _expand(data, rows, images, box, 1.0)
        for i in range(count):
            project_out_together(rows, images + i, first, data.numerators, data.spans)
        begin_box(work, images, count, box, out[b])
        for attempt in range(DUAL_VECTORS if box.bounding else 1):
            hoped = choose_dual(work, images, duals, count, attempt)
            project_out_together(rows, duals, first, data.numerators, data.spans)
            _expand(data, rows, duals, box, -1.0)
            assess_dual(work, duals, count, data.response, data_error, box, out[b])
            if out[b, LOWER] >= batch.enough or hoped < batch.enough:
                break
        if box.bounding:
            _choose_axis(box, work.tables, out[b])
