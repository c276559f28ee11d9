"""Draws maps: of poles and zeros in the complex plane, and of a criterion over the orders."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from sysid.plots import canvas
from sysid.plots.canvas import DATA, OURS, set_title
from sysid.report.charts import OrderMap, PoleMap

_FARTHEST = 4.0  # the largest root drawn in the z plane; more would shrink the circle to a dot
_WIDE = 100.0  # a ratio of sizes in the s plane beyond which linear axes hide the slow roots

_FADED = 30.0  # a criterion this far above the lowest leaves a model no support


def draw_poles(chart: PoleMap, ax: Axes) -> None:
    """Draw each model's poles, the first model's zeros and the edge of stability."""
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
    """Draw the unit circle, on equal axes that extend to ±`reach`."""
    angles = np.linspace(0, 2 * np.pi, 361)
    ax.plot(np.cos(angles), np.sin(angles), "--", color=DATA, linewidth=1, label="unit circle")
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")


def _s_plane(ax: Axes, sizes: np.ndarray) -> None:
    """Draw the imaginary axis, on logarithmic scales if the roots' `sizes` differ widely."""
    ax.axvline(0, linestyle="--", color=DATA, linewidth=1, label="edge of stability")
    if len(sizes) and sizes.max() > _WIDE * sizes.min():
        linear = 10 ** np.floor(np.log10(sizes.min()))
        ax.set_xscale("symlog", linthresh=linear)
        ax.set_yscale("symlog", linthresh=linear)
        ax.locator_params(numticks=9)
    ax.margins(0.08)


def draw_orders(chart: OrderMap, ax: Axes) -> None:
    """Draw each order's excess over the lowest criterion as a heat map, and frame the lowest."""
    values = chart.table.pivot(index="p", columns="q", values=chart.shown).to_numpy()
    finite = np.isfinite(values)
    lowest = values[finite].min(initial=np.inf)
    excess = np.where(finite, values, np.nan) - lowest
    paleness = np.log1p(excess / 2) / np.log1p(excess[finite].max(initial=_FADED) / 2)
    ax.imshow(paleness, cmap="Blues_r", vmin=0, vmax=1, aspect="auto")
    size = min(10.0, 70 / values.shape[1], 250 / values.shape[0])
    for (p, q), value in np.ndenumerate(excess):
        text = "-" if np.isnan(value) else f"+{value:.{int(value < 100)}f}" if value else "lowest"
        colour = "white" if paleness[p, q] < 0.4 else "black"
        ax.text(q, p, text, ha="center", va="center", color=colour, fontsize=size)
        if value == 0:
            frame = Rectangle((q - 0.5, p - 0.5), 1, 1, fill=False, color=OURS, linewidth=3)
            ax.add_patch(frame).set(clip_on=False, zorder=3)
    ax.set_xticks(range(values.shape[1]))
    ax.set_yticks(range(0, values.shape[0], 1 + values.shape[0] // 25))
    ax.set(xlabel="MA order q", ylabel="AR order p")
    set_title(ax, f"{chart.names[chart.shown]} above the lowest, which is {lowest:.2f}")
