"""The deviance of one model order as a function of angles, and descents on it."""

import time
from dataclasses import dataclass

import numpy as np

from sysid.models.arma.likelihood import parameters
from sysid.models.arma.likelihood.deviance import Deviance
from sysid.models.arma.likelihood.exact import Likelihood
from sysid.models.arma.likelihood.parameters import Orders
from sysid.models.arma.likelihood.quasi_newton import Descent

# Multiply-adds between two looks at the clock: some tens of milliseconds.
_WORK_PER_CALL = 2e7


class Clock:
    """A time limit that remembers whether it has cut any work short."""

    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds
        self.interrupted = False

    def expired(self) -> bool:
        self.interrupted = time.monotonic() > self._end
        return self.interrupted


@dataclass(frozen=True, eq=False)
class Points:
    """Rows of angles with their deviances."""

    angles: np.ndarray
    values: np.ndarray


class Surface:
    """The deviance at the given `orders`, on the first `length` differenced values (default all)."""

    def __init__(
        self, likelihood: Likelihood, orders: Orders, clock: Clock, length: int | None = None
    ) -> None:
        design = likelihood.design
        self.orders, self.clock = orders, clock
        self._size = likelihood.state_size(orders)
        self._columns = np.ascontiguousarray(design.columns[:, :length])
        self.length = self._columns.shape[1]
        self.cost = self.length * (self._size + len(self._columns) + 2) ** 2
        self._deviance = Deviance(
            self._columns,
            design.missing[:length],
            design.differencing,
            design.diffuse,
            self._size,
            gradient=True,
        )
        # The likelihood may rise all the way to an AR unit root that an MA root cancels, where no
        # stationary start exists. Stopping this far short costs about length × margin.
        margin = max(min(1e-5, 1e-3 / len(design.missing)), 1e-8)
        self.limits = np.where(parameters.is_autoregressive(orders), 1 - margin, 1.0)
        self._layout = (
            np.array(orders, dtype=np.int64),
            int(likelihood.specification.period),
            self.limits,
            np.empty((sum(orders) + 1, sum(orders))),
        )

    def vectors(self, angles: np.ndarray) -> np.ndarray:
        """Lag coefficients of each row of angles."""
        return parameters.from_reflections(self.limits * np.sin(angles), self.orders)

    def angles(self, vectors: np.ndarray) -> np.ndarray:
        """Angles of each row of stable lag coefficients."""
        reflections, _ = parameters.to_reflections(vectors, self.orders)
        return np.arcsin(np.clip(np.nan_to_num(reflections) / self.limits, -1, 1))

    def values(self, angles: np.ndarray) -> np.ndarray:
        """The deviance at each row; inf where it does not exist or time ran out."""
        polynomials = np.empty((len(angles), 1, 2, self._size))
        results = np.full((len(angles), len(self._columns) + 1), np.inf)
        active = np.ones(len(angles), dtype=np.bool_)
        self._evaluate(np.ascontiguousarray(angles), active, polynomials, results)
        return np.where(np.isfinite(results[:, 0]), results[:, 0], np.inf)

    def descend(self, starts: np.ndarray, tolerance: float, steps: int) -> Points:
        """Where descents from `starts` end, after at most `steps` evaluations each."""
        count, size = starts.shape
        descent = Descent(starts, 2.0 * self.length, tolerance, noise=1e-12 * self.length)
        polynomials = np.empty((count, size + 1, 2, self._size))
        results = np.full((count, size + len(self._columns) + 1), np.inf)
        for _ in range(steps):
            self._evaluate(descent.trials, descent.active, polynomials, results)
            if not descent.advance(results) or self.clock.interrupted:
                break
        return Points(descent.points, descent.values)

    def _evaluate(
        self, angles: np.ndarray, active: np.ndarray, polynomials: np.ndarray, results: np.ndarray
    ) -> None:
        parameters.expand(angles, active, *self._layout, polynomials)
        chunk = 1 + int(_WORK_PER_CALL / self.cost)
        for start in range(0, len(angles), chunk):
            if self.clock.expired():
                results[start:] = np.inf
                return
            rows = slice(start, start + chunk)
            self._deviance(polynomials[rows], active[rows], results[rows])
