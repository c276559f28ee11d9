"""Named columns of a file or a data frame, before any is chosen as values or times."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sysid.data.names import distinct_names
from sysid.data.series import Origin
from sysid.data.tables.body import Fault
from sysid.data.tables.cells import (
    Kind,
    decimal_mark,
    doubtful_cell,
    kind_of,
    to_numbers,
    usual_kind,
)
from sysid.errors import InputError

Column = np.ndarray | pd.Index


@dataclass(frozen=True, eq=False)
class RawTable:
    """Columns of equal length: arrays of text or of floats, or pandas indexes of times.

    An unnamed column has the name "". `decimal` is the mark that the user gave, and
    `likely_decimal` the one that the table as a whole uses. `faults` holds the first cell of a
    float column that was not a number.
    """

    names: list[str]
    columns: list[Column]
    origin: Origin
    has_header: bool = True
    separator: str = ","
    decimal: str | None = None
    likely_decimal: str | None = None
    faults: dict[int, Fault] = field(default_factory=dict)
    remarks: Sequence[str] = ()

    @property
    def title(self) -> str:
        return self.origin.file or "the table"

    def label(self, at: int) -> str:
        return f"column {self.names[at]!r}" if self.names[at] else f"column {at + 1}"

    def names_of(self, columns: Sequence[int]) -> tuple[str, ...]:
        return tuple(distinct_names([self.names[at] or self.label(at) for at in columns]))

    def kind(self, at: int) -> Kind:
        column = self.columns[at]
        if not isinstance(column, np.ndarray):
            return Kind.TIME
        filled = np.flatnonzero(~self.empty(at))
        if column.dtype != object:
            return Kind.NUMBER if filled.size else Kind.MISSING
        return usual_kind(column[filled[:: len(filled) // 50 + 1]])

    def empty(self, at: int) -> np.ndarray:
        """Which cells hold nothing at all."""
        column = self.columns[at]
        if not isinstance(column, np.ndarray):
            return column.isna()
        return column == "" if column.dtype == object else np.isnan(column)

    def take(self, rows: np.ndarray | slice) -> "RawTable":
        """Some of the rows, in order."""
        origin = self.origin.take(rows)
        faults = {
            at: (int(np.searchsorted(origin.rows, self.origin.rows[row])), cell)
            for at, (row, cell) in self.faults.items()
        }
        return replace(
            self, columns=[column[rows] for column in self.columns], origin=origin, faults=faults
        )

    def numbers(self, at: int) -> np.ndarray:
        """A column as floats, NaN where missing; any other cell is an error."""
        values, faults = self.numbers_and_faults(at)
        if faults:
            raise self.not_a_number(at, *next(iter(faults.items())))
        return values

    def numbers_and_faults(self, at: int) -> tuple[np.ndarray, dict[int, str]]:
        column = self.columns[at]
        if not isinstance(column, np.ndarray):
            raise InputError(f"{self.label(at)} of {self.title} holds times, not numbers")
        if column.dtype != object:
            return column, dict([self.faults[at]] if at in self.faults else [])
        values, faults = to_numbers(column, self.decimal or self._decimal_mark(at))
        return values, {int(row): str(column[row]) for row in faults}

    def not_a_number(self, at: int, row: int, cell: str) -> InputError:
        rows = len(self.origin.rows)
        advice = "correct it, or leave it empty if it is missing"
        if kind_of(cell) is Kind.NUMBER:
            advice = "its decimal mark is not the one expected (--decimal)"
        elif self.origin.file and min(row, rows - 1 - row) < 10:
            flag = "--skip-rows" if 2 * row < rows else "--skip-footer"
            advice += f" ({flag} leaves out lines that are not data)"
        return InputError(
            f"{cell[:60]!r} at {self.origin.name(row)}, {self.label(at)}, is not a number: {advice}"
        )

    def _decimal_mark(self, at: int) -> str:
        column = self.columns[at]
        joined = "".join(column.tolist())
        if "," not in joined and ("." not in joined or self.likely_decimal == "."):
            return "."
        mark = decimal_mark(column[:: len(column) // 200 + 1])
        mark = mark or decimal_mark(column) or self.likely_decimal
        if mark is None and (row := doubtful_cell(column, self.separator)) is not None:
            raise InputError(
                f"{column[row]!r} at {self.origin.name(row)} is ambiguous (thousands or "
                "decimals?): name the decimal mark with --decimal . or --decimal ,"
            )
        return mark or "."
