"""Branch and bound: shows that no point of the region costs less than the best minimum."""

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from sysid.selection.certificate import Certificate, Obstacle
from sysid.selection.landscape import AXIS, COST, GRADIENT, LOWER, Landscape
from sysid.selection.minima import Minima

_UNRANKABLE = 40  # costs closer than this many rounding errors cannot be ranked
_MOST_OPEN_BOXES = 10_000_000  # so many boxes take about a gigabyte
# What a round costs in Python, in estimated seconds of work. Batched kernels want wider rounds.
_ROUND_SECONDS, _BATCHED_ROUND_SECONDS = 6e-5, 3e-4
# Work per open box between two choices of the lowest. Less would make choosing the main cost;
# more would leave an unfinished proof with a weaker bound.
_SECONDS_PER_CHOICE = 2e-6
_WITHOUT_HOPE = 0.1  # seconds of work in search of a zero, where rounding rules out a proof
_NARROWEST = 4e-16  # a half-width below which a box's halves would round to the same centre
_SHRUNK = 0.7  # a box that is trimmed to this share of its volume is not split as well
_IMPROVEMENT = 1e-9  # a centre must gain this share of the cost's magnitude to get a descent


@cache
def first_boxes(dimension: int, patches: int, side: int) -> np.ndarray:
    """Boxes that cover every patch's cube, with `side` of them along each axis."""
    centres = (2 * np.arange(side) + 1) / side - 1
    cells = product(range(patches), *[centres] * dimension)
    return np.array([(*cell, *[1 / side] * dimension) for cell in cells], dtype=float)


def _split(boxes: np.ndarray, axes: np.ndarray, dimension: int, parts: int) -> np.ndarray:
    """Each box cut into equal parts along its axis; the parts of one box are adjacent rows."""
    children = boxes.repeat(parts, axis=0)
    flat = children.reshape(-1)
    centres = np.arange(1, flat.size, boxes.shape[1]).reshape(-1, parts) + axes[:, None]
    flat[centres + dimension] = half = flat[centres + dimension] / parts
    flat[centres] += half * np.arange(1 - parts, parts, 2)
    return children


def refine(
    landscape: Landscape, boxes: np.ndarray, rows: np.ndarray, parts: int
) -> tuple[np.ndarray, np.ndarray]:
    """Smaller boxes that hold all that the result `rows` leave open, and the parent of each.

    A box loses the slabs that are closed, if the landscape `trims`. Unless that shrinks it much, it
    is then cut into `parts`.
    """
    d, axes = landscape.sections.dimension, rows[:, AXIS].astype(np.int64)
    if landscape.trims:
        low, high = rows[:, GRADIENT : GRADIENT + d], rows[:, GRADIENT + d :]
        left, boxes = 1 - low - high, boxes.copy()
        boxes[:, 1 : 1 + d] += (low - high) * boxes[:, 1 + d :]
        boxes[:, 1 + d :] *= left
        if (shrunk := left.prod(axis=1) < _SHRUNK).any():
            whole, cut = np.flatnonzero(shrunk), np.flatnonzero(~shrunk)
            children = np.concatenate([boxes[whole], _split(boxes[cut], axes[cut], d, parts)])
            return landscape.recast(children), np.concatenate([whole, cut.repeat(parts)])
    return landscape.recast(_split(boxes, axes, d, parts)), np.arange(len(boxes)).repeat(parts)


