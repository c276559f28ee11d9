"""Gamry's DTA files: settings, then tables that each have a row of names and a row of units."""

import re

from sysid.data.names import listing
from sysid.readers.formats.export import Cells, Export
from sysid.readers.tables.lines import Line

NAME = "Gamry"
SIGNATURE = re.compile(r"\A\s*EXPLAIN\s*\n\s*TAG\t")


def cells(export: Export) -> Cells:
    """Take the table of impedances, or else the last table, and name the others."""
    tables: dict[str, list[Line]] = {}
    current: list[Line] = []
    for number, line in export.kept:
        if line[0].isspace():
            current.append((number, line))
            continue
        current = []
        if start := re.match(r"(\w+)\tTABLE\b", line):
            tables[f"{start[1]} at line {number}" if start[1] in tables else start[1]] = current
    tables = {name: lines for name, lines in tables.items() if len(lines) > 2}
    if not tables:
        return Cells([], {})
    chosen = "ZCURVE" if "ZCURVE" in tables else list(tables)[-1]
    (_, names), (_, units), *rows = ((n, line.split("\t")) for n, line in tables.pop(chosen))
    remark = f"table {chosen!r} read" + (f", and {listing(list(tables))} left out" * bool(tables))
    return Cells(names, dict(rows), tuple(units), (remark,))
