"""Make a table of named columns from delimited text, a workbook, a Parquet file or a DataFrame."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import IO

import numpy as np
import pandas as pd

from sysid.data import limits
from sysid.data.foreign import numpy_times
from sysid.data.grid import index_times
from sysid.data.series import Origin
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.readers.formats.known import named_table
from sysid.readers.options import ReadingOptions
from sysid.readers.streams import file_name, find_encoding, open_input, peek, refusing_damage
from sysid.readers.tables.body import plain_columns, read_body
from sysid.readers.tables.cells import table_decimal_mark
from sysid.readers.tables.lines import Text
from sysid.readers.tables.outline import find_outline
from sysid.readers.tables.raw import Column, RawTable
from sysid.readers.tables.separator import named_separator
from sysid.readers.tables.workbook import sheet_text

# Shorter tables are kept as text, where every spelling can still be told apart.
_LONG_TABLE = 20_000
# Stands for each cell of a column of lists or structs.
NESTED = "(a list or a struct)"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook",
    b"ARROW1": "an Arrow or Feather file",
    b"%PDF": "a PDF file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"\x89HDF": "an HDF5 file",
}


def read_table(
    path: PathLike, asked: ReadingOptions, names: Sequence[str], many: bool = False
) -> RawTable:
    """Read the columns of a delimited text file, an xlsx workbook or a Parquet file.

    Args:
        path: the file, or "-" for standard input.
        asked: how the file is written.
        names: column names that the user gave, which help to find the header and the encoding.
        many: keep every cell as text, so that a bad cell spoils only its own series.
    """
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"the path must be the name of a file, not {path!r:.60}")
    codes, decimal = asked.codes, asked.decimal_mark
    separator = None if asked.sep is None else named_separator(asked.sep)
    file, remarks = file_name(path), []
    with open_input(path, limits.MAX_FILE_BYTES) as stream, ExitStack() as stack:
        start = peek(stream, 1 << 16)
        for signature, description in _OTHER_FORMATS.items():
            if start.startswith(signature) and b"\0" in start:
                raise InputError(f"{file} is {description}: save the table as CSV, xlsx or Parquet")
        is_workbook = start.startswith(b"PK\x03\x04")
        if asked.sheet is not None and not is_workbook:
            raise InputError(f"{option('sheet')} is for xlsx workbooks, and {file} is not one")
        if start.startswith(b"PAR1") and b"\0" in start:
            table = _parquet_table(stream, file, asked.skip_rows, asked.skip_footer)
            return replace(table, decimal=decimal, codes=codes)
        if is_workbook:
            text, separator = stack.enter_context(sheet_text(stream, file, asked.sheet)), "\t"
        else:
            text = Text(stream, find_encoding(stream, asked.encoding, names), file)
            if asked.encoding is None and not text.encoding.startswith("utf"):
                remarks.append(f"text decoded as {text.encoding} ({option('encoding')})")
            if (named := named_table(text, start, asked)) is not None:
                return replace(named, decimal=decimal, codes=codes)
        outline = find_outline(text, asked, names, separator)
        as_text = many or asked.by_year or codes.has_words or asked.time_format is not None
        is_long = outline.last - outline.first > _LONG_TABLE and not as_text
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
        separator=outline.separator,
        decimal=decimal,
        likely_decimal=table_decimal_mark(sample),
        faults=faults,
        remarks=remarks + outline.remarks + within,
        codes=codes,
        last_line=outline.end,
        units=outline.units,
    )
    by_column = not (asked.by_row or asked.by_year)
    if len(lines) == 1 and len(columns) > 2 and not outline.has_header and by_column:
        cells = np.array([column[0].strip("[] ") for column in columns], dtype=object)
        origin = Origin(np.arange(len(cells)) + 1, text.file, "cell")  # a series typed on one line
        return replace(table, names=[""], columns=[cells], origin=origin, last_line=0)
    return table


def frame_table(frame: pd.DataFrame) -> RawTable:
    """Make a table of a DataFrame. Index levels with a name or times become last columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"the table must be a pandas, polars or Arrow table, not a {type(frame).__name__}"
        )
    if frame.empty:
        raise InputError("the table is empty")
    limits.check_limit(len(frame), limits.MAX_SAMPLES, "the table", "rows")
    limits.check_limit(frame.shape[1], limits.MAX_COLUMNS, "the table", "columns")
    names = [" ".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in frame.columns]
    columns = [_column(values) for _, values in frame.items()]
    for level in range(frame.index.nlevels):
        index = numpy_times(frame.index.get_level_values(level))
        times = index_times(index)
        if times is not None or index.name is not None or index.dtype.kind == "O":
            unnamed = "year" if times is not None and times.dtype.kind in "iuf" else ""
            names.append(unnamed if index.name is None else str(index.name))
            columns.append(_column(index if times is None else times))
    return RawTable(names, columns, Origin(np.arange(len(frame))), likely_decimal=".")


def _column(values: pd.Series | pd.Index) -> Column:
    """Convert a pandas column to what a table holds: times, floats or text."""
    if values.dtype.kind in "Mm" or isinstance(values.dtype, pd.PeriodDtype):
        return numpy_times(pd.Index(values))
    # Integers too long for a float, such as identifiers, keep their digits as text.
    if values.dtype.kind in "fb" or (values.dtype.kind in "iu" and not (abs(values) > 2**53).any()):
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
    if pd.api.types.infer_dtype(values) == "boolean":  # with a null, they are Python objects
        return values.astype("boolean").to_numpy(dtype=np.float64, na_value=np.nan)
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):  # lists and structs, which are no values or names
        return np.array([NESTED] * len(values), dtype=object)
    return np.array([*map(str, distinct), ""], dtype=object)[codes]


def _parquet_table(stream: IO[bytes], file: str, skip_rows: int, skip_footer: int) -> RawTable:
    """Read a Parquet file, with rows numbered from 1. A saved pandas index becomes columns."""
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise InputError(
            f"{file} is a Parquet file, which needs pyarrow: pip install 'sysid-global[parquet]'"
        ) from error
    with refusing_damage(file, "Parquet file"):
        sizes = pyarrow.parquet.read_metadata(stream)
        limits.check_limit(sizes.num_rows, limits.MAX_SAMPLES, file, "rows")
        limits.check_limit(sizes.num_columns, limits.MAX_COLUMNS, file, "columns")
        # Repeated values take next to no room in the file, and a float each in memory.
        unpacked = sum(sizes.row_group(at).total_byte_size for at in range(sizes.num_row_groups))
        unpacked = max(unpacked, 8 * sizes.num_rows * sizes.num_columns)
        limits.check_limit(unpacked, limits.MAX_FILE_BYTES, file, "bytes once unpacked")
        frame = pd.read_parquet(stream, engine="pyarrow")
    kept = slice(skip_rows, max(len(frame) - skip_footer, 0))
    rows = np.arange(1, len(frame) + 1)[kept]
    if not rows.size or frame.empty:
        raise InputError(f"{file} has no rows of numbers")
    return replace(frame_table(frame.iloc[kept]), origin=Origin(rows, file), last_line=len(frame))
