"""Exact changes that make a problem smaller and sparser before it is compressed."""

import numpy as np

from eigensolvers.delta.balance import inverse_norms
from eigensolvers.errors import InfiniteSolutionsError, TooLargeError
from eigensolvers.polynomial import MatrixPolynomial

_CHEBYSHEV_DEGREE = 100  # the monomial coefficients then span over 30 digits
_CHEBYSHEV_TERMS = 50_000
_DEPENDENT = 1e-14  # of the largest singular value: a smaller one is rounding
_DUST = 1e-15  # stricter, where entries are set to zero, which must change no eigenvalue
_ALONE = 1 - 1e-12  # the norm of a row of a range's basis that is a unit vector, but for rounding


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
    """Both of the changes below. They mix rows, which is safe once those are alike in size."""
    return _with_gathered_ranges(without_constant_columns(balanced))


def without_constant_columns(problem: MatrixPolynomial) -> MatrixPolynomial:
    """The problem less the columns that no parameter enters, and as many rows."""
    varying = problem.coefficients[problem.exponents.any(axis=1)].any(axis=(0, 1))
    if varying.all() or not varying.any():
        return problem
    constant = problem.coefficients[~problem.exponents.any(axis=1)].sum(axis=0)[:, ~varying]
    left, values, _ = np.linalg.svd(constant * inverse_norms(np.abs(constant), axis=0))
    if values[-1] <= _DEPENDENT * values[0]:
        raise InfiniteSolutionsError(
            "the columns are dependent for all values of the parameters, so all are eigenvalues"
        )
    projected = left[:, len(values) :].conj().T @ problem.coefficients[:, :, varying]
    sizes = np.abs(problem.coefficients[:, :, varying]).max(axis=1, keepdims=True)
    # What cancels must be zero, or it would raise the degree of its column.
    return _rebuilt(problem, np.where(np.abs(projected) > _DUST * sizes, projected, 0))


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
    return _rebuilt(problem, coefficients)


def lone_linear_ranks(problem: MatrixPolynomial) -> dict[int, int]:
    """The rank of each term that is linear in a parameter which enters no other term."""
    ranks = {}
    for powers in problem.exponents.T:
        terms = np.flatnonzero(powers)
        if len(terms) == 1 and problem.exponents[terms[0]].sum() == 1:
            ranks[int(terms[0])] = int(np.linalg.matrix_rank(problem.coefficients[terms[0]]))
    return ranks


def _rebuilt(problem: MatrixPolynomial, coefficients: np.ndarray) -> MatrixPolynomial:
    return MatrixPolynomial(dict(zip(problem.terms, coefficients, strict=True)))
