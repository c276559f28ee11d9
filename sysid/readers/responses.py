"""Read a frequency response from a table, whose header says what its columns are."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from sysid.data.names import counted, listing
from sysid.data.response import FrequencyResponse, as_response
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.readers.columns import without_blank_rows
from sysid.readers.options import ColumnName, ReadingOptions
from sysid.readers.tables.cells import DecimalMark
from sysid.readers.tables.codes import MissingCodes, Replacements
from sysid.readers.tables.raw import RawTable
from sysid.readers.tables.table import read_table

FrequencyUnit = Literal["mHz", "Hz", "kHz", "MHz", "GHz", "rad/s"]

_IN_HERTZ = {"mHz": 1e-3, "Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "rad/s": 0.5 / np.pi}
_RECTANGULAR, _POLAR = ("real", "imag"), ("magnitude", "phase")

# Patterns for `_words`, tried in this order. A letter such as Z may be joined on, as in "Zreal".
_ROLES = {
    "imag": r"\b[zhgy]?(im|img|imag|imaginary|imaginarteil)[zhgy]?\b|\b\w ?(''|\")",
    "real": r"\b[zhgy]?(re|real|realteil)[zhgy]?\b|\b\w ?'",
    "phase": r"\b[zhgy]?(phase|phz|pha|phi|φ|angle|ang|arg|theta|θ|deg|degrees?)\b|°",
    "magnitude": r"\b[zhgy]?(mag|magnitude|gain|amp|amplitude|abs|mod|modulus|betrag|db)\b|\|"
    r"|^z (ohms?|ω)$",
    "frequency": r"\b(f|freq|frequency|frequencies|frequenz|frequence|w|omega|ω|[kmg]?hz|rad s)\b",
}
_UNITS = {
    "frequency": {
        "rad/s": r"\brad (per )?(s|sec|second)\b",
        "kHz": r"\bkhz\b",
        "GHz": r"\bghz\b",
        "Hz": r"\b(hz|hertz)\b",
    },
    "magnitude": {
        "dB": r"\bdb\b",
        "linear": r"\b([zhgy]?(abs|mod)|modulus|lin|linear|[km]?ohms?|[km]?ω)\b|\|",
    },
    "phase": {"deg": r"\b(deg|degrees?)\b|°", "rad": r"\b(rad|radians?)\b"},
}
# The unit that a bare name suggests, where the file gives none.
_CUSTOMARY = {
    "rad/s": r"^(w|omega|ω|angular freq\w*)$",
    "Hz": r"^(f|freq|frequency|frequencies|frequenz|frequence)$",
}
# Measured values do not fall to zero from above this share of the largest; rounded ones may below.
_ROUNDED_TO_ZERO = 1e-2


def read_response(
    path: PathLike,
    *,
    frequency: ColumnName | None = None,
    real: ColumnName | None = None,
    imag: ColumnName | None = None,
    magnitude: ColumnName | None = None,
    phase: ColumnName | None = None,
    weights: ColumnName | None = None,
    frequency_unit: FrequencyUnit | None = None,
    magnitude_unit: Literal["linear", "dB"] | None = None,
    phase_unit: Literal["deg", "rad"] | None = None,
    sep: str | None = None,
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
    missing: MissingCodes | None = None,
    replace: Replacements | None = None,
) -> FrequencyResponse:
    """Read a frequency response from a CSV, TSV, text, xlsx or Parquet file.

    Each keyword is the command's flag of the same name, and is needed only where the header does
    not say. Columns go by name, or by number from 1. docs/frequency.md lists the known names.

    Args:
        path: the file, or "-" for standard input.
        frequency: the column of frequencies.
        real, imag, magnitude, phase: the two columns of the response, in either form.
        weights: a column of weights, or "relative".
        frequency_unit, magnitude_unit, phase_unit: the units of those columns.
        sep, decimal, encoding, sheet, header, skip_rows, skip_footer, missing, replace: as for
            `read_series`.

    Returns:
        The frequencies in Hz, the complex response and the weights. Rows without a response are
        left out, and `source` says how the columns were understood.

    Raises:
        InputError: the file cannot be read, or its header leaves a column or a unit open.

    Examples:
        >>> import sysid
        >>> data = sysid.read_response("datasets/ring_slot.csv")
        >>> print(data.frequency[0] / 1e9, data.response[0].round(3))
        75.0 (-0.068+0.659j)
    """
    asked = ReadingOptions.among(locals())
    named = {"frequency": frequency, "real": real, "imag": imag, "magnitude": magnitude}
    named |= {"phase": phase, "weights": None if weights == "relative" else weights}
    names = [name for name in named.values() if isinstance(name, str) and not name.isdigit()]
    table = without_blank_rows(read_table(path, asked, names), anywhere=True)
    columns = _columns(table, named, polar=bool(magnitude_unit or phase_unit))
    given = {"frequency": frequency_unit, "magnitude": magnitude_unit, "phase": phase_unit}
    units, table = _units(table, columns, given)
    return _converted(table, columns, units, weights == "relative")


def _words(name: str) -> str:
    """Reduce a column's name to lower-case words without accents, and the signs ', ", | and °."""
    name = re.sub(r"([a-z]{2})(?=[A-Z][a-z]|dB|[kMG]Hz)", r"\1 ", name)
    name = unicodedata.normalize("NFKD", name).casefold().replace("′", "'").replace("’", "'")
    plain = "".join(c for c in name if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|''|['\"|°]", plain))


def _first_match(patterns: dict[str, str], name: str) -> str | None:
    """Return the key of the first of `patterns` that occurs in a column's `name`, if any does."""
    return next((key for key, text in patterns.items() if re.search(text, _words(name))), None)


def _columns(table: RawTable, named: dict[str, ColumnName | None], polar: bool) -> dict[str, int]:
    """Find the position of the column for each role, from the `named` ones and the header.

    `polar` says that the user gave the unit of a magnitude or of a phase.
    """
    columns = {role: table.position(name, role) for role, name in named.items() if name is not None}
    if len(set(columns.values())) < len(columns):
        raise InputError(f"two of {', '.join(map(option, columns))} name the same column")
    free = [at for at in range(len(table.names)) if at not in columns.values()]
    roles = {at: _first_match(_ROLES, table.names[at]) for at in free}
    polar = polar or bool(columns.keys() & set(_POLAR))
    if columns.keys() & set(_RECTANGULAR):
        if polar:
            raise InputError(
                f"give {option('real')} and {option('imag')}, or a magnitude and a phase, but not "
                "both"
            )
    elif not set(_RECTANGULAR) <= set(roles.values()):
        polar = polar or bool(set(_POLAR) & set(roles.values()))
    for role in (*(_POLAR if polar else _RECTANGULAR), "frequency"):
        found = [columns[role]] if role in columns else [at for at in free if roles[at] == role]
        if role == "frequency" and not found:  # it may be the one column that is left
            left = [at for at in free if at not in columns.values()]
            found = left if len(left) == 1 else []
        if len(found) > 1:
            raise InputError(
                f"{table.title} has several {role} columns: "
                f"choose one with {option(role)} from {table.listing(found)}"
            )
        if not found:
            forms = (" and ".join(map(option, form)) for form in (_RECTANGULAR, _POLAR))
            flags = option(role) if role == "frequency" else ", or ".join(forms)
            raise InputError(
                f"{table.title} does not say which is the {role} column: pass {flags}, "
                f"by name or by number from 1. Its columns are {listing(table.names)}"
            )
        columns[role] = found[0]
    return columns


def _units(
    table: RawTable, columns: dict[str, int], given: Mapping[str, str | None]
) -> tuple[dict[str, str], RawTable]:
    """Find the unit of each column that needs one: as `given`, or else as the file says.

    Returns the units, and the table with a remark on any that was assumed.
    """
    units, questions = {}, []
    for role in [role for role in _UNITS if role in columns]:
        name = table.names[columns[role]]
        choices = list(_IN_HERTZ if role == "frequency" else _UNITS[role])
        if (unit := given[role]) is not None:
            # Only the case tells mHz from MHz.
            matches = [c for c in choices if c == unit] or [
                c for c in choices if c.lower() == str(unit).lower()
            ]
            if len(matches) != 1:
                raise InputError(
                    f"{option(role + '_unit')} must be one of {', '.join(choices)}, not {unit!r}"
                )
            units[role] = matches[0]
        elif unit := _stated_unit(table, columns[role], role):
            units[role] = unit
        elif (
            role == "frequency"
            and (unit := _first_match(_CUSTOMARY, name))
            and not re.search(r"(?i)hz|rpm|cpm|/", table.unit(columns[role]))
        ):
            units[role] = unit
            table = table.with_remark(f"{unit} assumed ({option('frequency_unit')})")
        else:
            questions.append(
                (table.label(columns[role]), f"{option(role + '_unit')} {'|'.join(choices)}")
            )
    if questions:
        labels, flags = map(" and ".join, zip(*questions, strict=True))
        raise InputError(f"{table.title} does not give the unit of {labels}: pass {flags}")
    return units, table


def _stated_unit(table: RawTable, at: int, role: str) -> str | None:
    """Return the unit that column `at` has in its name, its cells or a row of units, if any."""
    found = []
    for text in table.unit(at), table.names[at]:
        prefixed = (
            re.search(r"(?i)(?<![a-z])mhz|(?-i:[mM]Hz)", text) if role == "frequency" else None
        )
        if prefixed and prefixed[0] not in _IN_HERTZ:
            return None  # only the case tells mHz from MHz
        found.append(prefixed[0] if prefixed else _first_match(_UNITS[role], text))
    if role == "frequency" and all(found) and found[0] != found[1]:
        return None
    return found[0] or found[1]


def _unmeasured(frequency: np.ndarray, parts: list[np.ndarray], in_decibels: bool) -> np.ndarray:
    """Mark the rows that an instrument filled with zeros, at rest or after a sweep was stopped.

    `parts` are the two columns of the response, as the file has them.
    """
    zero = (parts[0] == 0) & (parts[1] == 0)
    resting = zero & ~(frequency > 0)
    if in_decibels:  # 0 dB at 0° is a gain of 1, so one such row is a measurement
        return resting & (resting.sum() > 1)
    sizes = np.fmax(np.abs(parts[0]), np.abs(parts[1]))
    sizes = sizes[sizes > 0]
    abrupt = sizes.size and sizes.min() > _ROUNDED_TO_ZERO * sizes.max()
    return zero if abrupt and (zero & ~resting).sum() > 1 else resting


def _converted(
    table: RawTable, columns: dict[str, int], units: dict[str, str], relative: bool
) -> FrequencyResponse:
    """Convert the chosen `columns` to a complex response over Hz, and say what was read."""
    # Impedance analysers write columns such as "-Im(Z)".
    negated = [role for role, at in columns.items() if re.match(r"\s*[-−–]", table.names[at])]
    values = {
        role: table.numbers(at) * (-1 if role in negated else 1) for role, at in columns.items()
    }
    form = _RECTANGULAR if "real" in columns else _POLAR
    absent = np.isnan(values[form[0]]) & np.isnan(values[form[1]])
    zeros = _unmeasured(
        values["frequency"], [values[role] for role in form], units.get("magnitude") == "dB"
    )
    kept = ~(absent | zeros)
    if not kept.any():
        raise InputError(f"{table.title} has no response values")
    origin, values = table.origin.take(kept), {role: v[kept] for role, v in values.items()}
    if units.get("magnitude") == "linear" and (values["magnitude"] < 0).any():
        raise InputError(
            f"the magnitude at {origin.name(int((values['magnitude'] < 0).argmax()))} is "
            f"negative: if it is in decibels, pass {option('magnitude_unit', 'dB')}"
        )
    with np.errstate(all="ignore"):
        if form == _RECTANGULAR:
            response = values["real"] + 1j * values["imag"]
        else:
            size = values["magnitude"]
            angle = values["phase"] if units["phase"] == "rad" else np.radians(values["phase"])
            size = 10 ** (size / 20) if units["magnitude"] == "dB" else size
            response = size * np.exp(1j * angle)
    hertz = values["frequency"] * _IN_HERTZ[units["frequency"]]
    data = as_response(
        hertz, response, "relative" if relative else values.get("weights"), origin.name
    )

    table = table.leaving_out([at for at in range(len(table.names)) if at not in columns.values()])
    if skipped := int(absent.sum()):
        table = table.with_remark(f"{counted(skipped, 'row')} without a response left out")
    if zeros.any():
        first, last = table.origin.rows[zeros][[0, -1]]
        where = f"{origin.unit} {first}" if first == last else f"{origin.unit}s {first} to {last}"
        table = table.with_remark(f"{counted(int(zeros.sum()), 'row')} of zeros left out ({where})")
    parts = [
        f"{role}{f' in {units[role]}' if role in units else ''} from {table.label(columns[role])}"
        + (" (negated)" if role in negated else "")
        for role in ("frequency", *form, "weights")
        if role in columns
    ]
    lines = f"{origin.unit}s {origin.rows[0]} to {origin.rows[-1]}"
    read = f"Read {len(hertz):,} frequencies from {table.title}, {lines}: {', '.join(parts)}"
    return replace(data, source="; ".join([read, *table.remarks]) + ".")
