"""`sysid arma`."""

import sysid
from sysid.cli import options
from sysid.cli.forecast import Horizon
from sysid.cli.output import Output
from sysid.cli.progress import searching


def arma(
    file: options.File,
    *,
    order: options.Order,
    seasonal: options.Seasonal = None,
    trend: options.Trend = None,
    exog: options.Exog = None,
    criterion: options.Criterion = "ls",
    method: options.Method = "auto",
    time_limit: options.TimeLimit = 10.0,
    compare: options.Compare = True,
    horizon: Horizon,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Fit an ARMA or seasonal ARIMA model, beside statsmodels."""
    orders, seasonal_order = options.orders(order, "--order"), options.seasonal_orders(seasonal)
    output.check(file)
    series = reading.read(file, exog)
    horizon.check(series)
    with searching() as progress:
        fit = sysid.fit_arma(
            series,
            orders,
            trend,
            criterion,
            method,
            time_limit,
            seasonal_order=seasonal_order,
            progress=progress,
        )
    forecast = horizon.of(fit)
    output.deliver(fit, compare, forecast)
