"""Draws magnitude, phase and error against frequency."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from sysid.plots import canvas
from sysid.report.charts import Band, Bode, Curve

_RANGE = 140.0  # the most decibels that a panel spans


def draw(chart: Bode, magnitude: Axes, phase: Axes, error: Axes | None = None) -> None:
    """Draw a Bode chart on the axes for its magnitude, its phase and any error."""
    _draw_levels(magnitude, chart.responses, "magnitude (dB)")
    phases = _phases([c for c in chart.responses if np.iscomplexobj(c.y) and len(c.y)])
    for curve in phases:
        canvas.curve(phase, curve)
    if chart.band is not None:
        x, lower, upper = chart.band
        canvas.shade(magnitude, Band(x, _decibels(np.maximum(lower, 1e-300)), _decibels(upper)))
    if chart.phase_band is not None:
        (x, lower, upper), best = chart.phase_band, next(c.y for c in phases if c.role == "best")
        canvas.shade(phase, Band(x, best + lower, best + upper))
    phase.set_ylabel("phase (degrees)")
    if (least := np.ptp(phase.get_ylim()) / 7) > 10:
        step = next((s for s in (15, 30, 45, 90, 180) if s >= least), 360 * np.ceil(least / 360))
        phase.yaxis.set_major_locator(MultipleLocator(step))
    panels = [magnitude, phase]
    if error is not None:
        _draw_levels(error, chart.errors, "error (dB)")
        panels.append(error)
    for panel in panels:
        panel.set_xscale("log" if chart.log else "linear")
        panel.grid(alpha=0.3)
        panel.margins(x=0)
    panels[-1].set_xlabel(chart.frequency_label)
    canvas.set_title(magnitude, chart.title)
    canvas.legend_below(panels[-1], 2 if chart.log else 3, source=magnitude)


def _draw_levels(ax: Axes, responses: Sequence[Curve], label: str) -> None:
    """Draw the sizes of the responses in decibels, and choose the axis' limits.

    Any data are shown whole, and the tips of a model's peaks and notches may then be cut off.
    """
    levels = [curve._replace(y=_decibels(curve.y)) for curve in responses]
    for curve in levels:
        canvas.curve(ax, curve)
    ax.set_ylabel(label)
    shares = [0.03, 0.997] if any(curve.role == "data" for curve in levels) else [0, 1]
    ends = [
        np.nanquantile(curve.y, [0, 1] if curve.role == "data" else shares)
        for curve in levels
        if np.isfinite(curve.y).any()
    ]
    if ends:
        high = np.max(ends)
        low = max(np.min(ends), high - _RANGE)
        margin = 1 + 0.05 * (high - low)
        ax.set_ylim(low - margin, high + margin)


def _phases(responses: list[Curve]) -> list[Curve]:
    """The responses' phases in degrees, each within half a turn of the first's at its peak."""
    phases = [curve._replace(y=_degrees(curve.y)) for curve in responses]
    if phases and np.isfinite(phases[0].y).any():
        peak = np.nanargmax(np.abs(responses[0].y))
        for curve in phases[1:]:
            own = curve.y[np.abs(curve.x - phases[0].x[peak]).argmin()]
            curve.y[:] += 360 * np.nan_to_num(np.round((phases[0].y[peak] - own) / 360))
    # A delay can turn by over half a turn between two samples, which only the model can count.
    model = next((curve for curve in phases if curve.role == "best"), None)
    for curve in phases:
        if model and curve.role in ("data", "held out"):
            expected = np.interp(curve.x, model.x, model.y)
            if (np.abs(np.diff(expected)) > 180).sum() > 1:
                curve.y[:] += 360 * np.nan_to_num(np.round((expected - curve.y) / 360))
    return phases


def _decibels(gain: np.ndarray) -> np.ndarray:
    """The size of each gain in decibels; NaN where it is zero."""
    size = np.abs(gain)
    return 20 * np.log10(np.where(size > 0, size, np.nan))


def _degrees(gain: np.ndarray) -> np.ndarray:
    """The phase of a response in degrees, unwrapped across any NaN."""
    degrees, known = np.full(len(gain), np.nan), np.isfinite(gain)
    degrees[known] = np.degrees(np.unwrap(np.angle(gain[known])))
    return degrees
