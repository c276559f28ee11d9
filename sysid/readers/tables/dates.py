"""Read dates and clock times in the spellings that people use."""

import calendar
import datetime
import re
from collections.abc import Callable, Sequence
from typing import Literal, get_args

import numpy as np
import pandas as pd

from sysid.data.grid import find_grid
from sysid.errors import InputError, option
from sysid.quiet import ignoring_warnings
from sysid.readers.tables.days import parse_day

DateOrder = Literal["dmy", "mdy", "ymd"]
DATE_ORDERS = get_args(DateOrder)

_CLOCK = re.compile(
    r"(?:^|(?<=[\sT_]))(\d{1,2}):(\d\d)(?::(\d\d))?([.,]\d+)?\s*(?i:([ap])\.?m\.?)?"
    r"\s*(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?\s*([A-Z]{3,4})?$"
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d[\d:.]*(?:Z|[-+]\d\d:?\d\d)?)?")
_DURATION = re.compile(r"\d+ days? \d\d:\d\d:[\d.]+")
_NUMBERED_NAME = re.compile(r"[A-Za-z]{1,2}_?\d+")  # a column name such as N0001, and no date
# An interval: as pandas writes a week, as ISO 8601 does, or as markets write an hour.
_SPAN = re.compile(
    r"(\d\S{4,}(?: \d\S*)?)"
    r"(?: [-–~/] | to | bis |/(?=\d{4}-\d\d-)|(?<=:\d\d)[-–](?=\d+[-./]\d))"
    r"(\d\S*(?: \d\S*)?)( \(\w+\))?"
)
_YEAR_LAST = re.compile(r"(.+\d) +(\d\d?:\d\d[\d:.]*(?: [A-Z]{2,4})*) (\d{4})")  # as `date` does
# Two-digit years end no later than this.
_LAST_SHORT_YEAR = 2040


class UnreadableTimes(InputError):
    """Raised when some cells cannot be read as times. The mask `unreadable` marks them."""

    def __init__(self, unreadable: np.ndarray) -> None:
        super().__init__("some cells are no times")
        self.unreadable = unreadable


def looks_like_time(cell: str) -> bool:
    """Whether `cell` can be read as a date, a time of day or a duration."""
    if len(cell) > 60 or not any(character.isdigit() for character in cell):
        return False
    if _ISO.fullmatch(cell) or _DURATION.fullmatch(cell):
        return True
    if _NUMBERED_NAME.fullmatch(cell):
        return False
    day, clock = _split(cell)
    return any(parse_day(day, order) for order in DATE_ORDERS) if day else bool(clock)


def parse_times(
    cells: np.ndarray, order: str | None, place: Callable[[int], str]
) -> tuple[pd.Index, list[str]]:
    """Parse non-empty `cells` as times, and return them with remarks on how they were read.

    `order` is that of day, month and year, if the user gave it. `place` names a cell in messages.
    """
    if _DURATION.fullmatch(cells[0]):
        durations = pd.to_timedelta(cells, errors="coerce")
        _check(durations.isna())
        return durations, []
    if _ISO.fullmatch(cells[0]) and (times := _iso_times(cells)) is not None:
        return times, []
    day_texts, clock_texts = np.empty_like(cells), np.empty_like(cells)
    seen: dict[str, str] = {}  # one copy of each text, for ten million rows
    for position, cell in enumerate(cells):
        day, clock = _split(cell)
        day_texts[position] = seen.setdefault(day, day)
        clock_texts[position] = seen.setdefault(clock, clock)
    codes, distinct = pd.factorize(clock_texts)
    clocks = np.array([_clock(text) for text in distinct], dtype="timedelta64[us]")
    clock, offset = clocks[codes, 0], clocks[codes, 1]
    _check(np.isnat(clock))
    codes, distinct = pd.factorize(day_texts)
    if list(distinct) == [""]:
        return pd.TimedeltaIndex(_past_midnight(clock)), []
    remarks = []
    are_ends = _are_ends(clock, offset)
    if are_ends or (":" in cells[0] and _interval_start(cells[0])):
        remarks.append("each interval dated by its start")
    if not are_ends and (offset != offset[0]).any() and not _follows_the_wall_clock(clock, offset):
        clock, remarks = clock - offset, [*remarks, "times given in UTC"]
    readings = {
        name: _days(distinct, name)[codes] + clock for name in ([order] if order else DATE_ORDERS)
    }
    times, spelling = _choose_reading(readings, cells, place)
    return times, spelling + remarks


