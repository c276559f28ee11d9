"""A validated frequency response."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sysid.data.arrays import real_array
from sysid.data.limits import check_limit
from sysid.errors import InputError

MAX_FREQUENCIES = 1_000_000

Weights = ArrayLike | Literal["relative"] | None


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """A measured frequency response, as `read_response` returns it.

    Attributes:
        frequency: the frequencies in Hz, in any order.
        response: the complex response at each frequency.
        weights: the weight of each frequency's error in a fit.
        source: a sentence on what was read.
    """

    frequency: np.ndarray
    response: np.ndarray
    weights: np.ndarray
    source: str = ""

    def take(self, rows: np.ndarray) -> "FrequencyResponse":
        """Select some of the frequencies.

        Args:
            rows: their positions, or a mask.

        Returns:
            The response at only those frequencies.
        """
        columns = self.frequency[rows], self.response[rows], self.weights[rows]
        return FrequencyResponse(*columns, self.source)


def as_response(
    frequency: ArrayLike,
    response: ArrayLike,
    weights: Weights = None,
    place: Callable[[int], str] = "position {}".format,
) -> FrequencyResponse:
    """Check and copy the arrays of a frequency response. `place` names a row in messages."""
    hertz, values = _column(frequency, "frequency"), _complex_column(response)
    relative = isinstance(weights, str)
    if isinstance(weights, str) and weights != "relative":
        raise InputError(f'weights must be an array or "relative", not {weights!r}')
    sizes = np.ones(len(hertz)) if weights is None or relative else _column(weights, "weights")
    for name, column in (("response values", values), ("weights", sizes)):
        if len(column) != len(hertz):
            raise InputError(
                f"unequal lengths: there are {len(hertz):,} frequencies and {len(column):,} {name}"
            )
    missing = "is missing or not finite"
    one_side = "is negative: give one side only, as a real model implies the other"
    faults = [
        (~np.isfinite(hertz), "frequency", missing),
        (~np.isfinite(values), "response", missing),
        (~np.isfinite(sizes), "weight", missing),
        (hertz < 0, "frequency", one_side),
        (sizes < 0, "weight", "is negative"),
        ((values == 0) & relative, "response", "is zero, so it cannot have a relative weight"),
    ]
    for rows, name, fault in faults:
        if rows.any():
            raise InputError(f"the {name} at {place(int(rows.argmax()))} {fault}")
    return FrequencyResponse(hertz, values, 1 / np.abs(values) if relative else sizes)


def _column(given: object, name: str) -> np.ndarray:
    """Convert the numbers called `name`, in one row or one column, to a flat real array."""
    array = real_array(given, name, MAX_FREQUENCIES)
    if not array.size or array.size not in array.shape:
        raise InputError(
            f"{name} must hold one value for each frequency, but its shape is {array.shape}"
        )
    return array.ravel()


def _complex_column(given: ArrayLike) -> np.ndarray:
    """Convert the response values to a flat complex array, with NaN for masked entries."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.where(np.ma.getmaskarray(given), np.nan, given.data)
    try:
        array = np.asarray(given)
        array = array.astype(complex) if array.dtype == object and array.ndim else array
    except (TypeError, ValueError):
        raise InputError("response must be an array of complex numbers") from None
    if array.dtype.kind != "c":
        return _column(given, "response") + 0j
    check_limit(array.size, MAX_FREQUENCIES, "response", "values")
    values = _column(array.real, "response") + 0j
    values.imag = array.imag.ravel()
    return values
