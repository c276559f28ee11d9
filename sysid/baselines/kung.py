"""Kung's realization from the singular vectors of a Hankel matrix (1978)."""

from typing import NamedTuple

import numpy as np

_MOST_ROWS = 200


class Kung(NamedTuple):
    poles: np.ndarray
    singular_values: np.ndarray


def kung(signals: np.ndarray, order: int, offset: bool = False) -> Kung:
    """Poles from the shift invariance of the Hankel matrix's dominant column space.

    The matrices of the rows of `signals` stand side by side. Each is as square as it can be with at
    most 200 rows, which keeps the time linear. With `offset` their columns are centred, and the
    constant joins the space.
    """
    length, constants = signals.shape[1], 1 if offset else 0
    rows = max(min((length + 1) // 2, _MOST_ROWS), order + constants + 1)
    columns = length - rows + 1
    centring = np.eye(rows) - constants / rows
    if len(signals) * columns <= 10 * rows:
        hankel = np.hstack(list(np.lib.stride_tricks.sliding_window_view(signals, columns, axis=1)))
        space, values, _ = np.linalg.svd(centring @ hankel, full_matrices=False)
        space = space[:, :order]
    else:
        gram = np.sum([_hankel_gram(signal, rows) for signal in signals], axis=0)
        squares, space = np.linalg.eigh(centring @ gram @ centring)
        space, values = space[:, -order:], squares[::-1].clip(0) ** 0.5
    earlier = np.hstack([space[:-1], np.ones((rows - 1, constants))])
    shift = np.linalg.lstsq(earlier, space[1:])[0][:order]
    return Kung(np.linalg.eigvals(shift).astype(complex), values[: rows - constants])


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
