"""Place a series on the time axis of a saved model, so that the model's terms meet its dates."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.data.series import Series
from sysid.errors import InputError
from sysid.models.arma.terms import Terms, first_time

_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 604_800, "day": 86_400, "h": 3600, "min": 60, "s": 1}
_UNITS = {"weekday", *_MONTHS, *_SECONDS}
_OWN_TERMS = "the model's seasons and outliers"


def placed(
    terms: Terms, spacing: tuple[float, str] | None, series: Series
) -> tuple[Terms, tuple[str, ...]]:
    """The terms with the position at which `series` starts, and a caution if that is a guess.

    `spacing` is the step of the series that the terms were fitted to.
    """
    terms, origin, first = replace(terms, start=0), terms.origin, first_time(series)
    if not terms:
        return terms, ()
    if origin is None or first is None or isinstance(origin, str) != isinstance(first, str):
        return terms, (
            f"Without times to match, {_OWN_TERMS} assume that this series starts at the same "
            "value as the one that was fitted. If it does not, give both series their dates.",
        )
    step, unit = spacing or (None, "")
    same_unit = unit == series.time_unit or not isinstance(first, str)
    if step and series.dt and not (same_unit and np.isclose(step, series.dt, 0.01)):
        raise InputError(
            f"{_OWN_TERMS} count steps of {step:g} {unit}, and this series has steps of "
            f"{series.dt:g} {series.time_unit}: fit a model to it instead"
        )
    if first == origin:
        return terms, ()
    if isinstance(series.index, pd.RangeIndex):
        step = series.index.step
    elif not (step and series.dt) or (isinstance(first, str) and unit not in _UNITS):
        raise InputError(
            f"the times follow no calendar, so {_OWN_TERMS} need a series that starts where the "
            f"fitted one did, at {origin}"
        )
    return replace(terms, start=round(_elapsed(origin, first, series) / step)), ()


def _elapsed(origin: str | float, first: str | float, series: Series) -> float:
    """The time from `origin` to `first`, in the unit of the series' step."""
    if not (isinstance(origin, str) and isinstance(first, str)):
        return float(first) - float(origin)
    unit, times = series.time_unit, [pd.Timestamp(origin), pd.Timestamp(first)]
    # Steps of a day or more follow the wall clock, and shorter ones the time that has passed.
    if unit not in ("h", "min", "s") or not (times[0].tz and times[1].tz):
        times = [time.tz_localize(None) for time in times]
    earlier, later = times
    if unit == "weekday":
        weekmask = getattr(getattr(series.index, "freq", None), "weekmask", None) or "1111100"
        return float(np.busday_count(earlier.date(), later.date(), weekmask))
    if unit not in _MONTHS:
        return (later - earlier).total_seconds() / _SECONDS[unit]
    if series.dt == 0.5 and unit == "month":
        return (later - earlier).days / 30.44
    # A period may be dated by its first or by its last month.
    periods = [(12 * time.year + time.month - 1) // _MONTHS[unit] for time in times]
    return periods[1] - periods[0]
