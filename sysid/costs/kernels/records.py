"""The compiled cost min ‖e‖² subject to T e = T y − Xβ on finite records, and its lower bound.

The workspace's rows are the free responses, the filtered regressors, the images, the duals, a copy
of each input, and one of scratch.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_bool, as_int, lean_kernel
from sysid.costs.kernels.arguments import Batch, Box, Workspace, box_at
from sysid.costs.kernels.filters import delay, divide, expand, free_responses, section_at
from sysid.costs.kernels.projection import DUAL_VECTORS, assess_dual, begin_box, choose_dual
from sysid.costs.kernels.vectors import assign, dot, normalize, orthonormalize, project_out_together
from sysid.selection.landscape import LOWER

_EPSILON = float(np.finfo(float).eps)
_ONE_PASS = 30.0  # Gram–Schmidt stays within `ROUNDING` of orthogonal if a row shrinks no more


class Records(NamedTuple):
    """The data of a projection, laid out as the rows of a workspace are."""

    signals: np.ndarray  # the output y, then the inputs
    lags: np.ndarray  # by input u: how many of u, Bu, B²u, … are among the regressors X
    spans: np.ndarray  # by record: the columns of its output
    input_spans: np.ndarray  # `spans`, with the earlier columns that the lags reach
    groups: np.ndarray  # the spans on each of which β is one vector
    free: int  # the number of free responses: the order, 0 from a zero state, or the levels
    settled: bool  # whether the free responses are a level, or a level and a slope, beside rest
    images: int  # the row after the filtered regressors


@lean_kernel
def fill_regressors(data: Records, box: Box, rows: np.ndarray) -> None:
    """Write a basis of the regressors X, filtered by 1/ã, into the rows from `data.free` on.

    ã is the centre's polynomial with its roots made stable. For each input u and lag k, the row is
    Bᵏu divided by the first sections of ã.

    The sections left out make a numerator that must have a degree below lags − k; as many are left
    out as that allows. With poles near 1, the Bᵏu/ã themselves would be nearly parallel.
    """
    inputs, axis, covered = len(data.lags), as_int(0), rows.shape[1]
    copies = len(rows) - 1 - inputs
    for i in range(inputs):
        assign(rows, copies + i, 1.0, data.signals, 1 + i, rows.shape[1])
    for s in range(len(box.patch) + 1):
        left_out, row = len(box.centre) - axis, data.free
        for i in range(inputs):
            for lag in range(data.lags[i]):
                if left_out < data.lags[i] - lag <= covered:
                    delay(rows, row + lag, copies + i, lag, data.spans)
            row += data.lags[i]
        if left_out == 0:
            break
        divide(rows, copies, copies + inputs, section_at(box, s, axis), data.input_spans, as_int(1))
        covered, axis = left_out, axis + box.patch[s, 0]


@lean_kernel
def fill_free(data: Records, box: Box, rows: np.ndarray, reaches: np.ndarray) -> None:
    """Fill the first rows with an orthonormal basis of what each record may hold without input."""
    if not data.settled:
        free_responses(rows, box, data.spans, reaches)
        return
    for span in range(len(data.spans)):
        start, stop = data.spans[span, 0], data.spans[span, 1]
        reaches[span, 0], reaches[span, 1] = start, stop
        for row in range(data.free):
            for t in range(start, stop):
                rows[row, t] = t - 0.5 * (start + stop - 1) if row else 1.0
    orthonormalize(rows, as_int(0), data.free, reaches)


@lean_kernel
def _balance(data: Records, rows: np.ndarray, row: int) -> None:
    """Set each record's first values in `row` so that it is orthogonal to the level and any slope.

    This is Πᵀ, where Π subtracts the level or the line through a record's first values. A settled
    record obeys T Π e = T Π y − Xβ.
    """
    for span in range(len(data.spans)):
        start, total, moment = data.spans[span, 0], 0.0, 0.0
        for t in range(start + data.free, data.spans[span, 1]):
            total, moment = total + rows[row, t], moment + (t - start) * rows[row, t]
        if data.free == 2:
            rows[row, start + 1], total = -moment, total - moment
        rows[row, start] = -total


@lean_kernel
def _project(data: Records, rows: np.ndarray, row: int, last: int, reaches: np.ndarray) -> None:
    """Remove from `row` the free responses, and the orthonormal regressors before row `last`."""
    project_out_together(rows, row, as_int(0), data.free, reaches)
    project_out_together(rows, row, data.free, last, data.groups)


@lean_kernel
def _orthonormalize_regressors(data: Records, rows: np.ndarray, reaches: np.ndarray) -> float:
    """Orthonormalize the filtered regressors x by Gram–Schmidt, into rows q.

    Returns ε Σ |qᵀy| ‖x‖/‖x⊥‖, which is how far rounding in the regressors moves the fit of y.
    """
    error, width = 0.0, rows.shape[1]
    for row in range(data.free, data.images):
        size = np.sqrt(dot(rows, row, rows, row, width))
        _project(data, rows, row, row, reaches)
        shrinkage = size / normalize(rows, row, data.groups)
        if shrinkage > _ONE_PASS:
            _project(data, rows, row, row, reaches)
            normalize(rows, row, data.groups)
        error += _EPSILON * shrinkage * abs(dot(rows, row, rows, data.images, width))
    return error


@lean_kernel
def examine(data: Records, batch: Batch, work: Workspace, out: np.ndarray) -> None:
    """Write each box's cost ‖e‖², and its bound (λᵀTy)²/‖Tᵀλ‖², into `out`.

    Unless the batch is `bounding`, the first dual row is left holding the residual e.

    With ã the denominator a with its unstable roots mirrored, T_a T_aᵀ = T_ã T_ãᵀ. So y is filtered
    by b/ã for each basis polynomial b, and the free responses of 1/ã and X/ã are projected out. Any
    combination of those images is T_ãᵀλ for a λ with Xᵀλ = 0; the transposed filters give T_bᵀλ.
    """
    rows, reaches = work.rows, work.reaches
    images, duals = data.images, data.images + len(work.tables.linear)
    forward, relative, data_error = as_int(1), as_bool(True), 0.0
    for b in range(len(batch.boxes)):
        box = box_at(batch, b)
        assign(rows, images, 1.0, data.signals, as_int(0), rows.shape[1])
        count = expand(rows, images, box, data.spans, forward, relative)
        if data.free:
            fill_free(data, box, rows, reaches)
        if len(data.lags):
            fill_regressors(data, box, rows)
            data_error = _orthonormalize_regressors(data, rows, reaches)
        for i in range(count):
            _project(data, rows, images + i, images, reaches)
        begin_box(work, images, count, box, out[b])
        for attempt in range(DUAL_VECTORS if box.bounding else 1):
            hoped = choose_dual(work, images, duals, count, attempt)
            _project(data, rows, duals, images, reaches)
            expand(rows, duals, box, data.spans, -forward, relative)
            for i in range(count if data.settled else 0):
                _balance(data, rows, duals + i)
            assess_dual(work, duals, count, data.signals, data_error, box, out[b])
            if out[b, LOWER] >= batch.enough or hoped < batch.enough:
                break
