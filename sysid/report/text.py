"""An overview as plain text."""

import re
import textwrap

from sysid.report.overview import Overview, Table

_WIDTH = 100
_LONGEST_NAME = 60
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spell out control characters, which in a user's column name could drive the terminal."""
    return _CONTROL.sub(lambda match: repr(match.group())[1:-1], text)


def shortened(name: str) -> str:
    """A user's name for a column or an axis, cut to one printable line that fits a plot."""
    name = printable(name)
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"


def render(overview: Overview) -> str:
    """The overview as the text that the command prints: cautions, answer, verdict and detail."""
    heading = printable(overview.title)
    if overview.source:
        heading += "\n" + _paragraph(overview.source)
    cautions = [_paragraph(f"Caution: {caution}") for caution in overview.cautions]
    blocks = [heading, *cautions, _facts(overview.answer), *map(_table, overview.answer_tables)]
    blocks += [_paragraph(overview.verdict), _facts(overview.facts + overview.certificate)]
    blocks += map(_table, overview.tables)
    blocks += [_paragraph(f"Note: {note}") for note in overview.notes]
    return "\n\n".join(filter(None, blocks))


def _facts(facts: list[tuple[str, str]]) -> str:
    """Labelled figures as text, one to a line, with the figures aligned."""
    width = max((len(label) for label, _ in facts), default=0)
    return "\n".join(printable(f"  {label:{width}}  {value}") for label, value in facts)


def _paragraph(text: str) -> str:
    """Wrap text to the width. A command between backticks stays on one line, to be copied."""
    joined = re.sub("`[^`]*`", lambda code: code.group().replace(" ", "\0"), printable(text))
    lines = textwrap.fill(joined, _WIDTH, break_long_words=False, break_on_hyphens=False)
    return lines.replace("\0", " ")


def _table(table: Table) -> str:
    """A table as text: its title, its aligned columns and its remark."""
    lines = [printable(table.title)]
    if len(table.frame):
        rows = [[printable(cell) for cell in row] for row in table.cells()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        for first, *others in rows:
            padded = [cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True)]
            lines.append("  ".join(["", first.ljust(widths[0]), *padded]).rstrip())
    if table.remark:
        lines.append(_paragraph(table.remark))
    return "\n".join(lines)
