"""The problem type: a rectangular matrix polynomial in several parameters."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Literal

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from numpy.typing import ArrayLike

from eigensolvers.errors import ProblemError

Exponent = tuple[int, ...]
Basis = Literal["monomial", "chebyshev"]

_VANDERMONDE = {"monomial": polynomial.polyvander, "chebyshev": chebyshev.chebvander}
_LARGEST_EXPONENT = 10**6
_NEGLIGIBLE = 1e-12  # relative; what the rounding of some thousand operations can leave of a zero


class MatrixPolynomial:
    """M(λ) = Σ A_ω φ_ω(λ). Its eigenvalues are the tuples λ at which M loses column rank.

    `terms` maps each exponent tuple ω to its coefficient matrix A_ω, real or complex. φ_ω is a
    product of powers or of Chebyshev polynomials, by `basis`. With one column, the rows are a
    system of scalar polynomial equations. A number stands for a 1×1 matrix, and a vector for one
    column. Terms that are zero are dropped.

    Args:
        terms: the coefficient of each exponent tuple.
        basis: "monomial" or "chebyshev".

    Raises:
        ProblemError: the shapes differ, or an exponent or an entry is not valid.

    Examples:
        >>> from eigensolvers import MatrixPolynomial
        >>> circle = MatrixPolynomial({(2, 0): 1, (0, 2): 1, (0, 0): -25})
        >>> circle([3, 4]).tolist()
        [[0.0]]
    """

    def __init__(self, terms: Mapping[Exponent, ArrayLike], basis: Basis = "monomial") -> None:
        if basis not in _VANDERMONDE:
            raise ProblemError(f"unknown basis {basis!r}: choose 'monomial' or 'chebyshev'")
        exponents, coefficients = _validated(terms)
        used = np.flatnonzero(coefficients.any(axis=(1, 2)))
        if not len(used):  # the zero polynomial keeps a constant term, for its shape
            exponents[0], used = 0, np.arange(1)
        self.basis = basis
        self.exponents = exponents[used]  # terms × parameters
        self.coefficients = coefficients[used]  # terms × rows × columns

    @classmethod
    def from_equations(
        cls, equations: Iterable[Mapping[Exponent, ArrayLike]], basis: Basis = "monomial"
    ) -> "MatrixPolynomial":
        """Stack several equations into one problem.

        Args:
            equations: for each equation, a mapping from exponent tuples to numbers, or to blocks
                of rows. All must have the same numbers of parameters and of columns.
            basis: "monomial" or "chebyshev".

        Returns:
            The matrix polynomial whose rows are those of the equations, in order.
        """
        if isinstance(equations, Mapping):
            raise ProblemError("the equations must be a list, with one mapping for each")
        parts = [cls(equation, basis) for equation in equations]
        if not parts:
            raise ProblemError("there are no equations")
        if len({(part.parameters, part.shape[1]) for part in parts}) > 1:
            raise ProblemError("the equations differ in their numbers of parameters or columns")
        edges = np.cumsum([0] + [part.shape[0] for part in parts])
        dtype = np.result_type(*{part.coefficients.dtype for part in parts})
        terms: dict[Exponent, np.ndarray] = {}
        for part, (first, last) in zip(parts, itertools.pairwise(edges), strict=True):
            for exponent, block in part.terms.items():
                if exponent not in terms:
                    terms[exponent] = np.zeros((edges[-1], part.shape[1]), dtype)
                terms[exponent][first:last] = block
        return cls(terms, basis)

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and of columns of the matrix M(λ)."""
        return self.coefficients.shape[1], self.coefficients.shape[2]

    @property
    def parameters(self) -> int:
        """The number k of parameters in λ = (λ_1, …, λ_k)."""
        return int(self.exponents.shape[1])

    @property
    def degree(self) -> int:
        """The highest total degree among the nonzero terms."""
        return int(self.exponents.sum(axis=1).max())

    @property
    def spare_rows(self) -> int:
        """The number of rows beyond the n + k − 1 that n columns and k parameters need.

        It is negative if there are too few rows for the eigenvalues to be isolated.
        """
        return self.shape[0] - (self.shape[1] + self.parameters - 1)

    @property
    def terms(self) -> dict[Exponent, np.ndarray]:
        """The nonzero terms, as a mapping from each exponent tuple to its coefficient matrix."""
        return dict(zip(map(tuple, self.exponents.tolist()), self.coefficients, strict=True))

    def __repr__(self) -> str:
        rows, columns = self.shape
        return (
            f"<MatrixPolynomial {rows}×{columns}, parameters={self.parameters}, "
            f"degree={self.degree}, basis={self.basis!r}>"
        )

    def __call__(self, point: ArrayLike) -> np.ndarray:
        """Evaluate the matrix polynomial.

        Args:
            point: a value for each parameter, or an array with one such point in each row.

        Returns:
            The matrix M(λ), or one such matrix for each point.
        """
        return np.tensordot(self.factors(point).prod(axis=-1), self.coefficients, 1)

    def factors(self, point: ArrayLike) -> np.ndarray:
        """Evaluate the one-parameter factors of each term's basis polynomial φ_ω.

        Args:
            point: a value for each parameter, or an array with one such point in each row.

        Returns:
            For each point, an array of terms × parameters. The product of a row is φ_ω(λ).
        """
        points = np.atleast_1d(point)
        if points.shape[-1] != self.parameters:
            raise ProblemError(f"a point needs {self.parameters} values, not {points.shape[-1]}")
        table = _VANDERMONDE[self.basis](points, int(self.exponents.max()))
        return table[..., np.arange(self.parameters), self.exponents]

    def derivative(self, parameter: int) -> "MatrixPolynomial":
        """Differentiate the matrix polynomial with respect to one parameter.

        Args:
            parameter: the parameter's index, from 0.

        Returns:
            The partial derivative, in the same basis.
        """
        if not 0 <= parameter < self.parameters:
            raise ProblemError(f"there is no parameter {parameter} among {self.parameters}")
        terms = {(0,) * self.parameters: np.zeros(self.shape)}
        for exponent, matrix in self.terms.items():
            power = exponent[parameter]
            if self.basis == "monomial":
                lowered = {power - 1: power} if power else {}
            else:
                lowered = {j: 2 * power if j else power for j in range(power - 1, -1, -2)}
            for lower, weight in lowered.items():
                key = (*exponent[:parameter], lower, *exponent[parameter + 1 :])
                terms[key] = terms.get(key, 0) + weight * matrix
        return MatrixPolynomial(terms, self.basis)

    def entry_degrees(self, group: Sequence[int] | slice = slice(None)) -> np.ndarray:
        """Find the degree of each entry of the matrix.

        Args:
            group: the indices of the parameters that count towards the degree; by default, all.

        Returns:
            An integer array of rows × columns, with −1 where the entry is zero.
        """
        degrees = self.exponents[:, group].sum(axis=1)
        return np.where(self.coefficients != 0, degrees[:, None, None], -1).max(axis=0)

    def with_value(self, parameter: int, value: complex) -> "MatrixPolynomial":
        """Substitute a number for one parameter.

        Args:
            parameter: the parameter's index, from 0.
            value: the number that takes its place.

        Returns:
            The matrix polynomial in the other parameters.
        """
        weights = self.factors(np.full(self.parameters, value))[:, parameter]
        terms: dict[Exponent, np.ndarray] = {}
        for (exponent, matrix), weight in zip(self.terms.items(), weights, strict=True):
            key = exponent[:parameter] + exponent[parameter + 1 :]
            terms[key] = terms.get(key, 0) + weight * matrix
        return MatrixPolynomial(terms, self.basis)

    def to_monomial(self) -> "MatrixPolynomial":
        """Convert the matrix polynomial to the monomial basis.

        Returns:
            A polynomial with the same values; this one itself, if it has that basis already.
        """
        if self.basis == "monomial":
            return self
        terms: dict[Exponent, np.ndarray] = {}
        for exponent, matrix in self.terms.items():
            series = [chebyshev.cheb2poly([0] * power + [1]) for power in exponent]
            for key in itertools.product(*(np.flatnonzero(one).tolist() for one in series)):
                weight = math.prod(one[power] for one, power in zip(series, key, strict=True))
                terms[key] = terms.get(key, 0) + weight * matrix
        return MatrixPolynomial(terms)


