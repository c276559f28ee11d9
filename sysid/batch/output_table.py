"""A run's rows as a table, and as CSV that reads back exactly and runs no text as a formula."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sysid.batch.recipe import ColumnType, Entry, Recipe, ResultRow

# Text that already has apostrophes before such a start gets one more, so names stay distinct.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


@dataclass(frozen=True)
class OutputTable:
    """The layout of a run's results, as a DataFrame or as lines of CSV.

    `names` are those of the series. `times` holds the times of each series' forecast, by position,
    if the recipe makes one.
    """

    recipe: Recipe
    names: Sequence[Hashable]
    times: Mapping[int, pd.Index]

    @cached_property
    def _columns(self) -> dict[str, ColumnType]:
        return self.recipe.columns()

    @property
    def header(self) -> list[str]:
        keys = ["unique_id", "ds"] if self.recipe.steps else ["series"]
        return [*keys, *self._columns]

    def lines(self, rows: Mapping[int, ResultRow]) -> str:
        """The CSV lines of these rows, without the header."""
        lines = []
        for at, row in rows.items():
            columns = [_spread(row, column, self._length(row)) for column in self._columns]
            if self.recipe.steps:
                columns.insert(0, [None] if "error" in row else cells(self.times[at]))
            lines += [[str(self.names[at]), *own] for own in zip(*columns, strict=True)]
        return "".join(map(line, lines))

    def parse(self, lines: list[dict[str, str]]) -> ResultRow | None:
        """The row that one series' lines hold; None if some are absent. Raises on a bad cell."""
        if len(lines) < max(self.recipe.steps, 1):
            return None
        row: ResultRow = {
            column: parse(lines[0][column], kind)
            for column, kind in self._columns.items()
            if lines[0].get(column)
        }
        for column in self.recipe.forecast_columns():
            row[column] = [float(own.get(column) or "nan") for own in lines]
        return row

    def table(self, rows: Mapping[int, ResultRow]) -> pd.DataFrame:
        """All the rows as a DataFrame, in the order of the input."""
        ordered = [(rows[at], self._length(rows[at])) for at in range(len(self.names))]
        positions = np.repeat(np.arange(len(ordered)), [length for _, length in ordered])
        table = pd.DataFrame({self.header[0]: [self.names[at] for at in positions.tolist()]})
        if self.recipe.steps:
            fitted = [at for at, (row, _) in enumerate(ordered) if "error" not in row]
            first, *others = [self.times[at] for at in fitted] or [pd.RangeIndex(0)]
            times = pd.Series(first.append(others), np.flatnonzero(np.isin(positions, fitted)))
            table["ds"] = times.astype("Int64") if times.dtype.kind in "iu" else times
        for column, kind in self._columns.items():
            values = [cell for row, length in ordered for cell in _spread(row, column, length)]
            table[column] = pd.Series(values, dtype=kind)
        return table

    def as_csv(self, rows: Mapping[int, ResultRow]) -> str:
        return as_csv(replace(self, names=list(map(str, self.names))).table(rows))

    def _length(self, row: ResultRow) -> int:
        """The number of lines that a series takes: one for each forecast step, or else one."""
        return 1 if "error" in row else max(self.recipe.steps, 1)


def _spread(row: ResultRow, column: str, length: int) -> Sequence[object]:
    """A row's entry in `column`, as one value for each of the series' `length` lines."""
    value = row.get(column)
    return value if isinstance(value, list) else [value] * length


def as_text(text: str) -> str:
    """Escape text that a spreadsheet would run as a formula, or that UTF-8 cannot hold."""
    text = text.encode(errors="backslashreplace").decode()
    return f"'{text}" if _FORMULA.match(text) else text


def line(values: Iterable[object]) -> str:
    return ",".join(map(_cell, values)) + "\n"


def cells(column: pd.Series | pd.Index) -> list[object]:
    """A column's values for CSV. Dates get a time of day only if one of them has it."""
    if column.dtype.kind == "M":
        return np.where(column.isna(), "", column.astype(str)).tolist()
    return column.tolist()


def as_csv(table: pd.DataFrame) -> str:
    columns = (cells(table[name]) for name in table.columns)
    return line(table.columns) + "".join(map(line, zip(*columns, strict=True)))


def parse(cell: str, kind: ColumnType) -> Entry:
    """The value that a cell of this pandas type holds. Raises KeyError or ValueError."""
    if kind == "object":
        return cell
    if kind == "boolean":
        return {"true": True, "false": False}[cell.lower()]
    return int(cell) if kind == "Int64" else float(cell)


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = as_text(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if (
        value is None
        or value is pd.NA
        or value is pd.NaT
        or (isinstance(value, float) and math.isnan(value))
    ):
        return ""
    return str(value)
