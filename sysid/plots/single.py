"""One of a result's plots, by its usual name."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sysid.errors import InputError
from sysid.plots import surface
from sysid.plots.layout import (
    Panels,
    Plottable,
    checked_axes,
    draw,
    missing_plot,
    new_figure,
    plots_of,
)
from sysid.report.charts import Chart, Forecast, LandscapePlot, OrderMap, Plot

_CRITERIA = {"ls": "cost", "ml": "likelihood"}


def plot_landscape(
    result: Plottable,
    ax: Axes | None = None,
    *,
    criterion: Literal["ls", "ml"] | None = None,
    compare: bool = True,
    factor: int = 1,
) -> Axes:
    """The cost as a curve or as contours; the title says what is held and what is optimized.

    Args:
        criterion: for an ARMA fit, "ls" or "ml"; by default the one that it was fitted by.
        compare: also mark the rows of `result.compare()`.
        factor: a denominator or MA part of degree above 2 is shown in slices through the optimum.
            Each varies one of its real factors, of degree 1 or 2; this picks which, from 1.
    """
    offered = plots_of(result, compare)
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
    """Magnitude and phase on two axes, and the error on a third if there is a response to match.

    An ARMA fit shows its filter, scaled by σ, over the periodogram. A reduction shows the full
    model, the optimum and the other local minima. `compare` adds the rows of `result.compare()`.
    """
    return _draw(_made(result, "bode", compare), ax)


def plot_residuals(fit: Plottable, ax: Panels | None = None) -> np.ndarray:
    """On three axes: the residuals, their autocorrelation, and a normal quantile plot."""
    return _draw(_made(fit, "residuals"), ax)


def plot_fitted(realization: Plottable, ax: Panels | None = None) -> Axes:
    """The data with the fitted signal. Of several signals' axes, the first is returned."""
    return _draw(_made(realization, "fit"), ax)[0]


def plot_poles(realization: Plottable, ax: Axes | None = None, *, compare: bool = True) -> Axes:
    """The poles, any zeros and the edge of stability; with `compare`, the other methods' poles."""
    return _draw(_made(realization, "poles", compare), ax)[0]


def plot_step(result: Plottable, ax: Panels | None = None, *, compare: bool = True) -> Axes:
    """The response to a unit step. Of several channels' axes, the first is returned."""
    return _draw(_made(result, "step", compare), ax)[0]


def plot_forecast(fit: Plottable, forecast: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The end of the series, followed by a frame from `fit.forecast` with its interval."""
    return _draw(forecast_chart(fit, forecast), ax)[0]


def plot_orders(selection: Plottable, ax: Axes | None = None, *, ic: str | None = None) -> Axes:
    """A heat map of each order's excess over the lowest `ic`, by default the selection's own.

    Where the order was chosen by validation, the fit percentages by order.
    """
    chart = _made(selection, "orders")
    if ic is not None:
        if not isinstance(chart, OrderMap):
            raise InputError("this order was not chosen by an information criterion: leave ic out")
        if ic not in chart.names:
            raise InputError(f"ic must be one of {', '.join(map(repr, chart.names))}, not {ic!r}")
        chart = replace(chart, shown=ic)
    return _draw(chart, ax)[0]


def forecast_chart(fit: Plottable, forecast: pd.DataFrame) -> Forecast:
    chart = _made(fit, "forecast")
    assert isinstance(chart, Forecast)
    return replace(chart, frame=forecast)


def _made(result: Plottable, name: str, compare: bool = False) -> Chart | Sequence[Chart]:
    offered = plots_of(result, compare)
    if not isinstance(plot := offered.get(name), Plot):
        raise missing_plot(result, name, offered)
    return plot.make()


def _draw(made: Chart | Sequence[Chart], ax: Panels | None) -> np.ndarray:
    return draw(made, new_figure(pyplot=True) if ax is None else ax)