def negligible_entries(problem: MatrixPolynomial) -> np.ndarray:
    """A mask of the coefficients' entries that may be rounding errors in place of zeros.

    Those are the nonzero entries that are tiny beside the rest of their row and of their column.
    """
    sizes = np.abs(problem.coefficients)
    largest = sizes.max(axis=0)
    peers = np.minimum.outer(largest.max(axis=1), largest.max(axis=0))
    return (sizes > 0) & (sizes < _NEGLIGIBLE * peers)


def bezout_count(problem: MatrixPolynomial, by_rows: bool = False) -> int:
    """The most isolated eigenvalues that the degrees allow, in a problem without spare rows.

    It is the sum of all products of k of the columns' degrees, with repetition; or `by_rows`, of
    the degrees of k distinct rows. With a curve of eigenvalues, the isolated ones are fewer.
    """
    sums, orders = [1] + [0] * problem.parameters, range(1, problem.parameters + 1)
    for degree in problem.entry_degrees().max(axis=int(by_rows)).clip(0).tolist():
        for order in reversed(orders) if by_rows else orders:
            sums[order] += degree * sums[order - 1]
    return sums[-1]


def with_coefficients(problem: MatrixPolynomial, matrices: Iterable[ArrayLike]) -> MatrixPolynomial:
    """A polynomial with the exponents and the basis of `problem`, and one of `matrices` a term."""
    return MatrixPolynomial(dict(zip(problem.terms, matrices, strict=True)), problem.basis)


