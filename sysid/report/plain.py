"""Results as the plain values that JSON holds."""

import dataclasses
import math
from typing import Any

import numpy as np
import pandas as pd

FORMAT_VERSION = 1
Document = dict[str, Any]
"""A JSON object, whose reader knows what each key holds."""


def plain(value: object) -> Any:
    """Convert a value to the lists, dictionaries, numbers and strings that JSON holds.

    Args:
        value: a number, array, series, frame or dataclass, or any nesting of those.

    Returns:
        The plain value. NaN and infinity become None, a complex number becomes [real, imaginary], a
        frame becomes a list of rows, and an unknown object becomes its text.
    """
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, dict | pd.Series):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, pd.DataFrame):
        labelled = any(name is not None for name in value.index.names)
        return plain((value.reset_index() if labelled else value).to_dict("records"))
    if dataclasses.is_dataclass(value):
        return plain({f.name: getattr(value, f.name) for f in dataclasses.fields(value)})
    return None if value is pd.NA or value is pd.NaT else str(value).removesuffix(" 00:00:00")


def pick(source: object, names: str) -> Document:
    """The attributes of `source` that `names` lists, separated by spaces, as a dictionary."""
    return {name: getattr(source, name) for name in names.split()}
