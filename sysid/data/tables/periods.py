"""Columns that are named by their periods, as in tables with a series in each row."""

import re
from itertools import pairwise

import numpy as np

from sysid.data.names import is_identifier_name
from sysid.data.tables.cells import NUMERIC, Kind, kind_of
from sysid.data.tables.separator import Row

# 2001, X2001 (from R), 2001 [YR2001] (from the World Bank), 2001* or 2001 (p); also 200101.
_YEAR = re.compile(
    r"(?:[XFY]|YR|FY ?)?((?:1[5-9]|2[01])\d\d(?:[01]\d)?)"
    r"(?:\.0| ?\[YR\d{4}\]| ?\(?[a-zA-Z*]\)?)?"
)
_FEWEST_PERIODS = 3


def period_labels(names: list[str]) -> dict[int, str]:
    """The time that each name gives, by position, if most names from the first such one do."""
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
    """The position of a row that names columns by their periods, and so looks like data."""
    for at, (row, below) in enumerate(pairwise(rows[:50])):
        numbers = [cell for cell in row.cells[:100] if kind_of(cell) in (*NUMERIC, Kind.TIME)]
        if len(numbers) < _FEWEST_PERIODS:
            named = [cell for cell in row.cells[1:] if cell]
            if len(set(named)) == len(named) >= len(below.cells) - 1 >= _FEWEST_PERIODS:
                return None  # an ordinary header
            continue
        first_is_label = kind_of(row.cells[0]) in (Kind.TEXT, Kind.MISSING)
        return (
            at if first_is_label and _counts_periods(row) and not _counts_periods(below) else None
        )
    return None


def _counts_periods(row: Row) -> bool:
    if len(row.cells) > _FEWEST_PERIODS and is_identifier_name(row.cells[0]):
        numbers = [cell for cell in row.cells[1:] if cell]
        if numbers == [str(number + 1) for number in range(len(numbers))]:
            return True
    labels = list(period_labels(row.cells).values())
    if not labels or not all(map(str.isdigit, labels)):
        return bool(labels)
    steps = np.abs(np.diff([int(label) for label in labels]))
    return bool(steps.all() and np.mean(np.isin(steps, (1, 5, 10))) >= 0.5)
