"""Find the separator of a text table, and split sample lines into cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby, pairwise

from sysid.errors import InputError, option
from sysid.readers.tables.cells import NUMERIC, Kind, kind_of
from sysid.readers.tables.lines import Line, Text

SPACES = " "
ONE_COLUMN = "\x1f"  # a separator that no file holds

# Neither a spreadsheet's #N/A nor a row labelled "#tag", "# of visits" or "% change" is a comment.
_NO_NUMBERS = r"(?!.*[,;\t|] ?\"?-?\d)"
COMMENT = (
    rf"[ \t]*(?:#(?: (?!of )|[#!]|$|(?![A-Z/0]+[!?]|N/A|NV\b)(?:[^\W\d]| of ){_NO_NUMBERS})"
    rf"|//|%(?:%| (?![^\W\d])| {_NO_NUMBERS})|```).*"
)
_COMMENT = re.compile(rf"{COMMENT}|[+|: ]*[-=_]{{3}}[-=_+|: ]+|\"?sep=.\"?[,;\t]*")
_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "whitespace": SPACES, "none": ONE_COLUMN}
_NAMES |= {"comma": ",", "semicolon": ";"}


@dataclass(frozen=True)
class Row:
    """A record on lines `first` to `last`. A blank line has no cells."""

    first: int
    last: int
    text: str
    cells: list[str]
    comment: bool = False


def named_separator(given: str) -> str:
    """Turn the option `sep`, which is a character or a word such as "tab", into the character."""
    separator = _NAMES.get(given.lower(), given)
    if len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0':
        raise InputError(
            f"{option('sep')} must be one character, tab, space or none, not {given!r}"
        )
    return separator


def split_cells(line: str, separator: str) -> list[str]:
    """Split a `line` into stripped cells, respecting quotation marks. A blank line has none."""
    if not line.strip() and (separator == SPACES or separator not in line):
        return []
    if separator == SPACES:
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|[^ \t]+', line)]
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def split_rows(lines: list[Line], separator: str) -> list[Row]:
    """Split numbered `lines` into rows, marking comments and joining cells that span lines."""
    rows, at = [], 0
    while at < len(lines):
        number, text = lines[at]
        comment, extra = bool(_COMMENT.fullmatch(text)), 0
        if not comment and text.count('"') % 2 and re.search(r'(^|[,;\t|])"([^"]|"")*$', text):
            closing = (n for n, (_, t) in enumerate(lines[at + 1 : at + 20], 1) if t.count('"') % 2)
            extra = next(closing, 0)
            text = "\n".join(text for _, text in lines[at : at + extra + 1])
        cells = split_cells(text.lstrip("#%/ \t") if comment else text, separator)
        rows.append(Row(number, number + extra, text, cells, comment))
        at += extra + 1
    return rows


def find_separator(text: Text, head: list[Line], decimal: str | None) -> str:
    """Choose the separator that splits the first lines `head` into the most recognizable cells."""
    if head and (declared := re.match(r'"?sep=(.)', head[0][1])):
        return named_separator(declared[1])
    lines = [(n, line[:500]) for n, line in head if line.strip() and not _COMMENT.fullmatch(line)]
    sample = [line for _, line in lines[-100:]]
    scores = {
        separator: sum(_score(line, separator) for line in sample)
        for separator in ("\t", ";", "|", ",", ONE_COLUMN, SPACES)
    }
    best = max(scores.values())
    if not best:
        return next((mark for mark in "\t;,|" if any(mark in line for line in sample)), ONE_COLUMN)
    for separator in "\t;|":
        if scores[separator] >= 0.5 * best:
            return separator
    separator = max(scores, key=scores.__getitem__)
    if scores[ONE_COLUMN] >= 0.8 * best:
        for mark in ",", SPACES:
            if scores[mark] and (mark != "," or decimal != ",") and _separates(mark, lines, text):
                return mark
        return ONE_COLUMN
    if separator == SPACES and sum(map(_has_stray_comma, sample)) > 0.8 * len(sample):
        return ","
    return separator


def _has_stray_comma(line: str) -> bool:
    """Whether splitting at spaces leaves a comma between two things that are not one number."""
    cells = split_cells(line, SPACES)
    return any("," in cell.strip(",") and kind_of(cell) not in NUMERIC for cell in cells)


def _score(line: str, separator: str) -> float:
    """Rate how well `separator` splits `line`.

    The score is 1 for recognizable cells with a number among them, ½ if some cell is garbled or
    there is only a time, and else 0.
    """
    if separator not in (ONE_COLUMN, SPACES) and separator not in line:
        return 0
    cells = split_cells(line, separator)[:12]
    if len(cells) < 2 and separator != ONE_COLUMN:
        return 0
    kinds = [kind_of(cell) for cell in cells]
    if not any(kind in NUMERIC for kind in kinds):
        return 0.5 if Kind.TIME in kinds and separator not in (ONE_COLUMN, SPACES) else 0
    garbled = any(
        kind is Kind.TEXT and re.search(r"\d[ ,;]|[ ,;]-?\d", cell)
        for kind, cell in zip(kinds, cells, strict=True)
    )
    return 0.5 if garbled else 1


def _separates(mark: str, lines: list[Line], text: Text) -> bool:
    """Whether lines like 1700,5 or 12 345, which could each be one number, are two cells."""
    numeric = [at for at, (_, line) in enumerate(lines) if _score(line, ONE_COLUMN)]
    # A title may be a number too, so look at the longest run of such lines.
    runs = groupby(enumerate(numeric), key=lambda pair: pair[1] - pair[0])
    longest = max(([at for _, at in run] for _, run in runs), key=len)
    if numeric[0] < longest[0] <= numeric[0] + 3 and mark not in lines[numeric[0]][1]:
        numeric = longest
    rows = [split_cells(lines[at][1], mark) for at in numeric]
    names = split_cells(lines[numeric[0] - 1][1], mark) if numeric[0] else []
    if mark == "," and len(names) > 1 and ", " not in lines[numeric[0] - 1][1]:
        return True
    if any(kind_of(cell) is not Kind.NUMBER for row in rows for cell in row):
        return False  # as in "5 kg"
    if len({len(row) for row in rows}) > 1 or len(rows[0]) == 1:
        return False
    if all(re.fullmatch(r"-?\d+", row[0]) for row in rows) and len(rows) > 2:
        steps = Counter(int(b[0]) - int(a[0]) for a, b in pairwise(rows))
        step, count = steps.most_common(1)[0]
        forgiven = 1 if len(rows) > 6 else 0
        if step and count >= 0.9 * (len(rows) - 1) - forgiven:
            return True
    if len(names) == 1 or any(re.match(r"0\d", row[1]) or row[0] == "-0" for row in rows):
        return False
    number, line = lines[numeric[0]]
    raise InputError(
        f"{line.strip()!r} at {text.place(number)} is ambiguous: pass "
        f"{option('sep', 'comma' if mark == ',' else 'space')} if it is two columns, "
        f"or {option('sep', 'none')} if it is one number"
    )
