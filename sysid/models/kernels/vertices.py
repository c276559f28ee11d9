"""From inner products at a box's centre to a bound on the whole box.

A section is spanned by itself, B and (if quadratic) κ₁B + B². The products of these over all
sections are the box's basis polynomials, the centre first; without `whole`, only the products
with at most one varied section are formed, which is enough for a gradient.
"""

from typing import NamedTuple

import numpy as np

from eigensolvers.memory import require_memory
from sysid.compiled import kernel
from sysid.selection.landscape import AXIS, GRADIENT
from sysid.selection.sections import Sections

_ROUNDING = 4e-15


class Tables(NamedTuple):
    """One thread's small arrays, indexed by basis polynomial b unless it says otherwise."""

    gram: np.ndarray  # inner products of the vectors T_bᵀλ, for the dual vector λ
    linear: np.ndarray  # the numerators ℓ(b)
    response: np.ndarray  # inner products of the data's images; zero for ARMA, which has none
    mix: np.ndarray  # the combination of images that makes the dual vector
    vertices: np.ndarray  # by vertex: its polynomial's coordinates
    norms: np.ndarray  # by vertex: ‖Tᵀλ‖, relative to the centre's


class Workspace(NamedTuple):
    """One thread's memory: long vectors as `rows`, and the tables."""

    rows: np.ndarray
    tables: Tables


def allocate(rows: int, width: int, sections: Sections, whole: bool) -> Workspace:
    require_memory(8.0 * rows * width, "A model of this order on this much data")
    size, corners = sections.basis_size(whole), 2**sections.dimension if whole else 1
    shapes = (size, size), size, (size, size), size, (corners, size), corners
    return Workspace(np.zeros((rows, width)), Tables(*map(np.zeros, shapes)))


@kernel
def fill_vertices(chart: np.ndarray, box: np.ndarray, vertices: np.ndarray) -> None:
    """Coordinates of the box's vertex polynomials in its basis, one vertex a row."""
    dimension = (len(box) - 1) // 2
    for vertex in range(len(vertices)):
        vertices[vertex, 0] = 1.0
        count, axis = 1, 0
        for s in range(len(chart)):
            degree = chart[s, 0]
            if degree == 0:
                break
            first = box[1 + dimension + axis] * (2 * (vertex >> axis & 1) - 1)
            second = 0.0
            if degree == 2:
                second = box[2 + dimension + axis] * (2 * (vertex >> (axis + 1) & 1) - 1)
                first *= 1.0 + box[2 + axis] + second
            for i in range(count):
                vertices[vertex, count + i] = first * vertices[vertex, i]
                if degree == 2:
                    vertices[vertex, 2 * count + i] = second * vertices[vertex, i]
            count *= degree + 1
            axis += degree


@kernel
def vertex_bound(tables: Tables, count: int, dual_error: float) -> float:
    """min ℓ²/‖Tᵀλ‖² over the vertices, or 0 if ℓ changes sign. Also fills `tables.norms`.

    Rounding counts against the bound: ℓ is an inner product with data of norm 1, and `dual_error`
    is the size of λ where the vectors Tᵀλ come from it by cancellation.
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
        norm = np.sqrt(square + _ROUNDING * size * size) + _ROUNDING * dual_error
        norms[vertex] = norm / np.sqrt(gram[0, 0])
        ratio = (numerator - _ROUNDING * size) / norm
        if not ratio > 0.0:
            ratio = 0.0
        if ratio < lowest:
            lowest = ratio
    return lowest * lowest


@kernel
def fill_derivatives(
    chart: np.ndarray, box: np.ndarray, whole: bool, tables: Tables, out: np.ndarray
) -> None:
    """Write the gradient, the curvature scale and the axis that moves Tᵀλ most into `out`."""
    gram, linear, response = tables.gram, tables.linear, tables.response
    dimension = (len(box) - 1) // 2
    count, axis, largest = 1, 0, -1.0
    out[AXIS] = 0.0
    for s in range(len(chart)):
        degree = chart[s, 0]
        branches = count if whole else 1
        for term in range(degree):
            i = count + term * branches
            factor = widest = 1.0
            if degree == 2 and term == 0:
                factor = 1.0 + box[2 + axis]
                widest = factor + box[2 + dimension + axis]
            out[GRADIENT + axis] = 2.0 * factor * (linear[i] - gram[0, i])
            out[GRADIENT + dimension + axis] = factor * factor * (gram[i, i] + response[i, i])
            movement = (widest * box[1 + dimension + axis]) ** 2 * gram[i, i]
            if movement > largest:
                largest, out[AXIS] = movement, axis
            axis += 1
        count += degree * branches
