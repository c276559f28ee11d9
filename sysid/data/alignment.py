"""Put samples in time order on their regular grid, without ever closing a gap."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.data.calendars import stray_days, wall_times
from sysid.data.grid import find_grid, index_times
from sysid.data.names import counted, time_unit
from sysid.data.record import elapsed
from sysid.data.series import NO_ROW, Origin, Series, time_label
from sysid.data.slots import TimeGrid, ticks_of
from sysid.errors import InputError

# Less jitter than this share of a step is rounding, and not worth a remark.
_NOTICEABLE_JITTER = 0.01
# A step this many times any other leads to a mistyped time.
_WILD_STEP = 10
# A step longer than this many short ones is a pause, which the mean step must not include.
_LONGEST_STEP = 5
_HALF_A_DAY = 43_200  # seconds; longer steps follow a calendar


def align_pandas(series: Series) -> Series:
    """Align a series whose index came from pandas, if that index holds times."""
    index = series.index
    assert index is not None
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return series if index.step > 0 else replace(series, index=None)
    times = index_times(index)
    if times is not None:
        return align(replace(series, index=times), "pass the values without the index")[0]
    # Other numbers may be mere row labels, which filtering and sorting leave in any state.
    if index.dtype.kind in "iuf" and len(index) > 1 and not index.hasnans:
        numbers = pd.Index(np.asarray(index), name=index.name)
        grid = find_grid(numbers) if (np.diff(numbers.to_numpy(float)) > 0).all() else None
        if grid is not None and len(grid.index) == len(index):
            return replace(series, index=grid.index, dt=grid.dt)
    return series


def align(series: Series, remedy: str) -> tuple[Series, list[str]]:
    """Put `series` in time order on its grid, and return it with remarks on what that took.

    `remedy` tells the user how to have the rows taken as consecutive samples instead.
    """
    series, remarks = _in_order(series, remedy)
    if len(series.values) == 1:
        return series, remarks
    series = _without_days_off(series, remedy)
    grid = find_grid(series.index)
    if grid is None:
        raise _uneven(series, remedy)
    if grid.jitter > _NOTICEABLE_JITTER:
        remarks.append(f"times within {grid.jitter:.0%} of a step of equal spacing")
    return on_grid(series, grid), remarks


def as_consecutive(series: Series) -> tuple[Series, list[str]]:
    """Take the rows as equally spaced samples. Their times still order and label them."""
    times = series.index
    assert times is not None
    remark = "rows taken as equally spaced"
    if times.has_duplicates:  # a coarse clock gives a direction, but no order
        steps = np.diff(ticks_of(times))
        if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
            return take(series, slice(None, None, -1)), ["newest first, so reversed", remark]
        return _at_mean_step(series, [remark])
    ordered, remarks = _in_order(series, "")
    if remarks and (wild := _wild_time(ticks_of(times))) is not None:
        kept = f"{series.locate(wild)} kept in its place despite its time"
        if times.delete(wild).is_monotonic_increasing:
            return series, [kept, remark]
        return take(series, slice(None, None, -1)), ["newest first, so reversed", kept, remark]
    grid = find_grid(ordered.index) if len(times) > 1 else None
    if grid is not None and len(grid.index) == len(times):
        return on_grid(ordered, grid), remarks
    remarks.append(remark)
    return (ordered, remarks) if grid else _at_mean_step(ordered, remarks)


def _at_mean_step(series: Series, remarks: list[str]) -> tuple[Series, list[str]]:
    """Space `series` by its mean step, if its clock drifts or is coarse but never pauses."""
    assert series.index is not None
    steps = np.diff(ticks_of(series.index).astype(np.float64))
    if isinstance(series.index, pd.PeriodIndex) or not (steps > 0).any() or not steps.min() >= 0:
        return series, remarks
    times, unit = elapsed(series.index)
    step = float(f"{times[-1] / len(steps):.6g}")
    has_gap = steps.max() > _LONGEST_STEP * np.quantile(steps[steps > 0], 0.25)
    put_back = 0 < np.mean(steps == 0) < 0.01  # as in autumn, so the mean would be slightly off
    if has_gap or put_back or (series.index.dtype.kind == "M" and step > _HALF_A_DAY):
        return series, remarks
    spacing = f"{remarks[-1]}, at their mean step of {step:g} {unit}".rstrip()
    return replace(series, dt=step, time_unit=unit), [*remarks[:-1], spacing]


def _wild_time(ticks: np.ndarray) -> int | None:
    """Find the position of one time that is far from all the others, which are in order."""
    for at in int(ticks.argmin()), int(ticks.argmax()):
        others = np.delete(ticks, at).astype(np.float64)
        steps = np.diff(others)
        ordered = len(steps) > 1 and ((steps > 0).all() or (steps < 0).all())
        if ordered and np.abs(others - ticks[at]).min() > _WILD_STEP * np.abs(steps).max():
            return at
    return None


def _without_days_off(series: Series, remedy: str) -> Series:
    """Leave out the odd rows on days off from a record of working days, with a caution.

    Otherwise one Saturday among weekdays would turn every other Saturday into a missing value.
    """
    times = series.index
    if not isinstance(times, pd.DatetimeIndex) or times.freq is not None:
        return series
    stray = stray_days(wall_times(times))
    if not stray.any():
        return series
    odd = np.flatnonzero(stray)
    places = ", ".join(f"{series.locate(at)}, a {times[at].day_name()}" for at in odd[:3])
    caution = (
        f"The other rows are working days, so {counted(len(odd), 'row')} on a day off "
        f"{'was' if len(odd) == 1 else 'were'} left out: {places}{', …' if len(odd) > 3 else ''}. "
        f"To keep every row as a sample, {remedy}."
    )
    return replace(take(series, ~stray), cautions=(*series.cautions, caution))


def _in_order(series: Series, remedy: str) -> tuple[Series, list[str]]:
    """Sort `series` oldest first, and return it with remarks. Refuse missing or repeated times."""
    times = series.index
    assert times is not None
    ticks = ticks_of(times)
    unknown = ~np.isfinite(ticks) if ticks.dtype.kind == "f" else times.isna()
    if unknown.any():
        place = replace(series, index=None).locate(int(unknown.argmax()))
        raise InputError(f"the time at {place} is missing")
    if (ticks[1:] > ticks[:-1]).all():
        return series, []
    if (ticks[1:] < ticks[:-1]).all():
        return take(series, slice(None, None, -1)), ["newest first, so reversed"]
    order = np.argsort(ticks, kind="stable")
    repeated = np.diff(ticks[order]) == 0
    if repeated.any():
        first, second = order[int(repeated.argmax()) :][:2]
        bare = replace(series, index=None)
        raise InputError(
            f"duplicate time {time_label(times, first)}, at {bare.locate(first)} and "
            f"{bare.locate(second)}: keep one row for each time"
            + _advice_on_duplicates(times, int(repeated.sum()), remedy)
        )
    return take(series, order), ["sorted by time"]


def _advice_on_duplicates(times: pd.Index, repeats: int, remedy: str) -> str:
    """Offer `remedy` if repeated times look like a coarse clock, or one put back in autumn."""
    steps = np.diff(ticks_of(times))
    backwards = np.abs(min(steps[steps < 0], steps[steps > 0], key=len))
    is_clock = times.dtype.kind == "m" or (
        times.dtype.kind == "M" and (times != times.normalize()).any()
    )
    hour = np.timedelta64(1, "h") / np.timedelta64(1, times.unit) if is_clock else 0
    if (is_clock or repeats > 2) and (backwards <= hour).all():
        return f", or, if the rows are consecutive samples of one series, {remedy}"
    return ""


def take(series: Series, positions: np.ndarray | slice) -> Series:
    """Return the samples of `series` at `positions`, each still knowing its original row."""
    origin = series.origin or Origin(np.arange(len(series.values)))
    return replace(
        series,
        values=np.ascontiguousarray(series.values[positions]),
        index=None if series.index is None else series.index[positions],
        exog=None if series.exog is None else series.exog[positions],
        origin=origin.take(positions),
    )


def without_padding(series: Series, keep_end: bool = False) -> tuple[Series, list[str]]:
    """Drop the missing values before the first observation and after the last."""
    observed = ~np.isnan(series.values)
    count = len(observed)
    start = int(observed.argmax())
    stop = count if keep_end else count - int(observed[::-1].argmax())
    if stop - start == count:
        return series, []
    remark = f"{counted(count - stop + start, 'empty cell')} before or after the values left out"
    return take(series, slice(start, stop)), [remark]


def on_grid(series: Series, grid: TimeGrid) -> Series:
    """Spread the samples over the grid's slots, with NaN in the others."""
    unit = grid.unit or time_unit(str(grid.index.name or ""))
    series = replace(series, index=grid.index, dt=grid.dt, time_unit=unit)
    size = len(grid.index)
    if size == len(series.values):
        return series
    origin = series.origin or Origin(np.arange(len(series.values)))
    values, rows = np.full(size, np.nan), np.full(size, NO_ROW)
    values[grid.slots], rows[grid.slots] = series.values, origin.rows
    exog = series.exog
    if exog is not None:
        # Regressors have no effect where y is missing; they only have to be finite.
        exog = exog[np.searchsorted(grid.slots, np.arange(size), side="right") - 1]
    return replace(series, values=values, exog=exog, origin=replace(origin, rows=rows))


def _uneven(series: Series, remedy: str) -> InputError:
    """Make the error for times that lie on no grid, pointing at the most unusual step."""
    assert series.index is not None
    with np.errstate(all="ignore"):
        steps = np.diff(ticks_of(series.index).astype(np.float64))
        worst = int(np.abs(np.log(steps / np.median(steps))).argmax())
    return InputError(
        f"the times are not equally spaced, or most are absent: see the step from "
        f"{series.locate(worst)} to {series.locate(worst + 1)}. Resample the data, or, if the "
        f"rows are consecutive samples, {remedy}"
    )
