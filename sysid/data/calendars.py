"""Grids of months, weeks and days, for dates that have no time zone."""

import numpy as np
import pandas as pd

from sysid.data.slots import Grid, exact_slots, fillable

_WEEKDAYS = (True, True, True, True, True, False, False)


def _calendar(
    times: pd.DatetimeIndex, slots: np.ndarray, freq: str | pd.DateOffset
) -> pd.DatetimeIndex:
    if times.freq is not None and slots[-1] < len(slots):
        return times
    return pd.date_range(
        times[0], periods=slots[-1] + 1, freq=freq, name=times.name, unit=times.unit
    )


def _month_spacing(months: int) -> tuple[float, str]:
    if months % 12 == 0:
        return months / 12, "year"
    return (1.0, "quarter") if months == 3 else (float(months), "month")


def month_grid(times: pd.DatetimeIndex, days: np.ndarray) -> Grid | None:
    """Months, quarters or years, dated by their first, last or another fixed (week)day."""
    months = days.astype("datetime64[M]")
    exact = exact_slots(months.view(np.int64))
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


def loose_month_grid(times: pd.DatetimeIndex, days: np.ndarray) -> Grid | None:
    """About the same day of each month, such as its last trading day: kept as periods."""
    months = days.astype("datetime64[M]")
    exact = exact_slots(months.view(np.int64))
    if exact is None or np.ptp((days - months).view(np.int64)) > 6:
        return None
    slots, step = exact
    start = pd.Period(str(months[0]), freq={3: "Q", 12: "Y"}.get(step, f"{step}M"))
    index = pd.period_range(start, periods=slots[-1] + 1, name=times.name)
    return Grid(index, slots, *_month_spacing(step))


def day_grid(times: pd.DatetimeIndex, days: np.ndarray) -> Grid | None:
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
            if fillable(slots):
                return Grid(_calendar(times, slots, freq), slots, 1.0, "weekday")
    exact = exact_slots(numbers)
    if exact is None:
        return None
    slots, step = exact
    if step % 7 == 0:
        weekly = pd.offsets.Week(step // 7, weekday=int(weekday[0]))
        return Grid(_calendar(times, slots, weekly), slots, step / 7, "week")
    return Grid(_calendar(times, slots, pd.offsets.Day(step)), slots, float(step), "day")


def half_month_grid(times: pd.DatetimeIndex) -> Grid | None:
    """Twice a month, on the 1st and 15th or on the 15th and last."""
    for offset in (pd.offsets.SemiMonthBegin(), pd.offsets.SemiMonthEnd()):
        if offset.is_on_offset(times[0]) and offset.is_on_offset(times[1]):
            index = pd.date_range(times[0], times[-1], freq=offset, name=times.name)
            slots = index.get_indexer(times)
            if slots.min() >= 0 and fillable(slots):
                return Grid(index, slots, 0.5, "month")
    return None
