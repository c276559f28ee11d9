"""From inner products at a box's centre to a bound on the whole box.

A section is spanned by itself, B and (if quadratic) κ₁B + B². The products of these over all
sections are the box's basis polynomials, the centre first. Unless `bounding`, only the products
with at most one varied section are formed, which is enough for a gradient.
"""

import numpy as np

from sysid.compiled import lean_kernel
from sysid.costs.kernels.arguments import Box, Tables
from sysid.selection.landscape import AXIS, GRADIENT

ROUNDING = 4e-15  # relative error allowed to an inner product of filtered rows: some 20 roundings
HARMLESS = 0.1  # a shortcut's error, as a share of the margin by which a box's centre is too high


@lean_kernel
def fill_vertices(box: Box, vertices: np.ndarray) -> None:
    """Coordinates of the box's vertex polynomials in its basis, one vertex a row.

    Moving by (δ₁, δ₂) adds δ₁(1 + κ₂ + δ₂)·B + δ₂·(κ₁B + B²) to a section.
    """
    for vertex in range(len(vertices)):
        vertices[vertex, 0] = 1.0
        count, axis = 1, 0
        for s in range(len(box.patch)):
            degree = box.patch[s, 0]
            if degree == 0:
                break
            first = box.half_widths[axis] * (2 * (vertex >> axis & 1) - 1)
            second = 0.0
            if degree == 2:
                second = box.half_widths[axis + 1] * (2 * (vertex >> (axis + 1) & 1) - 1)
                first *= 1.0 + box.centre[axis + 1] + second
            for i in range(count):
                vertices[vertex, count + i] = first * vertices[vertex, i]
                if degree == 2:
                    vertices[vertex, 2 * count + i] = second * vertices[vertex, i]
            count *= degree + 1
            axis += degree


@lean_kernel
def vertex_bound(tables: Tables, count: int, data_error: float, dual_error: float) -> float:
    """The lower bound on a box: the least ℓ(v)²/‖T_vᵀλ‖² at a vertex v, or 0 if ℓ changes sign.

    This also fills `tables.norms`. Rounding counts against the bound. ℓ is the inner product of Tᵀλ
    with data of norm 1, which is taken to be off by `data_error`; ‖Tᵀλ‖ is taken to be off by
    `dual_error`.
    """
    vertices, gram, linear, norms = tables.vertices, tables.gram, tables.linear, tables.norms
    lowest = np.inf
    for vertex in range(len(vertices)):
        numerator = square = size = 0.0
        for i in range(count):
            weight = vertices[vertex, i]
            numerator += weight * linear[i]
            size += abs(weight) * np.sqrt(gram[i, i])
            total = 0.0
            for j in range(count):
                total += gram[i, j] * vertices[vertex, j]
            square += weight * total
        norm = np.sqrt(square + ROUNDING * size * size) + dual_error
        norms[vertex] = norm / np.sqrt(gram[0, 0])
        ratio = (numerator - (ROUNDING + data_error) * size) / norm
        if not ratio > 0.0:
            ratio = 0.0
        if ratio < lowest:
            lowest = ratio
    return lowest * lowest


@lean_kernel
def fill_derivatives(box: Box, tables: Tables, out: np.ndarray) -> None:
    """Write the gradient, the curvature scale and the axis that moves Tᵀλ most into `out`.

    At the centre's own λ the cost is 2ℓ − ‖Tᵀλ‖², so its slope along b is 2(ℓ(b) − λᵀT T_bᵀλ).
    """
    gram, linear, response = tables.gram, tables.linear, tables.response
    count, axis, largest = 1, 0, -1.0
    out[AXIS] = 0.0
    for s in range(len(box.patch)):
        degree = box.patch[s, 0]
        branches = count if box.bounding else 1
        for term in range(degree):
            i = count + term * branches
            factor = widest = 1.0
            if degree == 2 and term == 0:
                factor = 1.0 + box.centre[axis + 1]
                widest = factor + box.half_widths[axis + 1]
            out[GRADIENT + axis] = 2.0 * factor * (linear[i] - gram[0, i])
            out[GRADIENT + len(box.centre) + axis] = factor**2 * (gram[i, i] + response[i, i])
            movement = (widest * box.half_widths[axis]) ** 2 * gram[i, i]
            if movement > largest:
                largest, out[AXIS] = movement, axis
            axis += 1
        count += degree * branches
