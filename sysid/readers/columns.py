"""The steps from a table's columns to a series, shared by the readers of one series and of many."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sysid.data.alignment import take, without_padding
from sysid.data.categories import Columns, from_text
from sysid.data.names import (
    counted,
    listing,
)
from sysid.data.sentinels import code_cautions
from sysid.data.series import Series, check_regressors, check_values, time_label
from sysid.errors import InputError, option
from sysid.readers.options import ReadingOptions
from sysid.readers.tables.cells import NUMERIC, Kind, kind_of
from sysid.readers.tables.periods import period_labels
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.seasons import by_year_table, has_seasons
from sysid.readers.timing import batch_with


def unrolled(
    table: RawTable, asked: ReadingOptions, key: int | None = None
) -> tuple[RawTable, ReadingOptions]:
    """Turn a table of years by seasons into columns of times, values and labels, in that order.

    Returns the new table, and the options that read it. The column `key` is the first label.
    """
    if asked.column is not None or asked.exog:
        raise InputError(
            f"{option('by_year', True)} reads all months or quarters, so drop {option('column')} "
            f"and {option('exog')}"
        )
    year = None if asked.time_column is None else table.position(asked.time_column, "time_column")
    table = by_year_table(without_blank_rows(table, True), year, key)
    return table, replace(asked, time_column=1, column=2)


def check_observed(series: Series, subject: str) -> None:
    """Refuse a series that has no values, or an infinite one. `subject` names it in the message."""
    if np.isnan(series.values).all():
        raise InputError(f"{subject} has no values")
    check_values(series)


def from_words(
    table: RawTable,
    at: int,
    name: str,
    observed: np.ndarray | None = None,
    like: Sequence[str] = (),
) -> Columns | None:
    """Read column `at` as truth values or dummies, as `from_text` does, if it holds such words."""
    cells, coded = table.columns[at], table.codes.matches(np.asarray(table.columns[at]))
    if table.kind(at) is Kind.MISSING and cells.dtype != object:
        cells = np.full(len(cells), "", dtype=object)
    if cells.dtype != object or not np.isnan(list(coded.values())).all():
        return None
    texts = ["" if row in coded else cell for row, cell in enumerate(cells)]
    return from_text(name, texts, table.origin.name, observed, like)


def signal(table: RawTable, at: int) -> np.ndarray:
    """Parse column `at` as numbers, where truth values such as "on" and "off" are 1 and 0."""
    name = table.label(at)
    truth = from_words(table, at, name, like=[name]) if table.kind(at) is Kind.TEXT else None
    return table.numbers(at) if truth is None else truth.values[:, 0]


def only_value_column(table: RawTable, others: set[int]) -> int:
    """Find the one column of numbers that is not among `others`, or ask the user to choose."""
    kinds = {at: table.kind(at) for at in range(len(table.names)) if at not in others}
    found = [at for at, kind in kinds.items() if kind in NUMERIC or _holds_bounds(table, at)]
    if len(found) == 1:
        return found[0]
    if found:
        advice = f"choose one with {option('column')} from {table.listing(found)}"
        if has_seasons(table):
            advice = f"pass {option('by_year', True)} to read them as one series, or {advice}"
        elif period_labels(table.names) and table.kind(0) is Kind.TEXT:
            advice = f"each row is a series, which {batch_with(option('by_row', True))}"
        raise InputError(f"{table.title} has several columns of numbers: {advice}")
    texts = [at for at, kind in kinds.items() if kind is Kind.TEXT]
    for at in texts:
        if len(texts) == 1 or Kind.NUMBER in map(kind_of, table.columns[at][:1000]):
            table.numbers(at)
    numeric = [at for at in sorted(others) if table.kind(at) in NUMERIC]
    advice = ""
    if numeric and not kinds:
        advice = (
            f". If {table.label(numeric[-1])} holds the values, pass "
            f"{option('column', numeric[-1] + 1)}"
        )
    raise InputError(
        f"{table.title} has no column of values beside its times or labels; its columns are "
        f"{listing(table.names)}{advice}"
    )


def _holds_bounds(table: RawTable, at: int) -> bool:
    """Whether column `at` has cells like <1, which make it a column of values and not of labels."""
    return any(
        re.fullmatch(r"\s*[<>≤≥] ?[\d.,]+%?\s*", str(cell)) for cell in table.columns[at][:50]
    )


def without_blank_rows(table: RawTable, anywhere: bool) -> RawTable:
    """Drop the wholly blank rows of `table` where they cannot stand for missing values.

    With `anywhere`, all are dropped. Otherwise they are dropped only from a double-spaced file.
    """
    blank = table.empty(0)
    for at in range(1, len(table.names)):
        if not blank.any():
            break
        blank &= table.empty(at)
    if not blank.any():
        return table
    for row, _ in table.faults.values():
        blank[row] = False
    if anywhere:
        return table.take(~blank)
    if len(blank) > 4 and blank[1::2].all() and not blank[::2].any():
        return table.take(~blank).with_remark(
            f"every other {table.origin.unit} is blank, and skipped"
        )
    return replace(table, origin=replace(table.origin, blank=table.origin.rows[blank]))


def finished(series: Series, subject: str, clock: str, remarks: list[str], padded: bool) -> Series:
    """Complete a series that was read: set future regressors aside, and add source and cautions.

    `subject` and `clock` say where its values and times came from. If it is `padded`, the empty
    cells before and after its values are dropped.
    """
    if padded:
        series, trimming = without_padding(series, keep_end=series.exog is not None)
        remarks = [*remarks, *trimming]
    if series.exog is not None:
        series, ending = _split_future(series)
        remarks = [*remarks, *ending]
    return replace(
        series,
        source=_describe(series, subject, clock, remarks),
        cautions=(*series.cautions, *code_cautions(series, "pass " + option("missing", "{}"))),
    )


def _describe(series: Series, subject: str, clock: str, remarks: Sequence[str]) -> str:
    """Write the sentence that says which values were read, from where, and with what `remarks`."""
    origin, count = series.origin, len(series.values)
    assert origin is not None
    absent = np.isnan(series.values)
    missing = int(np.count_nonzero(absent))
    last = origin.rows.max()
    first = origin.rows.min(where=origin.rows >= 0, initial=last)
    text = f"Read {count - missing:,} values from {subject}, {origin.unit}s {first} to {last}"
    if series.index is not None:
        text += f", {time_label(series.index, 0)} to {time_label(series.index, -1)} by {clock}"
    notes = []
    if missing:
        notes.append(f"{missing:,} missing, first at {series.locate(int(absent.argmax()))}")
    if series.exog_names:
        notes.append(f"regressors {listing(series.exog_names)}")
    return "; ".join([text, *notes, *remarks]) + "."


def _split_future(series: Series) -> tuple[Series, list[str]]:
    """Check the regressors, and set aside their rows after the last observation."""
    assert series.origin is not None and series.exog is not None
    observed, known = ~np.isnan(series.values), np.isfinite(series.exog)
    stop = len(observed) - int(observed[::-1].argmax())
    check_regressors(~known & observed[:, None], series.exog_names, series)
    usable = np.append(known[stop:].all(axis=1) & (series.origin.rows[stop:] >= 0), False)
    future = series.exog[stop : stop + int(usable.argmin())].copy()
    remarks = []
    if len(future):
        remarks.append(f"{counted(len(future), 'later row')} of regressors kept for forecasts")
    if unused := len(observed) - stop - len(future):
        remarks.append(f"{counted(unused, 'later row')} with no value left out")
    # Where y is missing too, a regressor has no effect and only has to be finite.
    filled = np.where(known, series.exog, series.exog[observed.argmax()])
    series = take(replace(series, exog=filled), slice(stop))
    return replace(series, future_exog=future if len(future) else None), remarks
