"""Times that are written as plain numbers: counts of a unit, digits of dates, or numbered weeks."""

import datetime
import re

import numpy as np
import pandas as pd

from sysid.data.grid import index_times
from sysid.data.names import time_unit
from sysid.errors import InputError, option

DATED = re.compile(r"(?i)dat[eu]|fecha|stamp|epoch|unix|^ds$|month")
UNIX = "unix"
CLOCK_UNITS = ("s", "ms", "µs", "ns")

# The years that yyyymm, yyyymmdd, yyyymmddhh and so on may have. Unix time also has ten digits.
_YEARS_BY_DIGITS = {6: 1500, 8: 1500, 10: 1850, 12: 1850, 14: 1850}
_SINCE = re.compile(r"(?i)([^\W\d_]+) since (\d{4}-\d\d?-\d\d?(?:[ T]\d\d?:[\d:.]+)?)")
_SECONDS_IN = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600, "day": 86400}
_YEAR_AND_WEEK = re.compile(r"(?i)\s*(\d{4})[- ]?K?W(\d\d?)\s*")
_WEEK = np.timedelta64(7, "D")


def spelled_dates(numbers: np.ndarray) -> pd.Index | None:
    """Read `numbers` such as 202001, 20200131 or 2020013118 as dates, if all of them are valid."""
    low, high = numbers.min(), numbers.max()
    digits = len(f"{high:.0f}")
    if digits not in _YEARS_BY_DIGITS or (numbers % 1).any():
        return None
    year = 10 ** (digits - 4)
    if low < _YEARS_BY_DIGITS[digits] * year or high >= 2201 * year:
        return None
    codes, distinct = pd.factorize(numbers.astype(np.int64))

    def parsed(some: np.ndarray) -> pd.Index | None:
        texts = (f"{number}{'01000000'[digits - 6 :]}" for number in some)
        spelled = [f"{t[:4]}-{t[4:6]}-{t[6:8]}T{t[8:10]}:{t[10:12]}:{t[12:]}" for t in texts]
        return index_times(pd.Index(spelled))

    # A few are tried first, since a long record of Unix times is not worth spelling out.
    dates = None if parsed(distinct[:100]) is None else parsed(distinct)
    return None if dates is None else dates[codes]


def dates_since(numbers: np.ndarray, label: str) -> tuple[pd.Index, list[str]] | None:
    """Date `numbers` whose `label` gives their start, as "hours since 1900-01-01" does."""
    since = _SINCE.search(label)
    if since is None or (unit := time_unit(since[1])) not in _SECONDS_IN:
        return None
    start, seconds = pd.to_datetime(since[2], errors="coerce"), numbers * _SECONDS_IN[unit]
    if pd.isna(start) or not np.abs(seconds).max() < 1e11:
        raise InputError(f"the times in {since[0]} are no dates: correct them or their unit")
    elapsed = np.rint(seconds * 1e6).astype("timedelta64[us]")
    return pd.DatetimeIndex(np.datetime64(start, "us") + elapsed), [f"times read as {since[0]}"]


