"""Find the line that names the columns, and a name for each."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sysid.data.grid import are_years
from sysid.data.names import fold, is_time_name
from sysid.data.tables.cells import Kind, usual_kind
from sysid.data.tables.extent import EXAMINED, filled
from sysid.data.tables.lines import Text
from sysid.data.tables.separator import SPACES, Row, split_cells
from sysid.errors import InputError

_UNIT = re.compile(
    r"(?i)|[(\[].*[)\]]|units?|in .*|[-%$€£]|°.|\S+/\S+"
    r"|[kmµnc]?(m|g|s|v|a|w|pa|hz|l)|count|[ymd-]{4,}"
)
_PROSE = re.compile(r"the|of|for|and|are|is|was|were|this|these|each|every|by|with|per|from")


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
            f"{rows[0].text.strip()!r} at {text.place(rows[0].first)} is ambiguous: pass --header "
            "if it names the columns, as in a file from pandas, or --no-header if it is data"
        )
    return False


def named_row(above: list[Row], width: int, separator: str, expected: Sequence[str]) -> Row | None:
    """The last line that is as wide as the data and has one of the names that the user gave."""
    wanted = {fold(name) for name in expected if not name.isdecimal()}
    for row in reversed(above):
        for cells in row.cells, split_cells(row.text, separator):  # "% change" is no comment
            fits = len(cells) == width or (len(cells) > width and separator != SPACES)
            if fits and wanted & set(map(fold, cells)):
                return replace(row, cells=cells)
    return None


def header_row(above: list[Row], width: int, separator: str) -> Row | None:
    """Of the lines just above the data, the one that names the columns best."""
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
        return distinct, any(map(is_time_name, cells[:EXAMINED])), not is_units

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
    return any(map(_PROSE.fullmatch, row.cells[1:-1])) or row.cells[0].lower() in (
        "the",
        "this",
        "please",
    )


def header_names(heading: Row, data: list[Row], width: int, separator: str) -> list[str]:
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
    # Decimal commas at most double the cells, so a line that is narrower still is a title.
    return [] if len(names) == 1 or 2 * len(names) < width else names
