"""Any landscape's cost over its own coordinates."""

from collections.abc import Sequence

import numpy as np

from sysid.report.charts import Axis, LandscapePlot, Mark, Role, Surface
from sysid.results.charts import grids
from sysid.selection.landscape import Landscape
from sysid.selection.minima import Candidate
from sysid.selection.optimum import Selection, costs_at


def landscape_plot(
    landscape: Landscape, selection: Selection, measure: str = "cost", names: Sequence[str] = ()
) -> LandscapePlot:
    """The cost over one or two coordinates, or else in slices through the optimum, two at a time.

    Args:
        selection: what `select` found on this landscape; its points are marked.
        measure: what to call the cost.
        names: what to call the coordinates.
    """
    dimension, best = landscape.sections.dimension, selection.best
    names = names or [f"coordinate {i + 1}" for i in range(dimension)]
    edges = np.broadcast_to(landscape.edges, dimension)
    # Paired from the end, as the coordinates of a polynomial's sections are.
    groups = [np.arange(max(stop - 2, 0), stop) for stop in range(dimension, 0, -2)][::-1]
    name = "global optimum" if selection.certificate.proven else "best found"
    found: list[tuple[str, Role, Candidate]] = [(name, "best", best)]
    if dimension <= 2:
        others = selection.stationary + [c for c in selection.minima if c.kind == "boundary"]
        found += [(*grids.KINDS[c.kind], c) for c in others if c.point[0] == best.point[0]]

    def surface(group: int) -> Surface:
        varied = groups[group]
        marks = [Mark(label, role, c.point[1 + varied], c.cost) for label, role, c in found]
        side = grids.grid_side(landscape.seconds_per_point, len(varied))
        lines = [
            edges[k] * grids.across_interval(side, [best.point[1 + k] / edges[k]]) for k in varied
        ]
        mesh = np.meshgrid(*lines)
        points = np.tile(best.point, (mesh[0].size, 1))
        points[:, 1 + varied] = np.reshape(mesh, (len(varied), -1)).T
        values = costs_at(landscape, points).reshape(mesh[0].shape)
        title = f"The {measure}" if dimension <= 2 else f"Slice of the {measure}, the rest held"
        axes = [Axis(names[k], line) for k, line in zip(varied.tolist(), mesh, strict=True)]
        return Surface(title, measure, axes, values, marks)

    caption = f"The {measure}. Darker is lower, and each marker is a model."
    return LandscapePlot(caption, surface, len(groups), shown=dimension > 0)
