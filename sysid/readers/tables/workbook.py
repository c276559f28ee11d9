"""Copy one sheet of an xlsx workbook to tab-separated text, row for row."""

import datetime
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, TYPE_CHECKING

from sysid.data import limits
from sysid.data.names import find_name, listing
from sysid.errors import InputError, option
from sysid.readers.streams import refusing_damage
from sysid.readers.tables.cells import NUMERIC, UNCALCULATED, kind_of
from sysid.readers.tables.lines import Text

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_CALCULATE_ON_LOAD = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


@contextmanager
def sheet_text(stream: IO[bytes], file: str, sheet: str | int | None) -> Iterator[Text]:
    """Yield the named `sheet` as text, or else the only sheet that holds a table of numbers."""
    with tempfile.TemporaryFile() as copy:
        with refusing_damage(file, "xlsx workbook", ": save it as xlsx or CSV"):
            name = _copy_sheet(stream, file, sheet, copy)
        yield Text(copy, "utf-8", name, "row")


def _copy_sheet(stream: IO[bytes], file: str, sheet: str | int | None, copy: IO[bytes]) -> str:
    """Write a sheet to `copy` as tab-separated text, and return what messages should call it."""
    archive = zipfile.ZipFile(stream)
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.check_limit(unpacked, limits.MAX_WORKBOOK_BYTES, file, "bytes once unpacked")
    book = _Workbook(stream, archive)
    titles = [each.title for each in book.sheets]
    at = _only_table(book, file) if sheet is None else find_name(sheet, titles, "sheet", "sheet")
    cells = 0
    for row in book.rows(at):
        cells += len(row) or 1
        limits.check_limit(cells, limits.MAX_WORKBOOK_CELLS, file, "cells or more")
        copy.write("\t".join(row).rstrip("\t").encode(errors="replace") + b"\n")
    return file if len(titles) == 1 else f"{file} (sheet {titles[at]!r})"


class _Workbook:
    """The saved values of a workbook, and which formulas have none."""

    def __init__(self, stream: IO[bytes], archive: zipfile.ZipFile) -> None:
        self.sheets = _load(stream, data_only=True)
        self._formulas = _load(stream, data_only=False) if _holds(archive, _FORMULA) else []
        self._may_be_stale = bool(self._formulas) and _holds(archive, _CALCULATE_ON_LOAD)

    def rows(self, at: int) -> Iterator[list[str]]:
        """Yield the rows of sheet `at` as text, with `UNCALCULATED` for a valueless formula."""
        if not self._formulas:
            for values in self.sheets[at].iter_rows(values_only=True):
                yield list(map(_cell_text, values))
            return
        # Some writers save 0 for every formula, and ask the spreadsheet program to calculate.
        stale = self._may_be_stale and not any(
            cell.value for row in self._cells(at) for cell, is_formula in row if is_formula
        )
        for row in self._cells(at):
            yield [
                # A formula whose result is empty text has the type "str".
                UNCALCULATED
                if is_formula and (stale or cell.value is None) and cell.data_type != "str"
                else _cell_text(cell.value)
                for cell, is_formula in row
            ]

    def _cells(self, at: int) -> Iterator[list[tuple["ReadOnlyCell", bool]]]:
        """Yield the rows of sheet `at`, with each saved cell and whether it holds a formula."""
        for saved, written in zip(self.sheets[at].rows, self._formulas[at].rows, strict=True):
            yield [(cell, twin.data_type == "f") for cell, twin in zip(saved, written, strict=True)]


def _load(stream: IO[bytes], data_only: bool) -> list["ReadOnlyWorksheet"]:
    """Open a workbook's sheets, with saved values if `data_only`, and else with formulas."""
    import openpyxl

    book = openpyxl.load_workbook(stream, read_only=True, data_only=data_only, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
    return book.worksheets


def _holds(archive: zipfile.ZipFile, markup: re.Pattern[bytes]) -> bool:
    """Whether the XML of any sheet or of the workbook has `markup`. This is faster than parsing."""
    for name in archive.namelist():
        if re.search(r"(?i)(sheet|workbook)[^/]*\.xml$", name):
            with archive.open(name) as member:
                end = b""
                while chunk := member.read(1 << 20):
                    if markup.search(end + chunk):
                        return True
                    end = chunk[-40:]
    return False


def _only_table(book: _Workbook, file: str) -> int:
    """Find the one visible sheet that holds a table of numbers, or ask the user to choose."""
    states = [sheet.sheet_state for sheet in book.sheets]
    visible = [
        at for at, state in enumerate(states) if state == "visible" or "visible" not in states
    ]
    if len(visible) == 1:
        return visible[0]
    numeric_rows = {
        at: sum(any(kind_of(cell) in NUMERIC for cell in row) for row in islice(book.rows(at), 200))
        for at in visible
    }
    tables = [at for at in visible if numeric_rows[at] >= 3]
    if len(tables) > 1:
        titles = listing([book.sheets[at].title for at in tables])
        raise InputError(
            f"{file} has several sheets with numbers: choose {option('sheet')} from {titles}"
        )
    return max(visible, key=numeric_rows.__getitem__)


def _cell_text(value: object) -> str:
    """Write a cell's `value` as it would stand in a tab-separated file."""
    if value is None:
        return ""
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand and more.
        return f"{value!r}0" if re.search(r"\.\d{3}$", repr(value)) else repr(value)
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
