"""Prepares data for the kernels: records side by side in a workspace's rows, and orthonormal."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
import scipy  # which imports scipy.linalg on first use

from sysid.costs.kernels.regression import Equations


def stack(lengths: Sequence[int], gap: int) -> tuple[np.ndarray, int]:
    """Place records side by side with `gap` columns around each; returns their spans and width."""
    stops = list(accumulate(length + gap for length in lengths))
    spans = [(stop - length, stop) for stop, length in zip(stops, lengths, strict=True)]
    return np.array(spans, dtype=np.int64), stops[-1] + gap


def unstack(rows: np.ndarray, spans: np.ndarray) -> list[np.ndarray]:
    """Views of each record's columns."""
    return [rows[..., start:stop] for start, stop in spans.tolist()]


def laid_out(
    columns: np.ndarray, lengths: Sequence[int], free: int, gap: int, ties: np.ndarray, error: float
) -> Equations:
    """Lay out the equations of several records as the regression kernel takes them.

    `columns` holds the records one after another, with these `lengths`. Each gets `free` zeros in
    front and `gap` columns around it. `ties` and `error` are as in `Equations`.
    """
    spans, width = stack([free + length for length in lengths], gap)
    padded, taken = np.zeros((len(columns), width)), 0
    for part in unstack(padded, spans + np.array([free, 0])):
        part[:] = columns[:, taken : (taken := taken + part.shape[1])]
    return Equations(padded, spans, np.array([[0, width]]), free, ties, error)


def orthonormalized(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orthonormal rows Qᵀ and the triangle R, with QR = `columns`ᵀ."""
    # scipy's makes fewer copies, but takes longer to import than a short record takes to fit.
    if columns.shape[1] < 10_000:
        basis, triangle = np.linalg.qr(columns.T)
    else:
        basis, triangle = scipy.linalg.qr(columns.T, mode="economic", check_finite=False)
    return basis.T, triangle
