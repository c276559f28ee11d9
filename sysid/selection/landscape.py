"""What a model gives the selection layer."""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sysid.selection.sections import Sections

# Columns of a result row. The gradient is followed by a curvature scale for each coordinate.
COST, LOWER, AXIS, GRADIENT = 0, 1, 2, 3

# Sums of squares, relative to the data's.
EXACT = 1e-27  # what rounding leaves of an exact fit: residuals of some hundred last places
NEGLIGIBLE = 1e-20  # rounding errors in a smaller one are far above the proof's tolerance
_ROUNDING = 1e-15  # a few units in the last place

Costs = TypeVar("Costs", float, np.ndarray)


class Tolerance(NamedTuple):
    """The largest gap between a cost and its lower bound that counts as proven.

    Attributes:
        amount: the size of that gap.
        relative: whether `amount` is a share of the cost, and not in the cost's units.
    """

    amount: float
    relative: bool


class Landscape(ABC):
    """A cost, of any sign, over the coordinates of `sections`, with a lower bound on any box.

    Attributes:
        sections: the polynomials searched, and their coordinates.
        seconds_per_point: rough time of one evaluation, from sizes alone, so that every run does
            the same work.
        floor: a value that the cost cannot go below.
        tolerance: what "proven" means.
        edges: the largest size of the coordinates, for all or axis by axis; at most 1.
        largest_dimension: above it no proof is attempted.
        batch: how many boxes `examine` takes in the time of one.
        boxes_only: as a `shortcut`, it bounds boxes but has no costs or gradients at points.
        trims: in bounding a box, `examine` also writes from `GRADIENT` on the share of each axis on
            which the bound reaches `enough`: those at the low ends, and then at the high ends.
    """

    sections: Sections
    seconds_per_point: float
    floor: float = -math.inf
    tolerance: Tolerance = Tolerance(1e-6, relative=False)
    edges: float | np.ndarray = 1.0
    largest_dimension: int = 6  # a box's work grows as 6**dimension, and their number faster
    batch: int = 1
    boxes_only: bool = False
    trims: bool = False

    def workspace(self, bounding: bool) -> Any:
        """Make the scratch memory for one thread's calls of `examine`.

        Args:
            bounding: whether those calls will bound boxes, and not evaluate points.

        Returns:
            A tuple whose first item is its largest array. `examine` gets it as `work`.
        """
        return (np.zeros(1),)

    @abstractmethod
    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: Any, out: np.ndarray
    ) -> None:
        """Compute the cost at each box's centre, with a bound on the box or the derivatives.

        Args:
            boxes: a row of (patch, centre…, half-widths…) for each box.
            bounding: if true, write the columns `COST`, `LOWER` (a lower bound on the box) and
                `AXIS` (the coordinate to split). If false, write `COST`, and from `GRADIENT` on the
                gradient and then the rough size of each second derivative.
            enough: a lower bound that closes a box, so that a higher one is of no use.
            work: this thread's result of `workspace`.
            out: the array to fill, with a row for each box.
        """

    @property
    def shortcut(self) -> "Landscape | None":
        """A much quicker landscape that is asked first; its cost is NaN where it cannot help."""
        return None

    def recast(self, boxes: np.ndarray) -> np.ndarray:
        """Move newly split boxes to patches in which their bound is tighter, if there are any.

        Args:
            boxes: a row of (patch, centre…, half-widths…) for each box.

        Returns:
            For each box, one that holds it. By default these are the same boxes.
        """
        return boxes

    @property
    def seconds_per_box(self) -> float:
        """The rough time of bounding one box, estimated from `seconds_per_point`."""
        d, size = self.sections.dimension, self.sections.basis_size(True)
        return self.seconds_per_point * (size / (d + 1)) ** 1.5 + 1e-9 * 2**d * size**2

    def magnitude(self, cost: Costs) -> Costs:
        """The size against which changes of `cost` are judged, which is a million tolerances."""
        unit = abs(cost) if self.tolerance.relative else np.ones_like(cost)
        return 1e6 * self.tolerance.amount * unit

    def rounding(self, cost: Costs) -> Costs:
        """The estimated rounding error in a computed `cost`, or in each of an array of them."""
        return _ROUNDING * abs(cost)

    def doubt(self, cost: float) -> float:
        """How far rounding in the preparation of the data may have raised `cost`."""
        return 0.0

    def is_at_floor(self, cost: float) -> bool:
        """Whether `cost` is as low as any can be, so that no proof is needed."""
        return cost <= self.floor

    def is_negligible(self, cost: float) -> bool:
        """Whether `cost` is so near the floor that rounding rules out a proof by boxes."""
        return self.is_at_floor(cost)


class SumOfSquares(Landscape):
    """A squared residual norm, with everything linear eliminated.

    Attributes:
        energy: squared norm of the data, against which rounding errors are judged.
        uncertainty: how far rounding in preparing the data may have moved any residual's norm.
    """

    floor = 0.0
    tolerance = Tolerance(1e-6, relative=True)
    energy: float = 1.0
    uncertainty: float = 0.0

    def magnitude(self, cost: Costs) -> Costs:
        return np.maximum(cost, 100 * NEGLIGIBLE * self.energy)

    def rounding(self, cost: Costs) -> Costs:
        return _ROUNDING * (self.energy * cost) ** 0.5

    def doubt(self, cost: float) -> float:
        if self.is_at_floor(cost):  # a zero is a zero only if the data are known about as well
            return 0.0 if self.is_negligible(self.uncertainty**2 / 100) else math.inf
        return cost - max(cost**0.5 - self.uncertainty, 0.0) ** 2

    def is_at_floor(self, cost: float) -> bool:
        return self.is_negligible(cost) and cost <= max(EXACT * self.energy, self.uncertainty**2)

    def is_negligible(self, cost: float) -> bool:
        return cost <= NEGLIGIBLE * self.energy
