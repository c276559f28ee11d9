"""The saved form of a linear system: named arrays in a JSON, NumPy .npz or MATLAB .mat file."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from sysid.errors import InputError
from sysid.files import PathLike, atomic_output

FORMAT_VERSION = 2  # the newest; a model without any of `EXTRAS` is written as version 1
EXTRAS = ("dead_time", "offset", "input_offset")
SUFFIXES = (".json", ".npz", ".mat")
MATLAB_UNSTATED = -1.0  # MATLAB's Ts for discrete time with the step unspecified
SAVED_TOLERANCE = 1e-7  # how closely the two forms of the model in a saved file agree


def write_system(arrays: dict[str, Any], dt: float | None, path: PathLike) -> None:
    """Write a system's `arrays` and its sample time, in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"cannot save a model as {path}: the name must end in .json, .npz or .mat")
    variables: dict[str, Any] = {"format_version": FORMAT_VERSION if arrays.keys() & EXTRAS else 1}
    if suffix == ".mat":
        variables["Ts"] = MATLAB_UNSTATED if dt is True else dt or 0.0
    else:
        variables["dt"] = dt or 0.0
    variables |= arrays
    with atomic_output(path) as scratch, scratch.open("wb") as stream:
        if suffix == ".json":
            items = (f'  "{k}": {json.dumps(np.asarray(v).tolist())}' for k, v in variables.items())
            stream.write(("{\n" + ",\n".join(items) + "\n}\n").encode())
        elif suffix == ".npz":
            np.savez(stream, **variables)
        else:
            from scipy.io import savemat

            savemat(stream, variables)
