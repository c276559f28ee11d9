"""A result's account of itself, independent of how it is shown. All strings are plain text.

Tables that are the answer itself, and so are never cut short.
"""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

MOST_ROWS = 30


@dataclass(frozen=True, eq=False)
class Table:
    """`remark` is read after the table. An unnamed RangeIndex is not shown."""

    title: str
    frame: pd.DataFrame
    remark: str = ""

    def cells(self, most_rows: int | None = MOST_ROWS) -> list[list[str]]:
        """The header and the rows, as text; a last row counts any that are left out."""
        frame = self.frame.iloc[:most_rows]
        rows = [[str(name) for name in frame.columns]]
        rows += [[cell(value) for value in row] for row in frame.itertuples(index=False)]
        index = self.frame.index
        if index.name is not None or not isinstance(index, pd.RangeIndex):
            labels = [str(index.name or ""), *frame.index.astype(str)]
            rows = [[label, *row] for label, row in zip(labels, rows, strict=True)]
        if hidden := len(self.frame) - len(frame):
            rows.append([f"({hidden} more)"] + [""] * (len(rows[0]) - 1))
        return rows


@dataclass(frozen=True, eq=False)
class Overview:
    """`verdict` says in words what was found and how certain it is; `notes` qualify it.

    `cautions` are reasons not to use the model, and are shown before everything else.
    """

    title: str
    source: str
    verdict: str
    facts: list[tuple[str, str]]
    certificate: list[tuple[str, str]]
    tables: list[Table]
    notes: list[str]
    cautions: list[str] = field(default_factory=list)


def cell(value: object) -> str:
    """One value for people to read; a dash where there is none."""
    if value is None or value is pd.NA:
        return "-"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, complex | np.complexfloating):
        return cell(value.real) + (f"{value.imag:+.6g}i" if value.imag else "")
    if isinstance(value, float | np.floating):
        return "-" if math.isnan(value) else f"{value + 0.0:.{7 if abs(float(value)) >= 1 else 6}g}"
    if isinstance(value, np.ndarray | list | tuple):
        return ", ".join(cell(item) for item in value)
    return str(value)


class WholeTable(Table):
    def cells(self, most_rows: int | None = None) -> list[list[str]]:
        return super().cells(None)
