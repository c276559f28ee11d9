"""Two ways to write a matrix polynomial as pencils, after Hochstenbach, Košir and Plestenjak.

`linearize` gives a larger pencil in the same parameters. It generalizes their sections 5.2 and 5.3
to any degree: each entry of the eigenvector is repeated times just those monomials that its own
column needs.

`helper_pencils` gives a pencil in more parameters, and generalizes their sections 6 and 7. If the
nonlinear coefficients span only h matrices, then M(λ) = A_0 + Σ λ_i A_i + Σ ξ_j B_j with h
polynomials ξ_j = q_j(λ). Each gets a small square helper pencil whose determinant is ξ_j − q_j(λ).
"""

from collections.abc import Iterable
from math import comb

import numpy as np
from scipy import linalg

from eigensolvers.delta.determinants import Pencil
from eigensolvers.polynomial import Exponent, MatrixPolynomial, linear_part

# For each monomial but 1: the parameter that it is split into, and the cofactor.
_Splits = dict[Exponent, tuple[int, Exponent]]

_MOST_PLANNED = 20_000

_ROUNDING = 1e-13  # a smaller singular value of unit rows counts as zero
_MOST_HELPERS = 16  # each at least doubles the order of Δ
_LARGEST_BUILT = 100  # the order of a helper that is built just to be measured
_DUST = 1e-15  # of the largest entry: a rounding error in place of a zero


def linearize(problem: MatrixPolynomial) -> Pencil:
    """A pencil with the eigenvalues of `problem`, and as many more rows than columns."""
    rows, columns = problem.shape
    parameters = problem.parameters
    plans = _plans(problem)
    entries = [(column, monomial) for column, (basis, _) in enumerate(plans) for monomial in basis]
    place = {entry: index for index, entry in enumerate(entries)}
    shape = (parameters + 1, rows + len(entries) - columns, len(entries))
    matrices = np.zeros(shape, problem.coefficients.dtype)

    for exponent, coefficient in problem.terms.items():
        for column in np.flatnonzero(coefficient.any(axis=0)).tolist():
            parameter, cofactor = plans[column][1].get(exponent, (-1, exponent))
            matrices[parameter + 1, :rows, place[column, cofactor]] = coefficient[:, column]
    for row, (column, monomial) in enumerate((e for e in entries if any(e[1])), start=rows):
        parameter, cofactor = plans[column][1][monomial]
        matrices[0, row, place[column, monomial]] = -1
        matrices[parameter + 1, row, place[column, cofactor]] = 1

    owners, powers = zip(*entries, strict=True)
    monomials = np.hstack([np.eye(columns, dtype=int)[list(owners)], powers])
    return Pencil(matrices, min(parameters, rows - columns + 1), monomials)


def linear_width(problem: MatrixPolynomial) -> int:
    """The columns of the pencil that `linearize` gives; an upper bound, if they are very many."""
    degrees = problem.exponents.sum(axis=1)
    k, bound = problem.parameters, 0
    for used in np.transpose(problem.coefficients.any(axis=1)):
        own = np.maximum(degrees[used], 1)
        bound += max(min(int(own.sum()), comb(int(own.max(initial=1)) - 1 + k, k)), 1)
    if bound > _MOST_PLANNED:
        return bound
    return sum(len(basis) for basis, _ in _plans(problem))


def _plans(problem: MatrixPolynomial) -> list[tuple[list[Exponent], _Splits]]:
    """For each column, the monomials that multiply its unknown, and how each of them splits."""
    patterns, kind = np.unique(problem.coefficients.any(axis=1).T, axis=0, return_inverse=True)
    plans = [
        _plan(map(tuple, problem.exponents[used].tolist()), problem.parameters) for used in patterns
    ]
    return [plans[index] for index in kind.ravel()]


def _plan(exponents: Iterable[Exponent], parameters: int) -> tuple[list[Exponent], _Splits]:
    """A small basis of monomials, and how each of them and of `exponents` is split.

    Every monomial but 1 is split into a parameter times a member of the basis.
    """
    basis = {(0,) * parameters}
    splits: _Splits = {}
    for exponent in sorted(exponents, key=lambda exponent: (sum(exponent), exponent)):
        while any(exponent) and exponent not in splits:
            options = [
                (index, (*exponent[:index], power - 1, *exponent[index + 1 :]))
                for index, power in enumerate(exponent)
                if power
            ]
            splits[exponent] = next((pair for pair in options if pair[1] in basis), options[0])
            exponent = splits[exponent][1]
            basis.add(exponent)
    return sorted(basis), splits


def helper_pencils(problem: MatrixPolynomial) -> list[Pencil]:
    """The helper pencils, then the problem itself, in the parameters (λ, ξ)."""
    parameters = problem.parameters
    degrees = problem.exponents.sum(axis=1)
    exponents, nonlinear = problem.exponents[degrees > 1], problem.coefficients[degrees > 1]
    forms, helpers = _smallest_helpers(_echelon_forms(problem), exponents)

    matrices = np.pad(linear_part(problem), ((0, len(forms)), (0, 0), (0, 0)))
    if len(forms):
        lifted = np.tensordot(linalg.pinv(forms.T), nonlinear, 1)
        matrices[1 + parameters :] = _chop(lifted)

    pencils = []
    for index, helper in enumerate(helpers):
        padded = np.pad(helper, ((0, len(forms)), (0, 0), (0, 0)))
        padded[1 + parameters + index, 0, 0] = -1
        pencils.append(Pencil(padded))
    return [*pencils, Pencil(matrices, parameters)]


