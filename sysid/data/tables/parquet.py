"""Read a Parquet file as a table like those read from text."""

from dataclasses import replace
from typing import IO

import numpy as np
import pandas as pd

from sysid.data import limits
from sysid.data.series import Origin
from sysid.data.tables.frames import frame_table
from sysid.data.tables.raw import RawTable
from sysid.errors import InputError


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
