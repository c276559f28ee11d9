"""Take the series out of a wide, long or row-wise table, each with its own error if it has one."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sysid.data.alignment import align, as_consecutive, on_grid
from sysid.data.grid import find_grid
from sysid.data.reading import (
    REMEDY,
    describe,
    time_source,
    without_padding,
)
from sysid.data.series import NO_ROW, Origin, Series, check_regressors, check_values
from sysid.data.slots import Grid
from sysid.data.tables.cells import Kind
from sysid.data.tables.raw import RawTable
from sysid.data.tables.times import read_times
from sysid.errors import InputError

NamedSeries = tuple[str, Series | InputError]


def _outcome(name: str, build: Callable[[], Series]) -> NamedSeries:
    try:
        return name, build()
    except InputError as error:
        # Without its traceback, which would keep the whole table alive.
        return name, InputError(str(error))


def _finish(series: Series, subject: str, clock: str, remarks: list[str]) -> Series:
    if np.isnan(series.values).all():
        raise InputError(f"{subject} has no values")
    check_values(series)
    series, _ = without_padding(series)
    return replace(series, source=describe(series, subject, clock, remarks))


def wide_series(
    table: RawTable,
    chosen: list[int],
    parts: tuple[int, ...],
    equally_spaced: bool,
    order: str | None,
) -> list[NamedSeries]:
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


def row_series(table: RawTable, key: int | None) -> Iterator[NamedSeries]:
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


def long_series(
    table: RawTable,
    key: int,
    target: int,
    parts: tuple[int, ...],
    equally_spaced: bool,
    order: str | None,
) -> list[NamedSeries]:
    codes, cells = pd.factorize(table.columns[key], use_na_sentinel=False)
    texts = [unicodedata.normalize("NFC", _text(cell)) for cell in cells]
    merged, names = pd.factorize(np.array(texts, dtype=object))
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


def with_regressors(
    outcomes: list[NamedSeries], table: RawTable, columns: list[int]
) -> list[NamedSeries]:
    """Give each series the cells of these columns that stand in its own rows."""
    if not columns:
        return outcomes
    names = table.names_of(columns)
    parsed = [table.numbers_and_faults(at) for at in columns]
    cells = np.column_stack([numbers for numbers, _ in parsed])

    def build(series: Series) -> Series:
        assert series.origin is not None
        rows, observed = (
            np.searchsorted(table.origin.rows, series.origin.rows),
            ~np.isnan(series.values),
        )
        for at, (_, faults) in zip(columns, parsed, strict=True):
            if faults and (bad := faults.keys() & rows[observed].tolist()):
                raise table.not_a_number(at, min(bad), faults[min(bad)])
        exog = cells[rows]
        check_regressors(~np.isfinite(exog) & observed[:, None], names, series)
        exog[~observed] = exog[0]  # there a regressor has no effect, and only has to be finite
        return replace(series, exog=exog, exog_names=names)

    return [
        (name, found) if isinstance(found, InputError) else _outcome(name, partial(build, found))
        for name, found in outcomes
    ]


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
