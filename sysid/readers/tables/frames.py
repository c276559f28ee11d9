"""See a pandas DataFrame, or a Parquet file, as a table like those read from text."""

from dataclasses import replace
from typing import IO

import numpy as np
import pandas as pd

from sysid.data import limits
from sysid.data.foreign import numpy_times
from sysid.data.grid import index_times
from sysid.data.series import Origin
from sysid.errors import InputError
from sysid.readers.tables.raw import Column, RawTable


def frame_table(frame: pd.DataFrame) -> RawTable:
    """Index levels that are named or hold times become columns, after the others."""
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
    if values.dtype.kind in "Mm" or isinstance(values.dtype, pd.PeriodDtype):
        return numpy_times(pd.Index(values))
    # Integers too long for a float, such as identifiers, keep their digits as text.
    if values.dtype.kind in "fb" or (values.dtype.kind in "iu" and not (abs(values) > 2**53).any()):
        return values.to_numpy(dtype=np.float64, na_value=np.nan)
    codes, distinct = pd.factorize(values)
    return np.array([*map(str, distinct), ""], dtype=object)[codes]


def parquet_table(stream: IO[bytes], file: str, skip_rows: int, skip_footer: int) -> RawTable:
    """Rows are numbered from 1. An index that pandas saved counts as columns."""
    try:
        import pyarrow.parquet
    except ImportError as error:
        raise InputError(
            f"{file} is a Parquet file, which needs pyarrow: pip install 'sysid-global[parquet]'"
        ) from error
    try:
        sizes = pyarrow.parquet.read_metadata(stream)
        limits.check_limit(sizes.num_rows, limits.MAX_SAMPLES, file, "rows")
        limits.check_limit(sizes.num_columns, limits.MAX_COLUMNS, file, "columns")
        # Repeated values take next to no room in the file, and a float each in memory.
        unpacked = sum(sizes.row_group(at).total_byte_size for at in range(sizes.num_row_groups))
        unpacked = max(unpacked, 8 * sizes.num_rows * sizes.num_columns)
        limits.check_limit(unpacked, limits.MAX_FILE_BYTES, file, "bytes once unpacked")
        frame = pd.read_parquet(stream, engine="pyarrow")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file raises almost anything
        raise InputError(f"{file} is not a readable Parquet file ({error})") from error
    kept = slice(skip_rows, max(len(frame) - skip_footer, 0))
    rows = np.arange(1, len(frame) + 1)[kept]
    if not rows.size or frame.empty:
        raise InputError(f"{file} has no rows of numbers")
    return replace(frame_table(frame.iloc[kept]), origin=Origin(rows, file), last_line=len(frame))
