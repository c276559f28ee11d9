"""Long and second seasons as Fourier terms: how many harmonics each gets, and their pattern.

A filtered sinusoid is a sinusoid of the same frequency. So one least-squares regression on the
series' own lags and on the waves is a regression with AR errors, and it ranks every number of
harmonics at once.
"""

import math
from collections.abc import Mapping

import numpy as np

from sysid.models.arma.likelihood import gaps
from sysid.models.arma.terms import Season

# Each period with its number of harmonics: a fixed number, or None to choose it.
Harmonics = Mapping[float, int | None]

MOST_HARMONICS = 200
# A season with more harmonics than this is estimated beforehand, as a pattern, because the
# likelihood's work grows with the square of the number of regressors.
_MOST_SEPARATE = 12
_MOST_WORK = 3_000_000  # values × regressors², beyond which fewer harmonics make a pattern too
# Seasonal ARIMA terms are slow from this period on, so a season that spans it takes it over.
_LONG_PERIOD = 20
_LAGS = 5
# The gain in AICc that a season needs if only the dates suggest it. Near a unit root, slow waves
# gain much by chance.
_ENTRY_FEE = 15.0
# Only the latest cycles are used: this many, or enough of them to hold this many values.
_CYCLES, _VALUES = 20, 2000
_MOST_CELLS = 20_000_000  # in the matrix of waves
# A wave of which the other columns leave less than this share is a combination of them.
_DEPENDENT = 1e-7
# The weight of each cycle, relative to the one after it, in the estimate of a changing pattern.
# A season that divides a longer one, as a day does a week, has more cycles to learn from.
_SLOW, _QUICK = 0.85, 0.7
# Gaps are bridged by lines of this small weight, which decide only what no value does.
_GAP_WEIGHT = 0.03
_TESTED_CYCLES = 6
_LEAST_GAIN = 0.02  # the share of the error on those cycles that a discount must save


def choose_seasons(
    values: np.ndarray, regressors: np.ndarray, asked: Harmonics, offered: list[float], period: int
) -> tuple[Season, ...]:
    """The Fourier terms for the periods that were `asked` for, and for those `offered` that pay.

    `values` are on the model's scale. The ARIMA model's seasonal `period` gets terms too if it
    divides a season with a pattern, as a day divides a week.
    """
    periods = {*asked, *offered}
    if not periods:
        return ()
    rest, positions = values.copy(), np.arange(len(values))
    regressors = regressors / np.abs(regressors).max(axis=0, initial=1e-300)
    effects: dict[Season, np.ndarray] = {}
    for length in sorted(periods | {period} - {1}):
        fee = _ENTRY_FEE if length in offered else -math.inf
        taken = [season.period for season in effects]
        if season := _chosen(rest, regressors, length, asked.get(length), taken, fee):
            effects[season] = _fitted(rest, regressors, season, 1.0).pattern(positions)
            rest -= effects[season]
    seasons: list[Season] = []
    for season in reversed(effects):
        wanted = season.period in periods
        divides = any(s.amplitudes and (s.period / season.period).is_integer() for s in seasons)
        if divides or (wanted and _is_slow(season, len(values), period)):
            rest += effects[season]
            seasons.append(_fitted(rest, regressors, season, _QUICK if divides else _SLOW))
            rest -= seasons[-1].pattern(positions)
        elif wanted:
            seasons.append(season)
    return tuple(reversed(seasons))


def _is_slow(season: Season, count: int, period: int) -> bool:
    """Whether the season's waves, as regressors, would make the fit to `count` values slow."""
    return (
        len(season.harmonics) > _MOST_SEPARATE
        or count * len(season.waves) ** 2 > _MOST_WORK
        or (period >= _LONG_PERIOD and not season.period % period)
    )


def _recent(values: np.ndarray, period: float) -> np.ndarray:
    """The positions of the latest cycles, from which a season is estimated."""
    span = gaps.span(values)
    return np.arange(span.start, span.stop)[-max(math.ceil(_CYCLES * period), _VALUES) :]


