"""Unroll a table of years by months, or by quarters, into one column of values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sysid.data.names import calendar_part, is_identifier_name, listing
from sysid.errors import InputError, option
from sysid.readers.options import ReadingOptions
from sysid.readers.tables.cells import Kind
from sysid.readers.tables.days import month_number
from sysid.readers.tables.periods import period_labels
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.times import read_times

_QUARTER = re.compile(
    r"(?i)(?:q|qtr|quarter|quartal|t|k)[ ._]?([1-4])|([1-4])(?:st|nd|rd|th|\.)? ?(?:q|qtr|quart\w+)"
)
_NUMBERED_MONTH = re.compile(r"(?i)(?:m|month[ _]?)?(0?[1-9]|1[012])月?")
_ROMAN = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


def has_seasons(table: RawTable) -> bool:
    """Whether the names of the columns, or the labels of the rows, make up a year."""
    labels = _row_labels(table) if period_labels(table.names) else table.names
    return bool(_named_seasons(labels))


def by_year_table(table: RawTable, year: int | None, key: int | None = None) -> RawTable:
    """Unroll a table of years by seasons into columns of times, of values and of any labels.

    `year` is the column of years, if the user named it. The column `key` becomes the first label.
    """
    if years := period_labels(table.names):
        return _years_across(table, years)
    free = [at for at in range(len(table.names)) if at != key]
    if year is None:
        named = [at for at in free if calendar_part(table.names[at]) == "year"]
        numeric = [at for at in free if table.kind(at) in (Kind.NUMBER, Kind.TIME)]
        year = (named + numeric + [0])[0]
    free = [at for at in free if at != year]
    labels = [
        at for at in free if table.kind(at) is Kind.TEXT or is_identifier_name(table.names[at])
    ]
    found = _named_seasons([table.names[at] for at in free])
    months = {free[position]: month for position, month in found.items()}
    if not months:
        unlabelled = [
            at for at in free if at not in labels and (table.names[at] or not table.empty(at).all())
        ]
        months = _seasons_in_order(unlabelled, [table.names[at] for at in unlabelled], table)
        table = table.with_remark(f"the {len(months)} columns taken in the order of the calendar")
    labels = [at for at in [key, *labels] if at is not None and at not in months]
    table = table.leaving_out([at for at in free if at not in months and at not in labels])
    times = read_times(table, (year,), ReadingOptions())[0]
    numbers = np.asarray(times.year if hasattr(times, "year") else times)
    if (
        numbers.dtype.kind not in "iuf"
        or (numbers % 1).any()
        or not 100 <= numbers.min() <= numbers.max() < 9999
    ):
        raise InputError(
            f"{table.label(year)} of {table.title} does not hold years ({option('by_year', True)})"
        )
    first, last = min(months), max(months)
    name = " to ".join(table.names[at] or str(at + 1) for at in (first, last))
    return _unrolled(
        table,
        [table.names[year] or "year", name, *(table.names[at] for at in labels)],
        np.add.outer(12 * numbers.astype(np.int64), list(months.values())),
        table.cells(list(months)),
        np.repeat(table.origin.rows, len(months)),
        [table.columns[at].repeat(len(months)) for at in labels],
    )


def _years_across(table: RawTable, years: dict[int, str]) -> RawTable:
    """Unroll a table that has a column for each year and a row for each month or quarter."""
    labels = _row_labels(table)
    months = _named_seasons(labels) or _seasons_in_order(range(len(labels)), labels, table)
    if others := [label for row, label in enumerate(labels) if row not in months]:
        table = table.with_remark(f"rows {listing(others)} left out")
    table = table.leaving_out([at for at in range(1, len(table.names)) if at not in years])
    if not all(re.fullmatch(r"\d{4}([-/]\d+)?", label) for label in years.values()):
        raise InputError(f"the columns of {table.title} are not years ({option('by_year', True)})")
    numbers = np.array([int(label[:4]) for label in years.values()])
    return _unrolled(
        table,
        ["year", f"{table.names[min(years)]} to {table.names[max(years)]}"],
        np.add.outer(12 * numbers, list(months.values())),
        table.cells(list(years))[list(months)].T,
        np.tile(table.origin.rows[list(months)], len(years)),
        [],
    )


def _unrolled(
    table: RawTable,
    names: list[str],
    months: np.ndarray,
    cells: np.ndarray,
    lines: np.ndarray,
    labels: list[np.ndarray],
) -> RawTable:
    """Build the unrolled table. `months` dates each of the `cells`, in months since the year 0."""
    times = pd.DatetimeIndex((months.ravel() - 12 * 1970).astype("M8[M]").astype("M8[us]"))
    origin = replace(table.origin, rows=lines, blank=None)
    columns = [times, cells.ravel(), *labels]
    return replace(table, names=names, columns=columns, origin=origin, has_header=True, last_line=0)


def _row_labels(table: RawTable) -> list[str]:
    return [str(cell).strip().removesuffix(".0") for cell in table.columns[0][:100]]


def _named_seasons(names: Sequence[str]) -> dict[int, int]:
    """Find the month, from 0 for January, at which each named season starts, by its position.

    The result is empty unless the `names` make up a whole year of months or quarters.
    """
    numbered = [_number_in_year(name) for name in names]
    quarters = [
        int(match[1] or match[2]) if (match := _QUARTER.fullmatch(name)) else None for name in names
    ]
    by_name = [month_number(name) for name in names]
    for numbers, length in (by_name, 1), (numbered, 1), (quarters, 3), (numbered, 3):
        found = {at: (number - 1) * length for at, number in enumerate(numbers) if number}
        if numbers is by_name and len(found) > 6:
            # A month in a language that is not known is told by its place among the others.
            start, month = next(iter(found.items()))
            start -= month if month < 2 and start >= month else 0
            between = {
                at: (found[min(found)] + at - min(found)) % 12
                for at in range(start, min(start + 12, len(names)))
            }
            found = between if found.items() <= between.items() else found
        order = list(found.values())
        steps = set(np.diff(sorted(order)).tolist())
        quarterly = len(order) == 4 and steps == {3} and not (numbers is numbered and length == 1)
        if quarterly or (len(order) == 12 and steps == {1}):
            # A fiscal year, such as April to March, runs into the next calendar year.
            fiscal = set(np.diff(order) % 12) == steps
            return {
                at: month + 12 if fiscal and month < order[0] else month
                for at, month in found.items()
            }
    return {}


def _number_in_year(name: str) -> int | None:
    """Read a `name` such as "7", "M07" or "VII" as the number of a month or quarter."""
    if name in _ROMAN:
        return _ROMAN.index(name) + 1
    match = _NUMBERED_MONTH.fullmatch(name)
    return int(match[1]) if match else None


def _seasons_in_order(
    positions: Sequence[int], names: list[str], table: RawTable
) -> dict[int, int]:
    """Take 12 or 4 `positions` as the months or quarters in order, each with its first month."""
    if len(positions) not in (4, 12) or any(month_number(name) for name in names):
        raise InputError(
            f"{option('by_year', True)} needs the 12 months or the 4 quarters beside the years, "
            f"and {table.title} "
            f"has {listing(names) or 'none'}"
        )
    return {at: number * 12 // len(positions) for number, at in enumerate(positions)}
