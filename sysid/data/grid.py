"""Find the regular calendar or clock that a set of increasing times lies on."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sysid.data import limits

# Rounded or jittered times may stray this far from their slot, in steps.
_TOLERANCE = 0.21
_WEEKDAYS = (True,) * 5 + (False,) * 2


@dataclass(frozen=True, eq=False)
class Grid:
    """Every slot from the first time to the last; `slots` says which the given times fill."""

    index: pd.Index
    slots: np.ndarray
    dt: float | None
    unit: str = ""
    jitter: float = 0.0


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


def _fillable(slots: np.ndarray) -> bool:
    return bool(slots[-1] < min(2 * len(slots), limits.MAX_SAMPLES))


def _exact_slots(ticks: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Slots and step of integers whose smallest difference is usual and divides the others."""
    differences = np.diff(ticks)
    step = int(differences.min())
    if step <= 0:
        return None
    if step == differences.max():
        return np.arange(len(ticks)), step
    slots, remainders = np.divmod(ticks - ticks[0], step)
    usual = 3 * np.count_nonzero(differences == step) >= len(differences)
    return (slots, step) if usual and not remainders.any() and _fillable(slots) else None


def _near_slots(offsets: np.ndarray) -> tuple[np.ndarray, float, float] | None:
    """Slots, step and largest deviation (in steps) of floats that start at 0."""
    differences = np.diff(offsets)
    short = np.quantile(differences[:100_000], 0.25, method="lower")
    step = differences.mean(where=differences < 1.6 * short)
    if not offsets[-1] < step * 2 * len(offsets):
        return None
    differences /= step
    np.rint(differences, out=differences)
    if differences.min() < 1:
        return None
    slots = np.zeros(len(offsets), dtype=np.int64)
    np.cumsum(differences, out=differences)
    slots[1:] = differences
    step = offsets[-1] / slots[-1]
    differences -= offsets[1:] / step
    jitter = float(max(differences.max(), -differences.min()))
    return (slots, float(step), jitter) if jitter <= _TOLERANCE and _fillable(slots) else None


def _number_grid(times: pd.Index) -> Grid | None:
    numbers = times.to_numpy()
    first, last = numbers[0], numbers[-1]
    if numbers.dtype.kind in "iu" or (
        max(-first, last) < 2**53 and not (numbers[:2] % 1).any() and not (numbers % 1).any()
    ):
        numbers = numbers.astype(np.int64, copy=False)
        if exact := _exact_slots(numbers):
            slots, stride = exact
            index = pd.RangeIndex(int(first), int(last) + stride, stride, name=times.name)
            return Grid(index, slots, float(stride))
    near = _near_slots((numbers - numbers[0]).astype(np.float64, copy=False))
    if near is None:
        return None
    slots, step, jitter = near
    filled = numbers.astype(np.float64, copy=False)
    if slots[-1] >= len(slots):
        filled = np.interp(np.arange(slots[-1] + 1), slots, filled)
    return Grid(pd.Index(filled, name=times.name), slots, float(f"{step:.12g}"), jitter=jitter)


def _period_grid(times: pd.PeriodIndex) -> Grid | None:
    exact = _exact_slots(times.asi8)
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
        return _clock_grid(times) or _loose_month_grid(times, days)
    return (
        _month_grid(times, days)
        or _day_grid(times, days)
        or _loose_month_grid(times, days)
        or _half_month_grid(times)
        or _clock_grid(times)
    )


def _calendar(times: pd.DatetimeIndex, slots: np.ndarray, freq: Any) -> pd.DatetimeIndex:
    if times.freq is not None and slots[-1] < len(slots):
        return times
    return pd.date_range(
        times[0], periods=slots[-1] + 1, freq=freq, name=times.name, unit=times.unit
    )


def _month_spacing(months: int) -> tuple[float, str]:
    if months % 12 == 0:
        return months / 12, "year"
    return (1.0, "quarter") if months == 3 else (float(months), "month")