def helper_sizes(problem: MatrixPolynomial) -> list[int]:
    """The orders of the helper pencils; rough ones, if they are very many or very large."""
    forms = _echelon_forms(problem)
    if len(forms) > _MOST_HELPERS:
        return [2] * len(forms)
    exponents = problem.exponents[problem.exponents.sum(axis=1) > 1]
    sizes = [linear_width(_polynomial(form, exponents)) for form in forms]
    if max(sizes, default=0) > _LARGEST_BUILT:
        return sizes
    _, helpers = _smallest_helpers(forms, exponents)
    return [helper.shape[1] for helper in helpers]


def _echelon_forms(problem: MatrixPolynomial) -> np.ndarray:
    """Sparse rows q_j such that nonlinear coefficient t is Σ_j q_j[t] B_j, for the fewest B_j."""
    coefficients = problem.coefficients[problem.exponents.sum(axis=1) > 1]
    if not len(coefficients):
        return np.zeros((0, 0))
    coefficients = coefficients.reshape(len(coefficients), -1)
    norms = np.hypot.reduce(np.abs(coefficients), axis=1)
    triangle, order = linalg.qr(coefficients.T / norms, mode="r", pivoting=True)
    rank = int(np.sum(np.abs(triangle.diagonal()) > _ROUNDING))
    forms = np.empty((rank, len(coefficients)), coefficients.dtype)
    forms[:, order] = _chop(linalg.solve_triangular(triangle[:rank, :rank], triangle[:rank]))
    return forms * norms


def _smallest_helpers(
    forms: np.ndarray, exponents: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Another basis of the span of `forms`, chosen for its small helpers, and those helpers."""
    candidates = list(forms)
    for form in forms:
        # A sum of squares has no real 2×2 helper, but the square of a sum has.
        square = _completed_square(form, exponents)
        if square.any() and _rank(np.vstack([forms, square])) == len(forms):
            candidates.append(square)
    candidates = [form / np.abs(form).max() for form in candidates]
    options = [(form, _helper(form, exponents)) for form in candidates]
    chosen: list[np.ndarray] = []
    helpers = []
    for form, helper in sorted(options, key=lambda option: option[1].shape[1]):
        if len(chosen) < len(forms) and _rank(np.array([*chosen, form])) > len(chosen):
            chosen.append(form)
            helpers.append(helper)
    return np.array(chosen), helpers


def _completed_square(form: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """The terms of (Σ c_i λ_i)², where |c_i|² are the coefficients of the squares in `form`.

    They are all zero if the square needs a term that is not among `exponents`.
    """
    quadratic = exponents.sum(axis=1) == 2
    roots = np.sqrt(np.abs(form * quadratic) @ (exponents == 2))
    square = (
        quadratic * (roots**exponents).prod(axis=1) * np.where(exponents.max(axis=1) == 1, 2, 1)
    )
    present = np.count_nonzero(roots)
    return square if np.count_nonzero(square) == present * (present + 1) // 2 else 0 * square


def _helper(form: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """The matrices of a pencil that is singular once the polynomial `form` leaves its corner."""
    form, exponents = form[form != 0], exponents[form != 0]
    general = linearize(_polynomial(form, exponents)).matrices
    if general.shape[1] == 2 or exponents.sum(axis=1).max() > 2 or form.imag.any():
        return general

    # A real quadratic form is a sum of products u(λ) v(λ), each a difference of two squares.
    hessian = np.einsum("t,ti,tj->ij", form.real, exponents, exponents)
    values, vectors = np.linalg.eigh((hessian - np.diag(form.real @ exponents)) / 2)
    values, vectors = _chop(values), vectors * np.sqrt(np.abs(values))
    count = int(max(np.sum(values > 0), np.sum(values < 0)))
    plus, minus = (
        np.pad(part, ((0, 0), (0, count - part.shape[1])))
        for part in (vectors[:, values > 0], vectors[:, values < 0])
    )
    arrow = np.zeros((len(values) + 1, count + 1, count + 1))
    arrow[0, 1:, 1:] = -np.eye(count)
    arrow[1:, 0, 1:], arrow[1:, 1:, 0] = _chop(plus + minus), _chop(plus - minus)
    return arrow if count + 1 < general.shape[1] else general


def _polynomial(form: np.ndarray, exponents: np.ndarray) -> MatrixPolynomial:
    return MatrixPolynomial(dict(zip(map(tuple, exponents.tolist()), form, strict=True)))


def _rank(rows: np.ndarray) -> int:
    unit = rows / np.abs(rows).max(axis=1, keepdims=True)
    return int(np.linalg.matrix_rank(unit, tol=_ROUNDING))


def _chop(values: np.ndarray) -> np.ndarray:
    """`values` with those of rounding size set to zero, which keeps the matrices sparse."""
    return np.where(np.abs(values) > _DUST * np.abs(values).max(), values, 0)
