"""LTspice's export of an AC analysis, with each value as `(dB,degrees)` or as `real,imag`."""

import re

from sysid.errors import InputError
from sysid.readers.formats.export import Cells, Export

NAME = "LTspice"
SIGNATURE = re.compile(r"(?i)\A\s*Freq\. *\t.*\n+(Step Information.*\n+)? *[^\s,]+ *\t[^\t\n,]+,")

# The degree sign comes in several encodings, and is often garbled.
_POLAR = re.compile(r"\((.*?)dB,(.*?)[^\d]*\)")


def cells(export: Export) -> Cells:
    """Split the value of each trace into two columns. Refuse the several runs of a `.step`."""
    (heading, header), runs = export.lines[0], []
    rows: dict[int, list[str]] = {}
    polar = False
    for number, line in export.kept:
        if line.startswith("Step Information"):
            runs.append((number, line.partition(":")[2].strip()))
        elif number > heading:
            frequency, *values = line.replace('"', "").strip().split("\t")
            rows[number] = [frequency]
            for value in values:
                pair = _POLAR.fullmatch(value.strip())
                polar |= pair is not None
                rows[number] += pair.groups() if pair else value.partition(",")[::2]
    if runs and rows and (len(runs) > 1 or runs[0][0] > min(rows)):
        first, last = (runs[0][0], runs[1][0] - 1) if len(runs) > 1 else (runs[0][0], max(rows))
        raise InputError(
            f"{export.file} holds several runs of a stepped simulation: choose one, as with "
            f"{export.options_to_keep(first, last)} for {runs[0][1]!r:.60}"
        )
    parts = {"magnitude": "dB", "phase": "deg"} if polar else {"real": "", "imag": ""}
    frequency, *traces = header.strip().split("\t")
    names = [frequency, *(f"{trace} {part}" for trace in traces for part in parts)]
    return Cells(names, rows, ("Hz", *(unit for _ in traces for unit in parts.values())))
