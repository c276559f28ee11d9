"""Find where the data of a table begins and ends, without losing a damaged first or last row."""

import re
from collections import Counter
from itertools import chain, islice

from sysid.data.names import is_time_name
from sysid.readers.tables.cells import NUMERIC, Kind, kind_of, usual_kind
from sysid.readers.tables.separator import Row

# Columns past these are taken for numbers while the layout is sought.
EXAMINED = 40
_NOTE = re.compile(
    r"(?i)((grand |sub)?totals?|sum|summe|gesamt|mean|average|median|count|min|max|std|n|rows)\W*$"
    r"|(end|eof)$|(sources?|notes?|quelle|copyright)\b|[*†‡©].*[^\W\d]|[^\W\d][^:]*:( |$)"
)
# What stands for a value, and never names a column: ***, <1, 6.8 b, 12*, #DIV/0!.
_NO_NAME = re.compile(r"[*†‡]{1,6}|[<>≤≥~] ?[-\d.,]+|-?\d+[.,]\d+ [a-z]|-?\d+\*+|#[A-Z/0]+[!?]")


def filled(row: Row) -> list[str]:
    """Return the cells of `row` up to the last one that is not empty."""
    cells = row.cells
    return cells[: next((at + 1 for at in reversed(range(len(cells))) if cells[at]), 0)]


def column_kinds(rows: list[Row]) -> list[Kind]:
    """Tell what each column holds, from the last of `rows` that have numbers or times."""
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
    kinds = [usual_kind(cells[at] for cells in widest) for at in range(min(width, EXAMINED))]
    kinds += [Kind.NUMBER] * (width - EXAMINED)
    while kinds and kinds[-1] is Kind.MISSING:
        kinds.pop()
    return kinds


def _agreement(row: Row, kinds: list[Kind]) -> tuple[int, int]:
    """Count the cells of `row` that are of their column's kind, and those that are not."""
    fitting = foreign = 0
    for cell, expected in zip(row.cells, kinds, strict=False):
        if cell and expected is not Kind.TEXT and (kind := kind_of(cell)) is not Kind.MISSING:
            if kind is expected or (expected is Kind.MISSING and kind in NUMERIC):
                fitting += 1
            elif expected is not Kind.MISSING:
                foreign += 1
    return fitting, foreign


def _is_heading(row: Row, kinds: list[Kind]) -> bool:
    """Whether `row` spans the table and has only words where the data has numbers or times."""
    fitting, foreign = _agreement(row, kinds)
    return not fitting and foreign > 0 and len(filled(row)) >= len(kinds)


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
    """Whether `cell` is a damaged value, like "12.5*" or "#DIV/0!", and no title or note."""
    return bool(re.fullmatch(r"([^\s:]+ )?[^\w\s]{0,2}\d[\d.,]* ?\S{0,3}|#[A-Z/0]+[!?]", cell))


def fits(row: Row, kinds: list[Kind]) -> bool:
    """Whether the row is as wide as the table, and could be a sample."""
    fitting, foreign = _agreement(row, kinds)
    return len(row.cells) >= len(kinds) and fitting > 0 and not foreign


def first_data_row(rows: list[Row], kinds: list[Kind]) -> int:
    """Find the position in `rows` of the first sample, whether it is sound or damaged."""
    fitting = (at for at, row in enumerate(rows) if _agreement(row, kinds)[0])
    first = next(fitting)
    sound = (at for at in chain([first], islice(fitting, 30)) if not _agreement(rows[at], kinds)[1])
    start = next(sound, first)
    start = _past_details(rows, start, kinds)
    while start and _is_damaged_data(rows, start - 1, kinds):
        start -= 1
    # pandas heads an unnamed series with ",0".
    if not start and len(rows) > 1 and not rows[0].cells[0] and rows[1].cells[0]:
        return int(all(cell.isdigit() for cell in rows[0].cells[1:]))
    return start


def _past_details(rows: list[Row], start: int, kinds: list[Kind]) -> int:
    """Move `start` past lines that only look like data, like "Station,12", and their header."""
    for at in range(start + 1, min(start + 30, len(rows) - 1)):
        previous, row = rows[at - 1], rows[at]
        narrow = len(previous.cells) < len(kinds)
        labelled = kind_of(previous.cells[0]) is Kind.TEXT and previous.cells[0] != row.cells[0]
        spaced = previous.last + 1 < row.first
        headed = start > 0 and _is_heading(rows[start - 1], kinds)
        if not (narrow or labelled or (spaced and at == start + 1 and not headed)):
            break
        if _is_heading(row, kinds):
            return at + 1 if narrow or spaced or not headed else start
    return start


