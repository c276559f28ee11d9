"""Split a wide or long table into its series. One bad series never stops the rest."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import pandas as pd

from sysid.data.foreign import to_pandas
from sysid.data.names import distinct_names, find_name, fold, is_identifier_name
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.readers.columns import (
    ColumnName,
    Timing,
    column_names,
    only_value_column,
    unrolled,
    without_blank_rows,
)
from sysid.readers.shapes import NamedSeries, Regressors, long_series, row_series, wide_series
from sysid.readers.tables.cells import NUMERIC, DecimalMark, Kind
from sysid.readers.tables.codes import MissingCodes, Replacements, declared_codes
from sysid.readers.tables.dates import DateOrder
from sysid.readers.tables.frames import frame_table
from sysid.readers.tables.periods import period_labels
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.seasons import has_seasons
from sysid.readers.tables.table import read_table
from sysid.readers.tables.timecolumn import check_time_options, find_time_columns


class _Request(NamedTuple):
    """What the user said about the table's shape."""

    id_column: ColumnName | None
    time_column: ColumnName | None
    column: ColumnName | None
    exog: Sequence[ColumnName]
    by_row: bool
    by_year: bool
    no_time: bool
    equally_spaced: bool
    date_order: DateOrder | None


def read_many(
    path: PathLike,
    *,
    id_column: ColumnName | None = None,
    time_column: ColumnName | None = None,
    column: ColumnName | None = None,
    exog: Sequence[ColumnName] = (),
    by_row: bool = False,
    by_year: bool = False,
    no_time: bool = False,
    equally_spaced: bool = False,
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
) -> list[NamedSeries]:
    """Every series of a file: see `split_table`, and `read_series` for the other keywords."""
    check_time_options(time_column, no_time, date_order)
    names = id_column, time_column, column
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
        expected=[name for name in (*names, *exog) if isinstance(name, str)],
        as_text=True,
        shape="by row" if by_row else "by year" if by_year else "by column",
    )
    return _split(
        table, _Request(*names, exog, by_row, by_year, no_time, equally_spaced, date_order)
    )


def split_table(
    frame: pd.DataFrame,
    *,
    id_column: ColumnName | None = None,
    time_column: ColumnName | None = None,
    column: ColumnName | None = None,
    exog: Sequence[ColumnName] = (),
    by_row: bool = False,
    by_year: bool = False,
    no_time: bool = False,
    equally_spaced: bool = False,
    date_order: DateOrder | None = None,
    missing: MissingCodes | None = None,
    replace: Replacements | None = None,
) -> list[NamedSeries]:
    """(name, its `Series` or `InputError`) for each series, in order of first appearance.

    A table with an identifier column (`id_column`, or one named like `unique_id`) is long: a row
    for each sample. Any other is wide: a column for each series, or a row with `by_row`. Names are
    distinct. A fault of the whole table is raised. It may come from pandas, polars or Arrow.
    """
    check_time_options(time_column, no_time, date_order)
    frame = to_pandas(frame)
    table = dataclasses.replace(frame_table(frame), codes=declared_codes(missing, replace))

    def as_name(label: ColumnName) -> ColumnName:
        """A frame's own label 7 is a name, and not the seventh column."""
        return str(label) if isinstance(label, Hashable) and label in frame.columns else label

    id_column, time_column, column = (
        None if name is None else as_name(name) for name in (id_column, time_column, column)
    )
    names = id_column, time_column, column, list(map(as_name, column_names(exog)))
    return _split(table, _Request(*names, by_row, by_year, no_time, equally_spaced, date_order))


