"""LabVIEW's measurement files (`.lvm`), whose rows leave out the last column, `Comment`."""

import re
from contextlib import suppress

from sysid.readers.formats.export import Cells, Export

NAME = "LabVIEW"
SIGNATURE = re.compile(r"(?m)^X_Value([\t,]).*\1Comment\s*$")


def cells(export: Export) -> Cells:
    """Take the rows of every segment. Times that the file leaves out follow from `Delta_X`."""
    heading, header = next(line for line in export.lines if SIGNATURE.match(line[1]))
    separator = header[len("X_Value")]
    names = header.strip().split(separator)
    above = (line.split(separator) for number, line in export.lines if number < heading)
    settings = {row[0]: row[1].strip() for row in above if len(row) > 1}
    rows, remarks, in_header = {}, [], False
    for number, line in export.kept:
        if number > heading and (line.startswith(f"Channels{separator}") or in_header):
            in_header = not line.startswith(("***End_of_Header", "X_Value"))
            remarks = ["segments joined"]
        elif number > heading and line.strip() != header.strip():
            rows[number] = line.split(separator, len(names) - 1)
    if rows and not any(row[0].strip() for row in rows.values()):
        with suppress(KeyError, ValueError):
            step = float(settings["Delta_X"].replace(",", "."))
            mark = settings.get("Decimal_Separator") or "."
            for count, row in enumerate(rows.values()):
                row[0] = f"{count * step:.12e}".replace(".", mark)
            remarks.append(f"times counted in steps of Delta_X, {step:g}")
    unit = "s" if settings.get("X_Dimension") == "Time" else ""
    return Cells(names, rows, (unit,), tuple(remarks))
