"""What column names mean, how a typed name is matched, and how messages quote and count."""

import re
import shlex
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from sysid.errors import InputError, in_command, option

_YEAR = "year|years|yr|yyyy|jahr|annee|an|ano|anno|jaar|rok"
_MONTH = "month|months|mon|mo|mth|mnth|mm|monat|mois|mes|mese|maand"
_QUARTER = "quarter|qtr|quartal|trimestre|kwartaal"
_DAY = "day|days|dd|dy|tag|jour|dia|giorno|dag"
_CLOCK = "time|t|zeit|temps|tiempo|tempo|tijd|timestamp|epoch|seconds|secs|sec|minute|hour|hours"
_DATE = "date|datetime|datum|ds|yyyymmdd|aaaammjj"
_OTHER = f"{_DATE}|dates|fecha|period|(epi|year)?week|yearmonth|yyyymm|millis|micros"
_UNITS = {
    "s": "s|secs?|seconds?|sek|sekunden",
    "ms": "ms|msecs?|millis|milliseconds?",
    "µs": "us|μs|[uμ]secs?|micros|microseconds?",
    "ns": "ns|nsecs?|nanoseconds?",
    "min": "mins?|minutes?",
    "h": "h|hrs?|hours?",
    "day": "d|day|days",
    "week": "week|weeks",
    "month": "month|months",
    "quarter": "quarter",
    "year": _YEAR,
}
_PARTS = {
    "year": f"((epi|mmwr|iso) ?)?({_YEAR}|yy)",
    "quarter": _QUARTER,
    "month": _MONTH,
    "day": f"{_DAY}|da|d|dom|day of month",
    "day of year": "doy|day of (the )?year",
    "hour": "hour|hr|hh|stunde|heure|hora",
    "minute": "minute",
    "week": "((epi|mmwr|iso|year) ?)?week( (number|num|no|nr))?|kw|wk|woche|semaine|semana",
}
_TIME_NAME = re.compile(
    rf"((observation|calendar|fiscal|elapsed|relative|sample|decimal|unix|time|date) )?"
    rf"({_YEAR}|{_MONTH}|{_QUARTER}|{_DAY}|{_CLOCK}|{_OTHER}|stamp)"
    rf"( (in )?({'|'.join(_UNITS.values())}|utc|gmt))?"
)
# A multiple of a unit, as in "0.1 s" or "t [10 ms]", is not that unit.
_MULTIPLE = re.compile(r"(^|[(\[]) *[x×]? ?\d[^()\[\]]*[)\]]?$")
_COUNTER_NAME = re.compile(r"|unnamed \d+|index|idx|rownames|row|obs|sample|step|no|nr|id")
_IDENTIFIER = re.compile(r"((unique|series|item|ts)[ _]?)?id|series([ _]name)?|ticker|symbol|sku")


def fold(name: str) -> str:
    """Remove the differences between names that nobody means: case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _words(name: str) -> str:
    """Reduce a name to lower-case words without accents or punctuation."""
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def is_time_name(name: str) -> bool:
    """Whether a column's `name`, such as "Date" or "t [s]", says that it holds times."""
    return bool(_TIME_NAME.fullmatch(_words(name)))


def may_be_measured(name: str) -> bool:
    """Whether the name of a time could as well name a measured quantity, as T and hours could."""
    return not re.search(rf"\b({_YEAR}|time|zeit|timestamp|{_DATE})\b", _words(name))


def is_counter_name(name: str) -> bool:
    """Whether the name is absent, or one that programs give to their row numbers."""
    return bool(_COUNTER_NAME.fullmatch(_words(name)))


def is_identifier_name(name: str) -> bool:
    """Whether a column's `name`, such as "unique_id", says that it tells series apart."""
    return bool(_IDENTIFIER.fullmatch(fold(name)))


def calendar_part(name: str) -> str:
    """The part of a date that the name means, such as "year" or "hour", or ""."""
    return next((part for part, words in _PARTS.items() if re.fullmatch(words, _words(name))), "")


@lru_cache(maxsize=64)
def time_unit(name: str) -> str:
    """The unit that a time column's name gives, as in "year" or "t [ms]", or ""."""
    last = "" if _MULTIPLE.search(name) else _words(name).rpartition(" ")[2]
    return next((unit for unit, words in _UNITS.items() if re.fullmatch(words, last)), "")


def listing(names: Sequence[str | int]) -> str:
    """List up to 20 quoted `names` for a message. An unnamed column goes by its number."""
    shown = [f"{name or at + 1!r:.60}" for at, name in enumerate(names[:20])]
    return ", ".join(shown) + (f" and {len(names) - 20:,} more" if len(names) > 20 else "")


def distinct_names(names: Sequence[str]) -> list[str]:
    """Number repeated names, as in "a", "a (2)", so that a name identifies its column."""
    used = set(names)
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        seen[name] += 1
        unique = name
        if seen[name] > 1:
            while (unique := f"{name} ({seen[name]})") in used:
                seen[name] += 1
            used.add(unique)
        result.append(unique)
    return result


def find_name(wanted: str | int, names: Sequence[str], what: str, keyword: str) -> int:
    """Find the position in `names` of a name typed in any case or spacing, or of a number from 1.

    Messages call each item a `what`, such as "column", and name the option `keyword`.
    """
    text = str(wanted)
    if isinstance(wanted, str):
        for key in (str, fold):
            matches = [at for at, name in enumerate(names) if key(name) == key(text)]
            if len(matches) == 1:
                return matches[0]
            if matches:
                numbers = " or ".join(str(at + 1) for at in matches)
                raise InputError(
                    f"several {what}s are called {text!r}: give {option(keyword)} the number "
                    f"{numbers}"
                )
    if re.fullmatch(r"[0-9]{1,9}", text.strip()) and 1 <= int(text) <= len(names):
        return int(text) - 1
    raise InputError(
        f"there is no {what} {text!r} ({option(keyword)}); the {what}s are {listing(names)}"
    )


def text_option(keyword: str, text: str) -> str:
    """Write an option whose value is the user's own `text`, quoted for the shell or for Python."""
    return option(keyword, shlex.quote(text)) if in_command() else f"{keyword}={text!r}"


def counted(count: int, noun: str) -> str:
    """Write a `count` with its `noun`, as in "1 line" and "1,200 lines"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
