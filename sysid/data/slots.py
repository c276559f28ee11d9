"""Number increasing ticks by the equal steps that they lie on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sysid.data import limits

# Rounded or jittered times may stray this far from their slot, in steps: a fifth, and rounding.
_MOST_JITTER = 0.21
# A difference above this many short ones spans a gap, and says nothing about the step.
_GAP_RATIO = 1.6
# Fewer times than this lie near some grid by chance.
_FEWEST_TO_TILT = 12


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """A regular grid of times, and the places of the given times on it.

    `index` holds every time from the first to the last, and `slots` the position of each given time
    in it. `dt` is the step in `unit`s. `jitter` is the largest distance of a given time from its
    slot, in steps.
    """

    index: pd.Index
    slots: np.ndarray
    dt: float | None
    unit: str = ""
    jitter: float = 0.0


def ticks_of(times: pd.Index) -> np.ndarray:
    """Return `times` as plain numbers, which can be compared and subtracted."""
    return times.to_numpy() if times.dtype.kind in "iuf" else times.asi8


def fillable(slots: np.ndarray) -> bool:
    """Whether at least half of the slots are filled."""
    return bool(slots[-1] < min(2 * len(slots), limits.MAX_SAMPLES))


def exact_slots(ticks: np.ndarray) -> tuple[np.ndarray, int] | None:
    """Return the slots and the step of increasing integers, or None if they lie on no grid.

    The step is their smallest difference, which must be common and must divide all the others.
    """
    differences = np.diff(ticks)
    step = int(differences.min())
    if step <= 0:
        return None
    if step == differences.max():
        return np.arange(len(ticks)), step
    slots, remainders = np.divmod(ticks - ticks[0], step)
    usual = 3 * np.count_nonzero(differences == step) >= len(differences)
    return (slots, step) if usual and not remainders.any() and fillable(slots) else None


def near_slots(offsets: np.ndarray) -> tuple[np.ndarray, float, float] | None:
    """Fit a grid to increasing floats that start at 0, or return None if they lie near none.

    Returns the slots, the step, and the largest distance from a slot, in steps.
    """
    differences = np.diff(offsets)
    short = np.quantile(differences[:100_000], 0.25, method="lower")
    step = differences.mean(where=differences < _GAP_RATIO * short)
    step = differences.mean(where=differences < 1.5 * step)  # jitter makes `short` too short
    if not offsets[-1] < step * 2 * len(offsets):
        return None
    differences /= step
    np.rint(differences, out=differences)
    if differences.min() < 1:
        return None
    slots = np.zeros(len(offsets), dtype=np.int64)
    np.cumsum(differences, out=differences)
    slots[1:] = differences
    step = offsets[-1] / slots[-1]
    differences -= offsets[1:] / step
    jitter = float(max(differences.max(), -differences.min()))
    if _MOST_JITTER < jitter <= 2 * _MOST_JITTER and len(slots) >= _FEWEST_TO_TILT:
        # The first and the last time have jitter too, so the nearest grid may miss them.
        from scipy.optimize import minimize_scalar

        errors, along = np.append(0, differences), slots / slots[-1]
        best = minimize_scalar(lambda tilt: np.ptp(errors + tilt * along) / 2, bounds=(-1, 1))
        step, jitter = step * (1 + best.x / slots[-1]), float(best.fun)
    return (slots, float(step), jitter) if jitter <= _MOST_JITTER and fillable(slots) else None
