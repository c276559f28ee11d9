"""The Box–Cox transform (yᵏ − 1)/k, whose power k = 0 is the logarithm. None is no transform."""

from dataclasses import replace
from numbers import Real
from typing import Literal

import numpy as np

from sysid.data.series import Series
from sysid.errors import InputError

Transform = Literal["log"] | float | None

_LARGEST_POWER = 5  # beyond any in use, and safe from overflow for ordinary data


def power_of(transform: Transform) -> float | None:
    """Validate the `transform` argument, and return its Box–Cox power or None."""
    if transform is None or (isinstance(transform, str) and transform == "log"):
        return None if transform is None else 0.0
    number = isinstance(transform, Real) and not isinstance(transform, bool)
    if not (number and abs(float(transform)) <= _LARGEST_POWER):
        raise InputError(
            f"transform must be 'log' or a Box–Cox power from −{_LARGEST_POWER} to "
            f"{_LARGEST_POWER}, not {transform!r}"
        )
    return float(transform)


def transform_name(power: float) -> str:
    return "log" if power == 0 else f"Box–Cox (λ = {power:.4g})"


def transformed_series(series: Series, power: float | None) -> Series:
    """The series after the Box–Cox transform. Values outside its domain are refused."""
    if power is None:
        return series
    outside = series.values < 0 if power > 0 else series.values <= 0
    if outside.any():
        position = int(outside.argmax())
        raise InputError(
            f"the {transform_name(power)} transform needs positive values, and the one at "
            f"{series.locate(position)} is {series.values[position]:g}"
        )
    return replace(series, values=transformed(series.values, power))


def transformed(values: np.ndarray, power: float | None) -> np.ndarray:
    """The Box–Cox transform of `values`, without any check of their sign."""
    if power is None:
        return values
    with np.errstate(divide="ignore", over="ignore"):
        return np.log(values) if power == 0 else np.expm1(power * np.log(values)) / power


def restored(values: np.ndarray, power: float | None) -> np.ndarray:
    """Undo the Box–Cox transform. Values past the end of its range give 0, or infinity."""
    if power is None:
        return values
    with np.errstate(divide="ignore", over="ignore"):
        logarithms = values if power == 0 else np.log1p(np.maximum(power * values, -1)) / power
        return np.exp(logarithms)
