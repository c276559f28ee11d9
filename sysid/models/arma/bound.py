"""The compiled least-squares cost of an ARMA model over its MA part, and its lower bound."""

import numpy as np

from sysid.compiled import as_bool, as_int, kernel
from sysid.models.kernels.filters import divide_all, expand, free_responses
from sysid.models.kernels.vectors import add, assign, dot, fill_gram, orthonormalize, project_out
from sysid.models.kernels.vertices import Tables, fill_derivatives, fill_vertices, vertex_bound
from sysid.selection.landscape import COST, LOWER


@kernel
def whiten(
    data: np.ndarray, chart: np.ndarray, box: np.ndarray, pad: int, span: int, work: np.ndarray
) -> int:
    """Put the smallest innovations of each row of `data` into `work`, from row `span` on.

    `data` holds the orthonormal regressors, then the target, each after `span` zeros for the
    innovations that precede the first equation. Returns the reach of the free responses.
    """
    width = work.shape[1]
    reach = free_responses(work, chart, box, pad)
    for i in range(len(data)):
        assign(work, span + i, 1.0, data, i, width)
    divide_all(work, span, span + len(data), chart, box, pad, width - pad)
    for i in range(len(data)):
        project_out(work, span + i, as_int(0), span, reach)
    return reach


@kernel
def examine(
    data: np.ndarray, chart: np.ndarray, pad: int, span: int, boxes: np.ndarray, whole: bool,
    work: np.ndarray, tables: Tables, out: np.ndarray,
) -> None:  # fmt: skip
    """See `Landscape.examine`."""
    width, gram, linear = work.shape[1], tables.gram, tables.linear
    row = span + len(data) - 1
    for b in range(len(boxes)):
        box = boxes[b]
        reach = whiten(data, chart, box, pad, span, work)
        orthonormalize(work, span, row, width)
        project_out(work, row, span, row, width)
        # Near the circle the filtered rows are huge, and one pass leaves too much of them behind.
        if reach == width - pad:
            project_out(work, row, as_int(0), row, width)
        cost = dot(work, row, work, row, width)

        # Whatever the errors above, λ is made a feasible dual vector here, so the bound holds.
        divide_all(work, row, row + 1, chart, box, width - pad - 1, pad - 1)
        for t in range(span):
            work[row, pad + t] = 0.0
        for i in range(len(data) - 1):
            add(work, row, -dot(work, row, data, i, width), data, i, width)
        linear[0] = dot(work, row, data, len(data) - 1, width)
        dual_size = np.sqrt(dot(work, row, work, row, width))
        count = expand(work, row, chart, box, pad, as_int(-1), as_bool(False), whole)
        fill_gram(work, row, count, gram)

        # Where rounding makes the two sides disagree, a low cost is not to be believed.
        doubt = abs(cost - linear[0] * linear[0] / gram[0, 0])
        if doubt > 1e-8 * cost:
            cost += 4.0 * doubt
        out[b, COST] = cost if cost >= 0.0 else np.inf
        fill_derivatives(chart, box, whole, tables, out[b])
        if whole:
            fill_vertices(chart, box, tables.vertices)
            out[b, LOWER] = vertex_bound(tables, count, dual_size)
