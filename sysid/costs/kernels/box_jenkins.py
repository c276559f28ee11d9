"""The compiled cost min ‖e‖² subject to C F e = D (F y − Uβ) − c, and its lower bound.

T filters by C F, and M = [D U, D F y] holds the columns. Then the cost is the last pivot of
Mᵀ(TTᵀ)⁻¹M, which is at least that of ΛᵀM + MᵀΛ − (TᵀΛ)ᵀ(TᵀΛ) for any dual vectors Λ. That is
concave in (M, T), so the least value at a vertex bounds a box. docs/proof.md has the derivation.

A box's coordinates are those of D, then F, then C, and T₀ belongs to its centre. The workspace's
rows are the free responses, the constant, the images, the duals, a copy of each input, and one of
scratch. An *image* is T₀⁻¹ of a column of M, with D and F replaced by basis polynomials of the box.
A *dual* is T_bᵀλ, for a column λ of Λ and a basis polynomial b of T. In both, the inputs come first
and the output last.
"""

from typing import NamedTuple

import numpy as np

from sysid.compiled import as_bool, as_int, inlined, lean_kernel
from sysid.costs.kernels.arguments import Batch, Box, Tables, box_at
from sysid.costs.kernels.filters import divide_all, expand, free_responses, section_at
from sysid.costs.kernels.hull import nearest_combination
from sysid.costs.kernels.projection import DUAL_VECTORS
from sysid.costs.kernels.records import Records, fill_regressors
from sysid.costs.kernels.vectors import add, assign, dot, fill_gram, normalize, project_out
from sysid.costs.kernels.vertices import ROUNDING, fill_derivatives, fill_vertices
from sysid.selection.landscape import COST, LOWER

D, F, C = range(3)

# These two are tuned on measured records, and change only how many boxes a proof needs.
_DAMPINGS = (1.0, 0.3)  # the factors that are tried for the inputs' columns of Λ
_WEIGHT_OF_D = 0.25  # the bound is nearly exact along D's axes, so they are split less


class Plant(NamedTuple):
    """The data of the equations, and where each polynomial lies in a box."""

    records: Records  # whole records; a constant is the first of the inputs
    windows: np.ndarray  # by record: the columns of e, which end with the record
    first_image: int  # the row after the free responses and any constant
    starts: np.ndarray  # for D, F, C and the end: the first section and the first axis


class Scratch(NamedTuple):
    """One thread's scratch memory."""

    rows: np.ndarray
    tables: Tables  # over the basis polynomials of the whole box
    reaches: np.ndarray  # by record: the span in which its free responses are above rounding
    sizes: np.ndarray  # the numbers of basis polynomials of D, F and C
    centre: np.ndarray  # the coordinates of T₀, at radius 1
    errors: np.ndarray  # by input's lag, then by basis polynomial of F: its images' rounding error
    images: np.ndarray  # the inner products of the images
    duals: np.ndarray  # the inner products of the duals
    products: np.ndarray  # by column λ of Λ: the inner products of T₀ᵀλ with the images
    matrices: np.ndarray  # at one vertex: ΛᵀM, (TᵀΛ)ᵀ(TᵀΛ), and the bound's matrix


@inlined
def _part(data: Plant, box: Box, which: int) -> Box:
    """The part of a box that belongs to D, F or C. Only F has a radius."""
    first, last = data.starts[which, 1], data.starts[which + 1, 1]
    patch = box.patch[data.starts[which, 0] : data.starts[which + 1, 0]]
    radius = box.radius if which == F else 1.0
    return Box(patch, box.centre[first:last], box.half_widths[first:last], box.bounding, radius)


@lean_kernel
def _expand_each(
    rows: np.ndarray, first: int, count: int, size: int, box: Box, spans: np.ndarray, step: int
) -> None:
    """Replace each of `count` rows by its `size` images under the box's basis polynomials b.

    A `step` of 1 filters by b, and −1 by the transpose of b over the centre's polynomial.
    """
    for i in range(count - 1, -1, -1):
        assign(rows, first + i * size, 1.0, rows, first + i, rows.shape[1])
        expand(rows, first + i * size, box, spans, step, step < 0)


