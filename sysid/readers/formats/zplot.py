"""The `.z` files of ZPlot and ZView: comments, then rows of nine fixed columns."""

import re

from sysid.readers.formats.export import Cells, Export

NAME = "ZPlot"
SIGNATURE = re.compile(r'(?i)\A\s*"?(ZPLOT2 ASCII|(ZPlotW?|Z60W?|ZView[\w ]*) Data File)')

_NAMES = ["Freq(Hz)", "Ampl", "Bias", "Time(Sec)", "Z'(a)", "Z''(b)", "GD", "Err", "Range"]
_LAST_COMMENT = re.compile(r'(?i)\s*"?\s*(End Comments|Freq ?\(Hz\))')


def cells(export: Export) -> Cells:
    """Take the rows below the comments, whose last line or last but one names the columns."""
    comments = [line for line in export.lines if _LAST_COMMENT.match(line[1])]
    if not comments:
        return Cells([], {})
    headers = (line.strip('" \t') for _, line in comments if "(" in line)
    names = re.split(r"\s*[\t,]\s*|\s{2,}", next(headers, ""))
    rows = {
        number: line.strip().split("\t") if "\t" in line else re.split(r",\s*|\s+", line.strip())
        for number, line in export.kept
        if number > comments[-1][0]
    }
    return Cells(names if len(names) > 2 else _NAMES, rows)
