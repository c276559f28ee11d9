"""Read one series from a delimited text file, a workbook or standard input."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sysid.data.alignment import align, as_consecutive, take
from sysid.data.names import find_name, listing
from sysid.data.series import Series, check_regressors, check_values, time_label
from sysid.data.tables.cells import NUMERIC, Kind
from sysid.data.tables.raw import RawTable
from sysid.data.tables.table import read_table
from sysid.data.tables.timecolumn import (
    TimeColumns,
    check_time_options,
    find_time_columns,
)
from sysid.data.tables.times import read_times
from sysid.errors import InputError
from sysid.files import PathLike

REMEDY = "pass --equally-spaced"


def read_series(
    path: PathLike,
    *,
    column: str | int | None = None,
    time_column: str | int | None = None,
    exog: Sequence[str | int] = (),
    no_time: bool = False,
    equally_spaced: bool = False,
    skip_blank_lines: bool = False,
    date_order: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
) -> Series:
    """Read a series from `path`, or from standard input if it is "-".

    Each keyword is the command's flag of the same name, and is needed only where the file is
    ambiguous; docs/input.md describes them. Columns and sheets go by name, or by number from 1.
    Empty cells and gaps in the calendar become NaN: see `Series.require_complete`.
    """
    check_time_options(time_column, no_time, date_order)
    exog = [exog] if isinstance(exog, str | int) else list(exog)
    table = read_table(
        path,
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header=header,
        skip_rows=skip_rows,
        skip_footer=skip_footer,
        expected=[name for name in (column, time_column, *exog) if isinstance(name, str)],
    )
    regressors = [find_name(name, table.names, "column", "--exog") for name in exog]
    target = None if column is None else find_name(column, table.names, "column", "--column")
    if len({target, *regressors}) <= len(regressors):
        raise InputError("--column and --exog name the same column twice")
    times = find_time_columns(
        table, time_column, {*regressors, *([] if target is None else [target])}
    )
    if target is None:
        target = only_value_column(table, {*times.others, *regressors})
    if no_time:
        times = TimeColumns()
    table = without_blank_rows(table, bool(times.parts) or skip_blank_lines)

    series = Series(
        table.numbers(target),
        name=table.names[target],
        exog=np.column_stack([table.numbers(at) for at in regressors]) if regressors else None,
        exog_names=table.names_of(regressors),
        origin=table.origin,
    )
    if np.isnan(series.values).all():
        raise InputError(f"{table.label(target)} of {table.title} has no values")
    check_values(series)
    remarks = list(table.remarks)
    if times.parts:
        index, spelling = read_times(table, times.parts, date_order)
        series = replace(series, index=index)
    padded = _has_other_values(table, {target, *times.others, *regressors})
    subject, clock = f"{table.label(target)} of {table.title}", time_source(table, times.parts)
    del table  # its text can outweigh everything else
    if times.parts:
        series, ordering = as_consecutive(series) if equally_spaced else align(series, REMEDY)
        remarks += spelling + ordering
    if padded:
        series, trimming = without_padding(series, keep_end=bool(regressors))
        remarks += trimming
    series = _split_future(series)
    return replace(series, source=describe(series, subject, clock, remarks))


def only_value_column(table: RawTable, others: set[int]) -> int:
    """The one column of numbers that is not among `others`."""
    kinds = {at: table.kind(at) for at in range(len(table.names)) if at not in others}
    found = [at for at, kind in kinds.items() if kind in NUMERIC]
    if len(found) == 1:
        return found[0]
    if found:
        choices = listing([table.names[at] or at + 1 for at in found])
        raise InputError(
            f"{table.title} has several columns of numbers: choose one with --column from {choices}"
        )
    for at, kind in kinds.items():
        if kind is Kind.TEXT and len(kinds) == 1:
            table.numbers(at)
    raise InputError(
        f"{table.title} has no column of values beside its times or labels; its columns are "
        f"{listing(table.names)} (choose one with --column, or name the --sep)"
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
    double_spaced = len(blank) > 4 and blank[1::2].all() and not blank[::2].any()
    if not anywhere and not double_spaced:
        return replace(table, origin=replace(table.origin, blank=table.origin.rows[blank]))
    return table.take(~blank)


def without_padding(series: Series, keep_end: bool = False) -> tuple[Series, list[str]]:
    """Drop the missing values before the first observation and after the last."""
    observed = ~np.isnan(series.values)
    count = len(observed)
    start, stop = int(observed.argmax()), count - (not keep_end) * int(observed[::-1].argmax())
    if stop - start == count:
        return series, []
    left = count - stop + start
    remark = f"{left:,} empty cell{'s' * (left > 1)} before or after the values left out"
    return take(series, slice(start, stop)), [remark]


def time_source(table: RawTable, parts: tuple[int, ...]) -> str:
    return " and ".join(map(table.label, parts))


def describe(series: Series, subject: str, clock: str, remarks: Sequence[str]) -> str:
    """One sentence on what was read."""
    origin, count = series.origin, len(series.values)
    assert origin is not None
    missing = int(np.count_nonzero(np.isnan(series.values)))
    first, last = sorted((origin.rows[0], origin.rows[-1]))
    if (origin.rows.max() != last) or first < 0:
        first, last = origin.rows[origin.rows >= 0].min(), origin.rows.max()
    text = f"Read {count - missing:,} values from {subject}, {origin.unit}s {first} to {last}"
    if series.index is not None:
        text += f", {time_label(series.index, 0)} to {time_label(series.index, -1)} by {clock}"
    notes = [f"{missing:,} missing"] if missing else []
    if series.exog_names:
        notes.append(f"regressors {listing(series.exog_names)}")
    if series.future_exog is not None:
        notes.append(f"{len(series.future_exog):,} later rows of regressors kept for forecasts")
    return "; ".join([text, *notes, *remarks]) + "."


def _has_other_values(table: RawTable, used: set[int]) -> bool:
    """In a table of several series, the shorter ones are padded with empty cells."""
    return any(table.kind(at) in NUMERIC for at in range(len(table.names)) if at not in used)


def _split_future(series: Series) -> Series:
    """Check the regressors, and set aside their rows after the last observation."""
    if series.exog is None:
        return series
    assert series.origin is not None
    observed, known = ~np.isnan(series.values), np.isfinite(series.exog)
    stop = len(observed) - int(observed[::-1].argmax())
    check_regressors(~known & observed[:, None], series.exog_names, series)
    usable = np.append(known[stop:].all(axis=1) & (series.origin.rows[stop:] >= 0), False)
    future = series.exog[stop : stop + int(usable.argmin())].copy()
    # Where y is missing too, a regressor has no effect and only has to be finite.
    filled = np.where(known, series.exog, series.exog[observed.argmax()])
    series = take(replace(series, exog=filled), slice(stop))
    return replace(series, future_exog=future if len(future) else None)
