"""Split a wide or long table into its series. One bad series never stops the rest."""

import re
from collections.abc import Sequence

import pandas as pd

from sysid.data.foreign import to_pandas
from sysid.data.names import distinct_names, find_name, fold
from sysid.data.reading import (
    only_value_column,
    without_blank_rows,
)
from sysid.data.shapes import NamedSeries, long_series, row_series, wide_series, with_regressors
from sysid.data.tables.cells import Kind
from sysid.data.tables.frames import frame_table
from sysid.data.tables.raw import RawTable
from sysid.data.tables.table import read_table
from sysid.data.tables.timecolumn import check_time_options, find_time_columns
from sysid.errors import InputError
from sysid.files import PathLike

_IDENTIFIER = re.compile(r"((unique|series|item|ts)[ _]?)?id|series([ _]name)?|ticker|symbol|sku")


def read_many(
    path: PathLike,
    *,
    id_column: str | int | None = None,
    time_column: str | int | None = None,
    column: str | int | None = None,
    exog: Sequence[str | int] = (),
    by_row: bool = False,
    no_time: bool = False,
    equally_spaced: bool = False,
    date_order: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
) -> list[NamedSeries]:
    """Every series of a file: see `split_table`, and `read_series` for the other keywords."""
    check_time_options(time_column, no_time, date_order)
    table = read_table(
        path,
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        header=header,
        skip_rows=skip_rows,
        skip_footer=skip_footer,
        expected=[
            name for name in (id_column, time_column, column, *exog) if isinstance(name, str)
        ],
        as_text=True,
    )
    return _split(
        table, id_column, time_column, column, exog, by_row, no_time, equally_spaced, date_order
    )


def split_table(
    frame: pd.DataFrame,
    *,
    id_column: str | int | None = None,
    time_column: str | int | None = None,
    column: str | int | None = None,
    exog: Sequence[str | int] = (),
    by_row: bool = False,
    no_time: bool = False,
    equally_spaced: bool = False,
    date_order: str | None = None,
) -> list[NamedSeries]:
    """(name, its `Series` or `InputError`) for each series, in order of first appearance.

    A table with an identifier column (`id_column`, or one named like `unique_id`) is long: a row
    for each sample. Any other is wide: a column for each series, or a row with `by_row`. Names are
    distinct. A fault of the whole table is raised.
    """
    check_time_options(time_column, no_time, date_order)
    frame = to_pandas(frame)
    table = frame_table(frame)
    id_column, time_column, column = (
        str(name) if name is not None and name in frame.columns else name
        for name in (id_column, time_column, column)
    )
    exog = [str(name) if name in frame.columns else name for name in exog]
    return _split(
        table, id_column, time_column, column, exog, by_row, no_time, equally_spaced, date_order
    )


def _split(
    table: RawTable,
    id_column: str | int | None,
    time_column: str | int | None,
    column: str | int | None,
    exog: Sequence[str | int],
    by_row: bool,
    no_time: bool,
    equally_spaced: bool,
    date_order: str | None,
) -> list[NamedSeries]:
    key = None if id_column is None else find_name(id_column, table.names, "column", "--id-column")
    target = None if column is None else find_name(column, table.names, "column", "--column")
    regressors = [find_name(name, table.names, "column", "--exog") for name in exog]
    if by_row and regressors:
        raise InputError("--exog names columns, so it cannot be used with --by-row")
    if by_row:
        if key is None and (
            table.kind(0) is Kind.TEXT or _IDENTIFIER.fullmatch(fold(table.names[0]))
        ):
            key = 0
        return _distinct(list(row_series(without_blank_rows(table, True), key)))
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
    times = find_time_columns(table, time_column, taken, wide=key is None)
    parts = () if no_time else times.parts
    table = without_blank_rows(table, bool(parts) or key is not None)
    if key is not None:
        if target is None:
            target = only_value_column(table, {*taken, *times.others})
        found = long_series(table, key, target, parts, equally_spaced, date_order)
        return _distinct(with_regressors(found, table, regressors))
    others = {*times.others, *regressors}
    chosen = (
        [target]
        if target is not None
        else [
            at
            for at, name in enumerate(table.names)
            if at not in others and (name or table.kind(at) not in (Kind.MISSING, Kind.TEXT))
        ]
    )
    if not chosen:
        raise InputError(f"{table.title} has no columns of values")
    if not times.parts and not no_time and table.kind(0) is Kind.TEXT and target is None:
        raise InputError(
            f"{table.label(0)} of {table.title} holds labels: pass --by-row if each row is a "
            "series, --id-column if each row is a sample, or --no-time if each column is a series"
        )
    found = wide_series(table, chosen, parts, equally_spaced, date_order)
    return _distinct(with_regressors(found, table, regressors))


def _identifier(table: RawTable, target: int | None) -> int | None:
    """The column that tells series apart: by its name, or as the one text that repeats."""

    def repeats(at: int) -> bool:
        cells = table.columns[at][~table.empty(at)]
        return len(pd.unique(cells)) <= len(cells) / 2

    free = [at for at in range(min(len(table.names), 20)) if at != target]
    for at in free:
        name = fold(table.names[at])
        if _IDENTIFIER.fullmatch(name) and (repeats(at) or (name == "unique_id" and len(free) < 6)):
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
