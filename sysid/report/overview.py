"""A result's account of itself, independent of how it is shown. All strings are plain text."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

MOST_ROWS = 30
_MOST_DIGITS = 10  # an exact fit has standard errors of the size of rounding


@dataclass(frozen=True, eq=False)
class Table:
    """A table of an overview.

    Attributes:
        title: its heading.
        frame: its contents. The index is shown unless it is an unnamed RangeIndex.
        remark: a sentence to be read after the table.
    """

    title: str
    frame: pd.DataFrame
    remark: str = ""

    def cells(self, most_rows: int | None = MOST_ROWS) -> list[list[str]]:
        """Format the table as text.

        Args:
            most_rows: the most rows to show, or None for all. A last row counts any left out.

        Returns:
            The header and then the rows, each as a list of strings.
        """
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
    """A result in words and tables, from which its summary and its report are made.

    They show the cautions first, then the answer with its picture, then the verdict, and then the
    detail.

    Attributes:
        title: the name of the model.
        source: the data that it came from; may be empty.
        verdict: what was found and how certain it is, in words.
        facts: the figures of the detail, as pairs of a label and its text.
        certificate: the proof's figures in the same form; see `certificate_facts`.
        tables: the tables of the detail, in the order in which they are shown.
        notes: remarks that qualify the verdict, which are shown last.
        cautions: reasons not to use the model, which are shown before everything else.
        answer: the figures that a user acts on, such as the gain, in the form of `facts`.
        answer_tables: the tables that a user acts on, such as the forecast.
        picture: the name of the plot that shows the answer; by default the first plot.
    """

    title: str
    source: str
    verdict: str
    facts: list[tuple[str, str]]
    certificate: list[tuple[str, str]]
    tables: list[Table]
    notes: list[str]
    cautions: list[str] = field(default_factory=list)
    answer: list[tuple[str, str]] = field(default_factory=list)
    answer_tables: list[Table] = field(default_factory=list)
    picture: str = ""


def led_by(overview: Overview, table: Table) -> Overview:
    """The overview with `table` as its first answer, in place of any of the same title."""
    others = [other for other in overview.answer_tables if other.title != table.title]
    return replace(overview, answer_tables=[table, *others])


def cell(value: object) -> str:
    """Format one value for people to read; a missing value becomes a dash."""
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


def supported(value: float, error: float) -> str:
    """Format `value` down to the second digit of its standard `error`, or in full without one."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return cell(value)
    last = math.floor(math.log10(float(f"{error:.2g}"))) - 1
    first = math.floor(math.log10(max(abs(value), error)))
    last = max(last, first - _MOST_DIGITS + 1)
    value = round(float(value), -last) + 0.0
    if -5 < first < 9:
        return f"{value:.{max(-last, 0)}f}"
    return f"{value:.{max(first - last, 0)}e}" if value else "0"


def estimates_table(estimates: pd.DataFrame, error: str = "standard_error") -> pd.DataFrame:
    """Format each row of a table of numbers to the digits that its column `error` supports."""
    rows = [[supported(value, row[error]) for value in row] for _, row in estimates.iterrows()]
    columns = [str(name).replace("standard_error", "standard error") for name in estimates.columns]
    return pd.DataFrame(rows, estimates.index, columns)


class WholeTable(Table):
    """A table that is the answer itself, and so is never cut short."""

    def cells(self, most_rows: int | None = None) -> list[list[str]]:
        return super().cells(None)