def _chosen(
    values: np.ndarray,
    regressors: np.ndarray,
    period: float,
    count: int | None,
    taken: list[float],
    fee: float,
) -> Season | None:
    """The season with `count` harmonics, or with the number of lowest AICc.

    The result is None if that lowers AICc by less than `fee`. Harmonics that belong to one of the
    shorter periods in `taken`, or that the regressors already hold, are left out.
    """
    values = values / (np.nanmax(np.abs(values)) or 1.0)
    times, filled = _recent(values, period)[_LAGS:], gaps.interpolated(values)
    times = times[~np.isnan(values[times])]
    known = [filled[times - lag] for lag in range(1, _LAGS + 1)]
    known += [np.ones(len(times)), times / len(values), regressors[times], regressors[times - 1]]
    base = np.column_stack(known)
    room = min((len(times) - base.shape[1]) // 6, _MOST_CELLS // (2 * len(times) + 1))
    most = count or max(min(int(period / 2), room, MOST_HARMONICS), 1)
    own = [j for j in range(1, most + 1) if not any((j * p / period).is_integer() for p in taken)]
    if not own:
        return None
    season = Season(period, tuple(own))
    turns = np.array([turns for _, turns in season.waves])
    columns = np.column_stack([base, *season.sampled(times), values[times]])
    if len(times) <= columns.shape[1] + 1:  # too few values to choose by
        return season if fee < 0 else None
    triangle = np.asarray(np.linalg.qr(columns, mode="r"))[base.shape[1] :, base.shape[1] :]
    # The lags stay out of this test, since they hold every wave of a series without noise.
    shares = np.diagonal(np.linalg.qr(columns[:, _LAGS:-1], mode="r"))[-len(turns) :]
    held = turns[np.abs(shares) < _DEPENDENT * math.sqrt(len(times))]
    # The squares and the parameters with 0, 1, 2, … waves.
    squares = np.cumsum(triangle[::-1, -1] ** 2)[::-1] + 1e-300
    fitted = base.shape[1] + np.arange(len(squares))
    aicc = len(times) * (np.log(squares) + 2 * fitted / (len(times) - fitted - 1))
    gains = (aicc[0] - aicc)[np.searchsorted(turns, own, side="right")]
    best = len(own) - 1 if count else int(gains.argmax())
    harmonics = tuple(j for j in own[: best + 1] if j not in held)
    return Season(period, harmonics) if harmonics and gains[best] > fee else None


def _fitted(values: np.ndarray, regressors: np.ndarray, season: Season, discount: float) -> Season:
    """The season with its amplitudes, by least squares on the changes between values.

    Each cycle counts `discount` times as much as the next, if that would have predicted the latest
    cycles better than equal weights.
    """
    times = _recent(values, season.period)
    absent, values = np.isnan(values[times]), gaps.interpolated(values)
    waves = list(season.sampled(times))
    levels = np.column_stack([*waves, regressors[times], times / len(values), values[times]])
    changes, ages = np.diff(levels, axis=0), (times[-1] - times[1:]) // season.period
    changes[absent[1:] | absent[:-1]] *= _GAP_WEIGHT
    cycles = [ages == age for age in np.unique(ages)]  # the latest comes first
    products = np.array([changes[cycle].T @ changes[cycle] for cycle in cycles])

    def solution(discount: float, skipped: int) -> np.ndarray:
        weights = discount ** np.arange(len(cycles) - skipped)
        total = np.tensordot(weights, products[skipped:], 1)
        ridge = np.diag(1e-10 * total.diagonal()[:-1] + 1e-300)  # for a dependent regressor
        return np.linalg.solve(total[:-1, :-1] + ridge, total[:-1, -1])

    def error(discount: float) -> float:
        tested = enumerate(cycles[:-2][:_TESTED_CYCLES], 1)
        misses = [levels[1:][cycle] @ np.append(-solution(discount, n), 1) for n, cycle in tested]
        return sum(np.abs(miss - miss.mean()).sum() for miss in misses)

    tried = discount < 1 and len(cycles) > 3
    if not (tried and error(discount) < (1 - _LEAST_GAIN) * error(1.0)):
        discount = 1.0
    amplitudes = solution(discount, 0)[: len(waves)]
    return season._replace(amplitudes=tuple(amplitudes.tolist()), changing=discount < 1)
