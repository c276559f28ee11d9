"""The compressed Δ method for rectangular problems.

Follows algorithm 2 and sections 5 to 7 of Hochstenbach, Košir and Plestenjak, "On the solution of
rectangular multiparameter eigenvalue problems".

There are several ways to the eigenvalues, and each list must pass checks. One way is a
projectivity, a projective change of coordinates that brings far eigenvalues near. Each column is
made homogeneous in (η_0, η_1, …) = η_0 (1, λ) by its own degree. If the eigenvalues at infinity are
isolated, a random projectivity makes them all finite, and their number is known beforehand.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from eigensolvers.delta.curves import solution_sets
from eigensolvers.delta.multiplicity import can_be_copies, with_true_multiplicities
from eigensolvers.delta.reduction import balance, monomial_form, simplified
from eigensolvers.delta.regular import Spectrum, regular_eigenvalues
from eigensolvers.delta.routes import ROUTES, Route, RouteCost, ranked_routes, route_pencils
from eigensolvers.errors import (
    InfiniteSolutionsError,
    ProblemError,
    RankDecisionError,
    ShortListError,
    TooLargeError,
    infinitely_many,
)
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import Exponent, MatrixPolynomial, bezout_count
from eigensolvers.progress import report
from eigensolvers.refine import checked_roots, finish, isolated
from eigensolvers.solution import Solution

# A larger relative residual is not rounding, but a wrong rank: after Newton's method, and before.
_REFINED_RESIDUAL, _RAW_RESIDUAL = 1e-9, 1e-6

_RETRY_FACTOR = 10  # how much slower than the first an attempt may be, to be made after it fails
_RETRY_SECONDS = 1.0
_STRETCHES = (2.0**4, 2.0**-4, 2.0**8, 2.0**14, 2.0**20)  # of the units
_STRETCH_SECONDS = 0.25  # the longest attempt that is repeated in all of them
_HIGHEST_DEGREE = 8  # above it, a projectivity or other units cost too many digits

# The eigenvalues in balanced units, and whether no curves were left out.
_Found = tuple[np.ndarray, bool]

_INFINITE = 1e-12  # |η_0| over the largest |η_i|
_FAR = 1e-2


def solve_delta(
    problem: MatrixPolynomial,
    *,
    route: Route | None = None,
    refine: bool = True,
    skip_curves: bool = False,
    judge: Callable[[Solution], Solution] = lambda solution: solution,
) -> Solution:
    """All affine eigenvalues, from the common regular part of the compressed Δ matrices.

    Args:
        problem: of any degree, with k parameters and at least k − 1 more rows than columns.
        route: how a polynomial becomes linear: "helpers", "vandermonde" or "linearization".
            By default the cheapest, and the next if that meets an unclear rank.
        refine: whether to apply Newton's method to each simple eigenvalue.
        skip_curves: if eigenvalues fill curves or surfaces, return those of the regular part, with
            `exhaustive` false. They include every simple, isolated eigenvalue. This is done unasked
            where the rank drops by two or more on a set of codimension two or more, as it does for
            the ARMA and realization problems with three parameters and more.
        judge: passes each attempt's list on, or raises `RankDecisionError` for another attempt.

    Raises:
        InfiniteSolutionsError, RankDecisionError, TooLargeError: instead of a wrong list.
    """
    check_shape(problem)
    if route not in (None, *ROUTES):
        raise ProblemError(f"unknown route {route!r}: choose from {', '.join(ROUTES)}")
    failure: RankDecisionError | None = None
    attempts = Attempts(monomial_form(problem), route, skip_curves)
    for attempt in attempts:
        try:
            points, exhaustive = attempt()
            solution = finish(problem, points * attempts.units, "delta", refine)
            return judge(replace(verified(solution, refine), exhaustive=exhaustive))
        except RankDecisionError as error:
            failure = error if isinstance(error, ShortListError) else failure or error
        except (TooLargeError, InfiniteSolutionsError):
            if failure is None:  # in other units, a set that is merely near would pass for one
                raise
    assert failure is not None
    raise failure


def check_shape(problem: MatrixPolynomial) -> None:
    """Raise `ProblemError` if `problem` has too few rows for its eigenvalues to be isolated."""
    rows, columns = problem.shape
    if rows < columns + problem.parameters - 1:
        raise ProblemError(
            f"too few rows: {columns} columns and {problem.parameters} parameters need "
            f"{columns + problem.parameters - 1} rows or more, not {rows}"
        )


def verified(solution: Solution, refined: bool) -> Solution:
    """`solution`, unless a large residual shows a wrong rank, which raises `RankDecisionError`.

    The bar is higher for a solution that Newton's method has `refined`.
    """
    worst = np.nanmax(solution.residuals, initial=0)
    if not worst <= (_REFINED_RESIDUAL if refined else _RAW_RESIDUAL):
        raise RankDecisionError(
            f"the {solution.method} method left a relative residual of {worst:.1e}, so its list "
            "of eigenvalues cannot be trusted; try method='macaulay'"
        )
    return solution


class Attempts:
    """The Δ method's attempts at one problem, as callables in the order in which to try them.

    They take each route of similar cost, then a projectivity, then other units. Each returns the
    eigenvalues divided by `units`, and whether no curves were left out.
    """

    def __init__(self, problem: MatrixPolynomial, route: Route | None, skip_curves: bool) -> None:
        (self._balanced,), self.units = balance([problem])
        self._reduced = simplified(self._balanced)
        self._route, self._skip_curves = route, skip_curves
        self._options = ranked_routes(self._reduced, route)
        seconds = self._options[0][0].seconds
        self._patience = max(_RETRY_FACTOR * seconds, _RETRY_SECONDS)
        self._spare = problem.spare_rows > 0
        self._low_degree = problem.degree <= _HIGHEST_DEGREE
        self._stretches = _STRETCHES if self._low_degree and seconds <= _STRETCH_SECONDS else ()

    def __iter__(self) -> Iterator[Callable[[], _Found]]:
        for estimate, route in self._options:
            if estimate.seconds <= self._patience:
                yield partial(self._directly, estimate, route)
        if self._low_degree and not self._spare:
            yield self._by_projectivity
        for stretch in self._stretches:
            yield partial(self._directly, *self._options[0], stretch)

    def _directly(self, estimate: RouteCost, route: Route, stretch: float = 1) -> _Found:
        """Solve by `route`, in units that are `stretch` times the balanced ones."""
        _require_room(estimate)
        report(f"Δ, {route} route: building matrices of order {estimate.order:,}")
        reduced = self._stretched(stretch)
        pencils = route_pencils(reduced, route)
        spectrum = regular_eigenvalues(pencils, [reduced])
        points, exhaustive = spectrum.points, True
        full = spectrum.regular or (not self._spare and 0 < len(points) == bezout_count(reduced))
        if not full:
            for dimension, drop in solution_sets(pencils, [reduced]):
                auxiliary = drop > 1 and dimension < reduced.parameters - 1 and len(points) > 0
                if not (self._skip_curves or auxiliary):
                    raise infinitely_many(dimension)
                exhaustive = False
        points, retry = points * stretch, stretch != 1
        if exhaustive and self._spare:
            points = with_true_multiplicities(self._reduced, points)
        if exhaustive and (retry or (self._spare and spectrum.doubtful.any())):
            self._require_roots(points)
        elif exhaustive and spectrum.doubtful.any():
            self._require_roots(points[spectrum.doubtful])
        if retry:
            self._require_copies(points)
        return points, exhaustive

    def _by_projectivity(self) -> _Found:
        """Solve where no eigenvalue is at infinity, so that their number shows none is lost."""
        projectivity = random_projectivity(self._reduced.parameters)
        turned = transformed(self._reduced, projectivity)
        points = self._spectrum(turned).points
        if not 0 < len(points) == bezout_count(self._reduced):
            raise RankDecisionError("the eigenvalues at infinity are not isolated")
        solution = checked_roots(turned, points, "delta")
        points = affine_points(solution, projectivity)
        self._require_roots(points)
        self._require_copies(points)
        return points, True

    def _spectrum(self, problem: MatrixPolynomial) -> Spectrum:
        estimate, route = ranked_routes(problem, self._route)[0]
        if estimate.seconds > self._patience:
            raise TooLargeError("another attempt would take too long")
        _require_room(estimate)
        return regular_eigenvalues(route_pencils(problem, route), [problem])

    def _stretched(self, stretch: float) -> MatrixPolynomial:
        if stretch == 1:
            return self._reduced
        return simplified(balance([self._balanced], np.full(len(self.units), stretch))[0][0])

    def _require_roots(self, points: np.ndarray) -> None:
        solution = checked_roots(self._balanced, points, "delta")
        # A small problem has other attempts left, in which a scattered root may come out whole.
        simple = solution.eigenvalues[solution.multiplicities == 1]
        if self._stretches and np.count_nonzero(~isolated(self._balanced, simple)) > 2:
            raise RankDecisionError("some close eigenvalues cannot be told from a multiple one")

    def _require_copies(self, points: np.ndarray) -> None:
        """Raise `RankDecisionError` unless each repeated value can be a root of that multiplicity.

        In other coordinates, distinct eigenvalues may have come close enough to be merged.
        """
        for root, count in zip(*np.unique(points, axis=0, return_counts=True), strict=True):
            if count > 1 and not can_be_copies(self._reduced, root, count, scatter=1):
                raise RankDecisionError("distinct eigenvalues were taken for a multiple one")


def _require_room(estimate: RouteCost) -> None:
    require_memory(
        estimate.memory,
        f"The Δ method, with matrices of order {estimate.order:,},",
        "The block Macaulay method may need less.",
    )


def random_projectivity(parameters: int) -> np.ndarray:
    """A seeded orthogonal matrix that mixes the homogeneous coordinates of so many `parameters`."""
    return np.linalg.qr(np.random.default_rng(0).standard_normal((parameters + 1,) * 2))[0]


def affine_points(solution: Solution, projectivity: np.ndarray) -> np.ndarray:
    """The finite eigenvalues λ, from the `solution` of a problem changed by `projectivity`."""
    points = projectivity[:, 0] + solution.eigenvalues @ projectivity[:, 1:].T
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


def transformed(problem: MatrixPolynomial, projectivity: np.ndarray) -> MatrixPolynomial:
    """`problem` in the coordinates t, where η_0 (1, λ) = `projectivity` @ (1, t)."""
    degrees, parameters = problem.entry_degrees().max(axis=0).clip(0), problem.parameters
    terms: dict[Exponent, np.ndarray] = defaultdict(
        lambda: np.zeros(problem.shape, np.result_type(problem.coefficients, projectivity))
    )
    for exponent, matrix in problem.terms.items():
        for degree in np.unique(degrees[matrix.any(axis=0)]).tolist():
            product: dict[Exponent, complex] = {(0,) * parameters: 1.0}
            for form in np.repeat(projectivity, [degree - sum(exponent), *exponent], axis=0):
                product = _times(product, form)
            for key, weight in product.items():
                terms[key] += np.where(degrees == degree, weight * matrix, 0)
    return MatrixPolynomial(terms)


def _times(polynomial: dict[Exponent, complex], form: np.ndarray) -> dict[Exponent, complex]:
    """The product of a scalar `polynomial` in t with form[0] + form[1] t_1 + …."""
    product: dict[Exponent, complex] = defaultdict(float)
    for exponent, value in polynomial.items():
        product[exponent] += form[0] * value
        for index, power in enumerate(exponent):
            product[(*exponent[:index], power + 1, *exponent[index + 1 :])] += (
                form[index + 1] * value
            )
    return product
