"""Touchstone files of network parameters, versions 1 and 2, read by scikit-rf.

That reader takes any run of numbers, so the lines are checked here before and after it.
"""

import io
import os
import re
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from sysid.data import limits
from sysid.data.response import FrequencyResponse, as_scattering
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.readers.formats.export import Export
from sysid.readers.streams import file_name, find_encoding, open_input, peek, refusing_damage

NAME = "Touchstone"
_OPTIONS = r"#(?:[ \t]*(?:[kmg]?hz|[syzgh]|ri|ma|db|r[ \t]+\S+)\b)*[ \t]*(?:!.*)?\r?$"
# Comments, and then a version or an option line that names a form of complex numbers.
SIGNATURE = re.compile(
    rf"(?im)\A\ufeff?\s*(?:!.*\n\s*)*(?:\[version\]|(?=.*\b(?:ri|ma|db)\b){_OPTIONS})"
)
_SUFFIX = re.compile(r"(?i)\.(?:[ghsyz](\d+)p|ts)(?:\.gz)?$")
_UNITS = {"hz": "Hz", "khz": "kHz", "mhz": "MHz", "ghz": "GHz"}
_NOISE_COLUMNS = 5


def cells(export: Export) -> NoReturn:
    """Refuse a Touchstone file as a table, which would lose its unit and the form of its values."""
    raise InputError(
        f"{export.file} is in the Touchstone format, and not a table. It is read as a frequency "
        "response, from a file with a name such as x.s2p"
    )


def is_touchstone(path: PathLike) -> bool:
    """Whether `path` is a Touchstone file, by its suffix or else by its first lines."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        return False
    if _SUFFIX.search(str(path)) or not os.path.isfile(path):
        return bool(_SUFFIX.search(str(path)))
    with open_input(path, limits.MAX_FILE_BYTES) as stream:
        return bool(SIGNATURE.search(peek(stream, 1 << 16).decode("utf-8", "replace")))


def read_touchstone(path: PathLike, encoding: str | None) -> tuple[FrequencyResponse, str]:
    """Return a file's S-parameters and its unit of frequency. Other parameters are converted."""
    file = file_name(path)
    try:
        from skrf.io.touchstone import Touchstone
    except ImportError as error:
        raise InputError(
            f"{file} is a Touchstone file, which needs scikit-rf: pip install scikit-rf"
        ) from error
    with open_input(path, limits.MAX_FILE_BYTES) as stream:
        code = find_encoding(stream, encoding)
        stream.seek(0)
        text = stream.read().decode(code, "replace").lstrip("\ufeff")
    lines = re.split(r"\r\n?|\n", text)
    source = io.StringIO("\n".join(lines))
    source.name = f"x.s{_checked_ports(lines, file)}p"
    with refusing_damage(file, "Touchstone file", "; it may be damaged"):
        parsed: Any = Touchstone(source)  # a Network would also try to unpickle the file
        s = _corrected(parsed)
    if parsed.frequency_nb not in (None, len(s)):
        raise InputError(
            f"{file} is damaged: it announces {parsed.frequency_nb:,} frequencies, "
            f"and has {len(s):,}"
        )
    if parsed.noise is not None and parsed.noise.shape[1] != _NOISE_COLUMNS:
        raise InputError(f"{file} is damaged: its frequencies fall after {parsed.f[-1]:g} Hz")
    data = as_scattering(parsed.f, s, lambda at: f"frequency {at + 1} of {file}")
    unit = _UNITS[parsed.frequency_unit.lower()]
    parts = [f"{parsed.rank}-port S-parameters, with frequencies in {unit}"]
    parts += [f"converted from {parsed.parameter.upper()}-parameters"] * (parsed.parameter != "s")
    parts += ["noise parameters left out"] * (parsed.noise is not None)
    read = f"Read {len(s):,} frequencies from the Touchstone file {file}: {'; '.join(parts)}."
    return replace(data, source=read), unit


def _corrected(parsed: Any) -> np.ndarray:
    """The S-parameters of a parsed file, also of one in version 1 with normalized admittances.

    Such a file holds Y, G or H for a reference of 1 ohm, which scikit-rf may scale as it does Z.
    """
    if parsed.version != "1.0" or parsed.parameter not in "ygh":
        return parsed.s
    from skrf import network

    given = parsed.s_flat.reshape(parsed.s.shape)
    given = given.swapaxes(1, 2) if parsed.rank == 2 else given
    return getattr(network, f"{parsed.parameter}2s")(given.copy(), 1.0)


def _checked_ports(lines: list[str], file: str) -> int:
    """Return the number of ports, after checking that the `lines` hold whole frequencies."""
    text, counts = "\n".join(line.partition("!")[0] for line in lines), {}
    if not re.search(rf"(?im)^[ \t]*{_OPTIONS}", text):
        raise InputError(
            f"{file} lacks a valid option line, such as `# GHz S MA R 50`, which gives a "
            "Touchstone file's unit and form. If it is a plain table, give it the suffix .txt"
        )
    begun = not (stated := re.search(r"(?i)\[number of ports\]\s*(\d+)", text))
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("["):
            begun = line.lower().startswith("[network data]")
        elif begun and line and not line.startswith("#"):
            try:
                counts[number] = len([float(word) for word in line.split()])
            except ValueError:
                raise InputError(
                    f"line {number} of {file} is damaged: it is not all numbers ({line[:60]!r})"
                ) from None
    if not counts:
        raise InputError(f"{file} has no network data")
    # Only a frequency's first line has an odd count, so the lines up to the next give the size.
    sizes: dict[int, int] = {}
    for number, count in counts.items():
        first = number if count % 2 or not sizes else next(reversed(sizes))
        sizes[first] = sizes.get(first, 0) + count
    named = stated or _SUFFIX.search(file)
    ports = int(named[1]) if named and named[1] else round((max(sizes.values()) // 2) ** 0.5)
    triangle = re.search(r"(?i)\[matrix format\]\s*(lower|upper)", text)
    needed, rows = 1 + (ports * (ports + 1) if triangle else 2 * ports**2), list(sizes.items())
    while ports == 2 and not stated and len(rows) > 2 and rows[-1][1] == _NOISE_COLUMNS:
        rows.pop()
    wrong = [(number, size) for number, size in rows if size != needed]
    # Version 2 may break its lines anywhere.
    if wrong and not (stated and sum(counts.values()) % needed == 0):
        raise InputError(
            f"{file} is damaged: the frequency at line {wrong[0][0]} has {wrong[0][1]} numbers, "
            f"and a {ports}-port needs {needed}"
        )
    return ports
