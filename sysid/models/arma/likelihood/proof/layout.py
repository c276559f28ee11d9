"""The nodes and control points of a box, for given orders."""

from functools import cache
from itertools import product

import numpy as np

from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.likelihood.proof.arguments import PROBE, BoxNodes, Side


def _side(
    orders: tuple[int, int], period: int, first: int, nodes: tuple[int, ...], sheared: bool
) -> Side:
    """`nodes` are the offsets of the control points along one axis; the first varies fastest."""
    ordinary, seasonal = orders
    axes = ordinary + seasonal + (1 if sheared else 0)
    lags = np.unique(np.add.outer(np.arange(ordinary + 1), period * np.arange(seasonal + 1)))
    controls = np.array([row[::-1] for row in product(nodes, repeat=axes)], dtype=float)
    steps = np.vstack([controls, np.kron(np.eye(axes), [[PROBE], [-PROBE]]), np.zeros(axes)])
    factors = np.array([[ordinary, 1], [seasonal, period]])
    return Side(factors, lags, first, steps, len(controls), sheared)


@cache
def layout_of(orders: Orders, period: int, sheared: bool) -> BoxNodes:
    """Q is quadratic along an AR axis, and all else is affine along every axis.

    But along a shear both a and b move, so that their products are quadratic too. The middle
    Bézier coefficient of a product is the mean of those of opposite ends.
    """
    p, q, seasonal_p, seasonal_q = orders
    ar = _side((p, seasonal_p), period, 0, (-1, 0, 1), False)
    ma = _side((q, seasonal_q), period, p + seasonal_p, (-1, 1), sheared)
    vertices, points = 2 ** (q + seasonal_q), []
    for v, u in product(range(vertices), range(ar.controls)):
        step = u % 3 - 1 if sheared else -1
        if step == 0:
            points.append((u, u - 1, v + vertices, u + 1, v))
        else:
            points.append((u, *(u, v + vertices if step > 0 else v) * 2))

    ar_centre, ma_centre = len(ar.steps) - 1, len(ma.steps) - 1
    probes = [(u, ma_centre) for u in range(ar.controls, ar_centre)]
    probes += [(ar_centre, ma.controls + k) for k in range(2 * (q + seasonal_q))]
    if sheared:
        probes[:2] = [(ar.controls + k, ma_centre - 2 + k) for k in range(2)]
    points += [(u, u, v, u, v) for u, v in [*probes, (ar_centre, ma_centre)]]
    return BoxNodes(ar, ma, np.array(points))
