"""The distinct local minima met during a run."""

from dataclasses import dataclass

import numpy as np

from sysid.selection.examiner import Examiner
from sysid.selection.polish import descend
from sysid.selection.sections import Sections

EXACT = 1e-20  # a cost this small, relative to the data's energy, counts as zero


@dataclass(frozen=True, eq=False)
class Candidate:
    """A point and its cost. `kind`: "minimum", "saddle", "maximum", "boundary" or "unfinished"."""

    point: np.ndarray
    cost: float
    kind: str


def same_polynomial(sections: Sections, first: Candidate, second: Candidate) -> bool:
    if abs(first.cost - second.cost) > 1e-7 * first.cost + 1e-26:
        return False
    if first.point[0] != second.point[0]:
        return False
    pairs = zip(sections.polynomials(first.point), sections.polynomials(second.point), strict=True)
    return all(np.abs(a - b).max() < 1e-3 for a, b in pairs)


class Minima:
    """Collects the ends of descents, best first."""

    def __init__(self, examiner: Examiner) -> None:
        self.examiner = examiner
        self.sections = examiner.landscape.sections
        self.found: list[Candidate] = []

    @property
    def best(self) -> Candidate:
        return self.found[0]

    @property
    def exact(self) -> bool:
        return self.best.cost <= EXACT * self.examiner.landscape.energy

    def add(self, candidate: Candidate) -> None:
        for i, known in enumerate(self.found):
            if same_polynomial(self.sections, known, candidate):
                if known.kind == "unfinished" or candidate.cost < known.cost * (1 - 1e-10):
                    self.found[i] = candidate
                break
        else:
            self.found.append(candidate)
        self.found.sort(key=lambda known: known.cost)

    def descend_from(self, starts: np.ndarray) -> None:
        """Descend from each start, changing coordinates where they block the way."""
        edge = self.examiner.landscape.edge
        previous = np.full(len(starts), np.inf)
        for attempt in range(4):
            again, costs_before = [], []
            record = self.best.cost if self.found else np.inf
            ends = zip(*descend(self.examiner, starts, record), previous, strict=True)
            for point, cost, converged, before in ends:
                if not np.isfinite(cost):
                    continue
                gained = cost < before * (1 - 1e-10) and attempt < 3
                other = self.sections.recast(point) if gained else None
                if other is not None and not self.examiner.out_of_time:
                    again.append(other)
                    costs_before.append(cost)
                    continue
                outer = len(point) > 1 and np.abs(point[1:]).max() >= edge
                kind = "boundary" if outer else "minimum" if converged else "unfinished"
                self.add(Candidate(point, float(cost), kind))
            if not again:
                break
            starts, previous = np.array(again), np.array(costs_before)
