"""The text export of REW (Room EQ Wizard), whose notes and header begin with a star."""

import re

from sysid.readers.formats.export import Cells, Export

NAME = "REW"
SIGNATURE = re.compile(r"(?im)^\*[ \t]*Freq\w* ?\(Hz\)")


def cells(export: Export) -> Cells:
    """Take the names from the starred header, and split the rows at any of REW's separators."""
    heading, header = next(line for line in export.lines if SIGNATURE.match(line[1]))
    names = re.findall(r"[^\s,;*][^\s,;(]*(?: ?\([^)]*\))?", header)
    rows = {}
    for number, line in export.kept:
        if number > heading and not line.startswith("*"):
            # A comma without a space is a decimal mark, unless nothing else separates the cells.
            row = re.split(r" *[;\t] *|,? +", line.strip())
            rows[number] = row if len(row) > 1 else line.split(",")
    return Cells(names, rows)
