"""What the header of a frequency response's table says: each column's role, channel and unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from math import pi

from sysid.data.names import listing
from sysid.errors import InputError, option
from sysid.readers.options import ColumnName
from sysid.readers.tables.raw import RawTable

IN_HERTZ = {"mHz": 1e-3, "Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "rad/s": 0.5 / pi}
RECTANGULAR, POLAR = ("real", "imag"), ("magnitude", "phase")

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
        "mHz": r"\bmillihertz\b",
        "kHz": r"\b(khz|kilohertz)\b",
        "MHz": r"\bmegahertz\b",
        "GHz": r"\b(ghz|gigahertz)\b",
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
# A multiple of a frequency's unit that is written apart, as in "k Hz" or "10^3 rad/s".
_MULTIPLE = re.compile(
    r"(?i)(\b([kmgt]|milli|kilo|mega|giga|tera)|(?<![a-z])(10+|10\W+\d+|1e\W?\d+|10[⁰¹²³⁴-⁹⁻]+))"
    r"[ *×·-]+([kmg]?hz|hertz|rad)|10+[kmg]?hz|(hz|rad/s)\W*[*×x]\s*1[0e]"
)
_PREFIXES = {"": 1.0, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6}
_PREFIXES |= {"G": 1e9, "milli": 1e-3, "kilo": 1e3, "kil": 1e3, "mega": 1e6, "meg": 1e6}
_SIZE_UNIT = re.compile(
    r"(?<![^\W\d_])(?:((?i:milli|kilo?|mega?)|[nuμmkKMG]) ?)?((?i:ohms?)|Ω|[VAS])(?![^\W_])"
)


def channel_pairs(table: RawTable, polar: bool) -> dict[str, dict[str, ColumnName | None]]:
    """Find the channels of a table whose columns come in named pairs, each with its two columns.

    There are none if the names do not tell the pairs apart. `polar` rules out the other form.
    """

    def kept(word: re.Match[str]) -> str:
        plain = _first_match(_ROLES, word[0]) is None and _words(word[0]) not in _UNIT_WORDS
        return word[0] if plain else " "

    for form in (POLAR,) if polar else (RECTANGULAR, POLAR):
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


def role_columns(
    table: RawTable, named: dict[str, ColumnName | None], polar: bool
) -> dict[str, int]:
    """Find the position of the column for each role, from the `named` ones and the header.

    `polar` says that the user gave the unit of a magnitude or of a phase.
    """
    columns = {role: table.position(name, role) for role, name in named.items() if name is not None}
    if len(set(columns.values())) < len(columns):
        raise InputError(f"two of {', '.join(map(option, columns))} name the same column")
    free = [at for at in range(len(table.names)) if at not in columns.values()]
    roles = {at: _first_match(_ROLES, table.names[at]) for at in free}
    polar = polar or bool(columns.keys() & set(POLAR))
    if columns.keys() & set(RECTANGULAR):
        if polar:
            raise InputError(
                f"give {option('real')} and {option('imag')}, or a magnitude and a phase, but not "
                "both"
            )
    elif not set(RECTANGULAR) <= set(roles.values()):
        polar = polar or bool(set(POLAR) & set(roles.values()))
    for role in (*(POLAR if polar else RECTANGULAR), "frequency"):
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
            forms = (" and ".join(map(option, form)) for form in (RECTANGULAR, POLAR))
            flags = option(role) if role == "frequency" else ", or ".join(forms)
            raise InputError(
                f"{table.title} does not say which is the {role} column: pass {flags}, "
                f"by name or by number from 1. Its columns are {listing(table.names)}"
            )
        columns[role] = found[0]
    return columns


def column_units(
    table: RawTable, columns: dict[str, int], given: Mapping[str, str | None]
) -> tuple[dict[str, str], RawTable]:
    """Find the unit of each column that needs one: as `given`, or else as the file says.

    Returns the units, and the table with a remark on any that was assumed.
    """
    units, questions = {}, []
    for role in [role for role in _UNITS if role in columns]:
        name = table.names[columns[role]]
        choices = list(IN_HERTZ if role == "frequency" else _UNITS[role])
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
            and not table.unit(columns[role]).strip("-")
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
        if prefixed and prefixed[0] not in IN_HERTZ:
            return None  # only the case tells mHz from MHz
        if role == "frequency" and _MULTIPLE.search(text):
            return None
        found.append(prefixed[0] if prefixed else _first_match(_UNITS[role], text))
    if role == "frequency" and table.unit(at).strip("-") and found[1] not in (None, found[0]):
        return None  # the name's unit is contradicted, perhaps by one that is not known
    return found[0] or found[1]


def common_scales(table: RawTable, columns: Sequence[int]) -> dict[int, float]:
    """The factors that bring `columns` to one unit, if they mix its multiples, such as kΩ and Ω."""
    units: dict[str, dict[int, float]] = {}
    for at in columns:
        text = unicodedata.normalize("NFKC", f"{table.names[at]}, {table.unit(at)}")
        for prefix, unit in _SIZE_UNIT.findall(text)[-1:]:
            factor = _PREFIXES[prefix.lower() if len(prefix) > 1 else prefix]
            units.setdefault(unit if unit in "VAS" else "Ω", {})[at] = factor
    mixed = [factors for factors in units.values() if len(set(factors.values())) > 1]
    return {at: factor for factors in mixed for at, factor in factors.items() if factor != 1}
