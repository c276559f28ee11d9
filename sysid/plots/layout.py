"""Which function draws each kind of chart, and on which axes."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, FigureBase

from sysid.errors import InputError
from sysid.plots import bode, diagnostics, maps, traces
from sysid.plots.canvas import keep_literal
from sysid.report import charts
from sysid.report.charts import Chart, Plots
from sysid.report.overview import Overview

WIDTH, HEIGHT = 7.5, 5.8  # inches
_STACKED = 0.7  # the share of its own height that a chart gets in a stack
_BLANK = "."  # matplotlib's name for a place without axes

Panels = Axes | Sequence[Axes] | np.ndarray


class Plottable(Protocol):
    """Any result, as the plots see it."""

    def plots(self, compare: bool = True) -> Plots: ...

    def overview(self, compare: bool = False) -> Overview: ...


class _Layout(NamedTuple):
    """How one kind of chart is drawn, and its `height` in inches.

    `draw` takes the chart and an axes for each of the `panels`, which are named row by row.
    """

    draw: Callable[..., None]
    panels: list[list[str]]
    height: float
    share_x: bool = False


_LAYOUTS = {
    charts.Bode: _Layout(bode.draw, [["magnitude"], ["phase"]], 5.6, True),
    charts.Correlation: _Layout(diagnostics.draw_correlation, [["correlation"]], 3.6),
    charts.Forecast: _Layout(traces.draw_forecast, [["forecast"]], 4.2),
    charts.Lines: _Layout(traces.draw_lines, [["curves"]], 4.8),
    charts.OrderMap: _Layout(maps.draw_orders, [["orders"]], 4.8),
    charts.PoleMap: _Layout(maps.draw_poles, [["poles"]], HEIGHT),
    charts.Residuals: _Layout(
        diagnostics.draw_residuals, [["residuals"] * 2, ["autocorrelation", "quantiles"]], HEIGHT
    ),
    charts.Traces: _Layout(traces.draw_traces, [["signals"]], 4.2),
}
_WITH_ERRORS = _Layout(bode.draw, [["magnitude"], ["phase"], ["error"]], 7.6, True)


def _layout(chart: Chart) -> _Layout:
    """The layout for a chart, which depends on its kind and on how many panels it needs."""
    if not isinstance(chart, charts.Grid):
        return _WITH_ERRORS if getattr(chart, "errors", ()) else _LAYOUTS[type(chart)]
    count, columns = len(chart.panels), chart.columns
    names = [f"panel {i + 1}" for i in range(count)] + [_BLANK] * (-count % columns)
    rows = [names[start : start + columns] for start in range(0, count, columns)]
    return _Layout(traces.draw_grid, rows, max(1.4 + 1.9 * len(rows), 4.2), True)


def new_figure(pyplot: bool) -> Figure:
    """Make an empty figure. With `pyplot`, it is one that `plt.show()` and notebooks know of."""
    if not pyplot:
        return Figure(figsize=(WIDTH, HEIGHT), layout="constrained")
    import matplotlib.pyplot

    return matplotlib.pyplot.figure(figsize=(WIDTH, HEIGHT), layout="constrained")


def draw(made: Chart | Sequence[Chart], where: Figure | Panels) -> np.ndarray:
    """Draw one chart or a stack of them, on new axes of a figure or on given ones."""
    stack = made if isinstance(made, Sequence) else [made]
    layouts = [_layout(chart) for chart in stack]
    names = [
        [n for n in dict.fromkeys(np.ravel(layout.panels)) if n != _BLANK] for layout in layouts
    ]
    if isinstance(where, Figure):
        where = _new_axes(where, layouts)
    panels = checked_axes(where, [name for own in names for name in own])
    waiting = iter(panels)
    for chart, layout, own in zip(stack, layouts, names, strict=True):
        layout.draw(chart, *(next(waiting) for _ in own))
    for panel in panels:
        keep_literal(panel)
    return panels


def checked_axes(ax: Panels, names: list[str]) -> np.ndarray:
    """The caller's `ax` as a flat array; an `InputError` unless it has an axes for each name."""
    panels = np.ravel(np.array(ax, dtype=object))
    if len(panels) == len(names) and all(isinstance(panel, Axes) for panel in panels):
        return panels
    if len(names) == 1:
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    raise InputError(f"ax must hold {len(names)} matplotlib Axes: {', '.join(names)}")


def _new_axes(figure: Figure, layouts: list[_Layout]) -> list[Axes]:
    """Size the figure for a stack of layouts, and add the axes of all their panels in order."""
    heights = [layout.height for layout in layouts]
    figure.set_size_inches(WIDTH, max(*heights, _STACKED * sum(heights)))
    parts: list[FigureBase] = [figure]
    if layouts[1:]:
        parts = [*figure.subfigures(len(layouts), height_ratios=heights, squeeze=False).flat]
    return [
        ax
        for part, layout in zip(parts, layouts, strict=True)
        for ax in part.subplot_mosaic(
            [[*row] for row in layout.panels], sharex=layout.share_x
        ).values()
    ]
