"""Draws signals against time and plain curves, alone or in a grid of small panels."""

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sysid.errors import InputError
from sysid.plots.canvas import (
    DATA,
    FIRST_RIVAL,
    LINES,
    OTHERS,
    OURS,
    curve,
    legend_below,
    set_title,
    shade,
)
from sysid.report.charts import Forecast, Grid, Lines, Traces
from sysid.report.text import shortened

_BINS = 1500  # more than the pixels across a plot
_MOST_DOTS = 150
_MARKED_HISTORY = 1000  # samples; the history reaches back at most this far to show an outlier
_LEAST_HISTORY = 150
_LARGEST_DRAWN = 1e200


def draw_forecast(chart: Forecast, ax: Axes) -> None:
    """Draw the end of a series, followed by its forecast and each of its intervals."""
    forecast, index, count = chart.frame, chart.index, len(chart.values)
    if not (isinstance(forecast, pd.DataFrame) and "mean" in forecast and _intervals(forecast)):
        raise InputError("forecast must be the frame that fit.forecast(steps) returns")
    marked = [count - at + 5 for at, _ in chart.marks if 0 <= at < count <= at + _MARKED_HISTORY]
    shown = min(count, max(_LEAST_HISTORY, 4 * len(forecast), *marked))
    numbered = isinstance(forecast.index, pd.RangeIndex) and not isinstance(index, pd.RangeIndex)
    joined = None if index is None or numbered else index[-shown:].append(forecast.index)
    times = time_axis(ax, joined, count - shown, shown + len(forecast))
    trace(ax, times[:shown], chart.values[-shown:], DATA, "data")
    _mark_outliers(ax, times[:shown], chart)

    # An explosive model's forecast can outgrow what the axis can scale.
    ahead = forecast.where(forecast.abs() < _LARGEST_DRAWN)
    trace(ax, times[shown:], ahead["mean"].to_numpy(), OURS, "forecast")
    for wider, (suffix, label) in enumerate(_intervals(forecast).items()):
        if ahead[f"lower{suffix}"].notna().any():
            sides = ahead[f"lower{suffix}"], ahead[f"upper{suffix}"]
            _band(ax, times[shown:], *sides, label, 0.22 * 0.5**wider)
    tail = f", after the last {shown:,} of {count:,} samples" if shown < count else ""
    _label_signals(ax, chart.title + tail, chart.name)


def _mark_outliers(ax: Axes, times: np.ndarray, chart: Forecast) -> None:
    """Ring the outliers and rule the level shifts among the last samples, which have `times`."""
    first, colour = len(chart.values) - len(times), FIRST_RIVAL
    shown = [(at - first, kind) for at, kind in chart.marks if first <= at < len(chart.values)]
    if spikes := [at for at, kind in shown if kind == "outlier"]:
        values = chart.values[first:][spikes]
        ax.plot(times[spikes], values, "o", color=colour, fillstyle="none", label="outlier")
    for number, at in enumerate(at for at, kind in shown if kind == "level shift"):
        label = None if number else "level shift"
        ax.axvline(times[at], color=colour, linestyle="--", linewidth=1, label=label)


def _intervals(forecast: pd.DataFrame) -> dict[str, str]:
    """The legend's label for each interval, by the suffix of its "lower" and "upper" columns."""
    suffixes = [str(name)[5:] for name in forecast if str(name).startswith("lower")]
    own = [f"{100 * level:.4g}% " for level in forecast.attrs.get("levels", [])] or [""]
    return {
        suffix: f"{suffix[1:]}% interval" if suffix else f"{own[0]}interval"
        for suffix in suffixes
        if f"upper{suffix}" in forecast
    }


def _band(
    ax: Axes, times: np.ndarray, lower: pd.Series, upper: pd.Series, label: str, alpha: float
) -> None:
    """Shade an interval over the times; the interval of a single step is drawn as a bar."""
    kept = np.union1d(envelope(lower.to_numpy()), envelope(upper.to_numpy()))
    band = times[kept], lower.iloc[kept], upper.iloc[kept]
    if len(kept) == 1:
        ax.vlines(*band, color=OURS, alpha=1.5 * alpha, linewidth=5, label=label)
    else:
        ax.fill_between(*band, color=OURS, alpha=alpha, linewidth=0, label=label)


def draw_traces(chart: Traces, ax: Axes) -> None:
    """Draw signals against time, and shade the part that was held out for validation."""
    times = time_axis(ax, chart.index, 0, len(chart.traces[0].values))
    for label, role, values in chart.traces:
        trace(ax, times, values, LINES[role]["color"], label)
    if chart.held_out is not None:
        span = times[chart.held_out], times[-1]
        ax.axvspan(*span, color=OTHERS, alpha=0.12, linewidth=0, label="held out for validation")
    _label_signals(ax, chart.title, chart.name)


