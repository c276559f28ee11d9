"""Whether an ARMA fit's residuals look like white Gaussian noise."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sysid.baselines.statsmodels_arima import is_practical
from sysid.plots import canvas
from sysid.plots.canvas import DATA, OTHERS, OURS, Panels, set_title
from sysid.plots.lettering import literal
from sysid.plots.traces import time_axis, trace
from sysid.results.arma import ArmaFit

_MOST_QUANTILES = 600


def plot_residuals(fit: ArmaFit, ax: Panels | None = None) -> np.ndarray:
    """On three axes: the residuals, their autocorrelation, and a normal quantile plot."""
    canvas.require(fit, ArmaFit)
    ax = residual_axes(canvas.pyplot_figure()) if ax is None else ax
    panels = canvas.several_axes(ax, "residuals", "autocorrelation", "quantiles")
    series, (kind, residuals, standardized) = fit._problem.series, _errors(fit)
    index = None if series.index is None else series.index[-len(residuals) :]
    times = time_axis(panels[0], index, len(series.values) - len(residuals), len(residuals))
    panels[0].axhline(0, color="black", linewidth=0.6)
    trace(panels[0], times, residuals, DATA, "residuals")
    name, properties = literal(series.name)
    title = f"{kind} of {fit._problem.specification.name}" + f" for {name}" * bool(name)
    panels[0].set_title(title, fontsize="medium", **properties)

    if fit._cost == 0 or not np.nanstd(standardized) > 0:
        reason = "The fit is exact:\nthe residuals are rounding errors."
        for panel in panels[1:]:
            panel.set_axis_off()
        panels[1].text(
            0.5, 0.5, reason if fit._cost == 0 else "The residuals do not vary.", ha="center"
        )
        return panels
    scores = (standardized - np.nanmean(standardized)) / np.nanstd(standardized)
    _autocorrelation(panels[1], fit, scores)
    _quantiles(panels[2], scores[np.isfinite(scores)])
    return panels


def residual_axes(figure: Figure) -> list[Axes]:
    return list(figure.subplot_mosaic("AA;BC").values())


def _errors(fit: ArmaFit) -> tuple[str, np.ndarray, np.ndarray]:
    """What they are, the errors, and the errors at a constant variance."""
    if fit._problem.missing or is_practical(fit._problem):
        residuals, standardized = fit._residuals
        return "Residuals", residuals.to_numpy(), standardized
    # The Kalman filter is slow at this size, and its errors converge to these.
    innovations = fit._innovations[-len(fit._equation_errors()) :]
    return "Least-squares innovations", innovations, innovations


def _autocorrelation(ax: Axes, fit: ArmaFit, scores: np.ndarray) -> None:
    filled, count = np.nan_to_num(scores), np.isfinite(scores).sum()
    lags = np.arange(1, min(max(20, 2 * fit.seasonal_order[3]), len(scores) - 1) + 1)
    correlations = [filled[lag:] @ filled[:-lag] / count for lag in lags]
    band = 1.96 / count**0.5
    ax.axhspan(-band, band, color=OTHERS, alpha=0.2, linewidth=0)
    ax.axhline(0, color="black", linewidth=0.6)
    ax.vlines(lags, 0, correlations, color=DATA, linewidth=1)
    ax.plot(lags, correlations, "o", color=DATA, markersize=3, label="autocorrelation")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.set_xlabel("lag (shaded: 95% for white noise)")
    set_title(ax, "Autocorrelation")


def _quantiles(ax: Axes, scores: np.ndarray) -> None:
    from scipy.special import ndtri

    normal = ndtri((np.arange(len(scores)) + 0.5) / len(scores))
    kept = np.arange(len(scores))
    if len(scores) > _MOST_QUANTILES:  # evenly along the axis, which keeps the tails
        kept = np.unique(normal.searchsorted(np.linspace(normal[0], normal[-1], _MOST_QUANTILES)))
    ax.axline((0, 0), slope=1, color=OURS, linewidth=1)
    ax.plot(normal[kept], np.sort(scores)[kept], "o", color=DATA, markersize=2.5, label="quantiles")
    ax.set(xlabel="normal quantile", ylabel="standardized residual")
    set_title(ax, "Normal quantile plot")
