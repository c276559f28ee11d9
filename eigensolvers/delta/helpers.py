"""A matrix polynomial as a pencil in more parameters, tied together by small square pencils.

Generalizes sections 6 and 7 of Hochstenbach, Košir and Plestenjak. If the nonlinear coefficients
span only h matrices, then M(λ) = A_0 + Σ λ_i A_i + Σ ξ_j B_j with h polynomials ξ_j = q_j(λ). Each
gets a helper pencil whose determinant is ξ_j − q_j(λ).
"""

import numpy as np
from scipy import linalg

from eigensolvers.delta.determinants import Pencil
from eigensolvers.delta.linearization import linear_width, linearize
from eigensolvers.polynomial import MatrixPolynomial

_ROUNDING = 1e-13  # a smaller singular value of unit rows counts as zero
_MOST_HELPERS = 16  # each at least doubles the order of Δ
_LARGEST_BUILT = 100  # the order of a helper that is built just to be measured
_DUST = 1e-15  # of the largest entry: a rounding error in place of a zero


def helper_pencils(problem: MatrixPolynomial) -> list[Pencil]:
    """The helper pencils, then the problem itself, in the parameters (λ, ξ)."""
    parameters = problem.parameters
    degrees = problem.exponents.sum(axis=1)
    exponents, nonlinear = problem.exponents[degrees > 1], problem.coefficients[degrees > 1]
    forms, helpers = _smallest_helpers(_echelon_forms(problem), exponents)

    matrices = np.zeros((1 + parameters + len(forms), *problem.shape), nonlinear.dtype)
    places = problem.exponents[degrees <= 1] @ np.arange(1, parameters + 1)
    matrices[places] = problem.coefficients[degrees <= 1]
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
    """(Σ c_i λ_i)², where |c_i|² are the coefficients of the squares in `form`; zero if a term
    that it needs is not among `exponents`."""
    quadratic = exponents.sum(axis=1) == 2
    roots = np.sqrt(np.abs(form * quadratic) @ (exponents == 2))
    square = (
        quadratic * (roots**exponents).prod(axis=1) * np.where(exponents.max(axis=1) == 1, 2, 1)
    )
    present = np.count_nonzero(roots)
    return square if np.count_nonzero(square) == present * (present + 1) // 2 else 0 * square


def _helper(form: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """Matrices H_0, H_1, … of a pencil that is singular once q(λ) is taken from its corner."""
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
    """Rounding errors in place of zeros would cost the sparsity."""
    return np.where(np.abs(values) > _DUST * np.abs(values).max(), values, 0)
