"""Take the series out of a wide or long table, or one with a series in each row.

A series that cannot be read gets its own error, and never stops the others.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sysid.data.alignment import on_grid
from sysid.data.categories import Columns, side_by_side
from sysid.data.grid import find_grid
from sysid.data.names import is_identifier_name
from sysid.data.series import NO_ROW, Origin, Series
from sysid.data.slots import TimeGrid, ticks_of
from sysid.errors import InputError
from sysid.readers.columns import check_observed, finished, from_words
from sysid.readers.tables.cells import Kind, kind_of
from sysid.readers.tables.periods import period_labels
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.times import read_times
from sysid.readers.timing import Timing, in_time, ordered, time_source

NamedSeries = tuple[str, Series | InputError]

# Steps whose logarithms round alike in these units may share a calendar: 28 to 31 days mostly do.
_LIKE_STEPS = 0.45
# A shared calendar must be exact up to rounding, since each series would have its own jitter.
_EXACT = 1e-6

# Eurostat's files say what they are in their first cell, and put a status after a value.
_EUROSTAT = re.compile(r"(?i)\\time")
_STATUS = re.compile(r"(?<=[\d:]) +[a-z]{1,4} *$")


class Regressors:
    """The regressor columns of a table, from which each series takes the cells in its own rows."""

    def __init__(self, table: RawTable, columns: list[int]) -> None:
        self._table, self._faults, parts = table, {}, []
        for at, name in zip(columns, table.names_of(columns), strict=True):
            if (part := from_words(table, at, name)) is None:
                numbers, self._faults[at] = table.numbers_and_faults(at)
                part = Columns(numbers[:, None], (name,))
            parts.append(part)
        self._columns = side_by_side(parts) if parts else None

    def added(self, series: Series) -> Series:
        """Return `series` with the regressors that stand in its rows."""
        if self._columns is None:
            return series
        assert series.origin is not None
        rows = np.searchsorted(self._table.origin.rows, series.origin.rows)
        observed = ~np.isnan(series.values)
        for at, faults in self._faults.items():
            if faults and (bad := faults.keys() & rows[observed].tolist()):
                raise self._table.not_a_number(at, min(bad), faults[min(bad)])
        exog = self._columns.values[rows]
        # Within the series, a regressor has no effect where the value is missing.
        within = np.cumsum(observed[::-1])[::-1] > 0
        exog[within & ~observed] = np.nan
        return replace(series, exog=exog, exog_names=self._columns.names)


def attempt(name: str, build: Callable[[], Series]) -> NamedSeries:
    """Pair `name` with the series that `build` makes, or with the error that it raises."""
    try:
        return name, build()
    except InputError as error:
        # Without its traceback, which would keep the whole table alive.
        return name, InputError(str(error))


def trimmed(series: Series, subject: str, clock: str, remarks: list[str]) -> Series:
    """Check one series of a table, drop the empty cells around it, and say what was read."""
    check_observed(series, subject)
    return finished(series, subject, clock, remarks, padded=True)


def row_numbers(table: RawTable) -> Series:
    """Make a series of the rows' positions, so that one sorting by time serves every column."""
    return Series(np.arange(len(table.origin.rows), dtype=float), origin=table.origin)


def spread(values: np.ndarray, slots: Series) -> np.ndarray:
    """Arrange a column's `values` by `slots`, the `row_numbers` once put on their grid."""
    positions = np.where(np.isnan(slots.values), NO_ROW, slots.values).astype(np.intp)
    return np.append(values, np.nan)[positions]


def cell_text(cell: object) -> str:
    """Write a cell as the name of a series, so that the number 7.0 becomes "7"."""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    return str(cell).strip()


def wide_series(
    table: RawTable, chosen: list[int], timing: Timing, regressors: Regressors
) -> list[NamedSeries]:
    """Take a series out of each of the `chosen` columns of a wide table."""
    slots, remarks = in_time(row_numbers(table), table, timing)
    clock = time_source(table, timing.parts)

    def build(at: int) -> Series:
        series = replace(slots, values=spread(table.numbers(at), slots), name=table.names[at])
        subject = f"{table.label(at)} of {table.title}"
        return trimmed(regressors.added(series), subject, clock, remarks)

    return [attempt(table.names[at] or table.label(at), partial(build, at)) for at in chosen]


def long_series(
    table: RawTable, key: int, target: int, timing: Timing, regressors: Regressors
) -> list[NamedSeries]:
    """Take the series out of a long table, with names in column `key` and values in `target`."""
    table = replace(table, last_line=0)  # skipping lines for one series would lose others
    codes, cells = pd.factorize(table.columns[key], use_na_sentinel=False)
    texts = [unicodedata.normalize("NFC", cell_text(cell)) for cell in cells]
    merged, names = pd.factorize(np.array(texts, dtype=object))
    codes = merged[codes]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    values, faults = table.numbers_and_faults(target)
    first_faults = {codes[row]: (row, cell) for row, cell in reversed(faults.items())}
    clock, index = time_source(table, timing.parts), None
    spelling: list[str] = []
    if timing.parts:
        # On an error, each series' times are read on their own, to see whose fault it is.
        with suppress(InputError):
            index, spelling = read_times(table, timing.parts, timing.asked)
    grids = {} if index is None or timing.asked.equally_spaced else _shared_grids(index, groups)

    def build(code: int, rows: np.ndarray) -> Series:
        if not names[code]:
            raise InputError(f"{table.label(key)} is empty at {table.origin.name(rows[0])}")
        if code in first_faults:
            raise table.not_a_number(target, *first_faults[code])
        series = Series(values[rows], name=names[code], origin=table.origin.take(rows))
        remarks = [*table.remarks, *spelling]
        if code in grids:
            series = on_grid(series, grids[code])
        elif index is not None:
            series, ordering = ordered(
                replace(series, index=index[rows]), timing.asked.equally_spaced
            )
            remarks += ordering
        elif timing.parts:
            series, remarks = in_time(series, table.take(rows), timing)
        subject = f"series {names[code]!r} of {table.title}"
        return trimmed(regressors.added(series), subject, clock, remarks)

    return [attempt(names[code], partial(build, code, rows)) for code, rows in enumerate(groups)]