def numeric_times(
    numbers: np.ndarray, column: np.ndarray, name: str, stated: str = "", unix: bool = False
) -> tuple[pd.Index, list[str]]:
    """Take `numbers` as times, or as dates if they spell dates or count from a well-known epoch.

    `column` holds the cells that they were parsed from, and `name` is its name. `stated` is their
    unit if the user or a row of units gives it, and `unix` says that they count from 1970. Returns
    the times and remarks on how they were read.
    """
    low, high = numbers.min(), numbers.max()
    if not np.isfinite([low, high]).all():
        return pd.Index(numbers), []
    dated, unit = bool(DATED.search(name)), stated or time_unit(name)
    if not (unix or stated in CLOCK_UNITS) and (dates := spelled_dates(numbers)) is not None:
        return dates, []
    size = max(-low, high)
    power = min(int(np.searchsorted([1e10, 1e13, 1e16], size)), 3)
    recent = 1e9 <= low / 1000**power < 2.2e9
    if unix:
        power = CLOCK_UNITS.index(unit) if unit in CLOCK_UNITS else power
        if size / 1000**power > 9e9:
            raise InputError(f"{high:.0f} {CLOCK_UNITS[power]} after 1970 is too late for a date")
    elif 1e8 <= size < 9e18 and (low > size / 1e3 or low < 0) and (dated or (recent and not unit)):
        if unit in CLOCK_UNITS:
            unix = unit == CLOCK_UNITS[power] and (recent or _on_the_clock(numbers, power, name))
        else:
            unix = not stated and _settled(numbers, power, name, recent)
    if unix:
        if power == 3 and column.dtype == object and all(map(str.isdigit, column)):
            ticks = column.astype(np.int64).view("datetime64[ns]")
        else:
            ticks = np.rint(numbers * 1e6 / 1000**power).astype("datetime64[us]")
        remark = f"times read as {CLOCK_UNITS[power].replace('µ', 'u')} since 1970"
        return pd.DatetimeIndex(ticks), [remark]
    from_a_spreadsheet = dated and not unit and not re.search("(?i)stamp|mjd|julian", name)
    if from_a_spreadsheet and low > 10_000 and high < 80_000:
        seconds = np.rint(numbers * 86400).astype("timedelta64[s]")
        dates = pd.DatetimeIndex(np.datetime64("1899-12-30") + seconds)
        return dates, ["times read as spreadsheet day numbers"]
    return pd.Index(numbers), []


def _on_the_clock(numbers: np.ndarray, power: int, name: str) -> bool:
    """Whether large `numbers` are Unix time by their `name`, or by being quarters of an hour."""
    return bool(re.search("(?i)unix|epoch", name)) or not (numbers % (900 * 1000**power)).any()


def _settled(numbers: np.ndarray, power: int, name: str, recent: bool) -> bool:
    """Return True for Unix time, and refuse `numbers` that may count since a device started."""
    step = np.median(np.abs(np.diff(numbers))) / 1000**power if len(numbers) > 1 else 0
    # Nobody samples every 4,000 seconds, but many do every 4,000 microseconds.
    if _on_the_clock(numbers, power, name) or (recent and (step % 250 or not step % 900)):
        return True
    raise InputError(
        f"the times {f'in column {name!r} ' * bool(name)}start at {numbers[0]:.0f}, and the file "
        f"does not give their unit: pass {option('time_unit', 'us')} (or s, ms, ns) if they count "
        f"from a device's start, or {option('time_format', UNIX)} if they count from 1970"
    )


def week_starts(cells: np.ndarray, spelled_as_iso: bool) -> tuple[pd.Index, list[str]] | None:
    """Date `cells` like "2014 W53" that are not ISO 8601's weeks. Return None if they may be.

    They are not if a year has a week 53 that ISO's lacks. Unless the file has them
    `spelled_as_iso`, neither are they if no year has the week 53 that ISO's has.
    """
    if not all(map(_YEAR_AND_WEEK.fullmatch, cells)):
        return None
    years, weeks = np.array(_YEAR_AND_WEEK.findall(",".join(cells)), dtype=np.intp).T
    if not (np.isin(weeks, range(1, 54)).all() and np.isin(years, range(1000, 2200)).all()):
        return None
    span = range(int(years.min()), int(years.max()) + 1)
    long_years = set(years[weeks == 53])
    iso = {year for year in span if datetime.date(year, 12, 28).isocalendar().week == 53}
    if long_years <= iso and (long_years or spelled_as_iso or not iso - {span[-1]}):
        return None
    lengths = np.array([52 + (year in long_years) for year in span])
    starts = np.cumsum(lengths) - lengths - lengths[:-1].sum()  # in weeks, from the last year's
    counts = starts[years - span[0]] + weeks - 1
    monday = np.datetime64(datetime.date.fromisocalendar(span[-1], 1, 1))
    remark = (
        "the weeks are not ISO's, so a year has a week 53 only if the file gives one, and the "
        f"dates are counted from Monday {monday} as week 1"
    )
    return pd.DatetimeIndex(monday + counts * _WEEK), [remark]
