"""The numbers behind the Bode plots: frequency grids, responses and the periodogram."""

import numpy as np
import scipy.fft
import scipy.linalg

from sysid.data.system import System
from sysid.models.h2.problem import H2Problem
from sysid.results.arma import ArmaFit

_MOST_ORDINATES = 1000
_ACROSS_A_PEAK = np.array([-8, -4, -2, -1, -0.5, 0, 0.5, 1, 2, 4, 8])  # in half-widths
_BELOW_NYQUIST = np.pi * (1 - 1e-6)  # the Nyquist frequency is at infinity in normal time


def periodogram(fit: ArmaFit) -> tuple[np.ndarray, np.ndarray, int]:
    """Cycles per sample, power, and the ordinates per average, for what the ARMA filter models.

    White noise of variance σ² has mean power σ². Missing values count as the mean.
    """
    problem = fit._problem
    noise = problem.differenced - problem.specification.difference(problem.regressors) @ fit.exog
    present = np.isfinite(noise)
    if not present.any():  # gaps can leave no two values to difference
        return np.empty(0), np.empty(0), 1
    centred = np.where(present, noise - noise[present].mean(), 0.0)
    power = np.abs(scipy.fft.rfft(centred)[1:]) ** 2 / present.sum()
    frequencies = scipy.fft.rfftfreq(len(noise))[1:]
    width = max(-(-len(power) // _MOST_ORDINATES), 1)
    starts = np.arange(0, len(power), width)
    sizes = np.diff(starts, append=len(power))
    return (
        np.add.reduceat(frequencies, starts) / sizes,
        np.add.reduceat(power, starts) / sizes,
        width,
    )


def with_peaks(grid: np.ndarray, poles: np.ndarray) -> np.ndarray:
    """`grid`, refined across each pole (in continuous time) whose peak it would not resolve."""
    place = grid.searchsorted(np.abs(poles.imag)).clip(1, len(grid) - 1)
    sharp = poles[(poles.imag > 0) & (np.abs(poles.real) < 4 * np.diff(grid)[place - 1])]
    extra = (sharp.imag[:, None] + np.abs(sharp.real)[:, None] * _ACROSS_A_PEAK).ravel()
    return np.union1d(grid, extra[(extra > grid[0]) & (extra < grid[-1])])


def logarithms(poles: np.ndarray) -> np.ndarray:
    """Discrete-time poles as continuous-time ones, at unit sample time."""
    return np.log(poles[poles != 0] + 0j)


def frequency_grid(poles: np.ndarray, others: np.ndarray, dt: float | None) -> np.ndarray:
    """Radians per unit of time, from a decade below `poles` to one above, or to Nyquist's.

    It resolves their peaks, and those of `others`.
    """
    if dt is None:
        low, high = np.abs(poles).min() / 10, np.abs(poles).max() * 10
    else:
        poles, others, high = logarithms(poles) / dt, logarithms(others) / dt, _BELOW_NYQUIST / dt
        low = np.abs(poles).min(initial=high / 10) / 10
    return with_peaks(np.geomspace(low, high, 1200), np.append(poles, others))


def full_response(problem: H2Problem, frequencies: np.ndarray) -> np.ndarray:
    """Without the feedthrough, in O(states) a frequency."""
    dt, scale = problem.system.dt, problem.scale.frequency
    s = 1j * (frequencies if dt is None else np.tan(frequencies * dt / 2))
    response = problem.form.response(s / scale) * problem.form.norm / scale**0.5
    return response if dt is None else response * (1 - s) / 2**0.5


def response(system: System, frequencies: np.ndarray) -> np.ndarray:
    """Without the feedthrough, by back substitution in the Schur form."""
    points = 1j * frequencies if system.dt is None else np.exp(1j * frequencies * system.dt)
    triangle, basis = scipy.linalg.schur(system.a, output="complex")
    inputs = basis.conj().T @ system.b
    states = np.zeros((len(inputs), len(points)), dtype=complex)
    for i in reversed(range(len(inputs))):
        states[i] = (inputs[i] + triangle[i, i + 1 :] @ states[i + 1 :]) / (points - triangle[i, i])
    return system.c @ basis @ states