def _shared_grids(index: pd.Index, groups: list[np.ndarray]) -> dict[int, TimeGrid]:
    """Find the grid of each series that is an unbroken run of a calendar which others share.

    `groups` holds the rows of each series, and the result is keyed by position in it. Building a
    calendar costs far more than slicing one, so series of like step share theirs.
    """
    ticks = ticks_of(index)
    if index.hasnans or not np.isfinite(ticks).all():
        return {}
    alike = defaultdict(list)
    for code, rows in enumerate(groups):
        if len(rows) > 2 and (step := ticks[rows[1]] - ticks[rows[0]]) > 0:
            alike[round(float(np.log(step)) / _LIKE_STEPS)].append(code)
    grids = {}
    for members in alike.values():
        rows = np.concatenate([groups[code] for code in members])
        distinct, where = np.unique(ticks[rows], return_index=True)
        shared = find_grid(index[rows[where]])
        if shared is None or shared.jitter > _EXACT:
            continue
        for code in members:
            slots = shared.slots[np.searchsorted(distinct, ticks[groups[code]])]
            if (np.diff(slots) == 1).all():
                own = shared.index[slots[0] : slots[-1] + 1]
                grids[code] = TimeGrid(own, slots - slots[0], shared.dt, shared.unit)
    return grids


def row_series(table: RawTable, key: int | None, timing: Timing | None) -> list[NamedSeries]:
    """Take a series out of each row of a table, named by its cell in column `key`.

    Columns that are named by their periods give the times, unless `timing` is None.
    """
    periods = period_labels(table.names)
    if key is None:
        key = _name_column(table, min(periods, default=1))
    chosen = [at for at in periods or _value_columns(table, key) if at != key]
    if not chosen:
        raise InputError(f"{table.title} has no columns of values")
    table = table.leaving_out(sorted(set(range(len(table.names))) - {key, *chosen}))
    cells = table.cells(chosen)
    if cells.dtype == object and _EUROSTAT.search(table.names[0]):
        cells = np.asarray(np.frompyfunc(partial(_STATUS.sub, ""), 1, 1)(cells))
        table = table.with_remark("status letters after the values ignored")
    if cells.dtype == object:
        origin = replace(table.origin, rows=table.origin.rows.repeat(len(chosen)))
        table = replace(table, decimal=replace(table, origin=origin).decimal_mark(cells.ravel()))
    origin = Origin(np.array(chosen) + 1, table.origin.file, "column")
    times = [np.array([periods.get(at, "") for at in chosen], dtype=object)]
    header = RawTable(["header"], times, origin, remarks=table.remarks)
    if timing is None or not periods:
        slots, remarks = row_numbers(header), list(table.remarks)
    else:
        slots, remarks = in_time(row_numbers(header), header, timing._replace(parts=(0,)))

    def build(row: int, name: str) -> Series:
        values, faults = replace(table, columns=[cells[row]]).numbers_and_faults(0)
        for position, cell in faults.items():
            raise table.not_a_number(chosen[position], row, cell)
        place = table.origin.name(row)
        assert slots.origin is not None
        series = replace(
            slots, values=spread(values, slots), name=name, origin=replace(slots.origin, file=place)
        )
        return trimmed(series, place, "the header", remarks)

    names = [
        ("" if key is None else cell_text(table.columns[key][row])) or f"{table.origin.unit} {line}"
        for row, line in enumerate(table.origin.rows)
    ]
    return [attempt(name, partial(build, row, name)) for row, name in enumerate(names)]


def _name_column(table: RawTable, labels: int) -> int | None:
    """Find which of the first `labels` columns names the rows, if any does.

    That is the first column, unless it is the same in all rows and a later one tells them apart.
    """
    if not labels or not (
        table.kind(0) is Kind.TEXT
        or labels > 1
        or is_identifier_name(table.names[0])
        or period_labels(table.names)
    ):
        return None
    distinct = [len(set(column.tolist())) for column in table.columns[:labels]]
    return distinct.index(max(distinct)) if distinct[0] == 1 else 0


def _value_columns(table: RawTable, key: int | None) -> list[int]:
    """Find the columns that hold samples, in a table with a series in each row.

    A column that is mostly text counts too, if its name or its place says that it is spoilt data.
    """
    free = [at for at in range(len(table.names)) if at != key]
    plain = {at for at in free if table.kind(at) not in (Kind.TEXT, Kind.TIME)}
    if not plain:
        return []
    stems = [re.sub(r"\d+", "0", name) for name in table.names]
    usual = Counter(stems[at] for at in plain).most_common(1)[0][0]
    first, last = min(plain), max(plain)

    def is_spoilt(at: int) -> bool:
        signs = [
            first < at < last,
            stems[at] == usual,
            Kind.NUMBER in (kind_of(str(cell)) for cell in table.columns[at][:1000]),
        ]
        return signs.count(True) >= 2 or bool(usual and stems[at] == usual)

    return [at for at in free if at in plain or is_spoilt(at)]
