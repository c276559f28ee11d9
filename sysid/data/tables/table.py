"""Named columns of a file or a data frame, and reading them from a file."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sysid.data import limits
from sysid.data.names import distinct_names
from sysid.data.series import Origin
from sysid.data.streams import file_name, find_encoding, open_input, peek
from sysid.data.tables import cells as reading
from sysid.data.tables.body import Fault, plain_columns, read_body
from sysid.data.tables.cells import Kind
from sysid.data.tables.layout import find_layout
from sysid.data.tables.lines import Text
from sysid.data.tables.separator import find_separator, named_separator, split_rows
from sysid.data.tables.workbook import sheet_text
from sysid.errors import InputError
from sysid.files import PathLike

# Shorter tables are kept as text, where every spelling can still be told apart.
_LONG_TABLE = 20_000
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"\x89HDF": "an HDF5 file",
}


@dataclass(frozen=True, eq=False)
class RawTable:
    """Columns of equal length: arrays of text or of floats, or pandas indexes of times.

    An unnamed column has the name "". `decimal` is the mark that the user gave, and
    `likely_decimal` the one that the table as a whole uses. `faults` holds the first cell of a
    float column that was not a number.
    """

    names: list[str]
    columns: list[Any]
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
        return reading.usual_kind(column[filled[:: len(filled) // 50 + 1]])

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
        values, faults = reading.to_numbers(column, self.decimal or self._decimal_mark(at))
        return values, {int(row): str(column[row]) for row in faults}

    def not_a_number(self, at: int, row: int, cell: str) -> InputError:
        rows = len(self.origin.rows)
        advice = "correct it, or leave it empty if it is missing"
        if reading.kind_of(cell) is Kind.NUMBER:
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
        mark = reading.decimal_mark(column[:: len(column) // 200 + 1])
        mark = mark or reading.decimal_mark(column) or self.likely_decimal
        if mark is None and (row := reading.doubtful_cell(column, self.separator)) is not None:
            raise InputError(
                f"{column[row]!r} at {self.origin.name(row)} is ambiguous (thousands or "
                "decimals?): name the decimal mark with --decimal . or --decimal ,"
            )
        return mark or "."


def read_table(
    path: PathLike,
    *,
    sep: str | None,
    decimal: str | None,
    encoding: str | None,
    sheet: str | int | None,
    header: bool | None,
    skip_rows: int,
    skip_footer: int,
    expected: Sequence[str] = (),
    as_text: bool = False,
) -> RawTable:
    """Read delimited text or a workbook. `expected` column names help to find the encoding."""
    decimal = {"point": ".", "comma": ","}.get(decimal or "", decimal)
    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be . or , (point or comma), not {decimal!r}")
    if min(skip_rows, skip_footer) < 0:
        raise InputError("--skip-rows and --skip-footer must not be negative")
    separator = None if sep is None else named_separator(sep)
    file, remarks = file_name(path), []
    with open_input(path, limits.MAX_FILE_BYTES) as stream, ExitStack() as stack:
        start = peek(stream, 8)
        for signature, description in _OTHER_FORMATS.items():
            if start.startswith(signature) and b"\0" in peek(stream, 1 << 16):
                raise InputError(f"{file} is {description}: save the table as CSV or xlsx")
        is_workbook = start.startswith(b"PK\x03\x04")
        if is_workbook:
            text, separator = stack.enter_context(sheet_text(stream, file, sheet)), "\t"
        elif sheet is not None:
            raise InputError(f"--sheet is for xlsx workbooks, and {file} is not one")
        else:
            text = Text(stream, find_encoding(stream, encoding, expected), file)
            if encoding is None and not text.encoding.startswith("utf"):
                remarks.append(f"text decoded as {text.encoding} (--encoding)")
        head, tail = text.ends(skip_rows, skip_footer)
        separator = separator or find_separator(text, head, decimal)
        layout = find_layout(
            text,
            split_rows(head, separator),
            split_rows(tail, separator),
            separator,
            header,
            expected,
        )
        is_long = layout.last - layout.first > _LONG_TABLE and not as_text
        plain = plain_columns(layout, decimal) if is_long else {}
        columns, lines, faults = read_body(text, layout, plain)
    origin = Origin(lines, text.file, text.unit)
    names = layout.names
    if len(lines) == 1 and len(names) > 2 and not layout.has_header:  # a series typed on one line
        cells = np.array([column[0].strip("[] ") for column in columns], dtype=object)
        names, columns, origin = [""], [cells], Origin(np.arange(len(cells)) + 1, text.file, "cell")
    # A workbook's own numbers say nothing about those that were typed into it as text.
    sample = () if is_workbook else (cell for row in layout.sample[:200] for cell in row[:200])
    return RawTable(
        names,
        columns,
        origin,
        layout.has_header,
        separator,
        decimal,
        reading.table_decimal_mark(sample),
        faults,
        remarks + layout.remarks,
    )
