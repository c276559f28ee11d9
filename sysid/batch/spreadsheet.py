"""Result rows as CSV that reads back exactly, and in which no text runs as a formula."""

import math
import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

# Text that already has apostrophes before such a start gets one more, so names stay distinct.
_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def as_text(text: str) -> str:
    text = text.encode(errors="backslashreplace").decode()
    return f"'{text}" if _FORMULA.match(text) else text


def line(values: Iterable[Any]) -> str:
    return ",".join(map(_cell, values)) + "\n"


def as_csv(table: pd.DataFrame) -> str:
    columns = (table[name].tolist() for name in table.columns)
    return line(table.columns) + "".join(map(line, zip(*columns, strict=True)))


def parse(cell: str, kind: str) -> Any:
    """The value that a cell of this pandas type holds. Raises KeyError or ValueError."""
    if not cell:
        return None
    if kind == "boolean":
        return {"true": True, "false": False}[cell.lower()]
    return int(cell) if kind == "Int64" else float(cell)


def _cell(value: Any) -> str:
    if isinstance(value, str):
        text = as_text(value)
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if value is None or value is pd.NA or (isinstance(value, float) and math.isnan(value)):
        return ""
    return str(value)
