"""Notice numbers such as -99.99, which instruments and archives write for a missing value."""

import re

import numpy as np

from sysid.data.names import counted
from sysid.data.series import Series

_CODE = re.compile(
    r"-?(9{2,}(\.9+)?|([78])\3{2,}(\.\3+)?|9{3,}8|3276[78]|214748364[78]|1e\+(1\d|[23]\d))"
    r"|-9(\.9+)?|-1|0|65535|4294967295|9\.96921e\+36|-?3\.40282e\+38|9\.9e\+37"
)
# How far a code must lie outside the other values, in units of their range. 0, -1 and 99 are
# common as data, so they need more; a negative code is rarely anything else.
_FAR, _FAR_IF_NEGATIVE, _FAR_IF_COMMON = 1.0, 0.5, 3.0
_COMMON = (0, -1, 99)
_MOST_CODES = 4
_SINGLE_ROUNDING = 2.0**-24


def code_cautions(series: Series, remedy: str) -> tuple[str, ...]:
    """Write a caution for each likely missing-value code among the values and regressors.

    `remedy` says what to do about a code, and has {} where the code belongs.
    """
    columns = {"": series.values}
    if series.exog is not None:
        pairs = zip(series.exog_names, series.exog.T, strict=True)
        columns |= {f" in {name!r}": column for name, column in pairs}
    return tuple(
        f"{_spelled(code)}{where} looks like a code for a missing value, but was taken as data "
        f"({counted(int(np.count_nonzero(values == code)), 'value')}, first at "
        f"{series.locate(int(np.argmax(values == code)))}). If it is one, "
        f"{remedy.format(_spelled(code))}."
        for where, values in columns.items()
        for code in _likely_codes(values)
    )


def _spelled(number: float) -> str:
    """Spell `number` with the digits that were written, even after single precision."""
    short = float(f"{number:.6g}")
    exact = not number % 1 and abs(number) < 1e15
    single = abs(short - number) <= _SINGLE_ROUNDING * abs(number) or abs(number) > 1e36
    return f"{short if single and not exact else number:.15g}"


def _likely_codes(values: np.ndarray) -> list[float]:
    """Find the extreme `values` that are spelled like codes and lie far from all the others."""
    rest, extremes = values, []
    for _ in range(_MOST_CODES):
        low, high = float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))
        found = [end for end in (low, high) if _CODE.fullmatch(_spelled(end))]
        if not found or low == high:
            break
        extremes.append(max(found, key=abs))
        rest = rest[rest != extremes[-1]]
    if not extremes:
        return []
    low, high = float(np.fmin.reduce(rest)), float(np.fmax.reduce(rest))

    def stands_out(code: float) -> bool:
        distance, spread = max(low - code, code - high), high - low
        if code in _COMMON:
            # A response starts from rest, and an indicator has few levels.
            varied = len(np.unique(rest[:1000])) >= 5
            return distance > _FAR_IF_COMMON * spread and varied and code in values[1:]
        if code < -9 and low >= 0:
            return True
        return distance > (_FAR_IF_NEGATIVE if code < 0 else _FAR) * spread

    return [code for code in extremes if stands_out(code)]
