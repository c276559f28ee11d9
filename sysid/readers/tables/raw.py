"""Named columns of a file or a data frame, before any is chosen as values or times."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from sysid.data.names import distinct_names, find_name, listing, text_option
from sysid.data.series import Origin
from sysid.errors import InputError, in_command, option
from sysid.readers.tables.body import Fault
from sysid.readers.tables.cells import (
    NUMERIC,
    UNCALCULATED,
    Kind,
    cell_unit,
    decimal_mark,
    doubtful_cell,
    kind_of,
    to_numbers,
    usual_kind,
)
from sysid.readers.tables.codes import Codes

Column: TypeAlias = np.ndarray | pd.Index

# Stray lines are looked for this near to the top or the bottom of a table.
_EDGE_ROWS = 10


@dataclass(frozen=True, eq=False)
class RawTable:
    """Columns of equal length: arrays of text or of floats, or pandas indexes of times.

    An unnamed column has the name "". `decimal` is the mark that the user gave, and
    `likely_decimal` the one that the table as a whole uses. `faults` holds the first cell of a
    float column that was not a number. `skip_footer` counts back from `last_line`, which is 0
    where no lines can be skipped. `units` holds the cells of a row of units, by column.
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
    codes: Codes = field(default_factory=Codes)
    last_line: int = 0
    units: dict[int, str] = field(default_factory=dict)

    @property
    def title(self) -> str:
        """The name by which messages call the table."""
        return self.origin.file or "the table"

    def label(self, at: int) -> str:
        """Name column `at` for a message, by its name or else by its number from 1."""
        return f"column {self.names[at]!r}" if self.names[at] else f"column {at + 1}"

    def unit(self, at: int) -> str:
        """Return the unit that the cells of column `at` carry, or that a row of units gives it."""
        cells = self.columns[at][:50]
        carried = (cell_unit(cell) for cell in cells if isinstance(cell, str))
        return next(filter(None, carried), self.units.get(at, "")).strip(" ()[]")

    def position(self, name: str | int, keyword: str) -> int:
        """Find the column that the option `keyword` gives by its `name` or by a number from 1."""
        return find_name(name, self.names, "column", keyword)

    def names_of(self, columns: Sequence[int]) -> tuple[str, ...]:
        """Return a distinct, non-empty name for each of `columns`."""
        return tuple(distinct_names([self.names[at] or self.label(at) for at in columns]))

    def listing(self, columns: Sequence[int]) -> str:
        """List `columns` for a message, by their names or else by their numbers from 1."""
        return listing([self.names[at] or at + 1 for at in columns])

    def kind(self, at: int) -> Kind:
        """Tell what most cells of column `at` hold, judging by a sample of them."""
        column = self.columns[at]
        if not isinstance(column, np.ndarray):
            return Kind.TIME
        filled = np.flatnonzero(~self.empty(at))
        if column.dtype != object:
            return Kind.NUMBER if filled.size else Kind.MISSING
        sample = column[filled[:: len(filled) // 50 + 1]]
        kind = usual_kind(map(self.codes.stand_in, sample))
        if kind is Kind.MISSING and len(sample) < len(filled):  # nearly all "NA"
            return usual_kind(map(self.codes.stand_in, pd.unique(column[filled])[:50]))
        return kind

    def empty(self, at: int) -> np.ndarray:
        """Mark the cells of column `at` that hold nothing at all."""
        column = self.columns[at]
        if not isinstance(column, np.ndarray):
            return column.isna()
        return column == "" if column.dtype == object else np.isnan(column)

    def take(self, rows: np.ndarray | slice) -> "RawTable":
        """Return the table with only the given `rows`, which must be in order."""
        origin = self.origin.take(rows)
        faults = {
            at: (int(np.searchsorted(origin.rows, self.origin.rows[row])), cell)
            for at, (row, cell) in self.faults.items()
        }
        return replace(
            self, columns=[column[rows] for column in self.columns], origin=origin, faults=faults
        )

    def with_remark(self, remark: str) -> "RawTable":
        """Return the table with one more `remark` on how it was read."""
        return replace(self, remarks=[*self.remarks, remark])

    def leaving_out(self, columns: Sequence[int]) -> "RawTable":
        """Return the table with a remark that names the unused `columns`, unless they are empty."""
        filled = [at for at in columns if not self.empty(at).all()]
        noun = "column" if len(filled) == 1 else "columns"
        return self.with_remark(f"{noun} {self.listing(filled)} left out") if filled else self

    def cells(self, columns: Sequence[int]) -> np.ndarray:
        """Return `columns` side by side, as floats if they all hold floats and else as text."""
        chosen = [np.asarray(self.columns[at]) for at in columns]
        if any(column.dtype != np.float64 for column in chosen):
            chosen = [c if c.dtype == object else c.astype(str).astype(object) for c in chosen]
        return np.column_stack(chosen)

    def numbers(self, at: int) -> np.ndarray:
        """Parse column `at` as floats, with NaN where missing. Refuse a cell that is no number."""
        values, faults = self.numbers_and_faults(at)
        if faults:
            raise self.not_a_number(at, *next(iter(faults.items())))
        return values

    def numbers_and_faults(self, at: int) -> tuple[np.ndarray, dict[int, str]]:
        """Parse column `at` as floats, and return them with the text of the bad cells, by row."""
        column = self.columns[at]
        if not isinstance(column, np.ndarray):
            raise InputError(f"{self.label(at)} of {self.title} holds times, not numbers")
        coded = self.codes.matches(column)
        if column.dtype != object:
            faults = dict([self.faults[at]] if at in self.faults else [])
            return self.codes.applied(column, coded), faults
        if coded:
            column = column.copy()
            column[list(coded)] = ""
        values, bad = to_numbers(column, self.decimal_mark(column))
        return self.codes.applied(values, coded), {int(row): str(column[row]) for row in bad}

    def decimal_mark(self, cells: np.ndarray) -> str:
        """Find the decimal mark of a column's `cells`, or refuse them as ambiguous."""
        if self.decimal:
            return self.decimal
        joined = "".join(cells.tolist())
        if "," not in joined and ("." not in joined or self.likely_decimal == "."):
            return "."
        mark = decimal_mark(cells[:: len(cells) // 200 + 1])
        mark = mark or decimal_mark(cells) or self.likely_decimal
        if mark is None and (row := doubtful_cell(cells, self.separator)) is not None:
            raise InputError(
                f"{cells[row]!r} at {self.origin.name(row)} is ambiguous (thousands or "
                f"decimals?): name the decimal mark with {option('decimal', '.')} or "
                f"{option('decimal', ',')}"
            )
        return mark or "."

    def not_a_number(self, at: int, row: int, cell: str) -> InputError:
        """Make the error for the bad `cell` in `row` of column `at`, with advice that suits it."""
        cell, place = cell.strip(), f"{self.origin.name(row)}, {self.label(at)}"
        if cell == UNCALCULATED:
            return uncalculated(place)
        fault = f"{cell[:60]!r} at {place}, is not a number"
        if row and cell == self.names[at] and self.last_line:
            return InputError(
                f"{fault}: the header comes again. Remove it if the rows go on; if another table "
                f"starts here, pass {self.options_to_keep(0, row - 1)} for the first"
            )
        advice = "correct it"
        if kind_of(cell) is Kind.NUMBER:
            advice = self._advice_on_a_number(at, cell)
        elif len(cell) <= 60 and cell.isprintable():
            advice += f", or pass {text_option('replace', cell + '=NUMBER')} to give its value"
            if not any(map(str.isdigit, cell)):
                advice += f", or {text_option('missing', cell)} if it has none"
        return InputError(f"{fault}: {advice}{self.advice_to_skip(row, range(len(self.names)))}")

    def _advice_on_a_number(self, at: int, cell: str) -> str:
        """Say what to do about a `cell` that is a number, but not in its column's convention."""
        column, alone = self.columns[at], np.array([cell], dtype=object)
        marks = [mark for mark in ".," if not to_numbers(alone, mark)[1].size]
        if len(marks) == 1 and column.dtype == object and not to_numbers(column, marks[0])[1].size:
            return f"it has another decimal mark, so pass {option('decimal', marks[0])}"
        return (
            f"its decimal mark or unit differs from the others', so no {option('decimal')} reads "
            "them all"
        )

    def options_to_keep(self, first: int, last: int) -> str:
        """Write the options that skip every row but those at positions `first` to `last`."""
        lines, flags = self.origin.rows, []
        if first:
            flags.append(option("skip_rows", lines[first] - 1))
        if last + 1 < len(lines):
            flags.append(option("skip_footer", self.last_line - lines[last + 1] + 1))
        return (" " if in_command() else ", ").join(flags)

    def advice_to_skip(self, row: int, columns: Sequence[int]) -> str:
        """Write a clause on how to skip the stray `row`, or "" if a sample would go with it.

        A sample has a number or a time in one of `columns`.
        """
        lines, count = self.origin.rows, len(self.origin.rows)

        def is_stray(position: int) -> bool:
            cells = (str(self.columns[at][position]) for at in columns)
            return not any(kind_of(cell) in (*NUMERIC, Kind.TIME) for cell in cells)

        if not self.last_line or count < 2:
            return ""
        if row < min(_EDGE_ROWS, count - 1) and all(map(is_stray, range(row + 1))):
            return f"; if the data starts below it, pass {self.options_to_keep(row + 1, count - 1)}"
        set_off = row > 0 and lines[row] > lines[row - 1] + 1 and is_stray(row)
        if set_off or (0 < row >= count - _EDGE_ROWS and all(map(is_stray, range(row, count)))):
            return f"; if the data ends above it, pass {self.options_to_keep(0, row - 1)}"
        return ""


def uncalculated(place: str) -> InputError:
    """Make the error for a workbook's formula at `place` that has no saved value."""
    return InputError(
        f"the formula at {place}, has no saved value: open the workbook in a spreadsheet "
        "program, recalculate it and save it"
    )
