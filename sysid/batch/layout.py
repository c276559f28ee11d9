"""A run's rows as a table: a line for each series, or for each step of its forecast."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sysid.batch import spreadsheet
from sysid.batch.recipe import ColumnType, Recipe, ResultRow


@dataclass(frozen=True)
class OutputLayout:
    """`times` holds those of each series' forecast, by position, if the recipe makes one."""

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
        lines = []
        for at, row in rows.items():
            cells = [_spread(row, column, self._length(row)) for column in self._columns]
            if self.recipe.steps:
                cells.insert(0, [None] if "error" in row else spreadsheet.cells(self.times[at]))
            lines += [[str(self.names[at]), *line] for line in zip(*cells, strict=True)]
        return "".join(map(spreadsheet.line, lines))

    def parse(self, lines: list[dict[str, str]]) -> ResultRow | None:
        """The row that one series' lines hold; None if some are absent. Raises on a bad cell."""
        if len(lines) < max(self.recipe.steps, 1):
            return None
        row: ResultRow = {
            column: spreadsheet.parse(lines[0][column], kind)
            for column, kind in self._columns.items()
            if lines[0].get(column)
        }
        for column in self.recipe.forecast_columns():
            row[column] = [float(line[column] or "nan") for line in lines]
        return row

    def table(self, rows: Mapping[int, ResultRow]) -> pd.DataFrame:
        """In the order of the input."""
        ordered = [(rows[at], self._length(rows[at])) for at in range(len(self.names))]
        positions = np.repeat(np.arange(len(ordered)), [length for _, length in ordered])
        table = pd.DataFrame({self.header[0]: [self.names[at] for at in positions.tolist()]})
        if self.recipe.steps:
            fitted = [at for at, (row, _) in enumerate(ordered) if "error" not in row]
            first, *others = [self.times[at] for at in fitted] or [pd.RangeIndex(0)]
            times = pd.Series(first.append(others), np.flatnonzero(np.isin(positions, fitted)))
            table["ds"] = times.astype("Int64") if times.dtype.kind in "iu" else times
        for column, kind in self._columns.items():
            cells = [cell for row, length in ordered for cell in _spread(row, column, length)]
            table[column] = pd.Series(cells, dtype=kind)
        return table

    def as_csv(self, rows: Mapping[int, ResultRow]) -> str:
        return spreadsheet.as_csv(replace(self, names=list(map(str, self.names))).table(rows))

    def _length(self, row: ResultRow) -> int:
        return 1 if "error" in row else max(self.recipe.steps, 1)


def _spread(row: ResultRow, column: str, length: int) -> Sequence[object]:
    value = row.get(column)
    return value if isinstance(value, list) else [value] * length
