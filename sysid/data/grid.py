"""Find the regular calendar or clock that a set of increasing times lies on."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from sysid.data.calendars import (
    day_grid,
    half_month_grid,
    in_zone,
    loose_month_grid,
    month_grid,
    wall_times,
)
from sysid.data.names import is_time_name
from sysid.data.slots import TimeGrid, exact_slots, near_slots
from sysid.quiet import ignoring_warnings

# Shorter steps are elapsed time; a day can have 23 hours, and a daily time can be rounded.
_NEARLY_A_DAY = np.timedelta64(20, "h")
_LATE = np.timedelta64(5, "h")  # a fifth of a day, as for any jitter
_ROUND_STEPS = tuple(np.timedelta64(1, unit) for unit in ("D", "h", "m", "s"))


def find_grid(times: pd.Index) -> TimeGrid | None:
    """Find the grid of two or more increasing `times`, or None if uneven or mostly gaps."""
    if isinstance(times, pd.PeriodIndex):
        return _period_grid(times)
    if isinstance(times, pd.DatetimeIndex):
        grid = _date_grid(times)
        if times.freq is None:
            return grid
        # A calendar that the index declares, with its holidays, has no gaps.
        if grid is None or len(grid.index) > len(times):
            return TimeGrid(times, np.arange(len(times)), None)
        return replace(grid, index=times)
    if isinstance(times, pd.TimedeltaIndex):
        return _clock_grid(times)
    return _number_grid(times)


def index_times(index: pd.Index) -> pd.Index | None:
    """Return `index` as times, or None if it does not clearly hold times."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex | pd.TimedeltaIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        return None
    if index.dtype.kind in "iuf":
        named = index.name is not None and is_time_name(str(index.name))
        ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
        if named or (ordered and are_years(np.asarray(index[[0, -1]]))):
            return pd.Index(np.asarray(index), name=index.name)
        return None
    if index.inferred_type in ("date", "datetime") or re.match(r"\d{4}-\d\d", str(index[0])):
        with suppress(ValueError, TypeError), ignoring_warnings(FutureWarning):
            if isinstance(times := pd.to_datetime(index, format="ISO8601"), pd.DatetimeIndex):
                return times
        # Before pandas 3, that takes only the years 1678 to 2261, and one offset from UTC.
        with suppress(ValueError, TypeError), ignoring_warnings(UserWarning):
            return pd.DatetimeIndex(np.array(index, dtype="datetime64[us]"), name=index.name)
    return None


def are_years(numbers: np.ndarray) -> bool:
    """Whether numbers that come without a telling name could be years."""
    return bool(numbers.min() >= 1000 and numbers.max() < 2200)


def _number_grid(times: pd.Index) -> TimeGrid | None:
    """Find the grid of times that are plain numbers: exact for integers, and else with jitter."""
    numbers = times.to_numpy()
    first, last = numbers[0], numbers[-1]
    if numbers.dtype.kind in "iu" or (
        max(-first, last) < 2**53 and not (numbers[:2] % 1).any() and not (numbers % 1).any()
    ):
        numbers = numbers.astype(np.int64, copy=False)
        if exact := exact_slots(numbers):
            slots, stride = exact
            index = pd.RangeIndex(int(first), int(last) + stride, stride, name=times.name)
            return TimeGrid(index, slots, float(stride))
    near = near_slots((numbers - numbers[0]).astype(np.float64, copy=False))
    if near is None:
        return None
    slots, step, jitter = near
    filled = numbers.astype(np.float64, copy=False)
    if slots[-1] >= len(slots):
        filled = np.interp(np.arange(slots[-1] + 1), slots, filled)
    return TimeGrid(pd.Index(filled, name=times.name), slots, float(f"{step:.12g}"), jitter=jitter)


def _period_grid(times: pd.PeriodIndex) -> TimeGrid | None:
    """Find the grid of pandas periods. Daily periods may turn out to be working days."""
    exact = exact_slots(times.asi8)
    if times.freq.rule_code == "D" and (exact is None or exact[0][-1] >= len(times)):
        dated = _date_grid(pd.DatetimeIndex(times.asi8.view("datetime64[D]"), name=times.name))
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
        return TimeGrid(index, slots, float(step), units[base.rule_code[0]])
    return TimeGrid(index, slots, step * base.nanos / 1e9, "s")


