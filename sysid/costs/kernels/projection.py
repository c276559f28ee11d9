"""The steps shared by models whose cost is the distance from unit data y to a subspace.

Their workspace holds the `count` images of y under the box's basis polynomials from row `images`
on, and from row `duals` on a dual vector's images under the transposes. The model supplies the
two filterings in between.
"""

import numpy as np

from sysid.compiled import as_int, lean_kernel
from sysid.costs.kernels.arguments import Box, Workspace
from sysid.costs.kernels.hull import nearest_combination
from sysid.costs.kernels.vectors import add, assign, dot, fill_gram
from sysid.costs.kernels.vertices import fill_derivatives, fill_vertices, vertex_bound
from sysid.selection.landscape import COST, LOWER

DUAL_VECTORS = 3  # the centre's, then two chosen for the box


@lean_kernel
def begin_box(work: Workspace, images: int, count: int, box: Box, out: np.ndarray) -> None:
    """Start on a box: tabulate its images' inner products and its vertices, and write its cost.

    The cost at the centre is the squared norm of the first image. The bound starts at 0.
    """
    fill_gram(work.rows, images, count, work.tables.response)
    cost = work.tables.response[0, 0]
    out[COST], out[LOWER] = cost if cost >= 0.0 else np.inf, 0.0
    if box.bounding:
        fill_vertices(box, work.tables.vertices)


@lean_kernel
def choose_dual(work: Workspace, images: int, duals: int, count: int, attempt: int) -> float:
    """Write T₀ᵀλ = Σ cᵢ imageᵢ into row `duals`, for the dual vector λ of this `attempt`.

    The first attempt takes the centre's own λ, and later ones the best combination c for the box.
    Returns the bound that λ can be hoped to give, which is infinite on the first attempt.
    """
    rows, mix, width = work.rows, work.tables.mix, work.rows.shape[1]
    if attempt == 0:
        assign(rows, duals, 1.0, rows, images, width)
        return np.inf
    hoped = nearest_combination(work.tables, count)
    assign(rows, duals, mix[0], rows, images, width)
    for i in range(1, count):
        add(rows, duals, mix[i], rows, images + i, width)
    return hoped


@lean_kernel
def assess_dual(
    work: Workspace, duals: int, count: int, data: np.ndarray, data_error: float, box: Box,
    out: np.ndarray,
) -> None:  # fmt: skip
    """Write the derivatives that a dual vector λ gives, and its bound if that is the best so far.

    The bound's numerators are ℓ(b) = (T_bᵀλ)ᵀy, where y is row 0 of `data`. `data_error` is how far
    rounding may have moved the subspace at y.
    """
    rows, tables = work.rows, work.tables
    fill_gram(rows, duals, count, tables.gram)
    for i in range(count):
        tables.linear[i] = dot(rows, duals + i, data, as_int(0), rows.shape[1])
    fill_derivatives(box, tables, out)
    if box.bounding:
        lower = vertex_bound(tables, count, data_error, 0.0)
        if lower > out[LOWER]:
            out[LOWER] = lower
