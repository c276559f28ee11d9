"""A result beside the usual methods: the rows, the table and its verdict."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Generic, NamedTuple, TypeVar

import pandas as pd

from sysid.report.overview import Table
from sysid.selection.landscape import SumOfSquares

Found = TypeVar("Found", covariant=True)
STATSMODELS = "statsmodels"


class Baseline(NamedTuple, Generic[Found]):
    """What one of the usual methods gave, for a row of a comparison.

    Attributes:
        name: the method's name.
        found: its model, or None if it failed.
        seconds: the time that it took.
        remark: the cause of a failure, or anything else that the reader should know.
    """

    name: str
    found: Found
    seconds: float = math.nan
    remark: str = ""


def method_table(
    rows: Sequence[Baseline[Found]], figures: Callable[[Found], Mapping[str, object]]
) -> pd.DataFrame:
    """A row for each method: the `figures` of its model, its time and its remark."""
    index = pd.Index([row.name for row in rows], name="fit")
    table = pd.DataFrame([figures(row.found) for row in rows], index)
    return table.assign(seconds=[row.seconds for row in rows], remark=[row.remark for row in rows])


def with_verdict(table: pd.DataFrame, verdict: str) -> pd.DataFrame:
    """Attach to `table` the sentence that says what it means, and return the table."""
    table.attrs["verdict"] = verdict
    return table


def excess_verdict(
    rivals: Iterable[tuple[str, float]], best: float, measure: str, rounding: float
) -> str:
    """A sentence on how each rival, given as its name and its `measure`, stands against `best`."""
    clauses = [excess_clause(name, value, best, measure, rounding) for name, value in rivals]
    return ", and ".join(clauses) + "." if clauses else ""


def excess_clause(name: str, value: float, best: float, measure: str, rounding: float) -> str:
    """How one rival's `value` of the `measure` stands against our `best`."""
    if value == float("inf"):
        return f"{name} gives no stable model"
    if not is_higher(value, best, rounding):
        return f"{name} reaches the same {measure}"
    if value > 10 * best:
        return f"{name} has a far higher {measure}"
    return f"{name} has a {100 * (value / best - 1):.3g}% higher {measure}"


def is_higher(value: float, best: float, rounding: float) -> bool:
    """Whether `value` exceeds `best` by more than the proof's tolerance and than `rounding`."""
    return value > best * (1 + SumOfSquares.tolerance.amount) + rounding


def comparison_table(comparison: pd.DataFrame) -> Table:
    """A comparison for a summary: a column for each method, then the remarks and the verdict."""
    remarks = [f"{name}: {remark}." for name, remark in comparison["remark"].items() if remark]
    figures = comparison.drop(columns="remark").astype(object)
    figures["seconds"] = [f"{s:.2g}" if s == s else None for s in comparison["seconds"]]
    remark = " ".join([*remarks, comparison.attrs["verdict"]])
    return Table("Comparison", figures.rename_axis(None).T, remark)
