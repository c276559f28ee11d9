"""Prepares the bound's kernel for one likelihood, and runs it."""

import numpy as np

from sysid.models.arma.likelihood.exact import Likelihood
from sysid.models.arma.likelihood.proof import bound
from sysid.models.arma.likelihood.proof.arguments import BoxNodes, Padded, Scratch
from sysid.models.arma.likelihood.proof.layout import layout_of
from sysid.models.kernels.lane_algebra import TILE
from sysid.models.kernels.lanes import lane_zeros
from sysid.selection.landscape import COST, GRADIENT, LOWER

_DEPENDENT = 1e-13  # a singular value below this, among unit vectors, is rounding


class Boxes:
    """With two AR and two MA coefficients or more it `has_pairs`, and chart 1 is sheared."""

    def __init__(self, likelihood: Likelihood) -> None:
        self._likelihood, design = likelihood, likelihood.design
        (p, q, seasonal_p, seasonal_q), period = likelihood.orders, likelihood.specification.period
        self.has_pairs = min(p, q) >= 2
        self.states = max(p + period * seasonal_p, q + period * seasonal_q)
        gaps = len(design.missing) - design.observations - design.diffuse
        self.columns = self.states + gaps + len(design.columns)
        self._offset = -float(likelihood.llf_of(np.zeros(())))

    def seconds_each(self, length: int) -> float:
        """On so many samples, from sizes alone."""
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
        """Y. An absent value is an unknown multiple of a column of its own."""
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
        counts, nothing = (
            (length, width, design.observations, m, integrated, mean),
            np.zeros((0,) * 3),
        )
        return Padded(columns, norms, excluded, *counts, nothing, nothing)

    def scratch(self, record: Padded) -> Scratch:
        ar, ma, _ = self.nodes(self.has_pairs)
        m, n, axes, dimension = (
            self.states,
            self.columns,
            ar.steps.shape[1],
            sum(self._likelihood.orders),
        )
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
            results=lane_zeros(GRADIENT),
        )

    def examine(
        self, record: Padded, boxes: np.ndarray, enough: float, work: Scratch, out: np.ndarray
    ) -> None:
        """See `Landscape.examine`, with `bounding`. Costs are −llf."""
        deviance = 2 * (enough - self._offset)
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
