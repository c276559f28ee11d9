"""Exact changes that make a problem well scaled, smaller and sparser before it is compressed."""

from collections.abc import Sequence

import numpy as np

from eigensolvers.errors import InfiniteSolutionsError, TooLargeError
from eigensolvers.polynomial import MatrixPolynomial, negligible_entries, with_coefficients

_SWEEPS = 6
_LOW_TRUST = 0.01
_RIDGE = 1e-3  # leaves alone a unit that the rows and columns can make up for

_CHEBYSHEV_DEGREE = 100  # the monomial coefficients then span over 30 digits
_CHEBYSHEV_TERMS = 50_000
_DEPENDENT = 1e-14  # of the largest singular value: a smaller one is rounding
_DUST = 1e-15  # stricter, where entries are set to zero, which must change no eigenvalue
_ALONE = 1 - 1e-12  # the norm of a row of a range's basis that is a unit vector, but for rounding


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
        balanced.append(with_coefficients(equation, _equilibrate(scaled)))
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
        rows = _inverse_norms(sizes * columns, axis=1)[:, None]
        columns = _inverse_norms(sizes * rows, axis=0)
    return coefficients * _power_of_two(rows) * _power_of_two(columns)


def _inverse_norms(sizes: np.ndarray, axis: int) -> np.ndarray:
    norms = np.hypot.reduce(sizes, axis=axis)
    return 1 / np.where(norms > 0, norms, 1)


def _parameter_units(equations: Sequence[MatrixPolynomial]) -> np.ndarray:
    """A power of two for each parameter, as the unit in which the entries are most alike.

    The logarithm of each entry is fitted by a part for its row, its column and its monomial.
    """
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


def monomial_form(problem: MatrixPolynomial) -> MatrixPolynomial:
    """The problem in the monomial basis, unless the conversion itself is out of reach."""
    if problem.basis == "chebyshev":
        terms = (problem.exponents // 2 + 1.0).prod(axis=1).sum()
        if problem.exponents.max() > _CHEBYSHEV_DEGREE or terms > _CHEBYSHEV_TERMS:
            raise TooLargeError(
                f"the degree {problem.degree} is too high for the monomial basis, which the Δ "
                "methods need; try method='macaulay'"
            )
    return problem.to_monomial()


def simplified(balanced: MatrixPolynomial) -> MatrixPolynomial:
    """A balanced problem without its constant columns, and with its low-rank terms gathered.

    Both changes mix rows, which is safe once the rows are alike in size.
    """
    return _with_gathered_ranges(without_constant_columns(balanced))


def without_constant_columns(problem: MatrixPolynomial) -> MatrixPolynomial:
    """The problem less the columns that no parameter enters, and as many rows."""
    varying = problem.coefficients[problem.exponents.any(axis=1)].any(axis=(0, 1))
    if varying.all() or not varying.any():
        return problem
    constant = problem.coefficients[~problem.exponents.any(axis=1)].sum(axis=0)[:, ~varying]
    left, values, _ = np.linalg.svd(constant * _inverse_norms(np.abs(constant), axis=0))
    if values[-1] <= _DEPENDENT * values[0]:
        raise InfiniteSolutionsError(
            "the columns are dependent for all values of the parameters, so all are eigenvalues"
        )
    projected = left[:, len(values) :].conj().T @ problem.coefficients[:, :, varying]
    sizes = np.abs(problem.coefficients[:, :, varying]).max(axis=1, keepdims=True)
    # What cancels must be zero, or it would raise the degree of its column.
    return with_coefficients(problem, np.where(np.abs(projected) > _DUST * sizes, projected, 0))


def _with_gathered_ranges(problem: MatrixPolynomial) -> MatrixPolynomial:
    """The problem with rows rotated so that its low-rank linear terms reach as few as possible.

    Every Δ takes one of any two such terms, so its rows that avoid them all become exact zeros.
    """
    terms = [
        term for term, rank in lone_linear_ranks(problem).items() if 2 * rank < problem.shape[1]
    ]
    if len(terms) < 2:
        return problem
    stacked = np.hstack(list(problem.coefficients[terms]))
    rows = np.flatnonzero(stacked.any(axis=1))
    # Rows that stand alone in the range are left so, which keeps the rotation small.
    left, values, _ = np.linalg.svd(stacked[rows], full_matrices=False)
    rows = rows[np.linalg.norm(left[:, values > _DEPENDENT * values[0]], axis=1) < _ALONE]
    if not len(rows):
        return problem
    left, values, _ = np.linalg.svd(stacked[rows])
    coefficients = problem.coefficients.copy()
    coefficients[:, rows] = left.conj().T @ coefficients[:, rows]
    coefficients[np.ix_(terms, rows[np.count_nonzero(values > _DUST * values[0]) :])] = 0
    return with_coefficients(problem, coefficients)


def lone_linear_ranks(problem: MatrixPolynomial) -> dict[int, int]:
    """The rank of each term that is linear in a parameter which enters no other term."""
    ranks = {}
    for powers in problem.exponents.T:
        terms = np.flatnonzero(powers)
        if len(terms) == 1 and problem.exponents[terms[0]].sum() == 1:
            ranks[int(terms[0])] = int(np.linalg.matrix_rank(problem.coefficients[terms[0]]))
    return ranks
