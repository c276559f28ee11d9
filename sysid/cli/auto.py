"""`sysid auto`."""

from contextlib import suppress
from typing import Annotated

import sysid
from sysid.cli import options
from sysid.cli.forecast import Backtesting, Horizon, SaveArima, check_outputs
from sysid.cli.options import MODEL, OUTPUT, Prove, effort, flag
from sysid.cli.output import Output
from sysid.cli.progress import searching

Period = Annotated[
    int | None, flag(MODEL, "N", "Values in a seasonal cycle; 1 for none. Default: from the dates.")
]
Transform = Annotated[
    str | None, flag(MODEL, "log|auto|POWER", "Model the logarithm, or a Box–Cox transform.")
]


def auto(
    file: options.File,
    *,
    period: Period = None,
    transform: Transform = None,
    exog: options.Exog = None,
    time_limit: options.TimeLimit = 30.0,
    prove: Prove = None,
    compare: Annotated[
        bool | None,
        flag(OUTPUT, None, "Show statsmodels beside the result. By default, only in a backtest."),
    ] = None,
    horizon: Horizon,
    backtesting: Backtesting,
    save: SaveArima = None,
    output: Output,
    reading: options.SeriesReading,
) -> None:
    """Choose an ARIMA model for forecasting, and fit it. Start here."""
    backtesting.check()
    check_outputs(output, file, save)
    series = reading.read(file, exog)
    horizon.check(series)
    with searching() as progress:
        fit = sysid.auto_arima(
            series,
            period,
            transform=parsed_transform(transform),  # type: ignore[arg-type]  # checked there
            time_limit=time_limit,
            prove=effort(prove),
            progress=progress,
        )
    result = backtesting.added_to(
        fit,
        "auto",
        horizon,
        period,
        transform=parsed_transform(transform),
        time_limit=time_limit,
        compare=compare is not False,
    )
    output.deliver(result, bool(compare), horizon.of(fit), save)


def parsed_transform(text: str | None) -> str | float | None:
    """A power as a number, and any word as it is."""
    if text is None or text.lower() == "none":
        return None
    with suppress(ValueError):
        return float(text)
    return text.lower()
