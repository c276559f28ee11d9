"""Read the day that one text names: 31/01/2020, Jan-49, 1. März 1998, 2020Q1."""

import datetime
import re
import unicodedata
from functools import lru_cache

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTHS = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|er|[年月日년월일]"
)
_MONTHS_IN = {"q": 3, "qtr": 3, "t": 3, "k": 3, "m": 1, "h": 6, "s": 6}

Day = tuple[int, int, int]


def month_number(word: str) -> int | None:
    """Return 1 to 12 for a month's name or abbreviation, and None for any other `word`."""
    return _month_number("".join(_tokens(word)))


def period_length(text: str) -> str:
    """Name the periods that a label counts, as "quarters" for 2020Q1, or "" if it is no date."""
    if not any(parse_day(text, order) for order in ("dmy", "mdy", "ymd")):
        return ""
    tokens = _tokens(text)
    word = next((token for token in tokens if not token.isdigit()), "")
    if word in _MONTHS_IN:
        return {1: "months", 3: "quarters", 6: "half years"}[_MONTHS_IN[word]]
    if word in ("w", "kw"):
        return "weeks"
    parts = len(tokens) if len(tokens) > 1 else len(tokens[0]) // 2 - 1
    return ("years", "months", "days")[parts - 1]


def _tokens(text: str) -> list[str]:
    """Split a date into numbers and lower-case words, without accents, weekdays or filler words."""
    if not text.isascii():
        text = unicodedata.normalize(
            "NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
        )
    return [t for t in re.findall(r"[0-9]+|[^\W\d_]+", text.lower()) if not _FILLER.fullmatch(t)]


@lru_cache(maxsize=256)
def _month_number(word: str) -> int | None:
    matches = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    ]
    return matches[0] if len(matches) == 1 else None


def _valid(year: int, month: int, day: int) -> Day | None:
    """Return the year, month and day if the calendar has such a date, and else None."""
    try:
        datetime.date(year if year >= 100 else 2000 + year, month, day)
    except (ValueError, OverflowError):
        return None
    return year, month, day


def parse_day(text: str, order: str) -> Day | None:
    """Read `text` as a year (perhaps of two digits), month and day, or return None.

    `order` is "dmy", "mdy" or "ymd". A period, such as a quarter, is dated by its first day.
    """
    tokens = _tokens(text)
    digits = [token for token in tokens if token.isdigit()]
    words = [token for token in tokens if not token.isdigit()]
    if not 1 <= len(digits) <= 3 or len(words) > 1 or max(map(len, digits)) > 8:
        return None
    if not words and len(digits) == 1:
        if len(digits[0]) not in (4, 6, 8):
            return None
        digits = [digits[0][:4], digits[0][4:6] or "1", digits[0][6:] or "1"]
    long = [at for at, token in enumerate(digits) if len(token) > 2]
    if len(long) > 1 or (long and len(digits[long[0]]) != 4):
        return None
    at = long[0] if long else 0 if order == "ymd" else len(digits) - 1
    if words and not long and words[0] in _MONTHS_IN and len(digits) == 2:
        at = int(len(digits[1]) == 2)
    if len(digits[at]) == 1:
        return None
    year, rest = int(digits[at]), [int(token) for token in digits[:at] + digits[at + 1 :]]
    if words:
        return _named_day(year, words[0], rest)
    if len(rest) == 1:
        return _valid(year, rest[0], 1) if long else None
    if at == 1 or (at == 2 and order == "ymd"):
        return None
    return _valid(year, *(rest[::-1] if at and order == "dmy" else rest))


def _named_day(year: int, word: str, rest: list[int]) -> Day | None:
    """Read a date whose `word` names a month, or a kind of period that `rest` numbers."""
    if month := _month_number(word):
        return _valid(year, month, rest[0] if rest else 1) if len(rest) < 2 else None
    if len(rest) == 1 and word in _MONTHS_IN:
        return _valid(year, (rest[0] - 1) * _MONTHS_IN[word] + 1, 1)
    if len(rest) == 1 and word in ("w", "kw") and year >= 100:
        try:
            return datetime.date.fromisocalendar(year, rest[0], 1).timetuple()[:3]
        except ValueError:
            return None
    return None
