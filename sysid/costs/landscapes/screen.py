"""A shortcut for the regression and projection landscapes that closes most boxes quickly."""

import numpy as np

from sysid.costs.kernels import screen
from sysid.costs.kernels.arguments import Batch, zero_tables
from sysid.costs.kernels.lanes import LANES, lane_zeros
from sysid.costs.kernels.regression import Equations
from sysid.selection.landscape import GRADIENT, SumOfSquares
from sysid.selection.sections import Sections

_LEAST_DEGREE = 3  # below it a proof has too few boxes to repay compiling another kernel
_MOST_BYTES = 2e8  # of one thread's memory


def is_worth_a_screen(spans: np.ndarray, sections: Sections, columns: int) -> bool:
    """Whether the screen can take this problem, and would repay its compilation.

    It takes one record without seasonal sections, whose `columns` fit in memory in every lane.
    """
    plain = len(spans) == 1 and sections.layout[..., 1].max(initial=1) == 1
    fits = 8 * LANES * (columns + 2) * spans[-1, 1] < _MOST_BYTES
    return bool(plain and fits and _LEAST_DEGREE <= sections.dimension <= screen.MOST_DEGREE)


class Screen(SumOfSquares):
    """A `Landscape.shortcut` that bounds eight boxes at once, and passes on doubtful ones."""

    batch = LANES
    boxes_only = True

    def __init__(self, data: Equations, sections: Sections, radius: float = 1.0) -> None:
        self.sections, self._data, self._radius = sections, data, radius
        count, width = data.columns.shape
        passes = 40 + count * (count / 2 + data.free + 8)
        untied = 2e-11 * passes * width + 1e-8 * 2**data.free
        self.seconds_per_point = untied * len(data.ties) ** 0.7

    @property
    def seconds_per_box(self) -> float:
        return self.seconds_per_point

    def workspace(self, bounding: bool) -> screen.ScreenScratch:
        data, degree = self._data, self._data.free
        count, tied, corners = len(data.columns), len(data.ties), 2**degree
        return screen.ScreenScratch(
            rows=lane_zeros(count + 2, int(np.ptp(data.spans)) + 2 * screen.MOST_DEGREE),
            box=lane_zeros(2 * degree),
            polynomials=lane_zeros(corners + 3, screen.MOST_DEGREE + 1),
            images=lane_zeros(corners + 2, tied),
            gram=lane_zeros(degree + count, degree + count),
            sums=lane_zeros(2, max(screen.MOST_DEGREE + 1, count)),
            norms=lane_zeros(corners + 1),
            ratios=lane_zeros(corners + 1),
            results=lane_zeros(GRADIENT),
            members=np.zeros(LANES, dtype=np.int64),
            tables=zero_tables(tied, corners),
        )

    def examine(
        self, boxes: np.ndarray, bounding: bool, enough: float, work: screen.ScreenScratch,
        out: np.ndarray,
    ) -> None:  # fmt: skip
        batch = Batch(self.sections.layout, boxes, bounding, enough, self._radius)
        screen.examine(self._data, batch, work, out)
