"""How often to difference: the sequence of tests of Hyndman and Khandakar (2008)."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.automatic.seasons import seasonal_strength
from sysid.models.arma.likelihood import gaps
from sysid.models.arma.problem import ArmaProblem
from sysid.models.arma.specification import Specification

# The forecast package's threshold for a seasonal difference.
STRONG_SEASON = 0.64
# KPSS's critical values for a first and a second difference: those at 5% and at 1%. A needless
# second difference extrapolates the latest slope for ever, so it needs the stronger evidence.
CRITICAL_VALUES = (0.463, 0.739)


class Differences(NamedTuple):
    """`model` has the differences alone. `strength` is NaN without a season.

    `statistics` has KPSS's after 0, 1, … ordinary differences. A test may ask for a difference
    that `model` lacks, if that would leave nothing of the series or of a regressor.
    """

    model: Specification
    strength: float
    statistics: tuple[float, ...]


def choose_differences(problem: ArmaProblem, period: int) -> Differences:
    """Test the series, less its least-squares regression. `problem` is that regression's."""
    noise = problem.series.values - problem.regressors @ problem.likelihood.design.offset[1:]
    noise = noise[gaps.span(noise)] / np.nanmax(np.abs(noise))
    model, statistics = Specification(0, 0, 0), []
    strength = seasonal_strength(noise, period) if period > 1 else math.nan
    seasonal = replace(model, seasonal_differences=1, period=period)
    if strength > STRONG_SEASON and _leaves_something(problem, seasonal):
        model = seasonal
    for critical in CRITICAL_VALUES:
        values = model.difference(noise)
        values = values[~np.isnan(values)]
        statistics.append(kpss(values, _lags(len(values), model.differences)))
        further = replace(model, differences=model.differences + 1)
        if not (statistics[-1] > critical and _leaves_something(problem, further)):
            break
        model = further
    return Differences(model, strength, tuple(statistics))


def _lags(count: int, differences: int) -> int:
    """The forecast package's number, and before a second difference at least the test's authors'.

    Below 19 values the first is 0, which takes any persistence in the growth for a unit root.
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
    try:
        likelihood = ArmaProblem(problem.series, model).likelihood
    except InputError:
        return False
    return likelihood.observations > problem.regressors.shape[1] + 1
