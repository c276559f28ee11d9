"""The set-up of the bound's kernel: a box's nodes, the padded record and the working memory."""

from functools import cache
from itertools import product

import numpy as np

from sysid.costs.kernels.lanes import TILE, lane_zeros
from sysid.models.arma.likelihood.exact import Likelihood
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.likelihood.proof import bound
from sysid.models.arma.likelihood.proof.arguments import PROBE, BoxNodes, Padded, Scratch, Side
from sysid.selection.landscape import COST, GRADIENT, LOWER

_ROUNDING = 4e-15
_DEPENDENT = 1e-13  # a singular value below this, among unit vectors, is rounding


def _side(
    orders: tuple[int, int], period: int, first: int, nodes: tuple[int, ...], sheared: bool
) -> Side:
    """Describe the AR or the MA polynomial, and the nodes of a box at which it is needed.

    `nodes` are the offsets of the control points along one axis. The first axis varies fastest.
    """
    ordinary, seasonal = orders
    axes = ordinary + seasonal + (1 if sheared else 0)
    lags = np.unique(np.add.outer(np.arange(ordinary + 1), period * np.arange(seasonal + 1)))
    controls = np.array([row[::-1] for row in product(nodes, repeat=axes)], dtype=float)
    steps = np.vstack([controls, np.kron(np.eye(axes), [[PROBE], [-PROBE]]), np.zeros(axes)])
    factors = np.array([[ordinary, 1], [seasonal, period]])
    return Side(factors, lags, first, steps, len(controls), sheared)


@cache
def layout_of(orders: Orders, period: int, sheared: bool) -> BoxNodes:
    """The nodes and control points of a box, for a model of these orders.

    Q is quadratic along an AR axis, and all else is affine along every axis.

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


class Boxes:
    """Runs the bound's kernel on boxes of one likelihood.

    `has_pairs` says that the model has two or more AR and two or more MA coefficients. The boxes of
    patch 1 are then sheared.
    """

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, design = likelihood, likelihood.design
        (p, q, seasonal_p, seasonal_q), period = likelihood.orders, likelihood.specification.period
        self.has_pairs = min(p, q) >= 2
        self.states = max(p + period * seasonal_p, q + period * seasonal_q)
        gaps = len(design.missing) - design.observations - design.diffuse
        self.columns = self.states + gaps + len(design.columns)
        self._offset = -float(likelihood.llf_of(np.zeros(())))

    def seconds_each(self, length: int) -> float:
        """The estimated seconds to examine one box on `length` samples, from sizes alone."""
        p, q, seasonal_p, seasonal_q = self._likelihood.orders
        ar_axes, ma_axes, ar_terms = p + seasonal_p, q + seasonal_q, (p + 1) * (seasonal_p + 1)
        m, n, data = self.states, self.columns, self.columns - self.states
        points = 3**ar_axes * 2**ma_axes + 4 * ar_axes + 2 * ma_axes
        passes = (2**ma_axes + 2 * ma_axes + 4) * n * (n / 2 + 3) + 3 * n * data * ar_terms
        per_point = 150 + n * (m * m + data * ar_terms + n * n / 6)
        return 1e-6 + 2e-10 * passes * length + 4e-10 * points * per_point

    def nodes(self, sheared: bool) -> BoxNodes:
        return layout_of(self._likelihood.orders, self._likelihood.specification.period, sheared)

    def padded_columns(self) -> np.ndarray:
        """The data Y as rows padded with zeros. Each absent value gets a column of its own."""
        design, m = self._likelihood.design, self.states
        length, gaps = len(design.missing), np.flatnonzero(design.missing)
        columns = np.zeros((len(gaps) + len(design.columns), length + 2 * m))
        for row, gap in enumerate(gaps):
            pattern = design.differencing[: length - gap]
            columns[row, m + gap : m + gap + len(pattern)] = pattern
        columns[len(gaps) :, m : m + length] = design.columns
        if self._likelihood.specification.constant:
            columns[len(gaps) + design.diffuse, m : m + length] = 1.0
        return columns

    def whole_record(self) -> Padded:
        """The kernel's view of the whole record, without any splice."""
        design, m, columns = self._likelihood.design, self.states, self.padded_columns()
        length, width = len(design.missing), columns.shape[1]
        integrated = m + length - design.observations
        mean = integrated if self._likelihood.specification.constant else -1
        norms, excluded = np.sqrt(np.einsum("ij,ij->i", columns, columns)), np.zeros((0, width))
        if len(columns) > 1 and length > m:
            unit, lags = columns[:-1] / norms[:-1, None], self.nodes(False).ar.lags
            lagged = np.vstack([unit[:, 2 * m - lag : m + length - lag] for lag in lags])
            _, sizes, basis = np.linalg.svd(lagged, full_matrices=False)
            excluded = np.zeros((np.count_nonzero(sizes > _DEPENDENT), width))
            excluded[:, 2 * m : m + length] = basis[: len(excluded)]
        counts = length, width, design.observations, m, integrated, mean
        nothing = np.zeros((0, 0, 0))
        return Padded(columns, norms, excluded, *counts, nothing, nothing)

    def scratch(self, record: Padded) -> Scratch:
        """Allocate one thread's working memory for this record."""
        ar, ma, points = self.nodes(self.has_pairs)
        m, n = self.states, self.columns
        axes, dimension = ar.steps.shape[1], sum(self._likelihood.orders)
        rows, spliced = max(n, m + len(record.excluded) + 1) + axes, record.spectra.shape[1]
        return Scratch(
            rows=lane_zeros(rows, record.columns.shape[1]),
            tile=lane_zeros(n, TILE),
            box=lane_zeros(2 * dimension),
            ar=lane_zeros(len(ar.steps) + 1, m + 1),
            ma=lane_zeros(len(ma.steps) + 1, m + 1),
            bezout=lane_zeros(m, m + 1),
            square=lane_zeros(rows, rows),
            weights=lane_zeros(n),
            priors=lane_zeros(len(ar.steps), m + 1, m + 2),
            grams=lane_zeros(len(ma.steps), n, n),
            products=lane_zeros(n, n - m, len(ar.lags)),
            scales=lane_zeros(len(ma.steps)),
            slopes=lane_zeros(axes, axes + 1),
            shift=lane_zeros(axes),
            probes=lane_zeros(2 * dimension + 1, n),
            moments=lane_zeros(3, spliced, spliced, 2 * m + 1),
            sizes=lane_zeros(spliced),
            controls=lane_zeros(len(points) - 2 * dimension - 1),
            results=lane_zeros(GRADIENT + 2 * dimension),
        )

    def examine(
        self, record: Padded, boxes: np.ndarray, enough: float, work: Scratch, out: np.ndarray
    ) -> None:
        """Bound each box as `Landscape.examine` does, with −llf as the cost."""
        # A little more, so that a box that just reaches it is still closed once it is converted.
        deviance = 2 * (enough - self._offset) + _ROUNDING * (abs(enough) + abs(self._offset))
        if not (self.has_pairs and boxes[:, 0].any()):
            bound.examine(record, self.nodes(False), boxes, deviance, work, out)
        else:
            for sheared in (False, True):
                chosen = boxes[:, 0] == sheared
                rows = out[chosen]
                bound.examine(record, self.nodes(sheared), boxes[chosen], deviance, work, rows)
                out[chosen] = rows
        costs = out[:, COST : LOWER + 1]
        costs *= 0.5
        costs += self._offset
