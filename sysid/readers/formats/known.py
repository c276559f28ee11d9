"""Recognize a named format by its signature, and make a table of its file.

A format is a module with a `NAME`, a `SIGNATURE` that is sought in the start of the text, and a
function `cells(export)`. If that finds no rows, the file goes to the general table reader.
"""

import re
from itertools import zip_longest

import numpy as np

from sysid.data import limits
from sysid.data.series import Origin
from sysid.errors import InputError
from sysid.readers.formats import arduino, gamry, labview, ltspice, monash, rew, touchstone, zplot
from sysid.readers.formats.export import Export
from sysid.readers.options import ReadingOptions
from sysid.readers.tables.cells import table_decimal_mark
from sysid.readers.tables.lines import Text
from sysid.readers.tables.raw import RawTable

FORMATS = (touchstone, gamry, ltspice, rew, zplot, labview, monash, arduino)


def named_table(text: Text, start: bytes, asked: ReadingOptions) -> RawTable | None:
    """Read `text`, whose first bytes are `start`, if it is in a named format. Else return None.

    A user who gives the separator or says whether there is a header describes a plain table.
    """
    if asked.sep is not None or asked.header is not None:
        return None
    opening = re.sub(r"\r\n?", "\n", start.decode(text.encoding, "replace")).lstrip("\ufeff")
    form = next((form for form in FORMATS if form.SIGNATURE.search(opening)), None)
    if form is None:
        return None
    lines = [
        (number, line)
        for first, block in text.blocks()
        for number, line in enumerate(block.split("\n"), first)
        if line.strip()
    ]
    end = lines[-1][0]
    kept = [line for line in lines if asked.skip_rows < line[0] <= end - asked.skip_footer]
    names, rows, units, remarks = form.cells(Export(text.file, lines, kept))
    if not rows:
        return None
    limits.check_limit(len(names), limits.MAX_COLUMNS, text.file, "columns")
    limits.check_limit(len(names) * len(rows), limits.MAX_FILE_BYTES // 8, text.file, "cells")
    for number, cells in rows.items():
        if any(map(str.strip, cells[len(names) :])):
            raise InputError(
                f"{text.place(number)} has more cells than this {form.NAME} file has columns"
            )
    padded = zip_longest(names, *(cells[: len(names)] for cells in rows.values()), fillvalue="")
    columns = [np.array([cell.strip() for cell in column[1:]], dtype=object) for column in padded]
    return RawTable(
        names,
        list(columns),
        Origin(np.array(list(rows)), text.file, text.unit),
        likely_decimal=table_decimal_mark(cell for cells in columns[:200] for cell in cells[:200]),
        remarks=[f"{form.NAME} format", *remarks],
        last_line=end,
        units=dict(enumerate(units)),
    )
