"""Local minima of the deviance for a growing set of orders, each seeded by the smaller ones."""

import math
from collections.abc import Callable

import numpy as np

from sysid.models.arma.likelihood.exact import Likelihood
from sysid.models.arma.likelihood.objective import ROUGH, Clock, Objective, Points
from sysid.models.arma.likelihood.pairs import pair_starts
from sysid.selection.survey import valleys

Cell = tuple[int, int]
ShareDone = Callable[[float], None]

# The gain in deviance per step and value at which a final descent ends.
_CONVERGED = 1e-15
# Above this cost of one evaluation, the number of starts falls with its square root.
_FULL_EFFORT_COST = 5e4
# The share of the usual starts for an order that only seeds others.
_SEED_EFFORT = 0.33
# A record over four times this long is first searched on a stretch of this length.
_STRETCH = 1000
# After that search, a start this much deviance per value above the best is not worth a descent.
_HOPELESS = 0.03
# Nodes along each axis of the grid from which an order with so many coefficients also starts.
_GRID_SIDES = {1: 33, 2: 15, 3: 9}
_GRID_ALONE = 2  # up to so many, the grid needs no random starts, nor a pure MA part any seeds
_NOTCHES = 48  # frequencies


class Lattice:
    """The minima found for each cell (p, q), on the first `length` values (default all).

    All cells have the seasonal orders of `likelihood`. `finished` holds the angles of the minima
    of each wanted cell whose search ran to its end.
    """

    def __init__(self, likelihood: Likelihood, clock: Clock, length: int | None = None) -> None:
        self.likelihood, self._clock, self._length = likelihood, clock, length
        self._found: dict[Cell, Points] = {}
        self.finished: dict[Cell, np.ndarray] = {}
        self._seasonal = likelihood.orders[2:]
        self._converged = _CONVERGED * likelihood.observations if length is None else ROUGH
        stretch = max(_STRETCH, 8 * likelihood.state_size(likelihood.orders))
        long = length is None and len(likelihood.design.missing) > 4 * stretch
        self._scout = Lattice(likelihood, clock, stretch) if long else None
        # Quick searches of the smaller orders, from which starts are made. Keeping them apart gives
        # a cell the same starts whichever others are wanted; a long record cannot afford that.
        self._seeds = self._found if long or length else {}

    def objective(self, cell: Cell) -> Objective:
        # Not kept: on a long record each holds much memory.
        return Objective(self.likelihood, (*cell, *self._seasonal), self._clock, self._length)

    def fill(self, cells: list[Cell], wanted: list[Cell], progress: ShareDone | None) -> None:
        """Search the `wanted` among `cells`, in that order."""
        # The caller still has to evaluate the answers.
        self._clock.reserve = sum(self.objective(cell).cost for cell in wanted) / 2
        # One descent for each answer comes first, in case time runs out.
        for lattice in filter(None, (self._scout, self)):
            for cell in wanted:
                lattice._begin(cell)
        if self._scout:
            # Only pairs depend on the whole record, and they come from the diagonal below a cell.
            diagonals = {(p - k, q - k) for p, q in wanted for k in range(3)}
            tasks = [(self._scout, cell, cell in wanted) for cell in cells]
            tasks += [(self, cell, cell in wanted) for cell in cells if cell in diagonals]
        else:
            seeded = any(p or q + sum(self._seasonal) > _GRID_ALONE for p, q in wanted)
            tasks = [(self, cell, False) for cell in cells[:-1] if seeded]
            tasks += [(self, cell, True) for cell in wanted]
        work = np.cumsum([(1 + sum(cell)) ** 2 * (3 if final else 1) for _, cell, final in tasks])
        for (lattice, cell, final), done in zip(tasks, work, strict=True):
            if not self._clock.interrupted:
                lattice._explore(cell, final)
            if self._clock.interrupted:
                break
            if final and lattice is self and self._best(cell) < np.inf:
                self.finished[cell] = self.objective(cell).snap(self._found[cell])
            if progress:
                progress(float(done / work[-1]))

    def answers(self, cell: Cell) -> np.ndarray:
        """Angles of the cell's minima; after an interruption, of the best model seen."""
        if cell in self.finished:
            return self.finished[cell]
        reached = self._best(cell) < np.inf
        return (self if reached else self._scout or self)._best_nested(cell)

    def _best(self, cell: Cell) -> float:
        return self._found[cell].best if cell in self._found else np.inf

    def _best_nested(self, cell: Cell) -> np.ndarray:
        """One row: the best model of this or a smaller order, or else white noise."""
        best, angles = np.inf, np.zeros((1, sum(cell) + sum(self._seasonal)))
        for (p, q), points in (*self._found.items(), *self._seeds.items()):
            if p <= cell[0] and q <= cell[1] and points.best < best:
                best, angles = points.best, _pad(points.angles[:1], (p, q), cell)
        return angles

    def _begin(self, cell: Cell) -> None:
        if self._clock.interrupted:
            return
        objective = self.objective(cell)
        starts = np.zeros((1, sum(objective.orders)))
        if self._scout:
            starts = self._scout._best_nested(cell)
        self._descend(objective, objective.off_boundary(starts), final=True)

    def _explore(self, cell: Cell, final: bool) -> None:
        objective = self.objective(cell)
        effort = _share(objective) * (1.0 if final else _SEED_EFFORT)
        starts = self._starts(objective, effort, final)
        if self._scout:
            starts = np.vstack([starts, self._scout._found[cell].angles])
            values = objective.values(starts)
            bar = min(self._best(cell), values.min()) + _HOPELESS * objective.length
            chosen = objective.distinct(starts, values, 2 + int(40 * effort))
            starts = starts[chosen[values[chosen] < bar]]
        self._descend(objective, objective.off_boundary(starts), final)
        if final:
            # A start on the boundary was moved, and may have ended above the model it came from.
            nested = self._best_nested(cell)
            if not np.array_equal(nested, self._found[cell].angles[:1]):
                self._descend(objective, np.vstack([nested, objective.off_boundary(nested)]), final)

    def _descend(self, objective: Objective, starts: np.ndarray, final: bool) -> None:
        cell, keep = objective.orders[:2], 1 + math.ceil(7 * _share(objective))
        minima = self._found if final else self._seeds
        points = objective.descend(starts, keep, self._converged if final else ROUGH)
        if cell in minima:
            angles = np.vstack([minima[cell].angles, points.angles])
            values = np.concatenate([minima[cell].values, points.values])
            chosen = objective.distinct(angles, values, keep)
            points = Points(angles[chosen], values[chosen])
        minima[cell] = points

    def _starts(self, objective: Objective, effort: float, final: bool) -> np.ndarray:
        (p, q), size = objective.orders[:2], sum(objective.orders)
        starts = [np.zeros((1, size))]
        for smaller in ((p - 1, q), (p, q - 1)):
            if smaller in self._seeds:
                parents = self._seeds[smaller].angles[: math.ceil(4 * effort)]
                starts.append(_pad(parents, smaller, (p, q)))
        for degree, counts in ((1, (10, 6, 6, 4)), (2, (24, 12, 8, 4))):
            if (smaller := (p - degree, q - degree)) in self._seeds:
                parents = self._seeds[smaller].angles[: math.ceil(len(counts) * effort)]
                for parent, count in zip(np.clip(parents, -1.5, 1.5), counts, strict=False):
                    count = math.ceil(count * effort)
                    starts.append(pair_starts(objective, self.objective(smaller), parent, count))
        # The likelihood of a pure autoregression rarely has a second maximum.
        if (moving := q + self._seasonal[1]) and not self._scout:
            if final and size in _GRID_SIDES:
                starts.append(_grid_starts(objective, effort))
            count = int(effort * min(2 * size + 2 * moving, 24))
            count = 0 if final and size <= _GRID_ALONE else count
            starts.append(np.random.default_rng([p, q]).uniform(-1.5, 1.5, (count, size)))
        return np.vstack(starts)


