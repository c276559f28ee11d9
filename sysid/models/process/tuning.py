"""PI and PID settings by the SIMC rule, and the margins of the loop that they give.

The rule and its half rule are from Skogestad, "Simple analytic rules for model reduction and PID
controller tuning" (Journal of Process Control, 2003).
"""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from sysid.data.checks import check_choice
from sysid.errors import InputError, option
from sysid.models.process.model import Pair

_LEAST_GAIN_MARGIN, _LEAST_PHASE_MARGIN = 1.7, 30.0
_FREQUENCIES = np.geomspace(1e-4, 1e4, 40_000)  # in units of the loop's bandwidth


@dataclass(frozen=True)
class PidSettings:
    """The controller Kc (1 + 1/(Ti s) + Td s), and its loop with the fitted model.

    The margins include the dead time. They are for a continuous controller with no derivative
    filter, and with any other loops open.

    Attributes:
        gain: Kc, in units of the input for each unit of the output. It has the plant's sign.
        integral_time, derivative_time: Ti and Td, in the fit's unit of time. Td is 0 for PI.
        series: the three settings of the same controller as Kc (1 + 1/(Ti s))(1 + Td s), or None
            if it has no such form.
        closed_loop_time: the time constant that the rule aimed at.
        gain_margin: the factor by which the gain may rise before the loop is unstable.
        phase_margin: in degrees.
        crossover: the frequency of the phase margin, in radians per unit of time.
        peak_sensitivity: the largest size of 1/(1 + loop), often called Ms.
        cautions: reasons not to use these settings, in plain words.
    """

    gain: float
    integral_time: float
    derivative_time: float
    series: tuple[float, float, float] | None
    closed_loop_time: float
    gain_margin: float
    phase_margin: float
    crossover: float
    peak_sensitivity: float
    cautions: tuple[str, ...] = ()

    @property
    def parallel(self) -> tuple[float, float, float]:
        """The gains (kp, ki, kd) of the same controller as kp + ki/s + kd s."""
        return self.gain, self.gain / self.integral_time, self.gain * self.derivative_time

    def _lines(self, unit: str = "") -> list[tuple[str, str]]:
        """The settings and the margins for a summary, with times in this `unit`."""
        times = f"Ti = {self.integral_time:.3g} {unit}".rstrip()
        if self.derivative_time:
            times += f", Td = {self.derivative_time:.3g} {unit}".rstrip() + " (ideal form)"
        margins = f"gain {self.gain_margin:.3g}, phase {self.phase_margin:.0f}°"
        return [
            (f"PI{'D' * bool(self.derivative_time)} by SIMC", f"Kc = {self.gain:.3g}, {times}"),
            ("  closed-loop time", f"{self.closed_loop_time:.3g} {unit}".rstrip()),
            ("  margins", f"{margins}; peak sensitivity {self.peak_sensitivity:.3g}"),
        ]

    def __str__(self) -> str:
        cautions = [f"Caution: {caution}" for caution in self.cautions]
        return "\n".join(cautions + [f"{label}: {text}" for label, text in self._lines()])


def simc(
    pair: Pair,
    integrating: bool,
    step: float,
    controller: str | None,
    closed_loop_time: float | None,
) -> PidSettings:
    """Tune a controller for `pair`, which was sampled every `step`; see `ProcessFit.pid`."""
    check_tuning(controller, closed_loop_time)
    controller = controller or ("PID" if pair.m else "PI")
    # The half rule: half of the largest lag that is dropped joins the last one kept.
    lags, kept = [math.inf] * integrating + [*pair.lags, 0.0], len(controller) - 1
    delay = pair.dead_time + lags[kept] / 2 + sum(lags[kept + 1 :])
    lags[kept - 1] += lags[kept] / 2
    target = closed_loop_time or max(delay, step)
    total = target + delay
    gain = (1 if integrating else lags[0]) / (pair.gain * total)
    integral, derivative = min(lags[0], 4 * total), lags[1] if kept == 2 else 0.0
    series: tuple[float, float, float] | None = (gain, integral, derivative)
    ratio = 1 + derivative / integral
    ideal = gain * ratio, integral * ratio, derivative / ratio
    if pair.damping < 1 and kept == 2 and not integrating:  # the zeros cancel the complex poles
        series, ideal = None, (pair.b / (pair.gain * total), pair.b, pair.m / pair.b)

    s = 1j * _FREQUENCIES / total
    loop = pair.gain * ideal[0] * (1 + 1 / (ideal[1] * s) + ideal[2] * s)
    loop /= np.polyval(pair.denominator(False), s)
    phase = np.unwrap(np.angle(loop)) - s.imag * pair.dead_time - np.pi / 2 * integrating
    margins = _margins(s.imag, np.log(np.abs(loop / s**integrating)), phase)
    cautions = []
    if margins[0] < _LEAST_GAIN_MARGIN or margins[1] < _LEAST_PHASE_MARGIN:
        state = "be unstable" if margins[0] < 1 or margins[1] < 0 else "have small margins"
        advice = "a longer " + option("closed_loop_time")
        advice += f", or {option('controller', 'PID')}" * (kept == 1 and pair.m > 0)
        cautions.append(f"With these settings the loop would {state}. Choose {advice}.")
    return PidSettings(*ideal, series, target, *margins, tuple(cautions))


def check_tuning(controller: object, value: object) -> None:
    """Refuse a kind of `controller`, or a `value` of the closed-loop time, that cannot be tuned."""
    if controller is not None:
        check_choice("controller", str(controller).upper(), ("PI", "PID"))
    if not (value is None or (isinstance(value, Real) and 0 < float(value) < math.inf)):
        raise InputError(f"{option('closed_loop_time')} must be a positive time, not {value!r}")


def _margins(
    omega: np.ndarray, size: np.ndarray, phase: np.ndarray
) -> tuple[float, float, float, float]:
    """The last four figures of `PidSettings`, from the log size and the phase of a loop."""

    def crossings(values: np.ndarray, *others: np.ndarray) -> list[np.ndarray]:
        at = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
        share = values[at] / (values[at] - values[at + 1])
        return [other[at] + share * (other[at + 1] - other[at]) for other in others]

    (sizes,), (phases, places) = crossings(np.cos(phase / 2), size), crossings(size, phase, omega)
    worst = min(zip(phases.tolist(), places.tolist(), strict=True), default=(math.inf, math.nan))
    peak = 1 / np.abs(1 + np.exp(size + 1j * phase)).min()
    return (
        math.exp(-sizes.max(initial=-math.inf)),
        180 + math.degrees(worst[0]),
        worst[1],
        float(peak),
    )
