"""Branch and bound that shows a confidence set to lie within the ranges that were found.

A box is closed if its bound on the deviance exceeds the set's threshold. A centre that lies in the
set, beyond the ranges, starts new ascents. See docs/proof.md.
"""

from collections.abc import Callable
from itertools import product
from typing import cast

import numpy as np

from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.profile.ranges import TOLERANCE, LagRanges, RegressionRange
from sysid.models.arma.likelihood.proof.landscape import LikelihoodLandscape, OneSidedLandscape
from sysid.selection.examiner import Examiner
from sysid.selection.landscape import AXIS, COST, LOWER
from sysid.selection.proof import first_boxes, refine

_ROUND_SECONDS = 0.02  # the most work between two looks at the budget
_PYTHON_SECONDS = 5e-4  # what a round costs beside its boxes
_FEW = 32  # fewer boxes than this are cut in four, to save rounds


class Enclosure:
    """Proves ranges over the models whose cost, −llf, is at most `level`.

    The work is that which `examiner` allows, which counts that of the ascents that the proof
    starts. The lag coefficients come first, since they leave the boxes that cover the set.
    """

    def __init__(self, examiner: Examiner, lags: LagRanges, level: float) -> None:
        landscape = cast(LikelihoodLandscape, examiner.landscape)
        self._examiner, self._landscape, self._lags, self._level = examiner, landscape, lags, level
        d = self._dimension = landscape.sections.dimension
        self._cover = first_boxes(d, 1, 4 if d < 3 else 2) * np.r_[1, np.tile(landscape.edges, 2)]
        self._corners = np.array(list(product([0.0], *[(-1.0, 1.0)] * d)))
        polynomials = np.repeat(range(4), landscape.likelihood.orders)
        # By coefficient and axis: whether the axis moves the coefficient.
        self._moves = polynomials[:, None] == polynomials[landscape.places]

    def lag_ends(self) -> np.ndarray:
        """Prove the lag coefficients' ranges, and say for each whether that succeeded."""
        d, landscape, within = self._dimension, self._landscape, []

        def undecided(boxes: np.ndarray) -> np.ndarray:
            outside = self._outside(boxes).any(axis=1)
            within.append(boxes[~outside])
            return boxes[outside]

        def axes(boxes: np.ndarray, rows: np.ndarray) -> np.ndarray:
            """No bound closes a box whose centre is in the set, so narrow what sticks out."""
            inside, chosen = rows[:, COST] < self._level, rows[:, AXIS]
            if inside.any():
                self._lags.offer(self._angles(boxes[inside]))
                widths = boxes[inside, 1 + d :] * (self._outside(boxes[inside]) @ self._moves)
                chosen[inside] = widths.argmax(axis=1)
            return chosen

        left = self._close(self._cover, landscape, axes, undecided)
        self._cover = np.vstack([*within, left])
        return np.asarray(~self._outside(left).any(axis=0))

    def regression_end(self, found: RegressionRange, side: int) -> bool:
        """Prove the lower (`side` −1) or upper (1) end of a regression coefficient's range."""

        def limit() -> float:
            lower, upper = found.span
            return (upper if side > 0 else lower) + side * TOLERANCE * (upper - lower)

        if self._examiner.out_of_work or self._examiner.out_of_time:
            return False
        landscape = OneSidedLandscape(found.objective.likelihood)
        landscape.hold(side, held := limit())

        def axes(boxes: np.ndarray, rows: np.ndarray) -> np.ndarray:
            nonlocal held
            found.offer(self._angles(boxes))
            if held != (held := limit()):  # what was closed for the nearer limit stays closed
                landscape.hold(side, held)
            return rows[:, AXIS]

        return not len(self._close(self._cover, landscape, axes, lambda boxes: boxes))

    def _close(
        self,
        boxes: np.ndarray,
        landscape: LikelihoodLandscape,
        axes: Callable[[np.ndarray, np.ndarray], np.ndarray],
        undecided: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """Split boxes until none is open or the work is used up, and return those left open.

        `axes` chooses where to split the open boxes, from them and their result rows. `undecided`
        picks the new boxes that need a bound.
        """
        budget, clock, boxes = self._examiner, self._lags.objective.clock, undecided(boxes)
        with Examiner(landscape, budget.deadline, budget.work_limit - budget.spent) as examiner:
            chunk = max(examiner.affordable(_ROUND_SECONDS, boxes=True), 2 * examiner.batch)
            while len(boxes) and not (examiner.out_of_work or examiner.out_of_time):
                taken, boxes, searched = boxes[:chunk], boxes[chunk:], clock.nominal_seconds
                rows = examiner.boxes(taken, self._level)
                if (still_open := ~(rows[:, LOWER] >= self._level)).any():
                    taken, rows = taken[still_open], rows[still_open]
                    rows[:, AXIS] = axes(taken, rows)
                    parts, _ = refine(landscape, taken, rows, 4 if len(taken) < _FEW else 2)
                    boxes = np.vstack([boxes, undecided(parts)])
                examiner.spent += _PYTHON_SECONDS + clock.nominal_seconds - searched
            budget.spent += examiner.spent
        return boxes

    def _angles(self, boxes: np.ndarray) -> np.ndarray:
        """The search's angles at the centres of the boxes."""
        reflections = self._landscape.reflections(boxes[:, : 1 + self._dimension])
        return self._lags.objective.angles_of(reflections)

    def _outside(self, boxes: np.ndarray) -> np.ndarray:
        """For each box and lag coefficient, whether the box reaches beyond the ranges found.

        A coefficient is affine along each axis, so its extremes in a box are at corners.
        """
        d, orders = self._dimension, self._landscape.likelihood.orders
        corners = boxes[:, : 1 + d] + self._corners[:, None] * boxes[:, d:]
        reflections = self._landscape.reflections(corners.reshape(-1, 1 + d))
        vectors = parameters.from_reflections(reflections, orders).reshape(2**d, -1, d)
        return self._lags.excess(vectors.min(axis=0), vectors.max(axis=0)) > TOLERANCE
