"""Exact changes that make a problem smaller and better balanced before it is compressed."""

from collections.abc import Sequence

import numpy as np

from eigensolvers.errors import InfiniteSolutionsError
from eigensolvers.polynomial import MatrixPolynomial

_SWEEPS = 6


def balance(equations: Sequence[MatrixPolynomial]) -> tuple[list[MatrixPolynomial], np.ndarray]:
    """Equations in λ / units with rows, columns and terms of like size, and those units.

    Every factor is a power of two, so no entry is rounded.
    """
    units = np.ones(equations[0].parameters)
    scaled = [_equilibrate(equation.coefficients) for equation in equations]
    for _ in range(_SWEEPS):
        change = _parameter_units(scaled, [equation.exponents for equation in equations])
        if (change == 1).all():
            break
        units *= change
        scaled = [
            _equilibrate(coefficients * (change**equation.exponents).prod(axis=1)[:, None, None])
            for coefficients, equation in zip(scaled, equations, strict=True)
        ]
    return [_rebuilt(*pair) for pair in zip(equations, scaled, strict=True)], units


def without_constant_columns(problem: MatrixPolynomial) -> MatrixPolynomial:
    """The problem less the columns that no parameter enters, and as many rows."""
    varying = problem.coefficients[problem.exponents.any(axis=1)].any(axis=(0, 1))
    if varying.all() or not varying.any():
        return problem
    left, values, _ = np.linalg.svd(problem(np.zeros(problem.parameters))[:, ~varying])
    if values[-1] <= 1e-14 * values[0]:
        raise InfiniteSolutionsError(
            "the columns are dependent for all values of the parameters, so all are eigenvalues"
        )
    projected = left[:, len(values) :].conj().T @ problem.coefficients[:, :, varying]
    sizes = np.abs(problem.coefficients[:, :, varying]).max(axis=1, keepdims=True)
    # What cancels must be zero, or balancing would blow it up.
    return _rebuilt(problem, np.where(np.abs(projected) > 1e-15 * sizes, projected, 0))


def _rebuilt(problem: MatrixPolynomial, coefficients: np.ndarray) -> MatrixPolynomial:
    return MatrixPolynomial(dict(zip(problem.terms, coefficients, strict=True)))


def _equilibrate(coefficients: np.ndarray) -> np.ndarray:
    """Scale the rows and the columns of all terms together to norms near 1."""
    coefficients = coefficients / _power_of_two(np.abs(coefficients).max())
    sizes = np.abs(coefficients).max(axis=0)
    rows, columns = np.ones((len(sizes), 1)), np.ones(sizes.shape[1])
    for _ in range(5 * _SWEEPS):
        rows = _inverse_norms(sizes * columns, axis=1)[:, None]
        columns = _inverse_norms(sizes * rows, axis=0)
    return coefficients * _power_of_two(rows) * _power_of_two(columns)


def _inverse_norms(sizes: np.ndarray, axis: int) -> np.ndarray:
    norms = np.hypot.reduce(sizes, axis=axis)
    return 1 / np.where(norms > 0, norms, 1)


def _parameter_units(coefficients: list[np.ndarray], exponents: list[np.ndarray]) -> np.ndarray:
    """Units in which the terms of each row are alike, by a fit that ignores outliers."""
    sizes = np.concatenate([np.abs(part).max(axis=2).ravel() for part in coefficients])
    powers = np.vstack(
        [
            np.repeat(e, part.shape[1], axis=0)
            for part, e in zip(coefficients, exponents, strict=True)
        ]
    )
    edges = np.cumsum([0] + [part.shape[1] for part in coefficients])
    rows = np.concatenate(
        [
            np.tile(np.arange(p.shape[1]) + e, len(p))
            for p, e in zip(coefficients, edges, strict=False)
        ]
    )
    used = sizes > 0
    table = np.column_stack([powers[used], np.log2(sizes[used])])
    rows = np.unique(rows[used], return_inverse=True)[1]
    weights, slopes = np.ones(len(table)), np.zeros(powers.shape[1])
    for _ in range(_SWEEPS if len(table) else 0):
        sums = [np.bincount(rows, weights * column) for column in table.T]
        centred = table - (sums / np.bincount(rows, weights)).T[rows]
        weighted = centred * np.sqrt(weights)[:, None]
        slopes = np.linalg.lstsq(weighted[:, :-1], -weighted[:, -1], rcond=1e-10)[0]
        weights = 1 / np.maximum(np.abs(centred[:, :-1] @ slopes + centred[:, -1]), 2) ** 2
    return 2.0 ** np.trunc(slopes)


def _power_of_two(values: np.ndarray) -> np.ndarray:
    return 2.0 ** np.round(np.log2(np.where(values > 0, values, 1)))
