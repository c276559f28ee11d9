"""The distinct local minima met during a run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sysid.selection.examiner import Examiner
from sysid.selection.landscape import GRADIENT
from sysid.selection.polish import PointKind, descend

DescentRule = Callable[[Examiner, np.ndarray, float], tuple[np.ndarray, np.ndarray, np.ndarray]]
"""A function with the arguments and results of `polish.descend`."""

# Shares of the cost's magnitude.
_SAME_COST = 1e-7  # two descents into one minimum end at costs this close
_GAIN = 1e-10  # a smaller fall of the cost is rounding
_SAME_COEFFICIENTS = 1e-3  # about the square root of _SAME_COST, as a minimum is flat
_LAST_PLACE = 4e-16  # how far rounding moves a coordinate


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point of a landscape and its cost. Its `kind` is "unfinished" unless it is stationary."""

    point: np.ndarray
    cost: float
    kind: PointKind

    @property
    def full_kind(self) -> PointKind:
        """The kind once the linear parameters count too, which makes a maximum a saddle."""
        return "saddle" if self.kind == "maximum" else self.kind


class Minima:
    """Collects the ends of descents, best first."""

    def __init__(self, examiner: Examiner, descent: DescentRule = descend) -> None:
        self._descent = descent
        self.examiner = examiner
        self.landscape = examiner.landscape
        self.sections = examiner.landscape.sections
        self.found: list[Candidate] = []

    @property
    def best(self) -> Candidate:
        """The candidate with the lowest cost so far."""
        return self.found[0]

    @property
    def exact(self) -> bool:
        """Whether the best cost is at the landscape's floor, to within rounding.

        That includes the rounding of the coordinates, to which a lasting mode is very sensitive.
        """
        cost, landscape = self.best.cost, self.landscape
        if landscape.is_at_floor(cost) or not landscape.is_negligible(cost):
            return landscape.is_at_floor(cost)
        row = self.examiner.points(self.best.point[None])[0]
        return bool(cost <= _LAST_PLACE**2 * row[GRADIENT + self.sections.dimension :].sum())

    def are_same(self, first: Candidate, second: Candidate) -> bool:
        """Whether two candidates have the same cost and polynomials, to a descent's accuracy."""
        apart = abs(first.cost - second.cost) > _SAME_COST * self.landscape.magnitude(first.cost)
        if apart or first.point[0] != second.point[0]:
            return False
        pairs = zip(*map(self.sections.polynomials, (first.point, second.point)), strict=True)
        return all(np.abs(a - b).max() < _SAME_COEFFICIENTS for a, b in pairs)

    def _gains(self, cost: float, before: float) -> bool:
        """Whether `cost` is below `before` by more than rounding explains."""
        return cost + _GAIN * self.landscape.magnitude(cost) < before

    def add(self, candidate: Candidate) -> None:
        """Record a candidate. Of two that are the same, the finished or lower one is kept."""
        for i, known in enumerate(self.found):
            if self.are_same(known, candidate):
                if known.kind == "unfinished" or self._gains(candidate.cost, known.cost):
                    self.found[i] = candidate
                break
        else:
            self.found.append(candidate)
        self.found.sort(key=lambda known: known.cost)

    def descend_from(self, starts: np.ndarray) -> None:
        """Descend from each start, changing coordinates where they block the way."""
        previous = np.full(len(starts), np.inf)
        for attempt in range(4):
            again, costs_before = [], []
            record = self.best.cost if self.found else np.inf
            ends = zip(*self._descent(self.examiner, starts, record), previous, strict=True)
            for point, cost, converged, before in ends:
                if not np.isfinite(cost):
                    continue
                gained = self._gains(cost, before) and attempt < 3
                other = self.sections.recast(point) if gained else None
                if other is not None and not self.examiner.out_of_time:
                    again.append(other)
                    costs_before.append(cost)
                    continue
                outer = (np.abs(point[1:]) >= self.landscape.edges).any()
                kind: PointKind = "boundary" if outer else "minimum" if converged else "unfinished"
                self.add(Candidate(point, float(cost), kind))
            if not again:
                break
            starts, previous = np.array(again), np.array(costs_before)
