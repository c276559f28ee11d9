"""The misfit of several sensors, by a dense formula independent of the package."""

import numpy as np

from tests.dense import banded


def sensor_misfit(rows, denominator, offset):
    """Of signals with one denominator; with `offset`, each may filter to a constant."""
    filters = banded(denominator, rows.shape[1] - len(denominator) + 1)
    basis = np.linalg.qr(np.diff(filters, int(offset), axis=0).T)[0]
    return np.sum((rows @ basis) ** 2)
