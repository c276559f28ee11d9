"""Logs of Arduino's serial monitor: lines stamped `09:15:10.100 -> `, or `name:value` pairs."""

import re
from collections import Counter

from sysid.data.names import counted
from sysid.errors import InputError
from sysid.readers.formats.export import Cells, Export
from sysid.readers.tables.cells import Kind, kind_of

NAME = "Arduino"

_STAMP = r"(\d\d:\d\d:\d\d\.\d{3}) -> ?"
_VALUE = r"[-+]?(?:\d*\.?\d+(?:[eE][-+]?\d+)?|(?i:nan|inf))"
_LABEL = r"[A-Za-z_][\w ()\[\]/]{0,40}?"
SIGNATURE = re.compile(rf"(?m)^{_STAMP}|^({_LABEL}) ?[:=] *{_VALUE}.*(?:\n+\2 ?[:=].*){{2}}")

_PAIR = re.compile(rf"({_LABEL}) ?[:=]\s*({_VALUE})(?: ?([*°]?[A-Za-z%]{{1,3}})(?= *[,;\t|]| *$))?")


def cells(export: Export) -> Cells:
    """Take the lines of the commonest shape. The stamps come last, so columns count as printed."""
    stamps, texts = {}, {}
    for number, line in export.kept:
        stamp = re.match(_STAMP, line)
        stamps[number], texts[number] = (stamp[1], line[stamp.end() :]) if stamp else ("", line)
    samples = {number: _sample(text) for number, text in texts.items()}
    shapes = Counter(shape for shape, values in samples.values() if values)
    usual, count = max(shapes.items(), key=lambda shape: shape[1], default=((), 0))
    names, stamped = [name for name, _ in usual], any(stamps.values())
    if not count or not (stamped or (any(names) and 2 * count > shapes.total())):
        return Cells([], {})
    rows = {number: values for number, (shape, values) in samples.items() if shape == usual}
    first, last = min(rows), max(rows)
    others = [number for number, text in texts.items() if number not in rows and text.strip()]
    for number in others:
        if first < number < last and re.search(r"\d", texts[number]):
            raise InputError(
                f"{texts[number].strip()!r:.60} at line {number} of {export.file} is not like the "
                "other samples: print each sample on one line and in the same units, or remove "
                "the line if it is a message"
            )
    if not any(names) and (above := [number for number in others if number < first]):
        header = _split(texts[above[-1]])
        if len(header) == len(names) and not any(re.search(r"^[-\d]|[.!:]$", n) for n in header):
            names = header
            others.remove(above[-1])
    remarks = tuple(
        f"{counted(len(others), 'other line')} skipped (line {at}: {texts[at].strip()[:40]!r})"
        for at in others[:1]
    )
    if stamped:
        names.append("timestamp")
        rows = {number: [*values, stamps[number]] for number, values in rows.items()}
    return Cells(names, rows, tuple(unit for _, unit in usual), remarks)


def _split(text: str) -> list[str]:
    """Split a line at the separators that sketches print."""
    text = text.strip(" \t,;|")
    return re.split(next((rf" *[{mark}]\s*" for mark in ";|,\t" if mark in text), " +"), text)


def _sample(text: str) -> tuple[tuple[tuple[str, str], ...], list[str]]:
    """Return the name and unit of each value, either perhaps "", and the values of a line.

    A message has no values.
    """
    if (pairs := _PAIR.findall(text)) and not re.search(r"\d", _PAIR.sub("", text)):
        return tuple((name.strip(), unit) for name, _, unit in pairs), [pair[1] for pair in pairs]
    values = _split(text)
    # A spoilt cell, such as "ovf", is refused when its column is read.
    if 2 * sum(kind_of(value) is Kind.NUMBER for value in values) >= len(values):
        return (("", ""),) * len(values), values
    return (), []
