"""Result rows as CSV that reads back exactly, and in which no text runs as a formula."""

import math
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from sysid.batch.recipe import ColumnType, Entry

# Text that already has apostrophes before such a start gets one more, so names stay distinct.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def as_text(text: str) -> str:
    text = text.encode(errors="backslashreplace").decode()
    return f"'{text}" if _FORMULA.match(text) else text


def line(values: Iterable[object]) -> str:
    return ",".join(map(_cell, values)) + "\n"


def cells(column: pd.Series | pd.Index) -> list[object]:
    """Dates are written alike, with a time of day only if one of them has it."""
    if column.dtype.kind == "M":
        return np.where(column.isna(), "", column.astype(str)).tolist()
    return column.tolist()


def as_csv(table: pd.DataFrame) -> str:
    columns = (cells(table[name]) for name in table.columns)
    return line(table.columns) + "".join(map(line, zip(*columns, strict=True)))


def parse(cell: str, kind: ColumnType) -> Entry:
    """The value that a cell of this pandas type holds. Raises KeyError or ValueError."""
    if kind == "object":
        return cell
    if kind == "boolean":
        return {"true": True, "false": False}[cell.lower()]
    return int(cell) if kind == "Int64" else float(cell)


def _cell(value: object) -> str:
    if isinstance(value, str):
        text = as_text(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if (
        value is None
        or value is pd.NA
        or value is pd.NaT
        or (isinstance(value, float) and math.isnan(value))
    ):
        return ""
    return str(value)
