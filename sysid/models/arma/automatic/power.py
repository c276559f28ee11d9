"""The Box–Cox power that makes a series' spread independent of its level."""

import numpy as np

# From the logarithm to no transform. Below 0 the intervals can be unbounded, and no series
# determines the power to better than this step.
_POWERS = np.arange(21) / 20
_FEWEST_GROUPS = 3


def steadiest_power(values: np.ndarray, period: int) -> float:
    """Guerrero's (1993) power λ: that for which sd / mean^(1 − λ) varies least between cycles.

    `values` are positive or NaN. Without a season, pairs of values stand in for cycles. The result
    is 1 if too few are complete, or if they have no spread.
    """
    size = max(period, 2)
    groups = values[len(values) % size :].reshape(-1, size) / np.nanmax(values)
    groups = groups[~np.isnan(groups).any(axis=1)]
    if len(groups) < _FEWEST_GROUPS or not np.ptp(groups, axis=1).any():
        return 1.0
    spread, level = groups.std(axis=1), groups.mean(axis=1)
    ratios = [spread / level ** (1 - power) for power in _POWERS]
    # Rounded and read backwards, so that a tie goes to the mildest transform.
    variation = np.round([ratio.std() / ratio.mean() for ratio in ratios], 12)
    return float(_POWERS[::-1][variation[::-1].argmin()])
