"""A projective change of variables, which brings far eigenvalues near.

Each column is made homogeneous in (η_0, η_1, …) = η_0 (1, λ) by its own degree. If the eigenvalues
at infinity are isolated, a random chart holds all of them, and their number is known beforehand.
"""

from collections import defaultdict

import numpy as np

from eigensolvers.errors import RankDecisionError
from eigensolvers.polynomial import Exponent, MatrixPolynomial
from eigensolvers.solution import Solution

_INFINITE = 1e-12  # |η_0| over the largest |η_i|
_FAR = 1e-2


def random_chart(parameters: int) -> np.ndarray:
    return np.linalg.qr(np.random.default_rng(0).standard_normal((parameters + 1,) * 2))[0]


def affine_points(solution: Solution, chart: np.ndarray) -> np.ndarray:
    """The finite eigenvalues λ, from the solution of the problem `in_chart`."""
    points = chart[:, 0] + solution.eigenvalues @ chart[:, 1:].T
    nearness = np.abs(points[:, 0]) / np.abs(points).max(axis=1)
    finite = nearness > _INFINITE
    if (finite & (nearness < _FAR) & (solution.multiplicities > 1)).any():
        raise RankDecisionError("large eigenvalues cannot be told from a multiple one at infinity")
    # Copies are mapped once, so that they stay equal to the last bit.
    _, first, copies = np.unique(
        solution.eigenvalues, axis=0, return_index=True, return_inverse=True
    )
    points = points[first[copies.ravel()]][finite]
    return points[:, 1:] / points[:, :1]


def in_chart(problem: MatrixPolynomial, chart: np.ndarray) -> MatrixPolynomial:
    """The problem in t, where η = `chart` @ (1, t)."""
    degrees, parameters = problem.entry_degrees().max(axis=0).clip(0), problem.parameters
    terms: dict[Exponent, np.ndarray] = defaultdict(
        lambda: np.zeros(problem.shape, np.result_type(problem.coefficients, chart))
    )
    for exponent, matrix in problem.terms.items():
        for degree in np.unique(degrees[matrix.any(axis=0)]).tolist():
            product: dict[Exponent, complex] = {(0,) * parameters: 1.0}
            for form in np.repeat(chart, [degree - sum(exponent), *exponent], axis=0):
                product = _times(product, form)
            for key, weight in product.items():
                terms[key] += np.where(degrees == degree, weight * matrix, 0)
    return MatrixPolynomial(terms)


def _times(polynomial: dict[Exponent, complex], form: np.ndarray) -> dict[Exponent, complex]:
    """The product with form[0] + form[1] t_1 + …."""
    product: dict[Exponent, complex] = defaultdict(float)
    for exponent, value in polynomial.items():
        product[exponent] += form[0] * value
        for index, power in enumerate(exponent):
            product[(*exponent[:index], power + 1, *exponent[index + 1 :])] += (
                form[index + 1] * value
            )
    return product
