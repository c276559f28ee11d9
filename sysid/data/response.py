"""A validated frequency response."""

from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sysid.data.arrays import real_array
from sysid.data.limits import check_limit
from sysid.data.names import distinct_names
from sysid.errors import InputError

MAX_FREQUENCIES = 1_000_000
_MAX_VALUES = 10_000_000  # over all channels

Weights = ArrayLike | Literal["relative"] | None


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """A measured frequency response, as `read_response` returns it.

    Attributes:
        frequency: the frequencies in Hz, in any order.
        response: the complex response, as `[frequency]`, `[frequency][channel]` or
            `[frequency][output][input]`.
        weights: the weight of each error in a fit, by frequency or in the shape of `response`.
        source: a sentence on what was read.
        channels: the name of each channel, output by output; empty if they have none.
        scattering: whether the response is of S-parameters, whose model should be passive.
    """

    frequency: np.ndarray
    response: np.ndarray
    weights: np.ndarray
    source: str = ""
    channels: tuple[str, ...] = field(default=(), kw_only=True)
    scattering: bool = field(default=False, kw_only=True)

    def take(self, rows: np.ndarray) -> "FrequencyResponse":
        """Select some of the frequencies.

        Args:
            rows: their positions, or a mask.

        Returns:
            The response at only those frequencies.
        """
        frequency, response, weights = self.frequency[rows], self.response[rows], self.weights[rows]
        return replace(self, frequency=frequency, response=response, weights=weights)


def by_channel(values: np.ndarray) -> np.ndarray:
    """Rearrange a response or its weights to a row for each channel, or one row for all."""
    return np.ascontiguousarray(values.reshape(len(values), np.prod(values.shape[1:], dtype=int)).T)


def channel_names(data: FrequencyResponse) -> list[str]:
    """The names of the channels, or else their indices in the response, as in "H[0,1]"."""
    numbered = [f"H[{','.join(map(str, at))}]" for at in np.ndindex(data.response.shape[1:])]
    return list(data.channels) or (numbered if len(numbered) > 1 else ["H"])


def reweighted(data: FrequencyResponse, weights: Weights) -> FrequencyResponse:
    """The data under these `weights`, or as they are if that is None."""
    if weights is None:
        return data
    return replace(data, weights=as_response(data.frequency, data.response, weights).weights)


def is_response_object(data: object) -> bool:
    """Whether `data` is a `FrequencyResponse`, a python-control `frd` or a scikit-rf `Network`."""
    kind = type(data)  # a table may have columns of these names
    return kind is FrequencyResponse or hasattr(kind, "issiso") or hasattr(kind, "nports")


def from_object(data: Any, dt: float | None) -> tuple[FrequencyResponse, float | None]:
    """The samples of an object that `is_response_object` accepts, and the sample time."""
    if isinstance(data, FrequencyResponse):
        return data, dt
    if hasattr(data, "nports"):
        return as_scattering(data.f, data.s), dt
    if not hasattr(data, "omega"):
        raise InputError("give a frequency response and not a model: see control.frd")
    if dt is not None and data.dt and data.dt is not True and dt != data.dt:
        raise InputError(f"the sample time is {dt!r}, but the frd has {data.dt:g}")
    values = data.frdata if hasattr(data, "frdata") else data.fresp  # renamed in control 0.10.2
    samples = as_response(data.omega / (2 * np.pi), np.moveaxis(values, -1, 0))
    return samples, float(data.dt) if dt is None and data.dt else dt


def as_scattering(
    frequency: np.ndarray, s: np.ndarray, place: Callable[[int], str] = "position {}".format
) -> FrequencyResponse:
    """Check S-parameters, given as `[frequency][port][port]`, and name them S11, S12 and so on."""
    data, between = as_response(frequency, s, None, place), "_" if s.shape[1] > 9 else ""
    names = tuple(f"S{i + 1}{between}{j + 1}" for i, j in np.ndindex(s.shape[1:]))
    return replace(data, channels=names, scattering=True)


