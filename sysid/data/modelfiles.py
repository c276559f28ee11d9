"""Read and write linear models as JSON, NumPy .npz and MATLAB .mat files."""

import io
import json
import re
import warnings
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from sysid.data import limits
from sysid.data.names import fold, listing
from sysid.data.streams import file_name, find_encoding, open_input, peek
from sysid.data.system import Channel, System, from_matrices, from_transfer_function, sample_time
from sysid.errors import InputError
from sysid.files import PathLike, atomic_output

FORMAT_VERSION = 1
SUFFIXES = (".json", ".npz", ".mat")

_KEYS = {name.lower(): name for name in ("A", "B", "C", "D", "E", "num", "den", "dt", "discrete")}
_KEYS |= {"numerator": "num", "denominator": "den", "format_version": "format_version"}
_KEYS |= dict.fromkeys(("ts", "sample_time", "sampling_time", "sampletime"), "dt")
_DELAYS = ("delay", "inputdelay", "outputdelay", "iodelay")
_STRING = r'"(?:[^"\\\n]|\\.)*"'


def read_system(
    path: PathLike,
    *,
    dt: float | None = None,
    input: int | None = None,
    output: int | None = None,
    numbered_from: int = 0,
) -> System:
    """Read num and den, or A, B, C and perhaps D and E, with an optional dt or Ts.

    The format is told from the content, and "-" is standard input. `input` and `output` count
    from `numbered_from`: the command passes 1, and messages then name its flags.
    """
    file = file_name(path)
    with open_input(path, limits.MAX_MODEL_BYTES) as stream:
        variables = _variables(stream, file)
        try:
            found = _model_variables(variables)
            system = _build(found, Channel(input, output, numbered_from), dt)
        except InputError as error:
            raise InputError(f"{file}: {error}") from error
    sides = (("input", input), ("output", output))
    channel = " to ".join(f"{side} {number}" for side, number in sides if number is not None)
    form = "state-space model" if system.den is None else "transfer function"
    time = "continuous time" if system.dt is None else f"discrete time, dt = {system.dt:g}"
    details = f"{time}, {channel}" if channel else time
    return replace(
        system, source=f"Read a {form} of order {len(system.a)} from {file} ({details})."
    )


