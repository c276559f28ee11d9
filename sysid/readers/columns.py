"""The steps from a table's columns to a series, which one series and many share."""

import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sysid.data.alignment import align, as_consecutive, take, without_padding
from sysid.data.names import counted, find_name, is_identifier_name, listing
from sysid.data.sentinels import code_cautions
from sysid.data.series import Series, check_regressors, time_label
from sysid.errors import InputError
from sysid.readers.tables.cells import NUMERIC, Kind, kind_of
from sysid.readers.tables.dates import DateOrder
from sysid.readers.tables.periods import period_labels
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.seasons import by_year_table, has_seasons
from sysid.readers.tables.times import read_times

ColumnName = str | int


class Timing(NamedTuple):
    """The columns that together give the time, if any, and how to read them."""

    parts: tuple[int, ...]
    equally_spaced: bool
    date_order: DateOrder | None


def column_names(given: ColumnName | Iterable[ColumnName] | None) -> list[ColumnName]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def unrolled(
    table: RawTable,
    time_column: ColumnName | None,
    column: ColumnName | None,
    exog: Sequence[ColumnName],
    key: int | None = None,
) -> RawTable:
    """What --by-year makes of a table: its times, its values, and then its labels."""
    if column is not None or exog:
        raise InputError("--by-year reads all months or quarters, so drop --column and --exog")
    year = (
        None
        if time_column is None
        else find_name(time_column, table.names, "column", "--time-column")
    )
    return by_year_table(without_blank_rows(table, True), year, key)


def only_value_column(table: RawTable, others: set[int]) -> int:
    """The one column of numbers that is not among `others`."""
    kinds = {at: table.kind(at) for at in range(len(table.names)) if at not in others}
    found = [at for at, kind in kinds.items() if kind in NUMERIC or _holds_bounds(table, at)]
    if len(found) == 1:
        return found[0]
    if found:
        advice = f"choose one with --column from {table.listing(found)}"
        if has_seasons(table):
            advice = f"pass --by-year to read them as one series, or {advice}"
        elif period_labels(table.names) and table.kind(0) is Kind.TEXT:
            advice = "each row is a series, which `sysid batch --by-row` fits"
        raise InputError(f"{table.title} has several columns of numbers: {advice}")
    texts = [at for at, kind in kinds.items() if kind is Kind.TEXT]
    for at in texts:
        if len(texts) == 1 or Kind.NUMBER in map(kind_of, table.columns[at][:1000]):
            table.numbers(at)
    numeric = [at for at in sorted(others) if table.kind(at) in NUMERIC]
    advice = ""
    if numeric and not kinds:
        advice = (
            f". If {table.label(numeric[-1])} holds the values, pass --column {numeric[-1] + 1}"
        )
    raise InputError(
        f"{table.title} has no column of values beside its times or labels; its columns are "
        f"{listing(table.names)}{advice}"
    )


def _holds_bounds(table: RawTable, at: int) -> bool:
    """Mostly cells like <1, which make a column of values and not of labels."""
    return any(
        re.fullmatch(r"\s*[<>≤≥] ?[\d.,]+%?\s*", str(cell)) for cell in table.columns[at][:50]
    )


def without_blank_rows(table: RawTable, anywhere: bool) -> RawTable:
    """Drop wholly blank rows where they cannot stand for missing values."""
    blank = table.empty(0)
    for at in range(1, len(table.names)):
        if not blank.any():
            break
        blank &= table.empty(at)
    if not blank.any():
        return table
    for row, _ in table.faults.values():
        blank[row] = False
    if anywhere:
        return table.take(~blank)
    if len(blank) > 4 and blank[1::2].all() and not blank[::2].any():
        return table.take(~blank).with_remark(
            f"every other {table.origin.unit} is blank, and skipped"
        )
    return replace(table, origin=replace(table.origin, blank=table.origin.rows[blank]))


def in_time(series: Series, table: RawTable, timing: Timing) -> tuple[Series, list[str]]:
    """A series with a sample for each row of the table, on its grid; and all the remarks."""
    if not timing.parts:
        return series, list(table.remarks)
    index, spelling = read_times(table, timing.parts, timing.date_order)
    try:
        series, ordering = ordered(replace(series, index=index), timing.equally_spaced)
    except InputError as error:
        advice = _advice_on_several(table, index, "--equally-spaced" in str(error))
        if not advice:
            raise
        raise InputError(f"{str(error).partition(': keep')[0]}: {advice}") from None
    return series, [*table.remarks, *spelling, *ordering]


