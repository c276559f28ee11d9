"""Every plot that suits a result, and the report that holds them."""

import math
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from sysid.errors import InputError
from sysid.files import PathLike, atomic_output, check_output
from sysid.plots import canvas, traces
from sysid.plots.bode import plot_bode
from sysid.plots.diagnostics import plot_residuals, residual_axes
from sysid.plots.landscapes import factor_count, plot_landscape
from sysid.plots.landscapes.arma import obstacle
from sysid.plots.orders import plot_orders
from sysid.plots.poles import plot_poles
from sysid.report.html import page
from sysid.report.overview import Table
from sysid.results.arma import ArmaFit
from sysid.results.order_table import OrderSelection
from sysid.results.realization import Realization
from sysid.results.reduction import Reduction

Result = ArmaFit | OrderSelection | Realization | Reduction

_MOST_SLICES = 4
_CAPTIONS = {
    "cost": "The least-squares cost. Darker is lower, and each marker is a model.",
    "likelihood": "The exact log-likelihood, which statsmodels maximizes. Darker is higher.",
    "bode": "The frequency response. Curves that coincide are drawn one over the other.",
    "residuals": "If the model is adequate, its residuals look like white Gaussian noise.",
    "forecast": "The forecast takes the fitted parameters as known.",
    "orders": "Differences below about 2 are no ground for preferring one order to another.",
    "fit": "The data, and the nearest signal of this order that was found.",
    "misfit": "The sum of squared misfits, with the best amplitudes at each point.",
    "poles": "A pole inside the unit circle is a decaying mode.",
    "error": "The H2 norm of the difference between the full and the reduced model.",
}


def figures(
    result: Result, *, compare: bool = True, forecast: pd.DataFrame | None = None
) -> dict[str, Figure]:
    """Every plot that suits `result`, by a short name that is safe as a file name.

    Args:
        compare: also show the rows of `result.compare()`, and both criteria of an ARMA fit.
            Without it, nothing is fitted. An order selection shows its chosen model alone.
        forecast: a frame from `fit.forecast`, or from `selection.best.forecast`.
    """
    canvas.require(result, ArmaFit, OrderSelection, Realization, Reduction)
    if forecast is not None and not isinstance(result, ArmaFit | OrderSelection):
        raise InputError("only an ARMA fit has a forecast")
    made: dict[str, Figure] = {}

    def new(name: str, height: float = 5.8) -> Figure:
        made[name] = Figure(figsize=(canvas.WIDTH, height), layout="constrained")
        made[name].set_label(_CAPTIONS[name])
        return made[name]

    if isinstance(result, OrderSelection):
        plot_orders(result, new("orders", 4.8).subplots())
        result, compare = result.best, False
    if isinstance(result, ArmaFit):
        for criterion, name in _criteria(result, compare):
            _landscapes(new(name), result, criterion, compare)
        plot_bode(result, canvas.stack(new("bode"), 2), compare=compare)
        plot_residuals(result, residual_axes(new("residuals")))
        if forecast is not None:
            traces.plot_forecast(result, forecast, new("forecast", traces.HEIGHT).subplots())
    elif isinstance(result, Realization):
        traces.plot_fitted(result, new("fit", traces.HEIGHT).subplots())
        _landscapes(new("misfit"), result, None, compare)
        plot_poles(result, new("poles").subplots(), compare=compare)
    else:
        plot_bode(result, canvas.stack(new("bode"), 3), compare=compare)
        _landscapes(new("error"), result, None, compare)
    return made


def _criteria(fit: ArmaFit, compare: bool) -> list[tuple[str, str]]:
    """The fit's own first."""
    both = [("ls", "cost"), ("ml", "likelihood")][:: 1 if fit.criterion == "ls" else -1]
    return [pair for pair in both[: 1 + compare] if not obstacle(fit, pair[0])]


def _landscapes(
    figure: Figure, result: ArmaFit | Realization | Reduction, criterion: str | None, compare: bool
) -> None:
    count = min(factor_count(result), _MOST_SLICES)
    rows, columns = math.ceil(count / 2), min(count, 2)
    if count > 1:
        figure.set_size_inches(10, 4.5 * rows)
    if (total := factor_count(result)) > count:
        figure.suptitle(f"The first {count} of {total} factors")
    for factor in range(1, count + 1):
        ax = figure.add_subplot(rows, columns, factor)
        plot_landscape(result, ax, criterion=criterion, compare=compare, factor=factor)


def save_report(
    result: Result,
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
