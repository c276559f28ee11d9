"""Read a frequency response from a Touchstone file, or a table whose header names its columns."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from sysid.data.names import counted, find_name, listing
from sysid.data.response import FrequencyResponse, as_response, by_channel, reweighted
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.readers.columns import without_blank_rows
from sysid.readers.formats.touchstone import is_touchstone, read_touchstone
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
_UNIT_WORDS = {"rad", "radians", "lin", "linear", "ohm", "ohms", "ω", "part"}
_S_PARAMETER = re.compile(r"(?:(?<![A-Za-z])s|S)[(\[]?(\d),?(\d)[)\]]?(?!\d)")  # S21, or S(2,1)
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
    channel: ColumnName | Sequence[ColumnName] | None = None,
) -> FrequencyResponse:
    """Read a frequency response from a CSV, TSV, text, xlsx, Parquet or Touchstone file.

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
        channel: the channel or channels to keep, such as "S21"; by default all. A table has a pair
            of columns for each, such as tip_real and tip_imag.

    Returns:
        The frequencies in Hz, the complex response and the weights. Rows without a response are
        left out, and `source` says how the columns were understood.

    Raises:
        InputError: the file cannot be read, or its header leaves a column or a unit open. A
            Touchstone file needs scikit-rf, which the `touchstone` extra installs.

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
    if is_touchstone(path):
        data = _from_touchstone(path, encoding, named, frequency_unit, channel)
        return reweighted(data, "relative" if weights == "relative" else None)
    table = without_blank_rows(read_table(path, asked, names), anywhere=True)
    polar = bool(magnitude_unit or phase_unit)
    pairs = {} if any(named[role] for role in _RECTANGULAR + _POLAR) else _pairs(table, polar)
    if channel is not None and not pairs:
        raise InputError(
            f"{option('channel')} picks among pairs of columns such as tip_real and tip_imag, and "
            f"{table.title} is read as one channel"
        )
    labels, channels = [list(pairs)[at] for at in _picked(list(pairs), channel)], []
    given = {"frequency": frequency_unit, "magnitude": magnitude_unit, "phase": phase_unit}
    for own in [pairs[label] for label in labels] or [{}]:
        columns = _columns(table, named | own, polar)
        units, remarked = _units(table, columns, given)
        channels.append((columns, units))
    return _labelled(_converted(remarked, channels, weights == "relative"), labels)


def _from_touchstone(
    path: PathLike,
    encoding: str | None,
    named: dict[str, ColumnName | None],
    unit: str | None,
    channel: ColumnName | Sequence[ColumnName] | None,
) -> FrequencyResponse:
    """Read the chosen channels of a Touchstone file. A `named` column stands for its channel."""
    data, stated = read_touchstone(path, encoding)
    if unit is not None and str(unit).lower() != stated.lower():
        raise InputError(f"the file's frequencies are in {stated}: drop {option('frequency_unit')}")
    if named["weights"] is not None:
        raise InputError(
            f"a Touchstone file has no weights, so use {option('weights', 'relative')} or none"
        )
    if (column := named["real"] or named["magnitude"]) and len(data.channels) > 1:
        lines = dict(zip("2468", ["S11", "S21", "S12", "S22"], strict=True))  # of a two-port
        found = re.search(r"(?i)S\d\d", lines.get(str(column), str(column)))
        if not found or (str(column) in lines and len(data.channels) > len(lines)):
            raise InputError(f"choose a Touchstone file's channel with {option('channel', 'S21')}")
        channel = channel or found[0]
    kept = _picked(list(data.channels), channel)
    labels = [data.channels[at] for at in kept]
    only = f" Only {listing(labels)} was kept." if len(kept) < len(data.channels) else ""
    picked = as_response(data.frequency, by_channel(data.response)[kept].T)
    return _labelled(replace(picked, source=data.source + only), labels)


def _picked(labels: list[str], channel: ColumnName | Sequence[ColumnName] | None) -> list[int]:
    """The positions among `labels` of the channels that were asked for, or else of all."""
    if channel is None:
        return list(range(len(labels)))
    asked = channel if isinstance(channel, list | tuple) and channel else [channel]
    known = {re.sub(r"[\W_]", "", label): label for label in labels}  # V(out) is the label "V out"
    parts = [part.strip() for name in asked for part in re.split(r",(?![^(]*\))", str(name))]
    parts = [p if p in labels else known.get(re.sub(r"[\W_]", "", p), p) for p in parts]
    return list(dict.fromkeys(find_name(part, labels, "channel", "channel") for part in parts))


def _labelled(data: FrequencyResponse, labels: list[str]) -> FrequencyResponse:
    """Name the channels. S-parameters are marked as such, and a whole set becomes a matrix."""
    found = [re.fullmatch(r"(?i)S(\d+(?=_)|\d)_?(\d+)", label) for label in labels]
    places = [(int(match[1]) - 1, int(match[2]) - 1) for match in found if match]
    ports = round(len(labels) ** 0.5)
    if ports > 1 and sorted(places) == list(np.ndindex(ports, ports)) and all(found):
        order = sorted(range(len(labels)), key=places.__getitem__)
        response, weights = (
            values[:, order].reshape(-1, ports, ports) if values.ndim > 1 else values
            for values in (data.response, data.weights)
        )
        data, labels = replace(data, response=response, weights=weights), [labels[k] for k in order]
    return replace(data, channels=tuple(labels), scattering=bool(labels) and all(found))


