"""The compiled cost min ‖e‖² subject to T e = z − Xβ, and its lower bound."""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_bool, as_int, lean_kernel
from sysid.costs.kernels.arguments import Batch, Box, Workspace, box_at
from sysid.costs.kernels.filters import divide_all, expand, free_responses
from sysid.costs.kernels.vectors import add, assign, dot, fill_gram, orthonormalize, project_out
from sysid.costs.kernels.vertices import ROUNDING, fill_derivatives, fill_vertices, vertex_bound
from sysid.selection.landscape import COST, LOWER

_AGREED = 1e-8  # a cost and its dual agree within this share, a hundredth of the tolerance
_DISTRUST = 4.0  # their difference only estimates the error, so several times it is added


class Equations(NamedTuple):
    """The data of T e = z − Xβ, laid out as the rows of a workspace are.

    z may depend on T's polynomial b: it is Q R b for the last columns Q and the `ties` R. In a
    regression R picks b's leading 1, and in a projection z = T y.
    """

    columns: np.ndarray  # orthonormal: the regressors X, then Q
    spans: np.ndarray  # by record: its columns
    everything: np.ndarray  # a single span that covers all the records
    free: int  # innovations before each record's first equation, for which `columns` has zeros
    ties: np.ndarray
    error: float  # how far rounding may have moved z − Xβ, for each unit of Σ|b|


@lean_kernel
def whiten(data: Equations, box: Box, rows: np.ndarray, reaches: np.ndarray) -> bool:
    """For each column x of the data, write the smallest e with T e = x, which is Tᵀ(TTᵀ)⁻¹x.

    The results take the rows from `data.free` on. Returns whether the free responses last to the
    end of a record.
    """
    first, count = data.free, len(data.columns)
    lasting = free_responses(rows, box, data.spans, reaches)
    for i in range(count):
        assign(rows, first + i, 1.0, data.columns, i, rows.shape[1])
    divide_all(rows, first, first + count, box, data.spans, as_int(1))
    for i in range(count):
        project_out(rows, first + i, as_int(0), first, reaches)
    return lasting


@lean_kernel
def examine(data: Equations, batch: Batch, work: Workspace, out: np.ndarray) -> None:
    """Write each box's cost ‖e‖², and its bound (λᵀz)²/‖Tᵀλ‖², into `out`.

    The dual vector λ is that of the box's centre, where Tᵀλ = e.
    """
    (rows, tables, reaches), columns = work, data.columns
    width, target, backward = rows.shape[1], len(columns) - 1, as_int(-1)
    row = data.free + target
    for b in range(len(batch.boxes)):
        box = box_at(batch, b)
        lasting = whiten(data, box, rows, reaches)
        orthonormalize(rows, data.free, row, data.everything)
        project_out(rows, row, data.free, row, data.everything)
        # Near the circle the filtered rows are huge, and one pass leaves too much of them behind.
        if lasting:
            project_out(rows, row, as_int(0), data.free, reaches)
            project_out(rows, row, data.free, row, data.everything)
        cost = dot(rows, row, rows, row, width)

        # Whatever the errors above, λ is made a feasible dual vector here, so the bound holds.
        divide_all(rows, row, row + 1, box, data.spans, backward)
        for span in range(len(data.spans)):
            for t in range(data.free):
                rows[row, data.spans[span, 0] + t] = 0.0
        for i in range(target):
            add(rows, row, -dot(rows, row, columns, i, width), columns, i, width)
        tables.linear[0] = dot(rows, row, columns, target, width)
        dual_error = ROUNDING * np.sqrt(dot(rows, row, rows, row, width))  # Tᵀλ is a cancellation
        count = expand(rows, row, box, data.spans, backward, as_bool(False))
        fill_gram(rows, row, count, tables.gram)

        # Where rounding makes the two sides disagree, a low cost is not to be believed.
        doubt = abs(cost - tables.linear[0] ** 2 / tables.gram[0, 0])
        if doubt > _AGREED * cost:
            cost += _DISTRUST * doubt
        out[b, COST] = cost if cost >= 0.0 else np.inf
        fill_derivatives(box, tables, out[b])
        if box.bounding:
            fill_vertices(box, tables.vertices)
            out[b, LOWER] = vertex_bound(tables, count, 0.0, dual_error)
