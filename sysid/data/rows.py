"""Take the series out of a table that has one in each row."""

import re
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from sysid.data.columns import Timing, in_time
from sysid.data.names import is_identifier_name
from sysid.data.series import Origin, Series
from sysid.data.shapes import NamedSeries, attempt, cell_text, row_numbers, spread, trimmed
from sysid.data.tables.cells import Kind, kind_of
from sysid.data.tables.periods import period_labels
from sysid.data.tables.raw import RawTable
from sysid.errors import InputError

# Eurostat's files say what they are in their first cell, and put a status after a value.
_EUROSTAT = re.compile(r"(?i)\\time")
_STATUS = re.compile(r"(?<=[\d:]) +[a-z]{1,4} *$")


def row_series(table: RawTable, key: int | None, timing: Timing | None) -> list[NamedSeries]:
    """Columns that are named by their periods give the times, unless `timing` is None."""
    periods = period_labels(table.names)
    if key is None:
        key = _name_column(table, min(periods, default=1))
    chosen = [at for at in periods or _value_columns(table, key) if at != key]
    if not chosen:
        raise InputError(f"{table.title} has no columns of values")
    table = table.leaving_out(sorted(set(range(len(table.names))) - {key, *chosen}))
    cells = table.cells(chosen)
    if cells.dtype == object and _EUROSTAT.search(table.names[0]):
        cells = np.frompyfunc(partial(_STATUS.sub, ""), 1, 1)(cells)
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
    """The first column, unless it is the same in all rows and a later label tells them apart."""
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
    """A column that is mostly text is one of them too, if its name or its place says so."""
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
