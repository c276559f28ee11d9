"""The problem type: a rectangular matrix polynomial in several parameters."""

from collections.abc import Mapping

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from eigensolvers.errors import ProblemError

_VANDERMONDE = {"monomial": polynomial.polyvander, "chebyshev": chebyshev.chebvander}


class MatrixPolynomial:
    """M(λ) = Σ A_ω φ_ω(λ). Its eigenvalues are the tuples λ at which M loses column rank.

    `terms` maps each exponent tuple ω to its coefficient matrix A_ω, real or complex. φ_ω is a
    product of powers or of Chebyshev polynomials, by `basis`. With one column, the rows are a
    system of scalar polynomial equations.
    """

    def __init__(self, terms: Mapping[tuple[int, ...], ArrayLike], basis: str = "monomial") -> None:
        if basis not in _VANDERMONDE:
            raise ProblemError(f"unknown basis {basis!r}: choose 'monomial' or 'chebyshev'")
        self.basis = basis
        self.exponents = np.array(list(terms), dtype=np.int64)  # terms × parameters
        self.coefficients = np.array(list(terms.values()))  # terms × rows × columns

    @property
    def shape(self) -> tuple[int, int]:
        return self.coefficients.shape[1], self.coefficients.shape[2]

    @property
    def parameters(self) -> int:
        return int(self.exponents.shape[1])

    @property
    def degree(self) -> int:
        return int(self.exponents.sum(axis=1).max())

    def __call__(self, point: ArrayLike) -> np.ndarray:
        table = _VANDERMONDE[self.basis](np.asarray(point), self.degree)
        weights = table[np.arange(self.parameters), self.exponents].prod(axis=1)
        return np.tensordot(weights, self.coefficients, 1)
