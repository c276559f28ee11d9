"""The compiled misfit of an autonomous model over its denominator, and its lower bound."""

import numpy as np

from sysid.compiled import as_bool, as_int, kernel
from sysid.models.kernels.filters import expand, free_responses
from sysid.models.kernels.projection import DUAL_VECTORS, assess_dual, begin_box, choose_dual
from sysid.models.kernels.vectors import assign, project_out
from sysid.models.kernels.vertices import Tables
from sysid.selection.landscape import LOWER


@kernel
def examine(
    data: np.ndarray, layout: np.ndarray, pad: int, boxes: np.ndarray, whole: bool, enough: float,
    work: np.ndarray, tables: Tables, out: np.ndarray,
) -> None:  # fmt: skip
    """See `Landscape.examine`. Without `whole`, row 2 × order + 1 of `work` ends as the misfit.

    With ã the denominator a with its unstable roots mirrored, T_a T_aᵀ = T_ã T_ãᵀ. So y is filtered
    by b/ã for each basis polynomial b and the free responses of 1/ã are projected out. Any
    combination e of those images is T_ãᵀλ for some λ, and the transposed filters give T_bᵀλ.
    """
    order = (boxes.shape[1] - 1) // 2
    images, duals = order, order + len(tables.linear)
    first, forward, relative = as_int(0), as_int(1), as_bool(True)
    for b in range(len(boxes)):
        box, chart = boxes[b], layout[int(boxes[b, 0])]
        reach = free_responses(work, chart, box, pad)
        assign(work, images, 1.0, data, first, work.shape[1])
        count = expand(work, images, chart, box, pad, forward, relative, whole)
        for i in range(count):
            project_out(work, images + i, first, order, reach)
        begin_box(work, images, count, chart, box, whole, tables, out[b])
        for attempt in range(DUAL_VECTORS if whole else 1):
            hoped = choose_dual(work, images, duals, count, attempt, tables)
            project_out(work, duals, first, order, reach)
            expand(work, duals, chart, box, pad, -forward, relative, whole)
            assess_dual(work, duals, count, data, chart, box, whole, tables, out[b])
            if out[b, LOWER] >= enough or hoped < enough:
                break
