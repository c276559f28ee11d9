"""The ways from a matrix polynomial to pencils, and what each would cost."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb, inf, prod
from typing import Literal, get_args

import numpy as np

from eigensolvers.delta.determinants import Pencil
from eigensolvers.delta.linearization import helper_pencils, helper_sizes, linear_width, linearize
from eigensolvers.delta.reduction import lone_linear_ranks
from eigensolvers.polynomial import MatrixPolynomial

Route = Literal["helpers", "vandermonde", "linearization"]
ROUTES: tuple[Route, ...] = get_args(Route)

# Seconds on two cores, per cubed order of Δ, per entry of the minors, and per block of minors.
_EIGENVALUES = 1.0e-9
_FIRST_STEP = 5e-11
_ENTRY = 2e-8
_CALL = 4e-4
_NEWTON = 5e-10  # for each eigenvalue, per cubed number of rows
_HUGE = 10**50  # keeps a cubed size within floating point


@dataclass(frozen=True)
class RouteCost:
    """The order of the Δ matrices (their columns), and the seconds and bytes to solve them."""

    order: int
    seconds: float
    memory: float


def route_pencils(problem: MatrixPolynomial, route: Route) -> list[Pencil]:
    """Pencils whose first parameters are those of `problem`; the last pencil stands for it."""
    if route == "helpers":
        return helper_pencils(problem)
    pencil = linearize(problem)
    return [pencil if route == "vandermonde" else replace(pencil, monomials=None)]


def ranked_routes(
    problem: MatrixPolynomial, route: Route | None = None
) -> list[tuple[RouteCost, Route]]:
    """The routes that differ for this problem, cheapest first; or just the given one."""
    routes = ROUTES[: 1 if problem.degree <= 1 else 2 if problem.parameters == 1 else 3]
    options = [(estimate_route(problem, name), name) for name in ([route] if route else routes)]
    return sorted(options, key=lambda option: option[0].seconds)


def estimate_route(problem: MatrixPolynomial, route: Route) -> RouteCost:
    """The cost of `route`, from the sizes and the structure of a problem in the monomial basis."""
    (rows, columns), k = problem.shape, problem.parameters
    excess = rows - columns
    if route == "helpers":
        sizes = helper_sizes(problem)
        factor, matrices = prod(sizes), k + len(sizes) + 1
        width, order = columns, factor * comb(columns + k - 1, k)
    else:
        factor, matrices, width = 1, k + 1, linear_width(problem)
        order = comb(width + k - 1, k)
        if route == "vandermonde":
            degree = max(problem.degree - 1, 0)
            order = min(order, comb(k * degree + k, k) * comb(columns + k - 1, k))
    subsets = comb(width + excess, k)
    height = factor * subsets
    if route == "vandermonde":  # what remains of the duplicate rows
        height = min(height, order * comb(rows, k) // comb(columns + k - 1, k) * max(k - 1, 1))
    if max(order, height) > _HUGE:
        return RouteCost(order, inf, inf)

    # With few columns and many parameters, the minors of half the order are the most numerous.
    interim = max(comb(width + excess, j) * comb(width + j - 1, j) for j in range(min(k, 40) + 1))
    dense = problem.degree <= 1 and np.mean(problem.coefficients != 0) > 0.2
    entries = min(matrices * k * interim * (1 if dense else 0.01), _HUGE)
    labels = min(k * max(subsets, comb(width + excess, min(k, (width + excess) // 2))), _HUGE)
    share = _rank_share(problem) if order < 10**5 else 1.0  # beyond that, nothing would fit
    words = 2 if np.iscomplexobj(problem.coefficients) else 1
    work = max(height, order) * order**2 * (_FIRST_STEP + _EIGENVALUES * share**3) * words**2
    work += _NEWTON * order * share * rows**3
    cells = max(height, order) * order * (4 + (matrices + 14) * share**2)
    return RouteCost(
        order,
        3e-3 * k
        + _CALL * k * min(comb(matrices, k), _HUGE)
        + work
        + _ENTRY * entries
        + 2e-6 * labels,
        8 * words * max(cells, 2 * entries) + 150 * labels,
    )


def estimate_product(equations: Sequence[MatrixPolynomial]) -> RouteCost:
    """The cost of the Δ method for the square `equations` of a multiparameter system."""
    sizes = [linear_width(equation) for equation in equations]
    order, words = prod(sizes), max(e.coefficients.itemsize for e in equations) // 8
    if order > _HUGE:
        return RouteCost(order, inf, inf)
    return RouteCost(
        order,
        5e-3 + _EIGENVALUES * words**2 * order**3 + 12 * _NEWTON * order * sum(n**3 for n in sizes),
        8.0 * words * (3 * len(sizes) + 14) * order**2,
    )


def _rank_share(problem: MatrixPolynomial) -> float:
    """A bound on the rank of Δ_0 over its order.

    A parameter that enters only linearly puts its coefficient in each term of Δ_0, so all minors
    vanish that avoid the range of that coefficient.
    """
    rows, k = problem.shape[0], problem.parameters
    rank = min(lone_linear_ranks(problem).values(), default=rows)
    return 1 - comb(rows - rank, k) / comb(rows, k)