def _date_grid(times: pd.DatetimeIndex) -> TimeGrid | None:
    """Find the grid of dates. In a time zone, steps may be equal in elapsed or wall-clock time."""
    if times.tz is None:
        return _wall_grid(times)
    exact = exact_slots(times.asi8)
    if exact and np.timedelta64(exact[1], times.unit) < _NEARLY_A_DAY:
        return _clock_grid(times)
    wall = wall_times(times)
    grid = _wall_grid(wall) if (np.diff(wall.asi8) > 0).all() else None
    if grid is None or grid.jitter:
        return _clock_grid(times)
    if isinstance(grid.index, pd.PeriodIndex):
        return grid
    return replace(grid, index=in_zone(grid.index, times))


def _wall_grid(times: pd.DatetimeIndex) -> TimeGrid | None:
    """Find the grid of dates without a zone, trying calendars before a fixed step."""
    wall = times.to_numpy()
    if wall[1] - wall[0] < _NEARLY_A_DAY:
        return _clock_grid(times)
    days = wall.astype("datetime64[D]")
    time_of_day = wall - days
    if (time_of_day != time_of_day[0]).any():
        return (
            _working_day_grid(times, days, time_of_day)
            or _clock_grid(times)
            or loose_month_grid(times, days)
        )
    return (
        month_grid(times, days)
        or day_grid(times, days)
        or loose_month_grid(times, days)
        or half_month_grid(times)
        or _clock_grid(times)
    )


def _working_day_grid(
    times: pd.DatetimeIndex, days: np.ndarray, time_of_day: np.ndarray
) -> TimeGrid | None:
    """Find a grid of working days for times that vary a little, as when a market closes early."""
    if np.ptp(time_of_day) > _LATE or (days[1:] == days[:-1]).any():
        return None
    usual = np.sort(time_of_day)[len(days) // 2]
    grid = day_grid(pd.DatetimeIndex(days + usual, name=times.name), days)
    return grid if grid is not None and grid.unit == "weekday" else None


def _clock_grid(times: pd.DatetimeIndex | pd.TimedeltaIndex) -> TimeGrid | None:
    """Find a grid with a fixed step of elapsed time, allowing for jitter."""
    ticks, jitter, shift = times.asi8, 0.0, 0
    if exact := exact_slots(ticks):
        slots, step = exact
    elif near := near_slots((ticks - ticks[0]).astype(np.float64)):
        slots, mean_step, jitter = near
        step = _round_step(mean_step, 2 * jitter * mean_step / slots[-1], times.unit)
        if not step:
            finer = times.as_unit("ns") if mean_step < 1e6 else times
            scale = np.timedelta64(1, times.unit) / np.timedelta64(1, finer.unit)
            times, step = finer, round(mean_step * scale)
        # The grid goes through most of the times, even if the first is late.
        offsets = times.asi8 - times.asi8[0] - slots * step
        shift = int(np.quantile(offsets, 0.5, method="lower"))
    else:
        return None
    spacing = pd.Timedelta(np.timedelta64(step, times.unit))
    start = times[0] + np.timedelta64(shift, times.unit)
    extend = pd.date_range if isinstance(times, pd.DatetimeIndex) else pd.timedelta_range
    index = extend(
        start, periods=slots[-1] + 1, freq=_elapsed(spacing), name=times.name, unit=times.unit
    )
    return TimeGrid(
        index, slots, float(spacing.to_timedelta64() / np.timedelta64(1, "s")), "s", jitter
    )


def _round_step(mean_step: float, doubt: float, unit: Literal["s", "ms", "us", "ns"]) -> int:
    """Return a round step within `doubt` of `mean_step`, in `unit`s, or 0 if there is none."""
    sizes = [size / np.timedelta64(1, unit) for size in _ROUND_STEPS]
    steps = [*(size * round(mean_step / size) for size in sizes), float(f"{mean_step:.2g}")]
    return next((int(step) for step in steps if abs(step - mean_step) <= doubt and not step % 1), 0)


def _elapsed(spacing: pd.Timedelta) -> pd.Timedelta | pd.DateOffset:
    """Express `spacing` as a frequency of elapsed time. pandas 2 would take 24 hours for a day."""
    hours, rest = divmod(spacing.to_timedelta64(), np.timedelta64(1, "h"))
    return spacing if rest else pd.offsets.Hour(int(hours))
