"""A shortcut for the likelihood's landscape whose work does not grow with the record."""

import numpy as np

from sysid.costs.kernels.lanes import LANES
from sysid.costs.landscapes.long_records import LongRegression, Splices, longest_memory
from sysid.costs.landscapes.regression import Regression
from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.exact import Likelihood
from sysid.models.arma.likelihood.proof.arguments import Padded
from sysid.models.arma.likelihood.proof.boxes import Boxes
from sysid.selection.landscape import AXIS, COST, GRADIENT, LOWER, Landscape
from sysid.selection.sections import Factor, Sections

_USUAL_SAMPLES = 1000  # in a spliced record, for the estimate of a box's time
_TIGHT = 10.0  # in log-likelihood; least squares cannot rank boxes on which its bound loses less
# If the lags leave less than this share of the series' energy, it is all but deterministic.
# The splice's rounding then keeps boxes open, and least squares, which allows unit roots, says
# little of the likelihood.
_LEAST_RESIDUAL = 1e-6


def shortcut_for(likelihood: Likelihood, boxes: Boxes) -> "LongLikelihood | None":
    """The shortcut for this likelihood, or None if the record is not long and plain.

    A spectrum can hold no gaps, and no regressor but the constant.
    """
    design, model = likelihood.design, likelihood.specification
    plain = len(design.columns) == 1 + int(model.constant) and not design.missing.any()
    if not (plain and longest_memory(len(design.missing))):
        return None
    series, lags = design.columns[-1], boxes.nodes(False).ar.lags
    rows = [series[lags[-1] - lag : len(series) - lag] for lag in lags[::-1]]
    columns = np.array([np.ones(len(rows[0])), *rows] if model.constant else rows)
    factors = Factor(model.ma), Factor(model.seasonal_ma, max(model.period, 1))
    regression = Regression(columns, np.zeros(len(columns)), model.constant, factors)
    if regression.unit <= _LEAST_RESIDUAL * (series @ series):
        return None
    return LongLikelihood(likelihood, boxes, regression)


class LongLikelihood(Landscape):
    """The `Landscape.shortcut` that bounds the likelihood of a long record.

    The deviance is at least N log of the least-squares cost, in which the AR part is free. That
    narrows the MA part down first. The exact bound then takes the spliced record, unless an MA
    root is too near the circle.
    """

    batch = LANES
    boxes_only = True

    def __init__(self, likelihood: Likelihood, boxes: Boxes, regression: Regression) -> None:
        self._likelihood, self._boxes, self._regression = likelihood, boxes, regression
        self.sections = Sections.cube(sum(likelihood.orders))
        self.seconds_per_point = boxes.seconds_each(_USUAL_SAMPLES)
        (p, q, seasonal_p, seasonal_q), m = likelihood.orders, boxes.states
        self._first_ma, self._factors = p + seasonal_p, regression.landscape.sections.patches[0]
        columns = boxes.padded_columns()
        self._norms, spans = np.linalg.norm(columns, axis=1), np.array([[m, columns.shape[1] - m]])
        self._splices = Splices(columns, spans, q + seasonal_q, 2 * m)
        self._records: dict[int, Padded] = {}
        # Up to degree 2, reflection coefficients are the coordinates of a section.
        self._least_squares = regression.landscape.shortcut if max(q, seasonal_q) <= 2 else None

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: object, out: np.ndarray
    ) -> None:
        out[:, COST], out[:, LOWER], out[:, AXIS:] = np.nan, -np.inf, 0
        self._by_least_squares(boxes, enough, out)
        left = np.flatnonzero(np.isnan(out[:, COST]) & (boxes[:, 0] == 0))
        rates = self._rates(boxes[left])
        served = rates >= self._splices.least_rate
        memories = self._splices.memories(rates[served])
        for memory in np.unique(memories).tolist():
            record, chosen = self._record(memory), left[served][memories == memory]
            rows = out[chosen]
            self._boxes.examine(record, boxes[chosen], enough, self._boxes.scratch(record), rows)
            rows[:, LOWER] = np.maximum(rows[:, LOWER], out[chosen, LOWER])
            out[chosen] = rows

    def _by_least_squares(self, boxes: np.ndarray, enough: float, out: np.ndarray) -> None:
        """Bound the boxes by the least-squares cost, and write the results to `out`.

        A box that this closes, or knows how to split, gets an infinite cost.
        """
        regression, likelihood, long = self._regression, self._likelihood, self._least_squares
        if not isinstance(long, LongRegression):
            return
        d, count = self.sections.dimension, likelihood.observations
        ma, plain = np.arange(1 + self._first_ma, 1 + d), np.flatnonzero(boxes[:, 0] == 0)
        at_one = -float(likelihood.llf_of(count * np.log(regression.unit)))
        rows = np.empty((len(plain), GRADIENT + 2 * len(ma)))
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            needed = np.exp(2 * (enough - at_one) / count)
            long.examine(boxes[np.ix_(plain, np.r_[0, ma, ma + d])], True, needed, None, rows)
            norms = np.sqrt(rows[:, COST : LOWER + 1]) - regression.landscape.uncertainty
            costs, lower = (at_one + count * np.log(norms.clip(0))).T
            out[plain, LOWER], out[plain, AXIS] = lower, self._first_ma + rows[:, AXIS]
            out[plain[(lower >= enough) | (costs - lower > _TIGHT)], COST] = np.inf

    def _rates(self, boxes: np.ndarray) -> np.ndarray:
        """For each box, the decay per sample of the slowest MA root at its centre."""
        start, rates = 1 + self._first_ma, np.ones(len(boxes))
        for degree, lag in ((f.degree, f.lag) for f in self._factors if f.degree):
            companions = np.tile(np.eye(degree, k=-1), (len(boxes), 1, 1))
            reflections = boxes[:, start : (start := start + degree)]
            companions[:, 0] = -parameters.from_reflections(reflections, (0, degree, 0, 0))
            rates = np.minimum(rates, (1 - np.abs(np.linalg.eigvals(companions)).max(axis=1)) / lag)
        return rates

    def _record(self, memory: int) -> Padded:
        """The spliced record for filters that forget within `memory` samples; it is built once."""
        if memory not in self._records:
            ends, _, pairs = self._splices.at(memory)
            (count, width), m, total = ends.shape, self._boxes.states, self._likelihood.observations
            columns = np.hstack([ends, np.kron(np.eye(count), np.eye(1, m + 1))])
            excluded = columns[:-1] / np.sqrt(total - m)
            excluded[:, : 2 * m] = 0.0
            spectra, (i, j) = np.empty((memory + 1, count, count)), np.tril_indices(count)
            spectra[:, i, j] = spectra[:, j, i] = pairs.T
            angles = np.outer(np.linspace(0, np.pi, memory + 1), np.arange(2 * m + 1))
            waves = np.stack([np.cos(angles), np.sin(angles)], axis=1)
            counts = width - 2 * m, width, total, m, m, m if count > 1 else -1
            self._records[memory] = Padded(columns, self._norms, excluded, *counts, spectra, waves)
        return self._records[memory]
