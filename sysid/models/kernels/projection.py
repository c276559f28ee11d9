"""The steps shared by models whose cost is the distance from unit data to a subspace.

Their workspace holds the data's images under the box's basis polynomials, then a dual vector and
its images under the transposes. The model supplies the two filterings in between.
"""

import numpy as np

from sysid.compiled import as_int, kernel
from sysid.models.kernels.hull import nearest_combination
from sysid.models.kernels.vectors import add, assign, dot, fill_gram
from sysid.models.kernels.vertices import Tables, fill_derivatives, fill_vertices, vertex_bound
from sysid.selection.landscape import COST, LOWER

DUAL_VECTORS = 3  # the centre's, then two chosen for the box


@kernel
def begin_box(
    work: np.ndarray, images: int, count: int, chart: np.ndarray, box: np.ndarray, whole: bool,
    tables: Tables, out: np.ndarray,
) -> None:  # fmt: skip
    """Record the centre's cost, from the `count` images that start at that row."""
    fill_gram(work, images, count, tables.response)
    cost = tables.response[0, 0]
    out[COST], out[LOWER] = cost if cost >= 0.0 else np.inf, 0.0
    if whole:
        fill_vertices(chart, box, tables.vertices)


@kernel
def choose_dual(
    work: np.ndarray, images: int, duals: int, count: int, attempt: int, tables: Tables
) -> float:
    """Combine the images into row `duals`, and return the bound that may be hoped of it."""
    width = work.shape[1]
    if attempt == 0:
        assign(work, duals, 1.0, work, images, width)
        return np.inf
    hoped = nearest_combination(tables.vertices, count, tables.response, tables.norms, tables.mix)
    assign(work, duals, tables.mix[0], work, images, width)
    for i in range(1, count):
        add(work, duals, tables.mix[i], work, images + i, width)
    return hoped


@kernel
def assess_dual(
    work: np.ndarray, duals: int, count: int, data: np.ndarray, chart: np.ndarray, box: np.ndarray,
    whole: bool, tables: Tables, out: np.ndarray,
) -> None:  # fmt: skip
    """Record the derivatives, and the bound if it is the box's best so far."""
    fill_gram(work, duals, count, tables.gram)
    for i in range(count):
        tables.linear[i] = dot(work, duals + i, data, as_int(0), work.shape[1])
    fill_derivatives(chart, box, whole, tables, out)
    if whole:
        lower = vertex_bound(tables, count, 0.0)
        if lower > out[LOWER]:
            out[LOWER] = lower