def linear_part(problem: MatrixPolynomial) -> np.ndarray:
    """The constant coefficient A_0 and the coefficients A_1, …, A_k of each parameter, stacked."""
    matrices = np.zeros((problem.parameters + 1, *problem.shape), problem.coefficients.dtype)
    low = problem.exponents.sum(axis=1) <= 1
    matrices[problem.exponents[low] @ np.arange(1, len(matrices))] = problem.coefficients[low]
    return matrices


def _validated(terms: Mapping[Exponent, ArrayLike]) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(terms, Mapping) or not terms:
        raise ProblemError("the terms must be a non-empty mapping from exponent tuples to matrices")
    first = next(iter(terms))
    matrices: list[np.ndarray] = []
    for exponent, value in terms.items():
        if not (
            isinstance(exponent, tuple)
            and exponent
            and all(isinstance(p, Integral) and 0 <= p <= _LARGEST_EXPONENT for p in exponent)
        ):
            raise ProblemError(
                f"exponent {exponent!r} is not a tuple of integers from 0 to {_LARGEST_EXPONENT}"
            )
        if len(exponent) != len(first):
            raise ProblemError(f"exponents {first} and {exponent} differ in length")
        matrices.append(_matrix(exponent, value))
        if matrices[-1].shape != matrices[0].shape:
            raise ProblemError(
                f"mismatched shapes: the coefficient of {first} has shape {matrices[0].shape}, "
                f"and that of {exponent} has shape {matrices[-1].shape}"
            )
    coefficients = np.array(matrices)
    if np.iscomplexobj(coefficients) and not coefficients.imag.any():
        coefficients = coefficients.real.copy()
    return np.array(list(terms), dtype=np.int64), coefficients


def _matrix(exponent: Exponent, value: ArrayLike) -> np.ndarray:
    try:
        matrix = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
        if matrix.dtype.kind not in "biufcO":
            raise TypeError(matrix.dtype)
        matrix = matrix.astype(complex if matrix.dtype.kind in "cO" else float)
    except (TypeError, ValueError, OverflowError):
        raise ProblemError(f"the coefficient of {exponent} is not a matrix of numbers") from None
    if matrix.ndim > 2 or matrix.size == 0:
        raise ProblemError(f"the coefficient of {exponent} has shape {matrix.shape}: not a matrix")
    if np.ma.is_masked(value) or not np.isfinite(matrix).all():
        raise ProblemError(f"the coefficient of {exponent} has a non-finite entry (NaN or inf)")
    return matrix if matrix.ndim == 2 else matrix.reshape(-1, 1)
