"""Draws poles and zeros in the complex plane."""

import numpy as np
from matplotlib.axes import Axes

from sysid.plots import canvas
from sysid.plots.canvas import DATA
from sysid.report.charts import PoleMap

_FARTHEST = 4.0  # in the z plane; roots beyond would shrink the unit circle to a dot
_WIDE = 100.0  # a ratio of sizes in the s plane beyond which linear axes hide the slow roots


def draw(chart: PoleMap, ax: Axes) -> None:
    groups = [(model.label, model.role, model.poles) for model in chart.models]
    if len(chart.zeros):
        groups.append(("zeros", "minimum", np.asarray(chart.zeros)))
    for label, role, roots in groups:
        near = np.abs(roots) <= (_FARTHEST if chart.discrete else np.inf)
        far = "" if near.all() else f" ({np.sum(~near)} beyond radius {_FARTHEST:g})"
        canvas.mark(ax, roots[near].real, roots[near].imag, role, label + far)
    sizes = np.abs(np.concatenate([roots for _, _, roots in groups]))
    if chart.discrete:
        _z_plane(ax, 1.12 * sizes[sizes <= _FARTHEST].max(initial=1.0))
    else:
        _s_plane(ax, sizes[sizes > 0])
    ax.set(xlabel="real part", ylabel="imaginary part")
    ax.grid(alpha=0.3)
    canvas.set_title(ax, chart.title)
    canvas.legend_below(ax, 2)


def _z_plane(ax: Axes, reach: float) -> None:
    angles = np.linspace(0, 2 * np.pi, 361)
    ax.plot(np.cos(angles), np.sin(angles), "--", color=DATA, linewidth=1, label="unit circle")
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")


def _s_plane(ax: Axes, sizes: np.ndarray) -> None:
    ax.axvline(0, linestyle="--", color=DATA, linewidth=1, label="edge of stability")
    if len(sizes) and sizes.max() > _WIDE * sizes.min():
        linear = 10 ** np.floor(np.log10(sizes.min()))
        ax.set_xscale("symlog", linthresh=linear)
        ax.set_yscale("symlog", linthresh=linear)
        ax.locator_params(numticks=9)
    ax.margins(0.08)
