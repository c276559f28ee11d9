"""The cost at every dead time at once, and the proof that this gives at first order.

On even samples, a first-order response with θ between k and k + 1 steps is a mixture of the
responses at those two. So correlations with one response give the exact least cost in every such
*cell*. For other models and times the same sums are a guide to where descents should start.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy  # which imports scipy.fft and scipy.signal on first use

from sysid.models.process.landscape import ProcessLandscape
from sysid.models.process.problem import Problem
from sysid.models.process.response import responses
from sysid.selection.landscape import AXIS, COST, LOWER, SumOfSquares
from sysid.selection.sections import Sections

_CELLS_PER_SAMPLE = 8  # a record with longer gaps than this allows is scanned on a coarser grid
_ROUNDING = 2e-15  # of a correlation by FFT, relative to the response's energy
_REMEMBERED_VALUES = 10**7


class Cells(NamedTuple):
    """For each cell: the share of the later response in the best `mixture`, its `cost`, a `floor`
    under that cost which allows for rounding, and the `least` squared norm of any mixture."""

    mixture: np.ndarray
    cost: np.ndarray
    floor: np.ndarray
    least: np.ndarray


class Scan:
    """Regresses the output on every delay of one input's response, up to `limit`.

    The baselines are fitted too, and so are the rows of `others`, which are like the target.
    """

    def __init__(self, problem: Problem, input: int, limit: float, others: np.ndarray) -> None:
        self.problem, self.input = problem, input
        spanned = sum(run.times[-1] for run in problem.runs)
        self.grid = max(1.0, spanned / (_CELLS_PER_SAMPLE * len(problem.target)))
        self.count = max(int(np.ceil(limit / self.grid)), 1)
        cells = [np.rint(run.times / self.grid).astype(int) for run in problem.runs]
        self._times = [self.grid * np.arange(each[-1] + 1.0) for each in cells]
        # The runs lie in one row, far enough apart that no delay carries one into the next.
        *self._starts, end = np.cumsum([0] + [each[-1] + self.count + 2 for each in cells])
        self.size = scipy.fft.next_fast_len(int(end), real=True)
        places = np.concatenate([c + start for c, start in zip(cells, self._starts, strict=True)])
        basis = np.linalg.qr(np.vstack([problem.levels, others]).T)[0].T
        target = problem.target - basis @ problem.target @ basis
        self.energy = float(target @ target)
        rows = [np.ones(len(places)), target, *basis]
        self._spectra = scipy.fft.rfft([np.bincount(places, row, self.size) for row in rows])

    def responses(self, b: float, m: float) -> list[np.ndarray]:
        """Each run's response on the grid, without dead time."""
        shape, problem = np.array([0, b, m]), self.problem
        return [
            responses(times, run.moves[self.input], shape, problem.integrating)[0, 0]
            for run, times in zip(problem.runs, self._times, strict=True)
        ]

    def cells(self, undelayed: list[np.ndarray]) -> Cells:
        """The best mixture in each cell, for the `undelayed` responses of the runs."""
        v = np.zeros(self.size)
        for start, part in zip(self._starts, undelayed, strict=True):
            v[start : start + len(part)] = part

        def correlated(rows: np.ndarray, signals: Any) -> np.ndarray:
            spectra = rows * scipy.fft.rfft(signals).conj()
            return scipy.fft.irfft(spectra, self.size)[:, : self.count + 1]

        sums = correlated(self._spectra[1:], v)
        squares, neighbours = correlated(self._spectra[0], [v * v, v * np.roll(v, 1)])
        squares = squares - (sums[1:] ** 2).sum(axis=0)
        both = neighbours[:-1] - (sums[1:, :-1] * sums[1:, 1:]).sum(axis=0)
        early, late, first, second = squares[:-1], squares[1:], sums[0, :-1], sums[0, 1:]
        doubt = _ROUNDING * (v @ v) + 1e-200

        def squared_norm(share: np.ndarray) -> np.ndarray:
            return early + share * (2 * (both - early) + share * (early + late - 2 * both))

        with np.errstate(all="ignore"):
            weight = early * second - both * first
            inner = weight / (weight + late * first - both * second)
            shortest = (early - both) / (early + late - 2 * both)
            inner, shortest = np.fmin(np.fmax([inner, shortest], 0), 1)
            # Outside the cell, the best mixture may lie beyond either end.
            ends = second**2 * early > first**2 * late
            mixture = np.where((inner > 0) & (inner < 1), inner, ends)
            explained, norm = (first + mixture * (second - first)) ** 2, squared_norm(mixture)
            cost = self.energy - explained / (np.abs(norm) + 10 * doubt)
            floor = np.where(norm > doubt, self.energy - explained / (norm - doubt), 0)
        return Cells(mixture, cost, floor - _ROUNDING * self.energy, squared_norm(shortest) - doubt)

    def best(self, b: float, m: float) -> tuple[float, float]:
        """The least cost of a model with these lags, and its dead time."""
        cells = self.cells(self.responses(b, m))
        k = int(cells.cost.argmin())
        share = cells.mixture[k]
        if not (m or self.problem.integrating):
            pole = np.exp(-self.grid / b)
            share = 1 + b / self.grid * np.log(max(pole + share * (1 - pole), 1e-300))
        return float(cells.cost[k]), self.grid * (k + max(float(share), 0.0))


