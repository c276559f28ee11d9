"""What the text of a cell is: a number in some convention, a date, a missing value or a word."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum
from functools import lru_cache
from typing import Literal

import numpy as np

from sysid.readers.tables.dates import looks_like_time

DecimalMark = Literal[".", ",", "point", "comma"]

# Stands for a workbook's formula that has no saved value. It counts as a number until it is read.
UNCALCULATED = "#UNCALCULATED!"
MISSING = frozenset(
    spelling
    for word in (
        *("", "NA", "N/A", "n.a.", "NaN", "-NaN", "<NA>", "#N/A", "#NV", "null", "None", "NaT"),
        *("missing", "-", "--", "---", "–", "—", ".", "..", "...", "?", ":"),
    )
    for spelling in (word, word.lower(), word.upper(), word.title())
)

_LONGEST_NUMBER = 400  # characters; the largest float has 309 digits
_DIGITS = r"(?:\d{1,3}(?:[ ',.]\d{2,3})*[ ',.]\d{3}(?:[.,]\d+)?|\d+(?:\.\d*|,\d+)?|[.,]\d+)"
_NUMBER = rf"[-+]?{_DIGITS}(?:[eEdD][-+]?\d+)?"
_SIGNED = re.compile(rf"{_NUMBER}-?|\({_NUMBER}\)|[-+]?(?i:inf|infinity)")
_CURRENCY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽]|(?:USD|EUR|GBP|CHF|JPY) )"
_QUANTITY = re.compile(
    rf"([-+(]?)({_CURRENCY}?) ?({_NUMBER}) ?((?:[^\W\d_]|[%°$€£¥₹₩₽])[^\s(),;]{{0,7}})?(\)?)"
)
_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9]\d{{0,2}}(?:[ '{other}]\d{{2,3}})*[ '{other}]\d{{3}}([{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MONTH_AND_YEAR = re.compile(r"\d\d?\.[12]\d{3}|[12]\d{3}\.\d\d")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'", "∞": "inf", "\u200b": "", "\ufeff": ""})


class Kind(Enum):
    """What a cell holds, as far as its text shows."""

    MISSING = 0
    NUMBER = 1
    QUANTITY = 2  # a number with a currency or a unit
    TIME = 3
    TEXT = 4


NUMERIC = (Kind.NUMBER, Kind.QUANTITY)


def kind_of(cell: str) -> Kind:
    """Tell whether `cell` is missing, a number, a number with a unit, a time or other text."""
    cell = tidy(cell)
    if cell in MISSING:
        return Kind.MISSING
    return Kind.TEXT if len(cell) > _LONGEST_NUMBER else _kind_of_short(cell)


@lru_cache(maxsize=1 << 13)  # the rules of layout each look at the same first and last rows
def _kind_of_short(cell: str) -> Kind:
    if _SIGNED.fullmatch(cell) or cell == UNCALCULATED:
        return Kind.NUMBER
    if looks_like_time(cell):
        return Kind.TIME
    return Kind.QUANTITY if _QUANTITY.fullmatch(cell) else Kind.TEXT


def usual_kind(cells: Iterable[str]) -> Kind:
    """Return the most common kind among the `cells` that are not missing."""
    kinds: list[Kind] = [kind for kind in map(kind_of, cells) if kind is not Kind.MISSING]
    return max(list(Kind)[1:], key=kinds.count) if kinds else Kind.MISSING


def decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most `cells` show, or None if no cell shows it clearly."""
    votes = [mark for cell in cells if (mark := _telling_mark(_bare(cell)[0]))]
    return max(".,", key=votes.count) if votes else None


