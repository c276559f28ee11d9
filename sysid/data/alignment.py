"""Put samples in time order on their regular grid, without ever closing a gap."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.data.grid import are_years, find_grid
from sysid.data.names import is_time_name, time_unit
from sysid.data.series import NO_ROW, Origin, Series, time_label
from sysid.data.slots import Grid
from sysid.errors import InputError


def align_pandas(series: Series) -> Series:
    """Align a series whose index came from pandas, if that index holds times."""
    index = series.index
    assert index is not None
    if isinstance(index, pd.RangeIndex) and index.name is None:
        return series if index.step > 0 else replace(series, index=None)
    times = index_times(index)
    if times is not None:
        remedy = "pass the values without the index"
        return align(replace(series, index=times), remedy)[0]
    # Other numbers may be mere row labels, which filtering and sorting leave in any state.
    if index.dtype.kind in "iuf" and len(index) > 1 and not index.hasnans:
        numbers = pd.Index(np.asarray(index), name=index.name)
        grid = find_grid(numbers) if (np.diff(numbers.to_numpy(float)) > 0).all() else None
        if grid is not None and len(grid.index) == len(index):
            return replace(series, index=grid.index, dt=grid.dt)
    return series


def index_times(index: pd.Index) -> pd.Index | None:
    """The index as times, or None if it does not clearly hold times."""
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
        try:
            return pd.to_datetime(index, format="ISO8601")
        except (ValueError, TypeError):
            return None
    return None


def align(series: Series, remedy: str) -> tuple[Series, list[str]]:
    """The series on its grid, and remarks on what that took.

    `remedy` tells the user how to have the rows taken as consecutive samples instead.
    """
    series, remarks = _in_order(series, remedy)
    times = series.index
    assert times is not None
    if len(times) == 1:
        return series, remarks
    grid = find_grid(times)
    if grid is None:
        raise _uneven(series, remedy)
    if grid.jitter > 0.01:
        remarks.append(f"times within {grid.jitter:.0%} of a step of equal spacing")
    return on_grid(series, grid), remarks


def as_consecutive(series: Series) -> tuple[Series, list[str]]:
    """Take the rows as equally spaced samples. Their times still order and label them."""
    assert series.index is not None
    remark = "rows taken as equally spaced"
    if series.index.has_duplicates:  # a coarse clock gives a direction, but no order
        if series.index.is_monotonic_decreasing and not series.index.is_monotonic_increasing:
            return take(series, slice(None, None, -1)), ["newest first, so reversed", remark]
        return series, [remark]
    series, remarks = _in_order(series, "")
    grid = find_grid(series.index) if len(series.values) > 1 else None
    if grid is not None and len(grid.index) == len(series.values):
        return on_grid(series, grid), remarks
    return series, [*remarks, remark]


def _in_order(series: Series, remedy: str) -> tuple[Series, list[str]]:
    """Oldest first; a missing or repeated time is an error."""
    times = series.index
    assert times is not None
    ticks = _ticks(times)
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
            f"{bare.locate(second)}: keep one row for each time, or, if the rows are "
            f"consecutive samples of one series, {remedy}"
        )
    return take(series, order), ["sorted by time"]


def take(series: Series, positions: np.ndarray | slice) -> Series:
    """Some of the samples, each still knowing its row."""
    origin = series.origin or Origin(np.arange(len(series.values)))
    return replace(
        series,
        values=np.ascontiguousarray(series.values[positions]),
        index=None if series.index is None else series.index[positions],
        exog=None if series.exog is None else np.ascontiguousarray(series.exog[positions]),
        origin=origin.take(positions),
    )


def on_grid(series: Series, grid: Grid) -> Series:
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


def _ticks(times: pd.Index) -> np.ndarray:
    return times.to_numpy() if times.dtype.kind in "iuf" else times.asi8


def _uneven(series: Series, remedy: str) -> InputError:
    assert series.index is not None
    with np.errstate(all="ignore"):
        steps = np.diff(_ticks(series.index).astype(np.float64))
        worst = int(np.abs(np.log(steps / np.median(steps))).argmax())
    return InputError(
        f"the times are not equally spaced, or most are absent: see the step from "
        f"{series.locate(worst)} to {series.locate(worst + 1)}. Resample the data, or, if the "
        f"rows are consecutive samples, {remedy}"
    )
