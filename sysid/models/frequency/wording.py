"""The cautions and notes of a frequency-response fit."""

import numpy as np
import pandas as pd

from sysid.data.response import FrequencyResponse, by_channel, channel_names
from sysid.errors import option
from sysid.models.frequency.fraction import Fraction
from sysid.models.frequency.landscape import FrequencyLandscape
from sysid.models.frequency.passivity import largest_gains

_AT_AN_END = 1e6  # a pole this many times beyond the band acts as one at 0 or at infinity
_UNDAMPED = 1e-9  # a pole with a smaller damping ratio counts as undamped
_OUTSIDE = 30.0  # this far beyond the band a pole shifts the phase by under two degrees
_PEAK_WIDTHS = 5.0  # half-widths, within which a sample still sees a resonance
_ACCURATE = 1e-5  # an error of this share of the data's peak is finer than instruments measure
_UNSEEN, _WEAK = 1e-5, 0.03  # shares of the weighted peak: what the cost ignores, and sees little
_MISSED = 0.1  # a relative error that shows on a Bode plot
_SYSTEMATIC = 3.1  # the score of independent errors' phases passes this once in a thousand fits
_ACTIVE = 1.05  # data with a larger gain are not a passive device's, blurred by noise
_MOST_BANDS = 4


def is_on_edge(landscape: FrequencyLandscape, fraction: Fraction) -> bool:
    """Whether a local search has left a pole as good as undamped, as it never reaches the edge."""
    poles, unproven = fraction.normal_poles, len(fraction.poles) > landscape.largest_dimension
    return unproven and bool((-poles.real <= _UNDAMPED * np.abs(poles)).any())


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
    ends = landscape.speeds.searchsorted(pairs.imag + np.outer([1, -1], _PEAK_WIDTHS * pairs.real))
    if len(narrow := pairs[ends[1] - ends[0] < 2]):
        found.append(
            f"At {_hertz(landscape, narrow)} Hz a resonance is narrower than the spacing of the "
            "frequencies, so its height is not measured, and its damping is less sure than its "
            "interval says. It may be fitting a stray sample."
        )
    return found


def matrix_cautions(landscape: FrequencyLandscape, fraction: Fraction) -> list[str]:
    """Return a caution if the state-space form, which is saved and exported, is inaccurate."""
    frequency = landscape.data.frequency[:: 1 + len(landscape.data.frequency) // 2000]
    size = np.abs(landscape.data.response).max()
    with np.errstate(all="ignore"):
        by_matrices = fraction.system.response(2 * np.pi * frequency).ravel()
    if (
        error := np.abs(by_matrices - fraction.response(frequency).ravel()).max() / size
    ) < _ACCURATE:
        return []
    return [
        f"Rounding moves the response of the state-space form by {error:.1g} of the data's peak. "
        "That is the form which is saved and exported, so use the coefficients or `predict`."
    ]


def error_cautions(landscape: FrequencyLandscape, fraction: Fraction, alone: bool) -> list[str]:
    """A caution if the cost neglects the weak part of the response, or else if the errors follow
    a pattern. That one is given only if it is `alone`, since any other fault causes a pattern.
    """
    data = landscape.data.take(np.argsort(landscape.data.frequency, kind="stable"))
    values, model = by_channel(data.response), by_channel(fraction.response(data.frequency))
    errors, sizes = values - model, np.abs(by_channel(data.weights) * values)
    sizes /= sizes.max()
    missed = (sizes < _WEAK) & (np.abs(errors) > _MISSED * np.abs(model))
    unseen = np.quantile(sizes[sizes > 0], 0.1) < _UNSEEN
    if unseen or (fraction.cost < _MISSED**2 and _coherence(errors * missed) > _SYSTEMATIC):
        weak = sizes < _UNSEEN if unseen else missed
        where, name = data.frequency[weak.any(axis=0)], channel_names(data)[weak.sum(1).argmax()]
        response = f"response, above all {name}," if len(values) > 1 else "response"
        fault = "the cost does not see it" if unseen else "the model misses it by over 10%"
        return [
            f"Between {where[0]:.4g} and {where[-1]:.4g} Hz the {response} is in places so far "
            f"below its peak that {fault}. If that part matters, fit with relative weights "
            f"({option('weights', 'relative')}), and raise the order if need be."
        ]
    if alone and fraction.cost > _ACCURATE**2 and _coherence(errors) > _SYSTEMATIC:
        return [
            "The errors follow a pattern along the frequencies, so the model leaves part of the "
            "response unexplained and its intervals are too narrow. If that matters, try a higher "
            f"order, or {option('delay', 'estimate')}."
        ]
    return []


def _coherence(errors: np.ndarray) -> float:
    """How alike the phases of neighbouring errors are; a standard normal score if independent.

    Phases, unlike the errors themselves, do not depend on how the noise varies over the band.
    """
    turns = errors[:, 1:] * errors[:, :-1].conj()
    phases = np.angle(turns[np.abs(turns) > 0])
    return float(np.cos(phases).sum() / np.sqrt(len(phases) / 2 or 1))


def passivity_caution(bands: pd.DataFrame, data: FrequencyResponse) -> str:
    """Name the `bands` in which a model of the S-parameters `data` is not passive."""
    worst = bands.nlargest(_MOST_BANDS, "peak").sort_index()
    named = [
        f"{_band_text(low, high)} (peak {peak:.{2 + int(np.clip(-np.log10(peak - 1) + 1, 1, 6))}g})"
        for low, high, peak in worst.to_numpy()
    ]
    named += [f"in {len(bands) - len(worst)} more bands"] * (len(bands) > len(worst))
    advice = (
        "It can make a circuit simulation unstable. Try a lower order, use the model only where it "
        "is passive, or enforce passivity with a tool that does."
    )
    if (measured := largest_gains(data.response).max()) > _ACTIVE:
        advice = (
            f"The data themselves reach {measured:.3g}, as an amplifier's do; if the device is "
            "passive, check the calibration. Trust no gain outside the measured band."
        )
    return f"The model is not passive: its gain is above 1 {', and '.join(named)}. {advice}"


def _band_text(low: float, high: float) -> str:
    """Say where a band lies, whose ends are in Hz."""
    if f"{low:.4g}" == f"{high:.4g}":
        return f"at {low:.4g} Hz"
    return f"from {low:.4g} to {high:.4g} Hz" if high < np.inf else f"above {low:.4g} Hz"


def _band(landscape: FrequencyLandscape) -> tuple[float, float]:
    """Return the lowest and highest measured frequency in the normal variable, without 0 and ∞."""
    return landscape.inner_speeds.min(), landscape.inner_speeds.max()


def _hertz(landscape: FrequencyLandscape, normal_poles: np.ndarray) -> str:
    """Write the frequencies of these poles in Hz, for a sentence."""
    poles = landscape.from_normal(normal_poles)
    omega = poles.imag if landscape.dt is None else np.angle(poles) / landscape.dt
    return ", ".join(f"{value:.6g}" for value in omega / (2 * np.pi))
