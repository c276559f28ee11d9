"""How strong a seasonal pattern is, by the STL decomposition."""

import math

import numpy as np

from sysid.compiled import kernel
from sysid.models.arma.likelihood.gaps import interpolated

# STL's window across cycles, as in the seasonal test of Hyndman's forecast package.
_SEASONAL_WINDOW = 11
_STL_PASSES = 5
# Earlier cycles say little about the season to be forecast, and STL costs period² per cycle.
_MOST_CYCLES = 100
# The share of its variance that rounding leaves around an exact line.
_ROUNDING = 1e-24


def seasonal_strength(values: np.ndarray, period: int) -> float:
    """1 − Var(remainder) / Var(season + remainder), from 0 to 1 (Wang, Smith and Hyndman, 2006).

    The parts are those of STL (Cleveland et al., 1990). `values` span two cycles or more.
    """
    recent = slice(-_MOST_CYCLES * period, None)
    absent, values = np.isnan(values[recent]), interpolated(values)[recent]
    values -= values.mean()
    trend_window = math.ceil(1.5 * period / (1 - 1.5 / _SEASONAL_WINDOW)) | 1
    trend, cycles = np.zeros(len(values)), np.empty(len(values) + 2 * period)
    box = np.full(period, 1 / period)
    low_pass = np.convolve(np.convolve(box, box), np.full(3, 1 / 3))
    for _ in range(_STL_PASSES):
        detrended = values - trend
        for phase in range(period):
            cycles[phase::period] = _loess(detrended[phase::period].copy(), _SEASONAL_WINDOW, 0, 1)
        level = _loess(np.convolve(cycles, low_pass, "valid"), (period + 1) | 1, 1, 0)
        season = cycles[period:-period] - level
        trend = _loess(values - season, trend_window, 1, 0)
        values[absent] = (trend + season)[absent]
    variation = np.var((values - trend)[~absent])
    if variation <= _ROUNDING * np.var(values):
        return 0.0
    return max(0.0, float(1 - np.var((values - trend - season)[~absent]) / variation))


@kernel
def _loess(values: np.ndarray, window: int, degree: int, beyond: int) -> np.ndarray:
    """Local constants or lines, at each sample and `beyond` more at both ends.

    At x the fit minimizes Σ (1 − |(t − x)/h|³)³ (values[t] − a − b (t − x))² over the `window`
    nearest t, of which the farthest is h away, and gives a.
    """
    count = len(values)
    span = min(window, count)
    smooth = np.empty(count + 2 * beyond)
    for x in range(-beyond, count + beyond):
        first = min(max(x - window // 2, 0), count - span)
        reach = max(x - first, first + span - 1 - x) + (window - span) // 2
        mass = moment = inertia = total = lever = 0.0
        for t in range(first, first + span):
            weight = (1.0 - (abs(t - x) / reach) ** 3) ** 3
            mass += weight
            moment += weight * (t - x)
            inertia += weight * (t - x) ** 2
            total += weight * values[t]
            lever += weight * (t - x) * values[t]
        determinant = mass * inertia - moment * moment
        if degree == 1 and determinant > 0.0:
            smooth[x + beyond] = (inertia * total - moment * lever) / determinant
        else:
            smooth[x + beyond] = total / mass
    return smooth
