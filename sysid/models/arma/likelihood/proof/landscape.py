"""−llf over the reflection coefficients of the AR and MA parts, for the selection layer."""

import math
from functools import cached_property

import numpy as np

from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.objective import Clock, Objective
from sysid.models.arma.likelihood.proof import bound
from sysid.models.arma.likelihood.proof.arguments import TILE, BoxNodes, Padded, Scratch
from sysid.models.arma.likelihood.proof.layout import layout_of
from sysid.models.kernels.lanes import LANES, lane_zeros
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import COST, GRADIENT, LOWER, Landscape, Tolerance
from sysid.selection.sections import Sections

# Where an AR and an MA root meet on the unit circle, the likelihood is discontinuous.
AR_EDGE = 1 - 1e-5
# A shear pays where the AR pair is within this over N² of the circle; it was tuned on M3 series.
_SHEARED_WITHIN = 10
_MOST_BYTES = 1e9  # of one thread's memory
_MOST_COLUMNS = 400  # states, gaps and regressors; a box's work grows as the cube
_CONVERGED = 1e-11  # the gain in deviance per step at which a descent ends
_DEPENDENT = 1e-13  # a singular value below this, among unit vectors, is rounding


class LikelihoodLandscape(Landscape):
    """Its axes are the AR, seasonal AR, MA and seasonal MA parts, in that order.

    It bounds boxes only. Points are left to `descend`, which works on the search's angles.
    """

    tolerance = Tolerance(1e-3, relative=False)
    largest_dimension = 8
    batch = LANES
    edges: np.ndarray

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, design = likelihood, likelihood.design
        p, q, seasonal_p, seasonal_q = likelihood.orders
        period, ar_axes, ma_axes = likelihood.specification.period, p + seasonal_p, q + seasonal_q
        self.sections = Sections.cube(ar_axes + ma_axes)
        self.edges = np.array([AR_EDGE] * ar_axes + [1.0] * ma_axes)
        # For each axis, its place in a vector of `parameters`.
        self._places = np.argsort(~parameters.is_autoregressive(likelihood.orders), kind="stable")
        self._first_ma, self._has_pairs = ar_axes, min(p, q) >= 2
        self._offset = -float(likelihood.llf_of(np.zeros(())))

        self._states = m = max(p + period * seasonal_p, q + period * seasonal_q)
        data = len(design.missing) - design.observations - design.diffuse + len(design.columns)
        n, length, ar_terms = m + data, len(design.missing), (p + 1) * (seasonal_p + 1)
        if n > _MOST_COLUMNS or 8 * LANES * (n + ar_axes) * length > _MOST_BYTES:
            self.largest_dimension = 0
        points = 3**ar_axes * 2**ma_axes + 4 * ar_axes + 2 * ma_axes
        passes = (2**ma_axes + 2 * ma_axes + 4) * n * (n / 2 + 3) + 3 * n * data * ar_terms
        per_point = 150 + n * (m * m + data * ar_terms + n * n / 6)
        self.seconds_per_point = 1e-6 + 2e-10 * passes * length + 4e-10 * points * per_point

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point

    def _layout(self, sheared: bool) -> BoxNodes:
        return layout_of(self.likelihood.orders, self.likelihood.specification.period, sheared)

    @cached_property
    def _record(self) -> Padded:
        return _record(self.likelihood, self._layout(False).ar.lags, self._states)

    def workspace(self, bounding: bool) -> Scratch:
        record, (ar, ma, _) = self._record, self._layout(self._has_pairs)
        m, axes, dimension = record.states, ar.steps.shape[1], self.sections.dimension
        n = m + len(record.columns)
        rows = max(n, m + len(record.excluded) + 1) + axes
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
            results=lane_zeros(GRADIENT),
        )

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Scratch, out: np.ndarray
    ) -> None:
        deviance = 2 * (enough - self._offset)
        if not (self._has_pairs and boxes[:, 0].any()):
            bound.examine(self._record, self._layout(False), boxes, deviance, work, out)
        else:
            for sheared in (False, True):
                chosen = boxes[:, 0] == sheared
                rows = out[chosen]
                bound.examine(
                    self._record, self._layout(sheared), boxes[chosen], deviance, work, rows
                )
                out[chosen] = rows
        costs = out[:, COST : LOWER + 1]
        costs *= 0.5
        costs += self._offset

    def recast(self, boxes: np.ndarray) -> np.ndarray:
        """Shear the boxes in which a complex AR pair may cancel an MA pair on the circle.

        There the likelihood depends on the difference of their frequencies far more than on either.
        A sheared box, in chart 1, holds the box that it replaces and stays in the region.
        """
        if not self._has_pairs:
            return boxes
        d, j, length = len(self.edges), self._first_ma, self._record.length
        centres, halves = boxes[:, 1 : 1 + d], boxes[:, 1 + d :]
        apart, reach = centres[:, j] - centres[:, 0], halves[:, 0] + halves[:, j]
        chosen = np.flatnonzero(
            (boxes[:, 0] == 0)
            & (np.abs(apart) <= 1.5 * reach)
            & (1 - centres[:, 1] + halves[:, 1] < _SHEARED_WITHIN / length**2)
            & (np.abs(centres[:, j]) + halves[:, 0] + reach < 1)
        )
        boxes[chosen, 0], centres[chosen, j], halves[chosen, j] = 1, apart[chosen], reach[chosen]
        return boxes

    def descend(
        self, examiner: Examiner, starts: np.ndarray, record: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """See `polish.descend`. Only the best end is returned, in the first row."""
        likelihood, clock = self.likelihood, Clock.until(examiner.deadline)
        objective = Objective(likelihood, likelihood.orders, clock, margin=0.0, edge=AR_EDGE)
        starts, angles = starts.copy(), np.empty((len(starts), len(self.edges)))
        if self._has_pairs:
            starts[:, 1 + self._first_ma] += starts[:, 0] * starts[:, 1]
            starts[:, 0] = 0
        angles[:, self._places] = np.arcsin((starts[:, 1:] / self.edges).clip(-1, 1))
        found = objective.descend(objective.off_boundary(angles), 1, _CONVERGED)
        examiner.spent += clock.nominal_seconds
        points, costs = starts, np.full(len(starts), np.inf)
        if len(found.values):
            points[0, 1:] = self.edges * np.sin(objective.snap(found)[0, self._places])
            costs[0] = -self.evaluation(points[0]).llf
        return points, costs, np.full(len(starts), not clock.interrupted)

    def evaluation(self, point: np.ndarray) -> Evaluation:
        reflections, orders = np.empty((1, len(self.edges))), self.likelihood.orders
        reflections[0, self._places] = point[1:]
        vector = parameters.from_reflections(reflections, orders)[0]
        return self.likelihood.evaluate(parameters.unflatten(vector, orders))

    def locate(self, evaluation: Evaluation) -> np.ndarray:
        """The point of the region that is nearest to this model, or about as near."""
        vector = parameters.flatten(evaluation.coefficients)[None]
        reflections = parameters.to_reflections(vector, self.likelihood.orders)[0][0, self._places]
        inside = [x if math.isfinite(x) else 0.0 for x in reflections.tolist()]
        return np.append(0.0, np.clip(inside, -self.edges, self.edges))


def _record(likelihood: Likelihood, ar_lags: np.ndarray, m: int) -> Padded:
    """An absent value is an unknown multiple of a column of its own, which is integrated out."""
    design = likelihood.design
    length, gaps = len(design.missing), np.flatnonzero(design.missing)
    columns = np.zeros((len(gaps) + len(design.columns), length + 2 * m))
    for row, gap in enumerate(gaps):
        pattern = design.differencing[: length - gap]
        columns[row, m + gap : m + gap + len(pattern)] = pattern
    columns[len(gaps) :, m : m + length] = design.columns
    integrated, mean = m + len(gaps) + design.diffuse, -1
    if likelihood.specification.constant:
        mean = integrated
        columns[mean - m, m : m + length] = 1.0
    norms = np.sqrt(np.einsum("ij,ij->i", columns, columns))

    excluded = np.zeros((0, columns.shape[1]))
    if len(columns) > 1 and length > m:
        unit = columns[:-1] / norms[:-1, None]
        lagged = np.vstack([unit[:, 2 * m - lag : m + length - lag] for lag in ar_lags])
        _, sizes, basis = np.linalg.svd(lagged, full_matrices=False)
        excluded = np.zeros((np.count_nonzero(sizes > _DEPENDENT), columns.shape[1]))
        excluded[:, 2 * m : m + length] = basis[: len(excluded)]
    return Padded(columns, norms, excluded, length, design.observations, m, integrated, mean)
