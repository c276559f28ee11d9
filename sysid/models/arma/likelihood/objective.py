"""The deviance of one model order as a function of angles, and descents on it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sysid.compiled import clock
from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.deviance import Deviance
from sysid.models.arma.likelihood.exact import Likelihood
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.likelihood.quasi_newton import Descent

# The seconds that a unit of work nominally takes, and the work between two looks at the clock.
_PACE = 1e-9
_WORK_PER_CALL = 2e7
_CALL_SECONDS = 2e-5  # the time that Python adds to each call of a kernel
# The gradient vanishes where an angle is ±π/2, so a descent that starts there could never leave.
_INSIDE = 1.56
# The gain in deviance per step at which descents are compared, and the worse ones dropped.
ROUGH = 2e-3
# The likelihood may rise all the way to an AR unit root that an MA root cancels, where no
# stationary start exists. Keeping the roots a margin short loses about length × margin of it.
_MARGIN_LOSS, _LEAST_MARGIN, _LARGEST_MARGIN = 1e-3, 1e-8, 1e-5
_ROUNDING = 1e-12  # of the deviance, for each value
_NEAR_BOUNDARY, _HARMLESS = 0.02, 1e-7  # radians; and the deviance that moving onto it may cost
_SAME_VALUE = 1e-6  # equal deviances far apart lie on one ridge, where AR and MA roots cancel
_SAME_BASIN = 0.05  # in each coefficient and in deviance; rough descents end this close


class Clock:
    """A time limit that ends work early enough to leave time for `reserve` more of it."""

    def __init__(self, seconds: float) -> None:
        self._end = clock() + seconds
        # The nominal pace, until measurements outweigh it.
        self._seconds, self._work = 0.05, 0.05 / _PACE
        self.reserve = 0.0
        self.interrupted = False
        self.nominal_seconds = 0.0

    @classmethod
    def until(cls, deadline: float) -> "Clock":
        """A clock that runs out at the `clock()` reading `deadline`."""
        return cls(deadline - clock())

    @property
    def expired(self) -> bool:
        """Whether all the time is gone, with that of the reserve."""
        return clock() >= self._end

    def run(self, work: float, task: Callable[..., None], *arguments: np.ndarray) -> bool:
        """Run `task` if its `work` fits into the time left, and say whether it did."""
        start = clock()
        # A filter that settles runs faster than nominal, but the next one may not settle.
        pace = max(self._seconds / self._work, _PACE)
        if start + (work + self.reserve) * pace >= self._end:
            self.interrupted = True
        if self.interrupted:
            return False
        task(*arguments)
        self._seconds += clock() - start
        self._work += work
        self.nominal_seconds += _CALL_SECONDS + work * _PACE
        return True


@dataclass(frozen=True, eq=False)
class Points:
    """Rows of angles with their deviances, best first."""

    angles: np.ndarray
    values: np.ndarray

    @property
    def best(self) -> float:
        return float(self.values[0]) if len(self.values) else np.inf


class Objective:
    """The deviance at the given `orders`, as a function of the search's angles.

    With a `length`, only that many leading least-squares residuals are used, since a stretch of the
    record may not determine the regression. AR roots stay `margin` short of the unit circle, and AR
    reflection coefficients within ±`edge`.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        orders: Orders,
        clock: Clock,
        length: int | None = None,
        margin: float | None = None,
        edge: float = 1.0,
    ) -> None:
        design = likelihood.design
        self.likelihood, self.orders, self.clock = likelihood, orders, clock
        self._size = likelihood.state_size(orders)
        self._columns = design.columns
        if length is not None:
            self._columns = design.columns[-1:, :length].copy()
        self.length = self._columns.shape[1]
        # The work of one value with its gradient.
        self.cost = self.length * (self._size + len(self._columns) + 2) ** 2
        gaps = design.differencing, design.diffuse if length is None else 0
        self._deviance = Deviance(self._columns, design.missing[:length], self._size, True, *gaps)
        if margin is None:
            margin = max(min(_LARGEST_MARGIN, _MARGIN_LOSS / len(design.missing)), _LEAST_MARGIN)
        lags = np.concatenate([np.arange(1, order + 1) for order in orders])
        self.autoregressive = parameters.is_autoregressive(orders)
        self._edges = np.where(self.autoregressive, edge, 1.0)
        self._damping = np.where(self.autoregressive, (1 - margin) ** lags, 1.0)
        self._layout = (
            np.array(orders, dtype=np.int64),
            int(likelihood.specification.period),
            np.array([self._edges, self._damping]),
            np.empty((sum(orders) + 1, sum(orders))),
        )

    def vectors(self, angles: np.ndarray) -> np.ndarray:
        """Lag coefficients of each row of angles."""
        reflections = self._edges * np.sin(angles)
        return self._damping * parameters.from_reflections(reflections, self.orders)

    def angles(self, vectors: np.ndarray) -> np.ndarray:
        """Angles of each row of stable lag coefficients."""
        return self.angles_of(parameters.to_reflections(vectors / self._damping, self.orders)[0])

    def angles_of(self, reflections: np.ndarray) -> np.ndarray:
        """Angles of each row of reflection coefficients, taken before the margin's damping."""
        return np.arcsin(np.clip(np.nan_to_num(reflections) / self._edges, -1, 1))

    @staticmethod
    def off_boundary(angles: np.ndarray) -> np.ndarray:
        """Move angles slightly inside ±π/2, where the gradient vanishes and descents stall."""
        return angles.clip(-_INSIDE, _INSIDE)

    def innovations(self, angles: np.ndarray) -> np.ndarray:
        """The standardized residuals of one model, 0 in gaps; empty if it has no value."""
        if self.values(angles[None])[0] == np.inf:
            return np.empty(0)
        return self._deviance.innovations[-1, : self.length] * np.sqrt(self._deviance.precisions)

    def values(self, angles: np.ndarray) -> np.ndarray:
        """The deviance at each row; inf where it does not exist or time ran out."""
        deviances = self.fits(angles)[:, 0]
        return np.where(np.isfinite(deviances), deviances, np.inf)

    def fits(self, angles: np.ndarray) -> np.ndarray:
        """For each row: the deviance, the sum of squares and the regression's coefficients."""
        polynomials = np.empty((len(angles), 1, 2, self._size))
        results = np.full((len(angles), len(self._columns) + 1), np.inf)
        active = np.ones(len(angles), dtype=np.bool_)
        self._evaluate(np.ascontiguousarray(angles), active, polynomials, results)
        return results

    def best_of(self, angles: np.ndarray, count: int) -> np.ndarray:
        """The `count` rows of lowest deviance."""
        if len(angles) <= count:
            return angles
        return angles[np.argsort(self.values(angles), kind="stable")[:count]]

    def descend(self, starts: np.ndarray, keep: int, tolerance: float) -> Points:
        """The best `keep` distinct ends of descents from `starts`, converged to `tolerance`."""
        count, size = starts.shape
        descent = Descent(starts, 2.0 * self.length, noise=_ROUNDING * self.length)
        polynomials = np.empty((count, size + 1, 2, self._size))
        results = np.full((count, size + len(self._columns) + 1), np.inf)
        chosen = np.arange(count)
        stages = [(ROUGH, 20 + 10 * size), (tolerance, 100 + 40 * size)]
        for goal, steps in stages if tolerance < ROUGH else stages[:1]:
            descent.active[:] = False
            descent.active[chosen] = True
            for _ in range(steps):
                self._evaluate(descent.trials, descent.active, polynomials, results)
                if not descent.advance(results, goal) or self.clock.interrupted:
                    break
            chosen = chosen[self.distinct(descent.points[chosen], descent.values[chosen], keep)]
        return Points(np.arcsin(np.sin(descent.points[chosen])), descent.values[chosen])

    def snap(self, points: Points) -> np.ndarray:
        """The angles, with each MA coefficient that only creeps toward the boundary put on it."""
        angles = points.angles.copy()
        close = (np.abs(angles) > np.pi / 2 - _NEAR_BOUNDARY) & ~self.autoregressive
        for column in np.flatnonzero(close.any(axis=0)):
            rows = np.flatnonzero(close[:, column])
            moved = angles[rows]
            moved[:, column] = np.copysign(np.pi / 2, moved[:, column])
            harmless = self.values(moved) < points.values[rows] + _HARMLESS
            angles[rows[harmless]] = moved[harmless]
        return angles

    def distinct(self, angles: np.ndarray, values: np.ndarray, keep: int) -> np.ndarray:
        """Indices of the best `keep` rows, leaving out those that repeat a better one."""
        vectors = self.vectors(angles)
        left = np.argsort(values, kind="stable")[: np.count_nonzero(values < np.inf)]
        chosen: list[int] = []
        while len(left) and len(chosen) < keep:
            chosen.append(left[0])
            distance = np.abs(vectors[left] - vectors[left[0]]).max(axis=1, initial=0.0)
            excess = values[left] - values[left[0]]
            left = left[(excess > _SAME_VALUE) & (np.maximum(distance, excess) > _SAME_BASIN)]
        return np.array(chosen, dtype=np.intp)

    def _evaluate(
        self, angles: np.ndarray, active: np.ndarray, polynomials: np.ndarray, results: np.ndarray
    ) -> None:
        """Fill the `active` rows of `results`, in chunks between which the clock is read."""
        parameters.multiply_out(angles, active, *self._layout, polynomials)
        chunk = 1 + int(_WORK_PER_CALL / self.cost)
        # Without the gradient, an evaluation takes about a third of the work.
        cost = self.cost / (3 if polynomials.shape[1] == 1 else 1)
        for start in range(0, len(angles), chunk):
            rows = slice(start, start + chunk)
            batch = polynomials[rows], active[rows], results[rows]
            if not self.clock.run(cost * int(np.count_nonzero(batch[1])), self._deviance, *batch):
                results[start:] = np.inf
                return
