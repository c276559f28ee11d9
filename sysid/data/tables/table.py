"""Read the columns of a file."""

from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np

from sysid.data import limits
from sysid.data.series import Origin
from sysid.data.streams import file_name, find_encoding, open_input, peek
from sysid.data.tables.body import plain_columns, read_body
from sysid.data.tables.cells import table_decimal_mark
from sysid.data.tables.layout import find_layout
from sysid.data.tables.lines import Text
from sysid.data.tables.raw import RawTable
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
        table_decimal_mark(sample),
        faults,
        remarks + layout.remarks,
    )
