"""Parse the data lines of a table, a block at a time, with pandas' C parser."""

import csv
import io
import re
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from sysid.data import limits
from sysid.data.names import counted, is_time_name
from sysid.errors import InputError, option
from sysid.readers.tables.cells import MISSING, Kind, decimal_mark, kind_of, to_numbers
from sysid.readers.tables.lines import Text
from sysid.readers.tables.outline import Outline
from sysid.readers.tables.separator import COMMENT, SPACES

Fault = tuple[int, str]

_COMMENT = re.compile(COMMENT)
# From 3.1 on, pandas rounds correctly without being asked.
_PANDAS_VERSION = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS_VERSION < (3, 1) else {}


class Body(NamedTuple):
    """The parsed data of a table.

    Each of `columns` holds floats or text, and `lines` holds the line number of each row. `faults`
    has the row and text of the first cell of a float column that was not a number.
    """

    columns: list[np.ndarray]
    lines: np.ndarray
    faults: dict[int, Fault]
    remarks: list[str]


def plain_columns(outline: Outline, decimal: str | None) -> dict[int, str]:
    """Find the columns that can be parsed straight to floats, and give each its decimal mark."""
    columns = [
        [row[at] for row in outline.sample if at < len(row) and row[at] not in MISSING]
        for at in range(len(outline.names))
    ]
    mark = decimal or decimal_mark(cell for cells in columns for cell in cells[:50]) or "."
    if mark == outline.separator:
        return {}
    # Longer integers, such as nanoseconds since 1970, do not fit a float.
    number = re.compile(rf"[-+]?\d{{1,15}}([{mark}]\d*)?([eE][-+]?\d+)?")
    settled = decimal is not None or outline.separator == ","
    return {
        at: mark
        for at, cells in enumerate(columns)
        if cells
        and all(map(number.fullmatch, cells))
        and (settled or decimal_mark(cells) == mark or not any(mark in cell for cell in cells))
    }


def read_body(text: Text, outline: Outline, plain: dict[int, str]) -> Body:
    """Parse the data lines of `text`. The `plain` columns become floats; the others stay text."""
    width = len(outline.names)
    pieces: list[list[np.ndarray]] = [[] for _ in range(width)]
    lines: list[np.ndarray] = []
    faults: dict[int, Fault] = {}
    count = comments = joined = 0
    for number, block in text.blocks(outline.first, outline.last):
        block, numbers, dropped = _without_comments(block, number, outline.separator, width)
        comments += dropped
        if not block:
            continue
        columns = _parse(block, outline, plain, text, number)
        if len(columns[0]) != len(numbers):
            joined += len(numbers) - len(columns[0])
            numbers = numbers[_record_starts(block, outline.separator, len(columns[0]))]
        _check_widths(columns, numbers, outline, text)
        for at, cells in enumerate(columns[:width]):
            if at in plain and cells.dtype == object:
                values, bad = to_numbers(cells, plain[at])
                if bad.size:
                    faults.setdefault(at, (count + int(bad[0]), cells[bad[0]]))
                cells = values
            pieces[at].append(cells)
        lines.append(numbers)
        count += len(numbers)
        limits.check_limit(count, limits.MAX_SAMPLES, text.file, "rows or more")
    columns = [np.concatenate(pieces.pop(0)) for _ in range(width)]
    remarks = []
    if comments:
        remarks.append(f"{counted(comments, 'comment')} among the data skipped")
    if joined:
        remarks.append(f"{counted(joined, text.unit)} joined to the one before by quotation marks")
    return Body(columns, np.concatenate(lines), faults, remarks)


def _without_comments(
    block: str, first: int, separator: str, width: int
) -> tuple[str, np.ndarray, int]:
    """Drop the comments and blank lines from a `block` that starts at line `first`.

    Returns the rest, its line numbers and the number of comments. In a table of one column, a blank
    line stays, as a missing value.
    """
    numbers = np.arange(first, first + block.count("\n"), dtype=np.int32)
    spaces = " \xa0" if separator == "\t" else " \xa0\t"
    blank = width > 1 and re.search(f"\n[{spaces}]*\n", "\n" + block)
    if not blank and not any(sign in block for sign in ("#", "//", "%", "```")):
        return block, numbers, 0
    lines = block.split("\n")[:-1]
    filled = [at for at, line in enumerate(lines) if width == 1 or line.strip(spaces)]
    kept = [at for at in filled if not _COMMENT.fullmatch(lines[at])]
    return "".join(lines[at] + "\n" for at in kept), numbers[kept], len(filled) - len(kept)


