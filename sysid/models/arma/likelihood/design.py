"""Differencing, gap filling and scaling: from a series and regressors to well-conditioned rows."""

from dataclasses import dataclass

import numpy as np

from sysid.errors import InputError
from sysid.models.arma.likelihood.deviance import Deviance
from sysid.models.arma.specification import Specification

# A row that shrinks this much when the others are projected out is a combination of them.
_DEPENDENT = 1e-13


@dataclass(frozen=True, eq=False)
class Design:
    """The differenced data, orthogonalized as if the errors were white.

    `columns` has a row for each of `diffuse` unknown initial levels, one for each regressor, and
    last the series' residual, divided by `scale`. Coefficients b on those regressors are
    `offset + basis @ b` in the user's units. `differencing` is the differencing polynomial where
    gaps make the filter need it, and otherwise 1.
    """

    columns: np.ndarray
    missing: np.ndarray
    differencing: np.ndarray
    diffuse: int
    observations: int
    scale: float
    offset: np.ndarray
    basis: np.ndarray


def prepare(values: np.ndarray, regressors: np.ndarray, specification: Specification) -> Design:
    lags = [1] * specification.differences
    lags += [specification.period] * specification.seasonal_differences
    lost, constant = sum(lags), int(specification.constant)
    levels, gaps = _filled_levels(values, regressors, lost + constant + regressors.shape[1] + 1)
    magnitudes = np.maximum(levels.max(axis=1), -levels.min(axis=1))
    # Powers of two, so that scaling does not round.
    units = np.ldexp(1.0, np.frexp(magnitudes)[1] - 1)
    levels /= units[:, None]

    unknown = np.flatnonzero(gaps[:lost])
    columns = np.ones((len(unknown) + constant + len(levels), len(gaps) - lost))
    for row, time in enumerate(unknown):
        columns[row] = _difference((np.arange(len(gaps)) == time).astype(np.float64), lags)
    columns[-len(levels) :] = _difference(levels, lags)
    del levels
    missing = gaps[lost:].copy()
    differencing = np.ones(1)
    for lag in lags if missing.any() else ():
        differencing = np.convolve(differencing, np.r_[1.0, np.zeros(lag - 1), -1.0])

    whitened = _whiten(columns, missing, differencing) if missing.any() else columns
    mixing, kept = _orthogonalize(columns, whitened)
    _require_independent(kept[len(unknown) :], constant, bool(lags))
    # A level that no observation depends on, such as a season that is always missing, drops out.
    diffuse = int(kept[: len(unknown)].sum())
    observations = len(missing) - int(missing.sum()) - diffuse
    mixing = mixing[len(unknown) :, len(unknown) :]
    spread = float(np.linalg.norm(whitened[-1]) / np.sqrt(observations))
    columns[-1] /= spread
    conversion = units[-1] / np.concatenate([np.ones(constant), units[:-1]])
    scale = float(units[-1]) * spread
    if not 1e-150 < scale < 1e150:
        raise InputError(f"The series varies by about {scale:.0e}: rescale it to nearer 1.")
    return Design(
        columns if kept.all() else columns[kept],
        missing,
        differencing,
        diffuse,
        observations,
        scale,
        offset=-mixing[-1, :-1] * conversion,
        basis=mixing[:-1, :-1].T * (spread * conversion[:, None]),
    )


def _filled_levels(
    values: np.ndarray, regressors: np.ndarray, needed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Regressors and series as rows, cut to the observed span and interpolated; and the gaps."""
    if regressors.shape[0] != len(values):
        raise InputError(f"exog has {regressors.shape[0]} rows, but the series has {len(values)}.")
    present = ~np.isnan(values)
    if (count := np.count_nonzero(present)) < needed:
        raise InputError(f"The series has {count} values; this model needs at least {needed}.")
    first = int(present.argmax())
    span = slice(first, len(values) - int(present[::-1].argmax()))
    gaps = ~present[span]
    levels = np.empty((regressors.shape[1] + 1, len(gaps)))
    levels[:-1], levels[-1] = regressors[span].T, values[span]
    if (bad := ~np.isfinite(levels).all(axis=0) & ~gaps).any():
        raise InputError(f"The series or exog is not finite at position {first + bad.argmax()}.")
    if gaps.any():
        holes, known = np.flatnonzero(gaps), np.flatnonzero(~gaps)
        for row in levels:
            row[holes] = np.interp(holes, known, row[known])
    return levels, gaps


def _difference(levels: np.ndarray, lags: list[int]) -> np.ndarray:
    for lag in lags:
        levels = levels[..., lag:] - levels[..., :-lag]
    return levels


def _whiten(columns: np.ndarray, missing: np.ndarray, differencing: np.ndarray) -> np.ndarray:
    """Each row's standardized innovations under white errors, free of the filled-in values."""
    size = len(differencing)
    white = np.zeros((1, 1, 2, size))
    white[..., 0] = 1.0
    whitened = np.empty_like(columns)
    for row in range(len(columns)):
        deviance = Deviance(columns[row : row + 1], missing, differencing, 0, size, gradient=False)
        deviance(white, np.ones(1, dtype=np.bool_), np.empty((1, 2)))
        whitened[row] = deviance.innovations[0, :-size] * np.sqrt(deviance.precisions)
    return whitened


def _orthogonalize(columns: np.ndarray, whitened: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gram–Schmidt on `whitened`, mirrored on `columns`: its unit triangle, and the rows kept."""
    count, length = columns.shape
    mixing, kept, squares = np.eye(count), np.zeros(count, dtype=np.bool_), np.zeros(count)
    for row in range(count):
        # The second pass removes what rounding left of a large mean.
        for earlier in 2 * [earlier for earlier in range(row) if kept[earlier]]:
            share = whitened[row] @ whitened[earlier] / squares[earlier]
            mixing[row] -= share * mixing[earlier]
            columns[row] -= share * columns[earlier]
            if whitened is not columns:
                whitened[row] -= share * whitened[earlier]
        squares[row] = whitened[row] @ whitened[row]
        kept[row] = squares[row] > length * _DEPENDENT**2
    return mixing, kept


def _require_independent(kept: np.ndarray, constant: int, differenced: bool) -> None:
    after = " after differencing" if differenced else ""
    if constant and not kept[0]:
        raise InputError("The gaps leave too few values to estimate the constant.")
    if not kept[:-1].all():
        raise InputError(
            f"Column {kept.argmin() - constant + 1} of exog is zero{after}, or a combination of "
            f"{'the constant and ' if constant else ''}the columns before it: leave it out."
        )
    if not kept[-1]:
        cause = "explained exactly by exog" if len(kept) > constant + 1 else "constant"
        raise InputError(f"The series is {cause}{after}, so its likelihood has no maximum.")
