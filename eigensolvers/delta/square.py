"""Standard multiparameter eigenvalue problems, and rectangular ones sketched into that form."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf, prod

import numpy as np

from eigensolvers.delta.curves import solution_sets
from eigensolvers.delta.linearization import linearize
from eigensolvers.delta.multiplicity import with_true_multiplicities
from eigensolvers.delta.rectangular import check_shape, verified
from eigensolvers.delta.reduction import balance, monomial_form, without_constant_columns
from eigensolvers.delta.regular import regular_eigenvalues, singular_values
from eigensolvers.delta.routes import estimate_product, ranked_routes
from eigensolvers.errors import ProblemError, RankDecisionError, infinitely_many
from eigensolvers.memory import require_memory
from eigensolvers.newton import relative_residuals
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.refine import finish, separations
from eigensolvers.solution import Method, Solution
from eigensolvers.system import MultiparameterSystem

_NEWTON_STEPS = 4
_BATCH = 256
_SOLVES = 1e-10  # relative residuals between these two leave a sketch undecided
_FAILS = 1e-8
_ROUNDING = 1e-14  # relative: of a Jacobian's singular values, and of an imaginary part
_CONVERGED = 1e-9  # after a relative step this small, the next would be below rounding


def solve_square(problem: MultiparameterSystem, *, refine: bool = True) -> Solution:
    """All affine eigenvalues of k square equations in k parameters, regular or singular.

    Polynomial equations are linearized. `problem.split` takes the eigenvectors apart, and a
    residual is the largest among the equations.
    """
    if not _is_square(problem):
        raise ProblemError(
            f"the Δ method needs {problem.parameters} square equations, not {problem}; "
            "the minimal perturbation methods take tall ones"
        )
    points = _eigenvalues(problem.equations, refine)
    return verified(system_solution(problem, points, "delta"), refine)


def system_solution(problem: MultiparameterSystem, points: np.ndarray, method: Method) -> Solution:
    """A system's solution with the eigenvalues `points`, sorted, with vectors and residuals."""
    points = points[np.lexsort(np.round(points, 9).view(float).T[::-1])]
    vectors = [_singular_vectors(equation, points)[2] for equation in problem.equations]
    residuals = [
        relative_residuals(equation, points, part)
        for equation, part in zip(problem.equations, vectors, strict=True)
    ]
    return Solution(points, np.hstack(vectors), np.max(residuals, axis=0), method)


def solve_sketch(problem: MatrixPolynomial, *, refine: bool = True) -> Solution:
    """All affine eigenvalues, among those of k random square projections of the problem.

    Follows algorithm 1 and section 5.1 of Hochstenbach, Košir and Plestenjak, "On the solution of
    rectangular multiparameter eigenvalue problems". `solve_delta` does the same with matrices that
    are up to k! times smaller.
    """
    check_shape(problem)
    (rows, columns), parameters = problem.shape, problem.parameters
    (scaled,), units = balance([monomial_form(problem)])
    generator = np.random.default_rng(0)
    sketches = []
    for _ in range(parameters):
        projection = np.linalg.qr(generator.standard_normal((rows, columns)))[0].T
        sketches.append(MatrixPolynomial({e: projection @ a for e, a in scaled.terms.items()}))
    points = _eigenvalues(sketches, refine=True)

    misfits = singular_values(scaled, points)[:, -1]
    if ((misfits > _SOLVES) & (misfits < _FAILS)).any():
        raise RankDecisionError(
            "the sketch has an eigenvalue that nearly solves the problem; try method='delta'"
        )
    points = with_true_multiplicities(scaled, points[misfits <= _SOLVES])
    return verified(finish(problem, points * units, "sketch", refine), refine)


