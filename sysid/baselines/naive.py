"""The seasonal naive forecast, which repeats the last season."""

import math

import numpy as np


def seasonal_naive(
    values: np.ndarray, period: int, steps: int, level: float
) -> dict[str, np.ndarray]:
    """Each season's last value, with the intervals of a random walk in each season."""
    from scipy.special import ndtri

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
    margin = ndtri((1 + level) / 2) * np.sqrt(sigma2 * (age[position] + cycles))
    mean = last[position]
    return {"mean": mean, "lower": mean - margin, "upper": mean + margin}
