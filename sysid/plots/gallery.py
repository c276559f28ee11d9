"""The public ways to draw a result: all its plots, the report that holds them, or one by name."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sysid.errors import InputError
from sysid.files import PathLike, atomic_output, check_output
from sysid.plots import surface
from sysid.plots.layout import Panels, Plottable, checked_axes, draw, new_figure
from sysid.report.charts import Chart, Forecast, LandscapePlot, OrderMap, Plot, Plots
from sysid.report.html import page
from sysid.report.overview import Table, led_by

_CRITERIA = {"ls": "cost", "ml": "likelihood"}
_MOST_SLICES = 4


def figures(
    result: Plottable, *, compare: bool = True, forecast: pd.DataFrame | None = None
) -> dict[str, Figure]:
    """Draw every plot that suits a result, without using pyplot.

    Args:
        result: the result of any fit.
        compare: also show the rows of `result.compare()`, and both criteria of an ARMA fit. Without
            it, nothing is fitted. An order selection shows its chosen model alone.
        forecast: a frame from `fit.forecast`, or from `selection.best.forecast`, to draw too.

    Returns:
        The matplotlib figures, by short names that are safe as file names.

    Examples:
        >>> import sysid
        >>> import sysid.plots
        >>> fit = sysid.fit_arma(sysid.read_series("datasets/nile.csv"), order=(0, 1))
        >>> sorted(sysid.plots.figures(fit, compare=False))
        ['bode', 'cost', 'residuals']
    """
    offered = _plots_of(result, compare)
    if forecast is None:  # an automatic model's summary leads with one of its own
        forecast = getattr(result, "_leading_forecast", None)
    if forecast is None:
        offered = {name: plot for name, plot in offered.items() if name != "forecast"}
    else:
        ahead = _forecast_chart(result, forecast)
        offered = offered | {"forecast": Plot(offered["forecast"].caption, lambda: ahead)}
    return {
        name: _figure(plot, pyplot=False)
        for name, plot in offered.items()
        if isinstance(plot, Plot) or plot.shown
    }


def save_report(
    result: Plottable,
    path: PathLike,
    *,
    compare: bool = True,
    forecast: pd.DataFrame | None = None,
    command: str = "",
) -> None:
    """Write one self-contained HTML page with a result's words, tables and `figures`.

    Args:
        result: the result of any fit.
        path: the file, which is written whole or not at all.
        compare: also show the usual methods, which may have to be run first.
        forecast: a frame from `fit.forecast`, to show as a plot and a table.
        command: text to show as the way to reproduce the result.

    Examples:
        >>> import sysid
        >>> import sysid.plots
        >>> fit = sysid.fit_arma(sysid.read_series("datasets/nile.csv"), order=(0, 1))
        >>> sysid.plots.save_report(fit, "nile.html", compare=False)
    """
    check_output(path)
    plots = figures(result, compare=compare, forecast=forecast)
    overview = result.overview(compare)
    if forecast is not None:
        table = Table("Forecast", forecast.rename_axis(forecast.index.name or "time"))
        overview = replace(led_by(overview, table), picture="forecast")
    with atomic_output(path) as scratch:
        scratch.write_text(page(overview, plots, command), encoding="utf-8")


def plot_landscape(
    result: Plottable,
    ax: Axes | None = None,
    *,
    criterion: Literal["ls", "ml"] | None = None,
    compare: bool = True,
    factor: int = 1,
) -> Axes:
    """Draw the criterion as a curve or contours; the title says what is held and what optimized.

    Args:
        result: the result of any fit.
        ax: the axes to draw on; by default, those of a new pyplot figure.
        criterion: for an ARMA fit, "ls" or "ml"; by default the one that it was fitted by.
        compare: also mark the rows of `result.compare()`.
        factor: a denominator or MA part of degree above 2 is shown in slices through the optimum.
            Each varies one of its real factors, of degree 1 or 2; this picks which, from 1.

    Returns:
        The axes that were drawn on.
    """
    offered = _plots_of(result, compare)
    landscapes = {name: plot for name, plot in offered.items() if isinstance(plot, LandscapePlot)}
    if not landscapes:
        raise InputError(f"this {type(result).__name__} has no landscape")
    if criterion is not None and not set(_CRITERIA.values()) <= set(landscapes):
        raise InputError("only an ARMA fit has a choice of criterion")
    if criterion not in (None, *_CRITERIA):
        raise InputError(f"criterion must be 'ls' or 'ml', not {criterion!r}")
    plot = landscapes[_CRITERIA[criterion] if criterion else next(iter(landscapes))]
    if not (isinstance(factor, Integral) and 1 <= factor <= plot.factors):
        raise InputError(f"factor must be from 1 to {plot.factors} at this order, not {factor!r}")
    made = plot.make(factor - 1)
    (panel,) = checked_axes(new_figure(True).subplots() if ax is None else ax, ["landscape"])
    surface.draw(made, panel, columns=2 if plot.factors == 1 else 1)
    return panel


def plot_bode(result: Plottable, ax: Panels | None = None, *, compare: bool = True) -> np.ndarray:
    """Draw magnitude and phase against frequency, and the error if there is a response to match.

    An ARMA fit shows its filter, scaled by σ, over the periodogram. A reduction shows the full
    model, the optimum and the other local minima.

    Args:
        result: an ARMA, input-output or frequency fit, or a reduction.
        ax: two axes, or three with the error; by default, those of a new pyplot figure.
        compare: also draw the rows of `result.compare()`.

    Returns:
        An array of the axes that were drawn on.
    """
    return _draw(_made(result, "bode", compare), ax)


def plot_residuals(fit: Plottable, ax: Panels | None = None) -> np.ndarray:
    """Draw the residuals, their autocorrelation, and a normal quantile plot.

    Args:
        fit: a result that offers the plot "residuals", such as an ARMA fit.
        ax: an axes for each panel; by default, those of a new pyplot figure.

    Returns:
        An array of the axes that were drawn on.
    """
    return _draw(_made(fit, "residuals"), ax)


def plot_fitted(realization: Plottable, ax: Panels | None = None) -> Axes:
    """Draw the data with the fitted signal.

    Args:
        realization: a realization or an input-output fit.
        ax: an axes for each signal; by default, those of a new pyplot figure.

    Returns:
        The first of the axes that were drawn on.
    """
    return _draw(_made(realization, "fit"), ax)[0]


def plot_poles(realization: Plottable, ax: Axes | None = None, *, compare: bool = True) -> Axes:
    """Draw the poles, any zeros and the edge of stability.

    Args:
        realization: a realization, an input-output fit or a frequency fit.
        ax: the axes to draw on; by default, those of a new pyplot figure.
        compare: also mark the poles of the other methods.

    Returns:
        The axes that were drawn on.
    """
    return _draw(_made(realization, "poles", compare), ax)[0]


def plot_step(result: Plottable, ax: Panels | None = None, *, compare: bool = True) -> Axes:
    """Draw the response to a unit step.

    Args:
        result: an input-output fit or a frequency fit.
        ax: an axes for each input; by default, those of a new pyplot figure.
        compare: also draw the rows of `result.compare()`.

    Returns:
        The first of the axes that were drawn on.
    """
    return _draw(_made(result, "step", compare), ax)[0]


def plot_forecast(fit: Plottable, forecast: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw the end of the series, followed by its forecast and intervals.

    Args:
        fit: an ARMA fit.
        forecast: the frame that `fit.forecast` returned.
        ax: the axes to draw on; by default, those of a new pyplot figure.

    Returns:
        The axes that were drawn on.
    """
    return _draw(_forecast_chart(fit, forecast), ax)[0]