def as_response(
    frequency: ArrayLike,
    response: ArrayLike,
    weights: Weights = None,
    place: Callable[[int], str] = "position {}".format,
) -> FrequencyResponse:
    """Check and copy the arrays of a frequency response. `place` names a row in messages."""
    hertz = _by_frequency(real_array(frequency, "frequency", MAX_FREQUENCIES), "frequency", ())
    values = _by_frequency(_complex_array(response), "response", None)
    relative, sizes = isinstance(weights, str), np.ones(len(hertz))
    if isinstance(weights, str) and weights != "relative":
        raise InputError(f'weights must be an array or "relative", not {weights!r}')
    if weights is not None and not relative:
        sizes = _by_frequency(real_array(weights, "weights", _MAX_VALUES), "weights", values.shape)
    for name, array in (("response values", values), ("weights", sizes)):
        if len(array) != len(hertz):
            shape = (
                f", in the shape {array.shape}, whose first axis must be that of the frequencies"
            )
            raise InputError(
                f"unequal lengths: there are {len(hertz):,} frequencies and {len(array):,} {name}"
                + (shape if array.ndim > 1 else "")
            )
    missing = "is missing or not finite"
    unequal = ": every channel needs a value at each frequency" if values.ndim > 1 else ""
    one_side = "is negative: give one side only, as a real model implies the other"
    faults = [
        (~np.isfinite(hertz), "frequency", missing),
        (~np.isfinite(values), "response", missing + unequal),
        (~np.isfinite(sizes), "weight", missing),
        (hertz < 0, "frequency", one_side),
        (sizes < 0, "weight", "is negative"),
        ((values == 0) & relative, "response", "is zero, so it cannot have a relative weight"),
    ]
    for wrong, name, fault in faults:
        if wrong.any():
            raise InputError(f"the {name} at {place(int(np.argwhere(wrong)[0, 0]))} {fault}")
    labels = getattr(response, "columns", ()) if values.ndim == 2 else ()
    names = tuple(distinct_names([str(label) for label in labels]))
    return FrequencyResponse(
        hertz, values, 1 / np.abs(values) if relative else sizes, channels=names
    )


def _by_frequency(array: np.ndarray, name: str, shape: tuple[int, ...] | None) -> np.ndarray:
    """Flatten a lone row or column called `name`, and refuse other arrays unless of this `shape`.

    A `shape` of None allows any of up to three axes.
    """
    if array.size and array.size in array.shape:
        return array.ravel()
    if array.size and 1 < array.ndim <= 3 and shape in (None, array.shape):
        return array
    each = "" if shape is not None and len(shape) < 2 else ", or one for each frequency and channel"
    raise InputError(
        f"{name} must hold one value for each frequency{each}, but its shape is {array.shape}"
    )


def _complex_array(given: ArrayLike) -> np.ndarray:
    """Convert the response values to a complex array, with NaN for masked entries."""
    if isinstance(given, np.ma.MaskedArray):
        given = np.where(np.ma.getmaskarray(given), np.nan, given.data)
    try:
        array = np.asarray(given)
        array = array.astype(complex) if array.dtype == object and array.ndim else array
    except (TypeError, ValueError):
        parts = given if isinstance(given, Sequence | np.ndarray) else []
        if len(lengths := sorted({len(part) for part in parts if isinstance(part, Sized)})) > 1:
            raise InputError(
                f"unequal lengths: the response's parts have {lengths[0]:,} to {lengths[-1]:,} "
                "values. Give a row for each frequency, with a value of every channel in it"
            ) from None
        raise InputError("response must be an array of complex numbers") from None
    if array.dtype.kind != "c":
        return real_array(given, "response", _MAX_VALUES) + 0j
    check_limit(array.size, _MAX_VALUES, "response", "values")
    return array.astype(complex, order="C")