def _pairs(table: RawTable, polar: bool) -> dict[str, dict[str, ColumnName | None]]:
    """Find the channels of a table whose columns come in named pairs, each with its two columns.

    There are none if the names do not tell the pairs apart. `polar` rules out the other form.
    """

    def kept(word: re.Match[str]) -> str:
        plain = _first_match(_ROLES, word[0]) is None and _words(word[0]) not in _UNIT_WORDS
        return word[0] if plain else " "

    for form in (_POLAR,) if polar else (_RECTANGULAR, _POLAR):
        pairs: dict[str, dict[str, ColumnName | None]] = {}
        found = [(at, _first_match(_ROLES, name)) for at, name in enumerate(table.names)]
        found = [(at, role) for at, role in found if role in form]
        for at, role in found:
            rest = re.sub(r"[^\W\d_]+", kept, _S_PARAMETER.sub(r" S\1\2 ", table.names[at]))
            pairs.setdefault(" ".join(re.findall(r"[^\W_]+", rest)), {})[str(role)] = at + 1
        if {role for _, role in found} == set(form):
            # An impedance beside its admittance is one response, written twice.
            apart = "" not in pairs and not {"Z", "Y"} <= pairs.keys()
            whole = len(found) == 2 * len(pairs) and all(len(pair) == 2 for pair in pairs.values())
            several = len(pairs) > 1 or _S_PARAMETER.fullmatch(next(iter(pairs)))
            return pairs if apart and whole and several else {}
    return {}


def _words(name: str) -> str:
    """Reduce a column's name to lower-case words without accents, and the signs ', ", | and °."""
    name = re.sub(r"([a-z]{2})(?=[A-Z][a-z]|dB|[kMG]Hz)", r"\1 ", _S_PARAMETER.sub(" S ", name))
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
    table: RawTable, channels: list[tuple[dict[str, int], dict[str, str]]], relative: bool
) -> FrequencyResponse:
    """Convert each channel's columns, in their units, to a response over Hz; say what was read."""
    used = {at for columns, _ in channels for at in columns.values()}
    # Impedance analysers write columns such as "-Im(Z)".
    negated = [at for at in used if re.match(r"\s*[-−–]", table.names[at])]
    values = {at: table.numbers(at) * (-1 if at in negated else 1) for at in sorted(used)}
    shared, form = channels[0][0], _RECTANGULAR if "real" in channels[0][0] else _POLAR
    frequency = values[shared["frequency"]]
    absent = zeros = np.ones(len(frequency), dtype=bool)
    for columns, units in channels:
        pair = [values[columns[role]] for role in form]
        absent = absent & np.isnan(pair).all(axis=0)
        zeros = zeros & _unmeasured(frequency, pair, units.get("magnitude") == "dB")
    kept = ~(absent | zeros)
    if not kept.any():
        raise InputError(f"{table.title} has no response values")
    origin, responses = table.origin.take(kept), []
    for columns, units in channels:
        first, second = (values[columns[role]][kept] for role in form)
        if units.get("magnitude") == "linear" and (first < 0).any():
            raise InputError(
                f"the magnitude at {origin.name(int((first < 0).argmax()))} is "
                f"negative: if it is in decibels, pass {option('magnitude_unit', 'dB')}"
            )
        if len(channels) > 1 and (gaps := np.isnan(first) | np.isnan(second)).any():
            raise InputError(
                f"the channels have unequal lengths: {table.label(columns[form[0]])} and its pair "
                f"lack a value at {origin.name(int(gaps.argmax()))}, where others have one. Fill "
                f"or remove such rows, or choose channels with {option('channel')}"
            )
        with np.errstate(all="ignore"):
            size = 10 ** (first / 20) if units.get("magnitude") == "dB" else first
            angle = np.radians(second) if units.get("phase") == "deg" else second
            responses.append(size * np.exp(1j * angle) if form == _POLAR else first + 1j * second)
    hertz = frequency[kept] * _IN_HERTZ[units["frequency"]]
    weights = values[shared["weights"]][kept] if "weights" in shared else None
    data = as_response(
        hertz, np.transpose(responses), "relative" if relative else weights, origin.name
    )

    table = table.leaving_out([at for at in range(len(table.names)) if at not in used])
    if skipped := int(absent.sum()):
        table = table.with_remark(f"{counted(skipped, 'row')} without a response left out")
    if zeros.any():
        first, last = table.origin.rows[zeros][[0, -1]]
        where = f"{origin.unit} {first}" if first == last else f"{origin.unit}s {first} to {last}"
        table = table.with_remark(f"{counted(int(zeros.sum()), 'row')} of zeros left out ({where})")
    parts = dict.fromkeys(
        f"{role}{f' in {units[role]}' if role in units else ''} from {table.label(columns[role])}"
        + (" (negated)" if columns[role] in negated else "")
        for columns, units in channels
        for role in ("frequency", *form, "weights")
        if role in columns
    )
    lines = f"{origin.unit}s {origin.rows[0]} to {origin.rows[-1]}"
    read = f"Read {len(hertz):,} frequencies from {table.title}, {lines}: {', '.join(parts)}"
    return replace(data, source="; ".join([read, *table.remarks]) + ".")
