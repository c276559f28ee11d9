"""Every plot that a result offers, and the report that holds them."""

import math
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from sysid.files import PathLike, atomic_output, check_output
from sysid.plots import surface
from sysid.plots.layout import draw, new_figure, plots_of
from sysid.plots.single import forecast_chart
from sysid.report.charts import LandscapePlot
from sysid.report.html import page
from sysid.report.overview import Table
from sysid.results.common import Presentable

_MOST_SLICES = 4


def figures(
    result: Presentable, *, compare: bool = True, forecast: pd.DataFrame | None = None
) -> dict[str, Figure]:
    """Every plot that suits `result`, by a short name that is safe as a file name.

    Args:
        compare: also show the rows of `result.compare()`, and both criteria of an ARMA fit.
            Without it, nothing is fitted. An order selection shows its chosen model alone.
        forecast: a frame from `fit.forecast`, or from `selection.best.forecast`.
    """
    offered, made = plots_of(result, compare), {}
    ahead = None if forecast is None else forecast_chart(result, forecast)
    for name, plot in offered.items():
        figure = new_figure(pyplot=False)
        figure.set_label(plot.caption)
        if isinstance(plot, LandscapePlot):
            if plot.shown:
                _draw_slices(plot, figure)
        elif name != "forecast":
            draw(plot.make(), figure)
        elif ahead is not None:
            draw(ahead, figure)
        if figure.axes:
            made[name] = figure
    return made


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
    result: Presentable,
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
