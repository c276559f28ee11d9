"""The Δ method's last resort: gather roots with no staircase, until the exact count is reached."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from eigensolvers.completeness import Checker
from eigensolvers.delta.balance import balance
from eigensolvers.delta.determinants import operator_determinants
from eigensolvers.delta.joint import joint_eigenvalues
from eigensolvers.delta.reduction import simplified
from eigensolvers.delta.routes import Route, ranked_routes, route_pencils
from eigensolvers.errors import ProblemError
from eigensolvers.exact.solver import require_determined
from eigensolvers.newton import error_radii, limits
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.progress import report
from eigensolvers.refine import finish
from eigensolvers.solution import Solution

_STRETCHES = (1.0, 2.0**4, 2.0**8, 2.0**14, 2.0**20, 2.0**28)  # of the units
_LONGEST = 3.0  # estimated seconds of one eigenvalue problem
_STARTS, _STEPS, _FARTHEST = 400, 60, 1e16  # of Newton's method
_MOST_ROWS = 50  # for which so many starts are affordable
_ACCURATE, _SAME = 1e-7, 1e-5  # relative: the error of a root that is kept; the distance of a twin


def gathered_solution(checker: Checker, route: Route | None) -> Solution | None:
    """A confirmed list, or None. It serves a small problem whose ranks are unclear.

    Those eigenvalues that floating point cannot reach are taken from extended precision, provided
    that they are the fewer.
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
    """The eigenvalues of the Δ matrices in these units, projected to their rank at a random point,
    which keeps the true ones among false ones; and random points up to that size."""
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
