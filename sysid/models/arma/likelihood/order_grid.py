"""Local minima of the deviance over a grid of orders (p, q), each seeded by the smaller ones.

Many starts extend a smaller model by a nearly cancelling pole and zero, real or conjugate. Such a
pair puts a peak or a notch into the spectrum at one frequency and changes little elsewhere. The
likelihood has a local maximum for almost every frequency, and the highest is often one of them.
"""

import math
from collections.abc import Callable

import numpy as np

from sysid.models.arma.likelihood.exact import Likelihood
from sysid.models.arma.likelihood.objective import ROUGH, Clock, Objective, Points
from sysid.models.arma.likelihood.parameters import split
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
# Once the stretch is searched, a start this much deviance per value above the best is dropped.
_HOPELESS = 0.03
# Nodes along each axis of the grid from which an order with so many coefficients also starts.
_GRID_SIDES = {1: 33, 2: 15, 3: 9}
_GRID_ALONE = 2  # so few coefficients need no random starts, and no seeds if all are MA
_NOTCHES = 48  # frequencies at which a pair of zeros on the unit circle is tried

# Up to this length every frequency is tried with the exact likelihood, at a cost of length².
_SWEPT_LENGTH = 400
# Radii of a real pole and zero, most useful first; each is tried at frequencies 0 and π.
_REAL_SHAPES = [(0.8, 0.99), (0.99, 0.95), (0.0, 0.85), (0.95, 0.8), (0.4, 0.6)]
_BLOCK = 1 << 17  # residuals in one Fourier transform
_LEAST_LEVEL = 1e-6  # of a smoothed spectrum, which truncation can make negative


class OrderGrid:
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
        self._scout = OrderGrid(likelihood, clock, stretch) if long else None
        # Quick searches of the smaller orders, from which starts are made. Keeping them apart gives
        # a cell the same starts whichever others are wanted; a long record cannot afford that.
        self._seeds = self._found if long or length else {}

    def objective(self, cell: Cell) -> Objective:
        # Not kept: on a long record each holds much memory.
        return Objective(self.likelihood, (*cell, *self._seasonal), self._clock, self._length)

    def fill(self, cells: list[Cell], wanted: list[Cell], progress: ShareDone | None) -> None:
        """Search each `wanted` order in turn. The other `cells` are searched only to seed them."""
        # The caller still has to evaluate the answers.
        self._clock.reserve = sum(self.objective(cell).cost for cell in wanted) / 2
        # One descent for each answer comes first, in case time runs out.
        for grid in filter(None, (self._scout, self)):
            for cell in wanted:
                grid._begin(cell)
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
        for (grid, cell, final), done in zip(tasks, work, strict=True):
            if not self._clock.interrupted:
                grid._explore(cell, final)
            if self._clock.interrupted:
                break
            if final and grid is self and self.reached(cell):
                self.finished[cell] = self.objective(cell).snap(self._found[cell])
            if progress:
                progress(float(done / work[-1]))

    def answers(self, cell: Cell) -> np.ndarray:
        """Angles of the cell's minima; after an interruption, of the best model seen."""
        if cell in self.finished:
            return self.finished[cell]
        return (self if self.reached(cell) else self._scout or self)._best_nested(cell)

    def reached(self, cell: Cell) -> bool:
        """Whether any descent has been made at this order."""
        return self._best(cell) < np.inf

    def _best(self, cell: Cell) -> float:
        """The lowest deviance found at this order, or infinity if there is none yet."""
        return self._found[cell].best if cell in self._found else np.inf

    def _best_nested(self, cell: Cell) -> np.ndarray:
        """One row of angles: the best model of this or a smaller order, or else white noise."""
        best, angles = np.inf, np.zeros((1, sum(cell) + sum(self._seasonal)))
        for (p, q), points in (*self._found.items(), *self._seeds.items()):
            if p <= cell[0] and q <= cell[1] and points.best < best:
                best, angles = points.best, _pad(points.angles[:1], (p, q), cell)
        return angles

    def _begin(self, cell: Cell) -> None:
        """Make one descent at this order, so that it has an answer if time runs out."""
        if self._clock.interrupted:
            return
        objective = self.objective(cell)
        starts = np.zeros((1, sum(objective.orders)))
        if self._scout:
            starts = self._scout._best_nested(cell)
        self._descend(objective, objective.off_boundary(starts), final=True)

    def _explore(self, cell: Cell, final: bool) -> None:
        """Descend from all of an order's starts: fully if `final`, and else roughly, to seed
        others.
        """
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
        """Descend from `starts`, and merge the ends with the minima already known at that order."""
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
        """Starting angles: white noise, extensions of smaller models, a grid's valleys, random
        points.
        """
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
                    starts.append(_pair_starts(objective, self.objective(smaller), parent, count))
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
    """The share of the usual number of starts that this objective's cost allows."""
    return min(1.0, math.sqrt(_FULL_EFFORT_COST / objective.cost))


def _pad(angles: np.ndarray, cell: Cell, larger: Cell) -> np.ndarray:
    """The same models, as rows of angles for the `larger` orders."""
    padded = np.zeros((len(angles), angles.shape[1] + sum(larger) - sum(cell)))
    padded[:, : cell[0]] = angles[:, : cell[0]]
    padded[:, larger[0] : larger[0] + cell[1]] = angles[:, cell[0] : sum(cell)]
    padded[:, sum(larger) :] = angles[:, sum(cell) :]
    return padded


