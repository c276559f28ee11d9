"""Columns that are named by their periods, as in tables with a series in each row."""

import re
from itertools import pairwise

import numpy as np

from sysid.data.names import is_identifier_name
from sysid.readers.tables.cells import NUMERIC, Kind, kind_of
from sysid.readers.tables.separator import Row

# 2001, X2001 (from R), 2001 [YR2001] (from the World Bank), 2001* or 2001 (p); also 200101.
_YEAR = re.compile(
    r"(?:[XFY]|YR|FY ?)?((?:1[5-9]|2[01])\d\d(?:[01]\d)?)"
    r"(?:\.0| ?\[YR\d{4}\]| ?\(?[a-zA-Z*]\)?)?"
)
_FEWEST_PERIODS = 3


def period_labels(names: list[str]) -> dict[int, str]:
    """Return the period that each column's name gives, by the column's position.

    The result is empty unless most of the names, from the first period on, are periods.
    """
    labels = {}
    for at, name in enumerate(names):
        if year := _YEAR.fullmatch(name):
            labels[at] = year[1]
        elif kind_of(name) is Kind.TIME:
            labels[at] = name
        elif not labels and at > 20:
            break
    others = sum(map(bool, names[min(labels, default=0) :])) - len(labels)
    return labels if len(labels) >= max(_FEWEST_PERIODS, others + 1) else {}


def period_header(rows: list[Row]) -> int | None:
    """Find the position of a row that names columns by their periods, and so looks like data."""
    headed = False
    for at, (row, below) in enumerate(pairwise([*rows, Row(0, 0, "", [""])][:50])):
        numbers = [cell for cell in row.cells[:100] if kind_of(cell) in (*NUMERIC, Kind.TIME)]
        if len(numbers) < _FEWEST_PERIODS:
            names = [cell for cell in row.cells[1:] if cell]
            headed |= len(set(names)) == len(names) >= len(below.cells) - 1 >= _FEWEST_PERIODS
            continue
        if kind_of(row.cells[0]) not in (Kind.TEXT, Kind.MISSING) or _has_periods(below, False):
            return None
        is_header = _has_periods(row, headed) or (not headed and _numbers_columns(row, below))
        return at if is_header else None
    return None


def _has_periods(row: Row, headed: bool) -> bool:
    """Whether the cells of `row` are periods that name columns, rather than data.

    If the table is already `headed` by a row of names, only a run of consecutive years counts.
    """
    labels = list(period_labels(row.cells).values())
    if not labels or not all(map(str.isdigit, labels)):
        return bool(labels)
    steps = np.abs(np.diff([int(label) for label in labels]))
    if headed:
        return len(labels) > _FEWEST_PERIODS and bool((steps == 1).all())
    return bool(steps.all() and np.mean(np.isin(steps, (1, 5, 10))) >= 0.5)


def _numbers_columns(row: Row, below: Row) -> bool:
    """Whether `row` numbers the columns 1, 2, 3, …, after a name like "id" or above fractions."""
    numbers = [cell for cell in row.cells if kind_of(cell) in NUMERIC]
    counts = numbers == [str(number + 1) for number in range(len(numbers))]
    fractional = all(re.fullmatch(r"-?\d*[.,]\d+", cell) for cell in below.cells[-len(numbers) :])
    return counts and (is_identifier_name(row.cells[0]) or fractional)
