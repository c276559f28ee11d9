"""Read one series from delimited text, a workbook, a Parquet file or standard input."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sysid.data.experiments import speaking_of_inputs
from sysid.data.series import Series
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.readers import columns
from sysid.readers.options import ColumnName, ReadingOptions
from sysid.readers.tables.cells import NUMERIC, DecimalMark
from sysid.readers.tables.codes import MissingCodes, Replacements
from sysid.readers.tables.dates import DateOrder
from sysid.readers.tables.table import read_table
from sysid.readers.tables.timecolumn import TimeColumns, find_time_columns


def read_series(
    path: PathLike,
    *,
    column: ColumnName | None = None,
    time_column: ColumnName | None = None,
    exog: Sequence[ColumnName] = (),
    no_time: bool = False,
    equally_spaced: bool = False,
    skip_blank_lines: bool = False,
    date_order: DateOrder | None = None,
    sep: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
    missing: MissingCodes | None = None,
    replace: Replacements | None = None,
    by_year: bool = False,
) -> Series:
    """Read a series from a CSV, TSV, text, xlsx or Parquet file.

    Each keyword is the command's flag of the same name, and is needed only where the file is
    ambiguous; docs/input.md describes them. Columns and sheets go by name, or by number from 1.

    Args:
        path: the file, or "-" for standard input.
        column, time_column, exog: the columns of values, of times and of regressors.
        no_time: take the rows in file order, and read no times.
        equally_spaced: the rows are consecutive samples, whatever gaps their times have.
        skip_blank_lines: blank lines are not missing values.
        date_order, sep, decimal, encoding, sheet, header: how the file is written.
        skip_rows, skip_footer: the number of lines to ignore at the top and at the bottom.
        missing: codes for a missing value, such as `[-99.99, "***"]`.
        replace: the number that a text stands for, such as `{"<1": 0.5}`.
        by_year: the table has a row for each year and a column for each month or quarter, or
            the other way round.

    Returns:
        The series, oldest first, with NaN for empty cells and gaps in the calendar. Its `source`
        says what was read and what was left out, and its `cautions` what looks wrong.

    Raises:
        InputError: the file cannot be read, or can be read in two ways.

    Examples:
        >>> import sysid
        >>> series = sysid.read_series("datasets/nile.csv")
        >>> series.name, len(series.values), series.time_unit
        ('volume', 100, 'year')
    """
    asked = ReadingOptions.among(locals())
    table = read_table(path, asked, asked.names)
    if by_year:
        table, asked = columns.unrolled(table, asked)
    regressors = [table.position(name, "exog") for name in asked.exog]
    target = None if asked.column is None else table.position(asked.column, "column")
    if len({target, *regressors}) <= len(regressors):
        raise InputError(f"{option('column')} and {option('exog')} name the same column twice")
    taken = {at for at in (target, *regressors) if at is not None}
    times = find_time_columns(table, asked.time_column, taken)
    if target is None:
        target = columns.only_value_column(table, {*times.others, *regressors})
    if no_time:
        times = TimeColumns()
    table = columns.without_blank_rows(table, bool(times.parts) or skip_blank_lines)

    series = Series(
        table.numbers(target),
        name=table.names[target],
        exog=np.column_stack([table.numbers(at) for at in regressors]) if regressors else None,
        exog_names=table.names_of(regressors),
        origin=table.origin,
    )
    subject, clock = (
        f"{table.label(target)} of {table.title}",
        columns.time_source(table, times.parts),
    )
    columns.check_observed(series, subject)
    # In a table of several series, the shorter ones are padded with empty cells.
    others = set(range(len(table.names))) - {target, *times.others, *regressors}
    padded = by_year or any(table.kind(at) in NUMERIC for at in others)
    timing = columns.Timing(times.parts, equally_spaced, date_order)
    series, remarks = columns.in_time(series, table, timing)
    return columns.finished(series, subject, clock, remarks, padded)


def read_experiment(path: PathLike, inputs: Sequence[str], **reading: Any) -> Series:
    """Read a file's output column, with the columns `inputs` as its `exog`.

    `reading` holds further keywords of `read_series`.
    """
    with speaking_of_inputs():
        series = read_series(path, exog=inputs, **reading)
    return replace(series, source=series.source.replace("; regressors ", "; inputs ", 1))