class Proof:
    """A branch-and-bound search that can be stopped, and gives a certificate at any time.

    It holds the open boxes, each with a bound inherited from its parent, and the least bound of the
    boxes that it has closed.
    """

    def __init__(self, minima: Minima) -> None:
        self.minima = minima
        self.examiner = examiner = minima.examiner
        self.landscape = landscape = examiner.landscape
        self.dimension = d = examiner.dimension
        self.attempted = d <= landscape.largest_dimension
        # Below this many boxes, a round costs more in Python than in the kernel.
        seconds = _ROUND_SECONDS if examiner.batch == 1 else _BATCHED_ROUND_SECONDS
        self.few = max(examiner.affordable(seconds, boxes=True), 2 * examiner.batch - 2)
        self.examined = 0
        self.closed_bound = np.inf if self.attempted else landscape.floor
        self.open = np.empty((0, 1 + 2 * d))
        if d and self.attempted:
            side = 16 if d == 1 and self.few > 8 else 4 if d == 2 and self.few > 8 else 1
            extent = np.append(1.0, np.resize(landscape.edges, 2 * d))
            self.open = first_boxes(d, len(minima.sections.patches), side) * extent
        self.bounds = np.full(len(self.open), landscape.floor)
        # A descent takes a few dozen points, which on a long record is more than many proofs do.
        self._next_exploration = examiner.spent + max(0.02, 30 * landscape.seconds_per_point)

    def certificate(self) -> Certificate:
        """What the boxes examined so far show about the best minimum."""
        cost, floor = self.minima.best.cost, self.landscape.floor
        tolerance, relative = self.landscape.tolerance
        if self.minima.exact:
            lower, gap = floor, min(self.landscape.doubt(cost), 1.0)
        else:
            lower = float(min(cost, self.closed_bound, self.bounds.min(initial=np.inf)))
            lower = floor if self.landscape.is_at_floor(lower) else lower - self._doubt(lower)
            gap = (cost - lower) / self._unit(cost)
        proven = gap <= tolerance
        obstacle = None if proven else self._obstacle()
        timed_out = not proven and self.examiner.out_of_time
        figures = proven, lower, gap, self.examined, timed_out, np.inf, tolerance, relative
        nearly_exact = not proven and self.landscape.is_negligible(cost)
        return Certificate(*figures, obstacle, nearly_exact=nearly_exact)

    def _obstacle(self) -> Obstacle:
        """Why the gap is still above the tolerance."""
        if not self.attempted:
            return "dimension"
        if self.examiner.out_of_time:
            return "time"
        return "work" if self.examiner.out_of_work and len(self.open) else "rounding"

    def _doubt(self, cost: float) -> float:
        """How far rounding in the data may have raised this cost; never negative."""
        return max(self.landscape.doubt(cost), 0.0)

    def _unit(self, cost: float) -> float:
        """The unit of the gap: the cost itself if the tolerance is relative, and otherwise 1."""
        return (abs(cost) or 1e-300) if self.landscape.tolerance.relative else 1.0

    def _enough(self) -> float:
        """The bound at which a box is closed: it leaves room for the data's uncertainty."""
        cost = self.minima.best.cost
        allowed = self.landscape.tolerance.amount * self._unit(cost)
        room = max(0.99 * allowed - self._doubt(cost), 0.1 * allowed)
        return cost - max(room, _UNRANKABLE * self.landscape.rounding(cost))

    def rounds(self) -> Iterator[None]:
        """Examine boxes, lowest bound first, and yield now and then, until done or stopped."""
        seconds = min(0.03, self.examiner.work_limit / 8)
        chunk = max(self.examiner.affordable(seconds, boxes=True), 2 * self.examiner.batch)
        while 0 < len(self.open) < _MOST_OPEN_BOXES and not self.minima.exact:
            hopeless = self.landscape.is_negligible(self.minima.best.cost)
            if hopeless and self.examined * self.landscape.seconds_per_box > _WITHOUT_HOPE:
                return
            count = len(self.open)
            share = min(self.examiner.affordable(_SECONDS_PER_CHOICE * count, True), count // 2)
            take = min(max(chunk, share), count)
            order = np.argpartition(self.bounds, take) if take < count else np.arange(take)
            children, done = [], 0
            while done < take and not (self.examiner.out_of_time or self.examiner.out_of_work):
                part = order[done : min(done + chunk, take)]
                children.append(self._examine(self.open.take(part, axis=0), self.bounds[part]))
                done += len(part)
                yield
            rest = self.open.take(order[done:], axis=0), self.bounds[order[done:]]
            self.open, self.bounds = map(np.concatenate, zip(rest, *children, strict=True))
            if done < take:
                return

    def _examine(self, boxes: np.ndarray, inherited: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Bound the boxes and split those that stay open; returns the parts and their bounds."""
        d = self.dimension
        rows = self.examiner.boxes(boxes, self._enough())
        self.examined += len(boxes)
        bounds = np.fmax(rows[:, LOWER], inherited)
        self._polish(boxes, rows[:, COST], bounds)
        axes = rows[:, AXIS].astype(np.int64)
        keep = bounds < self._enough()
        keep &= boxes[np.arange(len(boxes)), 1 + d + axes] > _NARROWEST
        self.closed_bound = bounds.min(initial=self.closed_bound, where=~keep)
        boxes, rows, bounds = (part.compress(keep, axis=0) for part in (boxes, rows, bounds))
        if not len(boxes):
            return boxes, bounds
        if self.landscape.trims:
            self.closed_bound = min(self.closed_bound, self._enough())
        parts = (
            8 if d == 1 and 4 * len(boxes) < self.few else 4 if len(boxes) < self.few // 2 else 2
        )
        children, parents = refine(self.landscape, boxes, rows, parts)
        bounds = bounds[parents]
        if d < 3:
            return children, bounds
        needed = ~self.minima.sections.redundant(children)
        return children.compress(needed, axis=0), bounds[needed]

    def _polish(self, boxes: np.ndarray, costs: np.ndarray, bounds: np.ndarray) -> None:
        """Descend from a centre that beats the best minimum, and at times from promising ones."""
        d, examiner = self.dimension, self.examiner
        lowest, best = costs.argmin(), self.minima.best.cost
        if costs[lowest] < best - _IMPROVEMENT * self.landscape.magnitude(best):
            self.minima.descend_from(boxes[lowest : lowest + 1, : 1 + d])
        elif examiner.spent > self._next_exploration:
            before = examiner.spent
            fresh = np.flatnonzero(bounds < self._enough())
            for known in self.minima.found[:32]:
                rows = boxes.take(fresh, axis=0)
                far = np.abs(rows[:, 1 : 1 + d] - known.point[1:]) >= 8 * rows[:, 1 + d :]
                fresh = fresh[far.any(axis=1)]
            chosen = fresh[np.argsort(costs[fresh], kind="stable")[:2]]
            if len(chosen):
                self.minima.descend_from(boxes[chosen, : 1 + d])
            pause = 0.05 + 12 * (examiner.spent - before)
            self._next_exploration = examiner.spent + max(pause, examiner.spent / 8)
