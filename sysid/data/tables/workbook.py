"""Copy one sheet of an xlsx workbook to tab-separated text, row for row."""

import datetime
import re
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import IO, Any

from sysid.data import limits
from sysid.data.names import find_name, listing
from sysid.data.tables.cells import NUMERIC, kind_of
from sysid.data.tables.lines import Text
from sysid.errors import InputError
from sysid.quiet import ignoring_warnings


@contextmanager
def sheet_text(stream: IO[bytes], file: str, sheet: str | int | None) -> Iterator[Text]:
    """The named sheet, or else the only one that holds a table of numbers."""
    with tempfile.TemporaryFile() as copy:
        try:
            with ignoring_warnings():  # about styles and extensions
                name = _copy_sheet(stream, file, sheet, copy)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # a damaged workbook raises almost anything
            raise InputError(
                f"{file} is not a readable xlsx workbook ({error}): save it as xlsx or CSV"
            ) from error
        yield Text(copy, "utf-8", name, "row")


def _copy_sheet(stream: IO[bytes], file: str, sheet: str | int | None, copy: IO[bytes]) -> str:
    unpacked = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
    limits.check_limit(unpacked, limits.MAX_WORKBOOK_BYTES, file, "bytes once unpacked")
    import openpyxl

    book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
    for each in book.worksheets:
        each.reset_dimensions()  # some writers state them wrongly
    if sheet is None:
        chosen = _only_table(book.worksheets, file)
    else:
        titles = [each.title for each in book.worksheets]
        chosen = book.worksheets[find_name(sheet, titles, "sheet", "--sheet")]
    cells = 0
    for row in chosen.iter_rows(values_only=True):
        cells += len(row) or 1
        limits.check_limit(cells, limits.MAX_WORKBOOK_CELLS, file, "cells or more")
        copy.write("\t".join(map(_cell_text, row)).rstrip("\t").encode(errors="replace") + b"\n")
    return file if len(book.worksheets) == 1 else f"{file} (sheet {chosen.title!r})"


def _only_table(sheets: list[Any], file: str) -> Any:
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(visible) == 1:
        return visible[0]
    tables = [sheet for sheet in visible if _numeric_rows(sheet) >= 3]
    if len(tables) > 1:
        titles = listing([sheet.title for sheet in tables])
        raise InputError(f"{file} has several sheets with numbers: choose --sheet from {titles}")
    return tables[0] if tables else max(visible, key=_numeric_rows)


def _numeric_rows(sheet: Any) -> int:
    rows = islice(sheet.iter_rows(values_only=True), 200)
    return sum(any(kind_of(_cell_text(value)) in NUMERIC for value in row) for row in rows)


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        # A fourth decimal keeps 1.234 from looking like a thousand and more.
        return f"{value!r}0" if re.search(r"\.\d{3}$", repr(value)) else repr(value)
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    text = " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text
