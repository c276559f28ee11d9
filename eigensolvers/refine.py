"""From approximate eigenvalues to a Solution: eigenvectors, Newton steps and residuals."""

import numpy as np
from numpy.typing import ArrayLike

from eigensolvers.errors import RankDecisionError
from eigensolvers.polynomial import MatrixPolynomial
from eigensolvers.solution import Solution

ROOT_RESIDUAL = 1e-8  # the most that a root may have; a multiple one cannot be refined

_EPS = np.finfo(float).eps
_NEWTON_STEPS = 12
_REACH = 0.4  # of the distance to the nearest other root: under a half, so no two can meet
_BATCH_ENTRIES = 2**17


def finish(
    problem: MatrixPolynomial, eigenvalues: ArrayLike, method: str, refine: bool = True
) -> Solution:
    """Add eigenvectors and relative residuals to `eigenvalues`, refine them, and sort them.

    Newton's method moves no eigenvalue as far as halfway to another, so a root that is repeated
    exactly stays where it is.
    """
    points = np.array(eigenvalues, dtype=complex).reshape(-1, problem.parameters)
    if not np.isfinite(points).all():
        raise RankDecisionError(f"the {method} method took an infinite eigenvalue for a finite one")
    points, vectors, residuals = _eigenpairs(problem, points, refine)
    order = _lexicographic(points)
    return Solution(points[order], vectors[order], residuals[order], method)


def isolated(problem: MatrixPolynomial, eigenvalues: np.ndarray) -> np.ndarray:
    """Which of `eigenvalues` Newton's method takes to a simple root, well apart from the others."""
    points, vectors, residuals = _eigenpairs(problem, eigenvalues.astype(complex), refine=True)
    room = np.minimum(_separations(points), 1 + _norms(points))
    return (residuals <= ROOT_RESIDUAL) & (_error_radii(problem, points, vectors) < 1e-2 * room)


def require_roots(problem: MatrixPolynomial, solution: Solution) -> None:
    """Raise `RankDecisionError` unless every refined eigenvalue is a root.

    A small residual is not enough, as every point near a solution at infinity has one. So an
    eigenvalue that is not repeated must also have a small error bound.
    """
    worst = solution.residuals.max(initial=0)
    single = solution.multiplicities == 1
    points = solution.eigenvalues[single]
    radii = _error_radii(problem, points, solution.eigenvectors[single]) / (1 + _norms(points))
    if not (worst <= ROOT_RESIDUAL and (radii < 1e-3).all()):
        raise RankDecisionError(
            f"the {solution.method} method found {len(solution)} eigenvalues, but some are not "
            f"roots to working precision (relative residual up to {worst:.0e}, "
            f"relative error up to {radii.max(initial=0):.0e})"
        )


def relative_residuals(
    problem: MatrixPolynomial, points: np.ndarray, vectors: np.ndarray
) -> np.ndarray:
    """‖M(λ)z‖ / Σ ‖A_ω‖ |φ_ω(λ)| for unit vectors z, with each factor of φ_ω at least 1."""
    return _norms(_times(_normalized(problem, points)[0], vectors))