def ordered(series: Series, equally_spaced: bool) -> tuple[Series, list[str]]:
    return as_consecutive(series) if equally_spaced else align(series, "pass --equally-spaced")


def _advice_on_several(table: RawTable, times: pd.Index, may_be_one: bool) -> str:
    """How to get at the series of a table that has several, side by side or one below another."""
    if times.is_unique or times.hasnans:
        return ""
    if (key := _key_column(table, times)) is not None:
        name = shlex.quote(table.names[key] or str(key + 1))
        command = f"sysid batch --id-column {name}"
        return f"{table.label(key)} tells several series apart, which `{command}` fits"
    backwards = (times[1:] <= times[:-1]) if times[1] > times[0] else (times[1:] >= times[:-1])
    starts = [0, *(np.flatnonzero(backwards) + 1), len(times)]
    if may_be_one or not table.last_line or len(starts) > 4 or np.diff(starts).min() < 3:
        return ""
    blocks = [(first, stop - 1) for first, stop in pairwise(starts)]
    if any(times[first] == times[first - 1] for first, _ in blocks[1:]):
        return ""
    lines, unit = table.origin.rows, table.origin.unit
    flags = (f"{table.flags_to_keep(a, b)} for {unit}s {lines[a]} to {lines[b]}" for a, b in blocks)
    return (
        f"the times start again, as if series were mixed. If they are, pass {', or '.join(flags)}"
    )


def _key_column(table: RawTable, times: pd.Index) -> int | None:
    """A column of few labels, each of which has every time at most once, where times repeat.

    Where the series overlap little, its name must say so too.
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
    return " and ".join(map(table.label, parts))


def finished(series: Series, subject: str, clock: str, remarks: list[str], padded: bool) -> Series:
    """Without its padding, with future regressors set aside, and saying what was read."""
    if padded:
        series, trimming = without_padding(series, keep_end=series.exog is not None)
        remarks = [*remarks, *trimming]
    if series.exog is not None:
        series, ending = _split_future(series)
        remarks = [*remarks, *ending]
    return replace(
        series,
        source=_describe(series, subject, clock, remarks),
        cautions=(*series.cautions, *code_cautions(series, "pass --missing {}")),
    )


def _describe(series: Series, subject: str, clock: str, remarks: Sequence[str]) -> str:
    origin, count = series.origin, len(series.values)
    assert origin is not None
    missing = int(np.count_nonzero(np.isnan(series.values)))
    first, last = sorted((origin.rows[0], origin.rows[-1]))
    if (origin.rows.max() != last) or first < 0 or origin.rows.min() != first:
        first, last = origin.rows[origin.rows >= 0].min(), origin.rows.max()
    text = f"Read {count - missing:,} values from {subject}, {origin.unit}s {first} to {last}"
    if series.index is not None:
        text += f", {time_label(series.index, 0)} to {time_label(series.index, -1)} by {clock}"
    notes = []
    if missing:
        notes.append(
            f"{missing:,} missing, first at {series.locate(int(np.isnan(series.values).argmax()))}"
        )
    if series.exog_names:
        notes.append(f"regressors {listing(series.exog_names)}")
    return "; ".join([text, *notes, *remarks]) + "."


def _split_future(series: Series) -> tuple[Series, list[str]]:
    """Check the regressors, and set aside their rows after the last observation."""
    assert series.origin is not None and series.exog is not None
    observed, known = ~np.isnan(series.values), np.isfinite(series.exog)
    stop = len(observed) - int(observed[::-1].argmax())
    check_regressors(~known & observed[:, None], series.exog_names, series)
    usable = np.append(known[stop:].all(axis=1) & (series.origin.rows[stop:] >= 0), False)
    future = series.exog[stop : stop + int(usable.argmin())].copy()
    remarks = []
    if len(future):
        remarks.append(f"{counted(len(future), 'later row')} of regressors kept for forecasts")
    if unused := len(observed) - stop - len(future):
        remarks.append(f"{counted(unused, 'later row')} with no value left out")
    # Where y is missing too, a regressor has no effect and only has to be finite.
    filled = np.where(known, series.exog, series.exog[observed.argmax()])
    series = take(replace(series, exog=filled), slice(stop))
    return replace(series, future_exog=future if len(future) else None), remarks
