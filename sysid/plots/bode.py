"""Bode plots: an ARMA filter over the periodogram, and a reduced model beside the full one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from sysid.plots import canvas, responses
from sysid.plots.canvas import DATA, FIRST_RIVAL, OTHERS, OURS, SECOND_RIVAL, Panels
from sysid.plots.lettering import literal
from sysid.plots.names import own_name
from sysid.results import arma_comparison
from sysid.results.arma import ArmaFit
from sysid.results.reduction import Reduction

_MOST_MINIMA = 5
_ROUNDING = 1e-12  # a response this far below its peak has no meaningful phase
_RANGE = 140.0  # decibels

_BEST = {"color": OURS, "linewidth": 1.6, "zorder": 3}
_FIRST = {"color": FIRST_RIVAL, "linewidth": 1.5, "linestyle": (0, (4, 3)), "zorder": 4}
_SECOND = {"color": SECOND_RIVAL, "linewidth": 1.5, "linestyle": ":", "zorder": 4}
_OTHER = {"color": OTHERS, "linewidth": 0.8, "zorder": 2}
_FULL = {"color": "#999999", "linewidth": 2.6, "zorder": 1}


@dataclass(frozen=True, eq=False)
class _Curve:
    label: str
    style: dict[str, Any]
    model: Any


def plot_bode(
    result: ArmaFit | Reduction, ax: Panels | None = None, *, compare: bool = True
) -> np.ndarray:
    """Magnitude and phase on two axes, and for a reduction the error on a third.

    An ARMA fit shows its filter, scaled by σ, over the periodogram. A reduction shows the full
    model, the optimum and the other local minima. `compare` adds the rows of `result.compare()`.
    """
    canvas.require(result, ArmaFit, Reduction)
    contents = ["magnitude", "phase", "error"][: 2 if isinstance(result, ArmaFit) else 3]
    ax = canvas.stack(canvas.pyplot_figure(), len(contents)) if ax is None else ax
    panels = canvas.several_axes(ax, *contents)
    if isinstance(result, ArmaFit):
        _filters(result, panels[0], panels[1], compare)
        panels[-1].set_xlabel("frequency (cycles per sample)")
    else:
        _reduced_models(result, panels, compare)
        panels[-1].set_xlabel("frequency (radians per unit of time)")
    panels[0].set_ylabel("magnitude (dB)")
    panels[1].set_ylabel("phase (degrees)")
    if (least := np.ptp(panels[1].get_ylim()) / 7) > 10:
        step = next((s for s in (15, 30, 45, 90, 180) if s >= least), 360 * np.ceil(least / 360))
        panels[1].yaxis.set_major_locator(MultipleLocator(step))
    for panel in panels:
        panel.grid(alpha=0.3)
        panel.margins(x=0)
    canvas.legend_below(panels[-1], 3 if isinstance(result, ArmaFit) else 2, source=panels[0])
    return panels


def _filters(fit: ArmaFit, magnitude: Axes, phase: Axes, compare: bool) -> None:
    frequencies, power, width = responses.periodogram(fit)
    levels = _decibels(power**0.5)
    label = "periodogram" + f" (means of {width:,})" * (width > 1)
    magnitude.plot(frequencies, levels, ".", color=DATA, markersize=3, alpha=0.6, label=label)
    model, seen = fit._problem.specification, [*levels]
    for curve in _estimates(fit, compare):
        ar, ma = curve.model.ar_polynomial(model.period), curve.model.ma_polynomial(model.period)
        roots = [np.roots([1.0, *part]) for part in (-curve.model.ar, curve.model.ma)]
        grid = np.linspace(0, np.pi, 2001 + 40 * model.period)
        # A root on the unit circle makes the response zero or infinite at either end.
        angles = responses.with_peaks(grid, responses.logarithms(np.concatenate(roots)))[1:-1]
        shift = np.exp(-1j * angles)
        with np.errstate(divide="ignore", invalid="ignore"):
            gain = np.polyval(ma[::-1], shift) / np.polyval(ar[::-1], shift)
        gain[~(np.abs(gain) > _ROUNDING) | ~(np.abs(gain) < 1 / _ROUNDING)] = np.nan
        decibels, label = _decibels(gain), curve.label
        if curve.model._cost == 0:
            label += " (exact, so drawn with σ = 1)"
        else:
            decibels += _decibels(np.sqrt([curve.model.sigma2]))
        cycles = angles / (2 * np.pi)
        magnitude.plot(cycles, decibels, label=label, **curve.style)
        phase.plot(cycles, _degrees(gain), label=label, **curve.style)
        seen += [*np.nanquantile(decibels, [0.03, 0.997])]
    low, high = np.nanmin(seen), np.nanmax(seen)
    magnitude.set_ylim(max(low, high - _RANGE) - 3, high + 3 + 0.05 * min(high - low, _RANGE))
    phase.set_xlim(magnitude.set_xlim(0, 0.5))
    name, properties = literal(fit._problem.series.name or "the series")
    steps = ["differencing"] * bool(model.difference_lags) + ["regression"] * bool(len(fit.exog))
    after = f" after {' and '.join(steps)}" * bool(steps)
    title = f"The {model.name} filter, times σ,\nover the periodogram of {name}{after}"
    magnitude.set_title(title, fontsize="medium", **properties)


def _estimates(fit: ArmaFit, compare: bool) -> list[_Curve]:
    curves = [_Curve(own_name(fit), _BEST, fit)]
    styles = {arma_comparison.STATSMODELS: _FIRST, arma_comparison.INTERIOR: _OTHER}
    for rival in fit._rivals if compare else []:
        if rival.estimate is not None and rival.name != curves[0].label:
            curves.append(_Curve(rival.name, styles.get(rival.name, _SECOND), rival.estimate))
    return curves


def _reduced_models(result: Reduction, panels: np.ndarray, compare: bool) -> None:
    problem, (magnitude, phase, error) = result._problem, panels
    best = f"{own_name(result)} ({_percent(result.relative_error)})"
    curves = [_Curve(best, _BEST, result)]
    if compare:
        for row, style in zip(result._baselines, (_FIRST, _SECOND), strict=True):
            size = "" if row.model is None else _percent(row.model.relative_error)
            remark = ", ".join(filter(None, [size, row.remark]))
            curves.append(_Curve(f"{row.name} ({remark})", style, row.model))
    others = [
        model
        for kind, model in result._stationary
        if kind == "minimum" and model.relative_error > result.relative_error * (1 + 1e-6) + 1e-10
    ]
    label = "other local minima" + f" (best {_MOST_MINIMA})" * (len(others) > _MOST_MINIMA)
    curves += [_Curve(label * (i == 0), _OTHER, m) for i, m in enumerate(others[:_MOST_MINIMA])]

    poles = np.append(problem.scale.poles_from_normal(problem.form.poles), result.poles)
    peaks = np.concatenate([curve.model.poles for curve in curves if curve.model is not None])
    frequencies = responses.frequency_grid(poles, peaks, result.dt)
    full, through = responses.full_response(problem, frequencies), problem.system.d
    peak, floor = int(np.abs(full).argmax()), _ROUNDING * np.abs(full).max()

    def draw(gain: np.ndarray, label: str, style: dict[str, Any], near: float) -> float:
        """Returns the phase at the peak, which is put within half a turn of `near`."""
        gain = np.where(np.abs(gain + through) > floor, gain + through, np.nan)
        degrees = _degrees(gain)
        degrees += 360 * np.nan_to_num(np.round((near - degrees[peak]) / 360))
        magnitude.semilogx(frequencies, _decibels(gain), label=label, **style)
        phase.semilogx(frequencies, degrees, label=label, **style)
        return degrees[peak]

    near = draw(full, f"full model ({len(problem.system.a)} states)", _FULL, np.nan)
    for curve in curves:
        if curve.model is None:
            magnitude.plot([], [], linestyle="none", label=curve.label)
            continue
        gain = responses.response(curve.model.system, frequencies)
        draw(gain, curve.label, curve.style, near)
        error.semilogx(frequencies, _decibels(full - gain), label=curve.label, **curve.style)
    for panel in (magnitude, error):
        low, high = panel.dataLim.intervaly
        if high - low > _RANGE:
            panel.set_ylim(high - _RANGE, high + 0.05 * _RANGE)
    error.set_ylabel("error (dB)")
    canvas.set_title(magnitude, f"Models of order {result.order}, with their relative H2 errors")


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _decibels(gain: np.ndarray) -> np.ndarray:
    size = np.abs(gain)
    return 20 * np.log10(np.where(size > 0, size, np.nan))


def _degrees(gain: np.ndarray) -> np.ndarray:
    """The phase, unwrapped across any NaN."""
    degrees, known = np.full(len(gain), np.nan), np.isfinite(gain)
    degrees[known] = np.degrees(np.unwrap(np.angle(gain[known])))
    return degrees
