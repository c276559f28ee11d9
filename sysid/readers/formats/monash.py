"""The Monash forecasting archive's `.tsf` files: a series on each line, after its attributes."""

import re

from sysid.data.names import listing
from sysid.readers.formats.export import Cells, Export

NAME = "Monash"
SIGNATURE = re.compile(r"(?m)^@attribute .*\n(?:[@#].*\n|\n)*?@data\s*\n[^,\n]*:")


def cells(export: Export) -> Cells:
    """Make a row of each series: its first attribute, which is its name, and then its values."""
    attributes = [line.split()[1] for _, line in export.lines if re.match(r"@attribute +\S", line)]
    rows = {}
    for number, line in export.kept:
        if not line.startswith(("@", "#")):
            labels, _, values = line.rpartition(":")
            rows[number] = [labels.partition(":")[0], *values.split(",")]
    width = max(map(len, rows.values()), default=0)
    remarks = (f"attributes {listing(attributes[1:])} left out",) if attributes[1:] else ()
    return Cells([*attributes[:1], *(f"v{at}" for at in range(1, width))], rows, remarks=remarks)
