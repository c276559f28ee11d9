"""Differencing and scaling: from a series and regressors to well-conditioned rows."""

from dataclasses import dataclass

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.specification import Specification

# A row that shrinks this much when the others are projected out is a combination of them.
_DEPENDENT = 1e-13


@dataclass(frozen=True, eq=False)
class Design:
    """The differenced data, orthogonalized as if the errors were white, and zero where `missing`.

    `columns` has a row for each regressor, and last the series' residual, divided by `scale`.
    Coefficients b on those regressors are `offset + basis @ b` in the user's units.
    """

    columns: np.ndarray
    missing: np.ndarray
    observations: int
    scale: float
    offset: np.ndarray
    basis: np.ndarray


def prepare(values: np.ndarray, regressors: np.ndarray, specification: Specification) -> Design:
    constant = int(specification.constant)
    levels = np.column_stack([regressors, values])
    # Powers of two, so that scaling does not round.
    units = np.ldexp(1.0, np.frexp(np.fmax.reduce(np.abs(levels)))[1] - 1)
    levels /= units
    differences = specification.difference(levels)
    del levels
    present = ~np.isnan(differences[:, -1])
    span = slice(int(present.argmax()), len(present) - int(present[::-1].argmax()))
    missing, observations = ~present[span], int(np.count_nonzero(present))
    columns = np.ones((constant + len(units), len(missing)))
    columns[constant:] = differences[span].T
    columns[:, missing] = 0.0

    mixing, kept = _orthogonalize(columns)
    _require_independent(kept, constant, bool(specification.difference_lags))
    spread = float(np.linalg.norm(columns[-1]) / np.sqrt(observations))
    columns[-1] /= spread
    conversion = units[-1] / np.concatenate([np.ones(constant), units[:-1]])
    return Design(
        columns,
        missing,
        observations,
        scale=float(units[-1]) * spread,
        offset=-mixing[-1, :-1] * conversion,
        basis=mixing[:-1, :-1].T * (spread * conversion[:, None]),
    )


def _orthogonalize(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gram–Schmidt in place; returns its unit triangle, and which rows are independent."""
    count, length = columns.shape
    mixing, kept, squares = np.eye(count), np.zeros(count, dtype=np.bool_), np.zeros(count)
    for row in range(count):
        # The second pass removes what rounding left of a large mean.
        for earlier in 2 * [earlier for earlier in range(row) if kept[earlier]]:
            share = columns[row] @ columns[earlier] / squares[earlier]
            mixing[row] -= share * mixing[earlier]
            columns[row] -= share * columns[earlier]
        squares[row] = columns[row] @ columns[row]
        kept[row] = squares[row] > length * _DEPENDENT**2
    return mixing, kept


def _require_independent(kept: np.ndarray, constant: int, differenced: bool) -> None:
    after = " after differencing" if differenced else ""
    if not kept[:-1].all():
        raise InputError(
            f"column {kept.argmin() - constant + 1} of exog is zero{after}, or a combination of "
            f"{'the constant and ' if constant else ''}the columns before it: leave it out"
        )
    if not kept[-1]:
        cause = "explained exactly by exog" if len(kept) > constant + 1 else "constant"
        raise InputError(f"the series is {cause}{after}, so its likelihood has no maximum")
