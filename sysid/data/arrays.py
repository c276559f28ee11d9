"""Turn whatever holds numbers into a float array, or say what it holds instead."""

from collections.abc import Iterator, Mapping, Set
from decimal import Decimal
from numbers import Real
from os import PathLike

import numpy as np

from sysid.data.limits import MAX_SAMPLES, check_limit
from sysid.errors import InputError

_CONTENTS = {"c": "complex numbers", "M": "dates", "m": "durations", "V": "records"}


def real_array(data: object, name: str, limit: int) -> np.ndarray:
    """Copy `data` to a C-contiguous float64 array, with NaN for None, NA and masked entries.

    Messages call the data `name`. More than `limit` values are refused.
    """
    array = data if type(data) is np.ndarray else _plain_array(data, name, limit)
    check_limit(array.size, limit, name, "values")
    kind = array.dtype.kind
    if kind in "fiub":
        return array.astype(np.float64, order="C")
    if kind in _CONTENTS:
        raise InputError(f"{name} must hold real numbers, not {_CONTENTS[kind]}")
    items = enumerate(array.ravel().tolist())
    numbers = [_real(item, name, array.shape, at) for at, item in items]
    return np.array(numbers, dtype=np.float64).reshape(array.shape)


def input_rows(u: object, count: int) -> np.ndarray:
    """Check the inputs `u` of a model with `count` inputs, and return a row for each sample."""
    rows = real_array(u, "u", 4 * MAX_SAMPLES)
    rows = rows[:, None] if rows.ndim == 1 else rows
    if rows.shape[1:] != (count,) or not len(rows):
        raise InputError(
            f"u must have a row for each sample and a column for each of the model's {count} "
            f"inputs, but its shape is {rows.shape}"
        )
    if not np.isfinite(rows).all():
        raise InputError(f"u is missing or infinite at row {np.argwhere(~np.isfinite(rows))[0, 0]}")
    return rows


def _plain_array(data: object, name: str, limit: int) -> np.ndarray:
    """Convert `data` to a NumPy array of any type, refusing what cannot hold numbers in order."""
    if isinstance(data, list | tuple | range):
        check_limit(len(data), limit, name, "values")
    elif isinstance(data, np.ma.MaskedArray):
        return np.where(
            np.ma.getmaskarray(data), np.nan, real_array(data.filled(0), name, limit=limit)
        )
    elif isinstance(data, str | bytes | Mapping | Set | Iterator | PathLike | None):
        raise InputError(f"{name} must be an array of numbers, not a {type(data).__name__}")
    try:
        array = np.asarray(data)
        # numpy turns every entry into text if one is; the message should point at that one.
        return np.asarray(data, dtype=object) if array.dtype.kind in "US" else array
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths") from error


def _real(item: object, name: str, shape: tuple[int, ...], position: int) -> float:
    """Convert one entry to a float. Its flat `position` in `shape` gives the row for a message."""
    if isinstance(item, Real | Decimal | np.bool_):
        try:
            return float(item)
        except OverflowError:
            return np.inf
    if item is None or type(item).__name__ == "NAType":
        return np.nan
    row = position // max(int(np.prod(shape[1:])), 1)
    held = "the text " if isinstance(item, str | bytes) else ""
    raise InputError(f"{name} must hold real numbers, but row {row} holds {held}{item!r:.60}")
