"""Approximate eigenvalues of overdetermined or noisy problems, by the smallest perturbation.

Follows Han, Zhang and Li, "A minimal perturbation approach for the rectangular multiparameter
eigenvalue problem". Their A x = Σ λ_s B_s x is written (A − Σ λ_s B_s) x = 0 here.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.delta.determinants import Pencil, operator_determinants
from eigensolvers.delta.joint import joint_eigenvalues
from eigensolvers.delta.rectangular import check_shape, solve_delta
from eigensolvers.delta.square import delta_cost, solve_square
from eigensolvers.errors import InfiniteSolutionsError, ProblemError
from eigensolvers.memory import require_memory
from eigensolvers.polynomial import MatrixPolynomial, linear_part, with_coefficients
from eigensolvers.solution import Solution
from eigensolvers.system import MultiparameterSystem

_ROUNDING = 1e-14
_ITERATIONS = 2000
_DEPENDENT = 1e-16  # of the largest singular value; only exact dependence is refused
_EXACT = 1e-15  # a misfit of unit pencils that is rounding
_SETTLED, _SETTLED_IF_EXACT = 1e-11, 1e-7  # steps; at an exact multiple root they stall near √ε


def solve_perturbation(
    problem: MatrixPolynomial | MultiparameterSystem, *, start: ArrayLike | None = None
) -> Solution:
    """Eigenvalues of a problem near `problem`, in order of increasing residual.

    Without `start`, a complete set, from the nearest problem with no spare rows (algorithm 5.1).
    With one point or several, each moves to a tuple that needs a locally smallest perturbation
    (algorithm 4.1, for linear problems). An infinite eigenvalue has the entries `inf`, and its
    direction is in `homogeneous`. A residual is the sum over the equations, the paper's ρ.
    """
    if isinstance(problem, MatrixPolynomial):
        check_shape(problem)
        equations: Sequence[MatrixPolynomial] = [problem]
    else:
        equations = problem.equations
        if len(equations) != problem.parameters:
            raise ProblemError(f"{problem.parameters} equations are needed, not {len(equations)}")
    linear = all(equation.degree <= 1 for equation in equations)
    if start is not None and not linear:
        raise ProblemError("a start is for linear problems only; leave it out for a complete set")
    if start is not None:
        pencils = [linear_part(equation) for equation in equations]
        points = np.array(
            [_descend(pencils, point) for point in _starts(start, problem.parameters)]
        )
    else:
        points = _complete_set(equations, linear)
    return _solution(equations, points)


def _complete_set(equations: Sequence[MatrixPolynomial], linear: bool) -> np.ndarray:
    """The homogeneous eigenvalues of the truncated problem."""
    codimension = equations[0].parameters // len(equations)
    truncated = [_truncated(e, e.shape[1] + codimension - 1) for e in equations]
    problem = truncated[0] if len(truncated) == 1 else MultiparameterSystem(truncated)
    if not linear:
        found = (
            solve_delta(problem) if isinstance(problem, MatrixPolynomial) else solve_square(problem)
        )
        return np.pad(found.eigenvalues, ((0, 0), (1, 0)), constant_values=1)
    require_memory(delta_cost(problem)[1], "The complete set", "A start needs almost none.")
    pencils = [Pencil(linear_part(equation), codimension) for equation in truncated]
    deltas = [delta.toarray() for delta in operator_determinants(pencils)]
    norms = np.array([np.linalg.norm(delta, 1) for delta in deltas])
    if norms.max() < _ROUNDING:
        raise InfiniteSolutionsError("the equations are dependent, so no eigenvalue is isolated")
    norms[norms < _ROUNDING * norms.max()] = norms.max()
    for delta, norm in zip(deltas, norms, strict=True):
        delta /= norm
    return joint_eigenvalues(deltas)[0] * norms


def _truncated(equation: MatrixPolynomial, rows: int) -> MatrixPolynomial:
    """An equation with orthonormal rows, equivalent to the nearest one of rank `rows`."""
    _, values, right = np.linalg.svd(np.hstack(list(equation.coefficients)), full_matrices=False)
    if len(values) < rows or values[rows - 1] <= _DEPENDENT * values[0]:
        raise InfiniteSolutionsError(
            f"an equation has fewer than {rows} independent rows, so no eigenvalue is isolated"
        )
    return with_coefficients(equation, np.hsplit(right[:rows], len(equation.coefficients)))


def _starts(start: ArrayLike, parameters: int) -> np.ndarray:
    try:
        points = np.array(start, dtype=complex, ndmin=2)
    except (TypeError, ValueError):
        points = np.empty((0, 0))
    if points.shape[1:] != (parameters,) or not points.size or not np.isfinite(points).all():
        raise ProblemError(f"a start needs {parameters} finite numbers, or rows of them")
    return np.pad(points, ((0, 0), (1, 0)), constant_values=1)


def _descend(pencils: list[np.ndarray], point: np.ndarray) -> np.ndarray:
    """Minimize θ = Σ σ_min(W_i(η))² over unit vectors η, never uphill.

    The paper's alternation between the x_i and η converges linearly, and slowly where the terms
    differ in size. So a Newton step is taken in its place wherever that gives no larger θ.
    """
    point = point / np.linalg.norm(point)
    largest = max(np.abs(pencil).max() for pencil in pencils) or 1.0
    pencils = [pencil / largest for pencil in pencils]
    for _ in range(_ITERATIONS):
        factors = [np.linalg.svd(np.tensordot(point, p, 1), full_matrices=False) for p in pencils]
        images = np.hstack([p @ f.Vh[-1].conj() for p, f in zip(pencils, factors, strict=True)])
        alternated = np.linalg.svd(images.T)[2][-1].conj()
        target = _misfit(pencils, alternated)
        step = _newton_step(pencils, factors, point)
        trials = (point + step / 4**halvings for halvings in range(4))
        trials = (trial / np.linalg.norm(trial) for trial in trials)
        moved = next((t for t in trials if _misfit(pencils, t) <= target + _EXACT), alternated)
        change = np.linalg.norm(moved - point * np.vdot(point, moved))
        point = moved
        if change < _SETTLED or (change < _SETTLED_IF_EXACT and target < _EXACT):
            return point
    raise ProblemError(f"the alternating scheme did not converge in {_ITERATIONS} iterations")


def _misfit(pencils: list[np.ndarray], point: np.ndarray) -> float:
    """The root of Σ σ_min(W_i(η))² over the `pencils` W_i, at the unit `point` η."""
    values = [np.linalg.svd(np.tensordot(point, p, 1), compute_uv=False)[-1] for p in pencils]
    return float(np.linalg.norm(values))


def _newton_step(pencils: list[np.ndarray], factors: list, point: np.ndarray) -> np.ndarray:
    """A Newton step for θ = Σ σ_min(W_i(η))² on the unit sphere, from the W_i's SVDs, `factors`.

    The Hessian's eigenvalues are made positive, so that the step descends.
    """
    tangents = np.linalg.qr(point[:, None], mode="complete")[0][:, 1:].T
    tangents = np.vstack([tangents, 1j * tangents])
    gradient, hessian = np.zeros(len(tangents)), np.zeros((len(tangents),) * 2)
    for pencil, (left, values, right) in zip(pencils, factors, strict=True):
        defect = values[-1] * left[:, -1]
        slopes = tangents @ (pencil @ right[-1].conj())
        gradient += (slopes @ defect.conj()).real
        # Second-order perturbation theory for the smallest eigenvalue of WᴴW.
        coupling = (
            slopes @ left.conj() * values + (tangents @ (defect.conj() @ pencil)).conj() @ right.T
        )
        gaps = np.maximum(values[:-1] ** 2 - values[-1] ** 2, _ROUNDING**2)
        coupling = coupling[:, :-1] / np.sqrt(gaps)
        hessian += (slopes @ slopes.conj().T - coupling @ coupling.conj().T).real
        hessian -= values[-1] ** 2 * np.eye(len(tangents))
    curvatures, axes = np.linalg.eigh(hessian)
    floor = max(_ROUNDING * np.abs(curvatures).max(), _ROUNDING**2)
    return -axes @ (gradient @ axes / np.maximum(np.abs(curvatures), floor)) @ tangents


def _solution(equations: Sequence[MatrixPolynomial], points: np.ndarray) -> Solution:
    """The solution with these homogeneous `points`, in order of increasing residual."""
    points = points / np.linalg.norm(points, axis=1, keepdims=True)
    finite = np.abs(points[:, 0]) > _ROUNDING
    points[~finite, 0] = 0
    # Turn η_0 real and positive, or else the largest entry.
    pivots = points[np.arange(len(points)), np.where(finite, 0, np.abs(points).argmax(axis=1))]
    points = points * (np.abs(pivots) / pivots)[:, None] + 0j
    points[:, 0] = points[:, 0].real
    eigenvalues = np.full((len(points), points.shape[1] - 1), np.inf, complex)
    eigenvalues[finite] = points[finite, 1:] / points[finite, :1]

    vectors = [np.empty((len(points), equation.shape[1]), complex) for equation in equations]
    residuals, squares = np.zeros((2, len(points)))
    for equation, part in zip(equations, vectors, strict=True):
        if equation.degree <= 1:
            matrices, weights = linear_part(equation), points
        else:
            matrices, weights = equation.coefficients, equation.factors(eigenvalues).prod(axis=-1)
        defects = np.empty(len(points))
        for index, row in enumerate(weights):
            _, values, right = np.linalg.svd(np.tensordot(row, matrices, 1), full_matrices=False)
            defects[index], part[index] = values[-1], right[-1].conj()
        sizes = np.abs(weights) @ np.linalg.norm(matrices, 2, axis=(1, 2))
        residuals += defects / np.where(sizes > 0, sizes, 1)
        squares += (defects / np.maximum(np.linalg.norm(weights, axis=1), 1e-300)) ** 2
    order = np.argsort(residuals, kind="stable")
    return Solution(
        eigenvalues[order],
        np.hstack(vectors)[order],
        residuals[order],
        "perturbation",
        homogeneous=points[order],
        perturbations=np.sqrt(squares[order]),
    )
