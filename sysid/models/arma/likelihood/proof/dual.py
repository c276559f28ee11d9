"""The bound from a dual vector for every column: G ⪰ ΛᵀC + CᵀΛ − (BᵀΛ)ᵀ(BᵀΛ) + Q for any Λ."""

import numpy as np

from sysid.compiled import as_int, lean_kernel
from sysid.costs.kernels.lanes import TILE, Lanes, as_lanes, dot, greater, lesser, where_above
from sysid.models.arma.likelihood.proof import middle
from sysid.models.arma.likelihood.proof.algebra import fill_transposed_grams
from sysid.models.arma.likelihood.proof.arguments import ROUNDING, Padded, Scratch, Side
from sysid.models.arma.likelihood.proof.centre import fill_bezout, size_of

_LEAST_SCALE = 0.4  # a column that shrinks more would leave the matrix indefinite


@lean_kernel
def fill_scales(side: Side, scratch: Scratch) -> None:
    """Compute the scale of the constant's column at each MA node.

    It is b(1)/b₀(1), for the centre's polynomial b₀; or 1, if b(1) nearly vanishes in the box.

    A regressor's scale is free. As a(1) → 0 the constant becomes b(1) times a state, and with this
    scale it stays the same state across the box.
    """
    b, scales, least = as_lanes(scratch.ma), as_lanes(scratch.scales), np.inf
    for node in range(len(side.steps)):
        scales[node] = 0.0
        for lag in side.lags:
            scales[node] += b[node, lag]
        least = lesser(least, scales[node]) if node else scales[node]
    centre = scales[len(side.steps) - 1]
    for node in range(len(side.steps)):
        scales[node] = where_above(least, _LEAST_SCALE * centre, scales[node] / centre, 1.0)


@lean_kernel
def fill_products(record: Padded, ar: Side, ma: Side, scratch: Scratch, first_node: int) -> None:
    """The inner products of Λ, which is in the first n rows, for the MA nodes from `first_node`.

    C's last column is taken as Cw, which changes no pivot. Rounding counts against G's diagonal.
    """
    rows, w = as_lanes(scratch.rows), as_lanes(scratch.weights)
    products = as_lanes(scratch.products)
    b, grams, tile = as_lanes(scratch.ma), as_lanes(scratch.grams), as_lanes(scratch.tile)
    m, n, zero, nodes = record.states, len(w), as_int(0), (first_node, len(ma.steps))
    fill_transposed_grams(record, ma, scratch, zero, n, nodes)
    for at in range(m, m + record.length, TILE):
        size = min(TILE, m + record.length - at)
        for i in range(n):
            total = dot(rows, i, at, rows, i, at, size)
            tile[i, 0] = total + tile[i, 0] if at > m else total
            for j in range(n - m):
                for term in range(len(ar.lags)):
                    total = dot(rows, i, at, record.columns, j, at - ar.lags[term], size)
                    products[i, j, term] = total + products[i, j, term] if at > m else total

    ar_size, ma_size, combined = size_of(as_lanes(scratch.ar), ar), size_of(b, ma), 0.0
    for i in range(n):
        column = ar_size * ma_size if i < m else ar_size * record.norms[i - m]
        combined += abs(w[i]) * column
        column = column if i < n - 1 else combined
        # The error of a product with Λᵢ is in proportion to its norm, however small the result.
        error = ROUNDING * n * np.sqrt(tile[i, 0])
        for node in range(first_node, len(ma.steps)):
            grams[node, i, i] += error * (column + ma_size * np.sqrt(grams[node, i, i]))
        if len(record.spectra):
            error = middle.rounding(record, scratch, i, ar_size)
            for node in range(first_node, len(ma.steps)):
                grams[node, i, i] += error
            for j in range(n - m):
                for term in range(len(ar.lags)):
                    kind, lag = as_int(middle.FILTERED), ar.lags[term]
                    products[i, j, term] += middle.with_column(record, scratch, kind, i, j, lag)
        for j in range(n - m - 1):
            for term in range(len(ar.lags)):
                products[i, n - m - 1, term] += w[m + j] * products[i, j, term]


@lean_kernel
def _log_or_less(x: Lanes) -> Lanes:
    """A quick lower bound on log x that is exact to second order at 1; −∞ unless x > 0.

    log y lies between 2(y − 1)/(y + 1) and (y − 1)/√y, and is taken at y = √x.
    """
    y = np.sqrt(x)
    value = 2.0 * (y - 1.0) / where_above(y, 1.0, 0.5 * (y + 1.0), np.sqrt(y))
    return where_above(value, -np.inf, value, -np.inf)


@lean_kernel
def bound_at(
    record: Padded,
    ar: Side,
    scratch: Scratch,
    points: np.ndarray,
    point: int,
    centre: tuple[Lanes, Lanes],
) -> tuple[Lanes, Lanes]:
    """Bounds at a point on N log S and on log det Σ, less their terms in `centre`: S₀ and det G₁₀.

    Either is −∞ where its matrix is not positive definite. Leaves the pivots in `square`.
    """
    rows, a, bezout = as_lanes(scratch.rows), as_lanes(scratch.ar), as_lanes(scratch.bezout)
    g, priors, grams = as_lanes(scratch.square), as_lanes(scratch.priors), as_lanes(scratch.grams)
    products, m, n = as_lanes(scratch.products), record.states, len(scratch.weights)
    pairs = 1 if points[point, 1] == points[point, 3] else 2
    for pair in range(pairs):
        ar_node, ma_node = points[point, 1 + 2 * pair], points[point, 2 + 2 * pair]
        u, v = np.uint64(ar_node), np.uint64(ma_node)
        fill_bezout(scratch, ar_node, ma_node)
        for i in range(n):
            for j in range(n):
                total = 0.0
                if j < m or j == n - 1:
                    head = np.uint64(min(j, m))
                    for t in range(m):
                        total += rows[i, np.uint64(m + t)] * bezout[t, head]
                if j >= m:
                    for term in range(len(ar.lags)):
                        lag = np.uint64(ar.lags[term])
                        total += a[u, lag] * products[i, np.uint64(j - m), term]
                if j == record.mean:
                    total *= as_lanes(scratch.scales)[v]
                if j <= i:
                    total -= grams[v, i, j] if j < i else 0.5 * grams[v, i, j]
                g[i, j] = 0.5 * (g[i, j] + total) if pair else total
    for i in range(n):
        for j in range(i + 1):
            g[i, j] += g[j, i]
    u = np.uint64(points[point, 0])
    for i in range(m + 1):
        row = np.uint64(i if i < m else n - 1)
        for j in range(i + 1):
            g[row, np.uint64(j) if j < m else row] += priors[u, i, j]

    determinant = centre[1]
    for k in range(n - 1):
        pivot = where_above(g[k, k], 0.0, g[k, k], np.nan)
        if k < record.integrated:
            determinant *= pivot
        if k == n - 1 - record.one_sided:  # a regressor that may not turn negative explains less
            g[n - 1, k] = greater(g[n - 1, k], 0.0)
        inverse = 1.0 / pivot
        for i in range(k + 1, n):
            share = g[np.uint64(i), k] * inverse
            for j in range(np.uint64(k + 1), np.uint64(i + 1)):
                g[np.uint64(i), j] -= share * g[j, k]
    squares = float(record.observations) * _log_or_less(g[n - 1, n - 1] * centre[0])
    minorant = np.log(determinant) + priors[u, 0, m + 1]  # a product of many pivots is far from 1
    return squares, where_above(np.inf, minorant, minorant, -np.inf)
