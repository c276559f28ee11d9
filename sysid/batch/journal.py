"""The output file of a run: rows are added as they finish, so that a killed run can be resumed."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from sysid.batch import output_table
from sysid.batch.output_table import OutputTable
from sysid.batch.recipe import ResultRow
from sysid.batch.state import State, StateFile, start_again
from sysid.errors import InputError, option
from sysid.files import atomic_output, check_output

_LATER_COLUMNS = ("upper_bound", "expected_value", "cautions")  # earlier releases lack them


class Journal:
    """A CSV file that grows by all the lines of a series at once."""

    def __init__(self, path: Path, layout: OutputTable) -> None:
        self._path, self._layout = path, layout
        self._open = ExitStack()

    @contextmanager
    def begin(self, state: State, resume: bool, overwrite: bool) -> Iterator[dict[int, ResultRow]]:
        """Lock and open the output, and yield the rows that an earlier run finished, by position.

        Rows with an error are left out, so that their series are tried again.
        """
        path = self._path
        check_output(path)
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        with StateFile(path) as state_file, self._open:
            finished = {}
            if path.exists() and path.stat().st_size and not overwrite:
                if not resume:
                    raise InputError(
                        f"{path} exists: pass {option('resume', True)} to complete that run, "
                        f"{start_again()}"
                    )
                state_file.check(state)
                finished = self._read()
            else:
                self._replace("")  # first, so that old rows never stand beside a new state
                state_file.save(state)
            self._replace(output_table.line(self._layout.header) + self._layout.lines(finished))
            self._stream = self._open.enter_context(path.open("ab", buffering=0))
            yield finished

    def add(self, rows: dict[int, ResultRow]) -> None:
        """Append these series' lines to the file at once, unbuffered."""
        content = self._layout.lines(rows).encode()
        try:
            while content:
                content = content[self._stream.write(content) :]
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}") from error

    def finish(self, rows: dict[int, ResultRow]) -> None:
        """Rewrite the file with all its rows in the order of the input."""
        self._open.close()
        self._replace(self._layout.as_csv(rows))

    def _replace(self, text: str) -> None:
        with atomic_output(self._path) as scratch:
            scratch.write_bytes(text.encode())

    def _read(self) -> dict[int, ResultRow]:
        """Read the series that are whole and have no error. A torn last line is ignored."""
        content = self._path.read_bytes()
        text = content[: content.rfind(b"\n") + 1].decode("utf-8-sig", "replace")
        records: list[list[str]] = []
        with suppress(csv.Error):  # the file was torn at a line break inside quotes
            records.extend(filter(None, csv.reader(io.StringIO(text, newline=""), strict=True)))
        layout, header = self._layout, self._layout.header
        if records:
            header = [name for name in header if name in records[0] or name not in _LATER_COLUMNS]
        positions = {output_table.as_text(str(name)): at for at, name in enumerate(layout.names)}
        lines: dict[int, list[dict[str, str]]] = defaultdict(list)
        finished = {}
        for number, record in enumerate(records, start=1):
            try:
                cells = dict(zip(header, record, strict=True))
                if number == 1:
                    if record != header:
                        raise ValueError
                elif not cells["error"]:
                    lines[at := positions[record[0]]].append(cells)
                    if row := layout.parse(lines[at]):
                        finished[at] = row
                        del lines[at]
            except (KeyError, ValueError):
                if 1 < number == len(records):  # torn, and since then given a line end
                    break
                raise InputError(
                    f"cannot resume {self._path}: row {number} is not as that run wrote it. "
                    f"Restore it, {start_again()}"
                ) from None
        return finished
