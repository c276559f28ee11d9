"""The problem type in which each equation has an eigenvector of its own."""

from collections.abc import Iterable, Mapping
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.errors import ProblemError, TooLargeError
from eigensolvers.polynomial import Exponent, MatrixPolynomial

_MOST_STACKED_COLUMNS = 500


class MultiparameterSystem:
    """Equations W_i(λ) x_i = 0 that share the parameters λ, but not the vectors x_i.

    Each equation is a `MatrixPolynomial`, or the terms of one. With k square equations in k
    parameters, this is the standard multiparameter eigenvalue problem (MEP). Equations with more
    rows than columns are for the minimal perturbation methods.

    Args:
        equations: the matrix polynomials W_i, all in the same number of parameters.

    Raises:
        ProblemError: an equation is malformed, or has fewer rows than columns.
    """

    def __init__(
        self, equations: Iterable[MatrixPolynomial | Mapping[Exponent, ArrayLike]]
    ) -> None:
        if isinstance(equations, Mapping) or not isinstance(equations, Iterable):
            raise ProblemError("the equations must be a list, with one matrix polynomial for each")
        self.equations = tuple(
            equation if isinstance(equation, MatrixPolynomial) else MatrixPolynomial(equation)
            for equation in equations
        )
        if not self.equations:
            raise ProblemError("there are no equations")
        if any(equation.parameters != self.parameters for equation in self.equations):
            raise ProblemError("the equations differ in their numbers of parameters")
        for number, (rows, columns) in enumerate(self.shapes, start=1):
            if rows < columns:
                raise ProblemError(f"too few rows: equation {number} is {rows}×{columns}")

    @property
    def parameters(self) -> int:
        """The number k of parameters that the equations share."""
        return self.equations[0].parameters

    @property
    def shapes(self) -> list[tuple[int, int]]:
        """The numbers of rows and of columns of each equation, in order."""
        return [equation.shape for equation in self.equations]

    def split(self, eigenvectors: np.ndarray) -> list[np.ndarray]:
        """Take a solution's eigenvectors apart into those of each equation.

        Args:
            eigenvectors: `Solution.eigenvectors`, which holds x_1, x_2, … side by side.

        Returns:
            For each equation, an array of solutions × its columns.
        """
        edges = np.cumsum([columns for _, columns in self.shapes])
        return np.split(eigenvectors, edges[:-1], axis=-1)

    def stacked(self) -> MatrixPolynomial:
        """Combine the equations into one rectangular problem with the same eigenvalues.

        Returns:
            The matrix polynomial whose eigenvector is x_1 ⊗ x_2 ⊗ ….

        Raises:
            TooLargeError: that eigenvector would have over 500 entries.
        """
        sizes = [columns for _, columns in self.shapes]
        if prod(sizes) > _MOST_STACKED_COLUMNS:
            raise TooLargeError(f"the product of the eigenvectors has {prod(sizes):,} entries")
        blocks = []
        for index, equation in enumerate(self.equations):
            before, after = np.eye(prod(sizes[:index])), np.eye(prod(sizes[index + 1 :]))
            terms = equation.to_monomial().terms
            blocks.append({e: np.kron(np.kron(before, a), after) for e, a in terms.items()})
        return MatrixPolynomial.from_equations(blocks)

    def __repr__(self) -> str:
        shapes = ", ".join(f"{rows}×{columns}" for rows, columns in self.shapes)
        return f"<MultiparameterSystem {shapes}, parameters={self.parameters}>"
