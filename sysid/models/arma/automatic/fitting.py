"""The entry function `auto_arima`, and the checks of its period and transform."""

from dataclasses import replace
from typing import Literal

from sysid.compiled import clock
from sysid.data.checks import check_prove, check_time_limit, is_whole
from sysid.data.limits import MAX_PERIOD
from sysid.data.objects import as_series
from sysid.errors import InputError
from sysid.models.arma.automatic.choice import choose
from sysid.models.arma.automatic.controls import Fourier, MaxOrder, checked_controls
from sysid.models.arma.automatic.result import AutoFit
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.transform import Transform, power_of
from sysid.selection.optimum import Progress


def auto_arima(
    y: object,
    period: int | None = None,
    exog: object = None,
    transform: Transform | Literal["auto"] = None,
    *,
    d: int | None = None,
    D: int | None = None,
    drift: bool | None = None,
    max_order: MaxOrder = None,
    outliers: bool = False,
    fourier: Fourier = None,
    time_limit: float = 30.0,
    prove: Prove = "auto",
    progress: Progress | None = None,
) -> AutoFit:
    """Choose a seasonal ARIMA model for forecasting, and fit it by exact likelihood.

    The differences come from tests, and the orders and drift from a stepwise search, after Hyndman
    and Khandakar (2008). Its score is AICc with penalties on what fits better than it forecasts.
    A constant or very short series gets the simplest model that fits.

    Args:
        y: the series, as for `fit_arma`. NaN marks a missing value.
        period: the number of values in a seasonal cycle, or 1 for none. By default it is taken
            from the dates, and is 1 without them.
        exog: regressors, one row per value; the model is a regression with ARIMA errors.
        transform: "log", a Box–Cox power, or "auto" to choose one by Guerrero's (1993) method.
            Forecasts and fitted values come back on the original scale.
        d, D: the numbers of ordinary and of seasonal differences. By default tests choose them.
        drift: True for a drift, which takes exactly one difference, or False for none. By default
            the search decides.
        max_order: the largest orders to try, as (p, q) or (p, q, P, Q), or one number for their
            sum. By default p + q is at most 5, and P + Q at most 2.
        outliers: whether to find and fit additive outliers and level shifts. The orders are then
            chosen without their effect, and the result lists them as `outliers`.
        fourier: the periods, in samples, of seasons to model by sines and cosines, such as 365.25
            or [48, 336]. Their numbers of harmonics are chosen, unless a mapping such as
            {365.25: 4} gives them. By default the dates offer a day, a week and a year, and those
            that improve the fit are kept. False allows none.
        time_limit: seconds for the choice and the fit together.
        prove: the effort for the proof of the chosen model's maximum, as for `fit_arma`.
        progress: called during a long fit with the share done and the gap.

    Returns:
        The chosen model's `ArmaFit`, which also has the `candidates` and the `reasons`.

    Raises:
        InputError: for bad input, with a message that names the cause.

    Example:
        >>> import sysid
        >>> airline = sysid.read_series("datasets/airline.csv")
        >>> fit = sysid.auto_arima(airline, transform="log")
        >>> fit.order, fit.seasonal_order
        ((0, 1, 1), (0, 1, 1, 12))
    """
    check_time_limit(time_limit)
    check_prove(prove)
    series, begun = as_series(y, exog), clock()
    period, power = checked_period(period), checked_power(transform)
    controls = checked_controls(d, D, drift, max_order, outliers, fourier)
    choice = choose(series, period, power, time_limit, progress, prove, controls)
    fit = AutoFit.from_run(choice.run, time_limit, _choice=choice)
    return replace(fit, seconds=clock() - begun)


def checked_period(period: int | None) -> int | None:
    """Validate the `period` argument, and return it as an int or None."""
    if period is None:
        return None
    if not is_whole(period, 1, MAX_PERIOD):
        raise InputError(
            f"the period must be a whole number from 1 (no season) to {MAX_PERIOD}, not {period!r}"
        )
    return int(period)


def checked_power(transform: Transform | Literal["auto"]) -> float | Literal["auto"] | None:
    """Validate the `transform` argument, and return its Box–Cox power, "auto" or None."""
    if not isinstance(transform, str) or transform == "log":
        return power_of(transform)
    if transform != "auto":
        raise InputError(f"transform must be 'log', 'auto' or a Box–Cox power, not {transform!r}")
    return transform
