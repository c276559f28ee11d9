"""Read the columns of a file."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from numbers import Integral
from typing import get_args

import numpy as np

from sysid.data import limits
from sysid.data.series import Origin
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.readers.streams import file_name, find_encoding, open_input, peek
from sysid.readers.tables.body import plain_columns, read_body
from sysid.readers.tables.cells import DecimalMark, table_decimal_mark
from sysid.readers.tables.codes import Codes
from sysid.readers.tables.frames import parquet_table
from sysid.readers.tables.lines import Text
from sysid.readers.tables.outline import Hints, Shape, find_outline
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.separator import find_separator, named_separator, split_rows
from sysid.readers.tables.workbook import sheet_text

# Shorter tables are kept as text, where every spelling can still be told apart.
_LONG_TABLE = 20_000
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"ARROW1": "an Arrow or Feather file",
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
    codes: Codes,
    expected: Sequence[str] = (),
    as_text: bool = False,
    shape: Shape = "by column",
) -> RawTable:
    """Read delimited text, a workbook or Parquet. `expected` names help to find the header."""
    _check_options(path, sep, decimal, encoding, header, skip_rows, skip_footer)
    decimal = {"point": ".", "comma": ","}.get(decimal or "", decimal)
    separator = None if sep is None else named_separator(sep)
    file, remarks = file_name(path), []
    with open_input(path, limits.MAX_FILE_BYTES) as stream, ExitStack() as stack:
        start = peek(stream, 1 << 16)
        for signature, description in _OTHER_FORMATS.items():
            if start.startswith(signature) and b"\0" in start:
                raise InputError(f"{file} is {description}: save the table as CSV, xlsx or Parquet")
        is_workbook = start.startswith(b"PK\x03\x04")
        if sheet is not None and not is_workbook:
            raise InputError(f"--sheet is for xlsx workbooks, and {file} is not one")
        if start.startswith(b"PAR1") and b"\0" in start:
            table = parquet_table(stream, file, skip_rows, skip_footer)
            return replace(table, decimal=decimal, codes=codes)
        if is_workbook:
            text, separator = stack.enter_context(sheet_text(stream, file, sheet)), "\t"
        else:
            text = Text(stream, find_encoding(stream, encoding, expected), file)
            if encoding is None and not text.encoding.startswith("utf"):
                remarks.append(f"text decoded as {text.encoding} (--encoding)")
        head, tail = text.ends(skip_rows, skip_footer)
        separator = separator or find_separator(text, head, decimal)
        skipped = split_rows(text.first_lines(skip_rows), separator) if expected else []
        hints = Hints(header, expected, codes, shape, skipped, skip_footer)
        first_rows = split_rows(head, separator)
        last_rows = first_rows if tail == head else split_rows(tail, separator)
        outline = find_outline(text, first_rows, last_rows, separator, hints)
        is_long = outline.last - outline.first > _LONG_TABLE and not as_text and not codes.has_words
        columns, lines, faults, within = read_body(
            text, outline, plain_columns(outline, decimal) if is_long else {}
        )
    # A workbook's own numbers say nothing about those that were typed into it as text.
    sample = () if is_workbook else (cell for row in outline.sample[:200] for cell in row[:200])
    table = RawTable(
        outline.names,
        columns,
        Origin(lines, text.file, text.unit),
        has_header=outline.has_header,
        separator=separator,
        decimal=decimal,
        likely_decimal=table_decimal_mark(sample),
        faults=faults,
        remarks=remarks + outline.remarks + within,
        codes=codes,
        last_line=outline.end,
    )
    if len(lines) == 1 and len(columns) > 2 and not outline.has_header and shape == "by column":
        cells = np.array([column[0].strip("[] ") for column in columns], dtype=object)
        origin = Origin(np.arange(len(cells)) + 1, text.file, "cell")  # a series typed on one line
        return replace(table, names=[""], columns=[cells], origin=origin, last_line=0)
    return table


def _check_options(
    path: object, sep: object, decimal: object, encoding: object, header: object, *skips: object
) -> None:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"the path must be the name of a file, not {path!r:.60}")
    if decimal not in (None, *get_args(DecimalMark)):
        raise InputError(f"--decimal must be . or , (point or comma), not {decimal!r}")
    if not isinstance(sep, str | None) or not isinstance(encoding, str | None):
        raise InputError("--sep and --encoding take text")
    if header not in (None, True, False):
        raise InputError(f"header must be True, False or None, not {header!r}")
    if not all(isinstance(count, Integral) and int(count) >= 0 for count in skips):
        raise InputError("--skip-rows and --skip-footer take whole numbers, and not negative ones")
