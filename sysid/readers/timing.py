"""Put a series on the grid of its table's times, or advise on why they make none."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sysid.data.alignment import align, as_consecutive
from sysid.data.names import (
    calendar_part,
    is_identifier_name,
    is_time_name,
    text_option,
)
from sysid.data.series import Series
from sysid.errors import InputError, entry_name, option
from sysid.readers.options import ReadingOptions
from sysid.readers.tables.counts import DATED
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.times import read_times


class Timing(NamedTuple):
    """The columns that together give the time, if any, and how to read them."""

    parts: tuple[int, ...]
    asked: ReadingOptions


def in_time(series: Series, table: RawTable, timing: Timing) -> tuple[Series, list[str]]:
    """Put a `series` with a sample for each row of `table` on the grid of the table's times.

    Returns the series, and all the remarks so far on how the table was read.
    """
    if not timing.parts:
        return series, list(table.remarks)
    index, spelling = read_times(table, timing.parts, timing.asked)
    try:
        series, ordering = ordered(replace(series, index=index), timing.asked.equally_spaced)
    except InputError as error:
        advice = _advice_on_several(table, index, option("equally_spaced", True) in str(error))
        message = f"{str(error).partition(': keep')[0]}: {advice}" if advice else str(error)
        if _may_be_split(table, timing):
            message += (
                ". If several columns give the time, or its digits spell a date, give "
                f"{option('time_format')} a pattern with a word for each column, such as '%Y %j %H'"
            )
        raise InputError(message) from None
    return series, [*table.remarks, *spelling, *ordering]


def ordered(series: Series, equally_spaced: bool) -> tuple[Series, list[str]]:
    """Sort a series by time, with remarks. Gaps become NaN unless `equally_spaced`."""
    remedy = "pass " + option("equally_spaced", True)
    return as_consecutive(series) if equally_spaced else align(series, remedy)


def _may_be_split(table: RawTable, timing: Timing) -> bool:
    """Whether a part of the time may be unread: in a column beside it, or in digits like 220131."""
    first, last = min(timing.parts), max(timing.parts)
    beside = [*table.names[max(first - 1, 0) : first], *table.names[last + 1 : last + 2]]
    in_digits = re.fullmatch(r"\s*\d{5,8}", str(table.columns[first][0]))
    return not timing.asked.time_format and (
        any(is_time_name(name) or calendar_part(name) for name in beside)
        or bool(in_digits and DATED.search(table.names[first]))
    )


def _advice_on_several(table: RawTable, times: pd.Index, may_be_one: bool) -> str:
    """Say how to get at each series, if repeated `times` show that the table holds several.

    Series one below another are not suggested if the rows `may_be_one` series with a coarse clock.
    """
    if times.is_unique or times.hasnans:
        return ""
    if (key := _key_column(table, times)) is not None:
        naming = (
            text_option("id_column", table.names[key])
            if table.names[key]
            else option("id_column", key + 1)
        )
        return f"{table.label(key)} tells several series apart, which {batch_with(naming)}"
    backwards = (times[1:] <= times[:-1]) if times[1] > times[0] else (times[1:] >= times[:-1])
    starts = [0, *(np.flatnonzero(backwards) + 1), len(times)]
    if may_be_one or not table.last_line or len(starts) > 4 or np.diff(starts).min() < 3:
        return ""
    blocks = [(first, stop - 1) for first, stop in pairwise(starts)]
    if any(times[first] == times[first - 1] for first, _ in blocks[1:]):
        return ""
    lines, unit = table.origin.rows, table.origin.unit
    flags = (
        f"{table.options_to_keep(a, b)} for {unit}s {lines[a]} to {lines[b]}" for a, b in blocks
    )
    return (
        f"the times start again, as if series were mixed. If they are, pass {', or '.join(flags)}"
    )


def batch_with(setting: str) -> str:
    """Word the advice to fit a table as a batch of series, with the option `setting`."""
    return f"{entry_name('fit_many', 'batch')} fits with {setting}"


def _key_column(table: RawTable, times: pd.Index) -> int | None:
    """Find a column of few labels that tells apart the rows whose `times` repeat.

    Where the series overlap little in time, the column must also be named like an identifier.
    """
    overlapping = 3 * times.duplicated().sum() >= len(times)
    for at, column in enumerate(table.columns[:20]):
        if not (overlapping or is_identifier_name(table.names[at])):
            continue
        labels, distinct = pd.factorize(column)
        if 2 * len(distinct) <= len(times) and pd.MultiIndex.from_arrays([labels, times]).is_unique:
            return at
    return None


def time_source(table: RawTable, parts: tuple[int, ...]) -> str:
    """Name the columns `parts` that give the time, for the sentence on what was read."""
    return " and ".join(map(table.label, parts))
