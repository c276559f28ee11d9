"""Signals at their true times, which need not be equally spaced."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from sysid.data.names import time_unit
from sysid.data.series import Origin, time_label
from sysid.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class TimedRecord:
    """An output and its inputs, with a row for each time, oldest first.

    Attributes:
        times: the time since the first row. It never falls, but it may repeat. Without a time
            column, it is None.
        time_unit: the unit of `times`, or "" if the file does not say.
        values, names: a column for the output, then one for each input, with NaN where a cell is
            empty; and their names.
        origin: the line that each row came from.
        source: a sentence on what was read.
        cautions: sentences on what looks wrong with the data.
    """

    times: np.ndarray | None
    time_unit: str
    values: np.ndarray
    names: tuple[str, ...]
    origin: Origin
    source: str
    cautions: tuple[str, ...] = ()


def elapsed(
    index: pd.Index, place: Callable[[int], str] = "row {}".format
) -> tuple[np.ndarray, str]:
    """Return the times of `index` as numbers from the first, and their unit ("s" for dates).

    A time that is missing or earlier than the one before is refused, and named by its `place`.
    """
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    since = np.asarray(index - index[0])
    if since.dtype.kind == "m":
        times, unit = since / np.timedelta64(1, "s"), "s"
    else:
        times, unit = since.astype(np.float64), time_unit(str(index.name or ""))
    for row in np.flatnonzero(~np.isfinite(times))[:1]:
        raise InputError(f"the time at {place(int(row))} is missing or infinite")
    for row in np.flatnonzero(np.asarray(index[1:] < index[:-1]))[:1] + 1:
        raise InputError(
            f"the time runs backwards at {place(int(row))}, from {time_label(index, row - 1)} to "
            f"{time_label(index, row)}: correct or sort the rows, or give the times in UTC if the "
            "clock was put back"
        )
    return times, unit
