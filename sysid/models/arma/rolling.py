"""What every backtest shares: its origins, the naive forecast and the scale of MASE.

Batch workers import this module, so it leaves pandas alone.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from sysid.data.checks import checked_whole
from sysid.errors import InputError

_MOST_FORECASTS = 1_000_000


class Schedule(NamedTuple):
    """When a backtest forecasts: `horizon` steps from each of `windows` origins, `step` apart.

    The last window's forecasts end where the series does.
    """

    horizon: int
    windows: int
    step: int

    def origins(self, length: int) -> range:
        """How many values each window is fitted to."""
        for name, count in self._asdict().items():
            checked_whole(f"the backtest's {name}", count, 1)
        if self.horizon * self.windows > _MOST_FORECASTS:
            raise InputError(f"a backtest makes at most {_MOST_FORECASTS:,} forecasts")
        tested = self.horizon + (self.windows - 1) * self.step
        if tested >= length:
            raise InputError(
                f"the backtest would forecast the last {tested:,} values, and the series has "
                f"{length:,}: use fewer windows, or a shorter horizon"
            )
        return range(length - tested, length - self.horizon + 1, self.step)


def usual_horizon(length: int, season: int, windows: int, step: int) -> int:
    """The steps that a backtest looks ahead by default: a season, or less on a short series."""
    room = length - (windows - 1) * step
    return season if 2 * season <= room else max(room // 4, 1)


def mase_scale(past: np.ndarray, period: int) -> float:
    """The mean size of the changes over a period, by which MASE divides; NaN if all are 0."""
    changes = np.abs(past[period:] - past[:-period])
    changes = changes[~np.isnan(changes)]
    return float(changes.mean()) if changes.any() else math.nan


def seasonal_naive(
    values: np.ndarray, period: int, steps: int, level: float
) -> dict[str, np.ndarray]:
    """Forecast by each season's last value, with the intervals of a random walk in each season."""
    last, age = np.full(period, np.nan), np.zeros(period)
    squares = []
    for ahead in range(period):
        season = values[(len(values) + ahead) % period :: period]
        if len(seen := np.flatnonzero(~np.isnan(season))):
            last[ahead], age[ahead] = season[seen[-1]], len(season) - seen[-1]
            squares.append(np.diff(season[seen]) ** 2 / np.diff(seen))
    changes = np.concatenate(squares)
    sigma2 = changes.mean() if len(changes) else math.nan
    cycles, position = np.divmod(np.arange(steps), period)
    margin = -NormalDist().inv_cdf((1 - level) / 2) * np.sqrt(sigma2 * (age[position] + cycles))
    mean = last[position]
    return {"mean": mean, "lower": mean - margin, "upper": mean + margin}
