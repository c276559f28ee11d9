"""What the user says that certain cells mean: --missing and --replace."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from sysid.errors import InputError
from sysid.readers.tables.cells import Kind, kind_of, tidy

MissingCodes = str | float | Iterable[str | float]
Replacements = Mapping[str, float] | Mapping[float, float] | str | Iterable[str]


@dataclass(frozen=True)
class Codes:
    """The number that each text stands for, NaN if missing. Numbers match however spelled."""

    texts: dict[str, float] = field(default_factory=dict)
    numbers: dict[float, float] = field(default_factory=dict)

    @property
    def has_words(self) -> bool:
        return any(_as_number(text) is None for text in self.texts)

    def stand_in(self, cell: str) -> str:
        """A cell of the kind that this one was declared to be."""
        meaning = self.texts.get(tidy(cell)) if self.texts else None
        if meaning is None or kind_of(cell) in (Kind.MISSING, Kind.NUMBER):
            return cell
        return "NA" if math.isnan(meaning) else "0"

    def matches(self, cells: np.ndarray) -> dict[int, float]:
        """The meaning of each coded cell of a column, by position."""
        if cells.dtype != object:
            if "" not in self.texts:
                return {}
            return dict.fromkeys(np.flatnonzero(np.isnan(cells)).tolist(), self.texts[""])
        if not self.texts:
            return {}
        texts = enumerate(map(tidy, cells.tolist()))
        return {at: self.texts[text] for at, text in texts if text in self.texts}

    def applied(self, values: np.ndarray, matches: dict[int, float]) -> np.ndarray:
        """The parsed `values` of a column, with each code's meaning in its place."""
        if not self.texts:
            return values
        result = values.copy()
        for code, meaning in self.numbers.items():
            with np.errstate(over="ignore"):
                single = float(np.float32(code))  # as a binary file may have kept it
            result[
                (values == code) | (values == single if code % 1 or abs(code) > 2**53 else False)
            ] = meaning
        result[list(matches)] = list(matches.values())
        return result


def declared_codes(missing: MissingCodes | None, replace: Replacements | None) -> Codes:
    """Validate the keywords `missing` and `replace`."""
    pairs = [(code, math.nan) for code in _listed(missing)]
    given = replace.items() if isinstance(replace, Mapping) else map(_pair, _listed(replace))
    for code, meaning in given:
        number = _as_number(str(meaning).replace(",", "."))
        if number is None or not math.isfinite(number):
            raise InputError(
                f"--replace takes TEXT=NUMBER, as in '<1=0.5', and {meaning!r} is not a number"
            )
        pairs.append((code, number))
    codes = Codes()
    for code, meaning in pairs:
        if not isinstance(code, str | Real):
            raise InputError(f"--missing and --replace take texts and numbers, not {code!r:.60}")
        text = tidy(str(code))
        if repr(codes.texts.setdefault(text, meaning)) != repr(meaning):
            raise InputError(f"--missing and --replace give {text!r} two meanings")
        if (number := _as_number(text)) is not None:
            codes.numbers[number] = meaning
    return codes


def _listed(given: object) -> list:
    if given is None:
        return []
    return (
        list(given)
        if isinstance(given, Iterable) and not isinstance(given, str | bytes)
        else [given]
    )


def _pair(given: object) -> tuple[str, str]:
    if not isinstance(given, str) or "=" not in given:
        raise InputError(f"--replace takes TEXT=NUMBER, as in '<1=0.5', not {given!r:.60}")
    text, _, number = given.rpartition("=")
    return text, number


def _as_number(text: str) -> float | None:
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None