def formatted_times(cells: Sequence[str], pattern: str) -> pd.Index:
    """Parse `cells` by a `pattern` of `strptime`, with NaT where they do not match.

    A pattern without a date gives times of day, and one with an offset gives times in UTC.
    """
    try:
        zoned = "%z" in pattern.lower()
        times = pd.to_datetime(list(cells), format=pattern, errors="coerce", utc=zoned)
    except (ValueError, re.error) as error:
        raise InputError(f"{option('time_format')} cannot be used: {error}") from error
    if re.search("%[YyGcxmbBdj]", pattern) or times.hasnans:
        return times
    return pd.TimedeltaIndex(_past_midnight((times - times.normalize()).to_numpy()))


def _are_ends(clock: np.ndarray, offset: np.ndarray) -> bool:
    """Whether what reads as an offset from UTC is the end of an interval, as in 05:00-06:00."""
    lengths = (-offset - clock) % np.timedelta64(24, "h")
    return len(pd.unique(offset)) > 3 and bool(np.mean(lengths == np.median(lengths)) > 0.9)


def _follows_the_wall_clock(clock: np.ndarray, offset: np.ndarray) -> bool:
    """Whether samples keep their local times of day when daylight saving changes the offset."""
    in_utc = (clock - offset) % np.timedelta64(24, "h")
    local, universal = (np.unique(times, return_counts=True)[1] for times in (clock, in_utc))
    if len(local) > 1 and not (len(local) < 24 and local.max() > 2):
        return False  # every hour is used, or no time recurs but in the hour that is put back
    if local.max() >= len(clock) - 1:
        return True  # daily, and once at a time that the clock skipped
    # The times that recur more are the ones that the schedule was written in.
    return (len(local), -local.max()) <= (len(universal), -universal.max())


def _iso_times(cells: np.ndarray) -> pd.DatetimeIndex | None:
    """Parse ISO 8601 `cells` quickly with pandas, or return None if any needs a closer look."""
    with ignoring_warnings(FutureWarning):  # pandas 2, on mixed offsets
        try:
            times = pd.to_datetime(cells, format="ISO8601")
        except ValueError:
            return None
    return times if isinstance(times, pd.DatetimeIndex) and not times.hasnans else None


def _check(unreadable: np.ndarray) -> None:
    if unreadable.any():
        raise UnreadableTimes(unreadable)


def _choose_reading(
    readings: dict[str, np.ndarray], cells: np.ndarray, place: Callable[[int], str]
) -> tuple[pd.Index, list[str]]:
    """Choose among the `readings` of dates as dmy, mdy and ymd, or refuse them as ambiguous."""
    valid = {name: times for name, times in readings.items() if not np.isnat(times).any()}
    if not valid:
        _check(min(map(np.isnat, readings.values()), key=np.count_nonzero))
    if len(valid) > 1 and not re.match(r"\d\d-", cells[0]):
        valid.pop("ymd", None)
    if "dmy" in valid and re.match(r"\d+\. ?\d+\.", cells[0]):
        return pd.DatetimeIndex(valid["dmy"]), []  # nobody writes month.day.year
    first, *others = valid.values()
    differs = np.any([times != first for times in others] or [[False]], axis=0)
    if not differs.any():
        return pd.DatetimeIndex(first), []
    grids = {
        name: find_grid(pd.DatetimeIndex(np.unique(times)))
        for name, times in valid.items()
        if (times != times[0]).any()
    }
    spacings = {name: (g.dt, g.unit, len(g.index)) for name, g in grids.items() if g is not None}
    # Either only one reading is a calendar, or they are the same one with other labels.
    if len(set(spacings.values())) == 1:
        name = next(iter(spacings))
        if all((np.argsort(valid[o]) == np.argsort(valid[name])).all() for o in spacings):
            return pd.DatetimeIndex(valid[name]), [f"dates read as {name} ({option('date_order')})"]
    position = int(differs.argmax())
    raise InputError(
        f"the date {cells[position]!r} at {place(position)} is ambiguous (is the day or the month "
        f"first?): pass {' or '.join(option('date_order', name) for name in valid)}"
    )


