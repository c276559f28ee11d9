"""Draws a surface: its curve or contours, its marks and its legend."""

import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter

from sysid.plots import canvas
from sysid.plots.canvas import DATA, keep_literal
from sysid.report.charts import RIVAL_ROLES, Mark, Surface

_LEVELS = 14
_COARSE = 30  # with fewer grid lines than this, the title gives the grid's size
_NAMED = ("best", *RIVAL_ROLES)
_REGION: dict[str, Any] = {"color": "#e6550d", "linewidth": 1.6, "linestyle": "solid"}


def draw(surface: Surface, ax: Axes, columns: int) -> None:
    """Draw a surface with its marks on `ax`, above a legend of this many `columns`."""
    title, shape = surface.title, surface.values.shape
    if min(shape) < _COARSE:
        title += f"\n(on a coarse grid of {' × '.join(map(str, shape))} points)"
    if surface.higher_is_better and np.isnan(surface.values).mean() > 0.02:
        title += "\n(blank where the AR part is not stationary)"
    canvas.set_title(ax, title)
    for axis, name in zip(surface.axes, "xy", strict=False):
        limits = axis.values.min(), axis.values.max()
        if axis.log:
            _logarithmic(ax, name, *limits)
        else:
            ax.locator_params("x" if name == "x" else "y", nbins=6)
        ax.set(**{f"{name}lim": limits, f"{name}label": axis.label})
    marks = _without_repeats(surface.marks)
    if len(surface.axes) == 1:
        _curve(ax, surface)
    else:
        _contours(ax, surface)
    for label in dict.fromkeys(mark.label for mark in marks):
        _mark_group(ax, surface, [mark for mark in marks if mark.label == label])
    canvas.legend_below(ax, columns)
    keep_literal(ax)


def _logarithmic(ax: Axes, name: str, low: float, high: float) -> None:
    """Make the axis `name` logarithmic, with labels that do not collide on a short range."""
    ax.set(**{f"{name}scale": "log"})
    axis = ax.xaxis if name == "x" else ax.yaxis
    axis.set_minor_formatter(NullFormatter())
    if high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 3)))
        axis.set_major_formatter(lambda value, _: _figure(value, 4))


def _curve(ax: Axes, surface: Surface) -> None:
    """Draw a criterion over one axis, on a scale that shows its optima."""
    values = surface.values
    ax.plot(surface.axes[0].values, values, color="#1f5f9e", linewidth=1.6)
    ax.set_ylabel(surface.measure)
    ax.grid(alpha=0.3)
    if surface.region is not None:
        ax.axhline(surface.region, **_REGION, label="edge of the 95% region")
    marked = [mark.value for mark in surface.marks if math.isfinite(mark.value)]
    finite = np.append(values[np.isfinite(values)], marked)
    low, high = finite.min(), finite.max()
    if surface.higher_is_better:
        # A likelihood plunges toward a unit root, which would flatten all the rest.
        floor = min([high - 4 * (high - np.median(finite)), *marked])
        if low < floor < high:
            ax.set_ylim(floor - 0.05 * (high - floor), high + 0.05 * (high - floor))
    elif 1e-9 * high < low < high / 20:
        _logarithmic(ax, "y", low, high)
        return
    ax.ticklabel_format(axis="y", useOffset=False)


def _contours(ax: Axes, surface: Surface) -> None:
    """Draw a criterion over two axes as filled contours, darker where it is better."""
    x, y = (axis.values for axis in surface.axes)
    values = np.ma.masked_invalid(surface.values)
    levels = contour_levels(values.compressed(), surface.higher_is_better)
    if len(levels) < 2:
        ax.text(
            0.5, 0.85, f"The {surface.measure} is flat here.", ha="center", transform=ax.transAxes
        )
        return
    levels = np.union1d(levels, _shore(surface, levels))
    shades = colormaps["YlGnBu"](np.linspace(0.8, 0.03, len(levels) + 1))
    shades = shades[::-1] if surface.higher_is_better else shades
    size = np.abs(levels).max()
    unit = 1.0 if 1e-30 < size < 1e30 else size  # a colour bar overflows at extreme scales
    contours = x, y, values / unit, levels / unit
    filled = ax.contourf(*contours, colors=shades, extend="both")
    ax.contour(*contours, colors="black", linewidths=0.3, linestyles="solid", alpha=0.4)
    bar = ax.figure.colorbar(filled, ax=ax, label=surface.measure, pad=0.035, aspect=28)
    exponent = not 1e-3 <= size < 1e6
    labels = [_figure(level, 12, exponent) for level in levels]
    bar.set_ticks((levels / unit).tolist(), labels=labels, fontsize="small")
    for side in (0, -1):  # of a triangular region, whose palest shade is close to the paper's
        ax.plot(x[:, side], y[:, side], color="black", linewidth=0.6)
    if surface.region is not None and values.min() < surface.region < values.max():
        style = {f"{name}s": value for name, value in _REGION.items()}
        ax.contour(x, y, values, [surface.region], **style)
        ax.plot([], [], **_REGION, label="95% region")
    if surface.outline is not None:
        ax.plot(*surface.outline, "--", color=DATA, linewidth=1, label="edge of the stable region")


