"""Newton's method on M(λ)z = 0, for many eigenpairs at once."""

import numpy as np

from eigensolvers.polynomial import MatrixPolynomial

_EPS = np.finfo(float).eps
_STEPS = 12
_BATCH_ENTRIES = 2**17
# Relative steps. After the first the next would be rounding, if the residual agrees; the second
# is for starts from anywhere, which have no such evidence.
_CONVERGED, _AT_REST = 1e-7, 1e-10
_ACCURATE = 1e-14  # a larger residual may be the eigenvector's fault, which an SVD mends
_UNDETERMINED = 1e-6  # at a multiple root, known to about √ε, smaller singular values are zero


def eigenpairs(
    problem: MatrixPolynomial, starts: np.ndarray, reach: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Eigenvalues within `reach` of the `starts`, unit eigenvectors, and relative residuals."""
    points, residuals = starts.astype(complex), np.empty(len(starts))
    vectors = np.empty((len(points), problem.shape[1]), complex)
    slopes = _slopes(problem) if reach.any() else []
    generator = np.random.default_rng(0)
    with np.errstate(all="ignore"):  # a step that overflows is rejected by its residual
        for batch in _batches(problem, len(points)):
            points[batch], vectors[batch], residuals[batch] = _iterate(
                problem, slopes, points[batch], reach[batch], generator
            )
    return points, vectors, residuals


def limits(
    problem: MatrixPolynomial, starts: np.ndarray, steps: int, farthest: float
) -> tuple[np.ndarray, np.ndarray]:
    """The eigenpairs at which unguarded steps from the `starts` come to rest."""
    slopes, columns = _slopes(problem), problem.shape[1]
    found = [(starts[:0], np.empty((0, columns), complex))]
    with np.errstate(all="ignore"):
        for batch in _batches(problem, len(starts)):
            points = starts[batch]
            vectors = _inverse_iteration(_normalized(problem, points)[0], np.random.default_rng(0))
            for _ in range(steps):
                matrices, sizes = _normalized(problem, points)
                jacobian = _jacobian(slopes, matrices, sizes, points, vectors)
                step = _solve(jacobian, _padded(_times(matrices, vectors)))
                points, vectors = points - step[:, columns:], _unit(vectors - step[:, :columns])
                near = _norms(points) < farthest
                resting = near & (_norms(step[:, columns:]) < _AT_REST * (1 + _norms(points)))
                found.append((points[resting], vectors[resting]))
                points, vectors = points[near & ~resting], vectors[near & ~resting]
                if not len(points):
                    break
    return np.concatenate([pair[0] for pair in found]), np.concatenate([pair[1] for pair in found])


def settle(problem: MatrixPolynomial, points: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Move multiple roots within `reach`, along what their singular Jacobians do determine.

    Returns the `points` after one Newton step, where that step lowers the residual.
    """
    _, vectors, before = eigenpairs(problem, points, np.zeros(len(points)))
    moved = points.copy()
    with np.errstate(all="ignore"):
        for batch in _batches(problem, len(points)):
            matrices, sizes = _normalized(problem, points[batch])
            jacobian = _jacobian(_slopes(problem), matrices, sizes, points[batch], vectors[batch])
            step = _truncated_solve(jacobian, _padded(_times(matrices, vectors[batch])))
            moved[batch] -= step[:, problem.shape[1] :]
    after = eigenpairs(problem, moved, np.zeros(len(points)))[2]
    return np.where(((after < before) & (_norms(moved - points) <= reach))[:, None], moved, points)


def error_radii(
    problem: MatrixPolynomial, points: np.ndarray, vectors: np.ndarray, entrywise: bool = False
) -> np.ndarray:
    """First-order estimates of the distance to an eigenpair, from residuals and rounding errors.

    If `entrywise`, small parameters and small entries of z have small errors too, and the distance
    is that of the eigenvalue alone.
    """
    radii = np.empty(len(points))
    slopes, generator = _slopes(problem), np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for batch in _batches(problem, len(points)):
            point, vector = points[batch], vectors[batch]
            matrices, sizes = _normalized(problem, point)
            floor = 0 if entrywise else 1
            weights = np.maximum(np.abs(problem.factors(point)), floor).prod(axis=-1)
            bounds = np.tensordot(weights / sizes[:, None], np.abs(problem.coefficients), 1)
            slack = floor / np.maximum(weights.max(axis=1), 1)
            rounding = _EPS * _times(bounds, np.abs(vector) + slack[:, None])
            phases = np.exp(2j * np.pi * generator.random(rounding.shape))
            defects = (np.abs(_times(matrices, vector)) + rounding) * phases
            jacobian = _jacobian(slopes, matrices, sizes, point, vector)
            errors = _solve(jacobian, _padded(defects))
            radii[batch] = _norms(errors[:, problem.shape[1] :] if entrywise else errors)
    return np.where(np.isnan(radii), np.inf, radii)


def relative_residuals(
    problem: MatrixPolynomial, points: np.ndarray, vectors: np.ndarray
) -> np.ndarray:
    """The residuals ‖M(λ)z‖ / Σ ‖A_ω‖ |φ_ω(λ)| of `points` λ with unit `vectors` z.

    Each one-parameter factor of φ_ω counts as at least 1.
    """
    return _norms(_times(_normalized(problem, points)[0], vectors))


def backward_errors(problem: MatrixPolynomial, points: np.ndarray) -> np.ndarray:
    """Roughly the least relative change of the entries that makes each point an eigenvalue.

    It is σ_min of M(λ), with rows and columns scaled by Σ |A_ω| |φ_ω(λ)|.
    """
    with np.errstate(all="ignore"):
        weights = np.abs(problem.factors(points)).prod(axis=-1)
        matrices, sizes = problem(points), np.tensordot(weights, np.abs(problem.coefficients), 1)
        for axis in (2, 1):
            scales = np.maximum(sizes.max(axis=axis, keepdims=True), np.finfo(float).tiny)
            matrices, sizes = matrices / scales, sizes / scales
    values = np.linalg.svd(np.nan_to_num(matrices), compute_uv=False)[:, -1]
    return np.where(np.isfinite(matrices).all(axis=(1, 2)), values, np.inf)


def _iterate(
    problem: MatrixPolynomial,
    slopes: list[MatrixPolynomial],
    starts: np.ndarray,
    reach: np.ndarray,
    generator: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The best eigenvalues, eigenvectors and residuals of Newton's method for one batch."""
    points, columns = starts.copy(), problem.shape[1]
    matrices, sizes = _normalized(problem, points)
    vectors = _inverse_iteration(matrices, generator)
    residuals = _norms(_times(matrices, vectors))
    # The iterates may get worse before they converge, so the best one is kept apart.
    active = np.flatnonzero((reach > 0) & np.isfinite(residuals))
    point, vector, matrices, sizes = (x[active] for x in (points, vectors, matrices, sizes))
    for _ in range(_STEPS):
        if not len(active):
            break
        jacobian = _jacobian(slopes, matrices, sizes, point, vector)
        step = _solve(jacobian, _padded(_times(matrices, vector)))
        point, vector = point - step[:, columns:], _unit(vector - step[:, :columns])
        matrices, sizes = _normalized(problem, point)
        residual = _norms(_times(matrices, vector))
        near = (_norms(point - starts[active]) <= reach[active]) & np.isfinite(residual)
        better = near & (residual < np.maximum(residuals[active], _EPS))
        kept = active[better]
        points[kept], vectors[kept], residuals[kept] = (
            x[better] for x in (point, vector, residual)
        )
        converged = (residual < 4 * _EPS) & (
            _norms(step[:, columns:]) <= _CONVERGED * _norms(point)
        )
        active, point, vector, matrices, sizes = (
            x[near & ~converged] for x in (active, point, vector, matrices, sizes)
        )
    loose = np.flatnonzero(~(residuals <= _ACCURATE))
    if len(loose):
        matrices = _normalized(problem, points[loose])[0]
        right = np.linalg.svd(np.nan_to_num(matrices), full_matrices=False)[2]
        vectors[loose] = right[:, -1].conj()
        residuals[loose] = _norms(_times(matrices, vectors[loose]))
    return points, vectors, np.where(np.isnan(residuals), np.inf, residuals)


def _jacobian(
    slopes: list[MatrixPolynomial],
    matrices: np.ndarray,
    sizes: np.ndarray,
    points: np.ndarray,
    vectors: np.ndarray,
) -> np.ndarray:
    """The Jacobians of M(λ)z in (z, λ), with a last row that keeps z's change orthogonal to z."""
    count, rows, columns = matrices.shape
    jacobian = np.zeros((count, rows + 1, columns + len(slopes)), complex)
    jacobian[:, :rows, :columns] = matrices
    jacobian[:, rows, :columns] = vectors.conj()
    for index, slope in enumerate(slopes):
        products = np.tensordot(vectors, slope.coefficients, (1, 2))
        weights = slope.factors(points).prod(axis=-1) / sizes[:, None]
        jacobian[:, :rows, columns + index] = np.einsum("st,str->sr", weights, products)
    return jacobian


def _padded(defects: np.ndarray) -> np.ndarray:
    return np.pad(defects, ((0, 0), (0, 1)))


def _truncated_solve(matrices: np.ndarray, sides: np.ndarray) -> np.ndarray:
    return _times(np.linalg.pinv(np.nan_to_num(matrices), rtol=_UNDETERMINED), sides)


def _normalized(problem: MatrixPolynomial, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The matrix M at each point, divided by the size of its terms there; and those sizes."""
    factors = problem.factors(points)
    largest = np.maximum(np.abs(problem.coefficients).max(axis=(1, 2)), np.finfo(float).tiny)
    norms = largest * np.linalg.norm(problem.coefficients / largest[:, None, None], axis=(1, 2))
    # Without the floor of 1, an exact root at the origin would have the residual 0/0.
    sizes = np.maximum(np.abs(factors), 1).prod(axis=-1) @ norms
    weights = factors.prod(axis=-1) / sizes[:, None]
    if problem.basis == "monomial" and (far := ~np.isfinite(sizes)).any():
        # The powers overflow, so their sizes are taken apart from their phases.
        scales = np.maximum(np.abs(points[far]), 1)
        logarithms = np.log(scales) @ problem.exponents.T + np.log(norms)
        shares = np.exp(logarithms - logarithms.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        weights[far] = problem.factors(points[far] / scales).prod(axis=-1) * shares / norms
    return np.tensordot(weights, problem.coefficients, 1), sizes


def _inverse_iteration(matrices: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """A null vector of each matrix. Each has its own start, so an eigenspace gets a basis."""
    count, rows, columns = matrices.shape
    if columns == 1:
        return np.ones((count, 1), complex)
    square = np.empty((count, rows, rows), complex)
    square[:, :, :columns] = matrices
    square[:, :, columns:] = generator.standard_normal((rows, rows - columns))
    return _unit(_solve(square, generator.standard_normal((count, rows)))[:, :columns])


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


def _slopes(problem: MatrixPolynomial) -> list[MatrixPolynomial]:
    return [problem.derivative(index) for index in range(problem.parameters)]


def _batches(problem: MatrixPolynomial, count: int) -> list[slice]:
    step = max(_BATCH_ENTRIES // max(problem.shape[0] ** 2, problem.exponents.size), 1)
    return [slice(start, start + step) for start in range(0, count, step)]


def _times(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return (matrices @ vectors[..., None])[..., 0]


def _unit(vectors: np.ndarray) -> np.ndarray:
    vectors = vectors / np.abs(vectors).max(axis=1, keepdims=True)  # or the squares may overflow
    return vectors / _norms(vectors)[:, None]


def _norms(vectors: np.ndarray) -> np.ndarray:
    return np.linalg.norm(vectors, axis=-1)