def _pair_starts(
    objective: Objective, smaller: Objective, parent: np.ndarray, count: int
) -> np.ndarray:
    """About `count` promising extensions of `parent`, whose orders are both one or two lower."""
    degree = objective.orders[0] - smaller.orders[0]
    length = objective.length
    vector = smaller.vectors(parent[None])[0]
    if length > _SWEPT_LENGTH:
        pairs = _spectral_pairs(smaller.innovations(parent), degree, 2 * count)
        return objective.best_of(objective.angles(_extend(vector, smaller, degree, *pairs)), count)
    if degree == 1:
        poles, zeros = np.repeat(_REAL_SHAPES, 2, axis=0)[: count + count % 2].T
        cosines = np.resize([1.0, -1.0], len(poles))
        return objective.angles(_extend(vector, smaller, degree, poles, zeros, cosines))

    # Radii of pole and zero: a narrow peak, a wide notch, a narrow notch and a wide peak.
    width = 1 / max(length, 10)
    shapes = [(1 - width / 2, 1 - 4 * width), (0.85, 0.998), (1 - 3 * width, 0.998), (0.93, 0.7)]
    grids = [2 * length, length // 2 + 8, 3 * length // 2, 16]
    poles, zeros = np.repeat(shapes, grids, axis=0).T
    cosines = np.concatenate([np.cos((np.arange(size) + 0.5) * np.pi / size) for size in grids])
    angles = objective.angles(_extend(vector, smaller, degree, poles, zeros, cosines))
    values = objective.values(angles)
    chosen, first = [], 0
    for shape, size in enumerate(grids):
        chosen.append(first + _deepest(values[first : first + size], (count + 3 - shape) // 4))
        first += size
    return angles[np.concatenate(chosen)]


def _deepest(curve: np.ndarray, count: int) -> np.ndarray:
    """Positions of the `count` lowest local minima."""
    padded = np.concatenate([[np.inf], curve, [np.inf]])
    minima = np.flatnonzero((curve < padded[:-2]) & (curve <= padded[2:]))
    return minima[np.argsort(curve[minima], kind="stable")[:count]]


def _extend(
    vector: np.ndarray,
    smaller: Objective,
    degree: int,
    poles: np.ndarray,
    zeros: np.ndarray,
    cosines: np.ndarray,
) -> np.ndarray:
    """Lag coefficients of `vector` times each pair, given by its radii and its angle's cosine."""
    ar, ma, *seasonal = split(vector, smaller.orders)
    parts = []
    for part, radii in ((ar, poles), (ma, zeros)):
        polynomial = np.concatenate([[1.0], part])
        product = np.zeros((len(radii), len(polynomial) + degree))
        product[:, :-degree] = polynomial
        product[:, 1 : len(polynomial) + 1] -= (degree * radii * cosines)[:, None] * polynomial
        if degree == 2:
            product[:, 2:] += (radii**2)[:, None] * polynomial
        parts.append(product[:, 1:])
    return np.hstack([*parts, np.tile(np.concatenate(seasonal), (len(poles), 1))])


def _spectral_pairs(residuals: np.ndarray, degree: int, count: int) -> np.ndarray:
    """Rows of pole radii, zero radii and cosines of the pairs that best whiten `residuals`.

    With the zero fixed at radius ρ and frequency ω, the best pole comes from regressing a residual
    on the past ones, weighted by ρᵏ cos kω. One Fourier transform of the damped autocorrelations
    gives that regression at all frequencies.
    """
    if not residuals.any():
        return np.empty((3, 0))
    block = min(len(residuals), _BLOCK)
    size = 2 << (block - 1).bit_length()
    power = sum(
        np.abs(np.fft.rfft(residuals[start : start + block], size)) ** 2
        for start in range(0, len(residuals), block)
    )
    covariances = np.fft.irfft(power)[:block]
    found = []
    width = 0.5
    while width * block > 0.25:
        lags = min(block, int(10 / width))
        zero = 1 - width
        damped = covariances[:lags] / covariances[0] * zero ** np.arange(lags)
        points = 2 if degree == 1 else max(64, 2 << lags.bit_length())
        folded = np.bincount(np.arange(lags) % points, damped, points)
        level = np.maximum(2 * np.fft.rfft(folded).real - 1, _LEAST_LEVEL)
        shift = (level - 1) / (2 * zero * level) * (1 - zero**2)
        gain = shift * (level - 1) / (2 * zero)
        best = np.arange(2) if degree == 1 else _deepest(-gain, count)
        # Keeping the pole within a few widths of the zero keeps the pair local.
        poles = np.clip(zero + shift[best], max(1 - 8 * width, -0.5), 1 - width / 8)
        cosines = np.cos((best + 0.1 * (degree - 1)) * 2 * np.pi / points)
        found.append(np.array([gain[best], poles, np.full(len(best), zero), cosines]))
        width /= 3
    pairs = np.hstack(found)
    return pairs[1:, np.argsort(-pairs[0], kind="stable")[:count]]
