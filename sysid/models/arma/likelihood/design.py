"""Differencing and scaling: from a series and regressors to well-conditioned rows."""

from dataclasses import dataclass

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.likelihood import gaps
from sysid.models.arma.likelihood.filtering import run_filter
from sysid.models.arma.specification import Specification

# A row that shrinks this much when the others are projected out is a combination of them.
_DEPENDENT = 1e-13


@dataclass(frozen=True, eq=False)
class Design:
    """The differenced data, orthogonalized as if the errors were white.

    `columns` has a row for each regressor, and last the series' residual, divided by `scale`.
    Coefficients b on those regressors are `offset + basis @ b` in the user's units.

    Without differencing, the columns are zero where `missing`. With both, they are differences of
    interpolated levels, and `missing` marks the times of the absent levels: at each, an unknown
    multiple of the polynomial `differencing` begins (otherwise that is [1]). Absent levels before
    the first difference get the first `diffuse` rows, which `offset` and `basis` leave out.
    """

    columns: np.ndarray
    missing: np.ndarray
    observations: int
    scale: float
    offset: np.ndarray
    basis: np.ndarray
    differencing: np.ndarray
    diffuse: int


def prepare(values: np.ndarray, regressors: np.ndarray, specification: Specification) -> Design:
    constant, lost = int(specification.constant), sum(specification.difference_lags)
    span = gaps.span(values)
    absent, levels = np.isnan(values[span]), np.column_stack([regressors[span], values[span]])
    # Powers of two, so that scaling does not round.
    units = np.ldexp(1.0, np.frexp(np.fmax.reduce(np.abs(levels)))[1] - 1)
    levels /= units
    missing, bridged = absent[lost:], bool(lost and absent.any())
    if bridged:
        levels[:, -1] = gaps.interpolated(levels[:, -1])
    levels = specification.difference(levels)
    columns = np.ones((constant + len(units), len(missing)))
    columns[constant:] = levels.T
    del levels

    differencing, diffuse = np.ones(1), 0
    if bridged:
        differencing = specification.differencing
        columns, whitened = _with_dummies(columns, absent, differencing)
        diffuse = len(columns) - constant - len(units)
        mixing, kept = _orthogonalize(whitened, _DEPENDENT)
        columns, mixing, kept = mixing @ columns, mixing[diffuse:, diffuse:], kept[diffuse:]
    else:
        columns[:, missing] = 0.0
        whitened = columns
        mixing, kept = _orthogonalize(columns, _DEPENDENT)
    _require_independent(kept, constant, bool(lost))
    observations = len(missing) - int(np.count_nonzero(missing)) - diffuse
    spread = float(np.linalg.norm(whitened[-1]) / np.sqrt(observations))
    columns[-1] /= spread
    conversion = units[-1] / np.concatenate([np.ones(constant), units[:-1]])
    return Design(
        columns,
        missing,
        observations,
        scale=float(units[-1]) * spread,
        offset=-mixing[-1, :-1] * conversion,
        basis=mixing[:-1, :-1].T * (spread * conversion[:, None]),
        differencing=differencing,
        diffuse=diffuse,
    )


def _with_dummies(
    columns: np.ndarray, absent: np.ndarray, differencing: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`columns` below the dummies that the data determine, and what the gaps leave of each row."""
    dummies, missing = gaps.start_dummies(absent, differencing), absent[len(differencing) - 1 :]
    rows = np.vstack([dummies, columns])
    errors, variances = run_filter(rows, missing, np.ones(1), np.ones(1), differencing)
    whitened = np.where(missing, 0.0, errors / np.sqrt(variances))
    # A season that is always missing leaves its dummy undetermined, and drops out.
    _, determined = _orthogonalize(whitened[: len(dummies)].copy(), gaps.UNDETERMINED)
    kept = np.append(determined, np.ones(len(columns), dtype=np.bool_))
    return rows[kept], whitened[kept]


def _orthogonalize(columns: np.ndarray, tolerance: float) -> tuple[np.ndarray, np.ndarray]:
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
        kept[row] = squares[row] > length * tolerance**2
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
