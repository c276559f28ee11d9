"""Tell the header and the data of a table from the titles above and the notes below."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain, islice

from sysid.data import limits
from sysid.data.names import is_time_name
from sysid.data.tables.cells import NUMERIC, Kind, kind_of, usual_kind
from sysid.data.tables.lines import Text
from sysid.data.tables.separator import SPACES, Row
from sysid.errors import InputError

# Columns past these are taken for numbers while the layout is sought.
_EXAMINED = 40
_NOTE = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average|median|count|min|max|std|n|rows)\W*$"
    r"|(sources?|notes?|quelle|copyright)\b|[*†‡©]|[^\W\d][^:]*:( |$)"
)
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
    text: Text, head: list[Row], tail: list[Row], separator: str, header: bool | None
) -> Layout:
    rows = [row for row in head if row.cells and not row.comment]
    kinds = _column_kinds(rows)
    if not any(kind in (*NUMERIC, Kind.TIME) for kind in kinds):
        seen = f": its last {text.unit} reads {tail[-1].text[:60]!r}" if tail else ""
        raise InputError(f"{text.file} has no rows of numbers{seen}")
    start = _first_data_row(rows, kinds)
    if header and not start:
        start = 1
    if header is False and start and len(_filled(rows[start - 1])) >= len(kinds):
        start -= 1
    if start == len(rows):
        raise InputError(f"{text.file} has no rows of numbers below its header")
    first = rows[start].first
    ending = [row for row in tail if row.first >= first]
    last = _last_data_line(ending, kinds) or max(first, tail[0].first - 1)
    data = [row for row in rows[start:] if row.last <= last]
    width = Counter(len(_filled(row)) for row in data if any(row.cells) or len(data) == 1)
    usual = max(width, key=lambda count: (width[count], count), default=1)

    above = [row for row in head if row.first < first]
    heading = None if header is False else _header_row(above, usual, separator)
    names = [] if heading is None else _names(heading, data, usual, separator)
    if not names:
        heading, names = None, [""] * (usual if separator == SPACES else max(width, default=1))
    limits.check_limit(len(names), limits.MAX_COLUMNS, text.file, "columns")

    remarks = []
    skipped = (
        ("above", [row for row in above if row is not heading]),
        ("below", [row for row in ending if row.first > last]),
    )
    for side, others in skipped:
        if count := sum(any(row.cells) and not row.comment for row in others):
            remarks.append(f"{count} {text.unit}{'s' * (count > 1)} {side} the data skipped")
    counting = [str(number) for number in range(len(names))]
    if heading is None and header is None and data[0].cells == counting:
        remarks.append(f"{text.unit} {first} read as data (--header if it names the columns)")
    step = max(1, len(names) // 20)
    sample = [row.cells for row in data[::step]]
    return Layout(separator, names, heading is not None, first, last, sample, remarks)


def _filled(row: Row) -> list[str]:
    """The cells up to the last that is not empty."""
    cells = row.cells
    return cells[: next((at + 1 for at in reversed(range(len(cells))) if cells[at]), 0)]


def _column_kinds(rows: list[Row]) -> list[Kind]:
    telling = []
    for row in reversed(rows):
        if any(kind_of(cell) in (*NUMERIC, Kind.TIME) for cell in row.cells):
            telling.append(row)
            if len(telling) == 60:
                break
    if not telling:
        return []
    # Export details above a short table have fewer cells than its rows.
    widths = Counter(len(row.cells) for row in telling)
    common = [width for width, count in widths.items() if count >= max(3, len(telling) / 10)]
    width = max(common) if common else widths.most_common(1)[0][0]
    widest = [row.cells for row in telling if len(row.cells) >= width]
    kinds = [usual_kind(cells[at] for cells in widest) for at in range(min(width, _EXAMINED))]
    kinds += [Kind.NUMBER] * (width - _EXAMINED)
    while kinds and kinds[-1] is Kind.MISSING:
        kinds.pop()
    return kinds


def _agreement(row: Row, kinds: list[Kind]) -> tuple[int, int]:
    """How many cells are the number or time that their column holds, and how many are not."""
    fitting = foreign = 0
    for cell, expected in zip(row.cells, kinds, strict=False):
        if cell and expected is not Kind.TEXT and (kind := kind_of(cell)) is not Kind.MISSING:
            if kind is expected or (expected is Kind.MISSING and kind in NUMERIC):
                fitting += 1
            elif expected is not Kind.MISSING:
                foreign += 1
    return fitting, foreign


def _is_heading(row: Row, kinds: list[Kind]) -> bool:
    fitting, foreign = _agreement(row, kinds)
    return not fitting and foreign > 0 and len(_filled(row)) >= len(kinds)


def _is_missing(row: Row, kinds: list[Kind]) -> bool:
    """Whether the row spells out missing values, rather than being left blank."""
    spelled = any(row.cells) or (len(kinds) == 1 and row.text.strip() == '""')
    typed = zip(row.cells, kinds, strict=False)
    return (
        spelled
        and len(row.cells) >= len(kinds)
        and all(kind_of(cell) is Kind.MISSING for cell, kind in typed if kind is not Kind.TEXT)
    )


def _is_spoilt_number(cell: str) -> bool:
    """Like "12.5*", "approx 12" or "#DIV/0!", which must not pass for a title or a note."""
    words = cell.split()
    number = re.compile(r"[^\w\s]{0,2}\d[\d.,]*\S{0,3}|#[A-Z/0]+[!?]")
    return 0 < len(words) <= 2 and ": " not in cell and any(map(number.fullmatch, words))


def _first_data_row(rows: list[Row], kinds: list[Kind]) -> int:
    fitting = (at for at, row in enumerate(rows) if _agreement(row, kinds)[0])
    first = next(fitting)
    sound = (at for at in chain([first], islice(fitting, 30)) if not _agreement(rows[at], kinds)[1])
    start = next(sound, first)
    # "Station,12" above the header looks like data in a table that starts with a text column.
    for at in range(start + 1, min(start + 30, len(rows) - 1)):
        if (
            kind_of(rows[at - 1].cells[0]) is not Kind.TEXT
            or rows[at - 1].cells[0] == rows[at].cells[0]
        ):
            break
        if _is_heading(rows[at], kinds) and (
            len(rows[start].cells) < len(kinds)
            or not start
            or rows[at - 1].last + 1 < rows[at].first
        ):
            start = at + 1
            break
    while start and _is_damaged_data(rows, start - 1, kinds):
        start -= 1
    # pandas heads an unnamed series with ",0".
    if not start and len(rows) > 1 and not rows[0].cells[0] and rows[1].cells[0]:
        return int(all(cell.isdigit() for cell in rows[0].cells[1:]))
    return start


def _is_damaged_data(rows: list[Row], at: int, kinds: list[Kind]) -> bool:
    """Whether a row just above the data is a sample with a bad cell, which must not be skipped."""
    row = rows[at]
    if set(row.cells) <= {"-", ""} and any(row.cells):
        return False  # a row of units
    if _is_missing(row, kinds):
        return at > 0 or len(kinds) == 1
    if len(kinds) == 1:
        if not at or rows[at - 1].last + 1 < row.first:
            return bool(re.fullmatch(r"#[A-Z/0]+[!?]|(\w+ )?-?\d+[.,]\d+\S*", row.cells[0]))
        # "Sensor 1" below a title is a name; "about 2.4", or anything below a name, is not.
        telling = " " not in rows[at - 1].cells[0] or "." in row.cells[0]
        return telling and _is_spoilt_number(row.cells[0])
    if not _agreement(row, kinds)[0]:
        return False
    if kinds[0] is not Kind.TEXT and kind_of(row.cells[0]) is kinds[0]:
        return True
    names = [other for other in rows[:at] if _is_heading(other, kinds)]
    if not names or any(map(is_time_name, row.cells[:_EXAMINED])):
        return False
    return not _NOTE.match(row.cells[0]) and _agreement(names[-1], kinds)[1] >= sum(
        _agreement(row, kinds)
    )


def _last_data_line(rows: list[Row], kinds: list[Kind]) -> int | None:
    for at in reversed(range(len(rows))):
        row = rows[at]
        if row.cells and not row.comment and not _is_note(row, rows[at - 1] if at else row, kinds):
            return row.last
    return None


def _is_note(row: Row, previous: Row, kinds: list[Kind]) -> bool:
    """Whether a last row is a total, a footnote or blank, rather than a sample, sound or not."""
    fitting, _ = _agreement(row, kinds)
    label = next((cell for cell in row.cells if kind_of(cell) is Kind.TEXT), "")
    repeated = bool(label) and label in previous.cells
    typed = sum(kind is not Kind.TEXT for kind in kinds)
    if fitting == typed:
        return typed == 1 and not repeated and label == row.cells[0] and bool(_NOTE.match(label))
    if _NOTE.match(label) and not repeated and kind_of(row.cells[0]) is not Kind.TIME:
        return True
    if fitting or _is_missing(row, kinds):
        return False
    attached = any(previous.cells) and len(row.cells) >= len(kinds)
    return not (attached and (repeated or any(map(_is_spoilt_number, row.cells[: len(kinds)]))))


def _header_row(above: list[Row], width: int, separator: str) -> Row | None:
    """Of the lines just above the data, the one that names the columns best."""
    block: list[Row] = []
    for row in reversed(above):
        if any(row.cells) and not row.comment:
            block.append(row)
        elif block and not row.comment:
            break

    def merit(row: Row) -> tuple[int, bool, bool]:
        cells = _filled(row)
        distinct = len(set(cells[width > 1 : width]) - {""}) if width > 1 else len(cells) == 1
        if separator == SPACES and len(cells) > width:
            distinct -= 1
        is_units = all(map(_UNIT.fullmatch, cells))
        return distinct, any(map(is_time_name, cells[:_EXAMINED])), not is_units

    if block:
        return max(block, key=merit)
    # numpy.savetxt writes the header as a comment.
    for row in reversed(above):
        if row.comment and len(_filled(row)) == width and re.match(r"\s*[#%]", row.text):
            return row if width > 1 or " " not in row.cells[0] else None
    return None


def _names(heading: Row, data: list[Row], width: int, separator: str) -> list[str]:
    """One name for each column; none if the heading turns out to be a title."""
    names = [" ".join(name.split()) for name in _filled(heading)]
    if separator == SPACES and len(names) > width:
        spaced = re.split(r"\s{2,}|\t", heading.text.strip())
        if len(spaced) == width:
            return spaced
        if len(names) == max(len(row.cells) for row in data):
            return names
        return [names[0], " ".join(names[1:])] if width == 2 and is_time_name(names[0]) else []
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
