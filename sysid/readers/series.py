"""Read one series from delimited text, a workbook, a Parquet file or standard input."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sysid.data.experiments import speaking_of_inputs
from sysid.data.names import find_name
from sysid.data.series import Series, check_values
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.readers.columns import (
    ColumnName,
    Timing,
    column_names,
    finished,
    in_time,
    only_value_column,
    time_source,
    unrolled,
    without_blank_rows,
)
from sysid.readers.tables.cells import NUMERIC, DecimalMark
from sysid.readers.tables.codes import MissingCodes, Replacements, declared_codes
from sysid.readers.tables.dates import DateOrder
from sysid.readers.tables.table import read_table
from sysid.readers.tables.timecolumn import TimeColumns, check_time_options, find_time_columns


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
    """
    check_time_options(time_column, no_time, date_order)
    exog = column_names(exog)
    table = read_table(
        path,
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header=header,
        skip_rows=skip_rows,
        skip_footer=skip_footer,
        codes=declared_codes(missing, replace),
        expected=[name for name in (column, time_column, *exog) if isinstance(name, str)],
        as_text=by_year,
        shape="by year" if by_year else "by column",
    )
    if by_year:
        table, time_column, column = unrolled(table, time_column, column, exog), 1, 2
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
    subject, clock = f"{table.label(target)} of {table.title}", time_source(table, times.parts)
    if np.isnan(series.values).all():
        raise InputError(f"{subject} has no values")
    check_values(series)
    # In a table of several series, the shorter ones are padded with empty cells.
    others = set(range(len(table.names))) - {target, *times.others, *regressors}
    padded = by_year or any(table.kind(at) in NUMERIC for at in others)
    series, remarks = in_time(series, table, Timing(times.parts, equally_spaced, date_order))
    return finished(series, subject, clock, remarks, padded)


def read_experiment(path: PathLike, inputs: Sequence[str], **reading: Any) -> Series:
    """The output column and these `inputs` of a file; `reading` are keywords of `read_series`."""
    with speaking_of_inputs():
        series = read_series(path, exog=inputs, **reading)
    return replace(series, source=series.source.replace("; regressors ", "; inputs ", 1))