def _most_fields(data: bytes, separator: str) -> int:
    """Bound the number of cells in any row, since pandas may silently drop surplus cells."""
    codes = np.frombuffer(data, dtype=np.uint8)
    ends = np.flatnonzero(codes == 10)
    if separator == SPACES:
        gap = (codes == 32) | (codes == 9) | (codes == 10)
        marks = np.flatnonzero(gap[:-1] & ~gap[1:])
    else:
        marks = np.flatnonzero(codes == ord(separator))
    before = np.searchsorted(marks, ends)
    most = int(np.diff(before, prepend=0).max()) + 1
    if b'"' in data and (np.searchsorted(np.flatnonzero(codes == 34), ends) % 2).any():
        # A quoted cell may join lines into one row.
        lines = io.StringIO(data.decode())
        with suppress(csv.Error):
            most = max(
                most, *map(len, csv.reader(lines, delimiter=separator, skipinitialspace=True))
            )
    return most


def _parse(
    block: str, outline: Outline, plain: dict[int, str], text: Text, number: int
) -> list[np.ndarray]:
    """Parse a `block` that starts at line `number` into columns, including any surplus ones."""
    data = block.encode(errors="replace")
    fields = max(_most_fields(data, outline.separator), len(outline.names))
    surplus = (fields - len(outline.names)) * block.count("\n")
    if surplus > 20_000_000:
        widest = max(block.split("\n"), key=len)
        raise _ragged(text, number + block[: block.index(widest)].count("\n"), "more", outline)
    options: dict[str, Any] = {
        "sep": r"\s+" if outline.separator == SPACES else outline.separator,
        "names": range(fields),
        "header": None,
        "index_col": False,
        "skip_blank_lines": False,
        "skipinitialspace": True,
        "keep_default_na": False,
        "low_memory": False,
    }
    # Read as floats, a cell that is absent between spaces could not be told from "NA".
    cells_due = len(outline.names) * block.count("\n")
    short = outline.separator == SPACES and len(data.split()) < cells_due
    if plain and not short:
        try:
            frame = pd.read_csv(
                io.BytesIO(data),
                dtype={at: np.float64 if at in plain else object for at in range(fields)},
                na_values=dict.fromkeys(plain, tuple(MISSING)),
                decimal=next(iter(plain.values())),
                **_EXACT_FLOATS,
                **options,
            )
            return [frame[at].to_numpy(copy=True) for at in range(fields)]
        except ValueError:
            pass  # some cell needs a closer look
    try:
        frame = pd.read_csv(io.BytesIO(data), dtype=object, na_filter=False, **options)
    except pd.errors.EmptyDataError:
        return [np.full(block.count("\n"), "", dtype=object)] * fields
    except pd.errors.ParserError as error:
        odd = (at for at, line in enumerate(block.split("\n")) if line.count('"') % 2)
        place = text.place(number + next(odd, 0))
        raise InputError(f"a quotation mark at or after {place} is never closed") from error
    return list(frame.to_numpy().T)


def _record_starts(block: str, separator: str, records: int) -> list[int]:
    """Find the line on which each record of `block` starts, where quoted cells hold line ends."""
    reader = csv.reader(io.StringIO(block), delimiter=separator, skipinitialspace=True)
    try:
        starts = [0, *(reader.line_num for _ in reader)][:-1]
    except csv.Error:
        starts = []
    return starts if len(starts) == records else list(range(records))


def _check_widths(
    columns: list[np.ndarray], numbers: np.ndarray, outline: Outline, text: Text
) -> None:
    """Refuse a row that has more cells than the table has columns, or ambiguously fewer."""
    width = len(outline.names)
    for cells in columns[width:]:
        for at in np.flatnonzero(cells != ""):
            if cells[at].strip():
                raise _ragged(text, numbers[at], "more", outline)
    if outline.separator != SPACES or width == 1:
        return
    # Between spaces an empty cell leaves no trace, so only a time and a value can do without one.
    timed = is_time_name(outline.names[0]) or kind_of(outline.sample[0][0]) is Kind.TIME
    if not (width == 2 and timed) and columns[width - 1].dtype == object:
        for row in np.flatnonzero(columns[width - 1] == ""):
            lone = columns[1][row] == ""
            if outline.may_end_early and numbers[row] == outline.last and not lone:
                continue
            raise _ragged(text, numbers[row], "fewer", outline, lone)


def _ragged(
    text: Text,
    number: int,
    comparison: Literal["more", "fewer"],
    outline: Outline,
    lone: bool = False,
) -> InputError:
    """Make the error for line `number`, with too many or too few cells (if `lone`, just one)."""
    width = len(outline.names)
    advice = (
        "quote cells that hold the separator, as a decimal comma does, or add a name for the column"
        if comparison == "more"
        else "write NA for a missing value"
    )
    above = "".join(block for _, block in text.blocks(max(number - 3, outline.first), number - 1))
    if number == outline.first and comparison == "fewer" and not outline.has_header:
        advice += f"; if the data starts below it, pass {option('skip_rows', number)}"
    elif "" in (line.strip(" \t,;") for line in above.splitlines()) or (
        lone and number == outline.last
    ):
        advice += (
            f"; if the data ends above it, pass {option('skip_footer', outline.end - number + 1)}"
        )
    return InputError(
        f"{text.place(number)} has {comparison} cells than the table's "
        f"{counted(width, 'column')}: {advice}"
    )
