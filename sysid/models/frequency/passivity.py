"""Where a model of S-parameters gives out more power than it takes in."""

from typing import NamedTuple

import numpy as np

from sysid.data.response import FrequencyResponse
from sysid.models.frequency.fraction import Fraction

_LOSSLESS = 1 + 1e-6  # a gain up to this is 1, as far as a file's digits tell
_BEYOND = 1e4  # the grid reaches this factor past the poles and the data
_BETWEEN = np.linspace(0, 1, 8, endpoint=False)
_MOST_STATES = 600  # for the Hamiltonian matrix's eigenvalues; above it, the grid alone is used


class Violation(NamedTuple):
    """A band from `low` to `high`, in Hz, in which the gain is above 1 and reaches `peak`."""

    low: float
    high: float
    peak: float


def largest_gains(response: np.ndarray) -> np.ndarray:
    """At each frequency, a matrix's largest singular value, or else the largest single channel."""
    response = np.nan_to_num(response, nan=1e300)
    if response.ndim == 3:
        return np.linalg.norm(response, 2, axis=(1, 2))
    return np.abs(response).reshape(len(response), -1).max(axis=1)


def violations(fraction: Fraction, data: FrequencyResponse) -> list[Violation]:
    """The bands in which the model is not passive, from frequency 0 to infinity or Nyquist's."""
    unit, dt = fraction.variable
    rates = np.log(1 + unit * fraction.poles + 1e-300) / dt if dt else unit * fraction.poles
    sizes = np.r_[np.abs(rates[rates != 0]) / (2 * np.pi), data.frequency[data.frequency > 0]]
    top = 0.5 / dt if dt else _BEYOND * sizes.max()
    peaks = np.abs(rates.imag + np.outer([-4, -1, 0, 1, 4], rates.real)).ravel()
    marks = np.r_[peaks, _crossings(fraction)] / (2 * np.pi)
    marks = np.unique(np.r_[0, marks[marks < top], np.geomspace(sizes.min() / _BEYOND, top, 300)])
    hertz = np.append(marks[:-1, None] + np.outer(np.diff(marks), _BETWEEN), top)
    gains = largest_gains(fraction.response(hertz))
    edges = np.flatnonzero(np.diff(gains > _LOSSLESS, prepend=False, append=False))
    ends = np.append(hertz, top if dt else np.inf)
    return [
        Violation(hertz[max(first - 1, 0)], ends[last], gains[first:last].max())
        for first, last in edges.reshape(-1, 2)
    ]


def _crossings(fraction: Fraction) -> np.ndarray:
    """Frequencies, in rad/s, among which are all those where a singular value of the model is 1.

    They are the sizes of a Hamiltonian matrix's eigenvalues (Boyd, Balakrishnan and Kabamba, 1989).
    """
    system = fraction.system
    if system.dt or system.states > _MOST_STATES:
        return np.empty(0)
    a, b, c, d = system.A, system.B, system.C, system.D
    inverse = np.linalg.pinv(np.eye(system.inputs) - d.T @ d)
    top, closed = b @ inverse @ b.T, a + b @ inverse @ d.T @ c
    bottom = -c.T @ c - c.T @ d @ inverse @ d.T @ c
    return np.abs(np.linalg.eigvals(np.block([[closed, top], [bottom, -closed.T]])))
