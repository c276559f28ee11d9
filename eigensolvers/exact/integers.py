"""A problem's floating-point coefficients as the exact numbers that they stand for."""

import itertools
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from math import lcm, prod

import numpy as np

from eigensolvers.errors import TooLargeError
from eigensolvers.polynomial import Exponent, MatrixPolynomial, with_coefficients

_TYPED_DIGITS = 15  # any decimal this long survives a float, so it can be read back
_SHORT_DIGITS = 10  # a computed float is this short too rarely to matter
_LAST_DIGITS = 1e-14  # the relative error of a computed or printed coefficient
_HIGHEST_DEGREE = 2000
_MOST_TERMS = 10**5
_LARGEST_WEIGHT = 1000


@dataclass(frozen=True, eq=False)
class IntegerProblem:
    """A multiple of M(λ) in the monomial basis, with Gaussian integers as coefficients."""

    exponents: np.ndarray  # terms × parameters
    parts: np.ndarray  # terms × (real, imaginary) × rows × columns, of Python integers

    @classmethod
    def of(cls, problem: MatrixPolynomial) -> "IntegerProblem":
        """The exact form of `problem`.

        A short number such as 0.1 is read as a decimal, and a long one as its binary value.
        """
        if problem.degree > _HIGHEST_DEGREE:
            raise TooLargeError(f"the degree {problem.degree:,} is too high for exact arithmetic")
        parts = np.stack([problem.coefficients.real, problem.coefficients.imag], axis=1)
        values, places = np.unique(parts, return_inverse=True)
        digits = _SHORT_DIGITS if is_rounded(problem) else _TYPED_DIGITS
        exact = [Fraction(repr(x) if _has_digits(x, digits) else x) for x in values.tolist()]
        scale = lcm(*{x.denominator for x in exact})
        integers = np.array([x.numerator * (scale // x.denominator) for x in exact], object)
        parts = integers[places].reshape(parts.shape)
        if problem.basis == "monomial":
            return cls(problem.exponents, parts)
        if (problem.exponents // 2 + 1.0).prod(axis=1).sum() > _MOST_TERMS:
            raise TooLargeError(f"the degree {problem.degree} is too high for the monomial basis")
        terms: dict[Exponent, np.ndarray] = {}
        for exponent, matrix in zip(problem.terms, parts, strict=True):
            for factors in itertools.product(*map(_chebyshev_terms, exponent)):
                key, weights = zip(*factors, strict=True)
                terms[key] = terms.get(key, 0) + prod(weights) * matrix
        return cls(np.array(list(terms)), np.array(list(terms.values())))

    def without_spare_rows(self) -> "IntegerProblem":
        """Random combinations of the rows, which keep every eigenvalue and add others."""
        rows, columns = self.parts.shape[2:]
        shape = (columns + self.exponents.shape[1] - 1, rows)
        weights = np.random.default_rng(0).integers(-_LARGEST_WEIGHT, _LARGEST_WEIGHT, shape)
        return replace(self, parts=weights.astype(object) @ self.parts)


def is_rounded(problem: MatrixPolynomial) -> bool:
    """Whether some coefficient has more digits than are typed, so that it was likely computed."""
    values = np.unique([problem.coefficients.real, problem.coefficients.imag]).tolist()
    return not all(_has_digits(value, _TYPED_DIGITS) for value in values)


def rounded_otherwise(problem: MatrixPolynomial) -> MatrixPolynomial:
    """`problem` with its long numbers changed in their last digits.

    Numbers that are equal, up to a sign and a power of two, stay so.
    """
    parts = np.array([problem.coefficients.real, problem.coefficients.imag])
    long = ~np.vectorize(_has_digits)(parts, _SHORT_DIGITS)
    kinds, kind = np.unique(np.abs(np.frexp(parts[long])[0]), return_inverse=True)
    parts[long] *= 1 + _LAST_DIGITS * np.random.default_rng(0).standard_normal(len(kinds))[kind]
    return with_coefficients(problem, parts[0] + 1j * parts[1])


def _has_digits(value: float, digits: int) -> bool:
    return float(f"{value:.{digits}g}") == value


@cache
def _chebyshev_terms(degree: int) -> list[tuple[int, int]]:
    """The powers of x in T_degree(x), each with its coefficient."""
    terms = [(degree, 2 ** max(degree - 1, 0))]
    for power in range(degree, 1, -2):
        weight = -terms[-1][1] * power * (power - 1) // (degree**2 - (power - 2) ** 2)
        terms.append((power - 2, weight))
    return terms
