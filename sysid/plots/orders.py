"""Draws an information criterion over the orders (p, q)."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from sysid.plots.canvas import OURS, set_title
from sysid.report.charts import OrderMap

_FADED = 30.0  # an excess that leaves a model no support


def draw(chart: OrderMap, ax: Axes) -> None:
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