class LagLandscape(SumOfSquares):
    """The cost of a first-order model of one input over its lag alone, on even samples.

    The coordinate is that of `full`. The dead time is eliminated exactly, up to the whole number of
    steps that holds the limit.
    """

    def __init__(self, full: ProcessLandscape) -> None:
        self.full, self.sections, self.energy = full, Sections.cube(1), full.energy
        self.scan = Scan(full.problem, 0, full.region.dead_times[0], full.problem.levels[:0])
        self.seconds_per_point = 2e-4 + 1e-7 * self.scan.size
        self._known: dict[float, tuple[float, np.ndarray, np.ndarray]] = {}

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point

    def lag(self, coordinate: float) -> float:
        """The time constant at this coordinate."""
        return float(self.full.shapes(np.array([[0, coordinate]]))[0, 0, 1])

    def _at(self, coordinate: float) -> tuple[float, np.ndarray, np.ndarray]:
        """The least cost; and each cell's floor, and its response's sensitivity to the pole."""
        if (found := self._known.get(coordinate)) is None:
            lag, count = self.lag(coordinate), self.scan.count
            undelayed, energies = self.scan.responses(lag, 0), np.zeros(count)
            for part in undelayed:
                changes = scipy.signal.lfilter([1, -1], [1, -np.exp(-1 / lag)], part)
                energies[: len(part)] += np.cumsum(changes**2)[::-1][:count]
            cells = self.scan.cells(undelayed)
            sensitivity = np.sqrt(energies / np.maximum(cells.least, 1e-200))
            if len(self._known) * count > _REMEMBERED_VALUES:
                self._known = {}
            found = self._known[coordinate] = float(cells.cost.min()), cells.floor, sensitivity
        return found

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Any, out: np.ndarray
    ) -> None:
        """Bound each box from its ends: a minimum inside is stationary, so an end is near it."""
        for (_, centre, width), row in zip(boxes, out, strict=True):
            ends = centre - width, centre + width
            fast, slow = (-np.expm1(-1 / self.lag(end)) for end in ends)  # 1 − pole
            reach = (fast - slow) / (2 * slow)
            row[COST], row[LOWER], row[AXIS] = np.inf, np.inf, 0
            for cost, floor, sensitivity in map(self._at, ends):
                share = np.minimum(reach * (1 + reach) * sensitivity, 0.5)
                apart = self.energy**0.5 * share / (1 - share)
                root = np.sqrt(np.maximum(floor + (reach**2 - 1) * apart**2, 0)) - reach * apart
                row[LOWER] = min(row[LOWER], max(root.min(), 0) ** 2)
                row[COST] = min(row[COST], cost)
