"""`sysid arma` and `sysid select`."""

import sys
from dataclasses import replace
from typing import Annotated

import sysid
from sysid.cli import options
from sysid.cli.forecast import Backtesting, Horizon, SaveArima, check_outputs
from sysid.cli.options import MODEL, Prove, effort, flag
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
    rmep: Annotated[
        str, flag(MODEL, "NAME", "The eigenvalue problem: eliminated, or the papers' standard.")
    ] = "eliminated",
    prove: Prove = None,
    time_limit: options.TimeLimit = 10.0,
    compare: options.Compare = True,
    horizon: Horizon,
    backtesting: Backtesting,
    save: SaveArima = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Fit an ARMA or seasonal ARIMA model, beside statsmodels."""
    orders, seasonal_order = options.orders(order, "--order"), options.seasonal_orders(seasonal)
    backtesting.check()
    check_outputs(output, file, save)
    series = reading.read(file, exog)
    horizon.check(series)
    with searching() as progress:
        fit = sysid.fit_arma(
            series,
            orders,
            trend,  # type: ignore[arg-type]  # the library checks the text of options
            criterion,  # type: ignore[arg-type]
            method,  # type: ignore[arg-type]
            time_limit,
            seasonal_order=seasonal_order,
            prove=effort(prove),
            progress=progress,
            rmep=rmep,  # type: ignore[arg-type]
        )
    if sys.argv[1:2] == ["arma"]:
        fit = replace(fit, command=("sysid", *sys.argv[1:]))
    result = backtesting.added_to(
        fit,
        orders,
        horizon,
        seasonal_order=seasonal_order,
        trend=trend,
        criterion=criterion,
        time_limit=time_limit,
        prove=effort(prove),
        compare=compare,
    )
    output.deliver(result, compare, horizon.of(fit), save)


def select(
    file: options.File,
    *,
    max_order: Annotated[str, flag(MODEL, "p,q|p,d,q", "The largest p and q; d is fixed.")] = "3,3",
    ic: Annotated[str, flag(MODEL, "aic|aicc|bic", "The criterion that picks the order.")] = "aicc",
    seasonal: options.Seasonal = None,
    trend: options.Trend = None,
    exog: options.Exog = None,
    prove: Prove = None,
    time_limit: options.TimeLimit = 30.0,
    compare: options.Compare = False,
    horizon: Horizon,
    save: SaveArima = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Rank ARMA orders by AIC, AICc and BIC."""
    orders = options.orders(max_order, "--max-order")
    seasonal_order = options.seasonal_orders(seasonal)
    check_outputs(output, file, save)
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
            prove=effort(prove),
            progress=progress,
        )
    forecast = horizon.of(selection.best)
    output.deliver(selection, compare, forecast, save)
