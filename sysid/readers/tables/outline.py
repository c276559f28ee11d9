"""Tell the header and the data of a table from the titles above and the notes below."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sysid.data import limits
from sysid.data.grid import are_years
from sysid.data.names import counted, fold, is_time_name
from sysid.errors import InputError, option
from sysid.readers.options import ReadingOptions
from sysid.readers.tables.cells import NUMERIC, Kind, kind_of, usual_kind
from sysid.readers.tables.codes import Codes
from sysid.readers.tables.extent import (
    EXAMINED,
    column_kinds,
    filled,
    first_data_row,
    fits,
    last_data_line,
)
from sysid.readers.tables.lines import Text
from sysid.readers.tables.periods import period_header
from sysid.readers.tables.separator import SPACES, Row, find_separator, split_cells, split_rows

_UNIT = re.compile(
    r"(?i)|[(\[].*[)\]]|units?|in .*|[-%$€£]|°.|\S+/\S+"
    r"|[kmµncg]?(m|g|s|v|a|w|pa|hz|l|ohms?|ω|rad)|db[a-z]?|deg(rees?)?|sec\.?|count|[ymd-]{4,}"
)
_PROSE = re.compile(r"the|of|for|and|are|is|was|were|this|these|each|every|by|with|per|from")


@dataclass(frozen=True)
class Outline:
    """Where a table lies in its text, and how its columns are separated and named.

    The data is on lines `first` to `last`, and the text ends at line `end`. `sample` holds some of
    the rows. With `may_end_early`, the last row may be short, as a year that is still running is.
    `units` holds the cells of a row of units, by column.
    """

    separator: str
    names: list[str]
    has_header: bool
    first: int
    last: int
    end: int
    sample: list[list[str]]
    remarks: list[str]
    may_end_early: bool
    units: dict[int, str]


def find_outline(
    text: Text, asked: ReadingOptions, expected: Sequence[str], separator: str | None
) -> Outline:
    """Locate the header and the data of `text` from its first and last lines.

    `expected` holds the column names that the user gave. A `separator` of None is sought.
    """
    opening, closing = text.ends(asked.skip_rows, asked.skip_footer)
    separator = separator or find_separator(text, opening, asked.decimal_mark)
    head = split_rows(opening, separator)
    tail = head if closing == opening else split_rows(closing, separator)
    rows = [row for row in _decoded(head, asked.codes) if row.cells and not row.comment]
    periods = None if asked.header is False else period_header(rows)
    kinds = column_kinds(rows if periods is None else rows[periods + 1 :])
    if not any(kind in (*NUMERIC, Kind.TIME) for kind in kinds):
        seen = f": its last {text.unit} reads {tail[-1].text[:60]!r}" if tail else ""
        raise InputError(f"{text.file} has no rows of numbers{seen}")
    start = _start(text, rows, kinds, asked.header) if periods is None else periods + 1
    first = rows[start].first
    ending = [row for row in tail if row.first >= first]
    last = last_data_line(_decoded(ending, asked.codes), kinds, asked.by_row or periods is not None)
    last = last or max(first, tail[0].first - 1)
    data = [row for row in rows[start:] if row.last <= last]
    width = Counter(len(filled(row)) for row in data if any(row.cells) or len(data) == 1)
    usual = max(width, key=lambda count: (width[count], count), default=1)

    above = [row for row in head if row.first < first]
    heading = None if periods is None else rows[periods]
    if heading is None and asked.header is not False:
        skipped = split_rows(text.first_lines(asked.skip_rows), separator) if expected else []
        heading = (
            named_row(above, usual, separator, expected)
            or header_row(above, usual, separator)
            or named_row(skipped, usual, separator, expected)
        )
    names = [] if heading is None else header_names(heading, data, usual, separator)
    if not names:
        heading, names = None, [""] * (usual if separator == SPACES else max(width, default=1))
    limits.check_limit(len(names), limits.MAX_COLUMNS, text.file, "columns")

    above = [row for row in above if heading is None or row.first != heading.first]
    remarks = _skipped(text, above[::-1], "above", kinds)
    remarks += _skipped(text, [row for row in ending if row.first > last], "below", kinds)
    numeric_names = any("." in name and kind_of(name) is Kind.NUMBER for name in names[:100])
    if heading and periods is None and numeric_names:
        remarks.append(
            f"{text.unit} {heading.first} taken as the names of the columns "
            f"({option('header', False)})"
        )
    sample = [row.cells for row in data[:: max(1, len(names) // 20)]]
    end = tail[-1].last + asked.skip_footer
    units = _units(above, heading, len(names), separator) if heading else {}
    return Outline(
        separator, names, bool(heading), first, last, end, sample, remarks, asked.by_year, units
    )


def _units(above: list[Row], heading: Row, width: int, separator: str) -> dict[int, str]:
    """Find the row of units among the rows `above` the data, and return its cells by column.

    It is the tersest row below the `heading` that spans `width` columns. One that is short, or
    stands just above the heading, must hold nothing but units.
    """

    def may_give_units(row: Row) -> bool:
        spans, only_units = len(row.cells) >= width, all(map(_UNIT.fullmatch, row.cells))
        if row.first < heading.first:
            return spans and only_units and row.last + 1 == heading.first
        return spans or (only_units and separator != SPACES)

    spanning = (row.cells for row in above if 0 < len(filled(row)) <= width and may_give_units(row))
    return dict(enumerate(min(spanning, key=lambda cells: max(map(len, cells)), default=[])))


def _decoded(rows: list[Row], codes: Codes) -> list[Row]:
    """Replace the declared codes in `rows`, lest a row of them pass for a title or note."""
    if not codes.texts:
        return rows
    return [replace(row, cells=list(map(codes.stand_in, row.cells))) for row in rows]


def _start(text: Text, rows: list[Row], kinds: list[Kind], header: bool | None) -> int:
    """Find the first row of data, given whether the user said there is a `header`."""
    start = first_data_row(rows, kinds)
    if not start and (header or (header is None and is_numbered_header(rows, text))):
        start = 1
    if header is False and start and len(filled(rows[start - 1])) >= len(kinds):
        start -= 1
    if start == len(rows):
        raise InputError(f"{text.file} has no rows of numbers below its header")
    return start


def _skipped(text: Text, rows: list[Row], side: str, kinds: list[Kind]) -> list[str]:
    """Write a remark on the `rows` skipped on one `side` of the data, which come nearest first.

    The remark quotes the row that is most like a sample.
    """
    rows = [row for row in rows if any(row.cells) and (not row.comment or fits(row, kinds))]
    if not rows:
        return []
    numeric = (row for row in rows if any(kind_of(cell) in NUMERIC for cell in row.cells[:100]))
    shown = next(numeric, rows[0])
    words = " ".join(shown.text.split()).rstrip(",;")
    quoted = repr(words if len(words) <= 40 else f"{words[:39]}…")
    count = counted(len(rows), text.unit)
    return [f"{count} {side} the data skipped ({text.unit} {shown.first}: {quoted})"]


def is_numbered_header(rows: list[Row], text: Text) -> bool:
    """Whether a first row of whole numbers names the columns, as 0,1,2 or 007,008 do."""
    names = rows[0].cells
    if len(names) > 1 and not names[0].isdecimal():
        names = names[1:]
    if len(rows) < 3 or not all(re.fullmatch(r"[0-9]{1,15}", name) for name in names):
        return False
    below = [cell for row in rows[1:200] for cell in row.cells[-len(names) :][:EXAMINED] if cell]
    if all(re.match(r"0\d", name) for name in names):
        return not any(re.match(r"0\d", cell) for cell in below)
    numbers = [int(name) for name in names]
    if numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    fractional = not any(cell.lstrip("-").isdecimal() for cell in below)
    if len(numbers) >= 3:
        return fractional or (len(names) < len(rows[0].cells) and are_years(np.array(numbers)))
    if fractional and not numbers[0] and names == rows[0].cells:
        raise InputError(
            f"{rows[0].text.strip()!r} at {text.place(rows[0].first)} is ambiguous: pass "
            f"{option('header', True)} "
            f"if it names the columns, as in a file from pandas, or {option('header', False)} if "
            "it is data"
        )
    return False


def named_row(above: list[Row], width: int, separator: str, expected: Sequence[str]) -> Row | None:
    """Find the last row `above` the data that is as wide as it and has an `expected` name."""
    wanted = {fold(name) for name in expected if not name.isdecimal()}
    for row in reversed(above):
        for cells in row.cells, split_cells(row.text, separator):  # "% change" is no comment
            fits = len(cells) == width or (len(cells) > width and separator != SPACES)
            if fits and wanted & set(map(fold, cells)):
                return replace(row, cells=cells)
    return None


def header_row(above: list[Row], width: int, separator: str) -> Row | None:
    """Choose the row just `above` the data that names its `width` columns best, if any does."""
    # Between spaces, any sentence can have as many words as there are columns.
    if separator == SPACES:
        above = [row for row in above if len(row.cells) != width or not _is_prose(row)]
    block: list[Row] = []
    for row in reversed(above):
        if any(row.cells) and not row.comment:
            block.append(row)
        elif block and not row.comment:
            break

    def merit(row: Row) -> tuple[int, bool, bool]:
        cells = filled(row)
        distinct = len(set(cells[1:width]) - {""}) if width > 1 else len(cells) == 1
        if separator == SPACES and len(cells) > width:
            distinct -= 1
        is_units = all(map(_UNIT.fullmatch, cells))
        return distinct, not is_units, any(map(is_time_name, cells[:EXAMINED]))

    if block:
        return max(block, key=merit)
    # numpy.savetxt writes the header as a comment. Other comments may follow only if it is clear.
    comments = [row for row in above if row.comment and re.match(r"\s*[#%].*[^\W_]", row.text)]
    comments = [row for row in comments if not all(map(_UNIT.fullmatch, row.cells))] or comments
    for row in reversed(comments):
        if len(filled(row)) == width and (row is comments[-1] or is_time_name(row.cells[0])):
            return row if width > 1 or " " not in row.cells[0] else None
    return None


def _is_prose(row: Row) -> bool:
    """Whether the words of `row` read like an English sentence rather than like column names."""
    opens_a_sentence = row.cells[0].lower() in ("the", "this", "please")
    return opens_a_sentence or any(map(_PROSE.fullmatch, row.cells[1:-1]))


def header_names(heading: Row, data: list[Row], width: int, separator: str) -> list[str]:
    """Return a name for each column from `heading`, or no names if it turns out to be a title."""
    names = [" ".join(name.split()) for name in filled(heading)]
    if separator == SPACES and len(names) > width:
        spaced = re.split(r"\s{2,}|\t", heading.text.strip())
        if len(spaced) == width:
            return spaced
        if len(names) == max(len(row.cells) for row in data):
            return names
        return [names[0], " ".join(names[1:])] if width == 2 and is_time_name(names[0]) else []
    if separator == "\t" and len(heading.cells) == 1 and len(heading.text.split()) == width > 1:
        return heading.text.split()
    if width <= len(heading.cells):
        return names + [""] * (width - len(names))
    # R leaves the name of its row labels out.
    if width == len(names) + 1 and all(len(row.cells) >= width for row in data if any(row.cells)):
        full = [row.cells for row in data if any(row.cells)][:100]
        labelled = len({cells[0] for cells in full}) == len(full)
        timed = len({cells[1] for cells in full}) > 1 and (
            usual_kind(cells[1] for cells in full) is Kind.TIME
            or [cells[0] for cells in full[:2]] == ["1", "2"]
        )
        if timed or (labelled and not is_time_name(names[0])):
            return ["", *names]
        if separator == SPACES and usual_kind(cells[0] for cells in full) is Kind.TEXT:
            return ["month", "year", *names[1:]]  # Jan 1949
    # Decimal commas at most double the cells, so a line that is narrower still is a title.
    return [] if len(names) == 1 or 2 * len(names) < width else names
