"""Calendars: grids of months, weeks and days, and the wall clock of a time zone.

The grids are for dates without a zone. `wall_times` takes the zone off, and `in_zone` restores it.
"""

from contextlib import suppress

import numpy as np
import pandas as pd

from sysid.data.slots import TimeGrid, exact_slots, fillable

_WEEKDAYS = (True, True, True, True, True, False, False)
# Monday to Friday, Sunday to Thursday, Monday to Saturday.
_WORKING_WEEKS = np.array([_WEEKDAYS, np.roll(_WEEKDAYS, -1), [True] * 6 + [False]])
# A day off has a row in at most this share of the weeks; working days have one in most.
_RARE, _USUAL = 0.25, 0.8
# Any working week but the usual one needs three weeks to be told from a few missing days.
_THREE_WEEKS = 21
_HOUR = np.timedelta64(1, "h")


def wall_times(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the local times that a wall clock shows, without their zone.

    A usual time of day that the clock skipped in spring was moved up to an hour later. It is moved
    back, so that the wall clock is regular.
    """
    if times.tz is None:
        return times
    wall = times.tz_localize(None).to_numpy(copy=True)
    after_jump = wall - (times - _HOUR).tz_localize(None).to_numpy() > _HOUR
    time_of_day = wall - wall.astype("datetime64[D]")
    usual = np.unique(time_of_day[~after_jump])
    for at in np.flatnonzero(after_jump):
        earlier = usual[usual <= time_of_day[at]]
        if earlier.size and time_of_day[at] - earlier[-1] <= _HOUR:
            wall[at] -= time_of_day[at] - earlier[-1]
    return pd.DatetimeIndex(wall, name=times.name)


def in_zone(wall: pd.DatetimeIndex, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Give `wall` clock times the time zone of `like`.

    A time that occurs twice is taken at its first pass, and a skipped time is moved forward.
    """
    if like.tz is None:
        return wall
    first_pass = np.ones(len(wall), dtype=bool)
    times = wall.tz_localize(like.tz, ambiguous=first_pass, nonexistent="shift_forward")
    # pandas cannot keep a frequency over every change of the clock, and raises pytz's errors too.
    with suppress(Exception):
        return pd.DatetimeIndex(times, freq=wall.freq)
    return times


def stray_days(times: pd.DatetimeIndex) -> np.ndarray:
    """Mark the increasing dates that fall on an odd day off, in a record of working days."""
    none = np.zeros(len(times), dtype=bool)
    if len(times) < 2 or (times[-1].toordinal() - times[0].toordinal() + 1 < len(times)):
        return none
    days = times.to_numpy().astype("datetime64[D]").view(np.int64)
    if np.diff(days).min() != 1 or days[-1] - days[0] >= 2 * len(days):
        return none
    weekday = (days + 3) % 7
    rows = np.bincount(weekday, minlength=7)
    weeks = np.bincount((np.arange(days[0], days[-1] + 1) + 3) % 7, minlength=7)
    for working in _WORKING_WEEKS:
        off = ~working
        rare = (rows[off] <= np.maximum(1, _RARE * weeks[off])).all()
        if (
            rare
            and rows[off].sum() <= _RARE * weeks[off].sum()
            and rows[working].sum() >= _USUAL * weeks[working].sum()
        ):
            return off[weekday]
    return none


def _calendar(
    times: pd.DatetimeIndex, slots: np.ndarray, freq: str | pd.DateOffset
) -> pd.DatetimeIndex:
    """Date all `slots`, filled or not, from the first of `times` in steps of `freq`."""
    if times.freq is not None and slots[-1] < len(slots):
        return times
    return pd.date_range(
        times[0], periods=slots[-1] + 1, freq=freq, name=times.name, unit=times.unit
    )


def _month_spacing(months: int) -> tuple[float, str]:
    """Express a step of so many `months` as a number and its unit: years, quarters or months."""
    if months % 12 == 0:
        return months / 12, "year"
    return (1.0, "quarter") if months == 3 else (float(months), "month")


def month_grid(times: pd.DatetimeIndex, days: np.ndarray) -> TimeGrid | None:
    """Find a grid of months, quarters or years, each dated by the same day or working day."""
    months = days.astype("datetime64[M]")
    exact = exact_slots(months.view(np.int64))
    if exact is None:
        return None
    slots, step = exact
    starts = months.astype(days.dtype)
    ends = (months + np.timedelta64(1, "M")).astype(days.dtype) - np.timedelta64(1, "D")
    day = (days - starts).view(np.int64)
    if not day.any():
        form = "{}S"
    elif (days == ends).all():
        form = "{}E"
    elif day[0] < 28 and (day == day[0]).all():
        offset = pd.DateOffset(months=step)
        return TimeGrid(_calendar(times, slots, offset), slots, *_month_spacing(step))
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
    return TimeGrid(_calendar(times, slots, freq), slots, *_month_spacing(step))


def loose_month_grid(times: pd.DatetimeIndex, days: np.ndarray) -> TimeGrid | None:
    """Find a grid of periods for dates near one day of each month, such as its last trading day."""
    months = days.astype("datetime64[M]")
    exact = exact_slots(months.view(np.int64))
    if exact is None or np.ptp((days - months).view(np.int64)) > 6:
        return None
    slots, step = exact
    start = pd.Period(str(months[0]), freq={3: "Q", 12: "Y"}.get(step, f"{step}M"))
    index = pd.period_range(start, periods=slots[-1] + 1, name=times.name)
    return TimeGrid(index, slots, *_month_spacing(step))


def day_grid(times: pd.DatetimeIndex, days: np.ndarray) -> TimeGrid | None:
    """Find a grid of every n-th day, or of the same days of every week."""
    numbers = days.view(np.int64)
    weekday = (numbers + 3) % 7
    used = np.bincount(weekday, minlength=7) > 0
    span = numbers[-1] - numbers[0]
    exact, shortest = exact_slots(numbers), np.diff(numbers).min()
    # Mondays, Wednesdays and Fridays, say: days that are not neighbours, and have no one step.
    scattered = exact is None and 1 < shortest < 6 and used.sum() < 5
    if (shortest == 1 or scattered) and span >= len(days) and not used.all():
        usual = shortest == 1 and not used[5:].any() and (span < _THREE_WEEKS or used[:5].all())
        if usual or span >= _THREE_WEEKS:
            mask = _WEEKDAYS if usual else tuple(used.tolist())
            slots = np.busday_count(days[0], days, weekmask=mask)
            freq = "B" if usual else pd.offsets.CustomBusinessDay(weekmask=mask)
            if fillable(slots) and (shortest == 1 or len(slots) > _USUAL * slots[-1]):
                return TimeGrid(_calendar(times, slots, freq), slots, 1.0, "weekday")
    if exact is None:
        return None
    slots, step = exact
    if step % 7 == 0:
        weekly = pd.offsets.Week(step // 7, weekday=int(weekday[0]))
        return TimeGrid(_calendar(times, slots, weekly), slots, step / 7, "week")
    return TimeGrid(_calendar(times, slots, pd.offsets.Day(step)), slots, float(step), "day")


def half_month_grid(times: pd.DatetimeIndex) -> TimeGrid | None:
    """Find a grid of two dates a month: the 1st and the 15th, or the 15th and the last."""
    for offset in (pd.offsets.SemiMonthBegin(), pd.offsets.SemiMonthEnd()):
        if offset.is_on_offset(times[0]) and offset.is_on_offset(times[1]):
            index = pd.date_range(
                times[0], times[-1], freq=offset, name=times.name, unit=times.unit
            )
            slots = index.get_indexer(times)
            if slots.min() >= 0 and fillable(slots):
                return TimeGrid(index, slots, 0.5, "month")
    return None
