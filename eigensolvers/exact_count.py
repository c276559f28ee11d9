"""The two solvers that start from the exact count of the eigenvalues.

The Gröbner method takes the structure from exact arithmetic, and uses as many digits as the
eigenvalues need. The Δ method's last resort gathers roots with no staircase, until it has that
count.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from eigensolvers.completeness import Checker
from eigensolvers.delta.determinants import operator_determinants
from eigensolvers.delta.joint import joint_eigenvalues
from eigensolvers.delta.reduction import balance, simplified
from eigensolvers.delta.routes import Route, ranked_routes, route_pencils
from eigensolvers.delta.square import system_solution
from eigensolvers.errors import InfiniteSolutionsError, ProblemError, RankDecisionError
from eigensolvers.exact.census import Census
from eigensolvers.macaulay.roots import common_eigenvalues
from eigensolvers.newton import error_radii, limits
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.progress import report
from eigensolvers.refine import checked_roots, finish
from eigensolvers.solution import Solution
from eigensolvers.system import MultiparameterSystem

_FEW = 60  # eigenvalues, up to which all the work in extended precision takes under a second
_UNDETERMINED = 2e-2  # relative error
_ROUNDED = 1e-16  # the relative error of matrices that were exact before they were rounded

_STRETCHES = (1.0, 2.0**4, 2.0**8, 2.0**14, 2.0**20, 2.0**28)  # of the units
_LONGEST = 3.0  # estimated seconds of one eigenvalue problem
_STARTS, _STEPS, _FARTHEST = 400, 60, 1e16  # of Newton's method
_MOST_ROWS = 50  # for which so many starts are affordable
_ACCURATE, _SAME = 1e-7, 1e-5  # relative: the error of a root that is kept; the distance of a twin


def solve_groebner(checker: Checker, patience: float | None = None) -> Solution:
    """All affine eigenvalues of the checker's problem, whose coefficients are taken as exact.

    Raises:
        InfiniteSolutionsError: the eigenvalues are not isolated.
        TooLargeError: the work would pass `patience`, in estimated seconds.
    """
    census, seconds = checker.census, patience or checker.census.solving_seconds
    quotient = census.quotient(seconds)
    if words := checker.curves():
        raise InfiniteSolutionsError(words)
    if isinstance(checker.given, MultiparameterSystem):
        solution = system_solution(checker.given, census.eigenvalues(seconds), "groebner")
        return checker.confirmed_as_exact(solution)
    if len(quotient.standard) > _FEW and not census.has_eigenvalues:
        with suppress(RankDecisionError, ArithmeticError, np.linalg.LinAlgError):
            if confirmed := checker.confirmed_by_count(_from_rounded_matrices(census, seconds)):
                return confirmed
    points = census.eigenvalues(seconds)
    return checker.confirmed_as_exact(finish(census.problem, points, "groebner", refine=False))


def require_determined(census: Census, solution: Solution) -> None:
    """Refuse the exact roots of computed scalar equations, if those owe much to their last bits."""
    if not (census.rounded and census.problem.shape[1] == 1):
        return
    simple = solution.multiplicities == 1
    points, vectors = solution.eigenvalues[simple], solution.eigenvectors[simple]
    radii = error_radii(census.problem, points, vectors, entrywise=True)
    if (np.isfinite(radii) & (radii > _UNDETERMINED * (1 + np.abs(points).max(axis=1)))).any():
        raise RankDecisionError(
            "the rounding of the coefficients leaves some roots with under two digits; method "
            "'groebner' takes the coefficients as exact"
        )


def _from_rounded_matrices(census: Census, seconds: float) -> Solution:
    """The eigenvalues from multiplication matrices that are found precisely, and then rounded."""
    from eigensolvers.exact.precise import rounded_multiplications

    family = rounded_multiplications(census.quotient(), seconds)
    points = common_eigenvalues(census.problem, family, None, _ROUNDED)
    return checked_roots(census.problem, points, "groebner")


def gathered_solution(checker: Checker, route: Route | None) -> Solution | None:
    """A confirmed list for a small problem whose ranks the Δ method found unclear, or None.

    Roots are gathered from the Δ matrices of `route`, in growing units. Those that floating point
    cannot reach are taken from extended precision, provided that they are the fewer.
    """
    problem = checker.census.problem
    if problem.spare_rows or problem.basis != "monomial" or problem.shape[0] > _MOST_ROWS:
        return None
    with suppress(ProblemError, np.linalg.LinAlgError):
        quotient = checker.census.quotient()
        (balanced,), units = balance([problem])
        cost, route = ranked_routes(simplified(balanced), route)[0]
        if not quotient.finite or cost.seconds > _LONGEST:
            return None
        count, roots = len(quotient.standard), np.empty((0, problem.parameters), complex)
        for stretch in _STRETCHES:
            report(f"Δ, in units of {stretch:.0e}: {len(roots):,} of {count:,} eigenvalues so far")
            roots = _joined(balanced, roots, _starts(balanced, route, stretch))
            if len(roots) == count:
                return checker.confirmed_by_count(finish(problem, roots * units, "delta"))
        if 2 * len(roots) > count:
            points = checker.census.eigenvalues(checker.census.solving_seconds)
            solution = checker.confirmed_as_exact(finish(problem, points, "delta", refine=False))
            require_determined(checker.census, solution)
            remark = f" Floating point reached {len(roots):,} of them, extended precision all."
            return replace(solution, completeness=solution.completeness + remark)
    return None


def _starts(problem: MatrixPolynomial, route: Route, stretch: float) -> np.ndarray:
    """Starts for Newton's method, in units that are `stretch` times the balanced ones.

    They are random points up to that size, and the eigenvalues of the Δ matrices projected to their
    rank at a random point. The projection keeps the true eigenvalues among false ones.
    """
    generator, parameters = np.random.default_rng(int(stretch)), problem.parameters
    (stretched,), _ = balance([problem], np.full(parameters, stretch))
    sparse = operator_determinants(route_pencils(simplified(stretched), route))[: parameters + 1]
    scales = np.array([abs(delta).max() or 1.0 for delta in sparse])
    deltas = np.array([delta.toarray() for delta in sparse]) / scales[:, None, None]
    rank = np.linalg.matrix_rank(np.tensordot(generator.standard_normal(len(deltas)), deltas, 1))
    left, right = (generator.standard_normal((rank, size)) for size in deltas.shape[1:])
    homogeneous = joint_eigenvalues(list(left @ deltas @ right.T))[0] * scales
    points = stretch * homogeneous[:, 1:] / homogeneous[:, :1]
    directions = generator.standard_normal((_STARTS, 2 * parameters)).view(complex)
    scattered = directions * stretch ** generator.random(directions.shape)
    return np.vstack([points[np.isfinite(points).all(axis=1)], scattered])


def _joined(problem: MatrixPolynomial, roots: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """`roots`, and the new simple roots to which Newton's method takes the `starts`."""
    points, vectors = limits(problem, starts, _STEPS, _FARTHEST)
    sizes = np.abs(points).max(axis=1)
    accurate = error_radii(problem, points, vectors, entrywise=True) <= _ACCURATE * sizes
    for point, size in zip(points[accurate], sizes[accurate], strict=True):
        if not (np.abs(roots - point).max(axis=1) <= _SAME * size).any():
            roots = np.vstack([roots, point])
    return roots
