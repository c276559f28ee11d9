"""Read the time of each row from the columns that give it."""

import re

import numpy as np
import pandas as pd

from sysid.data.names import calendar_part, time_unit
from sysid.data.tables.cells import MISSING, NUMERIC, Kind
from sysid.data.tables.dates import parse_times
from sysid.data.tables.raw import RawTable
from sysid.errors import InputError

_DATED = re.compile(r"(?i)dat[eu]|fecha|stamp|epoch|unix|^ds$|month")


def read_times(
    table: RawTable, parts: tuple[int, ...], date_order: str | None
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
        times, remarks = numeric_times(numbers, column, name or "")
        return times.rename(name), remarks
    _check_present(table, pd.Index(column, dtype=object).isin(MISSING), at)
    if column[0] != column[0].strip():
        column = np.array([cell.strip() for cell in column], dtype=object)
    if len(column) > 1 and all(map(_is_split_year, column)):
        return pd.Index([int(cell[:4]) for cell in column], name=name), []
    times, remarks = parse_times(column, date_order, table.origin.name)
    return times.rename(name), remarks


def _check_present(table: RawTable, missing: np.ndarray, at: int) -> None:
    if missing.any():
        raise InputError(
            f"the time at {table.origin.name(int(missing.argmax()))}, {table.label(at)}, is "
            "missing: fill it in, or pass --no-time to take the rows as they come"
        )


def _joined(table: RawTable, parts: tuple[int, ...]) -> np.ndarray:
    """The parts of each time as one text."""
    joined = np.array("", dtype=object)
    names = [calendar_part(table.names[at]) for at in parts]
    for at, name in zip(parts, names, strict=True):
        _check_present(table, table.empty(at), at)
        codes, distinct = pd.factorize(table.columns[at])
        words = [str(cell).strip() for cell in distinct]
        if table.kind(at) is Kind.NUMBER:
            words = [word.removesuffix(".0") for word in words]
        if not name and len(parts) == 2 and set(words) == set("1234"):
            name = "quarter"
        hour = " {}" if "minute" in names else " {}:00"
        form = {"quarter": " Q{}", "week": " W{}", "hour": hour, "minute": ":{:0>2}"}.get(
            name, " {}"
        )
        words = [form.format(word) if word.isdigit() else f" {word}" for word in words]
        joined = joined + np.array(words, dtype=object)[codes]
    return joined


def _is_split_year(cell: str) -> bool:
    """A fiscal year or season, such as 1990/91."""
    years = re.fullmatch(r"(\d{4})[-/–](?:\d\d)?(\d\d)", cell)
    return years is not None and (int(years[1]) + 1) % 100 == int(years[2])


def _is_month_and_year(column: np.ndarray) -> bool:
    """01.1949 or 1949.01, which are numbers too. 1949.1 to 1949.9 would be tenths of a year."""
    pattern = re.compile(r"(0?[1-9]|1[012])\.[12]\d{3}|[12]\d{3}\.(0[1-9]|1[012])")
    return column.dtype == object and len(column) > 12 and all(map(pattern.fullmatch, column))


def numeric_times(numbers: np.ndarray, column: np.ndarray, name: str) -> tuple[pd.Index, list[str]]:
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
    recent = any(1e9 <= low / 1000**power < 2.2e9 for power in range(4))
    if size >= 1e8 and (dated or (recent and not time_unit(name))):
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