def table_decimal_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark of a whole table, if all its `cells` that show one agree.

    A cell like 01.1949 has no say, since it may be a month.
    """
    marks = {_telling_mark(_bare(cell)[0]) for cell in cells if not _MONTH_AND_YEAR.fullmatch(cell)}
    marks.discard(None)
    return marks.pop() if len(marks) == 1 else None


def doubtful_cell(cells: Iterable[str], separator: str) -> int | None:
    """Find the first cell, such as 1,120, whose value depends on a decimal mark that is unknown."""
    texts = [_bare(cell)[0] for cell in cells]
    marked = [at for at, text in enumerate(texts) if _EITHER.fullmatch(text)]
    if not marked:
        return None
    if separator == ";" or any("," in texts[at] for at in marked):
        return marked[0]
    # 1.120 is a decimal, unless it stands among numbers like 963.
    hundreds = any(re.fullmatch(r"-?\d{3}", text) for text in texts)
    padded = any(texts[at].endswith("0") for at in marked)
    return marked[0] if hundreds and (padded or separator != ",") else None


def to_numbers(cells: np.ndarray, mark: str) -> tuple[np.ndarray, np.ndarray]:
    """Parse `cells` with the decimal `mark`, with NaN for a missing value.

    Returns the floats, and the positions of the cells that are not numbers.
    """
    texts = cells.tolist()
    if mark == "." and "_" not in "".join(texts):
        try:
            plain = [np.nan if text in MISSING else float(text) for text in texts]
            return np.array(plain, dtype=np.float64), np.empty(0, dtype=np.intp)
        except ValueError:
            pass
    values = np.full(len(texts), np.nan)
    units: dict[str | None, list[int]] = {}
    for position, cell in enumerate(texts):
        text, unit = _bare(cell)
        if text in MISSING:
            continue
        try:
            values[position] = _number(text, mark)
            units.setdefault(unit, []).append(position)
        except ValueError:
            units.setdefault(None, []).append(position)
    # "5 kg" is a number only where the whole column is in kg.
    usual = max(
        sorted(unit for unit in units if unit is not None), key=lambda u: len(units[u]), default=""
    )
    faults = sorted(at for unit, positions in units.items() if unit != usual for at in positions)
    return values, np.array(faults, dtype=np.intp)


def tidy(cell: str) -> str:
    """Strip the spaces around `cell`, and replace typographic signs by plain ones."""
    if not cell.isascii():
        # A superscript is a footnote mark, which NFKC would turn into one more digit.
        cell = unicodedata.normalize("NFKC", re.sub("[⁰¹²³⁴-⁹]", "^", cell)).translate(_TYPOGRAPHY)
    return cell.strip()


def cell_unit(cell: str) -> str:
    """Return the currency or unit that goes with the number in `cell`, or ""."""
    return _bare(cell)[1]


def _bare(cell: str) -> tuple[str, str]:
    """Split `cell` into the text of its number, with an ordinary sign, and its currency or unit."""
    text, unit = tidy(cell), ""
    if len(text) > _LONGEST_NUMBER:
        return text, unit
    if not _SIGNED.fullmatch(text):
        quantity = _QUANTITY.fullmatch(text)
        if quantity is None:
            return text, unit
        text, unit = quantity[1] + quantity[3] + quantity[5], quantity[2] + (quantity[4] or "")
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1], unit
    return ("-" + text[:-1] if text.endswith("-") else text), unit


def _telling_mark(text: str) -> str | None:
    """Return the decimal mark that a number's `text` implies, or None if it could be either."""
    if ("." not in text and "," not in text) or _EITHER.fullmatch(text):
        return None
    if not _SIGNED.fullmatch(text):
        return None
    last = text[max(text.rfind("."), text.rfind(","))]
    return last if text.count(last) == 1 else ".,".replace(last, "")


def _number(text: str, mark: str) -> float:
    """Parse `text` with the decimal `mark` and any thousands separators, or raise ValueError."""
    other = ".,".replace(mark, "")
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(f"[ '{other}]", "", text)
    if other in text or "_" in text:
        raise ValueError(text)
    return float(text.replace(mark, ".").replace("D", "e").replace("d", "e"))