def _normalized(problem: MatrixPolynomial, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """M at each point over the size of its terms there, and those sizes."""
    factors = problem.factors(points)
    largest = np.abs(problem.coefficients).max() or 1.0
    norms = largest * np.linalg.norm(problem.coefficients / largest, axis=(1, 2))
    # Without the floor of 1, an exact root at the origin would have the residual 0/0.
    sizes = np.maximum(np.abs(factors), 1).prod(axis=-1) @ norms
    weights = factors.prod(axis=-1) / sizes[:, None]
    return np.tensordot(weights, problem.coefficients, 1), sizes


def _eigenpairs(
    problem: MatrixPolynomial, points: np.ndarray, refine: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eigenvalues (in place of `points`), eigenvectors and residuals."""
    vectors = np.empty((len(points), problem.shape[1]), complex)
    residuals = np.empty(len(points))
    slopes = _slopes(problem) if refine else []
    generator = np.random.default_rng(0)
    with np.errstate(all="ignore"):  # a step that overflows is rejected by its residual
        reach = _REACH * _separations(points)
        for batch in _batches(problem, len(points)):
            points[batch], vectors[batch], residuals[batch] = _finish_batch(
                problem, slopes, points[batch], reach[batch], generator
            )
        largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1)[:, None], axis=1)
        return points, vectors * np.abs(largest) / largest, residuals


def _error_radii(problem: MatrixPolynomial, points: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """First-order estimates of the distance to a root, from the residual and rounding errors."""
    radii = np.empty(len(points))
    slopes, generator = _slopes(problem), np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for batch in _batches(problem, len(points)):
            point, vector = points[batch], vectors[batch]
            matrices, sizes = _normalized(problem, point)
            weights = np.maximum(np.abs(problem.factors(point)), 1).prod(axis=-1)
            bounds = np.tensordot(weights / sizes[:, None], np.abs(problem.coefficients), 1)
            rounding = _EPS * _times(bounds, np.abs(vector) + 1 / weights.max(axis=1)[:, None])
            phases = np.exp(2j * np.pi * generator.random(rounding.shape))
            defects = (np.abs(_times(matrices, vector)) + rounding) * phases
            moved, turned = _newton_step(slopes, matrices, sizes, point, vector, defects)
            # A free direction in the eigenvector marks a multiple root too.
            radii[batch] = _norms(moved - point) + _norms(turned - vector)
    return np.where(np.isnan(radii), np.inf, radii)


def _slopes(problem: MatrixPolynomial) -> list[MatrixPolynomial]:
    return [problem.derivative(index) for index in range(problem.parameters)]


def _batches(problem: MatrixPolynomial, count: int) -> list[slice]:
    step = max(_BATCH_ENTRIES // max(problem.shape[0] ** 2, problem.exponents.size), 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def _finish_batch(
    problem: MatrixPolynomial,
    slopes: list[MatrixPolynomial],
    starts: np.ndarray,
    reach: np.ndarray,
    generator: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    points = starts.copy()
    matrices, sizes = _normalized(problem, points)
    vectors = _inverse_iteration(matrices, generator)
    residuals = _norms(_times(matrices, vectors))
    # The iterates may get worse before they converge, so the best one is kept apart.
    active = np.flatnonzero((reach > 0) & np.isfinite(residuals))
    point, vector, matrices, sizes = (x[active] for x in (points, vectors, matrices, sizes))
    for _ in range(_NEWTON_STEPS if slopes else 0):
        if not len(active):
            break
        defects = _times(matrices, vector)
        moved, vector = _newton_step(slopes, matrices, sizes, point, vector, defects)
        matrices, sizes = _normalized(problem, moved)
        residual = _norms(_times(matrices, vector))
        near = (_norms(moved - starts[active]) <= reach[active]) & np.isfinite(residual)
        better = near & (residual < np.maximum(residuals[active], _EPS))
        kept = active[better]
        points[kept], vectors[kept], residuals[kept] = (
            x[better] for x in (moved, vector, residual)
        )
        converged = (residual < 4 * _EPS) & (_norms(moved - point) <= 1e-7 * _norms(moved))
        going = near & ~converged
        active, point, vector, matrices, sizes = (
            x[going] for x in (active, moved, vector, matrices, sizes)
        )
    if slopes and not np.iscomplexobj(problem.coefficients):
        real = np.abs(points.imag).max(axis=1) <= 4 * _EPS * _norms(points)
        points[real] = points[real].real
    loose = np.flatnonzero(~(residuals <= 1e-14))
    if len(loose):
        matrices = _normalized(problem, points[loose])[0]
        right = np.linalg.svd(np.nan_to_num(matrices), full_matrices=False)[2]
        vectors[loose] = right[:, -1].conj()
        residuals[loose] = _norms(_times(matrices, vectors[loose]))
    return points, vectors, np.where(np.isnan(residuals), np.inf, residuals)


def _inverse_iteration(matrices: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """A null vector of each matrix. Each has its own start, so an eigenspace gets a basis."""
    count, rows, columns = matrices.shape
    if columns == 1:
        return np.ones((count, 1), complex)
    square = np.empty((count, rows, rows), complex)
    square[:, :, :columns] = matrices
    square[:, :, columns:] = generator.standard_normal((rows, rows - columns))
    vectors = _solve(square, generator.standard_normal((count, rows)))[:, :columns]
    return vectors / _norms(vectors)[:, None]


def _newton_step(
    slopes: list[MatrixPolynomial],
    matrices: np.ndarray,
    sizes: np.ndarray,
    points: np.ndarray,
    vectors: np.ndarray,
    defects: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """One (Gauss–)Newton step on M(λ)z = 0, with the change in z orthogonal to z."""
    count, rows, columns = matrices.shape
    jacobian = np.zeros((count, rows + 1, columns + len(slopes)), complex)
    jacobian[:, :rows, :columns] = matrices
    jacobian[:, rows, :columns] = vectors.conj()
    for index, slope in enumerate(slopes):
        products = np.tensordot(vectors, slope.coefficients, (1, 2))
        weights = slope.factors(points).prod(axis=-1) / sizes[:, None]
        jacobian[:, :rows, columns + index] = np.einsum("st,str->sr", weights, products)
    step = _solve(jacobian, np.pad(defects, ((0, 0), (0, 1))))
    vectors = vectors - step[:, :columns]
    return points - step[:, columns:], vectors / _norms(vectors)[:, None]


def _solve(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Solve each square or tall system. An exactly singular one gives a large null vector."""
    if matrices.shape[1] > matrices.shape[2]:
        orthonormal, matrices = np.linalg.qr(matrices)
        sides = _times(orthonormal.conj().mT, sides)
    try:
        return np.linalg.solve(matrices, sides[..., None])[..., 0]
    except np.linalg.LinAlgError:
        singular = np.linalg.slogdet(matrices)[0] == 0
        noise = _EPS * np.random.default_rng(0).uniform(1, 2, matrices.shape[1:])
        matrices[singular] += noise * (1 + np.abs(matrices[singular]))
        singular = np.linalg.slogdet(matrices)[0] == 0
        matrices[singular] = np.nan
        return np.linalg.solve(matrices, sides[..., None])[..., 0]


def _separations(points: np.ndarray) -> np.ndarray:
    """The distance from each point to the nearest other."""
    if len(points) < 2:
        return np.full(len(points), np.inf)
    nearest = np.empty(len(points))
    coordinates = np.hstack([points.real, points.imag]).T.copy()
    for start in range(0, len(points), 64):
        squares = sum((axis[start : start + 64, None] - axis) ** 2 for axis in coordinates)
        np.fill_diagonal(squares[:, start:], np.inf)
        nearest[start : start + 64] = np.sqrt(squares.min(axis=1))
    return nearest


def _lexicographic(points: np.ndarray) -> np.ndarray:
    """The order by real, then imaginary parts, in which rounding errors break no ties."""
    keys = []
    noise = 1e-9 * np.abs(points).max(axis=1)
    for values in (part for column in points.T for part in (column.real, column.imag)):
        order = np.argsort(values)
        rank = np.zeros(len(points), int)
        rank[order[1:]] = np.cumsum(np.diff(values[order]) > noise[order[1:]])
        keys.append(rank)
    return np.lexsort(keys[::-1])


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def _norms(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=-1)
