"""−llf over the reflection coefficients of the AR and MA parts, for the selection layer."""

import math
from functools import cached_property

import numpy as np

from sysid.costs.kernels.lanes import LANES
from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.exact import Evaluation, Likelihood
from sysid.models.arma.likelihood.objective import Clock, Objective
from sysid.models.arma.likelihood.proof.arguments import Padded, Scratch
from sysid.models.arma.likelihood.proof.boxes import Boxes
from sysid.models.arma.likelihood.proof.long_records import LongLikelihood, shortcut_for
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import Landscape, Tolerance
from sysid.selection.sections import Sections

# Where an AR and an MA root meet on the unit circle, the likelihood is discontinuous.
AR_EDGE = 1 - 1e-5
# A shear pays where the AR pair is within this over N² of the circle; it was tuned on M3 series.
_SHEARED_WITHIN = 10
_MOST_BYTES = 1e9  # of one thread's memory
_MOST_COLUMNS = 400  # states, gaps and regressors; a box's work grows as the cube
_CONVERGED = 1e-11  # the gain in deviance per step at which a descent ends


class LikelihoodLandscape(Landscape):
    """The negative log-likelihood over a cube of reflection coefficients.

    The axes are the AR, seasonal AR, MA and seasonal MA parts, in that order. The landscape bounds
    boxes only. Points are left to `descend`, which works on the search's angles.
    """

    tolerance = Tolerance(1e-3, relative=False)
    largest_dimension = 8
    batch = LANES
    trims = True
    edges: np.ndarray

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood, self._boxes = likelihood, Boxes(likelihood)
        p, q, seasonal_p, seasonal_q = likelihood.orders
        self._first_ma, self._length = p + seasonal_p, len(likelihood.design.missing)
        self.sections = Sections.cube(sum(likelihood.orders))
        self.edges = np.array([AR_EDGE] * self._first_ma + [1.0] * (q + seasonal_q))
        # For each axis, its place in a vector of `parameters`.
        self.places = np.argsort(~parameters.is_autoregressive(likelihood.orders), kind="stable")
        columns = self._boxes.columns
        memory = 8 * LANES * (columns + self._first_ma) * self._length
        if columns > _MOST_COLUMNS or memory > _MOST_BYTES:
            self.largest_dimension = 0
        self.seconds_per_point = self._boxes.seconds_each(self._length)

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point

    @cached_property
    def shortcut(self) -> LongLikelihood | None:
        return shortcut_for(self.likelihood, self._boxes)

    @cached_property
    def _record(self) -> Padded:
        return self._boxes.whole_record()

    def workspace(self, bounding: bool) -> Scratch:
        return self._boxes.scratch(self._record)

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Scratch, out: np.ndarray
    ) -> None:
        self._boxes.examine(self._record, boxes, enough, work, out)

    def recast(self, boxes: np.ndarray) -> np.ndarray:
        """Shear the boxes in which a complex AR pair may cancel an MA pair on the circle.

        There the likelihood depends on the difference of their frequencies far more than on either.
        A sheared box, in patch 1, holds the box that it replaces and stays in the region.
        """
        if not self._boxes.has_pairs:
            return boxes
        d, j, length = len(self.edges), self._first_ma, self._length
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
        """Descend from `starts`, as `polish.descend` does, and return the best end in row 0."""
        likelihood, clock = self.likelihood, Clock.until(examiner.deadline)
        objective = Objective(likelihood, likelihood.orders, clock, margin=0.0, edge=AR_EDGE)
        angles = objective.angles_of(self.reflections(starts))
        found = objective.descend(objective.off_boundary(angles), 1, _CONVERGED)
        examiner.spent += clock.nominal_seconds
        points, costs = np.zeros_like(starts), np.full(len(starts), np.inf)
        if len(found.values):
            points[0, 1:] = self.edges * np.sin(objective.snap(found)[0, self.places])
            costs[0] = -self.evaluation(points[0]).llf
        return points, costs, np.full(len(starts), not clock.interrupted)

    def reflections(self, points: np.ndarray) -> np.ndarray:
        """The reflection coefficients at each point, in the order of a vector of `parameters`."""
        reflections = np.empty((len(points), len(self.edges)))
        reflections[:, self.places] = points[:, 1:]
        if self._boxes.has_pairs:
            reflections[:, self.places[self._first_ma]] += points[:, 0] * points[:, 1]
        return reflections

    def evaluation(self, point: np.ndarray) -> Evaluation:
        """The model and its likelihood at a point of the landscape."""
        reflections, orders = self.reflections(point[None]), self.likelihood.orders
        vector = parameters.from_reflections(reflections, orders)[0]
        return self.likelihood.evaluate(parameters.unflatten(vector, orders))

    def locate(self, evaluation: Evaluation) -> np.ndarray:
        """The point of the region that is nearest to this model, or about as near."""
        vector = parameters.flatten(evaluation.coefficients)[None]
        reflections = parameters.to_reflections(vector, self.likelihood.orders)[0][0, self.places]
        inside = [x if math.isfinite(x) else 0.0 for x in reflections.tolist()]
        return np.append(0.0, np.clip(inside, -self.edges, self.edges))


class OneSidedLandscape(LikelihoodLandscape):
    """The landscape of the models whose last regression coefficient lies beyond a limit.

    The coefficient is in the units of the likelihood's design. A box's cost is that at the limit.
    """

    shortcut = None

    def hold(self, side: int, limit: float) -> None:
        """Keep the coefficient at or below (`side` −1), or at or above (1), this `limit`."""
        record = self._boxes.whole_record()
        record.columns[-1] -= limit * record.columns[-2]
        record.columns[-2] *= side
        self._record = record._replace(norms=np.linalg.norm(record.columns, axis=1), one_sided=1)
