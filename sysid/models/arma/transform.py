"""The Box–Cox transform (yᵏ − 1)/k, whose power k = 0 is the logarithm. None is no transform."""

from dataclasses import replace
from numbers import Real
from typing import Literal

import numpy as np

from sysid.data.series import Series
from sysid.errors import InputError
from sysid.models.arma.terms import without_patterns

Transform = Literal["log"] | float | None

_LARGEST_POWER = 5  # beyond any in use, and safe from overflow for ordinary data
# Values that differ by less than this share of their size keep too few digits to be modelled.
_LEAST_VARIATION = 1e-10


def power_of(transform: Transform) -> float | None:
    """Validate the `transform` argument, and return its Box–Cox power or None."""
    if transform is None or (isinstance(transform, str) and transform == "log"):
        return None if transform is None else 0.0
    number = isinstance(transform, Real) and not isinstance(transform, bool)
    if not (number and -_LARGEST_POWER <= transform <= _LARGEST_POWER):
        raise InputError(
            f"transform must be 'log' or a Box–Cox power from −{_LARGEST_POWER} to "
            f"{_LARGEST_POWER}, not {transform!r:.60}"
        )
    return float(transform)


def transform_name(power: float) -> str:
    return "log" if power == 0 else f"Box–Cox (λ = {power:.4g})"


def transformed_series(series: Series, power: float | None) -> Series:
    """The series after the Box–Cox transform, and less any seasonal patterns among its terms.

    Values outside the transform's domain are refused.
    """
    if power is None:
        return without_patterns(series)
    outside = series.values < 0 if power > 0 else series.values <= 0
    if outside.any():
        position = int(outside.argmax())
        raise InputError(
            f"the {transform_name(power)} transform needs positive values, and the one at "
            f"{series.locate(position)} is {series.values[position]:g}"
        )
    values = transformed(series.values, power)
    before, after = _variation(series.values), _variation(values)
    if after < min(_LEAST_VARIATION, 1e-3 * before):
        size = np.nanmedian(series.values[series.values > 0])
        raise InputError(
            f"the {transform_name(power)} transform loses the digits of values near {size:.2g}: "
            f"afterwards they agree in the first {-np.log10(max(after, 1e-16)):.0f} of 16 digits. "
            f"Divide the series by {size:.0e} first, or use the logarithm"
        )
    return without_patterns(replace(series, values=values))


def _variation(values: np.ndarray) -> float:
    """The range of the values, as a share of the largest in size."""
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    return (high - low) / (max(-low, high) or 1.0)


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


def expected_value(centre: np.ndarray, spread: np.ndarray, power: float) -> np.ndarray:
    """The mean on the original scale of normal values on the transformed one, by quadrature."""
    if power == 0:
        return np.exp(centre + spread**2 / 2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(21)
    return weights / weights.sum() @ restored(centre + np.outer(nodes, spread), power)
