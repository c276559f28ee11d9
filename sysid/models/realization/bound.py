"""The compiled misfit of an autonomous model over its denominator, and its lower bound."""

import numpy as np

from sysid.compiled import kernel
from sysid.models.kernels.filters import expand, free_responses
from sysid.models.kernels.hull import nearest_combination
from sysid.models.kernels.vectors import add, assign, dot, fill_gram, project_out
from sysid.models.kernels.vertices import fill_derivatives, fill_vertices, vertex_bound
from sysid.selection.landscape import COST, LOWER

_DUAL_VECTORS = 3  # the centre's, then two chosen for the box


@kernel
def examine(
    data: np.ndarray, layout: np.ndarray, pad: int, size: int, boxes: np.ndarray, whole: bool,
    enough: float, work: np.ndarray, out: np.ndarray,
) -> None:  # fmt: skip
    """See `Landscape.examine`. Without `whole`, row order + size of `work` ends as the misfit.

    With ã the denominator a with its unstable roots mirrored, T_a T_aᵀ = T_ã T_ãᵀ. So y is filtered
    by b/ã for each basis polynomial b and the free responses of 1/ã are projected out. Any
    combination e of those images is T_ãᵀλ for some λ, and the transposed filters give T_bᵀλ.
    """
    width, order = work.shape[1], (boxes.shape[1] - 1) // 2
    corners = 1 << order if whole else 1
    vertices, norms = np.zeros((corners, size)), np.zeros(corners)
    gram, response = np.zeros((size, size)), np.zeros((size, size))
    linear, mix = np.zeros(size), np.zeros(size)
    images, duals = order, order + size
    first, forward, relative = pad - pad, pad // pad, pad > 0  # not literals: compiled once
    for b in range(len(boxes)):
        box, chart = boxes[b], layout[int(boxes[b, 0])]
        reach = free_responses(work, chart, box, pad)
        assign(work, images, 1.0, data, first, width)
        count = expand(work, images, chart, box, pad, forward, relative, whole)
        for i in range(count):
            project_out(work, images + i, first, order, reach)
        fill_gram(work, images, count, response)
        out[b, COST] = response[0, 0] if response[0, 0] >= 0.0 else np.inf
        out[b, LOWER] = 0.0
        if whole:
            fill_vertices(chart, box, vertices)
        for attempt in range(_DUAL_VECTORS if whole else 1):
            hoped = np.inf
            if attempt == 0:
                assign(work, duals, 1.0, work, images, width)
            else:
                hoped = nearest_combination(vertices, count, response, norms, mix)
                assign(work, duals, mix[0], work, images, width)
                for i in range(1, count):
                    add(work, duals, mix[i], work, images + i, width)
            project_out(work, duals, first, order, reach)
            expand(work, duals, chart, box, pad, -forward, relative, whole)
            fill_gram(work, duals, count, gram)
            for i in range(count):
                linear[i] = dot(work, duals + i, data, first, width)
            fill_derivatives(chart, box, whole, gram, linear, response, out[b])
            if whole:
                lower = vertex_bound(vertices, count, gram, linear, 0.0, norms)
                if lower > out[b, LOWER]:
                    out[b, LOWER] = lower
                if lower >= enough or hoped < enough:
                    break
