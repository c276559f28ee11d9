"""Load the named variables of a JSON, NumPy .npz or MATLAB .mat file."""

import io
import json
import re
import zipfile
import zlib
from typing import IO

import numpy as np

from sysid.data import limits
from sysid.errors import InputError
from sysid.readers.streams import find_encoding, peek, refusing_damage

# Stands for a variable that could only be loaded by running code from the file.
PICKLED = object()

_STRING = r'"(?:[^"\\\n]|\\.)*"'


def load_variables(stream: IO[bytes], file: str) -> object:
    """Load what a file holds, which is usually a dict. The format is told from the content."""
    start = peek(stream, 1024)
    if start.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError(
            f"{file} is a MATLAB v7.3 (HDF5) file, which cannot be read: "
            "save it again with save(name, 'A', 'B', 'C', 'D', '-v7')"
        )
    if start.startswith(b"# Created by Octave"):
        raise InputError(f"{file} is in Octave's text format: save it again with save -v7")
    if start.startswith(b"PK"):
        kind, load = ".npz", _load_npz
    elif start[126:128] in (b"IM", b"MI") or (file.lower().endswith(".mat") and b"\0" in start):
        kind, load = "MATLAB", _load_mat
    else:
        return _load_json(stream, file)
    with refusing_damage(file, f"{kind} file"):
        return load(stream, file)


def _load_npz(stream: IO[bytes], file: str) -> dict[str, object]:
    """Load the arrays of a NumPy archive. A pickled one is never run, and becomes `PICKLED`."""
    unpacked = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
    limits.check_limit(unpacked, limits.MAX_MODEL_BYTES, file, "bytes once unpacked")
    stream.seek(0)
    variables: dict[str, object] = {}
    with np.load(stream, allow_pickle=False) as archive:
        for name in archive:
            try:
                variables[name] = archive[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                variables[name] = PICKLED
    return variables


def _load_mat(stream: IO[bytes], file: str) -> dict[str, object]:
    """Load the variables of a MATLAB file, with each struct as a dict."""
    from scipy.io import loadmat

    _check_mat_size(stream, file)
    variables: dict[str, object] = {}
    for name, value in loadmat(stream).items():
        if type(value).__name__ == "MatlabOpaque":
            variables["a MATLAB object: save its ssdata instead"] = None
        elif not name.startswith("__"):
            is_struct = value.dtype.names and value.size == 1
            variables[name] = (
                {f: value[f].item() for f in value.dtype.names} if is_struct else value
            )
    return variables


def _check_mat_size(stream: IO[bytes], file: str) -> None:
    """Refuse a MATLAB file whose compressed variables declare more bytes than the limit."""
    order = {b"IM": "<u4", b"MI": ">u4"}.get(peek(stream, 128)[126:])
    position, unpacked = 128, 0
    while order and stream.seek(position) and len(tag := stream.read(8)) == 8:
        kind, size = np.frombuffer(tag, order).tolist()
        if kind == 15:
            inner = zlib.decompressobj().decompress(stream.read(1024), 8)
            unpacked += int(np.frombuffer(inner, order)[1])
        position += 8 + size
    limits.check_limit(unpacked, limits.MAX_MODEL_BYTES, file, "bytes once unpacked")
    stream.seek(0)


def _load_json(stream: IO[bytes], file: str) -> object:
    """Load JSON, forgiving what people add by hand, such as comments and trailing commas."""
    encoding = find_encoding(stream, None)
    text = io.StringIO(stream.read().decode(encoding, "replace"), None).read().lstrip("\ufeff")
    try:
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError:
            return json.loads(_strict_json(text), object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file} is not a JSON, .npz or .mat model: as JSON, {error.msg[0].lower()}"
            f"{error.msg[1:]} at line {error.lineno}, column {error.colno}"
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not a usable JSON model: {error}") from error


def _strict_json(text: str) -> str:
    """Remove comments, code fences, trailing commas and typographic signs, keeping line numbers."""
    text = text.translate(str.maketrans("“”−\xa0", '""- '))
    if '"' not in text:
        text = text.replace("'", '"')
    for extra in r"(?://|#|```).*|/\*(?s:.*?)\*/", r",(?=\s*[\]}])":
        text = re.sub(
            f"({_STRING})|{extra}", lambda found: found[1] or "\n" * found[0].count("\n"), text
        )
    return text


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Make a dict of a JSON object's `pairs`, refusing a key that has two different values."""
    items = dict(pairs)
    for key, value in pairs:
        if value is not items[key] and value != items[key]:
            raise ValueError(f"{key!r} is given twice")
    return items
