"""Kung's realization from the singular vectors of a Hankel matrix (1978)."""

import numpy as np

_MOST_ROWS = 200


def kung_poles(values: np.ndarray, order: int) -> np.ndarray:
    """Poles from the shift invariance of the Hankel matrix's dominant column space.

    The matrix is as square as it can be with at most 200 rows, which keeps the time linear.
    """
    rows = max(min((len(values) + 1) // 2, _MOST_ROWS), order + 1)
    columns = len(values) - rows + 1
    if columns <= 10 * rows:
        hankel = np.lib.stride_tricks.sliding_window_view(values, columns)
        space = np.linalg.svd(hankel, full_matrices=False)[0][:, :order]
    else:
        space = np.linalg.eigh(_hankel_gram(values, rows))[1][:, -order:]
    return np.linalg.eigvals(np.linalg.lstsq(space[:-1], space[1:])[0]).astype(complex)


def _hankel_gram(values: np.ndarray, rows: int) -> np.ndarray:
    """HHᵀ without forming H: each row is the previous one, shifted and corrected at the ends."""
    columns = len(values) - rows + 1
    gram = np.zeros((rows, rows))
    gram[0] = np.correlate(values, values[:columns])
    for i in range(1, rows):
        gram[i, i:] = (
            gram[i - 1, i - 1 : -1]
            - values[i - 1] * values[i - 1 : rows - 1]
            + values[columns + i - 1] * values[columns + i - 1 :]
        )
    return gram + np.triu(gram, 1).T
