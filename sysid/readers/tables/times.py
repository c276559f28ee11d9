"""Read the time of each row from the columns that give it."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.data.grid import are_years
from sysid.data.names import calendar_part, time_unit
from sysid.errors import InputError, option
from sysid.readers.options import ReadingOptions
from sysid.readers.tables.cells import MISSING, NUMERIC, UNCALCULATED, Kind
from sysid.readers.tables.codes import Codes
from sysid.readers.tables.counts import UNIX, dates_since, numeric_times, week_starts
from sysid.readers.tables.dates import DATE_ORDERS, UnreadableTimes, formatted_times, parse_times
from sysid.readers.tables.days import period_length
from sysid.readers.tables.raw import RawTable, uncalculated

# More distinct labels than this are not a statistics office's periods, and are slow to check.
_MOST_PERIODS = 20_000


def read_times(
    table: RawTable, parts: tuple[int, ...], asked: ReadingOptions
) -> tuple[pd.Index, list[str]]:
    """Read the time of every row from the columns `parts`, and return remarks on how too."""
    table = replace(table, codes=Codes())  # they are for values: 0 or 9999 can be a time
    at = parts[0]
    name, column = table.names[at] or None, table.columns[at]
    pattern = asked.time_format if asked.time_format != UNIX else None
    if pattern and isinstance(column, np.ndarray):
        return _as_formatted(table, parts, pattern)
    if asked.counts_time and (len(parts) > 1 or table.kind(at) not in NUMERIC):
        raise InputError(
            f"{asked.counts_time} is for times that are plain numbers, but {table.label(at)} gives "
            f"dates or times of day: drop it, or name another {option('time_column')}"
        )
    if len(parts) == 1 and not isinstance(column, np.ndarray):
        return column.rename(name), []
    if dates := _days_of_the_year(table, parts):
        return dates
    if len(parts) > 1:
        column, name = _joined(table, parts), None
    elif calendar_part(name or "") == "week" and not asked.counts_time:
        column = _as_weeks(column)
    as_written = column is table.columns[at]
    if column.dtype == object:
        if len(column) > 1 and all(map(_is_split_year, column)):
            return pd.Index([int(cell.strip()[:4]) for cell in column], name=name), []
        if weeks := week_starts(column, as_written):
            return weeks
        _check_one_frequency(table, at, column)
    if as_written and table.kind(at) in NUMERIC and not _is_month_and_year(column):
        return _counted_times(table, at, asked)
    times, remarks = _spelled_times(table, parts, column, asked.date_order)
    return times.rename(name), remarks


def _days_of_the_year(table: RawTable, parts: tuple[int, ...]) -> tuple[pd.Index, list[str]] | None:
    """Read the columns `parts` as dates, if they are a year and a day of the year."""
    if len(parts) != 2 or any(table.kind(part) is not Kind.NUMBER for part in parts):
        return None
    (years, _), (days, faults) = map(table.numbers_and_faults, parts)
    named = (
        calendar_part(table.names[parts[1]]) == "day of year" and np.isin(days, range(367)).all()
    )
    if faults or not (are_years(years) and (named or are_days_of_the_year(days))):
        return None
    starts = (years.astype(np.int64) - 1970).astype("datetime64[Y]")
    dates = starts + (days.astype(np.int64) - 1).astype("timedelta64[D]")
    return pd.DatetimeIndex(dates), [f"{table.label(parts[1])} read as the day of the year"]


def _as_weeks(column: np.ndarray) -> np.ndarray:
    """Respell a `column` of weeks like 201453 as "2014 W53", and return any other as it is."""
    cells = [str(cell).strip().removesuffix(".0") for cell in column]
    if not all(re.fullmatch(r"[12]\d{3}[0-5]\d", cell) for cell in cells):
        return column
    return np.array([f"{cell[:4]} W{cell[4:]}" for cell in cells], dtype=object)


def _counted_times(table: RawTable, at: int, asked: ReadingOptions) -> tuple[pd.Index, list[str]]:
    """Read the plain numbers of column `at`, in the unit that the user or the file gives."""
    name, unit = table.names[at], table.unit(at)
    numbers, faults = table.numbers_and_faults(at)
    for row, cell in faults.items():
        raise _unreadable(table, (at,), row, cell, len(faults))
    _check_present(table, np.isnan(numbers), at)
    stated = time_unit(asked.time_unit or unit.partition("/")[0].partition(":")[0])
    dates = None if asked.counts_time else dates_since(numbers, f"{name} {unit}")
    times, remarks = dates or numeric_times(
        numbers, table.columns[at], name, stated, bool(asked.time_format)
    )
    if times.dtype.kind == "f" and stated and stated != time_unit(name):
        name = f"{name or 'time'} [{stated}]"  # the unit travels in the name of the index
        remarks.append(f"times in {stated}")
    return times.rename(name or None), remarks


def _spelled_times(
    table: RawTable, parts: tuple[int, ...], cells: np.ndarray, date_order: str | None
) -> tuple[pd.Index, list[str]]:
    """Parse the `cells` of text that the columns `parts` give, or say which one is no time."""
    at = parts[0]
    _check_present(table, pd.Index(cells, dtype=object).isin(MISSING) | table.empty(at), at)
    if cells[0] != cells[0].strip():
        cells = np.array([cell.strip() for cell in cells], dtype=object)
    year_first = len(parts) > 2 and calendar_part(table.names[at]) == "year"
    try:
        return parse_times(cells, "ymd" if year_first else date_order, table.origin.name)
    except UnreadableTimes as error:
        row, count = int(error.unreadable.argmax()), int(error.unreadable.sum())
        refusal = _unreadable(table, parts, row, cells[row], count)
        if date_order and not year_first and (order := _working_order(cells)):
            refusal = InputError(
                f"{str(refusal).rpartition(': correct')[0]}: pass {option('date_order', order)}"
            )
        raise refusal from None


def _as_formatted(
    table: RawTable, parts: tuple[int, ...], pattern: str
) -> tuple[pd.Index, list[str]]:
    """Read the columns `parts`, joined by spaces, as `time_format` gives their `pattern`."""
    words = ([str(cell).strip() for cell in table.columns[at]] for at in parts)
    cells = [" ".join(row) for row in zip(*words, strict=True)]
    times = formatted_times(cells, pattern)
    for row in np.flatnonzero(times.isna())[:1]:
        raise InputError(
            f"{cells[row][:60]!r} at {table.origin.name(row)} is not a time of the form "
            f"{pattern!r}: correct it, or {option('time_format')}"
        )
    yearless = times.dtype.kind == "M" and not re.search("%[YyGcx]", pattern)
    return times.rename(table.names[parts[0]] or None), ["the year 1900 assumed"] * yearless


def are_days_of_the_year(numbers: np.ndarray) -> bool:
    """Whether `numbers` lie from 1 to 366, and count too far to be weeks."""
    return bool(numbers.min() >= 1 and 53 < numbers.max() <= 366)


def _check_one_frequency(table: RawTable, at: int, cells: np.ndarray) -> None:
    """Refuse years among quarters or months: they are other series, often sums."""
    if ":" in cells[0] or not period_length(cells[0]):
        return
    codes, distinct = pd.factorize(cells)
    if len(distinct) > _MOST_PERIODS:
        return
    lengths = np.array([period_length(text) for text in distinct])[codes]
    names, counts = np.unique(lengths, return_counts=True)
    # One month among days is only another spelling of its first day.
    if len(names) < 2 or "" in names or (list(names) == ["days", "months"] and counts.min() == 1):
        return
    blocks = {str(name): np.flatnonzero(lengths == name) for name in names[np.argsort(-counts)]}
    lines, unit = table.origin.rows, table.origin.unit
    found = (
        f"{name} ({len(rows):,} from {unit} {lines[rows[0]]})" for name, rows in blocks.items()
    )
    flags = [
        f"{table.options_to_keep(rows[0], rows[-1])} for the {name}"
        for name, rows in blocks.items()
        if table.last_line and rows[-1] - rows[0] + 1 == len(rows) > 1
    ]
    advice = f"pass {', or '.join(flags)}" if flags else "keep the rows of one kind"
    raise InputError(
        f"the times in {table.label(at)} of {table.title} are mixed: {' and '.join(found)}. "
        f"These are different series, so {advice}"
    )


def _working_order(cells: np.ndarray) -> str | None:
    """Find an order of day, month and year in which all `cells` can be read, if there is one."""
    for order in DATE_ORDERS:
        with suppress(UnreadableTimes):
            parse_times(cells, order, str)
            return order
    return None


def _unreadable(
    table: RawTable, parts: tuple[int, ...], row: int, cell: str, count: int
) -> InputError:
    """Make the error for the `cell` in `row`, the first of `count` that are not times."""
    if UNCALCULATED in cell:
        return uncalculated(f"{table.origin.name(row)}, {table.label(parts[0])}")
    advice = _advice(
        table, parts, row, count, may_skip=not re.search(r"\d{4}", cell) or len(cell) > 20
    )
    return InputError(
        f"cannot read {cell.strip()[:60]!r} at {table.origin.name(row)} as a date or time: "
        f"correct it{advice}"
    )


def _check_present(table: RawTable, missing: np.ndarray, at: int) -> None:
    """Refuse the first row that `missing` marks as having no time in column `at`."""
    if missing.any():
        row = int(missing.argmax())
        raise InputError(
            f"the time at {table.origin.name(row)}, {table.label(at)}, is missing: fill it in"
            + _advice(table, (at,), row, int(missing.sum()), may_skip=True)
        )


def _advice(table: RawTable, parts: tuple[int, ...], row: int, count: int, may_skip: bool) -> str:
    """Write a clause on how to get past `count` bad times, of which the first is in `row`.

    Ignoring the times is offered only if most are bad, since it would close gaps and read totals as
    samples.
    """
    if 2 * count > len(table.origin.rows):
        return (
            f", or pass {option('no_time', True)} to take the rows as they come, or give "
            f"their spelling with {option('time_format')}"
        )
    return table.advice_to_skip(row, parts) if may_skip else ""


def _joined(table: RawTable, parts: tuple[int, ...]) -> np.ndarray:
    """Join the columns `parts`, such as a year and a month, into one text for each row."""
    joined = np.array("", dtype=object)
    names = [calendar_part(table.names[at]) for at in parts]
    if len(parts) == 4 and not names[3]:
        names[3] = "hour"
    if "hour" in names:  # minutes and seconds follow, whatever they are called
        after = names.index("hour") + 1
        names[after:] = ["minute"] * (len(names) - after)
    for at, name in zip(parts, names, strict=True):
        _check_present(table, table.empty(at), at)
        codes, distinct = pd.factorize(table.columns[at])
        words = [str(cell).strip() for cell in distinct]
        if table.kind(at) is Kind.NUMBER:
            words = [word.removesuffix(".0") for word in words]
        if not name and len(parts) == 2 and set(words) == set("1234"):
            name = "quarter"
        hour = " {}" if "minute" in names else " {}:00"
        forms = {"quarter": " Q{}", "week": " W{}", "hour": hour, "minute": ":{:0>2}"}
        form = forms.get(name, " {}")
        words = [form.format(word) if word.isdigit() else f" {word}" for word in words]
        joined = joined + np.array(words, dtype=object)[codes]
    return joined


def _is_split_year(cell: str) -> bool:
    """Whether `cell` is a fiscal year or a season, such as 1990/91."""
    years = re.fullmatch(r"(\d{4})[-/–](?:\d\d)?(\d\d)", cell.strip())
    return years is not None and (int(years[1]) + 1) % 100 == int(years[2])


def _is_month_and_year(column: np.ndarray) -> bool:
    """Whether a `column` of numbers spells months, like 01.1949 or 1949.01 but unlike 1949.1."""
    pattern = re.compile(r"(0?[1-9]|1[012])\.[12]\d{3}|[12]\d{3}\.(0[1-9]|1[012])")
    return column.dtype == object and len(column) > 12 and all(map(pattern.fullmatch, column))
