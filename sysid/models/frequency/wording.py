"""The cautions and notes of a frequency-response fit."""

import numpy as np

from sysid.models.frequency.fraction import Fraction
from sysid.models.frequency.landscape import FrequencyLandscape

_AT_AN_END = 1e6  # a pole this many times beyond the band acts as one at 0 or at infinity
_UNDAMPED = 1e-9  # a pole with a smaller damping ratio counts as undamped
_OUTSIDE = 30.0  # this far beyond the band a pole shifts the phase by under two degrees
_PEAK_WIDTHS = 5.0  # half-widths, within which a sample still sees a resonance
_ACCURATE = 1e-5  # an error of this share of the data's peak is finer than instruments measure


def edge_cautions(landscape: FrequencyLandscape, fraction: Fraction) -> list[str]:
    """A sentence for each kind of pole on the edge of stability."""
    poles, (low, high) = fraction.normal_poles, _band(landscape)
    slow, fast = np.abs(poles) < low / _AT_AN_END, np.abs(poles) > high * _AT_AN_END
    undamped = ~slow & ~fast & (-poles.real <= _UNDAMPED * np.abs(poles)) & (poles.imag > 0)
    continuous, cautions = landscape.dt is None, []
    if slow.any():
        cautions.append(
            f"A pole is at {'s = 0' if continuous else 'z = 1'}, on the edge of stability. Unless "
            "the system has an integrator, do not trust the DC gain or the step response."
        )
    if continuous and (fast.any() or fraction.pulled_in):
        cautions.append(
            "The optimum has a pole at infinity: the response rises at high frequencies, as an "
            f"inductance does. A pole at {np.abs(poles).max() * landscape.scale:.3g} rad/s "
            "stands in for it. Do not use the model above the measured band, or in the time domain."
        )
    elif fast.any():
        cautions.append(
            "A pole is at z = −1, on the edge of stability, so the model rings for ever. It may be "
            "fitting a delay, an unstable system or noise; try another order."
        )
    if undamped.any() or not cautions:
        where = f" (undamped, at {_hertz(landscape, poles[undamped])} Hz)" if undamped.any() else ""
        cautions.append(
            f"A pole is on the edge of stability{where}, so the model rings for ever. It may be "
            "fitting a delay, an unstable system or a stray sample; try another order."
        )
    return cautions


def notes(landscape: FrequencyLandscape, fraction: Fraction) -> list[str]:
    """Return a note for each kind of pole that the measured frequencies hardly determine."""
    poles, (low, high), found = fraction.normal_poles, _band(landscape), []
    sizes = np.abs(poles)
    if ((sizes < low / _OUTSIDE) & (sizes >= low / _AT_AN_END)).any():
        found.append("A pole lies far below the measured band, so the DC gain is an extrapolation.")
    pairs = poles[(poles.imag > low) & (poles.imag < high) & (-poles.real > _UNDAMPED * sizes)]
    near = np.abs(landscape.speeds[:, None] - pairs.imag) < -_PEAK_WIDTHS * pairs.real
    if len(narrow := pairs[near.sum(axis=0) < 2]):
        found.append(
            f"The resonance at {_hertz(landscape, narrow)} Hz is narrower than the spacing of the "
            "frequencies, so its height is not measured. It may be fitting a stray sample."
        )
    return found


def matrix_cautions(landscape: FrequencyLandscape, fraction: Fraction) -> list[str]:
    """Return a caution if the state-space form, which is saved and exported, is inaccurate."""
    frequency, size = landscape.data.frequency, np.abs(landscape.data.response).max()
    with np.errstate(all="ignore"):
        by_matrices = fraction.system.response(2 * np.pi * frequency)[:, 0, 0]
    if (error := np.abs(by_matrices - fraction.response(frequency)).max() / size) < _ACCURATE:
        return []
    return [
        f"Rounding moves the response of the state-space form by {error:.1g} of the data's peak. "
        "That is the form which is saved and exported, so use the coefficients or `predict`."
    ]


def _band(landscape: FrequencyLandscape) -> tuple[float, float]:
    """Return the lowest and highest measured frequency in the normal variable, without 0 and ∞."""
    return landscape.inner_speeds.min(), landscape.inner_speeds.max()


def _hertz(landscape: FrequencyLandscape, normal_poles: np.ndarray) -> str:
    """Write the frequencies of these poles in Hz, for a sentence."""
    poles = landscape.from_normal(normal_poles)
    omega = poles.imag if landscape.dt is None else np.angle(poles) / landscape.dt
    return " and ".join(f"{value:.6g}" for value in omega / (2 * np.pi))