def _split(table: RawTable, asked: _Request) -> list[NamedSeries]:
    key = _position(table, asked.id_column, "--id-column")
    if asked.by_row and (asked.exog or asked.by_year):
        raise InputError("--exog and --by-year name columns, so they cannot be used with --by-row")
    if asked.by_year:
        table = unrolled(table, asked.time_column, asked.column, asked.exog, key)
        asked, key = asked._replace(time_column=1, column=2), None if key is None else 2
    target = _position(table, asked.column, "--column")
    regressors = [find_name(name, table.names, "column", "--exog") for name in asked.exog]
    timing = Timing((), asked.equally_spaced, asked.date_order)
    if asked.by_row:
        table = without_blank_rows(table, True)
        return _distinct(row_series(table, key, None if asked.no_time else timing))
    if key is None:
        key = _identifier(table, target)
    if key is not None and target is None and "y" in map(fold, table.names):
        target = find_name("y", table.names, "column", "--column")
    if key is not None and key == target:
        raise InputError(f"{table.label(key)} cannot be both --id-column and --column")
    taken = {at for at in (key, target) if at is not None}
    if len(taken | set(regressors)) < len(taken) + len(regressors):
        raise InputError("--exog names a column twice, or the column of values or of names")
    taken.update(regressors)
    times = find_time_columns(table, asked.time_column, taken, wide=key is None)
    timing = timing._replace(parts=() if asked.no_time else times.parts)
    table = without_blank_rows(table, bool(timing.parts) or key is not None)
    free = [at for at in range(len(table.names)) if at not in taken and at not in times.parts]
    if key is not None:
        if target is None:
            target = only_value_column(table, {*taken, *times.others})
        if asked.column is None:
            table = table.leaving_out(
                [at for at in free if at != target and table.kind(at) in NUMERIC]
            )
        return _distinct(long_series(table, key, target, timing, Regressors(table, regressors)))
    if target is not None:
        chosen = [target]
    else:
        chosen = _wide_columns(table, [at for at in free if at not in times.others])
        if not times.parts and not asked.no_time:
            _check_unlabelled(table)
        table = table.leaving_out(sorted(set(free) - set(chosen)))
    return _distinct(wide_series(table, chosen, timing, Regressors(table, regressors)))


def _position(table: RawTable, name: ColumnName | None, flag: str) -> int | None:
    return None if name is None else find_name(name, table.names, "column", flag)


def _wide_columns(table: RawTable, free: list[int]) -> list[int]:
    chosen = [
        at for at in free if table.names[at] or table.kind(at) not in (Kind.MISSING, Kind.TEXT)
    ]
    if not chosen:
        raise InputError(f"{table.title} has no columns of values")
    return chosen


def _check_unlabelled(table: RawTable) -> None:
    """Without times, a first column of labels leaves the shape of a table open."""
    if table.kind(0) is not Kind.TEXT:
        return
    labels = table.columns[0]
    advice = "--by-row if each row is a series"
    if has_seasons(table) and period_labels(table.names):
        advice = "--by-year if the table is one series, or --no-time if each column is a series"
    elif len(pd.unique(labels)) < len(labels) and not period_labels(table.names):
        advice += ", --id-column 1 if each row is a sample, or --no-time if each column is a series"
    elif not period_labels(table.names):
        advice += ", or --no-time if each column is a series"
    raise InputError(f"{table.label(0)} of {table.title} holds labels: pass {advice}")


def _identifier(table: RawTable, target: int | None) -> int | None:
    """The column that tells series apart: by its name, or as the one text that repeats."""

    def repeats(at: int) -> bool:
        cells = table.columns[at][~table.empty(at)]
        return len(pd.unique(cells)) <= len(cells) / 2

    free = [at for at in range(min(len(table.names), 20)) if at != target]
    for at in free:
        name = fold(table.names[at])
        if is_identifier_name(name) and (repeats(at) or (name == "unique_id" and len(free) < 6)):
            return at
    texts = [at for at in free if table.kind(at) is Kind.TEXT and repeats(at)]
    parts = find_time_columns(table, None, set()).parts if texts else ()
    texts = [at for at in texts if at not in parts]
    if len(texts) != 1:
        return None
    if not parts:
        return texts[0] if len(table.names) == 2 else None
    stamps = pd.DataFrame({at: table.columns[at] for at in parts})[~table.empty(parts[0])]
    return texts[0] if stamps.duplicated().any() or len(table.names) == 3 else None


def _distinct(found: list[NamedSeries]) -> list[NamedSeries]:
    names = distinct_names([name for name, _ in found])
    return [(name, series) for name, (_, series) in zip(names, found, strict=True)]