def _month_grid(times: pd.DatetimeIndex, days: np.ndarray) -> Grid | None:
    """Months, quarters or years, dated by their first, last or another fixed (week)day."""
    months = days.astype("datetime64[M]")
    exact = _exact_slots(months.view(np.int64))
    if exact is None:
        return None
    slots, step = exact
    starts, ends = months.astype(days.dtype), (months + 1).astype(days.dtype) - 1
    day = (days - starts).view(np.int64)
    if not day.any():
        form = "{}S"
    elif (days == ends).all():
        form = "{}E"
    elif day[0] < 28 and (day == day[0]).all():
        offset = pd.DateOffset(months=step)
        return Grid(_calendar(times, slots, offset), slots, *_month_spacing(step))
    elif (days == np.busday_offset(starts, 0, roll="forward")).all():
        form = "B{}S"
    elif (days == np.busday_offset(ends, 0, roll="backward")).all():
        form = "B{}E"
    else:
        return None
    names = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
    month = int(months.view(np.int64)[0]) % 12
    if step % 12 == 0:
        freq = f"{step // 12}{form.format('Y')}-{names[month]}"
    elif step == 3:
        freq = f"{form.format('Q')}-{names[9 + month % 3]}"
    else:
        freq = f"{step}{form.format('M')}"
    return Grid(_calendar(times, slots, freq), slots, *_month_spacing(step))


def _loose_month_grid(times: pd.DatetimeIndex, days: np.ndarray) -> Grid | None:
    """About the same day of each month, such as its last trading day: kept as periods."""
    months = days.astype("datetime64[M]")
    exact = _exact_slots(months.view(np.int64))
    if exact is None or np.ptp((days - months).view(np.int64)) > 6:
        return None
    slots, step = exact
    start = pd.Period(str(months[0]), freq={3: "Q", 12: "Y"}.get(step, f"{step}M"))
    index = pd.period_range(start, periods=slots[-1] + 1, name=times.name)
    return Grid(index, slots, *_month_spacing(step))


def _day_grid(times: pd.DatetimeIndex, days: np.ndarray) -> Grid | None:
    """Every n-th day, or the same days of every week."""
    numbers = days.view(np.int64)
    weekday = (numbers + 3) % 7
    used = np.bincount(weekday, minlength=7) > 0
    span = numbers[-1] - numbers[0]
    if np.diff(numbers).min() == 1 and span >= len(days) and not used.all():
        # Any other working week needs three weeks to be told from a few missing days.
        usual = not used[5:].any() and (span < 21 or used[:5].all())
        if usual or span >= 21:
            mask = _WEEKDAYS if usual else tuple(used.tolist())
            slots = np.busday_count(days[0], days, weekmask=mask)
            freq = "B" if usual else pd.offsets.CustomBusinessDay(weekmask=mask)
            if _fillable(slots):
                return Grid(_calendar(times, slots, freq), slots, 1.0, "weekday")
    exact = _exact_slots(numbers)
    if exact is None:
        return None
    slots, step = exact
    if step % 7 == 0:
        weekly = pd.offsets.Week(step // 7, weekday=int(weekday[0]))
        return Grid(_calendar(times, slots, weekly), slots, step / 7, "week")
    return Grid(_calendar(times, slots, pd.offsets.Day(step)), slots, float(step), "day")


def _half_month_grid(times: pd.DatetimeIndex) -> Grid | None:
    """Twice a month, on the 1st and 15th or on the 15th and last."""
    for offset in (pd.offsets.SemiMonthBegin(), pd.offsets.SemiMonthEnd()):
        if offset.is_on_offset(times[0]) and offset.is_on_offset(times[1]):
            index = pd.date_range(times[0], times[-1], freq=offset, name=times.name)
            slots = index.get_indexer(times)
            if slots.min() >= 0 and _fillable(slots):
                return Grid(index, slots, 0.5, "month")
    return None


def _clock_grid(times: pd.DatetimeIndex | pd.TimedeltaIndex) -> Grid | None:
    """A fixed step of elapsed time."""
    ticks, jitter = times.asi8, 0.0
    if exact := _exact_slots(ticks):
        slots, step = exact
    elif near := _near_slots((ticks - ticks[0]).astype(np.float64)):
        slots, mean_step, jitter = near
        # The clock was set to a round step if one reaches the last time just as well.
        rounded = float(f"{mean_step:.2g}")
        close = abs(rounded - mean_step) * slots[-1] <= 2 * jitter * mean_step
        times = times.as_unit("ns") if mean_step < 1e6 and not close else times
        step = round(rounded if close else (times.asi8[-1] - times.asi8[0]) / slots[-1])
    else:
        return None
    spacing = pd.Timedelta(np.timedelta64(step, times.unit))
    extend: Any = pd.date_range if isinstance(times, pd.DatetimeIndex) else pd.timedelta_range
    index = extend(times[0], periods=slots[-1] + 1, freq=spacing, name=times.name, unit=times.unit)
    return Grid(index, slots, spacing / pd.Timedelta(seconds=1), "s", jitter)
