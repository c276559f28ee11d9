"""The best dual vector for a box, as the point of a convex hull that is nearest to the origin.

The method is Wolfe's (Finding the nearest point in a polytope, 1976). Its accuracy decides how
tight the bound is, never whether it holds.
"""

import numpy as np

from sysid.compiled import allocating_kernel, lean_kernel
from sysid.costs.kernels.arguments import Tables
from sysid.costs.kernels.vectors import dot

_STALLED = 1e-9  # a vertex that gains less than this share is far inside the proof's tolerance


@lean_kernel
def _affine_minimum(
    products: np.ndarray, active: np.ndarray, size: int, system: np.ndarray
) -> bool:
    """Minimize ‖Σ wᵢpᵢ‖ subject to Σ wᵢ = 1, over the first `size` of the `active` points p.

    `products` holds the points' inner products, and the weights w go into system[-1]. Returns False
    if the points are affinely dependent.
    """
    base, last, weights = active[0], size - 1, len(system) - 1
    for i in range(last):
        offset = products[base, base] - products[active[i + 1], base]
        system[i, last] = offset
        for j in range(last):
            system[i, j] = (
                products[active[i + 1], active[j + 1]] - products[base, active[j + 1]] + offset
            )
    for i in range(last):
        if not system[i, i] > 0.0:
            return False
        for k in range(i + 1, last):
            factor = system[k, i] / system[i, i]
            for j in range(i, size):
                system[k, j] -= factor * system[i, j]
    system[weights, 0] = 1.0
    for i in range(last - 1, -1, -1):
        value = system[i, last]
        for j in range(i + 1, last):
            value -= system[i, j] * system[weights, j + 1]
        system[weights, i + 1] = value / system[i, i]
        system[weights, 0] -= system[weights, i + 1]
    return True


@allocating_kernel
def _nearest_weights(products: np.ndarray, active: np.ndarray, weights: np.ndarray) -> int:
    """Minimize ‖Σ wᵢpᵢ‖ subject to Σ wᵢ = 1 and w ≥ 0, given the points' inner `products`.

    Returns how many points have a weight. Their numbers and weights lead `active` and `weights`.
    """
    system = np.zeros((len(active) + 1, len(active) + 1))
    affine = len(active)
    size, active[0], weights[0] = 1, 0, 1.0
    for _ in range(4 * len(active)):
        square, lowest, entering = 0.0, np.inf, 0
        for vertex in range(len(products)):
            product = 0.0
            for k in range(size):
                product += weights[k] * products[active[k], vertex]
            for k in range(size):
                if active[k] == vertex:
                    square += weights[k] * product
                    product = np.inf
            if product < lowest:
                lowest, entering = product, vertex
        if size == len(active) or not lowest < square * (1.0 - _STALLED):
            break
        active[size], weights[size] = entering, 0.0
        size += 1
        while True:
            if not _affine_minimum(products, active, size, system):
                return size
            step, leaving = 1.0, -1
            for k in range(size):
                if system[affine, k] < 0.0:
                    limit = weights[k] / (weights[k] - system[affine, k])
                    if limit < step:
                        step, leaving = limit, k
            for k in range(size):
                weights[k] += step * (system[affine, k] - weights[k])
            if leaving < 0:
                break
            size -= 1
            active[leaving], weights[leaving] = active[size], weights[size]
    return size


@allocating_kernel
def nearest_combination(tables: Tables, count: int) -> float:
    """Find the point c of the hull of the scaled vertices that is nearest to the origin.

    The hull is that of `tables.vertices`, each divided by its entry of `tables.norms`, and the
    inner product is the Gram matrix `tables.response`. The `count` basis coordinates of c go into
    `tables.mix`. Returns ⟨c, c⟩.
    """
    vertices, response, norms, out = tables.vertices, tables.response, tables.norms, tables.mix
    corners = len(vertices)
    images = np.zeros((corners, count))
    products = np.zeros((corners, corners))
    for u in range(corners):
        for i in range(count):
            images[u, i] = dot(response, i, vertices, u, count)
        for v in range(u + 1):
            products[u, v] = dot(images, u, vertices, v, count) / (norms[u] * norms[v])
            products[v, u] = products[u, v]
    active, weights = np.zeros(count + 1, np.int64), np.zeros(count + 1)
    size = _nearest_weights(products, active, weights)
    for i in range(count):
        out[i] = 0.0
        for k in range(size):
            out[i] += weights[k] * vertices[active[k], i] / norms[active[k]]
    square = 0.0
    for k in range(size):
        for j in range(size):
            square += weights[k] * weights[j] * products[active[k], active[j]]
    return square
