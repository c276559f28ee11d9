"""Read one series from delimited text, a workbook, a Parquet file or standard input."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sysid.data.categories import Columns, side_by_side, source_columns
from sysid.data.experiments import speaking_of_inputs
from sysid.data.series import Series
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.readers import columns
from sysid.readers.options import ColumnName, ReadingOptions
from sysid.readers.tables.cells import NUMERIC, DecimalMark
from sysid.readers.tables.codes import MissingCodes, Replacements
from sysid.readers.tables.dates import DateOrder
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.table import read_table
from sysid.readers.tables.timecolumn import asked_time_columns
from sysid.readers.timing import Timing, in_time, time_source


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
    time_unit: str | None = None,
    time_format: str | None = None,
) -> Series:
    """Read a series from a CSV, TSV, text, xlsx or Parquet file.

    Each keyword is the command's flag of the same name, and is needed only where the file is
    ambiguous; docs/input.md describes them. Columns and sheets go by name, or by number from 1.

    Args:
        path: the file, or "-" for standard input.
        column, time_column, exog: the columns of values, of times and of regressors. A regressor
            of text becomes a dummy for each level but one, as in "holiday=Easter".
        no_time: take the rows in file order, and read no times.
        equally_spaced: the rows are consecutive samples, whatever gaps their times have.
        skip_blank_lines: blank lines are not missing values.
        date_order, sep, decimal, encoding, sheet, header: how the file is written.
        skip_rows, skip_footer: the number of lines to ignore at the top and at the bottom.
        missing: codes for a missing value, such as `[-99.99, "***"]`.
        replace: the number that a text stands for, such as `{"<1": 0.5}`.
        by_year: the table has a row for each year and a column for each month or quarter, or
            the other way round.
        time_unit: the unit of times that are plain numbers, such as "us", "s" or "min".
        time_format: how the times are spelled, as a pattern for `strptime`; or "unix".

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
    return _read(path, ReadingOptions.among(locals()))


def read_for_model(path: PathLike, regressors: Sequence[str], **reading: Any) -> Series:
    """Read a series for a model with the named `regressors`, so that text gets the same dummies.

    `reading` holds keywords of `read_series`. Without `exog`, the model's own columns are read.
    """
    return _read(path, ReadingOptions(**reading), regressors)


def read_experiment(path: PathLike, inputs: Sequence[str], **reading: Any) -> Series:
    """Read a file's output column, with the columns `inputs` as its `exog`.

    `reading` holds further keywords of `read_series`.
    """
    with speaking_of_inputs():
        series = _read(path, ReadingOptions(exog=inputs, **reading), None)
    return replace(series, source=series.source.replace("; regressors ", "; inputs ", 1))


class Chosen(NamedTuple):
    """A table, the options that read it, and the positions of the columns that are used.

    With `padded`, the empty cells before and after the values are no missing values.
    """

    table: RawTable
    asked: ReadingOptions
    target: int
    regressors: list[int]
    times: tuple[int, ...]
    padded: bool


def chosen_columns(path: PathLike, asked: ReadingOptions, like: Sequence[str] = ()) -> Chosen:
    """Read a table, and find its values, regressors and times. A remark names the other columns.

    If no regressors are `asked` for, they are the columns behind a model's regressors `like`.
    """
    table = read_table(path, asked, [*asked.names, *source_columns(like)])
    if like and not asked.exog:
        asked = replace(asked, exog=source_columns(like, table.names))
    if asked.by_year:
        table, asked = columns.unrolled(table, asked)
    regressors = [table.position(name, "exog") for name in asked.exog]
    target = None if asked.column is None else table.position(asked.column, "column")
    if len({target, *regressors}) <= len(regressors):
        raise InputError(f"{option('column')} and {option('exog')} name the same column twice")
    taken = {at for at in (target, *regressors) if at is not None}
    times = asked_time_columns(table, asked, taken)
    if target is None:
        target = columns.only_value_column(table, {*times.others, *regressors})
    parts = () if asked.no_time else times.parts
    table = columns.without_blank_rows(table, bool(parts) or asked.skip_blank_lines)
    unused = sorted(set(range(len(table.names))) - {target, *parts, *regressors})
    # In a table of several series, the shorter ones are padded with empty cells.
    padded = any(table.kind(at) in NUMERIC for at in unused if at not in times.others)
    table = table.leaving_out(unused)
    return Chosen(table, asked, target, regressors, parts, padded or asked.by_year)


def _read(path: PathLike, asked: ReadingOptions, like: Sequence[str] | None = ()) -> Series:
    """Read a series. Text becomes dummies, `like` a model's if it has any, unless that is None."""
    table, asked, target, regressors, times, padded = chosen_columns(path, asked, like or ())
    series = Series(table.numbers(target), name=table.names[target], origin=table.origin)
    subject = f"{table.label(target)} of {table.title}"
    columns.check_observed(series, subject)
    if regressors:
        exog, names = side_by_side(
            [
                Columns(columns.signal(table, at)[:, None], (name,))
                if like is None
                else columns.from_words(table, at, name, ~np.isnan(series.values), like)
                or Columns(table.numbers(at)[:, None], (name,))
                for at, name in zip(regressors, table.names_of(regressors), strict=True)
            ]
        )
        series = replace(series, exog=exog, exog_names=names)
    series, remarks = in_time(series, table, Timing(times, asked))
    return columns.finished(series, subject, time_source(table, times), remarks, padded)
