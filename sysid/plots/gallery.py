"""Every plot that a result offers, and the report that holds them."""

import math
from collections.abc import Callable
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from sysid.files import PathLike, atomic_output, check_output
from sysid.plots import surface
from sysid.plots.layout import Plottable, draw, missing_plot, new_figure, plots_of
from sysid.plots.single import forecast_chart
from sysid.report.charts import LandscapePlot, Plot
from sysid.report.html import page
from sysid.report.overview import Table

_MOST_SLICES = 4


def figures(
    result: Plottable, *, compare: bool = True, forecast: pd.DataFrame | None = None
) -> dict[str, Figure]:
    """Every plot that suits `result`, by a short name that is safe as a file name.

    Args:
        compare: also show the rows of `result.compare()`, and both criteria of an ARMA fit.
            Without it, nothing is fitted. An order selection shows its chosen model alone.
        forecast: a frame from `fit.forecast`, or from `selection.best.forecast`.
    """
    offered = plots_of(result, compare)
    if forecast is None:
        offered = {name: plot for name, plot in offered.items() if name != "forecast"}
    else:
        ahead = forecast_chart(result, forecast)
        offered = offered | {"forecast": Plot(offered["forecast"].caption, lambda: ahead)}
    return {
        name: _figure(plot, pyplot=False)
        for name, plot in offered.items()
        if isinstance(plot, Plot) or plot.shown
    }


def named_figure(
    result: Plottable, name: str, forecast: Callable[[], pd.DataFrame | None]
) -> Figure:
    """One of a result's plots in a new pyplot figure. `forecast` is called if that is drawn."""
    if name not in (offered := result.plots(False)):
        raise missing_plot(result, name, offered)
    plot = offered[name]
    if name == "forecast" and (frame := forecast()) is not None:
        plot = Plot(plot.caption, lambda: forecast_chart(result, frame))
    return _figure(plot, pyplot=True)


def _figure(plot: Plot | LandscapePlot, pyplot: bool) -> Figure:
    """A new figure of `plot`, whose label is the caption."""
    figure = new_figure(pyplot)
    figure.set_label(plot.caption)
    if isinstance(plot, LandscapePlot):
        _draw_slices(plot, figure)
    else:
        draw(plot.make(), figure)
    return figure


def _draw_slices(plot: LandscapePlot, figure: Figure) -> None:
    count = min(plot.factors, _MOST_SLICES)
    rows, columns = math.ceil(count / 2), min(count, 2)
    if count > 1:
        figure.set_size_inches(10, 4.5 * rows)
    if plot.factors > count:
        figure.suptitle(f"The first {count} of {plot.factors} factors")
    for factor in range(count):
        ax = figure.add_subplot(rows, columns, factor + 1)
        surface.draw(plot.make(factor), ax, columns=2 if count == 1 else 1)


def save_report(
    result: Plottable,
    path: PathLike,
    *,
    compare: bool = True,
    forecast: pd.DataFrame | None = None,
    command: str = "",
) -> None:
    """Write one self-contained HTML page with the result's words, tables and `figures`.

    `command` is shown as the way to reproduce the result. The file is written whole or not at all.
    """
    check_output(path)
    plots = figures(result, compare=compare, forecast=forecast)
    overview = result.overview(compare)
    if forecast is not None:
        table = Table("Forecast", forecast.rename_axis(forecast.index.name or "time"))
        overview = replace(overview, tables=[*overview.tables, table])
    with atomic_output(path) as scratch:
        scratch.write_text(page(overview, plots, command), encoding="utf-8")
