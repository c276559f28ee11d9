"""Scale the rows, columns and parameters of equations so that their coefficients are near 1."""

from collections.abc import Sequence

import numpy as np

from eigensolvers.polynomial import MatrixPolynomial, negligible_entries

_SWEEPS = 6
_LOW_TRUST = 0.01
_RIDGE = 1e-3  # leaves alone a unit that the rows and columns can make up for


def balance(
    equations: Sequence[MatrixPolynomial], units: np.ndarray | None = None
) -> tuple[list[MatrixPolynomial], np.ndarray]:
    """Equations in λ / units with rows, columns and terms of like size, and those units.

    The units are fitted unless given. Every factor is a power of two, so no entry is rounded.
    """
    units = _parameter_units(equations) if units is None else units
    balanced = []
    for equation in equations:
        scaled = _shifted(equation.coefficients, equation.exponents @ np.log2(units))
        terms = zip(equation.terms, _equilibrate(scaled), strict=True)
        balanced.append(MatrixPolynomial(dict(terms), equation.basis))
    return balanced, units


def _shifted(coefficients: np.ndarray, powers: np.ndarray) -> np.ndarray:
    """Each term times 2 to its power, and each row scaled to about 1 before it can overflow."""
    shifts = np.rint(powers).astype(int)[:, None, None]
    sizes = np.where(coefficients != 0, shifts + np.frexp(np.abs(coefficients))[1], -(2**30))
    shifts = shifts - sizes.max(axis=(0, 2), keepdims=True)
    real = np.ldexp(coefficients.real, shifts)
    return (
        real + 1j * np.ldexp(coefficients.imag, shifts) if np.iscomplexobj(coefficients) else real
    )


def _equilibrate(coefficients: np.ndarray) -> np.ndarray:
    """Scale the rows and the columns of all terms together to norms near 1."""
    sizes = np.abs(coefficients).max(axis=0)
    rows, columns = np.ones((len(sizes), 1)), np.ones(sizes.shape[1])
    for _ in range(5 * _SWEEPS):
        rows = inverse_norms(sizes * columns, axis=1)[:, None]
        columns = inverse_norms(sizes * rows, axis=0)
    return coefficients * _power_of_two(rows) * _power_of_two(columns)


def inverse_norms(sizes: np.ndarray, axis: int) -> np.ndarray:
    norms = np.hypot.reduce(sizes, axis=axis)
    return 1 / np.where(norms > 0, norms, 1)


def _parameter_units(equations: Sequence[MatrixPolynomial]) -> np.ndarray:
    """Fit the logarithm of each entry by a part for its row, its column and its monomial."""
    labels, table, doubts = [], [], []
    offset = np.zeros((2, 1), int)
    for equation in equations:
        terms, *places = np.nonzero(equation.coefficients)
        sizes = np.abs(equation.coefficients[terms, *places])
        doubts.append(negligible_entries(equation)[terms, *places])
        labels.append(places + offset)
        table.append(np.vstack([equation.exponents[terms].T, np.log2(sizes)]))
        offset = offset + np.reshape(equation.shape, (2, 1))
    owners, centred = np.hstack(labels), np.hstack(table)
    # What may be a rounding error in place of a zero counts only where nothing else does.
    trust = np.where(np.hstack(doubts), _LOW_TRUST, 1)
    weights, slopes = trust, np.zeros(len(centred) - 1)
    for _ in range(_SWEEPS if centred.size else 0):
        for owner in [*owners] * 3:
            totals = np.maximum(np.bincount(owner, weights), 1e-300)
            for line in centred:
                line -= (np.bincount(owner, weights * line) / totals)[owner]
        moments = centred * weights @ centred.T
        ridge = _RIDGE * weights.mean() * np.eye(len(slopes))
        slopes = -np.linalg.solve(moments[:-1, :-1] + ridge, moments[:-1, -1] - ridge @ slopes)
        # Entries that are small by chance, or rounding errors, must not set the units.
        weights = trust / np.maximum(np.abs(slopes @ centred[:-1] + centred[-1]), 2)
    return 2.0 ** np.trunc(slopes)


def _power_of_two(values: np.ndarray) -> np.ndarray:
    return 2.0 ** np.round(np.log2(np.where(values > 0, values, 1)))