def draw_lines(chart: Lines, ax: Axes) -> None:
    """Draw curves in a plane, with a dot at each point where x is a count."""
    for drawn in chart.curves:
        curve(ax, drawn)
        if drawn.x.dtype.kind == "i":  # counts, such as orders
            ax.plot(drawn.x, drawn.y, "o", color=LINES[drawn.role]["color"], markersize=4)
            ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    shade(ax, chart.band)
    if chart.equal_scales:
        ax.set_aspect("equal", adjustable="datalim")
    ax.set(xlabel=chart.x_label, ylabel=chart.y_label)
    ax.grid(alpha=0.3)
    set_title(ax, chart.title)
    legend_below(ax, 2)


def trace(ax: Axes, times: np.ndarray, values: np.ndarray, colour: str, label: str) -> None:
    """Draw a signal as a line, with dots on all samples if they are few, or else on lone ones."""
    kept = envelope(values)
    present = np.pad(np.isfinite(values[kept]), 1)
    dots = kept if len(kept) <= _MOST_DOTS else kept[~present[:-2] & ~present[2:]]
    ax.plot(times[kept], values[kept], color=colour, linewidth=1, label=label)
    ax.plot(times[dots], values[dots], "o", color=colour, markersize=2.5)


def envelope(values: np.ndarray) -> np.ndarray:
    """The positions of the samples worth drawing: of a long signal, each bin's two extremes."""
    if len(values) <= 2 * _BINS:
        return np.arange(len(values))
    width = -(-len(values) // _BINS)
    kept = [0, len(values) - 1]
    for start in range(0, len(values), width):
        part = values[start : start + width]
        if np.isnan(part).all():
            kept.append(start)  # keeps the gap open
        else:
            kept += [start + int(np.nanargmin(part)), start + int(np.nanargmax(part))]
    return np.unique(kept)


def time_axis(ax: Axes, index: pd.Index | None, first: int, count: int) -> np.ndarray:
    """Label the x axis for `index`, and return its positions; sample numbers if it has no times."""
    times = None if index is None else _positions(index)
    if index is None or times is None:
        times, label = np.arange(first, first + count), "sample"
    else:
        label = str(index.name or ("sample" if times.dtype.kind in "iu" else "time"))
        if isinstance(index, pd.TimedeltaIndex):
            label += " (seconds)"
    if times.dtype.kind == "M":
        ax.xaxis_date()
        locator = dates.AutoDateLocator(minticks=4, maxticks=9)
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))
    elif times.dtype.kind in "iu":
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.ticklabel_format(axis="x", style="plain", useOffset=False)
    ax.set_xlabel(shortened(label))
    ax.margins(x=0.01)
    return times


def _positions(index: pd.Index) -> np.ndarray | None:
    """The index as numbers or dates that matplotlib can place; None if it holds no times."""
    if isinstance(index, pd.TimedeltaIndex):
        return index.total_seconds().to_numpy()
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        ordered = index.dtype.kind in "iuf" and index.is_monotonic_increasing
        return np.asarray(index) if ordered else None
    if index[0].year < 1678 or index[-1].year > 2261:  # beyond timestamps in nanoseconds
        return np.asarray(index.year + (index.month - 1) / 12 + (index.day - 1) / 372)
    stamps = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    return stamps.tz_localize(None).to_numpy()


def _label_signals(ax: Axes, title: str, name: str) -> None:
    """Give a plot of signals its title, its legend, and the user's `name` for its values."""
    set_title(ax, title)
    text = shortened(name or "value")
    ax.set_ylabel(text, fontsize="medium" if len(text) < 36 else "x-small")
    legend_below(ax, 3)


def draw_grid(chart: Grid, *axes: Axes) -> None:
    """Draw each panel of a grid on its own axes, under one title and above one legend."""
    for place, (ax, (name, curves)) in enumerate(zip(axes, chart.panels, strict=True)):
        for line in curves:
            if chart.marks:
                colour = LINES[line.role]["color"]
                ax.plot(line.x, line.y, "o", color=colour, label=line.label)
                ax.xaxis.set_major_locator(MaxNLocator(integer=True))
            else:
                curve(ax, line)
                ax.margins(x=0)
        shade(ax, chart.bands[place] if chart.bands else None)
        ax.set(xscale="log" if chart.log_x else "linear", yscale="log" if chart.log_y else "linear")
        ax.grid(alpha=0.3)
        if place % chart.columns == 0:
            ax.set_ylabel(chart.y_label)
        if place >= len(axes) - chart.columns:
            ax.set_xlabel(chart.x_label)
            ax.tick_params(labelbottom=True)
        ax.set_title(name, fontsize="small", parse_math=False, usetex=False)
    if len(axes) == 1:
        set_title(axes[0], chart.title)
        legend_below(axes[0], 2)
        return
    figure, entries = axes[0].figure, axes[0].get_legend_handles_labels()
    figure.suptitle(chart.title, fontsize="medium", parse_math=False, usetex=False)
    figure.legend(*entries, loc="outside lower center", ncols=2, frameon=False, fontsize="small")
