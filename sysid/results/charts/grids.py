"""Grids on which to draw a criterion, and the plot of any landscape over its own coordinates."""

from collections.abc import Iterable, Sequence

import numpy as np

from sysid.report.charts import Axis, LandscapePlot, Mark, Role, Surface
from sysid.results.wording import optimum_name
from sysid.selection.landscape import Landscape
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection, costs_at

SECONDS = 1.0  # of work for one surface, estimated from sizes so that every run draws the same
TRIANGLE = np.array([[0.0, -2.0, 2.0, 0.0], [-1.0, 1.0, 1.0, -1.0]])  # of stable z² + xz + y

KINDS: dict[str, tuple[str, Role]] = {
    "minimum": ("local minimum", "minimum"),
    "boundary": ("minimum on the boundary", "boundary"),
    "saddle": ("saddle", "saddle"),
    "maximum": ("local maximum", "maximum"),
}


def grid_side(seconds_per_point: float, dimension: int) -> int:
    """How many grid lines along each axis make about `SECONDS` of work for the surface."""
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
    """An axis' limits: ±`least`, widened to hold `values` within ±`most` (the first, 10×)."""
    first, *others = values
    shown = np.array(
        [first if abs(first) <= 10 * most else 0, *(v for v in others if abs(v) <= most)]
    )
    margin = 0.06 * max(least, np.abs(shown).max())
    return min(-least, shown.min() - margin), max(least, shown.max() + margin)


def landscape_plot(
    landscape: Landscape, selection: Selection, measure: str = "cost", names: Sequence[str] = ()
) -> LandscapePlot:
    """Plot a cost over one or two coordinates, or in slices through the optimum, two at a time.

    Args:
        landscape: the cost to draw.
        selection: what `select` found on this landscape; its points are marked.
        measure: what to call the cost.
        names: what to call the coordinates.

    Returns:
        The plot, for a result's `plots` to offer. Nothing is computed until it is drawn.
    """
    dimension, best = landscape.sections.dimension, selection.best
    names = names or [f"coordinate {i + 1}" for i in range(dimension)]
    edges = np.broadcast_to(landscape.edges, dimension)
    # Paired from the end, as the coordinates of a polynomial's sections are.
    groups = [np.arange(max(stop - 2, 0), stop) for stop in range(dimension, 0, -2)][::-1]
    found: list[tuple[str, Role, Candidate]] = [(optimum_name(selection.certificate), "best", best)]
    if dimension <= 2:
        others = selection.stationary + [c for c in selection.minima if c.kind == "boundary"]
        found += [(*KINDS[c.kind], c) for c in others if c.point[0] == best.point[0]]

    def surface(group: int) -> Surface:
        varied = groups[group]
        marks = [Mark(label, role, c.point[1 + varied], c.cost) for label, role, c in found]
        side = grid_side(landscape.seconds_per_point, len(varied))
        lines = [edges[k] * across_interval(side, [best.point[1 + k] / edges[k]]) for k in varied]
        mesh = np.meshgrid(*lines)
        points = np.tile(best.point, (mesh[0].size, 1))
        points[:, 1 + varied] = np.reshape(mesh, (len(varied), -1)).T
        values = costs_at(landscape, points).reshape(mesh[0].shape)
        title = f"The {measure}" if dimension <= 2 else f"Slice of the {measure}, the rest held"
        axes = [Axis(names[k], line) for k, line in zip(varied.tolist(), mesh, strict=True)]
        return Surface(title, measure, axes, values, marks)

    caption = f"The {measure}. Darker is lower, and each marker is a model."
    return LandscapePlot(caption, surface, len(groups), shown=dimension > 0)
