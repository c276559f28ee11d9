"""Draws small panels, such as a model's channels, under one title and one legend."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sysid.plots import canvas
from sysid.report.charts import Grid


def draw(chart: Grid, *axes: Axes) -> None:
    for place, (ax, (name, curves)) in enumerate(zip(axes, chart.panels, strict=True)):
        for curve in curves:
            if chart.marks:
                colour = canvas.LINES[curve.role]["color"]
                ax.plot(curve.x, curve.y, "o", color=colour, label=curve.label)
                ax.xaxis.set_major_locator(MaxNLocator(integer=True))
            else:
                canvas.curve(ax, curve)
                ax.margins(x=0)
        ax.set(xscale="log" if chart.log_x else "linear", yscale="log" if chart.log_y else "linear")
        ax.grid(alpha=0.3)
        if place % chart.columns == 0:
            ax.set_ylabel(chart.y_label)
        if place >= len(axes) - chart.columns:
            ax.set_xlabel(chart.x_label)
            ax.tick_params(labelbottom=True)
        ax.set_title(name, fontsize="small")
    if len(axes) == 1:
        canvas.set_title(axes[0], chart.title)
        canvas.legend_below(axes[0], 2)
        return
    figure, entries = axes[0].figure, axes[0].get_legend_handles_labels()
    figure.suptitle(chart.title, fontsize="medium", parse_math=False, usetex=False)
    figure.legend(*entries, loc="outside lower center", ncols=2, frameon=False, fontsize="small")
