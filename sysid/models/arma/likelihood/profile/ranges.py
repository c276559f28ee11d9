"""The ranges of parameters over a confidence set, as far as a search has found them.

The set holds every model whose deviance is at most a threshold. Its `slack` at a point is the
threshold less the deviance there. Only values that some model of the set takes are recorded, so
the ranges never reach too far. Points are the search's angles; see `parameters`.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from sysid.models.arma.likelihood.objective import Objective
from sysid.models.arma.likelihood.quasi_newton import Descent

TOLERANCE = 5e-3  # of an interval's width: how far beyond its end a proof leaves the set room

_STEP = 1e-7  # of the finite differences, in radians
_SETTLED = 1e-5  # the gain per step, in half-widths, at which an ascent ends
_NEAR_EDGE = 0.05  # radians; from this near, an end is also tried on the region's edge
_MOST_SEEDS = 3  # of the points that are offered at once, this many start ascents
# The usual number of steps in one stage of an ascent is this times one more than the dimension.
USUAL_STEPS = 6


class Reach(NamedTuple):
    """At each point, the set holds each parameter's values within `centres` ± `spreads`.

    Both have a row for each point and a column for each parameter. `room` is the square root of the
    slack, and NaN outside the set.
    """

    centres: np.ndarray
    spreads: np.ndarray
    room: np.ndarray


class Ranges(ABC):
    """The values found for a group of parameters, and the ascents that find them.

    Attributes:
        found: for each parameter, disjoint intervals in rising order, as rows of their two ends.
        ends: the points at which the ascents ended.
        pulls: for each stage of an ascent, how much the room counts beside the parameter.
    """

    pulls: tuple[float, ...]

    def __init__(self, objective: Objective, threshold: float, count: int) -> None:
        self.objective, self.threshold = objective, threshold
        self.found = [np.empty((0, 2))] * count
        self.ends = np.empty((0, sum(objective.orders)))

    @abstractmethod
    def reach(self, angles: np.ndarray) -> Reach:
        """The values that the set holds at each row of `angles`."""

    def among(self, angles: np.ndarray) -> np.ndarray:
        """Those rows of `angles` that lie in the set."""
        return angles[self.objective.values(angles) < self.threshold]

    def record(self, lower: np.ndarray, upper: np.ndarray) -> None:
        """Add intervals, given by their ends with a column for each parameter; NaN is left out."""
        for j, known in enumerate(self.found):
            rows = np.vstack([known, np.column_stack([lower[:, j], upper[:, j]])])
            rows = rows[np.isfinite(rows).all(axis=1)]
            if not len(rows):  # the time has run out
                rows = np.zeros((1, 2))
            starts, stops = np.sort(rows, axis=0).T
            apart = starts[1:] - stops[:-1] > 2 * TOLERANCE * np.ptp(rows)
            self.found[j] = np.column_stack([starts[np.r_[True, apart]], stops[np.r_[apart, True]]])

    def excess(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        """How far each of these intervals sticks out of those found, as a share of their span."""
        excess = np.empty(lower.shape)
        for j, known in enumerate(self.found):
            beyond = np.maximum(known[:, :1] - lower[:, j], upper[:, j] - known[:, 1:])
            excess[:, j] = beyond.min(axis=0) / (known[-1, 1] - known[0, 0] or 1e-300)
        return excess

    def offer(self, angles: np.ndarray) -> None:
        """Climb from those of these points that lie in the set, beyond the ranges found so far."""
        centres, spreads, room = self.reach(angles)
        for _ in range(_MOST_SEEDS):
            excess = self.excess(centres - spreads, centres + spreads).max(axis=1)
            excess = np.where(room > 0, excess, 0.0)
            if not excess.max(initial=0.0) > TOLERANCE / 2:
                return
            self.climb(angles[[excess.argmax()]])

    def climb(self, seeds: np.ndarray) -> None:
        """Ascend from each seed to both ends of every parameter's range around it.

        Each stage maximizes ±parameter + pull × half-width × room. The room's slope is infinite at
        the set's edge, which keeps the ascent inside, and the end falls short by about 2 pull².
        """
        count, length = len(self.found), self.objective.length
        which = np.tile(np.arange(count), 2 * len(seeds))
        signs = np.tile(np.repeat([-1.0, 1.0], count), len(seeds))

        def heights(angles: np.ndarray, rows: np.ndarray, pull: np.ndarray | float) -> np.ndarray:
            """The height of ascent number `rows[i]` at point i; NaN outside the set."""
            centres, spreads, room = self.reach(angles)
            own = np.arange(len(rows)), which[rows]
            return signs[rows] * centres[own] + spreads[own] + pull * room

        rows, points = np.arange(len(which)), seeds.repeat(2 * count, axis=0)
        best, (_, size) = heights(points, rows, 0.0), seeds.shape
        stencil = _STEP * np.eye(size + 1, size, -1)
        for stage, pull in enumerate(self.pulls if size else ()):
            halves = best.reshape(-1, 2, count).mean(axis=1).repeat(2, axis=0).ravel()
            halves = np.where(halves > 0, halves, 2 / math.sqrt(length))
            descent = Descent(points if stage else self._off_edge(points), length / 2, 0.0)
            results = np.empty((len(rows), size + 1))
            for _ in range(5 * USUAL_STEPS * (size + 1)):
                active = np.flatnonzero(descent.active)
                each = active.repeat(size + 1)
                trials = (descent.trials[active, None] + stencil).reshape(-1, size)
                values = heights(trials, each, pull * halves[each]) / -halves[each]
                values = values.reshape(-1, size + 1)
                results[active] = (values - values[:, :1]) / _STEP
                results[active, 0] = values[:, 0]
                if not descent.advance(results, _SETTLED):
                    break
            ends = np.arcsin(np.sin(descent.points))
            near = np.abs(ends) > np.pi / 2 - _NEAR_EDGE
            for trial in ends, np.where(near, np.copysign(np.pi / 2, ends), ends):
                reached = heights(trial, rows, 0.0)
                higher = reached > best
                best[higher] = reached[higher]
                if trial is ends:
                    points[higher] = ends[higher]
        self.ends = np.vstack([self.ends, points])
        lower, upper = best.reshape(-1, 2, count).swapaxes(0, 1)
        self.record(-lower, upper)

    def _off_edge(self, angles: np.ndarray) -> np.ndarray:
        """The points moved off the region's edge, where every slope vanishes, if the set allows."""
        most = np.pi / 2 - 0.3 / math.sqrt(self.objective.length)
        moved = angles.clip(-most, most)
        return np.where(self.reach(moved).room[:, None] > 0, moved, angles)

    def _room(self, deviances: np.ndarray) -> np.ndarray:
        return np.sqrt(np.where(deviances < self.threshold, self.threshold - deviances, np.nan))


