"""Read an output and its inputs at their true times, as a plant's historian records them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sysid.data.experiments import speaking_of_inputs
from sysid.data.names import listing
from sysid.data.record import TimedRecord, elapsed
from sysid.data.sentinels import code_cautions
from sysid.data.series import Series
from sysid.errors import option
from sysid.files import PathLike
from sysid.readers import columns
from sysid.readers.options import ColumnName, ReadingOptions
from sysid.readers.series import chosen_columns
from sysid.readers.tables.times import read_times
from sysid.readers.timing import time_source


def read_record(path: PathLike, inputs: Sequence[ColumnName], **reading: Any) -> TimedRecord:
    """Read a file's output column and the columns `inputs`, without putting them on a grid.

    `reading` holds keywords of `read_series`. A file with the newest row first is reversed. With
    `equally_spaced`, the rows are spread evenly from the first time to the last.
    """
    with speaking_of_inputs():
        table, asked, target, others, parts, _ = chosen_columns(
            path, ReadingOptions(exog=inputs, **reading)
        )
    chosen, names = [target, *others], table.names_of([target, *others])
    values = np.column_stack([columns.signal(table, at) for at in chosen])
    origin, remarks, cautions = table.origin, list(table.remarks), list[str]()
    for at, column in zip(chosen, values.T, strict=True):
        series = Series(column, origin=origin)
        columns.check_observed(series, f"{table.label(at)} of {table.title}")
        cautions += code_cautions(series, "pass " + option("missing", "{}"))
    read = (
        f"Read {np.isfinite(values[:, 0]).sum():,} values from {table.label(target)} of "
        f"{table.title}, {origin.unit}s {origin.rows[0]} to {origin.rows[-1]}"
    )
    times, unit = None, ""
    if parts:
        index, spelling = read_times(table, parts, asked)
        read, remarks = f"{read}, timed by {time_source(table, parts)}", remarks + spelling
        if index.is_monotonic_decreasing and index[0] != index[-1]:
            index, values, origin = index[::-1], values[::-1], origin.take(slice(None, None, -1))
            remarks.append("newest first, so reversed")
        times, unit = elapsed(index, origin.name)
        if asked.equally_spaced:
            times = np.linspace(0, times[-1], len(times))
            remarks.append("rows taken as equally spaced")
    source = "; ".join([read, *[f"inputs {listing(names[1:])}"] * bool(others), *remarks]) + "."
    return TimedRecord(times, unit, values, names, origin, source, tuple(cautions))
