"""Split a wide or long table into its series. One bad series never stops the rest."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sysid.data.alignment import align, as_consecutive, on_grid
from sysid.data.grid import Grid, find_grid
from sysid.data.names import find_name, fold
from sysid.data.reading import (
    REMEDY,
    describe,
    only_value_column,
    time_source,
    without_blank_rows,
    without_padding,
)
from sysid.data.series import NO_ROW, Origin, Series, check_values
from sysid.data.tables.cells import Kind
from sysid.data.tables.frames import frame_table
from sysid.data.tables.table import Table, read_table
from sysid.data.tables.timecolumn import check_time_options, find_time_columns
from sysid.data.tables.times import read_times
from sysid.errors import InputError
from sysid.files import PathLike

Outcome = tuple[str, Series | InputError]

_IDENTIFIER = re.compile(r"((unique|series|item|ts)[ _]?)?id|series([ _]name)?|ticker|symbol|sku")


def read_many(
    path: PathLike,
    *,
    id_column: str | int | None = None,
    time_column: str | int | None = None,
    column: str | int | None = None,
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
) -> list[Outcome]:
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
        expected=[name for name in (id_column, time_column, column) if isinstance(name, str)],
        as_text=True,
    )
    return _split(
        table, id_column, time_column, column, by_row, no_time, equally_spaced, date_order
    )


def split_table(
    frame: pd.DataFrame,
    *,
    id_column: str | int | None = None,
    time_column: str | int | None = None,
    column: str | int | None = None,
    by_row: bool = False,
    no_time: bool = False,
    equally_spaced: bool = False,
    date_order: str | None = None,
) -> list[Outcome]:
    """(name, its `Series` or `InputError`) for each series, in order of first appearance.

    A table with an identifier column (`id_column`, or one named like `unique_id`) is long: a row
    for each sample. Any other is wide: a column for each series, or a row with `by_row`. Names are
    distinct. A fault of the whole table is raised.
    """
    check_time_options(time_column, no_time, date_order)
    table = frame_table(frame)
    id_column, time_column, column = (
        str(name) if name is not None and name in frame.columns else name
        for name in (id_column, time_column, column)
    )
    return _split(
        table, id_column, time_column, column, by_row, no_time, equally_spaced, date_order
    )


def _split(
    table: Table,
    id_column: str | int | None,
    time_column: str | int | None,
    column: str | int | None,
    by_row: bool,
    no_time: bool,
    equally_spaced: bool,
    date_order: str | None,
) -> list[Outcome]:
    key = None if id_column is None else find_name(id_column, table.names, "column", "--id-column")
    target = None if column is None else find_name(column, table.names, "column", "--column")
    if by_row:
        return _distinct(list(_rows(without_blank_rows(table, True), key)))
    if key is None:
        key = _identifier(table, target)
    if key is not None and target is None and "y" in map(fold, table.names):
        target = find_name("y", table.names, "column", "--column")
    if key is not None and key == target:
        raise InputError(f"{table.label(key)} cannot be both --id-column and --column")
    times = find_time_columns(table, time_column, {key, target} - {None})  # type: ignore[arg-type]
    parts = () if no_time else times.parts
    table = without_blank_rows(table, bool(parts) or key is not None)
    if key is not None:
        if target is None:
            target = only_value_column(table, {key, *times.others})
        return _distinct(_long(table, key, target, parts, equally_spaced, date_order))
    chosen = (
        [target]
        if target is not None
        else [
            at
            for at, name in enumerate(table.names)
            if at not in times.others and (name or table.kind(at) not in (Kind.MISSING, Kind.TEXT))
        ]
    )
    if not chosen:
        raise InputError(f"{table.title} has no columns of values")
    if not times.parts and not no_time and table.kind(0) is Kind.TEXT and target is None:
        raise InputError(
            f"{table.label(0)} of {table.title} holds labels: pass --by-row if each row is a "
            "series, --id-column if each row is a sample, or --no-time if each column is a series"
        )
    return _distinct(_wide(table, chosen, parts, equally_spaced, date_order))


def _identifier(table: Table, target: int | None) -> int | None:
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


def _outcome(name: str, build: Callable[[], Series]) -> Outcome:
    try:
        return name, build()
    except InputError as error:
        # Without its traceback, which would keep the whole table alive.
        return name, InputError(str(error))


def _distinct(outcomes: list[Outcome]) -> list[Outcome]:
    """Number repeated names, as in "a", "a (2)", so that a name identifies its series."""
    used = {name for name, _ in outcomes}
    seen: Counter[str] = Counter()
    result = []
    for name, outcome in outcomes:
        seen[name] += 1
        unique = name
        if seen[name] > 1:
            while (unique := f"{name} ({seen[name]})") in used:
                seen[name] += 1
            used.add(unique)
        result.append((unique, outcome))
    return result


def _finish(series: Series, subject: str, clock: str, remarks: list[str]) -> Series:
    if np.isnan(series.values).all():
        raise InputError(f"{subject} has no values")
    check_values(series)
    series, _ = without_padding(series)
    return replace(series, source=describe(series, subject, clock, remarks))


def _wide(
    table: Table, chosen: list[int], parts: tuple[int, ...], equally_spaced: bool, order: str | None
) -> list[Outcome]:
    # Align the row numbers once; each column then follows them.
    rows = Series(np.arange(len(table.origin.rows), dtype=float), origin=table.origin)
    remarks = list(table.remarks)
    if parts:
        index, spelling = read_times(table, parts, order)
        rows = replace(rows, index=index)
        remedy = f"{REMEDY} (if they belong to several series, name their --id-column)"
        rows, ordering = as_consecutive(rows) if equally_spaced else align(rows, remedy)
        remarks += spelling + ordering
    positions = np.nan_to_num(rows.values, nan=NO_ROW).astype(np.intp)
    clock = time_source(table, parts)

    def build(at: int) -> Series:
        values = np.append(table.numbers(at), np.nan)[positions]
        series = replace(rows, values=values, name=table.names[at])
        return _finish(series, f"{table.label(at)} of {table.title}", clock, remarks)

    return [_outcome(table.names[at] or table.label(at), partial(build, at)) for at in chosen]


def _rows(table: Table, key: int | None) -> Iterator[Outcome]:
    if key is None and (table.kind(0) is Kind.TEXT or _IDENTIFIER.fullmatch(fold(table.names[0]))):
        key = 0
    chosen = [at for at in range(len(table.names)) if at != key and table.kind(at) is not Kind.TEXT]
    if not chosen:
        raise InputError(f"{table.title} has no columns of values")
    parsed = [table.numbers_and_faults(at) for at in chosen]
    values = np.column_stack([numbers for numbers, _ in parsed])
    faults = {
        row: table.not_a_number(at, row, cell)
        for at, (_, cells) in reversed(list(zip(chosen, parsed, strict=True)))
        for row, cell in cells.items()
    }
    for row, number in enumerate(table.origin.rows):
        place = table.origin.name(row)
        name = f"{table.origin.unit} {number}" if key is None else _text(table.columns[key][row])
        series = Series(
            values[row], name=name, origin=Origin(np.array(chosen) + 1, place, "column")
        )
        yield (
            (name, faults[row])
            if row in faults
            else _outcome(name, partial(_finish, series, place, "", []))
        )


def _text(cell: object) -> str:
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell).strip()


def _long(
    table: Table,
    key: int,
    target: int,
    parts: tuple[int, ...],
    equally_spaced: bool,
    order: str | None,
) -> list[Outcome]:
    codes, cells = pd.factorize(table.columns[key], use_na_sentinel=False)
    merged, names = pd.factorize(np.array([_text(cell) for cell in cells], dtype=object))
    codes = merged[codes]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    values, faults = table.numbers_and_faults(target)
    first_faults = {codes[row]: (row, cell) for row, cell in reversed(faults.items())}
    clock, index = time_source(table, parts), None
    spelling: list[str] = []
    if parts:
        # On an error, each series' times are read on their own, to see whose fault it is.
        with suppress(InputError):
            index, spelling = read_times(table, parts, order)
    grids = {} if index is None or equally_spaced else _shared_grids(index, groups)

    def build(code: int, rows: np.ndarray) -> Series:
        if not names[code]:
            raise InputError(f"{table.label(key)} is empty at {table.origin.name(rows[0])}")
        if code in first_faults:
            raise table.not_a_number(target, *first_faults[code])
        series = Series(values[rows], name=names[code], origin=table.origin.take(rows))
        remarks = [*table.remarks, *spelling]
        if code in grids:
            series = on_grid(series, grids[code])
        elif parts:
            own, notes = (
                read_times(table.take(rows), parts, order) if index is None else (index[rows], [])
            )
            series = replace(series, index=own)
            series, ordering = as_consecutive(series) if equally_spaced else align(series, REMEDY)
            remarks += notes + ordering
        return _finish(series, f"series {names[code]!r} of {table.title}", clock, remarks)

    return [_outcome(names[code], partial(build, code, rows)) for code, rows in enumerate(groups)]


def _shared_grids(index: pd.Index, groups: list[np.ndarray]) -> dict[int, Grid]:
    """Grids of the series that are unbroken runs of a calendar which others share.

    Building a calendar costs far more than slicing one, so series of like step share theirs.
    """
    ticks = index.to_numpy() if index.dtype.kind in "iuf" else index.asi8
    if index.hasnans or not np.isfinite(ticks).all():
        return {}
    alike = defaultdict(list)
    for code, rows in enumerate(groups):
        if len(rows) > 2 and (step := ticks[rows[1]] - ticks[rows[0]]) > 0:
            alike[round(float(np.log(step)) / 0.45)].append(code)
    grids = {}
    for members in alike.values():
        rows = np.concatenate([groups[code] for code in members])
        distinct, where = np.unique(ticks[rows], return_index=True)
        shared = find_grid(index[rows[where]])
        if shared is None or shared.jitter > 1e-6:
            continue
        for code in members:
            slots = shared.slots[np.searchsorted(distinct, ticks[groups[code]])]
            if (np.diff(slots) == 1).all():
                own = shared.index[slots[0] : slots[-1] + 1]
                grids[code] = Grid(own, slots - slots[0], shared.dt, shared.unit)
    return grids