class LagRanges(Ranges):
    """The ranges of all AR and MA coefficients, in the order of a parameter vector."""

    pulls = (0.3, 0.05, 0.008)

    def __init__(self, objective: Objective, threshold: float) -> None:
        super().__init__(objective, threshold, sum(objective.orders))

    def reach(self, angles: np.ndarray) -> Reach:
        vectors, room = self.objective.vectors(angles), self._room(self.objective.values(angles))
        return Reach(vectors, np.zeros_like(vectors), room)


class RegressionRange(Ranges):
    """The range of the coefficient of the `objective`'s last regressor.

    Given the lag coefficients, the sum of squares is a parabola in it. The parabola's curvature is
    what the other regressors leave of this one, which is the sum of squares of `regressor`.
    """

    pulls = (0.0,)

    def __init__(self, objective: Objective, regressor: Objective, threshold: float) -> None:
        super().__init__(objective, threshold, 1)
        self._regressor = regressor

    @property
    def span(self) -> np.ndarray:
        """The lowest and the highest value found."""
        return self.found[0][[0, -1], [0, 1]]

    def reach(self, angles: np.ndarray) -> Reach:
        fits, curvatures = self.objective.fits(angles), self._regressor.fits(angles)[:, 1]
        room = self._room(fits[:, 0])
        spare = fits[:, 1] * np.expm1(room**2 / self.objective.likelihood.observations)
        return Reach(fits[:, -1:], np.sqrt(spare / curvatures)[:, None], room)
