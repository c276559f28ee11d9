"""What a model gives the selection layer."""

from typing import Any, Protocol

import numpy as np

from sysid.selection.sections import Sections

# Columns of a result row. The gradient is followed by a curvature scale for each coordinate.
COST, LOWER, AXIS, GRADIENT = 0, 1, 2, 3


class Landscape(Protocol):
    """A sum of squares as a function of a polynomial, with everything linear eliminated."""

    @property
    def sections(self) -> Sections:
        """The polynomials searched, and their coordinates."""

    @property
    def energy(self) -> float:
        """Squared norm of the data, against which rounding errors are judged."""

    @property
    def uncertainty(self) -> float:
        """How far rounding in the preparation of the data may have moved any residual's norm."""

    @property
    def edge(self) -> float:
        """Largest coordinate at which the cost is defined: 1, or just less for an open region."""

    @property
    def seconds_per_point(self) -> float:
        """Rough time of one evaluation, from sizes alone, so that every run does the same work."""

    def workspace(self, whole: bool) -> Any:
        """Scratch memory for one thread's calls of `examine`: a tuple, its largest array first."""

    def examine(
        self, boxes: np.ndarray, whole: bool, enough: float, work: Any, out: np.ndarray
    ) -> None:
        """Write a result row for each box, a row of (chart, centre, half-widths).

        With `whole`: the centre's cost, a lower bound on the box (which need not be pushed past
        `enough`) and the axis to split. Without: the centre's cost, gradient and curvature scale.
        """
