"""`sysid select`."""

from typing import Annotated

import sysid
from sysid.cli import options
from sysid.cli.forecast import Horizon, SaveArima, check_outputs
from sysid.cli.options import MODEL, Prove, effort, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching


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
