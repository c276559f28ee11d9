"""Continue the times of a series, to label its forecasts."""

import numpy as np
import pandas as pd

from sysid.data.calendars import in_zone, stray_days, wall_times
from sysid.data.grid import find_grid, index_times
from sysid.errors import InputError

_LAST_YEAR = 9999


def next_times(index: pd.Index, dt: float | None, steps: int) -> pd.Index | None:
    """Return the `steps` times after `index`, or None if its times follow no rule.

    `dt` is the spacing of the times, where it is known.
    """
    try:
        if isinstance(index, pd.RangeIndex) or dt is not None or _declares_steps(index):
            return _on_grid(index, dt, steps)
        return _past_gaps(index, steps)
    except (ValueError, OverflowError, NotImplementedError) as error:
        raise InputError(
            f"{steps:,} steps after {index[-1]} is later than a date can be: forecast fewer steps"
        ) from error


def _declares_steps(index: pd.Index) -> bool:
    """Whether `index` states its own frequency, so that none has to be inferred."""
    if isinstance(index, pd.PeriodIndex):
        return len(index) == 1
    return getattr(index, "freq", None) is not None


def _on_grid(index: pd.Index, dt: float | None, steps: int) -> pd.Index | None:
    """Continue an `index` that has no gaps by `steps` times."""
    last, name = index[-1], index.name
    if isinstance(index, pd.RangeIndex):
        return pd.RangeIndex(
            last + index.step, last + (steps + 1) * index.step, index.step, name=name
        )
    if isinstance(index, pd.DatetimeIndex):
        return _next_dates(index, steps)
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(last, periods=steps + 1, freq=index.freq, name=name)[1:]
    if isinstance(index, pd.TimedeltaIndex) and index.freq is not None:
        return pd.timedelta_range(last, periods=steps + 1, freq=index.freq, name=name)[1:]
    if index.dtype.kind == "f" and dt is not None:
        return pd.Index(last + dt * np.arange(1, steps + 1), name=name)
    return _past_gaps(index, steps)


def _next_dates(index: pd.DatetimeIndex, steps: int) -> pd.Index | None:
    """Continue dates by `steps`: in elapsed time for a fixed step, and else on the wall clock."""
    freq = index.freq
    elapsed = isinstance(freq, pd.offsets.Tick) and not isinstance(freq, pd.offsets.Day)
    if elapsed or (index.tz is None and freq is not None):
        return _date_range(index, freq, steps)
    wall = wall_times(index)
    if freq is not None:
        return in_zone(_date_range(wall, freq, steps), index)
    later = _past_gaps(wall, steps)
    return in_zone(later, index) if isinstance(later, pd.DatetimeIndex) else later


def _date_range(index: pd.DatetimeIndex, freq: pd.DateOffset, steps: int) -> pd.DatetimeIndex:
    """Return the `steps` dates after `index` at `freq`. Raise OverflowError past the year 9999."""

    def in_unit(unit: str | None) -> pd.DatetimeIndex:
        start = index[-1] if unit is None else index[-1].as_unit(unit)
        return pd.date_range(start, periods=steps + 1, freq=freq, name=index.name, unit=unit)[1:]

    try:
        later = in_unit(None)
    except (ValueError, OverflowError):  # pandas 2's nanoseconds reach from 1678 to 2261
        later = in_unit("us")
    if len(later) < steps or later.year.max() > _LAST_YEAR:
        raise OverflowError
    return later


def _past_gaps(index: pd.Index, steps: int) -> pd.Index | None:
    """Continue times that were taken as consecutive along the calendar in which they have gaps."""
    times = index_times(index)
    if times is None or len(times) < 2 or not (times.is_monotonic_increasing and times.is_unique):
        return None
    if isinstance(times, pd.DatetimeIndex):
        if (later := _next_in_sessions(wall_times(times), steps)) is not None:
            return in_zone(later, times)
        times = times[~stray_days(wall_times(times))]
    grid = find_grid(times)
    return None if grid is None else _on_grid(grid.index, grid.dt, steps)


def _next_in_sessions(wall: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    """Continue a record that has the same times every day, such as a market's opening hours."""
    days = wall.normalize()
    time_of_day = (wall - days).unique().sort_values()
    days = days.unique()
    if len(days) < 2 or not 1 < len(time_of_day) < 2 * len(wall) / len(days):
        return None
    later_days = _past_gaps(days, steps // len(time_of_day) + 1)
    if not isinstance(later_days, pd.DatetimeIndex):
        return None
    starts = days[-1:].append(later_days).to_numpy()
    times = pd.DatetimeIndex(np.add.outer(starts, time_of_day.to_numpy()).ravel(), name=wall.name)
    return times[times > wall[-1]][:steps]
