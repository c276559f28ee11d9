"""The commands that fit an ARIMA model to one series: `sysid auto`, `arma` and `select`."""

import sys
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

import sysid
from sysid.cli import options
from sysid.cli.controls import ControlFlags
from sysid.cli.forecast import Backtesting, ForecastFile, Horizon, SaveArima, check_outputs
from sysid.cli.options import MODEL, OUTPUT, Prove, effort, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching

Period = Annotated[
    int | None, flag(MODEL, "N", "Values in a seasonal cycle; 1 for none. Default: from the dates.")
]
Transform = Annotated[
    str | None, flag(MODEL, "log|auto|POWER", "Model the logarithm, or a Box–Cox transform.")
]
GivenTransform = Annotated[
    str | None, flag(MODEL, "log|POWER", "Model the logarithm, or a Box–Cox transform.")
]


def auto(
    file: options.File,
    *,
    period: Period = None,
    transform: Transform = None,
    exog: options.Exog = None,
    controls: ControlFlags,
    time_limit: options.TimeLimit = 30.0,
    prove: Prove = None,
    compare: Annotated[
        bool | None,
        flag(OUTPUT, None, "Show statsmodels beside the result. By default, only in a backtest."),
    ] = None,
    horizon: Horizon,
    backtesting: Backtesting,
    forecast_file: ForecastFile = None,
    save: SaveArima = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Choose an ARIMA model for forecasting, and fit it. Start here."""
    backtesting.check()
    check_outputs(output, file, save, forecast_file, horizon)
    series = reading.read(file, exog)
    horizon.check(series)
    shared: dict[str, Any] = {"transform": parsed_transform(transform), "time_limit": time_limit}
    shared |= {"prove": effort(prove), **controls.keywords}
    with searching() as progress:
        fit = sysid.auto_arima(series, period, progress=progress, **shared)
    fit = horizon.set_on(fit)
    result = backtesting.added_to(
        fit, "auto", horizon, period, compare=compare is not False, **shared
    )
    output.deliver(result, bool(compare), horizon.of(fit, forecast_file), save)


def parsed_transform(text: str | None) -> str | float | None:
    """Read the text of --transform: a power becomes a number, and a word stays text."""
    if text is None or text.lower() == "none":
        return None
    with suppress(ValueError):
        return float(text)
    return text.lower()


def arma(
    file: options.File,
    *,
    order: options.Order,
    seasonal: options.Seasonal = None,
    trend: options.Trend = None,
    transform: GivenTransform = None,
    exog: options.Exog = None,
    criterion: options.Criterion = "ls",
    method: options.Method = "auto",
    rmep: Annotated[
        str, flag(MODEL, "NAME", "The eigenvalue problem: eliminated, or the papers' standard.")
    ] = "eliminated",
    prove: Prove = None,
    time_limit: options.TimeLimit = 10.0,
    compare: options.Compare = True,
    horizon: Horizon,
    backtesting: Backtesting,
    forecast_file: ForecastFile = None,
    save: SaveArima = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Fit an ARMA or seasonal ARIMA model, beside statsmodels."""
    orders, seasonal_order = options.orders(order, "--order"), options.seasonal_orders(seasonal)
    backtesting.check()
    check_outputs(output, file, save, forecast_file, horizon)
    series = reading.read(file, exog)
    horizon.check(series)
    shared: dict[str, Any] = {"seasonal_order": seasonal_order, "trend": trend}
    shared |= {"criterion": criterion, "time_limit": time_limit, "prove": effort(prove)}
    shared["transform"] = parsed_transform(transform)
    solver: dict[str, Any] = {"method": method, "rmep": rmep}
    with searching() as progress:
        fit = sysid.fit_arma(series, orders, progress=progress, **shared, **solver)
    fit = horizon.set_on(fit)
    if sys.argv[1:2] == ["arma"]:
        fit = replace(fit, command=("sysid", *sys.argv[1:]))
    result = backtesting.added_to(fit, orders, horizon, compare=compare, **shared)
    output.deliver(result, compare, horizon.of(fit, forecast_file), save)


def select(
    file: options.File,
    *,
    max_order: Annotated[str, flag(MODEL, "p,q|p,d,q", "The largest p and q; d is fixed.")] = "3,3",
    ic: Annotated[str, flag(MODEL, "aic|aicc|bic", "The criterion that picks the order.")] = "aicc",
    seasonal: options.Seasonal = None,
    trend: options.Trend = None,
    transform: GivenTransform = None,
    exog: options.Exog = None,
    prove: Prove = None,
    time_limit: options.TimeLimit = 30.0,
    compare: options.Compare = False,
    horizon: Horizon,
    forecast_file: ForecastFile = None,
    save: SaveArima = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Rank ARMA orders by AIC, AICc and BIC."""
    orders = options.orders(max_order, "--max-order")
    seasonal_order = options.seasonal_orders(seasonal)
    check_outputs(output, file, save, forecast_file, horizon)
    series = reading.read(file, exog)
    horizon.check(series)
    with searching() as progress:
        selection = sysid.select_order(
            series,
            orders,
            trend,  # type: ignore[arg-type]  # the library checks the text of options
            ic.lower(),  # type: ignore[arg-type]
            time_limit,
            seasonal_order=seasonal_order,
            transform=parsed_transform(transform),  # type: ignore[arg-type]
            prove=effort(prove),
            progress=progress,
        )
    fits = {orders: horizon.set_on(fit) for orders, fit in selection.fits.items()}
    selection = replace(selection, fits=fits)
    forecast = horizon.of(selection.best, forecast_file)
    output.deliver(selection, compare, forecast, save)
