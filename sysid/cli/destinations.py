"""Checks that every output can be written, before the long computation."""

import os
import tempfile
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

from sysid.errors import InputError
from sysid.files import check_output


def destination(name: str, text: str | None, suffixes: Sequence[str] = ()) -> Path | None:
    """The path that the flag `name` was given, if any."""
    if text is None:
        return None
    if not text.strip():
        raise InputError(f"{name} needs a name")
    path = Path(os.path.expanduser(text))
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{name} needs a name that ends in {' or '.join(suffixes)}, not {text!r}")
    return path


def check_destinations(files: Sequence[Path | None], folder: Path | None, source: str) -> None:
    """`folder` is to hold PNG files. `source` names the input, and is "-" if that is no file."""
    inputs = [] if source == "-" else [os.path.expanduser(source)]
    targets = [path for path in files if path is not None]
    for path in targets:
        check_output(path, inputs)
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        _check_folder(_real(path).parent, path)
    if folder is not None:
        _check_folder(_real(folder), folder)
        for path in folder.glob("*.png"):
            check_output(path, inputs)
    for path, other in permutations([*targets, folder] if folder else targets, 2):
        if path is not folder and _real(other).is_relative_to(_real(path)):
            raise InputError(f"cannot write both {path} and {other}: give them separate names")


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _check_folder(folder: Path, target: Path) -> None:
    """Missing folders are made later, so the nearest one that exists must allow that."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write {target}: {nearest} is not a folder")
    try:
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise InputError(f"cannot write {target}: the folder {nearest} is not writable") from error
