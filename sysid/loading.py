"""`load`, which opens a saved ARIMA model or linear system."""

import os

from sysid.data import limits
from sysid.data.system import System
from sysid.errors import InputError
from sysid.files import PathLike
from sysid.models.arma import model_file
from sysid.models.arma.model import ArmaModel
from sysid.readers.streams import file_name, open_input
from sysid.readers.systems import read_system
from sysid.readers.variables import load_variables


def load(path: PathLike) -> ArmaModel | System:
    """Open a model that a result's `save`, or `--save`, wrote. No code in a file is ever run.

    Args:
        path: an ARIMA model's JSON file, or a linear system's .json, .npz or .mat file.

    Returns:
        An `ArmaModel`, or a `System` as from `read_system`.

    Raises:
        InputError: if the file cannot be read, is damaged, or is from a later version.

    Example:
        >>> import sysid
        >>> nile = sysid.read_series("datasets/nile.csv")
        >>> sysid.fit_arma(nile, (1, 0)).save("nile.json")
        >>> sysid.load("nile.json").order
        (1, 0, 0)
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes the name of a file, not {path!r:.60}")
    return load_arima(path) or read_system(path)


def load_arima(path: PathLike) -> ArmaModel | None:
    """Read the ARIMA model in a file; None if the file holds some other kind of model."""
    name = file_name(path)
    with open_input(path, limits.MAX_MODEL_BYTES) as stream:
        saved = load_variables(stream, name)
    if not isinstance(saved, dict):
        return None
    if {"ar", "ma", "certificate"} <= saved.keys():
        raise InputError(f"{name} is the output of --json, not a model: write one with --save")
    if not {"seasonal_order", "llf_sigma2"} & saved.keys():
        return None
    try:
        return ArmaModel(**vars(model_file.parse(saved)))
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
