"""The misfit of a realization over its denominator, or over one factor of it."""

import numpy as np

from sysid.plots.canvas import RIVAL_MARKERS, Marker
from sysid.plots.landscapes import surface as grids
from sysid.plots.landscapes.surface import KINDS, TRIANGLE, Axis, Mark, Surface
from sysid.plots.names import own_name
from sysid.results.realization import Realization
from sysid.selection.minima import Candidate
from sysid.selection.optimum import costs_at

_SECONDS_TO_LOCATE = 6e-5
_FARTHEST = 3.5  # a coefficient beyond this would squeeze the stable region out of sight


def surface(result: Realization, compare: bool, factor: int) -> Surface:
    landscape = result._landscape
    moved, held = grids.split_factor(result.poles, factor)
    marks = [Mark(own_name(result), Marker.BEST, _position(moved), result.cost)]

    def at(label: str, marker: Marker, found: Candidate) -> Mark:
        position = _position(landscape.poles(found.point))
        return Mark(label, marker, position, found.cost * landscape.norm**2)

    if not len(held):
        rows = zip(result._baselines, RIVAL_MARKERS, strict=True)
        marks += [at(row.name, marker, row.candidate) for row, marker in rows if compare]
        marks += [at(*KINDS[found.kind], found) for found in result._stationary]

    places = np.array([[*mark.position] for mark in marks]).T
    side = grids.grid_side(landscape.seconds_per_point + _SECONDS_TO_LOCATE, len(moved))
    if len(moved) == 1:
        mesh = [_lines(places[0], 1.0, side)]
        axes, roots = [Axis("pole", mesh[0])], mesh[0][:, None] + 0j
    else:
        mesh = [*np.meshgrid(_lines(places[0], 2.0, side), _lines(places[1], 1.0, side))]
        a = "c" if len(held) else "a"
        axes = [Axis(f"{a}1 of z² + {a}1 z + {a}2", mesh[0]), Axis(f"{a}2", mesh[1])]
        roots = grids.monic_roots(*mesh)
    points = [landscape.sections.locate_anywhere(np.concatenate([row, held])) for row in roots]
    costs = costs_at(landscape, np.array(points)).reshape(mesh[0].shape) * landscape.norm**2
    title = "Misfit over the " + ("pole" if result.order == 1 else "denominator")
    if len(held):
        title = (
            f"Slice of the misfit: factor {factor + 1} of the\ndenominator varied, the rest held"
        )
    return Surface(title, "misfit", axes, costs, marks, outline=TRIANGLE)


def _position(poles: np.ndarray) -> np.ndarray:
    return poles.real if len(poles) == 1 else np.poly(poles).real[1:]


def _lines(places: np.ndarray, stable: float, count: int) -> np.ndarray:
    """Half of them across the whole window, and half in the stable range ±`stable`."""
    low, high = grids.window(places, 1.25 * stable, _FARTHEST)
    inner = stable * grids.across_interval(count // 2 + 1)
    whole = np.linspace(low, high, count)
    return grids.with_lines(np.union1d(inner, whole[np.abs(whole) > stable]), places[: count // 8])
