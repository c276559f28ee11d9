"""Find the columns of a table that give the time, and read them."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sysid.data.grid import find_grid
from sysid.data.names import calendar_part, find_name, is_counter_name, is_time_name, time_unit
from sysid.data.tables.cells import MISSING, NUMERIC, Kind
from sysid.data.tables.dates import DATE_ORDERS, month_number, parse_times
from sysid.data.tables.table import Table
from sysid.errors import InputError

_DATED = re.compile(r"(?i)dat[eu]|fecha|stamp|epoch|unix|^ds$|month")
_CLOCK_ONLY = re.compile(r"\s*\d\d?:\d\d")


@dataclass(frozen=True)
class TimeColumns:
    """`parts` together give the time; `others`, such as row numbers, are not values either."""

    parts: tuple[int, ...] = ()
    others: tuple[int, ...] = ()


def check_time_options(time_column: object, no_time: bool, date_order: str | None) -> None:
    if date_order not in (None, *DATE_ORDERS):
        raise InputError(f"--date-order must be dmy, mdy or ymd, not {date_order!r}")
    if no_time and time_column is not None:
        raise InputError("--time-column and --no-time contradict each other")


def find_time_columns(table: Table, asked: str | int | None, taken: set[int]) -> TimeColumns:
    """Choose among the columns not `taken` as values, regressors or identifiers."""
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
    named = [at for at in kinds if is_time_name(table.names[at])]
    counters = [at for at in kinds if kinds[at] is Kind.NUMBER and _is_row_label(table, at)]
    # "hours" beside a date is what was measured, unless something else was.
    unclaimed = [at for at in kinds if kinds[at] in NUMERIC and at not in named + counters]
    spare = [at for at in named if kinds[at] in NUMERIC and not calendar_part(table.names[at])]
    if spare and not unclaimed and not taken and len({*named, *dated}) > 1:
        named.remove(spare[-1])
    others = tuple({*dated, *named, *counters})

    parts = _calendar_columns(table, kinds)
    if asked is not None:
        at = find_name(asked, table.names, "column", "--time-column")
        if at in taken:
            raise InputError(f"{table.label(at)} cannot be both the time (--time-column) and data")
        if at in dated:
            parts = _with_clock(table, at, dated)
        return TimeColumns(parts if at in parts else (at,), (*others, at))
    if dated:
        rank = lambda at: (_is_clock(table, at), _is_constant(table, at), at not in named)  # noqa: E731
        best = min(dated, key=rank)
        if best in named or not _is_constant(table, best) or len(dated) > 1:
            return TimeColumns(_with_clock(table, best, dated), others)
    if parts:
        return TimeColumns(parts, (*others, *parts))
    if named:
        return TimeColumns((min(named, key=lambda at: not _direction(table, at)),), others)
    for at in kinds:
        if kinds[at] is Kind.NUMBER and count > 1 and _is_axis(table, at, at in counters):
            return TimeColumns((at,), (*others, at))
    return TimeColumns((), others)


def read_times(
    table: Table, parts: tuple[int, ...], date_order: str | None
) -> tuple[pd.Index, list[str]]:
    """The time of every row, and remarks on how it was read."""
    at = parts[0]
    name, column = table.names[at] or None, table.columns[at]
    if len(parts) > 1:
        column, name = _joined(table, parts), None
    elif not isinstance(column, np.ndarray):
        return column.rename(name), []
    elif table.kind(at) in NUMERIC and not _is_month_and_year(column):
        numbers = table.numbers(at)
        _check_present(table, np.isnan(numbers), at)
        times, remarks = _numeric_times(numbers, column, name or "")
        return times.rename(name), remarks
    _check_present(table, pd.Index(column, dtype=object).isin(MISSING), at)
    if column[0] != column[0].strip():
        column = np.array([cell.strip() for cell in column], dtype=object)
    times, remarks = parse_times(column, date_order, table.origin.name)
    return times.rename(name), remarks


def _check_present(table: Table, missing: np.ndarray, at: int) -> None:
    if missing.any():
        raise InputError(
            f"the time at {table.origin.name(int(missing.argmax()))}, {table.label(at)}, is "
            "missing: fill it in, or pass --no-time to take the rows as they come"
        )


def _sample(table: Table, at: int) -> np.ndarray:
    """The first numbers of a column, without those that are missing or unreadable."""
    columns = [table.columns[at][:2000]]
    start = replace(table, names=[""], columns=columns, faults={})
    try:
        values = start.numbers_and_faults(0)[0]
    except InputError:
        values = replace(start, decimal=".").numbers_and_faults(0)[0]
    return values[np.isfinite(values)]


def _direction(table: Table, at: int) -> int:
    """1 for numbers that only rise, -1 for those that only fall, else 0."""
    steps = np.diff(_sample(table, at))
    return int(steps.size and int((steps > 0).all()) - int((steps < 0).all()))


def _is_row_label(table: Table, at: int) -> bool:
    name = table.names[at]
    if not table.has_header or len(table.names) == 1 or not is_counter_name(name):
        return False
    if at == 0 and (not name or name.startswith("Unnamed")):
        return True
    steps = np.diff(_sample(table, at))
    return bool(steps.size and np.mean(steps == 1) > 0.8)


def _is_axis(table: Table, at: int, is_label: bool) -> bool:
    """Whether numbers under no telling name are evenly spaced enough to be the time."""
    values = _sample(table, at)
    if len(values) < 3:
        return False
    years = values.min() >= 1000 and values.max() < 2200
    steps = np.diff(values)
    rising = np.mean(steps > 0)
    if is_label and not years:
        # Row numbers say nothing new, unless they show that rows were dropped.
        return bool(rising == 1 and not ((steps == 1).all() and values[0] in (0, 1)))
    if at and not years and len(table.names) > 2 and not _is_row_label(table, 0):
        return False
    if 0.1 < rising < 0.9 or (rising < 0.5 and at and not years):
        return False
    distinct = np.unique(values)
    if len(distinct) < 0.9 * len(values):
        return False
    grid = find_grid(_numeric_times(distinct, distinct, "")[0])
    if grid is None or len(distinct) < 0.8 * len(grid.index):
        return False
    return grid.jitter < 1e-6 or (at == 0 and len(values) >= 8)


def _first_text(table: Table, at: int) -> str:
    column = table.columns[at]
    return next((cell for cell in column[:100] if isinstance(cell, str) and cell), "")


def _is_clock(table: Table, at: int) -> bool:
    return bool(_CLOCK_ONLY.match(_first_text(table, at)))


def _is_constant(table: Table, at: int) -> bool:
    column = table.columns[at]
    return len(column) > 1 and bool((column == column[0]).all())


def _with_clock(table: Table, at: int, dated: list[int]) -> tuple[int, ...]:
    """A date column, followed by the column with its time of day if there is one."""
    clocks = [other for other in dated if _is_clock(table, other)]
    text = _first_text(table, at)
    if not clocks or not text or ":" in text:
        return (at,)
    # One row a day is daily data, at whatever time it was taken.
    return (at, clocks[0]) if pd.Index(table.columns[at][:2000]).has_duplicates else (at,)


def _calendar_columns(table: Table, kinds: dict[int, Kind]) -> tuple[int, ...]:
    """A year column with a quarter, or with a month and perhaps a day."""
    found: dict[str, int] = {}
    for at, kind in kinds.items():
        part = calendar_part(table.names[at])
        if kind is Kind.TEXT and not table.names[at] and month_number(_first_text(table, at)):
            part = "month"
        elif kind is Kind.NUMBER and not table.names[at] and at < 3:
            part = _unnamed_part(_sample(table, at), found)
        found.setdefault(part, at)
    for names in ("year", "month", "day"), ("year", "month"), ("year", "quarter"):
        if all(name in found for name in names):
            return tuple(found[name] for name in names)
    return ()


def _unnamed_part(values: np.ndarray, found: dict[str, int]) -> str:
    if len(values) < 3 or (values % 1).any():
        return ""
    repeats = np.mean(np.diff(values) == 0) > 0.5
    if "year" not in found:
        return "year" if repeats and values.min() >= 1000 and values.max() < 2200 else ""
    part, last = ("day", 31) if "month" in found else ("month", 12)
    counts = np.mean(np.abs(np.diff(values)) <= 1) > 0.7 and values.min() >= 1
    if part == "month" and counts and values.max() == 4 and not repeats:
        return "quarter"
    return part if counts and values.max() <= last else ""


def _joined(table: Table, parts: tuple[int, ...]) -> np.ndarray:
    """The parts of each time as one text."""
    texts: list[np.ndarray] = []
    for at in parts:
        _check_present(table, table.empty(at), at)
        codes, distinct = pd.factorize(table.columns[at])
        words = [f"{c:g}" if isinstance(c, float) else str(c).strip() for c in distinct]
        if table.kind(at) is Kind.NUMBER:
            words = [word.removesuffix(".0") for word in words]
        name = calendar_part(table.names[at])
        unnamed = not table.names[at] and len(texts) == 1 and set(words) == set("1234")
        if name == "quarter" or (unnamed and len(parts) == 2):
            words = [f"Q{word}" if word.isdigit() else word for word in words]
        texts.append(np.array(words, dtype=object)[codes])
    joined = texts[0]
    for text in texts[1:]:
        joined = joined + " " + text
    return joined


def _is_month_and_year(column: np.ndarray) -> bool:
    """01.1949 or 1949.01, which are numbers too. 1949.1 to 1949.9 would be tenths of a year."""
    pattern = re.compile(r"(0?[1-9]|1[012])\.[12]\d{3}|[12]\d{3}\.(0[1-9]|1[012])")
    return column.dtype == object and len(column) > 12 and all(map(pattern.fullmatch, column))


def _numeric_times(
    numbers: np.ndarray, column: np.ndarray, name: str
) -> tuple[pd.Index, list[str]]:
    """Numbers as they are, unless they spell dates or count from a well-known epoch."""
    low, high = numbers.min(), numbers.max()
    if not np.isfinite([low, high]).all():
        return pd.Index(numbers), []
    dated = bool(_DATED.search(name))
    for first, last, form in (150001, 220012, "%Y%m"), (15000101, 22001231, "%Y%m%d"):
        if first <= low and high <= last and high - low < 1e7 and not (numbers % 1).any():
            codes, distinct = pd.factorize(numbers.astype(np.int64))
            dates = pd.to_datetime(distinct.astype(str), format=form, errors="coerce")
            if not dates.hasnans:
                return dates[codes], []
    size = max(-low, high)
    if size >= 1e8 and (dated or (1e9 <= low < 2.2e9 and not time_unit(name))):
        power = min(int(np.searchsorted([1e10, 1e13, 1e16], size)), 3)
        unit = ("s", "ms", "us", "ns")[power]
        if size < 9e18 and (low > size / 1e3 or low < 0):
            if power == 3 and column.dtype == object and all(map(str.isdigit, column)):
                ticks = column.astype(np.int64).view("datetime64[ns]")
            else:
                ticks = np.rint(numbers * 1e6 / 1000**power).astype("datetime64[us]")
            return pd.DatetimeIndex(ticks), [f"times read as {unit} since 1970"]
    if dated and not time_unit(name) and low > 10_000 and high < 80_000 and "stamp" not in name:
        seconds = np.rint(numbers * 86400).astype("timedelta64[s]")
        days = pd.DatetimeIndex(np.datetime64("1899-12-30") + seconds)
        return days, ["times read as spreadsheet day numbers"]
    return pd.Index(numbers), []
