"""Tell the header and the data of a table from the titles above and the notes below."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from sysid.data import limits
from sysid.data.names import counted
from sysid.data.tables.cells import NUMERIC, Kind, kind_of
from sysid.data.tables.codes import Codes
from sysid.data.tables.extent import column_kinds, filled, first_data_row, fits, last_data_line
from sysid.data.tables.header import header_names, header_row, is_numbered_header, named_row
from sysid.data.tables.lines import Text
from sysid.data.tables.periods import period_header
from sysid.data.tables.separator import SPACES, Row
from sysid.errors import InputError

Shape = Literal["by column", "by row", "by year"]


class Hints(NamedTuple):
    """What the user's flags say about a table. `skipped` has the rows of --skip-rows."""

    header: bool | None
    expected: Sequence[str]
    codes: Codes
    shape: Shape
    skipped: list[Row]
    skip_footer: int


@dataclass(frozen=True)
class Layout:
    """The data is on lines `first` to `last`, and the text ends at `end`.

    `sample` holds some of the rows. With `may_end_early`, the last row is a year still running.
    """

    separator: str
    names: list[str]
    has_header: bool
    first: int
    last: int
    end: int
    sample: list[list[str]]
    remarks: list[str]
    may_end_early: bool


def find_layout(
    text: Text, head: list[Row], tail: list[Row], separator: str, hints: Hints
) -> Layout:
    rows = [row for row in _decoded(head, hints.codes) if row.cells and not row.comment]
    periods = None if hints.header is False else period_header(rows)
    kinds = column_kinds(rows if periods is None else rows[periods + 1 :])
    if not any(kind in (*NUMERIC, Kind.TIME) for kind in kinds):
        seen = f": its last {text.unit} reads {tail[-1].text[:60]!r}" if tail else ""
        raise InputError(f"{text.file} has no rows of numbers{seen}")
    start = _start(text, rows, kinds, hints.header) if periods is None else periods + 1
    first = rows[start].first
    ending = [row for row in tail if row.first >= first]
    last = last_data_line(
        _decoded(ending, hints.codes), kinds, hints.shape == "by row" or periods is not None
    )
    last = last or max(first, tail[0].first - 1)
    data = [row for row in rows[start:] if row.last <= last]
    width = Counter(len(filled(row)) for row in data if any(row.cells) or len(data) == 1)
    usual = max(width, key=lambda count: (width[count], count), default=1)

    above = [row for row in head if row.first < first]
    heading = None if periods is None else rows[periods]
    if heading is None and hints.header is not False:
        heading = (
            named_row(above, usual, separator, hints.expected)
            or header_row(above, usual, separator)
            or named_row(hints.skipped, usual, separator, hints.expected)
        )
    names = [] if heading is None else header_names(heading, data, usual, separator)
    if not names:
        heading, names = None, [""] * (usual if separator == SPACES else max(width, default=1))
    limits.check_limit(len(names), limits.MAX_COLUMNS, text.file, "columns")

    above = [row for row in above if heading is None or row.first != heading.first]
    remarks = _skipped(text, above[::-1], "above", kinds)
    remarks += _skipped(text, [row for row in ending if row.first > last], "below", kinds)
    if (
        heading
        and periods is None
        and any("." in name and kind_of(name) is Kind.NUMBER for name in names[:100])
    ):
        remarks.append(
            f"{text.unit} {heading.first} taken as the names of the columns (--no-header)"
        )
    sample = [row.cells for row in data[:: max(1, len(names) // 20)]]
    end = tail[-1].last + hints.skip_footer
    return Layout(
        separator,
        names,
        heading is not None,
        first,
        last,
        end,
        sample,
        remarks,
        hints.shape == "by year",
    )


def _decoded(rows: list[Row], codes: Codes) -> list[Row]:
    """So that a row of declared codes is not taken for a title or a note."""
    if not codes.texts:
        return rows
    return [replace(row, cells=list(map(codes.stand_in, row.cells))) for row in rows]


def _start(text: Text, rows: list[Row], kinds: list[Kind], header: bool | None) -> int:
    start = first_data_row(rows, kinds)
    if not start and (header or (header is None and is_numbered_header(rows, text))):
        start = 1
    if header is False and start and len(filled(rows[start - 1])) >= len(kinds):
        start -= 1
    if start == len(rows):
        raise InputError(f"{text.file} has no rows of numbers below its header")
    return start


def _skipped(text: Text, rows: list[Row], side: str, kinds: list[Kind]) -> list[str]:
    """A remark on the lines beside the data, nearest first, with the one most like a sample."""
    rows = [row for row in rows if any(row.cells) and (not row.comment or fits(row, kinds))]
    if not rows:
        return []
    numeric = (row for row in rows if any(kind_of(cell) in NUMERIC for cell in row.cells[:100]))
    shown = next(numeric, rows[0])
    words = " ".join(shown.text.split()).rstrip(",;")
    quoted = repr(words if len(words) <= 40 else f"{words[:39]}…")
    count = counted(len(rows), text.unit)
    return [f"{count} {side} the data skipped ({text.unit} {shown.first}: {quoted})"]
