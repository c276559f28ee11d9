"""Find the columns of a table that give the time."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
import pandas as pd

from sysid.data.grid import are_years, find_grid
from sysid.data.names import (
    calendar_part,
    fold,
    is_counter_name,
    is_time_name,
    may_be_measured,
    time_unit,
)
from sysid.errors import InputError, option
from sysid.readers.options import ReadingOptions
from sysid.readers.tables.cells import NUMERIC, Kind
from sysid.readers.tables.codes import Codes
from sysid.readers.tables.counts import CLOCK_UNITS, DATED, UNIX, numeric_times, spelled_dates
from sysid.readers.tables.dates import formatted_times
from sysid.readers.tables.days import period_length
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.times import are_days_of_the_year

_CLOCK_ONLY = re.compile(r"\s*\d\d?:\d\d")
# These names mean a time only just after the hour: elsewhere "min" is a minimum, and "mm" a month.
_MINUTE_AND_SECOND = ("minute", "min", "mn", "mi", "mm"), ("second", "sec", "ss")
_EVEN = 1e-6  # of a step; printed times are this regular, and no measurement is


@dataclass(frozen=True)
class TimeColumns:
    """The columns of a table that are not values.

    `parts` together give the time. `others` holds those and any further dates or row numbers.
    """

    parts: tuple[int, ...] = ()
    others: tuple[int, ...] = ()


def asked_time_columns(
    table: RawTable, asked: ReadingOptions, taken: set[int], wide: bool = False
) -> TimeColumns:
    """Find the time columns as `find_time_columns` does, or as those that match `time_format`.

    An option on how to read the times is refused if there are none.
    """
    times = find_time_columns(table, asked.time_column, taken, wide)
    if asked.time_format not in (None, UNIX):
        free = [at for at in range(min(len(table.names), 20)) if at not in taken]
        if asked.time_column is not None:
            free = [at for at in free if at >= table.position(asked.time_column, "time_column")]
        # Each word of the pattern may have a column of its own.
        widths = range(1, len(asked.time_format.split()) + 1)
        starts = range(len(free) if asked.time_column is None else 1)
        runs = [tuple(free[start : start + width]) for width in widths for start in starts]
        for parts in filter(None, [times.parts, times.parts[:1], *runs]):
            cell = " ".join(str(table.columns[at][0]).strip() for at in parts)
            if not formatted_times([cell], asked.time_format).hasnans:
                return TimeColumns(parts, (*times.others, *parts))
    if not times.parts and (asked.time_unit or asked.time_format):
        raise InputError(
            f"no column of {table.title} is known to hold the times that "
            f"{option('time_unit' if asked.time_unit else 'time_format')} describes: name it with "
            f"{option('time_column')}"
        )
    return times


def find_time_columns(
    table: RawTable, asked: str | int | None, taken: set[int], wide: bool = False
) -> TimeColumns:
    """Find the columns that give the time, starting from the one `asked` for, if any.

    The columns `taken` as values, regressors or identifiers are passed over. In a `wide` table, a
    named column that merely counts is one of the series.
    """
    count = len(table.names)
    # In a very wide table, only the outer columns and those named so can be the time.
    free = [
        at
        for at in range(count)
        if at not in taken and (at < 20 or at >= count - 5 or is_time_name(table.names[at]))
    ]
    kinds: dict[int, Kind] = {at: table.kind(at) for at in free}
    kinds = {at: kind for at, kind in kinds.items() if kind is not Kind.MISSING}
    dated = [at for at in kinds if kinds[at] is Kind.TIME]
    named = [at for at in kinds if _is_named_time(table, at, kinds[at])]
    counters = [at for at in kinds if kinds[at] is Kind.NUMBER and _is_row_label(table, at)]
    # "time" beside a date is what was measured, unless something else was.
    unclaimed = [at for at in kinds if kinds[at] in NUMERIC and at not in named + counters]
    spare = [at for at in named if kinds[at] in NUMERIC and not calendar_part(table.names[at])]
    if spare and not unclaimed and not taken and len({*named, *dated}) > 1:
        named.remove(spare[-1])
    others = tuple({*dated, *named, *counters})

    parts = _calendar_columns(table, kinds)
    if asked is not None:
        at = table.position(asked, "time_column")
        if at in taken:
            raise InputError(
                f"{table.label(at)} cannot be both the time ({option('time_column')}) and data"
            )
        parts = parts if at in parts else (at,)
    elif changing := [at for at in dated if at in named or not _is_constant(table, at)]:
        ranks = [
            (_is_clock(table, at), _is_constant(table, at), at not in named) for at in changing
        ]
        best = changing[ranks.index(min(ranks))]
        days = [at for at in (*dated, *named) if _is_day(table, at, kinds[at])]
        if _is_clock(table, best) and days:
            parts = (days[0],)
        elif not (_is_clock(table, best) and len(parts) == 3):
            parts = (best,)
    elif not parts and named:
        best = max(named, key=lambda at: _steadiness(table, at))
        days = [at for at in named if _is_day(table, at, kinds[at])]
        parts = (days[0] if days and _is_hour(table, best) else best,)
    elif not parts and table.origin.file:
        spared = bool(taken) or len(unclaimed) > 1
        guesses = [at for at in kinds if at in counters or (spared and at in unclaimed)]
        parts = next(((at,) for at in guesses if _is_axis(table, at, at in counters, wide)), ())
    parts = _with_clock(table, parts, kinds)
    return TimeColumns(parts, (*others, *parts))


def _sample(table: RawTable, at: int) -> np.ndarray:
    """Return the first numbers of column `at`, without those that are missing or unreadable."""
    columns = [table.columns[at][:2000]]
    start = replace(table, names=[""], columns=columns, faults={}, codes=Codes())
    try:
        values = start.numbers_and_faults(0)[0]
    except InputError:
        values = replace(start, decimal=".").numbers_and_faults(0)[0]
    return values[np.isfinite(values)]


def _steadiness(table: RawTable, at: int) -> float:
    """Return the share of the steps of column `at` that go in its usual direction."""
    steps = np.diff(_sample(table, at))
    return float(max(np.mean(steps > 0), np.mean(steps < 0))) if steps.size else 0.0


def _is_named_time(table: RawTable, at: int, kind: Kind) -> bool:
    """Whether column `at` is named like a time and, if the name is doubtful, steps like one.

    A row of units that gives it seconds counts as a doubtful name.
    """
    name = table.names[at]
    if not is_time_name(name):
        if kind is Kind.NUMBER and DATED.search(name):
            values = _sample(table, at)
            if len(set(values)) > 1:
                return values.min() > 1e7 and spelled_dates(values) is not None
        if time_unit(table.units.get(at, "")) not in CLOCK_UNITS or "/" in table.unit(at):
            return False
    doubtful = may_be_measured(name) or len(table.names) == 1
    if kind is Kind.TIME or not doubtful:
        return True
    if kind not in NUMERIC:
        return False
    # A smooth signal is steady too, but its steps are not alike.
    steps = np.diff(_sample(table, at))
    usual = np.median(steps) if steps.size else 0
    return bool(usual and np.mean(np.abs(steps - usual) < 0.4 * abs(usual)) > 0.6) or (
        at == 0 and len(table.names) > 1 and _steadiness(table, at) == 1
    )


def _is_row_label(table: RawTable, at: int) -> bool:
    """Whether column `at` holds the row numbers that a program wrote."""
    name = table.names[at]
    if not table.has_header or len(table.names) == 1 or not is_counter_name(name):
        return False
    if at == 0 and (not name or name.startswith("Unnamed")):
        return True
    steps = np.diff(_sample(table, at))
    return bool(steps.size and np.mean(steps == 1) > 0.8)


def _is_axis(table: RawTable, at: int, is_label: bool, wide: bool) -> bool:
    """Whether numbers under no telling name are evenly spaced enough to be the time."""
    values = _sample(table, at)
    if len(values) < 3:
        return False
    years = are_years(values)
    steps = np.diff(values)
    rising = np.mean(steps > 0)
    if is_label and not years:
        # Row numbers say nothing new, unless they show that rows were dropped.
        return bool(rising == 1 and not ((steps == 1).all() and values[0] in (0, 1)))
    leading = at == 0 or len(table.names) == 2 or (at == 1 and _is_row_label(table, 0))
    if not years and (not leading or (wide and table.has_header)):
        return False
    # A falling column would reverse the series, which takes more than a guess.
    if rising < 0.9 and not (rising <= 0.1 and (years or (at == 0 and not table.has_header))):
        return False
    distinct = np.unique(values)
    if len(distinct) < 0.9 * len(values):
        return False
    try:
        grid = find_grid(numeric_times(distinct, distinct, "")[0])
    except InputError:  # their unit is open, and is asked for if they are the time
        grid = find_grid(pd.Index(distinct))
    if grid is None or len(distinct) < 0.8 * len(grid.index):
        return False
    return grid.jitter < _EVEN or (at == 0 and len(values) >= 8)


def _first_text(table: RawTable, at: int) -> str:
    column = table.columns[at]
    return next((cell for cell in column[:100] if isinstance(cell, str) and cell), "")


def _is_clock(table: RawTable, at: int) -> bool:
    return bool(_CLOCK_ONLY.match(_first_text(table, at)))


def _is_hour(table: RawTable, at: int) -> bool:
    return calendar_part(table.names[at]) == "hour"


def _is_constant(table: RawTable, at: int) -> bool:
    column = table.columns[at]
    return len(column) > 1 and bool((column == column[0]).all())


def _is_day(table: RawTable, at: int, kind: Kind) -> bool:
    """Whether column `at` holds dates, written out or as eight digits, and no mere times of day."""
    if kind is not Kind.NUMBER:
        return kind is Kind.TIME and not _is_clock(table, at)
    values = _sample(table, at)
    return bool(values.size and 1e7 < values[0] < 1e8 and spelled_dates(values) is not None)


def _with_clock(table: RawTable, parts: tuple[int, ...], kinds: dict[int, Kind]) -> tuple[int, ...]:
    """Add the columns with the time of day to the `parts` of a date, as far as the rows need them.

    One row a day is daily data, at whatever time it was taken.
    """

    def repeats(columns: tuple[int, ...]) -> bool:
        return pd.MultiIndex.from_arrays(
            [table.columns[at][:2000] for at in columns]
        ).has_duplicates

    gives_days = len(parts) == 3
    if len(parts) == 1 and isinstance(table.columns[parts[0]], np.ndarray):
        timeless = ":" not in _first_text(table, parts[0])
        gives_days = timeless and _is_day(table, parts[0], table.kind(parts[0]))
    clocks = [at for at in kinds if _is_clock(table, at) or _is_hour(table, at)]
    if gives_days and clocks and repeats(parts):
        parts = (*parts, clocks[0])
    if any(_is_hour(table, at) for at in parts[1:]) and not _is_clock(table, parts[-1]):
        finer = _MINUTE_AND_SECOND[not _is_hour(table, parts[-1]) :]
        for at, names in enumerate(finer, parts[-1] + 1):
            if not (at in kinds and fold(table.names[at]) in names and repeats(parts)):
                break
            parts = (*parts, at)
    return parts


def _calendar_columns(table: RawTable, kinds: dict[int, Kind]) -> tuple[int, ...]:
    """Find a year column with a quarter or week, or with a month and perhaps a day and a time."""
    found: dict[str, int] = {}
    for at, kind in kinds.items():
        part = calendar_part(table.names[at])
        may_be_time = not table.names[at] or is_time_name(table.names[at])
        if kind is Kind.TEXT and not part and may_be_time:
            length = period_length(f"2000 {_first_text(table, at)}")  # of Jan, M01 or Q1
            part = {"months": "month", "quarters": "quarter"}.get(length, "")
        elif kind is Kind.NUMBER and not table.names[at] and at < 3 and _repeats_years(table, at):
            part = "year"
        # "days" beside a year and a month may count something, such as days of rain.
        if not table.names[at].lower().endswith(("days", "months")):
            found.setdefault(part, at)
    if "year" not in found or not found.keys() & {"month", "quarter", "week", "day of year"}:
        return _counting_columns(table, kinds)
    names = list(takewhile(found.__contains__, ("year", "month", "day", "hour", "minute")))
    if names == ["year"] or (names == ["year", "month"] and "day of year" in found):
        del names[1:]
        names += [name for name in ("day of year", "quarter", "week") if name in found][:1]
    return tuple(found[name] for name in names) if len(names) > 1 else ()


def _repeats_years(table: RawTable, at: int) -> bool:
    """Whether column `at` holds years that mostly repeat from one row to the next."""
    values = _sample(table, at)
    integers = len(values) > 2 and not (values % 1).any()
    return bool(integers and are_years(values) and np.mean(np.diff(values) == 0) > 0.5)


def _counting_columns(table: RawTable, kinds: dict[int, Kind]) -> tuple[int, ...]:
    """Find a column of repeating years, and the columns after it that count through each year."""
    numeric = [at for at in kinds if kinds[at] is Kind.NUMBER and at < 8]
    year = next((at for at in numeric if at < 4 and _repeats_years(table, at)), None)
    if year is None:
        return ()
    parts, key = [year], _sample(table, year)
    for lowest, highest in (1, 12), (1, 31), (0, 24):
        at = parts[-1] + 1
        values = _sample(table, at) if at in numeric else key[:0]
        if len(values) != len(key) or (values % 1).any() or np.mean(np.diff(key) == 0) < 0.5:
            break
        key = key * 1000 + values
        steps = np.diff(key)
        in_order = max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
        if len(parts) == 1 and in_order and are_days_of_the_year(values) and steps.all():
            return year, at
        if not (in_order and lowest <= values.min() and values.max() <= highest):
            break
        parts.append(at)
        if np.mean(steps == 0) < 0.1:
            return tuple(parts)
    return ()
