"""Open a file or standard input within the limits, and find its text encoding."""

import codecs
import gzip
import os
import re
import stat
import sys
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO

from sysid.data import limits
from sysid.data.names import fold
from sysid.errors import InputError, option
from sysid.files import PathLike
from sysid.quiet import ignoring_warnings

_CHUNK = 1 << 22
# Room for titles, headers and footnotes around the largest series.
_SPARE_LINES = 2000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gb18030", "cp949", "cp950", "cp874", "koi8_r", "cp866", "cp850", "mac_roman"),
)


def file_name(path: PathLike) -> str:
    """Return the name by which messages call the input at `path`."""
    return "standard input" if path == "-" else os.path.basename(path) or os.fspath(path)


@contextmanager
def open_input(path: PathLike, limit: int) -> Iterator[IO[bytes]]:
    """Open `path` as a seekable stream of at most `limit` bytes, unpacking gzip. "-" is stdin."""
    name = file_name(path)
    try:
        with ExitStack() as stack:
            if path == "-":
                if sys.stdin is None or sys.stdin.isatty():
                    raise InputError("nothing is piped to standard input: give a file name")
                stream = stack.enter_context(_spooled(sys.stdin.buffer, name, limit))
            else:
                stream = stack.enter_context(open(os.path.expanduser(path), "rb"))
                status = os.fstat(stream.fileno())
                limits.check_limit(status.st_size, limit, name, "bytes")
                if not stat.S_ISREG(status.st_mode):
                    stream = stack.enter_context(_spooled(stream, name, limit))
            if peek(stream, 2) == b"\x1f\x8b":
                stream = stack.enter_context(_spooled(gzip.GzipFile(fileobj=stream), name, limit))
            if not peek(stream, 1):
                raise InputError(f"{name} is empty")
            yield stream
    except (OSError, EOFError, zlib.error) as error:
        where = name if path == "-" else os.fspath(path)
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {where}: {cause}") from error
    except MemoryError as error:
        raise InputError(f"there is not enough memory to read {name}") from error


@contextmanager
def refusing_damage(file: str, kind: str, advice: str = "") -> Iterator[None]:
    """Turn whatever a parser raises on a damaged `file` of some `kind` into an `InputError`."""
    try:
        with ignoring_warnings():  # such as those about a workbook's styles and extensions
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{file} is not a readable {kind} ({error}){advice}") from error


def peek(stream: IO[bytes], size: int) -> bytes:
    """Return the first `size` bytes of `stream`, and leave the stream at its start."""
    stream.seek(0)
    start = stream.read(size)
    stream.seek(0)
    return start


def check_lines(count: int, name: str) -> None:
    """Refuse the file called `name` once `count` lines are more than the longest series needs."""
    if count > limits.MAX_SAMPLES + _SPARE_LINES:
        raise InputError(f"{name} has more rows than the limit of {limits.MAX_SAMPLES:,}")


@contextmanager
def _spooled(source: IO[bytes] | gzip.GzipFile, name: str, limit: int) -> Iterator[IO[bytes]]:
    """Copy `source` to a seekable temporary file, so that an endless stream is refused cheaply."""
    with tempfile.SpooledTemporaryFile(4 * _CHUNK) as copy:
        lines = 0
        while chunk := source.read(_CHUNK):
            copy.write(chunk)
            lines += chunk.count(b"\n")
            check_lines(lines, name)
            if copy.tell() > limit:
                raise InputError(f"{name} has more bytes than the limit of {limit:,}")
        yield copy


def find_encoding(stream: IO[bytes], declared: str | None, expected: Sequence[str] = ()) -> str:
    """Find the text encoding of `stream`: by its byte-order mark, as `declared`, or by its bytes.

    Among code pages, one that spells an `expected` column name wins.
    """
    start = peek(stream, 4096)
    if declared is not None:
        try:
            "".encode(declared)
            codecs.lookup(declared)
        except (LookupError, ValueError) as error:
            raise InputError(
                f"unknown {option('encoding')} {declared!r}; try utf-8 or cp1252"
            ) from error
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if declared is not None:
        return declared
    for zeros, others, encoding in (
        (start[2::4], start[::4], "utf-32-le"),
        (start[1::4], start[3::4], "utf-32-be"),
        (start[1::2], start[::2], "utf-16-le"),
        (start[::2], start[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while chunk := stream.read(_CHUNK):
            decoder.decode(chunk)
    except UnicodeDecodeError:
        lines = [line for line in chunk.splitlines() if not line.isascii()]
        return _code_page(b"\n".join(lines)[:20_000].rstrip(b"0123456789.,;\t"), expected)
    finally:
        stream.seek(0)
    return "utf-8"


def _code_page(sample: bytes, expected: Sequence[str]) -> str:
    """Guess the encoding of a `sample` of lines that are not valid UTF-8."""
    for name in (fold(name) for name in expected if not name.isascii()):
        for encoding in ("utf-8", *_CODE_PAGES):
            if name in fold(sample.decode(encoding, "replace")):
                return encoding
    as_unicode = sample.decode("utf-8", "replace")
    if 3 * as_unicode.count("\ufffd") < len(re.findall(r"[^\x00-\x7f]", as_unicode)):
        return "utf-8"  # with a stray byte
    # A detector has too little to go on in a few accented letters, which are mostly Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best else "cp1252"
