"""The backtest of each series in a batch, and its summary for the whole table.

Workers import this module, so it leaves pandas alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sysid.data.series import Series
from sysid.errors import InputError
from sysid.models.arma.automatic.period import natural_period
from sysid.models.arma.rolling import Schedule, mase_scale, seasonal_naive, usual_horizon

if TYPE_CHECKING:
    import pandas as pd

SCORES = ("mase", "naive_mase", "mae", "naive_mae", "coverage")

# It fits a series, and returns the columns mean, lower and upper for so many steps.
Forecasting = Callable[[Series, int], dict[str, np.ndarray]]


class BacktestPlan(NamedTuple):
    """The number of origins and the samples between them. `period` is None to ask the dates."""

    windows: int
    step: int
    period: int | None

    def scores(self, series: Series, steps: int, forecast: Forecasting) -> dict[str, float]:
        """Refit before each origin and score the next `steps`, or by default the next season.

        Raises:
            InputError: if the series is too short, or a window cannot be fitted.
        """
        period, length = self.period or natural_period(series), len(series.values)
        steps = steps or usual_horizon(length, period, self.windows, self.step)
        origins = Schedule(steps, self.windows, self.step).origins(length)
        period, rows = period if period < origins[0] else 1, []
        for origin in origins:
            past, actual = _before(series, origin), series.values[origin : origin + steps]
            if np.isnan(past.values).all():
                raise InputError("every value before its first origin is missing")
            ours = forecast(past, steps)
            naive = seasonal_naive(past.values, period, steps, 0.95)
            errors = np.abs(actual - [ours["mean"], naive["mean"]])
            inside = (ours["lower"] <= actual) & (actual <= ours["upper"])
            scored = np.vstack([errors / mase_scale(past.values, period), errors, inside])
            rows += list(scored.T[np.isfinite(errors).all(axis=0)])
        if not rows:
            raise InputError("every value that it would forecast is missing")
        return {
            name: _mean(column) for name, column in zip(SCORES, np.transpose(rows), strict=True)
        }


def _before(series: Series, origin: int) -> Series:
    """The first `origin` samples. Only the regressors are known beyond them."""
    index = None if series.index is None else series.index[:origin]
    known, future = (None, None) if series.exog is None else np.split(series.exog, [origin])
    values = series.values[:origin]
    return replace(series, values=values, index=index, exog=known, future_exog=future)


def _mean(values: np.ndarray) -> float:
    """The mean of the values that are not NaN; NaN if there are none."""
    present = values[~np.isnan(values)]
    return float(present.mean()) if len(present) else math.nan


def overall(table: pd.DataFrame) -> dict[str, float]:
    """The scores of a batch's whole `table`, over the series that have a MASE.

    Each series counts once. "better" is the share that beat the naive forecast.
    """
    scored = table.drop_duplicates(table.columns[0]).dropna(subset="mase")
    means = {name: float(scored[name].mean()) for name in ("mase", "naive_mase", "coverage")}
    better = float((scored["mase"] < scored["naive_mase"]).mean())
    return {"series": len(scored), **means, "better": better}
