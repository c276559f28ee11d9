"""Draws whether residuals look like white Gaussian noise."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from sysid.plots.canvas import DATA, OTHERS, OURS, set_title
from sysid.plots.traces import time_axis, trace
from sysid.report.charts import Correlation, Residuals

_MOST_QUANTILES = 600


def draw_residuals(chart: Residuals, over_time: Axes, by_lag: Axes, quantiles: Axes) -> None:
    """Draw the residuals against time, their autocorrelation and their normal quantiles."""
    times = time_axis(over_time, chart.index, chart.first, len(chart.values))
    over_time.axhline(0, color="black", linewidth=0.6)
    trace(over_time, times, chart.values, DATA, "residuals")
    set_title(over_time, chart.title)
    errors = chart.standardized
    if errors is None or not np.nanstd(errors) > 0:
        exact = "The fit is exact:\nthe residuals are rounding errors."
        by_lag.text(
            0.5, 0.5, exact if errors is None else "The residuals do not vary.", ha="center"
        )
        by_lag.set_axis_off()
        quantiles.set_axis_off()
        return
    scores = (errors - np.nanmean(errors)) / np.nanstd(errors)
    filled, count = np.nan_to_num(scores), int(np.isfinite(scores).sum())
    lags = np.arange(1, min(chart.lags, len(scores) - 1) + 1)
    correlations = np.array([filled[lag:] @ filled[:-lag] / count for lag in lags])
    draw_correlation(Correlation("Autocorrelation", lags, correlations, count), by_lag)
    _quantiles(quantiles, scores[np.isfinite(scores)])


def draw_correlation(chart: Correlation, ax: Axes) -> None:
    """Draw correlations as stems, over the band in which 95% of white noise's would lie."""
    band = 1.96 / chart.count**0.5
    ax.axhspan(-band, band, color=OTHERS, alpha=0.2, linewidth=0)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.vlines(chart.lags, 0, chart.values, color=DATA, linewidth=1)
    ax.plot(chart.lags, chart.values, "o", color=DATA, markersize=3, label=chart.title.lower())
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel("lag (shaded: 95% for white noise)")
    set_title(ax, chart.title)


def _quantiles(ax: Axes, scores: np.ndarray) -> None:
    """Draw standardized residuals against the quantiles of the normal distribution."""
    from scipy.special import ndtri

    normal = ndtri((np.arange(len(scores)) + 0.5) / len(scores))
    kept = np.arange(len(scores))
    if len(scores) > _MOST_QUANTILES:  # evenly along the axis, which keeps the tails
        kept = np.unique(normal.searchsorted(np.linspace(normal[0], normal[-1], _MOST_QUANTILES)))
    ax.axline((0, 0), slope=1, color=OURS, linewidth=1)
    ax.plot(normal[kept], np.sort(scores)[kept], "o", color=DATA, markersize=2.5, label="quantiles")
    ax.set(xlabel="normal quantile", ylabel="standardized residual")
    set_title(ax, "Normal quantile plot")
