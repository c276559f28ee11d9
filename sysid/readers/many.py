"""Split a wide or long table into its series. One bad series never stops the rest."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import pandas as pd

from sysid.data.foreign import to_pandas
from sysid.data.names import distinct_names, fold, is_identifier_name
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.readers.columns import only_value_column, unrolled, without_blank_rows
from sysid.readers.options import ReadingOptions
from sysid.readers.shapes import NamedSeries, Regressors, long_series, row_series, wide_series
from sysid.readers.tables.cells import Kind
from sysid.readers.tables.periods import period_labels
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.seasons import has_seasons
from sysid.readers.tables.table import NESTED, frame_table, read_table
from sysid.readers.tables.timecolumn import asked_time_columns, find_time_columns
from sysid.readers.timing import Timing


def read_many(path: PathLike, **keywords: Any) -> list[NamedSeries]:
    """Read every series of a file, as `split_table` does for a data frame.

    The `keywords` are the fields of `ReadingOptions`.
    """
    asked = ReadingOptions(**keywords)
    return _split(read_table(path, asked, asked.names, many=True), asked)


def split_table(frame: pd.DataFrame, **keywords: Any) -> list[NamedSeries]:
    """Split a pandas, polars or Arrow table into its series, as `ReadingOptions` `keywords` say.

    A table with an identifier column (`id_column`, or one named like `unique_id`) is long: a row
    for each sample. Any other is wide: a column for each series, or a row with `by_row`.

    Returns:
        A distinct name for each series, with its `Series` or its `InputError`, in order of first
        appearance. A fault of the whole table is raised instead.
    """
    asked, frame = ReadingOptions(**keywords), to_pandas(frame)
    table = replace(frame_table(frame), codes=asked.codes)

    def as_name(label: Any) -> Any:
        """Turn a label of the frame into text, so that 7 does not mean the seventh column."""
        is_own = label is not None and isinstance(label, Hashable) and label in frame.columns
        return str(label) if is_own else label

    named = {key: as_name(getattr(asked, key)) for key in ("id_column", "time_column", "column")}
    return _split(table, replace(asked, exog=list(map(as_name, asked.exog)), **named))


def _split(table: RawTable, asked: ReadingOptions) -> list[NamedSeries]:
    """Decide whether `table` is long, wide or has a series in each row, and take out its series."""
    key = None if asked.id_column is None else table.position(asked.id_column, "id_column")
    if asked.by_row and (asked.exog or asked.by_year):
        raise InputError(
            f"{option('exog')} and {option('by_year', True)} name columns, so they cannot be used "
            f"with {option('by_row', True)}"
        )
    if asked.by_year:
        table, asked = unrolled(table, asked, key)
        key = None if key is None else 2
    target = None if asked.column is None else table.position(asked.column, "column")
    regressors = [table.position(name, "exog") for name in asked.exog]
    timing = Timing((), asked)
    if asked.by_row:
        table = without_blank_rows(table, True)
        return _distinct(row_series(table, key, None if asked.no_time else timing))
    if key is None:
        key = _identifier(table, {target, *regressors})
    if key is not None and target is None and "y" in map(fold, table.names):
        target = table.position("y", "column")
    if key is not None and key == target:
        raise InputError(
            f"{table.label(key)} cannot be both {option('id_column')} and {option('column')}"
        )
    taken = {at for at in (key, target) if at is not None}
    if len(taken | set(regressors)) < len(taken) + len(regressors):
        raise InputError(
            f"{option('exog')} names a column twice, or the column of values or of names"
        )
    taken.update(regressors)
    times = asked_time_columns(table, asked, taken, wide=key is None)
    timing = timing._replace(parts=() if asked.no_time else times.parts)
    table = without_blank_rows(table, bool(timing.parts) or key is not None)
    free = [at for at in range(len(table.names)) if at not in taken and at not in times.parts]
    if key is not None:
        if target is None:
            target = only_value_column(table, {*taken, *times.others})
        table = table.leaving_out([at for at in free if at != target])
        return _distinct(long_series(table, key, target, timing, Regressors(table, regressors)))
    if target is not None:
        chosen = [target]
    else:
        chosen = _wide_columns(table, [at for at in free if at not in times.others])
        if not times.parts and not asked.no_time:
            _check_unlabelled(table)
    table = table.leaving_out(sorted(set(free) - set(chosen)))
    return _distinct(wide_series(table, chosen, timing, Regressors(table, regressors)))


def _wide_columns(table: RawTable, free: list[int]) -> list[int]:
    """Keep those of the `free` columns that may be series: all but unnamed, empty or text ones."""
    chosen = [
        at for at in free if table.names[at] or table.kind(at) not in (Kind.MISSING, Kind.TEXT)
    ]
    chosen = [at for at in chosen if table.columns[at][0] is not NESTED]
    if not chosen:
        raise InputError(f"{table.title} has no columns of values")
    return chosen


def _check_unlabelled(table: RawTable) -> None:
    """Refuse a table without times whose first column holds labels, since its shape is open."""
    if table.kind(0) is not Kind.TEXT:
        return
    labels = table.columns[0]
    advice = f"{option('by_row', True)} if each row is a series"
    if has_seasons(table) and period_labels(table.names):
        advice = (
            f"{option('by_year', True)} if the table is one series, or {option('no_time', True)} "
            "if each column is a series"
        )
    elif len(pd.unique(labels)) < len(labels) and not period_labels(table.names):
        advice += (
            f", {option('id_column', 1)} if each row is a sample, or {option('no_time', True)} if "
            "each column is a series"
        )
    elif not period_labels(table.names):
        advice += f", or {option('no_time', True)} if each column is a series"
    raise InputError(f"{table.label(0)} of {table.title} holds labels: pass {advice}")


def _identifier(table: RawTable, taken: set[int | None]) -> int | None:
    """Find the column that tells series apart, by its name or as the only text that repeats.

    The columns `taken` as values or regressors are passed over.
    """

    def repeats(at: int) -> bool:
        cells = table.columns[at][~table.empty(at)]
        return len(pd.unique(cells)) <= len(cells) / 2

    free = [at for at in range(min(len(table.names), 20)) if at not in taken]
    for at in free:
        name = fold(table.names[at])
        if is_identifier_name(name) and (repeats(at) or (name == "unique_id" and len(free) < 6)):
            return at
    texts = [at for at in free if table.kind(at) is Kind.TEXT and repeats(at)]
    texts = [at for at in texts if table.columns[at][0] is not NESTED]
    parts = find_time_columns(table, None, set()).parts if texts else ()
    texts = [at for at in texts if at not in parts]
    if len(texts) != 1:
        return None
    if not parts:
        return texts[0] if len(table.names) == 2 else None
    stamps = pd.DataFrame({at: table.columns[at] for at in parts})[~table.empty(parts[0])]
    return texts[0] if stamps.duplicated().any() or len(table.names) == 3 else None


def _distinct(found: list[NamedSeries]) -> list[NamedSeries]:
    """Number the names that repeat among the series `found`, so that each identifies one."""
    names = distinct_names([name for name, _ in found])
    return [(name, series) for name, (_, series) in zip(names, found, strict=True)]