def _interval_start(cell: str) -> str:
    """Return the start of an interval whose end is spelled alike or is a time of day, or ""."""
    if (span := _SPAN.fullmatch(cell)) is None:
        return ""
    start, end = (re.sub(r"\d+", "0", side).replace("-0:0", "+0:0") for side in span.group(1, 2))
    return span[1] if start == end or (":" in end and start.endswith(end)) else ""


def _split(cell: str) -> tuple[str, str]:
    """Split `cell` into its day and its time of day. An interval gives its start."""
    cell = _interval_start(cell) or cell
    if late := _YEAR_LAST.fullmatch(cell):
        cell = f"{late[1]} {late[3]} {late[2]}"
    colon = cell.find(":")
    clock = _CLOCK.search(cell, max(colon - 2, 0)) if colon > 0 else None
    if clock is None:
        return cell, ""
    return cell[: clock.start()].rstrip("T_, "), clock[0]


def _clock(text: str) -> tuple[int | None, int]:
    """Parse a time of day as microseconds since midnight (None if invalid) and its UTC offset."""
    match = _CLOCK.match(text)
    if match is None:
        return 0, 0
    first, second, third, fraction, half, sign, zone_hours, zone_minutes, _ = match.groups()
    hours, minutes, seconds = int(first), int(second), int(third or 0)
    if fraction and third is None:  # a stopwatch's mm:ss.f
        hours, minutes, seconds = 0, hours, minutes
    if minutes > 59 or seconds > 60 or (half and hours > 12):
        return None, 0
    if half:
        hours = hours % 12 + (12 if half in "pP" else 0)
    micros = round(float("0." + fraction[1:]) * 1e6) if fraction else 0
    offset = (int(zone_hours or 0) * 60 + int(zone_minutes or 0)) * (-1 if sign == "-" else 1)
    return ((hours * 60 + minutes) * 60 + seconds) * 10**6 + micros, offset * 60 * 10**6


def _past_midnight(clock: np.ndarray) -> np.ndarray:
    """Add or subtract a day wherever the times of day in `clock` pass midnight."""
    day = np.timedelta64(24, "h")
    if clock.max() >= day:
        return clock
    return clock - np.append(0, np.cumsum(np.rint(np.diff(clock) / day))).astype(np.int64) * day


def _days(texts: Sequence[str], order: str) -> np.ndarray:
    """Parse `texts` as dates in the given `order`, with NaT for those that are not dates."""
    days = [parse_day(text, order) for text in texts]
    short = sorted({day[0] for day in days if day and day[0] < 100})
    # The century turns wherever that makes the record shortest.
    last = short[int(np.diff([*short, short[0] + 100]).argmax())] if short else 0
    end = _LAST_SHORT_YEAR - (_LAST_SHORT_YEAR - last) % 100
    result = np.full(len(days), np.datetime64("NaT", "D"))
    for position, day in enumerate(days):
        if day is not None:
            year = day[0] if day[0] >= 100 else end - (last - day[0]) % 100
            if day[1:] != (2, 29) or calendar.isleap(year):
                result[position] = datetime.date(year, *day[1:])
    return result
