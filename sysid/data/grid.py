"""Find the regular calendar or clock that a set of increasing times lies on."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.data.calendars import day_grid, half_month_grid, loose_month_grid, month_grid
from sysid.data.slots import Grid, exact_slots, near_slots


def find_grid(times: pd.Index) -> Grid | None:
    """The grid of two or more increasing times; None if they are uneven or mostly gaps."""
    if isinstance(times, pd.PeriodIndex):
        return _period_grid(times)
    if isinstance(times, pd.DatetimeIndex):
        grid = _date_grid(times)
        if times.freq is None:
            return grid
        # A calendar that the index declares, with its holidays, has no gaps.
        if grid is None or len(grid.index) > len(times):
            return Grid(times, np.arange(len(times)), None)
        return replace(grid, index=times)
    if isinstance(times, pd.TimedeltaIndex):
        return _clock_grid(times)
    return _number_grid(times)


def are_years(numbers: np.ndarray) -> bool:
    """Whether numbers that come without a telling name could be years."""
    return bool(numbers.min() >= 1000 and numbers.max() < 2200)


def _number_grid(times: pd.Index) -> Grid | None:
    numbers = times.to_numpy()
    first, last = numbers[0], numbers[-1]
    if numbers.dtype.kind in "iu" or (
        max(-first, last) < 2**53 and not (numbers[:2] % 1).any() and not (numbers % 1).any()
    ):
        numbers = numbers.astype(np.int64, copy=False)
        if exact := exact_slots(numbers):
            slots, stride = exact
            index = pd.RangeIndex(int(first), int(last) + stride, stride, name=times.name)
            return Grid(index, slots, float(stride))
    near = near_slots((numbers - numbers[0]).astype(np.float64, copy=False))
    if near is None:
        return None
    slots, step, jitter = near
    filled = numbers.astype(np.float64, copy=False)
    if slots[-1] >= len(slots):
        filled = np.interp(np.arange(slots[-1] + 1), slots, filled)
    return Grid(pd.Index(filled, name=times.name), slots, float(f"{step:.12g}"), jitter=jitter)


def _period_grid(times: pd.PeriodIndex) -> Grid | None:
    exact = exact_slots(times.asi8)
    if times.freq.rule_code == "D" and (exact is None or exact[0][-1] >= len(times)):
        dated = _date_grid(times.to_timestamp())
        if dated is not None and dated.unit == "weekday":
            return dated
    if exact is None:
        return None
    slots, step = exact
    base = times.freq.base
    index = times
    if step != times.freq.n or slots[-1] >= len(slots):
        start = times[0].asfreq(base * step, how="start")
        index = pd.period_range(start, periods=slots[-1] + 1, name=times.name)
    units = {"Y": "year", "Q": "quarter", "M": "month", "W": "week", "B": "weekday", "D": "day"}
    if base.rule_code[0] in units:
        return Grid(index, slots, float(step), units[base.rule_code[0]])
    return Grid(index, slots, step * base.nanos / 1e9, "s")


def _date_grid(times: pd.DatetimeIndex) -> Grid | None:
    wall = (times if times.tz is None else times.tz_localize(None)).to_numpy()
    if wall[1] - wall[0] < np.timedelta64(20, "h"):
        return _clock_grid(times)
    days = wall.astype("datetime64[D]")
    time_of_day = wall - days
    if (time_of_day != time_of_day[0]).any():
        return _clock_grid(times) or loose_month_grid(times, days)
    return (
        month_grid(times, days)
        or day_grid(times, days)
        or loose_month_grid(times, days)
        or half_month_grid(times)
        or _clock_grid(times)
    )


def _clock_grid(times: pd.DatetimeIndex | pd.TimedeltaIndex) -> Grid | None:
    """A fixed step of elapsed time."""
    ticks, jitter = times.asi8, 0.0
    if exact := exact_slots(ticks):
        slots, step = exact
    elif near := near_slots((ticks - ticks[0]).astype(np.float64)):
        slots, mean_step, jitter = near
        # The clock was set to a round step if one reaches the last time just as well.
        rounded = float(f"{mean_step:.2g}")
        close = abs(rounded - mean_step) * slots[-1] <= 2 * jitter * mean_step
        times = times.as_unit("ns") if mean_step < 1e6 and not close else times
        step = round(rounded if close else (times.asi8[-1] - times.asi8[0]) / slots[-1])
    else:
        return None
    spacing = pd.Timedelta(np.timedelta64(step, times.unit))
    extend = pd.date_range if isinstance(times, pd.DatetimeIndex) else pd.timedelta_range
    index = extend(times[0], periods=slots[-1] + 1, freq=spacing, name=times.name, unit=times.unit)
    return Grid(index, slots, spacing / pd.Timedelta(seconds=1), "s", jitter)