def delta_cost(problem: MatrixPolynomial | MultiparameterSystem) -> tuple[float, float]:
    """Rough seconds on two cores, and bytes, that `solve_delta` or `solve_square` needs.

    They come from sizes and structure alone, and are infinite where the method does not apply.
    """
    try:
        if isinstance(problem, MatrixPolynomial):
            check_shape(problem)
            estimate, _ = ranked_routes(without_constant_columns(monomial_form(problem)))[0]
        elif _is_square(problem):
            estimate = estimate_product([monomial_form(equation) for equation in problem.equations])
        else:
            return inf, inf
    except ValueError:  # a `ProblemError`, or an overflow
        return inf, inf
    return estimate.seconds, estimate.memory


def _is_square(problem: MultiparameterSystem) -> bool:
    shapes = problem.shapes
    return len(shapes) == problem.parameters and all(rows == columns for rows, columns in shapes)


def _eigenvalues(equations: Sequence[MatrixPolynomial], refine: bool) -> np.ndarray:
    """The finite eigenvalues of k square `equations`, after Newton's method if `refine`."""
    equations, units = balance([monomial_form(equation) for equation in equations])
    estimate = estimate_product(equations)
    require_memory(estimate.memory, f"The square problem, with Δ of order {estimate.order:,},")
    pencils = [replace(linearize(equation), monomials=None) for equation in equations]
    spectrum = regular_eigenvalues(pencils, equations)
    points = spectrum.points
    bezout = prod(equation.degree * equation.shape[1] for equation in equations)
    if not spectrum.regular and not 0 < len(points) == bezout:
        for dimension, _ in solution_sets(pencils, equations):
            raise infinitely_many(dimension)
    return np.ascontiguousarray(
        (_refined(equations, points) if refine else points) * units, complex
    )


def _refined(equations: Sequence[MatrixPolynomial], starts: np.ndarray) -> np.ndarray:
    """`starts` after Newton's method on the equations' smallest singular values.

    No eigenvalue gets halfway to another.
    """
    reach = separations(starts)
    slopes = [[e.derivative(index) for index in range(len(equations))] for e in equations]
    points, active = starts.astype(complex), np.flatnonzero(reach)
    for _ in range(_NEWTON_STEPS):
        current = points[active]
        lefts, values, rights = zip(
            *(_singular_vectors(e, current) for e in equations), strict=True
        )
        jacobian = [
            [_between(left, slope, current, right) for slope in row]
            for left, row, right in zip(lefts, slopes, rights, strict=True)
        ]
        inverse = np.linalg.pinv(np.transpose(jacobian, (2, 0, 1)), rcond=_ROUNDING)
        step = np.einsum("sij,js->si", inverse, values)
        near = np.linalg.norm(current - step - starts[active], axis=1) < 0.4 * reach[active]
        points[active[near]] -= step[near]
        large = np.linalg.norm(step, axis=1) > _CONVERGED * (1 + np.linalg.norm(current, axis=1))
        active = active[near & large]
    if not any(np.iscomplexobj(equation.coefficients) for equation in equations):
        real = np.abs(points.imag).max(axis=1) <= _ROUNDING * np.linalg.norm(points, axis=1)
        points[real] = points[real].real
    return points


def _between(
    left: np.ndarray, equation: MatrixPolynomial, points: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """The number yᴴ W(λ) x for `equation` W, at each point λ with its `left` y and `right` x."""
    terms = np.einsum("sr,str->st", left.conj(), np.tensordot(right, equation.coefficients, (1, 2)))
    return (terms * equation.factors(points).prod(axis=-1)).sum(axis=1)


def _singular_vectors(
    equation: MatrixPolynomial, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The smallest singular triplet (y, σ, x) of the matrix at each point."""
    left, right = np.empty((2, len(points), equation.shape[1]), complex)
    values = np.empty(len(points))
    for start in range(0, len(points), _BATCH):
        batch = slice(start, start + _BATCH)
        u, s, vh = np.linalg.svd(equation(points[batch]))
        left[batch], values[batch], right[batch] = u[:, :, -1], s[:, -1], vh[:, -1].conj()
    return left, values, right
