"""What the user declares certain cells to mean, by the options `missing` and `replace`."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from sysid.errors import InputError, option
from sysid.readers.tables.cells import Kind, kind_of, tidy

MissingCodes = str | float | Iterable[str | float]
Replacements = Mapping[str, float] | Mapping[float, float] | str | Iterable[str]


@dataclass(frozen=True)
class Codes:
    """The number that each declared code stands for, which is NaN for a missing value.

    `texts` holds every code by its spelling. `numbers` holds the numeric codes by value too, so
    that they match however they are spelled.
    """

    texts: dict[str, float] = field(default_factory=dict)
    numbers: dict[float, float] = field(default_factory=dict)

    @property
    def has_words(self) -> bool:
        """Whether any code is not a number, so that cells must be kept as text to match it."""
        return any(_as_number(text) is None for text in self.texts)

    def stand_in(self, cell: str) -> str:
        """Replace a coded word by "NA" or "0", so that it passes for what it stands for."""
        meaning = self.texts.get(tidy(cell)) if self.texts else None
        if meaning is None or kind_of(cell) in (Kind.MISSING, Kind.NUMBER):
            return cell
        return "NA" if math.isnan(meaning) else "0"

    def matches(self, cells: np.ndarray) -> dict[int, float]:
        """Find the coded `cells` of a column, and return the meaning of each by its position."""
        if cells.dtype != object:
            if "" not in self.texts:
                return {}
            return dict.fromkeys(np.flatnonzero(np.isnan(cells)).tolist(), self.texts[""])
        if not self.texts:
            return {}
        texts = enumerate(map(tidy, cells.tolist()))
        return {at: self.texts[text] for at, text in texts if text in self.texts}

    def applied(self, values: np.ndarray, matches: dict[int, float]) -> np.ndarray:
        """Return the parsed `values` of a column, with the meaning of each code in its place."""
        if not self.texts:
            return values
        result = values.copy()
        for code, meaning in self.numbers.items():
            with np.errstate(over="ignore"):
                single = float(np.float32(code))  # as a binary file may have kept it
            rounded = values == single if code % 1 or abs(code) > 2**53 else False
            result[(values == code) | rounded] = meaning
        result[list(matches)] = list(matches.values())
        return result


def declared_codes(missing: MissingCodes | None, replace: Replacements | None) -> Codes:
    """Validate the keywords `missing` and `replace`."""
    pairs = [(code, math.nan) for code in as_list(missing)]
    given = replace.items() if isinstance(replace, Mapping) else map(_pair, as_list(replace))
    for code, meaning in given:
        number = _as_number(str(meaning).replace(",", "."))
        if number is None or not math.isfinite(number):
            raise InputError(
                f"{option('replace')} takes TEXT=NUMBER, as in '<1=0.5', and {meaning!r} is not a "
                "number"
            )
        pairs.append((code, number))
    codes = Codes()
    for code, meaning in pairs:
        if not isinstance(code, str | Real):
            raise InputError(
                f"{option('missing')} and {option('replace')} take texts and numbers, not "
                f"{code!r:.60}"
            )
        text = tidy(str(code))
        if repr(codes.texts.setdefault(text, meaning)) != repr(meaning):
            raise InputError(
                f"{option('missing')} and {option('replace')} give {text!r} two meanings"
            )
        if (number := _as_number(text)) is not None:
            codes.numbers[number] = meaning
    return codes


def as_list(given: Any) -> list:
    """Turn an option that takes nothing, one item or several items into a list."""
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    return list(given) if several else [given]


def _pair(given: object) -> tuple[str, str]:
    """Split a replacement written as TEXT=NUMBER into its two sides."""
    if not isinstance(given, str) or "=" not in given:
        raise InputError(
            f"{option('replace')} takes TEXT=NUMBER, as in '<1=0.5', not {given!r:.60}"
        )
    text, _, number = given.rpartition("=")
    return text, number


def _as_number(text: str) -> float | None:
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None
