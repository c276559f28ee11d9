"""Results go to standard output and all else to standard error, whatever their encodings."""

import codecs
import io
import json
import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from sysid.errors import InputError

_SPELLINGS = {"–": "-", "−": "-", "×": "x", "Δ": "Delta", "≥": ">=", "≤": "<=", "…": "..."}
_BROKEN_PIPE = 141  # what a shell reports for any program whose reader has left


def emit(text: str, encoding: str | None = None) -> None:
    """Write a result, by default in the terminal's encoding."""
    if sys.stdout is None:
        raise InputError("cannot write the result: standard output is closed")
    try:
        if encoding is None:
            sys.stdout.write(text)
        else:
            sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
        sys.stdout.flush()
    except OSError as error:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            sys.exit(_BROKEN_PIPE)
        raise InputError(f"cannot write the result: {error.strerror}") from error


def emit_json(document: Mapping[str, object]) -> None:
    """Write `document` as strict JSON in ASCII, with one top-level key on each line."""
    items = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    emit("{\n" + ",\n".join(items) + "\n}\n")


def say(message: str) -> None:
    """Tell the user something that is not the result. A closed standard error loses no work."""
    from sysid.report.text import printable

    if sys.stderr is not None:
        with suppress(OSError):
            print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


class _Say(logging.Handler):
    """A logging handler that prints each record as a plain line on standard error."""

    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Replace characters that a stream cannot encode by ASCII. This is a codec's error handler."""
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


@contextmanager
def plain_messages() -> Iterator[None]:
    """Show warnings and log records as single lines, and spell what the streams cannot encode."""
    codecs.register_error("sysid-spell", _spell)
    first = sys.__stdout__
    if first is not None and first is sys.stdout and isinstance(first.buffer, io.RawIOBase):
        # Under PYTHONUNBUFFERED, Python drops the rest of a write that the system cuts short.
        sys.stdout = os.fdopen(first.fileno(), "w", encoding=first.encoding, closefd=False)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="sysid-spell")
    log, handler = logging.getLogger("sysid"), _Say()
    log.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            yield
    finally:
        log.removeHandler(handler)