def plot_orders(selection: Plottable, ax: Axes | None = None, *, ic: str | None = None) -> Axes:
    """Draw a heat map of each order's excess over the lowest information criterion.

    Where the order was chosen by validation, the plot shows the fit percentages by order.

    Args:
        selection: a result whose order was chosen.
        ax: the axes to draw on; by default, those of a new pyplot figure.
        ic: "aic", "aicc" or "bic"; by default, the criterion that chose the order.

    Returns:
        The axes that were drawn on.
    """
    chart = _made(selection, "orders")
    if ic is not None:
        if not isinstance(chart, OrderMap):
            raise InputError("this order was not chosen by an information criterion: leave ic out")
        if ic not in chart.names:
            raise InputError(f"ic must be one of {', '.join(map(repr, chart.names))}, not {ic!r}")
        chart = replace(chart, shown=ic)
    return _draw(chart, ax)[0]


def named_figure(
    result: Plottable, name: str, forecast: Callable[[], pd.DataFrame | None]
) -> Figure:
    """Draw a result's plot `name` in a new pyplot figure, calling `forecast` if it needs one."""
    if name not in (offered := result.plots(False)):
        raise _missing_plot(result, name, offered)
    plot = offered[name]
    if name == "forecast" and (frame := forecast()) is not None:
        plot = Plot(plot.caption, lambda: _forecast_chart(result, frame))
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
    """Draw the first few slices of a landscape on the figure, two in a row."""
    count = min(plot.factors, _MOST_SLICES)
    rows, columns = math.ceil(count / 2), min(count, 2)
    if count > 1:
        figure.set_size_inches(10, 4.5 * rows)
    if plot.factors > count:
        figure.suptitle(f"The first {count} of {plot.factors} factors")
    for factor in range(count):
        ax = figure.add_subplot(rows, columns, factor + 1)
        surface.draw(plot.make(factor), ax, columns=2 if count == 1 else 1)


def _plots_of(result: object, compare: bool) -> Plots:
    """The plots that `result` offers; an `InputError` if it is not the result of a fit."""
    if not hasattr(result, "plots"):
        raise InputError(f"a plot takes the result of a fit, not {type(result).__name__}")
    return result.plots(compare)


def _missing_plot(result: object, name: str, offered: Plots) -> InputError:
    """The error for a plot that `result` does not offer."""
    names = ", ".join(offered) or "none"
    return InputError(f"this {type(result).__name__} has no {name} plot; its plots are: {names}")


def _forecast_chart(fit: Plottable, forecast: pd.DataFrame) -> Forecast:
    """The fit's chart of its series, with the `forecast` frame filled in."""
    chart = _made(fit, "forecast")
    assert isinstance(chart, Forecast)
    return replace(chart, frame=forecast)


def _made(result: Plottable, name: str, compare: bool = False) -> Chart | Sequence[Chart]:
    """Compute the chart or charts of the result's plot `name`, or raise if it has no such plot."""
    offered = _plots_of(result, compare)
    if not isinstance(plot := offered.get(name), Plot):
        raise _missing_plot(result, name, offered)
    return plot.make()


def _draw(made: Chart | Sequence[Chart], ax: Panels | None) -> np.ndarray:
    """Draw charts on `ax`, or in a new pyplot figure if that is None; returns the axes."""
    return draw(made, new_figure(pyplot=True) if ax is None else ax)