def _grid_starts(objective: Objective, effort: float) -> np.ndarray:
    """The lowest valleys of a grid that takes in the MA boundary, whose maxima are narrow."""
    (p, q), size = objective.orders[:2], len(objective.autoregressive)
    side = max(round(_GRID_SIDES[size] * effort ** (1 / size)), 3)
    reaches = np.where(objective.autoregressive, np.pi / 2 * (1 - 1 / side), np.pi / 2)
    grids = [(np.moveaxis(np.indices((side,) * size), 0, -1) * (2 / (side - 1)) - 1) * reaches]
    if q >= 2:  # a pair of zeros on the circle has a maximum at every few frequencies
        grids.append(np.zeros((math.ceil(_NOTCHES * effort), size)))
        grids[1][:, p : p + 2] = np.pi / 2
        grids[1][:, p] *= np.linspace(-1, 1, len(grids[1]))
    starts = []
    for grid, count in zip(grids, (8, 2), strict=False):
        values = objective.values(angles := grid.reshape(-1, size))
        lowest = np.flatnonzero(valleys(values.reshape(grid.shape[:-1])))
        order = np.argsort(values[lowest], kind="stable")
        starts.append(angles[lowest[order[: math.ceil(count * effort)]]])
    return np.vstack(starts)


def _share(objective: Objective) -> float:
    return min(1.0, math.sqrt(_FULL_EFFORT_COST / objective.cost))


def _pad(angles: np.ndarray, cell: Cell, larger: Cell) -> np.ndarray:
    """The same models, as rows of angles for the `larger` orders."""
    padded = np.zeros((len(angles), angles.shape[1] + sum(larger) - sum(cell)))
    padded[:, : cell[0]] = angles[:, : cell[0]]
    padded[:, larger[0] : larger[0] + cell[1]] = angles[:, cell[0] : sum(cell)]
    padded[:, sum(larger) :] = angles[:, sum(cell) :]
    return padded