def save_system(system: System, path: PathLike) -> None:
    """Write the format that the suffix names, so that `read_system` gives the same numbers back."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot save a model as {path}: the name must end in .json, .npz or .mat")
    variables: dict[str, Any] = {"format_version": FORMAT_VERSION}
    variables["Ts" if suffix == ".mat" else "dt"] = system.dt or 0.0
    if system.num is not None:
        variables |= {"num": system.num, "den": system.den}
    variables |= {"A": system.a, "B": system.b[:, None], "C": system.c[None], "D": [[system.d]]}
    with atomic_output(path) as scratch, scratch.open("wb") as stream:
        if suffix == ".json":
            items = (f'  "{k}": {json.dumps(np.asarray(v).tolist())}' for k, v in variables.items())
            stream.write(("{\n" + ",\n".join(items) + "\n}\n").encode())
        elif suffix == ".npz":
            np.savez(stream, **variables)
        else:
            from scipy.io import savemat

            savemat(stream, variables)


def parse_coefficients(text: str) -> np.ndarray:
    """Numbers in descending powers, as in "1,2,3", "1 2 3" or "[1, 2, 3]"."""
    inner = text.replace("−", "-").strip().strip("[](){}").strip().removesuffix(",")
    if not inner:
        raise InputError("no coefficients were given: write them like 1,3,2")
    # "1,5 2" and "1,5;2" may hold decimal commas.
    if re.search(r"\d,\d", inner) and re.search(r";|[^\s,]\s+[^\s,]|,\s", inner):
        raise InputError(
            f"the coefficients {text!r} mix separators: use one kind, and a decimal point"
        )
    coefficients = []
    for word in re.split(r"\s*[,;]\s*|\s+", inner):
        try:
            coefficients.append(float(word))
        except ValueError:
            raise InputError(
                f"{word!r} in {text!r} is not a real number: write coefficients like 1,3,2"
            ) from None
    if not np.isfinite(coefficients).all():
        raise InputError(f"the coefficients {text!r} must be finite")
    return np.array(coefficients)


def _variables(stream: IO[bytes], file: str) -> Any:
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
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return load(stream, file)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file raises almost anything
        raise InputError(f"{file} is not a readable {kind} file: {error}") from error


def _load_npz(stream: IO[bytes], file: str) -> dict[str, Any]:
    unpacked = sum(member.file_size for member in zipfile.ZipFile(stream).infolist())
    limits.check_limit(unpacked, limits.MAX_MODEL_BYTES, file, "bytes once unpacked")
    stream.seek(0)
    with np.load(stream, allow_pickle=False) as archive:
        try:
            return {name: archive[name] if fold(name) in _KEYS else None for name in archive}
        except ValueError as error:
            if "pickle" not in str(error):
                raise
            raise InputError(
                f"{file} holds pickled objects, which are never loaded: save plain arrays "
                "(toarray() for a sparse matrix, and dt=0 rather than None)"
            ) from error


def _load_mat(stream: IO[bytes], file: str) -> dict[str, Any]:
    from scipy.io import loadmat

    _check_mat_size(stream, file)
    variables: dict[str, Any] = {}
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
    """Sum the sizes that the compressed variables declare, without unpacking them."""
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


def _load_json(stream: IO[bytes], file: str) -> Any:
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
    """Without comments, code fences, trailing commas and typographic characters, line for line."""
    text = text.translate(str.maketrans("“”−\xa0", '""- '))
    if '"' not in text:
        text = text.replace("'", '"')
    for extra in r"(?://|#|```).*|/\*(?s:.*?)\*/", r",(?=\s*[\]}])":
        text = re.sub(
            f"({_STRING})|{extra}", lambda found: found[1] or "\n" * found[0].count("\n"), text
        )
    return text


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    items = dict(pairs)
    for key, value in pairs:
        if value is not items[key] and value != items[key]:
            raise ValueError(f"{key!r} is given twice")
    return items


def _model_variables(variables: Any) -> dict[str, Any]:
    """The variables that describe the model, under their usual names."""
    if isinstance(variables, list) and len(variables) == 1:
        variables = variables[0]
    if not isinstance(variables, dict):
        raise InputError('expected one object, like {"num": [1], "den": [1, 3, 2]}')
    nested = [value for value in variables.values() if isinstance(value, dict)]
    models = [value for value in nested if {"A", "den"} & {_KEYS.get(fold(key)) for key in value}]
    if len(models) == 1 and not {"A", "den"} & {_KEYS.get(fold(key)) for key in variables}:
        variables = {**variables, **models[0]}
    found: dict[str, Any] = {}
    for key, value in variables.items():
        if fold(key) in _DELAYS and value is not None and np.any(_numbers(value)):
            raise InputError(f"models with a time delay ({key}) are not supported")
        name = _KEYS.get(fold(key))
        if name is None or (name in "ABCDE" and key != name and name in variables):
            continue
        value = _numbers(value)
        if name in found and not np.array_equal(found[name], value):
            raise InputError(f"{name} is given twice, with different values (see {key!r})")
        found[name] = value
    version = _scalar(found, "format_version")
    if version is not None and not (isinstance(version, int | float) and version <= FORMAT_VERSION):
        raise InputError(
            f"the format version is {version!r}, and this sysid reads up to {FORMAT_VERSION}: "
            "upgrade sysid"
        )
    if not ({"A", "B", "C"} <= found.keys() or {"num", "den"} <= found.keys()):
        present = listing(list(variables)) or "nothing"
        raise InputError(f"a model needs num and den, or A, B and C; found {present}")
    return found


def _numbers(value: Any, depth: int = 0) -> Any:
    """Numbers that were stored as text or in MATLAB cells, as numbers."""
    if isinstance(value, np.ndarray) and value.dtype == object and value.ndim == 2:
        return [[np.ravel(cell) for cell in row] for row in value]
    if isinstance(value, list) and depth < 4 and not all(type(item) is float for item in value):
        return [_numbers(item, depth + 1) for item in value]
    if isinstance(value, str):
        try:
            return float(value) if depth else parse_coefficients(value)
        except ValueError:
            return value
    return value


def _scalar(found: dict[str, Any], name: str) -> Any:
    value = found.get(name)
    if isinstance(value, np.ndarray) and value.size <= 1:
        return value.item() if value.size else None
    return value


def _build(found: dict[str, Any], channel: Channel, dt: float | None) -> System:
    has_matrices = {"A", "B", "C"} <= found.keys()
    system = from_matrices(found, channel) if has_matrices else None
    if {"num", "den"} <= found.keys():
        ratio = from_transfer_function(_flat(found["num"]), _flat(found["den"]), channel)
        if system is not None and "format_version" not in found and not _agree(system, ratio):
            raise InputError("num and den describe another model than A, B and C: keep one of them")
        system = ratio if system is None else replace(system, num=ratio.num, den=ratio.den)
    assert system is not None
    own, discrete = _scalar(found, "dt"), _scalar(found, "discrete")
    if isinstance(own, int | float) and own == -1:  # MATLAB's "discrete, step unspecified"
        own = True
    if discrete is not None:
        if discrete not in (True, False) or (own is not None and bool(own) != discrete):
            raise InputError(
                f"discrete is {discrete!r}, but must be true or false and agree with dt"
            )
        own = bool(discrete) if own is None else own
    return replace(system, dt=sample_time(own, dt))


def _flat(coefficients: Any) -> Any:
    """MATLAB has no vectors, only matrices of one row or one column."""
    is_column = isinstance(coefficients, np.ndarray) and coefficients.shape[1:] == (1,)
    return coefficients.ravel() if is_column else coefficients


def _agree(first: System, second: System) -> bool:
    """Whether the responses match at two points of no special meaning, near the poles' size."""
    size = float(np.median(np.abs(np.linalg.eigvals(second.a)))) or 1.0
    responses = [
        [s.c @ np.linalg.solve(point * np.eye(len(s.a)) - s.a, s.b) + s.d for s in (first, second)]
        for point in (size * (0.37 + 0.81j), size * (1.93 + 1.17j))
    ]
    return all(abs(one - other) <= 1e-3 * abs(one) for one, other in responses)
