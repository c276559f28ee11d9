"""How often to difference: the sequence of tests of Hyndman and Khandakar (2008).

The strength of the season in an STL decomposition decides the seasonal difference, and KPSS tests
then decide the ordinary ones.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sysid.compiled import kernel
from sysid.errors import InputError, option
from sysid.models.arma.automatic.controls import NO_CONTROLS, Controls
from sysid.models.arma.automatic.cycles import cycle_length
from sysid.models.arma.idle import idle_regressors
from sysid.models.arma.likelihood import gaps
from sysid.models.arma.likelihood.gaps import interpolated
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Specification

# The forecast package's threshold for a seasonal difference.
STRONG_SEASON = 0.64
# KPSS's critical values for a first and a second difference: those at 5% and at 1%. A needless
# second difference extrapolates the latest slope for ever, so it needs the stronger evidence.
CRITICAL_VALUES = (0.463, 0.739)

# STL's window across cycles, as in the seasonal test of Hyndman's forecast package.
_SEASONAL_WINDOW = 11
_STL_PASSES = 5
# Earlier cycles say little about the season to be forecast, and STL costs period² per cycle.
_MOST_CYCLES = 100
# The share of its variance that rounding leaves around an exact line.
_ROUNDING = 1e-24


class Differences(NamedTuple):
    """The chosen differences, and the test statistics behind them.

    `model` has the differences alone. `strength` is the season's, and NaN without a season.

    `statistics` has KPSS's after 0, 1, … ordinary differences. A test may ask for a difference
    that `model` lacks, if that would leave nothing of the series or of a regressor.
    `vanishing` names the regressors that stood in the way of one, by the lag of that difference.
    `cycle` is the length of a stationary cycle that overruled the first test, or else 0.
    """

    model: Specification
    strength: float
    statistics: tuple[float, ...]
    vanishing: dict[int, list[str]]
    cycle: int = 0


def choose_differences(
    problem: ArmaProblem, period: int, controls: Controls = NO_CONTROLS
) -> Differences:
    """Choose the differences by testing what the regression in `problem` leaves of the series."""
    noise = problem.series.values - problem.regressors @ problem.likelihood.design.offset[1:]
    noise = noise[gaps.span(noise)] / np.nanmax(np.abs(noise))
    model, statistics = Specification(0, 0, 0), []
    strength = seasonal_strength(noise, period) if period > 1 else math.nan
    seasonal = replace(model, seasonal_differences=1, period=period)
    vanishing = {}

    def possible(differenced: Specification, lag: int) -> bool:
        vanishing[lag] = idle_regressors(problem.series, differenced)
        return _leaves_something(problem, differenced)

    # A drift needs exactly one difference, so each kind then decides the other.
    d, seasonal_d = controls.d, controls.D
    if controls.drift and d is not None:
        seasonal_d = 1 - d
    if seasonal_d and period == 1:
        raise InputError(f"{option('drift', True)} needs a difference: leave {option('d')} out")
    if seasonal_d is None:
        seasonal_d = int(strength > STRONG_SEASON and possible(seasonal, period))
    if seasonal_d:
        model = replace(seasonal, seasonal_differences=seasonal_d)
    if controls.drift:
        d = 1 - seasonal_d
    if d is not None:
        return Differences(replace(model, differences=d), strength, (), vanishing)
    cycle = 0
    for critical in CRITICAL_VALUES:
        values = model.difference(noise)
        values = values[~np.isnan(values)]
        statistics.append(kpss(values, _lags(len(values), model.differences)))
        if statistics[-1] > critical and not (model.difference_lags or controls.first_rules):
            cycle = _stationary_cycle(noise)
        further = replace(model, differences=model.differences + 1)
        if cycle or not (statistics[-1] > critical and possible(further, 1)):
            break
        model = further
    return Differences(model, strength, tuple(statistics), vanishing, cycle)


def _stationary_cycle(values: np.ndarray) -> int:
    """The length of a cycle around a steady level, or 0 if `values` have none.

    Cycles that vary in size move the local mean, which KPSS with its few lags takes for a unit
    root. Here its lags span the cycle, and it must reject at 1%.
    """
    length = cycle_length(values := interpolated(values))
    return length if length and kpss(values, length) <= CRITICAL_VALUES[1] else 0


def _lags(count: int, differences: int) -> int:
    """The number of lags in the long-run variance of a KPSS test on `count` values.

    It is that of R's forecast package. Below 19 values that is 0, which takes any persistence in
    the growth for a unit root, so before a second difference it is at least the number that the
    test's authors use.
    """
    usual = int(3 * math.sqrt(count) / 13)
    return max(usual, int(4 * (count / 100) ** 0.25)) if differences else usual


def kpss(values: np.ndarray, lags: int) -> float:
    """The statistic of Kwiatkowski, Phillips, Schmidt and Shin (1992), against a constant level.

    It is Σ (partial sums)² / (n² s²), where s² is Newey and West's long-run variance over `lags`.
    Values without variation get 0.
    """
    if not len(values) or not np.ptp(values):
        return 0.0
    centred, count = values - values.mean(), len(values)
    squares = centred @ centred
    for lag in range(1, lags + 1):
        squares += 2 * (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag])
    sums = np.cumsum(centred)
    return float(sums @ sums / (count * squares))


def _leaves_something(problem: ArmaProblem, model: Specification) -> bool:
    """Whether the differences of `model` leave enough of the series and its regressors to fit."""
    try:
        likelihood = ArmaProblem(problem.series, model).likelihood
    except InputError:
        return False
    return likelihood.observations > problem.regressors.shape[1] + 1


def seasonal_strength(values: np.ndarray, period: int) -> float:
    """How strong the seasonal pattern of `values` is.

    1 − Var(remainder) / Var(season + remainder), from 0 to 1 (Wang, Smith and Hyndman, 2006).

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
    """Smooth by local constants or lines, at each sample and at `beyond` more at both ends.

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
