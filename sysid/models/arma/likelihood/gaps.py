"""Missing levels of a series that is differenced, as unknowns added to an interpolation."""

import numpy as np

# Dummies have entries near 1. If filtering leaves less than this, no value bears on that level.
UNDETERMINED = 1e-9


def span(values: np.ndarray) -> slice:
    """The slice of `values` from the first that is present to the last."""
    absent = np.isnan(values)
    return slice(int(absent.argmin()), len(values) - int(absent[::-1].argmin()))


def interpolated(values: np.ndarray) -> np.ndarray:
    """A copy of `values` with the gaps filled by straight lines.

    Any filling gives the same likelihood, but one near the truth loses the fewest digits.
    """
    absent, filled = np.isnan(values), values.copy()
    if absent.any():
        filled[absent] = np.interp(np.flatnonzero(absent), np.flatnonzero(~absent), values[~absent])
    return filled


def start_dummies(absent: np.ndarray, polynomial: np.ndarray) -> np.ndarray:
    """For each absent level before the first equation, its effect on polynomial(B) × levels."""
    degree = len(polynomial) - 1
    positions = np.flatnonzero(absent[:degree])
    dummies = np.zeros((len(positions), len(absent)))
    for dummy, position in zip(dummies, positions, strict=True):
        dummy[: position + 1] = polynomial[degree - position :]
    return dummies[:, : len(absent) - degree]