def contour_levels(values: np.ndarray, higher_is_better: bool) -> np.ndarray:
    """Choose round contour levels, spaced half by area and half by the log of the excess.

    The excess is that over the best value. Either spacing alone fails: one spends its levels on a
    plateau, and the other on a steep corner.
    """
    sign = -1 if higher_is_better else 1
    costs = np.sort(sign * values)
    best, span = costs[0], costs[-1] - costs[0]
    if not span > 1e-11 * abs(best):
        return np.empty(0)
    notable = max(2.0 if higher_is_better else 0.05 * abs(best), 1e-2 * (np.median(costs) - best))
    excess = np.log1p((costs - best) / (notable or span))
    share = (np.linspace(0, 1, len(costs)) + excess / excess[-1]) / 2
    levels = np.interp(np.linspace(0.025, 0.88, _LEVELS), share, costs)
    levels = levels[np.diff(levels, prepend=best) > 1e-4 * min(span, notable or span)]
    steps = np.diff(levels, prepend=best)
    steps[:-1] = np.minimum(steps[:-1], steps[1:])
    units = 10 ** np.floor(np.log10(steps / 1.5))
    return np.unique(sign * np.round(levels / units) * units)


def _shore(surface: Surface, levels: np.ndarray) -> list[float]:
    """A level just past the first baseline's value, to outline its basin however shallow."""
    values = [mark.value for mark in surface.marks if mark.role == "first rival"]
    if not (values and levels[1] < values[0] < levels[-2]):
        return []
    place = levels.searchsorted(values[0])
    margin = (levels[place] - levels[place - 1]) / 25
    level = values[0] + (-margin if surface.higher_is_better else margin)
    return [round(level, -math.floor(math.log10(margin / 2)))]


def _without_repeats(marks: list[Mark]) -> list[Mark]:
    """Leave out the stationary point that is the optimum itself."""
    best = [mark for mark in marks if mark.role == "best"]
    return [
        mark
        for mark in marks
        if mark.role in _NAMED
        or not any(np.allclose(mark.position, b.position, 1e-5, 1e-9) for b in best)
    ]


def _mark_group(ax: Axes, surface: Surface, marks: list[Mark]) -> None:
    """Draw marks that share a label. The legend gives a model's value, or says it is unseen."""
    label, role = marks[0].label, marks[0].role
    places = np.array([[*mark.position, mark.value] for mark in marks]).T[:2]
    inside = np.isfinite(places).all(axis=0)
    for place, axis in zip(places, surface.axes, strict=False):
        low, high = axis.values.min(), axis.values.max()
        slack = 0 if axis.log else 1e-6 * (high - low)
        inside &= (place >= low - slack) & (place <= high + slack)
    if len(marks) == 1 and role in _NAMED:
        value = marks[0].value
        if math.isfinite(value):
            label += ": " + (
                _figure(round(value, 2), 12) if surface.higher_is_better else _figure(value, 6)
            )
        if not inside.all():
            label += " (not in view)"
    elif not inside.all():
        label += f" ({np.sum(~inside)} not in view)"
    canvas.mark(ax, places[0, inside], places[1, inside], role, label)


def _figure(value: float, digits: int, exponent: bool = False) -> str:
    """Format a number without trailing zeros, and with an exponent if that is asked or needed."""
    text = f"{value + 0.0:.{digits}g}"
    if exponent or "e" in text:
        text = np.format_float_scientific(float(text), trim="-", exp_digits=1).replace("e+", "e")
    return text.replace("-", "−")
