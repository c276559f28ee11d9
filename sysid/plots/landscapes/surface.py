"""A criterion on a grid, ready to draw, and how fine a grid there is time for."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sysid.plots.canvas import Marker

SECONDS = 1.0  # of work for one surface, estimated from sizes so that every run draws the same
TRIANGLE = np.array([[0.0, -2.0, 2.0, 0.0], [-1.0, 1.0, 1.0, -1.0]])  # of stable z² + xz + y

KINDS = {
    "minimum": ("local minimum", Marker.MINIMUM),
    "boundary": ("minimum on the boundary", Marker.BOUNDARY),
    "saddle": ("saddle", Marker.SADDLE),
    "maximum": ("local maximum", Marker.MAXIMUM),
}


@dataclass(frozen=True, eq=False)
class Mark:
    """A model at `position`, which has one entry for each axis of the surface."""

    label: str
    marker: Marker
    position: Iterable[float]
    value: float


@dataclass(frozen=True, eq=False)
class Axis:
    """`values` has the shape of the surface's."""

    label: str
    values: np.ndarray
    log: bool = False


@dataclass(frozen=True, eq=False)
class Surface:
    """A curve over one axis, or contours over two. `outline` bounds the stable polynomials."""

    title: str
    measure: str
    axes: list[Axis]
    values: np.ndarray
    marks: list[Mark]
    higher_is_better: bool = False
    outline: np.ndarray | None = None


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
    shown = np.array([first * (abs(first) <= 10 * most), *(v for v in others if abs(v) <= most)])
    margin = 0.06 * max(least, np.abs(shown).max())
    return min(-least, shown.min() - margin), max(least, shown.max() + margin)


def split_factor(roots: np.ndarray, index: int) -> tuple[np.ndarray, np.ndarray]:
    """The roots of one real factor, and the others. Complex pairs come first, a lone root last."""
    roots = roots[np.argsort(-np.abs(roots), kind="stable")]
    upper, real = roots[roots.imag > 0], roots[roots.imag == 0]
    ordered = np.concatenate([np.column_stack([upper, upper.conj()]).ravel(), real])
    own = slice(2 * index, 2 * index + 2)
    return ordered[own], np.delete(ordered, own)


def monic_roots(*coefficients: np.ndarray) -> np.ndarray:
    """The roots of z + x, or of z² + xz + y, for each entry of the arrays; one row each."""
    linear = coefficients[0].ravel() + 0j
    if len(coefficients) == 1:
        return -linear[:, None]
    constant = coefficients[1].ravel()
    spread = np.sqrt(linear**2 / 4 - constant)
    larger = -linear / 2 - np.where(linear.real < 0, -spread, spread)
    smaller = np.where(spread.imag == 0, constant / np.where(larger == 0, 1, larger), larger.conj())
    return np.column_stack([larger, smaller])
