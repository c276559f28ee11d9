"""The reasons not to act on an ARIMA model's forecasts, from its residuals and its data.

Batch workers use these checks, so pandas must stay out.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from sysid.data.series import Series, time_label
from sysid.errors import InputError, entry_name, in_command, option
from sysid.models.arma import prediction
from sysid.models.arma.automatic.period import natural_period
from sysid.models.arma.mixture import Forecaster
from sysid.models.arma.prediction import Predictions
from sysid.models.arma.specification import Specification
from sysid.results import checks

_ROUNDING = 1e-10  # of the predictions' size: residuals below this are those of an exact fit
# A saved model suits a series whose residuals are within these multiples of the size it expects.
_SMALLEST_RATIO, _LARGEST_RATIO = 1 / 3, 1.5
_UNLIKELY = 1e-4
_DAYS = {"year": 365.25, "quarter": 91.3, "month": 30.44, "week": 7, "day": 1, "weekday": 1}
_DAYS |= {"h": 1 / 24, "min": 1 / 1440, "s": 1 / 86_400}
_REFIT = "Fit a model to this series instead."


def usual_lags(model: Specification, values: np.ndarray) -> int:
    """The lags of the Ljung–Box test: 10 or two seasons, and fewer on a short series."""
    count = int(np.count_nonzero(~np.isnan(values))) - sum(model.difference_lags)
    return max(min(max(10, 2 * model.period), count // 5), sum(model.lag_counts.values()) + 1)


def residual_cautions(
    process: Forecaster,
    values: np.ndarray,
    found: Predictions,
    locate: Callable[[int], str],
    saved: bool = False,
    batch: bool = False,
) -> list[str]:
    """The cautions about outliers, level shifts and patterns in the residuals `found`.

    `locate` names a position among the `values`. A `saved` model was fitted to other values.
    In a `batch`, the advice names the batch's own way to choose a model.
    """
    chooser = option("order", "auto") if batch else entry_name("auto_arima", "auto")
    model, residuals = process.specification, found.standardized
    rounding = _ROUNDING * np.abs(found.means[np.isfinite(residuals)]).max(initial=0.0)
    if not (np.abs(residuals) > rounding).any():
        return []
    scale = None
    if saved:
        expected, scale = max(process.sigma2**0.5, rounding), checks.robust_scale(residuals)
        count, ratio = int(np.isfinite(residuals).sum()), scale / expected if expected else math.inf
        above = checks.chi_squared_tail(count, count * ratio * ratio)
        if not _SMALLEST_RATIO < ratio < _LARGEST_RATIO and min(above, 1 - above) < _UNLIKELY:
            return [
                f"The model does not suit this series: its errors here are about {scale:.3g}, and "
                f"it expects {process.sigma2**0.5:.3g}. Check the column and its units. {_REFIT}"
            ]
        scale = max(scale, expected)
    events = checks.disturbances(residuals, prediction.pulse(process, len(residuals)), scale=scale)
    cautions = checks.disturbance_cautions(
        events,
        lambda at: locate(found.skipped + at),
        _remedy(events, process, len(residuals), saved, chooser),
    )
    advice = (
        "Try a seasonal period, a transform, regressors or more lags, and check the forecasts "
        f"with a backtest. If you gave the orders, let {chooser} choose them."
    )
    with suppress(InputError):  # too few residuals
        test = checks.ljung_box(
            residuals, sum(model.lag_counts.values()), usual_lags(model, values)
        )
        cautions += checks.whiteness_cautions(test, _REFIT if saved else advice)
    return cautions


def when(series: Series, position: int) -> str:
    """A value's date or time; or its line or row, if the series has no times."""
    place = series.locate(position)
    label = "" if series.index is None else time_label(series.index, position)
    return label if place.endswith(f" ({label})") else place


def _remedy(
    events: list[checks.Disturbance], process: Forecaster, count: int, saved: bool, chooser: str
) -> str:
    """What follows from these outliers and level shifts among `count` residuals, and what to do."""
    kinds, text = {event.kind for event in events}, "The forecasts and intervals may be distorted."
    if any(event.position == count - 1 for event in events):
        text = "The forecasts start from the last value, so they rest on it."
    if not process.terms.searched:
        text += f" With {option('outliers', True)}, {chooser} finds and fits such events."
    if "outlier" in kinds:
        gap = "leave its cell empty" if in_command() else "replace it by NaN"
        if process.start == "conditional" and not saved:
            gap += f", and use {option('criterion', 'ml')}"
        text += f" If an outlier is an error or will not recur, {gap}."
    if "level shift" in kinds:
        text += (
            f" For a level shift, fit with a regressor ({option('exog')}) that is 0 before it and "
            "1 from then on."
        )
    return text


def spacing_cautions(model: Forecaster, series: Series) -> list[str]:
    """A caution if the series' values are not as far apart as those that the model knows."""
    if series.dt is None:
        return []
    own = f"This series has a step of {series.dt:g} {series.time_unit}".rstrip()
    if model.spacing is None:
        period, natural = model.specification.period, natural_period(series)
        if natural == 1 or not period % natural:
            return []
        return [f"{own}, which suggests a period of {natural}; the model's is {period}. {_REFIT}"]
    step, unit = model.spacing
    comparable = unit == series.time_unit or {unit, series.time_unit} <= _DAYS.keys()
    steps = step * _DAYS.get(unit, 1), series.dt * _DAYS.get(series.time_unit, 1)
    if not comparable or math.isclose(*steps, rel_tol=0.05):
        return []
    return [f"{own}, and the model was fitted at {f'{step:g} {unit}'.rstrip()}. {_REFIT}"]


def domain_cautions(values: np.ndarray, forecast: np.ndarray) -> list[str]:
    """A caution if the point `forecast` leaves a range that the `values` evidently keep to."""
    low, high = np.nanmin(values), np.nanmax(values)
    slack = _ROUNDING * max(-low, high)
    if low >= 0 and (below := forecast < -slack).any():
        scale, power = ("logarithm", "log") if low else ("square root", 0.5)
        return [
            f"The forecast is negative at step {below.argmax() + 1}, and no value of the series "
            f"is. If it cannot be, model the {scale}: fit with {option('transform', power)}."
        ]
    for limit, kind in ((1, "shares"), (100, "percentages")):
        if low >= 0 and limit / 2 < high <= limit and (above := forecast > limit + slack).any():
            return [
                f"The forecast is above {limit} at step {above.argmax() + 1}, and no value of the "
                f"series is. If the values are {kind}, forecast log(y / ({limit} − y)) instead."
            ]
    return []