@inlined
def _fill_images(data: Plant, box: Box, work: Scratch) -> None:
    """Write the images, with the free responses and the constant projected out."""
    records, rows, centre, plant = data.records, work.rows, work.centre, _part(data, box, F)
    width, first, output, forward = rows.shape[1], data.first_image, records.images, as_int(1)
    columns, layers, axis = output - first + work.sizes[F], work.sizes[D], as_int(0)
    for i in range(len(centre)):
        centre[i] = box.centre[data.starts[F, 1] + i]
    for s in range(len(plant.patch)):  # F has a radius and C has none, so F's goes into its κ
        c1, c2, _ = section_at(plant, s, axis)
        centre[axis + plant.patch[s, 0] - 1] = c2
        centre[axis] = c1 / (1.0 + c2) if c1 else 0.0
        axis += plant.patch[s, 0]
    whitening = Box(box.patch[data.starts[F, 0] :], centre, centre, box.bounding, 1.0)
    free_responses(rows, whitening, data.windows, work.reaches)
    fill_regressors(records, whitening, rows)
    assign(rows, output, 1.0, records.signals, as_int(0), width)
    divide_all(rows, output, output + 1, _part(data, box, C), records.spans, forward)
    expand(rows, output, plant, records.spans, forward, as_bool(True))
    for i in range(columns):
        work.errors[i] = ROUNDING * np.sqrt(dot(rows, first + i, rows, first + i, width))
    _expand_each(rows, first, columns, layers, _part(data, box, D), records.spans, forward)
    for row in range(records.free, first + columns * layers):
        for record in range(len(data.windows)):
            for t in range(records.spans[record, 0], data.windows[record, 0]):
                rows[row, t] = 0.0
        _project(data, work, row)
        if row < first:
            normalize(rows, row, records.groups)


@lean_kernel
def _project(data: Plant, work: Scratch, row: int) -> None:
    """Remove from `row` the free responses, and the constant unless it is that row."""
    free = data.records.free
    project_out(work.rows, row, as_int(0), free, work.reaches)
    project_out(work.rows, row, free, min(row, data.first_image), data.records.groups)


@inlined
def _shear(data: Plant, work: Scratch) -> None:
    """Make the inputs' images orthonormal at the centre's D, and the output's orthogonal to them.

    Each step is repeated for every basis polynomial of D, so it only changes the variables β, by an
    amount that is affine in F. The output's first image becomes the residual e.
    """
    rows, errors, layers, first = work.rows, work.errors, work.sizes[D], data.first_image
    inputs, width = data.records.images - first, rows.shape[1]
    for i in range(inputs):
        pivot = first + i * layers
        scale = 1.0 / np.sqrt(dot(rows, pivot, rows, pivot, width) + errors[i] ** 2)
        errors[i] *= scale
        for layer in range(layers):
            assign(rows, pivot + layer, scale, rows, pivot + layer, width)
        for j in range(i + 1, inputs + work.sizes[F]):
            share = dot(rows, pivot, rows, first + j * layers, width)
            errors[j] += abs(share) * errors[i]
            for layer in range(layers):
                add(rows, first + j * layers + layer, -share, rows, pivot + layer, width)


@inlined
def _fill_duals(data: Plant, box: Box, work: Scratch, column: int) -> None:
    """Write the duals of one column of Λ, and the inner products of its T₀ᵀλ with the images.

    For an input, T₀ᵀλ is its first image. For the output it is the combination `tables.mix` of its
    images, less its projection on the inputs.
    """
    rows, sizes, first, backward = work.rows, work.sizes, data.first_image, as_int(-1)
    inputs, width, layers = data.records.images - first, rows.shape[1], sizes[D]
    row = first + len(work.images) + column * sizes[F] * sizes[C]
    assign(rows, row, 1.0, rows, first + column * layers, width)
    if column == inputs:
        for i in range(layers * sizes[F] if box.bounding else 0):
            add(rows, row, work.tables.mix[i] - (i == 0), rows, first + inputs * layers + i, width)
        for pivot in range(first, first + inputs * layers, layers):
            add(rows, row, -dot(rows, row, rows, pivot, width), rows, pivot, width)
    _project(data, work, row)
    for i in range(len(work.images)):
        work.products[column, i] = dot(rows, row, rows, first + i, width)
    expand(rows, row, _part(data, box, C), data.windows, backward, as_bool(True))
    _expand_each(rows, row, sizes[C], sizes[F], _part(data, box, F), data.windows, backward)


@inlined
def _fill_tables(data: Plant, box: Box, work: Scratch) -> None:
    """Tabulate what `fill_derivatives` reads, from the duals of the centre's own λ.

    The diagonal of `tables.gram` says how much each axis changes the cost at a point, or loosens
    the bound on a box.
    """
    rows, sizes, tables, width = work.rows, work.sizes, work.tables, work.rows.shape[1]
    first, inputs = data.first_image, len(work.products) - 1
    output, passed = inputs * sizes[D], 1
    residual = first + len(work.images) + inputs * sizes[F] * sizes[C]
    for which in range(3):
        for i in range(1, sizes[which]):
            at = i * passed if box.bounding else passed + i - 1
            image = output + (i if which == D else i * sizes[D])
            dual = residual + (i if which == F else i * sizes[F])
            tables.linear[at] = 0.0 if which == C else work.products[inputs, image]
            tables.gram[0, at] = 0.0 if which == D else dot(rows, residual, rows, dual, width)
            change = 0.0 if which == D else dot(rows, dual, rows, dual, width)
            if which != C and not box.bounding:
                change += dot(rows, first + image, rows, first + image, width)
            elif which == D:
                of_input = work.images[i, i] * work.images[output, output]
                change = _WEIGHT_OF_D * (work.images[image, image] + of_input)
            tables.gram[at, at] = change
        passed = passed * sizes[which] if box.bounding else passed + sizes[which] - 1


