"""Grids on which to draw a criterion, as fine as there is time for."""

from collections.abc import Iterable

import numpy as np

from sysid.report.charts import Role

SECONDS = 1.0  # of work for one surface, estimated from sizes so that every run draws the same
TRIANGLE = np.array([[0.0, -2.0, 2.0, 0.0], [-1.0, 1.0, 1.0, -1.0]])  # of stable z² + xz + y

KINDS: dict[str, tuple[str, Role]] = {
    "minimum": ("local minimum", "minimum"),
    "boundary": ("minimum on the boundary", "boundary"),
    "saddle": ("saddle", "saddle"),
    "maximum": ("local maximum", "maximum"),
}


def grid_side(seconds_per_point: float, dimension: int) -> int:
    """Grid lines along each axis."""
    side = int((SECONDS / seconds_per_point) ** (1 / dimension))
    return min(max(side, 21), 801) if dimension == 1 else min(max(side, 9), 121)


def across_interval(count: int, through: Iterable[float] = ()) -> np.ndarray:
    """Points of [−1, 1] that crowd toward its ends, where a cost varies fastest."""
    return with_lines(np.sin(np.linspace(-np.pi / 2, np.pi / 2, count)), through)


def with_lines(grid: np.ndarray, through: Iterable[float]) -> np.ndarray:
    """`grid` with those values of `through` that it spans, so that a narrow basin is not missed."""
    extra = np.fromiter(through, float)
    return np.union1d(grid, extra[(extra > grid[0]) & (extra < grid[-1])])


def window(values: Iterable[float], least: float, most: float) -> tuple[float, float]:
    """From −`least` to `least`, widened for values within ±`most`, and further for the first."""
    first, *others = values
    shown = np.array(
        [first if abs(first) <= 10 * most else 0, *(v for v in others if abs(v) <= most)]
    )
    margin = 0.06 * max(least, np.abs(shown).max())
    return min(-least, shown.min() - margin), max(least, shown.max() + margin)
