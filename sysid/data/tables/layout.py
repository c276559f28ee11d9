"""Tell the header and the data of a table from the titles above and the notes below."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sysid.data import limits
from sysid.data.grid import are_years
from sysid.data.names import fold, is_time_name
from sysid.data.tables.cells import NUMERIC, Kind, usual_kind
from sysid.data.tables.extent import EXAMINED, column_kinds, filled, first_data_row, last_data_line
from sysid.data.tables.lines import Text
from sysid.data.tables.separator import SPACES, Row, split_cells
from sysid.errors import InputError

_UNIT = re.compile(
    r"(?i)|[(\[].*[)\]]|units?|in .*|[-%$€£]|°.|\S+/\S+"
    r"|[kmµnc]?(m|g|s|v|a|w|pa|hz|l)|count|[ymd-]{4,}"
)


@dataclass(frozen=True)
class Layout:
    """The data is on lines `first` to `last`. `sample` holds some of its rows."""

    separator: str
    names: list[str]
    has_header: bool
    first: int
    last: int
    sample: list[list[str]]
    remarks: list[str]


def find_layout(
    text: Text,
    head: list[Row],
    tail: list[Row],
    separator: str,
    header: bool | None,
    expected: Sequence[str],
) -> Layout:
    rows = [row for row in head if row.cells and not row.comment]
    kinds = column_kinds(rows)
    if not any(kind in (*NUMERIC, Kind.TIME) for kind in kinds):
        seen = f": its last {text.unit} reads {tail[-1].text[:60]!r}" if tail else ""
        raise InputError(f"{text.file} has no rows of numbers{seen}")
    start = first_data_row(rows, kinds)
    if not start and (header or (header is None and _is_numbered_header(rows, text))):
        start = 1
    if header is False and start and len(filled(rows[start - 1])) >= len(kinds):
        start -= 1
    if start == len(rows):
        raise InputError(f"{text.file} has no rows of numbers below its header")
    first = rows[start].first
    ending = [row for row in tail if row.first >= first]
    last = last_data_line(ending, kinds) or max(first, tail[0].first - 1)
    data = [row for row in rows[start:] if row.last <= last]
    width = Counter(len(filled(row)) for row in data if any(row.cells) or len(data) == 1)
    usual = max(width, key=lambda count: (width[count], count), default=1)

    above = [row for row in head if row.first < first]
    heading = None if header is False else _header_row(above, usual, separator, expected)
    names = [] if heading is None else _names(heading, data, usual, separator)
    if not names:
        heading, names = None, [""] * (usual if separator == SPACES else max(width, default=1))
    limits.check_limit(len(names), limits.MAX_COLUMNS, text.file, "columns")

    remarks = []
    skipped = (
        ("above", [row for row in above if heading is None or row.first != heading.first]),
        ("below", [row for row in ending if row.first > last]),
    )
    for side, others in skipped:
        if count := sum(any(row.cells) and not row.comment for row in others):
            remarks.append(f"{count} {text.unit}{'s' * (count > 1)} {side} the data skipped")
    step = max(1, len(names) // 20)
    sample = [row.cells for row in data[::step]]
    return Layout(separator, names, heading is not None, first, last, sample, remarks)


def _is_numbered_header(rows: list[Row], text: Text) -> bool:
    """Whether a first row of whole numbers names the columns, as 0,1,2 or 007,008 do."""
    names = rows[0].cells[len(rows[0].cells) > 1 and not rows[0].cells[0].isdecimal() :]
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
            f"{rows[0].text.strip()!r} at {text.place(rows[0].first)} is ambiguous: pass --header "
            "if it names the columns, as in a file from pandas, or --no-header if it is data"
        )
    return False


def _header_row(
    above: list[Row], width: int, separator: str, expected: Sequence[str]
) -> Row | None:
    """Of the lines just above the data, the one that names the columns best."""
    wanted = {fold(name) for name in expected if not name.isdecimal()}
    for row in reversed(above):
        for cells in row.cells, split_cells(row.text, separator):  # "% change" is no comment
            fits = len(cells) == width or (len(cells) > width and separator != SPACES)
            if fits and wanted & set(map(fold, cells)):
                return replace(row, cells=cells)
    block: list[Row] = []
    for row in reversed(above):
        if any(row.cells) and not row.comment:
            block.append(row)
        elif block and not row.comment:
            break

    def merit(row: Row) -> tuple[int, bool, bool]:
        cells = filled(row)
        distinct = len(set(cells[width > 1 : width]) - {""}) if width > 1 else len(cells) == 1
        if separator == SPACES and len(cells) > width:
            distinct -= 1
        is_units = all(map(_UNIT.fullmatch, cells))
        return distinct, any(map(is_time_name, cells[:EXAMINED])), not is_units

    if block:
        return max(block, key=merit)
    # numpy.savetxt writes the header as a comment.
    for row in reversed(above):
        if row.comment and len(filled(row)) == width and re.match(r"\s*[#%]", row.text):
            return row if width > 1 or " " not in row.cells[0] else None
    return None


def _names(heading: Row, data: list[Row], width: int, separator: str) -> list[str]:
    """One name for each column; none if the heading turns out to be a title."""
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
    return [] if len(names) == 1 else names
