"""Read linear models from JSON, NumPy .npz and MATLAB .mat files."""

import re
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from sysid.data import limits
from sysid.data.channels import Channel, describe_channels
from sysid.data.names import fold, listing
from sysid.data.sample_time import sample_time
from sysid.data.system import System, agree
from sysid.data.system_file import EXTRAS, FORMAT_VERSION, MATLAB_UNSTATED, SAVED_TOLERANCE
from sysid.data.system_objects import from_matrices, from_transfer_function
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.readers.streams import file_name, open_input
from sysid.readers.variables import PICKLED, load_variables

_KEYS = {name.lower(): name for name in ("A", "B", "C", "D", "E", "num", "den", "dt", "discrete")}
_KEYS |= {"numerator": "num", "denominator": "den", "format_version": "format_version"}
_KEYS |= dict.fromkeys(("ts", "sample_time", "sampling_time", "sampletime"), "dt")
_DELAYS = ("delay", "inputdelay", "outputdelay", "iodelay", "internaldelay")
_TYPED_TOLERANCE = 1e-3  # how closely two forms of a model must agree if a person wrote them
Unchecked: TypeAlias = Any  # a value as a file holds it, checked when the model is built
Variables = dict[str, Unchecked]


def read_system(
    path: PathLike,
    *,
    dt: float | None = None,
    input: int | None = None,
    output: int | None = None,
) -> System:
    """Read a linear model from a JSON, NumPy .npz or MATLAB .mat file.

    The file holds num and den, or A, B, C and perhaps D and E, with an optional dt or Ts, and
    an optional dead_time.
    The format is told from the content, and "-" is standard input.

    Args:
        path: a .json, .npz or .mat file.
        dt: the sample time, if the file states none.
        input, output: the one input or output to keep, counting from 0; by default all.

    Returns:
        The model, which `reduce` takes.

    Raises:
        InputError: the file cannot be read, or holds no model or two that disagree.

    Examples:
        >>> import sysid
        >>> system = sysid.read_system("datasets/fourdisk.json")
        >>> system.states, system.inputs, system.outputs
        (6, 1, 1)
    """
    file = file_name(path)
    with open_input(path, limits.MAX_MODEL_BYTES) as stream:
        variables = load_variables(stream, file)
        try:
            found = _model_variables(variables)
            if extras := _extras(variables, found):
                system = replace(_build(found, Channel(), dt), **extras).channel(input, output)
            else:
                system = _build(found, Channel(input, output), dt)
        except InputError as error:
            raise InputError(f"{file}: {error}") from error
    sides = (("input", input), ("output", output))
    channel = " to ".join(f"{side} {number}" for side, number in sides if number is not None)
    form = "transfer function" if "den" in found else "state-space model"
    time = "continuous time" if system.dt is None else f"discrete time, dt = {system.dt:g}"
    details = f"{time}, {channel}, counting from 0" if channel else time
    if system.dead_times.any():
        details += f"; dead time {'up to ' * (system.channels > 1)}{system.dead_times.max():g}"
    if system.channels > 1:
        details += f"; {describe_channels(system.inputs, system.outputs)}"
    return replace(
        system, source=f"Read a {form} of order {len(system.a)} from {file} ({details})."
    )


def parse_coefficients(text: str) -> np.ndarray:
    """Read a polynomial's coefficients from a text such as "1,2,3", "1 2 3" or "[1, 2, 3]"."""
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


def _model_variables(variables: object) -> Variables:
    """Pick out the variables of a file that describe the model, under their usual names."""
    if isinstance(variables, list) and len(variables) == 1:
        variables = variables[0]
    if not isinstance(variables, dict):
        raise InputError('expected one object, like {"num": [1], "den": [1, 3, 2]}')
    nested = [value for value in variables.values() if isinstance(value, dict)]
    models = [value for value in nested if {"A", "den"} & {_KEYS.get(fold(key)) for key in value}]
    if len(models) == 1 and not {"A", "den"} & {_KEYS.get(fold(key)) for key in variables}:
        variables = {**variables, **models[0]}
    found: Variables = {}
    for key, value in variables.items():
        if fold(key) in _DELAYS and value is not None and np.any(_numbers(value)):
            raise InputError(
                f"a time delay given as {key} is not supported: give the delay from each input to "
                "each output as dead_time, in units of time"
            )
        name = _KEYS.get(fold(key))
        if name is None or (name in "ABCDE" and key != name and name in variables):
            continue
        if value is PICKLED:
            raise InputError(
                f"{key} is a pickled object, and those are never loaded: save plain arrays "
                "(toarray() for a sparse matrix, and dt=0 rather than None)"
            )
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


def _extras(variables: Unchecked, found: Variables) -> Variables:
    """Pick out the dead time and the offsets that the matrices or coefficients do not hold.

    A result's JSON keeps those under "system", and its other keys of these names describe the fit.
    In a file that sysid did not write, "offset" may mean anything.
    """
    variables = variables[0] if isinstance(variables, list) else variables
    nested = [value for value in variables.values() if isinstance(value, dict)]
    is_result = "certificate" in variables
    places = [variables.get("system")] if is_result else [variables, *nested]
    names = EXTRAS if is_result or _scalar(found, "format_version") == 2 else ("dead_time",)
    return {
        name: _numbers(place[name])
        for place in places
        for name in names
        if isinstance(place, dict) and place.get(name) is not None
    }


def _numbers(value: object, depth: int = 0) -> Unchecked:
    """Convert numbers that were stored as text or in MATLAB cells, and leave all else as it is."""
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


def _scalar(found: Variables, name: str) -> Unchecked:
    """Return the variable `name` without the arrays around a lone value, or None if absent."""
    value = found.get(name)
    if isinstance(value, np.ndarray):
        value = value.tolist()
    while isinstance(value, list) and len(value) <= 1:
        value = value[0] if value else None
    return value


def _build(found: Variables, channel: Channel, dt: float | None) -> System:
    """Build the system from the variables `found`. If they give two forms, both must agree."""
    own, discrete = _scalar(found, "dt"), _scalar(found, "discrete")
    if isinstance(own, int | float) and own == MATLAB_UNSTATED:
        own = True
    if discrete is not None:
        if discrete not in (True, False) or (own is not None and bool(own) != discrete):
            raise InputError(
                f"discrete is {discrete!r}, but must be true or false and agree with dt"
            )
        own = bool(discrete) if own is None else own
    dt = sample_time(own, dt)
    if not {"num", "den"} <= found.keys():
        return from_matrices(found, dt, channel)
    coefficients = _flat(found["num"]), _flat(found["den"])
    if not {"A", "B", "C"} <= found.keys():
        return from_transfer_function(*coefficients, dt, channel)
    system = from_matrices(found, dt, channel)
    ratio = from_transfer_function(*coefficients, None, channel)
    if not agree(system, ratio, SAVED_TOLERANCE if "format_version" in found else _TYPED_TOLERANCE):
        raise InputError("num and den describe another model than A, B and C: keep one of them")
    return replace(system, num=ratio.num, den=ratio.den)


def _flat(coefficients: object) -> Unchecked:
    """Flatten a column of coefficients, since MATLAB stores every vector as a matrix."""
    rows = coefficients.tolist() if isinstance(coefficients, np.ndarray) else coefficients
    if isinstance(rows, list) and all(isinstance(row, list) and len(row) == 1 for row in rows):
        return [row[0] for row in rows]
    return coefficients
