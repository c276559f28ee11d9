"""Walk a text stream in blocks of whole lines, so that memory does not grow with the text."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from sysid.data import limits
from sysid.errors import InputError, option
from sysid.readers.streams import check_lines

BLOCK_SIZE = 1 << 22
_HEAD_LINES = 1000
_HEAD_SIZE = 1 << 21
_TAIL_LINES = 200

Line = tuple[int, str]


@dataclass(frozen=True)
class Text:
    """A seekable stream of text with its encoding, and the name of its `file` for messages.

    Lines are numbered from 1, and messages call each a `unit`: "line", or "row" in a workbook.
    """

    stream: IO[bytes]
    encoding: str
    file: str
    unit: str = "line"

    def place(self, number: int) -> str:
        """Name line `number` for a message, as in "line 14 of x.csv"."""
        return f"{self.unit} {number} of {self.file}"

    def blocks(self, first: int = 1, last: int | None = None) -> Iterator[Line]:
        """Yield lines `first` to `last` in blocks, each with its first line's number."""
        stream = self.stream
        stream.seek(0)
        reader = io.TextIOWrapper(stream, self.encoding, errors="replace")
        try:
            number = 1
            while (last is None or number <= last) and (block := self._read_block(reader)):
                if number == 1:
                    block = block.lstrip("\ufeff")
                start, number = number, number + block.count("\n")
                check_lines(number, self.file)
                if last is not None and number > last + 1:
                    block = block.rsplit("\n", number - last)[0] + "\n"
                if number > first:
                    yield max(start, first), block.split("\n", max(first - start, 0))[-1]
        except UnicodeError as error:
            raise InputError(
                f"{self.file} is not {self.encoding} text ({option('encoding')})"
            ) from error
        finally:
            if not stream.closed:
                reader.detach()

    def first_lines(self, count: int) -> list[Line]:
        """Return the first `count` lines with their numbers, up to a thousand of them."""
        blocks = self.blocks(1, min(count, _HEAD_LINES))
        return [
            line for start, block in blocks for line in enumerate(block.split("\n")[:-1], start)
        ]

    def ends(self, skip_rows: int, skip_footer: int) -> tuple[list[Line], list[Line]]:
        """Return the first and the last lines not skipped, which overlap in a short file."""
        head: list[Line] = []
        tail: list[Line] = []
        recent: list[Line] = []
        keep = _TAIL_LINES + skip_footer
        for number, block in self.blocks(skip_rows + 1):
            if len(head) < _HEAD_LINES and sum(len(line) for _, line in head) < _HEAD_SIZE:
                head += enumerate(block.split("\n", _HEAD_LINES - len(head))[:-1], number)
            # Spreadsheets can append a million rows of bare separators.
            if content := block.rstrip("\n\t ,;|"):
                content = block[: block.index("\n", len(content))]
                tail = (recent + _last_lines(content, number, keep))[-keep:]
            recent = (recent + _last_lines(block[:-1], number, keep))[-keep:]
        tail = tail[: max(len(tail) - skip_footer, 0)]
        return [line for line in head if tail and line[0] <= tail[-1][0]], tail

    def _read_block(self, reader: IO[str]) -> str:
        """Read the next block, up to the end of a line that is not within a quoted cell."""
        block = reader.read(BLOCK_SIZE)
        if not block:
            return ""
        block += reader.readline(limits.MAX_LINE_BYTES + 1)
        if "\0" in block.rstrip("\0"):
            raise InputError(
                f"{self.file} is not a text table (it holds NUL bytes): save it as CSV or xlsx"
            )
        if '"' in block and block.count('"') % 2:  # finish a quoted cell that spans lines
            for _ in range(100):
                line = reader.readline(limits.MAX_LINE_BYTES + 1)
                block += line
                if line.count('"') % 2 or not line.endswith("\n"):
                    break
        self._check_line_lengths(block)
        return block if block.endswith("\n") else block.rstrip("\0\x1a") + "\n"

    def _check_line_lengths(self, block: str) -> None:
        start = 0
        while len(block) - start > limits.MAX_LINE_BYTES:
            start = block.rfind("\n", start, start + limits.MAX_LINE_BYTES + 1) + 1
            if not start:
                raise InputError(
                    f"{self.file} has a line longer than the limit of "
                    f"{limits.MAX_LINE_BYTES:,} characters: put each sample on a line of its own"
                )


def _last_lines(text: str, number: int, count: int) -> list[Line]:
    """Return the last `count` numbered lines of a `text` that starts at line `number`."""
    lines = text.rsplit("\n", count)[-count:]
    return list(enumerate(lines, number + text.count("\n") + 1 - len(lines)))