@inlined
def _fill_vertex(work: Scratch, vertex: int) -> float:
    """Write ΛᵀM and (TᵀΛ)ᵀ(TᵀΛ) at a vertex into `work.matrices`, and its entry of `tables.norms`.

    Returns how far rounding may have moved M, as a share of T₀ᵀΛ. The second matrix is raised by
    its own rounding error.
    """
    weights, matrices, duals = work.tables.vertices, work.matrices, work.duals
    layers, size, columns = work.sizes[D], work.sizes[F] * work.sizes[C], len(work.products)
    error = 0.0
    for i in range(columns):
        doubt = spread = 0.0
        for j in range(columns):
            matrices[0, i, j] = matrices[1, i, j] = 0.0
            for k in range(layers * work.sizes[F] if j == columns - 1 else layers):
                matrices[0, i, j] += weights[vertex, k] * work.products[i, j * layers + k]
        for a in range(size):
            weight, row = weights[vertex, a * layers], i * size + a
            spread += abs(weight) * np.sqrt(duals[row, row])
            for j in range(i + 1):
                for b in range(size):
                    other = weights[vertex, b * layers]
                    matrices[1, i, j] += weight * other * duals[row, j * size + b]
        matrices[1, i, i] += ROUNDING * columns * spread * spread
        for b in range(work.sizes[F] if i == columns - 1 else 1):
            doubt += abs(weights[vertex, b * layers]) * work.errors[i + b]
        error += doubt * doubt / duals[i * size, i * size]
        work.tables.norms[vertex] = np.sqrt(matrices[1, i, i] / duals[i * size, i * size])
    return np.sqrt(error * columns)


@inlined
def _last_pivot(work: Scratch, error: float, damping: float) -> float:
    """The last pivot of the bound's matrix at a vertex, or 0 if that is not positive definite.

    The inputs' columns of Λ are multiplied by `damping`. Scaling M and T together changes no cost,
    so each vertex takes the scale that suits the output best and keeps the inputs' pivots positive.
    """
    matrices, last, size = work.matrices, len(work.products) - 1, work.sizes[F] * work.sizes[C]
    scale = matrices[0, last, last] / matrices[1, last, last]
    for i in range(last):
        scale = min(scale, matrices[0, i, i] / (damping * matrices[1, i, i]))
    for i in range(last + 1):
        left = scale * (1.0 if i == last else damping)
        for j in range(i + 1):
            right = scale * (1.0 if j == last else damping)
            value = left * matrices[0, i, j] + right * matrices[0, j, i]
            value -= left * right * matrices[1, i, j]
            for k in range(j):
                value -= matrices[2, i, k] * matrices[2, j, k] / matrices[2, k, k]
            matrices[2, i, j] = value
        matrices[2, i, i] -= 2.0 * scale * error * work.duals[i * size, i * size]
        if not (scale > 0.0 and matrices[2, i, i] > 0.0):
            return 0.0
    return matrices[2, last, last]


@lean_kernel
def examine(data: Plant, batch: Batch, work: Scratch, out: np.ndarray) -> None:
    """Write each box's cost, with its lower bound or its derivatives, into `out`.

    The output's dual vector is first the centre's own, and then chosen for the box as in output
    error.
    """
    rows, tables, first, layers = work.rows, work.tables, data.first_image, work.sizes[D]
    inputs, count = data.records.images - first, layers * work.sizes[F]
    output = inputs * layers
    for b in range(len(batch.boxes)):
        box = box_at(batch, b)
        _fill_images(data, box, work)
        _shear(data, work)
        cost = dot(rows, first + output, rows, first + output, rows.shape[1])
        out[b, COST], out[b, LOWER] = cost if cost >= 0.0 else np.inf, 0.0
        if box.bounding:
            fill_vertices(box, tables.vertices)
            fill_gram(rows, first, len(work.images), work.images)
        for i in range(count if box.bounding else 0):
            tables.mix[i] = 0.0 if i else 1.0
            for j in range(count):
                tables.response[i, j] = work.images[output + i, output + j]
                for k in range(0, output, layers):
                    tables.response[i, j] -= work.images[output + i, k] * work.images[output + j, k]
        for attempt in range(DUAL_VECTORS):
            for column in range(0 if box.bounding and not attempt else inputs, inputs + 1):
                _fill_duals(data, box, work, column)
            if not attempt:
                _fill_tables(data, box, work)
                fill_derivatives(box, tables, out[b])
            if not box.bounding:
                break
            fill_gram(rows, first + len(work.images), len(work.duals), work.duals)
            for damping in _DAMPINGS:
                lowest = np.inf
                for vertex in range(len(tables.vertices)):
                    lowest = min(lowest, _last_pivot(work, _fill_vertex(work, vertex), damping))
                out[b, LOWER] = max(out[b, LOWER], lowest)
                if lowest >= batch.enough:
                    break
            if out[b, LOWER] >= batch.enough or nearest_combination(tables, count) < batch.enough:
                break
