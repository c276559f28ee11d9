"""What the module of a named format is given, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

from sysid.errors import in_command, option
from sysid.readers.tables.lines import Line


@dataclass(frozen=True)
class Export:
    """The text of a file that a known program wrote.

    Attributes:
        file: its name, for messages.
        lines: all the lines that are not blank, with their numbers from 1.
        kept: those of them that `skip_rows` and `skip_footer` leave.
    """

    file: str
    lines: list[Line]
    kept: list[Line]

    def options_to_keep(self, first: int, last: int) -> str:
        """Write the options that skip all but the lines numbered `first` to `last`."""
        counts = {"skip_rows": first - 1, "skip_footer": self.lines[-1][0] - last}
        flags = (option(keyword, count) for keyword, count in counts.items() if count)
        return (" " if in_command() else ", ").join(flags)


class Cells(NamedTuple):
    """The table that a format found in its file.

    Attributes:
        names: the name of each column.
        rows: the cells of each row, by the number of its line. A short row ends in empty cells.
        units: the unit of each column, where the names do not give it.
        remarks: clauses on what was left out or worked out.
    """

    names: list[str]
    rows: dict[int, list[str]]
    units: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