def _is_damaged_data(rows: list[Row], at: int, kinds: list[Kind]) -> bool:
    """Whether a row just above the data is a sample with a bad cell, which must not be skipped."""
    row = rows[at]
    if set(row.cells) <= {"-", ""} and any(row.cells):
        return False  # a row of units
    if _is_missing(row, kinds):
        return at > 0 or len(kinds) == 1
    typed = [cell for cell, kind in zip(row.cells, kinds, strict=False) if kind is not Kind.TEXT]
    if len(row.cells) >= len(kinds) and all(map(_NO_NAME.fullmatch, typed)):
        return True
    if len(kinds) == 1:
        if not at or rows[at - 1].last + 1 < row.first:
            return bool(re.fullmatch(r"(\w+ )?-?\d+[.,]\d+\S*", row.cells[0]))
        # "Sensor 1" below a title is a name; "about 2.4", or anything below a name, is not.
        telling = " " not in rows[at - 1].cells[0] or "." in row.cells[0]
        return telling and _is_spoilt_number(row.cells[0])
    if kinds[0] is Kind.TEXT and _is_labelled_alike(row, rows[at + 1]):
        return True
    if not _agreement(row, kinds)[0]:
        return False
    if kinds[0] is not Kind.TEXT and kind_of(row.cells[0]) is kinds[0]:
        return True
    if any(map(is_time_name, typed[:EXAMINED])):
        return False
    if len(row.cells) >= len(kinds) and _has_data_only(row, kinds):
        return True
    names = [other for other in rows[:at] if _is_heading(other, kinds)]
    if not names or (is_time_name(row.cells[0]) and len(names[-1].cells) < len(row.cells)):
        return False
    return not _NOTE.match(row.cells[0]) and _agreement(names[-1], kinds)[1] >= sum(
        _agreement(row, kinds)
    )


def _is_labelled_alike(row: Row, below: Row) -> bool:
    """Whether `row` is labelled like the row `below` it but for digits, as s1 is like s2."""
    first, second = (re.sub(r"\d+", "0", each.cells[0]) for each in (row, below))
    # The M4 competition's header is V1,V2,…, and a table of its kind may name its rows so.
    numbered = len({re.sub(r"\d+", "0", cell) for cell in row.cells}) == 1
    return bool(first) and first == second and len(row.cells) == len(below.cells) and not numbered


def _has_data_only(row: Row, kinds: list[Kind]) -> bool:
    """Whether a row with some fitting cells has what no header would: a time, or measurements."""
    first = row.cells[0]
    if kinds[0] is not Kind.TEXT:
        has_word = re.search(r"[^\W\d]{2}", first)
        return kind_of(first) is Kind.TIME or bool(re.search(r"\d\d", first) and not has_word)
    fitting, foreign = _agreement(row, kinds)
    numbers = [cell for cell in row.cells[:EXAMINED] if kind_of(cell) in (*NUMERIC, Kind.TIME)]
    return fitting >= foreign and not all(re.fullmatch(r"[12]\d{3}", cell) for cell in numbers)


def last_data_line(rows: list[Row], kinds: list[Kind], by_row: bool) -> int | None:
    """Find the number of the last line of data, above any totals and notes, or return None.

    With `by_row`, each row is a series, so any row with a number is data, whatever its name.
    """
    blanks = [at for at, row in enumerate(rows) if not any(row.cells)]
    for at in reversed(range(len(rows))):
        row, previous = rows[at], rows[max(at - 1, 0)]
        set_off = any(at - 10 <= blank < at for blank in blanks)
        if not row.cells or row.comment:
            continue
        if (by_row and _agreement(row, kinds)[0]) or not _is_note(row, previous, kinds, set_off):
            return row.last
    return None


def _is_note(row: Row, previous: Row, kinds: list[Kind], set_off: bool) -> bool:
    """Whether a last row is a total, a footnote or blank, rather than a sample, sound or not."""
    fitting, foreign = _agreement(row, kinds)
    label = next((cell for cell in row.cells if kind_of(cell) is Kind.TEXT), "")
    repeated = bool(label) and row is not previous and label in previous.cells
    leading = bool(label) and label == row.cells[0] and not repeated
    typed = sum(kind is not Kind.TEXT for kind in kinds)
    if fitting == typed:
        return typed == 1 and leading and bool(_NOTE.match(label))
    # A row that begins as a sample does is one, whatever its later cells hold.
    start = next(at for at, kind in enumerate(kinds) if kind not in (Kind.TEXT, Kind.MISSING))
    begins_as_sample = len(row.cells) >= len(kinds) and kind_of(row.cells[start]) is kinds[start]
    if begins_as_sample and not (leading and set_off):
        return False
    if _NOTE.match(label) and not repeated and kind_of(row.cells[0]) is not Kind.TIME:
        return True
    is_prose = len(re.findall(r"[^\W\d]{2,}", row.text)) >= 3
    if leading and kinds[0] is not Kind.TEXT and (set_off or is_prose):
        return True
    if fitting or _is_missing(row, kinds):
        return False
    if not foreign or not any(previous.cells) or len(row.cells) < len(kinds):
        return True
    # A word in a column of numbers is more likely a bad value than a note.
    one_word = len(row.text.split()) == 1 and sum(map(bool, row.cells)) == 1
    spoilt = any(map(_is_spoilt_number, row.cells[: len(kinds)]))
    labelled = leading and kinds[0] is Kind.TEXT and not set_off
    return not (
        repeated or spoilt or labelled or (one_word and (len(kinds) == 1 or not row.cells[0]))
    )
