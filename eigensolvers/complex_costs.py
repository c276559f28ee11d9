"""Every stationary point of a real polynomial cost in complex variables.

Follows section 7.3 of Vermeersch, "The (Block) Macaulay Matrix". A cost in n variables is a scalar
polynomial in 2n: z_1, …, z_n, then their conjugates.
"""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.errors import ProblemError
from eigensolvers.polynomial import Exponent, MatrixPolynomial
from eigensolvers.solution import Method
from eigensolvers.solve import solve

__all__ = ["StationaryPoints", "squared_norm", "stationary_points"]
_ROUNDING = 1e-12  # of the largest coefficient, in a cost that was computed


@dataclass(frozen=True, eq=False)
class StationaryPoints:
    """The distinct stationary points, by increasing cost.

    The first is the global minimizer if the cost attains its infimum, which is not checked.

    Attributes:
        points: points × variables, complex.
        costs: the cost at each.
        kinds: "minimum", "saddle", "maximum", or "degenerate" where the Hessian is singular.
        ghosts: the solutions (u, v) of the Wirtinger equations with v ≠ ū.
    """

    points: np.ndarray
    costs: np.ndarray
    kinds: tuple[str, ...]
    ghosts: np.ndarray


def squared_norm(residuals: Iterable[Mapping[Exponent, ArrayLike]]) -> dict[Exponent, complex]:
    """Build the cost Σ |r_i(z)|² from polynomials r_i in z alone.

    Args:
        residuals: for each r_i, a mapping from the exponents of (z_1, …, z_n) to coefficients.

    Returns:
        The cost's terms in (z_1, …, z_n, z̄_1, …, z̄_n), as `stationary_points` takes them.

    Examples:
        >>> from eigensolvers.complex_costs import squared_norm
        >>> squared_norm([{(1,): 1, (0,): -2}])  # |z − 2|²
        {(1, 1): (1+0j), (1, 0): (-2+0j), (0, 1): (-2+0j), (0, 0): (4+0j)}
    """
    terms = MatrixPolynomial.from_equations(residuals).terms
    return {
        first + second: complex(np.vdot(terms[second], terms[first]))
        for first, second in itertools.product(terms, repeat=2)
    }


def stationary_points(
    cost: Mapping[Exponent, ArrayLike], method: Method = "auto"
) -> StationaryPoints:
    """Find every stationary point of a real polynomial cost in complex variables.

    It solves the Wirtinger equations ∂f/∂z = ∂f/∂z̄ = 0, which treat z and z̄ as independent, and
    sets aside the ghosts: the solutions in which the two are not conjugate.

    Args:
        cost: a mapping from the exponents of (z_1, …, z_n, z̄_1, …, z̄_n) to coefficients.
        method: the method of `eigensolvers.solve` for the equations.

    Returns:
        The points by increasing cost, with their costs and kinds, and the ghosts.

    Raises:
        ProblemError: the cost is not real.
        InfiniteSolutionsError: the stationary points or the ghosts are not isolated.

    Examples:
        >>> from eigensolvers.complex_costs import squared_norm, stationary_points
        >>> stationary_points(squared_norm([{(2,): 1, (0,): -1}])).kinds  # |z² − 1|²
        ('minimum', 'minimum', 'saddle')
    """
    polynomial = _real_cost(cost)
    variables = polynomial.parameters // 2
    gradient = [polynomial.derivative(index) for index in range(2 * variables)]
    equations = MatrixPolynomial.from_equations(part.terms for part in gradient)
    found = solve(equations, method).eigenvalues
    roots, counts = np.unique(found, axis=0, return_counts=True)

    # (u, v) → (v̄, ū) permutes the solutions. It fixes the true ones and pairs off the ghosts, so
    # telling them apart needs no tolerance.
    mirrors = np.roll(roots, variables, axis=1).conj()
    nearest = [np.linalg.norm(roots - mirror, axis=1).argmin() for mirror in mirrors]
    true = np.equal(nearest, np.arange(len(roots)))
    pairs = (roots[true] + mirrors[true]) / 2
    costs = polynomial(pairs)[:, 0, 0].real
    hessians = np.hstack([equations.derivative(index)(pairs).mT for index in range(2 * variables)])
    curvatures = np.linalg.eigvalsh(np.roll(hessians, variables, axis=1))
    kinds = np.select(
        [counts[true] > 1, curvatures[:, 0] > 0, curvatures[:, -1] < 0],
        ["degenerate", "minimum", "maximum"],
        "saddle",
    )
    order = np.argsort(costs, kind="stable")
    return StationaryPoints(
        pairs[order, :variables], costs[order], tuple(kinds[order].tolist()), roots[~true]
    )


def _real_cost(cost: Mapping[Exponent, ArrayLike]) -> MatrixPolynomial:
    polynomial = MatrixPolynomial(cost)
    variables, odd = divmod(polynomial.parameters, 2)
    if odd or polynomial.shape != (1, 1):
        raise ProblemError(
            "a cost has numbers as coefficients, and one exponent for each variable "
            "followed by one for each conjugate"
        )
    terms, largest = polynomial.terms, np.abs(polynomial.coefficients).max()
    for exponent, value in terms.items():
        mirror = exponent[variables:] + exponent[:variables]
        if abs(value.conj() - terms.get(mirror, 0)).item() > _ROUNDING * largest:
            raise ProblemError(
                f"the cost is not real: the coefficients of {exponent} and {mirror} "
                "must be complex conjugates"
            )
    return polynomial
