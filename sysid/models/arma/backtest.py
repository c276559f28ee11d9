"""The entry function `backtest`, and the naive forecast that it measures a model against."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from sysid.data.alignment import take
from sysid.data.objects import as_series
from sysid.data.series import Series, regressors_of
from sysid.errors import InputError, option
from sysid.models.arma import mixture
from sysid.models.arma.automatic.controls import (
    Fourier,
    MaxOrder,
    checked_controls,
    refuse_without_auto,
)
from sysid.models.arma.automatic.fitting import auto_arima, checked_period
from sysid.models.arma.automatic.period import natural_period
from sysid.models.arma.backtest_result import OURS, Backtest
from sysid.models.arma.baselines import forecast_by_statsmodels
from sysid.models.arma.fitting import fit_arma
from sysid.models.arma.forecasting import checked_levels
from sysid.models.arma.idle import without_idle
from sysid.models.arma.likelihood.proof.certify import Prove
from sysid.models.arma.mixture import Uncertainty, checked_uncertainty
from sysid.models.arma.result import ArmaFit, Criterion
from sysid.models.arma.rolling import Schedule, mase_scale, seasonal_naive
from sysid.models.arma.specification import Specification, Trend, specify
from sysid.models.arma.terms import regressors_ahead
from sysid.models.arma.transform import Transform
from sysid.results.comparison import STATSMODELS
from sysid.selection.optimum import Progress


class _Method(NamedTuple):
    """How each window is fitted and forecast. `model` is None where the fit chooses it."""

    fit: Callable[[Series], ArmaFit]
    model: Specification | None
    uncertainty: Uncertainty


def backtest(
    y: object,
    order: Sequence[int] | Literal["auto"],
    horizon: int,
    windows: int,
    *,
    step: int = 1,
    level: float = 0.95,
    period: int | None = None,
    seasonal_order: Sequence[int] | None = None,
    trend: Trend | None = None,
    criterion: Criterion = "ml",
    exog: object = None,
    transform: Transform | Literal["auto"] = None,
    time_limit: float = 10.0,
    prove: Prove = "auto",
    compare: bool = True,
    progress: Progress | None = None,
    uncertainty: Uncertainty | None = None,
    d: int | None = None,
    D: int | None = None,
    drift: bool | None = None,
    max_order: MaxOrder = None,
    outliers: bool = False,
    fourier: Fourier = None,
) -> Backtest:
    """Measure forecasts from rolling origins, beside statsmodels and a seasonal naive forecast.

    Each window is fitted anew, to all the values before its origin. Errors are scaled as for the
    MASE of Hyndman and Koehler (2006).

    Args:
        y: the series, as for `fit_arma`.
        order: (p, q) or (p, d, q); or "auto", with which `auto_arima` chooses in each window.
        horizon: the steps forecast from each origin.
        windows: the number of origins. The last one's forecasts end where the series does.
        step: the samples between origins; with `horizon`, the windows do not overlap.
        level: the coverage of the intervals.
        period: the season of the naive forecast, of MASE and of "auto". By default that of
            `seasonal_order`, or else of the dates.
        seasonal_order, trend, exog, transform, prove: as for `fit_arma`.
        criterion: as for `fit_arma`, but the likelihood by default.
        time_limit: seconds for each window's fit. statsmodels' fit is limited by its size alone.
        compare: whether statsmodels fits each window's model too.
        progress: called after each window with the share done, and NaN.
        uncertainty: as for `forecast`. By default "full" with the order "auto", and else "noise".
        d, D, drift, max_order, outliers, fourier: with the order "auto", as for `auto_arima`.
            Each window finds its own outliers and Fourier terms, from its past alone.

    Returns:
        Every forecast, and each method's errors and coverage.

    Raises:
        InputError: for bad input, or a window that cannot be fitted.

    Example:
        >>> import sysid
        >>> nile = sysid.read_series("datasets/nile.csv")
        >>> test = sysid.backtest(nile, (1, 1), horizon=2, windows=3, compare=False)
        >>> list(test.table.index), len(test.forecasts)
        (['sysid', 'naive'], 12)
    """
    series, period = as_series(y, exog), checked_period(period)
    if len(levels := checked_levels(level)) > 1:
        raise InputError(f"a backtest takes one level, not {level!r}")
    options: dict[str, Any] = {"transform": transform, "time_limit": time_limit, "prove": prove}
    fit: Callable[[Series], ArmaFit]
    model, controls = None, checked_controls(d, D, drift, max_order, outliers, fourier)
    if not isinstance(order, str):
        refuse_without_auto(controls)
        model = specify(order, seasonal_order, trend)
        period = period or model.period
        options |= {"seasonal_order": seasonal_order, "trend": trend, "criterion": criterion}
        fit = partial(fit_arma, order=order, **options)
    elif order != "auto":
        raise InputError(f'the order must be (p, q), (p, d, q) or "auto", not {order!r}')
    elif seasonal_order is not None or trend is not None or criterion != "ml":
        raise InputError(
            'order "auto" chooses the seasonal order and the trend, by likelihood: leave them '
            f"and the criterion out, and pass the season as {option('period')}"
        )
    else:
        options |= controls.given | {"fourier": fourier}
        fit = partial(auto_arima, period=period, **options)
    schedule, period = Schedule(horizon, windows, step), period or natural_period(series)
    uncertainty = checked_uncertainty(uncertainty, "noise" if model else "full")
    return _roll(
        series, _Method(fit, model, uncertainty), schedule, levels[0], period, compare, progress
    )


def _roll(
    series: Series,
    method: _Method,
    schedule: Schedule,
    level: float,
    period: int,
    compare: bool,
    progress: Progress | None,
) -> Backtest:
    """Fit the past of each origin, and collect every method's forecasts."""
    origins = schedule.origins(len(series.values))
    period = period if period < origins[0] else 1
    naive = "seasonal naive" if period > 1 else "naive"
    regressors = regressors_of(series)
    frames: dict[str, list[pd.DataFrame]] = {OURS: [], STATSMODELS: [], naive: []}
    models, troubles = [], {OURS: list[str](), STATSMODELS: list[str]()}
    for done, origin in enumerate(origins, 1):
        past, ahead = take(series, slice(origin)), slice(origin, origin + schedule.horizon)
        try:
            if np.isnan(past.values).all():
                raise InputError("every value is missing")
            known, left_out = without_idle(
                replace(past, future_exog=regressors[ahead]), method.model
            )
            fitted = method.fit(known)
            rows = regressors_ahead(fitted.problem.given, schedule.horizon)
            model = fitted._forecaster(method.uncertainty)
            ours = mixture.forecast(model, past.values, rows, [level])
        except InputError as error:
            where = series.locate(origin - 1)
            raise InputError(f"in the backtest's window that ends at {where}: {error}") from error
        models.append(fitted.problem.specification)
        if fitted._timed_out:
            troubles[OURS].append("ran out of time")
        troubles[OURS] += [left_out] if left_out else []
        columns = {OURS: ours}
        if compare:
            columns[STATSMODELS], remark = forecast_by_statsmodels(
                fitted.problem, rows[origin:], level
            )
            troubles[STATSMODELS] += [remark] if remark else []
        columns[naive] = seasonal_naive(past.values, period, schedule.horizon, level)
        for name, forecast in columns.items():
            frames[name].append(_rows(series, ahead, period, name, forecast))
        if progress is not None:
            progress(done / len(origins), math.nan)
    forecasts = pd.concat([frame for each in frames.values() for frame in each], ignore_index=True)
    if forecasts["actual"].isna().all():
        raise InputError("every value that the backtest would forecast is missing")
    return Backtest(
        **schedule._asdict(),
        level=level,
        uncertainty=method.uncertainty,
        period=period,
        forecasts=forecasts,
        models=[model.full_name for model in models],
        _shown_models=tuple(model.shown_name for model in models),
        remarks={
            name: _summed_up(found, len(origins)) for name, found in troubles.items() if found
        },
        _series=series,
    )


def _rows(
    series: Series, ahead: slice, period: int, method: str, forecast: dict[str, np.ndarray]
) -> pd.DataFrame:
    """One method's forecasts in one window, as rows of `Backtest.forecasts`."""
    times = pd.RangeIndex(len(series.values)) if series.index is None else series.index
    past, actual = series.values[: ahead.start], series.values[ahead]
    error = actual - forecast["mean"]
    return pd.DataFrame(
        {
            "method": method,
            "origin": times[ahead.start - 1 : ahead.start].repeat(len(actual)),
            "step": np.arange(1, len(actual) + 1),
            "time": times[ahead],
            "actual": actual,
            **{name: forecast[name] for name in ("mean", "lower", "upper")},
            "error": error,
            "scaled_error": error / mase_scale(past, period),
        }
    )


def _summed_up(remarks: list[str], windows: int) -> str:
    """Join the distinct remarks, each with the number of windows in which it was made."""
    counts = pd.Series(remarks).value_counts()
    return "; ".join(
        f"{remark}, in {count} of {windows} windows" for remark, count in counts.items()
    )
