"""The poles of a realization in the complex plane."""

import numpy as np
from matplotlib.axes import Axes

from sysid.plots import canvas
from sysid.plots.canvas import DATA, RIVAL_MARKERS, Marker, mark
from sysid.plots.names import own_name
from sysid.results.realization import Realization

_FARTHEST = 4.0


def plot_poles(realization: Realization, ax: Axes | None = None, *, compare: bool = True) -> Axes:
    """The poles and the unit circle; with `compare`, also Kung's and the local optimizer's."""
    canvas.require(realization, Realization)
    ax = canvas.one_axes(ax)
    groups = [(own_name(realization), Marker.BEST, realization.poles)]
    if compare:
        groups += [
            (row.name, marker, realization._landscape.poles(row.candidate.point))
            for row, marker in zip(realization._baselines, RIVAL_MARKERS, strict=True)
        ]
    reach = 1.0
    for name, marker, poles in groups:
        near = np.abs(poles) <= _FARTHEST
        reach = np.abs(poles[near]).max(initial=reach)
        far = "" if near.all() else f" ({np.sum(~near)} beyond radius {_FARTHEST:g})"
        mark(ax, poles[near].real, poles[near].imag, marker, name + far)
    angles = np.linspace(0, 2 * np.pi, 361)
    ax.plot(np.cos(angles), np.sin(angles), "--", color=DATA, linewidth=1, label="unit circle")
    limits = (-1.12 * reach, 1.12 * reach)
    ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel="real part", ylabel="imaginary part")
    ax.grid(alpha=0.3)
    canvas.set_title(ax, f"Poles of the realization of order {realization.order}")
    canvas.legend_below(ax, 2)
    return ax
